//! Runs at the ends of the range of `f64`, on functions that make no sense.

use std::cell::Cell;
use std::ops::ControlFlow;

use crnopt::{
    Error, Kind, Method, Objective, ObjectiveError, Population, Stream, Variable, minimize,
    minimize_over,
};
use rand::RngExt;

use super::fuzz;

const SHAPES: [fn(f64) -> f64; 8] = [
    |t| t * t,
    f64::abs,
    f64::floor,
    f64::exp,
    f64::recip,
    |t| -t * t * t,
    |t| (1e4 * t).sin(),
    |t| t,
];
const OTHER_METHODS: [&str; 3] = ["cSS,2,1e-6,2^-3", "RC,1,1e100,1", "cRS,1,1e-300,1e100"];
/// A run with no budget is stopped after this many evaluations.
const ENOUGH: u64 = 2_000;
/// No method takes this many steps in a row without an evaluation.
const IDLE_STEPS: u32 = 100;

fn pick<T: Copy>(stream: &mut Stream, choices: &[T]) -> T {
    choices[stream.random_range(0..choices.len())]
}

struct Nonsense {
    bounds: Vec<(f64, f64)>,
    shape: fn(f64) -> f64,
    height: f64,
    /// What the noise, and what a failure, depends on: nothing, the sample or the call.
    sources: [usize; 2],
    failure_rate: f64,
    population: Population,
    calls: Cell<u64>,
}

impl Nonsense {
    fn around(start: &[f64], stream: &mut Stream) -> Self {
        let bound = |&x: &f64| {
            let narrow = [(x, x), (x, x.next_up()), (x - 1e-12, x), (x - 1.0, x + 2.0)];
            let wide = [(x, f64::INFINITY), (f64::MIN, f64::MAX), (-f64::INFINITY, f64::INFINITY)];
            pick(stream, &[&narrow[..], &wide].concat())
        };
        Self {
            bounds: start.iter().map(bound).collect(),
            shape: pick(stream, &SHAPES),
            height: pick(stream, &[1.0, 1.0, 1e-300, 1e300]),
            sources: [stream.random_range(0..3), stream.random_range(1..3)],
            failure_rate: pick(stream, &[0.0, 0.0, 0.1, 0.6]),
            population: match pick(stream, &[0, 0, 0, 1, 2, 7, 60]) {
                0 => Population::Endless,
                rows => Population::Finite(rows),
            },
            calls: Cell::new(0),
        }
    }

    fn contains(&self, x: &[f64]) -> bool {
        let is_inside = |(x, (low, high)): (&f64, &(f64, f64))| (low..=high).contains(&x);
        x.iter().all(|x| x.is_finite()) && x.iter().zip(&self.bounds).all(is_inside)
    }
}

impl Objective for Nonsense {
    fn value(&self, x: &[f64], sample: u64) -> Result<f64, ObjectiveError> {
        assert!(self.contains(x), "{x:?} is not within {:?}", self.bounds);
        if self.calls.get() == ENOUGH {
            return Err("enough".into());
        }
        self.calls.set(self.calls.get() + 1);
        let [noise_seed, failure_seed] = self.sources.map(|k| [0, sample, self.calls.get()][k]);
        if Stream::new(failure_seed, "failure").random_bool(self.failure_rate) {
            return Ok(f64::NAN);
        }
        let noise: f64 = Stream::new(noise_seed, "noise").random();
        Ok(self.height * x.iter().map(|x| (self.shape)(x - noise)).sum::<f64>())
    }

    fn population(&self) -> Population {
        self.population
    }
}

