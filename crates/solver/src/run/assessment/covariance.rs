//! A fit's Jacobian in the user's units, and the uncertainty that the noise leaves in its point.
//!
//! Noise e in the mean residuals moves the point by −J⁺ e, so its covariance is J⁺ Σ J⁺ᵀ / n for
//! the n samples that the search has averaged. J⁺ is taken within the directions in which the point
//! is free to move, and with J's columns scaled to length 1.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

use super::residuals::Residuals;
use crate::Fit;
use crate::auto::eigen;
use crate::problem::{Coordinate, Space};
use crate::report::{Slopes, warning};

/// The most entries in a matrix. Only a great many fixed variables can take one past it.
const MAX_ENTRIES: usize = 1 << 25;
/// Variables cannot be told apart if they can move together and change the residuals by only this
/// share of what one does alone. For two of them it is a correlation of 0.9999.
const COLLINEAR: f64 = 0.01;
/// A change within this many of the Jacobian's own errors may be none…
const SIGNIFICANT: f64 = 2.0;
/// …but those are not blamed for more than this share.
const MOST_HIDDEN: f64 = 0.2;
/// Below this share the change is lost in rounding, and the variance is infinite.
const SINGULAR: f64 = 1e-7;
/// A variable takes part in a direction if it has this share of the largest part.
const INVOLVED: f64 = 0.2;
/// The relative step that shows which constraints hold the point.
const NUDGE: f64 = 1e-6;
/// A direction is held if this share of such a step is taken back. A constraint takes half or more.
const HELD: f64 = 0.03;

/// The fit at a method's point `z`, and the warnings about it.
pub(crate) fn fit(
    fresh: &Residuals,
    slopes: Option<&Slopes>,
    z: &[f64],
    space: &Space,
) -> (Fit, Vec<String>) {
    let mut fit = Fit { residuals: fresh.means(), jacobian: Vec::new(), covariance: Vec::new() };
    let is_sound = |slopes: &&Slopes| {
        let count = slopes.jacobian.len() / z.len().max(1);
        (slopes.errors.len(), slopes.jacobian.len()) == (z.len(), count * z.len())
            && (count == fit.residuals.len() || fit.residuals.is_empty())
            && count > 0
            && slopes.jacobian.iter().all(|slope| slope.is_finite())
    };
    let Some(slopes) = slopes.filter(is_sound) else { return (fit, Vec::new()) };
    let count = slopes.jacobian.len() / z.len();
    let jacobian = MatRef::from_column_major_slice(&slopes.jacobian, count, z.len());

    let x = space.to_user(z);
    if x.len() * x.len().max(count) > MAX_ENTRIES {
        return (fit, Vec::new());
    }
    let units = Vec::from_iter((0..z.len()).map(|j| space.unit(j, &x)));
    fit.jacobian = vec![vec![f64::NAN; x.len()]; count];
    for (j, &(index, unit)) in units.iter().enumerate() {
        (0..count).for_each(|i| fit.jacobian[i][index] = jacobian[(i, j)] / unit);
    }
    let Some(inverse) = Inverse::new(jacobian, &slopes.errors, z, space) else {
        return (fit, Vec::new());
    };
    if let Some(covariance) = inverse.covariance(fresh, slopes.samples / fresh.widening().powi(2)) {
        fit.covariance = vec![vec![0.0; x.len()]; x.len()];
        for (i, &(row, height)) in units.iter().enumerate() {
            for (j, &(column, width)) in units.iter().enumerate() {
                fit.covariance[row][column] = covariance[(i, j)] * (height * width);
            }
        }
    }
    let names = |group: &[usize]| Vec::from_iter(group.iter().map(|&j| space.name(j)));
    let groups = inverse.confounded(&slopes.errors);
    (fit, groups.iter().map(|group| warning::confounded(&names(group))).collect())
}

/// The singular value decomposition of the scaled Jacobian, within the free directions.
struct Inverse {
    lengths: Vec<f64>,
    scaled: Mat<f64>,
    /// The singular values, and the direction of each as a column.
    gains: Vec<f64>,
    directions: Mat<f64>,
}

