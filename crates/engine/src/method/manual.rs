//! The manual's page of methods, made from their files.

use super::notes::UnequalSteps;
use super::{Definition, built_in, text_of};
use crate::iteration::Mixing;

const OPENING: &str = "\
# Methods

<!-- Made from crates/engine/src/method/built_in/ by `cargo xtask methods`. -->

Each built-in method is a few lines in the language of [rules](formulas.md). `gradtrack show NAME`
prints those lines, so that you can paste them into an experiment and change them.
[Algorithms](algorithms.md) says what the methods cost, and explains what they need of a network.

The column *Limit* says where a method ends up with a constant step and no noise, when the agents'
data differ. An *exact* method reaches the optimum x*. A *biased* one settles at some distance from
it.

No rule has been checked against the text of its own paper. Where the column *Follows code* says
yes, the rule follows code that the method's authors or a third party have published, unless its
section says otherwise.

| `kind` | Limit | Needs | Source | Follows code |
|---|---|---|---|---|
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
        let follows = if definition.notes.follows_code { "yes" } else { "no" };
        page += &format!("| [`{name}`](#{name}) | {limit} | {needs} | {source} | {follows} |\n");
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
