//! The methods' best settings, ranked at one budget.

use gradtrack_base::phrase::count;

use super::comparison::{Entrant, compare};
use super::contenders::{Contenders, Merit};
use super::reading::Reading;
use crate::results::{Best, Comparison, Results, Run};

/// Returns each method's best setting, with the lowest error first, and a comparison of every pair
/// of the ranked ones. A method that diverged at every setting is left out. Both lists are empty if
/// there is only one run.
pub fn rank(results: &Results, contenders: &Contenders) -> (Vec<Best>, Vec<Comparison>) {
    let runs = &results.runs;
    let chosen = if runs.len() > 1 { best_of_each_method(runs) } else { Vec::new() };
    let sound = chosen.iter().filter(|(_, merit)| !merit.is_unsettled);
    let budget = sound.map(|(run, _)| results.gradients_allowed(run)).fold(f64::INFINITY, f64::min);

    let mut ranked = Vec::new();
    let mut unranked = Vec::new();
    for (run, merit) in chosen {
        let budget = budget_of(results, run, budget);
        match read(run, merit, budget) {
            Ok(reading) => ranked.extend(entry(run, reading, budget).map(|best| (best, reading))),
            Err(reason) => unranked.extend(at_its_own_end(run, reason)),
        }
    }
    ranked.sort_by(|(first, _), (second, _)| first.error.total_cmp(&second.error));
    let mut entrants = Vec::new();
    for (best, reading) in &ranked {
        entrants.push(Entrant::new(best, *reading, &contenders.take(&best.kind)));
    }
    let comparisons = compare(&entrants);
    (ranked.into_iter().map(|(best, _)| best).chain(unranked).collect(), comparisons)
}

/// Another setting of a ranked method that ends higher, but is clearly lower at the common budget.
pub fn better_within_budget(results: &Results, best: &Best) -> Option<Best> {
    let budget = best.gradients_per_agent;
    let others = results.runs.iter().filter(|run| run.kind == best.kind && run.label != best.label);
    let lowest = others
        .filter_map(|run| at_budget(results, run, budget))
        .min_by(|a, b| a.error.total_cmp(&b.error))?;
    (lowest.high.unwrap_or(lowest.error) < best.low.unwrap_or(best.error)).then_some(lowest)
}

/// The entry that the ranking would give the run at this budget. It is `None` unless the run
/// settles and gets as far as the budget.
pub fn at_budget(results: &Results, run: &Run, budget: f64) -> Option<Best> {
    let budget = budget_of(results, run, budget);
    let reading = read(run, Merit::of(run)?, budget).ok()?;
    entry(run, reading, budget).filter(|_| results.gradients_allowed(run) >= budget)
}

/// The budget at which a run is read: the `common` one, or the run's own end if `[stop]` limits
/// messages or bits.
fn budget_of(results: &Results, run: &Run, common: f64) -> f64 {
    results.traffic_budget().map_or(common, |_| results.gradients_allowed(run))
}

fn best_of_each_method(runs: &[Run]) -> Vec<(&Run, Merit)> {
    let mut chosen: Vec<(&Run, Merit)> = Vec::new();
    for run in runs {
        let Some(merit) = Merit::of(run) else { continue };
        match chosen.iter_mut().find(|(rival, _)| rival.kind == run.kind) {
            Some((best, best_merit)) if merit < *best_merit => (*best, *best_merit) = (run, merit),
            Some(_) => {}
            None => chosen.push((run, merit)),
        }
    }
    chosen
}

/// Where a run is at the budget, or why it cannot be ranked there.
fn read(run: &Run, merit: Merit, budget: f64) -> Result<Reading, String> {
    if merit.is_unsettled {
        let cause =
            if run.unstable { "theory shows that it diverges" } else { "its error is growing" };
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

fn entry(run: &Run, reading: Reading, gradients_per_agent: f64) -> Option<Best> {
    let curve = run.main_curve()?;
    Some(Best {
        kind: run.kind.clone(),
        label: run.label.clone(),
        gradients_per_agent,
        error: reading.of(&curve.mean),
        low: curve.low.as_ref().map(|low| reading.of(low).max(0.0)),
        high: curve.high.as_ref().map(|high| reading.of(high)),
        reason: None,
    })
}

fn at_its_own_end(run: &Run, reason: String) -> Option<Best> {
    let last = run.iteration.len() - 1;
    let best = entry(run, Reading::of_row(last), run.gradients_per_agent[last])?;
    Some(Best { reason: Some(reason), ..best })
}
