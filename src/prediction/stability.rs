//! The exact rates and stable steps of a plan's runs, as far as they are quick to find.

use gradtrack_base::phrase::significant;
use gradtrack_engine::iteration::Step;
use gradtrack_engine::theory::{
    self, Cycle, Limit, NoCycle, Quadratic, Rate, StableStep, rate_and_limit,
};
use rayon::prelude::*;
use serde::Serialize;

use super::linear_runs::{Family, LinearRun, LinearRuns, Seconds};
use super::settling::Settling;
use crate::experiment::plan::{Plan, PlannedRun};
use crate::results::SweptStep;

// These limits are in seconds of one core, and `exact = true` lifts them all.

/// The time that `plan` may spend on stable steps.
const STEP_SECONDS: f64 = 4.0;
/// The time that `plan` may spend on exact rates, beyond the first rate of each family.
const RATE_SECONDS: f64 = 0.5;
/// The time that may be spent on finding the runs that are unstable.
const WARNING_SECONDS: f64 = 1.0;
/// The time that may be spent on the stable steps that figures show.
const FIGURE_SECONDS: f64 = 1.0;

/// What `plan` says about how a run would behave without noise.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Limits {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact_rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stable_step: Option<f64>,
    /// Where it settles, if it has a rate below 1.
    #[serde(flatten)]
    pub settling: Option<Settling>,
    /// Why one of these is missing, why the run has no exact answers at all, or under what
    /// conditions they hold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remark: Option<String>,
}

/// The families whose answers fit within `seconds` in total, taken in order. `cost` picks which of
/// a family's times counts.
fn affordable<'b, 'a>(
    plan: &Plan,
    families: impl IntoIterator<Item = &'b Family<'a>>,
    seconds: f64,
    cost: fn(Seconds) -> f64,
) -> Vec<&'b Family<'a>> {
    let mut left = if plan.exact == Some(true) { f64::INFINITY } else { seconds };
    let mut chosen = Vec::new();
    for family in families {
        if let Some(seconds) = family.seconds().map(cost).filter(|&seconds| seconds <= left) {
            left -= seconds;
            chosen.push(family);
        }
    }
    chosen
}

fn common_step(run: &PlannedRun) -> Option<f64> {
    let uses_step = run.method.rule().is_some_and(|rule| rule.definition.uses_step());
    match run.step {
        Step::Constant(step) if uses_step => Some(step),
        _ => None,
    }
}

/// For each run: why it is unstable even without noise, if it is.
pub fn divergences(plan: &Plan, linear: &LinearRuns) -> Vec<Option<String>> {
    let mut causes = vec![None; plan.runs.len()];
    let Ok(instance) = &linear.instance else { return causes };
    let judge = |family: &Family| diverging_in(family, plan, instance);
    let families = affordable(plan, &linear.families, WARNING_SECONDS, |seconds| seconds.rate);
    let found: Vec<_> = families.into_par_iter().flat_map_iter(judge).collect();
    for (position, cause) in found {
        causes[position] = Some(cause);
    }
    causes
}

fn diverging_in(family: &Family, plan: &Plan, instance: &Quadratic) -> Vec<(usize, String)> {
    // Identical agents that start together, without noise, may never leave the stable modes.
    const UNSTABLE: &str = "so the run is unstable, and diverges once anything excites the mode \
                            that grows";
    let above_1 = || {
        format!("its exact rate is above 1, {UNSTABLE}; change `step`, or the method's parameters")
    };
    let diverges = |&position: &usize| {
        let (run, last) = (&plan.runs[position], plan.runs[position].timeline.last_iteration());
        run.method.rule().is_some_and(|rule| theory::diverges(instance, rule, last))
    };
    let step_of = |position: usize| common_step(&plan.runs[position]);
    let steady = family.runs.iter().copied().filter(|&run| !plan.runs[run].step.changes());
    let (common, others): (Vec<usize>, Vec<usize>) =
        steady.partition(|&run| step_of(run).is_some());
    let mut found: Vec<_> =
        others.into_iter().filter(diverges).map(|run| (run, above_1())).collect();

    // Usually even the largest step is stable, and then no search is needed.
    let largest = common.iter().copied().max_by_key(|&run| step_of(run).map(f64::to_bits));
    let Some(largest) = largest.filter(diverges) else { return found };
    let limit = family.stable_step(instance);
    for run in common {
        match (limit, step_of(run)) {
            (Ok(StableStep::At(stable)), Some(step)) if step >= stable => {
                let (step, stable) = (significant(step, 6), significant(stable, 4));
                let cause = format!(
                    "the step {step} is past the stable step {stable}, {UNSTABLE}; lower `step`"
                );
                found.push((run, cause));
            }
            _ if run == largest || limit == Ok(StableStep::Lacking) => {
                found.push((run, above_1()));
            }
            _ => {}
        }
    }
    found
}

