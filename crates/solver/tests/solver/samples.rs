//! Each release's checkpoints of runs with named variables, constraints, outputs and residuals.
//!
//! `tests/freeze.sh` writes them, each beside a text with the facts that it holds. The way on from
//! there is not among those, since the method may change.

use std::fs;
use std::path::{Path, PathBuf};

use crnopt::{AskTell, Constraint, Minimize, Optimizer, Outputs, Request, Stream, Variable};

use crate::common::*;

const BUDGET: u64 = 1_500;

/// A kind of run. Its options must stay as they are, or its samples would be of another problem.
struct Run {
    name: &'static str,
    builder: fn() -> Minimize<'static, AskTell>,
    evaluate: fn(&[f64], u64) -> Outputs,
    /// The file that it continues, if any.
    earlier: &'static [u8],
    best: &'static [f64],
}

const RUNS: [Run; 3] = [
    Run {
        name: "limits",
        builder: shop_builder,
        evaluate: shop,
        earlier: &[],
        best: &[4.0, 0.1, 1.0, 1.0],
    },
    Run {
        name: "fit",
        builder: || Optimizer::builder(&START).least_squares(true).label("v1"),
        evaluate: |x, seed| Vec::from_iter((0..3).map(|j| x[j] - CENTER[j] + noise(seed))).into(),
        earlier: &[],
        best: &CENTER,
    },
    // It has requests that a new release went on without, and a late answer to one.
    Run {
        name: "late",
        builder: || Optimizer::builder(&START),
        evaluate: |x, seed| vec![flaky_bowl(x, seed)].into(),
        earlier: include_bytes!("samples/auto-0.1.0.crn"),
        best: &CENTER,
    },
];

fn shop_builder() -> Minimize<'static, AskTell> {
    let variables = [
        Variable::integer("tills", 8).bounds(1, 12),
        Variable::log("dose", 0.5).bounds(1e-3, 1),
        Variable::choice("rule", ["fifo", "shortest"]),
        Variable::real("margin", 0.2),
    ];
    let builder = Optimizer::builder_over(&variables).objective("cost").local(true).batch_size(4);
    let builder = builder.constraint("tills + 2 * margin <= 14");
    let builder = builder.constraint(Constraint::nonlinear(|x| x[1] * x[3], -9.0, 9.0));
    builder.constraint("wait <= 3.5").constraint("late <= 0.5")
}

/// One seed in twenty fails.
fn shop(x: &[f64], seed: u64) -> Outputs {
    let cost = x[0] + (x[1].log10() + 1.0).powi(2) * 9.0 - x[2] + (x[3] - 1.0).powi(2) * 9.0;
    let wait = if seed.is_multiple_of(20) { f64::NAN } else { 12.0 / x[0] + noise(seed) };
    Outputs::from_iter([("cost", cost), ("wait", wait), ("late", f64::from(seed % 7 == 1))])
}

fn noise(seed: u64) -> f64 {
    let mut normal = [0.0];
    Stream::new(seed, "sample").fill_normal(&mut normal);
    0.1 * normal[0]
}

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/solver/samples")
}

impl Run {
    fn tell(&self, optimizer: &mut Optimizer, requests: &[Request]) {
        for Request { id, x, seed, .. } in requests {
            optimizer.tell_outputs(*id, (self.evaluate)(x, *seed)).unwrap();
        }
    }

    /// Checks a sample against its `facts`, answers its open requests, and finishes the run.
    fn check(&self, bytes: &[u8], facts: &str) {
        let (facts, open) = facts.split_once("open:").unwrap();
        // With no budget left, the result is what the file holds.
        let saved = (self.builder)().budget(1).restore(bytes).unwrap();
        assert_eq!(facts_of(&saved), facts);

        let mut optimizer = (self.builder)().budget(BUDGET).restore(bytes).unwrap();
        for id in open.split_whitespace() {
            optimizer.tell_outputs(id.parse().unwrap(), (self.evaluate)(self.best, 1)).unwrap();
        }
        let told = open.split_whitespace().count() as u64;
        assert_eq!(optimizer.solution().evaluations, saved.solution().evaluations + told);

        let mut optimizer = (self.builder)().budget(BUDGET).restore(bytes).unwrap();
        while let requests @ [_, ..] = &optimizer.ask().unwrap()[..] {
            self.tell(&mut optimizer, requests);
        }
        let solution = optimizer.solution();
        assert!(solution.is_success() && continues(&solution.history, saved.history()));
        assert_near(&solution.x, self.best, 0.3);
    }
}

fn facts_of(optimizer: &Optimizer) -> String {
    let (solution, last) = (optimizer.solution(), optimizer.history().last().unwrap());
    let counts = (solution.evaluations, solution.failures, solution.iterations);
    let outputs = Vec::from_iter(last.outputs.iter());
    format!(
        "evaluations, failures, iterations: {counts:?}\nx: {:?}\noutputs: {outputs:?}\n",
        last.x
    )
}

#[test]
fn each_sample_opens_whole_and_goes_on() {
    for run in RUNS {
        let names = fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().file_name());
        let names = names.map(|name| name.into_string().unwrap());
        let names =
            Vec::from_iter(names.filter(|it| it.starts_with(run.name) && it.ends_with("txt")));
        assert!(!names.is_empty());
        for facts in names.iter().map(|name| folder().join(name)) {
            let bytes = fs::read(facts.with_extension("crn")).unwrap();
            run.check(&bytes, &fs::read_to_string(facts).unwrap());
        }
    }
}

#[test]
#[ignore = "tests/freeze.sh runs it"]
fn write_the_samples_of_a_release() {
    let release = std::env::var("CRNOPT_RELEASE").unwrap();
    for run in RUNS {
        let scratch = Scratch::holding(run.earlier);
        let builder = (run.builder)().budget(BUDGET).checkpoint(&scratch.path);
        let mut optimizer = builder.build().unwrap();
        if !run.earlier.is_empty() {
            let stray = optimizer.ask().unwrap()[0].id - 1;
            optimizer.tell(stray, 0.03).unwrap();
        }
        let enough = optimizer.solution().evaluations + 100;
        let open = loop {
            let mut requests = optimizer.ask().unwrap();
            assert!(!requests.is_empty(), "the run {} ended too soon", run.name);
            if requests.len() > 1 && optimizer.solution().evaluations >= enough {
                run.tell(&mut optimizer, &requests[..1]);
                break requests.split_off(1);
            }
            run.tell(&mut optimizer, &requests);
        };
        // Saved bytes have the history in one record, and a file has it step by step.
        let bytes = if run.name == "fit" { optimizer.to_bytes().unwrap() } else { scratch.bytes() };
        let open = String::from_iter(open.iter().map(|request| format!(" {}", request.id)));
        let facts = format!("{}open:{open}\n", facts_of(&optimizer));
        run.check(&bytes, &facts);
        fs::write(folder().join(format!("{}-{release}.crn", run.name)), bytes).unwrap();
        fs::write(folder().join(format!("{}-{release}.txt", run.name)), facts).unwrap();
    }
}
