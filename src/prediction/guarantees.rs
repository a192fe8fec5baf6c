//! What the paper's theorems promise of a run.

use gradtrack_engine::iteration::{Growth, Step};
use gradtrack_engine::theory::{Bounds, Certificate, ExactCurve};
use gradtrack_model::problem::gradients_at;
use gradtrack_numeric::linear::{MatrixInternals, distance_squared};
use serde::Serialize;

use super::stability::Limits;
use crate::experiment::plan::{Plan, PlannedRun};

#[derive(Debug, Serialize)]
pub struct Theory {
    pub rho: f64,
    /// The factor by which the noise of a batch shrinks in each iteration. It is 0 for exact
    /// gradients, and 1 for batches that do not grow geometrically.
    pub q: f64,
    pub certified: bool,
    pub certified_step: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact_rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stable_step: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nu: Option<f64>,
    /// Where the noise bound ν comes from, or why there are no bounds.
    pub remark: &'static str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bounds: Vec<Bound>,
}

/// Theorem 2's bounds on the cost of reaching one ε.
#[derive(Debug, Serialize)]
pub struct Bound {
    pub epsilon: f64,
    pub iteration: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gradients_per_agent: Option<f64>,
    pub messages_per_agent: f64,
}

/// The paper's theory on one instance, with all that does not depend on the run.
pub struct Guarantees<'a> {
    plan: &'a Plan,
    certificate: Certificate,
    variance_bound: Option<f64>,
    /// ‖x̄ − x*‖ at the start.
    start_distance: f64,
    /// ‖X − 1x̄ᵀ‖ at the start.
    start_consensus: f64,
    /// The sum of the squared distances of the agents' true gradients from their mean, at the
    /// start.
    start_spread: f64,
}

/// The run's step, if the theorems cover the run: it must use the paper's own method with a
/// constant step.
fn covered_step(run: &PlannedRun) -> Option<f64> {
    match run.step {
        Step::Constant(step) if run.is_papers_tracking() => Some(step),
        _ => None,
    }
}

/// Returns [`Theory::q`], and the smallest of the agents' initial batches.
fn batch_growth(run: &PlannedRun) -> (f64, f64) {
    let mut q = 0.0f64;
    let mut least_initial = f64::INFINITY;
    for growth in run.batch.growths() {
        let Growth::Geometric { initial, ratio, cap: None } = *growth else { return (1.0, 1.0) };
        q = q.max(ratio.sqrt());
        least_initial = least_initial.min(initial);
    }
    (q, least_initial)
}

/// Whether Theorem 2 takes the run's ν from its exact curve.
pub fn needs_curve(run: &PlannedRun) -> bool {
    let (q, _) = batch_growth(run);
    covered_step(run).is_some() && q > 0.0 && q < 1.0
}

impl<'a> Guarantees<'a> {
    /// The theory for a plan. Returns `None` unless the theorems cover one of its runs, on a smooth
    /// convex problem and an undirected network whose links are fixed.
    pub fn new(plan: &'a Plan) -> Option<Self> {
        let is_covered = plan.runs.iter().any(|run| covered_step(run).is_some());
        if !is_covered || plan.problem.l1() != 0.0 || !plan.network.links.are_fixed() {
            return None;
        }
        let optimum = plan.problem.optimum()?;
        let agents = plan.network.agents();
        let certificate =
            Certificate::new(agents, plan.network.spectrum?, plan.problem.curvature()?);

        let (start, start_consensus) = plan.start.mean_and_spread();
        let (_, start_spread) = gradients_at(&*plan.problem, &plan.start).mean_and_spread();
        Some(Self {
            plan,
            certificate,
            variance_bound: plan.problem.variance_bound(),
            start_distance: distance_squared(&start, optimum).sqrt(),
            start_consensus: start_consensus.sqrt(),
            start_spread,
        })
    }

