//! `gradtrack list`.

use crate::algorithm::Mixing;
use crate::algorithm::catalogue::{METHODS, Method, Parameters};
use crate::input::data::DATA_FORMATS;
use crate::input::graph::GRAPH_FORMATS;
use crate::metric::METRICS;
use crate::network::{NETWORK_KINDS, WEIGHT_RULES};
use crate::plan::templates::TEMPLATES;
use crate::problem::PROBLEM_KINDS;
use crate::report::tables::Table;

pub fn list() -> String {
    let legend = "Algorithms (a: the step; A: the weights, R and C if row- and column-stochastic; \
                  G: a batch's\nmean gradient; D = G(k+1) - G(k); V = (I + A)/2)";
    let methods: String = METHODS.iter().map(describe).collect();
    let networks =
        NETWORK_KINDS.iter().map(|kind| row(kind.name, &[&kind.keys.join(", "), kind.about]));
    let graph_formats = GRAPH_FORMATS.iter().map(|format| row(format.name, &[format.about]));
    let problems = PROBLEM_KINDS.iter().map(|kind| row(kind.name, &[kind.about]));
    let data_formats = DATA_FORMATS.iter().map(|format| row(format.name, &[format.about]));
    let metrics = METRICS.iter().map(|metric| row(metric.name, &[metric.about]));
    let templates = TEMPLATES.iter().map(|(name, about, _)| row(name, &[about]));
    let sections = [
        format!("{legend}\n{methods}"),
        Table::new(&["Networks", "keys", ""], networks).to_text(),
        Table::new(&["Network formats", ""], graph_formats).to_text(),
        format!("Weights\n  {}\n", WEIGHT_RULES.map(|rule| rule.0).join(", ")),
        Table::new(&["Problems", ""], problems).to_text(),
        Table::new(&["Data formats", ""], data_formats).to_text(),
        Table::new(&["Metrics", ""], metrics).to_text(),
        Table::new(&["Templates", ""], templates).to_text(),
    ];
    sections.join("\n")
}

fn row(name: &str, cells: &[&str]) -> Vec<String> {
    let mut row = vec![format!("  {name}")];
    row.extend(cells.iter().map(ToString::to_string));
    row
}

fn describe(method: &Method) -> String {
    let algorithm = (method.build)(Parameters { epoch: u64::MAX, ..Parameters::default() });
    let network = match algorithm.mixing() {
        Mixing::FixedSymmetric => "an undirected graph with fixed links",
        Mixing::DoublyStochastic => "doubly stochastic weights",
        Mixing::AnyGraph => "a strongly connected graph",
        Mixing::Centralized => "no network",
    };
    let rows = if algorithm.needs_rows() { ", and a data set" } else { "" };
    let proximal = if algorithm.is_proximal() { "; takes an l1 term" } else { "" };
    let ([first_batches, first_passes, _], [batches, ..]) =
        (algorithm.cost(0).totals(1), algorithm.cost(2).totals(1));
    let start = match (first_batches, first_passes, batches) {
        (0, 0, _) => "",
        (_, 0, _) => "; 1 batch at the start",
        (_, _, 1) => "; all rows at the start",
        _ => "; all rows at the start and at each epoch",
    };
    let Method { kind, label, rule, sends, citation, .. } = method;
    let batches = if batches == 1 { "1 batch".into() } else { format!("{batches} batches") };
    format!(
        "  {kind}: {label} ({citation})\n      rule   {rule}\n      needs  \
         {network}{rows}{proximal}\n      cost   {batches} an iteration{start}; each link carries \
         {sends}\n"
    )
}
