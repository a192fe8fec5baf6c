//! Each run's exact moments, and the warnings that follow from them.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::allowance::{Allowance, Starts, batch_to_judge, fixed_symmetric_weights};
use super::time::scoring_note;
use crate::algorithm::Step;
use crate::monitor::Monitor;
use crate::notices::Notices;
use crate::phrase::{counted, quoted, significant, some_of};
use crate::plan::{Plan, PlannedRun};
use crate::theory::{Dynamics, ExactCurve, MAX_EXACT_SIZE};

/// What the exact moments gave for a run. It is stored, so that they need not be computed again.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Examination {
    /// The iterations that the curve was allowed. `None` beside a curve means that the first
    /// release stored it, and then it is always kept.
    allowed: Option<u64>,
    /// The iterations over which `blows_up` was judged.
    horizon: Option<u64>,
    blows_up: Option<bool>,
    /// The manifest holds these two in its outline.
    #[serde(skip)]
    pub is_unstable: bool,
    #[serde(skip)]
    pub error_rms: Option<Vec<f64>>,
}

impl Examination {
    /// Whether a fresh attempt under this allowance would end the same way.
    fn stands_under(&self, allowed: Option<u64>) -> bool {
        if self.error_rms.is_some() { allowed >= self.allowed } else { allowed <= self.allowed }
    }
}

/// What all the runs of a plan share.
pub struct Examiner<'a> {
    plan: &'a Plan,
    pub starts: Starts<'a>,
    /// Of the paper's tracking, on a quadratic cost.
    pub dynamics: Option<Dynamics<'a>>,
    pub stable_step: Option<f64>,
    /// What a run may spend on each.
    pub allowances: Vec<Allowance>,
}

impl<'a> Examiner<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let starts = Starts::of(plan);
        let dynamics = tracking_dynamics(plan);
        let stable_step = dynamics.as_ref().map(Dynamics::stable_step);
        let allowances = Allowance::for_running(plan, &starts);
        Self { plan, starts, dynamics, stable_step, allowances }
    }

    /// Examines each run, unless its `earlier` examination stands. That is cut short, and of no
    /// use, if the monitor is stopped.
    pub fn examine(&self, mut earlier: Vec<Examination>, monitor: &Monitor) -> Vec<Examination> {
        earlier.resize(self.plan.runs.len(), Examination::default());
        let renew = |((run, allowance), mut examination): ((_, &Allowance), Examination)| {
            if examination.horizon != allowance.blow_up && !monitor.is_stopped() {
                examination.horizon = allowance.blow_up;
                examination.blows_up = self.blows_up(run, allowance);
            }
            examination.is_unstable =
                examination.blows_up == Some(true) || self.past_stable_step(run).is_some();
            if !examination.stands_under(allowance.curve) {
                examination.allowed = allowance.curve;
                examination.error_rms =
                    self.curve(run, allowance, monitor).map(|curve| curve.error_rms);
            }
            examination
        };
        let runs = self.plan.runs.par_iter().zip(&self.allowances);
        runs.zip(earlier).with_max_len(1).map(renew).collect()
    }

    pub fn curve(
        &self,
        run: &PlannedRun,
        allowance: &Allowance,
        monitor: &Monitor,
    ) -> Option<ExactCurve> {
        let allowed = allowance.curve?;
        let moments = self.starts.of_run(run)?.clone();
        moments.curve(&run.step, &run.batch, &run.timeline.iteration, allowed, monitor)
    }

    /// `None` if that is not looked into.
    pub fn blows_up(&self, run: &PlannedRun, allowance: &Allowance) -> Option<bool> {
        let horizon = allowance.blow_up.filter(|_| self.past_stable_step(run).is_none())?;
        let moments = self.starts.of_run(run)?.clone();
        Some(moments.blows_up(&run.step, &batch_to_judge(run)?, horizon))
    }

    fn past_stable_step(&self, run: &PlannedRun) -> Option<String> {
        let &Step::Constant(step) = &run.step else { return None };
        let stable =
            self.stable_step.filter(|&stable| run.is_papers_tracking() && step >= stable)?;
        let (step, stable) = (significant(step, 6), significant(stable, 4));
        Some(format!(
            "the step {step} is past the stable step {stable}, so the run will diverge; lower \
             `step`"
        ))
    }

    /// All that the user should hear before a run, given for each whether it has an exact curve and
    /// whether it blows up.
    pub fn notices(&self, outcomes: impl Iterator<Item = (bool, Option<bool>)>) -> Notices {
        const BLOW_UP: &str = "the exact moments blow up at this step and batch, so the run \
                               diverges in mean square; lower `step`, or raise `batch`";
        let mut notices = self.plan.notices.clone();
        notices.notes.extend(scoring_note(self.plan));
        let mut skipped = Vec::new();
        for (run, (has_curve, blows_up)) in self.plan.runs.iter().zip(outcomes) {
            let label = quoted(&run.label);
            let blow_up = (blows_up == Some(true)).then(|| BLOW_UP.into());
            let warning = self.past_stable_step(run).or(blow_up);
            notices.warnings.extend(warning.map(|warning| format!("{label}: {warning}")));
            skipped.extend((!has_curve && self.starts.of_run(run).is_some()).then_some(label));
        }
        if self.plan.exact == Some(false) {
            return notices;
        }
        if self.starts.is_too_large {
            notices.notes.push(format!(
                "exact moments, the exact rate and the stable step are skipped: agents × dimension \
                 is past their limit of {MAX_EXACT_SIZE}"
            ));
        }
        if !skipped.is_empty() {
            notices.notes.push(format!(
                "exact moments would take too long beside the simulation, so they are skipped for \
                 {} ({}); `exact = true` at the top asks for them",
                counted(skipped.len(), "run"),
                some_of(skipped, 3)
            ));
        }
        notices
    }

    pub fn notices_of(&self, examinations: &[Examination]) -> Notices {
        self.notices(examinations.iter().map(|found| (found.error_rms.is_some(), found.blows_up)))
    }
}

fn tracking_dynamics(plan: &Plan) -> Option<Dynamics<'_>> {
    let is_wanted =
        plan.exact != Some(false) && plan.runs.iter().any(PlannedRun::is_papers_tracking);
    let weights = fixed_symmetric_weights(plan)
        .filter(|weights| is_wanted && weights.rows() * plan.start.len() <= MAX_EXACT_SIZE)?;
    Some(Dynamics::new(weights, &plan.problem.hessians()?, true))
}
