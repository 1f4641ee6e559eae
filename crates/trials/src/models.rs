//! Small models of what people bring to the solver, each with its mean in closed form.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crnopt::{Error, Method, Stream};
use rand::RngExt;

use crate::Task;
use crate::random::{chance_below, mean_shortage, normal, normals, uniform};
use crate::task::Call;

/// A run is harmed if it ends this share of the gap above its start.
const HARM: f64 = 0.05;

/// How one run on a model went.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    /// The share of the gap from the start to the least mean that the result closes.
    pub closed: f64,
    /// Whether the result is clearly worse than the start.
    pub is_harmed: bool,
    /// Whether two standard errors about the reported value hold the true one.
    pub covers_value: bool,
    /// The same for the reported improvement.
    pub covers_gain: bool,
}

impl Score {
    /// Runs `method` on a model whose least mean is `least`.
    ///
    /// # Errors
    ///
    /// Those of the run.
    pub fn of((task, least): &(Task, f64), method: &Method, seed: u64) -> Result<Self, Error> {
        let solution = task.solve(method, seed)?;
        let (start, end) = (task.mean(&task.start), task.mean(&solution.x));
        let covers = |reported: f64, error: f64, truth: f64| {
            (reported - truth).abs() <= 2.0 * error + 1e-12 * start.abs()
        };
        let closed = (start - end) / (start - least);
        Ok(Self {
            closed,
            is_harmed: closed < -HARM,
            covers_value: covers(solution.value, solution.std_error, end),
            covers_gain: covers(solution.improvement, solution.improvement_error, start - end),
        })
    }
}

/// Each model, and its least mean.
pub fn models() -> Vec<(Task, f64)> {
    let at = |task: Task, best: &[f64]| {
        let least = task.mean(best);
        (task, least)
    };
    let stocking = stocking(3_000);
    let best_orders = least_along_axes(&stocking, 0.0, 1e3);
    let best_heights = least_along_axes(&levees(), 2.0, 9.0);
    vec![
        at(duel(), &BEST_WEIGHTS),
        at(levees(), &best_heights),
        at(stocking, &best_orders),
        at(rotations(), &[PI; 8]),
        at(survey(), &TASTES),
        at(crews(), &[3.0, 12.0, 7.0, 16.0, 9.0]),
        at(lottery(), &[2.0, -1.0, 0.5]),
        at(dear(), &[2.0; 6]),
    ]
}

/// A smooth valley in ten variables with faint noise, on which most steps have a single seed.
pub fn valley() -> Task {
    fn depth(x: &[f64]) -> f64 {
        x.windows(2)
            .map(|pair| 10.0 * (pair[1] - pair[0] * pair[0]).powi(2) + (pair[0] - 1.0).powi(2))
            .sum()
    }
    Task::new(
        "valley",
        &[0.0; 10],
        400,
        |x, call| depth(x) + 1e-4 * x[0] * normal(call.seed, "tilt"),
        depth,
    )
}

/// The least point of a sum of convex functions of one variable each, by ternary search.
fn least_along_axes(task: &Task, low: f64, high: f64) -> Vec<f64> {
    let mut x = task.start.clone();
    for j in 0..x.len() {
        let (mut low, mut high) = (low, high);
        while high - low > 1e-3 {
            let thirds = [(2.0 * low + high) / 3.0, (low + 2.0 * high) / 3.0];
            let [near, far] = thirds.map(|place| {
                x[j] = place;
                task.mean(&x)
            });
            (low, high) = if near < far { (low, thirds[1]) } else { (thirds[0], high) };
        }
    }
    x
}

const WEIGHTS: [f64; 6] = [100.0, 320.0, 40.0, 12.0, 700.0, 1.5];
const BEST_WEIGHTS: [f64; 6] = [118.0, 280.0, 55.0, 8.0, 790.0, 2.0];

