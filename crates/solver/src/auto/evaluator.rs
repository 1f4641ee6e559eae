//! The oracle as the parts of `Auto` see it: in scaled variables, less the referee's reserve, and
//! with every batch shown to the diagnosis.

use crnopt_core::Points;

use super::Rule;
use super::bounds::Bounds;
use super::diagnosis::Diagnosis;
use super::samples::{MAX_SAMPLES, Samples};
use crate::oracle::{Halt, Oracle, Rows};
use crate::problem::{Space, unscaled};

/// The values asked for at once, so that memory does not grow with the sample size.
const CHUNK_VALUES: usize = 1 << 16;
/// How often the first rare event is repeated, to see if its seed brings it. Once could be chance.
const REPEATS: usize = 3;

/// `count` points, each made by shifting a copy of the centre.
struct Probes<'a, F> {
    center: &'a [f64],
    scale: &'a [f64],
    count: usize,
    shift: &'a F,
}

impl<F: Fn(usize, &mut [f64]) + Sync> Points for Probes<'_, F> {
    fn len(&self) -> usize {
        self.count
    }

    fn dimension(&self) -> usize {
        self.center.len()
    }

    fn write(&self, index: usize, x: &mut [f64]) {
        x.copy_from_slice(self.center);
        (self.shift)(index, x);
        for ((x, &center), &scale) in x.iter_mut().zip(self.center).zip(self.scale) {
            // At the ends of the range of floats, a shift can come to ∞ − ∞.
            *x = unscaled(if x.is_nan() { center } else { *x }, scale);
        }
    }
}

pub(super) struct Evaluator<'a, 'b> {
    pub(super) oracle: &'a mut Oracle<'b>,
    pub(super) diagnosis: &'a mut Diagnosis,
    pub(super) samples: &'a mut Samples,
    pub(super) switched_off: &'a [Rule],
    /// The evaluations that are kept back.
    pub(super) reserve: u64,
}

impl<'b> Evaluator<'_, 'b> {
    pub(super) fn uses(&self, rule: Rule) -> bool {
        !self.switched_off.contains(&rule)
    }

    pub(super) fn space(&self) -> &'b Space {
        self.oracle.space
    }

    pub(super) fn bounds(&self) -> Bounds<'_> {
        Bounds { space: self.oracle.space, scale: &self.diagnosis.scale }
    }

    /// The evaluations that `Auto` has made.
    pub(super) fn spent(&self) -> u64 {
        self.diagnosis.evaluations()
    }

    /// The evaluations that are left to plan with.
    pub(super) fn remaining(&self) -> u64 {
        self.oracle.remaining().saturating_sub(self.reserve)
    }

    /// The evaluations that `Auto` has in all.
    pub(super) fn budget(&self) -> f64 {
        self.spent() as f64 + self.oracle.remaining() as f64
    }

    /// The share of them that is left.
    pub(super) fn share_left(&self) -> f64 {
        self.remaining() as f64 / self.budget()
    }

    /// The largest sample that can be drawn, and paid for so many `times` at `points` evaluations each.
    pub(super) fn largest_sample(&self, points: usize, times: f64) -> f64 {
        let most = self.samples.rows().unwrap_or(MAX_SAMPLES).min(MAX_SAMPLES);
        (self.affordable(points) as f64 / times).min(most as f64)
    }

    /// How many more samples the budget can pay for, at `points` evaluations each.
    pub(super) fn affordable(&self, points: usize) -> usize {
        usize::try_from(self.remaining() / points as u64).unwrap_or(usize::MAX)
    }

    /// So many `evaluations`, rounded up to whole batches.
    pub(super) fn filled(&self, evaluations: usize) -> usize {
        evaluations.next_multiple_of(self.oracle.batch_size())
    }

    /// Whether the run may look anywhere in a box that is finite on every side.
    pub(super) fn may_search_the_box(&self) -> bool {
        let Space { lower, upper, .. } = self.space();
        !self.oracle.is_local() && lower.iter().chain(upper).all(|bound| bound.is_finite())
    }

    /// Cuts the step short unless the budget can pay for `points` under `samples` samples.
    pub(super) fn require(&self, points: usize, samples: usize) -> Result<(), Halt> {
        let cost = points.saturating_mul(samples);
        self.oracle.require_budget(cost.saturating_add(self.reserve as usize), 1)
    }

    /// The rows of outputs at `points`, which are in the space's own coordinates.
    pub(super) fn rows(&mut self, points: &dyn Points, samples: &[u64]) -> Result<Rows, Halt> {
        let rows = self.oracle.rows(points, samples)?;
        self.diagnosis.observe(&rows.values, samples);
        self.diagnosis.noise.compare_rows(&rows.further, points.len() * rows.width);
        Ok(rows)
    }

    /// The value at `z` under each of `samples`.
    pub(super) fn values_at(&mut self, z: &[f64], samples: &[u64]) -> Result<Vec<f64>, Halt> {
        let mut values = Vec::with_capacity(samples.len());
        self.repeat(z, 1, samples, |_, row| values.push(row[0]))?;
        Ok(values)
    }

    /// [`probe`](Self::probe) with `z` itself as each of `count` points.
    pub(super) fn repeat(
        &mut self,
        z: &[f64],
        count: usize,
        samples: &[u64],
        visit: impl FnMut(usize, &[f64]),
    ) -> Result<(), Halt> {
        self.probe(z, count, |_, _| (), samples, visit)
    }

    /// Evaluates `count` points about `center` under each of `samples`, and shows `visit` each
    /// sample's position and values.
    pub(super) fn probe(
        &mut self,
        center: &[f64],
        count: usize,
        shift: impl Fn(usize, &mut [f64]) + Sync,
        samples: &[u64],
        mut visit: impl FnMut(usize, &[f64]),
    ) -> Result<(), Halt> {
        if samples.is_empty() {
            return Ok(());
        }
        self.require(count, samples.len())?;
        let (chunk, total) = ((CHUNK_VALUES / count).max(1), samples.len());
        for (index, samples) in samples.chunks(chunk).enumerate() {
            let probes = Probes { center, scale: &self.diagnosis.scale, count, shift: &shift };
            let values = self.oracle.values(&probes, samples)?;
            let event = self.diagnosis.observe(&values, samples);
            // The later chunks are yet to be paid for.
            let is_last = (index + 1) * chunk >= total;
            if let Some(event) = event.filter(|_| is_last && self.affordable(REPEATS) > 0) {
                let (scale, shift) = (&self.diagnosis.scale, &|_, z: &mut [f64]| shift(0, z));
                let repeats = Probes { center, scale, count: REPEATS, shift };
                let repeats = self.oracle.values(&repeats, &[samples[event.row]])?;
                self.diagnosis.observe_repeats(event, &repeats);
            }
            for (offset, row) in values.chunks_exact(count).enumerate() {
                visit(index * chunk + offset, row);
            }
        }
        Ok(())
    }
}
