//! Repeated runs of one method, and the curves that sum them up.

use crnopt_problems::Problem;

use crate::{Run, grid};

/// How the runs' values at one point of a grid become a line and a band.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Summary {
    /// The median, in a band from the 35th to the 65th percentile.
    Median,
    /// The mean, in a band from the least to the greatest value.
    Mean,
}

/// One point of a curve: a line's height, and the band around it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// The evaluations spent, or the iterations finished.
    pub at: u64,
    /// The band's lower edge.
    pub low: f64,
    /// The median or the mean.
    pub center: f64,
    /// The band's upper edge.
    pub high: f64,
}

impl Summary {
    /// Sums up `values`, of which there is at least one.
    fn of(self, at: u64, values: impl Iterator<Item = f64>) -> Spread {
        let mut values: Vec<f64> = values.collect();
        values.sort_by(f64::total_cmp);
        let q = |share| quantile(&values, share);
        let (low, center, high) = match self {
            Self::Median => (q(0.35), q(0.5), q(0.65)),
            Self::Mean => {
                let mean = values.iter().sum::<f64>() / values.len() as f64;
                // Rounding can put the mean of equal values outside them.
                (q(0.0), mean.max(q(0.0)).min(q(1.0)), q(1.0))
            }
        };
        Spread { at, low, center, high }
    }
}

/// The median of `values`, or NaN if there are none.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = values.into_iter().peekable();
    if values.peek().is_some() { Summary::Median.of(0, values).center } else { f64::NAN }
}

/// Interpolates linearly between the two nearest of the `sorted` values, which may be infinite.
fn quantile(sorted: &[f64], share: f64) -> f64 {
    let position = share * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
    if below == above { below } else { below + position.fract() * (above - below) }
}

/// One or more runs of a method on a problem, which differ in their seeds alone.
#[derive(Clone, Debug, PartialEq)]
pub struct Runs {
    pub(crate) problem: String,
    pub(crate) label: String,
    pub(crate) budget: u64,
    pub(crate) runs: Vec<Run>,
}

pub(crate) fn problem_label(problem: &dyn Problem) -> String {
    format!("{} ({})", problem.name(), problem.identity())
}

impl Runs {
    /// The problem's name, and in brackets its [identity](Problem::identity).
    pub fn problem(&self) -> &str {
        &self.problem
    }

    /// The evaluations that each run could spend.
    pub fn budget(&self) -> u64 {
        self.budget
    }

    /// The method as a legend shows it, such as `(cSS, 5, 10⁻⁶, 2⁻¹¹)` or `auto`.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// The runs, in the order of their seeds.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Run> {
        self.runs.iter()
    }

    /// The first `count` runs, and at least one.
    #[must_use]
    pub fn first(&self, count: usize) -> Self {
        let runs = self.iter().take(count.max(1)).cloned().collect();
        Self { problem: self.problem.clone(), label: self.label.clone(), budget: self.budget, runs }
    }

    /// How many of the runs diverged.
    pub fn diverged(&self) -> usize {
        self.iter().filter(|run| run.final_gap() == f64::INFINITY).count()
    }

    /// The final gap F − F*, over the runs.
    pub fn final_gap(&self, summary: Summary) -> Spread {
        summary.of(self.budget, self.iter().map(Run::final_gap))
    }

    /// The final sample size |S|, over the runs.
    pub fn final_sample_size(&self, summary: Summary) -> Spread {
        summary.of(self.budget, self.iter().map(|run| run.final_sample_size as f64))
    }

    /// The gap against evaluations, over the four decades up to the budget.
    ///
    /// A run counts with the last iterate that it had paid for, or as infinite once it diverged.
    pub fn gaps(&self, summary: Summary) -> Vec<Spread> {
        (grid::evaluations(self.budget).into_iter().enumerate())
            .map(|(point, at)| summary.of(at, self.iter().map(|run| run.gaps[point])))
            .collect()
    }

    /// The sample size |S| against iterations, for as long as half of the runs last.
    ///
    /// A run that has ended counts with its last size. To leave it out would bend the curve down,
    /// because the runs with the largest samples end first.
    pub fn sample_sizes(&self, summary: Summary) -> Vec<Spread> {
        let mut lengths: Vec<u64> = self.iter().map(Run::iterations).collect();
        lengths.sort_unstable();
        let end = lengths[lengths.len() / 2];
        let size = |run: &Run, point: usize| {
            run.sample_sizes.get(point).copied().unwrap_or(run.final_sample_size) as f64
        };
        (grid::iterations().take_while(|&at| at <= end).enumerate())
            .map(|(point, at)| summary.of(at, self.iter().map(|run| size(run, point))))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const INF: f64 = f64::INFINITY;

    fn band(summary: Summary, values: &[f64]) -> [f64; 3] {
        let spread = summary.of(0, values.iter().copied());
        [spread.low, spread.center, spread.high]
    }

    #[test]
    fn percentiles_interpolate() {
        let values: Vec<f64> = (0..20).rev().map(|i| f64::from(i) * 100.0).collect();
        assert_eq!(band(Summary::Median, &values).map(f64::round), [665.0, 950.0, 1235.0]);
        assert_eq!(band(Summary::Median, &[3.0]), [3.0; 3]);
        assert_eq!(band(Summary::Mean, &[6.0, 1.0, 2.0]), [1.0, 3.0, 6.0]);
        assert_eq!(band(Summary::Mean, &[0.1; 3]), [0.1; 3]);
    }

    #[test]
    fn a_diverged_run_still_counts() {
        assert_eq!(band(Summary::Median, &[1.0, INF, 1.0]), [1.0, 1.0, INF]);
        assert_eq!(band(Summary::Median, &[INF, INF, 1.0]), [INF; 3]);
        assert_eq!(band(Summary::Mean, &[1.0, INF]), [1.0, INF, INF]);
    }

    #[test]
    fn a_run_that_ends_early_keeps_its_last_sample_size() {
        let run = |sizes: &[usize]| Run {
            gaps: vec![0.0],
            sample_sizes: sizes.to_vec(),
            final_sample_size: sizes[sizes.len() - 1],
            iterations: sizes.len() as u64,
            evaluations: 1,
        };
        let runs = Runs {
            problem: String::new(),
            label: String::new(),
            budget: 1,
            runs: vec![run(&[2, 90]), run(&[2, 4, 8]), run(&[2; 9])],
        };
        let medians: Vec<_> =
            runs.sample_sizes(Summary::Median).iter().map(|s| (s.at, s.center)).collect();
        assert_eq!(medians, [(1, 2.0), (2, 4.0), (3, 8.0)]);
    }
}
