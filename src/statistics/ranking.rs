//! Each method's best setting.

use std::collections::HashSet;

use crate::results::{Best, Run};

/// Each method's least error within the budget that every run reached, best first.
pub fn ranking(runs: &[Run]) -> Vec<Best> {
    let finished = || runs.iter().filter(|run| run.final_error().is_some());
    let budget = finished()
        .filter_map(|run| run.gradients_per_agent.last().copied())
        .fold(f64::INFINITY, f64::min);
    let at_budget = |run: &Run| {
        let row = run
            .gradients_per_agent
            .partition_point(|&gradients| gradients <= budget)
            .checked_sub(1)?;
        Some(Best {
            kind: run.kind.clone(),
            label: run.label.clone(),
            gradients_per_agent: budget,
            error: run.main_curve()?.mean[row],
        })
    };
    let mut ranking: Vec<Best> = finished().filter_map(at_budget).collect();
    ranking.sort_by(|a, b| a.error.total_cmp(&b.error));
    let mut seen = HashSet::new();
    ranking.retain(|best| seen.insert(best.kind.clone()));
    ranking
}

/// The ranking, if there was a setting to choose.
pub fn best_settings(runs: &[Run]) -> Vec<Best> {
    let kinds: HashSet<_> = runs.iter().map(|run| &run.kind).collect();
    if kinds.len() < runs.len() { ranking(runs) } else { Vec::new() }
}
