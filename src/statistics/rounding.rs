//! Decides which errors come from floating-point rounding, and not from the method.
//!
//! Rounding is in proportion to the numbers that the arithmetic meets. Near the optimum it blurs
//! the last digits of x, and stalls a method whose moves have become smaller than those digits. It
//! can leave a much larger error in a rule that conserves a sum, because that sum keeps every
//! rounding error that it has ever been given. So a floor is put down to rounding only if the run's
//! own arithmetic can leave that much, and if it does not look like a floor of noise or bias.
//!
//! A sum seldom keeps as much as it could, and a small bias leaves the same curve. So where the
//! method may be biased, a floor between the usual and the most is left in doubt.

use gradtrack_engine::theory::Arithmetic;
use gradtrack_numeric::linear::norm;
use serde::{Deserialize, Serialize};

use super::schedules::schedule_swings;
use crate::experiment::plan::{Plan, PlannedRun};
use crate::results::{NetworkFacts, ProblemFacts, Run};

/// Numbers that differ by less than this share of their size differ only by rounding.
const BLUR: f64 = 1e-13;
/// The most that is ever put down to rounding, as a share of the numbers near the optimum.
const PILED_UP: f64 = 1e-9;
/// The same, as a share of the largest error on the way there.
const LEFT_BEHIND: f64 = 1e-11;
/// A conserved sum usually keeps up to this many times the random walk of its last digits.
const USUAL_WALKS: f64 = 4.0;
/// An error that changes by more than this factor within the last quarter of a run is rising.
const RISING: f64 = 1.05;
/// The same factor for an error that grows as k³. An instability grows faster.
const FASTEST_DRIFT: f64 = 1.55;
/// A drift is put down to rounding only if it sets in below this share of the largest error.
const DRIFTS_FROM: f64 = 1e-8;
/// Noise alone would not rise at every one of this many recorded iterations.
pub(super) const STEADY_RISES: usize = 20;

/// What the plan shows of the things that can give a run a floor, or move that floor.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sources {
    /// The operations in one iteration, each of which rounds its result.
    operations: usize,
    may_conserve_a_sum: bool,
    /// Whether nothing moves an agent that is at x*, if that is known. Then noise and disagreement
    /// are only the echo of an error that has another cause.
    is_quiet_at_optimum: Option<bool>,
    /// Whether the method is known to reach x* under these settings, noise and rounding apart.
    #[serde(default)]
    is_unbiased: bool,
    /// Whether the step, the batch or the rule goes up and down within the window of the fits.
    #[serde(default)]
    pub(super) schedule_swings: bool,
}

/// These stand for a method in Rust, and for the runs of an earlier release.
impl Default for Sources {
    fn default() -> Self {
        Self {
            operations: 10,
            may_conserve_a_sum: true,
            is_quiet_at_optimum: None,
            is_unbiased: false,
            schedule_swings: false,
        }
    }
}

impl Sources {
    pub fn of_runs(plan: &Plan) -> Vec<Self> {
        let smoothness = plan.problem.curvature().map(|curvature| curvature.smoothness);
        let is_quiet = plan.samples_vanish_at_optimum(BLUR);
        let of_run = |run: &PlannedRun| {
            let rule = run.method.rule()?;
            let (program, notes) = (&rule.program, &rule.definition.notes);
            let suits_links = notes.on_changing_links.is_empty() || !plan.network.changes();
            let arithmetic = Arithmetic::of(program, smoothness, run.timeline.last_iteration())?;
            Some(Self {
                operations: arithmetic.operations,
                may_conserve_a_sum: arithmetic.conserves_a_sum,
                is_quiet_at_optimum: if program.draws_normals() { Some(false) } else { is_quiet },
                // A step that shrinks fast enough stops any method short of x*.
                is_unbiased: notes.is_exact && suits_links && !run.step.changes(),
                ..Self::default()
            })
        };
        let with_schedule = |run| Self {
            schedule_swings: schedule_swings(run, plan.fit_window),
            ..of_run(run).unwrap_or_default()
        };
        plan.runs.iter().map(with_schedule).collect()
    }
}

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

