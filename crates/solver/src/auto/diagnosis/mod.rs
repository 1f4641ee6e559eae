//! What is known of the function. It learns from every batch, and never moves the point.

mod means;
mod noise;
mod sentinel;
mod tail;

use serde::{Deserialize, Serialize};

pub(super) use means::Means;
pub(super) use noise::{NoiseLevels, Scatter};
use sentinel::Sentinel;
use tail::{Event, Tail};

use crate::drift::Drift;
use crate::report::Findings;
use crate::tally::Tally;

/// With no more relative rounding than this, a wider difference would find nothing more.
const FULL_PRECISION: f64 = 1e-9;

/// Values that lie far from all the others at their point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum RareEvents {
    Unseen,
    /// Some seeds bring them. A point that risks them would rank well, and do badly.
    Seeded,
    /// One did not come again under its seed, as a spike in a timing would not.
    Unseeded,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Diagnosis {
    /// The unit of each variable, in which everything else is measured.
    pub(super) scale: Vec<f64>,
    /// A positive estimate of the Hessian's diagonal; empty if the survey left the variables unprobed.
    pub(super) curvature: Vec<f64>,
    /// The relative error that rounding leaves in a value.
    pub(super) precision: f64,
    /// The fewest samples that say anything of the mean.
    pub(super) least_sample: usize,
    /// The start's value under the survey's samples.
    pub(super) start_value: f64,
    pub(super) noise: NoiseLevels,
    /// Whether one seed gave the start one value.
    pub(super) is_repeatable: bool,
    pub(super) means: Means,
    /// Whether a search by ranks has gone first, and shown no gain or been misled.
    pub(super) ranks_have_failed: bool,
    /// Whether one seed gives a path whose slope a tiny difference can measure.
    is_smooth: bool,
    /// A data set's rows can all be had, and then their kinks and outliers are the function's own.
    is_data_set: bool,
    rare_events: RareEvents,
    tail: Tail,
    drift: Drift,
    sentinel: Sentinel,
    evaluations: u64,
}

impl Diagnosis {
    pub(super) fn new(dimension: usize, is_data_set: bool) -> Self {
        Self {
            scale: vec![1.0; dimension],
            curvature: Vec::new(),
            precision: f64::EPSILON,
            least_sample: 1,
            start_value: f64::NAN,
            noise: NoiseLevels::default(),
            is_repeatable: true,
            means: Means::Ample,
            ranks_have_failed: false,
            is_smooth: true,
            is_data_set,
            rare_events: RareEvents::Unseen,
            tail: Tail::default(),
            drift: Drift::default(),
            sentinel: Sentinel::default(),
            evaluations: 0,
        }
    }

    /// Takes in a batch: a row of `values` for each of `samples`. Its first point is at or near the
    /// one that the run has come to. Returns the first rare event that the run sees.
    pub(super) fn observe(&mut self, values: &[f64], samples: &[u64]) -> Option<Event> {
        let width = values.len() / samples.len();
        self.evaluations += values.len() as u64;
        self.noise.compare_rows(values, width);
        let first = values.iter().step_by(width).copied();
        let tally = Tally::of(first.clone());
        self.tail.observe(&tally);
        self.drift.observe(first.clone(), samples, tally.mean());
        self.sentinel.observe(values, samples);
        let is_watching = self.rare_events == RareEvents::Unseen && !self.is_data_set;
        let event = is_watching.then(|| tail::rare_event(&tally, first)).flatten()?;
        self.rare_events = RareEvents::Seeded;
        self.mark_rough("a few seeds lie far from all the others");
        Some(event)
    }

    /// Takes in more values under the point and the seed of a rare `event`.
    pub(super) fn observe_repeats(&mut self, event: Event, values: &[f64]) {
        self.evaluations += values.len() as u64;
        if !values.iter().all(|&value| event.recurs_in(value)) {
            tracing::debug!("a rare event did not recur under its seed");
            self.rare_events = RareEvents::Unseeded;
        }
    }

    /// Counts `evaluations` that another diagnosis has seen.
    pub(super) fn count(&mut self, evaluations: u64) {
        self.evaluations += evaluations;
    }

    pub(super) fn evaluations(&self) -> u64 {
        self.evaluations
    }

    pub(super) fn is_data_set(&self) -> bool {
        self.is_data_set
    }

    /// Whether each variable has been probed, as the searches that take whole gradients need.
    pub(super) fn is_surveyed(&self) -> bool {
        !self.curvature.is_empty()
    }

    pub(super) fn misleads_ranks(&self) -> bool {
        self.rare_events == RareEvents::Seeded
    }

    pub(super) fn has_spikes(&self) -> bool {
        self.rare_events == RareEvents::Unseeded
    }

    pub(super) fn is_smooth(&self) -> bool {
        self.is_smooth
    }

    /// Notes that tiny differences mislead, and the `evidence` for it.
    pub(super) fn mark_rough(&mut self, evidence: &str) {
        tracing::debug!(evidence, "the sample paths are rough");
        self.is_smooth = false;
    }

    pub(super) fn has_full_precision(&self) -> bool {
        self.precision <= FULL_PRECISION
    }

    /// The farthest that one value has strayed from the mean, near the present point.
    pub(super) fn tail(&self) -> f64 {
        self.tail.reach()
    }

    pub(super) fn findings(&self, is_improving: bool) -> Findings {
        let (tail, sentinel, drifts) =
            (self.tail.reach(), self.sentinel.value(), self.drift.is_clear());
        Findings { is_improving, tail, sentinel, drifts, ..Findings::default() }
    }
}
