//! The top level of the experiment file, and the order in which its parts are read.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::{Value as Json, json};

use super::entries::{Entry, read_entries};
use super::experiment::Origin;
use super::methods::{Known, read_methods};
use super::stop::{MAX_ITERATIONS, Stop};
use super::timeline::Timeline;
use super::{Experiment, Plan, PlannedRun};
use crate::config::{Files, Node, Range, Setting, without};
use crate::error::{Error, Result};
use crate::kernel::Kernel;
use crate::network::read_network;
use crate::notices::Notices;
use crate::phrase::plain;
use crate::problem::ProblemTable;
use crate::rule::{Constants, Unroller};
use crate::text::{Fetch, MEBIBYTE, Source, read_from_disk};

const TOP_KEYS: &[&str] = &[
    "name",
    "seed",
    "paths",
    "epsilons",
    "start",
    "fit_window",
    "record_every",
    "exact",
    "network",
    "problem",
    "stop",
    "method",
    "algorithm",
];
const FILE_LIMIT: u64 = 16 * MEBIBYTE;
pub const MAX_PATHS: u64 = 10_000_000;

pub fn resolve(experiment: &Experiment) -> Result<Plan> {
    resolve_fetching(experiment, &read_from_disk)
}

pub fn resolve_fetching(experiment: &Experiment, fetch: Fetch) -> Result<Plan> {
    let began = Instant::now();
    let mut notices = Notices::default();
    notices.warnings.extend(Kernel::requested()?.warning());
    let (source, path) = read_source(experiment, fetch, &mut notices)?;
    let root = read_root(experiment, &source, &notices)?;

    // Whatever can be checked without the instance comes first, so that slips are named at once.
    let name = root.or("name", stem(path).as_str()).text()?;
    let seed = root.or("seed", 1).whole(0, u64::MAX)?;
    let paths = root.or("paths", 50).whole(1, MAX_PATHS)?;
    let epsilons = root.optional("epsilons", read_epsilons)?;
    let fit_window = root.optional("fit_window", read_window)?;
    let exact = root.optional("exact", Setting::flag)?;
    let network_table = root.require("network", "{ kind = \"ring\", agents = 10 }")?;
    let problem_table =
        root.require("problem", "{ kind = \"linear-regression\", dimension = 5 }")?;
    let problem_table = ProblemTable::read(problem_table, &experiment.problems)?;
    let stop = Stop::read(&root)?;
    let known = read_methods(&root, &experiment.algorithms, &mut notices)?;
    let entries = read_entries(&root, &known)?;

    let files = Files { folder: path.parent().unwrap_or(Path::new("")).to_owned(), fetch };
    let (network, network_contents) = read_network(&network_table, &files, seed, &mut notices)?;
    let built = problem_table.build(network.agents(), &files, seed, &mut notices)?;
    let dimension = built.problem.dimension();
    let start = root.or("start", 0.0).numbers(dimension, "dimension", Range::Any)?;
    let mut plan = Plan {
        origin: source.name.clone(),
        name,
        seed,
        paths,
        epsilons,
        fit_window,
        exact,
        network,
        problem: built.problem,
        start,
        runs: Vec::new(),
        notices,
        settings: Json::Null,
        identity: Json::Null,
        preparation: Duration::ZERO,
    };
    let mut timelines = HashMap::new();
    for entry in &entries {
        add_run(&mut plan, entry, &stop, &mut timelines)?;
    }
    if let Some([first, _]) = fit_window
        && plan.runs.iter().all(|run| run.timeline.last_iteration() <= first)
    {
        let cause = "`fit_window` starts after every run has ended; lower it, or run longer";
        return Err(root.or("fit_window", 0).error(cause));
    }

    plan.settings = root.node.to_json();
    plan.identity = identity(&plan.settings, network_contents, built.contents);
    plan.preparation = began.elapsed();
    Ok(plan)
}

/// The experiment's text, and the path beside which its files lie.
fn read_source<'a>(
    experiment: &'a Experiment,
    fetch: Fetch,
    notices: &mut Notices,
) -> Result<(Source, &'a Path)> {
    match &experiment.origin {
        Origin::Text(text) => {
            Ok((Source::from_text("experiment", text.clone()), Path::new("experiment")))
        }
        Origin::File(path) => {
            let name = plain(&path.display().to_string());
            let unreadable = |cause| Error::Input(format!("{name}: {cause}"));
            let bytes = fetch(path, FILE_LIMIT).map_err(unreadable)?;
            Ok((Source::decode(&name, bytes, FILE_LIMIT, None, notices)?, path))
        }
    }
}

