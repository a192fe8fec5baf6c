//! How long a plan will take.
//!
//! The constants are nanoseconds on a server core with AVX-512, and `cargo xtask forecasts` checks
//! them against measured times. No random draw depends on them, so they may be retuned.

use gradtrack_engine::iteration::Usage;
use gradtrack_engine::metric::{Extras, Gauge};
use gradtrack_model::network::{Awake, Tried};
use gradtrack_model::problem::{Workload, is_summed_in_single};
use gradtrack_numeric::kernel::{Kernel, LANES};

use super::FigureLoad;
use super::sizes::Sizes;
use crate::experiment::plan::{Plan, PlannedRun};
use crate::simulation::{are_siblings, least_lanes, most_siblings};

/// The time that it takes to start the program and to draw the report.
const FIXED_SECONDS: f64 = 0.008;
/// A preparation of fewer seconds than this is left out, so that a small plan's forecast is the
/// same every time.
const NOTICEABLE_PREPARATION: f64 = 0.1;

/// The time on one core of all paths of all runs.
#[derive(Default)]
struct Nanoseconds {
    /// Drawing gradients in batches that are large enough for threads to share.
    shared_drawing: f64,
    drawing: f64,
    /// The part of all that drawing which is left once siblings have shared their work.
    drawing_abreast: f64,
    /// Mixing, failing links, and the method's own arithmetic.
    stepping: f64,
    scoring: f64,
    /// Working out the paths' simulated times, if the experiment has a clock.
    timing: f64,
    storing: f64,
    summarising: f64,
    /// Writing the result files, which is done on one thread.
    writing: f64,
    blocks: f64,
}

/// The factor by which work on a number slows down when this many bytes are in use, because they
/// overflow the caches.
fn from_memory(bytes: f64) -> f64 {
    1.0 + bytes / (bytes + 2e6) * 0.4 + bytes / (bytes + 4e7) * 0.8
}

impl Nanoseconds {
    fn of(plan: &Plan) -> Self {
        let workload = plan.problem.workload();
        let mut time = Self::default();
        for (run, sizes) in Sizes::of(plan) {
            let is_deterministic = plan.is_deterministic(run);
            let paths = computed_paths(plan, run);
            let [paths, in_lanes] = [paths as f64, paths_worth(paths, least_lanes(plan, run))];
            let [alone, shared] = drawing(plan, run, &workload);
            time.drawing += in_lanes * alone;
            time.shared_drawing += paths * shared;
            time.drawing_abreast += (in_lanes * alone + paths * shared) * share_abreast(plan, run);
            time.stepping +=
                paths * (3000.0 + sizes.state) + in_lanes * stepping(plan, run, &sizes);
            time.scoring += paths * sizes.rows * nanoseconds_per_score(plan, run);
            time.timing += plan.timed(run).map_or(0.0, |timed| {
                let each = timed.nanoseconds(run.timeline.last_iteration(), &run.timeline.used);
                timed.paths(plan.paths) as f64 * each
            });
            time.storing += 60e3 * sizes.blocks + 2.0 * sizes.record_bytes;
            time.summarising += sizes.rows * (60.0 * sizes.blocks + 3000.0) + sizes.record_bytes;
            time.writing += 3.0 * sizes.text_bytes + sizes.targets * (8000.0 + 3.0 * sizes.rows);
            time.blocks += if is_deterministic { 1.0 } else { sizes.blocks };
        }
        time.writing += 1e9 * FigureLoad::of_experiment(plan).seconds();
        time
    }

    /// The factor by which siblings shorten the drawing.
    fn share_abreast(&self) -> f64 {
        self.drawing_abreast / (self.drawing + self.shared_drawing).max(f64::MIN_POSITIVE)
    }
}

/// The paths that are computed for a run. One stands for all if nothing in it is random.
pub fn computed_paths(plan: &Plan, run: &PlannedRun) -> u64 {
    if plan.is_deterministic(run) { 1 } else { plan.paths }
}

