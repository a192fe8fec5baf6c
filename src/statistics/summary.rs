//! One run's curves, fits and costs.

use gradtrack_engine::metric::kinds::{suboptimality, value};
use gradtrack_engine::metric::{Metric, main_metric};

use super::rounding::{Sources, mark_rounding};
use super::sample::{Analysis, Sample};
use super::student::t_quantile;
use super::{agreement, cost, fits};
use crate::results::{Curve, Metrics, NetworkFacts, ProblemFacts, Run};
use crate::simulation::{Block, Moments};

/// Fills in a run that holds only its label, its timeline and any exact curve, and returns it with
/// each block's sample of the metric that ranks it. `blocks` must come in order, and include the
/// empty ones.
pub fn summarise(
    mut run: Run,
    network: &NetworkFacts,
    problem: &ProblemFacts,
    blocks: impl Iterator<Item = Block>,
    analysis: &Analysis,
    sources: Sources,
) -> (Run, Vec<Sample>) {
    let main = main_metric(problem.optimum.is_some());
    let mut total = Moments::default();
    let (mut samples, mut values, mut kept) = (Vec::new(), Vec::new(), Vec::new());
    let ranking = run.rank_by.clone().unwrap_or(value::METRIC.name.into());
    let asks_for_value = analysis.requested.iter().any(|name| name == value::METRIC.name);
    for (index, mut block) in blocks.enumerate().filter(|(_, block)| block.moments.paths > 0) {
        if let Some(least) = problem.optimal_value.filter(|_| asks_for_value) {
            block.moments.add_shifted(&value::METRIC, &suboptimality::METRIC, least);
        }
        samples.push(Sample::of(index, &block.moments, main));
        let mut named = analysis.named(block.moments.mean.metrics()).into_iter();
        let ranked = named.find(|&(name, column)| name == ranking && column != main);
        values.extend(ranked.map(|(_, column)| Sample::of(index, &block.moments, column)));
        if !block.final_iterates.is_empty() {
            let agents = block.final_iterates.chunks(problem.dimension);
            run.final_iterates = Some(agents.map(<[f64]>::to_vec).collect());
        }
        // Each of the first blocks holds one path, so its mean is that path's curve. The list ends
        // at a path that is missing, so that a place in it is always the number of a path.
        if index == kept.len() && index < analysis.keep_paths {
            kept.push(block.moments.mean.clone());
        }
        total.absorb(block.moments);
    }

    let length = total.mean.rows();
    run.paths = total.paths;
    run.diverged_paths = total.diverged;
    run.iteration.truncate(length);
    run.gradients_per_agent.truncate(length);
    run.messages_per_agent.truncate(length);
    run.bits_per_agent.truncate(length);
    run.seconds.truncate(length);
    kept.iter_mut().for_each(|path| path.truncate(length));
    let mut curves = Vec::new();
    for (name, column) in analysis.named(total.mean.metrics()) {
        let paths = kept.iter().map(|path| path.column(column)).collect();
        let curve = Curve { paths, ..curve(&total, column) };
        let undefined = |values: &Vec<f64>| values.iter().position(|value| !value.is_finite());
        match curve.lists().filter_map(undefined).min() {
            Some(row) => _ = run.undefined_metrics.insert(name.into(), run.iteration[row]),
            None => curves.push((name, curve)),
        }
    }
    run.metrics = Metrics::from_named(curves.into_iter());
    run.exact.iter_mut().for_each(|exact| exact.error_rms.truncate(length));
    if total.diverged > 0 {
        run.final_iterates = None;
        return (run, samples);
    }
    let mean = total.mean.column(main);
    let local_offset = analysis.local_offset.unwrap_or(0.0);
    let unblurred = mark_rounding(&mut run, network, problem, local_offset, sources);
    run.fits = fits::fit(&run, &mean, &samples, analysis, sources.schedule_swings);
    run.cost = cost::cost(&run, analysis.epsilons.as_deref());
    let agrees = agreement::agrees(&run, &samples, unblurred);
    run.exact.iter_mut().for_each(|exact| exact.agrees = agrees);
    (run, if values.is_empty() { samples } else { values })
}

pub fn curve(total: &Moments, metric: &Metric) -> Curve {
    let paths = total.paths as f64;
    let mean = total.mean.column(metric);
    let deviations = total.deviations_of(metric);
    let rows = || mean.iter().zip(&deviations);
    let rms = rows().map(|(&mean, squares)| libm::hypot(mean, (squares / paths).sqrt())).collect();
    if total.paths < 2 {
        return Curve { rms, ..Curve::of_band(mean, None, None) };
    }
    let width = t_quantile(0.975, total.paths as usize - 1) / (paths * (paths - 1.0)).sqrt();
    let end = |width: f64| rows().map(|(mean, squares)| mean + width * squares.sqrt()).collect();
    let (low, high) = (Some(end(-width)), Some(end(width)));
    let std = deviations.iter().map(|squares| (squares / (paths - 1.0)).sqrt()).collect();
    Curve { rms, std: Some(std), ..Curve::of_band(mean, low, high) }
}
