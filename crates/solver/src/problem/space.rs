//! The box that a method searches, and how its points map to the user's.

use std::sync::Arc;

use crnopt_core::Points;

use super::axis::{Axis, Coordinate};
use super::constraint::{Constraint, System};
use super::region::{Margin, Member, Region, Slab};
use super::variable::{self, Kind, Named, Variable, whole};
use crate::Error;

/// The most variables in a run.
const MAX_VARIABLES: usize = 100_000_000;

/// A coordinate for each free variable, in units of its given scale. Methods see nothing else: a
/// variable whose bounds are equal is left out here, and so costs no probes.
#[derive(Clone, Debug)]
pub(crate) struct Space {
    pub(crate) start: Vec<f64>,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    /// Whether the user gave the scale, so that 1 is a natural step in every variable.
    pub(crate) is_scaled: bool,
    is_bounded: bool,
    is_identity: bool,
    user_start: Vec<f64>,
    free: Vec<Axis>,
    /// The places in the user's point of the free integers and choices.
    discrete: Vec<usize>,
    /// Empty if the start was a bare point.
    variables: Arc<[Variable]>,
    /// `None` if there are no constraints but the bounds.
    region: Option<Arc<Region>>,
}

impl Space {
    /// The space of real variables that have no names.
    pub(crate) fn new(
        start: &[f64],
        bounds: Option<&[(f64, f64)]>,
        scale: Option<&[f64]>,
    ) -> Result<Self, Error> {
        Self::over(Arc::default(), start, bounds, scale)
    }

    /// The space of `variables`, whose own `start` and `bounds` these are.
    pub(crate) fn over(
        variables: Arc<[Variable]>,
        start: &[f64],
        bounds: Option<&[(f64, f64)]>,
        scale: Option<&[f64]>,
    ) -> Result<Self, Error> {
        require_variables(start.len())?;
        variable::check(&variables)?;
        require_length("bounds", bounds.map(<[_]>::len), start.len(), &variables)?;
        require_length("scale", scale.map(<[_]>::len), start.len(), &variables)?;
        let mut free = Vec::with_capacity(start.len());
        for (index, &x) in start.iter().enumerate() {
            let kind = variables.get(index).map_or(&Kind::Real, |variable| &variable.kind);
            let bounds = bounds.map_or((f64::NEG_INFINITY, f64::INFINITY), |bounds| bounds[index]);
            let axis = Axis::new(index, kind, x, bounds, scale.map(|scale| scale[index]));
            let name = || variable::name_of(&variables, index);
            let axis = axis.map_err(|reason| Error::Variable { index, name: name(), reason })?;
            free.extend(axis.is_free().then_some(axis));
        }
        let discrete = free.iter().filter(|axis| axis.kind() != Coordinate::Real);
        Ok(Self {
            start: free.iter().map(|axis| axis.coordinate(start[axis.index])).collect(),
            lower: free.iter().map(|axis| axis.coordinate(axis.low)).collect(),
            upper: free.iter().map(|axis| axis.coordinate(axis.high)).collect(),
            is_scaled: scale.is_some(),
            is_bounded: free.iter().any(|axis| axis.low.is_finite() || axis.high.is_finite()),
            is_identity: scale.is_none()
                && free.len() == start.len()
                && free.iter().all(Axis::is_linear),
            user_start: start.to_vec(),
            discrete: discrete.map(|axis| axis.index).collect(),
            free,
            variables,
            region: None,
        })
    }

    /// The same space under `constraints`, with its start moved to satisfy them.
    pub(crate) fn under(self, constraints: &[Constraint]) -> Result<Self, Error> {
        if constraints.is_empty() {
            return Ok(self);
        }
        let system = System::new(constraints, &self.variables, self.user_start.len())?;
        let region = Region::new(system, &self.user_start, |index| {
            let start = self.user_start[index];
            match self.free.binary_search_by_key(&index, |axis| axis.index) {
                Ok(j) => self.free[j].member(start, self.is_scaled),
                Err(_) => Member::fixed(index, start),
            }
        })?;
        let (start, user_start) = (self.coordinates(&region.start), region.start.clone());
        Ok(Self { start, user_start, is_identity: false, region: Some(region.into()), ..self })
    }

    /// The same space with the user's point `x` as its start; `None` if that is not finite.
    pub(crate) fn starting_at(&self, x: &[f64]) -> Option<Self> {
        let mut start = self.coordinates(x);
        self.project(&mut start);
        let user_start = self.to_user(&start);
        start.iter().all(|z| z.is_finite()).then(|| Self { start, user_start, ..self.clone() })
    }

