//! An experiment as its user gives it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use gradtrack_engine::iteration::Algorithm;
use gradtrack_input::config::Value;
use gradtrack_input::given::Givens;
use gradtrack_model::problem::{JointProblem, Problem, Registered};

/// An experiment file or its text, with any methods and problems of your own.
///
/// Nothing is read or checked until it is [run](Self::run).
#[derive(Clone)]
#[must_use]
pub struct Experiment {
    pub(super) origin: Origin,
    pub(super) paths: Option<u64>,
    pub(super) seed: Option<u64>,
    pub(super) algorithms: Vec<(String, Arc<dyn Algorithm>)>,
    pub(super) problems: Vec<(String, Arc<dyn Problem>)>,
    pub(super) joint_problems: Vec<Registered>,
    pub(super) givens: Arc<Givens>,
}

#[derive(Clone, Debug)]
pub(super) enum Origin {
    File(PathBuf),
    Text(String),
    Values(Arc<Value>),
}

impl Experiment {
    /// The experiment in a TOML file. The files that it names are found relative to it.
    pub fn from_file(path: impl AsRef<Path>) -> Self {
        Self::new(Origin::File(path.as_ref().to_owned()))
    }

    /// The experiment in TOML text. The files that it names are found from the working directory.
    pub fn from_text(text: impl Into<String>) -> Self {
        Self::new(Origin::Text(text.into()))
    }

    /// Overrides the number of paths.
    pub fn paths(self, paths: u64) -> Self {
        Self { paths: Some(paths), ..self }
    }

    /// Overrides the seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Lets `[[algorithm]]` tables name `kind`. It hides a built-in method of that name, so a
    /// later release cannot take it over.
    pub fn with_algorithm(mut self, kind: &str, algorithm: impl Algorithm + 'static) -> Self {
        self.algorithms.insert(0, (kind.to_owned(), Arc::new(algorithm)));
        self
    }

    /// Lets the `[problem]` table name `kind`. It hides a built-in problem of that name.
    pub fn with_problem(mut self, kind: &str, problem: impl Problem + 'static) -> Self {
        self.problems.insert(0, (kind.to_owned(), Arc::new(problem)));
        self
    }

    pub(crate) fn from_values(tree: Value, givens: Givens, problems: Vec<JointProblem>) -> Self {
        Self {
            joint_problems: problems.into_iter().map(Registered::new).collect(),
            givens: Arc::new(givens),
            ..Self::new(Origin::Values(Arc::new(tree)))
        }
    }

    fn new(origin: Origin) -> Self {
        Self {
            origin,
            paths: None,
            seed: None,
            algorithms: Vec::new(),
            problems: Vec::new(),
            joint_problems: Vec::new(),
            givens: Arc::default(),
        }
    }
}

impl std::fmt::Debug for Experiment {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Experiment").field("origin", &self.origin).finish_non_exhaustive()
    }
}
