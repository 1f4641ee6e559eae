//! The axes that one iteration probes along.
//!
//! They are the Hessian's principal axes. Along those, one radius for each suits both the floor
//! and the walls of a valley, and the errors of the slopes do not mix in the step.

use serde::{Deserialize, Serialize};

use super::axis::{Axis, NO_IDEA, ROOM_SHARE, UNCHECKED_RADIUS};
use super::hessian::Hessian;
use crate::auto::vector::dot;
use crate::auto::view::{Ray, View};

/// An orthonormal set of d axes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Frame(pub(super) Vec<Axis>);

impl Frame {
    /// The coordinate axes, of which nothing is known but a guess at their curvature.
    pub(super) fn new(curvature: &[f64]) -> Self {
        let (limit, doubt) = (UNCHECKED_RADIUS, NO_IDEA);
        let axis = |(j, &curvature)| Axis { ray: Ray::Coordinate(j), curvature, limit, doubt };
        Self(curvature.iter().enumerate().map(axis).collect())
    }

    /// Turns to the principal axes of `hessian`. A variable so near a bound that a probe would
    /// cross it keeps its own axis, along which the probes can go to one side.
    pub(super) fn turn(&mut self, hessian: &Hessian, rise: f64, z: &[f64], view: &View<'_, '_>) {
        if let Hessian::Diagonal(_) = hessian {
            return;
        }
        let (mut clear, mut near): (Vec<usize>, Vec<usize>) = ((0..z.len()).collect(), Vec::new());
        loop {
            let own = near.iter().map(|&j| (Ray::Coordinate(j), hessian.diagonal(j)));
            let axes = self.carried_to(hessian.principal_axes(&clear).into_iter().chain(own));
            let count = near.len();
            for axis in axes.iter().filter(|_| view.space().is_bounded()) {
                if let Ray::Dense(u) = &axis.ray {
                    let reach = axis.radius(rise, z) / ROOM_SHARE;
                    let crosses = |j: usize| {
                        !view.allows(z, j, reach * u[j]) || !view.allows(z, j, -reach * u[j])
                    };
                    near.extend(clear.extract_if(.., |j| crosses(*j)));
                }
            }
            if near.len() == count {
                self.0 = axes;
                return;
            }
        }
    }

    /// New axes, each of which inherits from the present ones by its squared cosines with them.
    fn carried_to(&self, axes: impl Iterator<Item = (Ray, f64)>) -> Vec<Axis> {
        let log_limits: Vec<f64> = self.0.iter().map(|axis| axis.limit.ln()).collect();
        let inherit = |(ray, curvature)| {
            let (mut log_limit, mut doubt) = (0.0, 0.0);
            for (old, old_log_limit) in self.0.iter().zip(&log_limits) {
                let share = cosine(&ray, &old.ray).powi(2);
                log_limit += share * old_log_limit;
                doubt += share * old.doubt;
            }
            Axis { ray, curvature, limit: log_limit.exp(), doubt }
        };
        axes.map(inherit).collect()
    }

    /// The vector with these components along the axes.
    pub(super) fn combine(&self, components: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut vector = vec![0.0; self.0.len()];
        self.0
            .iter()
            .zip(components)
            .for_each(|(axis, component)| axis.ray.advance(&mut vector, component));
        vector
    }
}

fn cosine(a: &Ray, b: &Ray) -> f64 {
    match (a, b) {
        (Ray::Dense(u), Ray::Dense(v)) => dot(u, v),
        (Ray::Dense(u), Ray::Coordinate(j)) | (Ray::Coordinate(j), Ray::Dense(u)) => u[*j],
        (Ray::Coordinate(i), Ray::Coordinate(j)) => f64::from(i == j),
    }
}
