//! Ranking and selection: points run on shared fresh seeds, and each drops out once it is clearly
//! worse than the best, so that the budget goes to the close ones (Kim and Nelson, 2001).
//!
//! A heat ends when one point is left. If the budget is not yet spent, all run again in a stricter
//! one, so a point that was dropped by bad luck has another chance.

use serde::{Deserialize, Serialize};

use super::entrants::{self, Changes};
use crate::auto::evaluator::Evaluator;
use crate::oracle::Halt;
use crate::tally::Tally;

/// The rounds that every point runs before any is dropped, unless there is no noise.
pub(super) const FIRST_ROUNDS: usize = 4;
/// A round has this share of the seeds so far. With more, a loser would be dropped later.
const GROWTH: f64 = 0.08;
/// The chance, at each look, of dropping a point that is as good as the best.
const FALSE_DROP: f64 = 0.002;
/// The chance of leaving a point that a search found, for one that is no better.
const FALSE_MOVE: f64 = 0.1;
/// Each heat that confirms the last has this many times its seeds, and this much less chance to err.
const STRICTER: f64 = 4.0;
/// The scatter of all the pairs counts as this many rounds of each, since a few often agree by chance.
const POOLED_ROUNDS: f64 = 2.0;
/// A point that has equalled the best in this many rounds is the same to all purposes.
const TIED_ROUNDS: usize = 32;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Race {
    /// The point that the others are told from.
    center: Vec<f64>,
    /// All the points, with the last heat's winner first. `None` stands for the centre and its
    /// neighbours, and then the centre moves to each winner.
    field: Option<Vec<Changes>>,
    /// Those still in this heat.
    entrants: Vec<Entrant>,
    /// The seeds of each of its rounds.
    rounds: Vec<f64>,
    /// The heats so far, and the latest in a row that the first point has won.
    heats: i32,
    wins: i32,
    /// The seeds of the last heat of a fixed field. Fewer cannot overturn its result.
    evidence: f64,
    pub(super) standing: Standing,
}

/// The point to return, and its mean over so many seeds.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Standing {
    pub(super) x: Vec<f64>,
    pub(super) value: f64,
    pub(super) seeds: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Entrant {
    /// Its place at the start of the heat.
    place: usize,
    changes: Changes,
    /// Its mean in each round.
    means: Vec<f64>,
}

/// How much higher one entrant's values are than another's.
struct Gap {
    mean: f64,
    /// The weighted sum of the rounds' squared deviations from that.
    scatter: f64,
    rounds: f64,
    seeds: f64,
}

impl Race {
    /// A race of `x` with its neighbours. It holds its place until one is likely to be better.
    pub(super) fn about(x: &[f64]) -> Self {
        let (field, entrants, rounds, heats, wins, evidence) = Default::default();
        let standing = Standing { x: x.to_vec(), value: f64::NAN, seeds: 0 };
        Self { center: x.to_vec(), field, entrants, rounds, heats, wins, evidence, standing }
    }

    /// A race of the points that these changes to `x` give, on equal terms.
    pub(super) fn among(x: &[f64], field: Vec<Changes>) -> Self {
        Self { field: Some(field), ..Self::about(x) }
    }

    pub(super) fn is_between_heats(&self) -> bool {
        self.entrants.is_empty()
    }

    pub(super) fn has_moved(&self) -> bool {
        self.heats > self.wins
    }

    /// The fewest seeds on which any rival lost, if the first point has just won a heat.
    pub(super) fn confirmation(&self) -> Option<usize> {
        let seeds = FIRST_ROUNDS as f64 * STRICTER.powi(self.wins - 1);
        (self.is_between_heats() && self.wins > 0).then_some(seeds as usize)
    }

