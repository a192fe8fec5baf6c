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

    /// Overrides the experiment's `paths`, the number of times that each run is simulated.
    pub fn paths(self, paths: u64) -> Self {
        Self { paths: Some(paths), ..self }
    }

    /// Overrides the experiment's `seed`, from which all random draws follow.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Adds a method written in Rust, which `[[algorithm]]` tables can then name as their `kind`.
    /// It hides any built-in method of the same name, so a later release cannot take the name over.
    ///
    /// ```
    /// use gradtrack::{Algorithm, Cost, Experiment, Options, Round, State};
    ///
    /// /// X ← A² X − α G
    /// #[derive(Debug)]
    /// struct MixTwice;
    ///
    /// impl Algorithm for MixTwice {
    ///     fn cost(&self, iteration: u64) -> Cost {
    ///         let nothing = Cost::default();
    ///         if iteration == 0 { nothing } else { nothing.batches(1).vectors(2) }
    ///     }
    ///     fn start(&self, round: &mut Round) -> State {
    ///         State::new([round.start(), round.zeros()])
    ///     }
    ///     fn step(&self, state: &mut State, round: &mut Round) {
    ///         let [x, g] = state.parts();
    ///         round.gradients(x, g);
    ///         round.mix(x);
    ///         round.mix(x);
    ///         round.descend(x, g);
    ///     }
    /// }
    ///
    /// let results = Experiment::from_text(r#"
    ///     network = { kind = "ring", agents = 6 }
    ///     problem = { kind = "linear-regression", dimension = 3 }
    ///     stop = { iterations = 100 }
    ///     algorithm = [{ kind = "mix-twice", step = 0.02, batch = 10 }]
    /// "#).with_algorithm("mix-twice", MixTwice).run(&Options::default())?;
    /// assert_eq!(results.runs[0].messages_per_agent[100], 400.0);
    /// # Ok::<(), gradtrack::Error>(())
    /// ```
    pub fn with_algorithm(mut self, kind: &str, algorithm: impl Algorithm + 'static) -> Self {
        self.algorithms.insert(0, (kind.to_owned(), Arc::new(algorithm)));
        self
    }

    /// Adds a problem written in Rust, which the `[problem]` table can then name as its `kind`. It
    /// hides any built-in problem of the same name.
    ///
    /// ```
    /// use gradtrack::{Experiment, Options, Problem, Random};
    ///
    /// /// Each of four agents sees the number 3 through unit noise.
    /// struct NoisyMean;
    ///
    /// impl Problem for NoisyMean {
    ///     fn agents(&self) -> usize { 4 }
    ///     fn dimension(&self) -> usize { 1 }
    ///     fn optimum(&self) -> Option<&[f64]> { Some(&[3.0]) }
    ///     fn value(&self, x: &[f64]) -> f64 { 0.5 * (x[0] - 3.0).powi(2) }
    ///     fn gradient(&self, _agent: usize, x: &[f64], out: &mut [f64]) { out[0] = x[0] - 3.0 }
    ///     fn add_samples(
    ///         &self, _agent: usize, x: &[f64], count: u64, random: &mut Random, sum: &mut [f64],
    ///     ) {
    ///         (0..count).for_each(|_| sum[0] += x[0] - 3.0 + random.normal());
    ///     }
    /// }
    ///
    /// let results = Experiment::from_text(r#"
    ///     network = { kind = "ring", agents = 4 }
    ///     problem = { kind = "noisy-mean" }
    ///     stop = { iterations = 300 }
    ///     algorithm = [{ kind = "d-vss-sgt", step = 0.1 }]
    /// "#).with_problem("noisy-mean", NoisyMean).run(&Options::default())?;
    /// assert!(results.runs[0].final_error().unwrap() < 0.05);
    /// # Ok::<(), gradtrack::Error>(())
    /// ```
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
