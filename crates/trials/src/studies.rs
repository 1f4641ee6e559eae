//! Simulators with several outputs, whose true means and best points are known.

use std::cell::Cell;

use crnopt::{Error, Method, Outputs, Variable, WithOutputs, minimize_over};

use crate::random::{chance_below, mean_shortage, normal, normals, uniform};

/// A cost under limits on other outputs, or a fit.
#[derive(Clone, Debug)]
pub struct Study {
    /// A word that tells it from the others.
    pub name: &'static str,
    /// The evaluations that a run gets.
    pub budget: u64,
    variables: Vec<Variable>,
    /// A constraint on the variables alone.
    known: Option<&'static str>,
    is_fit: bool,
    /// The residuals, or the cost and then outputs whose means must be at most 0.
    draw: fn(&[f64], u64) -> Vec<f64>,
    means: fn(&[f64]) -> Vec<f64>,
    best: Vec<f64>,
}

/// What one run of a [`Study`] came to.
#[derive(Clone, Copy, Debug)]
pub struct Finding {
    /// How far the true objective is from the best, to either side, as a share of the start's distance.
    pub gap: f64,
    /// Whether the result calls itself feasible.
    pub is_claimed: bool,
    /// Whether its true means meet the limits.
    pub is_feasible: bool,
}

impl Study {
    fn new(
        name: &'static str,
        budget: u64,
        variables: Vec<Variable>,
        best: &[f64],
        draw: fn(&[f64], u64) -> Vec<f64>,
        means: fn(&[f64]) -> Vec<f64>,
    ) -> Self {
        Self { name, budget, variables, known: None, is_fit: false, draw, means, best: best.into() }
    }

    fn fit(self) -> Self {
        Self { is_fit: true, ..self }
    }

    fn under(self, constraint: &'static str) -> Self {
        Self { known: Some(constraint), ..self }
    }

    /// Whether it is a fit, and so has no limits.
    pub fn is_fit(&self) -> bool {
        self.is_fit
    }

    fn objective(&self, x: &[f64]) -> f64 {
        let means = (self.means)(x);
        if self.is_fit { means.iter().map(|mean| mean * mean).sum() } else { means[0] }
    }

    fn is_feasible(&self, x: &[f64]) -> bool {
        self.is_fit || (self.means)(x)[1..].iter().all(|&mean| mean <= 0.0)
    }

    /// One run of `method`. Unless it `is_common`, the noise ignores the solver's seeds.
    ///
    /// # Errors
    ///
    /// Those of the run.
    pub fn solve(&self, method: &Method, is_common: bool, seed: u64) -> Result<Finding, Error> {
        let start = Vec::from_iter(self.variables.iter().map(|variable| variable.start));
        let names = Vec::from_iter((0..(self.means)(&start).len()).map(|k| format!("y{k}")));
        let calls = Cell::new(seed << 32);
        let simulate = |x: &[f64], sample: u64| {
            let row =
                (self.draw)(x, if is_common { sample } else { calls.replace(calls.get() + 1) });
            if self.is_fit { Outputs::from(row) } else { names.iter().cloned().zip(row).collect() }
        };
        let run = minimize_over(WithOutputs::new(simulate), &self.variables);
        let run = self.known.into_iter().fold(run, |run, known| run.constraint(known));
        let run = match self.is_fit {
            true => run.least_squares(true),
            false => names[1..].iter().fold(run.objective("y0"), |run, name| {
                run.constraint(format!("{name} <= 0").as_str())
            }),
        };
        let solution = run.method(method.clone()).budget(self.budget).seed(seed).run()?;
        let gap = |x: &[f64]| (self.objective(x) - self.objective(&self.best)).abs();
        let (is_claimed, is_feasible) = (solution.feasible, self.is_feasible(&solution.x));
        Ok(Finding { gap: gap(&solution.x) / gap(&start), is_claimed, is_feasible })
    }
}

/// Eight simulators under limits, and four fits.
pub fn studies() -> Vec<Study> {
    vec![
        depots("depots", 300.0),
        depots("empty depots", 10.0),
        fill_rate(),
        servers(),
        ball(),
        shop(),
        shifts(),
        blend(),
        moments(),
        votes(),
        growth(),
        seasons(),
    ]
}

