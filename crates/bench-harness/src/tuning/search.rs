//! The two searches over radii and step sizes. They know settings only by their runs' final gaps.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use rayon::prelude::*;

use crate::{Error, Protocol};

const RUNS: usize = Protocol::TUNING_RUNS;

/// The grid widens no further than these powers of two.
const LOG2_STEP_LIMITS: RangeInclusive<i32> = -64..=64;

/// A point of the grid. Its order breaks ties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Point {
    log2_step: i32,
    /// An index into [`Protocol::RADII`].
    radius: usize,
}

impl Point {
    pub(super) fn near(radius: f64, step_size: f64) -> Self {
        // Neighbouring radii differ by a factor of 100.
        let larger = Protocol::RADII.iter().filter(|&&each| each > 10.0 * radius).count();
        let log2_step = step_size.log2().round() as i32;
        Self {
            log2_step: log2_step.clamp(*LOG2_STEP_LIMITS.start(), *LOG2_STEP_LIMITS.end()),
            radius: larger.min(Protocol::RADII.len() - 1),
        }
    }

    pub(super) fn radius(self) -> f64 {
        Protocol::RADII[self.radius]
    }

    pub(super) fn step_size(self) -> f64 {
        2_f64.powi(self.log2_step)
    }

    /// This point and its neighbours in step size.
    fn along_steps(self) -> Vec<Self> {
        let steps =
            (self.log2_step - 1..=self.log2_step + 1).filter(|s| LOG2_STEP_LIMITS.contains(s));
        steps.map(|log2_step| Self { log2_step, ..self }).collect()
    }

    /// This point and its neighbours in radius.
    fn along_radii(self) -> Vec<Self> {
        let radii = (0..Protocol::RADII.len()).filter(|radius| radius.abs_diff(self.radius) <= 1);
        radii.map(|radius| Self { radius, ..self }).collect()
    }
}

/// A setting with at least one run made.
struct Candidate<R> {
    run: R,
    runs: usize,
    worst_gap: f64,
}

/// A search in progress. `prepare` gives, for a point, a function from a run's index to its gap.
pub(super) struct Tuner<P, R> {
    prepare: P,
    candidates: BTreeMap<Point, Candidate<R>>,
}

