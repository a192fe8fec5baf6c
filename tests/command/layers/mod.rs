//! The shape of the source. The compiler holds the crates to their order, and these tests look
//! inside each of them.

mod imports;

use std::collections::{BTreeMap, BTreeSet};

use imports::{Imports, Module, imports};

use super::*;

/// The `src` folder of the facade and of each layer.
fn source_folders() -> Vec<PathBuf> {
    let layers = fs::read_dir(checkout().join("crates")).unwrap();
    let crates = layers.map(|layer| layer.unwrap().path()).chain([checkout().to_owned()]);
    crates.map(|folder| folder.join("src")).collect()
}

fn rust_files(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let is_rust = |file: &PathBuf| file.extension().is_some_and(|ending| ending == "rs");
    files_under(folder).into_iter().filter(is_rust)
}

fn source_imports(root: &Path) -> Imports {
    let mut sources = BTreeMap::new();
    for file in rust_files(root) {
        let name = file.strip_prefix(root).unwrap().with_extension("");
        let parts = name.iter().map(|part| part.to_str().unwrap().to_owned());
        let module: Module = parts.filter(|part| part != "mod" && part != "lib").collect();
        if !module.iter().any(|part| part == "tests" || part == "testing") {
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
fn no_imports_go_in_a_circle_inside_any_crate() {
    for folder in source_folders() {
        let imports = source_imports(&folder);
        assert!(imports.values().any(|used| !used.is_empty()), "{}", folder.display());
        assert_eq!(tangled(&imports), BTreeSet::new(), "{}", folder.display());
    }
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
    let folders = ["src", "crates", "tests", "benches", "examples", "python/src", "xtask/src"];
    for file in folders.into_iter().flat_map(|folder| rust_files(&checkout().join(folder))) {
        for (number, line) in (1..).zip(fs::read_to_string(&file).unwrap().lines()) {
            assert!(line.chars().count() <= 100, "{}:{number}", file.display());
        }
    }
}

/// The lines of a source file that are neither comments nor tests, with their numbers.
fn product_code(file: &Path) -> Vec<(usize, String)> {
    let is_test = |part: &std::ffi::OsStr| part.to_string_lossy().contains("tests");
    if file.strip_prefix(checkout()).unwrap().iter().any(is_test) {
        return Vec::new();
    }
    let text = fs::read_to_string(file).unwrap();
    let lines = (1..).zip(text.lines()).take_while(|(_, line)| *line != "mod tests {");
    let code = lines.filter(|(_, line)| !line.trim_start().starts_with("//"));
    code.map(|(number, line)| (number, line.to_owned())).collect()
}

/// What is special about a method belongs in the `[notes]` of its own file. The catalogue lists
/// those files, and some templates share the name of the method that they show.
#[test]
fn no_code_knows_a_built_in_method_by_its_name() {
    let methods = files_under(&checkout().join("crates/engine/src/method/built_in"));
    let names = methods.iter().map(|file| file.file_stem().unwrap().to_str().unwrap());
    let quoted: Vec<String> =
        names.flat_map(|name| ['"', '`'].map(|mark| format!("{mark}{name}{mark}"))).collect();
    let mut found = BTreeSet::new();
    for file in source_folders().iter().flat_map(|folder| rust_files(folder)) {
        if product_code(&file).iter().any(|(_, line)| quoted.iter().any(|name| line.contains(name)))
        {
            found.insert(file.file_name().unwrap().to_str().unwrap().to_owned());
        }
    }
    assert_eq!(found, BTreeSet::from(["catalogue.rs".into(), "templates.rs".into()]));
}

/// The facade's own public items are held to this by the lint `missing_docs`.
#[test]
fn every_type_that_a_layer_may_export_has_a_doc_comment() {
    let mut undocumented = Vec::new();
    for file in rust_files(&checkout().join("crates")) {
        let text = fs::read_to_string(&file).unwrap();
        let lines: Vec<&str> = text.lines().filter(|line| !line.starts_with("#[")).collect();
        for &[before, line] in lines.array_windows() {
            let kinds = ["pub struct ", "pub enum ", "pub trait ", "pub type "];
            if kinds.iter().any(|kind| line.starts_with(kind)) && !before.starts_with("///") {
                undocumented.push(format!("{}: {line}", file.display()));
            }
        }
    }
    assert_eq!(undocumented, [""; 0]);
}
