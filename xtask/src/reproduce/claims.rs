//! The paper's six claims, each as a test on one case's runs.

use crnopt::Family::{self, Coordinates, Gaussian, RandomCoordinates, RandomSubspace, Sphere};
use crnopt::Population;
use crnopt_bench_harness::{Runs, Spread, Summary, Tuned, scientific_label};

use super::Results;
use super::catalog::SHOWN;
use crate::study::{Case, Outcome};

/// Two gaps are alike if neither is more than this many times the other.
const ALIKE: f64 = 2.0;

/// Gaps below this are rounding error, and count as this.
const LEAST_GAP: f64 = 1e-15;

/// A run's early part ends when it has spent one part in this many of its budget.
const EARLY: u64 = 10;

pub(super) struct Claim {
    /// The fifth claim can be read in two ways, so it has a letter too.
    pub(super) number: &'static str,
    pub(super) statement: &'static str,
    /// The test, in words.
    pub(super) test: &'static str,
    /// Whether the paper makes the claim of a case.
    pub(super) is_made_of: fn(Case) -> bool,
    /// The families whose runs it is judged by.
    pub(super) families: &'static [Family],
    /// The names of a finding's numbers.
    pub(super) columns: &'static [&'static str],
    /// Tests one case, unless an estimator that it needs was not run.
    pub(super) judge: fn(Evidence<'_>) -> Option<Finding>,
}

pub(super) struct Finding {
    pub(super) holds: bool,
    pub(super) numbers: Vec<String>,
}

pub(super) const ALL: [Claim; 7] = [
    Claim {
        number: "1",
        statement: "Tuned cRC has N = d and performs like cFD",
        test: "The best N of cRC is d, and its median final gap is within a factor of 2 of cFD's.",
        is_made_of: is_in_main_text,
        families: &[Coordinates, RandomCoordinates],
        columns: &["d", "N of cRC", "Gap of cRC", "Gap of cFD"],
        judge: coordinates_are_all_used,
    },
    Claim {
        number: "2",
        statement: "cRS performs like cRC",
        test: "At their best settings, the median final gaps of cRS and cRC are within a factor of 2.",
        is_made_of: |_| true,
        families: &[RandomCoordinates, RandomSubspace],
        columns: &[
            "N of cRS",
            "N of cRC",
            "Gap of cRS",
            "Gap of cRC",
            "N most apart in tuning",
            "cRC ÷ cRS there",
        ],
        judge: subspaces_match_coordinates,
    },
    Claim {
        number: "3",
        statement: "Tuned cGS and cSS use fewer directions than tuned cRC",
        test: "The best N of cGS and the best N of cSS are both less than that of cRC.",
        is_made_of: is_in_main_text,
        families: &[Gaussian, Sphere, RandomCoordinates],
        columns: &["N of cGS", "N of cSS", "N of cRC"],
        judge: smoothing_uses_fewer_directions,
    },
    Claim {
        number: "4",
        statement: "cGS and cSS lead early, and cFD catches up",
        test: "From cFD's first step to a tenth of the budget, cGS and cSS each have a lower median \
               gap than cFD at more than half of the points of the logarithmic grid. At the end, \
               cFD's median gap is at most twice the lesser of theirs.",
        is_made_of: is_in_main_text,
        families: &[Coordinates, Gaussian, Sphere],
        columns: &["cGS leads", "cSS leads", "Gap of cGS", "Gap of cSS", "Gap of cFD"],
        judge: smoothing_leads_early,
    },
    Claim {
        number: "5a",
        statement: "cGS and cSS grow |S| faster than cFD and cRC",
        test: "At the last recorded iteration that all four curves reach, and before cFD or cRC has \
               every row of a data set, cGS and cSS both have a larger median |S| than both cFD and \
               cRC. A tie fails, as when no set has grown yet.",
        is_made_of: is_in_main_text,
        families: &SHOWN,
        columns: &["Iteration", "cGS", "cSS", "cFD", "cRC"],
        judge: smoothing_samples_more_per_iteration,
    },
    Claim {
        number: "5b",
        statement: "The same, at equal evaluations and not equal iterations",
        test: "At the end of the budget, cGS and cSS both have a larger median |S| than both cFD and \
               cRC. A tie fails, as when every set holds all the rows of a data set.",
        is_made_of: is_in_main_text,
        families: &SHOWN,
        columns: &["cGS", "cSS", "cFD", "cRC"],
        judge: smoothing_samples_more_in_the_end,
    },
    Claim {
        number: "6",
        statement: "cGS and cSS have a best N between the extremes",
        test: "For both cGS and cSS, the best N is neither the least nor the greatest of the grid.",
        is_made_of: |case| {
            matches!(case, Case::LeastSquares { function: "bdqrtic", digits: 3, .. })
        },
        families: &[Gaussian, Sphere],
        columns: &["Least N", "N of cGS", "N of cSS", "Greatest N"],
        judge: best_count_is_inside,
    },
];

