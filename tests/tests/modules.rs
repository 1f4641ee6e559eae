//! The solver's modules use each other in one direction only.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/solver/src")
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The modules in the first column of the architecture page's table of folders, from the top.
fn documented_order() -> Vec<String> {
    let page = fs::read_to_string(source().join("../../../docs/architecture.md")).unwrap();
    let table = page.split("\n\n").find(|block| block.contains("\n| `problem/`")).unwrap();
    let cells = table.lines().filter_map(|row| row.split('|').nth(1));
    let names = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2));
    names.map(|name| name.trim_end_matches('/').trim_end_matches(".rs").into()).collect()
}

/// The code of a file or a folder, without comments and tests.
fn code(path: &Path) -> String {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().map(|entry| code(&entry.unwrap().path())).collect();
    } else if path.extension() != Some("rs".as_ref()) || path.ends_with("tests.rs") {
        return String::new();
    }
    let text = fs::read_to_string(path).unwrap();
    let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    lines.filter(|line| !line.trim_start().starts_with("//")).flat_map(|it| [it, "\n"]).collect()
}

/// The names that `code` takes from the crate's root.
fn from_root(code: &str) -> impl Iterator<Item = &str> {
    code.split("crate::").skip(1).flat_map(|path| {
        let list = path.strip_prefix('{').map(|list| &list[..list.find(';').unwrap()]);
        list.unwrap_or(path)
            .split(',')
            .take(list.map_or(1, str::len))
            .flat_map(|it| words(it).next())
    })
}

#[test]
fn each_of_the_solvers_folders_uses_only_those_above_it_on_the_architecture_page() {
    let (order, root) = (documented_order(), code(&source().join("lib.rs")));
    let declared = root.lines().filter_map(|line| line.strip_prefix("mod ")).flat_map(words);
    assert_eq!(BTreeSet::from_iter(declared), order.iter().map(String::as_str).collect());

    // A name that `lib.rs` exports stands for the module that it comes from.
    let mut homes = BTreeMap::from_iter(order.iter().map(|name| (&**name, &**name)));
    for export in root.split("pub use ").skip(1).map(|rest| rest.split(';').next().unwrap()) {
        let (module, names) = export.split_once("::").unwrap();
        homes.extend(words(names).map(|name| (name, module)));
    }
    let mut uses = 0;
    for (place, module) in order.iter().enumerate() {
        let path = source().join(module);
        let code = code(&if path.is_dir() { path } else { path.with_extension("rs") });
        for name in from_root(&code) {
            let home = homes.get(name).unwrap_or_else(|| panic!("{module} uses {name}"));
            let is_below = order[place + 1..].iter().any(|later| later == home);
            assert!(!is_below, "{module} uses {name}, of {home}, which is below it");
            uses += 1;
        }
    }
    assert!(uses > order.len());
}
