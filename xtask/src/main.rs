//! The paper's study and the project's other chores.

mod bench;
mod ci;
mod data;
mod extra;
mod reproduce;
mod scoreboard;
mod study;
mod tune;

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::Parser;
use tracing_subscriber::EnvFilter;

/// The paper's study and the project's other chores. Set RUST_LOG for a log.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run the paper's study and draw its figures
    Reproduce(reproduce::Options),
    /// Tune every estimator on the paper's cases, and write the settings file
    Tune(tune::Options),
    /// Measure speed and memory, each beside a peer
    Bench(bench::Options),
    /// Score the default solver on the Moré–Wild problems and the simulators
    Scoreboard(scoreboard::Options),
    /// Run every test and lint
    Ci(ci::Options),
}

fn main() -> ExitCode {
    tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::from_default_env())
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .init();
    let outcome = match Task::parse() {
        Task::Reproduce(options) => reproduce::run(&options),
        Task::Tune(options) => tune::run(&options),
        Task::Bench(options) => bench::run(&options),
        Task::Ci(options) => ci::run(&options),
        Task::Scoreboard(options) => scoreboard::run(&options),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
