//! Gathers the final values that a `[[table]]` asks for.

use std::collections::BTreeMap;

use super::framing::{best_in_words, metric_in_words, sampling_notes};
use super::lines::{Line, arrange};
use super::naming::spelt;
use super::pool::{NO_UNIT, Pool, Spread};
use super::scene::Scene;
use super::selection::Layout;
use crate::experiment::figure_spec::Spec;

/// A table of final values, with a row for each method.
pub struct Finals {
    pub name: String,
    /// What the table shows, as sentences of plain text.
    pub caption: String,
    /// Whether the text between `$` signs in its headings and labels is mathematics.
    pub has_math: bool,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// Sentences that must stand under the table wherever it goes.
    pub notes: Vec<String>,
}

/// The head of a column.
pub struct Column {
    pub heading: String,
    /// The text that its columns in the CSV are named after.
    pub key: String,
}

/// One method, with an entry for each column in which it has a run.
pub struct Row {
    pub label: String,
    pub entries: Vec<Option<Entry>>,
}

/// The final value of one run.
#[derive(Clone)]
pub struct Entry {
    /// The run's label in the results.
    pub run: String,
    /// It is `None` if the run diverged, or lacks the metric.
    pub spread: Option<Spread>,
    pub has_diverged: bool,
    pub settles: bool,
}

/// The tables that the experiment asks for.
pub fn finals(scene: &Scene) -> Vec<Finals> {
    scene.tables.iter().filter_map(|spec| table(scene, spec)).collect()
}

fn table(scene: &Scene, spec: &Spec) -> Option<Finals> {
    let arranged = arrange(scene, &Layout::asked(scene, spec)?, spec);
    arranged.groups.first()?;
    let metric = metric_in_words(scene, spec);
    let (mut columns, mut rows) = (Vec::new(), BTreeMap::new());
    for (place, group) in arranged.groups.iter().enumerate() {
        columns.push(match group.title.is_empty() {
            true => Column { heading: format!("final {metric}"), key: metric.clone() },
            false => Column { heading: group.title.join(", "), key: group.column.clone() },
        });
        for line in &group.lines {
            let pool = &line.pools[0];
            let empty =
                || Row { label: line.label.clone(), entries: vec![None; arranged.groups.len()] };
            let row = rows.entry((scene.method_of(pool.first()), line.id)).or_insert_with(empty);
            row.entries[place] = Some(entry(pool, spec));
        }
    }

    let sample = arranged.averaged.clone().unwrap_or_else(|| "paths".into());
    let metric = spelt(spec, &metric);
    let mut caption =
        format!("The final {metric}, as the mean ± the standard deviation over {sample}.");
    caption.extend(
        arranged.averaged.is_some().then_some(" Each of those counts with the mean of its paths."),
    );
    let best = best_in_words(scene, spec);
    let choice = format!(" In each column, a method has the setting that {best}.");
    caption.extend(arranged.has_choices.then_some(choice));
    let lacks_unit = |line: &Line| line.pools[0].lacks_unit(spec);
    let has_no_unit = arranged.groups.iter().flat_map(|group| &group.lines).any(lacks_unit);
    let dashes = has_no_unit.then(|| format!("A run has a dash if {NO_UNIT}."));
    Some(Finals {
        name: spec.name.clone(),
        caption,
        has_math: spec.math,
        columns,
        rows: rows.into_values().collect(),
        notes: sampling_notes(scene).chain(arranged.notes).chain(dashes).collect(),
    })
}

fn entry(pool: &Pool, spec: &Spec) -> Entry {
    Entry {
        run: pool.first().run.label.clone(),
        spread: pool.spread(spec),
        has_diverged: pool.has_diverged(),
        settles: pool.settles(),
    }
}
