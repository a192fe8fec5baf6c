//! Whether a curve swings, judged from its own shape where the paths are too few to show its noise.
//!
//! Noise jolts the error afresh in each iteration, so its changes are spread over all frequencies,
//! and one change does not foretell the next. A swing repeats itself, or is smooth.

use std::f64::consts::TAU;

use gradtrack_numeric::linear::dot;

/// Fewer changes cannot tell a swing from noise.
const FEWEST_CHANGES: usize = 30;
/// More changes would add time, and little else.
const MOST_CHANGES: usize = 500;
/// A curve is smooth if each change has at least this correlation with the next.
const SMOOTH: f64 = 0.6;
/// A frequency stands out if it has this many times the median power of those around it. Noise
/// alone seldom passes half of that.
const STANDS_OUT: f64 = 50.0;
/// The distances of the frequencies that count as around another. The nearest share its power.
const AROUND: std::ops::RangeInclusive<usize> = 3..=12;

/// Whether the `errors` at these `iterations` go up and down in a way that noise does not.
pub fn is_unlike_noise(iterations: &[u64], errors: &[f64]) -> bool {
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
    changes.len() >= FEWEST_CHANGES && (is_smooth(&changes) || repeats(&changes))
}

fn is_smooth(changes: &[f64]) -> bool {
    dot(&changes[1..], &changes[..changes.len() - 1]) > SMOOTH * dot(changes, changes)
}

fn repeats(changes: &[f64]) -> bool {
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
