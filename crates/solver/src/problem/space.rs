//! The box that a method searches, and how its points map to the user's.

use crnopt_core::Points;

use crate::Error;

/// The most variables in a run.
const MAX_VARIABLES: usize = 100_000_000;
/// The least scale, relative to its start. A tenth of that is only a few floats.
const LEAST_SCALE: f64 = 1e-14;

/// The free variables, each in units of its given scale. Methods see nothing else: a variable
/// whose bounds are equal is left out here, and so costs no probes.
#[derive(Clone, Debug)]
pub(crate) struct Space {
    pub(crate) start: Vec<f64>,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    /// Whether the user gave the scale, so that 1 is a natural step in every variable.
    pub(crate) is_scaled: bool,
    is_bounded: bool,
    user_start: Vec<f64>,
    free: Vec<Variable>,
}

/// A free variable in the user's terms.
#[derive(Clone, Copy, Debug)]
struct Variable {
    index: usize,
    low: f64,
    high: f64,
    scale: f64,
}

impl Space {
    pub(crate) fn new(
        start: &[f64],
        bounds: Option<&[(f64, f64)]>,
        scale: Option<&[f64]>,
    ) -> Result<Self, Error> {
        require_variables(start.len())?;
        require_length("bounds", bounds.map(<[_]>::len), start.len())?;
        require_length("scale", scale.map(<[_]>::len), start.len())?;
        let mut free = Vec::with_capacity(start.len());
        for (index, &x) in start.iter().enumerate() {
            let (low, high) =
                bounds.map_or((f64::NEG_INFINITY, f64::INFINITY), |bounds| bounds[index]);
            let variable =
                Variable { index, low, high, scale: scale.map_or(1.0, |scale| scale[index]) };
            if let Some(reason) = variable.fault(x, scale.is_some()) {
                return Err(Error::Variable { index, reason });
            }
            // Bounds that differ may still round to one number in the units of the scale.
            if low / variable.scale < high / variable.scale {
                free.push(variable);
            }
        }
        Ok(Self {
            start: free.iter().map(|v| start[v.index] / v.scale).collect(),
            lower: free.iter().map(|v| v.low / v.scale).collect(),
            upper: free.iter().map(|v| v.high / v.scale).collect(),
            is_scaled: scale.is_some(),
            is_bounded: free.iter().any(|v| v.low.is_finite() || v.high.is_finite()),
            user_start: start.to_vec(),
            free,
        })
    }

    /// The same space with the user's point `x` as its start; `None` if that is not finite.
    pub(crate) fn starting_at(&self, x: &[f64]) -> Option<Self> {
        let mut start: Vec<f64> = self.free.iter().map(|v| x[v.index] / v.scale).collect();
        self.project(&mut start);
        let user_start = self.to_user(&start);
        start.iter().all(|z| z.is_finite()).then(|| Self { start, user_start, ..self.clone() })
    }

    /// The number of free variables.
    pub(crate) fn dimension(&self) -> usize {
        self.free.len()
    }

    pub(crate) fn user_start(&self) -> &[f64] {
        &self.user_start
    }

    pub(crate) fn is_bounded(&self) -> bool {
        self.is_bounded
    }

    /// Whether a method's point is already the user's, so long as it is within the bounds.
    pub(crate) fn is_identity(&self) -> bool {
        !self.is_scaled && self.free.len() == self.user_start.len()
    }

    /// Moves `z` to the nearest point of the box.
    pub(crate) fn project(&self, z: &mut [f64]) {
        if self.is_bounded {
            for (j, z) in z.iter_mut().enumerate() {
                *z = z.clamp(self.lower[j], self.upper[j]);
            }
        }
    }

    /// The user's point for a method's point `z`.
    pub(crate) fn to_user(&self, z: &[f64]) -> Vec<f64> {
        let mut x = self.user_start.clone();
        x[..z.len()].copy_from_slice(z);
        self.expand(&mut x);
        x
    }

    /// Turns a method's point, at the front of `x`, into the user's, within the bounds.
    fn expand(&self, x: &mut [f64]) {
        if self.is_identity() {
            return self.project(x);
        }
        // Back to front, so that no coordinate is overwritten before it has moved.
        let mut end = x.len();
        for (j, variable) in self.free.iter().enumerate().rev() {
            // Scaling there and back rounds, but the bounds and the start must come out exactly.
            x[variable.index] = match x[j] {
                z if z == self.start[j] => self.user_start[variable.index],
                z if z <= self.lower[j] => variable.low,
                z if z >= self.upper[j] => variable.high,
                z => unscaled(z, variable.scale).clamp(variable.low, variable.high),
            };
            let fixed = variable.index + 1..end;
            x[fixed.clone()].copy_from_slice(&self.user_start[fixed]);
            end = variable.index;
        }
        x[..end].copy_from_slice(&self.user_start[..end]);
    }
}

