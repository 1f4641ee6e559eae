//! The further figures, drawn at a small share of the budget.

use std::fs;
use std::process::Command;

#[test]
fn each_further_figure_has_its_series_and_its_table() {
    let folder = tempfile::tempdir().unwrap();
    let only = "auto:bdqrtic-abs-1e-3 complexity forward:bdqrtic adaptive:bdqrtic subspace:bdqrtic";
    let output = Command::new(env!("CARGO_BIN_EXE_xtask"))
        .args(format!("reproduce --shrink 5100 --only {only}").split(' '))
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let printed = String::from_utf8(output.stdout).unwrap();
    let read = |name: &str| fs::read_to_string(folder.path().join("out").join(name)).unwrap();
    let page = read("index.html");
    for (name, series, column) in [
        // A twentieth of 5,100,000 / 5,100 evaluations.
        ("auto", "\",auto,50,", "Rival / Auto"),
        ("complexity", "cFD's bound", "Evaluations, practical test"),
        ("forward", "FD: slope 1.00", "Forward / central"),
        ("adaptive", "|S| = 64 (cSS, 5, ", "Adaptive gap"),
        ("subspace", "(cRS, 5, ", "cRC / cRS"),
    ] {
        assert!(read(&format!("extra/{name}.csv")).contains(series), "{name}");
        assert!(page.contains(&format!("extra/{name}.svg")), "{name}");
        assert!(page.contains(column) && printed.contains(column), "{name}");
    }
}
