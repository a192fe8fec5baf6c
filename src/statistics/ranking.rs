//! The methods' best settings, ranked at one budget.

use std::collections::HashMap;

use gradtrack_base::phrase::count;

use super::comparison::{Entrant, SAME, compare};
use super::contenders::{Contenders, Merit};
use super::reading::Reading;
use super::rounding::{blur_of_value, may_be_zero};
use crate::experiment::figure_spec::Methods;
use crate::results::{Best, Comparison, Results, Run, algorithm_tables};

/// Returns each method's best setting, with the best first, and a comparison of every pair
/// of the ranked ones. A method that diverged at every setting is left out. Both lists are empty if
/// there is only one run.
pub fn rank(results: &Results, contenders: &Contenders) -> (Vec<Best>, Vec<Comparison>) {
    let methods = if results.runs.len() > 1 { runs_by_method(results) } else { Vec::new() };
    let chosen: Vec<_> = methods.iter().filter_map(|method| best_of(&method.runs)).collect();
    let sound = chosen.iter().filter(|(_, merit)| !merit.is_unsettled).map(|&(run, _)| run);
    let budget = common_budget(results, &sound.collect::<Vec<_>>());

    let mut ranked = Vec::new();
    let mut unranked = Vec::new();
    for (run, merit) in chosen {
        let budget = budget_of(results, run, budget);
        match read(run, merit, budget) {
            Ok(reading) => ranked.extend(entry(run, reading, budget).map(|best| (best, reading))),
            Err(reason) => unranked.extend(at_its_own_end(run, reason)),
        }
    }
    let loss = |best: &Best| results.runs[0].as_loss(best.error);
    ranked.sort_by(|(first, _), (second, _)| loss(first).total_cmp(&loss(second)));
    let (mut entrants, mut samples) = (Vec::new(), contenders.take());
    for (best, reading) in &ranked {
        entrants.push(Entrant::new(
            best,
            *reading,
            &samples.remove(&best.label).unwrap_or_default(),
        ));
    }
    let comparisons = compare(&entrants, results.ranks_by_difference());
    (ranked.into_iter().map(|(best, _)| best).chain(unranked).collect(), comparisons)
}

/// The runs of one method that have results.
pub struct Settings<'a> {
    /// The label that they share, without the swept values.
    pub name: String,
    pub runs: Vec<&'a Run>,
}

/// Groups the runs into methods, as figures and studies do too.
pub fn runs_by_method(results: &Results) -> Vec<Settings<'_>> {
    let runs: HashMap<&str, &Run> = results.runs.iter().map(|run| (&*run.label, run)).collect();
    let Methods { all, labels, .. } = Methods::of(algorithm_tables(&results.experiment));
    let settings = all.into_iter().map(|method| Settings {
        name: method.name,
        runs: method.runs.iter().filter_map(|&run| runs.get(labels[run]).copied()).collect(),
    });
    settings.filter(|settings| !settings.runs.is_empty()).collect()
}

/// The fewest gradients per agent that any of the `runs` was allowed, among those that go on
/// drawing them. If none does, it is enough for each to be read at its end.
fn common_budget(results: &Results, runs: &[&Run]) -> f64 {
    let allowed = |run: &&Run| results.gradients_allowed(run);
    let least = runs.iter().filter(|run| run.keeps_drawing()).map(allowed).reduce(f64::min);
    least.unwrap_or_else(|| runs.iter().map(allowed).fold(0.0, f64::max))
}

/// Another setting of a ranked method that is better than the `best` at the common budget, by more
/// than noise or rounding explains.
pub fn better_within_budget(results: &Results, method: &Settings, best: &Best) -> Option<Best> {
    let budget = best.gradients_per_agent;
    let others = method.runs.iter().filter(|run| run.label != best.label);
    let chosen = method.runs.iter().find(|run| run.label == best.label)?;
    let leader = others
        .filter_map(|run| at_budget(results, run, budget))
        .min_by(|a, b| chosen.as_loss(a.error).total_cmp(&chosen.as_loss(b.error)))?;
    let negligible = match chosen.ranks_by_difference() {
        true => blur_of_value(chosen, best.error),
        false if may_be_zero(chosen, best.error) => return None,
        false => SAME * best.error,
    };
    (sure_lead(chosen, &leader, best) > negligible).then_some(leader)
}

