//! How long a plan will take. No result depends on this model, so it may be retuned.

use crate::kernel::Kernel;
use crate::phrase::significant;
use crate::plan::{Plan, PlannedRun};

const NOTICEABLE_NANOSECONDS: f64 = 3e8;

/// The time on one core of one path of every run.
#[derive(Default)]
struct Nanoseconds {
    simulating: f64,
    scoring: f64,
}

impl Nanoseconds {
    /// The constants are typical of a server core, so this is good to a factor of two or three.
    fn of(plan: &Plan) -> Self {
        let per_number = Kernel::active().nanoseconds_per_number();
        let agents = plan.network.agents() as f64;
        let per_iteration = 60.0 + 8.0 * agents + 0.5 * agents * plan.start.len() as f64;
        let weights = plan.network.weights.row_stochastic.values.len() as f64;
        let per_score = per_number * plan.problem.workload().scoring as f64;
        let mut time = Self::default();
        for run in &plan.runs {
            let timeline = &run.timeline;
            let mixing_work = timeline.numbers_sent as f64 * weights;
            time.simulating += per_number * (drawing_work(plan, run) + 0.15 * mixing_work);
            time.simulating += per_iteration * timeline.last_iteration() as f64;
            time.scoring += per_score * timeline.iteration.len() as f64;
        }
        time
    }
}

/// About how many numbers one path touches to draw its gradients.
fn drawing_work(plan: &Plan, run: &PlannedRun) -> f64 {
    let workload = plan.problem.workload();
    let rows = plan.problem.rows(0).unwrap_or(1);
    let mut work = 0.0;
    let mut drawn = 0.0;
    for (&gradients, batch) in run.timeline.gradients_per_agent.iter().zip(&run.timeline.batch) {
        let per_gradient = match *batch {
            Some(size) => workload.batch(size) as f64 / size as f64,
            None => workload.exact_gradient as f64 / rows as f64,
        };
        work += (gradients - drawn) * per_gradient;
        drawn = gradients;
    }
    work * plan.network.agents() as f64
}

pub fn estimated_seconds(plan: &Plan, threads: usize) -> f64 {
    let time = Nanoseconds::of(plan);
    1e-9 * plan.paths as f64 * (time.simulating + time.scoring) / threads as f64
}

/// What the user should know if scoring on the full data is dear.
pub fn scoring_note(plan: &Plan) -> Option<String> {
    if plan.runs.iter().any(|run| run.timeline.is_thinned) {
        let note = "the data are large, so iterations are recorded less often where scoring would \
                    dominate; `record_every = 1` records all";
        return Some(note.into());
    }
    let Nanoseconds { simulating, scoring } = Nanoseconds::of(plan);
    if scoring <= simulating || plan.paths as f64 * scoring <= NOTICEABLE_NANOSECONDS {
        return None;
    }
    let every = significant((4.0 * scoring / simulating.max(1.0)).min(1e4).ceil(), 1);
    Some(format!(
        "scoring on the full data will take most of the time; `record_every = {every}` at the top \
         avoids that"
    ))
}
