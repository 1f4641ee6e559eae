//! `cargo xtask reproduce`: the paper's study, from runs to figures, a page and a verdict.

mod catalog;
mod claims;
mod page;
mod selection;
mod shard;
mod verdict;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Context;
use crnopt::Family;
use crnopt_bench_harness::{Figure, Table, write_atomically};

use self::selection::Selection;
use self::shard::Shard;
use self::verdict::Verdict;
use crate::extra::Drawing;
use crate::study::{self, Case, Effort, Job, Lab, Mnist, Outcome, Plan, Settings};

#[derive(Debug, clap::Args)]
pub(crate) struct Options {
    /// The folder for index.html, figures/, extra/ and results.md
    #[arg(long, value_name = "DIR", default_value = "out")]
    out: PathBuf,

    /// Only these: a figure's number or name, a case (`cube`, `cube-abs-1e-3`, `mnist`), `paper`,
    /// `extra`, `verdict`, or one claim (`claim-2`, `claim-2:mnist`)
    #[arg(long, value_name = "NAME", num_args = 1..)]
    only: Vec<String>,

    /// The full protocol: tune afresh, and use all rows of MNIST (see --data and --download)
    #[arg(long)]
    full: bool,

    /// Make only part I of N of the runs, and draw nothing; a last call without it draws them all
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    #[command(flatten)]
    effort: Effort,

    #[command(flatten)]
    study: study::Options,
}

/// The runs of a study, and the settings that they were made at.
struct Results {
    lab: Lab,
    outcomes: BTreeMap<Job, Outcome>,
}

impl Results {
    fn get(&self, case: Case, family: Family) -> Option<&Outcome> {
        self.outcomes.get(&Job { case, family })
    }

    /// What a reader must be told of how the runs on `cases` depart from the protocol.
    fn remarks(&self, cases: &[Case]) -> Vec<String> {
        let borrows = |job: &Job| self.lab.settings.tuned_on(job.case, job.family) != job.case;
        let borrowed = self.outcomes.keys().any(|job| cases.contains(&job.case) && borrows(job));
        let mut remarks = self.lab.effort.remarks();
        remarks.extend(borrowed.then(|| "MNIST's settings were tuned on 2,000 rows.".into()));
        remarks
    }
}

/// A finished figure, and what the page says of it.
struct Drawn {
    /// Its path from the output folder, without an extension.
    stem: String,
    figure: Figure,
    caption: String,
    /// The cases whose settings go under it.
    cases: Vec<Case>,
    /// The numbers to take from a further figure.
    table: Option<Table>,
}

pub(crate) fn run(options: &Options) -> anyhow::Result<()> {
    let mnist = Mnist::new(options.full || options.study.all_rows);
    let selection = Selection::new(&options.only, mnist)?;
    let (mut jobs, mut of_extras) = (selection.jobs(), selection.jobs_of_extras());
    of_extras.retain(|job| !jobs.contains(job));
    if options.full {
        jobs.append(&mut of_extras);
    }
    if let Some(shard) = options.shard {
        (jobs, of_extras) = (shard.select(jobs), Vec::new());
    }
    let results = make_runs(options, &jobs, &of_extras)?;
    match options.shard {
        Some(shard) => println!("shard {shard} is done; when all are, run again without --shard"),
        None => write_report(options, &selection, &results)?,
    }
    Ok(())
}

/// Does `jobs`, in a lab that is also ready for the `later` ones.
fn make_runs(options: &Options, jobs: &[Job], later: &[Job]) -> anyhow::Result<Results> {
    let settings = Settings::read(&options.study.settings_file())?;
    let needed = [jobs, later].concat();
    if !options.full {
        needed.iter().try_for_each(|job| settings.sweep(job.case, job.family).map(drop))?;
    }
    options.study.start_threads()?;
    let mut lab = Lab::open(&options.study, &options.out, settings, &needed, options.effort)?;
    let plan = if options.full { Plan::TuneAndRun } else { Plan::Run };

    let mut outcomes = BTreeMap::new();
    for (job, (sweep, outcome)) in lab.work(jobs, plan, |job, done| Ok((job, done)))? {
        if options.full {
            lab.settings.set(job.case, job.family, sweep);
        }
        outcomes.extend(outcome.map(|outcome| (job, outcome)));
    }
    Ok(Results { lab, outcomes })
}

fn write_report(options: &Options, selection: &Selection, results: &Results) -> anyhow::Result<()> {
    let write =
        |name: &str, text: String| write_atomically(&options.out.join(name), text.as_bytes());
    let save = |mut drawn: Drawn| {
        let notes = results.remarks(&drawn.cases);
        if !notes.is_empty() {
            drawn.figure = drawn.figure.note(notes.join(" "));
        }
        write(&format!("{}.svg", drawn.stem), drawn.figure.to_svg())?;
        write(&format!("{}.csv", drawn.stem), drawn.figure.to_csv())?;
        anyhow::Ok(drawn)
    };

    let figures = selection.figures.iter().map(|entry| save(entry.draw(results)));
    let figures = figures.collect::<anyhow::Result<Vec<_>>>()?;
    let extras = selection.extras.iter().map(|(extra, cases)| {
        eprintln!("drawing extra/{}", extra.name);
        let Drawing { figure, caption, table } =
            (extra.draw)(&results.lab, cases).context(extra.name)?;
        if !options.only.is_empty() {
            println!("{table}");
        }
        let stem = format!("extra/{}", extra.name);
        save(Drawn { stem, figure, caption, cases: Vec::new(), table: Some(table) })
    });
    let extras = extras.collect::<anyhow::Result<Vec<_>>>()?;

    let verdict = Verdict::new(results);
    if let Some(verdict) = &verdict {
        write("results.md", verdict.to_markdown())?;
    }
    let mut used = Settings::default();
    for &Job { case, family } in results.outcomes.keys() {
        let case = results.lab.settings.tuned_on(case, family);
        used.set(case, family, results.lab.settings.sweep(case, family)?.to_vec());
    }
    used.write(&options.out.join("settings-used.txt"))?;
    write("index.html", page::html(results, &figures, &extras, verdict.as_ref())?)?;

    let panels: usize = figures.iter().map(|drawn| drawn.figure.panel_count()).sum();
    println!(
        "wrote {} (figures of the paper: {}, panels: {panels}, extra figures: {})",
        options.out.join("index.html").display(),
        figures.len(),
        extras.len()
    );
    Ok(())
}
