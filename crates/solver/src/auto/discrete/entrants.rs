//! The points that a race compares, each given by how it differs from the one that leads.

use crate::problem::{Coordinate, Space};

/// The most combinations that race, which bounds the memory.
pub(super) const MAX_COMBINATIONS: f64 = 1e5;

/// Coordinates, and their new values.
pub(super) type Changes = Vec<(usize, f64)>;

pub(super) fn apply(changes: &Changes, x: &mut [f64]) {
    changes.iter().for_each(|&(j, value)| x[j] = value);
}

pub(super) fn applied(changes: &Changes, x: &[f64]) -> Vec<f64> {
    let mut x = x.to_vec();
    apply(changes, &mut x);
    x
}

/// The number of points in a space of choices alone, and otherwise infinity.
pub(super) fn combination_count(space: &Space) -> f64 {
    let options = |j: usize| match space.kind(j) {
        Coordinate::Choice { options } => options as f64,
        _ => f64::INFINITY,
    };
    (0..space.dimension()).map(options).product()
}

/// The most neighbours that a point can have.
pub(super) fn neighbour_count(space: &Space) -> usize {
    let count = |j: usize| match space.kind(j) {
        Coordinate::Real => 0,
        Coordinate::Integer { spacing } if space.upper[j] - space.lower[j] <= spacing => 1,
        Coordinate::Integer { .. } => 2,
        Coordinate::Choice { options } => options - 1,
    };
    (0..space.dimension()).map(count).sum()
}

/// The values next to that of coordinate `j` in `x`. Every other option of a choice is next to it.
fn alternatives(x: &[f64], j: usize, space: &Space) -> impl Iterator<Item = f64> {
    let values = match space.kind(j) {
        Coordinate::Real => Vec::new(),
        Coordinate::Integer { spacing } => vec![x[j] - spacing, x[j] + spacing],
        Coordinate::Choice { options } => (0..options).map(|option| option as f64).collect(),
    };
    let (own, range) = (x[j], space.lower[j]..=space.upper[j]);
    values.into_iter().filter(move |value| *value != own && range.contains(value))
}

/// `x` itself, and then each point that differs from it by one step in one variable.
pub(super) fn neighbours(x: &[f64], space: &Space) -> Vec<Changes> {
    let along = |j: usize| alternatives(x, j, space).map(move |value| vec![(j, value)]);
    [Vec::new()].into_iter().chain((0..x.len()).flat_map(along)).collect()
}

/// Each point that differs from `x` in one choice.
pub(super) fn other_options(x: &[f64], space: &Space) -> Vec<Changes> {
    let is_choice = |&(j, _): &(usize, f64)| matches!(space.kind(j), Coordinate::Choice { .. });
    neighbours(x, space).into_iter().filter(|changes| changes.iter().any(is_choice)).collect()
}

/// `x` itself, and then every other combination of options.
pub(super) fn combinations(x: &[f64], space: &Space) -> Vec<Changes> {
    let mut all = vec![Vec::new()];
    for j in 0..x.len() {
        let so_far = all.len();
        for value in alternatives(x, j, space) {
            all.extend_from_within(..so_far);
            all.iter_mut().rev().take(so_far).for_each(|changes| changes.push((j, value)));
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Variable;

    fn points(variables: &[Variable], list: fn(&[f64], &Space) -> Vec<Changes>) -> Vec<Vec<f64>> {
        let (x, bounds) = (vec![0.0; variables.len()], vec![(0.0, 9.0); variables.len()]);
        let space = Space::over(variables.into(), &x, Some(&bounds), None).unwrap();
        list(&x, &space).iter().map(|changes| applied(changes, &x)).collect()
    }

    #[test]
    fn neighbours_keep_within_the_bounds_and_leave_the_reals_alone() {
        let rule = Variable::choice("rule", ["a", "b", "c"]);
        let variables = [Variable::integer("n", 0), Variable::real("x", 0), rule];
        let all = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 2.0]];
        assert_eq!(points(&variables, neighbours), all);
        assert_eq!(points(&variables, other_options), all[2..]);
    }

    #[test]
    fn each_combination_comes_once() {
        let variables = [Variable::choice("p", ["a", "b"]), Variable::choice("q", ["a", "b", "c"])];
        let all = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [0.0, 2.0], [1.0, 2.0]];
        assert_eq!(points(&variables, combinations), all);
    }
}
