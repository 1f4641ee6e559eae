//! A gradient estimate from a stencil, which is first fitted inside the bounds.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crnopt_core::{Batch, Directions, Estimate, Points, Reduction, Stencil, Vectors};

use super::{Halt, Oracle, Supply, evaluate};
use crate::problem::{Space, UserPoints};

impl Oracle<'_> {
    /// The gradient estimate over `samples`, in memory that does not grow with their number. The
    /// first `variance_samples` of them give its variance.
    pub(crate) fn estimate(
        &mut self,
        stencil: Stencil<'_>,
        variance_samples: usize,
        mut samples: impl ExactSizeIterator<Item = u64>,
    ) -> Result<Estimate, Halt> {
        let (center, radius) = inside(self.space, stencil);
        let stencil = Stencil::new(&center, stencil.directions(), radius, stencil.scheme())?;
        let count = samples.len();
        self.require_budget(stencil.len(), count)?;

        let mapped = UserPoints { space: self.space, points: &stencil };
        // Unmapped, the stencil's structure stays visible to the objective's batch path. Bounds
        // need the mapping, which takes back what rounding may have put outside them.
        let is_plain = self.space.is_identity() && !self.space.is_bounded();
        let points: &dyn Points = if is_plain { &stencil } else { &mapped };
        let reduction = Reduction::new(stencil, variance_samples.min(count));
        let chunk = reduction.chunk_size();

        let (before, reading) = (*self.ledger, self.reading());
        let reduce = |supply: &mut Supply<'_>, offset: usize, samples: &[u64]| {
            let (replies, receipt) = evaluate(supply, &Batch::new(points, samples), reading);
            let variance_samples = variance_samples.saturating_sub(offset);
            let part = receipt
                .outcome
                .is_ok()
                .then(|| reduction.reduce(&replies.values, variance_samples));
            (part.unwrap_or_else(Estimate::empty), receipt, replies)
        };
        // A journal takes one batch at a time, whose evaluations the threads then share.
        // So do the sightings of outputs.
        let is_unwatched = self.supply.journal.is_none() && self.rules.schema.is_value();
        let pool = self.supply.workers().filter(|_| is_unwatched && count > chunk);
        let round_size = chunk * pool.map_or(1, |workers| workers.chunks_at_once());

        // The chunks are the same for any number of threads, and are merged in order.
        let mut estimate = Estimate::empty();
        while samples.len() > 0 {
            let done = count - samples.len();
            let round: Vec<u64> = samples.by_ref().take(round_size).collect();
            let (round, are_reused) = self.admissible(&round);
            self.memory.seeds_ran_out |= are_reused;
            let promised = samples.len() as u64 * stencil.len() as u64;
            let Some(workers) = pool else {
                let (part, receipt, replies) = reduce(&mut self.supply, done, &round);
                self.note(points, &replies);
                self.ledger.add(receipt.spent);
                self.accept(receipt, before, promised)?;
                estimate.merge(part);
                continue;
            };
            let halted = AtomicBool::new(false);
            let parts = workers.map_chunks(&round, chunk, |workers, offset, samples| {
                let (part, receipt, _) = (!halted.load(Relaxed))
                    .then(|| reduce(&mut workers.into(), done + offset, samples))?;
                halted.fetch_or(receipt.outcome.is_err(), Relaxed);
                Some((part, receipt))
            });
            self.ledger.add(parts.iter().flatten().map(|(_, receipt)| receipt.spent).sum());
            for (part, receipt) in parts.into_iter().flatten() {
                self.accept(receipt, before, promised)?;
                estimate.merge(part);
            }
        }
        Ok(estimate)
    }
}

/// The centre and radius nearest the stencil's own at which all of it is within the bounds.
///
/// Clipping the probes one by one would bend the directions and bias the estimate by O(1).
/// Moving the centre inwards changes the gradient by only O(ν).
fn inside<'a>(space: &Space, stencil: Stencil<'a>) -> (Cow<'a, [f64]>, f64) {
    if !space.is_bounded() {
        return (Cow::Borrowed(stencil.center()), stencil.radius());
    }
    let reach = reach(stencil.directions());
    let half_width = |j: usize| (space.upper[j] - space.lower[j]) / 2.0;
    let radius = (0..reach.len())
        .fold(stencil.radius(), |radius, j| radius.min(half_width(j) / reach[j] / 2.0));
    let radius = radius.max(f64::MIN_POSITIVE);

    let mut center = stencil.center().to_vec();
    for (j, x) in center.iter_mut().enumerate() {
        let (margin, low, high) = (radius * reach[j], space.lower[j], space.upper[j]);
        // One more float inwards makes up for the rounding of the sums.
        if *x - margin < low {
            *x = (low + margin).next_up().min(high);
        } else if *x + margin > high {
            *x = (high - margin).next_down().max(low);
        }
    }
    (Cow::Owned(center), radius)
}

/// The largest |u_j| of each variable j over the directions u.
fn reach(directions: &Directions) -> Vec<f64> {
    let mut reach = vec![0.0_f64; directions.dimension()];
    match directions.vectors() {
        Vectors::Axes(indices) => indices.iter().for_each(|&j| reach[j] = 1.0),
        Vectors::Dense(vectors) => {
            for vector in vectors.chunks_exact(reach.len()) {
                reach.iter_mut().zip(vector).for_each(|(reach, u)| *reach = reach.max(u.abs()));
            }
        }
    }
    reach
}
