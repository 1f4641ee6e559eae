//! What `crnopt minimize` adds to the cost of a program, and what `--jobs` saves.
//!
//! `cargo bench -p crnopt-cli` runs both parts; `-- overhead` or `-- jobs [BUDGET]` runs one. The
//! programs that it minimises are this same binary.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use anyhow::{Context, Result, ensure};

const ROUNDS: usize = 7;
const TRIVIAL_BUDGET: u64 = 1_000;
const SLEEPY_BUDGET: u64 = 400;
const NAP: Duration = Duration::from_millis(50);
const DIMENSION: usize = 10;
const JOBS: usize = 16;

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).filter(|word| word != "--bench").collect();
    let program = PathBuf::from(env::args_os().next().context("no path to this binary")?);
    match arguments.first().map(String::as_str) {
        Some("trivial") => bowl(&arguments[1..]),
        Some("sleepy") => {
            thread::sleep(NAP);
            bowl(&arguments[1..])
        }
        Some("overhead") => overhead(&program),
        Some("jobs") => {
            let budget = arguments.get(1).map_or(Ok(SLEEPY_BUDGET), |budget| budget.parse())?;
            jobs(&program, budget)
        }
        _ => overhead(&program).and_then(|()| jobs(&program, SLEEPY_BUDGET)),
    }
}

/// Prints Σ j (x_j − j − ζ_j)² for the arguments `seed x1 … xd`, with ζ uniform on ±1/2.
fn bowl(arguments: &[String]) -> Result<()> {
    let (seed, x) = arguments.split_first().context("no seed")?;
    let (mut state, mut sum) = (seed.parse::<u64>()?, 0.0);
    for (x, j) in x.iter().zip(1..) {
        state = state * 16_807 % 2_147_483_647;
        let noise = state as f64 / 2_147_483_647.0 - 0.5;
        sum += f64::from(j) * (x.parse::<f64>()? - f64::from(j) - noise).powi(2);
    }
    println!("cost = {sum}");
    Ok(())
}

/// The seconds that a run takes, and the evaluations that it makes.
fn minimize(program: &Path, mode: &str, budget: u64, jobs: usize) -> Result<(f64, u64)> {
    let started = Instant::now();
    let output = Command::new(env!("CARGO_BIN_EXE_crnopt"))
        .args(["minimize", "--json", "--x0", &["0"; DIMENSION].join(",")])
        .args(["--budget", &budget.to_string(), "--jobs", &jobs.to_string(), "--"])
        .arg(program)
        .args([mode, "{seed}", "{x}"])
        .output()?;
    let seconds = started.elapsed().as_secs_f64();
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let result: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    Ok((seconds, result["evaluations"].as_u64().context("no count of evaluations")?))
}

/// Compares with a loop that only starts the program and waits, without even reading its output.
fn overhead(program: &Path) -> Result<()> {
    let mut ratios = Vec::new();
    for _ in 0..ROUNDS {
        let (seconds, evaluations) = minimize(program, "trivial", TRIVIAL_BUDGET, 1)?;
        let started = Instant::now();
        for _ in 0..evaluations {
            let mut command = Command::new(program);
            command.args(["trivial", "1234567890"]).args(["1.2345678901234567"; DIMENSION]);
            ensure!(command.stdout(Stdio::null()).status()?.success(), "the program failed");
        }
        ratios.push(seconds / started.elapsed().as_secs_f64());
    }
    ratios.sort_by(f64::total_cmp);
    let (least, median, most) = (ratios[0], ratios[ROUNDS / 2], ratios[ROUNDS - 1]);
    println!(
        "trivial program: {median:.2}× the time of a bare loop \
         (median of {ROUNDS} rounds, from {least:.2} to {most:.2}; target: at most 1.2)"
    );
    Ok(())
}

fn jobs(program: &Path, budget: u64) -> Result<()> {
    let (alone, evaluations) = minimize(program, "sleepy", budget, 1)?;
    let (together, _) = minimize(program, "sleepy", budget, JOBS)?;
    println!(
        "program that sleeps {NAP:?}, d = {DIMENSION}, {evaluations} evaluations: {JOBS} jobs are \
         {:.1}× faster than one ({together:.2} s against {alone:.2} s; target: at least 8)",
        alone / together
    );
    Ok(())
}
