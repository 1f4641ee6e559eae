//! The options of `crnopt compare`, and its help.

use std::path::PathBuf;

use clap::{Args, ValueHint};
use crnopt_bench_harness::{Protocol, Study};
use crnopt_problems::NoiseModel;

use super::entrant::Entrant;
use crate::numbers::{count, count_up_to};

/// The most threads that a study may start.
const MAX_THREADS: usize = 4_096;

const EXAMPLES: &str = "\
This is the study of Bollapragada and Karamanli's paper, arXiv:2501.06610.

Problems:
  the paper's     bdqrtic, chebyquad, cube, osborne, mushroom, mnist-2000 (or just mnist)
  simulators      newsvendor, inventory, queue, network, control
  Moré and Wild's by name, such as rosenbrock, or by instance, mw-1 to mw-53 (see --list)
  your own data   the path of a LIBSVM file with two labels, for logistic regression

Methods:
  auto              the default method, which needs no tuning
  cSS,5,1e-6,2^-11  the paper's method, as ESTIMATOR,DIRECTIONS,RADIUS,STEP
  cSS,5 or cSS      the same, after tuning what is left out
  The estimators are cFD, cGS, cSS, cRC and cRS, or without the c for forward differences.

Results:
  The gap is F - F* at the end of a run, and is infinite if the run diverged.
  --out writes compare.html, its figure as compare.svg and compare.csv, compare.json and store/.
  The JSON has problem, budget, seed and methods. Each method has method, tuned, and the lists
  final_gaps and final_sample_sizes, with an entry for each run. An infinite gap is null.

Examples:
  Two settings of the paper's method, and the default method:
    crnopt compare bdqrtic --method cSS,5,1e-6,2^-14 --method cFD,50,1e-6,2^-11 --method auto

  Tune two estimators on your own data, and draw the figure:
    crnopt compare train.svm --method cFD --method cSS --out study

Exit status: 0 with a result, 1 if the study failed, 2 for bad usage, 130 if interrupted.";

/// Compare methods on a built-in problem or a LIBSVM file
#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub(crate) struct Options {
    /// A built-in problem, or the path of a LIBSVM file
    #[arg(required_unless_present = "list", value_hint = ValueHint::FilePath)]
    pub(super) problem: Option<PathBuf>,
    /// List the built-in problems
    #[arg(long, exclusive = true)]
    pub(super) list: bool,

    /// How noise enters a least-squares problem [default: abs]
    #[arg(long, value_name = "abs|rel", help_heading = "Problem")]
    pub(super) noise: Option<NoiseModel>,
    /// The standard deviation of that noise [default: 1e-3]
    #[arg(long, value_name = "S", allow_hyphen_values = true, help_heading = "Problem")]
    pub(super) sigma: Option<f64>,

    /// A method (see below); repeatable [default: cFD, cGS, cSS, cRC and auto]
    #[arg(long, value_name = "SPEC", help_heading = "Study")]
    pub(super) method: Vec<Entrant>,
    /// The evaluations of each run [default: see --list; 100 d × rows for a file]
    #[arg(long, value_name = "N", value_parser = count, allow_negative_numbers = true, help_heading = "Study")]
    pub(super) budget: Option<u64>,
    /// The runs of each method
    #[arg(long, value_name = "N", default_value_t = Protocol::RUNS, value_parser = count_up_to::<{ Study::MAX_RUNS }>, allow_negative_numbers = true, help_heading = "Study")]
    pub(super) runs: usize,
    /// The seed that fixes the whole study
    #[arg(
        long,
        value_name = "N",
        default_value_t = 0,
        allow_negative_numbers = true,
        help_heading = "Study"
    )]
    pub(super) seed: u64,
    /// Runs at once; the result is the same for any number [default: one per core]
    #[arg(long, value_name = "N", value_parser = count_up_to::<MAX_THREADS>, allow_negative_numbers = true, help_heading = "Study")]
    pub(super) threads: Option<usize>,

    /// Write the figure and a page to DIR, and keep the runs there to continue from
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Results")]
    pub(super) out: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long, help_heading = "Results")]
    pub(super) json: bool,
    /// Show no progress; warnings and errors still appear
    #[arg(short, long, help_heading = "Results")]
    pub(super) quiet: bool,
}
