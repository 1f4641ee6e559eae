//! Problems in the forms that people state: with integers, choices and known constraints. Each run
//! has an optimum of its own, where the value is 0.

use std::cell::Cell;

use crnopt::{Constraint, Error, Method, Variable, minimize_over};

use crate::grounds::{Disturbance, dot, draws};
use crate::random::normal;

/// A run that gets to this value has a full score.
const FULL: f64 = 0.01;

/// A family of problems.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    /// A word that tells it from the others.
    pub name: &'static str,
    /// The evaluations of a run.
    pub budget: u64,
    variables: fn() -> Vec<Variable>,
    constraints: fn() -> Vec<Constraint>,
    /// The value at a point, given 64 normal draws that place the optimum.
    gap: fn(&[f64], &[f64]) -> f64,
}

/// All of them.
pub fn forms() -> [Form; 8] {
    let form =
        |name, budget, variables, gap| Form { name, budget, variables, constraints: Vec::new, gap };
    let integers = || many(6, |name| Variable::integer(name, 5).bounds(0, 30));
    let reals = || many(6, |name| Variable::real(name, 0));
    let ordered = || (0..5).map(|j| format!("x{j} <= x{}", j + 1).into()).collect();
    let ball = || vec![Constraint::nonlinear(|x: &[f64]| dot(x, x), 0.0, 4.0)];
    let full = || vec!["x0 + x1 + x2 + x3 + x4 + x5 == 30".into()];
    [
        form("counts", 1_500, integers, counts),
        form(
            "switches",
            1_500,
            || many(30, |name| Variable::integer(name, 0).bounds(0, 1)),
            switches,
        ),
        form("options", 600, || many(8, choice), options),
        form("rules", 1_500, || ruled(4, 5.0), rules),
        form("settings", 3_000, || ruled(15, f64::INFINITY), settings),
        Form { constraints: full, ..form("staff", 800, integers, staff) },
        Form { constraints: ordered, ..form("ladder", 1_500, reals, ladder) },
        Form { constraints: ball, ..form("ball", 1_500, reals, on_a_ball) },
    ]
}

impl Form {
    /// The per cent of the digits that `method` gains from the start's value.
    ///
    /// # Errors
    ///
    /// Those of the run.
    pub fn score(
        &self,
        method: &Method,
        noise: Option<Disturbance>,
        seed: u64,
    ) -> Result<f64, Error> {
        let (variables, luck) = ((self.variables)(), draws(seed, "optimum", 64));
        let (gap, calls) = (|x: &[f64]| (self.gap)(x, &luck), Cell::new(seed << 32));
        let value = |x: &[f64], sample| match noise {
            Some(noise) => noise.apply(gap(x), x, sample, calls.replace(calls.get() + 1)),
            None => gap(x),
        };
        let run =
            minimize_over(value, &variables).method(method.clone()).budget(self.budget).seed(seed);
        let run = (self.constraints)().into_iter().fold(run, |run, it| run.constraint(it));
        let first = gap(&Vec::from_iter(variables.iter().map(|variable| variable.start)));
        let last = gap(&run.history_limit(0).run()?.x).max(FULL);
        Ok(100.0 * ((first / last).ln() / (first / FULL).ln()).max(0.0))
    }
}

/// Whether 2,000 evaluations find the best of 20 options, whose means lie in steps of a fifth of a
/// standard deviation. The seed fixes nothing, and the options are in another order in each run.
///
/// # Errors
///
/// Those of the run.
pub fn picks_the_best(method: &Method, seed: u64) -> Result<bool, Error> {
    let luck = draws(seed, "order", 20);
    let rank = |x: &[f64]| luck.iter().filter(|&&other| other < luck[x[0] as usize]).count();
    let calls = Cell::new(seed << 32);
    let value =
        |x: &[f64], _| 0.2 * rank(x) as f64 + normal(calls.replace(calls.get() + 1), "noise");
    let option = [Variable::choice("option", (0..20).map(|option| option.to_string()))];
    let run = minimize_over(value, &option).method(method.clone()).budget(2_000).seed(seed);
    Ok(rank(&run.run()?.x) == 0)
}

fn many(count: usize, variable: impl Fn(String) -> Variable) -> Vec<Variable> {
    (0..count).map(|j| variable(format!("x{j}"))).collect()
}

fn choice(name: String) -> Variable {
    Variable::choice(name, ["a", "b", "c", "d"])
}

/// A choice, and so many reals within a `bound`.
fn ruled(count: usize, bound: f64) -> Vec<Variable> {
    let real = |name| Variable::real(name, 3).bounds(-bound, bound);
    [vec![choice("rule".into())], many(count, real)].concat()
}

/// A bowl about `best` in which each variable pulls on the next.
fn chain(x: &[f64], best: impl Fn(usize) -> f64) -> f64 {
    let u: Vec<f64> = (0..x.len()).map(|j| x[j] - best(j)).collect();
    dot(&u, &u) + 2.0 * u.windows(2).map(|pair| (pair[0] + pair[1]).powi(2)).sum::<f64>()
}

/// How much more an `option` costs than the cheapest of four.
fn surcharge(option: f64, costs: &[f64]) -> f64 {
    costs[option as usize] - costs[..4].iter().copied().fold(f64::INFINITY, f64::min)
}

fn counts(x: &[f64], luck: &[f64]) -> f64 {
    0.03 * chain(x, |j| (15.0 + 10.0 * luck[j].tanh()).round())
}

fn switches(x: &[f64], luck: &[f64]) -> f64 {
    x.iter()
        .zip(luck)
        .map(|(x, luck)| (x - f64::from(*luck > 0.0)).abs() * (0.3 + luck.abs()))
        .sum()
}

fn options(x: &[f64], luck: &[f64]) -> f64 {
    x.iter().zip(luck.chunks(4)).map(|(&option, costs)| 2.0 * surcharge(option, costs)).sum()
}

/// Each rule has best reals of its own.
fn rules(x: &[f64], luck: &[f64]) -> f64 {
    let own = &luck[8 + 4 * x[0] as usize..];
    3.0 * surcharge(x[0], luck) + chain(&x[1..], |j| luck[4 + j].tanh() + own[j].tanh())
}

fn settings(x: &[f64], luck: &[f64]) -> f64 {
    2.0 * surcharge(x[0], luck) + chain(&x[1..], |j| luck[4 + j])
}

fn staff(x: &[f64], luck: &[f64]) -> f64 {
    let moved = |j: usize| (1.0 + 4.0 * luck[j / 2].abs().tanh()).floor();
    0.5 * chain(x, |j| 5.0 + if j.is_multiple_of(2) { moved(j) } else { -moved(j) })
}

/// Two of the five constraints bind, and the slope presses on them.
fn ladder(x: &[f64], luck: &[f64]) -> f64 {
    let mut rungs = luck[..4].to_vec();
    rungs.sort_by(f64::total_cmp);
    chain(x, |j| rungs[[0, 1, 1, 2, 3, 3][j]] - 3.0) + 8.0 * (x[2] - x[1] + x[5] - x[4])
}

fn on_a_ball(x: &[f64], luck: &[f64]) -> f64 {
    let unit = 2.0 / dot(&luck[..6], &luck[..6]).sqrt();
    chain(x, |j| unit * luck[j]) + 8.0 * (4.0 - unit * dot(x, luck))
}
