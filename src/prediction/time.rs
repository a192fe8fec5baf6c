//! How long a plan will take.
//!
//! The constants are nanoseconds on a server core with AVX-512, and `cargo xtask forecasts` checks
//! them against measured times. No random draw depends on them, so they may be retuned.

use gradtrack_base::phrase::significant;
use gradtrack_engine::iteration::Usage;
use gradtrack_model::network::Tried;
use gradtrack_model::problem::{Workload, is_summed_in_single};
use gradtrack_numeric::kernel::{Kernel, LANES};

use super::FigureLoad;
use super::sizes::Sizes;
use crate::experiment::plan::{Plan, PlannedRun};
use crate::simulation::least_lanes;

const NOTICEABLE_NANOSECONDS: f64 = 3e8;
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
        let agents = plan.network.agents() as f64;
        let mut time = Self::default();
        for (run, sizes) in Sizes::of(plan) {
            let is_deterministic = plan.is_deterministic(run);
            let paths = if is_deterministic { 1 } else { plan.paths };
            let [paths, in_lanes] = [paths as f64, paths_worth(paths, least_lanes(plan, run))];
            let [alone, shared] = drawing(plan, run, &workload);
            time.drawing += in_lanes * alone;
            time.shared_drawing += paths * shared;
            time.stepping +=
                paths * (3000.0 + sizes.state) + in_lanes * stepping(plan, run, &sizes);
            let per_score = 30.0 + 2.0 * agents + 0.25 * sizes.matrix;
            let on_data = 0.85 * workload.scoring as f64 * from_memory(workload.bytes as f64);
            time.scoring += paths * sizes.rows * (per_score + on_data);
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

    fn simulating(&self) -> f64 {
        self.shared_drawing + self.drawing + self.stepping
    }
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
    let per_call = 0.85 * workload.per_batch as f64 * slowdown;
    let (mut alone, mut shared) = (calls * per_call, 0.0);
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

/// The nanoseconds that one path's iterations take, not counting their gradients.
fn stepping(plan: &Plan, run: &PlannedRun, sizes: &Sizes) -> f64 {
    let network = &plan.network;
    let iterations = run.timeline.last_iteration() as f64;
    let dimension = plan.problem.dimension() as f64;
    let Usage { exchanges, sweeps, .. } = run.timeline.used;
    let weights = match network.links.tried {
        Tried::All | Tried::Matching => network.stored_weights() as f64,
        Tried::Gossip => 0.0,
    };

    let slowdown = from_memory(32.0 * sizes.matrix);
    let agents = network.agents() as f64;
    let sparse = weights * (0.6 + 0.06 * dimension * slowdown);
    let dense = agents * agents * (0.1 + 0.045 * dimension);
    let product = match network.links {
        links if links.are_fixed() => sparse.min(dense),
        links if links.average_pairs() => sparse.min(sizes.matrix),
        _ => sparse,
    };
    let per_exchange = 20.0 + product + 0.1 * sizes.matrix * slowdown;
    let per_sweep = 10.0 + 0.2 * sizes.matrix * slowdown;
    let arithmetic = 40.0 + 3.0 * agents;
    // A failed link is looked up in both its rows.
    let per_failure = 6.0 + 9.0 * libm::log2(1.0 + weights / agents);
    let links = match network.links {
        links if links.are_fixed() => 0.0,
        links if links.average_pairs() => 60.0 + 4.0 * weights,
        links => {
            let lost = 1.0 - (1.0 - links.failure) * links.chance_of_an_end().powi(2);
            60.0 + weights * (1.5 + lost * per_failure)
        }
    };
    let sleep = if network.links.have_sleepers() { 15.0 * agents + sizes.state } else { 0.0 };
    exchanges * per_exchange + sweeps * per_sweep + iterations * (arithmetic + links + sleep)
}

/// The time that it takes to simulate and score the paths on one core. It does not depend on which
/// kernel is active.
pub fn simulation_seconds(plan: &Plan) -> f64 {
    let time = Nanoseconds::of(plan);
    1e-9 * (time.simulating() + time.scoring)
}

/// The estimated time from the start to the finished report, not counting the exact moments.
pub fn seconds_without_moments(plan: &Plan, threads: usize) -> f64 {
    let time = Nanoseconds::of(plan);
    let threads = threads as f64;
    let [drawing, arithmetic] = Kernel::active().slowness();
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

/// A note for the user if computing the metrics on the full data is expensive.
pub fn scoring_note(plan: &Plan) -> Option<String> {
    if plan.runs.iter().any(|run| run.timeline.is_thinned) {
        let note = "the data are large, so iterations are recorded less often where scoring would \
                    dominate; `record_every = 1` records all";
        return Some(note.into());
    }
    let time = Nanoseconds::of(plan);
    let (simulating, scoring) = (time.simulating(), time.scoring);
    let has_data = plan.problem.rows(0).is_some();
    if !has_data || scoring <= simulating || scoring <= NOTICEABLE_NANOSECONDS {
        return None;
    }
    let every = significant((4.0 * scoring / simulating.max(1.0)).min(1e4).ceil(), 1);
    Some(format!(
        "scoring on the full data will take most of the time; `record_every = {every}` at the top \
         avoids that"
    ))
}
