//! The forward-difference gradient of the kept sample set: the paper's FD estimator, with a
//! radius for each variable.

use serde::{Deserialize, Serialize};

use super::cohort::Cohort;
use super::metric::Metric;
use crate::auto::tally::Tally;
use crate::auto::vector::{difference, dot, magnitude};
use crate::auto::view::View;
use crate::oracle::Halt;

/// The samples whose own gradients are kept for the variance: the paper's variance subset.
const VARIANCE_SAMPLES: usize = 16;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Gradient {
    pub(super) mean: Vec<f64>,
    /// The gradients of the first few samples.
    pub(super) each: Vec<Vec<f64>>,
    /// How many samples are in the mean.
    pub(super) size: usize,
}

/// Where to differentiate, and what sets the radii.
pub(super) struct Site<'a> {
    z: &'a [f64],
    /// The error of a value.
    rounding: f64,
    /// An estimate of the Hessian's diagonal.
    curvature: &'a [f64],
}

impl<'a> Site<'a> {
    /// The point `z`, at or near that of `cohort`.
    pub(super) fn new(z: &'a [f64], cohort: &Cohort, curvature: &'a [f64]) -> Self {
        Self { z, rounding: cohort.rounding(), curvature }
    }
}

impl Gradient {
    /// Takes in more `samples`. Their `values` at the site are evaluated too, in the same batch,
    /// if there are none yet.
    pub(super) fn extend(
        &mut self,
        site: &Site<'_>,
        samples: &[u64],
        values: &mut Vec<f64>,
        view: &mut View<'_, '_>,
    ) -> Result<(), Halt> {
        let z = site.z;
        let mut radii: Vec<f64> = (0..z.len())
            .map(|j| radius(z[j], site.rounding / site.curvature[j], view.room(z, j)))
            .collect();
        let mut slopes = vec![Tally::default(); z.len()];
        let mut each = vec![
            vec![0.0; z.len()];
            samples.len().min(VARIANCE_SAMPLES.saturating_sub(self.each.len()))
        ];
        let mut open: Vec<usize> = (0..z.len()).collect();
        for _side in 0..2 {
            let shift =
                |k: usize, z: &mut [f64]| open.get(k).into_iter().for_each(|&j| z[j] += radii[j]);
            view.probe(
                z,
                open.len() + usize::from(values.is_empty()),
                shift,
                samples,
                |i, row| {
                    values.extend(row.get(open.len()));
                    for (&j, value) in open.iter().zip(row).filter(|_| !values[i].is_nan()) {
                        let slope = (value - values[i]) / radii[j];
                        slopes[j].add(slope);
                        if let Some(gradient) = each.get_mut(i) {
                            gradient[j] = slope;
                        }
                    }
                },
            )?;
            // Where the probe failed though the site did not, try the other side.
            open.retain(|&j| slopes[j].mean().is_nan() && view.allows(z, j, -radii[j]));
            if open.is_empty() || values.iter().all(|value| value.is_nan()) {
                break;
            }
            for &j in &open {
                (radii[j], slopes[j]) = (-radii[j], Tally::default());
            }
        }
        self.absorb(&slopes, each, values);
        Ok(())
    }

    /// Whatever failed counts as the mean, and so changes neither it nor the variance's sum.
    fn absorb(&mut self, slopes: &[Tally], each: Vec<Vec<f64>>, values: &[f64]) {
        self.mean.resize(slopes.len(), 0.0);
        self.size += values.len();
        let share = values.len() as f64 / self.size as f64;
        for (mean, slope) in
            self.mean.iter_mut().zip(slopes).filter(|(_, slope)| slope.mean().is_finite())
        {
            *mean += share * (slope.mean() - *mean);
        }
        for (mut gradient, value) in each.into_iter().zip(values) {
            let failed = gradient
                .iter_mut()
                .zip(&self.mean)
                .filter(|(slope, _)| !slope.is_finite() || value.is_nan());
            failed.for_each(|(slope, mean)| *slope = *mean);
            self.each.push(gradient);
        }
    }

    /// The samples' variance V = Σ (g_i − g)ᵀ H (g_i − g) / (m − 1) in the metric; 0 for one sample.
    pub(super) fn variance(&self, metric: &Metric, held: &[usize]) -> f64 {
        if self.each.len() < 2 {
            return 0.0;
        }
        let errors = self.each.iter().map(|gradient| difference(gradient, &self.mean));
        errors.map(|error| dot(&error, &metric.apply(&error, held))).sum::<f64>()
            / (self.each.len() - 1) as f64
    }
}

/// The signed radius at which the error from rounding matches that from curvature, given the
/// `ratio` of the two, in whichever direction has `room`.
fn radius(z: f64, ratio: f64, (below, above): (f64, f64)) -> f64 {
    let least = f64::EPSILON.sqrt() * z.abs().max(0.1);
    let radius = (2.0 * ratio.sqrt()).min(0.1 * magnitude(z)).max(least);
    let radius = if above >= radius.min(below) { radius.min(above) } else { -radius.min(below) };
    // The distance that the probe really moves.
    (z + radius) - z
}
