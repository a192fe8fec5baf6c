//! Chooses each method's best setting, by the error that each run has where it stops.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use gradtrack_base::phrase::round_to;

use super::rounding::{STEADY_RISES, blur_of_value};
use super::sample::Sample;
use crate::experiment::figure_spec::Methods;
use crate::results::{Curve, Results, Run, algorithm_tables};

/// A rise by more than this factor from the third quarter of a run to the last counts as growth, if
/// the intervals of the two quarters do not overlap.
const CLEAR_GROWTH: f64 = 1.1;
/// A rise by more than this factor counts as growth whatever the intervals say, because growth
/// spreads the paths until their intervals could contain anything.
const LARGE_GROWTH: f64 = 3.0;
/// The mean of fewer paths than this wanders so widely that the rise must pass the square of
/// `LARGE_GROWTH`.
const FEW_PATHS: u64 = 5;
/// Among settings that end in rounding, the best is the first to bring its error down to this share
/// of the start.
const FINISH_LINE: f64 = 1e-9;

/// The key by which a method's settings are ordered, with the best as the least. A setting that
/// does not settle loses to any that does, however low its error ends.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Merit {
    pub is_unsettled: bool,
    /// The last mean of the metric that ranks runs, negated if more is better. It is 0 if only
    /// rounding error is left.
    pub ending: f64,
    /// If only rounding error is left, the first iteration at which the error had crossed the
    /// `FINISH_LINE`. This breaks the tie, since the size of a rounding error says nothing about
    /// a setting.
    pub exhausted_at: Option<u64>,
    /// If runs are ranked by another metric than the main one, the first iteration from which that
    /// stays within the `FINISH_LINE` of its end. This breaks a tie between values that only
    /// rounding parts.
    pub arrives_at: u64,
}

impl Merit {
    /// The merit of a run, or `None` if one of its paths diverged, or it lacks the metric that
    /// ranks it.
    pub fn of(run: &Run) -> Option<Self> {
        let (error, curve) = (run.final_error()?, run.main_curve()?);
        if run.other_ranking().is_some() {
            return Self::by_other_metric(run);
        }
        let finish_line = run.rounding.unwrap_or(0.0).max(FINISH_LINE * curve.mean[0]);
        let crossed = curve.mean.iter().position(|&error| error <= finish_line);
        let row = crossed.filter(|_| run.is_only_rounding(error));
        Some(Self {
            is_unsettled: run.unstable
                || (!run.may_be_rounding(error) && rises_at_the_end(run, curve)),
            ending: if row.is_some() { 0.0 } else { error },
            exhausted_at: row.map(|row| run.iteration[row]),
            arrives_at: 0,
        })
    }

    fn by_other_metric(run: &Run) -> Option<Self> {
        let mirrored = run.ranking_curve().filter(|_| run.higher_is_better).map(Curve::mirrored);
        let losses = mirrored.as_ref().or(run.ranking_curve())?;
        let last = *losses.mean.last()?;
        let blur = blur_of_value(run, run.as_loss(last));
        let near = blur.max(FINISH_LINE * (losses.mean[0] - last).abs());
        let far = losses.mean.iter().rposition(|value| (value - last).abs() > near);
        let grows = match run.ranks_by_difference() {
            true => rises_at_the_end(run, &above_their_fall(losses)),
            false => last > blur && rises_at_the_end(run, losses),
        };
        Some(Self {
            is_unsettled: run.unstable || grows,
            ending: without_blur(last, blur),
            exhausted_at: None,
            arrives_at: run.iteration[far.map_or(0, |row| row + 1)],
        })
    }
}

/// Drops the digits of a `value` that lie within its `blur`, so that values which only rounding
/// parts are equal.
fn without_blur(value: f64, blur: f64) -> f64 {
    if value.abs() <= blur {
        return 0.0;
    }
    let digits = libm::log10(value.abs()).floor() - libm::log10(blur).floor();
    round_to(value, digits.clamp(1.0, 13.0) as usize)
}

