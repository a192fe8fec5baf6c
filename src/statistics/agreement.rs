//! Whether the paths agree with the exact mean square error.

use super::sample::Sample;
use super::student::t_quantile;

/// The curve is judged in this many stretches, so that opposite misses do not cancel.
const STRETCHES: usize = 4;
/// The chance of a false alarm, were the ratios normal. Their skew makes it somewhat larger.
const LEVEL: f64 = 1e-4;
const FEWEST_BLOCKS: usize = 8;

/// In each stretch, a path's mean of error² / exact² has expectation 1. `scale` is ‖x*‖, which
/// sets the error that rounding alone causes. `None` if the paths are too few to say.
pub(super) fn agrees(exact_rms: &[f64], samples: &[Sample], scale: f64) -> Option<bool> {
    if exact_rms.len() < samples.first()?.mean.len() {
        return Some(false);
    }
    let floor = (1e-10 * scale).max(1e-100);
    let (rows, lost): (Vec<usize>, Vec<usize>) =
        (0..exact_rms.len()).partition(|&row| exact_rms[row] > floor);
    let paths: f64 = samples.iter().map(|sample| sample.paths).sum();
    let mean_square = |row: usize| {
        samples.iter().map(|sample| sample.paths * sample.mean_square[row]).sum::<f64>() / paths
    };
    if lost.iter().any(|&row| mean_square(row).sqrt() > 100.0 * floor) {
        return Some(false);
    }
    let mut verdict = Some(true);
    for stretch in rows.chunks(rows.len().div_ceil(STRETCHES).max(1)) {
        let ratio_of = |sample: &Sample| {
            stretch
                .iter()
                .map(|&row| sample.mean_square[row] / (exact_rms[row] * exact_rms[row]))
                .sum::<f64>()
                / stretch.len() as f64
        };
        let ratios: Vec<f64> = samples.iter().map(ratio_of).collect();
        let mean =
            samples.iter().zip(&ratios).map(|(sample, ratio)| sample.paths * ratio).sum::<f64>()
                / paths;
        // Without noise, one path is enough.
        if (mean - 1.0).abs() < 1e-4 {
            continue;
        }
        if samples.len() < FEWEST_BLOCKS {
            verdict = None;
            continue;
        }
        let scatter: f64 = samples
            .iter()
            .zip(&ratios)
            .map(|(sample, ratio)| sample.paths * (ratio - mean) * (ratio - mean))
            .sum();
        let standard_error = (scatter / (samples.len() - 1) as f64 / paths).sqrt();
        // On the log scale, since a low mean comes with a low spread.
        if libm::log(mean).abs() * mean
            > t_quantile(1.0 - LEVEL / (2 * STRETCHES) as f64, samples.len() - 1) * standard_error
        {
            return Some(false);
        }
    }
    verdict
}
