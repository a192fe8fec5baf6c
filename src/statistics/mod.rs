//! From blocks of paths to curves, intervals, fits and costs, always in one order.

mod agreement;
mod fits;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::phrase::round_to;
use crate::results::{Best, Curve, Metrics, ProblemFacts, Reached, Run};
use crate::simulation::{Block, Metric};

/// The settings that shape a summary but not the paths.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Analysis {
    pub seed: u64,
    pub epsilons: Option<Vec<f64>>,
    pub fit_window: Option<[u64; 2]>,
}

/// One metric over the paths of one block.
struct Sample {
    paths: f64,
    mean: Vec<f64>,
    mean_square: Vec<f64>,
}

/// Student's t, rounded because statrs uses the platform's logarithm.
fn t_quantile(probability: f64, freedom: usize) -> f64 {
    if freedom > 1000 {
        // The series in 1/ν is exact to 1e-9 here, where inverting the distribution is not.
        let (z, inverse) = (
            statrs::distribution::Normal::standard().inverse_cdf(probability),
            1.0 / freedom as f64,
        );
        let series = z
            * (1.0
                + inverse
                    * ((z * z + 1.0) / 4.0
                        + inverse * ((5.0 * z * z + 16.0) * z * z + 3.0) / 96.0));
        return round_to(series, 12);
    }
    StudentsT::new(0.0, 1.0, freedom as f64)
        .map_or(f64::INFINITY, |law| round_to(law.inverse_cdf(probability), 12))
}

/// Fills in a run that holds only its label, its timeline and any exact curve.
pub fn summarise(
    mut run: Run,
    problem: &ProblemFacts,
    blocks: impl Iterator<Item = Block>,
    analysis: &Analysis,
) -> Run {
    let has_optimum = problem.optimum.is_some();
    let main = if has_optimum { Metric::Error } else { Metric::Objective } as usize;
    let (mut total, mut samples) = (Block::default(), Vec::new());
    for block in blocks.filter(|block| block.paths > 0) {
        total.absorb(&block);
        let (paths, mean) =
            (block.paths as f64, block.mean.iter().map(|scores| scores[main]).collect::<Vec<_>>());
        let mean_square = mean
            .iter()
            .enumerate()
            .map(|(row, mean)| mean * mean + block.deviation(row, main) / paths)
            .collect();
        samples.push(Sample { paths, mean, mean_square });
        if !block.final_iterates.is_empty() {
            run.final_iterates =
                Some(block.final_iterates.chunks(problem.dimension).map(<[f64]>::to_vec).collect());
        }
    }

    let length = total.mean.len();
    (run.paths, run.diverged_paths) = (total.paths, total.diverged);
    run.iteration.truncate(length);
    run.gradients_per_agent.truncate(length);
    run.messages_per_agent.truncate(length);
    let curve_if = |exists: bool, metric| exists.then(|| curve(&total, metric as usize));
    run.metrics = Metrics {
        error: curve_if(has_optimum, Metric::Error),
        optimality: curve_if(has_optimum, Metric::Optimality),
        consensus: curve_if(true, Metric::Consensus),
        tracking: curve_if(total.has_tracker, Metric::Tracking),
        suboptimality: curve_if(has_optimum, Metric::Objective),
        gradient_norm: curve_if(!has_optimum, Metric::Objective),
    };
    run.exact.iter_mut().for_each(|exact| exact.error_rms.truncate(length));
    if total.diverged > 0 {
        run.final_iterates = None;
        return run;
    }
    let mean: Vec<f64> = total.mean.iter().map(|scores| scores[main]).collect();
    let scale = problem
        .optimum
        .as_deref()
        .map_or(mean.first().copied().unwrap_or(0.0), crate::linear::norm);
    run.fits =
        fits::fit(&run.iteration, &run.gradients_per_agent, &mean, &samples, scale, analysis);
    run.cost = cost(&run, &mean, analysis.epsilons.as_deref());
    if let Some(exact) = &mut run.exact {
        exact.agrees = agreement::agrees(&exact.error_rms, &samples, scale);
    }
    run
}

fn curve(total: &Block, metric: usize) -> Curve {
    let (paths, rows) = (total.paths as f64, || 0..total.mean.len());
    let mean: Vec<f64> = total.mean.iter().map(|scores| scores[metric]).collect();
    let rms = rows()
        .map(|row| libm::hypot(mean[row], (total.deviation(row, metric) / paths).sqrt()))
        .collect();
    let width = (total.paths > 1)
        .then(|| t_quantile(0.975, total.paths as usize - 1) / (paths * (paths - 1.0)).sqrt());
    let end = |side: f64| {
        width.map(|width| {
            rows()
                .map(|row| mean[row] + side * width * total.deviation(row, metric).sqrt())
                .collect()
        })
    };
    Curve { rms, low: end(-1.0), high: end(1.0), mean }
}

/// By default, the decades below the first error.
fn cost(run: &Run, mean: &[f64], epsilons: Option<&[f64]>) -> Vec<Reached> {
    let decades = (-16..=30).rev().map(|power| round_to(libm::exp10(f64::from(power)), 1));
    let decades: Vec<f64> = decades
        .filter(|&epsilon| mean.first().is_some_and(|&first| epsilon < first * (1.0 - 1e-9)))
        .collect();
    let reached = |&epsilon: &f64| {
        let row = mean.iter().rposition(|&error| error > epsilon).map_or(0, |above| above + 1);
        let iteration = *run.iteration.get(row)?;
        Some(Reached {
            epsilon,
            iteration,
            gradients_per_agent: run.gradients_per_agent[row],
            messages_per_agent: run.messages_per_agent[row],
        })
    };
    epsilons.unwrap_or(&decades).iter().filter_map(reached).collect()
}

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
    let mut seen = std::collections::HashSet::new();
    ranking.retain(|best| seen.insert(best.kind.clone()));
    ranking
}

/// The ranking, if there was a setting to choose.
pub fn best_settings(runs: &[Run]) -> Vec<Best> {
    let kinds: std::collections::HashSet<_> = runs.iter().map(|run| &run.kind).collect();
    if kinds.len() < runs.len() { ranking(runs) } else { Vec::new() }
}
