//! The `report.html` of a study. It opens with who wins where.

use gradtrack_base::phrase::{count, counted};
use gradtrack_chart::colour_of;
use gradtrack_chart::escape::markup;

use super::parts::{self, aside, folded, linked_table, list};
use super::toml_text;
use crate::experiment::study::Study;
use crate::report::drawing::{Figure, Finals, Scene};
use crate::report::edges::edge_warnings;
use crate::report::findings::precision_of_cells;
use crate::report::winners::{Winners, whereabouts};
use crate::results::{Run, algorithm_tables};

/// With more cells than this, their table starts folded.
const UNFOLDED_CELLS: usize = 12;
/// The most cells in the map of winners, since a larger one could not be taken in at a glance.
const MOST_MAPPED: usize = 400;
const MOST_COLUMNS: usize = 12;

pub fn study_page(study: &Study, figures: &[Figure], finals: &[Finals]) -> String {
    let scene = Scene::of_study(study);
    let winners = Winners::of(study, &scene);
    let addresses: Vec<String> =
        study.cells.iter().map(|cell| address(study, cell.position)).collect();
    let mut table = linked_table(&winners.table(), &addresses);
    if addresses.len() > UNFOLDED_CELLS {
        let summary =
            format!("Each of the {} cells, with its intervals", count(addresses.len() as f64));
        table = map(&winners).unwrap_or_default() + &folded(&summary, &table);
    }
    let mut inputs: Vec<String> = Vec::new();
    for line in study.cells.iter().flat_map(|cell| &cell.results.inputs) {
        inputs.extend((inputs.len() < 24 && !inputs.contains(line)).then(|| line.clone()));
    }
    let index = &study.index;
    let sections = [
        format!(
            "<h2>Who wins where</h2>\n{}",
            list(&[winners.sentences(), remarks(study)].concat())
        ),
        table,
        aside(&how_to_read(study, &winners)),
        parts::warnings(&edge_warnings(&scene)),
        parts::finals(finals),
        parts::figures("Figures", figures.iter().filter(|figure| figure.is_asked)),
        parts::figures("Across the cells", figures.iter().filter(|figure| !figure.is_asked)),
        parts::inputs(&inputs),
        parts::settings(
            index.name(),
            study.cells.first().map_or(&index.experiment, |cell| &cell.results.experiment),
            &toml_text::experiment(&index.experiment, &index.sweep.keys),
        ),
    ];
    parts::document(index.name(), &lead(study), &sections.concat())
}

/// Says how the table of winners was made.
fn how_to_read(study: &Study, winners: &Winners) -> String {
    let mut all = study.cells.iter().map(|cell| &cell.results);
    let method = if all.clone().all(|results| results.is_deterministic()) {
        "Each method has its best setting. Nothing here is random, so the numbers are exact.".into()
    } else if winners.has_rivals() {
        let is_by_difference = all.any(|results| results.ranks_by_difference());
        let (gaps, level) = if is_by_difference { ("differences", 0) } else { ("ratios", 1) };
        format!(
            "Each method has its best setting. Brackets are 95% intervals, and {gaps} are paired \
             by path. A method wins if its interval against every other leaves out {level}; among \
             level methods, that happens by chance in about one cell of twenty."
        )
    } else {
        "Brackets are 95% intervals.".into()
    };
    method + " Each cell leads to its own report."
}

fn address(study: &Study, position: usize) -> String {
    format!("{}/report.html", study.index.cells[position].folder)
}

fn lead(study: &Study) -> String {
    let keys = study.index.sweep.keys.iter();
    let keys =
        keys.map(|swept| format!("{} ({})", swept.key, counted(swept.values.len(), "value")));
    let each = study.cells.first().map(|cell| {
        let runs = algorithm_tables(&cell.results.experiment).len();
        let paths = counted(cell.results.paths() as usize, "sample path");
        format!(" Each has {} of {paths}.", counted(runs, "run"))
    });
    format!(
        "A study of {}, over {}.{}",
        counted(study.index.cells.len(), "cell"),
        keys.collect::<Vec<_>>().join(" × "),
        each.unwrap_or_default()
    )
}

