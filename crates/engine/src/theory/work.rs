//! A model of how long exact answers take, on one server core.

use gradtrack_model::problem::total_rows;

use super::Quadratic;
use super::moves::{carried_matrices, live_before};
use super::period_map::ALWAYS_DENSE_SIZE;
use super::trace::Tracer;
use crate::iteration::{Batch, Usage};
use crate::rule::Program;

/// The seconds of one multiplication where the covariance fits in the cache.
const SECONDS_IN_CACHE: f64 = 0.15e-9;
/// The seconds of one multiplication where it does not.
const SECONDS_BEYOND_CACHE: f64 = 0.22e-9;
/// How many times the rule's map is typically applied to find one rate.
const APPLICATIONS: f64 = 1500.0;
/// How many rates the search for the stable step typically costs.
const SEARCH: f64 = 10.0;

/// An estimate of the time and memory that the exact answers of one run take.
#[derive(Clone, Copy, Debug)]
pub struct Work {
    /// The seconds of one iteration of the moments.
    pub iteration: f64,
    /// The seconds to find one rate.
    pub rate: f64,
    /// The seconds of the search for the stable step.
    pub stable_step: f64,
    /// About how many iterations of a period those two times cover. A longer period takes longer in
    /// proportion.
    pub period_covered: f64,
    /// The memory that the covariance takes.
    pub bytes: f64,
}

impl Work {
    /// Makes the estimate for a run whose average iteration uses `usage`.
    pub fn of(instance: &Quadratic, program: &Program, batch: &Batch, usage: &Usage) -> Self {
        let (size, d) = (instance.size() as f64, instance.dimension() as f64);
        let carried = carried_matrices(program);
        let mut tracer = Tracer::new(instance, program, batch);
        let mut trace = tracer.advance().and_then(|_| tracer.advance()).unwrap_or_default();
        trace.hasten(&carried);
        let at_draw = trace.draws.last().map(|draw| live_before(&trace.moves[draw.at..], &carried));
        let held = size * at_draw.map_or(carried.len(), |live| live.len()) as f64;

        let draws = usage.batches.max(trace.draws.len() as f64);
        let weights = instance.network.stored_weights() as f64;
        let gradients = draws + usage.passes;
        let per_state = usage.exchanges * weights * d + (2.0 * usage.sweeps + gradients * d) * size;
        let rows = total_rows(instance.problem).unwrap_or(0) as f64;
        let mean = 2e-6 + 1e-9 * (per_state + gradients * rows * d);

        let model_rows = (carried.len() * instance.agents()) as f64;
        let elimination = if model_rows > 700.0 { 0.5e-9 } else { 0.2e-9 } * model_rows.powi(3);
        let rate = 2e-3 + APPLICATIONS * (3e-7 + 1e-9 * (per_state + 30.0 * held)) + 10.0 * mean;
        let mut iteration = mean;
        if instance.is_noisy(program, batch) {
            let sweeps = draws.max(1.0);
            let multiplications = (2.0 * held + size) * (per_state + 6.0 * sweeps * held);
            let noise = draws * (2e-7 * instance.agents() as f64 + 2e-9 * d * d * (size + rows));
            let probes = model_rows * (per_state + 10.0 * gradients * size) / d;
            let each = if held > 300.0 { SECONDS_BEYOND_CACHE } else { SECONDS_IN_CACHE };
            iteration += 3e-6 * sweeps + noise + each * (multiplications + probes);
        }
        Self {
            iteration,
            rate: rate + elimination,
            stable_step: SEARCH * rate + elimination,
            // The dense solver applies a period only once, where Krylov's method needs it often.
            period_covered: if carried.len() * instance.size() <= ALWAYS_DENSE_SIZE {
                40.0
            } else {
                4.0
            },
            bytes: 8.0 * (2.0 * held + size) * (held + size),
        }
    }
}
