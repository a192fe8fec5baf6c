//! Whether a curve swings, judged from its own shape.
//!
//! Noise spreads the changes of the error over a broad band of frequencies, while a swing repeats
//! itself. Smoothness tells nothing, since momentum makes noise as smooth as any swing.

use std::f64::consts::TAU;

use super::trend::FLAT_CHANGE;

/// Fewer changes cannot tell a swing from noise.
const FEWEST_CHANGES: usize = 30;
/// More changes would add time, and little else.
const MOST_CHANGES: usize = 500;
/// A frequency stands out if it has this many times the median power of those around it. Noise
/// alone seldom passes half of that.
const STANDS_OUT: f64 = 50.0;
/// The distances of the frequencies that count as around another. The nearest share its power.
const AROUND: std::ops::RangeInclusive<usize> = 3..=12;

/// Whether some sizes without noise both rise and fall by enough to matter.
pub fn rises_and_falls(sizes: &[f64]) -> bool {
    let rises = |sizes: &mut dyn Iterator<Item = &f64>| {
        let mut least = f64::INFINITY;
        for &size in sizes {
            least = least.min(size);
            if size > (1.0 + 2.0 * FLAT_CHANGE) * least {
                return true;
            }
        }
        false
    };
    rises(&mut sizes.iter()) && rises(&mut sizes.iter().rev())
}

/// Whether the `errors` at these `iterations` go up and down more regularly than noise does.
pub fn repeats_itself(iterations: &[u64], errors: &[f64]) -> bool {
    let strides: Vec<(u64, f64)> = (1..errors.len())
        .map(|row| {
            (iterations[row] - iterations[row - 1], libm::log(errors[row] / errors[row - 1]))
        })
        .collect();
    let evenly_spaced = strides.chunk_by(|one, next| one.0 == next.0).max_by_key(|part| part.len());
    let latest = evenly_spaced.unwrap_or_default().iter().rev().take(MOST_CHANGES);
    let mut changes: Vec<f64> = latest.map(|&(_, change)| change).collect();
    let mean = changes.iter().sum::<f64>() / changes.len() as f64;
    changes.iter_mut().for_each(|change| *change -= mean);
    changes.len() >= FEWEST_CHANGES && has_a_peak(&changes)
}

fn has_a_peak(changes: &[f64]) -> bool {
    let count = changes.len();
    let turns: Vec<(f64, f64)> =
        (0..count).map(|place| libm::sincos(TAU * place as f64 / count as f64)).collect();
    // Hann's taper keeps the power of one frequency from leaking into distant ones.
    let tapered: Vec<f64> =
        changes.iter().zip(&turns).map(|(change, (_, cosine))| change * (1.0 - cosine)).collect();
    let power_at = |frequency: usize| {
        let (mut real, mut imaginary) = (0.0, 0.0);
        for (place, change) in tapered.iter().enumerate() {
            let (sine, cosine) = turns[place * frequency % count];
            (real, imaginary) = (real + change * cosine, imaginary + change * sine);
        }
        real * real + imaginary * imaginary
    };
    let powers: Vec<f64> = (1..=count / 2).map(power_at).collect();
    (1..powers.len()).any(|place| {
        let sides =
            AROUND.flat_map(|distance| [place.checked_sub(distance), Some(place + distance)]);
        let mut around: Vec<f64> = sides.filter_map(|other| powers.get(other?).copied()).collect();
        around.sort_by(f64::total_cmp);
        powers[place] > STANDS_OUT * around[around.len() / 2]
    })
}
