//! A step with the merit by which it is judged.

use super::aim::Aim;
use super::model::Model;
use super::step::{Step, Subproblem};
use crate::auto::math::vector::dot;

/// A step, and what it promises.
pub(super) struct Plan {
    pub(super) aim: Aim,
    pub(super) step: Step,
    /// The aim's means at the centre.
    pub(super) here: Vec<f64>,
    /// A multiple of the penalty that is enough for the step to gain by what it mends.
    price: f64,
}

impl Plan {
    pub(super) fn new(model: &Model<'_>, aim: Aim, radius: f64) -> Self {
        let (step, here) =
            (Subproblem::new(model, &aim, radius).solve(), aim.means(model, &model.frame.zero()));
        let mended =
            aim.penalty(&here, &step.multipliers) - aim.penalty(&step.means, &step.multipliers);
        let cost = aim.objective(&step.means) - aim.objective(&here);
        let price = if mended > 0.0 { (2.0 * cost / mended).max(1.0) } else { 1.0 };
        Self { aim, step, here, price }
    }

    fn merit(&self, means: &[f64]) -> f64 {
        self.aim.objective(means) + self.price * self.aim.penalty(means, &self.step.multipliers)
    }

    pub(super) fn promise(&self) -> f64 {
        self.merit(&self.here) - self.merit(&self.step.means)
    }

    /// What the step gained, by models about its two ends. Each is at its best at its own origin.
    pub(super) fn gain(&self, from: &Model<'_>, to: &Model<'_>) -> f64 {
        let zero = from.frame.zero();
        self.merit(&self.aim.means(from, &zero))
            - self.merit(&self.aim.read(to.means(&zero), &self.step.u))
    }

    pub(super) fn length(&self) -> f64 {
        dot(&self.step.u, &self.step.u).sqrt()
    }
}
