//! How far a point keeps to the safe side of a limit whose mean is known only roughly.

use faer::Mat;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::auto::math::matrix::times;
use crate::auto::math::vector::dot;

/// The chance that a result breaks some limit. Less costs more of the objective.
const RISK: f64 = 0.05;
/// A limit within this many errors of the point may bind.
const NEAR: f64 = 4.0;
/// The multiplier that such a limit is given beyond its own, which may be 0 by chance.
const LEAST_MULTIPLIER: f64 = 0.2;
/// The least share of the risk for one limit, which is also that of one that is far off.
const LEAST_SHARE: f64 = 0.02;

/// The errors by which to lean from each limit, given its mean and error if it has a safe side.
///
/// The risk is shared out by what one error of each costs, which is nearly the cheapest way.
pub(super) fn in_errors(limits: &[Option<(f64, f64)>], multipliers: &[f64]) -> Vec<f64> {
    let price = |(k, limit): (usize, &Option<(f64, f64)>)| {
        let multiplier = multipliers.get(k).map_or(1.0, |it| it.abs() + LEAST_MULTIPLIER);
        limit.map(|(mean, error)| if mean + NEAR * error > 0.0 { multiplier * error } else { 0.0 })
    };
    let prices = Vec::from_iter(limits.iter().enumerate().map(price));
    let total: f64 = prices.iter().flatten().sum();
    let lean = |price: f64| {
        let share = if price / total > LEAST_SHARE { price / total } else { LEAST_SHARE };
        -Normal::standard().inverse_cdf(RISK * share)
    };
    prices.into_iter().map(|price| price.map_or(0.0, lean)).collect()
}

/// A margin of so many standard errors of a plane. It grows away from the data, and so keeps a
/// step from running to wherever the model's errors happen to flatter it.
pub(super) struct Lean {
    pub(super) errors: f64,
    /// Of the plane's level and slopes.
    pub(super) covariance: Mat<f64>,
}

impl Lean {
    /// The standard error at `u`, and its gradient.
    fn error(&self, u: &[f64]) -> (f64, Vec<f64>) {
        let terms = [&[1.0], u].concat();
        let half = times(&self.covariance, &terms);
        let error = dot(&terms, &half).max(f64::MIN_POSITIVE).sqrt();
        (error, half[1..].iter().map(|it| it / error).collect())
    }

    pub(super) fn margin(&self, u: &[f64]) -> f64 {
        self.errors * self.error(u).0
    }

    pub(super) fn slope(&self, u: &[f64]) -> Vec<f64> {
        self.error(u).1.iter().map(|slope| self.errors * slope).collect()
    }

    pub(super) fn curvature(&self, u: &[f64]) -> Mat<f64> {
        let (error, slope) = self.error(u);
        let entry =
            |i: usize, j: usize| (self.covariance[(i + 1, j + 1)] - slope[i] * slope[j]) / error;
        Mat::from_fn(u.len(), u.len(), |i, j| self.errors * entry(i, j))
    }
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;

    #[test]
    fn limits_that_may_bind_share_the_risk_and_the_dearest_takes_most() {
        let near = Some((-0.1, 0.1));
        let leans = in_errors(&[near, near, Some((-9.0, 0.1)), None], &[3.0, 1.0, 0.0, 5.0]);
        let risk: f64 = leans[..2].iter().map(|lean| Normal::standard().cdf(-lean)).sum();
        assert!((risk - RISK).abs() < 1e-9 && leans[0] < leans[1] && leans[1] < leans[2]);
        assert_eq!(leans[3], 0.0);
    }

    #[test]
    fn the_margin_has_the_derivatives_that_are_given_for_it() {
        let lean = Lean { errors: 1.0, covariance: mat![[4.0, 1.0], [1.0, 9.0]] };
        let [low, middle, high] = [0.499, 0.5, 0.501].map(|u| lean.margin(&[u]));
        assert!((middle - 7.25_f64.sqrt()).abs() < 1e-12);
        assert!((lean.slope(&[0.5])[0] - (high - low) / 0.002).abs() < 1e-5);
        assert!((lean.curvature(&[0.5])[(0, 0)] - (high + low - 2.0 * middle) / 1e-6).abs() < 1e-4);
    }
}
