//! What running a template gives.

use std::fs;

use anyhow::{Context, Result};
use gradtrack::results::Run;
use gradtrack::{Experiment, Options, Results};
use serde_json::Value as Json;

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
pub fn runs<'a>(results: &'a Results, words: &[&str]) -> impl Iterator<Item = &'a Run> {
    results.runs.iter().filter(|run| words.iter().all(|word| run.label.contains(word)))
}

/// Of those runs, the method's best setting if it is among them, and otherwise the one that ends
/// lowest.
pub fn best<'a>(results: &'a Results, words: &[&str]) -> Result<&'a Run> {
    let is_ranked = |run: &&Run| results.best.iter().any(|best| best.label == run.label);
    let error = |run: &Run| run.final_error().unwrap_or(f64::INFINITY);
    let lowest = || runs(results, words).min_by(|a, b| error(a).total_cmp(&error(b)));
    runs(results, words)
        .find(is_ranked)
        .or_else(lowest)
        .with_context(|| format!("no run is {words:?}"))
}
