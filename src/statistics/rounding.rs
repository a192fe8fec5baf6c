//! Decides which errors come from floating-point rounding, and not from the method.
//!
//! Rounding is in proportion to the numbers that the arithmetic meets. Near the optimum it blurs
//! the last digits of x. It can also leave a much larger error that never decays, because a sum
//! that a method conserves keeps every rounding error that it has ever been given. Such an error
//! moves all agents alike, and changes smoothly if at all. That tells it from a real floor of noise
//! or bias, however low the floor lies.

use gradtrack_numeric::linear::norm;

use crate::results::{NetworkFacts, ProblemFacts, Run};

/// Numbers that differ by less than this share of their size differ only by rounding.
pub const BLUR: f64 = 1e-13;
/// The most that conserved sums pile up, as a share of the numbers near the optimum.
const PILED_UP: f64 = 1e-9;
/// The most that they keep from the way there, as a share of the largest error on that way.
const LEFT_BEHIND: f64 = 1e-11;

/// The sizes of the numbers in a run's arithmetic when it is near its end.
struct Sizes {
    /// The size in the units of x.
    of_points: f64,
    /// The size in the units of the main metric, which is a gradient's length if there is no x*.
    of_metric: f64,
}

impl Sizes {
    fn of(run: &Run, mean: &[f64], problem: &ProblemFacts, local_offset: f64) -> Self {
        if let Some(optimum) = &problem.optimum {
            let size = norm(optimum).max(local_offset);
            return Self { of_points: size, of_metric: size };
        }
        let points = run.final_iterates.iter().flatten();
        let of_points = points.map(|point| norm(point)).fold(0.0, f64::max);
        let by_curvature = problem.smoothness.map(|smoothness| smoothness * of_points);
        Self { of_points, of_metric: by_curvature.unwrap_or(mean[0]) }
    }
}

/// Finds the level up to which the run's main metric is only rounding, and notes it in the run if
/// that gets so low. `local_offset` is about how far the agents' own optima lie from x*, or 0 if
/// that is not known. Returns the error above which rounding changes the curve by no more than a
/// thousandth.
pub fn mark_rounding(
    run: &mut Run,
    network: &NetworkFacts,
    problem: &ProblemFacts,
    local_offset: f64,
) -> f64 {
    let level = level_of(run, network, problem, local_offset);
    let errors = || run.main_curve().into_iter().flat_map(|curve| &curve.mean).copied();
    let unblurred = (1e3 * level).max(LEFT_BEHIND * errors().fold(0.0, f64::max)).max(1e-100);
    run.rounding = errors().any(|error| error <= level).then_some(level);
    unblurred
}

fn level_of(run: &Run, network: &NetworkFacts, problem: &ProblemFacts, local_offset: f64) -> f64 {
    let Some(mean) = run.main_curve().map(|curve| &curve.mean[..]).filter(|mean| !mean.is_empty())
    else {
        return 0.0;
    };
    let Sizes { of_points, of_metric } = Sizes::of(run, mean, problem, local_offset);
    let largest = |errors: &[f64]| errors.iter().copied().fold(0.0, f64::max);
    let from = run.last_quarter().saturating_sub(1);
    let (ending, last) = (&mean[from..], mean[mean.len() - 1]);
    let plateau = largest(ending);
    let is_piled_up = last > 0.5 * ending[0]
        && plateau < (PILED_UP * of_metric).max(LEFT_BEHIND * largest(mean))
        && agents_agree(
            run,
            network,
            of_points.max(problem.optimum.as_ref().map_or(0.0, |_| last)),
        )
        && (run.deterministic || roughness(run, ending) <= BLUR * of_metric.max(last));
    if is_piled_up { (2.0 * plateau).max(BLUR * of_metric) } else { BLUR * of_metric }
}

/// Whether the agents end as close together as numbers of this `size` let mixing bring them.
fn agents_agree(run: &Run, network: &NetworkFacts, size: f64) -> bool {
    let agents = network.agents as f64;
    let mixing_time = network.sigma.map_or(agents, |sigma| 1.0 / (1.0 - sigma));
    let consensus = run.metrics.consensus.as_ref().and_then(|curve| curve.mean.last());
    consensus.is_none_or(|&apart| apart <= 0.1 * BLUR * size * agents.sqrt() * mixing_time)
}

/// About how far one iteration jolts the error of one path, judged by the `ending` of the mean
/// curve. It is what shows noise where the agents agree by design, as with a central server.
fn roughness(run: &Run, ending: &[f64]) -> f64 {
    let bend = |three: &[f64]| three[0] - 2.0 * three[1] + three[2];
    let jolts: Vec<f64> = match ending {
        [first, last] => vec![last - first],
        _ => ending.windows(3).map(bend).collect(),
    };
    let iterations = &run.iteration[run.iteration.len() - ending.len()..];
    let spanned = (iterations[iterations.len() - 1] - iterations[0]).max(1);
    norm(&jolts) * (run.paths as f64 / spanned as f64).sqrt()
}
