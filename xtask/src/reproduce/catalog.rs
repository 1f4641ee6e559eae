//! The paper's 33 figures: their numbers, cases and panels.

use crnopt::Family;
use crnopt_bench_harness::{Axis, Figure, Panel, Style, Summary, power_label};
use crnopt_problems::NoiseModel::{Absolute, Relative};

use super::{Drawn, Results};
use crate::study::{Case, Effort, Mnist, capitalized, noise_name};

/// The families that the paper's figures show.
pub(super) const SHOWN: [Family; 4] =
    [Family::Coordinates, Family::Gaussian, Family::Sphere, Family::RandomCoordinates];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// The gap against evaluations, for each estimator at its best setting.
    Gap,
    /// |S| against iterations, for the same runs.
    Batch,
    /// The gap against evaluations, for cSS and cRC at each N.
    Versus,
    /// The gap against evaluations, for one estimator at each N.
    Directions(Family),
}

const TUNED: &[Kind] = &[Kind::Gap, Kind::Batch];
const TUNED_AND_VERSUS: &[Kind] = &[Kind::Gap, Kind::Batch, Kind::Versus];
const DIRECTIONS: &[Kind] = &[
    Kind::Directions(Family::Gaussian),
    Kind::Directions(Family::Sphere),
    Kind::Directions(Family::RandomCoordinates),
];

/// One figure: a row of panels for each of its cases.
#[derive(Debug)]
pub(super) struct Entry {
    pub(super) number: usize,
    pub(super) cases: Vec<Case>,
    row: &'static [Kind],
}

/// The figures, in the paper's order.
pub(super) fn all(mnist: Mnist) -> Vec<Entry> {
    let case = |function, noise, digits| Case::LeastSquares { function, digits, noise };
    let both = |function| vec![case(function, Absolute, 3), case(function, Relative, 3)];
    let noises = |function, digits| [Relative, Absolute].map(|noise| case(function, noise, digits));
    let pair = |case| [(vec![case], TUNED_AND_VERSUS), (vec![case], DIRECTIONS)];
    let pairs = |function, digits| noises(function, digits).into_iter().flat_map(pair);

    let figures = [(both("bdqrtic"), TUNED), (both("cube"), TUNED), (both("bdqrtic"), DIRECTIONS)]
        .into_iter()
        .chain(pairs("chebyquad", 3).chain(pairs("chebyquad", 5)))
        .chain(pairs("osborne", 3).chain(pairs("osborne", 5)))
        .chain(pairs("bdqrtic", 5))
        .chain(noises("cube", 3).map(|case| (vec![case], DIRECTIONS)))
        .chain(pairs("cube", 5))
        .chain(pair(Case::Mushroom))
        .chain(pair(Case::Mnist(mnist)));
    figures.zip(1..).map(|((cases, row), number)| Entry { number, cases, row }).collect()
}

impl Entry {
    /// The name of its files, such as `04-chebyquad-rel-1e-3-tuned`.
    pub(super) fn stem(&self) -> String {
        let subject = match self.cases[..] {
            [Case::LeastSquares { function, digits, .. }, _] => format!("{function}-1e-{digits}"),
            [Case::Mnist(_)] => "mnist".into(),
            _ => self.cases[0].to_string(),
        };
        let kind = if self.row == DIRECTIONS { "directions" } else { "tuned" };
        format!("{:02}-{subject}-{kind}", self.number)
    }

    /// Whether `name` is its number, its name with or without the number, or one of its cases.
    pub(super) fn answers_to(&self, name: &str) -> bool {
        let stem = self.stem();
        name.parse() == Ok(self.number)
            || [&stem[..], &stem[3..]].contains(&name)
            || self.cases.iter().any(|case| case.answers_to(name))
    }

    pub(super) fn draw(&self, results: &Results) -> Drawn {
        let subject = match self.cases[..] {
            [Case::LeastSquares { function, digits, .. }, _] => {
                format!("{}, σ = {}", capitalized(function), power_label(10, -digits))
            }
            _ => self.cases[0].title(),
        };
        let topic =
            if self.row == DIRECTIONS { "the number of directions" } else { "tuned estimators" };
        let panels = self.cases.iter().flat_map(|&case| {
            let suffix =
                self.row_name(case).map_or_else(String::new, |name| format!(", {name} noise"));
            self.row.iter().map(move |kind| kind.panel(case, results).title(kind.title() + &suffix))
        });
        let figure = Figure::new(format!("Figure {}. {subject}: {topic}", self.number));
        Drawn {
            stem: format!("figures/{}", self.stem()),
            figure: figure.columns(self.row.len()).panels(panels),
            caption: self.caption(results.lab.effort),
            cases: self.cases.clone(),
            table: None,
        }
    }

