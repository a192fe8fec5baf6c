//! How many numbers a run holds and writes, for the forecasts of time and space.

use gradtrack_engine::metric::Gauge;
use gradtrack_engine::rule::Shape;
use gradtrack_model::problem::total_rows;

use crate::experiment::plan::{Plan, PlannedRun};
use crate::simulation::{block_bounds, room_for_end};

/// The number of characters that a float takes in JSON or CSV, with its comma.
const FLOAT_TEXT: f64 = 21.0;
/// The bytes in a page of the disk. A file takes whole pages.
const PAGE: f64 = 4096.0;

pub struct Sizes {
    pub blocks: f64,
    /// The number of recorded iterations.
    pub rows: f64,
    /// The numbers in one matrix with a row for each agent, which is n × d.
    pub matrix: f64,
    /// The numbers that a path holds between iterations.
    pub state: f64,
    /// The numbers that a path holds during an iteration.
    pub working: f64,
    /// The numbers that the run adds to the results: all its curves, and its last iterates.
    pub results: f64,
    /// The most rows that the run adds to the table of costs, beyond its default few.
    pub targets: f64,
    /// The bytes of all the run's records in the store.
    pub record_bytes: f64,
    /// The bytes that the run adds to `results.json`, `curves.csv` and the manifest.
    pub text_bytes: f64,
    /// The part of those bytes that is in `curves.csv`.
    pub csv_bytes: f64,
}

impl Sizes {
    /// Each run of the plan, with its sizes.
    pub fn of(plan: &Plan) -> impl Iterator<Item = (&PlannedRun, Self)> {
        let blocks: Vec<u64> =
            block_bounds(plan.paths).iter().map(|paths| paths.end - paths.start).collect();
        let data_rows = total_rows(&*plan.problem).unwrap_or(0);
        plan.runs.iter().map(move |run| (run, Self::of_run(plan, run, &blocks, data_rows)))
    }

    fn of_run(plan: &Plan, run: &PlannedRun, blocks: &[u64], data_rows: usize) -> Self {
        let dimension = plan.problem.dimension();
        let matrix = (plan.network.agents() * dimension) as f64;
        let (has_tracker, state, working) = match run.method.rule() {
            Some(rule) => {
                let program = &rule.program;
                let agents = plan.network.agents();
                let size = |shape: &Shape| shape.values(agents, dimension, data_rows) as f64;
                let carried = program.carried.iter().map(|&at| size(&program.shapes[at])).sum();
                (program.has_tracker, carried, program.shapes.iter().map(size).sum())
            }
            None => {
                // Only a tracker needs gradients before the first step.
                let has_tracker = run.draws_at_start;
                let matrices = 2 + u32::from(has_tracker) + 2 * u32::from(run.needs.rows);
                let state = f64::from(matrices) * matrix;
                (has_tracker, state, state)
            }
        };

        let rows = run.timeline.iteration.len() as f64;
        let usual = if plan.problem.optimum().is_some() { 4.0 } else { 2.0 };
        let metrics = usual + f64::from(has_tracker) + run.extras.columns().count() as f64;
        let of_gauge = |gauge: &Gauge| gauge.matrices(plan.network.agents()) * matrix;
        let working = working + run.extras.gauges.iter().map(of_gauge).sum::<f64>();
        let curve_bytes = 8.0 * rows * (metrics + f64::from(plan.problem.optimum().is_some()));
        let end_bytes = 8.0 * state + 0.75 * PAGE;
        let record = |&paths: &u64| {
            let is_kept = end_bytes <= room_for_end(plan, run, curve_bytes as usize, paths) as f64;
            let ends = if is_kept { paths as f64 * end_bytes } else { 0.0 };
            let moments = if paths > 1 { 2.0 * curve_bytes } else { curve_bytes };
            ((moments + ends) / PAGE).ceil() * PAGE
        };
        // A metric has its mean and root mean square, and with several paths its interval. Its
        // standard deviation and its kept paths are in `results.json`, but not in `curves.csv`.
        let in_csv = if plan.paths > 1 { 4.0 } else { 2.0 };
        let per_metric = in_csv + f64::from(plan.paths > 1) + plan.keep_paths as f64;
        let results = rows * (metrics * per_metric + 4.0) + matrix;
        let csv_line = (run.label.len() + run.kind.len() + 45) as f64 + in_csv * FLOAT_TEXT;
        let csv_bytes = rows * metrics * csv_line;
        Self {
            blocks: blocks.len() as f64,
            rows,
            matrix,
            state,
            working,
            results,
            targets: plan.epsilons.as_ref().map_or(0.0, |epsilons| epsilons.len() as f64),
            record_bytes: PAGE + 8.0 * matrix + blocks.iter().map(record).sum::<f64>(),
            text_bytes: results * FLOAT_TEXT + csv_bytes,
            csv_bytes,
        }
    }
}