/// Shifts a curve of values so that its least is the distance that it has fallen from its start. A
/// rise by a tenth then undoes a tenth of that fall, whatever constant the cost holds.
fn above_their_fall(values: &Curve) -> Curve {
    let least = values.mean.iter().copied().fold(f64::INFINITY, f64::min);
    let base = least - (values.mean[0] - least);
    let shifted = |values: &Vec<f64>| values.iter().map(|value| value - base).collect();
    let [low, high] = [&values.low, &values.high].map(|end| end.as_ref().map(shifted));
    Curve::of_band(shifted(&values.mean), low, high)
}

fn rises_at_the_end(run: &Run, curve: &Curve) -> bool {
    let Some(&last) = run.iteration.last() else { return false };
    let last_half = run.iteration.partition_point(|&k| k <= last / 2);
    let last_quarter = run.last_quarter();
    // Where few iterations are recorded, the row before stands for the third quarter.
    let third_quarter = last_half.min(last_quarter.saturating_sub(1));
    let mean = |errors: &[f64]| errors.iter().sum::<f64>() / errors.len() as f64;
    let earlier = |curve: &[f64]| mean(&curve[third_quarter..last_quarter]);
    let later = |curve: &[f64]| mean(&curve[last_quarter..]);

    // A run that starts at x* rises from an error of 0 to its floor, which is not growth.
    if third_quarter == 0 && curve.mean[0] <= FINISH_LINE * later(&curve.mean) {
        return false;
    }
    let rise = later(&curve.mean) / earlier(&curve.mean);
    let bands = curve.low.as_ref().zip(curve.high.as_ref());
    let are_apart = bands.is_some_and(|(low, high)| later(low) > earlier(high));
    let latest = &curve.mean[last_quarter..];
    let never_falls = latest.len() >= STEADY_RISES && latest.is_sorted();
    let large = if run.paths < FEW_PATHS { LARGE_GROWTH * LARGE_GROWTH } else { LARGE_GROWTH };
    rise > if are_apart || never_falls { CLEAR_GROWTH } else { large }
}

/// The blocks of each method's best run so far, which comparisons pair. Those of the other runs
/// are dropped as they are summarised, so that a long sweep takes no more memory.
#[derive(Default)]
pub struct Contenders {
    /// For each run of the experiment, the index of its method.
    methods: Vec<usize>,
    by_method: Mutex<HashMap<usize, Contender>>,
}

struct Contender {
    /// The run's merit and then its position in the experiment, so that a tie goes to the earlier
    /// run in whatever order the runs arrive.
    place: (Merit, usize),
    label: String,
    samples: Vec<Sample>,
}

impl Contenders {
    pub fn of(outline: &Results) -> Self {
        let methods = Methods::of(algorithm_tables(&outline.experiment)).of_run;
        Self { methods, by_method: Mutex::default() }
    }

    /// Keeps the run's samples if it is its method's best run so far. `position` is the run's place
    /// in the experiment.
    pub fn offer(&self, position: usize, run: &Run, mut samples: Vec<Sample>) {
        let Some((merit, &method)) = Merit::of(run).zip(self.methods.get(position)) else { return };
        let place = (merit, position);
        let mut by_method = self.by_method.lock().unwrap_or_else(PoisonError::into_inner);
        if by_method.get(&method).is_none_or(|held| place < held.place) {
            samples.iter_mut().for_each(|sample| sample.mean_square = Vec::new());
            by_method.insert(method, Contender { place, label: run.label.clone(), samples });
        }
    }

    /// Hands over the samples that were kept, by the labels of their runs.
    pub(super) fn take(&self) -> HashMap<String, Vec<Sample>> {
        let mut by_method = self.by_method.lock().unwrap_or_else(PoisonError::into_inner);
        by_method.drain().map(|(_, held)| (held.label, held.samples)).collect()
    }
}