/// Six weights of a game's player. A game is won or lost, whatever the seed, and the best weights
/// win only one more game in twelve.
pub(crate) fn duel() -> Task {
    fn losing_chance(x: &[f64]) -> f64 {
        let off = |j: usize| (x[j] - BEST_WEIGHTS[j]) / (WEIGHTS[j] - BEST_WEIGHTS[j]);
        let flaws = (0..6).map(|j| off(j).powi(2)).sum::<f64>() + (off(0) - off(1)).powi(2);
        1.0 / (1.0 + (0.33 - 0.055 * flaws).exp())
    }
    let game = |x: &[f64], call: Call| f64::from(uniform(call.own, "game") < losing_chance(x));
    let reach = |j: usize| 3.5 * (WEIGHTS[j] - BEST_WEIGHTS[j]).abs();
    let bounds =
        (0..6).map(|j| ((WEIGHTS[j] - reach(j)).max(0.0), WEIGHTS[j] + reach(j))).collect();
    Task { bounds: Some(bounds), ..Task::new("duel", &WEIGHTS, 16_000, game, losing_chance) }
}

/// Three levees. Most lifetimes see no flood, so most seeds say that lower is cheaper.
pub(crate) fn levees() -> Task {
    const DAMAGE: [f64; 3] = [9_000.0, 2_500.0, 15_000.0];
    fn floods(x: &[f64], j: usize) -> f64 {
        40.0 * (-(x[j] - 2.0 - 0.3 * j as f64) / 0.33).exp()
    }
    fn building(x: &[f64]) -> f64 {
        x.iter().zip([50.0, 30.0, 80.0]).map(|(x, price)| price * (x - 2.0).powf(1.2)).sum()
    }
    let lifetime = |x: &[f64], call: Call| {
        let mut surges = Stream::new(call.seed, "surges");
        let hits = |j| (0..40).filter(|_| surges.random::<f64>() < floods(x, j) / 40.0).count();
        building(x)
            + (0..3).map(hits).zip(DAMAGE).map(|(hits, loss)| hits as f64 * loss).sum::<f64>()
    };
    let mean =
        |x: &[f64]| building(x) + (0..3).map(|j| DAMAGE[j] * floods(x, j).min(40.0)).sum::<f64>();
    Task::new("levees", &[4.6; 3], 4_000, lifetime, mean).within(2.0, 9.0)
}

/// The mean demand, its deviation and the price of each good. Each costs 1.
static GOODS: LazyLock<Vec<[f64; 3]>> = LazyLock::new(|| {
    let good = |j| {
        let mean = 15.0 * 12_f64.powf(uniform(j, "mean"));
        [mean, mean * (0.1 + 0.3 * uniform(j, "spread")), 1.1 + 3.0 * uniform(j, "price").powi(2)]
    };
    (0..160).map(good).collect()
});

/// Orders of 160 goods that spoil, over four days. A search on a few seeds fits their luck.
pub(crate) fn stocking(budget: u64) -> Task {
    let days = |x: &[f64], call: Call| {
        let luck = normals::<{ 4 * 161 }>(call.seed, "demand");
        let takings = luck.chunks(161).flat_map(|day| {
            let goods = GOODS.iter().zip(x).zip(day);
            goods.map(|(([mean, spread, price], x), z)| {
                price * x.min(mean + spread * (0.6 * day[160] + 0.8 * z))
            })
        });
        x.iter().sum::<f64>() - takings.sum::<f64>() / 4.0
    };
    let mean = |x: &[f64]| {
        let goods = GOODS.iter().zip(x);
        goods
            .map(|(&[mean, spread, price], &x)| x - price * (mean - mean_shortage(x, mean, spread)))
            .sum()
    };
    let start: Vec<f64> = GOODS.iter().map(|good| good[0]).collect();
    Task::new("stocking", &start, budget, days, mean).within(0.0, f64::INFINITY)
}

