//! The paper's cases and their tuned settings, and what `tune` and `reproduce` share to run them.

mod case;
mod job;
mod progress;
mod settings;

use std::collections::btree_map::{BTreeMap, Entry};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use clap::value_parser;
use crnopt_bench_harness::{Protocol, Store, Study};
use crnopt_problems::Problem;

pub(crate) use case::{Case, Mnist, capitalized, noise_name};
pub(crate) use job::{Job, Outcome, Plan};
pub(crate) use settings::Settings;

use crate::data;

/// The most threads that a study may start.
const MAX_THREADS: usize = 4_096;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(crate) struct Options {
    /// Use all 60,000 rows of MNIST, and not the 2,000 that are built in
    #[arg(long)]
    pub(crate) all_rows: bool,

    #[command(flatten)]
    pub(crate) data: data::Options,

    /// Runs to make side by side [default: one per core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,

    /// Where finished runs are kept [default: `store` in the output folder]
    #[arg(long, value_name = "DIR")]
    store: Option<PathBuf>,

    /// The file of tuned settings [default: xtask/settings.txt]
    #[arg(long, value_name = "FILE")]
    settings: Option<PathBuf>,
}

impl Options {
    pub(crate) fn settings_file(&self) -> PathBuf {
        let committed = || Path::new(env!("CARGO_MANIFEST_DIR")).join("settings.txt");
        self.settings.clone().unwrap_or_else(committed)
    }

    pub(crate) fn start_threads(&self) -> anyhow::Result<()> {
        let threads = self.threads.unwrap_or(0);
        ensure!(threads <= MAX_THREADS, "--threads {threads} passes the limit of {MAX_THREADS}");
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        pool.build_global().with_context(|| format!("cannot start {threads} threads"))
    }
}

/// How much of the protocol's work to do.
#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct Effort {
    /// Divide every budget by K, for a quick trial
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = value_parser!(u64).range(1..))]
    shrink: u64,

    /// Make this many runs of each best setting, and no more of any other
    #[arg(long, value_name = "N", default_value_t = Protocol::RUNS as u16, value_parser = value_parser!(u16).range(1..))]
    runs: u16,
}

impl Effort {
    pub(crate) const PROTOCOL: Self = Self { shrink: 1, runs: Protocol::RUNS as u16 };

    /// The runs of an estimator's best setting.
    pub(crate) fn runs(self) -> usize {
        self.runs.into()
    }

    /// The runs at each of its other N.
    pub(crate) fn sweep_runs(self) -> usize {
        self.runs().min(Protocol::TUNING_RUNS)
    }

    /// How this departs from the protocol, for a figure to say.
    pub(crate) fn remarks(self) -> Vec<String> {
        let Self { shrink, runs } = self;
        let budget = (shrink > 1).then(|| format!("A trial: every budget is divided by {shrink}."));
        let runs = (runs != Self::PROTOCOL.runs).then(|| {
            format!("Runs of each best setting: {runs}, where the paper has {}.", Protocol::RUNS)
        });
        budget.into_iter().chain(runs).collect()
    }
}

/// What a study works with: problems, their settings, and a store for the runs.
pub(crate) struct Lab {
    pub(crate) settings: Settings,
    pub(crate) store: Store,
    problems: BTreeMap<Case, Box<dyn Problem>>,
    pub(crate) effort: Effort,
}

impl Lab {
    /// Loads the problems of `jobs`, so that missing data is reported before any work is done.
    pub(crate) fn open(
        options: &Options,
        out: &Path,
        settings: Settings,
        jobs: &[Job],
        effort: Effort,
    ) -> anyhow::Result<Self> {
        let mut problems = BTreeMap::new();
        for &Job { case, .. } in jobs {
            if let Entry::Vacant(entry) = problems.entry(case) {
                entry.insert(case.load(&options.data)?);
            }
        }
        let store = Store::open(options.store.clone().unwrap_or_else(|| out.join("store")))?;
        Ok(Self { settings, store, problems, effort })
    }

    /// The budget of each run on `problem`.
    pub(crate) fn budget(&self, problem: &dyn Problem) -> u64 {
        self.shrunk(Protocol::new(problem).budget())
    }

    /// What a trial leaves of `budget`.
    pub(crate) fn shrunk(&self, budget: u64) -> u64 {
        (budget / self.effort.shrink).max(1)
    }

    /// A study of `problem` at that budget, which keeps its runs in the store.
    pub(crate) fn study<'a>(&'a self, problem: &'a dyn Problem) -> anyhow::Result<Study<'a>> {
        Ok(Study::new(problem, self.budget(problem))?.store(&self.store))
    }

    /// The problem of a case that the lab was opened for.
    pub(crate) fn problem(&self, case: Case) -> &dyn Problem {
        self.problems[&case].as_ref()
    }
}