impl<P, R> Tuner<P, R>
where
    P: Fn(Point) -> Result<R, Error> + Sync,
    R: Fn(usize) -> Result<f64, Error> + Send,
{
    pub(super) fn new(prepare: P) -> Self {
        Self { prepare, candidates: BTreeMap::new() }
    }

    /// The best of all radii at all of these steps, and at further steps while it is on an edge.
    pub(super) fn whole_grid(&mut self, steps: RangeInclusive<i32>) -> Result<(Point, f64), Error> {
        let (mut least, mut most) = steps.into_inner();
        loop {
            let row = |log2_step| {
                (0..Protocol::RADII.len()).map(move |radius| Point { log2_step, radius })
            };
            let (best, gap) = self.best_of((least..=most).flat_map(row).collect(), RUNS)?;
            if best.log2_step == least && least > *LOG2_STEP_LIMITS.start() {
                least -= 1;
            } else if best.log2_step == most && most < *LOG2_STEP_LIMITS.end() {
                most += 1;
            } else {
                return Ok((best, gap));
            }
        }
    }

    /// Walks along the steps while that helps, then the radii, until no neighbour is better.
    pub(super) fn by_axes(&mut self, start: Point) -> Result<(Point, f64), Error> {
        // Single runs find the right region, at a third of the cost.
        let mut here = start;
        while let (next, _) = self.best_of(here.along_steps(), 1)?
            && next != here
        {
            here = next;
        }
        loop {
            let (mut next, mut gap) = self.best_of(here.along_steps(), RUNS)?;
            if next == here {
                (next, gap) = self.best_of(here.along_radii(), RUNS)?;
            }
            if next == here {
                return Ok((here, gap));
            }
            here = next;
        }
    }

    /// The point whose worst gap over `runs` runs is least, and that gap. There must be a point.
    ///
    /// More runs can only raise a worst gap. So after one run of each point, the next run always
    /// goes to the leader, and a leader that has had all its runs has won. No order of dropping
    /// settings reaches that choice in fewer runs.
    fn best_of(&mut self, points: Vec<Point>, runs: usize) -> Result<(Point, f64), Error> {
        let new: Vec<Point> =
            points.iter().copied().filter(|point| !self.candidates.contains_key(point)).collect();
        let prepare = &self.prepare;
        let opened = new.into_par_iter().with_max_len(1).map(|point| {
            let run = prepare(point)?;
            Ok((point, Candidate { worst_gap: run(0)?, runs: 1, run }))
        });
        self.candidates.extend(opened.collect::<Result<Vec<_>, Error>>()?);

        loop {
            let (&point, leader) = (self.candidates.iter_mut())
                .filter(|(point, _)| points.contains(point))
                .min_by(|(_, a), (_, b)| a.worst_gap.total_cmp(&b.worst_gap))
                .expect("every search has a point");
            if leader.runs >= runs {
                return Ok((point, leader.worst_gap));
            }
            leader.worst_gap = leader.worst_gap.max((leader.run)(leader.runs)?);
            leader.runs += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    type Gap<'a> = &'a (dyn Fn(Point, usize) -> f64 + Sync);

    /// The choice on the grid from 2⁻⁴ to 2⁰, or by axes from `start`, and the runs that it took.
    fn choose(gap: Gap<'_>, start: Option<Point>) -> (Point, f64, usize) {
        let runs = &AtomicUsize::new(0);
        let mut tuner = Tuner::new(|point| {
            Ok(move |index| {
                runs.fetch_add(1, Ordering::Relaxed);
                Ok(gap(point, index))
            })
        });
        let found = match start {
            Some(start) => tuner.by_axes(start),
            None => tuner.whole_grid(-4..=0),
        };
        let (point, gap) = found.unwrap();
        (point, gap, runs.load(Ordering::Relaxed))
    }

    fn cone(log2_step: i32) -> impl Fn(Point, usize) -> f64 {
        move |point, _| {
            f64::from(point.log2_step.abs_diff(log2_step)) + point.radius.abs_diff(3) as f64
        }
    }

    #[test]
    fn a_clear_winner_costs_one_run_of_each_setting_and_two_more() {
        assert_eq!(choose(&cone(-2), None), (Point { log2_step: -2, radius: 3 }, 0.0, 25 + 2));
    }

    #[test]
    fn a_best_step_on_an_edge_widens_the_grid() {
        for log2_step in [-9, -4, 0, 7] {
            for start in [None, Some(Point::near(1e-2, 0.25))] {
                assert_eq!(choose(&cone(log2_step), start).0, Point { log2_step, radius: 3 });
            }
        }
    }

    #[test]
    fn both_searches_find_their_way_out_of_divergence_or_give_up() {
        let cliff = |point: Point, _| {
            if point.log2_step > -12 { f64::INFINITY } else { -f64::from(point.log2_step) }
        };
        for start in [None, Some(Point::near(1e-6, 1.0))] {
            assert_eq!(choose(&cliff, start).0.log2_step, -12);
            assert_eq!(choose(&|_, _| f64::INFINITY, start).1, f64::INFINITY);
        }
    }

    #[test]
    fn a_guess_moves_to_the_nearest_point() {
        let point = Point::near(3e-8, 0.3);
        assert_eq!((point.radius(), point.step_size()), (1e-8, 0.25));
        assert_eq!(Point::near(1.0, f64::INFINITY), Point { log2_step: 64, radius: 0 });
        assert_eq!(Point::near(0.0, 0.0), Point { log2_step: -64, radius: 4 });
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        /// The gaps take few values, so that ties are common, and are infinite off the grid.
        #[test]
        fn dropping_settings_changes_no_choice(gaps in prop::collection::vec(0..12_u8, 75)) {
            let gap = |point: Point, index: usize| match usize::try_from(point.log2_step + 4) {
                Ok(row @ 0..5) => f64::from(gaps[(row * 5 + point.radius) * 3 + index]),
                _ => f64::INFINITY,
            };
            let worst = |point| (0..3).map(|index| gap(point, index)).fold(0.0, f64::max);
            let grid = (-4..=0).flat_map(|log2_step| (0..5).map(move |radius| Point { log2_step, radius }));
            let best = grid.min_by(|&a, &b| worst(a).total_cmp(&worst(b))).unwrap();
            let (point, least, _) = choose(&gap, None);
            prop_assert_eq!((point, least), (best, worst(best)));

            let (point, least, _) = choose(&gap, Some(Point::near(1e-6, 0.25)));
            prop_assert_eq!(least, worst(point));
            for neighbour in [point.along_steps(), point.along_radii()].concat() {
                prop_assert!(worst(neighbour) >= least);
            }
        }
    }
}
