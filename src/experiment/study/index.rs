//! What a study finds, and the contents of `study.json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::Sweep;
use crate::results::{Results, algorithm_tables};

/// The version of `study.json` that this release writes.
pub const STUDY_FORMAT: u32 = 1;
/// Where a study's folder has those of its cells.
pub const CELLS_FOLDER: &str = "cells";

/// The results of an experiment with a `[sweep]`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// In the order of the file, where the last key varies fastest. A study that was stopped has
    /// only those with a finished path.
    pub cells: Vec<Cell>,
    pub(crate) index: Index,
}

/// One combination of a study's values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// By swept key, such as `network.agents`.
    pub values: BTreeMap<String, Json>,
    /// The same as if it had been run alone.
    pub results: Results,
    /// Its place among all the cells.
    pub(crate) position: usize,
}

/// `study.json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Index {
    pub format: u32,
    /// As it was written, but for `[sweep]`.
    pub experiment: Json,
    pub sweep: Sweep,
    pub cells: Vec<Listed>,
    /// The names of all that it may draw.
    pub figures: Vec<String>,
    /// What [`outline_of`] gives for each cell once it is up to date.
    pub outline: Json,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listed {
    pub values: BTreeMap<String, Json>,
    /// From the study's folder.
    pub folder: String,
}

impl Index {
    pub fn name(&self) -> &str {
        self.experiment["name"].as_str().unwrap_or_default()
    }
}

/// What must be the same in a study's cells if they are to be set side by side, and yet may change
/// from one run of it to the next.
pub fn outline_of(experiment: &Json) -> Json {
    let tables = algorithm_tables(experiment).iter();
    let labels: Vec<&Json> = tables.map(|table| &table["label"]).collect();
    let (stop, paths) = (&experiment["stop"], &experiment["paths"]);
    let has_clock = experiment["clock"].is_object();
    json!({ "stop": stop, "paths": paths, "labels": labels, "clock": has_clock })
}
