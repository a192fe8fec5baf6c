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

    /// The first cell that has all of `values`. Of a swept table, some keys are enough.
    pub fn cell(&self, values: Json) -> Result<&Results> {
        let found = self.cells.iter().find(|(own, _)| holds(own, &values));
        Ok(&found.with_context(|| format!("no cell has {values}"))?.1)
    }

    pub fn only(&self) -> &Results {
        &self.cells[0].1
    }
}

fn holds(own: &Json, wanted: &Json) -> bool {
    match wanted {
        Json::Object(keys) => keys.iter().all(|(key, inner)| holds(&own[key], inner)),
        Json::Number(number) => own.as_f64() == number.as_f64(),
        _ => own == wanted,
    }
}

/// Those whose labels have all these words.
fn runs<'a>(results: &'a Results, words: &[&str]) -> impl Iterator<Item = &'a Run> {
    results.runs.iter().filter(|run| words.iter().all(|word| run.label.contains(word)))
}

/// Of those runs, the one that ends lowest in `metric`.
pub fn lowest<'a>(results: &'a Results, words: &[&str], metric: &str) -> Result<Reading<'a>> {
    let readings: Vec<_> =
        runs(results, words).map(|run| Reading::of(run, metric)).collect::<Result<_>>()?;
    let end = |own: &Reading| own.run.final_error().map_or(f64::INFINITY, |_| own.last().value);
    let lowest = readings.into_iter().min_by(|a, b| end(a).total_cmp(&end(b)));
    lowest.with_context(|| format!("no run is {words:?}"))
}

/// Of those runs, the one that the ranking chose, or else the first.
pub fn best<'a>(results: &'a Results, words: &[&str]) -> Result<&'a Run> {
    let is_ranked = |run: &&Run| results.best.iter().any(|best| best.label == run.label);
    let best = runs(results, words).find(is_ranked).or_else(|| runs(results, words).next());
    best.with_context(|| format!("no run is {words:?}"))
}

/// The fewest iterations in which one of those runs brings `metric` to this share of its start.
pub fn fewest_iterations(
    results: &Results,
    words: &[&str],
    metric: &str,
    share: f64,
) -> Result<f64> {
    let each = runs(results, words).filter_map(|run| Reading::of(run, metric).ok()?.reaches(share));
    each.reduce(f64::min).with_context(|| format!("no run of {words:?} reaches {share}"))
}