fn is_in_main_text(case: Case) -> bool {
    matches!(case, Case::LeastSquares { function: "bdqrtic" | "cube", digits: 3, .. })
}

/// The results of one case.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub(super) results: &'a Results,
    pub(super) case: Case,
}

impl<'a> Evidence<'a> {
    fn of(self, family: Family) -> Option<&'a Outcome> {
        self.results.get(self.case, family)
    }

    fn sweep(self, family: Family) -> Option<&'a [Tuned]> {
        self.results.lab.settings.sweep(self.case, family).ok()
    }

    fn best_count(self, family: Family) -> Option<usize> {
        Some(self.of(family)?.best.estimator.directions())
    }

    /// The runs of cGS, cSS, cFD and cRC.
    fn smoothing_and_coordinates(self) -> Option<[&'a Runs; 4]> {
        let runs = |family| Some(&self.of(family)?.runs);
        Some([runs(Gaussian)?, runs(Sphere)?, runs(Coordinates)?, runs(RandomCoordinates)?])
    }

    fn gap(self, family: Family) -> Option<f64> {
        Some(self.of(family)?.runs.final_gap(Summary::Median).center)
    }
}

fn coordinates_are_all_used(case: Evidence<'_>) -> Option<Finding> {
    let (d, n) = (case.best_count(Coordinates)?, case.best_count(RandomCoordinates)?);
    let (rc, fd) = (case.gap(RandomCoordinates)?, case.gap(Coordinates)?);
    let numbers = vec![d.to_string(), n.to_string(), label(rc), label(fd)];
    Some(Finding { holds: n == d && alike(rc, fd), numbers })
}

fn subspaces_match_coordinates(case: Evidence<'_>) -> Option<Finding> {
    let (rs, rc) = (case.gap(RandomSubspace)?, case.gap(RandomCoordinates)?);
    let subspaces = case.sweep(RandomSubspace)?;
    let ratios = case.sweep(RandomCoordinates)?.iter().filter_map(|rc| {
        let n = rc.estimator.directions();
        let rs = subspaces.iter().find(|rs| rs.estimator.directions() == n)?;
        Some((n, ratio(rc.worst_gap, rs.worst_gap)))
    });
    let (n, widest) = ratios.max_by(|a, b| a.1.ln().abs().total_cmp(&b.1.ln().abs()))?;
    let numbers = vec![
        case.best_count(RandomSubspace)?.to_string(),
        case.best_count(RandomCoordinates)?.to_string(),
        label(rs),
        label(rc),
        n.to_string(),
        label(widest),
    ];
    Some(Finding { holds: alike(rs, rc), numbers })
}

fn smoothing_uses_fewer_directions(case: Evidence<'_>) -> Option<Finding> {
    let (gs, ss) = (case.best_count(Gaussian)?, case.best_count(Sphere)?);
    let rc = case.best_count(RandomCoordinates)?;
    Some(Finding { holds: gs.max(ss) < rc, numbers: [gs, ss, rc].map(|n| n.to_string()).into() })
}

