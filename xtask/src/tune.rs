//! `cargo xtask tune`: the paper's tuning protocol, written to the settings file.

use std::path::Path;
use std::sync::Mutex;

use anyhow::ensure;
use crnopt::{Estimator, Family};
use crnopt_bench_harness::Table;

use crate::study::{self, Case, Effort, Job, Lab, Mnist, Plan, Settings};

#[derive(Debug, clap::Args)]
pub(crate) struct Options {
    /// Tune only these cases: `cube`, `cube-abs-1e-3`, `mushroom`, `mnist`, …
    #[arg(long, value_name = "NAME", num_args = 1..)]
    only: Vec<String>,

    /// Tune only these estimators: cFD, cGS, cSS, cRC or cRS
    #[arg(long, value_name = "NAME", num_args = 1.., value_parser = family)]
    estimator: Vec<Family>,

    /// Keep what the settings file has, and tune only what it lacks
    #[arg(long)]
    missing: bool,

    #[command(flatten)]
    study: study::Options,
}

fn family(name: &str) -> Result<Family, &'static str> {
    let is_named =
        |&family: &Family| Estimator::central(family, 1).to_string().eq_ignore_ascii_case(name);
    Family::ALL.iter().copied().find(is_named).ok_or("choose from cFD, cGS, cSS, cRC and cRS")
}

pub(crate) fn run(options: &Options) -> anyhow::Result<()> {
    let path = options.study.settings_file();
    let read = || if path.exists() { Settings::read(&path) } else { Ok(Settings::default()) };
    let settings = read()?;

    let mut cases = Case::all(Mnist::new(options.study.all_rows));
    for name in &options.only {
        ensure!(
            cases.iter().any(|case| case.answers_to(name)),
            "there is no case {name:?}; choose from {}",
            cases.iter().map(Case::to_string).collect::<Vec<_>>().join(", ")
        );
    }
    cases.retain(|case| {
        options.only.is_empty() || options.only.iter().any(|name| case.answers_to(name))
    });
    let mut jobs = Job::all(&cases, Family::ALL);
    jobs.retain(|job| options.estimator.is_empty() || options.estimator.contains(&job.family));
    jobs.retain(|job| !options.missing || !settings.has(job.case, job.family));

    options.study.start_threads()?;
    let lab = Lab::open(&options.study, Path::new("out"), settings, &jobs, Effort::PROTOCOL)?;
    // Each job is saved as it ends, so an interruption loses no choice.
    let file = Mutex::new(());
    lab.work(&jobs, Plan::Tune, |job, (sweep, _)| {
        let _alone = file.lock();
        let mut settings = read()?;
        settings.set(job.case, job.family, sweep);
        settings.write(&path)
    })?;

    jobs.sort();
    let settings = read()?;
    let mut table = Table::new(["case", "best setting", "worst gap"]);
    for Job { case, family } in jobs {
        let best = settings.best(case, family)?;
        let gap = format!("{:.2e}", best.worst_gap);
        table = table.row([case.to_string(), best.method().to_string(), gap]);
    }
    println!("{table}\n{} is up to date", path.display());
    Ok(())
}
