//! How far one seed's value can stray near the present point.
//!
//! A rare event shows in few batches, so the farthest value is remembered: until the values
//! have moved on by more than that distance.

use serde::{Deserialize, Serialize};

use crate::tally::Tally;

/// A value is a rare event at this many times the median distance from the median. Thousands of
/// values from a log-normal or a χ² distribution stay within that.
const RARE: f64 = 100.0;
/// Fewer values have no median to speak of.
const LEAST_VALUES: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct Event {
    /// Its place among the values.
    pub(crate) row: usize,
    value: f64,
    median: f64,
}

impl Event {
    /// Whether another `value` is nearer to it than to the usual ones.
    pub(super) fn recurs_in(&self, value: f64) -> bool {
        (value - self.value).abs() < (value - self.median).abs()
    }
}

/// Which of these `values`, whose `tally` is given, is a rare event beside the others.
pub(super) fn rare_event(
    tally: &Tally,
    values: impl Iterator<Item = f64> + Clone,
) -> Option<Event> {
    if tally.count() < LEAST_VALUES {
        return None;
    }
    let median =
        |values: &mut [f64]| *values.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1;
    let mut distances: Vec<f64> = values.clone().filter(|value| !value.is_nan()).collect();
    let middle = median(&mut distances);
    distances.iter_mut().for_each(|value| *value = (*value - middle).abs());
    let farthest = distances.iter().copied().fold(0.0, f64::max);
    let is_rare = tally.reach() > RARE * median(&mut distances);
    let (row, value) =
        values.enumerate().find(|(_, value)| is_rare && (value - middle).abs() == farthest)?;
    Some(Event { row, value, median: middle })
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Tail {
    reach: f64,
    /// The mean that it strayed from.
    level: f64,
}

impl Tail {
    /// Takes in one point's `values` under some seeds.
    pub(super) fn observe(&mut self, values: &Tally) {
        let is_stale = (values.mean() - self.level).abs() > self.reach;
        if is_stale || values.reach() > self.reach {
            *self = Self { reach: values.reach(), level: values.mean() };
        }
    }

    pub(super) fn reach(&self) -> f64 {
        self.reach
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_far_value_is_remembered_until_the_run_has_moved_on() {
        let after = |values: [f64; 2]| {
            let mut tail = Tail::default();
            tail.observe(&Tally::of([0.0, 0.0, 0.0, 40.0]));
            tail.observe(&Tally::of(values));
            tail.reach()
        };
        assert_eq!(after([0.0, 2.0]), 30.0);
        assert_eq!(after([-50.0, -52.0]), 1.0);
    }

    #[test]
    fn one_value_far_from_the_rest_is_a_rare_event_and_a_long_tail_is_not() {
        let is_rare = |values: &[f64]| {
            rare_event(&Tally::of(values.iter().copied()), values.iter().copied()).is_some()
        };
        let mut values = [0.0; 1_000];
        crnopt_core::Stream::new(1, "test").fill_normal(&mut values);
        assert!(!is_rare(&values.map(f64::exp)) && !is_rare(&[2.0; 20]));
        assert!(is_rare(&values.map(|z| 0.01 * z + 50.0 * (z - 2.5).max(0.0))));
    }
}
