//! `crnopt minimize`: check everything, run the solver on a program, and deliver the result.

mod evaluator;
mod files;
mod history;
mod options;
mod progress;
mod recipe;
mod report;
mod settling;
mod variables;

use std::ops::ControlFlow;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result, anyhow, ensure};
use crnopt::{CheckpointFault, Error, IntoObjective, Kind, Minimize, Solution, Stop, Variable};

use crate::exit::{self, Usage};
use crate::output::Layout;
use crate::process;
use crate::program::{Failure, Invocation, Program, Workers, wiring};
use crate::terminal::{print, tell};
use evaluator::{Evaluator, Findings};
use progress::{Monitor, lock};
use settling::Settling;

pub(crate) use options::Options;

pub(crate) fn run(options: &Options) -> Result<ExitCode> {
    let task = Task::new(options).map_err(|error| Usage(format!("{error:#}")))?;
    let mut findings = Findings::default();
    let mut outcome = task.solve(&findings)?;
    if let Ok(solution) = &mut outcome {
        if options.json {
            solution.warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
        }
        solution.warnings.append(&mut lock(&findings.warnings));
    }
    match (outcome, findings.fatal.take()) {
        (Ok(solution), None) => task.deliver(&solution),
        (Ok(mut solution), Some(error)) if solution.iterations > 0 => {
            solution.message = "by the error below; this is the result so far".into();
            tell(report::table(&task.variables, &solution));
            solution.message = format!("an error ended the run: {error:#}");
            task.save_files(&solution);
            Err(error)
        }
        (_, Some(error)) => Err(error),
        (Err(error), None) => Err(task.explain(error, &findings)),
    }
}

/// A command line that has passed every check that needs no evaluation.
struct Task<'a> {
    options: &'a Options,
    variables: Vec<Variable>,
    invocation: Invocation,
    /// The named outputs that the program must print, the objective first.
    needed: Vec<String>,
    /// What the progress line counts towards.
    budget: Option<u64>,
}

impl<'a> Task<'a> {
    fn new(options: &'a Options) -> Result<Self> {
        let variables = variables::gather(&options.named, options.x0.as_ref())?;
        if let Some(scale) = &options.scale {
            let (given, needed) = (scale.0.len(), variables.len());
            ensure!(
                given == needed || given == 1,
                "--scale needs one number for all variables, or one for each of the {needed}, not {given}"
            );
        }
        let work_dir = options.work_dir.as_deref();
        let invocation =
            Invocation::new(&options.command, &options.template, work_dir, &variables)?;
        if options.stream {
            wiring::require_none(&invocation)?;
            wiring::require_words(&invocation)?;
        } else {
            wiring::require_all(&invocation)?;
        }
        files::check(options)?;
        let default_budget = crnopt::default_budget(variables.len());
        let budget = options.budget.or(options.max_time.is_none().then_some(default_budget));
        let mut task = Self { options, variables, invocation, needed: Vec::new(), budget };
        task.needed = task.configure(|_: &[f64], _: u64| f64::NAN).needed_outputs()?;
        task.check_patterns().map(|()| task)
    }

    /// Sees that, if there is any --output, there is one for each needed output and none twice.
    fn check_patterns(&self) -> Result<()> {
        let names = Vec::from_iter(self.options.output.iter().map(|output| output.name.as_str()));
        for (index, name) in names.iter().enumerate() {
            ensure!(!names[..index].contains(name), "there are two of --output {name}");
        }
        for name in self.needed.iter().filter(|_| !names.is_empty()) {
            ensure!(
                names.contains(&name.as_str()),
                "there is no --output {name}=REGEX; the outputs are {}",
                names.join(", ")
            );
        }
        Ok(())
    }

