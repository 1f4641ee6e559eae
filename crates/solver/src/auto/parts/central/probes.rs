//! The evaluations behind one set of central differences.

use super::Aim;
use super::column::Column;
use crate::auto::Rule;
use crate::auto::bounds::Bounds;
use crate::auto::diagnosis::Scatter;
use crate::auto::evaluator::Evaluator;
use crate::auto::math::parabola::Offsets;
use crate::auto::math::ray::Ray;
use crate::oracle::Halt;
use crate::tally::Tally;

/// Probes go no more than this share of the way to a bound. Costs often blow up there, and the
/// probes at twice the radius need the room.
pub(super) const ROOM_SHARE: f64 = 0.5;
/// The centre is evaluated again this many radii away. A smooth change does not show there, but
/// noise does, even noise that is the same whenever x is exactly the same.
const NUDGE: f64 = 1e-9;

/// What each of so many samples is evaluated at.
#[derive(Clone, Copy)]
struct Shares {
    all: usize,
    /// The first so many are probed again at twice the radius. That makes the slope's error from
    /// third derivatives four times as large, so few samples are needed to see it.
    wide: usize,
}

impl Shares {
    fn new(all: usize, evaluator: &Evaluator<'_, '_>) -> Self {
        let has_wide = all > 1 && evaluator.uses(Rule::BiasCheck);
        Self { all, wide: if has_wide { all.div_ceil(4).min(all.isqrt()) } else { 0 } }
    }

    /// With a trial point after them.
    fn cost(self, dimension: usize) -> u64 {
        ((2 * dimension + 1) * (self.all + self.wide) + 2) as u64
    }

    /// The shares of `size` samples, or of all that the budget can pay for if it has little more.
    fn afford(
        size: usize,
        shares: impl Fn(usize) -> Self,
        dimension: usize,
        budget: u64,
    ) -> Result<Self, Halt> {
        let (mut low, mut high) = (0, size + size / 2 + 1);
        if shares(high).cost(dimension) <= budget {
            return Ok(shares(size));
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            (low, high) = if shares(middle).cost(dimension) <= budget {
                (middle, high)
            } else {
                (low, middle)
            };
        }
        let refusal = Halt::Unaffordable { cost: shares(size).cost(dimension) };
        if low >= size.div_ceil(4).max(1) { Ok(shares(low)) } else { Err(refusal) }
    }
}

pub(super) struct Probes<'a> {
    z: &'a [f64],
    aims: &'a [Aim<'a>],
    /// The samples under which the centre was evaluated, and its values.
    pub(super) samples: Vec<u64>,
    pub(super) values: Vec<f64>,
    /// Estimates of the variance that is left under one seed.
    repeats: Tally,
    /// A variance that the smooth change over a nudge could explain.
    negligible: f64,
    pub(super) columns: Vec<Column>,
}

impl<'a> Probes<'a> {
    pub(super) fn take(
        z: &'a [f64],
        aims: &'a [Aim<'a>],
        size: usize,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Self, Halt> {
        let offsets: Vec<Offsets> =
            aims.iter().map(|aim| offsets(z, aim, evaluator.bounds())).collect();
        let shares = |all| Shares::new(all, evaluator);
        let Shares { all, wide } = Shares::afford(size, shares, z.len(), evaluator.remaining())?;
        let samples = evaluator.samples.fresh(all);

        // One sample has no variance, so the noise must come from repeating the centre.
        let centers = if all == 1 { 2 } else { 1 };
        let columns = offsets.iter().map(|&offsets| Column::new(offsets, centers, wide)).collect();
        let (values, repeats, negligible) = Default::default();
        let mut probes =
            Self { z, aims, samples: Vec::new(), values, repeats, negligible, columns };
        probes.measure(&offsets, centers, &samples, evaluator)?;
        if wide > 0 && evaluator.affordable(2 * z.len() + 1) >= wide {
            probes.widen(&samples[..wide.min(samples.len())], evaluator)?;
        }
        Ok(Self { samples, ..probes })
    }

