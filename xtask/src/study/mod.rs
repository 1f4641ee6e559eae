//! The paper's cases and their tuned settings, and what `tune` and `reproduce` share to run them.

mod case;
mod job;
mod progress;
mod settings;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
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

/// What a study works with: problems, their settings, and a store for the runs.
pub(crate) struct Lab {
    pub(crate) settings: Settings,
    pub(crate) store: Store,
    problems: BTreeMap<Case, Box<dyn Problem>>,
    /// Every budget is divided by this.
    shrink: u64,
}

impl Lab {
    /// Loads the problems of `jobs`, so that missing data is reported before any work is done.
    pub(crate) fn open(
        options: &Options,
        out: &Path,
        settings: Settings,
        jobs: &[Job],
        shrink: u64,
    ) -> anyhow::Result<Self> {
        let mut problems = BTreeMap::new();
        for &Job { case, .. } in jobs {
            if let std::collections::btree_map::Entry::Vacant(entry) = problems.entry(case) {
                entry.insert(case.load(&options.data)?);
            }
        }
        let store = Store::open(options.store.clone().unwrap_or_else(|| out.join("store")))?;
        Ok(Self { settings, store, problems, shrink })
    }

    /// The budget of each run on `problem`.
    pub(crate) fn budget(&self, problem: &dyn Problem) -> u64 {
        self.shrunk(Protocol::new(problem).budget())
    }

    /// What a trial leaves of `budget`.
    pub(crate) fn shrunk(&self, budget: u64) -> u64 {
        (budget / self.shrink).max(1)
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
