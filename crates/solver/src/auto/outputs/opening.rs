//! The first look: the start under two groups of seeds, and one step along each variable.

use super::chart::Frame;
use super::record::{Group, Observation};
use crate::Error;
use crate::auto::evaluator::Evaluator;
use crate::oracle::{Goal, Halt};
use crate::problem::Coordinate;

/// The length of those steps. Shorter ones are lost in noise, and longer ones in curvature.
pub(super) const FIRST_SPREAD: f64 = 0.1;
/// Under noise, observations have as many seeds as leave this many for each variable, and for one
/// more, so that a rare event or a step in one path does not pass for the mean's shape…
const OBSERVATIONS: usize = 120;
/// …but no more than this at first, however large the budget.
const MOST_FIRST_SEEDS: usize = 24;
/// The groups that are tried before the start is taken to fail.
const ATTEMPTS: usize = 12;
/// A step that multiplies the objective by this much may have met a stand-in for failure.
const STAND_IN: f64 = 1e4;
/// The number of outputs to allow for until it is known.
const UNKNOWN_OUTPUTS: usize = 100_000;

pub(super) struct Opening {
    pub(super) seen: Vec<Observation>,
    /// The group that the steps had.
    pub(super) kept: Group,
    /// The fewest seeds for an observation, if there is noise.
    pub(super) least_seeds: usize,
}

impl Opening {
    pub(super) fn take(start: &[f64], evaluator: &mut Evaluator<'_, '_>) -> Result<Self, Halt> {
        let frame = Frame::new(evaluator.space(), start, &[]);
        let steps = first_steps(&frame);
        evaluator.require(steps.len() + 4, 1)?;
        let least_seeds = evaluator.affordable(steps.len() + 1) / OBSERVATIONS;
        let least_seeds = least_seeds.clamp(1, MOST_FIRST_SEEDS);
        let Some((mut seen, kept)) = repeat(start, least_seeds, evaluator)? else {
            let start = evaluator.space().user_start().to_vec();
            let (described, evaluations) = (evaluator.space().describe(&start), evaluator.spent());
            return Err(Error::FailedAtStart { start, described, evaluations }.into());
        };
        let mut stepped = kept.observe(&steps, seen[0].means.len(), evaluator)?;
        // A step that fails, or seems to, is tried again on the other side and shorter.
        let is_fit = matches!(evaluator.oracle.goal(), Goal::Fit);
        let size = |it: &Observation| {
            let objective = if is_fit { &it.means[..] } else { &it.means[..1] };
            objective.iter().fold(0.0, |most: f64, mean| most.max(mean.abs()))
        };
        let most = Some(STAND_IN * size(&seen[0])).filter(|&it| it > 0.0).unwrap_or(f64::INFINITY);
        let is_sound = |it: &Observation| !it.has_failed() && size(it) <= most;
        let mut unsound = Vec::from_iter(stepped.iter_mut().filter(|it| !is_sound(it)));
        if (1..=evaluator.affordable(least_seeds)).contains(&unsound.len()) {
            let back = |z: &[f64]| Vec::from_iter(frame.locate(z).iter().map(|u| -u / 2.0));
            let points = unsound.iter().map(|it| frame.admitted(frame.point(&back(&it.z))));
            let again = kept.observe(&Vec::from_iter(points), seen[0].means.len(), evaluator)?;
            for (first, second) in unsound.iter_mut().zip(again) {
                if first.has_failed() || is_sound(&second) {
                    **first = second;
                }
            }
        }
        seen.extend(stepped);
        Ok(Self { seen, kept, least_seeds })
    }
}

/// Observes `z` under one group of so many `seeds` and twice under another, which it returns, and
/// tells the diagnosis what a seed fixes. `None` if no group gives a value.
pub(super) fn repeat(
    z: &[f64],
    seeds: usize,
    evaluator: &mut Evaluator<'_, '_>,
) -> Result<Option<(Vec<Observation>, Group)>, Halt> {
    let (mut seen, mut kept) = (Vec::<Observation>::new(), None);
    for _ in 0..ATTEMPTS {
        let times = if kept.is_none() { 1 } else { 2 };
        if evaluator.affordable(times) < seeds {
            break;
        }
        let (group, count) = (Group::fresh(seeds, evaluator), seen.len());
        let outputs = seen.first().map_or(UNKNOWN_OUTPUTS, |it| it.means.len());
        seen.extend(group.observe(&vec![z.to_vec(); times], outputs, evaluator)?);
        seen.retain(|it| !it.has_failed());
        if seen.len() > count && kept.replace(group).is_some() {
            break;
        }
    }
    if let [other, first, second] = &seen[..] {
        let noise = &mut evaluator.diagnosis.noise;
        noise.compare_rows(
            &[&other.means[..], &first.means, &second.means].concat(),
            first.means.len(),
        );
        for ((other, first), second) in other.means.iter().zip(&first.means).zip(&second.means) {
            // Two draws tell a variance too roughly for their ratio to mean much, unless it is tiny.
            let is_fixed = (first - second).abs() <= 1e-3 * (first - other).abs();
            if first != other || first != second {
                noise.weigh_seeding(if is_fixed { 0.0 } else { 1.0 }, 1.0, 1.0);
            }
        }
    }
    Ok(kept.map(|kept| (seen, kept)))
}

/// A step along each number, to the side with more room, and each other option of a choice.
fn first_steps(frame: &Frame<'_>) -> Vec<Vec<f64>> {
    let mut points = Vec::new();
    for axis in &frame.axes {
        let (j, from) = (axis.variable, frame.origin[axis.variable]);
        let mut add = |to: f64| {
            let mut z = frame.origin.clone();
            z[j] = to;
            points.push(frame.admitted(z));
        };
        let length = FIRST_SPREAD * axis.unit;
        let sign =
            if frame.space.upper[j] - from >= from - frame.space.lower[j] { 1.0 } else { -1.0 };
        match axis.kind {
            Coordinate::Real => add(from + sign * length),
            Coordinate::Integer { spacing } => add(from + sign * length.max(spacing)),
            Coordinate::Choice { options } => {
                (0..options).map(|k| k as f64).filter(|&k| k != from).for_each(add)
            }
        }
    }
    points
}
