//! Whether the returned point meets the limits on its outputs.
//!
//! The fresh samples are too few to show that alone, for a point that lies as near a limit as the
//! search's many samples allow. So they are pooled with the method's estimate, and can overrule it.

use crnopt_core::Population;
use statrs::distribution::{Binomial, ContinuousCDF, DiscreteCDF, Normal};

use super::Mean;
use crate::oracle::Rows;
use crate::problem::Limit;
use crate::report::Shortfall;
use crate::tally::Tally;
use crate::{Noise, Output};

/// The least chance that all limits hold, at a point that is called feasible. A search aims well
/// above it, so most such points have much more.
const LEAST_CHANCE: f64 = 0.75;
/// Two estimates that differ by this many errors disagree, as do an estimate and a limit.
const DISAGREEMENT: f64 = 2.5;
/// The chance that the fresh samples seem to break a limit that the point lies exactly on: by
/// Student's t, and by the count of events. A count is so coarse that its true chance is far less.
const FALSE_ALARMS: [f64; 2] = [0.02, 0.1];
/// What rounding may leave of an inequality and of an equation, relative to the size of their terms.
const TOLERANCES: [f64; 2] = [1e-9, 1e-6];

/// The excess over one limit, on the fresh samples.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Excess {
    at_result: Tally,
    at_start: Tally,
}

impl Excess {
    pub(super) fn add_results(all: &mut [Self], rows: &Rows) {
        all.iter_mut()
            .zip(0..)
            .for_each(|(it, i)| column(rows, i).for_each(|g| it.at_result.add(g)));
    }

    pub(super) fn add_starts(all: &mut [Self], rows: &Rows) {
        all.iter_mut().zip(0..).for_each(|(it, i)| it.at_start = Tally::of(column(rows, i)));
    }

    /// Whether the start may break the limit, so that a worse value is no loss.
    pub(crate) fn is_in_doubt_at_start(&self, limit: &Limit) -> bool {
        let (mean, margin) = (self.at_start.working_mean(), 2.0 * self.at_start.error());
        !self.at_start.is_empty() && (limit.is_equation || mean + margin.max(0.0) > 0.0)
    }

    /// Whether the fresh samples show, by themselves, that the limit is broken.
    fn is_broken(&self, limit: &Limit) -> bool {
        let tally = &self.at_result;
        tally.working_mean() > tally.student(FALSE_ALARMS[0]) * tally.error()
            || self.chance_of_events(limit).is_some_and(|chance| chance < FALSE_ALARMS[1])
    }

    /// For a limit on one output that is 0 or 1: the chance of so many events, at the very limit.
    fn chance_of_events(&self, limit: &Limit) -> Option<f64> {
        let (count, (least, most)) = (self.at_result.count() as u64, self.at_result.ends());
        let is_flag =
            |end| share(limit, end).abs().min((share(limit, end) - 1.0).abs()) < TOLERANCES[0];
        let events = (share(limit, self.at_result.working_mean()) * count as f64).round() as u64;
        let allowed = Binomial::new(share(limit, 0.0), count)
            .ok()
            .filter(|_| is_flag(least) && is_flag(most));
        Some(allowed?.sf(events.checked_sub(1)?))
    }

    /// The mean at the start and at the result. `flags` are the outputs that are known to be 0 or 1
    /// by chance. Under `noise`, one that is limited as a chance and has shown no event may be too.
    pub(crate) fn means(&self, limit: &Limit, flags: &[String], noise: Noise) -> [Mean; 2] {
        [&self.at_start, &self.at_result].map(|tally| {
            let may_be_a_flag = noise != Noise::Absent
                && share(limit, 0.0) < 1.0
                && share(limit, tally.mean()).abs() < TOLERANCES[0];
            // A limit such as `late <= 0` has no safe side, and holds if no sample breaks it.
            let may_hide_an_event = tally.reach() == 0.0 && tally.mean() != 0.0;
            let is_flag = |name| may_be_a_flag || flags.contains(name);
            let events = limit.outputs.iter().filter(|it| may_hide_an_event && is_flag(&it.0));
            let tail = events.map(|output| output.1.abs()).fold(0.0, f64::max);
            Mean::of(tally, tail, Population::Endless)
        })
    }
}

/// The share of events that gives this `excess`, or NaN if the `limit` cannot be one on a chance.
fn share(limit: &Limit, excess: f64) -> f64 {
    limit.share_of_events(excess).map_or(f64::NAN, |it| it.0)
}

fn column(rows: &Rows, index: usize) -> impl Iterator<Item = f64> {
    (0..rows.values.len()).map(move |position| rows.row(position)[index])
}

