//! `cargo xtask scoreboard`: how far the default solver gets on a budget, with no tuning.

mod ablation;
mod forms;
mod goals;
mod grounds;
mod models;
mod report;
mod trial;

use std::path::PathBuf;

use anyhow::{Context, Result};
use crnopt::{Method, Rule};
use crnopt_bench_harness::{Table, median, write_atomically};
use crnopt_problems::{LeastSquares, NoiseModel, Problem, Simulator};
use rayon::prelude::*;

use trial::{Outcome, Seeding};

/// A run is solved at τ when (F − F*) / (F(x₀) − F*) ≤ τ at the point that it returns.
const TOLERANCES: [f64; 3] = [1e-3, 1e-5, 1e-7];
/// The budgets, in evaluations per d + 1.
const BUDGETS: [u64; 2] = [1_000, 100];
const SIGMAS: [f64; 2] = [1e-3, 1e-1];
const PICKS_PER_SEED: u64 = 100;
const SIMULATOR_RUNS: u64 = 20;

#[derive(Debug, clap::Args)]
pub(crate) struct Options {
    /// The folder for the data profiles and the list of runs
    #[arg(long, value_name = "DIR", default_value = "out/scoreboard")]
    out: PathBuf,
    /// Runs of each problem under each noise
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=1_000))]
    seeds: u64,
    /// How many of the worst runs to list
    #[arg(long, value_name = "N", default_value_t = 20)]
    worst: usize,
    /// Switch off these searches or rules of Auto; `--each` lists them
    #[arg(long, value_name = "RULE", num_args = 1.., value_parser = ablation::rule)]
    without: Vec<Rule>,
    /// Switch off each search and rule in turn, and print one line of scores for each
    #[arg(long, conflicts_with = "without")]
    each: bool,
}

/// All the runs of one kind of seeding at one budget.
struct Column<'a> {
    seeding: Seeding,
    budget: u64,
    runs: Vec<Run<'a>>,
}

struct Run<'a> {
    problem: &'a LeastSquares,
    /// The instance's number in Moré and Wild's list, from 1.
    instance: usize,
    seed: u64,
    outcome: Outcome,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let mut problems = Vec::new();
    for sigma in SIGMAS {
        for noise in [NoiseModel::Absolute, NoiseModel::Relative] {
            problems.extend((1..).zip(LeastSquares::more_wild(noise, sigma)?));
        }
    }
    if options.each {
        return ablation::print(&problems, options.seeds);
    }
    std::fs::create_dir_all(&options.out)
        .with_context(|| format!("cannot make {}", options.out.display()))?;
    let method = &Method::AutoWithout(options.without.clone());
    let columns = Column::all(&problems, method, options.seeds)?;

    println!("Per cent of runs solved, of {} in each row:\n", columns[0].runs.len());
    println!("{}", report::scores(&columns).to_markdown());
    println!(
        "The problems that went worst:\n\n{}",
        report::worst(&columns, options.worst).to_markdown()
    );
    println!("Per cent of the gap closed on the simulators, median of {SIMULATOR_RUNS} runs:\n");
    println!("{}", simulators(method)?.to_markdown());
    let runs = options.seeds * grounds::RUNS_PER_SEED;
    println!("Per cent of the digits gained on the grounds, mean of {runs} runs of each shape:\n");
    println!("{}", grounds::table(method, runs)?.to_markdown());
    println!("The same on integers, choices and constraints:\n");
    println!("{}", forms::table(method, runs)?.to_markdown());
    println!("The same on limits on outputs and on fits:\n");
    println!("{}", goals::table(method, runs)?.to_markdown());
    let runs = options.seeds * PICKS_PER_SEED;
    println!(
        "The best of 20 options was picked in {} runs of {runs}.\n",
        forms::right_picks(method, runs)?
    );
    let runs = options.seeds * models::RUNS_PER_SEED;
    println!(
        "The models, in per cent, over {runs} runs each:\n\n{}",
        models::table(&models::score(method, runs)?).to_markdown()
    );
    println!(
        "The traps:\n\n{}",
        models::trap_table(&models::spring_traps(method, runs)?, runs).to_markdown()
    );

    let profiles = report::data_profiles(&columns);
    let files = [
        ("data-profiles.svg", profiles.to_svg()),
        ("data-profiles.csv", profiles.to_csv()),
        ("runs.csv", report::every_run(&columns)),
    ];
    for (name, content) in files {
        write_atomically(&options.out.join(name), content.as_bytes())?;
    }
    println!("The data profiles and every run are in {}", options.out.display());
    Ok(())
}

impl<'a> Column<'a> {
    /// Those of common noise come first.
    fn all(
        problems: &'a [(usize, LeastSquares)],
        method: &Method,
        seeds: u64,
    ) -> Result<Vec<Self>> {
        let settings =
            Seeding::BOTH.iter().flat_map(|&seeding| BUDGETS.map(|budget| (seeding, budget)));
        settings
            .map(|(seeding, budget)| Self::fill(problems, method, seeding, budget, seeds))
            .collect()
    }

    fn fill(
        problems: &'a [(usize, LeastSquares)],
        method: &Method,
        seeding: Seeding,
        budget: u64,
        seeds: u64,
    ) -> Result<Self> {
        // Every run has a seed of its own, so that luck is not shared between problems.
        let runs = (0..seeds * problems.len() as u64).into_par_iter().map(|seed| {
            let (instance, problem) = &problems[seed as usize % problems.len()];
            let outcome = trial::solve(
                problem,
                method,
                seeding,
                budget * (problem.start().len() as u64 + 1),
                seed,
            )?;
            Ok(Run { problem, instance: *instance, seed, outcome })
        });
        Ok(Self { seeding, budget, runs: runs.collect::<Result<_>>()? })
    }
}

fn simulators(method: &Method) -> Result<Table> {
    let mut table = Table::new(["Simulator", "d", "Budget", "Common", "Independent"]);
    for simulator in Simulator::all() {
        let dimension = simulator.start().len() as u64;
        let budget = (500 * (dimension + 1)).max(1_000);
        let mut row = vec![simulator.name().to_owned(), dimension.to_string(), budget.to_string()];
        for seeding in Seeding::BOTH {
            let gaps = (0..SIMULATOR_RUNS)
                .into_par_iter()
                .map(|seed| trial::final_gap(&simulator, method, seeding, budget, seed));
            row.push(format!("{:.2}", 100.0 * (1.0 - median(gaps.collect::<Result<Vec<_>>>()?))));
        }
        table = table.row(row);
    }
    Ok(table)
}
