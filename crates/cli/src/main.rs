//! Minimise the output of any program from the command line.

mod compare;
mod encoding;
mod exit;
#[cfg(test)]
mod fuzz;
mod minimize;
mod numbers;
mod output;
mod process;
mod program;
mod terminal;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Context;
use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use tracing::level_filters::LevelFilter;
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
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        // The message quotes an argument, which clap would send to a terminal as it is.
        Err(error) if error.use_stderr() => {
            terminal::tell(error.render());
            return exit::BAD_USAGE.into();
        }
        Err(help) => help.exit(),
    };
    start_log();
    let outcome = match cli.command {
        Command::Minimize(options) => minimize::run(&options),
        Command::Compare(options) => compare::run(&options),
        Command::Completions { shell } => completions(shell),
    };
    outcome.unwrap_or_else(|error| exit::report(&error))
}

/// Shows the libraries' warnings, or whatever `RUST_LOG` asks for.
fn start_log() {
    let filter = EnvFilter::builder().with_default_directive(LevelFilter::WARN.into());
    tracing_subscriber::fmt()
        .with_env_filter(filter.from_env_lossy())
        .with_writer(io::stderr)
        .with_ansi(false)
        // It would report a failed write with `eprintln!`, which then panics.
        .log_internal_errors(false)
        .init();
}

fn completions(shell: Shell) -> anyhow::Result<ExitCode> {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "crnopt", &mut script);
    io::stdout().write_all(&script).context("could not print the script")?;
    Ok(ExitCode::SUCCESS)
}
