//! Each variable's scale, from probes along its axis.
//!
//! The first guess is the size of the start. That is right for a variable in odd units, and wrong
//! for one that merely starts near zero, so the probes move in or out until they see it bend.

use super::start::Start;
use crate::auto::Rule;
use crate::auto::evaluator::Evaluator;
use crate::auto::math::parabola::Offsets;
use crate::oracle::Halt;
use crate::tally::{self, Tally};

/// The probes' radius as a share of the scale.
const SHARE: f64 = 0.1;
/// How far past the usual radius to look before calling a function flat.
const FARTHEST: f64 = 1e6;
/// How many times a radius may be cut because a probe fails.
const RETREATS: u32 = 3;
/// A data set's curvatures are each given this many rows' worth of their mean, as a prior.
const UNSEEN_ROWS: f64 = 30.0;
/// Each curvature is taken to be at least this share of the median one.
const LEAST_CURVATURE: f64 = 1e-4;
/// A start nearer 0 than this says nothing of its variable's scale.
const NEGLIGIBLE_START: f64 = 1e-100;

pub(super) struct Scales {
    /// Powers of two.
    pub(super) scale: Vec<f64>,
    /// In the scaled variables, as is `curvature`.
    pub(super) slope: Vec<f64>,
    pub(super) curvature: Vec<f64>,
    /// Whether no probe changed the value by more than noise.
    pub(super) is_flat: bool,
}

/// The search along one variable.
#[derive(Clone, Copy)]
struct Gauge {
    radius: f64,
    /// The radius for a variable of ordinary size, or for this one if it is larger.
    usual: f64,
    slope: f64,
    bend: f64,
    retreats: u32,
    /// How far the probes may go, `(below, above)`: to a bound, or nowhere on a side that failed.
    room: (f64, f64),
}

/// What the probes of every variable are judged against.
struct Level {
    value: f64,
    /// A change below this may be noise or rounding.
    noise: f64,
    /// How many times the usual radius a probe that sees nothing may go.
    farthest: f64,
}

/// The nearest one, which scales a variable without rounding it.
pub(super) fn power_of_two(scale: f64) -> f64 {
    scale.log2().round().clamp(-1000.0, 1000.0).exp2()
}

impl Scales {
    pub(super) fn find(
        x: &[f64],
        start: &Start,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Self, Halt> {
        let mut gauges: Vec<Gauge> = (0..x.len())
            .map(|j| Gauge::new(x[j], evaluator.bounds().room(x, j), evaluator.space().is_scaled))
            .collect();
        let value = start.value().abs();
        // Under noise, seeing nothing is normal and no reason to look far.
        let farthest = if start.jitter > 0.0 { 3.0 } else { FARTHEST };
        let mut level =
            Level { value, noise: 4.0 * start.jitter + 8.0 * f64::EPSILON * value, farthest };
        let (mut is_flat, reserve) = (true, evaluator.remaining() / 4 * 3);

        let mut open: Vec<usize> = (0..x.len()).collect();
        while !open.is_empty() {
            let offsets: Vec<Offsets> =
                open.iter().map(|&j| Offsets::within(gauges[j].radius, gauges[j].room)).collect();
            let mut rises = vec![Tally::default(); 2 * open.len()];
            let shift = |k: usize, x: &mut [f64]| x[open[k / 2]] += offsets[k / 2].0[k % 2];
            evaluator.probe(x, rises.len(), shift, &start.samples[..start.size], |i, row| {
                rises
                    .iter_mut()
                    .zip(row)
                    .for_each(|(rise, value)| rise.add(value - start.values[i]));
            })?;
            if rises.iter().any(|rise| rise.mean().abs() > level.noise) {
                (is_flat, level.farthest) = (false, 1.0);
            }

            let mut changes = Vec::new();
            for (k, &j) in open.iter().enumerate() {
                let factor = gauges[j].read(
                    offsets[k],
                    [rises[2 * k].mean(), rises[2 * k + 1].mean()],
                    &level,
                );
                changes.extend(factor.map(|factor| (j, factor)));
            }
            if !evaluator.uses(Rule::Scales)
                || evaluator.remaining() < reserve + (2 * changes.len() * start.size) as u64
            {
                break;
            }
            changes.iter().for_each(|&(j, factor)| gauges[j].radius *= factor);
            open = changes.iter().map(|&(j, _)| j).collect();
        }
        if is_flat && start.jitter == 0.0 {
            // Probes that saw nothing, however far they went, say nothing of a scale.
            gauges.iter_mut().for_each(|gauge| gauge.radius = gauge.radius.min(gauge.usual));
        }
        let mut scales = Self::from_gauges(&gauges, start.jitter, is_flat);
        if evaluator.diagnosis.is_data_set() {
            // A variable that these rows leave out may well be in the next ones.
            let unseen = tally::mean(&scales.curvature) * UNSEEN_ROWS / start.size as f64;
            scales.curvature.iter_mut().for_each(|curvature| *curvature += unseen);
        }
        Ok(scales)
    }

    fn from_gauges(gauges: &[Gauge], jitter: f64, is_flat: bool) -> Self {
        let scale: Vec<f64> =
            gauges.iter().map(|gauge| power_of_two(gauge.radius / SHARE)).collect();
        let slope: Vec<f64> =
            gauges.iter().zip(&scale).map(|(gauge, scale)| gauge.slope * scale).collect();
        // No less than noise could hide, nor so little that a Newton step would pass the scale.
        let estimate = |j: usize| {
            (gauges[j].bend * scale[j] * scale[j])
                .abs()
                .max(slope[j].abs())
                .max(jitter / SHARE.powi(2))
        };
        let mut seen: Vec<f64> =
            (0..gauges.len()).map(estimate).filter(|estimate| estimate.is_normal()).collect();
        seen.sort_by(f64::total_cmp);
        // A variable that does next to nothing here may wake up further on.
        let median = seen.get(seen.len() / 2).copied().unwrap_or(1.0);
        let curvature = (0..gauges.len())
            .map(|j| estimate(j).max(LEAST_CURVATURE * median).min(1e300))
            .collect();
        Self { scale, slope, curvature, is_flat }
    }
}

impl Gauge {
    fn new(x: f64, room: (f64, f64), is_scaled: bool) -> Self {
        let usual = SHARE * x.abs().max(1.0);
        let radius = if is_scaled || x.abs() < NEGLIGIBLE_START { SHARE } else { SHARE * x.abs() };
        Self {
            radius,
            usual: if is_scaled { SHARE } else { usual },
            slope: 0.0,
            bend: 0.0,
            retreats: 0,
            room,
        }
    }

