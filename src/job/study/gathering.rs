//! Gathers the results of a study's cells, and drops the parts that are not needed.

use crate::experiment::figure_spec::{Form, Spec};
use crate::experiment::study::{Cell, Index, Study};
use crate::results::Results;

#[derive(Clone, Copy, PartialEq)]
pub enum Keep {
    Whole,
    /// Only what the study's report needs is kept, which is about a fifth.
    ForReport,
}

pub struct Gathering<'a> {
    index: &'a Index,
    keep: Keep,
    /// The metrics that the figures and tables name.
    metrics: Vec<String>,
}

impl<'a> Gathering<'a> {
    pub fn new(index: &'a Index, keep: Keep) -> Self {
        let specs = Form::ALL.map(|form| Spec::all_in(&index.experiment, form)).concat();
        let metrics = specs.iter().filter_map(Spec::metric).map(String::from).collect();
        Self { index, keep, metrics }
    }

    pub fn cell(&self, position: usize, mut results: Results) -> Cell {
        if self.keep == Keep::ForReport {
            self.reduce(&mut results);
        }
        Cell { values: self.index.cells[position].values.clone(), results, position }
    }

    fn reduce(&self, results: &mut Results) {
        const STANDARD: [&str; 5] =
            ["error", "gradient_norm", "test_accuracy", "test_loss", "value"];
        let is_own = |name: &str| self.index.experiment["metric"].get(name).is_some();
        let is_ranking = |name: &str| self.index.experiment["rank_by"] == name;
        let is_wanted = |name: &str| {
            STANDARD.contains(&name)
                || is_own(name)
                || is_ranking(name)
                || self.metrics.iter().any(|metric| metric == name)
        };
        results.network.links = None;
        results.problem.rows_per_agent = None;
        for run in &mut results.runs {
            run.metrics = run.metrics.reduced(is_wanted);
            run.final_iterates = None;
            run.exact.iter_mut().for_each(|exact| exact.error_rms = Vec::new());
        }
    }

    pub fn study(&self, cells: Vec<Cell>) -> Study {
        Study { cells, index: self.index.clone() }
    }
}