/// The positions of the runs whose method is tried at several steps.
fn with_swept_step(plan: &Plan) -> Vec<usize> {
    let differ = |run: &PlannedRun, other: &PlannedRun| {
        run.kind == other.kind
            && run.step.common(0).zip(other.step.common(0)).is_some_and(|(a, b)| a != b)
    };
    let is_swept = |run: &PlannedRun| plan.runs.iter().any(|other| differ(run, other));
    (0..plan.runs.len()).filter(|&position| is_swept(&plan.runs[position])).collect()
}

/// The families whose stable step is shown beside their swept steps.
pub fn families_to_show<'b, 'a>(plan: &Plan, linear: &'b LinearRuns<'a>) -> Vec<&'b Family<'a>> {
    let swept = with_swept_step(plan);
    let is_shown = |run: &usize| swept.contains(run) && common_step(&plan.runs[*run]).is_some();
    let wanted = linear.families.iter().filter(|family| family.runs.iter().any(is_shown));
    affordable(plan, wanted, FIGURE_SECONDS, |seconds| seconds.stable_step)
}

pub fn swept_steps(plan: &Plan, linear: &LinearRuns) -> Vec<SweptStep> {
    let search = |family: &&Family| family.stable_step(linear.instance.as_ref().ok()?).ok();
    let families = families_to_show(plan, linear);
    let limits: Vec<_> = families.par_iter().with_max_len(1).map(search).collect();
    let of_run = |position: usize| {
        let run = &plan.runs[position];
        let family = families.iter().position(|family| family.runs.contains(&position));
        let stable_step = match family.and_then(|family| limits[family]) {
            Some(StableStep::At(step)) if common_step(run).is_some() => Some(step),
            _ => None,
        };
        Some(SweptStep { label: run.label.clone(), step: run.step.common(0)?, stable_step })
    };
    with_swept_step(plan).into_iter().filter_map(of_run).collect()
}

/// Returns the limits of each run, and whether some were skipped to save time.
pub fn limits(plan: &Plan, linear: &LinearRuns) -> (Vec<Limits>, bool) {
    let remark = |position: usize| match &linear.runs[position] {
        Err(cause) => Some(format!("no exact answers: {cause}")),
        Ok(LinearRun { cycle: Ok(Cycle { from: from @ 4.., .. }), .. }) => Some(format!(
            "the rate and the stable step are those of its updates from k = {} on",
            from - 1
        )),
        Ok(run) => run.cycle.err().map(without_cycle),
    };
    let unknown = |position| Limits { remark: remark(position), ..Limits::default() };
    let mut limits: Vec<Limits> = (0..plan.runs.len()).map(unknown).collect();
    let Ok(instance) = &linear.instance else { return (limits, false) };

    let families = affordable(plan, &linear.families, STEP_SECONDS, |seconds| seconds.stable_step);
    let (rated, lacks_rates) = affordable_rates(plan, &families);
    let search = |family: &&Family| {
        let uses_step = family.rule.definition.uses_step();
        uses_step.then(|| family.stable_step(instance))
    };
    let rate = |&position: &usize| {
        let run = &plan.runs[position];
        Some(rate_and_limit(instance, run.method.rule()?, run.timeline.last_iteration()))
    };
    let (steps, rates): (Vec<_>, Vec<_>) = rayon::join(
        || families.par_iter().with_max_len(1).map(search).collect(),
        || rated.par_iter().with_max_len(1).map(rate).collect(),
    );
    for (family, step) in families.iter().zip(steps) {
        family.runs.iter().for_each(|&run| limits[run].note_stable_step(step));
    }
    for (&position, rate) in rated.iter().zip(rates) {
        let step = common_step(&plan.runs[position]);
        rate.into_iter().for_each(|rate| limits[position].note_rate(rate, step));
    }
    let cycling = linear.families.iter().filter(|family| family.cycle.is_ok()).count();
    (limits, lacks_rates || families.len() < cycling)
}

