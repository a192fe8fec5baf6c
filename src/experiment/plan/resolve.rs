//! The order in which the parts of an experiment are read.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use gradtrack_base::error::Result;
use gradtrack_base::monitor::Monitor;
use gradtrack_base::text::{Fetch, read_from_disk};
use gradtrack_engine::clock::Clock;
use gradtrack_engine::metric::Extras;
use gradtrack_engine::rule::{Constants, Unroller};
use gradtrack_input::config::{FILE_NAMING_KEYS, Files, Range, Setting, without};
use gradtrack_input::data::Shelf;
use gradtrack_input::given::GIVEN_KEYS;
use gradtrack_model::problem::{Optima, ProblemTable, Solved, Solver, Sources};
use serde_json::{Value as Json, json};

use super::entries::{Entry, note_on_labels, read_entries};
use super::meetings::Followed;
use super::methods::{Known, read_methods};
use super::metrics::{Wishes, offer_of, on_request, request_metrics, to_record, unranked_methods};
use super::networks::Networks;
use super::start::read_start;
use super::stop::{MAX_ITERATIONS, Stop};
use super::suitability::uncounted_passes;
use super::timeline::Timeline;
use super::{Document, Experiment, Plan, PlannedRun};
use crate::experiment::figure_spec::{Subject, check_figures, read_figures};
use crate::experiment::study::Sweep;

pub const MAX_PATHS: u64 = 10_000_000;
/// The number of paths, at the start of a run, that are stored one by one. Later ones are stored
/// only as sums, so their own curves cannot be kept.
pub const SINGLE_PATHS: u64 = 256;

/// What planning needs from outside the experiment.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub fetch: Fetch<'a>,
    pub monitor: &'a Monitor,
    /// Looks up, by its key, an x* that an earlier run stored.
    pub recall: &'a dyn Fn(&str) -> Option<Solved>,
}

/// Plans an experiment in the simplest surroundings: files are read from the disk, nobody watches
/// the monitor, and no stored x* is recalled.
pub fn resolve(experiment: &Experiment) -> Result<Plan> {
    let monitor = &Monitor::default();
    let surroundings = Surroundings { fetch: &read_from_disk, monitor, recall: &|_| None };
    Document::read(experiment, surroundings.fetch)?.plan(surroundings)
}

/// What the cells of a study read and solve only once.
#[derive(Default)]
pub(super) struct Shared {
    networks: Networks,
    sets: Shelf,
    pub optima: Optima,
}

impl Document {
    /// Plans a single experiment. A study, which has a `[sweep]`, is refused.
    pub fn plan(&self, surroundings: Surroundings) -> Result<Plan> {
        let root = self.root();
        if let Some(sweep) = root.get("sweep") {
            return Err(sweep.error(
                "[sweep] makes this a study, and here one experiment is needed; remove [sweep], \
                 or in Rust call `run_study`",
            ));
        }
        let read = || {
            let figures = read_figures(&root)?;
            request_metrics(&root, &figures)?;
            let mut plan = read_plan(self, &root, surroundings, None)?;
            let no_sweep = Sweep::default();
            let subject = Subject::new(&no_sweep, vec![(0, &plan.settings)]);
            let hints = check_figures(&figures, &subject, &[offer_of(&plan)])?;
            plan.notices.notes.extend(hints);
            Ok(plan)
        };
        read().map_err(|error| self.with_doubts(error))
    }
}

