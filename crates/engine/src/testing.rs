//! Builds the networks, problems and rules of this crate's tests from the text of their tables.

use std::sync::Arc;

use gradtrack_base::error::Result;
use gradtrack_base::formula::Fault;
use gradtrack_base::monitor::Monitor;
use gradtrack_base::notices::Notices;
use gradtrack_base::text::{Source, read_from_disk};
use gradtrack_input::config::{Files, Setting};
use gradtrack_input::given::Givens;
use gradtrack_model::network::{Network, read_network};
use gradtrack_model::problem::{Model, ProblemTable, Solver, Sources};
use gradtrack_numeric::linear::Matrix;

use crate::iteration::{Batch, Conditions, Step};
use crate::method::{Choices, Definition, Method, Rule};
use crate::rule::Constants;

/// A network and a problem on it, with all agents starting from 0.
pub struct Instance {
    pub seed: u64,
    pub network: Network,
    pub problem: Box<dyn Model>,
    start: Matrix,
}

/// A rule with all that it needs to run.
pub struct Run {
    pub instance: Instance,
    pub method: Method,
    step: Step,
    batch: Batch,
}

/// Calls `read` with the TOML table that `text` holds.
pub fn with_table<T>(text: &str, read: impl FnOnce(&Setting) -> Result<T>) -> Result<T> {
    let source = Source::from_text("test", text.to_owned());
    read(&Setting::root(&source, &[])?)
}

impl Instance {
    /// Builds an instance from the text between the braces of the inline tables `network` and
    /// `problem`.
    pub fn new(seed: u64, network: &str, problem: &str) -> Self {
        let files = Files { folder: Default::default(), fetch: &read_from_disk };
        let (givens, notices) = (&Givens::default(), &mut Notices::default());
        let solver = Solver { monitor: &Monitor::default(), recall: &|_| None, shared: None };
        let text = format!("network = {{ {network} }}\nproblem = {{ {problem} }}");
        let read = |root: &Setting| {
            let table = root.require("network", "")?;
            let network = read_network(&table, &files, givens, seed, notices)?.network;
            let table = ProblemTable::read(root.require("problem", "")?, &[], &[])?;
            let sources = Sources { files: &files, givens, shelf: None };
            let problem = table.build(network.agents(), sources, seed, solver, notices)?.problem;
            Ok(Self { seed, start: Matrix::zeros(1, problem.dimension()), network, problem })
        };
        with_table(&text, read).unwrap()
    }

    pub fn constants(&self) -> Constants<'_> {
        Constants { network: &self.network, problem: &*self.problem }
    }
}

impl Run {
    pub fn new(
        instance: Instance,
        definition: Arc<Definition>,
        choices: Choices,
        step: Step,
        batch: Batch,
    ) -> Result<Self, Fault> {
        let rule = Rule::new(definition, choices, &step, instance.constants())?;
        Ok(Self { instance, method: Method::Rule(Arc::new(rule)), step, batch })
    }

    pub fn rule(&self) -> &Rule {
        self.method.rule().unwrap()
    }

    pub fn conditions(&self) -> Conditions<'_> {
        let Instance { seed, network, problem, start } = &self.instance;
        let needs = self.rule().definition.needs();
        Conditions {
            seed: *seed,
            network,
            problem: &**problem,
            start,
            draws_at_start: self.rule().ledger.spending().of(0).unwrap().draws(),
            mixing: needs.mixing,
            needs_rows: needs.rows,
            step: &self.step,
            batch: &self.batch,
        }
    }
}