impl Variable {
    fn fault(&self, start: f64, is_scaled: bool) -> Option<String> {
        let Self { low, high, scale, .. } = *self;
        Some(if !start.is_finite() {
            format!("the start is {start}, but must be finite")
        } else if low.is_nan() || high.is_nan() {
            "a bound is NaN; use an infinite bound for none".into()
        } else if low > high {
            format!("the lower bound {low:?} is above the upper bound {high:?}")
        } else if !(low..=high).contains(&start) {
            format!("the start {start:?} is outside the bounds [{low:?}, {high:?}]")
        } else if !(scale > 0.0 && scale.is_finite()) {
            format!("the scale must be positive and finite, but is {scale:?}")
        } else if is_scaled && scale < LEAST_SCALE * start.abs() {
            format!(
                "the scale {scale:?} is too small for the start {start:?}: rounding would hide such a change"
            )
        } else {
            return None;
        })
    }
}

/// z · scale, or the nearest finite number: no variable is infinite, even if it has no bounds.
#[inline]
pub(crate) fn unscaled(z: f64, scale: f64) -> f64 {
    (z * scale).clamp(f64::MIN, f64::MAX)
}

fn require_variables(count: usize) -> Result<(), Error> {
    match count {
        0 => Err(Error::Invalid("the start point has no variables".into())),
        1..=MAX_VARIABLES => Ok(()),
        _ => Err(Error::Invalid(format!("{count} variables pass the limit of {MAX_VARIABLES}"))),
    }
}

fn require_length(what: &str, given: Option<usize>, variables: usize) -> Result<(), Error> {
    match given {
        Some(given) if given < variables => Err(Error::Invalid(format!(
            "x[{given}] has no {what}: the start point has {variables} variables, and the {what} {given}"
        ))),
        Some(given) if given > variables => Err(Error::Invalid(format!(
            "x[{variables}] has no start: the start point has {variables} variables, and the {what} {given}"
        ))),
        _ => Ok(()),
    }
}

/// A method's points as the objective must see them.
pub(crate) struct UserPoints<'a> {
    pub(crate) space: &'a Space,
    pub(crate) points: &'a dyn Points,
}

impl Points for UserPoints<'_> {
    fn len(&self) -> usize {
        self.points.len()
    }

    fn dimension(&self) -> usize {
        self.space.user_start.len()
    }

    fn write(&self, index: usize, x: &mut [f64]) {
        self.points.write(index, &mut x[..self.space.dimension()]);
        self.space.expand(x);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_scale_takes_no_variable_to_infinity() {
        let space = Space::new(&[0.0; 2], None, Some(&[1e300; 2])).unwrap();
        assert_eq!(space.to_user(&[-1e10, 1e10]), [f64::MIN, f64::MAX]);
    }

    #[test]
    fn a_variable_with_no_room_in_its_units_is_fixed() {
        let space = Space::new(&[1e-200], Some(&[(0.0, 1e-100)]), Some(&[1e300])).unwrap();
        assert_eq!((space.dimension(), space.to_user(&[])), (0, vec![1e-200]));
    }

    #[test]
    fn too_many_variables_are_refused_before_any_is_read() {
        // Zeroed pages take no memory until they are touched.
        let error = Space::new(&vec![0.0; MAX_VARIABLES + 1], None, None).unwrap_err();
        assert_eq!(error.to_string(), "100000001 variables pass the limit of 100000000");
    }

    #[test]
    fn fixed_variables_are_put_back_and_bounds_come_out_exactly() {
        let bounds = [(7.0, 7.0), (0.1, 0.7), (8.0, 8.0), (-1.0, 0.9), (9.0, 9.0)];
        let start = [7.0, 0.3, 8.0, 0.0, 9.0];
        let space = Space::new(&start, Some(&bounds), Some(&[0.3; 5])).unwrap();
        assert_eq!(space.dimension(), 2);
        assert_eq!(space.to_user(&space.start), start);
        assert_eq!(space.to_user(&space.upper), [7.0, 0.7, 8.0, 0.9, 9.0]);
        assert_eq!(space.to_user(&[-5.0, 2.0]), [7.0, 0.1, 8.0, 0.6, 9.0]);
    }
}
