//! An experiment with a `[sweep]`: one plan for each cell.

use std::collections::HashMap;
use std::ops::Range;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::MonitorInternals;
use gradtrack_base::phrase::count;
use gradtrack_input::config::{Frozen, without_absolute_paths};
use serde_json::Value as Json;

use super::metrics::{offer_of, request_metrics};
use super::resolve::{Shared, Surroundings, read_plan};
use super::{Document, Plan};
use crate::experiment::figure_spec::{Form, Subject, check_figures, figure_names_of, read_figures};
use crate::experiment::study::{CELLS_FOLDER, Index, Listed, STUDY_FORMAT, SweepTable, outline_of};

const MAX_RUNS: usize = 100_000;
/// The most bytes of checked plans that are kept in memory. The plans of later cells are made again
/// when their turn comes.
const MOST_KEPT_BYTES: f64 = 256e6;

pub struct StudyPlan {
    pub index: Index,
    /// Hints on the labels of the figures and tables. They are known once the cells are checked.
    pub hints: Vec<String>,
    /// The experiment, whose tree holds only what the cells have in common.
    document: Document,
    /// The same tree, but with its figures and tables.
    whole: Frozen,
    table: SweepTable,
    shared: Shared,
    kept: HashMap<usize, Plan>,
}

impl StudyPlan {
    /// Reads what can be read without any cell.
    pub fn new(mut document: Document) -> Result<Self> {
        let (index, table, [whole, common]) =
            read_study(&document).map_err(|error| document.with_doubts(error))?;
        document.tree = common;
        let (hints, shared, kept) = Default::default();
        Ok(Self { index, hints, document, whole, table, shared, kept })
    }

    pub fn origin(&self) -> &str {
        self.document.origin()
    }

    /// Plans every cell, so that a bad one is refused before any is run. `visit` is called with
    /// each cell's plan in turn.
    pub fn check(
        &mut self,
        surroundings: Surroundings,
        mut visit: impl FnMut(usize, &Plan) -> Result<()>,
    ) -> Result<()> {
        let cells = self.index.cells.len();
        let (mut settings, mut offers) = (Vec::new(), Vec::new());
        let mut kept_bytes = 0.0;
        for cell in 0..cells {
            if surroundings.monitor.is_stopped() {
                return Err(Error::Interrupted);
            }
            let plan = self.take(cell, surroundings)?;
            self.check_size(cells * plan.runs.len())?;
            visit(cell, &plan).map_err(|error| self.in_cell(cell, error))?;
            settings.push(plan.settings.clone());
            offers.push(offer_of(&plan));
            kept_bytes += plan.bytes();
            if kept_bytes <= MOST_KEPT_BYTES {
                self.kept.insert(cell, plan);
            }
        }
        let root = self.document.root().with_node(self.whole.thaw());
        let subject = Subject::new(&self.index.sweep, settings.iter().enumerate().collect());
        self.hints = check_figures(&read_figures(&root)?, &subject, &offers)?;
        self.index.outline = outline_of(&settings[0]);
        self.index.figures = figure_names_of(&subject, &self.index.experiment);
        Ok(())
    }

    pub fn take_all(
        &mut self,
        cells: Range<usize>,
        surroundings: Surroundings,
    ) -> Result<Vec<Plan>> {
        cells.map(|cell| self.take(cell, surroundings)).collect()
    }

    fn take(&mut self, cell: usize, surroundings: Surroundings) -> Result<Plan> {
        if let Some(plan) = self.kept.remove(&cell) {
            return Ok(plan);
        }
        let root = self.document.root();
        let read = || {
            self.table.apply(cell, &root)?;
            read_plan(&self.document, &root, surroundings, Some(&self.shared))
        };
        read().map_err(|error| self.in_cell(cell, self.document.with_doubts(error)))
    }

    fn in_cell(&self, cell: usize, error: Error) -> Error {
        match error {
            Error::Input(cause) => {
                Error::Input(format!("in the cell {}: {cause}", self.index.sweep.place(cell)))
            }
            other => other,
        }
    }

