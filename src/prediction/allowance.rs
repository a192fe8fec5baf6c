//! How much work the exact moments may take: no more than the simulation does, unless
//! `exact = true` asks for them.
//!
//! This decides which runs have an exact curve in their results. So it rests on a model of time,
//! and never on the clock, the kernel or the number of threads.

use gradtrack_engine::iteration::{Batch, Growth};
use gradtrack_engine::theory::is_steady_from;

use super::linear_runs::{LinearRun, LinearRuns};
use super::time::simulation_seconds;
use crate::experiment::plan::{Plan, PlannedRun};

/// The seconds of one core that the moments may always take, however short the simulation is.
const FREE_SECONDS: f64 = 1.0;
/// The most seconds that one curve may take. Every shard computes the curve, so its allowance
/// cannot keep growing with the number of paths.
const MOST_SECONDS: f64 = 3.0;
/// The share of the allowance that is spent on foreseeing blow-ups, in which the mean square error
/// grows without bound.
const WARNING_SHARE: f64 = 0.25;
/// The fewest iterations over which a blow-up is judged. Fewer cannot tell it from a transient.
const SHORTEST_HORIZON: u64 = 200;
/// The most iterations over which a blow-up is judged. More would tell little more.
const LONGEST_HORIZON: u64 = 4000;

/// The batch at which a run stays in the end, if its batch is bounded. Only such a run can blow up
/// in mean square although it is stable without noise.
pub fn batch_to_judge(run: &PlannedRun) -> Option<Batch> {
    let limits: Option<Vec<Growth>> =
        run.batch.growths().iter().map(|growth| growth.limit().map(Growth::Constant)).collect();
    limits.filter(|limits| !limits.is_empty()).map(Batch::Sampled)
}

/// For how many iterations one run's exact moments may be computed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allowance {
    /// The iterations allowed for the exact curve, or `None` if the run gets no curve.
    pub curve: Option<u64>,
    /// The iterations allowed for judging a blow-up, or `None` if that is not judged.
    pub blow_up: Option<u64>,
    /// The approximate time that the two will take together on one core.
    pub seconds: f64,
}

impl Allowance {
    pub fn for_running(plan: &Plan, linear: &LinearRuns) -> Vec<Self> {
        Self::share(plan, linear, simulation_seconds(plan).max(FREE_SECONDS), |_| true)
    }

    /// The allowances for a forecast. A forecast should be quick however long the simulation will
    /// be, and needs curves only for the runs that are `wanted`.
    pub fn for_planning(
        plan: &Plan,
        linear: &LinearRuns,
        wanted: fn(&PlannedRun) -> bool,
    ) -> Vec<Self> {
        Self::share(plan, linear, FREE_SECONDS / 2.0, wanted)
    }

    /// Shares `seconds` among the runs. The cheapest curves come first, so that as many runs as
    /// possible have one.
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
            let least = if plan.exact == Some(true) { SHORTEST_HORIZON } else { 0 };
            let horizon = affordable.clamp(least, LONGEST_HORIZON);
            let period = linear.cycle.map_or(1, |cycle| cycle.period);
            if is_judged(run, linear) && horizon >= SHORTEST_HORIZON.max(8 * period) {
                allowances[position].blow_up = Some(horizon);
                allowances[position].seconds = each * (horizon as f64).min(7.0 * memory);
            }
            // The moments take about 35 times `memory` iterations to settle to within rounding
            // error, and their computation can then stop early.
            let last = run.timeline.last_iteration();
            let settled = (200.0 + 90.0 * memory) as u64;
            let may_stop = settled < last
                && linear.repeats_from().is_some_and(|from| from <= settled / 2)
                && is_steady_from(settled / 2, &run.batch);
            let likely = if may_stop { settled / 2 } else { last };
            let allowed = if may_stop && plan.exact.is_none() { settled } else { last };
            requests.extend(wanted(run).then_some((each * likely as f64, position, allowed)));
        }
        requests.sort_by(|(cost, ..), (other_cost, ..)| cost.total_cmp(other_cost));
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

/// About how long the exact moments of all the plan's runs take on one core.
pub fn moments_seconds(plan: &Plan) -> f64 {
    let allowances = Allowance::for_running(plan, &LinearRuns::of(plan));
    allowances.iter().map(|allowance| allowance.seconds).sum()
}

/// About how many iterations the slowest mode takes to fall by a factor of e.
fn memory_in_iterations(plan: &Plan, run: &PlannedRun) -> f64 {
    let least_step = (0..plan.network.agents()).map(|agent| run.step.at(0, agent));
    let convexity = plan.problem.curvature().map_or(0.0, |bounds| bounds.convexity);
    let descent = least_step.fold(f64::INFINITY, f64::min) * convexity;
    let mixing = plan.network.spectrum.map_or(0.0, |spectrum| 1.0 - spectrum.sigma());
    descent.min(mixing).recip()
}