/// Notes in the run the levels up to which its main metric is only rounding, and may be so.
/// `local_offset` is about how far the agents' own optima lie from x*, or 0 if that is not known.
/// Returns the error above which rounding changes the curve by no more than a thousandth.
pub fn mark_rounding(
    run: &mut Run,
    network: &NetworkFacts,
    problem: &ProblemFacts,
    local_offset: f64,
    sources: Sources,
) -> f64 {
    let Some(mean) = run.main_curve().map(|curve| &curve.mean[..]).filter(|mean| !mean.is_empty())
    else {
        return 1e-100;
    };
    let sizes = Sizes::of(run, mean, problem, local_offset);
    let floor = Floor::of(run, mean);
    let points = sizes.of_points.max(problem.optimum.as_ref().map_or(0.0, |_| floor.last()));
    let is_smooth_and_shared = agents_agree(run, network, points)
        && (run.deterministic
            || roughness(run, floor.ending) <= BLUR * sizes.of_metric.max(floor.last()));
    let has_no_other_cause = is_smooth_and_shared
        || sources.is_quiet_at_optimum.unwrap_or_else(|| floor.is_in_the_last_digit_of_its_fall());
    let size = sizes.of_metric;
    let may_be_rounding = floor.is_reached()
        && has_no_other_cause
        && floor.height < floor.most_by_rounding(size, sources);
    let is_rounding = may_be_rounding
        && (sources.is_unbiased
            || !sources.may_conserve_a_sum
            || floor.height < floor.usual_in_a_sum(size));
    let level = (BLUR * size).max(if is_rounding { 2.0 * floor.height } else { 0.0 });
    let doubtful = if may_be_rounding {
        Some(2.0 * floor.height)
    } else {
        let is_smooth = has_no_other_cause || floor.never_falls();
        floor.start_of_drift(size).filter(|_| sources.may_conserve_a_sum && is_smooth)
    };
    let unblurred =
        (1e3 * level.max(doubtful.unwrap_or(0.0))).max(LEFT_BEHIND * largest(mean)).max(1e-100);
    run.rounding = Some(level);
    run.doubtful_rounding = doubtful.filter(|&doubtful| doubtful > level);
    unblurred
}

fn largest(errors: &[f64]) -> f64 {
    errors.iter().copied().fold(0.0, f64::max)
}

/// The end of an error curve, seen as a floor.
struct Floor<'a> {
    iterations: &'a [u64],
    mean: &'a [f64],
    /// The errors of the last quarter.
    ending: &'a [f64],
    height: f64,
}

impl<'a> Floor<'a> {
    fn of(run: &'a Run, mean: &'a [f64]) -> Self {
        let ending = &mean[run.last_quarter().saturating_sub(1)..];
        Self { iterations: &run.iteration, mean, ending, height: largest(ending) }
    }

    fn last(&self) -> f64 {
        self.mean[self.mean.len() - 1]
    }

    /// The factor by which the error changes from the first half of the ending to the second.
    fn change(&self) -> f64 {
        let (earlier, later) = self.ending.split_at(self.ending.len() / 2);
        let mean = |errors: &[f64]| errors.iter().sum::<f64>() / errors.len() as f64;
        mean(later) / mean(earlier)
    }

    fn is_reached(&self) -> bool {
        self.change() > 0.6
    }

    /// The iterations in which the error fell by a factor of e on its way here. A disturbance that
    /// comes in every iteration moves x by this many times its size.
    fn memory(&self) -> f64 {
        let arrival = self.mean.iter().position(|&error| error <= 10.0 * self.height).unwrap_or(0);
        // A curve that never fell shows only that the memory may be as long as the run.
        let row = if arrival == 0 { self.mean.len() - 1 } else { arrival };
        let fall = libm::log(largest(self.mean) / self.mean[row].max(self.height));
        (self.iterations[row] as f64 / fall.max(1.0)).max(1.0)
    }

    /// Whether one rounding of the largest error, kept for ever, would leave this much.
    fn is_in_the_last_digit_of_its_fall(&self) -> bool {
        self.height < f64::EPSILON * self.memory() * largest(self.mean)
    }

    fn never_falls(&self) -> bool {
        self.ending.len() >= STEADY_RISES && self.ending.is_sorted()
    }

    /// For each recorded iteration, how many it stands for and how large their numbers are.
    fn numbers_met(&self, size: f64) -> impl Iterator<Item = (f64, f64)> {
        let strides = self.iterations.windows(2).map(|pair| (pair[1] - pair[0]) as f64);
        strides.zip(self.mean.iter().map(move |error| size + error))
    }

    /// The highest floor that is put down to rounding in any rule.
    fn ceiling(&self, size: f64) -> f64 {
        (PILED_UP * size).max(LEFT_BEHIND * largest(self.mean))
    }

