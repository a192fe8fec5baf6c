//! Whether the paths agree with the exact mean square error.

use super::sample::Sample;
use super::student::t_quantile;
use crate::results::Run;

/// The curve is judged in this many stretches, so that opposite misses do not cancel.
const STRETCHES: usize = 4;
/// The chance of a false alarm if the ratios were normally distributed. Their skew makes the true
/// chance somewhat larger.
const LEVEL: f64 = 1e-4;
/// The fewest paths with which a noisy run is judged. It is compared with the number of blocks,
/// since each of so few paths has a block to itself.
pub const FEWEST_PATHS_TO_JUDGE: usize = 8;
/// Tails count as heavy where the logarithm of the mean of error² over the paths exceeds that of
/// its geometric mean by this much. In a well damped run with a state of 40 numbers, the excess is
/// about 0.1.
const HEAVY: f64 = 0.22;
/// With heavy tails, agreement is claimed only if the mean square is known to within this share.
const TIGHT: f64 = 0.3;

/// A stretch's mean of error² / exact², which has expectation 1.
struct Ratio {
    mean: f64,
    /// The standard error of the logarithm of the mean. The logarithm is used because a mean that
    /// is too low comes with a spread that is too low.
    standard_error: f64,
}

impl Ratio {
    fn of(exact_rms: &[f64], samples: &[Sample], stretch: &[usize]) -> Self {
        let of_block = |sample: &Sample| {
            let at = |&row: &usize| sample.mean_square[row] / (exact_rms[row] * exact_rms[row]);
            (sample.paths, stretch.iter().map(at).sum::<f64>() / stretch.len() as f64)
        };
        let blocks: Vec<(f64, f64)> = samples.iter().map(of_block).collect();
        let paths: f64 = blocks.iter().map(|(paths, _)| paths).sum();
        let mean = blocks.iter().map(|(paths, ratio)| paths * ratio).sum::<f64>() / paths;
        let square = |(paths, ratio): &(f64, f64)| paths * (ratio - mean) * (ratio - mean);
        let variance = blocks.iter().map(square).sum::<f64>() / (blocks.len() - 1) as f64;
        Self { mean, standard_error: (variance / paths).sqrt() / mean }
    }
}

/// Whether the paths agree with the exact curve, or `None` if they are too few to tell. Below
/// the `floor`, rounding would blur the comparison.
pub(super) fn agrees(run: &Run, samples: &[Sample], floor: f64) -> Option<bool> {
    let exact_rms = &run.exact.as_ref()?.error_rms;
    // An exact curve that ends early has passed every bound, because of paths too rare to be among
    // those that were simulated.
    if exact_rms.len() < samples.first()?.mean.len() {
        return None;
    }
    let (rows, lost): (Vec<usize>, Vec<usize>) =
        (0..exact_rms.len()).partition(|&row| exact_rms[row] > floor);
    let paths: f64 = samples.iter().map(|sample| sample.paths).sum();
    let mean_square = |row: usize| {
        samples.iter().map(|sample| sample.paths * sample.mean_square[row]).sum::<f64>() / paths
    };
    if lost.iter().any(|&row| mean_square(row).sqrt() > 100.0 * floor) {
        return Some(false);
    }
    let stretches = || rows.chunks(rows.len().div_ceil(STRETCHES).max(1));
    let ratios = stretches().map(|stretch| Ratio::of(exact_rms, samples, stretch));
    // A stretch that matches almost exactly needs no test, so one path is enough for a run without
    // noise.
    let ratios: Vec<Ratio> = ratios.filter(|ratio| (ratio.mean - 1.0).abs() >= 1e-4).collect();
    if ratios.is_empty() || run.deterministic {
        return Some(ratios.is_empty());
    }
    if samples.len() < FEWEST_PATHS_TO_JUDGE {
        return None;
    }

    let freedom = samples.len() - 1;
    let critical = t_quantile(1.0 - LEVEL / (2 * STRETCHES) as f64, freedom);
    let is_off = |ratio: &&Ratio| libm::log(ratio.mean).abs() > critical * ratio.standard_error;
    let usual = t_quantile(0.975, freedom);
    let is_loose = |ratio: &Ratio| usual * ratio.standard_error > TIGHT;
    let misses: Vec<&Ratio> = ratios.iter().filter(is_off).collect();
    // Paths that were not drawn can make up for a mean that is too low, but not for one too high.
    if misses.iter().any(|ratio| ratio.mean > 1.0) {
        return Some(false);
    }
    let is_in_doubt = !misses.is_empty() || ratios.iter().any(is_loose);
    if is_in_doubt && stretches().any(|stretch| unevenness(samples, stretch) > HEAVY) {
        return None;
    }
    Some(misses.is_empty())
}

/// A measure of heavy tails: ln(mean / geometric mean) of error² over the blocks that hold a single
/// path, averaged over the rows of the stretch.
fn unevenness(samples: &[Sample], stretch: &[usize]) -> f64 {
    let singles: Vec<&Sample> = samples.iter().filter(|sample| sample.paths == 1.0).collect();
    let count = singles.len() as f64;
    let at = |&row: &usize| {
        let squares = || singles.iter().map(|path| path.mean_square[row].max(f64::MIN_POSITIVE));
        libm::log(squares().sum::<f64>() / count) - squares().map(libm::log).sum::<f64>() / count
    };
    // Like a sample variance, the estimate is too low by a factor of 1 − 1/n, so it is corrected.
    stretch.iter().map(at).sum::<f64>() / stretch.len() as f64 * count / (count - 1.0)
}
