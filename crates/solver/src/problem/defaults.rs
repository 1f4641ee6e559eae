//! The limits that a run has unless the user sets others.

use crnopt_core::Seeds;

/// The default of [`Minimize::history_limit`](crate::Minimize::history_limit).
pub const DEFAULT_HISTORY_LIMIT: usize = 10_000;

/// The default of [`Minimize::max_seed`](crate::Minimize::max_seed): 2³¹ − 1.
pub const DEFAULT_MAX_SEED: u64 = Seeds::COUNT;

/// The largest [`Minimize::batch_size`](crate::Minimize::batch_size).
pub(crate) const MAX_BATCH_SIZE: usize = 1 << 16;

/// Whole batches for the final estimate take no more than one part in this many of the budget.
const BATCHED_SHARE: u64 = 10;

/// Under limits on outputs, the final estimate has one part in this many of the budget, since it
/// must also check them…
const LIMITED_SHARE: u64 = 20;
/// …up to this many samples.
const MAX_LIMITED_SAMPLES: u64 = 10_000;

/// The default of [`Minimize::budget`](crate::Minimize::budget) for a run that has no time limit:
/// 1,000 (d + 1) in d `variables`.
pub fn default_budget(variables: usize) -> u64 {
    (variables as u64).saturating_add(1).saturating_mul(1_000)
}

/// The standard error falls only as the root of their number, so a large budget spares a smaller
/// share: 6 of 100, 33 of 3,000, and 600 of a million.
fn default_final_samples(budget: u64) -> u64 {
    ((0.6 * (budget as f64).sqrt()).round() as u64).clamp(2, 1_000)
}

/// [`default_final_samples`] rounded up to whole batches, if the budget can spare those for both
/// the result and the start. The workers that this fills would have been idle.
pub(crate) fn final_samples_in_batches(budget: u64, batch_size: usize, has_limits: bool) -> u64 {
    let least = if has_limits { (budget / LIMITED_SHARE).min(MAX_LIMITED_SAMPLES) } else { 0 };
    let samples = default_final_samples(budget).max(least);
    let rounded = samples.next_multiple_of(batch_size as u64);
    if 2 * rounded <= budget / BATCHED_SHARE { rounded } else { samples }
}