    /// The highest floor that rounding can leave among numbers of this `size`.
    fn most_by_rounding(&self, size: f64, sources: Sources) -> f64 {
        let ceiling = self.ceiling(size);
        let gain = f64::EPSILON * sources.operations as f64 * self.memory();
        if !sources.may_conserve_a_sum {
            return ceiling.min(gain * size);
        }
        // Where one conserved sum feeds another, the error rises for ever and passes any bound.
        if self.change() > RISING {
            return ceiling;
        }
        let met: f64 = self.numbers_met(size).map(|(count, number)| count * number).sum();
        ceiling.min(gain * met)
    }

    /// What a conserved sum keeps if its errors have random signs, and the rule magnifies none.
    fn usual_in_a_sum(&self, size: f64) -> f64 {
        let add = |walk, (count, number): (f64, f64)| libm::hypot(walk, count.sqrt() * number);
        USUAL_WALKS * f64::EPSILON * self.numbers_met(size).fold(0.0, add)
    }

    /// If the error got down to about rounding and now creeps up, the level that it rose from.
    fn start_of_drift(&self, size: f64) -> Option<f64> {
        let least = self.mean.iter().copied().fold(f64::INFINITY, f64::min);
        let ceiling = self.ceiling(size);
        let got_down = least < ceiling.max(DRIFTS_FROM * largest(self.mean));
        let creeps = (RISING..FASTEST_DRIFT).contains(&self.change());
        (got_down && creeps).then_some(least.max(ceiling.min(2.0 * self.height)))
    }
}

/// How far rounding may have moved a `value` near the end of a run that is ranked by another metric
/// than the main one.
pub fn blur_of_value(run: &Run, value: f64) -> f64 {
    let own = BLUR * value.abs();
    let Some((values, gradients)) = run.ranking_curve().zip(run.main_curve()) else { return own };
    let values = &values.mean;
    if run.other_ranking() != Some("value") {
        return own.max(blur_of_any_metric(run, values, &gradients.mean));
    }
    // A value near 0 may be the difference of larger numbers. It then moves in coarse steps, and
    // so comes back to exactly the same number.
    let ending = &values[run.last_quarter().saturating_sub(1)..];
    let stands_still = ending.windows(2).any(|pair| pair[0] == pair[1]);
    let steps = values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let least_step = steps.filter(|&step| step > 0.0).fold(f64::INFINITY, f64::min);
    let by_steps = if stands_still { 1e3 * least_step } else { 0.0 };
    // Near a minimum the value goes with the square of the gradient, whose rounding is known. The
    // factor allows for a cost that is much flatter there than at the start.
    let share = highest_rounding(run) / gradients.mean[0];
    let by_gradient = 1e4 * (values[0] - value).abs() * share * share;
    own.max(by_steps.max(by_gradient).min(BLUR * values[0].abs()))
}

/// The level up to which the run's main metric may be only rounding.
fn highest_rounding(run: &Run) -> f64 {
    run.doubtful_rounding.or(run.rounding).unwrap_or(0.0)
}

/// Does what [`blur_of_value`] does for a metric of which nothing is known but its `values`, beside
/// the run's `errors`.
fn blur_of_any_metric(run: &Run, values: &[f64], errors: &[f64]) -> f64 {
    let last = values[values.len() - 1];
    let moved = |rows: &[f64]| rows.iter().map(|value| (value - last).abs()).fold(0.0, f64::max);
    // A metric that still falls steeply is not rounding, however low it is. One that is level may
    // be, even where the error is not, as the optimality of a biased method shows.
    let is_level = values[run.last_quarter().saturating_sub(1)].abs() <= 100.0 * last.abs();
    // The metric is taken to be blurred by as large a share of its range as the error is. The way
    // from a distant start is left out, since a square would magnify it past any bias.
    let near = 10.0 * highest_rounding(run).max(errors[errors.len() - 1]);
    let arrival = errors.iter().rposition(|&error| error > near).unwrap_or(0);
    let share = highest_rounding(run) / largest(&errors[arrival..]);
    let share = if share < 1.0 { share.max(BLUR) } else { BLUR };
    let by_range = if is_level { share * moved(&values[arrival..]) } else { 0.0 };
    // Whatever the metric does once the error is down to rounding is rounding too.
    let exhausted = errors.iter().rposition(|&error| !run.may_be_rounding(error));
    by_range.max(moved(&values[exhausted.map_or(0, |row| row + 1)..]))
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

/// Whether a `value` of the metric that ranks a run is 0 but for rounding, or cannot be told from
/// that.
pub fn may_be_zero(run: &Run, value: f64) -> bool {
    match run.other_ranking() {
        Some(_) => value.abs() <= blur_of_value(run, value),
        None => run.may_be_rounding(value),
    }
}