    /// Evaluates the centre so many times, and then the probes, under each of `samples`.
    fn measure(
        &mut self,
        offsets: &[Offsets],
        centers: usize,
        samples: &[u64],
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<(), Halt> {
        let aims = self.aims;
        let shift = |k: usize, z: &mut [f64]| match k.checked_sub(centers) {
            None => aims[0].axis.ray.advance(z, k as f64 * NUDGE * offsets[0].0[0]),
            Some(k) => aims[k / 2].axis.ray.advance(z, offsets[k / 2].0[k % 2]),
        };
        evaluator.probe(self.z, centers + 2 * aims.len(), shift, samples, |_, row| {
            let (center, pairs) =
                (Tally::of(row[..centers].iter().copied()), row[centers..].as_chunks().0);
            let value = center.mean();
            self.values.push(value);
            self.negligible = self.negligible.max((100.0 * NUDGE * (pairs[0][0] - value)).powi(2));
            self.add_repeat(center.variance());
            for ((column, aim), pair) in self.columns.iter_mut().zip(aims).zip(pairs) {
                column.add(value, *pair, aim.axis.curvature);
            }
        })
    }

    fn add_repeat(&mut self, variance: f64) {
        self.repeats.add(if variance <= self.negligible { 0.0 } else { variance });
    }

    /// Probes at twice the radius, along the axes that have room for it.
    fn widen(&mut self, samples: &[u64], evaluator: &mut Evaluator<'_, '_>) -> Result<(), Halt> {
        let (z, aims) = (self.z, self.aims);
        let fits = |&(j, Offsets(both)): &(usize, Offsets)| {
            both.iter().all(|&offset| evaluator.bounds().allows_along(z, &aims[j].axis.ray, offset))
        };
        let doubled = self.columns.iter().map(|column| column.offsets.doubled()).enumerate();
        let wide: Vec<(usize, Offsets)> = doubled.filter(fits).collect();
        let nudge = NUDGE * self.columns[0].offsets.0[0];
        let shift = |k: usize, z: &mut [f64]| match k.checked_sub(1).map(|k| (wide[k / 2], k % 2)) {
            None => aims[0].axis.ray.advance(z, nudge),
            Some(((j, offsets), side)) => aims[j].axis.ray.advance(z, offsets.0[side]),
        };
        self.repeats = Tally::default();
        evaluator.probe(z, 1 + 2 * wide.len(), shift, samples, |i, row| {
            let value = self.values[i];
            if !value.is_nan() {
                self.add_repeat((row[0] - value).powi(2) / 2.0);
                for (&(j, _), &pair) in wide.iter().zip(row[1..].as_chunks().0) {
                    self.columns[j].add_wide(i, value, pair);
                }
            }
        })
    }

    pub(super) fn scatter(&self) -> Scatter {
        let slopes = Tally::of(self.columns.iter().map(Column::level));
        let freedom = self.columns.iter().map(Column::freedom).sum();
        Scatter {
            values: Tally::of(self.values.iter().copied()),
            repeats: self.repeats,
            slopes: (slopes.mean(), freedom),
        }
    }
}

fn offsets(z: &[f64], aim: &Aim<'_>, bounds: Bounds<'_>) -> Offsets {
    let Ray::Coordinate(j) = aim.axis.ray else { return Offsets::central(aim.radius) };
    let (below, above) = bounds.room(z, j);
    Offsets::within(aim.radius, (ROOM_SHARE * below, ROOM_SHARE * above))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_differences_take_what_is_left_unless_that_is_too_little() {
        let shares = |all| Shares { all, wide: 0 };
        let afford = |budget| Shares::afford(20, shares, 1, budget).ok().map(|shares| shares.all);
        assert_eq!([1_000, 92, 32, 14].map(afford), [Some(20), Some(30), Some(10), None]);
    }
}
