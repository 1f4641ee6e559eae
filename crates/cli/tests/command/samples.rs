//! Each release's checkpoints of commands with kinds of variable, constraints, outputs and residuals.
//!
//! `tests/freeze.sh` writes them, each beside the history that it holds.

use std::fs;

use crate::support::{Desk, source};

const VARIABLES: &str = "--param n=8:1:12:int --param dose=0.5:1e-3:1:log --choice rule=fifo,last \
                         --constraint 'n + 2 * dose <= 11' --checkpoint run.crn --history run.csv";

/// A name, options that must stay as they are, and what the program prints.
const COMMANDS: [(&str, &str, &str); 2] = [
    (
        "outputs",
        r"--objective cost --output 'cost=spent (\S+)' --output 'wait=waited (\S+)' --constraint 'wait <= 4'",
        r#""spent", $2 + ($3 - 0.1)^2 + ($4 == "fifo"), "waited", 12 / $2 + $1 / 2^31"#,
    ),
    ("fit", "--least-squares", r#"$2 - 4 + $1 / 2^31, $3 - 0.1, ($4 == "fifo")"#),
];

fn run(desk: &Desk, options: &str, budget: u64) -> serde_json::Value {
    let program = "./sim {seed} {x}";
    desk.minimize(&format!("{VARIABLES} {options} --budget {budget} --json -- {program}")).result()
}

#[test]
fn each_sample_opens_whole() {
    for (name, options, _) in COMMANDS {
        let paths = fs::read_dir(source("tests/samples")).unwrap().map(|it| it.unwrap().path());
        let histories = Vec::from_iter(paths.filter(|path| {
            let file = path.file_name().unwrap().to_str().unwrap();
            file.starts_with(name) && file.ends_with(".csv")
        }));
        assert!(!histories.is_empty());
        for history in histories {
            let desk = Desk::new();
            // Were an evaluation asked for, it would fail.
            desk.script("sim", "exit 1");
            fs::copy(history.with_extension("crn"), desk.path("run.crn")).unwrap();
            assert_eq!(run(&desk, options, 1)["failures"], 0);
            assert_eq!(desk.read("run.csv"), fs::read_to_string(history).unwrap());
        }
    }
}

#[test]
#[ignore = "tests/freeze.sh runs it"]
fn write_the_samples_of_a_release() {
    let release = std::env::var("CRNOPT_RELEASE").unwrap();
    for (name, options, printed) in COMMANDS {
        let desk = Desk::new();
        desk.script("sim", &format!("echo \"$@\" | awk '{{ print {printed} }}'"));
        assert!(run(&desk, options, 50)["iterations"].as_u64() > Some(0));
        for kind in ["crn", "csv"] {
            let sample = source(&format!("tests/samples/{name}-{release}.{kind}"));
            fs::copy(desk.path(&format!("run.{kind}")), sample).unwrap();
        }
    }
}
