//! Two points with several outputs, on shared fresh seeds: feasibility first, and then the objective.

use super::record::{Group, Observation};
use crate::auto::evaluator::Evaluator;
use crate::auto::math::vector::dot;
use crate::auto::referee::{FALSE_ROLLBACK, FALSE_VERDICT, Verdict};
use crate::oracle::{Goal, Halt};
use crate::tally::Tally;

/// The seeds are dealt into at most this many blocks, whose means stand for them. More tell an error
/// more exactly, and take more memory.
const BLOCKS: usize = 16;

pub(super) struct Comparison {
    /// For each block in which both points worked, the challenger's means and the rival's.
    blocks: Vec<[Vec<f64>; 2]>,
    /// The same over all the seeds.
    pub(super) seen: Vec<Observation>,
}

/// A mean over the blocks.
struct Mean(Tally);

impl Mean {
    /// Whether it is above 0 by more than it would be with this `chance`.
    fn is_positive(&self, chance: f64) -> bool {
        self.0.mean() > self.0.student(chance) * self.0.error()
    }

    fn is_negative(&self, chance: f64) -> bool {
        -self.0.mean() > self.0.student(chance) * self.0.error()
    }
}

impl Comparison {
    pub(super) fn new(
        points: [&[f64]; 2],
        seeds: usize,
        outputs: usize,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Self, Halt> {
        let mut blocks = vec![[0, 1].map(|_| Observation::empty(&[], 0)); BLOCKS];
        let visit = |seed: usize, point: usize, row: &[f64]| blocks[seed % BLOCKS][point].add(row);
        let group = Group::fresh(seeds, evaluator);
        let seen = group.observe_each(&points.map(<[f64]>::to_vec), outputs, evaluator, visit)?;
        let blocks = blocks.into_iter().filter(|pair| !pair.iter().any(Observation::has_failed));
        Ok(Self { blocks: blocks.map(|pair| pair.map(|it| it.means)).collect(), seen })
    }

    fn mean(&self, of: impl Fn(&[f64], &[f64]) -> f64) -> Mean {
        Mean(Tally::of(self.blocks.iter().map(|[challenger, rival]| of(challenger, rival))))
    }

    /// The verdict, and whether the challenger is clearly the better.
    pub(super) fn verdict(&self, goal: Goal<'_>) -> (Verdict, bool) {
        match (self.seen[0].has_failed(), self.seen[1].has_failed(), goal) {
            (true, false, _) => (Verdict::Worse, false),
            (false, true, _) => (Verdict::Crowned, true),
            _ if self.blocks.len() < 2 => (Verdict::Stands, false),
            (.., Goal::Limited(limits)) => {
                self.under_limits(&Vec::from_iter(limits.iter().map(|it| it.is_equation)))
            }
            _ => by_loss(&self.change_in_squares()),
        }
    }

    /// The change in the sum of squared means, by the jackknife, which takes out what the noise
    /// adds to a square.
    fn change_in_squares(&self) -> Mean {
        let count = self.blocks.len() as f64;
        let totals = [0, 1].map(|point| {
            let output = |k: usize| self.blocks.iter().map(|pair| pair[point][k]).sum();
            Vec::<f64>::from_iter((0..self.blocks[0][0].len()).map(output))
        });
        let pseudovalue = |total: &[f64], block: &[f64]| {
            let rest: f64 =
                total.iter().zip(block).map(|(total, block)| (total - block).powi(2)).sum();
            dot(total, total) / count - rest / (count - 1.0)
        };
        self.mean(|challenger, rival| {
            pseudovalue(&totals[0], challenger) - pseudovalue(&totals[1], rival)
        })
    }

    /// `equations` says of each limit whether it is one.
    fn under_limits(&self, equations: &[bool]) -> (Verdict, bool) {
        let (mut breaks, mut mends, mut may_mend) = (false, false, false);
        for (k, &is_equation) in (1..).zip(equations) {
            let [a, b] = [0, 1]
                .map(|point| if is_equation { self.seen[point].means[k].signum() } else { 1.0 });
            let (own, rivals) = (self.mean(|it, _| a * it[k]), self.mean(|_, it| b * it[k]));
            let change = self.mean(|challenger, rival| a * challenger[k] - b * rival[k]);
            breaks |= own.is_positive(FALSE_ROLLBACK) && change.is_positive(FALSE_ROLLBACK);
            mends |= rivals.is_positive(FALSE_VERDICT) && change.is_negative(FALSE_VERDICT);
            // Seeds that all agree, at both points, may have missed an event.
            let is_blind =
                rivals.0.reach() == 0.0 && change.0.reach() == 0.0 && change.0.mean() == 0.0;
            let is_safe = rivals.is_negative(FALSE_ROLLBACK) && !is_blind;
            may_mend |= is_equation || (!is_safe && !change.is_positive(FALSE_VERDICT));
        }
        match (breaks, mends, by_loss(&self.mean(|challenger, rival| challenger[0] - rival[0]))) {
            (true, true, _) => (Verdict::Stands, false),
            (true, false, _) => (Verdict::Worse, false),
            (false, true, _) => (Verdict::Crowned, true),
            // A higher cost may be the price of a safety that these seeds are too few to show.
            (.., (Verdict::Worse, _)) if may_mend => (Verdict::Stands, false),
            (.., by_cost) => by_cost,
        }
    }
}

fn by_loss(loss: &Mean) -> (Verdict, bool) {
    match loss.0.mean() {
        _ if loss.is_positive(FALSE_ROLLBACK) => (Verdict::Worse, false),
        ..=0.0 => (Verdict::Crowned, loss.is_negative(FALSE_VERDICT)),
        _ => (Verdict::Stands, false),
    }
}

#[cfg(test)]
mod tests {
    use crnopt_core::Stream;

