//! A quadratic fitted to scattered values, which outliers and far points do little to.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, Par};

use crate::auto::math::bowl::Bowl;
use crate::auto::math::cholesky::solve;
use crate::auto::math::vector::{add_scaled, difference, dot};

/// The fits that are made, each weighing the points by their misfit in the last.
const PASSES: usize = 3;
/// A point's weight halves when its squared misfit is this many times the scatter (Cauchy's loss).
const OUTLYING: f64 = 5.0;
/// The penalties on the products' squared coefficients, of which the data choose one.
const RIDGES: [f64; 7] = [1e-6, 1e-3, 0.03, 0.3, 3.0, 30.0, 300.0];
/// The share of that penalty on the slopes and on |u|², which a round function has too.
const ROUND_SHARE: f64 = 0.15;

pub(crate) struct Observation {
    /// The point, in units in which the function is thought to be round.
    pub(crate) u: Vec<f64>,
    /// Further terms, each with an effect of its own that adds to the quadratic.
    pub(crate) indicators: Vec<f64>,
    pub(crate) value: f64,
    pub(crate) weight: f64,
    /// Values of one group, which must be next to each other, share an unknown offset.
    pub(crate) group: u64,
}

pub(crate) struct Quadratic {
    dimension: usize,
    coefficients: Vec<f64>,
    /// The variance of an observation of weight 1 about the fit.
    pub(crate) scatter: f64,
}

/// u, then |u|², then each product of two coordinates.
fn features(u: &[f64]) -> impl Iterator<Item = f64> {
    let product = move |i: usize, j: usize| u[i] * u[j] * if i == j { 0.5_f64.sqrt() } else { 1.0 };
    let products = (0..u.len()).flat_map(move |i| (0..=i).map(move |j| product(i, j)));
    u.iter().copied().chain([dot(u, u)]).chain(products)
}

/// The observations as columns, weighed, and less their group's weighted mean and so its offset.
fn design(observations: &[Observation], weights: &[f64]) -> Mat<f64> {
    let column = |seen: &Observation| {
        features(&seen.u).chain(seen.indicators.iter().copied()).chain([seen.value]).collect()
    };
    let columns: Vec<Vec<f64>> = observations.iter().map(column).collect();
    let (mut design, mut first) = (Mat::zeros(columns[0].len(), columns.len()), 0);
    for group in observations.chunk_by(|a, b| a.group == b.group) {
        let (members, mut mean) = (first..first + group.len(), vec![0.0; design.nrows()]);
        let total: f64 = weights[members.clone()].iter().sum();
        members.clone().for_each(|i| add_scaled(&mut mean, weights[i] / total, &columns[i]));
        for i in members {
            add_scaled(
                design.col_as_slice_mut(i),
                weights[i].sqrt(),
                &difference(&columns[i], &mean),
            );
        }
        first += group.len();
    }
    design
}

impl Quadratic {
    /// By iteratively reweighted least squares; `None` if the observations say nothing.
    pub(crate) fn fit(observations: &[Observation]) -> Option<Self> {
        let dimension = observations.first()?.u.len();
        let freedom = observations.len() - observations.chunk_by(|a, b| a.group == b.group).count();
        let mut weights: Vec<f64> = observations.iter().map(|seen| seen.weight).collect();
        let mut fit = None;
        for _ in 0..PASSES {
            let design = design(observations, &weights);
            let Self { coefficients, scatter, .. } =
                fit.insert(Self::with_best_ridge(&design, dimension, freedom as f64)?);
            for (i, (weight, seen)) in weights.iter_mut().zip(observations).enumerate() {
                let column = design.col_as_slice(i);
                let misfit = column[coefficients.len()] - dot(column, coefficients);
                *weight = seen.weight
                    / (1.0 + misfit * misfit * seen.weight / *weight / (OUTLYING * *scatter));
            }
        }
        fit
    }

