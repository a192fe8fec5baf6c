//! Chooses the run and the path to trace, and follows it within the limits.

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::MonitorInternals;
use gradtrack_base::phrase::{count, counted, quoted, some_of, suggestion};
use gradtrack_engine::inspection::Inspector;

use super::data::Data;
use super::text::Text;
use crate::experiment::figure_spec::Methods;
use crate::experiment::plan::{Plan, PlannedRun};
use crate::prediction::tracker_warnings;
use crate::results::algorithm_tables;

const DEFAULT_ITERATIONS: u64 = 3;
/// The most statements that a trace shows. Each takes up to ten lines.
const MAX_STATEMENTS: usize = 200_000;
/// The most numbers in a trace as data, which take about 400 MB as JSON.
const MAX_NUMBERS: usize = 20_000_000;

/// What to trace. Whatever is `None` has its default.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// The label of the run, or its kind if it is the only run of that kind.
    pub run: Option<String>,
    /// The number of the path, from 0.
    pub path: Option<u64>,
    /// The number of updates after the start.
    pub iterations: Option<u64>,
}

/// The forms in which a trace is wanted.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Text,
    Data,
    Both,
}

/// A path's first iterations, in the forms that were wanted.
pub struct Trace {
    pub text: Option<String>,
    pub data: Option<Data>,
}

impl Trace {
    /// Traces a path of the plan. Notes and warnings go to the plan's monitor.
    pub fn of(plan: &Plan, request: &Request, wanted: Wanted) -> Result<Self> {
        let run = chosen_run(plan, request.run.as_deref())?;
        let rule = run.method.rule().ok_or_else(|| {
            let kind = quoted(&run.kind);
            Error::Input(format!("{kind} is written in Rust, and has no statements to trace"))
        })?;
        let path = chosen_path(plan, request.path)?;
        let last = chosen_iterations(plan, run, request.iterations)?;
        let (conditions, names) = (plan.conditions(run), &rule.definition.script.variables[..]);
        let mut inspector = Inspector::new(rule, conditions, &plan.monitor, path);
        let mut text = (wanted != Wanted::Data).then(|| Text::new(plan, run, names, path));
        let mut data =
            (wanted != Wanted::Text).then(|| Data::new(run, path, last, conditions.has_sleepers()));
        let each: usize =
            inspector.values().iter().map(|value| value.rows() * value.columns()).sum();
        if data.is_some() && each.saturating_mul(last as usize + 1) > MAX_NUMBERS {
            return Err(too_many_numbers(last));
        }
        plan.monitor.tell(plan.notices.clone());
        let warnings = tracker_warnings(plan, std::slice::from_ref(run));
        warnings.iter().for_each(|warning| plan.monitor.warn(warning));

        let mut statements = 0;
        for iteration in 0..=last {
            let mut text = text.as_mut().filter(|text| !text.has_ended);
            if text.is_none() && data.is_none() {
                break;
            }
            text.iter_mut().for_each(|text| text.begin_iteration(iteration, &inspector));
            let is_whole = inspector.advance(&mut |sight| {
                text.iter_mut().for_each(|text| text.add_statement(&sight));
                data.iter_mut().for_each(|data| data.add_statement(iteration, &sight, names));
                statements += 1;
                statements <= MAX_STATEMENTS
                    && data.as_ref().is_none_or(|data| data.numbers + each <= MAX_NUMBERS)
            })?;
            match is_whole {
                true => {}
                false if statements > MAX_STATEMENTS => return Err(too_many_statements(last)),
                false => return Err(too_many_numbers(last)),
            }
            text.iter_mut().for_each(|text| text.end_iteration(&inspector));
            data.iter_mut().for_each(|data| data.end_iteration(&inspector, names));
        }
        if let Some(found) = inspector.non_finite() {
            plan.monitor.warn(format!("{}: on path {path}, {found}", quoted(&run.label)));
        }
        Ok(Self { text: text.map(|text| text.finish(&inspector)), data })
    }
}

fn chosen_run<'a>(plan: &'a Plan, name: Option<&str>) -> Result<&'a PlannedRun> {
    let listed =
        |runs: &[&PlannedRun]| some_of(runs.iter().map(|run| format!("`{}`", run.label.trim())), 8);
    let all: Vec<&PlannedRun> = plan.runs.iter().collect();
    let Some(name) = name else {
        if all.len() > 1 {
            let others = listed(&all[1..]);
            plan.monitor.note(format!("this is the first run; --run chooses another: {others}"));
        }
        return Ok(all[0]);
    };
    if let Some(run) = Methods::of(algorithm_tables(&plan.settings)).run_named(name) {
        return Ok(all[run]);
    }
    let of_kind: Vec<&PlannedRun> = plan.runs.iter().filter(|run| run.kind == name).collect();
    let cause = match of_kind[..] {
        [only] => return Ok(only),
        [] => {
            let guess = suggestion(name, plan.runs.iter().map(|run| run.label.as_str()));
            format!("but no run has that label{guess}The labels are {}", listed(&all))
        }
        _ => format!("but several runs have that kind; give a label: {}", listed(&of_kind)),
    };
    Err(Error::Input(format!("{}: --run is {}, {cause}", plan.origin, quoted(name))))
}

fn chosen_path(plan: &Plan, path: Option<u64>) -> Result<u64> {
    match path.unwrap_or(0) {
        path if path < plan.paths => Ok(path),
        path => Err(Error::Input(format!(
            "{}: --path is {path}, but the experiment has {}, counted from 0; use at most {}",
            plan.origin,
            counted(plan.paths as usize, "path"),
            plan.paths - 1
        ))),
    }
}

/// The last iteration to trace. A rule and its schedules are checked only as far as the run goes.
fn chosen_iterations(plan: &Plan, run: &PlannedRun, asked: Option<u64>) -> Result<u64> {
    let stop = run.timeline.last_iteration();
    let last = asked.unwrap_or(DEFAULT_ITERATIONS).min(stop);
    if last > MAX_STATEMENTS as u64 {
        return Err(too_many_statements(last));
    }
    if asked > Some(stop) {
        let stop = counted(stop as usize, "iteration");
        plan.monitor.note(format!("the run stops after {stop}, and so does the trace"));
    }
    Ok(last)
}

fn too_many_statements(last: u64) -> Error {
    Error::Input(format!(
        "a trace of {} would pass the limit of {} statements; lower --iterations",
        counted(last as usize, "iteration"),
        count(MAX_STATEMENTS as f64)
    ))
}

fn too_many_numbers(last: u64) -> Error {
    Error::Input(format!(
        "the data of a trace of {} would pass the limit of {} numbers; lower --iterations, make \
         the experiment smaller, or read the text that `gradtrack trace` prints by default",
        counted(last as usize, "iteration"),
        count(MAX_NUMBERS as f64)
    ))
}
