//! The manual's shell examples of `cargo xtask`, run through stand-ins that cut the work down.

#![cfg(unix)]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

/// A study is made a trial, and tuning keeps what is tuned. The rest is only checked for its
/// options: it needs the whole of MNIST, sets its own size, measures time, or would start these
/// tests again.
const XTASK: &str = r#"
echo "$*" >> calls
case "$*" in
    *DIR* | *--shrink* | bench* | ci* | scoreboard*) exec "$XTASK" "$@" --help ;;
    reproduce*--only*) exec "$XTASK" "$@" --shrink 5000 --runs 2 ;;
    reproduce*) exec "$XTASK" "$@" --shrink 5000 --runs 2 --only 24 ;;
    tune*--missing*) exec "$XTASK" "$@" --settings settings.txt ;;
    tune*) exec "$XTASK" "$@" --settings settings.txt --missing ;;
    *) exit 1 ;;
esac"#;

const CARGO: &str = r#"[ "$1" != xtask ] || { shift; exec target/release/xtask "$@"; }"#;

/// Runs the wrapped command at once, for each task of the array.
const SBATCH: &str = r#"
tasks=1
for word; do case $word in --array=1-*) tasks=${word#*1-} ;; esac; done
for task in $(seq "$tasks"); do SLURM_ARRAY_TASK_ID=$task sh -c "$word" >&2 || exit; done
echo 1"#;

#[test]
fn every_example_runs() {
    let (here, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")), tempfile::tempdir().unwrap());
    let tools = folder.path().join("target/release");
    fs::create_dir_all(&tools).unwrap();
    for (name, script) in [("xtask", XTASK), ("cargo", CARGO), ("sbatch", SBATCH), ("pip", "")] {
        fs::write(tools.join(name), format!("#!/bin/sh\n{script}\n")).unwrap();
        fs::set_permissions(tools.join(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    fs::copy(here.join("settings.txt"), folder.path().join("settings.txt")).unwrap();

    let pages = fs::read_dir(here.join("../docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension() == Some("md".as_ref()));
    for page in pages.chain([here.join("../README.md")]) {
        let text = fs::read_to_string(&page).unwrap();
        let blocks = text.split("```").filter_map(|block| block.strip_prefix("sh\n"));
        for block in blocks.filter(|block| block.contains("xtask ")) {
            let output = Command::new("sh")
                .args(["-ec", block])
                .current_dir(&folder)
                .env("PATH", format!("{}:{}", tools.display(), std::env::var("PATH").unwrap()))
                .env("XTASK", env!("CARGO_BIN_EXE_xtask"))
                .envs([("HOME", "."), ("SCRATCH", ".")])
                .output()
                .unwrap();
            let complaint = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success(), "{}:\n{block}\n{complaint}", page.display());
        }
    }
    let calls = fs::read_to_string(folder.path().join("calls")).unwrap();
    assert!(calls.contains("--shard 10/10") && calls.contains("tune --missing"), "{calls}");
    for page in ["out/index.html", "study/index.html"] {
        assert!(folder.path().join(page).exists(), "{page}");
    }
}
