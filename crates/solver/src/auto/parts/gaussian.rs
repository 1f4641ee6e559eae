//! The search distribution of CMA-ES, and its update from ranked points (Hansen, "The CMA Evolution
//! Strategy: A Tutorial", 2016, whose symbols and default rates these are).

use faer::Mat;
use serde::{Deserialize, Serialize};

use crate::auto::math::eigen::eigen;
use crate::auto::math::vector::{add_scaled, difference, dot, shorten};

/// The least variance along an axis, as a share of the greatest. Below it, rounding takes over.
const LEAST_VARIANCE: f64 = 1e-14;

/// N(m, σ² C).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Gaussian {
    pub(crate) mean: Vec<f64>,
    pub(crate) step_size: f64,
    /// How many times as fast as usual σ and C adapt.
    pub(crate) haste: f64,
    /// The rows of C's lower triangle, or its diagonal alone.
    covariance: Vec<Vec<f64>>,
    /// C's eigenvectors, of which a diagonal form has none, and the roots of its eigenvalues.
    axes: Vec<Vec<f64>>,
    lengths: Vec<f64>,
    /// The share of C that has been replaced since those were found.
    staleness: f64,
    /// p_σ and p_c.
    paths: [Vec<f64>; 2],
}

/// The weights of a generation's ranks, and the learning rates that follow from them.
struct Rates {
    weights: Vec<f64>,
    /// μ_eff.
    mass: f64,
    /// c_σ and c_c.
    paths: [f64; 2],
    damping: f64,
    rank_one: f64,
    rank_mu: f64,
}

impl Rates {
    fn new(size: usize, d: f64, is_diagonal: bool, haste: f64) -> Self {
        let rank = |i: usize| ((size as f64 + 1.0) / 2.0 / (i + 1) as f64).ln();
        let mut weights: Vec<f64> = (0..size).map(rank).collect();
        let (better, worse) = weights.split_at_mut(size / 2);
        let sums = [better.iter().sum::<f64>(), -worse.iter().sum::<f64>()];
        let mass = sums[0].powi(2) / dot(better, better);
        // A diagonal has fewer numbers to learn (Ros and Hansen, 2008).
        let speed = if is_diagonal { (d + 2.0) / 3.0 } else { haste };
        let rank_one = (speed * 2.0 / ((d + 1.3).powi(2) + mass)).min(0.5);
        let rank_mu = (speed * 2.0 * (mass - 1.75 + 1.0 / mass) / ((d + 2.0).powi(2) + mass))
            .min(0.9 - rank_one);
        // The last bound keeps C positive definite.
        let against = (1.0 + rank_one / rank_mu).min((1.0 - rank_one - rank_mu) / (d * rank_mu));
        better.iter_mut().for_each(|weight| *weight /= sums[0]);
        worse.iter_mut().for_each(|weight| *weight *= against / sums[1]);
        let paths =
            [(mass + 2.0) / (d + mass + 5.0), (4.0 + mass / d) / (d + 4.0 + 2.0 * mass / d)];
        let damping =
            (1.0 + 2.0 * (((mass - 1.0) / (d + 1.0)).sqrt() - 1.0).max(0.0) + paths[0]) / haste;
        Self { weights, mass, paths, damping, rank_one, rank_mu }
    }
}

impl Gaussian {
    /// With these standard `deviations` along the coordinates.
    pub(crate) fn new(mean: &[f64], deviations: &[f64], is_diagonal: bool) -> Self {
        let step_size = deviations.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let row = |(j, deviation): (usize, &f64)| {
            let mut row = vec![0.0; if is_diagonal { 0 } else { j }];
            row.push((deviation / step_size).powi(2));
            row
        };
        let mut gaussian = Self {
            mean: mean.to_vec(),
            step_size,
            haste: 1.0,
            covariance: deviations.iter().enumerate().map(row).collect(),
            axes: Vec::new(),
            lengths: Vec::new(),
            staleness: 0.0,
            paths: [vec![0.0; mean.len()], vec![0.0; mean.len()]],
        };
        gaussian.decompose();
        gaussian
    }

    fn is_diagonal(&self) -> bool {
        self.covariance.last().is_none_or(|row| row.len() == 1)
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.width().is_finite() && self.mean.iter().all(|mean| mean.is_finite())
    }

    /// The greatest standard deviation in any direction.
    pub(crate) fn width(&self) -> f64 {
        self.step_size * self.lengths.iter().copied().fold(0.0, f64::max)
    }

    /// The geometric mean of the standard deviations along the axes.
    pub(crate) fn mean_width(&self) -> f64 {
        let logs = self.lengths.iter().map(|length| length.ln());
        self.step_size * (logs.sum::<f64>() / self.lengths.len() as f64).exp()
    }

