//! Chooses each method's best setting, by the error that each run has where it stops.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::rounding::{DRIFT, is_only_rounding};
use super::sample::Sample;
use crate::results::Run;

/// A rise by more than this factor from the third quarter of a run to the last counts as growth, if
/// the intervals of the two quarters do not overlap.
const CLEAR_GROWTH: f64 = 1.1;
/// A rise by more than this factor counts as growth whatever the intervals say, because growth
/// spreads the paths until their intervals could contain anything.
const LARGE_GROWTH: f64 = 3.0;
/// The mean of fewer paths than this wanders so widely that the rise must pass the square of
/// `LARGE_GROWTH`.
const FEW_PATHS: u64 = 5;

/// The key by which a method's settings are ordered, with the best as the least. A setting that
/// does not settle loses to any that does, however low its error ends.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Merit {
    pub is_unsettled: bool,
    /// The last mean error, or 0 if only rounding error is left.
    final_error: f64,
    /// If only rounding error is left, the first iteration at which the error was below `DRIFT`
    /// times its start. This breaks the tie, since the size of a rounding error says nothing about
    /// a setting.
    pub exhausted_at: Option<u64>,
}

impl Merit {
    /// The merit of a run, or `None` if one of its paths diverged.
    pub fn of(run: &Run) -> Option<Self> {
        let (error, mean) = (run.final_error()?, &run.main_curve()?.mean);
        let scale = mean[0];
        let near_the_end = mean.iter().position(|&error| error < DRIFT * scale);
        let row = near_the_end.filter(|_| is_only_rounding(error, run, scale));
        Some(Self {
            is_unsettled: run.unstable || rises_at_the_end(run),
            final_error: if row.is_some() { 0.0 } else { error },
            exhausted_at: row.map(|row| run.iteration[row]),
        })
    }
}

fn rises_at_the_end(run: &Run) -> bool {
    let (Some(curve), Some(&last)) = (run.main_curve(), run.iteration.last()) else { return false };
    let last_half = run.iteration.partition_point(|&k| k <= last / 2);
    let last_quarter = run.last_quarter();
    // Where few iterations are recorded, the row before stands for the third quarter.
    let third_quarter = last_half.min(last_quarter.saturating_sub(1));
    let mean = |errors: &[f64]| errors.iter().sum::<f64>() / errors.len() as f64;
    let earlier = |curve: &[f64]| mean(&curve[third_quarter..last_quarter]);
    let later = |curve: &[f64]| mean(&curve[last_quarter..]);

    // A run that starts at x* rises from an error of 0 to its floor, which is not growth.
    let is_from_nothing = third_quarter == 0 && curve.mean[0] < DRIFT;
    if is_from_nothing || later(&curve.mean) < DRIFT * curve.mean[0].max(1.0) {
        return false;
    }
    let rise = later(&curve.mean) / earlier(&curve.mean);
    let bands = curve.low.as_ref().zip(curve.high.as_ref());
    let are_apart = bands.is_some_and(|(low, high)| later(low) > earlier(high));
    // Noise alone would not rise at every one of so many recorded iterations.
    let latest = &curve.mean[last_quarter..];
    let never_falls = latest.len() >= 20 && latest.is_sorted();
    let large = if run.paths < FEW_PATHS { LARGE_GROWTH * LARGE_GROWTH } else { LARGE_GROWTH };
    rise > if are_apart || never_falls { CLEAR_GROWTH } else { large }
}

/// The blocks of each method's best run so far, which comparisons pair. Those of the other runs
/// are dropped as they are summarised, so that a long sweep takes no more memory.
#[derive(Default)]
pub struct Contenders(Mutex<HashMap<String, Contender>>);

struct Contender {
    /// The run's merit and then its position in the experiment, so that a tie goes to the earlier
    /// run in whatever order the runs arrive.
    place: (Merit, usize),
    samples: Vec<Sample>,
}

impl Contenders {
    /// Keeps the run's samples if it is its method's best run so far. `position` is the run's place
    /// in the experiment.
    pub fn offer(&self, position: usize, run: &Run, mut samples: Vec<Sample>) {
        let Some(merit) = Merit::of(run) else { return };
        let place = (merit, position);
        let mut by_kind = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if by_kind.get(&run.kind).is_none_or(|held| place < held.place) {
            samples.iter_mut().for_each(|sample| sample.mean_square = Vec::new());
            by_kind.insert(run.kind.clone(), Contender { place, samples });
        }
    }

    pub(super) fn take(&self, kind: &str) -> Vec<Sample> {
        let mut by_kind = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        by_kind.remove(kind).map_or(Vec::new(), |contender| contender.samples)
    }
}
