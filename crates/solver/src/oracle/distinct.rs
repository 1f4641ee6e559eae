//! Paying once for coordinates that come to the same point, as rounding makes many do.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};

use crnopt_core::Points;

use super::Replies;

/// The points of a batch that are worth evaluating.
///
/// A method that gives the very same coordinates twice means to see whether the value repeats, so
/// it pays twice. Different coordinates share an evaluation if their points are the same.
pub(super) struct Distinct<'a> {
    points: &'a dyn Points,
    /// The places among `points` of those to evaluate.
    kept: Vec<usize>,
    /// For each of `points`, the place in `kept` of the one that answers for it.
    sources: Vec<usize>,
}

impl<'a> Distinct<'a> {
    /// `points` are the user's for a method's `coordinates`.
    pub(super) fn new(coordinates: &dyn Points, points: &'a dyn Points) -> Self {
        let mut z = vec![0.0; coordinates.dimension()];
        let (mut x, mut earlier) = (vec![0.0; points.dimension()], vec![0.0; points.dimension()]);
        let (mut repeats, mut places) = (HashMap::new(), HashMap::new());
        let (mut kept, mut sources) = (Vec::new(), Vec::new());
        for index in 0..points.len() {
            coordinates.write(index, &mut z);
            points.write(index, &mut x);
            let repeat = *repeats.entry(hash(&z)).and_modify(|count| *count += 1).or_insert(0_u64);
            let place = *places.entry((hash(&x), repeat)).or_insert(kept.len());
            let is_shared = kept.get(place).is_some_and(|&first| {
                points.write(first, &mut earlier);
                earlier == x
            });
            sources.push(if is_shared { place } else { kept.len() });
            kept.extend((!is_shared).then_some(index));
        }
        Self { points, kept, sources }
    }

    /// The replies at all the points, from the `replies` at these.
    pub(super) fn share(&self, replies: &Replies) -> Replies {
        let firsts = (0..replies.values.len()).step_by(self.kept.len().max(1));
        let mut shared = Replies::default();
        for at in firsts.flat_map(|first| self.sources.iter().map(move |place| first + place)) {
            shared.values.push(replies.values[at]);
            shared.outputs.extend(replies.outputs.get(at).cloned());
        }
        shared
    }
}

impl Points for Distinct<'_> {
    fn len(&self) -> usize {
        self.kept.len()
    }

    fn dimension(&self) -> usize {
        self.points.dimension()
    }

    fn write(&self, index: usize, x: &mut [f64]) {
        self.points.write(self.kept[index], x);
    }
}

fn hash(numbers: &[f64]) -> u64 {
    let mut hasher = DefaultHasher::new();
    numbers.iter().for_each(|number| hasher.write_u64(number.to_bits()));
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use crnopt_core::{Batch, PointList};

    use super::*;

    #[test]
    fn coordinates_that_round_alike_share_a_value_and_a_repeat_does_not() {
        let coordinates = [0.9, 2.0, 1.2, 2.0, 2.4];
        let rounded = coordinates.map(f64::round);
        let [coordinates, points] = [&coordinates, &rounded].map(|z| PointList::new(z, 1).unwrap());
        let distinct = Distinct::new(&coordinates, &points);
        assert_eq!(Batch::new(&distinct, &[]).coordinates(), [1.0, 2.0, 2.0]);

        let values = vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
        let outputs = values.iter().map(|&value| vec![value].into()).collect();
        let shared = distinct.share(&Replies { values, outputs });
        assert_eq!(shared.values, [1.0, 2.0, 1.0, 3.0, 2.0, 4.0, 5.0, 4.0, 6.0, 5.0]);
        assert!(shared.outputs.iter().map(|outputs| outputs.values()[0]).eq(shared.values));
    }
}
