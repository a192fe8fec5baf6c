//! A trace as data: what `gradtrack trace --json` prints.

use std::collections::BTreeMap;

use gradtrack_engine::inspection::{Effect, Form, Inspector, NonFinite, Sight, Value, Written};
use serde::{Serialize, Serializer};

use crate::experiment::plan::PlannedRun;

/// The values of a path after each iteration and after each statement.
#[derive(Serialize)]
pub struct Data {
    label: String,
    kind: String,
    path: u64,
    iterations: u64,
    /// Each variable's value after each iteration, from 0.
    variables: BTreeMap<String, Vec<Numbers>>,
    /// The agents that were awake in each iteration, if agents can sleep.
    #[serde(skip_serializing_if = "Option::is_none")]
    awake: Option<Vec<Vec<usize>>>,
    statements: Vec<Done>,
    #[serde(skip_serializing_if = "Option::is_none")]
    non_finite: Option<Spoilt>,
    /// The count of the numbers in `variables` and `statements`.
    #[serde(skip)]
    pub(super) numbers: usize,
}

/// Which statement ran, and when.
#[derive(Serialize)]
struct Place {
    iteration: u64,
    line: usize,
    statement: String,
}

/// A statement that ran, with what it did.
#[derive(Serialize)]
struct Done {
    #[serde(flatten)]
    place: Place,
    values: BTreeMap<String, Numbers>,
    #[serde(skip_serializing_if = "Option::is_none")]
    holds: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    passes: Option<u64>,
}

/// The first value that was not finite.
#[derive(Serialize)]
struct Spoilt {
    #[serde(flatten)]
    place: Place,
    variable: String,
    value: Entry,
    #[serde(skip_serializing_if = "Option::is_none")]
    agent: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    entry: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    word: Option<&'static str>,
}

impl Data {
    pub(super) fn new(run: &PlannedRun, path: u64, iterations: u64, has_sleepers: bool) -> Self {
        Self {
            label: run.label.clone(),
            kind: run.kind.clone(),
            path,
            iterations,
            variables: BTreeMap::new(),
            awake: has_sleepers.then(Vec::new),
            statements: Vec::new(),
            non_finite: None,
            numbers: 0,
        }
    }

    pub(super) fn add_statement(&mut self, iteration: u64, sight: &Sight, names: &[String]) {
        let copy = |&target: &usize| (names[target].clone(), self.copy(&sight.values[target]));
        let values = sight.statement.targets.iter().map(copy).collect();
        let (holds, passes) = match sight.effect {
            Effect::Assigned => (None, None),
            Effect::Tested(holds) => (Some(holds), None),
            Effect::Repeats(passes) => (None, Some(passes)),
        };
        let place = Place::of(iteration, sight.statement);
        self.statements.push(Done { place, values, holds, passes });
    }

    pub(super) fn end_iteration(&mut self, inspector: &Inspector, names: &[String]) {
        for (name, value) in names.iter().zip(inspector.values()) {
            let value = self.copy(value);
            self.variables.entry(name.clone()).or_default().push(value);
        }
        self.awake.iter_mut().for_each(|awake| awake.push(inspector.awake().iter().collect()));
        self.non_finite = inspector.non_finite().map(Spoilt::of);
    }

    fn copy(&mut self, value: &Value) -> Numbers {
        self.numbers += value.rows() * value.columns();
        Numbers(value.clone())
    }
}

impl Place {
    fn of(iteration: u64, statement: &Written) -> Self {
        Self { iteration, line: statement.line, statement: statement.text.clone() }
    }
}

impl Spoilt {
    fn of(found: &NonFinite) -> Self {
        let &NonFinite { iteration, value, agent, entry, word, .. } = found;
        let (place, variable) = (Place::of(iteration, &found.statement), found.variable.clone());
        Self { place, variable, value: Entry(Some(value)), agent, entry, word }
    }
}

/// A value, which is written as a number, a list of n numbers, or n lists of d.
struct Numbers(Value);

/// One number, or `None` where nothing has been assigned yet. JSON has no NaN and no infinity, so
/// those are written as the words from which Python and JavaScript read them.
struct Entry(Option<f64>);

impl Serialize for Numbers {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Self(value) = self;
        let entry = |row: usize, column: usize| Entry(value.row(row).map(|row| row[column]));
        let whole_row = |row| Vec::from_iter((0..value.columns()).map(|column| entry(row, column)));
        match value.form {
            Form::Number => entry(0, 0).serialize(out),
            Form::Column => out.collect_seq((0..value.rows()).map(|row| entry(row, 0))),
            Form::Matrix => out.collect_seq((0..value.rows()).map(whole_row)),
        }
    }
}

impl Serialize for Entry {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            None => out.serialize_none(),
            Some(f64::INFINITY) => out.serialize_str("Infinity"),
            Some(f64::NEG_INFINITY) => out.serialize_str("-Infinity"),
            Some(number) if number.is_nan() => out.serialize_str("NaN"),
            Some(number) => out.serialize_f64(number),
        }
    }
}
