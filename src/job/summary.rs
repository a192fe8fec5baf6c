//! What is printed when an experiment or a study has its results.

use std::path::Path;

use gradtrack_base::phrase::{count, counted, duration, short_label, significant};

use super::Timing;
use crate::experiment::study::Study;
use crate::report::drawing::Scene;
use crate::report::{NOTHING_RANDOM, Winners, findings, tables, terms_in};
use crate::results::Results;

/// The most rows of a cost table that is printed. A longer one is left to the report.
const MOST_COST_ROWS: usize = 12;
const MOST_CELLS: usize = 24;

pub fn throughput(timing: &Timing) -> String {
    let time = duration(timing.seconds);
    let threads = counted(timing.threads, "thread");
    if timing.sampled_gradients == 0 {
        return format!("Throughput: no gradients were drawn one by one; {time} on {threads}.");
    }
    let gradients = count(timing.sampled_gradients as f64);
    let speed = significant(timing.gradients_per_second / 1e6, 3);
    format!(
        "Throughput: {speed} million gradients/s ({gradients} in {time}, {threads}, {}).",
        timing.simd
    )
}

pub fn summary(results: &Results, timing: Option<&Timing>, folder: Option<&Path>) -> String {
    let paths = paths_in_words(results.paths(), results.is_deterministic());
    let agents = counted(results.network.agents, "agent");
    let mut text = format!(
        "{}: {agents}, dimension {}, {paths}\n\n",
        short_label(results.name()),
        results.problem.dimension
    );
    text += &tables::summary(results).to_text();
    let cost = tables::cost(results);
    if (1..=MOST_COST_ROWS).contains(&cost.rows.len()) {
        text += &format!("\n{}", cost.to_text());
    }
    let only_exponent = results
        .runs
        .first()
        .filter(|_| results.runs.len() == 1)
        .and_then(|run| run.fits.as_ref()?.oracle_exponent);
    let exponent = only_exponent.map(|exponent| {
        format!("The oracle exponent is {} the 2 of O(1/ε²).", findings::against_two(exponent))
    });
    let lines = exponent.into_iter().chain(findings::overall(results));
    with_ending(text, lines, timing, folder)
}

pub fn study_summary(study: &Study, timing: Option<&Timing>, folder: Option<&Path>) -> String {
    let winners = Winners::of(study, &Scene::of_study(study));
    let cells = counted(study.index.cells.len(), "cell");
    let paths = study.cells.first().map_or(0, |cell| cell.results.paths());
    let paths =
        paths_in_words(paths, study.cells.iter().all(|cell| cell.results.is_deterministic()));
    let mut text = format!("{}: {cells}, {paths}\n", short_label(study.index.name()));
    if study.cells.len() <= MOST_CELLS {
        text += &format!("\n{}", winners.table().to_text());
    }
    let lines = winners.sentences().into_iter().chain(findings::precision_of_cells(study));
    with_ending(text, lines, timing, folder)
}

fn paths_in_words(paths: u64, is_deterministic: bool) -> String {
    if is_deterministic { NOTHING_RANDOM.into() } else { counted(paths as usize, "path") }
}

/// Follows the `tables` with the `findings`, the meaning of their terms, and what the job did.
fn with_ending(
    tables: String,
    findings: impl Iterator<Item = String>,
    timing: Option<&Timing>,
    folder: Option<&Path>,
) -> String {
    let findings: String = findings.map(|line| line + "\n").collect();
    let mut text = if findings.is_empty() { tables } else { format!("{tables}\n{findings}") };
    text += &terms_in(&text);
    let files = folder.map(|folder| format!("Files: {} (open report.html)", folder.display()));
    let last_lines: Vec<String> = timing.map(throughput).into_iter().chain(files).collect();
    if last_lines.is_empty() { text } else { format!("{text}\n{}\n", last_lines.join("\n")) }
}