/// By how much the interval of the `leader` is better than all of the `other`, in the metric that
/// ranks `run`. It is negative if they overlap.
pub fn sure_lead(run: &Run, leader: &Best, other: &Best) -> f64 {
    let [lower, higher] = if run.higher_is_better { [other, leader] } else { [leader, other] };
    higher.low.unwrap_or(higher.error) - lower.high.unwrap_or(lower.error)
}

/// The entry that the ranking would give the run at this budget. It is `None` unless the run
/// settles and gets as far as the budget.
pub fn at_budget(results: &Results, run: &Run, budget: f64) -> Option<Best> {
    let budget = budget_of(results, run, budget);
    let reading = read(run, Merit::of(run)?, budget).ok()?;
    let gets_there = results.gradients_allowed(run) >= budget || !run.keeps_drawing();
    entry(run, reading, budget).filter(|_| gets_there)
}

/// The budget at which a run is read: the `common` one, or the run's own end if `[stop]` limits
/// messages or bits.
fn budget_of(results: &Results, run: &Run, common: f64) -> f64 {
    results.traffic_budget().map_or(common, |_| results.gradients_allowed(run))
}

/// The best of a method's runs, or the first of them if several are as good.
fn best_of<'a>(runs: &[&'a Run]) -> Option<(&'a Run, Merit)> {
    let judged = runs.iter().filter_map(|&run| Some((run, Merit::of(run)?)));
    judged.reduce(|best, next| if next.1 < best.1 { next } else { best })
}

/// Where a run is at the budget, or why it cannot be ranked there.
fn read(run: &Run, merit: Merit, budget: f64) -> Result<Reading, String> {
    if merit.is_unsettled {
        let cause = match run.other_ranking() {
            _ if run.unstable => "theory shows that it is unstable",
            Some(name) => {
                let trend = if run.higher_is_better { "falling" } else { "growing" };
                &format!("its {} is {trend}", name.replace('_', " "))
            }
            None if has_drifted(run) => {
                "its error is growing slowly from a very low level, probably because rounding \
                 errors pile up in a sum that the rule conserves"
            }
            None => "its error is growing",
        };
        return Err(format!("{cause}, and the method has no setting that settles"));
    }
    let start = run.gradients_per_agent[0];
    if start > budget {
        return Err(format!(
            "its start alone costs {} gradients per agent, more than the budget of {}",
            count(start),
            count(budget)
        ));
    }
    Reading::at(run, budget).ok_or_else(|| {
        let budget = count(budget);
        format!("it recorded no iteration near the budget of {budget}; lower `record_every`")
    })
}

/// Whether a growing error rose from a level that may be rounding, as slowly as rounding piles up.
/// A run that grows has a doubtful level in no other case.
fn has_drifted(run: &Run) -> bool {
    run.doubtful_rounding.is_some()
}

fn entry(run: &Run, reading: Reading, gradients_per_agent: f64) -> Option<Best> {
    let curve = run.ranking_curve()?;
    let least = if run.ranks_by_difference() { f64::NEG_INFINITY } else { 0.0 };
    Some(Best {
        kind: run.kind.clone(),
        label: run.label.clone(),
        gradients_per_agent,
        error: reading.of(&curve.mean),
        low: curve.low.as_ref().map(|low| reading.of(low).max(least)),
        high: curve.high.as_ref().map(|high| reading.of(high)),
        reason: None,
    })
}

fn at_its_own_end(run: &Run, reason: String) -> Option<Best> {
    let last = run.iteration.len() - 1;
    let best = entry(run, Reading::of_row(last), run.gradients_per_agent[last])?;
    Some(Best { reason: Some(reason), ..best })
}