#[test]
fn no_run_panics_idles_overspends_or_evaluates_outside_the_box() {
    fuzz(20_000, |stream| {
        let size = pick(stream, &[1.0, 1.0, 0.0, 1e-200, 1e-9, 1e200, 8.9e307]);
        let start: Vec<f64> =
            (0..pick(stream, &[1, 2, 5])).map(|_| size * stream.random_range(-2.0..2.0)).collect();
        let objective = Nonsense::around(&start, stream);
        let spec = if stream.random_bool(0.8) { "auto" } else { pick(stream, &OTHER_METHODS) };
        let budget = pick(stream, &[1, 7, 25, 40, 40, 200, 200, 1_000, u64::MAX]);

        let (mut spent, mut idle_steps) = (0, 0);
        let mut run = minimize(&objective, &start)
            .method(spec.parse::<Method>().unwrap())
            .bounds(&objective.bounds)
            .budget(budget)
            .seed(stream.random())
            .maximize(stream.random())
            .callback(|progress| {
                idle_steps = if progress.evaluations == spent { idle_steps + 1 } else { 0 };
                spent = progress.evaluations;
                assert!(idle_steps < IDLE_STEPS && objective.contains(progress.x), "{progress:?}");
                ControlFlow::Continue(())
            });
        if let Some(unit) =
            pick(stream, &[None, None, None, Some(0.3), Some(1e-13), Some(1e-300), Some(1e300)])
        {
            run = run.scale(&vec![unit; start.len()]);
        }
        match run.run() {
            Ok(solution) => {
                assert!(objective.contains(&solution.x), "{solution}");
                assert_eq!(solution.evaluations, objective.calls.get());
            }
            Err(Error::Variable { reason, .. }) => assert!(reason.contains("scale"), "{reason}"),
            // Only a run with no budget left for its checks can take failures for an outage.
            Err(Error::Outage { .. }) => assert_eq!(objective.calls.get(), budget),
            Err(Error::FailedAtStart { .. } | Error::Objective(_)) => {}
            Err(error) => panic!("{spec} from {start:?}: {error}"),
        }
        assert!(objective.calls.get() <= budget);
    });
}

#[test]
fn no_run_over_integers_choices_and_constraints_panics_idles_or_leaves_them() {
    fuzz(2_000, |stream| {
        let variable = |j: usize| {
            let name = format!("v{j}");
            match stream.random_range(0..6) {
                0 => Variable::real(name, 1).bounds(-3, 3),
                1 => Variable::integer(name, 0).bounds(0, 1),
                2 => Variable::integer(name, pick(stream, &[0.0, 7.0, -1e15])),
                3 => Variable::integer(name, 2).bounds(-9, 40),
                _ => Variable::choice(name, (0..pick(stream, &[1, 2, 30])).map(|k| k.to_string())),
            }
        };
        let variables: Vec<Variable> = (0..5).map(variable).collect();
        let variables = &variables[..pick(stream, &[1, 2, 5])];
        let bounds = variables.iter().map(|variable| (variable.low, variable.high)).collect();
        let objective = Nonsense { bounds, ..Nonsense::around(&[], stream) };
        let summed = |j: &usize| !matches!(variables[*j].kind, Kind::Choice(_));
        let summed: Vec<usize> =
            (0..variables.len()).filter(summed).filter(|_| stream.random_bool(0.3)).collect();
        let is_right = |x: &[f64]| {
            let is_whole = |(x, it): (&f64, &Variable)| it.kind == Kind::Real || x.fract() == 0.0;
            x.iter().zip(variables).all(is_whole) && summed.iter().map(|&j| x[j]).sum::<f64>() < 2.5
        };
        let budget = pick(stream, &[1, 7, 25, 40, 200, 200, 1_000, u64::MAX]);
        let (mut spent, mut idle_steps) = (0, 0);
        let run = minimize_over(&objective, variables)
            .budget(budget)
            .batch_size(pick(stream, &[1, 1, 16]))
            .seed(stream.random())
            .callback(|progress| {
                idle_steps = if progress.evaluations == spent { idle_steps + 1 } else { 0 };
                spent = progress.evaluations;
                assert!(idle_steps < IDLE_STEPS && is_right(progress.x), "{progress:?}");
                ControlFlow::Continue(())
            });
        let terms = Vec::from_iter(summed.iter().map(|j| format!("v{j}")));
        let run = if terms.is_empty() { run } else { run.constraint(terms.join("+") + "<= 1") };
        match run.run() {
            Ok(solution) => assert!(is_right(&solution.x), "{solution}"),
            Err(Error::Outage { .. }) => assert_eq!(objective.calls.get(), budget),
            Err(Error::FailedAtStart { .. } | Error::Objective(_)) => {}
            Err(error) => panic!("{variables:?}: {error}"),
        }
        assert!(objective.calls.get() <= budget);
    });
}
