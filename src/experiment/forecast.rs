//! What a plan will cost, without sampling.

use rayon::prelude::*;
use serde::Serialize;

use super::{Plan, PlannedRun, Theory};
use crate::input::Notices;
use crate::kernel::Kernel;
use crate::phrase::significant;
use crate::results::{NetworkFacts, ProblemFacts};
use crate::theory::ExactCurve;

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

    /// What the user should know if scoring on the full data is dear.
    pub(super) fn scoring_note(&self) -> Option<String> {
        if self.runs.iter().any(|run| run.timeline.is_thinned) {
            return Some("the data are large, so iterations are recorded less often where scoring would dominate; `record_every = 1` records all".into());
        }
        let costs = self.runs.iter().map(|run| self.path_nanoseconds(run));
        let (simulating, scoring) =
            costs.fold((0.0, 0.0), |sums, cost| (sums.0 + cost.0, sums.1 + cost.1));
        let every = significant((4.0 * scoring / simulating.max(1.0)).min(1e4).ceil(), 1);
        let dominates =
            scoring > simulating && self.paths as f64 * scoring > NOTICEABLE_NANOSECONDS;
        dominates.then(|| format!("scoring on the full data will take most of the time; `record_every = {every}` at the top avoids that"))
    }
}
