//! What a step teaches, once the gradient at its far end is known.

use serde::{Deserialize, Serialize};

use super::cohort::Cohort;
use super::gradient::Gradient;
use super::metric::Metric;
use crate::auto::roughness::{self, Transect};
use crate::auto::vector::{add_scaled, difference, dot};
use crate::auto::view::View;
use crate::oracle::Halt;

/// The misfit from which a stretch of path is given a closer look.
const SUSPICIOUS: f64 = 0.03;
/// The relative error from noise beyond which a step's roughness does not matter.
const DROWNED: f64 = 5.0;
/// The share of a step's change in value that the error of its differences can explain.
const DIFFERENCE_ERROR: f64 = 1e-4;

/// Whether the roughness of a step matters, given its relative `error` from noise. Kinks much
/// finer than the noise floor do no harm: a long queue's sample path is full of them.
pub(super) fn is_telling(error: f64) -> bool {
    error.is_nan() || error < DROWNED
}

/// The near end of the last step.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Stride {
    z: Vec<f64>,
    values: Vec<f64>,
    gradient: Gradient,
    /// Whether the step was long enough, beside the noise, for its roughness to matter.
    is_telling: bool,
}

/// A stretch of one sample's path that may hold a kink or a jump.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Suspect {
    from: Vec<f64>,
    span: Vec<f64>,
    sample: u64,
    /// How badly a parabola fits it, relative to its curvature. It fades with each later step.
    misfit: f64,
}

impl Stride {
    pub(super) fn from(cohort: &Cohort, gradient: Gradient) -> Self {
        Self {
            z: cohort.point().to_vec(),
            values: cohort.values()[..gradient.each.len()].to_vec(),
            gradient,
            is_telling: true,
        }
    }

    /// Notes the step's relative error from noise.
    pub(super) fn with_error(self, error: f64) -> Self {
        Self { is_telling: is_telling(error), ..self }
    }

    /// Gives the metric its curvature pair, and makes this step the suspect if it is the worse one.
    pub(super) fn finish(
        self,
        cohort: &Cohort,
        gradient: &Gradient,
        metric: &mut Metric,
        suspect: &mut Suspect,
    ) {
        let span = difference(cohort.point(), &self.z);
        // On a parabola, the trapezoid rule on the two slopes gives the change in value exactly.
        let (mut worst, mut bend) = ((0.0, 0), 0.0);
        for (i, (before, after)) in self.gradient.each.iter().zip(&gradient.each).enumerate() {
            let (near, far) = (dot(before, &span), dot(after, &span));
            let change = cohort.values()[i] - self.values[i];
            let error = (change - (near + far) / 2.0).abs() - DIFFERENCE_ERROR * change.abs();
            if error > worst.0 {
                worst = (error, i);
            }
            bend = (far - near).abs().max(bend);
        }
        if self.is_telling {
            suspect.misfit /= 2.0;
        }
        let misfit = (worst.0 / bend).min(1.0);
        if self.is_telling && worst.0 > 0.0 && misfit > suspect.misfit {
            *suspect = Suspect {
                from: self.z,
                span: span.clone(),
                sample: cohort.samples()[worst.1],
                misfit,
            };
        }
        metric.learn(span, difference(&gradient.mean, &self.gradient.mean));
    }
}

impl Suspect {
    /// The direction along which a line search found no decrease, though the gradient promised one.
    pub(super) fn dead_end(cohort: &Cohort, direction: &[f64]) -> Self {
        let mut from = cohort.point().to_vec();
        add_scaled(&mut from, -0.5, direction);
        Self { from, span: direction.to_vec(), sample: cohort.samples()[0], misfit: 1.0 }
    }

    /// Whether a closer look finds a kink or a jump. A long step on a smooth function fits a
    /// parabola badly too, so suspicion alone is not enough.
    pub(super) fn is_confirmed(
        &self,
        rounding: f64,
        view: &mut View<'_, '_>,
    ) -> Result<bool, Halt> {
        if self.misfit < SUSPICIOUS || view.affordable(roughness::POINTS) == 0 {
            return Ok(false);
        }
        // Steps tend to end at kinks, where a transect would not see them, so it reaches further.
        let from = view.moved(&self.from, -0.2, &self.span);
        let span = difference(&view.moved(&self.from, 1.3, &self.span), &from);
        Ok(Transect::take(&from, &span, self.sample, view)?.is_broken(rounding))
    }
}
