//! The manual's page of methods, made from their files.

use super::notes::UnequalSteps;
use super::{Definition, built_in, text_of};
use crate::iteration::Mixing;

const OPENING: &str = "\
# Methods

<!-- Made from src/method/built_in/ by `cargo xtask methods`. -->

Each built-in method is a [rule](formulas.md). `gradtrack show NAME` prints it, to paste and change.
[Algorithms](algorithms.md) says what they cost and need. An *exact* method reaches x* at a constant
step on unlike data, once the noise is gone; a *biased* one settles beside it.

No rule has been checked against its paper's own text. Those from `d-sgd-momentum` on follow their
authors' code or a third party's, as far as their sections say nothing else.

| `kind` | Limit | Needs | Source |
|---|---|---|---|
";

pub fn needs_in_words(definition: &Definition) -> String {
    let needs = definition.needs();
    let network = match needs.mixing {
        Mixing::FixedSymmetric => "an undirected graph with fixed links",
        Mixing::DoublyStochastic => "doubly stochastic weights",
        Mixing::AnyGraph => "a strongly connected graph",
        Mixing::Centralized => "no network",
    };
    let rows = if needs.rows { ", and a data set" } else { "" };
    let proximal = if needs.is_proximal { "; takes an l1 term" } else { "" };
    format!("{network}{rows}{proximal}")
}

/// The text of `docs/methods.md`.
pub fn manual_page() -> String {
    let mut page = OPENING.to_owned();
    for definition in built_in() {
        let limit = if definition.notes.is_exact { "exact" } else { "biased" };
        let source = definition.source.as_deref().unwrap_or_default();
        let (name, needs) = (&definition.name, needs_in_words(definition));
        page += &format!("| [`{name}`](#{name}) | {limit} | {needs} | {source} |\n");
    }
    page.extend(built_in().iter().map(|definition| section(definition)));
    page
}

fn section(definition: &Definition) -> String {
    let Definition { name, notes, .. } = definition;
    let steps = match notes.unequal_steps {
        UnequalSteps::Refused => "It needs one step for all agents.",
        UnequalSteps::Sound | UnequalSteps::Biased => "",
    };
    let sentences = [notes.about.as_str(), steps, &notes.on_changing_links, &notes.checked];
    let prose: Vec<&str> = sentences.into_iter().filter(|text| !text.is_empty()).collect();
    let table = text_of(name).unwrap_or_default();
    format!("\n## {name}\n\n{}\n\n```ini\n{table}```\n", prose.join("\n"))
}
