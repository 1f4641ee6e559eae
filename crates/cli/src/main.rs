//! Minimise the output of any program from the command line.

mod compare;
mod encoding;
mod exit;
mod minimize;
mod output;
mod process;
mod program;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use anyhow::Context;
use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use tracing_subscriber::EnvFilter;

/// Minimise the average of a noisy function that has no derivatives, such as a simulation.
#[derive(Parser)]
#[command(name = "crnopt", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[command(alias = "minimise")]
    Minimize(Box<minimize::Options>),
    Compare(Box<compare::Options>),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(crnopt completions bash)")]
    Completions {
        /// The shell that will read the script
        shell: Shell,
    },
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::from_default_env())
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal())
        .init();
    let outcome = match cli.command {
        Command::Minimize(options) => minimize::run(&options),
        Command::Compare(options) => compare::run(&options),
        Command::Completions { shell } => completions(shell),
    };
    outcome.unwrap_or_else(|error| exit::report(&error))
}

fn completions(shell: Shell) -> anyhow::Result<ExitCode> {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "crnopt", &mut script);
    io::stdout().write_all(&script).context("could not print the script")?;
    Ok(ExitCode::SUCCESS)
}
