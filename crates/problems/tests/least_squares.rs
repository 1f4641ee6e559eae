//! The least-squares problems against published values, and their batch path against the formulas.

use crnopt_core::{
    Batch, DirectionSet, Estimator, Family, Objective, PointList, Scheme, Stencil, Stream,
};
use crnopt_problems::NoiseModel::{self, Absolute, Relative};
use crnopt_problems::{LeastSquares, Problem};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::Value;

fn assert_close(ours: &[f64], theirs: &[f64], what: &str) {
    assert_eq!(ours.len(), theirs.len(), "{what}");
    for (a, b) in ours.iter().zip(theirs) {
        assert!((a - b).abs() <= 1e-12 * b.abs().max(1.0), "{what}: {a} is not {b}");
    }
}

fn assert_matches(problem: &LeastSquares, reference: &Value) {
    let what = problem.identity();
    let list = |key: &str| serde_json::from_value::<Vec<f64>>(reference[key].clone()).unwrap();
    assert_eq!(reference["function"], problem.function_number());
    assert_close(problem.start(), &list("x0"), &what);
    assert_close(&problem.residuals(&list("probe")).unwrap(), &list("probe_residuals"), &what);
    let ours = [problem.expected(problem.start()), problem.optimal_value().unwrap()];
    assert_close(&ours, &["F_x0", "F_star"].map(|key| reference[key].as_f64().unwrap()), &what);
}

#[test]
fn the_53_instances_match_the_reference() {
    let references: Vec<Value> =
        serde_json::from_str(include_str!("fixtures/more_wild.json")).unwrap();
    let problems = LeastSquares::more_wild(Absolute, 0.1).unwrap();
    assert_eq!(problems.len(), references.len());
    for (problem, reference) in problems.iter().zip(&references) {
        assert_eq!(reference["name"], problem.name());
        assert_matches(problem, reference);
    }
}

#[test]
fn the_papers_four_match_the_reference() {
    let references: Vec<Value> =
        serde_json::from_str(include_str!("fixtures/paper_problems.json")).unwrap();
    for (name, reference) in ["chebyquad", "osborne", "bdqrtic", "cube"].iter().zip(&references) {
        assert_matches(&LeastSquares::paper(name, Relative, 0.1).unwrap(), reference);
    }
}

#[test]
fn noisy_values_have_the_models_mean_and_variance() {
    let (sigma, draws) = (0.5_f64, 40_000);
    for model in [Absolute, Relative] {
        let problem = LeastSquares::scaled("chebyquad", 7, model, sigma).unwrap();
        let x = [0.9, 0.1, 0.3, 0.35, 1.0, 0.7, 0.05];
        let seeds: Vec<u64> = (1..=draws).collect();
        let values = Batch::new(&PointList::one(&x), &seeds).evaluate(&problem).unwrap();
        let mean = values.iter().sum::<f64>() / draws as f64;
        let variance = values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / draws as f64;

        let s = sigma * sigma;
        let of_residual = |r: &f64| match model {
            Absolute => 4.0 * r * r * s + 2.0 * s * s,
            _ => r.powi(4) * (4.0 * s + 2.0 * s * s) / (1.0 + s).powi(2),
        };
        let exact: f64 = problem.residuals(&x).unwrap().iter().map(of_residual).sum();
        assert!((mean - problem.expected(&x)).abs() < 4.0 * (exact / draws as f64).sqrt());
        assert!((variance / exact - 1.0).abs() < 0.05, "{model}: {variance} against {exact}");
    }
}