    /// σ B D u: the step from the mean that a standard normal `u` stands for.
    pub(crate) fn step(&self, u: &[f64]) -> Vec<f64> {
        self.combine(u.iter().zip(&self.lengths).map(|(u, length)| self.step_size * length * u))
    }

    /// B D u.
    pub(crate) fn stretch(&self, u: &[f64]) -> Vec<f64> {
        self.combine(u.iter().zip(&self.lengths).map(|(u, length)| length * u))
    }

    /// The mean square of a − b, with each coordinate in its own standard deviations.
    pub(crate) fn mean_square_deviations(&self, a: &[f64], b: &[f64]) -> f64 {
        let square = |j: usize| ((a[j] - b[j]) / self.step_size).powi(2) / self.variance(j);
        (0..a.len()).filter(|&j| a[j] != b[j]).map(square).fold(0.0, |a, b| a + b)
            / a.len().max(1) as f64
    }

    /// C's entry for coordinate `j`.
    fn variance(&self, j: usize) -> f64 {
        self.covariance[j][self.covariance[j].len() - 1].max(LEAST_VARIANCE)
    }

    /// Stretches each coordinate whose standard deviation is below its `least`. The correlations stay.
    pub(crate) fn widen(&mut self, least: impl Fn(usize) -> f64) {
        let factor = |j: usize| (least(j) / self.step_size / self.variance(j).sqrt()).max(1.0);
        let factors: Vec<f64> = (0..self.mean.len()).map(factor).collect();
        if factors.iter().all(|&factor| factor == 1.0) {
            return;
        }
        for (j, row) in self.covariance.iter_mut().enumerate() {
            let first = j + 1 - row.len();
            row.iter_mut().zip(&factors[first..]).for_each(|(c, factor)| *c *= factor * factors[j]);
        }
        self.decompose();
    }

    /// The u whose step leads to `z`.
    pub(crate) fn standardize(&self, z: &[f64]) -> Vec<f64> {
        let step = difference(z, &self.mean);
        let along = |j: usize| self.axes.get(j).map_or(step[j], |axis| dot(axis, &step));
        (0..z.len()).map(|j| along(j) / self.lengths[j] / self.step_size).collect()
    }

    /// B v.
    fn combine(&self, v: impl Iterator<Item = f64>) -> Vec<f64> {
        if self.axes.is_empty() {
            return v.collect();
        }
        let mut sum = vec![0.0; self.mean.len()];
        self.axes.iter().zip(v).for_each(|(axis, v)| add_scaled(&mut sum, v, axis));
        sum
    }

    /// Moves towards the better half of `ranked`, which has the best point first.
    pub(crate) fn update(&mut self, ranked: &[&[f64]]) {
        if self.mean.is_empty() {
            return;
        }
        let (d, is_diagonal) = (self.mean.len() as f64, self.is_diagonal());
        let rates = Rates::new(ranked.len(), d, is_diagonal, self.haste);
        let (mut shift, mut steps) = (vec![0.0; self.mean.len()], Vec::new());
        for (z, &weight) in ranked.iter().zip(&rates.weights) {
            let (mut step, u) = (difference(z, &self.mean), self.standardize(z));
            let length = dot(&u, &u).sqrt().max(1e-9);
            // A point that a model has given may be far longer than any that is drawn.
            let excess =
                if weight < 0.0 { length / d.sqrt() } else { (length / (d.sqrt() + 2.0)).max(1.0) };
            step.iter_mut().for_each(|step| *step /= excess * self.step_size);
            shorten(&mut step, 1.0);
            add_scaled(&mut shift, weight.max(0.0), &step);
            steps.push((rates.rank_mu * weight, step));
        }
        let mut mean = self.mean.clone();
        add_scaled(&mut mean, self.step_size, &shift);
        let standard = self.combine(self.standardize(&mean).into_iter());
        for ((path, rate), shift) in self.paths.iter_mut().zip(rates.paths).zip([standard, shift]) {
            path.iter_mut().for_each(|path| *path *= 1.0 - rate);
            add_scaled(path, (rate * (2.0 - rate) * rates.mass).sqrt(), &shift);
        }
        // The path's length, over that which it has when the ranks are random.
        let length =
            dot(&self.paths[0], &self.paths[0]).sqrt() / (d - 0.5 + 1.0 / (8.0 * d)).sqrt();
        if length > 1.4 + 2.0 / (d + 1.0) {
            // σ is catching up, and C should not grow for the same reason.
            self.paths[1].iter_mut().for_each(|path| *path *= 0.5);
        }
        steps.push((rates.rank_one, self.paths[1].clone()));
        self.blend(1.0 - steps.iter().map(|(weight, _)| weight).sum::<f64>(), &steps);
        self.mean = mean;
        self.step_size *= (rates.paths[0] / rates.damping * (length - 1.0)).min(1.0).exp();
        self.staleness += rates.rank_one + rates.rank_mu;
        if is_diagonal || self.staleness * d > 0.5 {
            self.decompose();
        }
    }

