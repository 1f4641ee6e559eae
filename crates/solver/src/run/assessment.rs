//! The honest value of the returned point: its mean over samples that the search never saw.

use crnopt_core::{PointList, Population};
use crnopt_sampling::SampleSet;

use crate::Stop;
use crate::oracle::{Halt, Oracle};

/// The samples asked for at once, which bounds the memory.
const CHUNK: usize = 1 << 14;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Assessment {
    pub(crate) value: f64,
    pub(crate) std_error: f64,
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

/// Assesses `x` on `size` held-out samples, or on those that there is time for; `None` if none of them gives a value.
pub(crate) fn assess(
    x: &[f64],
    size: usize,
    population: Population,
    seed: u64,
    oracle: &mut Oracle<'_>,
) -> Result<Option<Assessment>, Halt> {
    let set = SampleSet::held_out(population, size, seed)?;
    let mut samples = set.samples();
    let (mut count, mut mean, mut scatter) = (0.0, 0.0, 0.0);
    while samples.len() > 0 {
        // Checks on the failures of earlier chunks may have left too little for this one.
        let most =
            if samples.len() == set.size() { CHUNK } else { oracle.affordable(1).min(CHUNK) };
        if most == 0 {
            break;
        }
        let chunk: Vec<u64> = samples.by_ref().take(most).collect();
        let (values, outcome) = oracle.values_so_far(&PointList::one(x), &chunk);
        for value in values.into_iter().filter(|value| !value.is_nan()) {
            // Welford's update.
            count += 1.0;
            let deviation = value - mean;
            mean += deviation / count;
            scatter += deviation * (value - mean);
        }
        match outcome {
            Err(Halt::Stop(Stop::Time)) if count > 0.0 => break,
            outcome => outcome?,
        }
    }
    // Rows are drawn without replacement, so all of them together leave no error.
    let unseen = match population {
        Population::Endless => 1.0,
        Population::Finite(rows) => 1.0 - count / rows as f64,
    };
    let std_error = (unseen * scatter / (count - 1.0) / count).sqrt();
    Ok((count > 0.0).then_some(Assessment { value: mean, std_error }))
}
