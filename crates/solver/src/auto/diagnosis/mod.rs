//! What is known of the function. It learns from every batch, and never moves the point.

mod noise;
mod sentinel;
mod tail;

use serde::{Deserialize, Serialize};

pub(super) use noise::{NoiseLevels, Scatter};
use sentinel::Sentinel;
use tail::Tail;

use crate::drift::Drift;
use crate::report::Findings;
use crate::tally::Tally;

/// With no more relative rounding than this, a wider difference would find nothing more.
const FULL_PRECISION: f64 = 1e-9;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Diagnosis {
    /// The unit of each variable, in which everything else is measured.
    pub(super) scale: Vec<f64>,
    /// A positive estimate of the Hessian's diagonal.
    pub(super) curvature: Vec<f64>,
    /// The relative error that rounding leaves in a value.
    pub(super) precision: f64,
    /// The fewest samples that say anything of the mean.
    pub(super) least_sample: usize,
    /// The start's value under the survey's samples.
    pub(super) start_value: f64,
    pub(super) noise: NoiseLevels,
    /// Whether one seed gives a path whose slope a tiny difference can measure.
    is_smooth: bool,
    /// A data set's rows can all be had, and then their kinks and outliers are the function's own.
    is_data_set: bool,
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
            is_smooth: true,
            is_data_set,
            tail: Tail::default(),
            drift: Drift::default(),
            sentinel: Sentinel::default(),
            evaluations: 0,
        }
    }

    /// Takes in a batch: a row of `values` for each of `samples`. Its first point is at or near the
    /// one that the run has come to.
    pub(super) fn observe(&mut self, values: &[f64], samples: &[u64]) {
        let width = values.len() / samples.len();
        self.evaluations += values.len() as u64;
        self.noise.compare_rows(values, width);
        let first = values.iter().step_by(width).copied();
        let tally = Tally::of(first.clone());
        self.tail.observe(&tally);
        if self.is_smooth && !self.is_data_set && tail::is_rare_event(&tally, first.clone()) {
            self.mark_rough("a few seeds lie far from all the others");
        }
        self.drift.observe(first, tally.mean());
        self.sentinel.observe(values, samples);
    }

    pub(super) fn evaluations(&self) -> u64 {
        self.evaluations
    }

    pub(super) fn is_data_set(&self) -> bool {
        self.is_data_set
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
        Findings { is_improving, tail, sentinel, drifts }
    }
}