    /// The space of the real variables alone, which starts at a method's point `z`.
    pub(crate) fn holding_discrete(&self, z: &[f64]) -> Self {
        let reals = (0..z.len()).filter(|&j| self.kind(j) == Coordinate::Real);
        let of_reals = |all: &[f64]| reals.clone().map(|j| all[j]).collect();
        let user_start = self.to_user(z);
        Self {
            start: of_reals(&self.coordinates(&user_start)),
            lower: of_reals(&self.lower),
            upper: of_reals(&self.upper),
            free: reals.clone().map(|j| self.free[j]).collect(),
            discrete: Vec::new(),
            is_identity: false,
            region: self.region.as_ref().map(|region| region.holding_integers(&user_start).into()),
            user_start,
            ..self.clone()
        }
    }

    /// The number of free variables.
    pub(crate) fn dimension(&self) -> usize {
        self.free.len()
    }

    /// The values that coordinate `j` takes.
    pub(crate) fn kind(&self, j: usize) -> Coordinate {
        self.free[j].kind()
    }

    /// What messages call the variable of coordinate `j`.
    pub(crate) fn name(&self, j: usize) -> String {
        variable::name_of(&self.variables, self.free[j].index)
    }

    /// The place of coordinate `j` in the user's point `x`, and its [unit](Axis::unit) there.
    pub(crate) fn unit(&self, j: usize, x: &[f64]) -> (usize, f64) {
        let axis = &self.free[j];
        (axis.index, axis.unit(x[axis.index]))
    }

    pub(crate) fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The user's point `x`, as a message gives it.
    pub(crate) fn describe(&self, x: &[f64]) -> String {
        Named(&self.variables, x).to_string()
    }

    /// The error of a run in which so many `evaluations` gave no value.
    pub(crate) fn failed_at_start(&self, evaluations: u64) -> Error {
        let (start, described) = (self.user_start.clone(), self.describe(&self.user_start));
        Error::FailedAtStart { start, described, evaluations }
    }

    pub(crate) fn user_start(&self) -> &[f64] {
        &self.user_start
    }

    pub(crate) fn is_bounded(&self) -> bool {
        self.is_bounded
    }

    /// Whether a method's point is already the user's, so long as it is within the bounds.
    pub(crate) fn is_identity(&self) -> bool {
        self.is_identity
    }

    /// How many of the free variables are integers or choices.
    pub(crate) fn discrete_count(&self) -> usize {
        self.discrete.len()
    }

    /// Whether different coordinates within the box can give the same point.
    pub(crate) fn merges_points(&self) -> bool {
        !self.discrete.is_empty() || self.is_constrained()
    }

    /// Whether there are constraints besides the bounds. A point of the box that breaks one stands
    /// for one nearby that does not, whose [`coordinates`](Self::coordinates) a method can ask for.
    pub(crate) fn is_constrained(&self) -> bool {
        self.region.is_some()
    }

    /// The known constraints on a change to the feasible point `z`, to first order.
    pub(crate) fn slabs_at(&self, z: &[f64]) -> Vec<Slab> {
        let Some(region) = &self.region else { return Vec::new() };
        let x = self.to_user(z);
        let slab = |slab: Slab| {
            let slope = |axis: &Axis| slab.normal[axis.index] * axis.unit(x[axis.index]);
            Slab { normal: self.free.iter().map(slope).collect(), ..slab }
        };
        region.slabs_at(&x).into_iter().map(slab).collect()
    }

