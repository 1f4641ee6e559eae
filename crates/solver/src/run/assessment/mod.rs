//! The final estimate: the value of the returned point and its gain over the start, on samples that
//! no search and no referee saw.

mod covariance;
mod feasibility;
mod residuals;

use crnopt_core::{PointList, Population};
use crnopt_sampling::SampleSet;

use crate::checkpoint::Memory;
use crate::drift::Drift;
use crate::oracle::{Goal, Halt, Oracle, Replies, Rules};
use crate::problem::{MAX_RESIDUALS, Schema};
use crate::tally::{Tallies, Tally};
use crate::{Output, Stop};
use feasibility::Excess;
use residuals::Residuals;

pub(crate) use covariance::fit;
pub(crate) use feasibility::shortfalls;

/// The samples asked for at once, which bounds the memory: with one number, and with named outputs.
const CHUNK: usize = 1 << 14;
const NAMED_CHUNK: usize = 1 << 10;
/// The residuals asked for at once.
const CHUNK_RESIDUALS: usize = 1 << 21;

/// The chance that a normal estimate lies more than two standard errors to one side.
const BEYOND_TWO_ERRORS: f64 = 0.022_75;

#[derive(Clone, Debug)]
pub(crate) struct Assessment {
    /// The samples that gave a value, at the point and at the start.
    pub(crate) samples: (usize, usize),
    pub(crate) value: Mean,
    pub(crate) start: Mean,
    /// The start's value less the point's.
    pub(crate) gain: Mean,
    /// The named outputs, with the objective's own sign.
    pub(crate) outputs: Vec<Output>,
    pub(crate) start_outputs: Vec<Output>,
    /// The names of those that some of the evaluations at the point lacked.
    pub(crate) patchy: Vec<String>,
    /// One for each limit.
    pub(crate) excesses: Vec<Excess>,
    pub(crate) residuals: Residuals,
    /// Whether the values changed with time.
    pub(crate) drifts: bool,
}

/// A mean, and half the half-width of its 95% interval.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mean {
    pub(crate) mean: f64,
    pub(crate) error: f64,
}

impl Mean {
    pub(crate) const UNKNOWN: Self = Self { mean: f64::NAN, error: f64::NAN };

    /// A few samples tend to miss a skewed distribution's tail, and then their mean and their
    /// scatter are wrong together. So the error allows for one more sample, as far out as the
    /// farthest of these or the `tail` that the run has seen, and for Student's t.
    fn of(tally: &Tally, tail: f64, population: Population) -> Self {
        let count = tally.count() as f64;
        // Rows are drawn without replacement, so all of them together leave no error.
        let unseen = match population {
            Population::Endless => 1.0,
            Population::Finite(rows) => 1.0 - count / rows as f64,
        };
        let scatter = tally.scatter() + tally.reach().max(tail).powi(2);
        let error = (unseen * scatter / (count - 1.0) / count).sqrt();
        Self { mean: tally.working_mean(), error: error * tally.student(BEYOND_TWO_ERRORS) / 2.0 }
    }
}

/// The samples to ask for at once.
pub(crate) fn chunk(schema: &Schema, memory: &Memory) -> usize {
    match (schema, memory.residuals) {
        (Schema::Value, _) => CHUNK,
        (Schema::Named { .. }, _) => NAMED_CHUNK,
        (Schema::Residuals(_), 0) => CHUNK_RESIDUALS / MAX_RESIDUALS,
        (Schema::Residuals(_), count) => (CHUNK_RESIDUALS / count).min(CHUNK),
    }
}

/// The samples to take: those `wanted`, as far as the `remaining` budget pays for them.
///
/// A checkpoint may hold an `earlier` assessment, made under another budget. That one serves
/// unless there is enough for a new one beside it.
pub(crate) fn size(wanted: u64, remaining: u64, earlier: Option<u64>, chunk: usize) -> u64 {
    let serves =
        |&earlier: &u64| earlier < chunk as u64 && remaining.saturating_sub(earlier) < wanted;
    earlier.filter(serves).unwrap_or(wanted.min(remaining))
}

