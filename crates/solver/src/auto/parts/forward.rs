//! Forward differences: the paper's FD estimator, with a
//! radius for each variable.

use serde::{Deserialize, Serialize};

use super::quasi_newton::QuasiNewton;
use crate::auto::evaluator::Evaluator;
use crate::auto::math::vector::{difference, dot, magnitude};
use crate::oracle::Halt;
use crate::tally::Tally;

/// The samples whose own gradients are kept for the variance: the paper's variance subset.
const VARIANCE_SAMPLES: usize = 16;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Gradient {
    pub(crate) mean: Vec<f64>,
    /// The gradients of the first few samples.
    pub(crate) each: Vec<Vec<f64>>,
    /// How many samples are in the mean.
    pub(crate) size: usize,
}

impl Gradient {
    /// Takes in more `samples`. Their `values` at `z` are evaluated too, in the same batch, if
    /// there are none yet. Each has an error of about `rounding`.
    pub(crate) fn extend(
        &mut self,
        z: &[f64],
        rounding: f64,
        samples: &[u64],
        values: &mut Vec<f64>,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<(), Halt> {
        // Without a trial point after it, a gradient is of no use.
        evaluator.require(samples.len() * (z.len() + 1) + self.size, 1)?;
        let mut radii: Vec<f64> = (0..z.len())
            .map(|j| {
                radius(
                    z[j],
                    rounding / evaluator.diagnosis.curvature[j],
                    evaluator.bounds().room(z, j),
                )
            })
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
            evaluator.probe(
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
            // Where the probe failed though `z` did not, try the other side.
            open.retain(|&j| {
                slopes[j].mean().is_nan() && evaluator.bounds().allows(z, j, -radii[j])
            });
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
    pub(crate) fn variance(&self, metric: &QuasiNewton, held: &[usize]) -> f64 {
        if self.each.len() < 2 {
            return 0.0;
        }
        let errors = self.each.iter().map(|gradient| difference(gradient, &self.mean));
        errors.map(|error| dot(&error, &metric.solve(&error, held))).sum::<f64>()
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
