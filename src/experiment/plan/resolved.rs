//! An experiment with its instance built and its runs resolved.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use gradtrack_base::monitor::Monitor;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::file_name;
use gradtrack_engine::clock::{Actor, Clock, Timed};
use gradtrack_engine::iteration::{Batch, Conditions, Step};
use gradtrack_engine::method::{Method, Needs};
use gradtrack_engine::metric::{Extras, Measured, Metric};
use gradtrack_engine::rule::Constants;
use gradtrack_model::network::Network;
use gradtrack_model::problem::{Model, Solved, gradients_at, total_rows};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, norm};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};
use serde_json::Value as Json;

use super::timeline::Timeline;
use crate::results::{NetworkFacts, ProblemFacts};

pub struct Plan {
    /// The name of the experiment file, for messages.
    pub origin: String,
    pub name: String,
    pub seed: u64,
    pub paths: u64,
    /// The number of paths whose own curves the results hold, which is at most `paths`.
    pub keep_paths: usize,
    pub epsilons: Option<Vec<f64>>,
    pub fit_window: Option<[u64; 2]>,
    /// `Some(true)` asks for exact answers whatever they cost, and `Some(false)` for none. With
    /// `None`, they are computed where they are cheap enough.
    pub exact: Option<bool>,
    pub network: Arc<Network>,
    pub clock: Option<Clock>,
    pub problem: Box<dyn Model>,
    /// The problem's x*, if that is worth keeping with the results.
    pub solved: Option<Solved>,
    /// The starting point: one row for all agents, or one row for each.
    pub start: Matrix,
    /// The requested metrics, among those that results hold only on request.
    pub metrics: Vec<&'static Metric>,
    /// The metrics that results hold only on request, and that are not requested.
    pub unasked_metrics: Vec<&'static Metric>,
    /// The name of each of the experiment's own metrics, with its column in the curves.
    pub own_metrics: Vec<(String, &'static Metric)>,
    /// The metric by which runs are ranked, unless that follows from the metrics that they have.
    pub rank_by: Option<String>,
    pub runs: Vec<PlannedRun>,
    pub notices: Notices,
    /// The experiment with every default filled in.
    pub settings: Json,
    /// Everything that decides the paths and is shared by all runs.
    pub identity: Json,
    /// How long it took to read and build the plan. Running the experiment will take that time
    /// again.
    pub preparation: Duration,
    /// The monitor of the job that made the plan. Stopping it also ends any work on the plan's
    /// theory.
    pub monitor: Monitor,
}

pub struct PlannedRun {
    pub label: String,
    pub kind: String,
    /// The step, the batch and the parameters, as the results give them.
    pub settings: BTreeMap<String, Json>,
    pub is_built_in: bool,
    pub method: Method,
    pub needs: Needs,
    pub draws_at_start: bool,
    pub step: Step,
    pub batch: Batch,
    /// The recorded iterations, and the costs up to each. Runs with the same costs share one
    /// timeline.
    pub timeline: Arc<Timeline>,
    /// Everything that decides the run's paths, apart from the plan's `identity`.
    pub identity: Json,
    pub extras: Extras,
}

impl PlannedRun {
    /// Whether it is the method that the paper's theory covers, under either of its names.
    pub fn is_papers_tracking(&self) -> bool {
        self.method.rule().is_some_and(|rule| rule.definition.notes.has_papers_theory)
    }

    pub fn has_formula_of_k(&self) -> bool {
        matches!(self.step, Step::Formula(_)) || self.batch.formula().is_some()
    }
}

/// Where an experiment of this name has its results, unless it is told otherwise.
pub fn folder_of(name: &str) -> PathBuf {
    Path::new("results").join(file_name(name))
}

impl Plan {
    pub fn conditions<'a>(&'a self, run: &'a PlannedRun) -> Conditions<'a> {
        Conditions {
            seed: self.seed,
            network: &self.network,
            problem: &*self.problem,
            start: &self.start,
            draws_at_start: run.draws_at_start,
            mixing: run.needs.mixing,
            needs_rows: run.needs.rows,
            step: &run.step,
            batch: &run.batch,
        }
    }

    pub fn measured<'a>(&'a self, run: &'a PlannedRun) -> Measured<'a> {
        Measured { problem: &*self.problem, step: &run.step, extras: &run.extras }
    }

    /// The run together with the clock that gives its simulated time, or `None` if the experiment
    /// has no clock.
    pub fn timed<'a>(&'a self, run: &'a PlannedRun) -> Option<Timed<'a>> {
        let (clock, actor) = (self.clock.as_ref()?, Actor::of(&run.method));
        Some(Timed { clock, actor, run: self.conditions(run) })
    }

    /// Whether all paths of the run are the same. That is never known of a method in Rust.
    pub fn is_deterministic(&self, run: &PlannedRun) -> bool {
        self.draws_nothing(run, run.batch == Batch::Exact)
    }

    /// Whether samples come from the 32-bit stream.
    pub fn is_single_precision(&self) -> bool {
        self.settings["problem"]["precision"] == "single"
    }

