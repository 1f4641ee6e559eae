//! How the search ended, and what to tell the user about it.

use crate::brief::{Measured, Short, abridged};
use crate::problem::Limit;
use crate::{Noise, Record, Solution, Stop};

/// With a larger share of failed evaluations, a search can stall anywhere.
const HARMLESS_FAILURES: f64 = 0.3;

/// How the search ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ending {
    pub(crate) stop: Stop,
    /// The budget that would have paid for the request that was refused, if one was.
    pub(crate) step_cost: u64,
}

impl Ending {
    pub(crate) fn describe(
        self,
        solution: &Solution,
        is_improving: bool,
        maximize: bool,
    ) -> String {
        let moving = if maximize { "rising" } else { "falling" };
        let spent = |what: &str, limit: &str| match late_change(solution, maximize) {
            Some((from, to)) if shows_its_end(solution) => format!(
                "{what} while the value was still {moving} ({} → {} over the last fifth); raise the {limit} to go further",
                Short(from),
                Short(to)
            ),
            _ if is_improving => format!(
                "{what} while the value was still {moving}; raise the {limit} to go further"
            ),
            _ if !shows_its_end(solution) => format!("{what}; raise the {limit} to go further"),
            // A gain that cannot be seen may still be there.
            _ => format!("{what}; a larger {limit} would refine x, and may find more"),
        };
        let reason = match self.stop {
            Stop::Converged => "converged: no step improves the value any further".into(),
            Stop::Budget => spent("the budget is spent", "budget"),
            Stop::Time => spent("the time is up", "time limit"),
            Stop::BudgetTooSmall => format!(
                "the budget is too small for a step, so this is the start: the first step and the final estimate \
                 cost at least {} evaluations; raise the budget",
                self.step_cost
            ),
            Stop::Flat => "the function looks flat: no probe changed its value; check that it uses its variables, \
                           or give a larger scale"
                .into(),
            Stop::Unbounded => format!("the function looks unbounded: its value keeps {moving}; check its sign, or give bounds"),
            Stop::Diverged => "the run diverged: the values or the steps are no longer finite; try a smaller step size".into(),
            Stop::Callback => "the callback asked to stop; this is the result so far".into(),
            Stop::Interrupted => "interrupted; this is the result so far".into(),
            Stop::NoValue => "the result has no value: every evaluation of the final estimate failed at x; \
                              mend the failures, or keep them out with bounds"
                .into(),
        };
        reason + &failure_note(solution) + noise_note(solution.noise)
    }
}

/// A limit that keeps a point from being called feasible, and the mean excess over it there.
#[derive(Debug)]
pub(crate) struct Shortfall<'a> {
    pub(crate) limit: &'a Limit,
    pub(crate) excess: f64,
    pub(crate) error: f64,
}

/// What to say of a result that has `shortfalls`.
pub(crate) fn infeasible(shortfalls: &[Shortfall<'_>]) -> String {
    let is_missed = |it: &Shortfall<'_>| it.excess > 0.0 || it.limit.is_equation;
    let clause = |it: &Shortfall<'_>| {
        let (name, amount) = (&it.limit.name, Measured(it.excess.abs(), it.error));
        match is_missed(it) {
            _ if it.excess.is_nan() => format!("{name} has no estimate there"),
            true => format!("{name} is missed by {amount}"),
            false => format!("{name} is met by only {amount}"),
        }
    };
    let clauses = abridged(shortfalls.iter().map(clause));
    if shortfalls.iter().any(|it| is_missed(it) && !it.excess.is_nan()) {
        format!(
            "no feasible point was found: {clauses}; relax the constraints, widen the bounds, or \
             raise the budget"
        )
    } else {
        format!(
            "x could not be shown to be feasible: {clauses}; raise the budget or the final samples"
        )
    }
}

fn failure_note(solution: &Solution) -> String {
    let share = solution.failures as f64 / solution.evaluations as f64;
    if share > HARMLESS_FAILURES && solution.stop.is_success() {
        format!(
            ". But {:.0}% of the evaluations failed, so x may be far from the best; \
             mend the failures, or keep them out with bounds",
            100.0 * share
        )
    } else {
        String::new()
    }
}

fn noise_note(noise: Noise) -> &'static str {
    match noise {
        Noise::Independent => {
            ". Common random numbers are not working: the seed does not fix the noise; \
             draw all randomness from the seed to need fewer evaluations"
        }
        Noise::PartlyCommon => {
            ". Common random numbers work only in part: a seed gives nearby points some different noise; \
             give each source of randomness its own stream from the seed"
        }
        _ => "",
    }
}

/// Whether the history has enough records to tell how the run's last fifth went.
fn shows_its_end(solution: &Solution) -> bool {
    solution.history.len() as u64 >= solution.iterations.clamp(2, 5)
}

/// The running value at the start and end of the run's last fifth, if it improved between them by
/// more than noise explains and by more than a thousandth of the whole run's gain.
fn late_change(solution: &Solution, maximize: bool) -> Option<(f64, f64)> {
    let (first, last) = (solution.history.first()?, solution.history.last()?);
    let before = solution
        .history
        .iter()
        .rfind(|record| record.evaluations <= last.evaluations / 5 * 4)
        .unwrap_or(first);
    let gain =
        |from: &Record| if maximize { last.value - from.value } else { from.value - last.value };
    let negligible =
        (1e-3 * gain(first).min(last.value.abs())).max(4.0 * solution.std_error).max(0.0);
    (gain(before) > negligible).then_some((before.value, last.value))
}