/// Assesses `x` on `size` held-out samples, or on those that there is time for; `None` if none of
/// them gives a value. `tail` is the farthest that a value near `x` is known to stray.
pub(crate) fn assess(
    x: &[f64],
    size: usize,
    tail: f64,
    rules: &Rules,
    oracle: &mut Oracle<'_>,
) -> Result<Option<Assessment>, Halt> {
    let set = SampleSet::held_out(rules.population, size, rules.seed)?;
    let (mut samples, mut tally, mut first) = (set.samples(), Tally::default(), None);
    let (mut named, mut residuals) = (Tallies::default(), Residuals::default());
    let mut excesses = vec![Excess::default(); rules.schema.limits().len()];
    let (chunk, mut is_in_time) = (chunk(&rules.schema, oracle.memory()), true);
    while samples.len() > 0 && is_in_time {
        let chunk: Vec<u64> = samples.by_ref().take(chunk).collect();
        let replies = replies_in_time(x, &chunk, &mut is_in_time, oracle)?;
        replies.values.iter().for_each(|&value| tally.add(value));
        replies.working().for_each(|(_, outputs)| named.add(outputs));
        let rows = || oracle.rows_of(&replies, &PointList::one(x));
        match oracle.goal() {
            Goal::Value => {}
            Goal::Limited(_) => Excess::add_results(&mut excesses, &rows()),
            Goal::Fit => residuals.add(&rows()),
        }
        first.get_or_insert((chunk, replies.values));
    }
    let Some((samples, values)) = first.filter(|_| tally.count() > 0) else {
        return if is_in_time { Ok(None) } else { Err(Stop::Time.into()) };
    };

    let mut drift = Drift::default();
    drift.observe(values.iter().copied(), &samples, tally.working_mean());
    let mean = |tally: &Tally, tail| Mean::of(tally, tail, rules.population);
    let is_fit = matches!(oracle.goal(), Goal::Fit);
    let value =
        if is_fit { mean(&Tally::of(residuals.pseudo_values()), 0.0) } else { mean(&tally, tail) };

    let outputs_of = |named: &Tallies, value: Mean, memory: &Memory| {
        let output = |(name, tally): (&str, &Tally)| {
            // The flag of a rare event may be the same in all of these samples.
            let is_hidden = tally.reach() == 0.0 && memory.flags.iter().any(|it| it == name);
            let Mean { mean, error } = mean(tally, f64::from(is_hidden));
            let is_objective =
                matches!(&rules.schema, Schema::Named { objective, .. } if objective == name);
            let std_error = if is_objective { value.error } else { error };
            Output { name: name.into(), mean, std_error }
        };
        Vec::from_iter(named.iter().map(output))
    };

    let (mut gain, mut start) = (Mean { mean: 0.0, error: 0.0 }, value);
    let (mut counts, mut named_at_start) = ((tally.count(), tally.count()), None);
    if oracle.space.to_user(x) != oracle.space.user_start() {
        let (point, wanted) = (&oracle.space.start, rules.start_samples.min(samples.len() as u64));
        let paired = self::size(wanted, oracle.remaining_after_checks(), oracle.upcoming(), chunk);
        let samples = &samples[..samples.len().min(paired as usize)];
        let replies = replies_in_time(point, samples, &mut is_in_time, oracle)?;
        let named = named_at_start.insert(Tallies::default());
        replies.working().for_each(|(_, outputs)| named.add(outputs));
        let rows = oracle.rows_of(&replies, &PointList::one(point));
        Excess::add_starts(&mut excesses, &rows);
        let tally = Tally::of(rows.values.iter().copied());
        counts.1 = tally.count();
        (start, gain) = if is_fit {
            let mut before = Residuals::default();
            before.add(&rows);
            (
                mean(&Tally::of(before.pseudo_values()), 0.0),
                mean(&residuals.gains_over(&before), 0.0),
            )
        } else {
            let unseen = tally.unseen(tail);
            (mean(&tally, unseen), mean(&Tally::of_changes(&rows.values, &values), unseen))
        };
    }

    let outputs = outputs_of(&named, value, oracle.memory());
    let start_outputs =
        outputs_of(named_at_start.as_ref().unwrap_or(&named), start, oracle.memory());
    let patchy = named.iter().filter(|it| it.1.count() < tally.count());
    let (patchy, drifts) = (patchy.map(|it| it.0.into()).collect(), drift.is_clear());
    Ok(Some(Assessment {
        samples: counts,
        value,
        start,
        gain,
        outputs,
        start_outputs,
        patchy,
        excesses,
        residuals,
        drifts,
    }))
}

/// The replies at `x`, of which those that there was no time for are NaN.
fn replies_in_time(
    x: &[f64],
    samples: &[u64],
    is_in_time: &mut bool,
    oracle: &mut Oracle<'_>,
) -> Result<Replies, Halt> {
    if !*is_in_time {
        return Ok(Replies::default());
    }
    let (replies, outcome) = oracle.replies_so_far(&PointList::one(x), samples);
    match outcome {
        Err(Halt::Stop(Stop::Time)) => *is_in_time = false,
        outcome => outcome?,
    }
    Ok(replies)
}
