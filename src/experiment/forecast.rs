//! What a plan will cost and what theory says of it, without sampling.

use rayon::prelude::*;
use serde::Serialize;

use super::{Plan, PlannedRun};
use crate::algorithm::catalogue::is_papers_tracking;
use crate::algorithm::{Batch, Growth, Step};
use crate::input::Notices;
use crate::kernel::Kernel;
use crate::linear::{Sparse, distance_squared};
use crate::phrase::{quoted, significant};
use crate::problem::gradients_at;
use crate::results::{NetworkFacts, ProblemFacts};
use crate::theory::{Certificate, Dynamics, ExactCurve, MAX_EXACT_SIZE, Moments};

const NOTICEABLE_NANOSECONDS: f64 = 3e8;

/// The output of `gradtrack plan --json`.
#[derive(Debug, Serialize)]
pub struct Forecast {
    pub network: NetworkFacts,
    pub problem: ProblemFacts,
    pub paths: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sampling: Option<&'static str>,
    pub runs: Vec<RunForecast>,
    pub estimated_seconds: f64,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct RunForecast {
    pub label: String,
    pub kind: String,
    pub iterations: u64,
    pub gradients_per_agent: f64,
    pub messages_per_agent: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub theory: Option<Theory>,
}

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

impl Plan {
    pub fn forecast(&self, threads: usize) -> Forecast {
        let (curves, Notices { notes, warnings }) = self.exact_curves();
        let forecast = |(run, curve): (&PlannedRun, &Option<ExactCurve>)| RunForecast {
            label: run.label.clone(),
            kind: run.kind.clone(),
            iterations: run.timeline.last_iteration(),
            gradients_per_agent: run.timeline.gradients_by(u64::MAX),
            messages_per_agent: run.timeline.messages_per_agent.last().copied().unwrap_or(0.0),
            theory: self.theory(run, curve.as_ref()),
        };
        Forecast {
            network: self.network_facts(),
            problem: self.problem_facts(),
            paths: self.paths,
            sampling: self
                .problem
                .as_regression()
                .map(|problem| if problem.aggregate { "aggregate" } else { "per-sample" }),
            runs: self.runs.par_iter().zip(&curves).map(forecast).collect(),
            estimated_seconds: crate::phrase::round_to(self.estimated_seconds(threads), 2),
            notes,
            warnings,
        }
    }

    /// Gradients of all runs, paths and agents that are drawn one by one.
    pub fn one_by_one(&self) -> f64 {
        self.paths as f64 * self.runs.iter().map(|run| run.timeline.one_by_one).sum::<f64>()
    }

    /// Nanoseconds of one path on one core: simulating, and scoring on the full data. The
    /// constants are typical of a server core, so this is good to a factor of two or three.
    fn path_nanoseconds(&self, run: &PlannedRun) -> (f64, f64) {
        let per_number = match Kernel::active().name() {
            "avx512" => 0.85,
            "avx2" => 1.3,
            _ => 3.0,
        };
        let (timeline, state_size) =
            (&run.timeline, (self.network.agents() * self.start.len()) as f64);
        let per_iteration = 60.0 + 8.0 * self.network.agents() as f64 + 0.5 * state_size;
        let simulating = per_number * (timeline.drawing_work + 0.15 * timeline.mixing_work)
            + per_iteration * timeline.last_iteration() as f64;
        (
            simulating,
            per_number * self.problem.scoring_work() as f64 * timeline.iteration.len() as f64,
        )
    }

    pub fn estimated_seconds(&self, threads: usize) -> f64 {
        let costs = self.runs.iter().map(|run| self.path_nanoseconds(run));
        1e-9 * self.paths as f64
            * costs.map(|(simulating, scoring)| simulating + scoring).sum::<f64>()
            / threads as f64
    }

    /// The weights, if the theory covers the network: undirected, with links that never fail.
    pub(super) fn fixed_symmetric_weights(&self) -> Option<&Sparse> {
        (!self.network.graph.directed && self.network.links.are_fixed())
            .then_some(&self.network.weights.row_stochastic)
    }