/// Says in which cells a run diverges, disagrees with its exact moments, or is in single precision.
/// The cells' own reports give the details.
fn remarks(study: &Study) -> Vec<String> {
    let remark = |what: &str, holds: fn(&Run) -> bool| {
        let cells = study.cells.iter().filter(|cell| cell.results.runs.iter().any(holds));
        let cells: Vec<usize> = cells.map(|cell| cell.position).collect();
        (!cells.is_empty()).then(|| format!("{what} {}.", whereabouts(&study.index.sweep, &cells)))
    };
    let is_off = |run: &Run| {
        let agrees = run.exact.as_ref().and_then(|exact| exact.agrees);
        agrees == Some(false) && run.diverged_paths == 0 && !run.unstable
    };
    let remarks = [
        remark("At least one run diverges", |run| run.diverged_paths > 0 || run.unstable),
        remark("At least one run does not agree with its exact moments", is_off),
        precision_of_cells(study),
    ];
    remarks.into_iter().flatten().collect()
}

/// Renders the winners as a grid. The key with the fewest values runs across it, and the other keys
/// run down it. It is `None` if there is only one method, or the grid would be too large.
fn map(winners: &Winners) -> Option<String> {
    let (study, sweep) = (winners.study, &winners.study.index.sweep);
    let varying = || sweep.keys.iter().enumerate().filter(|(_, swept)| swept.values.len() > 1);
    let (across, top) = varying().rev().min_by_key(|(_, swept)| swept.values.len())?;
    if !winners.has_rivals() || sweep.cells() > MOST_MAPPED || top.values.len() > MOST_COLUMNS {
        return None;
    }
    let mut entries = vec!["<td>-</td>".to_owned(); sweep.cells()];
    for (cell, outcome) in study.cells.iter().zip(&winners.outcomes) {
        let (text, shade) = match outcome.in_front().as_deref() {
            None => ("unfinished".into(), "none".into()),
            Some([]) => ("none".into(), "none".into()),
            Some(&[winner]) => (winners.names[winner].clone(), colour_of(winner) + "40"),
            Some(&[leader, ..]) => (format!("({})", winners.names[leader]), "none".into()),
        };
        let text = if outcome.unranked().is_empty() { text } else { text + "*" };
        let link =
            format!("<a href=\"{}\">{}</a>", markup(&address(study, cell.position)), markup(&text));
        entries[cell.position] = format!("<td style=\"background: {shade}\">{link}</td>");
    }
    let stride: usize = sweep.keys[across + 1..].iter().map(|swept| swept.values.len()).product();
    let mut rows = String::new();
    for first in (0..sweep.cells()).filter(|&cell| sweep.choices(cell)[across] == 0) {
        let down = varying().filter(|(at, _)| *at != across);
        let words: Vec<_> = down.map(|(at, swept)| swept.words(sweep.choices(first)[at])).collect();
        let row = (0..top.values.len()).map(|column| entries[first + column * stride].as_str());
        rows += &format!(
            "<tr><th>{}</th>{}</tr>\n",
            markup(&words.join(", ")),
            row.collect::<String>()
        );
    }
    let header: String =
        top.labels.iter().map(|label| format!("<th>{}</th>", markup(label))).collect();
    let name = markup(&top.name);
    Some(format!(
        "<div class=\"scroll\"><table class=\"map\">\n\
         <thead><tr><th>{name}</th>{header}</tr></thead>\n\
         <tbody>\n{rows}</tbody></table></div>\n{}",
        aside(
            "A name in brackets leads, but not clearly. A star marks a cell in which some \
             method is not ranked."
        )
    ))
}
