//! The chance of drawing each option of each choice, and its update from ranked points (Hamano and
//! others, "CatCMA", 2024, with a fixed rate).

use crnopt_core::Stream;
use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::problem::{Coordinate, Space};

/// The share of the chances that a generation replaces is the first of these, times its selected
/// points over the root of the number of options, and no more than the second. With more, the
/// options that are lucky early shut out the others.
const RATES: (f64, f64) = (0.3, 0.3);
/// About this share of the points has an option drawn from all alike, so that none is lost for good.
const STRAYING: f64 = 0.2;

/// A point is held in two parts: its coordinates that have an order, and its *picks* of options.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Choices {
    /// In the order of their coordinates.
    choices: Vec<Choice>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Choice {
    coordinate: usize,
    chances: Vec<f64>,
}

impl Choices {
    /// All options alike, but for a lean to those of `z`, which breaks the tie.
    pub(crate) fn new(z: &[f64], space: &Space) -> Self {
        let choice = |coordinate: usize| {
            let Coordinate::Choice { options } = space.kind(coordinate) else { return None };
            let mut choice = Choice { coordinate, chances: vec![1.0 / options as f64; options] };
            choice.lean([(z[coordinate] as usize, 1.0)].into_iter(), 1e-9);
            Some(choice)
        };
        Self { choices: (0..z.len()).filter_map(choice).collect() }
    }

    /// The coordinates of `z` that have an order.
    pub(crate) fn ordered<T: Copy>(&self, z: &[T]) -> Vec<T> {
        let mut skipped = self.choices.iter().map(|choice| choice.coordinate).peekable();
        (0..z.len()).filter(|j| skipped.next_if_eq(j).is_none()).map(|j| z[j]).collect()
    }

    /// The two parts of `z`.
    pub(crate) fn split(&self, z: &[f64]) -> (Vec<f64>, Vec<usize>) {
        (self.ordered(z), self.choices.iter().map(|it| z[it.coordinate] as usize).collect())
    }

    /// The whole point.
    pub(crate) fn join(&self, ordered: &[f64], picks: &[usize]) -> Vec<f64> {
        let mut z = ordered.to_vec();
        for (choice, &pick) in self.choices.iter().zip(picks) {
            z.insert(choice.coordinate, pick as f64);
        }
        z
    }

    pub(crate) fn draw(&self, stream: &mut Stream) -> Vec<usize> {
        let draw = |Choice { chances, .. }: &Choice| {
            let mut left: f64 = stream.random();
            let is_reached = |chance: &f64| {
                left -= chance;
                left < 0.0
            };
            chances.iter().position(is_reached).unwrap_or(0)
        };
        self.choices.iter().map(draw).collect()
    }

    pub(crate) fn likeliest(&self) -> Vec<usize> {
        self.choices
            .iter()
            .map(|choice| place_of_least(choice.chances.iter().map(|p| -p)))
            .collect()
    }

    /// A number for each option of each choice: 1 if it is among `picks`, and 0 if not.
    pub(crate) fn indicators(&self, picks: &[usize]) -> Vec<f64> {
        let of = |(choice, &pick): (&Choice, &usize)| {
            (0..choice.chances.len()).map(move |option| f64::from(option == pick))
        };
        self.choices.iter().zip(picks).flat_map(of).collect()
    }

    /// The picks with the least `effects`, of which there is one for each indicator.
    pub(crate) fn cheapest(&self, effects: &[f64]) -> Vec<usize> {
        let mut effects = effects.iter().copied();
        let pick = |choice: &Choice| place_of_least(effects.by_ref().take(choice.chances.len()));
        self.choices.iter().map(pick).collect()
    }

    /// Moves towards the better half of `ranked`, which has the best picks first.
    pub(crate) fn update(&mut self, ranked: &[&[usize]]) {
        let better = &ranked[..ranked.len() / 2];
        let weight = |rank: usize| ((better.len() as f64 + 0.5) / (rank + 1) as f64).ln();
        let total: f64 = (0..better.len()).map(weight).sum();
        let options: usize = self.choices.iter().map(|choice| choice.chances.len()).sum();
        let rate = (RATES.0 * better.len() as f64 / (options as f64).sqrt()).min(RATES.1);
        let straying = STRAYING / self.choices.len() as f64;
        for (k, choice) in self.choices.iter_mut().enumerate() {
            choice.lean(better.iter().enumerate().map(|(i, it)| (it[k], weight(i) / total)), rate);
            let even = 1.0 / choice.chances.len() as f64;
            choice.chances.iter_mut().for_each(|chance| *chance = chance.max(straying * even));
            let total: f64 = choice.chances.iter().sum();
            choice.chances.iter_mut().for_each(|chance| *chance /= total);
        }
    }

    /// Moves this `share` of the way to the options of `z`.
    pub(crate) fn lean_to(&mut self, z: &[f64], share: f64) {
        for choice in &mut self.choices {
            choice.lean([(z[choice.coordinate] as usize, 1.0)].into_iter(), share);
        }
    }
}

impl Choice {
    /// Gives this `share` of the chance to some options, by weights that sum to 1.
    fn lean(&mut self, weights: impl Iterator<Item = (usize, f64)>, share: f64) {
        self.chances.iter_mut().for_each(|chance| *chance *= 1.0 - share);
        weights.for_each(|(option, weight)| self.chances[option] += share * weight);
    }
}

fn place_of_least(values: impl Iterator<Item = f64>) -> usize {
    values.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(place, _)| place)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Variable;

    fn choices() -> Choices {
        let rule = |name| Variable::choice(name, ["a", "b", "c"]);
        let variables = [rule("first"), Variable::real("x", 0), rule("last")];
        let space = Space::over(variables.into(), &[0.0; 3], None, None).unwrap();
        Choices::new(&[2.0, 0.5, 1.0], &space)
    }

    #[test]
    fn a_point_comes_apart_and_together_again() {
        let (choices, z) = (choices(), [2.0, 0.5, 1.0]);
        assert_eq!(choices.join(&choices.ordered(&z), &choices.likeliest()), z);
        assert_eq!(choices.indicators(&[2, 1]), [0.0, 0.0, 1.0, 0.0, 1.0, 0.0]);
        assert_eq!(choices.cheapest(&[1.0, 0.0, 2.0, -3.0, 0.0, 1.0]), [1, 0]);
    }

    #[test]
    fn the_options_that_rank_well_are_drawn_most_but_never_alone() {
        let (mut choices, mut stream) = (choices(), Stream::new(1, "test"));
        (0..99).for_each(|_| choices.update(&[&[1, 0], &[1, 0], &[0, 2], &[2, 2]]));
        let same = (0..1_000).filter(|_| choices.draw(&mut stream) == [1, 0]).count();
        assert!((800..930).contains(&same), "{same}");
    }
}