/// The time that one recorded iteration of one path takes to score.
pub fn nanoseconds_per_score(plan: &Plan, run: &PlannedRun) -> f64 {
    let (workload, agents) = (plan.problem.workload(), plan.network.agents() as f64);
    let of_state = 30.0 + agents * (2.0 + 0.25 * plan.problem.dimension() as f64);
    let Extras { built_in, gauges } = &run.extras;
    let matrix = agents * plan.problem.dimension() as f64;
    let of_gauge = |gauge: &Gauge| 10.0 + 2.0 * agents + 0.2 * matrix * gauge.sweeps();
    let passes = gauges.iter().map(Gauge::passes).sum::<usize>() as f64;
    let on_problem = (1 + built_in.len()) as f64 * workload.scoring as f64
        + passes * agents * (40.0 + workload.exact_gradient as f64);
    of_state
        + gauges.iter().map(of_gauge).sum::<f64>()
        + 0.85 * on_problem * from_memory(workload.bytes as f64)
}

/// The time that the iterations of all paths take on one core, without their scoring.
pub fn iterating_nanoseconds(plan: &Plan) -> f64 {
    let time = Nanoseconds::of(plan);
    time.drawing_abreast + time.stepping
}

/// The time of a run's gradients beside its siblings, as a share of their time alone. Siblings
/// divide the fetching of rows and the making of normals among them, but not the arithmetic.
fn share_abreast(plan: &Plan, run: &PlannedRun) -> f64 {
    const ARITHMETIC: f64 = 0.4;
    let siblings = plan.runs.iter().filter(|other| are_siblings(run, other));
    let together = siblings.take(most_siblings(plan, run)).count().max(1);
    ARITHMETIC + (1.0 - ARITHMETIC) / together as f64
}

/// The number of paths, run one by one, that would take as long as these `paths` do in bundles. A
/// bundle takes as long as just under `least` of them.
fn paths_worth(paths: u64, least: Option<usize>) -> f64 {
    let per_bundle = least.map_or(LANES as f64, |least| least as f64 - 0.5);
    let (bundles, rest) = (paths / LANES as u64, paths % LANES as u64);
    bundles as f64 * per_bundle + (rest as f64).min(per_bundle)
}

/// The nanoseconds that one path spends on gradients: first on those that its own thread draws, and
/// then on those that other threads can help with.
fn drawing(plan: &Plan, run: &PlannedRun, workload: &Workload) -> [f64; 2] {
    let timeline = &run.timeline;
    let dimension = plan.problem.dimension() as f64;
    let rows = plan.problem.rows(0);
    let is_saga = run.method.rule().is_some_and(|rule| rule.definition.uses_saga());
    let slowdown = from_memory(workload.bytes as f64);
    // A row that is drawn at random has to be fetched from memory, and SAGA also rewrites a dense
    // gradient for it.
    let per_row = rows.map_or(0.0, |_| 40.0 * (slowdown - 1.0))
        + f64::from(is_saga) * (60.0 + 2.0 * dimension);
    let per_exact =
        (35.0 + 0.85 * workload.exact_gradient as f64 * slowdown) / rows.unwrap_or(1) as f64;
    let calls = if run.batch.growths().is_empty() { 0.0 } else { timeline.used.batches };
    let per_call = match plan.problem.sparse_rows() {
        Some(_) => 40.0,
        None => 0.85 * workload.per_batch as f64 * slowdown,
    };
    let (mut alone, mut shared) = (calls * per_call * share_acting(plan, run), 0.0);
    let mut drawn = 0.0;
    for (&gradients, &batch) in timeline.gradients_per_agent.iter().zip(&timeline.batch) {
        let (per_gradient, is_shared) = match batch {
            Some(size) => {
                let share_touched = size.min(workload.dearest_batch) as f64 / size as f64;
                let is_split = plan.problem.frozen_weights().chunk_length(0, size).is_some();
                let per_sample = 0.85 * workload.per_sample as f64 * share_of_double(plan, size);
                (share_touched * (per_sample + per_row), is_split && !is_saga)
            }
            None => (per_exact, workload.shares_exact_gradients()),
        };
        let time = if is_shared { &mut shared } else { &mut alone };
        *time += (gradients - drawn) * per_gradient;
        drawn = gradients;
    }
    [alone, shared].map(|time| time * plan.network.agents() as f64)
}