    /// Takes in the rises from the start to the probes. To probe again, it returns the factor to
    /// change the radius by.
    fn read(&mut self, offsets: Offsets, rises: [f64; 2], level: &Level) -> Option<f64> {
        let is_cramped = offsets.radius() < self.radius;
        self.radius = offsets.radius();
        let [slope, bend] = offsets.fit(rises);
        if !bend.is_finite() {
            return self.avoid_failure(offsets, rises);
        }
        (self.slope, self.bend) = (slope, bend);
        // The changes in value from the slope, and from the bend.
        let (first, second) =
            ((slope * self.radius).abs(), (bend * self.radius * self.radius).abs());
        if second > first && second > 100.0 * level.value + level.noise && level.value > 0.0 {
            // The probes are far up a wall. If they are level, it is a parabola and tells how far.
            return self.retreat(if second > 1e4 * first {
                (level.value / second).sqrt().max(1e-4)
            } else {
                0.1
            });
        }

        let to_usual = self.usual / self.radius;
        // A tiny radius that sees something by chance would never recover, so it needs more proof.
        let noise = level.noise * to_usual.clamp(1.0, 5.0);
        let factor = if first.max(second / 2.0) <= noise {
            // Nothing shows. A tiny radius closes in on the usual one in a few large strides.
            (to_usual.sqrt() / 100.0).max(10.0).min(level.farthest * to_usual)
        } else if second < 1e-3 * first + 2.0 * noise {
            // A straight line: the least point is many radii away. Past the usual radius, go on
            // only while the variable hardly matters.
            let most = to_usual.min(100.0).max((1e-3 * level.value / first).min(10.0));
            (0.03 * first / second).min(most)
        } else {
            1.0
        };
        (factor >= 2.0 && !is_cramped && self.retreats == 0).then_some(factor)
    }

    /// A start may lie at the edge of where the function is defined, so one side that fails is
    /// taken for a bound.
    fn avoid_failure(&mut self, Offsets([a, b]): Offsets, rises: [f64; 2]) -> Option<f64> {
        if a * b > 0.0 || rises[0].is_nan() == rises[1].is_nan() {
            return self.retreat(0.1);
        }
        let failed = if rises[0].is_nan() { a } else { b };
        self.room = if failed > 0.0 { (self.room.0, 0.0) } else { (0.0, self.room.1) };
        Some(1.0)
    }

    fn retreat(&mut self, factor: f64) -> Option<f64> {
        self.retreats += 1;
        (self.retreats <= RETREATS).then_some(factor)
    }
}
