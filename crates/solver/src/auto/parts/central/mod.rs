//! The paper's central differences along orthonormal axes, on fresh samples. With their centre, the
//! same points give each axis its curvature too, and the diagnosis its measure of the noise.

mod column;
mod probes;

use super::quasi_newton::{Axis, QuasiNewton};
use crate::auto::bounds::Bounds;
use crate::auto::evaluator::Evaluator;
use crate::auto::math::ray::Ray;
use crate::oracle::Halt;
use crate::tally;
pub(crate) use column::{Fit, Levels, Reading};
use probes::{Probes, ROOM_SHARE};

pub(crate) struct Differences {
    /// The samples under which the centre was evaluated, its values, and their mean.
    pub(crate) samples: Vec<u64>,
    pub(crate) values: Vec<f64>,
    pub(crate) value: f64,
    pub(crate) readings: Vec<Reading>,
}

/// How to probe one axis.
pub(crate) struct Aim<'a> {
    pub(crate) axis: &'a Axis,
    pub(crate) radius: f64,
    /// The noise that earlier differences found along it.
    pub(crate) levels: Option<Levels>,
}

/// The principal axes of `hessian`. A variable so near a bound that a probe at the `radius` of an
/// axis would cross it keeps its own axis, along which the probes can go to one side.
pub(crate) fn orient(
    hessian: &QuasiNewton,
    z: &[f64],
    radius: impl Fn(&Axis) -> f64,
    bounds: Bounds<'_>,
) -> Vec<Axis> {
    let (mut clear, mut near): (Vec<usize>, Vec<usize>) = ((0..z.len()).collect(), Vec::new());
    loop {
        let (axes, count) = (hessian.principal_axes(&near), near.len());
        for axis in axes.iter().filter(|_| bounds.space.is_bounded()) {
            if let Ray::Dense(u) = &axis.ray {
                let reach = radius(axis) / ROOM_SHARE;
                let crosses =
                    |j: usize| [reach, -reach].iter().any(|r| !bounds.allows(z, j, r * u[j]));
                near.extend(clear.extract_if(.., |j| crosses(*j)));
            }
        }
        if near.len() == count {
            return axes;
        }
    }
}

impl Differences {
    /// Probes about `z` under about `size` samples: the last differences take all that the budget
    /// has left. `None` means that the function fails at `z`.
    pub(crate) fn take(
        z: &[f64],
        aims: &[Aim<'_>],
        size: usize,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Option<Self>, Halt> {
        let probes = Probes::take(z, aims, size, evaluator)?;
        let value = tally::mean(&probes.values);
        if value.is_nan() {
            return Ok(None);
        }
        let memory = evaluator.diagnosis.noise.memory() / z.len() as f64;
        evaluator.diagnosis.noise.update(&probes.scatter());
        let mut readings = Vec::with_capacity(aims.len());
        for (column, aim) in probes.columns.iter().zip(aims) {
            let earlier = aim.levels.map(|levels| (levels, memory));
            let mut reading = column.read(aim.axis.curvature, earlier, &evaluator.diagnosis.noise);
            if let (Some(fit), &Ray::Coordinate(j)) = (&mut reading.fit, &aim.axis.ray) {
                fit.is_blocked = evaluator.bounds().is_blocked(z, j, fit.slope);
            }
            readings.push(reading);
        }
        Ok(Some(Self { samples: probes.samples, values: probes.values, value, readings }))
    }
}
