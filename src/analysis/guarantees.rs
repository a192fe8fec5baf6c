//! What the paper's theorems promise of a run.

use serde::Serialize;

use super::exact_curves::{fixed_symmetric_weights, tracking_dynamics};
use crate::algorithm::{Growth, Step};
use crate::linear::distance_squared;
use crate::plan::{Plan, PlannedRun};
use crate::problem::gradients_at;
use crate::theory::{Certificate, ExactCurve};

#[derive(Debug, Serialize)]
pub struct Theory {
    pub rho: f64,
    /// 0 for exact gradients, and 1 for batches that do not grow geometrically.
    pub q: f64,
    pub certified: bool,
    pub certified_step: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact_rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stable_step: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nu: Option<f64>,
    /// Why that ν, or why there are no bounds.
    pub remark: &'static str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bounds: Vec<Bound>,
}

/// Theorem 2 for one ε.
#[derive(Debug, Serialize)]
pub struct Bound {
    pub epsilon: f64,
    pub iteration: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gradients_per_agent: Option<f64>,
    pub messages_per_agent: f64,
}

/// The paper's theory, for its own method at a constant step on a smooth convex problem.
pub fn theory(plan: &Plan, run: &PlannedRun, curve: Option<&ExactCurve>) -> Option<Theory> {
    let applies = run.is_papers_tracking() && plan.problem.l1() == 0.0;
    let (true, &Step::Constant(step), Some(_), Some(optimum)) =
        (applies, &run.step, fixed_symmetric_weights(plan), plan.problem.optimum())
    else {
        return None;
    };
    let certificate =
        Certificate::new(plan.network.agents(), plan.network.spectrum?, plan.problem.curvature()?);
    let mut q = 0.0f64;
    let mut least_initial = f64::INFINITY;
    for growth in run.batch.growths() {
        (q, least_initial) = match *growth {
            Growth::Geometric { initial, ratio, cap: None } => {
                (q.max(ratio.sqrt()), least_initial.min(initial))
            }
            _ => (1.0, least_initial),
        };
    }
    let rho = certificate.rho(step);
    let certified_step = certificate.certified_step();
    let certified = step <= certified_step && rho < 1.0;
    let (nu, remark) = match (curve, plan.problem.variance_bound()) {
        _ if q == 1.0 => (None, "Theorem 2 needs batches that grow geometrically without a cap"),
        _ if q == 0.0 => (Some(0.0), "exact gradients have no noise"),
        (Some(curve), _)
            if curve.error_rms.len() == run.timeline.iteration.len()
                && curve.largest_variance < 1e200 =>
        {
            (
                Some(curve.largest_variance.sqrt()),
                "the largest deviation of one sample over agents and iterations, from the exact \
                 moments; no ν holds at every x",
            )
        }
        (_, Some(bound)) => (
            Some(bound.sqrt()),
            "the root mean square length of an agent's rows, which bounds the noise since the \
             logistic loss has slope at most 1",
        ),
        _ => (None, "the noise grows with x, so Theorem 2 has no ν without the exact moments"),
    };
    let bounds = nu.filter(|_| certified).map_or(Vec::new(), |nu| {
        let start = start_bound(plan, run, optimum, curve, nu);
        bounds(plan, run, certificate.bounds(step, q, nu / least_initial.sqrt(), start))
    });
    let mut dynamics = tracking_dynamics(plan);
    let exact_rate = dynamics.as_mut().map(|dynamics| dynamics.exact_rate(step));
    let stable_step =
        dynamics.map(|dynamics| dynamics.stable_step()).filter(|step| step.is_finite());
    Some(Theory { rho, q, certified, certified_step, exact_rate, stable_step, nu, remark, bounds })
}

/// b(0): the root mean square of (optimality, consensus, tracking) at the start.
pub fn start_bound(
    plan: &Plan,
    run: &PlannedRun,
    optimum: &[f64],
    curve: Option<&ExactCurve>,
    nu: f64,
) -> [f64; 3] {
    let gradients = gradients_at(&*plan.problem, &plan.start);
    let mut mean = vec![0.0; plan.start.len()];
    gradients.mean_row(&mut mean);
    let spread: f64 = gradients.iter_rows().map(|gradient| distance_squared(gradient, &mean)).sum();
    let variance = |agent| {
        curve.map_or(nu * nu, |curve| curve.first_variances[agent])
            * run.batch.variance_share(0, agent)
    };
    let noise: f64 = (0..gradients.rows()).map(variance).sum();
    [
        distance_squared(&plan.start, optimum).sqrt(),
        0.0,
        (spread + noise * (1.0 - 1.0 / gradients.rows() as f64)).sqrt(),
    ]
}

fn bounds(plan: &Plan, run: &PlannedRun, sequence: impl Iterator<Item = [f64; 3]>) -> Vec<Bound> {
    let epsilons = plan.epsilons.as_deref().unwrap_or(&[1e-1, 1e-2, 1e-3]);
    let bound = |(&epsilon, iteration): (&f64, Option<u64>)| {
        let terms = (iteration? + 1) as f64;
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
            iteration: iteration?,
            gradients_per_agent,
            messages_per_agent: plan.network.messages(2.0 * (terms - 1.0)),
        })
    };
    epsilons.iter().zip(Certificate::iterations_to(epsilons, sequence)).filter_map(bound).collect()
}
