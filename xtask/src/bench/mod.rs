//! `cargo xtask bench`: the product's speed and memory, each beside a peer in the same run.

mod digits;
mod kernels;
mod measure;
mod parsing;
mod peer;
mod runs;
mod scaling;
mod threads;

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, ensure};
use clap::ValueEnum;
use crnopt_problems::LeastSquares;

use digits::Digits;
use measure::{Job, time};
use peer::Peer;

#[derive(Debug, clap::Args)]
pub(crate) struct Options {
    /// What to measure [default: all but `reproduce`]
    #[arg(value_name = "PART")]
    parts: Vec<Part>,

    /// The functions of the part `least-squares`
    #[arg(long, value_name = "NAME", value_parser = LeastSquares::PAPER, default_values = LeastSquares::PAPER)]
    problem: Vec<String>,

    /// The folder that holds LIBSVM's `mnist.bz2` [default: the 2,000 built-in rows, 30 times over]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,

    /// A Python with NumPy and scikit-learn, for the first three parts
    #[arg(long, value_name = "PROGRAM", default_value = "python3")]
    python: PathBuf,

    /// Do one job and print its time and memory, which need a process of their own
    #[arg(long, hide = true, value_name = "JSON")]
    job: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Part {
    /// The paper's method at 40 settings, against NumPy
    LeastSquares,
    /// Runs on mushroom and MNIST, against NumPy
    Logistic,
    /// Reading MNIST's LIBSVM text, against scikit-learn
    Parsing,
    /// Two threads against one
    Threads,
    /// The dense kernels, against faer's bare product
    Kernels,
    /// The solver's own cost, against a bare loop
    Overhead,
    /// Time and memory at ten times the dimension, rows and budget
    Scaling,
    /// `cargo xtask reproduce` from an empty store, which takes minutes
    Reproduce,
}

pub(crate) fn run(options: &Options) -> anyhow::Result<()> {
    if let Some(job) = &options.job {
        return serde_json::from_str::<Job>(job)?.perform();
    }
    if cfg!(debug_assertions) {
        eprintln!("warning: this build has debug checks; `cargo xtask bench` makes one without");
    }
    let all = Part::value_variants().iter().copied().filter(|&part| part != Part::Reproduce);
    let parts = if options.parts.is_empty() { all.collect() } else { options.parts.clone() };
    let digits = Digits::find(options.data.as_deref())?;
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let peer = || Peer::start(&options.python);

    for part in parts {
        match part {
            Part::LeastSquares => runs::least_squares(&mut peer()?, &options.problem)?,
            Part::Logistic => runs::logistic(&mut peer()?, &digits, folder.path())?,
            Part::Parsing => parsing::report(&mut peer()?, &digits, folder.path())?,
            Part::Threads => threads::report(&digits)?,
            Part::Kernels => kernels::products()?,
            Part::Overhead => kernels::overhead()?,
            Part::Scaling => scaling::report()?,
            Part::Reproduce => reproduce()?,
        }
    }
    Ok(())
}

fn reproduce() -> anyhow::Result<()> {
    let out = tempfile::tempdir()?;
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["reproduce", "--threads", "2", "--out"]).arg(out.path()).stdout(Stdio::null());
    let (seconds, status) = time(|| command.status());
    ensure!(status?.success(), "`cargo xtask reproduce` failed");
    heading("The whole study from an empty store", &["Threads", "Time"]);
    row(&[&2, &measure::duration(seconds)]);
    Ok(())
}

/// Starts a Markdown table. Its rows are printed as they are measured.
fn heading(title: &str, columns: &[&str]) {
    println!(
        "\n## {title}\n\n| {} |\n|---|{}",
        columns.join(" | "),
        "--:|".repeat(columns.len() - 1)
    );
}

fn row(cells: &[&dyn std::fmt::Display]) {
    println!("| {} |", cells.iter().map(ToString::to_string).collect::<Vec<_>>().join(" | "));
}