pub(super) fn read_plan(
    document: &Document,
    root: &Setting,
    Surroundings { fetch, monitor, recall }: Surroundings,
    shared: Option<&Shared>,
) -> Result<Plan> {
    let began = Instant::now();
    let Document { experiment, name, .. } = document;
    let mut notices = document.notices.clone();

    // Whatever can be checked without building the network and the problem comes first, so that
    // mistakes are reported at once.
    let seed = root.or("seed", 1).whole(0, u64::MAX)?;
    let paths = root.or("paths", 50).whole(1, MAX_PATHS)?;
    let keep_paths = root.optional("keep_paths", read_keep_paths)?.unwrap_or(0).min(paths) as usize;
    let epsilons = root.optional("epsilons", |list| read_epsilons(root, list))?;
    let fit_window = root.optional("fit_window", read_window)?;
    let exact = root.optional("exact", Setting::flag)?;
    let wishes = Wishes::read(root)?;
    let watched = wishes.own.watched();
    let network_table = root.require("network", "{ kind = \"ring\", agents = 10 }")?;
    let problem_table =
        root.require("problem", "{ kind = \"linear-regression\", dimension = 5 }")?;
    let problem_table =
        ProblemTable::read(problem_table, &experiment.problems, &experiment.joint_problems)?;
    let stop = Stop::read(root)?;
    let known = read_methods(root, &experiment.algorithms, &watched, &mut notices)?;
    let entries = read_entries(root, &known)?;
    notices.notes.extend(note_on_labels(&entries));

    let files = Files { folder: document.folder.clone(), fetch };
    let givens = &*experiment.givens;
    let unshared = Networks::default();
    let networks = shared.map_or(&unshared, |shared| &shared.networks);
    let (network, network_contents) =
        networks.read((root, &network_table), &files, givens, seed, &mut notices)?;
    let clock = root.optional("clock", |table| Clock::read(table, network.agents()))?;
    let (shelf, optima) = shared.map(|shared| (&shared.sets, &shared.optima)).unzip();
    let solver = Solver { monitor, recall, shared: optima };
    let sources = Sources { files: &files, givens, shelf };
    let built = problem_table.build(network.agents(), sources, seed, solver, &mut notices)?;
    let shape = [network.agents(), built.problem.dimension()];
    let start = read_start(&root.or("start", 0.0), shape, seed)?;
    let metrics = wishes.requested(&*built.problem)?;
    let unasked = on_request(&*built.problem).filter(|it| !metrics.contains(it)).collect();
    let mut plan = Plan {
        origin: document.origin().into(),
        name: name.clone(),
        seed,
        paths,
        keep_paths,
        epsilons,
        fit_window,
        exact,
        network,
        clock,
        problem: built.problem,
        solved: built.solved,
        start,
        metrics,
        unasked_metrics: unasked,
        own_metrics: Vec::new(),
        rank_by: None,
        runs: Vec::new(),
        notices,
        settings: Json::Null,
        identity: Json::Null,
        preparation: Duration::ZERO,
        monitor: monitor.clone(),
    };
    let mut earlier = EarlierRuns::default();
    for entry in &entries {
        add_run(&mut plan, entry, (&stop, &watched), &mut earlier)?;
        entry.inner_labels.restore_to(&entry.table);
    }
    wishes.own.add_to(&mut plan)?;
    plan.rank_by = wishes.rank_by(&plan)?;
    plan.notices.warnings.extend(unranked_methods(&plan));
    if let Some([first, _]) = fit_window
        && plan.runs.iter().all(|run| run.timeline.last_iteration() <= first)
    {
        let cause = "`fit_window` starts after every run has ended; lower it, or run longer";
        return Err(root.or("fit_window", 0).error(cause));
    }

    plan.notices.warnings.extend(uncounted_passes(&plan));
    plan.settings = root.node.to_json();
    plan.identity = identity(&plan, network_contents, built.contents);
    plan.preparation = began.elapsed();
    Ok(plan)
}

/// What later runs need not work out again.
#[derive(Default)]
struct EarlierRuns {
    /// The timelines so far, keyed by everything that decides a run's costs.
    timelines: HashMap<String, Arc<Timeline>>,
    followed: Followed,
}

