//! How much the `[[figure]]` tables of an experiment or a study will draw.

use serde_json::Value as Json;

use crate::experiment::figure_spec::{CostAxis, Form, MOST_LINES, Methods, Spec, Take};
use crate::experiment::plan::Plan;
use crate::results::algorithm_tables;

/// The seconds that it takes to draw and to write one point of a curve.
const SECONDS_PER_POINT: f64 = 4e-7;

/// The points of the curves in the figures that are asked for.
#[derive(Clone, Copy, Debug, Default)]
pub struct FigureLoad {
    /// The points in all these figures.
    pub points: f64,
    /// The points in the largest of them.
    pub most_points: f64,
}

impl FigureLoad {
    pub fn of_experiment(plan: &Plan) -> Self {
        Self::of(&plan.settings, plan, 1)
    }

    /// The load of the figures in `experiment`, if it has this many `cells` like `plan`.
    pub fn of(experiment: &Json, plan: &Plan, cells: usize) -> Self {
        let mut specs = Spec::all_in(experiment, Form::Figure);
        // A figure against a key has only one point for each run.
        specs.retain(|spec| CostAxis::named(&spec.x).is_some());
        if specs.is_empty() {
            return Self::default();
        }
        let methods = Methods::of(algorithm_tables(&plan.settings));
        let rows: usize = plan.runs.iter().map(|run| run.timeline.iteration.len()).sum();
        let points_of = |spec: &Spec| {
            let taken = methods.taken(spec.runs.as_ref()).unwrap_or_default();
            let count = |runs: &[usize], take| {
                runs.iter().filter(|&&run| taken.get(run) == Some(&take)).count()
            };
            let is_split = !(spec.lines.is_empty() && spec.panels.is_empty());
            let lines_of = |runs: &[usize]| {
                let rivals = count(runs, Take::IfBest);
                count(runs, Take::Always) + if is_split { rivals } else { rivals.min(1) }
            };
            let in_a_cell: usize = methods.all.iter().map(|method| lines_of(&method.runs)).sum();
            let most = if spec.panels.is_empty() { MOST_LINES } else { MOST_LINES * 24 };
            (in_a_cell * cells).min(most) as f64 * rows as f64 / plan.runs.len() as f64
        };
        let each = || specs.iter().map(points_of);
        Self { points: each().sum(), most_points: each().fold(0.0, f64::max) }
    }

    /// The time that the figures take on one core.
    pub fn seconds(self) -> f64 {
        SECONDS_PER_POINT * self.points
    }
}
