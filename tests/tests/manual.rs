//! The manual holds together: its links lead somewhere, and its Rust examples are all run.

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
fn the_readme_lists_every_page_and_every_page_with_rust_is_a_doctest() {
    let (readme, doctests) = (read("README.md"), read("tests/src/lib.rs"));
    for path in docs() {
        assert!(readme.contains(&format!("]({path}) |")), "the README's table lacks {path}");
        assert!(!read(&path).contains("```rust") || doctests.contains(&path), "{path} is not run");
    }
}

#[test]
fn the_example_named_readme_is_the_readmes() {
    let (readme, example) = (read("README.md"), read("crates/solver/examples/readme.rs"));
    let (_, code) = example.split_once("\n\n").unwrap();
    assert!(readme.contains(&format!("```rust\n{code}```")));
}
