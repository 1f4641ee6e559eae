//! The options of `crnopt minimize`, and its help.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, Args, ValueHint};
use crnopt::Method;

use super::variables::{List, Variable};
use crate::output::Pattern;

const EXAMPLES: &str = "\
Placeholders, in arguments and templates:
  {NAME}  a variable    {x}  every variable    {seed}  the seed, from 1 to 2147483647

Examples:
  Variables and the seed as arguments:
    crnopt minimize --param reorder=20:0:100 --param order_up_to=80 --budget 2000 \\
        -- ./inventory --s {reorder} --S {order_up_to} --seed {seed}

  An input file with placeholders, 8 runs at once, and a checkpoint to continue from:
    crnopt minimize --param length=3:1:20 --param fins=5:1: --template cooler.nml \\
        --pattern 'total cost = (\\S+)' --jobs 8 --timeout 600 --checkpoint cooler.crn \\
        -- ./cooler cooler.nml

  A program that is slow to start, kept running:
    crnopt minimize --x0 0,0,0 --stream --json -- python3 model.py

Exit status: 0 with a result, 1 if the run failed, 2 for bad usage, 130 if interrupted.";

/// Minimise the number that a program prints, averaged over its random seeds
#[derive(Args)]
#[command(
    after_help = EXAMPLES,
    arg_required_else_help = true,
    override_usage = "crnopt minimize [OPTIONS] <--param <NAME=START[:LOW:HIGH]>...|--x0 <LIST>> -- <PROGRAM>...",
    group = ArgGroup::new("variables").required(true).args(["param", "x0"]),
)]
pub(crate) struct Options {
    /// A variable, with its start and bounds; either bound may be left empty
    #[arg(long, value_name = "NAME=START[:LOW:HIGH]", help_heading = "Variables")]
    pub(super) param: Vec<Variable>,
    /// The start of unnamed variables, such as 1,2,3; they are called x1, x2, …
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, help_heading = "Variables")]
    pub(super) x0: Option<List>,
    /// For each variable, the size of a change that matters [default: found by probing]
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, help_heading = "Variables")]
    pub(super) scale: Option<List>,

    /// The most evaluations [default: 1000 × (variables + 1), or no limit with --max-time]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true, help_heading = "Search")]
    pub(super) budget: Option<u64>,
    /// Start no evaluation after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true, help_heading = "Search")]
    pub(super) max_time: Option<Duration>,
    /// The seed that fixes the whole run
    #[arg(
        long,
        value_name = "N",
        default_value_t = 0,
        allow_negative_numbers = true,
        help_heading = "Search"
    )]
    pub(super) seed: u64,
    /// Seek the greatest value instead
    #[arg(long, alias = "maximise", help_heading = "Search")]
    pub(super) maximize: bool,
    /// auto, or ESTIMATOR,DIRECTIONS,RADIUS,STEP as in cSS,5,1e-6,2^-11 [default: auto]
    #[arg(long, value_name = "SPEC", help_heading = "Search")]
    pub(super) method: Option<Method>,

    /// How many copies of the program run at once; the result is the same for any number
    #[arg(short, long, value_name = "N", default_value = "1", value_parser = count, allow_negative_numbers = true, help_heading = "Program")]
    pub(super) jobs: u64,
    /// End an evaluation, with all of its processes, after this long, and count it as failed
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true, help_heading = "Program")]
    pub(super) timeout: Option<Duration>,
    /// Fill the placeholders in FILE, into a fresh working folder for each evaluation; repeatable
    #[arg(long, value_name = "FILE", help_heading = "Program")]
    pub(super) template: Vec<PathBuf>,
    /// Make the working folders in DIR, and keep that of the first failure [default: the temporary folder]
    #[arg(long, value_name = "DIR", requires = "template", value_hint = ValueHint::DirPath, help_heading = "Program")]
    pub(super) work_dir: Option<PathBuf>,
    /// Keep the program running: a line `seed x1 … xd` in, a line with the value out
    #[arg(long, conflicts_with = "template", help_heading = "Program")]
    pub(super) stream: bool,
    /// Where the value is: the first group of the last match [default: the one number on the last non-empty line]
    #[arg(long, value_name = "REGEX", value_parser = Pattern::new, allow_hyphen_values = true, help_heading = "Program")]
    pub(super) pattern: Option<Pattern>,

    /// Save every evaluation to FILE, and continue from there if it exists
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub(super) checkpoint: Option<PathBuf>,
    /// Write the point and value of each iteration
    #[arg(long, value_name = "FILE.csv", help_heading = "Results")]
    pub(super) history: Option<PathBuf>,
    /// Draw the course of the run
    #[arg(long, value_name = "FILE.svg", help_heading = "Results")]
    pub(super) plot: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long, help_heading = "Results")]
    pub(super) json: bool,
    /// Show no progress; warnings and errors still appear
    #[arg(short, long, help_heading = "Results")]
    pub(super) quiet: bool,

    /// Catches a program that has no `--` before it.
    #[arg(hide = true, value_name = "PROGRAM", value_parser = misplaced)]
    misplaced: Vec<String>,
    /// The program and its arguments. It is started directly, never through a shell
    #[arg(last = true, required = true, value_name = "PROGRAM", value_hint = ValueHint::FilePath)]
    pub(super) command: Vec<OsString>,
}

fn misplaced(_: &str) -> Result<String, &'static str> {
    Err("put -- before the program, and repeat --param or --template for each value")
}

/// A positive whole number, which may be written as `1e4`.
pub(crate) fn count(text: &str) -> Result<u64, &'static str> {
    let whole = || text.parse().ok().filter(|n: &f64| n.fract() == 0.0).map(|n| n as u64);
    text.parse().ok().or_else(whole).filter(|&n| n > 0).ok_or("expected a whole number, at least 1")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    let seconds = seconds.ok_or("expected a positive number of seconds, such as 0.5 or 3600")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}
