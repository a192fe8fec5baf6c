//! What running a template gives.

use std::fs;

use anyhow::{Context, Result};
use gradtrack::results::Run;
use gradtrack::{Experiment, Options, Results};
use serde_json::Value as Json;

use super::reading::Reading;
use crate::workspace::{read_json, root};

pub struct Outcome {
    /// Each cell's values and results. A plain experiment is one cell.
    cells: Vec<(Json, Results)>,
    /// The name and the SVG of each figure that the template asks for.
    pub figures: Vec<(String, Vec<u8>)>,
}

impl Outcome {
    pub fn of(name: &str) -> Result<Self> {
        eprintln!("running experiments/gallery/{name}.toml");
        let file = root().join(format!("experiments/gallery/{name}.toml"));
        let folder = tempfile::tempdir()?;
        let (experiment, options) = (Experiment::from_file(&file), Options::default().out(&folder));
        let (cells, record) = if fs::read_to_string(&file)?.contains("\n[sweep]") {
            let cells = experiment.run_study(&options)?.cells.into_iter();
            (cells.map(|cell| (Json::from_iter(cell.values), cell.results)).collect(), "study.json")
        } else {
            (vec![(Json::Null, experiment.run(&options)?)], "results.json")
        };
        let record = read_json(&folder.path().join(record))?;
        let figure = |table: &Json| {
            let name = table["name"].as_str().context("a figure has no name")?;
            Ok((name.to_owned(), fs::read(folder.path().join(format!("figures/{name}.svg")))?))
        };
        let tables = record["experiment"]["figure"].as_array().context("it asks for no figure")?;
        Ok(Self { cells, figures: tables.iter().map(figure).collect::<Result<_>>()? })
    }

    /// The results of the first cell that has all of `values`. Where a whole table is swept,
    /// `values` need give only some of its keys.
    pub fn cell(&self, values: Json) -> Result<&Results> {
        let found = self.cells.iter().find(|(cell_values, _)| holds(cell_values, &values));
        let (_, results) = found.with_context(|| format!("no cell has {values}"))?;
        Ok(results)
    }

    pub fn only(&self) -> &Results {
        let (_, results) = &self.cells[0];
        results
    }
}

fn holds(actual: &Json, wanted: &Json) -> bool {
    match wanted {
        Json::Object(keys) => keys.iter().all(|(key, inner)| holds(&actual[key], inner)),
        Json::Number(number) => actual.as_f64() == number.as_f64(),
        _ => actual == wanted,
    }
}

/// The runs whose labels contain all of `words`.
fn runs<'a>(results: &'a Results, words: &[&str]) -> impl Iterator<Item = &'a Run> {
    results.runs.iter().filter(|run| words.iter().all(|word| run.label.contains(word)))
}

/// The curve of `metric` that ends lowest, among the runs whose labels contain all of `words`.
pub fn lowest<'a>(results: &'a Results, words: &[&str], metric: &str) -> Result<Reading<'a>> {
    let readings: Vec<_> =
        runs(results, words).map(|run| Reading::of(run, metric)).collect::<Result<_>>()?;
    let end =
        |curve: &Reading| curve.run.final_error().map_or(f64::INFINITY, |_| curve.last().value);
    let lowest = readings.into_iter().min_by(|a, b| end(a).total_cmp(&end(b)));
    lowest.with_context(|| format!("no run is {words:?}"))
}

/// The run that the ranking chose among those whose labels contain all of `words`. If it chose none
/// of them, this is the first.
pub fn best<'a>(results: &'a Results, words: &[&str]) -> Result<&'a Run> {
    let is_ranked = |run: &&Run| results.best.iter().any(|best| best.label == run.label);
    let best = runs(results, words).find(is_ranked).or_else(|| runs(results, words).next());
    best.with_context(|| format!("no run is {words:?}"))
}

/// The fewest iterations in which a run brings `metric` to `share` of its first value, among the
/// runs whose labels contain all of `words`.
pub fn fewest_iterations(
    results: &Results,
    words: &[&str],
    metric: &str,
    share: f64,
) -> Result<f64> {
    let iterations =
        runs(results, words).filter_map(|run| Reading::of(run, metric).ok()?.reaches(share));
    iterations.reduce(f64::min).with_context(|| format!("no run of {words:?} reaches {share}"))
}