    /// What tells the row of `case` from the figure's other row, if it has one.
    fn row_name(&self, case: Case) -> Option<&'static str> {
        match case {
            Case::LeastSquares { noise, .. } if self.cases.len() > 1 => Some(noise_name(noise)),
            _ => None,
        }
    }

    fn caption(&self, effort: Effort) -> String {
        let runs = |count| if count == 1 { "1 run".into() } else { format!("{count} runs") };
        let (many, few) = (runs(effort.runs()), runs(effort.sweep_runs()));
        let mut caption = if self.row == DIRECTIONS {
            format!(
                "The gap of cGS, cSS and cRC at each number of directions N, with ν and α tuned for \
                 each. Lines are means of {few}, and bands span the least to the greatest."
            )
        } else {
            format!(
                "The gap and the sample size of each estimator at its best setting. Lines are medians \
                 of {many}, and bands span the 35th to the 65th percentile."
            )
        };
        if self.row.contains(&Kind::Versus) {
            caption += &format!(" The last panel has cSS and cRC at each N, as means of {few}.");
        }
        if self.cases.len() > 1 {
            caption += " Absolute noise is above, and relative noise below.";
        }
        if self.cases == [Case::Mnist(Mnist::Excerpt)] {
            caption += " The paper has all 60,000 rows, as do --all-rows and --full.";
        }
        caption + " Legends read (estimator, N, ν, α)."
    }
}

impl Kind {
    fn title(self) -> String {
        match self {
            Self::Gap => "Optimality gap".into(),
            Self::Batch => "Sample size".into(),
            Self::Versus => "cSS against cRC".into(),
            Self::Directions(family) => format!("c{}", family.abbreviation()),
        }
    }

    fn panel(self, case: Case, results: &Results) -> Panel {
        let tuned = || SHOWN.iter().filter_map(|&family| Some(&results.get(case, family)?.runs));
        let sweep = |family| {
            let sweep = results.get(case, family).map_or(&[][..], |outcome| &outcome.sweep);
            sweep.iter().enumerate().map(|(rank, runs)| (runs, rank, sweep.len()))
        };
        match self {
            Self::Gap => Panel::gaps().all_series(tuned().map(|r| r.gap_series(Summary::Median))),
            Self::Batch => {
                let panel = match case {
                    Case::LeastSquares { .. } => Panel::sample_sizes(),
                    // A data set's rows run out within the first few iterations.
                    _ => Panel::new(Axis::log("Iterations"), Axis::log("Sample size |S|")),
                };
                panel.all_series(tuned().map(|runs| runs.sample_size_series(Summary::Median)))
            }
            Self::Versus => {
                let both = sweep(Family::Sphere).chain(sweep(Family::RandomCoordinates));
                Panel::gaps().all_series(both.map(|(runs, rank, count)| {
                    let style = Style::method(runs.label()).shade(rank, count);
                    // Twelve bands would hide the lines.
                    runs.gap_series(Summary::Mean).band([]).style(style)
                }))
            }
            Self::Directions(family) => {
                Panel::gaps().all_series(sweep(family).map(|(runs, rank, count)| {
                    runs.gap_series(Summary::Mean).style(Style::ramp(rank, count))
                }))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_figures_are_the_papers() {
        let figures = all(Mnist::Excerpt);
        let panels: usize = figures.iter().map(|entry| entry.cases.len() * entry.row.len()).sum();
        assert_eq!((figures.len(), panels), (33, 104));
        for stem in [
            "02-cube-1e-3-tuned",
            "03-bdqrtic-1e-3-directions",
            "04-chebyquad-rel-1e-3-tuned",
            "11-chebyquad-abs-1e-5-directions",
            "14-osborne-abs-1e-3-tuned",
            "20-bdqrtic-rel-1e-5-tuned",
            "25-cube-abs-1e-3-directions",
            "26-cube-rel-1e-5-tuned",
            "33-mnist-directions",
        ] {
            assert_eq!(figures[stem[..2].parse::<usize>().unwrap() - 1].stem(), stem);
        }
    }
}
