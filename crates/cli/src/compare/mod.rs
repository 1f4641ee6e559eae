//! `crnopt compare`: the paper's study on one problem.

mod entrant;
mod options;
mod progress;
mod report;
mod subject;
mod suggestion;

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use crnopt_bench_harness::{Protocol, Store, Study};

use crate::exit::{self, Usage};
use crate::process;
use crate::terminal::{self, tell};
use entrant::Entrant;
use progress::Progress;
use report::{Comparison, Finished};
use subject::Subject;

pub(crate) use options::Options;

/// How often the wait for results looks for Ctrl-C.
const TICK: Duration = Duration::from_millis(50);

pub(crate) fn run(options: &Options) -> Result<ExitCode> {
    let Some(problem) = &options.problem else {
        print(&subject::catalogue()?.to_string())?;
        return Ok(ExitCode::SUCCESS);
    };
    let subject = Subject::find(problem, options)?;
    let plan = Plan::new(subject, options).map_err(|error| Usage(format!("{error:#}")))?;
    // On a large file this takes a while, so it follows the checks of the options.
    ensure!(
        plan.subject.problem.optimal_value().is_some(),
        "{}: Newton's method found no least value to measure gaps from; scale the features to a \
         size near 1",
        problem.display()
    );
    let plan = Arc::new(plan);

    let mut methods = Vec::new();
    let progress = Progress::new(options.quiet);
    let ending = carry_out(&plan, options.threads, &progress, &mut methods);
    progress.end();

    let Plan { ref subject, budget, runs, seed, .. } = *plan;
    let comparison = Comparison { subject, budget, runs, seed, methods };
    // Whatever has ended the study, the methods that it finished are delivered.
    let failed_outright = ending.is_err() && comparison.methods.is_empty();
    let delivered = if failed_outright { Ok(()) } else { deliver(&comparison, options) };
    if ending? == Ending::Interrupted {
        let (done, all) = (comparison.methods.len(), plan.entrants.len());
        let next = match options.out {
            Some(_) => "run the same command again to continue",
            None => "with --out, a study continues where it stopped",
        };
        tell(format_args!("interrupted after {done} of {all} methods; {next}"));
        return delivered.map(|()| exit::INTERRUPTED.into());
    }
    delivered.map(|()| ExitCode::SUCCESS)
}

/// A study that has passed every check that needs no run.
struct Plan {
    subject: Subject,
    protocol: Protocol,
    entrants: Vec<Entrant>,
    budget: u64,
    runs: usize,
    seed: u64,
    store: Option<Store>,
}

impl Plan {
    fn new(subject: Subject, options: &Options) -> Result<Self> {
        let Options { runs, seed, .. } = *options;
        let entrants =
            if options.method.is_empty() { Entrant::defaults() } else { options.method.clone() };
        let protocol = Protocol::new(subject.problem.as_ref());
        entrants.iter().try_for_each(|entrant| entrant.check(&protocol, subject.dimension()))?;
        let store = options.out.as_ref().map(|out| Store::open(out.join("store")));
        let store = store.transpose().context("--out")?;
        let budget = options.budget.unwrap_or(subject.default_budget);
        Ok(Self { subject, protocol, entrants, budget, runs, seed, store })
    }

    fn study(&self) -> Result<Study<'_>> {
        let study = Study::new(self.subject.problem.as_ref(), self.budget)?.seed(self.seed);
        Ok(self.store.as_ref().map_or(study, |store| study.store(store)))
    }

    fn run(&self, index: usize, progress: &Progress) -> Result<Finished> {
        let count_run = || progress.count_run();
        let (study, entrant) = (self.study()?.on_run(&count_run), &self.entrants[index]);
        let place = format!("[{}/{}]", index + 1, self.entrants.len());
        let tuned = entrant.needs_tuning();
        if tuned {
            progress.stage(format!("{place} tuning {entrant}"), None);
        }
        let method = entrant.settle(&study, &self.protocol)?;
        progress.stage(format!("{place} running {method}"), Some(self.runs as u64));
        Ok(Finished { runs: study.runs(method.clone(), self.runs)?, method, tuned })
    }
}

#[derive(PartialEq)]
enum Ending {
    Complete,
    Interrupted,
}

/// Adds each method to `finished` in turn.
///
/// The runs are made on other threads, so that Ctrl-C is answered at once however long one is. They
/// end with the process, which costs the store nothing: it writes each run whole or not at all.
fn carry_out(
    plan: &Arc<Plan>,
    threads: Option<usize>,
    progress: &Progress,
    finished: &mut Vec<Finished>,
) -> Result<Ending> {
    let interrupt = Arc::<AtomicBool>::default();
    process::catch_signals(&[&interrupt]).context("could not catch Ctrl-C")?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
    let pool = pool
        .build()
        .map_err(|error| anyhow!("could not start the threads: {error}; lower --threads"))?;
    for (index, entrant) in plan.entrants.iter().enumerate() {
        let (sender, receiver) = mpsc::channel();
        let (plan, progress) = (Arc::clone(plan), progress.clone());
        pool.spawn(move || drop(sender.send(plan.run(index, &progress))));
        let outcome = loop {
            if interrupt.load(Ordering::Relaxed) {
                return Ok(Ending::Interrupted);
            }
            match receiver.recv_timeout(TICK) {
                Ok(outcome) => break outcome,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => bail!("{entrant} ended with no result"),
            }
        };
        finished.push(outcome.with_context(|| entrant.to_string())?);
    }
    Ok(Ending::Complete)
}

/// Prints the result and writes the files. A failure of one does not cost the other.
fn deliver(comparison: &Comparison<'_>, options: &Options) -> Result<()> {
    let text = if options.json { comparison.json()? } else { comparison.table().to_string() };
    let printed = print(&text);
    for Finished { method, runs, .. } in &comparison.methods {
        if runs.iter().all(|run| run.iterations() == 0 && run.final_gap().is_finite()) {
            tell(format_args!("warning: no run of {method} finished a step; raise --budget"));
        }
    }
    let note = match &options.out {
        _ if comparison.methods.is_empty() => return printed,
        Some(folder) => format!("wrote {}", comparison.save(folder)?.display()),
        None => "note: add --out DIR to draw the figure".into(),
    };
    if !options.quiet {
        tell(note);
    }
    printed
}

fn print(text: &str) -> Result<()> {
    terminal::print(text).context("could not print the result")
}
