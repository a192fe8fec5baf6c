//! A run's curves at a budget, which may fall between two recorded iterations.

use crate::results::Run;

/// For a curve to be interpolated, a recorded iteration must lie within this share of the iteration
/// at which the budget runs out.
const NEAR: f64 = 0.125;
/// If a recorded iteration is nearer than this share, the bend of the curve does not matter.
const VERY_NEAR: f64 = 0.02;
/// The most by which a bend may put the interpolated ln(error) wrong, beyond the curve's own
/// interval.
const SMALL_MISS: f64 = 0.05;

/// A place at which to read a run's curves: two rows, each with its weight.
#[derive(Clone, Copy, Debug)]
pub struct Reading([(usize, f64); 2]);

impl Reading {
    pub fn of_row(row: usize) -> Self {
        Self([(row, 1.0), (row, 0.0)])
    }

    /// The reading at the last iteration within the budget. If that was not recorded, ln(mean
    /// error) is interpolated between the recorded ones on either side. Returns `None` if both are
    /// too far away for that.
    pub fn at(run: &Run, budget: f64) -> Option<Self> {
        let gradients = &run.gradients_per_agent;
        let before = gradients.partition_point(|&drawn| drawn <= budget).checked_sub(1)?;
        let after = before + 1;
        let stride = run.iteration.get(after).map_or(1, |next| next - run.iteration[before]);
        if stride == 1 || gradients[before] == budget {
            return Some(Self::of_row(before));
        }
        let gap = Gap { run, before };
        let share = gap.share_bought_by(budget)?;
        if !gap.can_be_read_at(share) {
            return None;
        }
        let mean = &run.ranking_curve()?.mean;
        // A value may be negative, and so has no logarithm.
        if run.ranks_by_difference() || mean[before] == 0.0 || mean[after] == 0.0 {
            return Some(Self([(before, 1.0 - share), (after, share)]));
        }
        // The interpolated mean is expressed as weights on the two rows, so that the same reading
        // can be applied to single paths too.
        let error = mean[before] * libm::pow(mean[after] / mean[before], share);
        let weight_before = (1.0 - share) * error / mean[before];
        let weight_after = share * error / mean[after];
        Some(Self([(before, weight_before), (after, weight_after)]))
    }

    pub fn of(self, curve: &[f64]) -> f64 {
        self.0.iter().map(|&(row, weight)| weight * curve[row]).sum()
    }
}

/// The iterations from one recorded row to the next.
#[derive(Clone, Copy)]
struct Gap<'a> {
    run: &'a Run,
    before: usize,
}

impl Gap<'_> {
    fn start(self) -> f64 {
        self.run.iteration[self.before] as f64
    }

    fn end(self) -> f64 {
        self.run.iteration[self.before + 1] as f64
    }

    fn length(self) -> f64 {
        self.end() - self.start()
    }

    fn middle(self) -> f64 {
        self.start() + self.length() / 2.0
    }

    fn gradients(self) -> f64 {
        let drawn = &self.run.gradients_per_agent;
        drawn[self.before + 1] - drawn[self.before]
    }

    /// The next gap on the side that is asked for, or the one on the other side if there is none.
    fn neighbour(self, is_later: bool) -> Option<Self> {
        let earlier = self.before.checked_sub(1);
        let later = Some(self.before + 1).filter(|next| next + 1 < self.run.iteration.len());
        let before = if is_later { later.or(earlier) } else { earlier.or(later) }?;
        Some(Self { before, ..self })
    }

    /// The share of the gap's iterations that the budget pays for. Batches are assumed to grow by a
    /// steady factor, which is estimated from the neighbouring gap.
    fn share_bought_by(self, budget: f64) -> Option<f64> {
        let spent = (budget - self.run.gradients_per_agent[self.before]) / self.gradients();
        let Some(other) = self.neighbour(false) else {
            // Whatever the growth, a budget that is nearly spent is near the end.
            return (spent > 0.5).then_some(spent);
        };
        let batch = |gap: Self| gap.gradients() / gap.length();
        let steepness = libm::log(batch(self) / batch(other)) / (self.middle() - other.middle());
        let growth = steepness * self.length();
        let grows = growth > 1e-6 && growth.is_finite();
        Some(if grows { libm::log1p(spent * libm::expm1(growth)) / growth } else { spent })
    }

    /// Whether a recorded row is near to this `share` of the gap, and ln(error) is straight enough
    /// to interpolate from there.
    fn can_be_read_at(self, share: f64) -> bool {
        let iteration = self.start() + share * self.length();
        let distance = share.min(1.0 - share) * self.length();
        if distance <= (VERY_NEAR * iteration).max(1.0) {
            return true;
        }
        // A metric that may be negative has no logarithm, so the error stands in for it.
        let run = self.run;
        let curve = if run.ranks_by_difference() { run.main_curve() } else { run.ranking_curve() };
        let Some(curve) = curve else { return false };
        let log = |row: usize| libm::log(curve.mean[row].max(f64::MIN_POSITIVE));
        let slope = |gap: Self| (log(gap.before + 1) - log(gap.before)) / gap.length();
        let miss = distance * (slope(self) - self.neighbour(share > 0.5).map_or(0.0, slope)).abs();
        let row = self.before + 1;
        // A single path has no interval, and may lie far from the true mean anyway, so it gets a
        // wide allowance.
        let noise = curve.high.as_ref().map_or(0.5, |high| high[row] / curve.mean[row] - 1.0);
        distance <= NEAR * iteration && miss <= SMALL_MISS + noise.max(0.0)
    }
}
