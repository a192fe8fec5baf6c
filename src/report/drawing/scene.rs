//! The results that figures are drawn from. An experiment without a sweep counts as one cell.

use std::collections::HashMap;

use serde_json::Value as Json;

use super::pick::Pick;
use crate::experiment::figure_spec::{Form, Key, Spec, Subject};
use crate::experiment::study::{Study, Sweep};
use crate::results::Results;

static NO_SWEEP: Sweep = Sweep { keys: Vec::new() };

pub struct Scene<'a> {
    pub subject: Subject<'a>,
    /// Every run that has a finished path, cell by cell.
    pub picks: Vec<Pick<'a>>,
    /// The figures that `[[figure]]` tables ask for.
    pub specs: Vec<Spec>,
    /// The tables of final values that are asked for.
    pub tables: Vec<Spec>,
}

impl<'a> Scene<'a> {
    pub fn of_experiment(results: &'a Results) -> Self {
        Self::new(&NO_SWEEP, &[(0, results)], &results.experiment)
    }

    pub fn of_study(study: &'a Study) -> Self {
        let cells: Vec<_> = study.cells.iter().map(|cell| (cell.position, &cell.results)).collect();
        Self::new(&study.index.sweep, &cells, &study.index.experiment)
    }

    fn new(sweep: &'a Sweep, cells: &[(usize, &'a Results)], experiment: &Json) -> Self {
        let settings = cells.iter().map(|(position, results)| (*position, &results.experiment));
        let subject = Subject::new(sweep, settings.collect());
        let positions: HashMap<&str, usize> =
            subject.methods.labels.iter().copied().zip(0..).collect();
        let mut picks = Vec::new();
        for (cell, &(_, results)) in cells.iter().enumerate() {
            for run in &results.runs {
                let position = positions.get(run.label.as_str());
                picks.extend(position.map(|&position| Pick { cell, position, results, run }));
            }
        }
        let [specs, tables] = Form::ALL.map(|form| Spec::all_in(experiment, form));
        Self { subject, picks, specs, tables }
    }

    pub fn method_of(&self, pick: &Pick) -> usize {
        self.subject.methods.of_run[pick.position]
    }

    pub fn value(&self, key: &Key, pick: &Pick) -> Option<&'a Json> {
        self.subject.value(key, pick.cell, pick.position)
    }

    pub fn labels(&self, key: &Key, picks: &[Pick]) -> Vec<Option<String>> {
        let pairs: Vec<_> = picks.iter().map(|pick| (pick.cell, pick.position)).collect();
        self.subject.labels(key, &pairs)
    }

    /// Returns the key's value for each pick as a number, or `None` if any of them has no place on
    /// a numeric axis.
    pub fn numbers(&self, key: &Key, picks: &[Pick]) -> Option<Vec<f64>> {
        let values: Vec<&Json> =
            picks.iter().map(|pick| self.value(key, pick)).collect::<Option<_>>()?;
        // Lists that differ in only one entry, as the ranges [1, 10] and [1, 100] do, are placed by
        // that entry.
        let first = values.first()?.as_array();
        let differs =
            |place: &usize| values.iter().any(|value| value.get(*place) != values[0].get(*place));
        let mut places = (0..first.map_or(0, Vec::len)).filter(differs);
        let place = places.next().filter(|_| places.next().is_none());
        let number = |(pick, value): (&Pick, &&Json)| match key.path() {
            "seed" => None,
            "step" => {
                let step = pick.results.step_of(pick.run).map(|swept| swept.step);
                step.or(value.as_f64()).or(value["initial"].as_f64())
            }
            _ => value.as_f64().or_else(|| value.get(place?)?.as_f64()),
        };
        picks.iter().zip(&values).map(number).collect()
    }
}
