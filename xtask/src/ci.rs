//! `cargo xtask ci`: every check that a change must pass.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

#[derive(Debug, clap::Args)]
pub(crate) struct Options {
    /// Leave out these checks
    #[arg(long, value_name = "CHECK", num_args = 1..)]
    skip: Vec<Check>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Check {
    /// rustfmt
    Format,
    /// `cargo test`
    Test,
    /// The ignored tests that take long, or need gfortran, Python or CRNOPT_DATA
    Slow,
    /// clippy, with warnings denied
    Lint,
    /// rustdoc, with warnings denied
    Doc,
    /// `cargo package`, without its builds
    Package,
    /// ruff, mypy and pytest
    Python,
}

/// Names that pick out the ignored tests that CI runs.
const SLOW_TESTS: &str = "languages:: two_hundred_kills medians_of_40_runs";
/// The same, for those that need the full data sets.
const DATA_TESTS: &str = "files_of_the_libsvm_collection the_whole_of_mnist";

impl Check {
    fn command(self) -> String {
        match self {
            Self::Format => "cargo fmt --all --check".into(),
            Self::Test => "cargo test --locked".into(),
            Self::Slow => {
                let data = if std::env::var_os("CRNOPT_DATA").is_some() { DATA_TESTS } else { "" };
                format!("cargo test --locked --tests -- --ignored {SLOW_TESTS} {data}")
            }
            Self::Lint => "cargo clippy --locked --workspace --all-targets -- -D warnings".into(),
            Self::Doc => "cargo doc --locked --workspace --no-deps".into(),
            Self::Package => {
                let unpublished = "--exclude xtask --exclude crnopt-trials";
                format!(
                    "cargo package --locked --workspace {unpublished} --no-verify --allow-dirty"
                )
            }
            Self::Python => "sh crates/python/check.sh".into(),
        }
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    for check in Check::value_variants().iter().filter(|check| !options.skip.contains(check)) {
        let command = check.command();
        eprintln!("$ {command}");
        let words: Vec<&str> = command.split_whitespace().collect();
        let mut process = Command::new(words[0]);
        process.args(&words[1..]).current_dir(&root);
        if *check == Check::Doc {
            process.env("RUSTDOCFLAGS", "-D warnings");
        }
        let status = process.status();
        let status = status.with_context(|| format!("cannot start {}", words[0]))?;
        ensure!(status.success(), "`{command}` failed ({status})");
    }
    Ok(())
}