    /// Runs one round.
    pub(super) fn advance(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<(), Halt> {
        if self.is_between_heats() {
            let neighbours = || entrants::neighbours(&self.center, evaluator.space());
            let field = self.field.clone().unwrap_or_else(neighbours).into_iter().enumerate();
            let entrant = |(place, changes)| Entrant { place, changes, means: Vec::new() };
            (self.entrants, self.rounds) = (field.map(entrant).collect(), Vec::new());
        }
        self.run(evaluator)?;
        let stands = self.judge(evaluator.diagnosis.noise.is_noisy());
        let x = evaluator.bounds().admitted(&entrants::applied(&stands.changes, &self.center));
        let value = Gap::of(stands.means.iter().copied(), &self.rounds).mean;
        self.standing = Standing { x, value, seeds: self.seeds() as usize };
        // A better point has neighbours of its own.
        if self.entrants.len() == 1 || (self.field.is_none() && self.entrants[0].place > 0) {
            self.end_heat(stands.place);
        }
        Ok(())
    }

    fn end_heat(&mut self, winner: usize) {
        let (seeds, entrants) = (self.seeds(), std::mem::take(&mut self.entrants).len());
        tracing::debug!(winner, seeds, entrants, "a heat has ended");
        (self.heats, self.wins) = (self.heats + 1, if winner == 0 { self.wins + 1 } else { 0 });
        match &mut self.field {
            Some(field) => {
                field.swap(0, winner);
                self.evidence = seeds;
            }
            None => self.center.clone_from(&self.standing.x),
        }
    }

    fn seeds(&self) -> f64 {
        self.rounds.iter().sum()
    }

    fn run(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<(), Halt> {
        let count = self.entrants.len();
        let wanted = (GROWTH * self.seeds()).max(STRICTER.powi(self.wins)).min(1e9) as usize;
        let most = evaluator.largest_sample(count, 1.0) as usize;
        let seeds =
            evaluator.samples.fresh((evaluator.filled(wanted * count) / count).min(most).max(1));
        let shift = |k: usize, x: &mut [f64]| entrants::apply(&self.entrants[k].changes, x);
        let mut tallies = vec![Tally::default(); count];
        evaluator.probe(&self.center, count, shift, &seeds, |_, row| {
            tallies.iter_mut().zip(row).for_each(|(tally, &value)| tally.add(value));
        })?;
        self.entrants.iter_mut().zip(tallies).for_each(|(it, tally)| it.means.push(tally.mean()));
        self.rounds.push(seeds.len() as f64);
        Ok(())
    }

    /// Drops the clear losers, and gives the entrant that stands.
    fn judge(&mut self, is_noisy: bool) -> Entrant {
        let better = |best: usize, k: usize| if self.gap(k, best).mean < 0.0 { k } else { best };
        let best = (1..self.entrants.len()).fold(0, better);
        let gaps: Vec<Gap> = (0..self.entrants.len()).map(|k| self.gap(k, best)).collect();
        let rivals = gaps.iter().enumerate().filter(|&(k, _)| k != best);
        let pooled =
            Tally::of(rivals.map(|(_, gap)| gap.scatter / (gap.rounds - 1.0))).working_mean();
        let rounds = Tally::of(self.rounds.iter().copied());
        let [clear, likely] = [FALSE_DROP / STRICTER.powi(self.wins), FALSE_MOVE]
            .map(|chance| rounds.student(chance));
        let is_in = |k: usize| match &gaps[k] {
            _ if k == best || !is_noisy => k == best,
            _ if rounds.count() < FIRST_ROUNDS => true,
            gap if gap.mean == 0.0 && gap.scatter == 0.0 => rounds.count() < TIED_ROUNDS,
            gap => !gap.exceeds(clear, pooled),
        };
        let is_outrun = match self.field {
            Some(_) => self.seeds() >= self.evidence,
            None => gaps[0].exceeds(likely, pooled),
        };
        let holds = self.entrants[0].place == 0 && is_in(0) && !is_outrun;
        let stands = self.entrants[if holds { 0 } else { best }].clone();
        let mut are_in = Vec::from_iter((0..gaps.len()).map(is_in)).into_iter();
        self.entrants.retain(|_| are_in.next() == Some(true));
        stands
    }

    /// An entrant that mostly fails is infinitely worse than one that does not.
    fn gap(&self, a: usize, b: usize) -> Gap {
        let (a, b) = (&self.entrants[a].means, &self.entrants[b].means);
        let gap = Gap::of(a.iter().zip(b).map(|(a, b)| a - b), &self.rounds);
        match [a, b].map(|means| crate::tally::mean(means).is_nan()) {
            [true, false] => Gap { mean: f64::INFINITY, ..gap },
            [false, true] => Gap { mean: f64::NEG_INFINITY, ..gap },
            _ if gap.mean.is_nan() => Gap { mean: 0.0, scatter: 0.0, ..gap },
            _ => gap,
        }
    }
}

impl Gap {
    /// From the mean `changes` in rounds of so many `seeds`, less any that failed.
    fn of(changes: impl Iterator<Item = f64> + Clone, seeds: &[f64]) -> Self {
        let pairs = changes.zip(seeds.iter().copied()).filter(|(change, _)| change.is_finite());
        let seeds: f64 = pairs.clone().map(|(_, seeds)| seeds).sum();
        let mean = pairs.clone().map(|(change, seeds)| seeds * change).sum::<f64>() / seeds;
        let scatter = pairs.clone().map(|(change, seeds)| seeds * (change - mean).powi(2)).sum();
        Self { mean, scatter, rounds: pairs.count() as f64, seeds }
    }

    /// Whether it is above so many standard `errors`. `pooled` is the variance of other gaps.
    fn exceeds(&self, errors: f64, pooled: f64) -> bool {
        let variance =
            (self.scatter + POOLED_ROUNDS * pooled) / (self.rounds - 1.0 + POOLED_ROUNDS);
        self.mean == f64::INFINITY || self.mean > errors * (variance / self.seeds).sqrt()
    }
}
