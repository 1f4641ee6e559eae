//! Stepping a method whose state came from a file.
//!
//! Anyone can give a file valid checksums, and a method relies on more of its state's invariants
//! than a reader could check. So the state is judged by what the method does with it, which needs
//! no knowledge of any method.

use super::settings::Plan;
use super::state::Run;
use crate::CheckpointFault as Fault;
use crate::error::panic;
use crate::oracle::{Halt, Supply};

/// No method takes nearly this many steps in a row without an evaluation.
const MAX_IDLE_STEPS: u32 = 1_000;

/// Watches a run that goes on from a stored state.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guard {
    /// Where the state's record starts.
    offset: u64,
    idle_steps: u32,
}

impl Guard {
    pub(super) fn new(offset: u64) -> Self {
        Self { offset, idle_steps: 0 }
    }

    /// [`Run::step`], unless the method panics, loses its point or gets nowhere.
    pub(super) fn step(
        &mut self,
        run: &mut Run,
        plan: &Plan,
        supply: Supply<'_>,
    ) -> Result<Result<(), Halt>, Fault> {
        let spent = run.ledger.evaluations;
        let watched = panic::catch_quietly(|| (run.step(plan, supply), run.has_point(plan)));
        self.idle_steps = if run.ledger.evaluations == spent { self.idle_steps + 1 } else { 0 };
        let reason = match watched {
            Err(message) => message,
            Ok((_, false)) => "it has no valid point".into(),
            Ok(_) if self.idle_steps > MAX_IDLE_STEPS => "its steps evaluate nothing".into(),
            Ok((stepped, true)) => return Ok(stepped),
        };
        Err(Fault::Unsound { offset: self.offset, reason })
    }
}
