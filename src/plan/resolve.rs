//! The top level of the experiment file, and the order in which its parts are read.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::{Value as Json, json};

use super::entries::{Entry, read_entries};
use super::experiment::Origin;
use super::methods::{Known, read_methods};
use super::metrics::Named;
use super::resolved::folder_of;
use super::start::read_start;
use super::stop::{MAX_ITERATIONS, Stop};
use super::timeline::Timeline;
use super::{Experiment, Plan, PlannedRun};
use crate::config::{Files, Node, Range, Setting, without};
use crate::error::{Error, Result};
use crate::kernel::Kernel;
use crate::monitor::Monitor;
use crate::network::read_network;
use crate::notices::Notices;
use crate::phrase::plain;
use crate::problem::{ProblemTable, Solved, Solver};
use crate::rule::{Constants, Unroller};
use crate::text::{Fetch, MEBIBYTE, Source, read_from_disk, unpack};

const TOP_KEYS: &[&str] = &[
    "name",
    "seed",
    "paths",
    "epsilons",
    "start",
    "fit_window",
    "record_every",
    "exact",
    "metrics",
    "network",
    "problem",
    "stop",
    "method",
    "algorithm",
];
const FILE_LIMIT: u64 = 16 * MEBIBYTE;
pub const MAX_PATHS: u64 = 10_000_000;

/// What planning needs from outside the experiment.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub fetch: Fetch<'a>,
    pub monitor: &'a Monitor,
    /// From the experiment's default folder and a key, an x* that an earlier run kept.
    pub recall: &'a dyn Fn(&Path, &str) -> Option<Solved>,
}

/// From the disk, unwatched, and with nothing recalled.
pub fn resolve(experiment: &Experiment) -> Result<Plan> {
    let monitor = &Monitor::default();
    resolve_in(experiment, Surroundings { fetch: &read_from_disk, monitor, recall: &|_, _| None })
}

pub fn resolve_in(experiment: &Experiment, surroundings: Surroundings) -> Result<Plan> {
    let began = Instant::now();
    let mut notices = Notices::default();
    notices.warnings.extend(Kernel::requested()?.warning());
    let (source, path) = read_source(experiment, surroundings.fetch, &mut notices)?;
    // TOML is UTF-8. A code page that was guessed wrongly can spoil syntax, names and file names.
    let doubts = notices.all_notes();
    notices.readings.clear();
    notices.warnings.extend(doubts.iter().cloned());
    let mut plan = read_plan(experiment, (&source, path), surroundings, notices).map_err(
        |error| match error {
            Error::Input(cause) => Error::Input([&[cause], &doubts[..]].concat().join(". Also, ")),
            other => other,
        },
    )?;
    plan.preparation = began.elapsed();
    Ok(plan)
}

fn read_plan(
    experiment: &Experiment,
    (source, path): (&Source, &Path),
    Surroundings { fetch, monitor, recall }: Surroundings,
    mut notices: Notices,
) -> Result<Plan> {
    let root = read_root(experiment, source)?;

    // Whatever can be checked without the instance comes first, so that slips are named at once.
    let name = root.or("name", stem(path).as_str()).text()?;
    let seed = root.or("seed", 1).whole(0, u64::MAX)?;
    let paths = root.or("paths", 50).whole(1, MAX_PATHS)?;
    let epsilons = root.optional("epsilons", read_epsilons)?;
    let fit_window = root.optional("fit_window", read_window)?;
    let exact = root.optional("exact", Setting::flag)?;
    let metrics = Named::read(&root)?;
    let network_table = root.require("network", "{ kind = \"ring\", agents = 10 }")?;
    let problem_table =
        root.require("problem", "{ kind = \"linear-regression\", dimension = 5 }")?;
    let problem_table = ProblemTable::read(problem_table, &experiment.problems)?;
    let stop = Stop::read(&root)?;
    let known = read_methods(&root, &experiment.algorithms, &mut notices)?;
    let entries = read_entries(&root, &known)?;

    let files = Files { folder: path.parent().unwrap_or(Path::new("")).to_owned(), fetch };
    let (network, network_contents) = read_network(&network_table, &files, seed, &mut notices)?;
    let solver = Solver { monitor, recall: &|key| recall(&folder_of(&name), key) };
    let built = problem_table.build(network.agents(), &files, seed, solver, &mut notices)?;
    let shape = [network.agents(), built.problem.dimension()];
    let start = read_start(&root.or("start", 0.0), shape, seed)?;
    let metrics = metrics.requested(&*built.problem)?;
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
        solved: built.solved,
        start,
        metrics,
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
    plan.identity = identity(&plan, network_contents, built.contents);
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
            let bytes = fetch(path, FILE_LIMIT).and_then(|bytes| unpack(bytes, FILE_LIMIT));
            Ok((Source::decode(&name, bytes.map_err(unreadable)?, None, notices)?, path))
        }
    }
}

/// The top level, with any values that override the file's.
fn read_root<'a>(experiment: &Experiment, source: &'a Source) -> Result<Setting<'a>> {
    let root = Setting::root(source, TOP_KEYS)?;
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
    let start = method.costs(plan.start.columns()).of(0).copied();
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
fn identity(plan: &Plan, network: Option<String>, problem: Option<String>) -> Json {
    const FILES: [&str; 4] = ["file", "label_file", "test_file", "test_label_file"];
    let others =
        ["name", "paths", "epsilons", "fit_window", "exact", "metrics", "method", "algorithm"];
    let mut identity = without(&plan.settings, &others);
    if !plan.metrics.is_empty() {
        identity["metrics"] = plan.metrics.iter().map(|metric| metric.name).collect();
    }
    // Written out or not, a later key's default is the problem that it was without the key.
    let defaults = [
        ("intercept", json!(false)),
        ("gradient_noise", json!(0.0)),
        ("test_fraction", json!(0.0)),
        ("categorical", json!("refuse")),
    ];
    for (key, default) in defaults {
        if identity["problem"][key] == default {
            identity["problem"] = without(&identity["problem"], &[key]);
        }
    }
    for (table, contents) in [("network", network), ("problem", problem)] {
        if let Some(contents) = contents {
            identity[table] = without(&identity[table], &FILES);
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
    let is_compressed =
        path.extension().is_some_and(|ending| ["gz", "bz2", "xz"].iter().any(|own| ending == *own));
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
