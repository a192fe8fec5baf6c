//! Each run's exact moments, and the warnings that follow from them.

use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{counted, quoted, some_of};
use gradtrack_engine::theory::{ExactCurve, Lack};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::allowance::{Allowance, batch_to_judge};
use super::linear_runs::LinearRuns;
use super::scoring::scoring_notes;
use super::stability::divergences;
use super::trackers::tracker_warnings;
use crate::experiment::plan::Plan;

/// What the exact moments gave for a run. It is stored, so that they need not be computed again.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Examination {
    /// The number of iterations that the curve was allowed. If this is `None` although there is a
    /// curve, the first release stored that curve, and it is always kept.
    allowed: Option<u64>,
    /// The iterations over which `blows_up` was judged.
    horizon: Option<u64>,
    blows_up: Option<bool>,
    /// Whether theory shows that the run is unstable. This and `error_rms` are not serialised here,
    /// because the manifest holds them in its outline of the results.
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

/// Computes the exact moments of a plan's runs, and holds what those computations share.
pub struct Examiner<'a> {
    plan: &'a Plan,
    pub linear: LinearRuns<'a>,
    /// For each run: why it is unstable even without noise, if it is.
    divergences: Vec<Option<String>>,
    /// For each run: how much work its exact moments may take.
    pub allowances: Vec<Allowance>,
}

impl<'a> Examiner<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let linear = LinearRuns::of(plan);
        let divergences = divergences(plan, &linear);
        let allowances = Allowance::for_running(plan, &linear);
        Self { plan, linear, divergences, allowances }
    }

    /// Examines each run, unless its `earlier` examination still stands. If the monitor is stopped,
    /// the work is cut short and the result must not be used.
    pub fn examine(&self, mut earlier: Vec<Examination>, monitor: &Monitor) -> Vec<Examination> {
        earlier.resize(self.plan.runs.len(), Examination::default());
        let renew = |((run, allowance), mut examination): ((usize, &Allowance), Examination)| {
            if examination.horizon != allowance.blow_up && !monitor.is_stopped() {
                examination.horizon = allowance.blow_up;
                examination.blows_up = self.blows_up(run, allowance);
            }
            examination.is_unstable =
                examination.blows_up == Some(true) || self.divergences[run].is_some();
            if !examination.stands_under(allowance.curve) {
                examination.allowed = allowance.curve;
                examination.error_rms =
                    self.curve(run, allowance, monitor).map(|curve| curve.error_rms);
            }
            examination
        };
        let runs = self.allowances.par_iter().enumerate();
        runs.zip(earlier).with_max_len(1).map(renew).collect()
    }

    /// The exact curve of the run at this position in the plan, if it can have one within its
    /// allowance.
    pub fn curve(
        &self,
        run: usize,
        allowance: &Allowance,
        monitor: &Monitor,
    ) -> Option<ExactCurve> {
        let (allowed, planned) = (allowance.curve?, &self.plan.runs[run]);
        let repeats_from = self.linear.of_run(run)?.repeats_from();
        let moments = self.linear.moments(run, &planned.batch)?;
        moments.curve(&planned.timeline.iteration, repeats_from, allowed, monitor)
    }

    /// Whether the run blows up in mean square, or `None` if that is not examined.
    pub fn blows_up(&self, run: usize, allowance: &Allowance) -> Option<bool> {
        let horizon = allowance.blow_up.filter(|_| self.divergences[run].is_none())?;
        let batch = batch_to_judge(&self.plan.runs[run])?;
        self.linear.moments(run, &batch)?.blows_up(self.linear.of_run(run)?.cycle.ok()?, horizon)
    }

    /// All the notes and warnings that the user should see before the simulation. For each run,
    /// `outcomes` says whether it has an exact curve and whether it blows up.
    pub fn notices(&self, outcomes: impl Iterator<Item = (bool, Option<bool>)>) -> Notices {
        const BLOW_UP: &str = "the exact moments blow up at this step and batch, so the run \
                               diverges in mean square; lower `step`, or raise `batch`";
        let mut notices = self.plan.notices.clone();
        notices.notes.extend(scoring_notes(self.plan));
        notices.warnings.extend(tracker_warnings(self.plan, &self.plan.runs));
        let mut skipped = Vec::new();
        for (run, (has_curve, blows_up)) in outcomes.enumerate() {
            let label = quoted(&self.plan.runs[run].label);
            let blow_up = (blows_up == Some(true)).then(|| BLOW_UP.into());
            let warning = self.divergences[run].clone().or(blow_up);
            notices.warnings.extend(warning.map(|warning| format!("{label}: {warning}")));
            skipped.extend((!has_curve && self.linear.of_run(run).is_some()).then_some(label));
        }
        if self.plan.exact == Some(false) {
            return notices;
        }
        if let Err(lack @ Lack::TooLarge) = self.linear.instance {
            let skipped = "exact moments, the exact rate and the stable step are skipped";
            notices.notes.push(format!("{skipped}: {lack}"));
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
