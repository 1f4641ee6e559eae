//! A quadratic along its principal axes.

use faer::Mat;

use super::eigen::eigen;
use super::vector::{add_scaled, dot};

/// No axis is taken to bend by less than this share of the mean curvature.
const FLATTEST: f64 = 0.01;

/// gᵀu + uᵀ H u / 2.
pub(crate) struct Bowl {
    axes: Vec<Vec<f64>>,
    slopes: Vec<f64>,
    /// In rising order. They may be negative.
    curvatures: Vec<f64>,
}

impl Bowl {
    pub(crate) fn new(gradient: &[f64], hessian: &Mat<f64>) -> Option<Self> {
        let (values, vectors) = eigen(hessian)?;
        let (curvatures, axes): (_, Vec<_>) =
            (0..gradient.len()).map(|j| (values[j], vectors.col_as_slice(j).to_vec())).unzip();
        Some(Self {
            slopes: axes.iter().map(|axis| dot(axis, gradient)).collect(),
            axes,
            curvatures,
        })
    }

    /// The least point within `radius` of 0 (Moré and Sorensen, 1983, by bisection).
    pub(crate) fn least(&self, radius: f64) -> Option<Vec<f64>> {
        let along = |shift: f64| {
            self.slopes.iter().zip(&self.curvatures).map(move |(g, h)| -g / (h + shift))
        };
        let mut low = self.curvatures.first().map_or(0.0, |least| (-least).max(0.0));
        let mut high = low + dot(&self.slopes, &self.slopes).sqrt() / radius;
        for _ in 0..f64::MANTISSA_DIGITS {
            let shift = low.midpoint(high);
            let is_inside = along(shift).map(|u| u * u).sum::<f64>() <= radius * radius;
            (low, high) = if is_inside { (low, shift) } else { (shift, high) };
        }
        let mut u = vec![0.0; self.axes.len()];
        self.axes
            .iter()
            .zip(along(high))
            .for_each(|(axis, length)| add_scaled(&mut u, length, axis));
        u.iter().all(|u| u.is_finite()).then_some(u)
    }

    /// The half-axes of the level set that has the unit ball's volume. Curvatures that are small
    /// beside the `doubt` in them count as alike.
    pub(crate) fn level_set(&self, doubt: f64) -> Vec<Vec<f64>> {
        let (sizes, d) = (self.curvatures.iter().map(|h| h.abs()), self.axes.len() as f64);
        let floor = doubt + FLATTEST * sizes.clone().sum::<f64>() / d;
        let typical = (sizes.clone().map(|h| (h + floor).ln()).sum::<f64>() / d).exp();
        let half_axis = |(axis, h): (&Vec<f64>, f64)| {
            axis.iter().map(|u| u * (typical / (h + floor)).sqrt()).collect()
        };
        self.axes.iter().zip(sizes).map(half_axis).collect()
    }
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;

    #[test]
    fn the_least_point_is_newtons_if_that_is_within_reach_and_else_on_the_edge() {
        let bowl = Bowl::new(&[-3.0, -3.0], &mat![[2.0, 1.0], [1.0, 2.0]]).unwrap();
        assert!(bowl.least(9.0).unwrap().iter().all(|u| (u - 1.0).abs() < 1e-9));
        assert!(bowl.least(0.5).unwrap().iter().all(|u| (u - 0.125_f64.sqrt()).abs() < 1e-9));
        let saddle = Bowl::new(&[0.0, 0.1], &mat![[1.0, 0.0], [0.0, -1.0]]).unwrap();
        assert!((saddle.least(2.0).unwrap()[1] + 2.0).abs() < 1e-9);
    }

    #[test]
    fn a_level_set_is_long_where_the_bowl_is_flat_unless_that_is_in_doubt() {
        let bowl = Bowl::new(&[0.0; 2], &mat![[1.0, 0.0], [0.0, 16.0]]).unwrap();
        let lengths =
            |doubt| bowl.level_set(doubt).iter().map(|u| dot(u, u).sqrt()).collect::<Vec<_>>();
        let (sure, unsure) = (lengths(0.0), lengths(1e3));
        assert!((sure[0] * sure[1] - 1.0).abs() < 1e-12 && (sure[0] - 2.0).abs() < 0.05);
        assert!((unsure[0] - 1.0).abs() < 0.01);
    }
}
