//! What a study finds, and the contents of `study.json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::Sweep;
use crate::results::{Results, algorithm_tables};

/// The version of `study.json` that this release writes.
pub const STUDY_FORMAT: u32 = 1;
/// The subfolder of a study's folder that holds the folders of its cells.
pub const CELLS_FOLDER: &str = "cells";

/// The results of an experiment with a `[sweep]`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// The cells, one for each combination of the swept values. They come in the order of the file,
    /// with the last key varying fastest. A study that was stopped has only the cells that finished
    /// a path.
    pub cells: Vec<Cell>,
    pub(crate) index: Index,
}

/// One combination of the values that a study sweeps, with its results.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// The cell's value of each swept key, such as `network.agents`.
    pub values: BTreeMap<String, Json>,
    /// The cell's results, which are the same as if it had been run alone as an experiment.
    pub results: Results,
    /// The cell's position among all the cells of the sweep, including any that have no results.
    pub(crate) position: usize,
}

/// The contents of `study.json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Index {
    pub format: u32,
    /// The experiment as it was written, without its `[sweep]` table.
    pub experiment: Json,
    pub sweep: Sweep,
    pub cells: Vec<Listed>,
    /// The names of all the figures that the study may draw.
    pub figures: Vec<String>,
    /// What [`outline_of`] gives for each cell once it is up to date.
    pub outline: Json,
}

/// A cell's entry in `study.json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listed {
    pub values: BTreeMap<String, Json>,
    /// The path of the cell's folder, relative to the study's folder.
    pub folder: String,
}

impl Index {
    pub fn name(&self) -> &str {
        self.experiment["name"].as_str().unwrap_or_default()
    }
}

/// The settings that must be the same in all of a study's cells if they are to be compared, but
/// that may change from one run of the study to the next.
pub fn outline_of(experiment: &Json) -> Json {
    let tables = algorithm_tables(experiment).iter();
    let labels: Vec<&Json> = tables.map(|table| &table["label"]).collect();
    let (stop, paths) = (&experiment["stop"], &experiment["paths"]);
    let has_clock = experiment["clock"].is_object();
    json!({ "stop": stop, "paths": paths, "labels": labels, "clock": has_clock })
}