fn add_run(
    plan: &mut Plan,
    entry: &Entry,
    (stop, watched): (&Stop, &[String]),
    earlier: &mut EarlierRuns,
) -> Result<()> {
    let EarlierRuns { timelines, followed } = earlier;
    let schedules = entry.schedules(Some(plan.network.agents()))?;
    let constants = Constants { network: &plan.network, problem: &*plan.problem };
    let (step, batch) = (schedules.step.step(constants)?, schedules.batch.batch(constants)?);
    schedules.record_in(&entry.table);
    let method = entry.method(constants, (&step, &batch), watched, followed, &mut plan.notices)?;
    let start = method.costs(plan.start.columns()).of(0).copied();
    let mut run = PlannedRun {
        label: entry.label.clone(),
        kind: entry.known.name().into(),
        settings: entry.settings(&step, &batch),
        is_built_in: matches!(entry.known, Known::BuiltIn(_)),
        needs: entry.known.needs(),
        draws_at_start: start.map_err(|fault| entry.known.refusal(&entry.table, fault))?.draws(),
        method,
        step,
        batch,
        timeline: Arc::default(),
        identity: entry.identity(),
        extras: Extras { built_in: to_record(&plan.metrics, &*plan.problem), gauges: Vec::new() },
    };
    let has_sleepers = plan.conditions(&run).has_sleepers();
    let costs = match run.method.rule() {
        Some(rule) => format!("{:?} {} {has_sleepers}", rule.ledger, run.identity["batch"]),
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
    let others = [
        "name",
        "paths",
        "keep_paths",
        "epsilons",
        "fit_window",
        "exact",
        "metrics",
        "metric",
        "rank_by",
        "method",
        "algorithm",
        "figure",
        "table",
        "clock",
    ];
    let mut identity = without(&plan.settings, &others);
    // These keys were added in later releases. At its default, each gives the same instance as
    // before it existed, so it is left out of the identity.
    let defaults = [
        ("problem", "intercept", json!(false)),
        ("problem", "gradient_noise", json!(0.0)),
        ("problem", "test_fraction", json!(0.0)),
        ("problem", "categorical", json!("refuse")),
        ("network", "matching", json!(false)),
        ("network", "awake", json!(1.0)),
    ];
    for (table, key, default) in defaults {
        if identity[table][key] == default {
            identity[table] = without(&identity[table], &[key]);
        }
    }
    let naming_keys = &[FILE_NAMING_KEYS, GIVEN_KEYS].concat();
    for (table, contents) in [("network", network), ("problem", problem)] {
        if let Some(contents) = contents {
            identity[table] = without(&identity[table], naming_keys);
            identity[table]["contents"] = json!(contents);
        }
    }
    let graphs = identity["network"].get_mut("graphs").and_then(Json::as_array_mut);
    graphs.into_iter().flatten().for_each(|graph| *graph = without(graph, naming_keys));
    for (key, value) in plan.problem.identity() {
        identity["problem"][key] = value;
    }
    identity
}

fn read_keep_paths(setting: &Setting) -> Result<u64> {
    match setting.whole(0, u64::MAX)? {
        kept @ ..=SINGLE_PATHS => Ok(kept),
        _ => Err(setting.refuse(format!(
            "only the first {SINGLE_PATHS} paths are stored one by one, and later ones as sums; \
             use at most {SINGLE_PATHS}"
        ))),
    }
}

/// An error is never below 0, but the metric that `rank_by` names may have any level.
fn read_epsilons(root: &Setting, setting: &Setting) -> Result<Vec<f64>> {
    let range = if root.get("rank_by").is_some() { Range::Any } else { Range::Positive };
    setting.list()?.iter().map(|epsilon| epsilon.number(range)).collect()
}

fn read_window(setting: &Setting) -> Result<[u64; 2]> {
    let ends = setting.list_of(2, "end of the window")?;
    let first = ends[0].whole(0, MAX_ITERATIONS)?;
    Ok([first, ends[1].whole(first + 1, MAX_ITERATIONS)?])
}
