//! The options of `crnopt minimize`, and its help.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, Args, ValueHint};
use crnopt::{DEFAULT_HISTORY_LIMIT, DEFAULT_MAX_SEED, Method, default_budget};

use super::variables::{List, Named};
use crate::numbers::{count, count_up_to, seconds, whole};
use crate::output::{NamedPattern, Pattern};

/// The most copies of the program that run at once.
const MAX_JOBS: usize = 4_096;

const EXAMPLES: &str = "\
The value is the one number on the program's last non-empty line, unless there is a --pattern.
With --objective the program prints outputs, as in cost=12.5 wait=3.1, or a JSON object.

Placeholders, in arguments and templates:
  {NAME}  a variable    {x}  every variable    {seed}  the seed, from 1 to --max-seed
  {NAME:>12}  the same in a field of 12 columns

The paper's method (arXiv:2501.06610) is ESTIMATOR,DIRECTIONS,RADIUS,STEP, as in cSS,5,1e-6,2^-11.
The estimators are cFD, cGS, cSS, cRC and cRS, or without the c for forward differences.

Examples:
  Variables and the seed as arguments:
    crnopt minimize --param reorder=20:0:100 --param order_up_to=80 --budget 2000 \\
        -- ./inventory --s {reorder} --S {order_up_to} --seed {seed}

  An integer, a log scale, a choice and a constraint:
    crnopt minimize --param tills=8:1:12:int --param dose=0.1:1e-7:1:log \\
        --choice rule=fifo,shortest --constraint 'tills + 20*dose <= 14' \\
        -- ./shop {tills} {dose} {rule} {seed}

  The least cost at which the mean wait is short enough:
    crnopt minimize --param tills=8:1:12:int --objective cost --constraint 'wait <= 3.3' \\
        -- ./shop {tills} {seed}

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
    override_usage = "crnopt minimize [OPTIONS] --param <NAME=START[:LOW:HIGH]>... -- <PROGRAM>...\n       \
                      crnopt minimize [OPTIONS] --x0 <LIST> -- <PROGRAM>...",
    group = ArgGroup::new("variables").required(true).multiple(true).args(["param", "choice", "x0"]),
)]
pub(crate) struct Options {
    #[command(flatten)]
    pub(super) named: Named,
    /// The start of unnamed variables x1, x2, …, such as 1,2,3
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, conflicts_with_all = ["param", "choice"], help_heading = "Variables")]
    pub(super) x0: Option<List>,
    /// A limit on variables or on the means of outputs, such as "a + 2*b <= 10"; repeatable
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, help_heading = "Variables")]
    pub(super) constraint: Vec<String>,
    /// For each variable, or once for all, the size of a change that matters
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, help_heading = "Variables")]
    pub(super) scale: Option<List>,

    #[arg(long, help = format!("The most evaluations [default: {} (d + 1) for d variables]", default_budget(0)), value_name = "N", value_parser = count, allow_negative_numbers = true, help_heading = "Search")]
    pub(super) budget: Option<u64>,
    /// How many of those to keep for the value and its error [default: a few per cent]
    #[arg(long, value_name = "N", value_parser = whole, allow_negative_numbers = true, help_heading = "Search")]
    pub(super) final_samples: Option<u64>,
    /// Start no evaluation after this long; lifts the default budget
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
    /// The largest seed that the program accepts
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_SEED, value_parser = count, allow_negative_numbers = true, help_heading = "Search")]
    pub(super) max_seed: u64,
    /// Seek the greatest value instead
    #[arg(long, help_heading = "Search")]
    pub(super) maximize: bool,
    /// Stay in the start's basin; by default others may be tried, within finite bounds
    #[arg(long, help_heading = "Search")]
    pub(super) local: bool,
    /// Plan batches to fill this many jobs; it changes the result [default: 1]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true, help_heading = "Search")]
    pub(super) batch_size: Option<u64>,
    /// auto, or the paper's method (see below) [default: auto]
    #[arg(long, value_name = "SPEC", help_heading = "Search")]
    pub(super) method: Option<Method>,

    /// Programs at once; the result is the same for any number
    #[arg(short, long, value_name = "N", default_value = "1", value_parser = count_up_to::<MAX_JOBS>, allow_negative_numbers = true, help_heading = "Program")]
    pub(super) jobs: usize,
    /// End an evaluation after this long, and count it as failed
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true, help_heading = "Program")]
    pub(super) timeout: Option<Duration>,
    /// Fill FILE into a fresh folder for each evaluation; repeatable
    #[arg(long, value_name = "FILE", help_heading = "Program")]
    pub(super) template: Vec<PathBuf>,
    /// Make those folders in DIR, and keep that of the first failure
    #[arg(long, value_name = "DIR", requires = "template", value_hint = ValueHint::DirPath, help_heading = "Program")]
    pub(super) work_dir: Option<PathBuf>,
    /// Keep the program running: a line `seed x1 … xd` in, a value out
    #[arg(long, conflicts_with = "template", help_heading = "Program")]
    pub(super) stream: bool,
    /// Read the value from the first group of the last match
    #[arg(long, value_name = "REGEX", value_parser = Pattern::new, allow_hyphen_values = true, help_heading = "Program")]
    pub(super) pattern: Option<Pattern>,

    /// Minimise this one of the program's outputs; constraints may name the others
    #[arg(long, value_name = "NAME", conflicts_with = "pattern", help_heading = "Outputs")]
    pub(super) objective: Option<String>,
    /// Find an output as --pattern finds a value; repeatable
    #[arg(long, value_name = "NAME=REGEX", value_parser = NamedPattern::new, requires = "objective", help_heading = "Outputs")]
    pub(super) output: Vec<NamedPattern>,
    /// Minimise the sum of the squared means of the residuals, which are on one line
    #[arg(long, conflicts_with_all = ["objective", "output", "maximize"], help_heading = "Outputs")]
    pub(super) least_squares: bool,

    /// Save every evaluation to FILE, and continue from there if it exists
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub(super) checkpoint: Option<PathBuf>,
    /// Write the point and value of each iteration
    #[arg(long, value_name = "FILE.csv", help_heading = "Results")]
    pub(super) history: Option<PathBuf>,
    /// The most iterations in the history; a longer one is thinned evenly
    #[arg(long, value_name = "N", default_value_t = DEFAULT_HISTORY_LIMIT as u64, value_parser = whole, allow_negative_numbers = true, help_heading = "Results")]
    pub(super) history_limit: u64,
    /// Draw the course of the run
    #[arg(long, value_name = "FILE.svg", help_heading = "Results")]
    pub(super) plot: Option<PathBuf>,
    /// Write one web page: start against result, what binds, and how the run went
    #[arg(long, value_name = "FILE.html", help_heading = "Results")]
    pub(super) report: Option<PathBuf>,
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
