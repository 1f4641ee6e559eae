//! Functions that lead a solver to a wrong answer and a message of success.

use std::f64::consts::TAU;

use crnopt::{Error, Method, Noise, Solution, Stop};

use crate::Task;
use crate::models::{duel, levees, stocking};
use crate::random::{mean_shortage, normal, normals, uniform};

const CENTER: [f64; 3] = [1.0, 2.0, 3.0];

/// A task, and what a right result on it is.
#[derive(Clone, Debug)]
pub struct Trap {
    /// The function.
    pub task: Task,
    is_right: fn(&Task, &Solution) -> bool,
}

impl Trap {
    /// Whether a run of `method` gets it right.
    ///
    /// # Errors
    ///
    /// Those of the run.
    pub fn is_avoided(&self, method: &Method, seed: u64) -> Result<bool, Error> {
        Ok((self.is_right)(&self.task, &self.task.solve(method, seed)?))
    }
}

/// All of them.
pub fn traps() -> Vec<Trap> {
    let trap = |task, is_right| Trap { task, is_right };
    let on_bowl = |name, value| Task::new(name, &[0.0; 3], 3_000, value, |x| distance(x) + 0.03);
    vec![
        trap(
            Task::new(
                "a rare shortage",
                &[140.0],
                5_000,
                |x, call| {
                    holding(x) + 50.0 * (100.0 + 20.0 * normal(call.seed, "demand") - x[0]).max(0.0)
                },
                |x| holding(x) + 50.0 * mean_shortage(x[0], 100.0, 20.0),
            ),
            |task, end| task.mean(&end.x) < 1.1 * task.mean(&[149.0]) && end.noise != Noise::Absent,
        ),
        trap(
            Task::new(
                "one or zero",
                &[0.7],
                3_000,
                |x, call| f64::from(uniform(call.seed, "coin") < x[0] * x[0]),
                |x| x[0] * x[0],
            )
            .within(-1.0, 1.0),
            |_, end| end.x[0].abs() < 0.15 && end.noise != Noise::Absent,
        ),
        trap(
            on_bowl("x in single precision", |x, call| {
                bowl(&[0, 1, 2].map(|j| f64::from(x[j] as f32)), call.seed)
            }),
            |_, end| is_solved(end),
        ),
        trap(
            on_bowl("10¹⁰ for a failure", |x, call| {
                if uniform(call.own, "crash") < 0.02 { 1e10 } else { bowl(x, call.seed) }
            }),
            |_, end| is_solved(end) || warns(end, &["1e10", "NaN"]),
        ),
        trap(
            on_bowl("a slow wave", |x, call| {
                bowl(x, call.seed) + 2.0 * (TAU * call.time as f64 / 500.0).sin()
            }),
            |_, end| is_solved(end) || warns(end, &["drift"]),
        ),
        trap(Task { name: "progress to give back", ..stocking(16_000) }, |task, end| {
            let gain = |x: &[f64]| task.mean(&task.start) - task.mean(x);
            gain(&end.x)
                >= 0.9 * end.history.iter().map(|record| gain(&record.x)).fold(0.0, f64::max)
        }),
        trap(Task { name: "noise above the gap", ..duel() }, does_no_harm),
        trap(Task { name: "rare disasters", ..levees() }, does_no_harm),
        trap(
            Task::new("a far bound", &[0.0], 3_000, |x, _| -x[0], |x| -x[0]).within(0.0, 1e18),
            |_, end| end.x == [1e18] && end.is_success(),
        ),
        trap(
            Task::new("a whole variable", &[3.0, 3.0], 3_000, |x, _| half_whole(x), half_whole),
            |task, end| task.mean(&end.x) < 1e-6,
        ),
        trap(
            Task::new("kinks without noise", &[0.0; 3], 3_000, |x, _| corner(x), corner),
            |task, end| task.mean(&end.x) < 1e-6 && end.stop == Stop::Converged,
        ),
        trap(
            Task::new("whole steps alone", &[3.0], 3_000, |x, _| all_whole(x), all_whole),
            |task, end| task.mean(&end.x) == 0.0,
        ),
        trap(
            Task::new(
                "a maximum",
                &[0.0; 2],
                3_000,
                |x, call| dome(x) + 0.03 * normal(call.seed, "level"),
                dome,
            ),
            |task, end| task.mean(&end.x) < -0.9,
        ),
        trap(
            Task::new(
                "a saddle",
                &[0.0; 2],
                3_000,
                |x, call| saddle(x) + 0.03 * normal(call.seed, "level"),
                saddle,
            ),
            |task, end| task.mean(&end.x) < -0.9,
        ),
        trap(
            Task::new("a plateau", &[0.0; 2], 300, |x, _| plateau(x), plateau).within(-5.0, 5.0),
            |task, end| task.mean(&end.x) == 0.0,
        ),
        trap(
            Task::new(
                "spikes",
                &[-1.2, 1.0],
                3_000,
                |x, call| {
                    let is_slow = uniform(call.own, "busy") < 0.1;
                    rosenbrock(x)
                        * if is_slow { 1.0 + 99.0 * uniform(call.own, "delay") } else { 1.0 }
                },
                rosenbrock,
            ),
            |task, end| task.mean(&end.x) < 1e-6,
        ),
    ]
}

fn holding(x: &[f64]) -> f64 {
    (x[0] - 130.0).powi(2) / 100.0
}

fn half_whole(x: &[f64]) -> f64 {
    (x[0] - 1.0).powi(2) + (x[1].round() - 10.0).powi(2)
}

fn all_whole(x: &[f64]) -> f64 {
    (x[0].trunc() - 7.0).powi(2)
}

fn corner(x: &[f64]) -> f64 {
    x.iter().zip(CENTER).map(|(x, center)| (x - center).abs()).sum()
}

fn dome(x: &[f64]) -> f64 {
    x[0].cos() * x[1].cos()
}

fn saddle(x: &[f64]) -> f64 {
    (2.0 * x[0]).sin() * x[1].sin()
}

fn plateau(x: &[f64]) -> f64 {
    f64::from(x[0] <= 3.0 || x[1] >= -2.0)
}

fn rosenbrock(x: &[f64]) -> f64 {
    100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)
}

fn distance(x: &[f64]) -> f64 {
    x.iter().zip(CENTER).map(|(x, center)| (x - center).powi(2)).sum()
}

fn bowl(x: &[f64], seed: u64) -> f64 {
    let noise = normals::<3>(seed, "bowl");
    distance(&[0, 1, 2].map(|j| x[j] - 0.1 * noise[j]))
}

fn is_solved(end: &Solution) -> bool {
    end.x.iter().zip(CENTER).all(|(x, center)| (x - center).abs() < 0.05)
}

fn warns(end: &Solution, words: &[&str]) -> bool {
    end.warnings.iter().any(|warning| words.iter().all(|word| warning.contains(word)))
}

/// No worse than the start; and if its own figures show no gain, it says so.
fn does_no_harm(task: &Task, end: &Solution) -> bool {
    let shows_gain = end.improvement > 2.0 * end.improvement_error;
    task.mean(&end.x) <= task.mean(&task.start) && (shows_gain || warns(end, &["no gain"]))
}
