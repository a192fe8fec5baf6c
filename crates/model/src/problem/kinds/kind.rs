//! The descriptor of a kind of problem.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::count;
use gradtrack_input::config::{Files, Setting};
use gradtrack_input::data::Shelf;
use gradtrack_input::given::Givens;

use crate::problem::Model;
use crate::problem::data::{Solved, Solver};

/// The limit on agents × dimension, which is the size of one matrix of a method's state.
const MAX_STATE: f64 = 2e7;

/// One value of `kind` in `[problem]`.
pub struct ProblemKind {
    pub name: &'static str,
    /// Gives the keys that this kind adds to the table, which may depend on what else the table
    /// holds.
    pub keys: fn(&Setting) -> Vec<&'static str>,
    /// Its line in `gradtrack list`.
    pub about: &'static str,
    pub build: fn(&Request, &mut Notices) -> Result<Built>,
}

/// What a kind builds its problem from.
pub struct Request<'a> {
    pub table: &'a Setting<'a>,
    pub files: &'a Files<'a>,
    pub givens: &'a Givens,
    /// In a study, the data sets of earlier cells.
    pub shelf: Option<&'a Shelf>,
    pub agents: usize,
    pub seed: u64,
    pub solver: Solver<'a>,
}

impl Request<'_> {
    pub fn check_state_size(&self, dimension: usize) -> Result<()> {
        let agents = self.agents;
        let size = agents as f64 * dimension as f64;
        if size <= MAX_STATE {
            return Ok(());
        }
        Err(self.table.error(format!(
            "{agents} agents × {dimension} features is {}, past the limit of {}; use fewer of \
             either",
            count(size),
            count(MAX_STATE)
        )))
    }
}

/// The problem that a kind has built.
pub struct Built {
    pub problem: Box<dyn Model>,
    /// A digest of its contents, unless the table alone defines it.
    pub contents: Option<String>,
    /// The solution for x*, if it was dear enough to be worth storing.
    pub solved: Option<Solved>,
}

impl Built {
    /// A problem that its table alone defines.
    pub fn of(problem: impl Model + 'static) -> Self {
        Self { problem: Box::new(problem), contents: None, solved: None }
    }
}
