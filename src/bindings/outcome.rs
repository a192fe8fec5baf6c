//! The results of an experiment or a study, to text and back.

use gradtrack_base::error::{Error, Result};
use serde::de::DeserializeOwned;

use crate::experiment::study::{Cell, Index, Study};
use crate::results::Results;

/// The text of a JSON file. If that is `study.json`, the second part holds the position and the
/// `results.json` of each cell, and otherwise it is `None`.
pub type Texts = (String, Option<Vec<(usize, String)>>);

pub enum Outcome {
    Results(Box<Results>),
    Study(Box<Study>),
}

impl Outcome {
    pub fn to_texts(&self) -> Texts {
        match self {
            Self::Results(results) => (compact(results), None),
            Self::Study(study) => {
                let cells = study.cells.iter().map(|cell| (cell.position, compact(&cell.results)));
                (compact(&study.index), Some(cells.collect()))
            }
        }
    }

    pub fn from_texts((text, cells): &Texts) -> Result<Self> {
        let Some(cells) = cells else { return Ok(Self::Results(parsed(text)?)) };
        let index: Index = parsed(text)?;
        let cell = |&(position, ref text): &(usize, String)| {
            let values = index.cells[position].values.clone();
            Ok(Cell { values, results: parsed(text)?, position })
        };
        let cells = cells.iter().map(cell).collect::<Result<_>>()?;
        Ok(Self::Study(Box::new(Study { cells, index })))
    }
}

pub fn compact(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("all keys are text")
}

fn parsed<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|cause| {
        Error::Failure(format!("these results cannot be read: {cause}; open their folder again"))
    })
}
