//! The values paid for under the latest seed, so that no point costs twice.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::auto::evaluator::Evaluator;
use crate::oracle::Halt;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Paid {
    seed: u64,
    points: Vec<Vec<f64>>,
    values: Vec<f64>,
}

impl Paid {
    /// The value at each of `points` under `seed`. `center` stands in for a coordinate that is NaN.
    pub(crate) fn values(
        &mut self,
        points: &[Vec<f64>],
        center: &[f64],
        seed: u64,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Vec<f64>, Halt> {
        // Real points do not meet by chance.
        if !evaluator.space().merges_points() {
            return evaluate(points, center, seed, evaluator);
        }
        // With one row no seed is ever new, and a search that paid for nothing would never end.
        if seed != self.seed || evaluator.samples.rows() == Some(1) {
            *self = Self { seed, ..Self::default() };
        }
        let bits = |z: &Vec<f64>| Vec::from_iter(z.iter().map(|z| z.to_bits()));
        let mut known: HashMap<_, _> = self.points.iter().map(bits).zip(0..).collect();
        let mut new = Vec::new();
        let place = |z: &Vec<f64>| {
            *known.entry(bits(z)).or_insert_with(|| {
                new.push(z.clone());
                self.points.len() + new.len() - 1
            })
        };
        let places: Vec<usize> = points.iter().map(place).collect();
        if !new.is_empty() {
            self.values.extend(evaluate(&new, center, seed, evaluator)?);
            self.points.extend(new);
        }
        Ok(places.into_iter().map(|place| self.values[place]).collect())
    }
}

fn evaluate(
    points: &[Vec<f64>],
    center: &[f64],
    seed: u64,
    evaluator: &mut Evaluator<'_, '_>,
) -> Result<Vec<f64>, Halt> {
    let (shift, mut values) = (|k: usize, z: &mut [f64]| z.copy_from_slice(&points[k]), Vec::new());
    evaluator.probe(center, points.len(), shift, &[seed], |_, row| values = row.to_vec())?;
    Ok(values)
}
