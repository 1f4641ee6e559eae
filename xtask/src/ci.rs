//! `cargo xtask ci`: every check that a change must pass.

use std::ffi::OsString;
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
    /// The libraries and the command, type-checked for Windows and macOS. It needs `rustup target
    /// add` for both, or a compiler that has them in CRNOPT_CROSS_RUSTC
    Targets,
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
/// The platforms that no test runs on.
const TARGETS: &str = "--target x86_64-pc-windows-msvc --target aarch64-apple-darwin";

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
            // The benchmarks' dependencies would need a C compiler for each target.
            Self::Targets => format!("cargo check --locked --workspace {TARGETS}"),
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

    fn environment(self) -> Vec<(&'static str, OsString)> {
        match self {
            Self::Doc => vec![("RUSTDOCFLAGS", "-D warnings".into())],
            Self::Targets => {
                let compiler = std::env::var_os("CRNOPT_CROSS_RUSTC").map(|path| ("RUSTC", path));
                let fixed = [
                    ("RUSTFLAGS", "-D warnings"),
                    // Other flags and another compiler must not disturb the usual build.
                    ("CARGO_TARGET_DIR", "target/cross"),
                    ("PYO3_NO_PYTHON", "1"),
                ];
                fixed
                    .map(|(name, value)| (name, value.into()))
                    .into_iter()
                    .chain(compiler)
                    .collect()
            }
            _ => Vec::new(),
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
        process.args(&words[1..]).current_dir(&root).envs(check.environment());
        let status = process.status();
        let status = status.with_context(|| format!("cannot start {}", words[0]))?;
        ensure!(status.success(), "`{command}` failed ({status})");
    }
    Ok(())
}
