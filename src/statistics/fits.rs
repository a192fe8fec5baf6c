//! The linear rate, the oracle exponent, and the paper's quadratic fit.
//!
//! The points of one curve are strongly correlated, so intervals come from resampling paths,
//! never from the residuals of a regression.

use std::ops::Range;

use super::sample::{Analysis, Sample};
use super::student::t_quantile;
use crate::linear::{add_scaled, dot, norm};
use crate::random::{Address, Purpose, Random};
use crate::results::{Estimate, Fits, Quadratic, Shape};

const RESAMPLES: usize = 400;
/// Fewer points cannot show whether a curve bends.
const FEWEST_POINTS: usize = 6;
/// A change in ln(error) over the window that is too small to fit.
const FLAT_CHANGE: f64 = 0.05;
/// A curve bends if the slopes of its two halves differ by this share, and by more than noise.
const BEND: f64 = 0.12;
/// An error this small, relative to x*, is mostly rounding.
const ROUNDING: f64 = 1e-14;

/// Least squares on 1, x and x² as orthonormal columns, so that a fit is three dot products.
struct Basis {
    columns: [Vec<f64>; 3],
    /// Column j of the original is Σᵢ `triangle[j][i]` × orthonormal column i.
    triangle: [[f64; 3]; 3],
}

impl Basis {
    /// `None` if the columns are dependent.
    fn new(mut columns: [Vec<f64>; 3]) -> Option<Self> {
        let mut triangle = [[0.0; 3]; 3];
        for (j, parts) in triangle.iter_mut().enumerate() {
            let (earlier, column) = columns.split_at_mut(j);
            let length = norm(&column[0]);
            let column = &mut column[0];
            for (i, unit) in earlier.iter().enumerate() {
                parts[i] = dot(unit, column);
                add_scaled(column, -parts[i], unit);
            }
            parts[j] =
                Some(norm(column)).filter(|&left| left > 1e-9 * length && left.is_finite())?;
            column.iter_mut().for_each(|value| *value /= parts[j]);
        }
        Some(Self { columns, triangle })
    }

    fn project(&self, y: &[f64]) -> [f64; 3] {
        self.columns.each_ref().map(|column| dot(column, y))
    }

    fn coefficients(&self, y: &[f64]) -> [f64; 3] {
        let p = self.project(y);
        let t = &self.triangle;
        let third = p[2] / t[2][2];
        let second = (p[1] - t[2][1] * third) / t[1][1];
        [(p[0] - t[1][0] * second - t[2][0] * third) / t[0][0], second, third]
    }
}

/// ln(error) against one axis.
struct Trend {
    slope: f64,
    /// Half the width of its 95% interval.
    margin: Option<f64>,
    shape: Shape,
}

/// ln(mean error) in the window: of the paths, and of each resampling of them.
struct Logs {
    observed: Vec<f64>,
    resampled: Vec<Vec<f64>>,
    blocks: usize,
}

impl Logs {
    fn new(mean: &[f64], samples: &[Sample], rows: Range<usize>, seed: u64) -> Self {
        let log = |value: f64| libm::log(value.max(f64::MIN_POSITIVE));
        let mut random = Random::new(Address::new(seed, Purpose::Resampling));
        let resample = |_| {
            let mut sum = vec![0.0; rows.len()];
            let mut paths = 0.0;
            for _ in samples {
                let sample = &samples[random.index(samples.len())];
                add_scaled(&mut sum, sample.paths, &sample.mean[rows.clone()]);
                paths += sample.paths;
            }
            sum.into_iter().map(|sum| log(sum / paths)).collect()
        };
        let resampled = (0..if samples.len() > 1 { RESAMPLES } else { 0 }).map(resample).collect();
        Self {
            observed: mean[rows].iter().map(|&mean| log(mean)).collect(),
            resampled,
            blocks: samples.len(),
        }
    }

    /// The standard error of a statistic; resampling few blocks understates it by √(1 − 1/b).
    fn standard_error(&self, statistic: impl Fn(&[f64]) -> f64) -> Option<f64> {
        let values: Vec<f64> = self.resampled.iter().map(|logs| statistic(logs)).collect();
        let first = *values.first()?;
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / RESAMPLES as f64;
        let variance = values.iter().map(|value| (value - mean) * (value - mean)).sum::<f64>()
            / (RESAMPLES - 1) as f64;
        Some((variance * self.blocks as f64 / (self.blocks - 1) as f64).sqrt())
    }