    /// Whether chance has no effect on the run. Unlike a deterministic run, it may draw samples,
    /// provided that they have no noise.
    pub fn has_no_chance(&self, run: &PlannedRun) -> bool {
        self.is_deterministic(run)
            || (self.problem.as_quadratic().is_some()
                && self.problem.variance_bound() == Some(0.0)
                && self.draws_nothing(run, true))
    }

    fn draws_nothing(&self, run: &PlannedRun, is_exact: bool) -> bool {
        self.network.links.are_fixed()
            && self.problem.gradient_noise() == 0.0
            && run.method.rule().is_some_and(|rule| !rule.program.is_random(is_exact))
    }

    /// About how far the agents' own optima lie from x*, judged by their gradients there. It is
    /// `None` unless that is known, and is further than x* is from 0.
    pub fn local_offset(&self) -> Option<f64> {
        let (optimum, curvature) = self.problem.optimum().zip(self.problem.curvature())?;
        let point = Matrix::from_values(1, optimum.len(), optimum.to_vec());
        let gradients = gradients_at(&*self.problem, &point);
        let offset =
            norm(gradients.values()) / (gradients.rows() as f64).sqrt() / curvature.smoothness;
        (offset.is_finite() && offset > norm(optimum)).then_some(offset)
    }

    /// Whether the gradient of every sample is 0 at x*, to within this `share` of L‖x*‖, as it is
    /// where the data are fitted exactly. It is `None` if x* or L is not known, and for a problem
    /// in Python, whose functions are called only for the paths.
    pub fn samples_vanish_at_optimum(&self, share: f64) -> Option<bool> {
        const SAMPLES: usize = 16;
        let problem = &*self.problem;
        if problem.gradient_noise() > 0.0 {
            return Some(false);
        }
        let known = problem.optimum().zip(problem.curvature());
        let (optimum, curvature) = known.filter(|_| !problem.calls_out())?;
        let negligible = share * curvature.smoothness * norm(optimum);
        let mut random = Random::new(Address::new(self.seed, Purpose::Solver));
        let mut gradient = vec![0.0; optimum.len()];
        Some((0..SAMPLES * problem.agents()).all(|draw| {
            gradient.fill(0.0);
            let agent = draw % problem.agents();
            problem.try_add_samples(agent, optimum, 1, &mut random, &mut gradient).is_ok()
                && norm(&gradient) <= negligible
        }))
    }

    pub fn constants(&self) -> Constants<'_> {
        Constants { network: &self.network, problem: &*self.problem }
    }

    pub fn default_folder(&self) -> PathBuf {
        folder_of(&self.name)
    }

    /// The number of gradients that are drawn one by one, over all runs, paths and agents.
    pub fn one_by_one(&self) -> f64 {
        self.paths as f64 * self.runs.iter().map(|run| run.timeline.one_by_one).sum::<f64>()
    }

    /// The number of gradients over all runs, paths and agents. A deterministic run counts as one
    /// path, since only one is computed.
    pub fn gradients(&self) -> f64 {
        let of_run = |run: &PlannedRun| {
            let paths = if self.is_deterministic(run) { 1 } else { self.paths };
            paths as f64 * run.timeline.gradients_by(u64::MAX)
        };
        self.network.agents() as f64 * self.runs.iter().map(of_run).sum::<f64>()
    }

    /// The approximate bytes of memory that the network and the problem take.
    pub fn instance_bytes(&self) -> f64 {
        let weights = self.network.stored_weights() * self.network.phases.len();
        self.problem.workload().bytes as f64 + 36.0 * weights as f64
    }

    /// The approximate bytes of memory that the whole plan takes.
    pub fn bytes(&self) -> f64 {
        let of_run = |run: &PlannedRun| 8000 + 48 * run.timeline.iteration.len();
        self.instance_bytes() + self.runs.iter().map(of_run).sum::<usize>() as f64
    }

    /// What the results say about the network, without the list of links.
    pub fn network_facts(&self) -> NetworkFacts {
        let sigma = self.network.spectrum.map(|spectrum| spectrum.sigma());
        let period = Some(self.network.period()).filter(|&period| period > 1);
        NetworkFacts {
            agents: self.network.agents(),
            edges: self.network.graph.links.len(),
            sigma,
            period,
            directed: period.is_some() && self.network.graph.directed,
            links: None,
        }
    }

    pub fn problem_facts(&self) -> ProblemFacts {
        let problem = &*self.problem;
        ProblemFacts {
            dimension: problem.dimension(),
            rows: total_rows(problem),
            rows_per_agent: (0..problem.agents()).map(|agent| problem.rows(agent)).collect(),
            test_rows: problem.test_set().map(|test| test.rows()),
            optimum: problem.optimum().map(<[f64]>::to_vec),
            optimal_value: problem.optimal_value(),
            strong_convexity: problem.curvature().map(|bounds| bounds.convexity.max(0.0)),
            smoothness: problem.curvature().map(|bounds| bounds.smoothness),
        }
    }
}
