//! `report.html`: one file, with no script and nothing to fetch.

use super::escape::markup;
use super::figures::{Figure, WIDTH};
use super::tables::{self, Table};
use super::{findings, ranking, toml_text};
use crate::phrase::{counted, file_name, significant};
use crate::results::Results;

/// Figures are drawn again at this width for phones, where a scaled one would be illegible.
const NARROW: f64 = 360.0;
/// Longer lists start folded or come later, so that the figures stay near the top.
const UNFOLDED_RUNS: usize = 6;
const UNFOLDED_ROWS: usize = 24;

pub fn page(results: &Results, figures: &[Figure]) -> String {
    let (name, metric) = (markup(results.name()), results.main_metric());
    let (network, charts): (Vec<&Figure>, Vec<&Figure>) =
        figures.iter().partition(|figure| figure.name == "network");
    let of_runs: Vec<String> =
        results.runs.iter().map(|run| findings::of_run(run, metric)).collect();
    let is_long = of_runs.len() > UNFOLDED_RUNS;
    let findings = if is_long {
        let overall: Vec<String> =
            findings::overall(results).into_iter().chain(findings::divergence(results)).collect();
        list(&overall)
            + &folded(&format!("Each of the {} runs in words", of_runs.len()), &list(&of_runs))
    } else {
        list(&[findings::overall(results), of_runs].concat())
    };
    let definition = if results.problem.optimum.is_some() {
        "The error joins the distance of the agents' mean from the optimum (optimality) and their \
         distance from each other (consensus)."
    } else {
        "This problem has no single optimum, so runs are scored by the norm of the gradient at the \
         agents' mean."
    };
    let summary = format!(
        "{}<p class=\"aside\">Brackets are 95% intervals from resampling paths.</p>\n",
        table(&tables::summary(results))
    );
    let (early_summary, late_summary) = if is_long {
        (String::new(), format!("<h2>All runs</h2>\n{summary}"))
    } else {
        (summary, String::new())
    };
    let cost = tables::cost(results);
    let cost = match cost.rows.len() {
        0 => format!("<p>No run brought the mean {metric} to any ε and kept it there.</p>\n"),
        rows if rows > UNFOLDED_ROWS => folded(&format!("All {rows} rows"), &table(&cost)),
        _ => table(&cost),
    };
    let pairs = comparisons(results);
    let network = network.first().map_or_else(
        || "<p>It has too many links to draw.</p>\n".into(),
        |drawing| figure(drawing),
    );
    let inputs = match &results.inputs[..] {
        [] => String::new(),
        lines => format!("<h2>How the files were read</h2>\n{}", list(lines)),
    };
    let file = markup(&format!("{}.toml", file_name(results.name())));
    let settings: Vec<String> =
        toml_text::experiment(&results.experiment).lines().map(markup).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta \
         name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{name}: \
         gradtrack report</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{name}</h1>\n<p \
         class=\"lead\">{lead}</p>\n<h2>Findings</h2>\n{findings}<p \
         class=\"aside\">{definition}</p>\n{early_summary}{pairs}\n<h2>Curves</h2>\n\
         {charts}{late_summary}<h2>The cost of reaching ε</h2>\n{cost}<h2>Network</h2>\n\
         {network}{inputs}<h2>Settings</h2>\n<p>To repeat the run, save the settings below as \
         <code>{file}</code>, beside any file that they name, and run:</p>\n<pre>gradtrack run \
         {file}</pre>\n<pre id=\"settings\">{settings}</pre>\n</body>\n</html>\n",
        style = include_str!("page.css"),
        lead = markup(&lead(results)),
        charts = charts.into_iter().map(figure).collect::<String>(),
        settings = settings.join("\n"),
    )
}

fn comparisons(results: &Results) -> String {
    let pairs = ranking::table(results);
    if pairs.rows.is_empty() {
        return String::new();
    }
    let method = "<p class=\"aside\">Ratios of mean errors at the common budget, with 95% \
                  intervals. The methods meet the same samples, so they are compared path by \
                  path.</p>\n";
    folded("Every pair of methods", &(table(&pairs) + method))
}

fn lead(results: &Results) -> String {
    let kind = |table: &str| results.experiment[table]["kind"].as_str().unwrap_or_default();
    let rows = results
        .problem
        .rows
        .map(|rows| format!(" on {}", counted(rows, "row")))
        .unwrap_or_default();
    let curvature = results.problem.strong_convexity.zip(results.problem.smoothness);
    let curvature = curvature
        .map(|(eta, l)| format!(" (η = {}, L = {})", significant(eta, 3), significant(l, 3)))
        .unwrap_or_default();
    format!(
        "{} of {} each. Network: {}, {}. Problem: {} in {}{rows}{curvature}.",
        counted(results.runs.len(), "run"),
        counted(results.paths() as usize, "sample path"),
        kind("network"),
        counted(results.network.agents, "agent"),
        kind("problem"),
        counted(results.problem.dimension, "dimension"),
    )
}

fn list(sentences: &[String]) -> String {
    format!(
        "<ul>\n{}</ul>\n",
        sentences
            .iter()
            .map(|sentence| format!("<li>{}</li>\n", markup(sentence)))
            .collect::<String>()
    )
}

fn folded(summary: &str, body: &str) -> String {
    format!("<details>\n<summary>{summary}</summary>\n{body}</details>\n")
}

fn table(table: &Table) -> String {
    let header: String =
        table.header.iter().map(|name| format!("<th>{}</th>", markup(name))).collect();
    let row = |row: &Vec<String>| {
        let cells = row.iter().zip(&table.header).map(|(cell, name)| {
            format!("<td data-name=\"{}\">{}</td>", markup(name), markup(cell))
        });
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    format!(
        "<div class=\"scroll\"><table>\n<thead><tr>{header}</tr></thead>\n<tbody>\n\
         {}</tbody></table></div>\n",
        table.rows.iter().map(row).collect::<String>()
    )
}

fn figure(figure: &Figure) -> String {
    // Inside HTML the namespace is implied, and without it the page names no address at all.
    let [wide, narrow] = [WIDTH, NARROW]
        .map(|width| figure.to_svg(width).replacen(" xmlns=\"http://www.w3.org/2000/svg\"", "", 1));
    format!(
        "<figure>\n<div class=\"wide\">{wide}</div>\n<div class=\"narrow\">{narrow}</div>\n\
         <figcaption>{}</figcaption>\n</figure>\n",
        markup(&figure.caption)
    )
}