/// The top level, with any values that override the file's.
fn read_root<'a>(
    experiment: &Experiment,
    source: &'a Source,
    notices: &Notices,
) -> Result<Setting<'a>> {
    // A misread code page can be the cause of a syntax error.
    let with_notes = |error: Error| {
        let parts = [&[error.to_string()], &notices.notes[..]].concat();
        Error::Input(parts.join("; "))
    };
    let root = Setting::root(source, TOP_KEYS).map_err(with_notes)?;
    if source.lines().next().is_none() {
        return Err(
            source.error("the experiment is empty; `gradtrack init` prints one to start from")
        );
    }
    root.allow(&[TOP_KEYS])?;
    for (key, value) in [("paths", experiment.paths), ("seed", experiment.seed)] {
        if let Some(value) = value {
            root.set(key, Node::new(0, value.into()));
        }
    }
    Ok(root)
}

/// `timelines` holds those of earlier runs, by all that decides their costs.
fn add_run(
    plan: &mut Plan,
    entry: &Entry,
    stop: &Stop,
    timelines: &mut HashMap<String, Arc<Timeline>>,
) -> Result<()> {
    let schedules = entry.schedules(Some(plan.network.agents()))?;
    let constants = Constants { network: &plan.network, problem: &*plan.problem };
    let (step, batch) = (schedules.step.step(constants)?, schedules.batch.batch(constants)?);
    schedules.record_in(&entry.table);
    let method = entry.method(constants, (&step, &batch), &mut plan.notices)?;
    let start = method.costs(plan.start.len()).of(0).copied();
    let mut run = PlannedRun {
        label: entry.label.clone(),
        kind: entry.known.name().into(),
        is_built_in: matches!(entry.known, Known::BuiltIn(_)),
        needs: entry.known.needs(),
        draws_at_start: start.map_err(|fault| entry.known.refusal(&entry.table, fault))?.draws(),
        method,
        step,
        batch,
        timeline: Arc::default(),
        identity: entry.identity(),
    };
    let costs = match run.method.rule() {
        Some(rule) => format!("{:?} {}", rule.ledger, run.identity["batch"]),
        None => without(&run.identity, &["step"]).to_string(),
    };
    run.timeline = match timelines.get(&costs) {
        Some(shared) => shared.clone(),
        None => Arc::new(stop.timeline(&run.method, plan.conditions(&run), entry)?),
    };
    schedules.check_until(run.timeline.last_iteration(), plan.conditions(&run))?;
    if let Some(rule) = run.method.rule().filter(|_| !run.is_built_in) {
        Unroller::check_until(&rule.program, run.timeline.last_iteration())
            .map_err(|fault| entry.known.refusal(&entry.table, fault))?;
    }
    timelines.insert(costs, run.timeline.clone());
    plan.runs.push(run);
    Ok(())
}

/// The shared settings that decide the paths. A file counts by its contents, not by its name.
fn identity(settings: &Json, network: Option<String>, problem: Option<String>) -> Json {
    let others = ["name", "paths", "epsilons", "fit_window", "exact", "method", "algorithm"];
    let mut identity = without(settings, &others);
    for (table, contents) in [("network", network), ("problem", problem)] {
        if let Some(contents) = contents {
            identity[table] = without(&identity[table], &["file"]);
            identity[table]["contents"] = json!(contents);
        }
    }
    identity
}

fn read_epsilons(setting: &Setting) -> Result<Vec<f64>> {
    setting.list()?.iter().map(|epsilon| epsilon.number(Range::Positive)).collect()
}

/// The file's name without its extension, or two if it is compressed.
fn stem(path: &Path) -> String {
    let stem = Path::new(path.file_stem().unwrap_or_default());
    let is_compressed = path.extension().is_some_and(|ending| ending == "gz" || ending == "bz2");
    stem.file_stem()
        .filter(|_| is_compressed)
        .unwrap_or(stem.as_os_str())
        .to_string_lossy()
        .into_owned()
}

fn read_window(setting: &Setting) -> Result<[u64; 2]> {
    let ends = setting.list_of(2, "end of the window")?;
    let first = ends[0].whole(0, MAX_ITERATIONS)?;
    Ok([first, ends[1].whole(first + 1, MAX_ITERATIONS)?])
}