    fn trend(&self, axis: &[f64]) -> Option<Trend> {
        // On [0, 1], the slope is the change over the window, and the factor of x² the
        // difference between the slopes of its halves.
        let span = axis[axis.len() - 1] - axis[0];
        let x: Vec<f64> = axis.iter().map(|value| (value - axis[0]) / span).collect();
        let basis = Basis::new([vec![1.0; x.len()], x.clone(), x.iter().map(|x| x * x).collect()])?;
        let change_of = |logs: &[f64]| dot(&basis.columns[1], logs) / basis.triangle[1][1];
        let bend_of = |logs: &[f64]| dot(&basis.columns[2], logs) / basis.triangle[2][2];
        let mut residuals = self.observed.clone();
        basis
            .columns
            .iter()
            .zip(basis.project(&self.observed))
            .for_each(|(column, along)| add_scaled(&mut residuals, -along, column));
        let roughness = norm(&residuals) / (x.len() as f64).sqrt();

        let change = change_of(&self.observed);
        let bend = bend_of(&self.observed);
        let change_error = self.standard_error(change_of);
        // Where the paths are too few to resample, the curve's own roughness stands for the noise.
        let noise =
            |error: Option<f64>, per_roughness: f64| match error.filter(|_| self.blocks >= 5) {
                Some(error) => t_quantile(0.9995, self.blocks - 1) * error,
                None => per_roughness * roughness,
            };
        // A curve that falls to rounding error is rough at its foot, but it does not wander.
        let is_wandering = change.abs() < 3.0 * roughness && roughness < 1.0;
        let shape =
            if change.abs() < FLAT_CHANGE.max(noise(change_error, 3.0).min(3.0)) || is_wandering {
                Shape::Flat
            } else if bend.abs()
                > (BEND * change.abs()).max(noise(self.standard_error(bend_of), 12.0).min(12.0))
                || roughness > 1.0
            {
                Shape::Bending
            } else {
                Shape::Straight
            };
        let margin = change_error.map(|error| t_quantile(0.975, self.blocks - 1) * error / span);
        Some(Trend { slope: change / span, margin, shape })
    }
}

impl Trend {
    /// An increasing function of the slope, if the curve is straight and the function defined.
    fn estimate(&self, of_slope: impl Fn(f64) -> Option<f64>) -> Option<Estimate> {
        let at = |slope| of_slope(slope).filter(|value| value.is_finite());
        let ends =
            self.margin.and_then(|margin| at(self.slope - margin).zip(at(self.slope + margin)));
        let value = at(self.slope).filter(|_| self.shape == Shape::Straight)?;
        Some(Estimate { value, low: ends.map(|ends| ends.0), high: ends.map(|ends| ends.1) })
    }
}

/// `scale` is the size of the numbers whose difference is the error.
pub(super) fn fit(
    iterations: &[u64],
    gradients: &[f64],
    mean: &[f64],
    samples: &[Sample],
    scale: f64,
    analysis: &Analysis,
) -> Option<Fits> {
    let last = *iterations.last()?;
    let [first, last] = analysis.fit_window.unwrap_or([last / 2, last]);
    let start = iterations
        .partition_point(|&k| k < first)
        .max(gradients.partition_point(|&gradients| gradients == 0.0));
    let rows = start..iterations.partition_point(|&k| k <= last);
    if rows.len() < FEWEST_POINTS {
        return None;
    }
    let window = [iterations[rows.start], iterations[rows.end - 1]];
    let mut fits =
        Fits { window, shape: Shape::Flat, rate: None, oracle_exponent: None, quadratic: None };
    if mean[rows.clone()].contains(&0.0) {
        return Some(fits);
    }
    let logs = Logs::new(mean, samples, rows.clone(), analysis.seed);
    let by_iteration =
        logs.trend(&iterations[rows.clone()].iter().map(|&k| k as f64).collect::<Vec<_>>())?;
    if by_iteration.shape == Shape::Flat {
        return Some(fits);
    }
    // The kink where a curve meets rounding error can mimic a straight line on the other axis.
    if mean[rows.clone()].iter().any(|&error| error < ROUNDING * scale) {
        return Some(Fits { shape: Shape::Bending, ..fits });
    }
    fits.rate = by_iteration.estimate(|slope| Some(libm::exp(slope)));
    // The noise is in the error, so the error is the response and p is −1/slope.
    let by_gradients = logs.trend(
        &gradients[rows.clone()].iter().map(|&gradients| libm::log(gradients)).collect::<Vec<_>>(),
    );
    fits.oracle_exponent =
        by_gradients.and_then(|trend| trend.estimate(|slope| (slope < 0.0).then(|| -1.0 / slope)));
    fits.quadratic =
        fits.oracle_exponent.and_then(|_| quadratic(&gradients[rows.clone()], &mean[rows]));
    fits.shape = if fits.rate.is_some() || fits.oracle_exponent.is_some() {
        Shape::Straight
    } else {
        Shape::Bending
    };
    Some(fits)
}

/// Least squares on relative misses: absolute ones would fit the last decade alone.
fn quadratic(gradients: &[f64], errors: &[f64]) -> Option<Quadratic> {
    let column = |term: fn(f64) -> f64| {
        errors.iter().zip(gradients).map(|(&error, gradients)| term(error) / gradients).collect()
    };
    let basis =
        Basis::new([column(|error| 1.0 / (error * error)), column(f64::recip), column(|_| 1.0)])?;
    let [a, b, c] = basis.coefficients(&vec![1.0; errors.len()]);
    (a + b + c).is_finite().then_some(Quadratic { a, b, c })
}