fn smoothing_leads_early(case: Evidence<'_>) -> Option<Finding> {
    let curve = |family| Some(case.of(family)?.runs.gaps(Summary::Median));
    let lead = |family| Some(early_lead(&curve(family)?, &curve(Coordinates)?));
    let leads = [lead(Gaussian)?, lead(Sphere)?];
    let (gs, ss, fd) = (case.gap(Gaussian)?, case.gap(Sphere)?, case.gap(Coordinates)?);
    let percent = leads.map(|share| format!("{:.0}%", 100.0 * share));
    Some(Finding {
        holds: leads.iter().all(|&share| share > 0.5) && ratio(fd, gs.min(ss)) <= ALIKE,
        numbers: percent.into_iter().chain([gs, ss, fd].map(label)).collect(),
    })
}

/// The share of the early grid at which `curve` is below `rival`. The points before the rival's
/// first step are left out, because any method that moves at all leads there.
fn early_lead(curve: &[Spread], rival: &[Spread]) -> f64 {
    let (start, budget) = (rival[0].center, rival[rival.len() - 1].at);
    let early = (curve.iter().zip(rival))
        .skip_while(|(_, rival)| rival.center == start)
        .take_while(|(point, _)| point.at <= budget / EARLY);
    let leads: Vec<bool> = early.map(|(point, rival)| point.center < rival.center).collect();
    leads.iter().filter(|&&leads| leads).count() as f64 / leads.len().max(1) as f64
}

fn smoothing_samples_more_per_iteration(case: Evidence<'_>) -> Option<Finding> {
    let curves = case.smoothing_and_coordinates()?.map(|runs| runs.sample_sizes(Summary::Median));
    let most = match case.results.lab.problem(case.case).population() {
        Population::Finite(rows) => rows as f64,
        Population::Endless => f64::INFINITY,
    };
    // Once cFD or cRC has every row, nothing can have more.
    let can_be_passed = |&point: &usize| curves[2..].iter().all(|curve| curve[point].center < most);
    let common = (0..curves.iter().map(Vec::len).min()?).rfind(can_be_passed)?;
    let mut finding = smoothing_has_more(curves.each_ref().map(|curve| curve[common].center));
    finding.numbers.insert(0, curves[0][common].at.to_string());
    Some(finding)
}

fn smoothing_samples_more_in_the_end(case: Evidence<'_>) -> Option<Finding> {
    let all = case.smoothing_and_coordinates()?;
    Some(smoothing_has_more(all.map(|runs| runs.final_sample_size(Summary::Median).center)))
}

fn smoothing_has_more(sizes @ [gs, ss, fd, rc]: [f64; 4]) -> Finding {
    Finding { holds: gs.min(ss) > fd.max(rc), numbers: sizes.map(|size| size.to_string()).into() }
}

fn best_count_is_inside(case: Evidence<'_>) -> Option<Finding> {
    let (gs, ss) = (case.best_count(Gaussian)?, case.best_count(Sphere)?);
    let grid = case.sweep(Gaussian)?;
    let (least, most) = (grid.first()?.estimator.directions(), grid.last()?.estimator.directions());
    Some(Finding {
        holds: least < gs.min(ss) && gs.max(ss) < most,
        numbers: [least, gs, ss, most].map(|n| n.to_string()).into(),
    })
}

/// NaN, which passes no test, if both runs diverged.
fn ratio(gap: f64, other: f64) -> f64 {
    gap.max(LEAST_GAP) / other.max(LEAST_GAP)
}

fn alike(gap: f64, other: f64) -> bool {
    (1.0 / ALIKE..=ALIKE).contains(&ratio(gap, other))
}

fn label(number: f64) -> String {
    scientific_label(number, 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_are_alike_within_a_factor_of_two_or_at_rounding_level() {
        assert!(alike(1.0, 2.0) && alike(2.0, 1.0) && alike(-1e-17, 1e-16));
        assert!(!alike(1.0, 2.1) && !alike(2.1, 1.0) && !alike(f64::INFINITY, f64::INFINITY));
    }
}
