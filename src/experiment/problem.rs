//! The `[problem]` table.

use std::sync::Arc;

use super::files::{FILE_KEYS, Files, digest};
use super::setting::Setting;
use super::{data_problem, regression};
use crate::error::Result;
use crate::input::Notices;
use crate::phrase::{count, counted};
use crate::problem::{Custom, Loss, Model, Problem, gradients_at};
use crate::random::{Address, Purpose, Random};

/// Agents × dimension: the size of one matrix of a method's state.
const MAX_STATE: f64 = 2e7;

pub const PROBLEM_KINDS: [(&str, &str); 3] = [
    ("linear-regression", "the paper's streaming estimation problem, with exact answers"),
    ("logistic", "logistic regression on a LIBSVM or CSV file, or on a generated set"),
    ("ridge", "least squares on a LIBSVM or CSV file, or on a generated set"),
];

const REGRESSION_KEYS: &[&str] = &[
    "kind",
    "dimension",
    "eigenvalue_range",
    "covariances",
    "noise",
    "optimum",
    "local_optima",
    "heterogeneity",
    "sampling",
];
const DATA_KEYS: &[&str] = &["kind", "l2", "l1", "nonconvex", "split", "scale"];
const DATA_FILE_KEYS: &[&str] =
    &["format", "features", "index_base", "label_column", "ignore_columns", "missing"];

pub enum Kind {
    Custom(Arc<dyn Problem>),
    Regression,
    Data(Loss),
}

impl Kind {
    /// Also checks the keys, so that a slip is named before any long preparation.
    pub fn of(table: &Setting, custom: &[(String, Arc<dyn Problem>)]) -> Result<Self> {
        let names = custom
            .iter()
            .map(|(name, _)| name.as_str())
            .chain(PROBLEM_KINDS.iter().map(|kind| kind.0));
        let position = table.kind("linear-regression")?.position_in(names)?;
        let kind = match position.checked_sub(custom.len()) {
            None => Self::Custom(custom[position].1.clone()),
            Some(0) => Self::Regression,
            Some(1) => Self::Data(Loss::Logistic),
            Some(_) => Self::Data(Loss::Ridge),
        };
        match kind {
            Self::Custom(_) => table.allow(&[&["kind"]])?,
            Self::Regression => table.allow(&[REGRESSION_KEYS])?,
            Self::Data(_) if table.get("file").is_some() => {
                table.allow(&[DATA_KEYS, FILE_KEYS, DATA_FILE_KEYS])?
            }
            Self::Data(_) => table.allow(&[DATA_KEYS, &["file", "rows", "dimension"]])?,
        }
        Ok(kind)
    }

    /// The problem, and a digest of its contents unless the table alone defines it.
    pub fn build(
        self,
        table: &Setting,
        agents: usize,
        files: &Files,
        seed: u64,
        notices: &mut Notices,
    ) -> Result<(Box<dyn Model>, Option<String>)> {
        match self {
            Self::Regression => Ok((Box::new(regression::read(table, agents, seed)?), None)),
            Self::Data(loss) => data_problem::read(table, loss, agents, files, seed, notices),
            Self::Custom(problem) if problem.agents() != agents => Err(table.error(format!(
                "this problem has {}, but the network has {agents}; make them agree",
                counted(problem.agents(), "agent")
            ))),
            Self::Custom(problem) => {
                check_state_size(table, agents, problem.dimension())?;
                let problem = Custom::new(problem).map_err(|cause| {
                    table.error(format!("this problem cannot be used: {cause}"))
                })?;
                // Its code cannot be hashed, so it is known by its answers at a fixed point.
                let probe = Random::new(Address::new(0, Purpose::Problem))
                    .normals(problem.dimension())
                    .to_vec();
                let (gradients, mut sample) =
                    (gradients_at(&problem, &probe), vec![0.0; probe.len()]);
                problem.add_samples(
                    0,
                    &probe,
                    1,
                    &mut Random::new(Address::new(1, Purpose::Problem)),
                    &mut sample,
                );
                let answers = gradients
                    .values()
                    .iter()
                    .chain(&sample)
                    .chain(problem.optimum().unwrap_or_default());
                let contents = digest(std::iter::empty(), answers.copied());
                Ok((Box::new(problem), Some(contents)))
            }
        }
    }
}

pub fn check_state_size(table: &Setting, agents: usize, dimension: usize) -> Result<()> {
    let size = agents as f64 * dimension as f64;
    if size > MAX_STATE {
        return Err(table.error(format!("{agents} agents × {dimension} features is {}, past the limit of {}; use fewer of either", count(size), count(MAX_STATE))));
    }
    Ok(())
}