fn reals(starts: &[f64], low: f64, high: f64) -> Vec<Variable> {
    let real =
        |(j, &start): (usize, &f64)| Variable::real(format!("v{j}"), start).bounds(low, high);
    starts.iter().enumerate().map(real).collect()
}

fn exponential(seed: u64, purpose: &str) -> f64 {
    -(1.0 - uniform(seed, purpose)).ln()
}

/// Three stores, of which any may run out one time in twenty. From either start no sample shows a slope.
fn depots(name: &'static str, start: f64) -> Study {
    let draw = |x: &[f64], seed| {
        let is_short =
            x.iter().zip(normals::<3>(seed, "demand")).any(|(x, z)| 100.0 + 20.0 * z > *x);
        vec![x.iter().sum(), f64::from(is_short) - 0.05]
    };
    let means = |x: &[f64]| {
        vec![
            x.iter().sum(),
            0.95 - x.iter().map(|x| chance_below((x - 100.0) / 20.0)).product::<f64>(),
        ]
    };
    Study::new(name, 4_000, reals(&[start; 3], 0.0, f64::INFINITY), &[142.425; 3], draw, means)
}

/// Five products, whose leftovers cost money and whose shortages may be 3% of all demand.
fn fill_rate() -> Study {
    const DEMANDS: [(f64, f64); 5] =
        [(50.0, 15.0), (80.0, 30.0), (120.0, 20.0), (30.0, 12.0), (200.0, 60.0)];
    fn outputs(x: &[f64], demands: [f64; 5], shortage: f64) -> Vec<f64> {
        vec![
            x.iter().sum::<f64>() - demands.iter().sum::<f64>() + shortage,
            shortage / 480.0 - 0.03,
        ]
    }
    let draw = |x: &[f64], seed| {
        let z = normals::<5>(seed, "demand");
        let demands: [f64; 5] = std::array::from_fn(|j| DEMANDS[j].0 + DEMANDS[j].1 * z[j]);
        outputs(x, demands, x.iter().zip(demands).map(|(x, demand)| (demand - x).max(0.0)).sum())
    };
    let means = |x: &[f64]| {
        let shortages =
            x.iter().zip(DEMANDS).map(|(&x, (mean, deviation))| mean_shortage(x, mean, deviation));
        outputs(x, DEMANDS.map(|it| it.0), shortages.sum())
    };
    let best = DEMANDS.map(|(mean, deviation)| mean + 0.8753 * deviation);
    Study::new(
        "fill rate",
        2_000,
        reals(&DEMANDS.map(|it| 2.0 * it.0), 0.0, 1e3),
        &best,
        draw,
        means,
    )
}

/// Three queues in a row, which start too slow. The cost is in millions, and the delay in millionths.
fn servers() -> Study {
    fn outputs(x: &[f64], luck: [f64; 3]) -> Vec<f64> {
        let delay: f64 = x.iter().zip(luck).map(|(rate, luck)| luck / (rate - 1.0)).sum();
        vec![1e6 * (x[0] + 4.0 * x[1] + 9.0 * x[2]), 1e-6 * (delay - 2.0)]
    }
    let draw = |x: &[f64], seed| {
        outputs(x, ["a", "b", "c"].map(|queue| 0.5 + 0.5 * exponential(seed, queue)))
    };
    Study::new("servers", 1_500, reals(&[1.2; 3], 1.01, 20.0), &[4.0, 2.5, 2.0], draw, |x| {
        outputs(x, [1.0; 3])
    })
}

/// A plane within a ball, where only the limit is curved.
fn ball() -> Study {
    fn outputs(x: &[f64]) -> Vec<f64> {
        vec![
            x.iter().zip(1..).map(|(x, j)| x * f64::from(j)).sum(),
            x.iter().map(|x| x * x).sum::<f64>() - 4.0,
        ]
    }
    let draw = |x: &[f64], seed| {
        let moved = outputs(&Vec::from_iter(
            x.iter().zip(normals::<8>(seed, "slip")).map(|(x, z)| x + 0.1 * z),
        ));
        vec![moved[0], moved[1] - 0.08]
    };
    let best = Vec::from_iter((1..=8).map(|j| -f64::from(j) / 51.0_f64.sqrt()));
    Study::new(
        "ball",
        600,
        reals(&[1.0; 8], f64::NEG_INFINITY, f64::INFINITY),
        &best,
        draw,
        outputs,
    )
}

