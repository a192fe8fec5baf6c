//! The trend of ln(error) against one axis, over one stretch of the curve.

use std::ops::Range;

use super::basis::Basis;
use super::resampled::Logs;
use crate::results::Estimate;

/// A change in ln(error) that is too small to fit.
pub const FLAT_CHANGE: f64 = 0.05;
/// The one-sided confidence level at which a statistic surely stands out from the noise.
pub const SURE: f64 = 0.9995;
/// The one-sided confidence level at which a statistic is likely to be more than noise.
pub const LIKELY: f64 = 0.975;

/// How far a curve may bend and still count as a line.
#[derive(Clone, Copy)]
pub struct Tolerance {
    /// The share by which the slopes of the curve's two halves may differ.
    pub share: f64,
    /// The confidence level of the noise, by which the slopes may differ if that is more.
    pub level: f64,
}

pub struct Trend<'a> {
    logs: &'a Logs,
    points: Range<usize>,
    /// Parabolas over the axis scaled to [0, 1]. On that scale, the slope is the change over the
    /// stretch, and the coefficient of x² is the difference between the slopes of its two halves.
    basis: Basis,
    span: f64,
    /// The root mean square residual of the fitted parabola. It stands in for the noise where the
    /// paths are too few to resample.
    roughness: f64,
}

impl<'a> Trend<'a> {
    /// The trend over the given `points`, or `None` if they are too few. `axis` has a value for
    /// each point of `logs`.
    pub fn new(logs: &'a Logs, axis: &[f64], points: Range<usize>) -> Option<Self> {
        let axis = &axis[points.clone()];
        let least = axis.iter().copied().reduce(f64::min)?;
        let span = axis.iter().copied().fold(least, f64::max) - least;
        let scaled: Vec<f64> = axis.iter().map(|value| (value - least) / span).collect();
        let basis = Basis::parabolas(&scaled)?;
        let roughness = basis.miss(2, &logs.observed[points.clone()]);
        Some(Self { logs, points, basis, span, roughness })
    }

    fn change_of(&self, logs: &[f64]) -> f64 {
        self.basis.leading_factor(1, &logs[self.points.clone()])
    }

    fn bend_of(&self, logs: &[f64]) -> f64 {
        self.basis.leading_factor(2, &logs[self.points.clone()])
    }

    fn slope_of(&self, logs: &[f64]) -> f64 {
        self.change_of(logs) / self.span
    }

    pub fn change(&self) -> f64 {
        self.change_of(&self.logs.observed)
    }

    pub fn slope(&self) -> f64 {
        self.slope_of(&self.logs.observed)
    }

    /// The change that noise alone would pass with a chance of 1 − `probability`.
    fn noise(&self, probability: f64) -> f64 {
        let resampled = self.logs.noise(probability, |logs| self.change_of(logs));
        resampled.unwrap_or(3.0 * self.roughness)
    }

    /// Whether the error changes by enough to fit, and by more than noise at this level.
    pub fn changes(&self, level: f64) -> bool {
        self.change().abs() >= FLAT_CHANGE.max(self.noise(level).min(3.0))
    }

    /// Whether the change is small beside the curve's own ups and downs.
    pub fn wanders(&self) -> bool {
        // A curve that falls to rounding error is rough at its foot, but it does not wander.
        self.change().abs() < 3.0 * self.roughness && self.roughness < 1.0
    }

    /// Whether the curve goes up and down about its line by more than noise can explain. The paths
    /// show how much that is, unless the curve `is_unlike_noise` anyway.
    pub fn swings(&self, is_unlike_noise: bool) -> bool {
        let square = |logs: &[f64]| self.basis.miss(1, &logs[self.points.clone()]).powi(2);
        let by_noise = if is_unlike_noise { Some(0.0) } else { self.logs.most_by_noise(square) };
        let least = (FLAT_CHANGE / 2.0).powi(2);
        by_noise.is_some_and(|by_noise| square(&self.logs.observed) > by_noise.max(least))
    }

    fn noise_in_bend(&self, level: f64) -> f64 {
        let resampled = self.logs.noise(level, |logs| self.bend_of(logs));
        resampled.unwrap_or(12.0 * self.roughness).min(12.0)
    }

    pub fn bends(&self, tolerance: Tolerance) -> bool {
        let allowed =
            self.noise_in_bend(tolerance.level).max(tolerance.share * self.change().abs());
        self.bend_of(&self.logs.observed).abs() > allowed || self.roughness > 1.0
    }

    /// Whether the curve is shown to bend by no more than the tolerance. In [`bends`](Self::bends)
    /// noise counts in favour of the line, but here it counts against it.
    pub fn is_surely_within(&self, tolerance: Tolerance) -> bool {
        let most = self.bend_of(&self.logs.observed).abs() + self.noise_in_bend(tolerance.level);
        most <= tolerance.share * self.change().abs()
    }

    /// Returns the share by which an `earlier` stretch on the same axis is steeper than this one,
    /// and the noise in that share.
    pub fn steepening(&self, earlier: &Self, level: f64) -> (f64, f64) {
        let gap_of = |logs: &[f64]| earlier.slope_of(logs) - self.slope_of(logs);
        let by_roughness =
            || libm::hypot(self.noise(level) / self.span, earlier.noise(level) / earlier.span);
        let noise = self.logs.noise(level, gap_of).unwrap_or_else(by_roughness);
        (gap_of(&self.logs.observed) / self.slope(), noise / self.slope().abs())
    }

    /// Estimates `of_slope`, an increasing function of the slope, with its interval. Returns `None`
    /// if the function is not defined at the observed slope.
    pub fn estimate(&self, of_slope: impl Fn(f64) -> Option<f64>) -> Option<Estimate> {
        let at = |slope| of_slope(slope).filter(|value| value.is_finite());
        let slope = self.slope();
        let margin = self.logs.margin(0.975, |logs| self.slope_of(logs));
        let ends = margin.and_then(|margin| at(slope - margin).zip(at(slope + margin)));
        let (low, high) = ends.unzip();
        Some(Estimate { value: at(slope)?, low, high })
    }
}
