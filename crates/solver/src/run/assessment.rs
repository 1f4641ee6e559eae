//! The final estimate: the value of the returned point and its gain over the start, on samples that
//! no search and no referee saw.

use crnopt_core::{PointList, Population};
use crnopt_sampling::SampleSet;

use crate::Stop;
use crate::drift::Drift;
use crate::oracle::{Halt, Oracle, Rows, Rules};
use crate::tally::Tally;

/// The samples asked for at once, which bounds the memory.
const CHUNK: usize = 1 << 14;

/// The chance that a normal estimate lies more than two standard errors to one side.
const BEYOND_TWO_ERRORS: f64 = 0.022_75;

#[derive(Clone, Debug)]
pub(crate) struct Assessment {
    pub(crate) value: Mean,
    /// The start's value less the point's.
    pub(crate) gain: Mean,
    /// Each of the objective's further outputs.
    pub(crate) further: Vec<Mean>,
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

/// The samples to take: those `wanted`, as far as the `remaining` budget pays for them.
///
/// A checkpoint may hold an `earlier` assessment, made under another budget. That one serves
/// unless there is enough for a new one beside it.
pub(crate) fn size(wanted: u64, remaining: u64, earlier: Option<u64>) -> u64 {
    let serves =
        |&earlier: &u64| earlier < CHUNK as u64 && remaining.saturating_sub(earlier) < wanted;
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
    let (mut further, mut is_in_time) = (vec![Tally::default(); rules.further_outputs], true);
    while samples.len() > 0 && is_in_time {
        let chunk: Vec<u64> = samples.by_ref().take(CHUNK).collect();
        let rows = rows_in_time(x, &chunk, further.len(), &mut is_in_time, oracle)?;
        rows.values.iter().for_each(|&value| tally.add(value));
        let outputs = rows.further.chunks(further.len().max(1)).zip(&rows.values);
        for (outputs, _) in outputs.filter(|(_, value)| !value.is_nan()) {
            further.iter_mut().zip(outputs).for_each(|(tally, &output)| tally.add(output));
        }
        first.get_or_insert((chunk, rows.values));
    }
    let Some((samples, values)) = first.filter(|_| tally.count() > 0) else {
        return if is_in_time { Ok(None) } else { Err(Stop::Time.into()) };
    };

    let mut drift = Drift::default();
    drift.observe(values.iter().copied(), tally.working_mean());

    let (start, mut gain) = (&oracle.space.start, Mean { mean: 0.0, error: 0.0 });
    if oracle.space.to_user(x) != oracle.space.user_start() {
        let wanted = rules.start_samples.min(samples.len() as u64);
        let paired = self::size(wanted, oracle.remaining_after_checks(), oracle.upcoming());
        let samples = &samples[..samples.len().min(paired as usize)];
        let before = rows_in_time(start, samples, 0, &mut is_in_time, oracle)?.values;
        let unseen = Tally::of(before.iter().copied()).unseen(tail);
        gain = Mean::of(&Tally::of_changes(&before, &values), unseen, rules.population);
    }
    let further = further.iter().map(|tally| Mean::of(tally, 0.0, rules.population)).collect();
    Ok(Some(Assessment {
        value: Mean::of(&tally, tail, rules.population),
        gain,
        further,
        drifts: drift.is_clear(),
    }))
}

/// The rows at `x`, of which those that there was no time for are NaN.
fn rows_in_time(
    x: &[f64],
    samples: &[u64],
    further_outputs: usize,
    is_in_time: &mut bool,
    oracle: &mut Oracle<'_>,
) -> Result<Rows, Halt> {
    if !*is_in_time {
        return Ok(Rows::default());
    }
    let (rows, outcome) = oracle.rows_so_far(&PointList::one(x), samples, further_outputs);
    match outcome {
        Err(Halt::Stop(Stop::Time)) => *is_in_time = false,
        outcome => outcome?,
    }
    Ok(rows)
}