/// None if the point is feasible; otherwise the limits that it seems to miss, or else the one that
/// is least sure. `fresh` and the method's own estimates, which are `searched`, may each be empty.
pub(crate) fn shortfalls<'a>(
    limits: &'a [Limit],
    fresh: &[Excess],
    searched: &[(f64, f64)],
    flags: &[String],
    noise: Noise,
    means: &[Output],
) -> Vec<Shortfall<'a>> {
    let judge = |(index, limit): (usize, &'a Limit)| {
        let fresh = fresh.get(index).copied().unwrap_or_default();
        let searched = searched.get(index).filter(|_| !fresh.is_broken(limit));
        let searched = searched.map(|&(mean, error)| Mean { mean, error });
        let [_, at_result] = fresh.means(limit, flags, noise);
        let excess = pooled(at_result, searched.unwrap_or(Mean::UNKNOWN));
        let term =
            |(name, a): &(String, f64)| Some(a * means.iter().find(|it| it.name == *name)?.mean);
        let terms = limit.outputs.iter().filter_map(term).chain([fresh.at_start.working_mean()]);
        let size = terms.fold(limit.bound.abs(), |size, term| size.max(term.abs()));
        (
            errors_inside(excess, limit.is_equation, size),
            Shortfall { limit, excess: excess.mean, error: excess.error },
        )
    };
    let mut judged = Vec::from_iter(limits.iter().enumerate().map(judge));
    let chance: f64 = judged.iter().map(|it| Normal::standard().cdf(it.0)).product();
    judged.sort_by(|a, b| a.0.total_cmp(&b.0));
    let missed = judged.iter().filter(|it| it.0 < 0.0).count();
    let blamed = if chance < LEAST_CHANCE { missed.max(1) } else { 0 };
    judged.into_iter().take(blamed).map(|it| it.1).collect()
}

/// The two estimates weighted by their precision, unless the `fresh` one speaks against the other.
fn pooled(fresh: Mean, searched: Mean) -> Mean {
    let spread = fresh.error.hypot(searched.error);
    if !(searched.mean.is_finite() && searched.error.is_finite()) {
        return fresh;
    } else if fresh.error.is_nan() {
        return searched;
    } else if fresh.error == 0.0 || (fresh.mean - searched.mean).abs() > DISAGREEMENT * spread {
        return fresh;
    }
    let weight = (searched.error / spread).powi(2);
    let mean = searched.mean + weight * (fresh.mean - searched.mean);
    Mean { mean, error: fresh.error * (searched.error / spread) }
}

/// By how many of its errors `excess` lies on the safe side of 0. An equation has no safe side, so
/// it holds unless it is seen not to.
fn errors_inside(excess: Mean, is_equation: bool, size: f64) -> f64 {
    let tolerance = TOLERANCES[usize::from(is_equation)] * size;
    let room = tolerance - if is_equation { excess.mean.abs() } else { excess.mean };
    let errors = if room == 0.0 && excess.error == 0.0 { f64::MAX } else { room / excess.error };
    match errors {
        _ if errors.is_nan() => f64::MIN,
        _ if is_equation && errors >= -DISAGREEMENT => f64::MAX,
        _ => errors.clamp(f64::MIN, f64::MAX),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_feasible(is_equation: bool, fresh: &[f64], searched: &[(f64, f64)]) -> bool {
        let (name, outputs) = (String::new(), vec![("late".into(), 1.0)]);
        let limit = Limit { name, is_equation, outputs, variables: Vec::new(), bound: 1.0 };
        let fresh = Excess { at_result: Tally::of(fresh.repeat(10)), ..Excess::default() };
        shortfalls(&[limit], &[fresh], searched, &["late".into()], Noise::Common, &[]).is_empty()
    }

    #[test]
    fn fresh_samples_overrule_the_search_only_when_they_disagree_with_it() {
        assert!(!is_feasible(false, &[-1.0, 1.1], &[]));
        assert!(is_feasible(false, &[-1.0, 1.1], &[(-0.04, 0.02)]));
        assert!(!is_feasible(false, &[0.0, 2.0], &[(-0.04, 0.02)]));
        assert!(is_feasible(false, &[-2.0, 0.0], &[(0.04, 0.02)]));
        assert!(is_feasible(false, &[], &[(-0.04, 0.02)]) && !is_feasible(false, &[], &[]));
    }

    #[test]
    fn an_event_that_few_samples_missed_is_not_ruled_out() {
        assert!(!is_feasible(false, &[-0.01], &[]));
        assert!(is_feasible(false, &[-0.2], &[]) && is_feasible(false, &[0.0], &[]));
    }

    #[test]
    fn a_few_events_overrule_a_search_that_saw_none() {
        let (name, variables, is_equation) = (String::new(), Vec::new(), false);
        // At least 95% on time.
        let limits = [Limit {
            name,
            is_equation,
            outputs: vec![("on time".into(), -1.0)],
            variables,
            bound: -0.95,
        }];
        let is_feasible = |late: usize| {
            let at_result = Tally::of((0..10).map(|sample| f64::from(sample < late) - 0.05));
            let fresh = [Excess { at_result, ..Excess::default() }];
            shortfalls(&limits, &fresh, &[(-0.04, 0.01)], &[], Noise::Common, &[]).is_empty()
        };
        assert_eq!([0, 1, 2, 5].map(is_feasible), [true, true, false, false]);
    }

    #[test]
    fn an_equation_holds_unless_it_is_seen_not_to() {
        assert!(is_feasible(true, &[-1.0, 1.1], &[]));
        assert!(!is_feasible(true, &[-2.0, 0.0], &[]));
    }
}
