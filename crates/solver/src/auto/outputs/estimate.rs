//! What a model says of its origin, in the terms of the report.

use serde::{Deserialize, Serialize};

use super::model::Model;
use crate::auto::math::vector::dot;
use crate::oracle::Goal;
use crate::report::Slopes;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Estimate {
    /// The cost, or the sum of the squared means.
    pub(crate) value: f64,
    /// The mean excess over each limit, and its standard error.
    pub(crate) limits: Vec<(f64, f64)>,
    /// The fields of [`Slopes`], for a fit.
    slopes: Option<(Vec<f64>, Vec<f64>, f64)>,
}

impl Default for Estimate {
    fn default() -> Self {
        Self { value: f64::NAN, limits: Vec::new(), slopes: None }
    }
}

impl Estimate {
    pub(super) fn of(model: &Model<'_>, goal: Goal<'_>) -> Self {
        let zero = model.frame.zero();
        let means = model.means(&zero);
        if !matches!(goal, Goal::Fit) {
            let errors = model.errors(&zero);
            let limit = |k: usize| (means[k], model.families[k].widening() * errors[k]);
            let limits = (1..means.len()).map(limit).collect();
            return Self { value: means[0], limits, slopes: None };
        }
        let (family, slopes) = (&model.families[0], model.slopes(&zero));
        let (covariance, mut jacobian, mut errors) =
            (family.plane_covariance(), Vec::new(), Vec::new());
        for axis in &model.frame.axes {
            let factor = if axis.is_choice() { 0.0 } else { axis.unit.recip() };
            let variance = means.len() as f64 * covariance[(axis.place + 1, axis.place + 1)];
            jacobian.extend(slopes.row(axis.place).iter().map(|slope| factor * slope));
            errors.push(factor * family.unit * variance.sqrt());
        }
        let samples = (family.noise() / covariance[(0, 0)]).max(1.0);
        Self {
            value: dot(&means, &means),
            limits: Vec::new(),
            slopes: Some((jacobian, errors, samples)),
        }
    }

    pub(crate) fn slopes(&self) -> Option<Slopes> {
        self.slopes.clone().map(|(jacobian, errors, samples)| Slopes { jacobian, errors, samples })
    }
}
