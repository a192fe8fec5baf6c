//! Which law a curve follows: geometric in the iteration, a power of the gradients, or a floor.
//!
//! Over a window from k to 2k, the two laws differ by less than the noise of a few dozen paths. But
//! one octave earlier, from k/2 to k, a power law is twice as steep for each iteration, and a
//! geometric law is half as steep for each doubling. So the octaves before the window are evidence
//! too.

use std::ops::Range;

use super::basis::Basis;
use super::resampled::Logs;
use super::sample::Sample;
use super::trend::{LIKELY, SURE, Tolerance, Trend};
use crate::results::Run;

/// Evidence is taken from iterations that span this factor, the window included.
const REACH: u64 = 8;
/// The most points that are taken from an earlier octave. More would add time, and little else.
const POINTS_PER_OCTAVE: usize = 64;
/// The share by which an octave may be shallower than the next under one law. It is the smaller
/// allowance, because a shallower octave is how a floor announces itself.
const MOST_SHALLOWER: f64 = 0.25;
/// The share by which an octave may be steeper than the next under one law. The effect of the start
/// makes it steeper while that is still fading.
const MOST_STEEPER: f64 = 0.45;
/// The confidence level at which two octaves are taken to differ in slope.
const DIFFERENT: f64 = 0.99;
/// The tolerance for a line that has only the window as its evidence.
const STRAIGHT: Tolerance = Tolerance { share: 0.12, level: SURE };
/// The tolerance for a geometric law, which bends a little as its faster modes die out. A power law
/// would bend by 0.34.
const GEOMETRIC: Tolerance = Tolerance { share: 0.2, level: 0.995 };
/// The tolerance that a geometric law must be shown to keep within, if the octave before the window
/// does not confirm it.
const PLAINLY_STRAIGHT: Tolerance = Tolerance { share: 0.25, level: 0.9 };
/// With more noise than this in an octave's slope, a power law's doubled slope could pass unseen.
const HIDES_POWER: f64 = 0.7;
/// With more noise than this in an octave's slope, the bend before a floor could pass unseen.
const HIDES_KNEE: f64 = 1.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    Floor,
    Geometric,
    Power,
    /// Under batches that grow geometrically, the two are one law.
    Both,
    /// No law holds, or the paths cannot tell which.
    Neither,
}

/// A curve in its window, and in the octaves before it.
pub struct Evidence {
    logs: Logs,
    /// The points of `logs` that lie in the window.
    window: Range<usize>,
    /// The points of `logs` in each earlier octave. The octave nearest to the window comes first.
    octaves: Vec<Range<usize>>,
    iterations: Vec<f64>,
    log_gradients: Vec<f64>,
    /// The logarithm of the gradients drawn after the start. An expensive start flattens
    /// ln(gradients) into a line in the iteration, on which any geometric law would pass for a
    /// power law.
    log_later_gradients: Vec<f64>,
    has_geometric_cost: bool,
}

impl Evidence {
    /// Gathers the evidence for a `window` of the run's rows. No power law is found unless the run
    /// has drawn some gradients by the first of them.
    pub fn new(
        run: &Run,
        mean: &[f64],
        samples: &[Sample],
        window: Range<usize>,
        seed: u64,
    ) -> Self {
        let last = run.iteration[window.end - 1];
        let mut rows: Vec<usize> = window.clone().collect();
        let mut octaves = Vec::new();
        let mut end = run.iteration[window.start];
        while end > 1 && end * REACH > last + last / 4 {
            let octave = rows_between(run, end.div_ceil(2), end);
            let stride = octave.len().div_ceil(POINTS_PER_OCTAVE).max(1);
            let first = rows.len();
            rows.extend(octave.step_by(stride));
            octaves.push(first..rows.len());
            end = end.div_ceil(2);
        }
        let along = |value: &dyn Fn(usize) -> f64| rows.iter().map(|&row| value(row)).collect();
        Self {
            logs: Logs::new(mean, samples, &rows, seed),
            window: 0..window.len(),
            octaves,
            iterations: along(&|row| run.iteration[row] as f64),
            log_gradients: along(&|row| libm::log(run.gradients_per_agent[row])),
            log_later_gradients: along(&|row| log_later_gradients(run, row.max(1))),
            has_geometric_cost: has_geometric_cost(run, last),
        }
    }