#[test]
fn bad_requests_name_their_cause() {
    let refusal = |name, dimension, sigma| {
        LeastSquares::scaled(name, dimension, Absolute, sigma).unwrap_err().to_string()
    };
    assert!(refusal("cubes", 5, 0.1).contains("bdqrtic, cube, chebyquad, osborne"));
    assert!(refusal("osborne", 12, 0.1).contains("11 variables"));
    assert!(refusal("bdqrtic", 4, 0.1).contains("at least 5"));
    assert!(refusal("cube", 0, 0.1).contains("at least 1"));
    assert!(refusal("cube", usize::MAX, 0.1).contains("limit of 16777216"));
    for sigma in [-1.0, f64::NAN, 1e200] {
        assert!(refusal("cube", 5, sigma).contains("sigma"));
    }
    assert!("loud".parse::<NoiseModel>().is_err());

    let cube = LeastSquares::paper("cube", Absolute, 0.1).unwrap();
    assert!(cube.value(&[1.0], 1).unwrap_err().to_string().contains("takes 20"));
    assert!(Batch::new(&PointList::one(&[1.0]), &[1]).evaluate(&cube).is_err());
    let start = PointList::one(cube.start());
    assert!(cube.batch(&Batch::new(&start, &[1, 2]), &mut [0.0]).unwrap().is_err());
    assert!(cube.expected(&[1.0]).is_nan());
}

fn assert_paths_agree(problem: &LeastSquares, points: usize, samples: &[u64], spread: f64) {
    let (start, d) = (problem.start(), problem.start().len());
    let moved = |k: usize| start[k % d] + spread * (k as f64 * 0.7).sin();
    let coordinates: Vec<f64> = (0..points * d).map(moved).collect();
    let list = PointList::new(&coordinates, d).unwrap();
    let values = Batch::new(&list, samples).evaluate(problem).unwrap();
    for (k, batched) in values.iter().enumerate() {
        let x = &coordinates[k % points * d..][..d];
        let single = problem.value(x, samples[k / points]).unwrap();
        let size = problem.expected(x) + problem.sigma().powi(2) * problem.residual_count() as f64;
        assert!((batched - single).abs() <= 1e-12 * size, "{batched} is not {single}: {problem:?}");
    }
}

#[test]
fn a_batch_too_large_for_one_block_agrees_with_single_points() {
    let problem = LeastSquares::scaled("bdqrtic", 5_000, Absolute, 0.1).unwrap();
    assert_paths_agree(&problem, 19, &(0..79).collect::<Vec<_>>(), 0.1);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn batches_agree_with_single_points(
        index in 0..53_usize,
        name in prop::sample::select(&["bdqrtic", "cube", "chebyquad"][..]),
        dimension in 5..70_usize,
        model in prop::sample::select(&[Absolute, Relative][..]),
        sigma in prop::sample::select(&[0.0, 1e-5, 0.3][..]),
        points in 0..12_usize,
        samples in prop::collection::vec(any::<u64>(), 0..18),
        spread in 0.0..0.01,
    ) {
        let listed = &LeastSquares::more_wild(model, sigma).unwrap()[index];
        assert_paths_agree(listed, points, &samples, spread);
        let scaled = LeastSquares::scaled(name, dimension, model, sigma).unwrap();
        assert_paths_agree(&scaled, points, &samples, spread);
    }

    #[test]
    fn a_stencil_gives_the_values_of_its_points_written_out(
        name in prop::sample::select(&LeastSquares::PAPER[..]),
        model in prop::sample::select(&[Absolute, Relative][..]),
        family in prop::sample::select(Family::ALL),
        scheme in prop::sample::select(&[Scheme::Central, Scheme::Forward][..]),
        count in 1..12_usize,
        seed: u64,
    ) {
        let problem = LeastSquares::paper(name, model, 0.1).unwrap();
        let (x, samples) = (problem.start(), [seed, 1, 2]);
        let estimator = Estimator::central(family, count);
        let directions = estimator.draw(x.len(), &mut Stream::new(seed, "test")).unwrap();
        let stencil = Stencil::new(x, &directions, 0.01, scheme).unwrap();
        let batch = Batch::new(&stencil, &samples);
        let coordinates = batch.coordinates();
        let list = PointList::new(&coordinates, x.len()).unwrap();
        let listed = Batch::new(&list, &samples).evaluate(&problem).unwrap();
        prop_assert_eq!(batch.evaluate(&problem).unwrap(), listed);
    }
}