    pub fn of_run(
        &self,
        run: &PlannedRun,
        curve: Option<&ExactCurve>,
        limits: &Limits,
    ) -> Option<Theory> {
        let step = covered_step(run)?;
        let (q, least_initial) = batch_growth(run);
        let rho = self.certificate.rho(step);
        let certified_step = self.certificate.certified_step();
        let certified = step <= certified_step && rho < 1.0;
        let (nu, remark) = self.noise(run, q, curve);
        let bounds = nu.filter(|_| certified).map_or(Vec::new(), |nu| {
            let start = self.start_bound(run, curve, nu);
            let sequence = self.certificate.bounds(step, q, nu / least_initial.sqrt(), start);
            bounds(self.plan, run, &sequence)
        });
        let Limits { exact_rate, stable_step, .. } = *limits;
        Some(Theory {
            rho,
            q,
            certified,
            certified_step,
            exact_rate,
            stable_step,
            nu,
            remark,
            bounds,
        })
    }

    /// Returns the bound ν on the noise of one sample, with a remark on where it comes from or why
    /// there is none.
    fn noise(
        &self,
        run: &PlannedRun,
        q: f64,
        curve: Option<&ExactCurve>,
    ) -> (Option<f64>, &'static str) {
        let is_whole = |curve: &&ExactCurve| {
            curve.error_rms.len() == run.timeline.iteration.len() && curve.largest_variance < 1e200
        };
        match (curve.filter(is_whole), self.variance_bound) {
            _ if self.plan.problem.gradient_noise() > 0.0 => (
                None,
                "Theorem 2 needs noise that falls with the batch, as `gradient_noise` does not",
            ),
            _ if q == 1.0 => {
                (None, "Theorem 2 needs batches that grow geometrically without a cap")
            }
            _ if q == 0.0 => (Some(0.0), "exact gradients have no noise"),
            (_, Some(bound)) if self.plan.problem.as_quadratic().is_some() => {
                (Some(bound.sqrt()), "the largest `noise`, which holds at every x")
            }
            (Some(curve), _) => (
                Some(curve.largest_variance.sqrt()),
                "the largest deviation of one sample over agents and iterations, from the exact \
                 moments; no ν holds at every x",
            ),
            (_, Some(bound)) => (
                Some(bound.sqrt()),
                "the root mean square length of an agent's rows, times the greatest slope of the \
                 loss",
            ),
            _ => (None, "the noise grows with x, so Theorem 2 has no ν without the exact moments"),
        }
    }

    /// b(0): the root mean square of (optimality, consensus, tracking) at the start.
    pub fn start_bound(&self, run: &PlannedRun, curve: Option<&ExactCurve>, nu: f64) -> [f64; 3] {
        let agents = self.plan.network.agents();
        let variance = |agent| {
            let of_one_sample = curve.map_or(nu * nu, |curve| curve.first_variances[agent]);
            of_one_sample * run.batch.variance_share(0, agent)
        };
        let noise: f64 = (0..agents).map(variance).sum();
        [
            self.start_distance,
            self.start_consensus,
            (self.start_spread + noise * (1.0 - 1.0 / agents as f64)).sqrt(),
        ]
    }
}

fn bounds(plan: &Plan, run: &PlannedRun, sequence: &Bounds) -> Vec<Bound> {
    let epsilons = plan.epsilons.as_deref().unwrap_or(&[1e-1, 1e-2, 1e-3]);
    let bound = |&epsilon: &f64| {
        let iteration = sequence.iterations_to(epsilon)?;
        let terms = (iteration + 1) as f64;
        // Σ ⌈N(k)⌉ is at most the geometric sum plus one for each term.
        let sum = |growth: &Growth| match *growth {
            Growth::Geometric { initial, ratio, .. } => {
                initial * (libm::pow(ratio, -terms) - 1.0) / (1.0 / ratio - 1.0) + terms
            }
            _ => f64::INFINITY,
        };
        let gradients = match run.batch.growths() {
            [] => terms * run.timeline.gradients_by(0),
            growths => growths.iter().map(sum).sum::<f64>() / growths.len() as f64,
        };
        let gradients_per_agent = Some(gradients.ceil()).filter(|gradients| gradients.is_finite());
        Some(Bound {
            epsilon,
            iteration,
            gradients_per_agent,
            messages_per_agent: plan.network.messages(2.0 * (terms - 1.0)),
        })
    };
    epsilons.iter().filter_map(bound).collect()
}
