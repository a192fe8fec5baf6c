//! The `report.html` of an experiment.

use gradtrack_base::phrase::{counted, significant};
use gradtrack_chart::escape::markup;

use super::parts::{self, UNFOLDED_ROWS, aside, folded, list, table};
use super::toml_text;
use crate::report::drawing::{Figure, Finals, Scene};
use crate::report::edges::edge_warnings;
use crate::report::shown_labels::ShownLabels;
use crate::report::{findings, ranking, tables};
use crate::results::Results;

/// With more runs than this, the table of all runs comes after the figures.
const FEW_RUNS: usize = 6;

pub fn page(results: &Results, figures: &[Figure], finals: &[Finals]) -> String {
    let experiment = &results.experiment;
    let definition = if results.problem.optimum.is_some() {
        "The error joins the distance of the agents' mean from the optimum (optimality) and their \
         distance from each other (consensus)."
    } else if results.other_ranking().is_some() && results.has_rank_by() {
        "This problem has no known optimum, so fits refer to the norm of the gradient at the \
         agents' mean."
    } else if results.other_ranking().is_some() {
        "This problem has no known optimum, so runs are ranked by the value of the cost at the \
         agents' mean. Fits and costs refer to the norm of the gradient there."
    } else {
        "This problem has no single optimum, so runs are scored by the norm of the gradient at the \
         agents' mean."
    };
    let random_only = |text| if results.is_deterministic() { String::new() } else { aside(text) };
    let summary = table(&tables::summary(results))
        + &random_only("Brackets are 95% intervals from resampling paths.");
    let (early_summary, late_summary) = match results.runs.len() {
        ..=FEW_RUNS => (summary, String::new()),
        _ => (String::new(), format!("<h2>All runs</h2>\n{summary}")),
    };
    let standard = || figures.iter().filter(|figure| !figure.is_asked);
    let network = match results.network.links {
        Some(_) => parts::figures("Network", standard().filter(|figure| figure.name == "network")),
        None => "<h2>Network</h2>\n<p>It has too many links to draw.</p>\n".into(),
    };
    let sections = [
        format!("<h2>Findings</h2>\n{}", in_words(results)),
        parts::warnings(&edge_warnings(&Scene::of_experiment(results))),
        aside(definition),
        early_summary,
        comparisons(results),
        parts::finals(finals),
        parts::figures("Figures", figures.iter().filter(|figure| figure.is_asked)),
        parts::figures("Curves", standard().filter(|figure| figure.name != "network")),
        late_summary,
        format!("<h2>The cost of reaching ε</h2>\n{}", cost(results)),
        network,
        parts::inputs(&results.inputs),
        parts::settings(results.name(), experiment, &toml_text::experiment(experiment, &[])),
    ];
    parts::document(results.name(), &lead(results), &sections.concat())
}

fn in_words(results: &Results) -> String {
    let shown = ShownLabels::of(results);
    let metric = results.main_metric();
    let of_runs: Vec<_> =
        results.runs.iter().map(|run| findings::of_run(run, &shown, metric)).collect();
    let mut overall = findings::overall(results);
    if of_runs.len() <= FEW_RUNS {
        return list(&[overall, of_runs].concat());
    }
    overall.extend(findings::divergence(results));
    list(&overall)
        + &folded(&format!("Each of the {} runs in words", of_runs.len()), &list(&of_runs))
}

fn cost(results: &Results) -> String {
    let (cost, metric) = (tables::cost(results), results.cost_metric());
    match cost.rows.len() {
        0 => {
            let none = format!("No run brought the mean {metric} to any ε and kept it there.");
            format!("<p>{}</p>\n", markup(&none))
        }
        rows if rows > UNFOLDED_ROWS => folded(&format!("All {rows} rows"), &table(&cost)),
        _ => table(&cost),
    }
}

fn comparisons(results: &Results) -> String {
    let pairs = ranking::table(results);
    if pairs.rows.is_empty() {
        return String::new();
    }
    let method = "The methods are compared at the common budget, with 95% intervals. They meet the \
                  same samples, so they are compared path by path.";
    let method = if results.is_deterministic() { String::new() } else { aside(method) };
    folded("Every pair of methods", &(table(&pairs) + &method))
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
        .map(|(eta, smoothness)| {
            format!(" (η = {}, L = {})", significant(eta, 3), significant(smoothness, 3))
        })
        .unwrap_or_default();
    format!(
        "{}{}. Network: {}, {}. Problem: {} in {}{rows}{curvature}.",
        counted(results.runs.len(), "run"),
        match results.is_deterministic() {
            true => ", in which nothing is random".into(),
            false => format!(" of {} each", counted(results.paths() as usize, "sample path")),
        },
        kind("network"),
        counted(results.network.agents, "agent"),
        kind("problem"),
        counted(results.problem.dimension, "dimension"),
    )
}
