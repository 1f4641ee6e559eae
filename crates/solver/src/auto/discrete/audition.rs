//! A short polish of the reals under each other option of each choice, and then a race.
//!
//! The reals have been fitted to the options that lead, so any other looks bad beside them, even
//! one that would win with reals of its own.

use serde::{Deserialize, Serialize};

use super::entrants::{self, Changes};
use super::polish::Polish;
use super::race::Race;
use super::{Run, is_over};
use crate::oracle::{Halt, Oracle};

/// The most that the auditions take of what is left. The rest polishes the winner.
const SHARE: f64 = 0.6;
/// The least evaluations of one audition and the most, for each real and one more.
const LENGTHS: (f64, f64) = (15.0, 100.0);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Audition {
    waiting: Vec<Changes>,
    /// The point that leads, and then each that has been polished.
    heard: Vec<Changes>,
    /// The evaluations of each, and of the race.
    length: u64,
    /// The count of evaluations at which the present `act` must end.
    until: u64,
    act: Act,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Act {
    Polish(Polish),
    Race(Race),
}

impl Audition {
    /// `None` if there is no other option, or if what is left, less so much `kept`, is too little.
    pub(super) fn new(kept: u64, run: &Run<'_>, oracle: &Oracle<'_>) -> Option<Self> {
        let space = oracle.space;
        let waiting = entrants::other_options(&run.course.x, space);
        let points = (space.dimension() - space.discrete_count() + 1) as f64;
        let share = SHARE * oracle.remaining().saturating_sub(kept) as f64;
        let length = (share / (waiting.len() + 1) as f64).min(LENGTHS.1 * points);
        if waiting.is_empty() || length < LENGTHS.0 * points {
            return None;
        }
        Some(Self::next(waiting, vec![Vec::new()], length as u64, run, oracle))
    }

    fn next(
        mut waiting: Vec<Changes>,
        heard: Vec<Changes>,
        length: u64,
        run: &Run<'_>,
        oracle: &Oracle<'_>,
    ) -> Self {
        let x = &run.course.x;
        let act = match waiting.pop() {
            Some(changes) => Act::Polish(Polish::new(&entrants::applied(&changes, x), run, oracle)),
            None => Act::Race(Race::among(x, heard.clone())),
        };
        Self { waiting, heard, length, until: run.spent().saturating_add(length), act }
    }

    /// Takes a step, and says whether that was the last. The winner is then the run's point.
    pub(super) fn advance(
        &mut self,
        run: &mut Run<'_>,
        oracle: &mut Oracle<'_>,
    ) -> Result<bool, Halt> {
        let kept = oracle.remaining().saturating_sub(self.until.saturating_sub(run.spent()));
        match &mut self.act {
            Act::Polish(polish) => {
                let (x, outcome) = polish.advance(kept, run, oracle);
                if is_over(outcome)? {
                    self.heard.push(x.into_iter().enumerate().collect());
                    let [waiting, heard] = [&mut self.waiting, &mut self.heard].map(std::mem::take);
                    *self = Self::next(waiting, heard, self.length, run, oracle);
                }
                Ok(false)
            }
            Act::Race(race) => {
                let outcome = race.advance(&mut run.evaluator(kept, oracle));
                let is_over = is_over(outcome)? || race.is_between_heats();
                if is_over {
                    run.course.x.clone_from(&race.standing.x);
                }
                Ok(is_over)
            }
        }
    }
}
