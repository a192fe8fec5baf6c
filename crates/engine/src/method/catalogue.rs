//! The built-in methods. Each is a file: the table that `gradtrack show` prints, and notes on it.

use std::sync::{Arc, LazyLock};

use gradtrack_base::error::Result;
use gradtrack_base::text::Source;
use gradtrack_input::config::Setting;

use super::Definition;
use super::notes::Situation;

macro_rules! files {
    ($($name:literal,)*) => {
        &[$(($name, include_str!(concat!("built_in/", $name, ".toml")))),*]
    };
}

const FILES: &[(&str, &str)] = files![
    "d-vss-sgt",
    "d-sgt",
    "d-sgd",
    "diffusion-cta",
    "diffusion-atc",
    "atc-tracking",
    "aug-dgm",
    "extra",
    "nids",
    "exact-diffusion",
    "centralized-sgd",
    "push-pull",
    "sgp",
    "push-diging",
    "gt-saga",
    "gt-svrg",
    "choco-sgd",
    "d-sgd-momentum",
    "qg-dsgdm",
    "decentlam",
    "momentum-tracking",
    "acc-dngd",
    "opapc",
    "near-dgd",
    "local-dsgd",
    "gossip-pga",
    "k-gt",
    "scaffnew",
    "gt-hsgd",
    "gt-sarah",
    "dlm",
    "lead",
    "beer",
    "dadam",
    "atc-push-pull",
    "push-saga",
];

static DEFINITIONS: LazyLock<Vec<Arc<Definition>>> = LazyLock::new(|| {
    let sound = |&(name, text)| Arc::new(read(name, text).expect("the tests read every file"));
    FILES.iter().map(sound).collect()
});

/// All built-in methods, in the order in which the manual lists them.
pub fn built_in() -> &'static [Arc<Definition>] {
    &DEFINITIONS
}

/// The method of the paper behind gradtrack.
pub fn default_method() -> &'static Arc<Definition> {
    built_in().iter().find(|method| method.notes.is_default).expect("one file says that it is")
}

/// Names the methods to use in a `situation`, as in "`a`, `b` or `c`".
pub fn suggested_for(situation: Situation) -> String {
    let suited = built_in().iter().filter(|method| method.notes.suggested_for.contains(&situation));
    let names: Vec<String> = suited.map(|method| format!("`{}`", method.name)).collect();
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("{} or {last}", others.join(", ")),
        _ => names.concat(),
    }
}

/// The `[method.NAME]` table of a built-in method.
pub fn text_of(name: &str) -> Option<&'static str> {
    let (_, text) = FILES.iter().find(|(known, _)| *known == name)?;
    text.split("\n[notes]").next()
}

fn read(name: &str, text: &str) -> Result<Definition> {
    let source = Source::from_text(name, text.to_owned());
    let root = Setting::root(&source, &[])?;
    let mut definition = Definition::read(name, &root.require("method", "")?.require(name, "")?)?;
    let notes = root.require("notes", "")?;
    definition.notes =
        serde_json::from_value(notes.node.to_json()).map_err(|cause| notes.error(cause))?;
    Ok(definition)
}
