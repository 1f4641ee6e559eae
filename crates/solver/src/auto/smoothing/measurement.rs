//! One iteration's evaluations: the paper's central differences along a frame's axes, on fresh
//! samples. The same 2d + 1 points give each axis its curvature too.

use super::frame::Frame;
use crate::auto::parabola::Offsets;
use crate::auto::tally::Tally;
use crate::auto::view::View;
use crate::oracle::Halt;

/// One sample in this many is probed again at twice the radius. That makes the slope's error
/// from third derivatives four times as large, so few samples are needed to see it.
const WIDE_SHARE: usize = 4;

/// The centre is evaluated again this many radii away. A smooth change does not show there, but
/// noise does, even noise that is the same whenever x is exactly the same.
const NUDGE: f64 = 1e-9;

pub(super) struct Measurement {
    pub(super) samples: Vec<u64>,
    /// The centre's value under each sample.
    pub(super) values: Vec<f64>,
    /// Estimates of the variance that is left under one seed.
    pub(super) repeats: Tally,
    /// A variance that the smooth change over a nudge could explain.
    negligible: f64,
    /// What each axis gave.
    pub(super) readings: Vec<Reading>,
}

pub(super) struct Reading {
    pub(super) offsets: Offsets,
    pub(super) slope: Tally,
    pub(super) bend: Tally,
    /// The variances of one sample's slope and bend, for each unit of variance in a value.
    pub(super) noise_gains: [f64; 2],
    /// The samples in which a probe failed though the centre did not.
    failures: usize,
    /// The first few samples' own slopes.
    first_slopes: Vec<f64>,
    /// Those samples' slopes at twice the radius, and how they differ from their own.
    pub(super) wide: Option<(Tally, Tally)>,
}

impl Measurement {
    /// The most samples that the budget can pay for in `dimension` variables, with a step after.
    pub(super) fn affordable(dimension: usize, view: &View<'_, '_>) -> usize {
        let points = 2 * dimension + 1;
        let with_wide =
            view.affordable(WIDE_SHARE * (points + 1) + points).saturating_mul(WIDE_SHARE);
        with_wide.max(view.affordable(points + 2).min(1))
    }

    pub(super) fn take(
        frame: &Frame,
        rise: f64,
        z: &[f64],
        samples: Vec<u64>,
        view: &mut View<'_, '_>,
    ) -> Result<Self, Halt> {
        // One sample has no variance, so the noise must come from repeating the centre.
        let (centers, wide) =
            if samples.len() == 1 { (2, 0) } else { (1, samples.len().div_ceil(WIDE_SHARE)) };
        let offsets: Vec<Offsets> =
            frame.0.iter().map(|axis| axis.offsets(rise, z, view)).collect();
        let readings = offsets.iter().map(|&offsets| Reading::new(offsets, centers)).collect();
        let mut it = Self {
            samples: Vec::new(),
            values: Vec::with_capacity(samples.len()),
            repeats: Tally::default(),
            negligible: 0.0,
            readings,
        };

        let probes = 2 * offsets.len();
        let shift = |k: usize, z: &mut [f64]| match k.checked_sub(probes) {
            None => frame.0[k / 2].ray.advance(z, offsets[k / 2].0[k % 2]),
            Some(repeat) => frame.0[0].ray.advance(z, repeat as f64 * NUDGE * offsets[0].0[0]),
        };
        view.probe(z, probes + centers, shift, &samples, |i, row| {
            let center = Tally::of(row[probes..].iter().copied());
            let value = center.mean();
            it.values.push(value);
            it.negligible = it.negligible.max((100.0 * NUDGE * (row[0] - value)).powi(2));
            it.add_repeat(center.variance());
            for ((reading, axis), pair) in
                it.readings.iter_mut().zip(&frame.0).zip(row.chunks_exact(2))
            {
                let rises = [pair[0] - value, pair[1] - value];
                let [slope, bend] =
                    reading.offsets.fit(reading.offsets.repaired(rises, axis.curvature));
                if i < wide {
                    reading.first_slopes.push(slope);
                }
                if !value.is_nan() {
                    reading.slope.add(slope);
                    reading.bend.add(bend);
                    reading.failures += usize::from(pair[0].is_nan() || pair[1].is_nan());
                }
            }
        })?;
        if wide > 0 && view.affordable(probes + 1) >= wide {
            it.widen(frame, z, &samples[..wide], view)?;
        }
        Ok(Self { samples, ..it })
    }

    /// Whether some probe seems to lie where the function fails.
    pub(super) fn meets_a_wall(&self) -> bool {
        self.readings.iter().any(Reading::meets_a_wall)
    }

    fn add_repeat(&mut self, variance: f64) {
        self.repeats.add(if variance <= self.negligible { 0.0 } else { variance });
    }

    /// Probes at twice the radius, along the axes that have room for it.
    fn widen(
        &mut self,
        frame: &Frame,
        z: &[f64],
        samples: &[u64],
        view: &mut View<'_, '_>,
    ) -> Result<(), Halt> {
        let doubled = self.readings.iter().map(|reading| reading.offsets.doubled()).enumerate();
        let axes: Vec<(usize, Offsets)> =
            doubled.filter(|&(j, offsets)| frame.0[j].fits(offsets, z, view)).collect();
        let nudge = NUDGE * self.readings[0].offsets.0[0];
        let shift = |k: usize, z: &mut [f64]| match axes.get(k / 2) {
            Some(&(j, offsets)) => frame.0[j].ray.advance(z, offsets.0[k % 2]),
            None => frame.0[0].ray.advance(z, nudge),
        };
        self.repeats = Tally::default();
        view.probe(z, 2 * axes.len() + 1, shift, samples, |i, row| {
            let value = self.values[i];
            if value.is_nan() {
                return;
            }
            self.add_repeat((row[2 * axes.len()] - value).powi(2) / 2.0);
            for (&(j, offsets), pair) in axes.iter().zip(row.chunks_exact(2)) {
                let [slope, _] = offsets.fit([pair[0] - value, pair[1] - value]);
                let reading = &mut self.readings[j];
                let (slopes, changes) = reading.wide.get_or_insert_default();
                slopes.add(slope);
                changes.add(slope - reading.first_slopes[i]);
            }
        })
    }
}

impl Reading {
    fn new(offsets: Offsets, centers: usize) -> Self {
        let (slope, bend) = Default::default();
        Self {
            offsets,
            slope,
            bend,
            noise_gains: offsets.noise_gains(centers),
            failures: 0,
            first_slopes: Vec::new(),
            wide: None,
        }
    }

    /// Whether a probe seems to lie where the function fails.
    pub(super) fn meets_a_wall(&self) -> bool {
        2 * self.failures > self.slope.count() || self.has_failed()
    }

    pub(super) fn has_failed(&self) -> bool {
        !(self.slope.mean().is_finite() && self.bend.mean().is_finite())
    }
}