/// Eight angles of a quantum circuit, whose energy is measured on a device that takes no seed.
fn rotations() -> Task {
    fn energy(x: &[f64]) -> f64 {
        (0..8).map(|j| x[j].cos() - 0.5 * x[j].cos() * x[(j + 1) % 8].cos()).sum()
    }
    let start = [1.9, 4.0, 2.2, 4.6, 1.4, 3.9, 2.5, 4.9];
    Task::new(
        "rotations",
        &start,
        1_500,
        |x, call| energy(x) + 0.4 * normal(call.own, "shots"),
        energy,
    )
}

const TASTES: [f64; 4] = [0.6, -0.9, 0.4, 1.1];

/// Four parameters matched to the shares of eight groups who say yes. Each seed counts 60
/// simulated people a group, so its path is a staircase.
fn survey() -> Task {
    fn appeal(x: &[f64], group: usize) -> f64 {
        x[0] + (1..4)
            .map(|j| if group >> (j - 1) & 1 == 1 { x[j] } else { -0.5 * x[j] })
            .sum::<f64>()
    }
    let misfit = |x: &[f64], call: Call| {
        let people = normals::<{ 8 * 60 }>(call.seed, "people");
        let groups = people.chunks(60).enumerate().map(|(group, people)| {
            let appeal_now = appeal(x, group);
            let share = people.iter().filter(|&&z| z < appeal_now).count() as f64 / 60.0;
            (share - chance_below(appeal(&TASTES, group))).powi(2)
        });
        groups.sum()
    };
    let mean = |x: &[f64]| {
        let shares = (0..8).map(|group| [x, &TASTES].map(|x| chance_below(appeal(x, group))));
        shares.map(|[share, seen]| (share - seen).powi(2) + share * (1.0 - share) / 60.0).sum()
    };
    Task::new("survey", &[0.0; 4], 1_000, misfit, mean).within(-4.0, 4.0)
}

/// The crews of five depots, rounded inside the function, against the cost of work left undone.
fn crews() -> Task {
    const WORK: [f64; 5] = [3.0, 11.0, 6.0, 14.0, 8.0];
    let day = |x: &[f64], call: Call| {
        let luck = normals::<5>(call.seed, "work");
        (0..5)
            .map(|j| {
                x[j].round() + 3.0 * (WORK[j] * (1.0 + 0.25 * luck[j]) - x[j].round()).max(0.0)
            })
            .sum()
    };
    let mean = |x: &[f64]| {
        (0..5)
            .map(|j| x[j].round() + 3.0 * mean_shortage(x[j].round(), WORK[j], 0.25 * WORK[j]))
            .sum()
    };
    Task::new("crews", &[8.0; 5], 1_200, day, mean).within(0.0, 30.0)
}

/// A bowl whose values are multiplied by a log-normal factor, which a seed fixes only at one point.
fn lottery() -> Task {
    fn bowl(x: &[f64]) -> f64 {
        1.0 + (x[0] - 2.0).powi(2) + 3.0 * (x[1] + 1.0).powi(2) + (x[2] + x[1] + 0.5).powi(2)
    }
    let value = |x: &[f64], call: Call| {
        let key = x.iter().fold(call.seed, |hash, x| hash.rotate_left(13) ^ x.to_bits());
        bowl(x) * (0.8 * normal(key, "luck") - 0.32).exp()
    };
    Task::new("lottery", &[1.0, 0.5, 1.0], 1_000, value, bowl)
}

/// Speeds of six machines, on a budget of 100.
fn dear() -> Task {
    let shift = |x: &[f64], call: Call| {
        x.iter()
            .zip(normals::<6>(call.seed, "loads"))
            .map(|(x, z)| x + 4.0 * (0.3 * z - 0.045).exp() / x)
            .sum()
    };
    let mean = |x: &[f64]| x.iter().map(|x| x + 4.0 / x).sum();
    Task::new("dear", &[1.2, 3.1, 1.4, 2.8, 1.1, 3.4], 100, shift, mean).within(0.5, 6.0)
}