    /// Takes C this `share` of the way to the covariance whose ellipsoid has these `half_axes`.
    pub(crate) fn reshape(&mut self, half_axes: &[Vec<f64>], share: f64) {
        if half_axes.iter().flatten().all(|y| y.is_finite()) {
            let kept = 1.0 - share;
            self.blend(kept, &half_axes.iter().map(|y| (share, y.clone())).collect::<Vec<_>>());
            self.decompose();
        }
    }

    /// C ← `kept` C + Σ w y yᵀ.
    fn blend(&mut self, kept: f64, steps: &[(f64, Vec<f64>)]) {
        for (j, row) in self.covariance.iter_mut().enumerate() {
            let first = j + 1 - row.len();
            row.iter_mut().for_each(|entry| *entry *= kept);
            steps.iter().for_each(|(weight, y)| add_scaled(row, weight * y[j], &y[first..=j]));
        }
    }

    fn decompose(&mut self) {
        let d = self.mean.len();
        let mut variances: Vec<f64> =
            self.covariance.iter().map(|row| row[row.len() - 1]).collect();
        let lower = |i: usize, j: usize| self.covariance[i.max(j)][i.min(j)];
        if !self.is_diagonal() {
            let Some((values, vectors)) = eigen(&Mat::from_fn(d, d, lower)) else { return };
            variances = (0..d).map(|j| values[j]).collect();
            self.axes = (0..d).map(|j| vectors.col_as_slice(j).to_vec()).collect();
        }
        // σ takes over C's size, which could otherwise drift out of the range of floats.
        let largest = variances.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        self.covariance.iter_mut().flatten().for_each(|entry| *entry /= largest);
        self.paths[1].iter_mut().for_each(|path| *path /= largest.sqrt());
        self.step_size *= largest.sqrt();
        self.lengths = variances.iter().map(|v| (v / largest).max(LEAST_VARIANCE).sqrt()).collect();
        self.staleness = 0.0;
    }
}

#[cfg(test)]
mod tests {
    use crnopt_core::Stream;

    use super::*;
    use crate::auto::math::vector::sum;

    /// The distribution after so many `generations` of twelve on `function`.
    fn evolved(is_diagonal: bool, generations: usize, function: fn(&[f64]) -> f64) -> Gaussian {
        let mut gaussian = Gaussian::new(&[3.0; 4], &[1.0; 4], is_diagonal);
        let (mut stream, mut u) = (Stream::new(1, "test"), [0.0; 4]);
        for _ in 0..generations {
            let mut draw = |_| {
                stream.fill_normal(&mut u);
                sum(&gaussian.mean, 1.0, &gaussian.step(&u))
            };
            let mut points: Vec<Vec<f64>> = (0..12).map(&mut draw).collect();
            points.sort_by(|a, b| function(a).total_cmp(&function(b)));
            gaussian.update(&points.iter().map(Vec::as_slice).collect::<Vec<_>>());
        }
        gaussian
    }

    #[test]
    fn it_learns_a_valley_at_any_angle_and_the_diagonal_form_one_along_an_axis() {
        let askew = |z: &[f64]| dot(z, z) + 1e6 * (z[0] + z[1] - z[2]).powi(2);
        let aligned = |z: &[f64]| dot(z, z) + 1e6 * z[0] * z[0];
        assert!(askew(&evolved(false, 150, askew).mean) < 1e-9);
        assert!(aligned(&evolved(true, 150, aligned).mean) < 1e-9);
        assert!(askew(&evolved(true, 150, askew).mean) > 1e-3);
    }

    #[test]
    fn standardizing_undoes_a_step() {
        let (gaussian, u) = (evolved(false, 20, |z| (z[0] - z[1]).abs()), [1.0, -2.0, 0.5, 0.0]);
        let error =
            difference(&gaussian.standardize(&sum(&gaussian.mean, 1.0, &gaussian.step(&u))), &u);
        assert!(dot(&error, &error) < 1e-18);
    }

    #[test]
    fn a_whole_reshaping_gives_the_ellipsoid_asked_for() {
        let mut gaussian = Gaussian::new(&[0.0; 2], &[1.0; 2], false);
        gaussian.reshape(&[vec![3.0, 3.0], vec![0.5, -0.5]], 1.0);
        for z in [[3.0, 3.0], [0.5, -0.5]] {
            let u = gaussian.standardize(&z);
            assert!((dot(&u, &u) - 1.0).abs() < 1e-12);
        }
    }
}