    fn tracking_dynamics(&self) -> Option<Dynamics<'_>> {
        let weights = self
            .fixed_symmetric_weights()
            .filter(|weights| weights.rows() * self.start.len() <= MAX_EXACT_SIZE)?;
        Some(Dynamics::new(weights, &self.problem.hessians()?, true))
    }

    /// Each run's exact curve where it has one, and all that the user should hear before a run.
    pub fn exact_curves(&self) -> (Vec<Option<ExactCurve>>, Notices) {
        let has_tracking =
            self.runs.iter().any(|run| run.is_built_in && is_papers_tracking(&run.kind));
        let stable_step = has_tracking
            .then(|| self.tracking_dynamics())
            .flatten()
            .map(|dynamics| dynamics.stable_step());
        let examined: Vec<_> =
            self.runs.par_iter().map(|run| self.examine(run, stable_step)).collect();
        let mut notices = self.notices.clone();
        let costs = self.runs.iter().map(|run| self.path_nanoseconds(run));
        let (simulating, scoring) =
            costs.fold((0.0, 0.0), |sums, cost| (sums.0 + cost.0, sums.1 + cost.1));
        if self.runs.iter().any(|run| run.timeline.is_thinned) {
            notices.notes.push("the data are large, so iterations are recorded less often where scoring would dominate; `record_every = 1` records all".into());
        } else if scoring > simulating && self.paths as f64 * scoring > NOTICEABLE_NANOSECONDS {
            let every = (4.0 * scoring / simulating.max(1.0)).min(1e4).ceil();
            notices.notes.push(format!("scoring on the full data will take most of the time; `record_every = {}` at the top avoids that", significant(every, 1)));
        }
        let mut curves = Vec::new();
        for (curve, Notices { notes, warnings }) in examined {
            curves.push(curve);
            notices.notes.extend(notes);
            notices.warnings.extend(warnings);
        }
        notices.notes.dedup();
        (curves, notices)
    }

    fn examine(&self, run: &PlannedRun, stable_step: Option<f64>) -> (Option<ExactCurve>, Notices) {
        let (mut notices, label) = (Notices::default(), quoted(&run.label));
        let has_tracker = run.is_built_in && is_papers_tracking(&run.kind);
        if let (true, &Step::Constant(step), Some(stable)) = (has_tracker, &run.step, stable_step)
            && step >= stable
        {
            notices.warnings.push(format!("{label}: the step {step} is past the stable step {}, so the run will diverge; lower `step`", significant(stable, 4)));
        }
        let has_moments = has_tracker || (run.is_built_in && run.kind == "d-sgd");
        let (true, Some(problem), Some(weights)) =
            (has_moments, self.problem.as_regression(), self.fixed_symmetric_weights())
        else {
            return (None, notices);
        };
        let Some(moments) = Moments::new(problem, weights, &self.start, has_tracker) else {
            notices.notes.push(format!("exact moments, the exact rate and the stable step are skipped: agents × dimension is past their limit of {MAX_EXACT_SIZE}"));
            return (None, notices);
        };
        // Batches that grow without end are judged as exact gradients, which they approach.
        let limits: Option<Vec<Growth>> =
            run.batch.growths().iter().map(|growth| growth.limit().map(Growth::Constant)).collect();
        let settled =
            limits.filter(|limits| !limits.is_empty()).map_or(Batch::Exact, Batch::Sampled);
        let is_judged = !notices.warnings.is_empty() || matches!(run.step, Step::Decaying { .. });
        if !is_judged
            && (settled != Batch::Exact || !has_tracker || !matches!(run.step, Step::Constant(_)))
            && moments.clone().blows_up(&run.step, &settled)
        {
            notices.warnings.push(format!("{label}: the exact moments blow up at this step and batch, so the run diverges in mean square; lower `step`, or raise `batch`"));
        }
        let curve = moments.curve(&run.step, &run.batch, &run.timeline.iteration);
        if curve.is_none() {
            notices.notes.push(format!("{label}: exact moments are skipped, since so many iterations of them would take more than a few seconds"));
        }
        (curve, notices)
    }