fn without_cycle(cause: NoCycle) -> String {
    // A run whose step changes still gets the stable step of its method.
    let lacking = if cause == NoCycle::ChangingStep { "rate" } else { "rate or stable step" };
    format!("no {lacking}: {cause}")
}

/// Returns the positions of the runs whose exact rates there is time to find, and whether any were
/// left out. The first run with a constant step in each family is always included.
fn affordable_rates(plan: &Plan, families: &[&Family]) -> (Vec<usize>, bool) {
    let mut left = if plan.exact == Some(true) { f64::INFINITY } else { RATE_SECONDS };
    let (mut rated, mut lacks_some) = (Vec::new(), false);
    for family in families {
        let seconds = family.seconds().unwrap_or_default().rate;
        let steady = family.runs.iter().filter(|&&run| !plan.runs[run].step.changes());
        for (place, &run) in steady.enumerate() {
            if place == 0 || seconds <= left {
                left -= if place == 0 { 0.0 } else { seconds };
                rated.push(run);
            } else {
                lacks_some = true;
            }
        }
    }
    (rated, lacks_some)
}

impl Limits {
    /// Records the stable step, or a remark on why there is none. `found` is `None` for a rule that
    /// has no step.
    fn note_stable_step(&mut self, found: Option<Result<StableStep, NoCycle>>) {
        self.remark = Some(match found {
            Some(Ok(StableStep::At(step))) => return self.stable_step = Some(step),
            Some(Ok(StableStep::Unbounded)) => "it is stable at every step that was tried".into(),
            Some(Ok(StableStep::Lacking)) => "no step is stable".into(),
            Some(Err(cause)) => without_cycle(cause),
            None => "no stable step: the rule does not use `step`".into(),
        });
    }

    /// Records the rate and the limit at this `step`, or a remark on why there are none.
    fn note_rate(&mut self, found: Result<(Rate, Option<Limit>), NoCycle>, step: Option<f64>) {
        let is_stable = step.zip(self.stable_step).map(|(step, stable)| step < stable);
        let (rate, limit) = match found {
            Ok((Rate::About(rate), _)) if is_stable == Some(rate > 1.0) => (Rate::Unsettled, None),
            Ok(found) => found,
            Err(cause) => return self.remark = Some(without_cycle(cause)),
        };
        self.settling = limit.map(Settling::of);
        if matches!(rate, Rate::Still | Rate::Wanders | Rate::Drifts) {
            self.stable_step = None;
        }
        let remark = match rate {
            Rate::Of(rate @ ..1.0) if limit.is_none() => {
                self.exact_rate = Some(rate);
                "the search for the point where it settles did not converge"
            }
            Rate::Of(rate) => return self.exact_rate = Some(rate),
            Rate::About(rate) => {
                self.exact_rate = Some(rate);
                "the rate's distance from 1 may have only three right digits in so large a state"
            }
            Rate::Unsettled => "no rate: its search did not settle in so large a state",
            Rate::TooFast => "no rate: one period takes the error below rounding",
            Rate::TooSlow => {
                "no rate: the step times the least curvature is so small that rounding hides how \
                 far the rate is from 1"
            }
            Rate::TooLarge => "no rate: one period overflows",
            Rate::Hidden => "no rate: a conserved sum may hide it in so large a state",
            Rate::Still => {
                "no rate or stable step: nothing moves x from its start by more than rounding"
            }
            Rate::Undamped => "no rate: a part of the error never decays, or too slowly to measure",
            Rate::Wanders => {
                "no rate or stable step: noise reaches a mode that never decays, and piles up there"
            }
            Rate::Drifts => {
                "no rate or stable step: x drifts along a mode that never decays, even without \
                 noise"
            }
        };
        self.remark = Some(remark.into());
    }
}