    /// How far inside each of the known constraints the user's point `x` lies.
    pub(crate) fn margins(&self, x: &[f64]) -> Vec<Margin<'_>> {
        self.region.as_ref().map_or(Vec::new(), |region| region.margins(x))
    }

    /// The name of a constraint that the user's own start broke, so that it was moved.
    pub(crate) fn broken_at_start(&self) -> Option<&str> {
        self.region.as_ref()?.broken.as_deref()
    }

    /// What a checkpoint knows the constraints by.
    pub(crate) fn constraint_words(&self) -> Vec<u64> {
        self.region.as_ref().map_or(Vec::new(), |region| region.words())
    }

    /// The error of a constraint's function, if one has failed since the last call. The user's
    /// points that were made meanwhile are feasible, but are not the right ones.
    pub(crate) fn check(&self) -> Result<(), Error> {
        self.region.as_ref().map_or(Ok(()), |region| region.check())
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

    /// A method's point for the user's point `x`.
    pub(crate) fn coordinates(&self, x: &[f64]) -> Vec<f64> {
        self.free.iter().map(|axis| axis.coordinate(x[axis.index])).collect()
    }

    /// Turns a method's point, at the front of `x`, into one that the objective may be given.
    fn expand(&self, x: &mut [f64]) {
        if self.is_identity {
            return self.project(x);
        }
        // Back to front, so that no coordinate is overwritten before it has moved.
        let mut end = x.len();
        for (j, axis) in self.free.iter().enumerate().rev() {
            // Scaling there and back rounds, but the bounds and the start must come out exactly.
            x[axis.index] = match x[j] {
                z if z == self.start[j] => self.user_start[axis.index],
                z if z <= self.lower[j] => axis.low,
                z if z >= self.upper[j] => axis.high,
                z => axis.value(z),
            };
            let fixed = axis.index + 1..end;
            x[fixed.clone()].copy_from_slice(&self.user_start[fixed]);
            end = axis.index;
        }
        x[..end].copy_from_slice(&self.user_start[..end]);
        if let Some(region) = &self.region {
            // Integers are rounded last, since their fractions tell which feasible point is nearest.
            let choices =
                self.free.iter().filter(|it| matches!(it.kind(), Coordinate::Choice { .. }));
            choices.for_each(|choice| x[choice.index] = whole(x[choice.index]));
            region.admit(x);
        }
        self.discrete.iter().for_each(|&index| x[index] = whole(x[index]));
    }
}

fn require_variables(count: usize) -> Result<(), Error> {
    match count {
        0 => Err(Error::Invalid("the start point has no variables".into())),
        1..=MAX_VARIABLES => Ok(()),
        _ => Err(Error::Invalid(format!("{count} variables pass the limit of {MAX_VARIABLES}"))),
    }
}

fn require_length(
    what: &str,
    given: Option<usize>,
    count: usize,
    variables: &[Variable],
) -> Result<(), Error> {
    let Some(given) = given.filter(|&given| given != count) else { return Ok(()) };
    let name = variable::name_of(variables, given.min(count));
    let lacking = if given < count { what } else { "start" };
    Err(Error::Invalid(format!(
        "{name} has no {lacking}: the start point has {count} variables, and the {what} {given}"
    )))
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

    fn space(variables: &[Variable], scale: Option<&[f64]>) -> Space {
        let start: Vec<f64> = variables.iter().map(|variable| variable.start).collect();
        let bounds: Vec<_> = variables.iter().map(|it| (it.low, it.high)).collect();
        Space::over(variables.into(), &start, Some(&bounds), scale).unwrap()
    }

    #[test]
    fn each_kind_has_its_coordinate() {
        let variables = [
            Variable::choice("only", ["one"]),
            Variable::integer("n", 8).bounds(-2.5, 12.5),
            Variable::log("dose", 0.1).bounds(1e-7, 1),
            Variable::choice("rule", ["a", "b", "c"]),
        ];
        let plain = space(&variables, None);
        let kinds = [0, 1, 2].map(|j| plain.kind(j));
        let choice = Coordinate::Choice { options: 3 };
        assert_eq!(kinds, [Coordinate::Integer { spacing: 1.0 }, Coordinate::Real, choice]);
        assert_eq!(plain.start, [8.0, 0.0, 0.0]);
        assert_eq!(plain.to_user(&plain.lower), [0.0, -2.0, 1e-7, 0.0]);
        assert_eq!(plain.to_user(&plain.upper), [0.0, 12.0, 1.0, 2.0]);
        let x = plain.to_user(&[-0.4, 2.0_f64.ln(), 0.6]);
        assert_eq!(plain.describe(&x), "only = one, n = 0, dose = 0.2, rule = b");

        let scaled = space(&variables, Some(&[5.0; 4]));
        assert_eq!(scaled.kind(0), Coordinate::Integer { spacing: 0.25 });
        assert_eq!((scaled.kind(2), scaled.upper[2]), (choice, 2.0));
        assert_eq!(scaled.to_user(&[2.3, 0.0, 1.4]), [0.0, 9.0, 0.1, 1.0]);
    }

    #[test]
    fn far_coordinates_give_values_of_their_kind() {
        let variables =
            [Variable::integer("n", 0), Variable::log("r", 1e-300).bounds(1e-305, f64::INFINITY)];
        let x = space(&variables, None).to_user(&[-1e300, 1e300]);
        assert_eq!(x, [-(2.0_f64.powi(53)), f64::MAX]);
    }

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
