//! What the model's errors are expected to cost, as a quadratic form in the errors of its planes.

use faer::Mat;

use super::aim::Aim;
use super::model::Model;
use super::step::Step;
use crate::auto::math::matrix::{add_gram, product, times, transpose_times};
use crate::auto::math::programme::Curvature;
use crate::auto::math::vector::{add_scaled, dot};

/// A limit that is slack only by the model's error may yet bind, with a multiplier of about this.
const IDLE_MULTIPLIER: f64 = 0.5;

pub(super) struct Stakes {
    /// For each family a matrix R: an error e in a plane's coefficients costs ‖R e‖². `None` if
    /// nothing rides on it.
    pub(super) roots: Vec<Option<Mat<f64>>>,
    /// The sum of those costs over the posterior.
    pub(super) loss: f64,
    /// The gain that the Lagrangian's gradient promises, over what its error alone would promise.
    pub(super) signal: f64,
    /// The covariance of the Lagrangian's gradient.
    pub(super) doubt: Mat<f64>,
    /// Its columns are the directions in which an error in that gradient costs 1.
    pub(super) directions: Mat<f64>,
}

impl Stakes {
    /// For a `step`, which better knowledge could move by as much as `reach`.
    pub(super) fn new(model: &Model<'_>, aim: &Aim, step: &Step, reach: f64) -> Option<Self> {
        let d = step.u.len();
        let errors =
            Vec::from_iter(model.errors(&step.u).iter().zip(&aim.units).map(|(a, b)| a / b));
        let (slopes, mut multiples) =
            (aim.slopes(model, &step.u), aim.multiples(&step.means, &step.multipliers));
        for (k, multiple) in multiples.iter_mut().enumerate() {
            if aim.is_fit() {
                *multiple = multiple.hypot(errors[k]);
            } else if k > 0 {
                let slack = (-step.means[k] / errors[k]).max(0.0);
                *multiple = multiple.abs().max(IDLE_MULTIPLIER * (-slack * slack / 2.0).exp());
            }
        }
        // For each family, the square of its errors' multiple in the Lagrangian's gradient.
        let (mut doubt, mut weights, mut covariances) = (Mat::zeros(d, d), Vec::new(), Vec::new());
        for (family, members) in model.each() {
            let square = |(k, share): (usize, &f64)| {
                share * (multiples[k] * family.unit / aim.units[k]).powi(2)
            };
            let (weight, covariance) =
                (members.zip(&family.shares).map(square).sum::<f64>(), family.plane_covariance());
            doubt += covariance.submatrix(1, 1, d, d) * faer::Scale(weight);
            weights.push(weight);
            covariances.push(covariance);
        }

        let free = free_directions(model);
        let within = |matrix: &Mat<f64>| {
            product(product(free.as_ref(), matrix.as_ref()).as_ref(), free.as_ref())
        };
        let doubt = if free.nrows() == 0 { doubt } else { within(&doubt) };

        // An error e in the gradient costs eᵀ H⁻¹ e / 2, but moves the point no further than its
        // reach, and not at all across a limit whose multiplier is larger.
        let spread = (0..d).map(|j| doubt[(j, j)]).sum::<f64>().sqrt().max(1e-100);
        let mut curvature =
            aim.expand(model, &step.u, &step.means, &step.multipliers, reach).curvature;
        for (k, multiplier) in step.multipliers.iter().enumerate() {
            let stiffness = multiplier.abs() * (multiplier.abs() / spread).min(1e4) / reach;
            add_gram(&mut curvature, stiffness, slopes.subcols(k + 1, 1).transpose());
        }
        let Curvature { values, axes: mut directions } = Curvature::new(&curvature)?;
        for (j, value) in values.iter().enumerate() {
            let axis = directions.col_as_slice_mut(j);
            let pull = step.pull + dot(axis, &times(&doubt, axis)).max(0.0).sqrt();
            let stiffness = (value + pull / reach).max(1e-15 * values[d - 1]).max(1e-100);
            axis.iter_mut().for_each(|it| *it /= (2.0 * stiffness).sqrt());
        }

        if free.nrows() > 0 {
            directions = product(free.as_ref(), directions.as_ref());
        }

        let slope = times(
            &aim.slopes(model, &model.frame.zero()),
            &aim.multiples(&step.means, &step.multipliers),
        );
        let promise = transpose_times(&directions, &slope);
        let by_chance: f64 =
            (0..d).map(|j| directions.col_as_slice(j)).map(|it| dot(it, &times(&doubt, it))).sum();
        let signal = dot(&promise, &promise) / by_chance;

        let sensitivities = product(directions.transpose(), slopes.as_ref());
        let (mut roots, mut loss) = (Vec::new(), 0.0);
        for (((family, members), weight), covariance) in model.each().zip(weights).zip(covariances)
        {
            let of_level = |(k, share): (usize, &f64)| {
                let cost = match k {
                    _ if aim.is_fit() => sensitivities.col(k).squared_norm_l2(),
                    0 => 0.0,
                    _ => {
                        multiples[k] * aim.limits[k - 1].lean.errors.max(1.0)
                            / (2.0 * errors[k]).max(1e-100)
                    }
                };
                cost * share * (family.unit / aim.units[k]).powi(2)
            };
            let level = members.zip(&family.shares).map(of_level).sum::<f64>().sqrt();
            let root = Mat::from_fn(d + 1, d + 1, |i, j| match (i, j) {
                (0, 0) => level,
                (0, j) => level * step.u[j - 1],
                (_, 0) => 0.0,
                (i, j) => weight.sqrt() * directions[(j - 1, i - 1)],
            });
            let half = product(root.as_ref(), covariance.as_ref());
            let own: f64 = (0..=d).map(|j| dot(half.col_as_slice(j), root.col_as_slice(j))).sum();
            loss += own;
            roots.push((own, root));
        }
        let roots =
            roots.into_iter().map(|(own, root)| (own > 1e-3 * loss).then_some(root)).collect();
        loss.is_finite().then_some(Self { roots, loss, signal, doubt, directions })
    }
}

/// The projection onto the moves that known equations and choices allow, and that so can be explored. It is
/// empty if there are neither.
fn free_directions(model: &Model<'_>) -> Mat<f64> {
    let (d, mut across) = (model.frame.dimension(), Vec::<Vec<f64>>::new());
    let equations = model.frame.slabs().into_iter().filter(|slab| slab.low == slab.high);
    for mut normal in equations.map(|slab| slab.normal).chain(model.frame.choice_sums()) {
        let square = dot(&normal, &normal);
        across.iter().for_each(|other| {
            let share = dot(other, &normal);
            add_scaled(&mut normal, -share, other)
        });
        let rest = dot(&normal, &normal);
        across.extend(
            (rest > 1e-12 * square).then(|| normal.iter().map(|it| it / rest.sqrt()).collect()),
        );
    }
    let size = if across.is_empty() { 0 } else { d };
    Mat::from_fn(size, size, |i, j| {
        f64::from(i == j) - across.iter().map(|it| it[i] * it[j]).sum::<f64>()
    })
}
