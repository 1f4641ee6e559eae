//! The named outputs that a step has seen, from which the history takes those near its point.

use std::collections::VecDeque;

use crnopt_core::{Outputs, Points};

use super::Replies;
use crate::tally::{Tallies, Tally};

/// No more numbers are kept than this. The earliest go first.
const MAX_NUMBERS: usize = 1 << 20;

/// The user's points, each with the evaluations that worked there.
#[derive(Default)]
pub(crate) struct Sightings {
    points: VecDeque<(Vec<f64>, Vec<Outputs>)>,
    numbers: usize,
}

impl Sightings {
    pub(super) fn add(&mut self, points: &dyn Points, replies: &Replies) {
        let mut seen = vec![Vec::new(); points.len()];
        replies.working().for_each(|(at, outputs)| seen[at % points.len()].push(outputs.clone()));
        for (index, outputs) in seen.into_iter().enumerate().filter(|it| !it.1.is_empty()) {
            let mut x = vec![0.0; points.dimension()];
            points.write(index, &mut x);
            self.numbers += size(&x, &outputs);
            self.points.push_back((x, outputs));
            while self.numbers > MAX_NUMBERS && self.points.len() > 1 {
                self.numbers -= self.points.pop_front().map_or(0, |(x, seen)| size(&x, &seen));
            }
        }
    }

    /// The outputs at all of the points together.
    pub(crate) fn all(&self) -> Tallies {
        let mut tallies = Tallies::default();
        self.points.iter().flat_map(|point| &point.1).for_each(|outputs| tallies.add(outputs));
        tallies
    }

    /// The outputs at the point that is nearest `x`, or `None` if the point `earlier` is nearer.
    /// Each variable is measured in the spread of the points, so its unit makes no difference.
    pub(crate) fn nearest(&self, x: &[f64], earlier: Option<&[f64]>) -> Option<Tallies> {
        let points = || self.points.iter().map(|point| &*point.0);
        let spread = |j: usize| Tally::of(points().chain([x]).map(|point| point[j])).reach();
        let spreads = Vec::from_iter((0..x.len()).map(|j| spread(j).max(f64::MIN_POSITIVE)));
        let distance = |point: &[f64]| -> f64 {
            point.iter().zip(x).zip(&spreads).map(|((a, b), unit)| ((a - b) / unit).powi(2)).sum()
        };
        let nearest = points().chain(earlier).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let mut there = self.points.iter().filter(|point| point.0 == nearest).peekable();
        there.peek()?;
        let mut tallies = Tallies::default();
        there.flat_map(|point| &point.1).for_each(|outputs| tallies.add(outputs));
        Some(tallies)
    }
}

fn size(x: &[f64], seen: &[Outputs]) -> usize {
    // A name takes the room of several numbers.
    x.len() + seen.iter().map(|outputs| 8 * outputs.values().len()).sum::<usize>()
}
