//! The manual holds together: its links lead somewhere, its examples are all run, and the messages
//! that it quotes are the product's.

use std::fs;
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

/// The pages of `docs/`, by their paths from the root.
fn docs() -> Vec<String> {
    let names = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().file_name());
    let paths = names.map(|name| format!("docs/{}", name.display()));
    paths.filter(|path| path.ends_with(".md")).collect()
}

/// The lines of a page that are in no block of code.
fn prose(page: &str) -> impl Iterator<Item = &str> {
    page.split("```").step_by(2).flat_map(str::lines)
}

/// A heading as GitHub names it in a link.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for path in docs().into_iter().chain(["README.md".into(), "CONTRIBUTING.md".into()]) {
        let page = read(&path);
        let links = prose(&page).flat_map(|line| line.split("](").skip(1));
        for link in links.filter_map(|rest| rest.split(')').next()).filter(|l| !l.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let here = root().join(&path);
            let target = if file.is_empty() { here } else { here.with_file_name(file) };
            assert!(target.exists(), "{path}: there is no {link}");
            if !heading.is_empty() {
                let target = read(target);
                let mut headings = prose(&target).filter(|line| line.starts_with('#')).map(anchor);
                assert!(headings.any(|each| each == heading), "{path}: there is no {link}");
            }
        }
    }
}

#[test]
fn the_readme_lists_every_page() {
    let readme = read("README.md");
    let (_, manual) = readme.split_once("## Manual").unwrap();
    for path in docs() {
        assert!(manual.contains(&format!("]({path})")), "the README's table lacks {path}");
    }
}

/// The tests of Python and of `xtask` find their pages for themselves.
#[test]
fn every_page_with_rust_or_the_command_is_named_by_a_test() {
    let doctests = read("tests/src/lib.rs");
    let command_tests = text_under(&root().join("crates/cli/tests/command"));
    for path in docs() {
        let page = read(&path);
        let has_command =
            page.split("```").any(|it| it.starts_with("sh\n") && it.contains("crnopt "));
        assert!(!page.contains("```rust") || doctests.contains(&path), "{path} is not run");
        assert!(!has_command || command_tests.contains(&path), "{path} is not run");
    }
}

/// All the source files under `path`, with each string that is continued joined up.
fn text_under(path: &Path) -> String {
    if path.is_dir() {
        fs::read_dir(path).unwrap().map(|entry| text_under(&entry.unwrap().path())).collect()
    } else if path.extension().is_some_and(|it| it == "rs" || it == "py") {
        read(path).split("\\\n").map(str::trim_start).collect()
    } else {
        String::new()
    }
}

#[test]
fn the_advice_quotes_real_messages_and_covers_every_warning() {
    let page = read("docs/troubleshooting.md");
    let rows = page.lines().filter(|line| line.starts_with("| \""));
    let quotes = Vec::from_iter(rows.flat_map(|row| row.split('"').skip(1).step_by(2)));
    let folders = ["crates/solver/src", "crates/cli/src", "crates/python/python"];
    let sources = folders.map(|folder| text_under(&root().join(folder))).concat();
    for quote in &quotes {
        assert!(sources.contains(quote), "no message says {quote:?}");
    }
    let warnings = text_under(&root().join("crates/solver/src/report/warning.rs"));
    for warning in warnings.split("pub(crate) fn ").skip(1) {
        assert!(quotes.iter().any(|quote| warning.contains(quote)), "no advice on {warning}");
    }
}

#[test]
fn the_example_named_readme_is_the_readmes() {
    let (readme, example) = (read("README.md"), read("crates/solver/examples/readme.rs"));
    let (_, code) = example.split_once("\n\n").unwrap();
    assert!(readme.contains(&format!("```rust\n{code}```")));
}