impl Inverse {
    fn new(jacobian: MatRef<'_, f64>, errors: &[f64], z: &[f64], space: &Space) -> Option<Self> {
        let length = |j| Some(jacobian.col(j).norm_l2()).filter(|&it| it > 0.0).unwrap_or(1.0);
        let lengths = Vec::from_iter((0..z.len()).map(length));
        let scaled = Mat::from_fn(jacobian.nrows(), z.len(), |i, j| {
            // A column that is no longer than its error could make it shows no effect.
            if lengths[j] <= SIGNIFICANT * errors[j] { 0.0 } else { jacobian[(i, j)] / lengths[j] }
        });
        let free = free_directions(z, &lengths, space)?;
        let reduced = product(scaled.as_ref(), free.as_ref());
        let (gains, turn) = singular_values(&reduced)?;
        Some(Self { lengths, scaled, gains, directions: product(free.as_ref(), turn.as_ref()) })
    }

    /// In the method's coordinates; `None` with too few fresh samples.
    fn covariance(&self, fresh: &Residuals, samples: f64) -> Option<Mat<f64>> {
        let Self { lengths, scaled, gains, directions } = self;
        let deviations = Vec::from_iter(fresh.deviations());
        if deviations.is_empty() {
            return None;
        }
        let noise = Mat::from_fn(scaled.nrows(), deviations.len(), |i, k| deviations[k][i]);
        let pull = product(scaled.transpose(), noise.as_ref());
        let pull = product(directions.transpose(), pull.as_ref());
        let weight = |k: usize| if gains[k] > SINGULAR { gains[k].powi(-2) } else { 0.0 };
        let weighted = Mat::from_fn(lengths.len(), gains.len(), |j, k| {
            directions[(j, k)] * weight(k) / lengths[j]
        });
        let moves = product(weighted.as_ref(), pull.as_ref());
        let sums = product(moves.as_ref(), moves.transpose());
        let mut covariance =
            Mat::from_fn(sums.nrows(), sums.nrows(), |i, j| sums[(i.max(j), i.min(j))] / samples);
        for k in (0..gains.len()).filter(|&k| gains[k] <= SINGULAR) {
            self.involved(k).into_iter().for_each(|j| covariance[(j, j)] = f64::INFINITY);
        }
        Some(covariance)
    }

    /// The groups of coordinates that the residuals cannot tell apart, given each column's `errors`.
    fn confounded(&self, errors: &[f64]) -> Vec<Vec<usize>> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (k, &gain) in self.gains.iter().enumerate() {
            let part = |j: usize| self.directions[(j, k)] * errors[j] / self.lengths[j];
            let error = (0..errors.len()).map(part).fold(0.0, f64::hypot);
            if gain <= (SIGNIFICANT * error).clamp(COLLINEAR, MOST_HIDDEN) {
                let mut group = self.involved(k);
                let overlaps = |other: &mut Vec<usize>| other.iter().any(|j| group.contains(j));
                let joined = Vec::from_iter(groups.extract_if(.., overlaps).flatten());
                group.extend(joined);
                group.sort_unstable();
                group.dedup();
                groups.push(group);
            }
        }
        groups
    }

    /// The coordinates that take part in direction `k`.
    fn involved(&self, k: usize) -> Vec<usize> {
        let direction = self.directions.col(k);
        let least = INVOLVED * direction.norm_max();
        (0..direction.nrows()).filter(|&j| direction[j].abs() >= least).collect()
    }
}

/// An orthonormal basis of the directions in which no bound, constraint or rounding holds `z`,
/// with each coordinate multiplied by its one of `lengths`.
fn free_directions(z: &[f64], lengths: &[f64], space: &Space) -> Option<Mat<f64>> {
    let z = space.coordinates(&space.to_user(z));
    let is_free = |&j: &usize| {
        space.kind(j) == Coordinate::Real && space.lower[j] < z[j] && z[j] < space.upper[j]
    };
    let free = Vec::from_iter((0..z.len()).filter(is_free));
    let axes = Mat::from_fn(z.len(), free.len(), |j, k| f64::from(free[k] == j));
    if !space.is_constrained() {
        return Some(axes);
    }
    // What the door takes back of a nudge along each axis. The rows span the constraints' normals.
    let mut undone = Mat::zeros(z.len(), free.len());
    for (k, &j) in free.iter().enumerate() {
        let size = z[j].abs().max(space.start[j].abs());
        let step = NUDGE * if size > 0.0 { size } else { 1.0 };
        let [ahead, behind] = [step, -step].map(|step| {
            let mut nudged = z.clone();
            nudged[j] += step;
            space.coordinates(&space.to_user(&nudged))
        });
        for i in 0..z.len() {
            let moved = (ahead[i] - behind[i]) / (2.0 * step);
            undone[(i, k)] = (f64::from(i == j) - moved) * lengths[i] / lengths[j];
        }
    }
    let (shares, turn) = singular_values(&undone)?;
    let kept = shares.iter().take_while(|&&share| share < HELD).count();
    Some(product(axes.as_ref(), turn.subcols(0, kept)))
}

