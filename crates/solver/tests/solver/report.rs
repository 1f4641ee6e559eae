//! What a result says of itself: its errors, its gain over the start, and its warnings.

use std::time::Duration;

use crnopt::{Solution, Stop, minimize};

use crate::common::*;

fn mean(x: &[f64]) -> f64 {
    x.iter().zip(CENTER).map(|(x, center)| (x - center).powi(2)).sum::<f64>() + 0.03
}

fn warns(solution: &Solution, words: &str) -> bool {
    solution.warnings.iter().any(|warning| warning.contains(words))
}

#[test]
fn two_errors_cover_the_value_and_the_improvement_at_any_budget() {
    for budget in [30, 100, 3_000] {
        let (mut values, mut gains) = (0, 0);
        for seed in 0..400 {
            let end = minimize(bowl, &START).budget(budget).seed(seed).run().unwrap();
            let gain = mean(&START) - mean(&end.x);
            values += usize::from((end.value - mean(&end.x)).abs() <= 2.0 * end.std_error);
            gains += usize::from((end.improvement - gain).abs() <= 2.0 * end.improvement_error);
        }
        assert!(values.min(gains) >= 368, "{budget}: {values} and {gains} of 400");
    }
}

#[test]
fn a_gain_is_positive_when_maximising_too_and_draws_no_warning() {
    for method in methods() {
        let run = minimize(|x: &[f64], seed| -bowl(x, seed), &START).method(method).maximize(true);
        let end = run.budget(2_000).run().unwrap();
        assert!((end.improvement - 14.0).abs() < 3.0 * end.improvement_error, "{end}");
        assert!(end.warnings.is_empty() && end.to_string().contains("improvement"), "{end}");
    }
}

#[test]
fn a_run_that_starts_at_the_optimum_says_that_it_gained_nothing() {
    let runs = (0..20).map(|seed| minimize(bowl, &CENTER).budget(1_000).seed(seed).run().unwrap());
    assert!(runs.filter(|end| warns(end, "could show no gain")).count() >= 19);
}

#[test]
fn a_run_that_is_still_improving_says_that_more_budget_would_help() {
    let rosenbrock = |x: &[f64], _| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2);
    let end = minimize(rosenbrock, &[-1.2, 1.0]).budget(70).history_limit(0).run().unwrap();
    assert!(end.message.contains("still falling; raise the budget"), "{end}");
}

/// With a budget that it cannot reach, a run never comes to its last and largest sample.
#[test]
fn a_time_limit_alone_is_planned_for_as_a_budget_is() {
    let end = minimize(bowl, &START).max_time(Duration::from_millis(300)).run().unwrap();
    assert!(end.stop == Stop::Time && end.is_success(), "{end}");
    assert_near(&end.x, &CENTER, 0.05);
}