/// The time of a sample in a batch of this size, as a share of its time in double precision.
fn share_of_double(plan: &Plan, size: u64) -> f64 {
    match plan.is_single_precision() {
        true if is_summed_in_single(size, plan.problem.dimension()) => 0.44,
        true => 0.75,
        false => 1.0,
    }
}

/// The expected share of the agents that act in an update of this run.
fn share_acting(plan: &Plan, run: &PlannedRun) -> f64 {
    if plan.conditions(run).has_sleepers() { plan.network.share_awake() } else { 1.0 }
}

/// The nanoseconds that one path's iterations take, not counting their gradients.
fn stepping(plan: &Plan, run: &PlannedRun, sizes: &Sizes) -> f64 {
    let network = &plan.network;
    let iterations = run.timeline.last_iteration() as f64;
    let dimension = plan.problem.dimension() as f64;
    let Usage { exchanges, mut sweeps, batches, .. } = run.timeline.used;
    if plan.problem.sparse_rows().is_some() {
        // The sum that takes in a sparse gradient makes no pass of its own.
        sweeps = (sweeps - batches).max(0.0);
    }
    let all_weights = match network.links.tried {
        Tried::All | Tried::Matching => network.stored_weights() as f64,
        Tried::Gossip => 0.0,
    };
    let (acting, everyone) = (share_acting(plan, run), network.agents() as f64);
    let (agents, matrix, weights) =
        (acting * everyone, acting * sizes.matrix, acting * all_weights);

    let slowdown = from_memory(32.0 * matrix);
    let sparse = weights * (0.6 + 0.06 * acting * dimension * slowdown);
    let dense = agents * agents * (0.1 + 0.045 * dimension);
    let product = match network.links {
        links if links.are_fixed() => sparse.min(dense),
        links if links.average_pairs() => sparse.min(matrix),
        _ => sparse,
    };
    let links = match network.links {
        links if links.are_fixed() => 0.0,
        links if links.average_pairs() => 60.0 + 4.0 * all_weights,
        links => 60.0 + 3.0 * weights + if links.failure > 0.0 { all_weights } else { 0.0 },
    };
    let per_exchange = 20.0 + product + 0.1 * matrix * slowdown;
    let per_sweep = 10.0 + 0.2 * matrix * slowdown;
    let arithmetic = 40.0 + 3.0 * agents;
    let sleep = match network.links.awake {
        Awake::Always => 0.0,
        Awake::ByChance(_) => 150.0 + 2.5 * everyone + 0.5 * acting * sizes.state,
        Awake::ByLink => 150.0 + 0.5 * acting * sizes.state,
    };
    exchanges * per_exchange
        + sweeps * per_sweep
        + exchanges.min(iterations) * links
        + iterations * (arithmetic + sleep)
}

/// The time that it takes to simulate and score the paths on one core, if each run is computed
/// alone. It does not depend on which kernel is active.
pub fn simulation_seconds(plan: &Plan) -> f64 {
    let time = Nanoseconds::of(plan);
    1e-9 * (time.shared_drawing + time.drawing + time.stepping + time.scoring)
}

/// The estimated time from the start to the finished report, not counting the exact moments.
pub fn seconds_without_moments(plan: &Plan, threads: usize) -> f64 {
    let time = Nanoseconds::of(plan);
    let threads = threads as f64;
    let [drawing, arithmetic] = Kernel::active().slowness();
    let drawing = drawing * time.share_abreast();
    let by_block =
        drawing * time.drawing + arithmetic * (time.stepping + time.scoring) + time.storing;
    let nanoseconds = by_block / threads.min(time.blocks)
        + (drawing * time.shared_drawing + time.timing) / threads
        + arithmetic * time.summarising / threads.min(plan.runs.len() as f64)
        + time.writing;
    let preparation = Some(plan.preparation.as_secs_f64());
    let preparation = preparation.filter(|&seconds| seconds > NOTICEABLE_PREPARATION);
    FIXED_SECONDS + preparation.unwrap_or(0.0) + 1e-9 * nanoseconds
}
