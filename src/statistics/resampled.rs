//! The logarithm of a mean curve, and how it varies with the paths.
//!
//! The points of one curve are strongly correlated, so noise is judged by resampling paths, never
//! from the residuals of a regression.

use gradtrack_numeric::linear::add_scaled;
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::sample::Sample;
use super::student::t_quantile;

const RESAMPLES: usize = 400;
/// Fewer blocks say too little of the noise to test anything against it.
pub const FEWEST_BLOCKS: usize = 5;

/// ln(mean error) at some rows, both as observed and for each resampling of the blocks of paths.
pub struct Logs {
    pub observed: Vec<f64>,
    resampled: Vec<Vec<f64>>,
    blocks: usize,
}

impl Logs {
    pub fn new(mean: &[f64], samples: &[Sample], rows: &[usize], seed: u64) -> Self {
        let log = |value: f64| libm::log(value.max(f64::MIN_POSITIVE));
        let chosen = |sample: &Sample| rows.iter().map(|&row| sample.mean[row]).collect();
        let curves: Vec<Vec<f64>> = samples.iter().map(chosen).collect();
        let mut random = Random::new(Address::new(seed, Purpose::Resampling));
        let resample = |_| {
            let mut sum = vec![0.0; rows.len()];
            let mut paths = 0.0;
            for _ in samples {
                let block = random.index(samples.len());
                add_scaled(&mut sum, samples[block].paths, &curves[block]);
                paths += samples[block].paths;
            }
            sum.into_iter().map(|sum| log(sum / paths)).collect()
        };
        let resamples = if samples.len() > 1 { RESAMPLES } else { 0 };
        Self {
            observed: rows.iter().map(|&row| log(mean[row])).collect(),
            resampled: (0..resamples).map(resample).collect(),
            blocks: samples.len(),
        }
    }

    /// Half the width of a statistic's interval, whose upper end is the quantile at `probability`.
    /// Returns `None` for a single block.
    pub fn margin(&self, probability: f64, statistic: impl Fn(&[f64]) -> f64) -> Option<f64> {
        let values: Vec<f64> = self.resampled.iter().map(|logs| statistic(logs)).collect();
        let first = *values.first()?;
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / RESAMPLES as f64;
        let squares: f64 = values.iter().map(|value| (value - mean) * (value - mean)).sum();
        let variance = squares / (RESAMPLES - 1) as f64;
        // Resampling b blocks understates the variance by a factor of 1 − 1/b.
        let standard_error = (variance * self.blocks as f64 / (self.blocks - 1) as f64).sqrt();
        Some(t_quantile(probability, self.blocks - 1) * standard_error)
    }

    /// The most that noise alone could give for a `square`: a statistic that is quadratic in the
    /// logarithms, and 0 for their true values. Returns `None` for a single block.
    pub fn most_by_noise(&self, square: impl Fn(&[f64]) -> f64) -> Option<f64> {
        // Such a statistic is skewed, so it strays further above its mean than a normal one would.
        const DEVIATIONS: f64 = 7.0;
        let of_noise = |logs: &[f64]| {
            square(&Vec::from_iter(logs.iter().zip(&self.observed).map(|(log, seen)| log - seen)))
        };
        let squares: Vec<f64> = self.resampled.iter().map(|logs| of_noise(logs)).collect();
        squares.first()?;
        let mean = squares.iter().sum::<f64>() / RESAMPLES as f64;
        let spread = squares.iter().map(|square| (square - mean).powi(2)).sum::<f64>();
        let most = mean + DEVIATIONS * (spread / RESAMPLES as f64).sqrt();
        // The fewer the blocks, the further the noise that they show may fall short of the truth.
        let caution = (self.blocks as f64 / (self.blocks - 1) as f64).powi(4);
        Some(most * caution)
    }

    /// The same as [`margin`](Self::margin), but `None` if the blocks are too few to test a
    /// statistic against it.
    pub fn noise(&self, probability: f64, statistic: impl Fn(&[f64]) -> f64) -> Option<f64> {
        self.margin(probability, statistic).filter(|_| self.blocks >= FEWEST_BLOCKS)
    }
}
