//! `--only`: which figures to draw, and the jobs that they need.

use anyhow::ensure;
use crnopt::Family;

use super::catalog::{self, Entry};
use super::claims::{self, Claim};
use crate::extra::{self, Extra};
use crate::study::{Case, Job, Mnist};

pub(super) struct Selection {
    pub(super) figures: Vec<Entry>,
    /// Each further figure, and the cases that it is to show.
    pub(super) extras: Vec<(&'static Extra, Vec<Case>)>,
    /// The jobs of the claims that are asked for, which alone need runs of cRS.
    of_claims: Vec<Job>,
    mnist: Mnist,
}

impl Selection {
    /// What `names` ask for, or everything if there are none.
    pub(super) fn new(names: &[String], mnist: Mnist) -> anyhow::Result<Self> {
        let names: Vec<String> = names.iter().map(|name| name.to_ascii_lowercase()).collect();
        let names_figure = |name: &str, entry: &Entry| name == "paper" || entry.answers_to(name);
        let names_extra = |name: &str, extra: &Extra| {
            name == "extra" || name == extra.name || !shown(extra, mnist, &[name]).is_empty()
        };

        let mut figures = catalog::all(mnist);
        for name in &names {
            ensure!(
                !jobs_of_claims(name, mnist).is_empty()
                    || figures.iter().any(|entry| names_figure(name, entry))
                    || extra::ALL.iter().any(|extra| names_extra(name, extra)),
                "--only {name:?} names nothing; give a figure's number (1 to {}) or name ({}), a case \
                 (bdqrtic, chebyquad, cube, osborne, cube-abs-1e-3, mushroom, mnist), paper, verdict, \
                 a claim (claim-2), extra{}, or one of those on a case (claim-2:mnist, auto:cube)",
                figures.len(),
                figures[0].stem(),
                extra::ALL.iter().map(|extra| format!(", {}", extra.name)).collect::<String>()
            );
        }
        let wanted =
            |test: &dyn Fn(&str) -> bool| names.is_empty() || names.iter().any(|n| test(n));
        figures.retain(|entry| wanted(&|name| names_figure(name, entry)));
        let extras = extra::ALL.iter().filter(|extra| wanted(&|name| names_extra(name, extra)));
        let extras = extras.map(|extra| (extra, shown(extra, mnist, &names)));
        let of_claims = match &names[..] {
            [] => jobs_of_claims("verdict", mnist),
            names => names.iter().flat_map(|name| jobs_of_claims(name, mnist)).collect(),
        };
        Ok(Self { figures, extras: extras.collect(), of_claims, mnist })
    }

    pub(super) fn jobs(&self) -> Vec<Job> {
        let is_drawn = |job: &Job| {
            catalog::SHOWN.contains(&job.family)
                && self.figures.iter().any(|entry| entry.cases.contains(&job.case))
        };
        let mut jobs = Job::all(&Case::all(self.mnist), Family::ALL);
        jobs.retain(|job| is_drawn(job) || self.of_claims.contains(job));
        jobs
    }

    /// The jobs whose tuned settings the further figures need. They make their own runs.
    pub(super) fn jobs_of_extras(&self) -> Vec<Job> {
        let mut cases = Case::all(self.mnist);
        cases.retain(|case| self.extras.iter().any(|(_, shown)| shown.contains(case)));
        Job::all(&cases, Family::ALL)
    }
}

/// What `name` needs run if it is `verdict` or `claim-N`, either of which may end in `:CASE`.
fn jobs_of_claims(name: &str, mnist: Mnist) -> Vec<Job> {
    let mut cases = Case::all(mnist);
    let name = name.split_once(':').map_or(name, |(name, wanted)| {
        cases.retain(|case| case.answers_to(wanted));
        name
    });
    let is_named = |claim: &&Claim| {
        let numbers = [claim.number, &claim.number[..1]];
        name == "verdict" || name.strip_prefix("claim-").is_some_and(|n| numbers.contains(&n))
    };
    claims::ALL.iter().filter(is_named).flat_map(|claim| Job::all(&cases, claim.families)).collect()
}

/// The cases of `extra` that `names` ask for: all for its name or `extra`, and some for `NAME:CASE`.
fn shown(extra: &Extra, mnist: Mnist, names: &[impl AsRef<str>]) -> Vec<Case> {
    let asks_for = |name: &str, case: Case| match name.split_once(':') {
        Some((figure, cases)) => figure == extra.name && case.answers_to(cases),
        None => name == "extra" || name == extra.name,
    };
    let asked = |case| names.is_empty() || names.iter().any(|name| asks_for(name.as_ref(), case));
    Case::all(mnist).into_iter().filter(|&case| (extra.shows)(case) && asked(case)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn select(names: &[&str]) -> anyhow::Result<Selection> {
        let names: Vec<String> = names.iter().map(ToString::to_string).collect();
        Selection::new(&names, Mnist::Excerpt)
    }

    #[test]
    fn a_name_may_be_a_number_a_figure_or_a_case() {
        for (names, expected) in [
            (&["7", "03"][..], &[3, 7][..]),
            (&["MNIST"], &[32, 33]),
            (&["bdqrtic"], &[1, 3, 20, 21, 22, 23]),
            (&["cube-abs-1e-3"], &[2, 25]),
            (&["30-mushroom-tuned", "mnist-directions"], &[30, 33]),
            (&["verdict"], &[]),
        ] {
            let figures = select(names).unwrap().figures;
            assert_eq!(figures.iter().map(|entry| entry.number).collect::<Vec<_>>(), expected);
        }
        for name in ["34", "0", "cub", ""] {
            assert!(select(&[name]).is_err(), "{name}");
        }
    }

    #[test]
    fn a_further_figure_may_be_narrowed_to_some_cases() {
        let shown = |names| Vec::from_iter(select(names).unwrap().extras.iter().map(|e| e.1.len()));
        assert_eq!(shown(&["auto"]), [18]);
        assert_eq!(shown(&["auto:cube", "auto:mnist", "complexity"]), [5, 0]);
        assert!(select(&["auto:cub"]).is_err() && select(&["forward:mnist"]).is_err());
    }

    #[test]
    fn only_the_verdict_needs_random_subspaces() {
        assert_eq!(select(&[]).unwrap().jobs().len(), 18 * 5);
        assert_eq!(select(&["paper"]).unwrap().jobs().len(), 18 * 4);
        assert_eq!(select(&["32"]).unwrap().jobs().len(), 4);
        assert_eq!(select(&["verdict:cube"]).unwrap().jobs().len(), 4 * 5);
        assert_eq!(select(&["claim-2:mnist"]).unwrap().jobs().len(), 2);
        assert_eq!(select(&["claim-5"]).unwrap().jobs().len(), 18 * 4);
        assert!(select(&["claim-7"]).is_err() && select(&["claim-2:cub"]).is_err());
    }
}