/// The singular values of `a` in rising order, and its right singular vectors as columns.
fn singular_values(a: &Mat<f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    if a.ncols() == 0 {
        return Some((Vec::new(), Mat::new()));
    }
    let (squares, vectors) = eigen(&product(a.transpose(), a.as_ref()))?;
    Some((squares.column_vector().iter().map(|square| square.max(0.0).sqrt()).collect(), vectors))
}

fn product(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    let mut product = Mat::zeros(a.nrows(), b.ncols());
    matmul(product.as_mut(), Accum::Replace, a, b, 1.0, Par::Seq);
    product
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::oracle::Rows;

    /// The fit of two residuals, with independent noise of variance 4/3, as 4 samples have found it.
    fn fit_with(columns: [[f64; 2]; 2], space: &Space) -> (Fit, Vec<String>) {
        let further = vec![1.0, 1.0, 1.0, -1.0, -1.0, 1.0, -1.0, -1.0];
        let mut fresh = Residuals::default();
        fresh.add(&Rows { values: vec![2.0; 4], further, width: 2 });
        let samples = 4.0 * fresh.widening().powi(2);
        let slopes = Slopes { jacobian: columns.concat(), errors: vec![1e-6; 2], samples };
        fit(&fresh, Some(&slopes), &space.start, space)
    }

    fn assert_thirds(fit: &Fit, expected: [f64; 4]) {
        let pairs = fit.covariance.concat().into_iter().zip(expected);
        assert!(pairs.filter(|(a, b)| (3.0 * a - b).abs() < 1e-6).count() == 4, "{fit:?}");
    }

    #[test]
    fn the_covariance_is_the_noise_carried_through_the_inverse_in_the_user_s_units() {
        let space = Space::new(&[1.0, 1.0], None, Some(&[1.0, 10.0])).unwrap();
        let (fit, warnings) = fit_with([[1.0, 0.0], [10.0, 20.0]], &space);
        assert_eq!((fit.jacobian.concat(), warnings), (vec![1.0, 1.0, 0.0, 2.0], Vec::new()));
        assert_thirds(&fit, [1.25, -0.25, -0.25, 0.25]);
    }

    #[test]
    fn what_a_bound_or_an_equation_holds_does_not_vary() {
        let axes = [[1.0, 0.0], [0.0, 1.0]];
        let bounded = |bounds| Space::new(&[1.0, 1.0], Some(&[(0.0, 2.0), bounds]), None).unwrap();
        assert_thirds(&fit_with(axes, &bounded((1.0, 2.0))).0, [1.0, 0.0, 0.0, 0.0]);
        let held = |texts: &[&str]| {
            let constraints = Vec::from_iter(texts.iter().map(|&text| text.into()));
            fit_with(axes, &bounded((0.0, 2.0)).under(&constraints).unwrap()).0
        };
        assert_thirds(&held(&["x[0] + x[1] == 2"]), [0.5, -0.5, -0.5, 0.5]);
        assert_thirds(&held(&["x[0] + x[1] <= 3"]), [1.0, 0.0, 0.0, 1.0]);
        assert_thirds(&held(&["x[0] + x[1] == 2", "x[0] == x[1]"]), [0.0; 4]);
    }

    #[test]
    fn variables_with_the_same_effect_or_none_are_named() {
        let space = Space::new(&[1.0, 1.0], None, None).unwrap();
        let (fit, warnings) = fit_with([[1.0, 2.0], [-1e6, -2e6]], &space);
        assert!(matches!(&warnings[..], [one] if one.contains("x[0] and x[1]")), "{warnings:?}");
        assert_eq!(fit.covariance[1][1], f64::INFINITY);
        let (_, warnings) = fit_with([[1.0, 2.0], [1e-6, -1e-6]], &space);
        assert!(matches!(&warnings[..], [one] if one.contains("depend on x[1]")), "{warnings:?}");
    }
}
