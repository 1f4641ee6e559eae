//! `--each`: what each search and rule of `Auto` earns.

use anyhow::Result;
use crnopt::{Method, Rule};
use crnopt_bench_harness::median;
use crnopt_problems::{LeastSquares, Logistic, Problem};

use super::trial::{STAGES, relative_gap};
use super::{Column, TOLERANCES, forms, goals, grounds, models};

/// The workers whose speed-up shows how wide the batches are.
const WORKERS: usize = 16;

/// The rules that only a run with limits on outputs, or a fit, can use.
const OF_OUTPUTS: [Rule; 5] = [Rule::Scout, Rule::Events, Rule::Stretch, Rule::Drag, Rule::Seeding];

const LEGEND: &str = "Common and Independent are the mean of the six least-squares scores under that \
    noise. Then come the three grounds, the forms, the models' median, first decile and harmed runs, the wrong results on the traps, \
    and the gap closed on mushroom in a tenth of a pass, all in per cent. The last is the speed-up \
    with 16 workers on a smooth valley.";

pub(super) fn rule(name: &str) -> Result<Rule, String> {
    let found = Rule::ALL.iter().find(|(_, known, _)| *known == name).map(|&(rule, ..)| rule);
    found.ok_or_else(|| {
        let names: Vec<&str> = Rule::ALL.iter().map(|&(_, name, _)| name).collect();
        format!("choose from {}", names.join(", "))
    })
}

/// Prints two Markdown tables, a row at a time.
pub(super) fn print(problems: &[(usize, LeastSquares)], seeds: u64) -> Result<()> {
    println!("{LEGEND}\n");
    println!(
        "| Without | Common | Independent | Few | Rugged | Wide | Forms | Median | Decile | Harmed | Traps | Data | Workers | Which is |"
    );
    println!("|---|{}---|", "--:|".repeat(12));
    for (method, name, about) in without(|rule| !OF_OUTPUTS.contains(rule)) {
        print_row(name, &scores(problems, &method, seeds)?, about);
    }
    let names = crnopt_trials::goals().map(|goal| goal.name);
    println!("\n| Without | {} | Which is |", names.join(" | "));
    println!("|---|{}---|", "--:|".repeat(names.len()));
    for (method, name, about) in without(|rule| OF_OUTPUTS.contains(rule)) {
        print_row(name, &goals::means(&method, seeds * grounds::RUNS_PER_SEED)?, about);
    }
    Ok(())
}

/// The whole method, and then the method without each rule that `is_wanted`.
fn without(
    is_wanted: fn(&Rule) -> bool,
) -> impl Iterator<Item = (Method, &'static str, &'static str)> {
    let rules = Rule::ALL.iter().filter(move |it| it.0 != Rule::Population && is_wanted(&it.0));
    let each = rules.map(|&(rule, name, about)| (Method::AutoWithout(vec![rule]), name, about));
    std::iter::once((Method::Auto, "nothing", "")).chain(each)
}

fn print_row(name: &str, scores: &[f64], about: &str) {
    let cells = Vec::from_iter(scores.iter().map(|score| format!("{score:.1}")));
    println!("| {name} | {} | {about} |", cells.join(" | "));
}

fn scores(problems: &[(usize, LeastSquares)], method: &Method, seeds: u64) -> Result<[f64; 12]> {
    let columns = Column::all(problems, method, seeds)?;
    let solved = |columns: &[Column<'_>]| {
        let each =
            columns.iter().flat_map(|column| TOLERANCES.map(|tau| column.solved(STAGES - 1, tau)));
        each.sum::<f64>() / (columns.len() * TOLERANCES.len()) as f64
    };
    let (common, independent) = columns.split_at(columns.len() / 2);
    let [few, rugged, wide] = crnopt_trials::grounds().map(|ground| {
        let scores = grounds::score(&ground, method, seeds * grounds::RUNS_PER_SEED);
        scores.map(|scores| scores.iter().sum::<f64>() / scores.len() as f64)
    });
    let runs = seeds * models::RUNS_PER_SEED;
    let [middle, decile, harmed, ..] = models::means(&models::score(method, runs)?);
    let misses = models::spring_traps(method, runs)?;
    let wrong = misses.iter().map(|trap| trap.1).sum::<usize>() as f64
        / (misses.len() as u64 * runs) as f64;
    let speed_up = crnopt_trials::valley().speed_up(method, 0, WORKERS)?;
    Ok([
        solved(common),
        solved(independent),
        few?,
        rugged?,
        wide?,
        forms::mean(method, seeds * grounds::RUNS_PER_SEED)?,
        middle,
        decile,
        harmed,
        100.0 * wrong,
        on_data(method, runs)?,
        speed_up,
    ])
}

fn on_data(method: &Method, runs: u64) -> Result<f64> {
    let mushroom = Logistic::mushroom();
    let (budget, gap) =
        ((mushroom.rows() * mushroom.start().len() / 10) as u64, relative_gap(&mushroom)?);
    let closed = |seed| {
        let run = crnopt::minimize(&mushroom, mushroom.start()).method(method.clone());
        Ok(100.0 * (1.0 - gap(&run.budget(budget).seed(seed).run()?.x)))
    };
    Ok(median((0..runs).map(closed).collect::<Result<Vec<_>>>()?))
}
