//! Copies a `gradtrack._experiment.Experiment`, so that a job can read it without the interpreter.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::mpsc::Sender;

use gradtrack::unstable::{self, Array, Features, Given, JointProblem, Value};
use gradtrack::{Error, Experiment};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyInt, PyList, PyString};

use crate::calls::{Caller, Event};

#[derive(FromPyObject)]
pub struct Copied {
    #[pyo3(from_py_with = source_of)]
    source: Source,
    paths: Option<u64>,
    seed: Option<u64>,
    given: HashMap<String, Object>,
    oracles: Vec<Facts>,
}

enum Source {
    File(PathBuf),
    Text(String),
    Values(Value),
}

/// The attributes of a `gradtrack._problem.Oracle` that describe its problem.
#[derive(FromPyObject)]
struct Facts {
    agents: usize,
    dimension: usize,
    optimum: Option<Vec<f64>>,
    rows: Option<Vec<usize>>,
    has_value: bool,
    metrics: Vec<String>,
    version: Option<String>,
}

#[derive(FromPyObject)]
enum Object {
    Array { features: Packed, labels: Option<Packed> },
    Frame { columns: Vec<(String, Packed)>, labels: Option<Packed> },
    Matrix { matrix: Packed },
    Graph { nodes: Vec<String>, edges: Vec<(usize, usize, Option<f64>)>, directed: bool },
}

#[derive(FromPyObject)]
enum Packed {
    File(#[pyo3(from_py_with = bytes_of)] Vec<u8>),
    Words(Vec<String>),
    Categories { words: Vec<String> },
}

fn bytes_of(object: &Bound<PyAny>) -> PyResult<Vec<u8>> {
    Ok(object.cast::<PyBytes>()?.as_bytes().to_vec())
}

fn source_of(object: &Bound<PyAny>) -> PyResult<Source> {
    if object.is_instance_of::<PyDict>() {
        value_of(object).map(Source::Values)
    } else if object.is_instance_of::<PyString>() {
        object.extract().map(Source::Text)
    } else {
        object.extract().map(Source::File)
    }
}

/// Converts a `gradtrack._experiment.Value` into the library's form.
pub fn value_of(object: &Bound<PyAny>) -> PyResult<Value> {
    if let Ok(table) = object.cast::<PyDict>() {
        let entries = table.iter().map(|(key, value)| Ok((key.extract()?, value_of(&value)?)));
        entries.collect::<PyResult<_>>().map(Value::Table)
    } else if let Ok(list) = object.cast::<PyList>() {
        list.iter().map(|item| value_of(&item)).collect::<PyResult<_>>().map(Value::List)
    } else if object.is_instance_of::<PyString>() {
        object.extract().map(Value::Text)
    } else if object.is_instance_of::<PyBool>() {
        object.extract().map(Value::Flag)
    } else if object.is_instance_of::<PyInt>()
        && let Ok(whole) = object.extract()
    {
        Ok(Value::Whole(whole))
    } else {
        // Only an integer too large for a float fails here. It becomes infinity, which the library
        // then refuses with a message that gives its place.
        Ok(Value::Number(object.extract().unwrap_or(f64::INFINITY)))
    }
}

impl Copied {
    /// Builds the library's experiment. The calls of its Python problems are sent to `events`.
    pub fn into_experiment(self, events: &Sender<Event>) -> Result<Experiment, Error> {
        let experiment = match self.source {
            Source::File(path) => Experiment::from_file(path),
            Source::Text(text) => Experiment::from_text(text),
            Source::Values(tree) => {
                let givens =
                    self.given.into_iter().map(|(name, object)| Ok((name, object.unpack()?)));
                let problems = self.oracles.into_iter().enumerate().map(|(problem, facts)| {
                    facts.into_problem(Caller { problem, events: events.clone() })
                });
                unstable::experiment(tree, givens.collect::<Result<_, _>>()?, problems.collect())
            }
        };
        let experiment = self.paths.into_iter().fold(experiment, Experiment::paths);
        Ok(self.seed.into_iter().fold(experiment, Experiment::seed))
    }
}

impl Facts {
    fn into_problem(self, caller: Caller) -> JointProblem {
        let Self { agents, dimension, optimum, rows, has_value, metrics, version } = self;
        JointProblem {
            agents,
            dimension,
            optimum,
            rows,
            has_value,
            metrics,
            version,
            oracle: Box::new(caller),
        }
    }
}

impl Object {
    fn unpack(self) -> Result<Given, Error> {
        let unpack_labels =
            |labels: Option<Packed>| labels.map(|packed| packed.unpack("y")).transpose();
        Ok(match self {
            Self::Array { features, labels } => {
                Given::Data(Features::Array(features.unpack("X")?), unpack_labels(labels)?)
            }
            Self::Frame { columns, labels } => {
                let columns = columns.into_iter().map(|(name, column)| column.unpack(&name));
                let features = Features::Columns(columns.collect::<Result<_, _>>()?);
                Given::Data(features, unpack_labels(labels)?)
            }
            Self::Matrix { matrix } => Given::Matrix(matrix.unpack("graph")?),
            Self::Graph { nodes, edges, directed } => Given::Graph { nodes, edges, directed },
        })
    }
}

impl Packed {
    fn unpack(self, name: &str) -> Result<Array, Error> {
        match self {
            Self::File(bytes) => Array::from_bytes(name, bytes),
            Self::Words(words) => Ok(Array::from_words(name, &words)),
            Self::Categories { words } => Ok(Array::from_words(name, &words).into_categories()),
        }
    }
}