    /// Ridge regression, with the penalty that has the most evidence (MacKay, 1992).
    fn with_best_ridge(design: &Mat<f64>, dimension: usize, freedom: f64) -> Option<Self> {
        let (terms, mut gram) = (design.nrows() - 1, Mat::zeros(design.nrows(), design.nrows()));
        let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        matmul(
            gram.as_mut(),
            lower,
            Accum::Replace,
            design.as_ref(),
            whole,
            design.transpose(),
            whole,
            1.0,
            Par::Seq,
        );
        let (right, total): (Vec<f64>, f64) =
            ((0..terms).map(|j| gram[(terms, j)]).collect(), gram[(terms, terms)]);
        let fit = |ridge: f64| {
            let mut matrix = gram.submatrix(0, 0, terms, terms).to_owned();
            (0..terms).for_each(|j| {
                matrix[(j, j)] += if j <= dimension || j >= (dimension + 1) * (dimension + 2) / 2 {
                    ROUND_SHARE * ridge
                } else {
                    ridge
                }
            });
            let (coefficients, log_determinant) = solve(matrix, &right)?;
            let scatter = (total - dot(&coefficients, &right)).max(1e-14 * total) / freedom;
            let cost = freedom * scatter.ln() + log_determinant - terms as f64 * ridge.ln();
            cost.is_finite().then_some((cost, Self { dimension, coefficients, scatter }))
        };
        RIDGES.into_iter().filter_map(fit).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, fit)| fit)
    }

    /// The value at `u` with these `indicators`, less that where all are 0.
    pub(crate) fn at(&self, u: &[f64], indicators: &[f64]) -> f64 {
        let terms = features(u).chain(indicators.iter().copied());
        terms.zip(&self.coefficients).map(|(term, c)| term * c).sum()
    }

    /// What each indicator adds.
    pub(crate) fn effects(&self) -> &[f64] {
        &self.coefficients[(self.dimension + 1) * (self.dimension + 2) / 2..]
    }

    pub(crate) fn principal_form(&self) -> Option<Bowl> {
        let (d, c) = (self.dimension, &self.coefficients);
        let entry = |i: usize, j: usize| {
            let product = c[d + 1 + i.max(j) * (i.max(j) + 1) / 2 + i.min(j)];
            if i == j { 2.0 * c[d] + 2.0_f64.sqrt() * product } else { product }
        };
        Bowl::new(&c[..d], &Mat::from_fn(d, d, entry))
    }
}

#[cfg(test)]
mod tests {
    use crnopt_core::Stream;

    use super::*;

    fn truth(u: &[f64]) -> f64 {
        (u[0] - 0.5).powi(2) + 3.0 * (u[0] + u[1]).powi(2)
    }

    /// How far from the truth's least point is that of a fit to 40 values, each with an `error`.
    fn miss(error: fn(u64) -> f64) -> f64 {
        let mut stream = Stream::new(1, "test");
        let observe = |k: u64| {
            let mut u = vec![0.0; 2];
            stream.fill_normal(&mut u);
            Observation {
                value: truth(&u) + error(k),
                u,
                indicators: vec![],
                weight: 1.0,
                group: k / 10,
            }
        };
        let fit = Quadratic::fit(&(0..40).map(observe).collect::<Vec<_>>()).unwrap();
        let least = fit.principal_form().unwrap().least(9.0).unwrap();
        (least[0] - 0.5).hypot(least[1] + 0.5)
    }

    #[test]
    fn a_fit_is_exact_whatever_each_groups_offset() {
        assert!(miss(|k| 1e3 * (k / 10) as f64) < 1e-5);
    }

    #[test]
    fn an_outlier_does_little_to_it() {
        assert!(miss(|k| if k == 7 { 50.0 } else { 0.0 }) < 0.1);
    }

    #[test]
    fn values_that_are_all_alike_or_all_alone_give_no_fit() {
        let seen = |k, group| Observation {
            u: vec![f64::from(k)],
            indicators: vec![],
            value: 1.0,
            weight: 1.0,
            group,
        };
        assert!(Quadratic::fit(&[]).is_none());
        assert!(Quadratic::fit(&[seen(0, 0), seen(1, 0), seen(2, 0)]).is_none());
        assert!(Quadratic::fit(&[seen(0, 0), seen(1, 1)]).is_none());
    }
}