    use super::*;

    /// Of two points whose outputs have these means, and noise of these sizes that they share.
    fn comparison(means: [[f64; 2]; 2], sizes: [f64; 2], seed: u64) -> Comparison {
        let (mut stream, mut noise) = (Stream::new(seed, "test"), [0.0; 2]);
        let mut seen = vec![Observation::empty(&[], 0); 2];
        let block = |_| {
            stream.fill_normal(&mut noise);
            let pair = [0, 1].map(|point| {
                vec![
                    means[point][0] + sizes[point] * noise[0],
                    means[point][1] + sizes[point] * noise[1],
                ]
            });
            seen.iter_mut().zip(&pair).for_each(|(seen, row)| seen.add(row));
            pair
        };
        Comparison { blocks: (0..BLOCKS).map(block).collect(), seen }
    }

    fn verdict(challenger: [f64; 2], rival: [f64; 2]) -> Verdict {
        comparison([challenger, rival], [1.0; 2], 1).under_limits(&[false]).0
    }

    #[test]
    fn feasibility_comes_before_any_cost() {
        assert_eq!(verdict([-1e9, 3.0], [0.0, -3.0]), Verdict::Worse);
        assert_eq!(verdict([1e9, -3.0], [0.0, 3.0]), Verdict::Crowned);
        assert_eq!(verdict([1e9, 3.0], [0.0, 4.0]), Verdict::Crowned);
    }

    #[test]
    fn a_higher_cost_loses_only_to_a_point_that_is_shown_to_be_feasible() {
        assert_eq!(verdict([0.1, -4.0], [0.0, -3.0]), Verdict::Worse);
        assert_eq!(verdict([0.1, -0.1], [0.0, 0.0]), Verdict::Stands);
        assert_eq!(verdict([-0.1, -3.0], [0.0, -4.0]), Verdict::Crowned);
    }

    #[test]
    fn noise_adds_nothing_to_a_sum_of_squared_means() {
        let change = |seed| {
            comparison([[0.0; 2], [1.0, 0.0]], [4.0, 0.0], seed).change_in_squares().0.mean()
        };
        let changes = Tally::of((0..2_000).map(change));
        assert!((changes.mean() + 1.0).abs() < 3.0 * changes.error() && changes.error() < 0.1);
    }
}
