//! The wording of [`Solution::warnings`](crate::Solution::warnings): what was seen, and what to do.

use std::io;
use std::path::Path;

pub(crate) fn seeds_ran_out(max_seed: u64) -> String {
    format!(
        "The seeds from 1 to {max_seed} ran out and were reused, so x is fitted to those alone and \
         more evaluations cannot average their noise away; allow larger seeds if the simulator takes them."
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