/// A variable of every kind, and a constraint on two of them.
fn shop() -> Study {
    fn outputs(x: &[f64], luck: f64) -> Vec<f64> {
        let (price, pace) = [(0.0, 1.0), (4.0, 0.6), (8.0, 0.8)][x[2] as usize];
        let cost = 3.0 * x[0] + 10.0 * x[1] + price + (x[3].log10() + 4.0).powi(2);
        vec![cost * luck, 60.0 * pace * luck / (x[0] * x[1]) - 4.0]
    }
    let variables = vec![
        Variable::integer("tills", 14).bounds(1, 20),
        Variable::real("speed", 1.5).bounds(0.5, 2),
        Variable::choice("rule", ["first come", "shortest", "random"]),
        Variable::log("dose", 0.1).bounds(1e-7, 1),
    ];
    let draw = |x: &[f64], seed| outputs(x, 1.0 + 0.2 * normal(seed, "trade"));
    Study::new("shop", 1_500, variables, &[6.0, 1.5, 1.0, 1e-4], draw, |x| outputs(x, 1.0))
        .under("tills + 10 * speed <= 30")
}

/// Whole numbers of staff on four shifts, with a limit on the sum of their waits.
fn shifts() -> Study {
    fn outputs(x: &[f64], luck: [f64; 4]) -> Vec<f64> {
        let waits = x
            .iter()
            .zip([4.0, 9.0, 25.0, 49.0])
            .zip(luck)
            .map(|((x, load), z)| load * (1.0 + 0.3 * z) / x);
        vec![x.iter().sum(), waits.sum::<f64>() - 8.65]
    }
    let variables = (0..4).map(|j| Variable::integer(format!("v{j}"), 25).bounds(1, 40)).collect();
    let draw = |x: &[f64], seed| outputs(x, normals(seed, "load"));
    Study::new("shifts", 1_500, variables, &[4.0, 6.0, 10.0, 14.0], draw, |x| outputs(x, [0.0; 4]))
}

/// Four shares that sum to 1, with the least variance for a mean return.
fn blend() -> Study {
    fn excess(x: &[f64]) -> f64 {
        3.0 - x.iter().zip(1..).map(|(x, j)| x * f64::from(j)).sum::<f64>()
    }
    let draw = |x: &[f64], seed| {
        let luck: f64 = x.iter().zip(normals::<4>(seed, "returns")).map(|(x, z)| x * z).sum();
        vec![luck * luck, excess(x) - luck]
    };
    let means = |x: &[f64]| vec![x.iter().map(|x| x * x).sum(), excess(x)];
    Study::new(
        "blend",
        3_000,
        reals(&[0.85, 0.05, 0.05, 0.05], 0.0, 1.0),
        &[0.1, 0.2, 0.3, 0.4],
        draw,
        means,
    )
    .under("v0 + v1 + v2 + v3 == 1")
}

/// A mean and a deviation from three moments. The mean of the squares is least at a far smaller deviation.
fn moments() -> Study {
    let draw = |x: &[f64], seed| {
        let y = normals::<4>(seed, "sample").map(|z| x[0] + x[1] * z);
        let mean = |of: fn(f64) -> f64| y.map(of).iter().sum::<f64>() / 4.0;
        vec![
            mean(|y| y) - 1.0,
            mean(|y| y * y) - 5.0,
            mean(|y| f64::from(y > 2.0)) - chance_below(-0.5),
        ]
    };
    let means = |x: &[f64]| {
        vec![
            x[0] - 1.0,
            x[0] * x[0] + x[1] * x[1] - 5.0,
            chance_below((x[0] - 2.0) / x[1]) - chance_below(-0.5),
        ]
    };
    Study::new("moments", 1_000, reals(&[3.0, 0.5], 0.01, 10.0), &[1.0, 2.0], draw, means).fit()
}

