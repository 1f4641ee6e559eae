//! `reproduce` and `tune`, run as a user runs them, mostly at a small share of the budget.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::tempdir;

fn xtask(folder: &Path, line: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command.args(line.split(' ')).current_dir(folder).env_remove("RUST_LOG").output().unwrap()
}

fn succeed(folder: &Path, line: &str) {
    let output = xtask(folder, line);
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
}

/// Every file under `folder`, by its path from there.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let (mut found, mut pending) = (BTreeMap::new(), vec![folder.to_owned()]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path()));
        } else {
            found.insert(path.strip_prefix(folder).unwrap().into(), fs::read(&path).unwrap());
        }
    }
    found
}

#[test]
fn draws_33_figures_of_104_panels_with_their_numbers() {
    let folder = tempdir().unwrap();
    succeed(folder.path(), "reproduce --only paper --shrink 2000");
    let read = |name: &str| fs::read_to_string(folder.path().join("out").join(name)).unwrap();
    let page = read("index.html");

    let figures = files(&folder.path().join("out/figures"));
    let names = figures.keys().filter_map(|name| name.to_str()?.strip_suffix(".svg"));
    let mut panels = 0;
    for (name, number) in names.zip(1..) {
        assert!(name.starts_with(&format!("{number:02}-")));
        assert!(page.contains(&format!("figures/{name}.svg")));
        let numbers = read(&format!("figures/{name}.csv"));
        let letters = numbers.lines().skip(1).map(|line| &line.trim_start_matches('"')[..3]);
        panels += letters.collect::<BTreeSet<_>>().len();
        let drawing = read(&format!("figures/{name}.svg"));
        assert!(drawing.contains("A trial"));
        assert_eq!(drawing.contains("MNIST, first 2,000 rows"), number >= 32);
    }
    assert_eq!((figures.len(), panels), (2 * 33, 104));
}

#[test]
fn shards_merge_to_the_same_bits_as_one_run() {
    let folder = tempdir().unwrap();
    let out = |name: &str| files(&folder.path().join(name));
    for (mode, flags) in
        [("kept", "--only 2 31 --shrink 2000"), ("tuned", "--full --only 24 --shrink 8000")]
    {
        succeed(folder.path(), &format!("reproduce {flags} --out {mode}-whole --threads 1"));
        let sharded = format!("reproduce {flags} --out {mode}-parts --threads 2");
        for shard in 1..=3 {
            succeed(folder.path(), &format!("{sharded} --shard {shard}/3"));
        }
        // The shards leave every run, and nothing else.
        let mut runs = out(&format!("{mode}-whole"));
        runs.retain(|path, _| path.starts_with("store"));
        assert!(runs.len() > 100 && out(&format!("{mode}-parts")) == runs);

        succeed(folder.path(), &sharded);
        assert!(out(&format!("{mode}-parts")) == out(&format!("{mode}-whole")));
    }
}

#[test]
fn the_verdict_follows_the_runs() {
    let verdict = |coordinates: &str, sphere_gaps: [u8; 2]| {
        let mut lines = vec!["cFD,20,1e-6,2^-12 1".to_owned(), format!("cRC,{coordinates} 1")];
        lines.extend(
            ["1,1e-6,2^-17 2", "5,1e-6,2^-13 1", "20,1e-6,2^-13 2"].map(|s| format!("cGS,{s}")),
        );
        lines.push(format!("cSS,5,1e-6,2^-13 {}", sphere_gaps[0]));
        lines.push(format!("cSS,20,1e-6,2^-13 {}", sphere_gaps[1]));
        let text: String = lines.iter().map(|line| format!("cube-rel-1e-3 {line}\n")).collect();

        let folder = tempdir().unwrap();
        fs::write(folder.path().join("mine.txt"), text).unwrap();
        succeed(folder.path(), "reproduce --only 24 --shrink 420 --settings mine.txt");
        let results = fs::read_to_string(folder.path().join("out/results.md")).unwrap();
        let row = |name| results.lines().find(|line| line.starts_with(name)).unwrap().split('|');
        let holds = |claim| {
            let mut cells = row("| Case ").zip(row("| cube-rel-1e-3 "));
            Some(cells.find(|(number, _)| number.trim() == claim)?.1.contains("yes"))
        };
        ["1", "2", "3", "6"].map(holds)
    };
    let (yes, no) = (Some(true), Some(false));
    assert_eq!(verdict("20,1e-6,2^-12", [1, 2]), [yes, None, yes, yes]);
    assert_eq!(verdict("20,1e-6,2^-30", [2, 1]), [no, None, no, no]);
    assert_eq!(verdict("5,1e-6,2^-15", [1, 2]), [no, None, no, yes]);
}

#[test]
fn tuning_finds_the_committed_step_and_keeps_the_rest_of_the_file() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("mine.txt");
    fs::write(&path, "mushroom cSS,5,1e-6,2^-3 0.5\n").unwrap();
    succeed(folder.path(), "tune --only cube-rel-1e-3 --estimator cFD --settings mine.txt");

    let step = |settings: &str| {
        let line = settings.lines().find(|line| line.starts_with("cube-rel-1e-3"))?;
        Some(line.split([' ', ',']).find(|word| word.starts_with("2^"))?.to_owned())
    };
    let written = fs::read_to_string(&path).unwrap();
    assert_eq!(step(&written).unwrap(), step(include_str!("../settings.txt")).unwrap());
    assert!(written.contains("cSS,5,1e-6,2^-3"));
}

#[test]
fn a_refusal_says_what_to_do_and_writes_nothing() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("empty.txt"), "").unwrap();
    for (line, advice) in [
        ("reproduce --only 34", "1 to 33"),
        ("reproduce --full", "--download"),
        ("reproduce --shard 4/3", "I/N"),
        ("reproduce --threads 5000", "limit of 4096"),
        ("reproduce --settings empty.txt", "cargo xtask tune --missing"),
        ("reproduce --settings absent.txt", "absent.txt"),
        ("reproduce --only 1 --out empty.txt", "cannot write"),
        ("tune --only toadstool", "mushroom"),
    ] {
        let output = xtask(folder.path(), line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && message.contains(advice), "{line}: {message}");
    }
    assert_eq!(files(folder.path()).len(), 1);
}
