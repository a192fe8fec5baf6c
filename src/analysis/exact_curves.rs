//! Each run's exact moments, and the warnings that follow from them.

use rayon::prelude::*;

use super::time::scoring_note;
use crate::algorithm::{Batch, Growth, Step};
use crate::linear::Sparse;
use crate::notices::Notices;
use crate::phrase::{quoted, significant};
use crate::plan::{Plan, PlannedRun};
use crate::problem::Regression;
use crate::theory::{Dynamics, ExactCurve, MAX_EXACT_SIZE, Moments};

/// The weights, if the theory covers the network: undirected, with links that never fail.
pub fn fixed_symmetric_weights(plan: &Plan) -> Option<&Sparse> {
    (!plan.network.graph.directed && plan.network.links.are_fixed())
        .then_some(&plan.network.weights.row_stochastic)
}

pub fn tracking_dynamics(plan: &Plan) -> Option<Dynamics<'_>> {
    let weights = fixed_symmetric_weights(plan)
        .filter(|weights| weights.rows() * plan.start.len() <= MAX_EXACT_SIZE)?;
    Some(Dynamics::new(weights, &plan.problem.hessians()?, true))
}

/// Each run's exact curve where it has one, and all that the user should hear before a run.
pub fn exact_curves(plan: &Plan) -> (Vec<Option<ExactCurve>>, Notices) {
    let has_tracking = plan.runs.iter().any(|run| run.is_papers_tracking());
    let stable_step = has_tracking
        .then(|| tracking_dynamics(plan))
        .flatten()
        .map(|dynamics| dynamics.stable_step());
    let examined: Vec<_> =
        plan.runs.par_iter().map(|run| examine(plan, run, stable_step)).collect();
    let mut notices = plan.notices.clone();
    notices.notes.extend(scoring_note(plan));
    let mut curves = Vec::new();
    for (curve, Notices { notes, warnings }) in examined {
        curves.push(curve);
        notices.notes.extend(notes);
        notices.warnings.extend(warnings);
    }
    notices.notes.dedup();
    (curves, notices)
}

fn examine(
    plan: &Plan,
    run: &PlannedRun,
    stable_step: Option<f64>,
) -> (Option<ExactCurve>, Notices) {
    let mut notices = Notices::default();
    let label = quoted(&run.label);
    let has_tracker = run.is_papers_tracking();
    if let (true, &Step::Constant(step), Some(stable)) = (has_tracker, &run.step, stable_step)
        && step >= stable
    {
        notices.warnings.push(format!(
            "{label}: the step {step} is past the stable step {}, so the run will diverge; lower \
             `step`",
            significant(stable, 4)
        ));
    }
    let has_moments = has_tracker || (run.is_built_in && run.kind == "d-sgd");
    let (true, Some(problem), Some(weights)) =
        (has_moments, Regression::of(&*plan.problem), fixed_symmetric_weights(plan))
    else {
        return (None, notices);
    };
    let Some(moments) = Moments::new(problem, weights, &plan.start, has_tracker) else {
        notices.notes.push(format!(
            "exact moments, the exact rate and the stable step are skipped: agents × dimension is \
             past their limit of {MAX_EXACT_SIZE}"
        ));
        return (None, notices);
    };
    // Batches that grow without end are judged as exact gradients, which they approach.
    let limits: Option<Vec<Growth>> =
        run.batch.growths().iter().map(|growth| growth.limit().map(Growth::Constant)).collect();
    let settled = limits.filter(|limits| !limits.is_empty()).map_or(Batch::Exact, Batch::Sampled);
    let is_judged = !notices.warnings.is_empty() || matches!(run.step, Step::Decaying { .. });
    if !is_judged
        && (settled != Batch::Exact || !has_tracker || !matches!(run.step, Step::Constant(_)))
        && moments.clone().blows_up(&run.step, &settled)
    {
        notices.warnings.push(format!(
            "{label}: the exact moments blow up at this step and batch, so the run diverges in \
             mean square; lower `step`, or raise `batch`"
        ));
    }
    let curve = moments.curve(&run.step, &run.batch, &run.timeline.iteration);
    if curve.is_none() {
        notices.notes.push(format!(
            "{label}: exact moments are skipped, since so many iterations of them would take more \
             than a few seconds"
        ));
    }
    (curve, notices)
}
