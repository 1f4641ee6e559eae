//! When the kept sample set grows, and by how much.
//!
//! Samples bought before the iterate reaches the noise floor are wasted, while steps on a small
//! set are cheap. So the set grows late when the budget is ample, and the budget's last stretch
//! goes to one large set and a single step.

use crate::auto::Rule;
use crate::auto::evaluator::Evaluator;
use crate::auto::parts::kept_set::KeptSet;
use crate::oracle::Halt;

/// The factor that the set grows by.
const GROWTH: f64 = 4.0;
/// The least growth that is worth its cost.
const LEAST_GROWTH: f64 = 1.5;
/// The last set is this many times the one before it. The few steps on that one then cost little
/// beside it, and still leave the point near enough for one step to finish.
const LAST_GROWTH: f64 = 10.0;
/// The trial points, for each sample, that the last set keeps budget for.
const LAST_TRIALS: f64 = 1.25;
/// The share of the remaining steps that may pass without the held-out value improving.
const IDLE_SHARE: f64 = 0.1;
/// The fewest and the most steps that this comes to.
const IDLE_STEPS: (f64, f64) = (2.0, 30.0);
/// The norm test's θ while steps are cheap.
const LOOSEST_TOLERANCE: f64 = 30.0;
/// Below that, θ is this power of the steps that are left.
const TOLERANCE_POWER: f64 = 0.75;
/// One sample is held out for this many that are searched with.
const HELD_OUT_RATIO: usize = 4;
/// With fewer rows of a data set than this for each variable, the set grows early.
const ROWS_PER_VARIABLE: usize = 2;

#[derive(Clone, Copy)]
pub(super) struct Schedule {
    size: usize,
    max_size: usize,
    dimension: usize,
    remaining: f64,
    is_data_set: bool,
    grows_late: bool,
    has_last_set: bool,
}

/// The next sample size, and how many more samples to hold out beside it.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Growth {
    pub(super) size: usize,
    pub(super) held_out: usize,
}

impl Schedule {
    pub(super) fn new(set: &KeptSet, evaluator: &Evaluator<'_, '_>) -> Self {
        Self {
            size: set.size(),
            max_size: set.max_size(evaluator),
            dimension: set.point().len(),
            remaining: evaluator.remaining() as f64,
            is_data_set: evaluator.diagnosis.is_data_set(),
            grows_late: evaluator.uses(Rule::LateGrowth),
            has_last_set: evaluator.uses(Rule::LastSet),
        }
    }

    /// What ends the step when the set must grow and cannot.
    pub(super) fn refusal(&self) -> Halt {
        Halt::Unaffordable { cost: (self.size * (self.dimension + 3)) as u64 }
    }

    /// The steps that the budget could pay for at the present size.
    fn steps_left(&self) -> f64 {
        self.remaining / ((self.dimension + 3) * self.size) as f64
    }

    /// Whether the variables could fit the set's rows perfectly, far from the true optimum.
    fn can_overfit(&self) -> bool {
        self.is_data_set && self.size < ROWS_PER_VARIABLE * self.dimension
    }

    /// The norm test's θ. It falls from 30, while steps are cheap, to 1 when two are left.
    pub(super) fn tolerance(&self) -> f64 {
        if self.can_overfit() || !self.grows_late {
            1.0
        } else {
            (self.steps_left() / 2.0).powf(TOLERANCE_POWER).clamp(1.0, LOOSEST_TOLERANCE)
        }
    }

    /// How many steps in a row may fail to improve the held-out value.
    pub(super) fn patience(&self) -> usize {
        let (least, most) = IDLE_STEPS;
        let most = if self.can_overfit() { least } else { most };
        (IDLE_SHARE * self.steps_left()).clamp(least, most) as usize
    }

    pub(super) fn has_every_sample(&self) -> bool {
        self.size >= self.max_size
    }

    /// The next size, or `None` if the population or the budget has too few samples to matter.
    pub(super) fn growth(&self) -> Option<Growth> {
        let (size, cost) = (self.size as f64, self.dimension as f64 + 1.0);
        let least = (LEAST_GROWTH * size).ceil();
        // The largest set that could be given a gradient and a line search. The samples now in it
        // have their gradients already.
        let last = (self.remaining + size * cost) / (cost + LAST_TRIALS);
        let before_last = if self.has_last_set { last / LAST_GROWTH } else { last };
        if self.has_every_sample() || last < least {
            None
        } else if before_last < least && last < self.max_size as f64 {
            Some(Growth { size: last as usize, held_out: 0 })
        } else {
            let size = (before_last.clamp(least, GROWTH * size).ceil() as usize).min(self.max_size);
            Some(Growth { size, held_out: size.div_ceil(HELD_OUT_RATIO) })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_set_grows_by_stages_and_the_last_takes_what_is_left() {
        let ample = Schedule {
            size: 4,
            max_size: 1 << 20,
            dimension: 3,
            remaining: 1e5,
            is_data_set: false,
            grows_late: true,
            has_last_set: true,
        };
        assert_eq!(ample.growth(), Some(Growth { size: 16, held_out: 4 }));
        let last = Schedule { remaining: 194.0, ..ample };
        assert_eq!(last.growth(), Some(Growth { size: 40, held_out: 0 }));
        assert_eq!(Schedule { remaining: 10.0, ..ample }.growth(), None);
        assert_eq!(Schedule { max_size: 4, ..ample }.growth(), None);
    }
}
