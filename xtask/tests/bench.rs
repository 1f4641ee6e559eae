//! `cargo xtask bench`, as far as it goes without Python. No test here looks at a time.

use std::process::{Command, Output};

fn bench(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_xtask")).arg("bench").args(arguments).output().unwrap()
}

#[test]
fn a_named_part_runs_alone_and_prints_a_table() {
    let output = bench(&["overhead"]);
    assert!(output.status.success(), "{output:?}");
    let text = String::from_utf8(output.stdout).unwrap();
    assert_eq!(text.matches("## ").count(), 1, "{text}");
    assert_eq!(text.lines().filter(|line| line.ends_with("× |")).count(), 5, "{text}");
}

#[test]
fn what_is_missing_is_named_with_a_remedy() {
    let folder = tempfile::tempdir().unwrap();
    let nothing = folder.path().join("nothing");
    for (option, remedy) in [("--python", "pip install numpy"), ("--data", "leave out --data")] {
        let output = bench(&["least-squares", option, nothing.to_str().unwrap()]);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(message.contains("nothing") && message.contains(remedy), "{message}");
    }
}