    /// The paper's theory, for its own method at a constant step on a smooth convex problem.
    fn theory(&self, run: &PlannedRun, curve: Option<&ExactCurve>) -> Option<Theory> {
        let applies = run.is_built_in && is_papers_tracking(&run.kind) && self.problem.l1() == 0.0;
        let (true, &Step::Constant(step), Some(_), Some(optimum)) =
            (applies, &run.step, self.fixed_symmetric_weights(), self.problem.optimum())
        else {
            return None;
        };
        let certificate = Certificate::new(
            self.network.agents(),
            self.network.spectrum?,
            self.problem.curvature()?,
        );
        let (mut q, mut least_initial) = (0.0f64, f64::INFINITY);
        for growth in run.batch.growths() {
            (q, least_initial) = match *growth {
                Growth::Geometric { initial, ratio, cap: None } => {
                    (q.max(ratio.sqrt()), least_initial.min(initial))
                }
                _ => (1.0, least_initial),
            };
        }
        let (rho, certified_step) = (certificate.rho(step), certificate.certified_step());
        let certified = step <= certified_step && rho < 1.0;
        let (nu, remark) = match (curve, self.problem.variance_bound()) {
            _ if q == 1.0 => {
                (None, "Theorem 2 needs batches that grow geometrically without a cap")
            }
            _ if q == 0.0 => (Some(0.0), "exact gradients have no noise"),
            (Some(curve), _)
                if curve.error_rms.len() == run.timeline.iteration.len()
                    && curve.largest_variance < 1e200 =>
            {
                (
                    Some(curve.largest_variance.sqrt()),
                    "the largest deviation of one sample over agents and iterations, from the exact moments; no ν holds at every x",
                )
            }
            (_, Some(bound)) => (
                Some(bound.sqrt()),
                "the root mean square length of an agent's rows, which bounds the noise since the logistic loss has slope at most 1",
            ),
            _ => (None, "the noise grows with x, so Theorem 2 has no ν without the exact moments"),
        };
        let bounds = nu.filter(|_| certified).map_or(Vec::new(), |nu| {
            let start = self.start_bound(run, optimum, curve, nu);
            self.bounds(run, certificate.bounds(step, q, nu / least_initial.sqrt(), start))
        });
        let mut dynamics = self.tracking_dynamics();
        let exact_rate = dynamics.as_mut().map(|dynamics| dynamics.exact_rate(step));
        let stable_step =
            dynamics.map(|dynamics| dynamics.stable_step()).filter(|step| step.is_finite());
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

    /// b(0): the root mean square of (optimality, consensus, tracking) at the start.
    pub(crate) fn start_bound(
        &self,
        run: &PlannedRun,
        optimum: &[f64],
        curve: Option<&ExactCurve>,
        nu: f64,
    ) -> [f64; 3] {
        let (gradients, mut mean) =
            (gradients_at(&*self.problem, &self.start), vec![0.0; self.start.len()]);
        gradients.mean_row(&mut mean);
        let spread: f64 =
            gradients.iter_rows().map(|gradient| distance_squared(gradient, &mean)).sum();
        let variance = |agent| {
            curve.map_or(nu * nu, |curve| curve.first_variances[agent])
                * run.batch.variance_share(0, agent)
        };
        let noise: f64 = (0..gradients.rows()).map(variance).sum();
        [
            distance_squared(&self.start, optimum).sqrt(),
            0.0,
            (spread + noise * (1.0 - 1.0 / gradients.rows() as f64)).sqrt(),
        ]
    }

    fn bounds(&self, run: &PlannedRun, sequence: impl Iterator<Item = [f64; 3]>) -> Vec<Bound> {
        let epsilons = self.epsilons.as_deref().unwrap_or(&[1e-1, 1e-2, 1e-3]);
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
            let gradients_per_agent =
                Some(gradients.ceil()).filter(|gradients| gradients.is_finite());
            Some(Bound {
                epsilon,
                iteration: iteration?,
                gradients_per_agent,
                messages_per_agent: self.network.messages(2.0 * (terms - 1.0)),
            })
        };
        epsilons
            .iter()
            .zip(Certificate::iterations_to(epsilons, sequence))
            .filter_map(bound)
            .collect()
    }
}
