//! The unit of a study's work: one family of directions on one case.

use std::cmp::Reverse;

use anyhow::Context;
use crnopt::{Estimator, Family, Scheme};
use crnopt_bench_harness::{Protocol, Runs, Study, Tuned};
use rayon::prelude::*;

use super::progress::Progress;
use super::{Case, Effort, Lab, Mnist};

/// One family of directions on one case. No job needs another's results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Job {
    pub(crate) case: Case,
    pub(crate) family: Family,
}

/// What to do in each job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Plan {
    Tune,
    Run,
    TuneAndRun,
}

/// What the runs of a job gave.
#[derive(Debug)]
pub(crate) struct Outcome {
    /// The setting at the best N.
    pub(crate) best: Tuned,
    /// Its runs.
    pub(crate) runs: Runs,
    /// The runs at each N. It is empty for cRS, which no panel of the paper shows.
    pub(crate) sweep: Vec<Runs>,
}

impl Job {
    /// Every pair of a case and a family, the dearest first.
    pub(crate) fn all(cases: &[Case], families: &[Family]) -> Vec<Self> {
        let of_case = |&case| families.iter().map(move |&family| Self { case, family });
        let mut jobs: Vec<Self> = cases.iter().flat_map(of_case).collect();
        jobs.sort_by_key(|&job| (Reverse(job.cost()), job));
        jobs
    }

    /// Roughly the milliseconds that one run takes. Only the ratios matter.
    fn cost(self) -> u64 {
        let dense = !matches!(self.family, Family::Coordinates | Family::RandomCoordinates);
        match (self.case, dense) {
            (Case::LeastSquares { function: "bdqrtic", .. }, _) => 250,
            (Case::LeastSquares { .. }, _) => 150,
            (Case::Mushroom, _) => 250,
            (Case::Mnist(Mnist::Excerpt), false) => 300,
            (Case::Mnist(Mnist::Excerpt), true) => 1_000,
            (Case::Mnist(Mnist::Whole), false) => 20_000,
            (Case::Mnist(Mnist::Whole), true) => 100_000,
        }
    }

    /// Roughly the runs that the search at one N takes.
    fn runs_per_search(self) -> usize {
        if matches!(self.case, Case::LeastSquares { .. }) { 110 } else { 12 }
    }

    fn shows_sweep(self) -> bool {
        self.family != Family::RandomSubspace
    }
}

/// The settings of a job, and its runs if the plan has any.
type Done = (Vec<Tuned>, Option<Outcome>);

impl Lab {
    /// Does the jobs side by side, and hands each to `finish` as soon as it is done.
    pub(crate) fn work<T: Send>(
        &self,
        jobs: &[Job],
        plan: Plan,
        finish: impl Fn(Job, Done) -> anyhow::Result<T> + Sync,
    ) -> anyhow::Result<Vec<T>> {
        let work = jobs.iter().map(|&job| self.expected_runs(job, plan) * job.cost()).sum();
        let progress = Progress::new(if plan == Plan::Tune { "tuning" } else { "running" }, work);
        // A bridge hands the jobs out in order, so the cheap ones are left to fill the last gaps.
        let finished = jobs.iter().par_bridge().map(|&job| {
            let _span = tracing::info_span!("job", case = %job.case).entered();
            let part = progress.part(self.expected_runs(job, plan), job.cost());
            let done = self.do_job(job, plan, &|| part.count_run());
            part.finish();
            finish(job, done.with_context(|| job.case.to_string())?)
        });
        finished.collect()
    }

    fn do_job(&self, job: Job, plan: Plan, on_run: &(dyn Fn() + Sync)) -> anyhow::Result<Done> {
        let study = self.study(self.problem(job.case))?.on_run(on_run);
        let sweep = match plan {
            Plan::Run => self.settings.sweep(job.case, job.family)?.to_vec(),
            Plan::Tune | Plan::TuneAndRun => (self.estimators(job).into_par_iter())
                .with_max_len(1)
                .map(|estimator| study.tune(estimator, &self.protocol(job.case, estimator)))
                .collect::<Result<_, _>>()?,
        };
        let outcome =
            (plan != Plan::Tune).then(|| run(job, &study, &sweep, self.effort)).transpose()?;
        Ok((sweep, outcome))
    }

    /// A run on the whole of MNIST is dear, so its search starts from the excerpt's choice.
    fn protocol(&self, case: Case, estimator: Estimator) -> Protocol {
        let protocol = Protocol::new(self.problem(case));
        let excerpt = self.settings.sweep(Case::Mnist(Mnist::Excerpt), estimator.family());
        match excerpt.unwrap_or_default().iter().find(|tuned| tuned.estimator == estimator) {
            Some(guess) if case == Case::Mnist(Mnist::Whole) => {
                protocol.starting_from(&guess.method())
            }
            _ => protocol,
        }
    }

    fn estimators(&self, job: Job) -> Vec<Estimator> {
        Protocol::new(self.problem(job.case)).estimators(Scheme::Central, job.family)
    }

    fn expected_runs(&self, job: Job, plan: Plan) -> u64 {
        let searches = self.estimators(job).len();
        let tuning = searches * job.runs_per_search();
        let others = if job.shows_sweep() { searches - 1 } else { 0 };
        let runs = match plan {
            Plan::Tune => tuning,
            Plan::Run => self.effort.runs() + others * self.effort.sweep_runs(),
            Plan::TuneAndRun => tuning + self.effort.runs(),
        };
        runs as u64
    }
}

fn run(job: Job, study: &Study<'_>, sweep: &[Tuned], effort: Effort) -> anyhow::Result<Outcome> {
    let best = Tuned::best(sweep).context("a sweep is empty")?;
    let runs = study.runs(best.method(), effort.runs())?;
    let shown = if job.shows_sweep() { sweep } else { &[] };
    let sweep = shown.par_iter().with_max_len(1).map(|tuned| match *tuned == best {
        true => Ok(runs.first(effort.sweep_runs())),
        false => study.runs(tuned.method(), effort.sweep_runs()),
    });
    Ok(Outcome { best, sweep: sweep.collect::<Result<_, _>>()?, runs })
}