    fn layout(&self) -> Layout<'_> {
        let Options { pattern, output, least_squares, .. } = self.options;
        match (&self.needed[..], &output[..]) {
            _ if *least_squares => Layout::Residuals(pattern.as_ref()),
            ([], _) => Layout::Value(pattern.as_ref()),
            (needed, []) => Layout::Pairs(needed),
            (needed, patterns) => Layout::Patterns(patterns, needed),
        }
    }

    /// Runs the solver. No program is left running when this returns.
    fn solve(&self, findings: &Findings) -> Result<Result<Solution, Error>> {
        let options = self.options;
        let (stop, interrupt) = (Arc::<AtomicBool>::default(), Arc::<AtomicBool>::default());
        process::catch_signals(&[&stop, &interrupt]).context("could not catch Ctrl-C")?;
        let note =
            wiring::seed_note(&self.invocation).filter(|_| !options.stream && !options.quiet);
        note.inspect(|note| tell(format_args!("note: {note}")));

        let monitor = Monitor::new(self.budget, options.max_time, options.quiet);
        self.saved_state().inspect(|saved| monitor.resumed(saved));
        let program = Program {
            invocation: &self.invocation,
            layout: self.layout(),
            timeout: options.timeout,
            interrupt: &interrupt,
        };
        let warn = |warning: &str| findings.warn(&monitor, warning);
        let evaluator = Evaluator {
            program: &program,
            workers: options.stream.then(|| Workers::new(&program, &warn)),
            monitor: &monitor,
            findings,
            keep_failed_folder: options.work_dir.is_some(),
            settling: options.checkpoint.is_some().then(Settling::default),
            stop: &stop,
        };

        let run = self.configure(&evaluator).threads(options.jobs).interrupt(&stop).callback(
            |progress| {
                monitor.stepped(progress);
                ControlFlow::Continue(())
            },
        );
        Ok(run.run())
    }

    /// Where the checkpoint stands, if it has anything. A run that is interrupted from the outset
    /// reads it and evaluates nothing; what is wrong with it is left for the real run to say.
    fn saved_state(&self) -> Option<Solution> {
        self.options.checkpoint.as_ref().filter(|path| path.exists())?;
        let interrupted = AtomicBool::new(true);
        let run = self.configure(|_: &[f64], _: u64| Err::<f64, _>("interrupted"));
        run.interrupt(&interrupted).run().ok().filter(|saved| saved.evaluations > saved.failures)
    }

    fn configure<'r, K, F: IntoObjective<K>>(&self, objective: F) -> Minimize<'r, F::Objective> {
        let (options, variables) = (self.options, &self.variables);
        // Released checkpoints know real variables as a bare start, with their names in the label.
        let is_plain = options.constraint.is_empty() && !options.least_squares;
        let run = if is_plain && variables.iter().all(|it| it.kind == Kind::Real) {
            let start: Vec<f64> = variables.iter().map(|variable| variable.start).collect();
            let bounds: Vec<_> = variables.iter().map(|v| (v.low, v.high)).collect();
            crnopt::minimize(objective, &start).bounds(&bounds)
        } else {
            crnopt::minimize_over(objective, variables)
        };
        let mut run = run
            .seed(options.seed)
            .max_seed(options.max_seed)
            .history_limit(options.history_limit.try_into().unwrap_or(usize::MAX))
            .local(options.local)
            .least_squares(options.least_squares)
            .maximize(options.maximize);
        run = options.objective.iter().fold(run, Minimize::objective);
        run = options.constraint.iter().fold(run, Minimize::constraint);
        if let Some(size) = options.batch_size {
            run = run.batch_size(size.try_into().unwrap_or(usize::MAX));
        }
        if let Some(samples) = options.final_samples {
            run = run.final_samples(samples);
        }
        if let Some(budget) = options.budget {
            run = run.budget(budget);
        }
        if let Some(limit) = options.max_time {
            run = run.max_time(limit);
        }
        if let Some(method) = &options.method {
            run = run.method(method.clone());
        }
        if let Some(scale) = &options.scale {
            run = run.scale(&Vec::from_iter(scale.0.iter().copied().cycle().take(variables.len())));
        }
        if let Some(path) = &options.checkpoint {
            run = run.checkpoint(path).label(self.label());
        }
        run
    }

    /// Everything that decides which function the program computes, short of the program's own
    /// file, which may be rebuilt. Checkpoints keep a digest of this, so its form must not change.
    fn label(&self) -> Vec<u8> {
        let mut label = Vec::new();
        let mut add = |kind: &str, bytes: &[u8]| {
            label.extend(format!("{kind} {}:", bytes.len()).bytes().chain(bytes.iter().copied()));
        };
        let options = self.options;
        options.command.iter().for_each(|word| add("word", word.as_encoded_bytes()));
        self.variables.iter().for_each(|variable| add("name", variable.name.as_bytes()));
        self.invocation.templates().for_each(|contents| add("template", contents));
        options.pattern.iter().for_each(|pattern| add("pattern", pattern.as_str().as_bytes()));
        for output in &options.output {
            add("output", format!("{}={}", output.name, output.pattern.as_str()).as_bytes());
        }
        if options.stream {
            add("stream", &[]);
        }
        label
    }

    /// Puts the solver's error in the terms of the command line.
    fn explain(&self, mut error: Error, findings: &Findings) -> anyhow::Error {
        // The solver does not know the names of plain variables.
        if let Error::Outage { x, described, .. } = &mut error {
            *described = report::point(&self.variables, x);
        }
        match (error, findings.first_failure.get()) {
            (Error::Invalid(reason), _) => Usage(reason).into(),
            (Error::Variable { index, reason, .. }, _) => {
                Usage(format!("variable {}: {reason}", self.variables[index].name)).into()
            }
            (Error::FailedAtStart { .. }, Some(failure)) => {
                anyhow!("the program failed at the start point {}", failure.summary())
            }
            (error @ Error::Outage { .. }, Some(first)) => {
                let mut last = lock(&findings.last_failure).take();
                if self.options.work_dir.is_some() {
                    last.iter_mut().for_each(Failure::keep_folder);
                }
                anyhow!("{error}\nthe last failure: {}", last.as_ref().unwrap_or(first))
            }
            (
                Error::Checkpoint {
                    path: Some(path),
                    fault: CheckpointFault::OtherProblem { setting: "label", .. },
                    ..
                },
                _,
            ) => anyhow!(
                "checkpoint {}: it is from another problem, with a different program, argument, \
                 variable name, template, --pattern, --output or --stream; go back to the earlier command, \
                 or choose another file to start afresh",
                path.display()
            ),
            // The solver's errors already quote their causes.
            (error, _) => anyhow!("{error}"),
        }
    }

    /// Prints the result and writes the files. One that fails costs none of the others.
    fn deliver(&self, solution: &Solution) -> Result<ExitCode> {
        let result = match self.options.json {
            true => report::json(&self.variables, solution)?,
            false => report::table(&self.variables, solution),
        };
        let printed = print(&result);
        if let Err(error) = &printed {
            tell(format_args!("error: could not print the result ({error}), which is:\n{result}"));
        }
        let saved = self.save_files(solution);
        Ok(if solution.stop == Stop::Interrupted {
            if self.options.checkpoint.is_some() {
                tell("note: run the same command again to continue");
            }
            exit::INTERRUPTED.into()
        } else if solution.value.is_nan() {
            tell(format_args!("error: the run ended without a value: {}", solution.message));
            exit::FAILED.into()
        } else if printed.is_ok() && saved {
            ExitCode::SUCCESS
        } else {
            exit::FAILED.into()
        })
    }

    fn page(&self, solution: &Solution) -> String {
        // A run from a bare start does not know the names.
        let mut solution = solution.clone();
        solution.variables.clone_from(&self.variables);
        let program = recipe::program(&self.options.command);
        solution.page(&program, &recipe::command(std::env::args_os().skip(1)))
    }

    /// Whether every file was written.
    fn save_files(&self, solution: &Solution) -> bool {
        let Options { history, plot, report, maximize, command, .. } = self.options;
        let goal = if *maximize { "Maximising" } else { "Minimising" };
        let title = format!("{goal} {}", command[0].display());
        let outcomes = [
            history
                .as_ref()
                .map(|path| files::save(path, &history::csv(&self.variables, solution))),
            plot.as_ref()
                .map(|path| files::save(path, &history::svg(&title, &self.variables, solution))),
            report.as_ref().map(|path| files::save(path, &self.page(solution))),
        ];
        let errors: Vec<_> = outcomes.into_iter().flatten().filter_map(Result::err).collect();
        errors.iter().for_each(|error| tell(format_args!("error: {error}")));
        errors.is_empty()
    }
}
