//! Imports go one way: between the modules of the architecture page, and inside each of them.

mod imports;

use std::collections::{BTreeMap, BTreeSet};

use imports::{Imports, Module, imports};

use super::*;

fn source_imports() -> Imports {
    let root = checkout().join("src");
    let mut sources = BTreeMap::new();
    for file in files_under(&root).iter().filter(|file| file.extension().unwrap() == "rs") {
        let name = file.strip_prefix(&root).unwrap().with_extension("");
        let parts = name.iter().map(|part| part.to_str().unwrap().to_owned());
        let module: Module = parts.filter(|part| part != "mod" && part != "lib").collect();
        if !module.iter().any(|part| part == "tests") {
            sources.insert(module, fs::read_to_string(file).unwrap());
        }
    }
    imports(&sources)
}

/// The files, or the folders at any depth, that are on a circle.
fn tangled(files: &Imports) -> BTreeSet<String> {
    let mut tangled = BTreeSet::new();
    for depth in 1..=files.keys().map(Vec::len).max().unwrap() {
        let name = |module: &Module| module[..depth.min(module.len())].join("::");
        let mut graph: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        for (file, used) in files {
            let others = used.iter().map(name).filter(|other| *other != name(file));
            graph.entry(name(file)).or_default().extend(others);
        }
        // Whatever uses nothing, or is used by nothing, is on no circle.
        while let Some((free, _)) = graph.iter().find(|(node, used)| {
            !used.iter().any(|other| graph.contains_key(other))
                || !graph.values().any(|used| used.contains(*node))
        }) {
            graph.remove(&free.clone());
        }
        tangled.extend(graph.into_keys());
    }
    tangled
}

#[test]
fn no_imports_go_in_a_circle() {
    assert_eq!(tangled(&source_imports()), BTreeSet::new());
}

#[test]
fn a_module_imports_only_from_those_above_it_in_the_architecture() {
    let page = fs::read_to_string(checkout().join("docs/architecture.md")).unwrap();
    let table = page.split("\n## ").next().unwrap();
    let names = table.lines().filter_map(|line| line.strip_prefix("| `")?.split(['/', '.']).next());
    let order: Vec<&str> = names.collect();
    let rank = |module: &Module| {
        let top = module.first().map_or("lib", String::as_str);
        let rank = order.iter().position(|name| *name == top);
        rank.unwrap_or_else(|| panic!("the architecture page lacks {top}"))
    };
    let files = source_imports();
    for (file, used) in &files {
        for other in used {
            assert!(rank(other) <= rank(file), "{file:?} imports {other:?}");
        }
    }
    let listed: BTreeSet<usize> = files.keys().map(rank).collect();
    assert_eq!(listed.len(), order.len(), "the architecture page has a module that is gone");
}

#[test]
fn a_circle_is_seen_however_it_is_written() {
    let tangle = |second: &str| {
        let files = [
            ("", "pub use room::First;"),
            ("room", "pub use first::First; pub use second::Second;"),
            ("room first", "use super::Second; pub struct First;"),
            ("room second", second),
        ];
        let module = |name: &str| name.split_whitespace().map(String::from).collect();
        let sources = files.map(|(name, source)| (module(name), source.to_owned()));
        tangled(&imports(&sources.into()))
    };
    let circle = BTreeSet::from(["room::first".into(), "room::second".into()]);
    for second in [
        "use super::first::First;",
        "use super::{First as Other};",
        "use crate::{room::{self, First}};",
        "use crate::First;",
        "use super::first::*;",
        "fn f() { format!(\"{}\", crate::room::First::NAME); }",
    ] {
        assert!(tangle(second).is_superset(&circle), "{second}");
    }
    for second in ["// use super::First;", "#[cfg(test)] mod tests { use crate::First; }"] {
        assert_eq!(tangle(second), BTreeSet::new(), "{second}");
    }
}

#[test]
fn no_line_of_code_is_past_100_columns() {
    let folders = ["src", "tests", "benches", "examples", "xtask/src"];
    let files = folders.into_iter().flat_map(|folder| files_under(&checkout().join(folder)));
    for file in files.filter(|file| file.extension().is_some_and(|ending| ending == "rs")) {
        for (number, line) in (1..).zip(fs::read_to_string(&file).unwrap().lines()) {
            assert!(line.chars().count() <= 100, "{}:{number}", file.display());
        }
    }
}
