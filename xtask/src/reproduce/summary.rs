//! Makes the text of `results/README.md`.

use gradtrack::Results;
use gradtrack::unstable::{cost_interval, count, significant};

use super::claims::Claim;
use super::comparisons::Comparison;
use super::time::Race;
use super::tuned::EPSILON;
use crate::published::row;

pub fn page(paper: &Results, claims: &[Claim], comparisons: &[Comparison], race: &Race) -> String {
    let claims: String = claims
        .iter()
        .map(|claim| {
            row(&[
                &claim.statement,
                &claim.measured,
                &claim.rule,
                &format!("**{}**", claim.verdict()),
            ])
        })
        .collect();
    let comparison = |compared: &Comparison| {
        row(&[
            compared.setting,
            &compared.own.to_string(),
            &compared.rival,
            &compared.rivals_error.to_string(),
            compared.verdict(),
        ])
    };
    let run = &paper.runs[0];
    let costs = run.cost.iter().map(|reached| {
        row(&[
            &reached.epsilon.to_string(),
            &reached.iteration.to_string(),
            &count(reached.gradients_per_agent),
            &cost_interval(reached, count),
            &count(reached.messages_per_agent),
        ])
    });
    let shown = |value: Option<f64>| value.map_or("unknown".into(), |value| significant(value, 3));
    format!(
        include_str!("summary.md"),
        links = paper.network.edges,
        sigma = shown(paper.network.sigma),
        eta = shown(paper.problem.strong_convexity),
        smoothness = shown(paper.problem.smoothness),
        error = shown(run.final_error()),
        gradients = count(run.gradients_per_agent.last().copied().unwrap_or(0.0)),
        costs = costs.collect::<String>(),
        claims = claims,
        epsilon = EPSILON,
        beats_single = race.ratios_won_against_single_samples(),
        times = race.times(),
        ratios_won = race.verdicts(),
        comparisons = comparisons.iter().map(comparison).collect::<String>(),
    )
}
