//! The default method at the ends of the range of `f64`, on functions that make no sense.

use std::cell::Cell;

use crnopt::{Error, Stream, minimize};
use rand::RngExt;

const SHAPES: [fn(f64) -> f64; 7] =
    [|t| t * t, f64::abs, f64::floor, f64::exp, f64::recip, |t| -t * t * t, |t| (1e4 * t).sin()];

fn pick<T: Copy>(stream: &mut Stream, choices: &[T]) -> T {
    choices[stream.random_range(0..choices.len())]
}

#[test]
fn it_never_panics_overspends_or_evaluates_outside_the_box() {
    for case in 0..20_000 {
        let stream = &mut Stream::new(case, "case");
        let size = pick(stream, &[1.0, 0.0, 1e-200, 1e-9, 1e200]);
        let start: Vec<f64> =
            (0..pick(stream, &[1, 2, 5])).map(|_| size * stream.random_range(-2.0..2.0)).collect();
        let bound = |&x: &f64| {
            let narrow = [(x, x.next_up()), (x - 1e-12, x), (x - 1.0, x + 2.0)];
            let wide =
                [(x, f64::INFINITY), (f64::MIN, f64::MAX), (f64::NEG_INFINITY, f64::INFINITY)];
            pick(stream, &[narrow, wide].concat())
        };
        let bounds: Vec<(f64, f64)> = start.iter().map(bound).collect();
        let (shape, height) = (pick(stream, &SHAPES), pick(stream, &[1.0, 1e-300, 1e300]));
        let (seeding, budget) = (pick(stream, &[0, 1, 2]), pick(stream, &[7, 25, 40, 200]));

        let is_inside = |x: &[f64]| {
            x.iter().zip(&bounds).all(|(x, (low, high))| x.is_finite() && (low..=high).contains(&x))
        };
        let calls = Cell::new(0);
        let f = |x: &[f64], seed: u64| {
            assert!(is_inside(x), "{x:?}");
            calls.set(calls.get() + 1);
            let noise: f64 = Stream::new([0, seed, calls.get()][seeding], "noise").random();
            height * x.iter().map(|x| shape(x - noise)).sum::<f64>()
        };
        match minimize(f, &start).bounds(&bounds).budget(budget).seed(case).run() {
            Ok(solution) => assert!(
                is_inside(&solution.x) && solution.evaluations == calls.get(),
                "case {case}"
            ),
            Err(error) => {
                assert!(matches!(error, Error::FailedAtStart { .. }), "case {case}: {error}")
            }
        }
        assert!(calls.get() <= budget, "case {case}");
    }
}
