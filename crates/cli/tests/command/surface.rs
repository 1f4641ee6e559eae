//! Snapshots of all that users and their scripts depend on. A line that goes or changes is a break.

use std::collections::BTreeSet;

use insta::assert_snapshot;
use serde_json::Value;

use crate::support::{Desk, QUICK};

#[test]
fn help() {
    let desk = Desk::new();
    let page = |command| {
        let command = format!("crnopt {command}--help");
        format!("$ {command}\n{}", desk.shell(&command).expect(0, &[]).out)
    };
    assert_snapshot!(["", "minimize ", "compare ", "completions "].map(page).join("\n"));
}

/// Notes the path and type of everything in `value`.
fn describe(path: &str, value: &Value, facts: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Object(fields) => {
            return fields.iter().for_each(|(key, v)| describe(&format!("{path}.{key}"), v, facts));
        }
        Value::Array(items) => {
            return items.iter().for_each(|item| describe(&format!("{path}[]"), item, facts));
        }
        Value::String(_) if [".stop", ".noise"].contains(&path) => &value.to_string(),
        Value::String(_) => "string",
        Value::Number(number) if number.is_f64() => "float",
        Value::Number(_) => "integer",
        Value::Bool(_) => "boolean",
        Value::Null => "null",
    };
    facts.insert(format!("{path}: {kind}\n"));
}

fn fields(results: impl IntoIterator<Item = Value>) -> String {
    let mut facts = BTreeSet::new();
    results.into_iter().for_each(|result| describe("", &result, &mut facts));
    facts.into_iter().collect()
}

/// The runs end in every way that a run can, and meet every kind of noise.
#[test]
fn minimize_json() {
    let desk = Desk::new();
    // Debian's awk waits for more input unless it is told not to.
    let flag = "awk -W version 2>&1 | grep -q mawk && set -- -W interactive";
    desk.script("worker", &format!("{flag}\nexec awk \"$@\" -f f.awk"));
    let run = |(options, value): (&str, &str)| {
        // `z` follows the seed, and `w` ignores it.
        let draws = "z = $1 / 2^31; w = (state = (state + 1) * 16807 % 2147483647) / 2^31";
        desk.write(
            "f.awk",
            format!(r#"{{ x = $2; {draws}; printf "%.17g\n", {value}; fflush() }}"#),
        );
        desk.minimize(&format!("--x0 0 --json --stream {options} -- ./worker")).json()
    };
    let results = [
        ("", "(x - 1)^2"),
        ("", "7"),
        ("", "-x"),
        ("--budget 1", "x"),
        ("--least-squares --budget 2", "x - z"),
        ("--least-squares --budget 200", "x - z"),
        ("--budget 200", "(x - z)^2"),
        ("--budget 200 --max-seed 2", "(x - z)^2"),
        ("--budget 200", "(x - 1)^2 + w"),
        ("--budget 200", "(x - 1)^2 + z + w / 10"),
        ("--method cFD,1,1,1e300", "(x - 1)^2"),
        ("--method cFD,1,1,0.1 --max-time 0.2", "(x - z)^2"),
    ];
    let interrupted = desk.minimize("--x0 0 --json -- sh -c 'kill $RUN; sleep 600' {x}");
    let kinds =
        desk.minimize("--param n=1:int --choice rule=a,b --budget 1 --json -- sh -c 'echo 1' {x}");
    let named = desk.minimize("--x0 0 --objective a --budget 2 --json -- sh -c 'echo a=1' {x}");
    let others =
        [interrupted.json(), kinds.json(), named.json(), Desk::new().without_a_value().json()];
    assert_snapshot!(fields(results.map(run).into_iter().chain(others)));
}

#[test]
fn compare_json() {
    let desk = Desk::new();
    desk.write("tiny", "+1 1:0.5 3:2\n-1 2:1\n");
    let run = |study| desk.shell(&format!("crnopt compare {study} --runs 1 --json")).result();
    let studies = ["tiny --method auto", "cube --method cFD,20,1e-6,1 --budget 2000"];
    assert_snapshot!(fields(studies.map(run)));
}

#[test]
fn files_and_their_columns() {
    let desk = Desk::new();
    desk.minimize(&format!("{QUICK} --budget 9 --history h.csv -- awk -f bowl.awk {{seed}} {{x}}"));
    let listing = desk.shell(
        "crnopt compare rosenbrock --method auto --budget 50 --runs 1 --out out >/dev/null
         LC_ALL=C ls -p out; head -n 1 h.csv out/compare.csv",
    );
    assert_snapshot!(listing.expect(0, &[]).out);
}
