//! The wording of [`Solution::warnings`](crate::Solution::warnings): what was seen, and what to do.

use std::io;
use std::path::Path;

use crate::Solution;
use crate::brief::{Short, abridged};

/// What to say of a run that ran its course, unless its own figures show a gain over the start.
pub(crate) fn no_gain(solution: &Solution, is_start: bool) -> Option<String> {
    let (gain, margin) = (solution.improvement, 2.0 * solution.improvement_error);
    let sentence = if !solution.is_success() || gain > margin {
        return None;
    } else if is_start {
        "The run could show no gain, so x is the start. It may be the best point nearby; if not, \
         raise the budget, give a scale, or start elsewhere."
    } else if margin.is_nan() {
        "The run could show no gain over the start, since it had too few final samples to measure \
         one. Raise the final samples, and the budget to pay for them, before you rely on x."
    } else if gain < -margin {
        "The run could show no gain, and x seems worse than the start; keep the start, or raise \
         the budget."
    } else {
        "The run could show no gain over the start: the improvement is within its noise. \
         Raise the budget, or the final samples, before you rely on x."
    };
    Some(sentence.into())
}

pub(crate) fn moved(constraint: &str, start: &str) -> String {
    format!(
        "The start breaks {constraint}, so it was moved to satisfy the constraints: {start}. The \
         improvement is measured from there; give a feasible start to choose it yourself."
    )
}

/// What to say of variables that can move together and leave the residuals as they are.
pub(crate) fn confounded(names: &[String]) -> String {
    match names {
        [rest @ .., last] if !rest.is_empty() => format!(
            "The residuals cannot tell {} and {last} apart: a change in one can be undone by the \
             rest, so their values are arbitrary. Fix one of them, or add a residual that \
             separates them.",
            abridged(rest.iter().cloned())
        ),
        _ => format!(
            "The residuals were not seen to depend on {} near x, so its value is arbitrary. Fix it, add a \
             residual that does, or raise the budget if the run was short.",
            names.concat()
        ),
    }
}

pub(crate) fn patchy(outputs: &[String]) -> String {
    format!(
        "Some evaluations of the final estimate had no finite value for {}, so each such mean is \
         over the others. Give every output every time if that misleads.",
        abridged(outputs.iter().map(|name| format!("{name:?}")))
    )
}

pub(crate) fn sentinel(value: f64) -> String {
    format!(
        "The value {} came back again and again, and dwarfs the others in every mean. If it stands \
         for a failure, return NaN in its place.",
        Short(value)
    )
}

pub(crate) fn drift() -> String {
    "The function seems to drift with time: evaluations that are made close together are alike, \
     whatever their seeds. The errors reported are then too small; remove the drift if you can."
        .into()
}

pub(crate) fn seeds_ran_out(max_seed: u64) -> String {
    format!(
        "The seeds from 1 to {max_seed} ran out and were reused, so x is fitted to those alone and \
         more evaluations cannot average their noise away; allow larger seeds if the simulator takes them."
    )
}

pub(crate) fn idle_workers(workers: usize, idle: f64) -> String {
    format!(
        "The batches were too narrow for {workers} workers, which were idle about {:.0}% of the \
         time. Set batch_size (--batch-size) to {workers} in a new run, or use fewer workers.",
        100.0 * idle
    )
}

pub(crate) fn not_locked(checkpoint: &Path, error: &io::Error) -> String {
    format!(
        "The checkpoint {} cannot be locked ({error}); let only one run use it at a time.",
        checkpoint.display()
    )
}

pub(crate) fn not_synced(checkpoint: &Path, error: &io::Error) -> String {
    format!(
        "The checkpoint {} cannot be synced ({error}), so its last evaluations may not have reached \
         the disk; keep it on another file system.",
        checkpoint.display()
    )
}
