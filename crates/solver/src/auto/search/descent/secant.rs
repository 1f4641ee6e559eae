//! What a step teaches, once the gradient at its far end is known.

use serde::{Deserialize, Serialize};

use crate::auto::evaluator::Evaluator;
use crate::auto::math::vector::{add_scaled, difference, dot};
use crate::auto::parts::forward::Gradient;
use crate::auto::parts::kept_set::KeptSet;
use crate::auto::parts::line_search::Trial;
use crate::auto::parts::roughness;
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
pub(super) struct Secant {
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

impl Secant {
    pub(super) fn from(set: &KeptSet, gradient: Gradient) -> Self {
        Self {
            z: set.point().to_vec(),
            values: set.values()[..gradient.each.len()].to_vec(),
            gradient,
            is_telling: true,
        }
    }

    /// Notes the step's relative error from noise.
    pub(super) fn with_error(self, error: f64) -> Self {
        Self { is_telling: is_telling(error), ..self }
    }

    /// Returns the curvature pair (s, y), and makes this step the suspect if it is the worse one.
    pub(super) fn finish(
        self,
        set: &KeptSet,
        gradient: &Gradient,
        suspect: &mut Suspect,
    ) -> (Vec<f64>, Vec<f64>) {
        let span = difference(set.point(), &self.z);
        // On a parabola, the trapezoid rule on the two slopes gives the change in value exactly.
        let (mut worst, mut bend) = ((0.0, 0), 0.0);
        for (i, (before, after)) in self.gradient.each.iter().zip(&gradient.each).enumerate() {
            let (near, far) = (dot(before, &span), dot(after, &span));
            let change = set.values()[i] - self.values[i];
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
                sample: set.samples()[worst.1],
                misfit,
            };
        }
        (span, difference(&gradient.mean, &self.gradient.mean))
    }
}

impl Suspect {
    /// The way to a `trial` that was no better, however short, though the gradient promised that.
    pub(super) fn dead_end(set: &KeptSet, trial: &Trial) -> Self {
        let rise = |&i: &usize| (trial.values[i] - set.values()[i]).max(f64::MIN);
        let worst = (0..set.size()).max_by(|a, b| rise(a).total_cmp(&rise(b))).unwrap_or(0);
        let (mut from, span) = (set.point().to_vec(), difference(&trial.z, set.point()));
        add_scaled(&mut from, -0.2, &span);
        Self { from, span, sample: set.samples()[worst], misfit: 1.0 }
    }

    /// Whether a closer look finds a kink or a jump. A long step on a smooth function fits a
    /// parabola badly too, so suspicion alone is not enough.
    pub(super) fn is_confirmed(
        &self,
        rounding: f64,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<bool, Halt> {
        Ok(self.misfit >= SUSPICIOUS
            && roughness::has_kink((&self.from, &self.span), self.sample, rounding, evaluator)?)
    }
}
