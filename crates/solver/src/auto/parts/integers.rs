//! What a distribution of real points needs, so that it can search integers (Marty, Hansen and
//! others, "LB+IC-CMA-ES", 2024).

use serde::{Deserialize, Serialize};

/// The least standard deviation, in steps between an integer's values. At least one draw in 300
/// then changes the value. With more, the changes would drown what the reals do.
const FLOOR: f64 = 0.17;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Integers {
    /// The step between the values of each coordinate; 0 for a real.
    pub(crate) spacings: Vec<f64>,
}

impl Integers {
    pub(crate) fn least_deviation(&self, j: usize) -> f64 {
        FLOOR * self.spacings[j]
    }

    /// The nearest place to `draw` that rounds to `point`.
    pub(crate) fn within_rounding(&self, point: &[f64], draw: &[f64]) -> Vec<f64> {
        let half = |j: usize| self.spacings[j] / 2.0;
        (0..point.len()).map(|j| draw[j].max(point[j] - half(j)).min(point[j] + half(j))).collect()
    }

    /// Moves each integer of a `draw` that did well to its value in `point`, if that is not the
    /// `mean`'s. A draw that has barely changed the value would hardly move the mean.
    pub(crate) fn center(&self, draw: &mut [f64], point: &[f64], mean: &[f64]) {
        for (j, &spacing) in self.spacings.iter().enumerate() {
            let rounds_to_point = |z: f64| (z - point[j]).abs() < spacing / 2.0;
            if rounds_to_point(draw[j]) && !rounds_to_point(mean[j]) {
                draw[j] = point[j];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_change_of_value_is_centred_and_rounding_is_no_way_outside() {
        let integers = Integers { spacings: vec![1.0, 1.0, 1.0, 0.0] };
        let (mut draw, point) = ([2.6, 2.2, 9.0, 2.6], [3.0, 2.0, 5.0, 2.5]);
        assert_eq!(integers.within_rounding(&point, &draw), [2.6, 2.2, 5.5, 2.5]);
        integers.center(&mut draw, &point, &[2.0; 4]);
        assert_eq!(draw, [3.0, 2.2, 9.0, 2.6]);
    }
}
