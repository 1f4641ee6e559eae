//! The manual's examples, run as a reader would run them.

use std::fs;

use crate::support::{Desk, source};

/// The contents of the code blocks of one `kind`.
pub(crate) fn blocks<'a>(page: &'a str, kind: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(kind)?.strip_prefix('\n'))
}

fn manual() -> String {
    fs::read_to_string(source("../../docs/command-line.md")).unwrap()
}

#[test]
fn every_example_runs_and_the_first_finds_a_good_policy() {
    let desk = Desk::new();
    let simulator = fs::read(source("examples/inventory.rs")).unwrap();
    desk.write("crates/cli/examples/inventory.rs", simulator);
    // Stands in for Slurm: it skips its own options and runs the rest.
    desk.script("bin/srun", r#"while [ "${1#-}" != "$1" ]; do shift; done; exec "$@""#);

    let manual = manual();
    let run = |example| {
        let ended = desk.shell(&format!("SLURM_NTASKS=3\n{example}"));
        assert!(!ended.expect(0, &[]).err.contains("warning"), "{example}{}", ended.err);
        ended.out
    };
    let outputs: Vec<String> = blocks(&manual, "sh").map(run).collect();
    let entry = |table: &str, name: &str| -> f64 {
        let row = table.lines().find_map(|row| row.strip_prefix(name)).unwrap();
        row.split_whitespace().next().unwrap().parse().unwrap()
    };
    // The run differs between machines, and the cost is nearly flat around its least.
    let shown = blocks(&manual, "text").next().unwrap();
    for (name, tolerance) in [("reorder", 5.0), ("order_up_to", 15.0), ("value", 1.5)] {
        assert!(
            (entry(&outputs[0], name) - entry(shown, name)).abs() < tolerance,
            "{}",
            outputs[0]
        );
    }
}

#[test]
fn every_option_is_in_the_manual() {
    let (manual, help) = (manual(), Desk::new().minimize("--help").out);
    let help = help.split("Examples:").next().unwrap();
    let words = help.split(|c: char| !c.is_alphanumeric() && c != '-');
    for option in words.filter(|word| word.starts_with("--") && *word != "--help") {
        assert!(manual.contains(&format!("`{option}")), "{option}");
    }
}