    fn check_size(&self, runs: usize) -> Result<()> {
        if runs <= MAX_RUNS {
            return Ok(());
        }
        Err(self.document.source.error(format!(
            "the cells have {} runs in all, past the limit of {}; shorten the lists, or split the \
             study",
            count(runs as f64),
            count(MAX_RUNS as f64)
        )))
    }
}

/// Reads a study's index and its `[sweep]` table. Also returns the tree of the rest of the
/// experiment twice: first with its figures and tables, and then without them.
fn read_study(document: &Document) -> Result<(Index, SweepTable, [Frozen; 2])> {
    let root = document.root();
    let table = SweepTable::read(&root.require("sweep", "{ network.agents = [8, 16] }")?)?;
    root.remove("sweep");
    let sweep = table.sweep.clone();
    if document.experiment.seed.is_some() && sweep.keys.iter().any(|swept| swept.key == "seed") {
        let cause = "[sweep] sets the seed of each cell; leave out one or the other";
        return Err(root.or("seed", 0).error(cause));
    }
    request_metrics(&root, &read_figures(&root)?)?;

    let mut experiment: Json = root.node.to_json();
    for key in ["network", "problem"] {
        if let Some(table) = experiment.get_mut(key) {
            *table = without_absolute_paths(key, table.take());
        }
    }
    let listed = |cell| Listed {
        values: sweep.values(cell),
        folder: format!("{CELLS_FOLDER}/{}", table.folder_name(cell)),
    };
    let cells = (0..sweep.cells()).map(listed).collect();
    let whole = Frozen::of(&root.node);
    Form::ALL.iter().for_each(|form| root.remove(form.key()));
    let index = Index {
        format: STUDY_FORMAT,
        experiment,
        sweep,
        cells,
        figures: Vec::new(),
        outline: Json::Null,
    };
    Ok((index, table, [whole, Frozen::of(&root.node)]))
}

#[cfg(test)]
mod tests {
    use gradtrack_base::monitor::Monitor;
    use gradtrack_base::text::read_from_disk;

    use super::*;
    use crate::experiment::plan::Experiment;

    #[test]
    fn cells_of_one_cost_take_the_optimum_that_the_first_one_solved() {
        let text =
            "network.kind = 'ring'\nproblem = { kind = 'logistic', rows = 40, dimension = 2 }
            stop.iterations = 1\nalgorithm = { kind = 'd-sgd', step = 0.1 }
            sweep = { problem.l2 = [0.1, 0.2], network.agents = [3, 4] }";
        let document = Document::read(&Experiment::from_text(text), &read_from_disk).unwrap();
        let mut study = StudyPlan::new(document).unwrap();
        let monitor = &Monitor::default();
        let surroundings = Surroundings { fetch: &read_from_disk, monitor, recall: &|_| None };
        study.take(0, surroundings).unwrap();
        let planted = vec![7.0, 7.0];
        for solved in study.shared.optima.borrow_mut().values_mut() {
            solved.optimum = Some(planted.clone());
        }
        let mut is_planted =
            |cell| study.take(cell, surroundings).unwrap().problem.optimum() == Some(&planted);
        assert_eq!([is_planted(1), is_planted(2)], [true, false]);
    }

    #[test]
    fn cells_share_a_network_unless_their_seeds_draw_different_ones() {
        for (network, by_seed) in [("kind = 'ring'", true), ("kind = 'regular', degree = 3", false)]
        {
            let text = format!(
                "network = {{ agents = 8, {network} }}\nproblem = {{ kind = 'quadratic' }}
                stop.iterations = 1\nalgorithm = {{ kind = 'd-sgd', step = 0.1 }}
                sweep = {{ seed = [1, 2], problem.dimension = [3, 4] }}"
            );
            let document = Document::read(&Experiment::from_text(text), &read_from_disk).unwrap();
            let monitor = &Monitor::default();
            let surroundings = Surroundings { fetch: &read_from_disk, monitor, recall: &|_| None };
            let plans = StudyPlan::new(document).unwrap().take_all(0..3, surroundings).unwrap();
            let shares =
                |cell: usize| std::sync::Arc::ptr_eq(&plans[0].network, &plans[cell].network);
            assert_eq!([shares(1), shares(2)], [true, by_seed], "{network}");
            assert_eq!(plans[0].settings["network"], plans[1].settings["network"]);
        }
    }
}
