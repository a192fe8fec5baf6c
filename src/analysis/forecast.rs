//! What a plan will cost, without sampling.

use rayon::prelude::*;
use serde::Serialize;

use super::guarantees::{Theory, theory};
use super::{estimated_seconds, exact_curves};
use crate::notices::Notices;
use crate::phrase::round_to;
use crate::plan::{Plan, PlannedRun};
use crate::problem::Regression;
use crate::results::{NetworkFacts, ProblemFacts};
use crate::theory::ExactCurve;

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

pub fn forecast(plan: &Plan, threads: usize) -> Forecast {
    let (curves, Notices { notes, warnings }) = exact_curves(plan);
    let forecast = |(run, curve): (&PlannedRun, &Option<ExactCurve>)| RunForecast {
        label: run.label.clone(),
        kind: run.kind.clone(),
        iterations: run.timeline.last_iteration(),
        gradients_per_agent: run.timeline.gradients_by(u64::MAX),
        messages_per_agent: run.timeline.messages_per_agent.last().copied().unwrap_or(0.0),
        theory: theory(plan, run, curve.as_ref()),
    };
    Forecast {
        network: plan.network_facts(),
        problem: plan.problem_facts(),
        paths: plan.paths,
        sampling: Regression::of(&*plan.problem)
            .map(|problem| if problem.is_aggregate() { "aggregate" } else { "per-sample" }),
        runs: plan.runs.par_iter().zip(&curves).map(forecast).collect(),
        estimated_seconds: round_to(estimated_seconds(plan, threads), 2),
        notes,
        warnings,
    }
}
