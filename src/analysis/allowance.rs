//! How much work exact moments may take: no more than the simulation, unless they are asked for.
//!
//! This decides which runs have an exact curve in their results. So it rests on a model of time,
//! and never on the clock, the kernel or the number of threads.

use super::time::simulation_seconds;
use crate::algorithm::{Batch, Growth, Step};
use crate::linear::Sparse;
use crate::plan::{Plan, PlannedRun};
use crate::problem::Regression;
use crate::theory::{Moments, is_steady_from};

/// Seconds of one core that nobody minds, however short the simulation.
const FREE_SECONDS: f64 = 1.0;
/// The most for one curve. Every shard computes it, so it cannot grow with the paths for ever.
const MOST_SECONDS: f64 = 3.0;
/// The part of the allowance that goes to foreseeing blow-ups.
const WARNING_SHARE: f64 = 0.25;
/// Fewer iterations cannot tell a blow-up from a transient, and more tell little more.
const HORIZONS: [u64; 2] = [200, 4000];

/// The weights, if the theory covers the network: undirected, with links that never fail.
pub fn fixed_symmetric_weights(plan: &Plan) -> Option<&Sparse> {
    (!plan.network.graph.directed && plan.network.links.are_fixed())
        .then_some(&plan.network.weights.row_stochastic)
}

/// The moments at the start, which all runs share.
pub struct Starts<'a> {
    /// Without and with a tracker. `None` also past the limit on size.
    moments: [Option<Moments<'a>>; 2],
    /// Whether some run would have exact moments, but for that limit.
    pub is_too_large: bool,
}

impl<'a> Starts<'a> {
    pub fn of(plan: &'a Plan) -> Self {
        let instance = Regression::of(&*plan.problem).zip(fixed_symmetric_weights(plan));
        let instance = instance.filter(|_| plan.runs.iter().any(has_moments));
        let start = |has_tracker| {
            let (problem, weights) = instance?;
            Moments::new(problem, weights, &plan.start, has_tracker)
        };
        let moments = [false, true].map(start);
        Self { is_too_large: instance.is_some() && moments[0].is_none(), moments }
    }

    pub fn of_run(&self, run: &PlannedRun) -> Option<&Moments<'a>> {
        self.moments[usize::from(run.is_papers_tracking())].as_ref().filter(|_| has_moments(run))
    }
}

fn has_moments(run: &PlannedRun) -> bool {
    run.is_papers_tracking() || run.is_built_in_as("d-sgd")
}

/// The batch at which a run may blow up in mean square, where the stable step does not settle that.
pub fn batch_to_judge(run: &PlannedRun) -> Option<Batch> {
    if run.step.changes() || run.batch.formula().is_some() {
        return None;
    }
    // Batches that grow without end are judged as exact gradients, which they approach.
    let limits: Option<Vec<Growth>> =
        run.batch.growths().iter().map(|growth| growth.limit().map(Growth::Constant)).collect();
    let settled = limits.filter(|limits| !limits.is_empty()).map_or(Batch::Exact, Batch::Sampled);
    match run.step {
        Step::Constant(_) if settled == Batch::Exact && run.is_papers_tracking() => None,
        _ => Some(settled),
    }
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
    pub fn for_running(plan: &Plan, starts: &Starts) -> Vec<Self> {
        Self::share(plan, starts, simulation_seconds(plan).max(FREE_SECONDS), |_| true)
    }

    /// A forecast should be quick whatever it forecasts, and needs only the curves `wanted`.
    pub fn for_planning(
        plan: &Plan,
        starts: &Starts,
        wanted: fn(&PlannedRun) -> bool,
    ) -> Vec<Self> {
        Self::share(plan, starts, FREE_SECONDS / 2.0, wanted)
    }

    /// The cheapest curves come first, so that as many runs as possible have one.
    fn share(
        plan: &Plan,
        starts: &Starts,
        seconds: f64,
        wanted: fn(&PlannedRun) -> bool,
    ) -> Vec<Self> {
        let mut allowances = vec![Self::default(); plan.runs.len()];
        let (seconds, most) = match plan.exact {
            Some(false) => return allowances,
            Some(true) => (f64::INFINITY, f64::INFINITY),
            None => (seconds, MOST_SECONDS),
        };
        let is_judged = |run: &&PlannedRun| has_moments(run) && batch_to_judge(run).is_some();
        let per_warning =
            WARNING_SHARE * seconds / plan.runs.iter().filter(is_judged).count() as f64;
        let mut requests = Vec::new();
        for (position, run) in plan.runs.iter().enumerate() {
            let Some(each) = starts.of_run(run).map(Moments::seconds_per_iteration) else {
                continue;
            };
            let memory = memory_in_iterations(plan, run);
            let horizon = ((per_warning.min(most) / each) as u64).min(HORIZONS[1]);
            if is_judged(&run) && horizon >= HORIZONS[0] {
                allowances[position].blow_up = Some(horizon);
                allowances[position].seconds = each * (horizon as f64).min(7.0 * memory);
            }
            // It takes some 35 times its memory to settle to rounding error, and then it can stop.
            let last = run.timeline.last_iteration();
            let settled = (200.0 + 90.0 * memory) as u64;
            let may_stop = settled < last && is_steady_from(settled / 2, &run.step, &run.batch);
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

/// About how many iterations the slowest mode takes to fall by a factor of e.
fn memory_in_iterations(plan: &Plan, run: &PlannedRun) -> f64 {
    let least_step = (0..plan.network.agents()).map(|agent| run.step.at(0, agent));
    let convexity = plan.problem.curvature().map_or(0.0, |(convexity, _)| convexity);
    let descent = least_step.fold(f64::INFINITY, f64::min) * convexity;
    let mixing = plan.network.spectrum.map_or(0.0, |spectrum| 1.0 - spectrum.sigma());
    descent.min(mixing).recip()
}