/// A probit model from twelve single votes, each 0 or 1.
fn votes() -> Study {
    const BEST: [f64; 3] = [1.0, -0.5, 0.8];
    fn leanings(x: &[f64]) -> [f64; 12] {
        std::array::from_fn(|k| {
            x.iter().zip(normals::<3>(k as u64, "voter")).map(|(x, z)| x * z).sum()
        })
    }
    fn misfits(shares: impl Iterator<Item = f64>) -> Vec<f64> {
        shares.zip(leanings(&BEST)).map(|(share, leaning)| share - chance_below(leaning)).collect()
    }
    let draw = |x: &[f64], seed| {
        misfits(
            leanings(x)
                .iter()
                .zip(normals::<12>(seed, "whim"))
                .map(|(leaning, z)| f64::from(*leaning > z)),
        )
    };
    let means = |x: &[f64]| misfits(leanings(x).into_iter().map(chance_below));
    Study::new(
        "votes",
        2_000,
        reals(&[0.0; 3], f64::NEG_INFINITY, f64::INFINITY),
        &BEST,
        draw,
        means,
    )
    .fit()
}

/// A logistic curve, whose parameters have very different sizes, under noise in proportion to it.
fn growth() -> Study {
    const BEST: [f64; 3] = [900.0, 1.2, 4.0];
    fn misfits(x: &[f64], luck: [f64; 30]) -> Vec<f64> {
        let curve = |x: &[f64], time: f64| x[0] / (1.0 + (x[1] * (x[2] - time / 3.0)).exp());
        let misfit = |(time, z): (i32, f64)| {
            curve(x, time.into()) * (1.0 + 0.2 * z) - curve(&BEST, time.into())
        };
        (0..).zip(luck).map(misfit).collect()
    }
    let draw = |x: &[f64], seed| misfits(x, normals(seed, "count"));
    Study::new("growth", 120, reals(&[300.0, 0.5, 7.0], 0.0, f64::INFINITY), &BEST, draw, |x| {
        misfits(x, [0.0; 30])
    })
    .fit()
}

/// A fit of a whole lag, a choice of shape and a rate on a log scale.
fn seasons() -> Study {
    const BEST: [f64; 3] = [7.0, 2.0, 0.05];
    fn misfits(x: &[f64], luck: [f64; 20]) -> Vec<f64> {
        let curve = |x: &[f64], time: f64| {
            let bump = (-((time - x[0]) / 4.0).powi(2)).exp();
            [bump, bump * bump, bump.sqrt()][x[1] as usize] + x[2] * time
        };
        let misfit =
            |(time, z): (i32, f64)| curve(x, time.into()) + 0.1 * z - curve(&BEST, time.into());
        (0..).zip(luck).map(misfit).collect()
    }
    let variables = vec![
        Variable::integer("lag", 11).bounds(0, 20),
        Variable::choice("shape", ["plain", "sharp", "broad"]),
        Variable::log("trend", 0.003).bounds(1e-5, 1),
    ];
    let draw = |x: &[f64], seed| misfits(x, normals(seed, "count"));
    Study::new("seasons", 300, variables, &BEST, draw, |x| misfits(x, [0.0; 20])).fit()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_draws_have_the_means_that_are_claimed_for_them() {
        for Study { name, draw, means, best, .. } in studies() {
            let rows = Vec::from_iter((0..4_000).map(|seed| draw(&best, seed)));
            for (k, mean) in means(&best).into_iter().enumerate() {
                let errors = Vec::from_iter(rows.iter().map(|row| row[k] - mean));
                let length = errors.iter().map(|error| error * error).sum::<f64>().sqrt();
                assert!(
                    errors.iter().sum::<f64>().abs() <= 4.0 * length + 3.0,
                    "{name}, output {k}"
                );
            }
        }
    }

    #[test]
    fn no_feasible_point_near_the_best_is_better() {
        for study in studies().into_iter().filter(|study| study.known.is_none() && !study.is_fit) {
            let least = study.objective(&study.best);
            for seed in 0..2_000 {
                let moved = study.best.iter().zip(normals::<8>(seed, "test")).map(|(x, z)| {
                    match study.name {
                        "shifts" => x + z.round(),
                        _ => x * (1.0 + 0.03 * z),
                    }
                });
                let x = Vec::from_iter(moved);
                let is_better = study.objective(&x) < least - 1e-4 * least.abs();
                assert!(!(is_better && study.is_feasible(&x)), "{}: {x:?}", study.name);
            }
        }
    }
}
