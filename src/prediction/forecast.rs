//! What a plan will cost, without sampling.

use rayon::prelude::*;
use serde::Serialize;

use super::allowance::Allowance;
use super::exact_curves::Examiner;
use super::guarantees::{Guarantees, Theory, needs_curve};
use super::network::NetworkForecast;
use super::outlook::Outlook;
use super::space::{Space, Storage};
use super::stability::{Limits, families_to_show, limits};
use super::time::seconds_without_moments;
use crate::experiment::plan::{Plan, PlannedRun};
use crate::results::ProblemFacts;

/// The output of `gradtrack plan --json`.
#[derive(Debug, Serialize)]
pub struct Forecast {
    pub network: NetworkForecast,
    pub problem: ProblemFacts,
    pub paths: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sampling: Option<&'static str>,
    /// It is `single` in single precision, and is left out in the default precision.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precision: Option<&'static str>,
    pub runs: Vec<RunForecast>,
    #[serde(flatten)]
    pub outlook: Outlook,
    /// The estimated time on one core.
    #[serde(skip)]
    pub core_seconds: f64,
}

#[derive(Debug, Serialize)]
pub struct RunForecast {
    pub label: String,
    pub kind: String,
    pub iterations: u64,
    pub gradients_per_agent: f64,
    pub messages_per_agent: f64,
    pub bits_per_agent: f64,
    /// The simulated time at which the run stops, if the experiment has a clock. It is averaged
    /// over as many paths as can be timed quickly.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<f64>,
    /// The exact rate and the stable step. They stand outside `theory` because not every run has
    /// the paper's keys, which readers of `theory` count on finding there.
    #[serde(flatten)]
    pub limits: Limits,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub theory: Option<Theory>,
}

/// The estimated time from the start to the finished report, including the exact moments.
pub fn estimated_seconds(plan: &Plan, examiner: &Examiner, threads: usize) -> f64 {
    let each = examiner.allowances.iter().map(|allowance| allowance.seconds);
    let longest = each.clone().fold(0.0, f64::max);
    let rates = examiner.linear.families.iter().filter_map(|family| Some(family.seconds()?.rate));
    let rates = rates.sum::<f64>().min(1.0);
    let shown = families_to_show(plan, &examiner.linear);
    let stable_steps: f64 =
        shown.iter().filter_map(|family| Some(family.seconds()?.stable_step)).sum();
    // The time of a search for a stable step is modelled for the worst case, and most searches take
    // a third of that.
    let stable_steps = stable_steps / 3.0 / shown.len().clamp(1, threads) as f64;
    let moments = longest.max(each.sum::<f64>() / threads as f64);
    seconds_without_moments(plan, threads) + rates + stable_steps + moments
}

/// The mean simulated time at which the run stops. Returns `None` if the experiment has no clock,
/// or if timing even one path would hold up planning.
fn final_seconds(plan: &Plan, run: &PlannedRun) -> Option<f64> {
    const NANOSECONDS: f64 = 1e9;
    let (timed, last) = (plan.timed(run)?, run.timeline.last_iteration());
    let each = timed.nanoseconds(last, &run.timeline.used) * plan.runs.len() as f64;
    let paths = Some(plan.paths.min((NANOSECONDS / each) as u64)).filter(|&paths| paths > 0)?;
    timed.mean_seconds(&[last], paths, &plan.monitor)?.pop()
}

/// Forecasts a plan. Without `has_theory`, this is quick enough to do for every cell of a large
/// study.
pub fn forecast(plan: &Plan, threads: usize, has_theory: bool) -> Forecast {
    let examiner = Examiner::new(plan);
    let guarantees = has_theory.then(|| Guarantees::new(plan)).flatten();
    let runs = plan.runs.len();
    let ((limits, lacks_limits), allowances) = match has_theory {
        true => (
            limits(plan, &examiner.linear),
            Allowance::for_planning(plan, &examiner.linear, needs_curve),
        ),
        false => ((vec![Limits::default(); runs], false), vec![Allowance::default(); runs]),
    };
    let forecast = |(position, limits): (usize, Limits)| {
        let (run, allowance) = (&plan.runs[position], &allowances[position]);
        let curve = examiner.curve(position, allowance, &plan.monitor);
        let last = |values: &[f64]| values.last().copied().unwrap_or(0.0);
        let forecast = RunForecast {
            label: run.label.clone(),
            kind: run.kind.clone(),
            iterations: run.timeline.last_iteration(),
            gradients_per_agent: last(&run.timeline.gradients_per_agent),
            messages_per_agent: last(&run.timeline.messages_per_agent),
            bits_per_agent: last(&run.timeline.bits_per_agent),
            seconds: has_theory.then(|| final_seconds(plan, run)).flatten(),
            theory: guarantees
                .as_ref()
                .and_then(|guarantees| guarantees.of_run(run, curve.as_ref(), &limits)),
            limits,
        };
        (forecast, examiner.blows_up(position, allowance))
    };
    let (runs, blow_ups): (Vec<_>, Vec<_>) =
        limits.into_par_iter().enumerate().map(forecast).unzip();

    let will_have_curves = examiner.allowances.iter().map(|allowance| allowance.curve.is_some());
    let mut notices = examiner.notices(will_have_curves.zip(blow_ups));
    let lacks_nu = |run: usize| {
        has_theory
            && needs_curve(&plan.runs[run])
            && examiner.linear.of_run(run).is_some()
            && allowances[run].curve.is_none()
    };
    if (lacks_limits || (0..runs.len()).any(lacks_nu)) && plan.exact.is_none() {
        let note = "some runs go without their exact rate, stable step or ν, to keep planning \
                    quick; `exact = true` at the top asks for all";
        notices.notes.push(note.into());
    }
    if plan.problem.calls_out() {
        notices
            .notes
            .push("the estimated time leaves out what the problem's own functions take".into());
    }
    let space = Space::of(plan, threads, Storage::Folder { shards: 1 });
    let seconds = estimated_seconds(plan, &examiner, threads);
    Forecast {
        network: NetworkForecast::of(plan, has_theory),
        problem: plan.problem_facts(),
        paths: plan.paths,
        sampling: plan
            .problem
            .draws_in_aggregate()
            .map(|is_aggregate| if is_aggregate { "aggregate" } else { "per-sample" }),
        precision: plan.is_single_precision().then_some("single"),
        runs,
        outlook: Outlook::new(seconds, &space, Some(&plan.default_folder()), notices),
        core_seconds: estimated_seconds(plan, &examiner, 1),
    }
}
