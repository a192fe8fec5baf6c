//! How much work exact moments may take: no more than the simulation, unless they are asked for.
//!
//! This decides which runs have an exact curve in their results. So it rests on a model of time,
//! and never on the clock, the kernel or the number of threads.

use gradtrack_engine::iteration::{Batch, Growth};
use gradtrack_engine::theory::is_steady_from;

use super::linear_runs::{LinearRun, LinearRuns};
use super::time::simulation_seconds;
use crate::experiment::plan::{Plan, PlannedRun};

/// Seconds of one core that nobody minds, however short the simulation.
const FREE_SECONDS: f64 = 1.0;
/// The most for one curve. Every shard computes it, so it cannot grow with the paths for ever.
const MOST_SECONDS: f64 = 3.0;
/// The part of the allowance that goes to foreseeing blow-ups.
const WARNING_SHARE: f64 = 0.25;
/// Fewer iterations cannot tell a blow-up from a transient, and more tell little more.
const HORIZONS: [u64; 2] = [200, 4000];

/// The batch at which a run stays in the end, if it is bounded. Only then can it blow up in mean
/// square though it is stable without noise.
pub fn batch_to_judge(run: &PlannedRun) -> Option<Batch> {
    let limits: Option<Vec<Growth>> =
        run.batch.growths().iter().map(|growth| growth.limit().map(Growth::Constant)).collect();
    limits.filter(|limits| !limits.is_empty()).map(Batch::Sampled)
}

/// The iterations of the moments that one run may have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allowance {
    pub curve: Option<u64>,
    pub blow_up: Option<u64>,
    /// About what both will take on one core.
    pub seconds: f64,
}

impl Allowance {
    pub fn for_running(plan: &Plan, linear: &LinearRuns) -> Vec<Self> {
        Self::share(plan, linear, simulation_seconds(plan).max(FREE_SECONDS), |_| true)
    }

    /// A forecast should be quick whatever it forecasts, and needs only the curves `wanted`.
    pub fn for_planning(
        plan: &Plan,
        linear: &LinearRuns,
        wanted: fn(&PlannedRun) -> bool,
    ) -> Vec<Self> {
        Self::share(plan, linear, FREE_SECONDS / 2.0, wanted)
    }

    /// The cheapest curves come first, so that as many runs as possible have one.
    fn share(
        plan: &Plan,
        linear: &LinearRuns,
        seconds: f64,
        wanted: fn(&PlannedRun) -> bool,
    ) -> Vec<Self> {
        let mut allowances = vec![Self::default(); plan.runs.len()];
        let (seconds, most) = match plan.exact {
            Some(false) => return allowances,
            Some(true) => (f64::INFINITY, f64::INFINITY),
            None => (seconds, MOST_SECONDS),
        };
        let runs = || {
            let runs = plan.runs.iter().enumerate();
            runs.filter_map(|(position, run)| Some((position, run, linear.of_run(position)?)))
        };
        let is_judged =
            |run, linear: &LinearRun| linear.noisy_cycle().and(batch_to_judge(run)).is_some();
        let judged = runs().filter(|(_, run, linear)| is_judged(run, linear)).count();
        let per_warning = WARNING_SHARE * seconds / judged as f64;
        let mut requests = Vec::new();
        for (position, run, linear) in runs() {
            let each = linear.work.iteration;
            let memory = memory_in_iterations(plan, run);
            let affordable = (per_warning.min(MOST_SECONDS) / each) as u64;
            let least = if plan.exact == Some(true) { HORIZONS[0] } else { 0 };
            let horizon = affordable.clamp(least, HORIZONS[1]);
            let period = linear.cycle.map_or(1, |cycle| cycle.period);
            if is_judged(run, linear) && horizon >= HORIZONS[0].max(8 * period) {
                allowances[position].blow_up = Some(horizon);
                allowances[position].seconds = each * (horizon as f64).min(7.0 * memory);
            }
            // It takes some 35 times its memory to settle to rounding error, and then it can stop.
            let last = run.timeline.last_iteration();
            let settled = (200.0 + 90.0 * memory) as u64;
            let may_stop = settled < last
                && linear.repeats_from().is_some_and(|from| from <= settled / 2)
                && is_steady_from(settled / 2, &run.batch);
            let likely = if may_stop { settled / 2 } else { last };
            let allowed = if may_stop && plan.exact.is_none() { settled } else { last };
            requests.extend(wanted(run).then_some((each * likely as f64, position, allowed)));
        }
        requests.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = (1.0 - WARNING_SHARE) * seconds;
        for (cost, position, allowed) in requests {
            if cost > left.min(most) {
                break;
            }
            left -= cost;
            allowances[position].curve = Some(allowed);
            allowances[position].seconds += cost;
        }
        allowances
    }
}

/// About how long a run's exact moments take on one core.
pub fn moments_seconds(plan: &Plan) -> f64 {
    let allowances = Allowance::for_running(plan, &LinearRuns::of(plan));
    allowances.iter().map(|allowance| allowance.seconds).sum()
}

/// About how many iterations the slowest mode takes to fall by a factor of e.
fn memory_in_iterations(plan: &Plan, run: &PlannedRun) -> f64 {
    let least_step = (0..plan.network.agents()).map(|agent| run.step.at(0, agent));
    let convexity = plan.problem.curvature().map_or(0.0, |(convexity, _)| convexity);
    let descent = least_step.fold(f64::INFINITY, f64::min) * convexity;
    let mixing = plan.network.spectrum.map_or(0.0, |spectrum| 1.0 - spectrum.sigma());
    descent.min(mixing).recip()
}