    pub fn by_iteration(&self) -> Option<Trend<'_>> {
        Trend::new(&self.logs, &self.iterations, self.window.clone())
    }

    pub fn by_gradients(&self) -> Option<Trend<'_>> {
        Trend::new(&self.logs, &self.log_gradients, self.window.clone())
    }

    /// The trend against `axis` in the window, and then in each earlier octave until one has too
    /// few points.
    fn trends(&self, axis: &[f64]) -> Vec<Trend<'_>> {
        let stretches = std::iter::once(&self.window).chain(&self.octaves);
        stretches.map_while(|points| Trend::new(&self.logs, axis, points.clone())).collect()
    }

    /// Whether a fall that is lost in the window's noise may be the continuation of the fall before
    /// the window.
    fn may_keep_falling(&self) -> bool {
        /// No power law of any use falls more slowly than this.
        const SLOWEST: f64 = -0.25;
        let trend = |points| Trend::new(&self.logs, &self.log_later_gradients, points);
        let before = trend(self.window.end..self.iterations.len());
        let Some((window, before)) = trend(self.window.clone()).zip(before) else { return false };
        let (steeper, noise) = window.steepening(&before, LIKELY);
        let was_falling = before.changes(LIKELY) && before.slope() < SLOWEST;
        let goes_on = window.changes(LIKELY) || steeper <= noise.max(MOST_STEEPER);
        was_falling && window.slope() < 0.0 && goes_on
    }

    pub fn law(&self, by_iteration: &Trend) -> Law {
        /// A change of this much in ln(error) rules out a floor, even if the change is only likely
        /// and not sure.
        const LARGE: f64 = 0.3;
        if by_iteration.wanders() || !by_iteration.changes(SURE) {
            let is_likely = by_iteration.changes(LIKELY);
            let is_large =
                is_likely && !by_iteration.wanders() && by_iteration.change().abs() > LARGE;
            if !is_large && !self.may_keep_falling() {
                return Law::Floor;
            }
            if !is_likely {
                return Law::Neither;
            }
        }
        let is_falling_line = |trend: Trend| !trend.bends(STRAIGHT) && trend.slope() < 0.0;
        let may_be_power = self.by_gradients().is_some_and(is_falling_line);
        if !self.has_geometric_cost {
            return self.choose(may_be_power);
        }
        match (!by_iteration.bends(STRAIGHT), may_be_power) {
            (true, true) => Law::Both,
            (true, false) => Law::Geometric,
            (false, true) => Law::Power,
            (false, false) => Law::Neither,
        }
    }

    /// Chooses whichever of the geometric law and the power law holds further back, or neither if
    /// the evidence for it is too weak.
    fn choose(&self, may_be_power: bool) -> Law {
        let by_iteration = self.trends(&self.iterations);
        let by_gradients = self.trends(&self.log_later_gradients);
        let geometric = stretches_on_one_line(&by_iteration, GEOMETRIC);
        let power = stretches_on_one_line(&by_gradients, STRAIGHT);
        if geometric > power {
            let holds = is_borne_out(&by_iteration[..geometric], HIDES_POWER)
                || by_iteration[0].is_surely_within(PLAINLY_STRAIGHT);
            return if holds { Law::Geometric } else { Law::Neither };
        }
        // A geometric law on its way to a floor passes for a power law over an octave or two, so a
        // power law must hold throughout.
        let holds_throughout = may_be_power && power > geometric && power == by_gradients.len();
        let holds = holds_throughout && (power == 1 || is_borne_out(&by_gradients, HIDES_KNEE));
        if holds { Law::Power } else { Law::Neither }
    }
}

/// Whether the octave before the window has the window's slope, with so little noise that the match
/// means something.
fn is_borne_out(on_one_line: &[Trend], most_noise: f64) -> bool {
    let [window, octave, ..] = on_one_line else { return false };
    let (_, noise) = window.steepening(octave, DIFFERENT);
    noise < most_noise
}

/// How many stretches in a row, from the window back, have one slope.
fn stretches_on_one_line(trends: &[Trend], tolerance: Tolerance) -> usize {
    if trends.first().is_none_or(|window| window.bends(tolerance)) {
        return 0;
    }
    let has_one_slope = |pair: &&[Trend]| {
        let (later, earlier) = (&pair[0], &pair[1]);
        let (steeper, noise) = later.steepening(earlier, DIFFERENT);
        steeper.abs() <= noise.max(if steeper > 0.0 { MOST_STEEPER } else { MOST_SHALLOWER })
    };
    1 + trends.windows(2).take_while(has_one_slope).count()
}

/// The rows of the iterations from `first` to `last`.
pub fn rows_between(run: &Run, first: u64, last: u64) -> Range<usize> {
    run.iteration.partition_point(|&k| k < first)..run.iteration.partition_point(|&k| k <= last)
}

fn log_later_gradients(run: &Run, row: usize) -> f64 {
    libm::log(run.gradients_per_agent[row] - run.gradients_per_agent[0])
}

/// Whether ln(gradients) is a line in the iteration, over the octave up to `last`.
fn has_geometric_cost(run: &Run, last: u64) -> bool {
    /// How far ln(gradients) may miss a line, as a share of its change. Gradients that grow as any
    /// power of k miss a line by 0.026.
    const MISS: f64 = 0.013;
    let rows = rows_between(run, last.div_ceil(2), last);
    let shares: Vec<f64> =
        rows.clone().map(|row| run.iteration[row] as f64 / last as f64).collect();
    let logs: Vec<f64> = rows.map(|row| log_later_gradients(run, row)).collect();
    let Some(basis) = Basis::parabolas(&shares) else { return false };
    basis.miss(1, &logs) <= MISS * (logs[logs.len() - 1] - logs[0])
}
