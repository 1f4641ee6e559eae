//! The manual's examples, run as a reader would run them.

use std::fs;

use crate::support::{Desk, source};

/// A page of the repository. The packaged crate has none, and so nothing to test.
fn page(path: &str) -> Option<String> {
    let is_packaged = source("Cargo.toml.orig").exists();
    (!is_packaged).then(|| fs::read_to_string(source("../..").join(path)).unwrap())
}

/// The contents of the code blocks of one `kind`.
fn blocks<'a>(page: &'a str, kind: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(kind)?.strip_prefix('\n'))
}

/// Stands in for Slurm's `srun`: it skips its own options and runs the rest. From the step whose
/// number is in the file `limit`, it does what Slurm 22.05 does between a job's time limit and
/// the SIGTERM that follows, which comes at the step in the file `signal`.
const SRUN: &str = r#"
    echo >>steps
    has_reached() { [ -e $1 ] && [ $(wc -l <steps) -ge $(cat $1) ]; }
    if has_reached signal; then kill $JOB; fi
    if has_reached limit; then
        echo "srun: error: Unable to create step for job 3: Job/step already completing or completed" >&2
        exit 1
    fi
    while [ "${1#-}" != "$1" ]; do shift; done
    exec "$@""#;

/// Runs `examples` in turn in one folder, and returns what each printed.
fn run<'a>(examples: impl Iterator<Item = &'a str>) -> Vec<String> {
    let desk = Desk::new();
    let simulator = fs::read(source("examples/inventory.rs")).unwrap();
    desk.write("crates/cli/examples/inventory.rs", simulator);
    desk.script("bin/srun", SRUN);
    // The command is installed already.
    desk.script("bin/cargo", "");
    desk.script("bin/pip", "");
    let run = |example| {
        let ended = desk.shell(&format!("SLURM_NTASKS=3\n{example}"));
        assert!(!ended.expect(0, &[]).err.contains("warning"), "{example}{}", ended.err);
        ended.out
    };
    let outputs: Vec<String> = examples.map(run).collect();
    assert!(!outputs.is_empty());
    outputs
}

/// The first number in the row of `table` that starts with `name`.
fn entry(table: &str, name: &str) -> f64 {
    let row = table.lines().find_map(|row| row.strip_prefix(name)).unwrap();
    row.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn the_examples_of_minimize_run_and_the_first_finds_a_good_policy() {
    let Some(manual) = page("docs/command-line.md") else { return };
    // These use the simulator that the first example builds.
    let later =
        ["docs/checkpoints.md", "docs/clusters.md"].map(|path| page(path).unwrap()).concat();
    let outputs = run(blocks(&manual, "sh").chain(blocks(&later, "sh")));
    let shown = blocks(&manual, "text").next().unwrap();
    let labels = |table| Vec::from_iter(str::lines(table).map(|row| row.split(' ').next()));
    assert_eq!(labels(&outputs[0]), labels(shown));
    // The run differs between machines, and the cost is nearly flat around its least.
    for (name, tolerance) in [("reorder", 5.0), ("order_up_to", 15.0), ("value", 1.5)] {
        assert!(
            (entry(&outputs[0], name) - entry(shown, name)).abs() < tolerance,
            "{}",
            outputs[0]
        );
    }
}

/// `tests/slurm.sh` does the same with a real Slurm.
#[test]
fn the_slurm_script_gives_the_bits_of_an_unbroken_run_across_a_time_limit() {
    let Some(manual) = page("docs/clusters.md") else { return };
    let script = blocks(&manual, "sh").find(|block| block.contains("#SBATCH")).unwrap();
    assert!(script.contains("--signal=B:TERM@60"));
    let script = script.replace("crnopt minimize", "crnopt minimize --json");
    let cluster = || {
        let desk = Desk::new();
        desk.script("bin/srun", SRUN);
        desk.script("inventory", "exec awk -f bowl.awk $6 $2 $4");
        desk
    };
    let submit = |desk: &Desk| desk.shell(&format!("export SLURM_NTASKS=4 JOB=$$\n{script}"));
    let unbroken = submit(&cluster()).result();
    let last = unbroken["evaluations"].as_u64().unwrap();

    let refusal = "Job/step already completing";
    for (limit, signal, status, phrase) in [
        (999, 70, 130, "same command again"),
        (70, 73, 130, "same command again"),
        (70, 999, 1, refusal),
        (last - 3, 999, 1, refusal),
    ] {
        let desk = cluster();
        desk.write("limit", limit.to_string());
        desk.write("signal", signal.to_string());
        submit(&desk).expect(status, &[phrase]);
        desk.shell("rm limit signal");
        assert_eq!(submit(&desk).result(), unbroken, "limit {limit}, signal {signal}");
    }
}

#[test]
fn the_example_of_a_limit_finds_its_edge() {
    let Some(manual) = page("docs/constraints.md") else { return };
    let table = &run(blocks(&manual, "sh"))[0];
    assert!((entry(table, "speed") - 5.1).abs() < 0.3, "{table}");
}

#[test]
fn the_example_of_a_fit_finds_the_width() {
    let Some(manual) = page("docs/fits.md") else { return };
    let table = &run(blocks(&manual, "sh"))[0];
    assert!((entry(table, "width") - 6.0).abs() < 0.3, "{table}");
}

#[test]
fn the_example_of_a_report_writes_one() {
    let Some(manual) = page("docs/report.md") else { return };
    let outputs = run(blocks(&manual, "sh").chain(["cat order.html"]));
    assert!(outputs[1].contains("The mean value fell"), "{}", outputs[0]);
}

#[test]
fn the_examples_of_compare_run() {
    let Some(manual) = page("docs/compare.md") else { return };
    assert!(run(blocks(&manual, "sh"))[0].contains("median gap"));
}

#[test]
fn the_commands_of_the_top_readme_run() {
    let Some(readme) = page("README.md") else { return };
    let has_command = |block: &&str| block.lines().any(|line| line.starts_with("crnopt "));
    assert!(run(blocks(&readme, "sh").filter(has_command)).concat().contains("stopped"));
}

#[test]
fn the_example_of_this_crates_readme_finds_the_bottom() {
    let table = &run(blocks(include_str!("../../README.md"), "sh"))[0];
    assert!((entry(table, "a ") - 1.0).hypot(entry(table, "b ") - 2.0) < 0.3, "{table}");
}

#[test]
fn every_option_that_the_manual_names_exists() {
    let help = Desk::new().shell("crnopt minimize --help; crnopt compare --help").out;
    let is_break = |c: char| !c.is_alphanumeric() && c != '-';
    for name in
        ["command-line", "compare", "constraints", "formats", "troubleshooting", "variables"]
    {
        let Some(manual) = page(&format!("docs/{name}.md")) else { return };
        for option in manual.split("`--").skip(1).filter_map(|rest| rest.split(is_break).next()) {
            let option = format!("--{option}");
            assert!(help.split(is_break).any(|word| word == option), "{name}: {option}");
        }
    }
}

#[test]
fn every_field_of_the_json_is_in_the_manual() {
    let Some(manual) = page("docs/formats.md") else { return };
    let fit = "--x0 1 --least-squares --budget 2 --json -- echo {x}";
    for field in Desk::new().minimize(fit).json().as_object().unwrap().keys() {
        assert!(manual.contains(&format!("`{field}`")), "{field}");
    }
}
