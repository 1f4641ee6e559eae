//! Dependencies between the crates point one way, and no library pulls in more than it needs.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::Value;

/// Each package, and the earlier ones that it may depend on.
const LAYERS: [(&str, &[&str]); 8] = [
    ("crnopt-core", &[]),
    ("crnopt-sampling", &["crnopt-core"]),
    ("crnopt", &["crnopt-core", "crnopt-sampling"]),
    ("crnopt-problems", &["crnopt-core"]),
    ("crnopt-trials", &["crnopt"]),
    ("crnopt-bench-harness", &["crnopt", "crnopt-problems"]),
    ("crnopt-cli", &["crnopt", "crnopt-bench-harness", "crnopt-problems"]),
    ("crnopt-python", &["crnopt", "crnopt-core", "crnopt-problems"]),
];

/// These may use any of the above, and nothing may use them.
const TOOLS: [&str; 2] = ["xtask", "crnopt-tests"];

fn cargo(line: &str) -> String {
    let mut command = Command::new(env!("CARGO"));
    let output = command.args(line.split(' ')).arg("--locked").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn every_crate_builds_only_on_those_below_it() {
    let metadata = cargo("metadata --format-version 1 --no-deps");
    let metadata: Value = serde_json::from_str(&metadata).unwrap();
    for package in metadata["packages"].as_array().unwrap() {
        let name = package["name"].as_str().unwrap();
        if TOOLS.contains(&name) {
            continue;
        }
        let place = LAYERS.iter().position(|layer| layer.0 == name).expect(name);
        let (allowed, below) = (LAYERS[place].1, &LAYERS[..place]);
        // Those of its tests and benchmarks count too.
        for dependency in package["dependencies"].as_array().unwrap() {
            let used = dependency["name"].as_str().unwrap();
            let is_allowed = allowed.contains(&used) && below.iter().any(|layer| layer.0 == used);
            assert!(is_allowed || dependency["path"].is_null(), "{name} depends on {used}");
        }
    }
}

#[test]
fn a_library_alone_compiles_only_what_its_job_needs() {
    let optional = ["bincode", "bzip2", "clap", "flate2", "plotters", "rayon", "regex", "tempfile"];
    for (package, needed) in [
        ("crnopt-core", &[][..]),
        ("crnopt-sampling", &[]),
        ("crnopt", &["bincode", "rayon"]),
        ("crnopt-problems", &["bzip2", "flate2"]),
        ("crnopt-problems --no-default-features", &[]),
        ("crnopt-bench-harness", &["bincode", "plotters", "rayon", "tempfile"]),
    ] {
        let tree = cargo(&format!("tree --edges normal --prefix none --package {package}"));
        let names: BTreeSet<&str> =
            tree.lines().filter_map(|line| line.split(' ').next()).collect();
        let found: Vec<&str> = optional.into_iter().filter(|name| names.contains(name)).collect();
        assert_eq!(found, needed, "{package}");
    }
}
