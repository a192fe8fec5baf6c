//! Fits the linear rate, the oracle exponent and the paper's quadratic, each only where its law
//! holds.

use super::basis::Basis;
use super::laws::{Evidence, Law, rows_between};
use super::resampled::FEWEST_BLOCKS;
use super::sample::{Analysis, Sample};
use super::swings::{repeats_itself, rises_and_falls};
use super::trend::FLAT_CHANGE;
use crate::results::{Estimate, Fits, Quadratic, Run, Shape};

/// Fewer points cannot show whether a curve bends.
const FEWEST_POINTS: usize = 6;

/// Fits the `mean` curve of a run. Returns `None` if the window has too few points.
pub(super) fn fit(
    run: &Run,
    mean: &[f64],
    samples: &[Sample],
    analysis: &Analysis,
    schedule_swings: bool,
) -> Option<Fits> {
    let gradients = &run.gradients_per_agent;
    let end = *run.iteration.last()?;
    let [first, last] = analysis.fit_window.unwrap_or([end / 2, end]);
    let rows = rows_between(run, first, last);
    // The logarithm of the gradients is needed, unless the run never draws any.
    let first_drawn = gradients.iter().position(|&drawn| drawn > 0.0).unwrap_or(0);
    let rows = rows.start.max(first_drawn)..rows.end;
    if rows.len() < FEWEST_POINTS {
        return None;
    }
    let window = [run.iteration[rows.start], run.iteration[rows.end - 1]];
    let flat =
        Fits { window, shape: Shape::Flat, rate: None, oracle_exponent: None, quadratic: None };
    let errors = &mean[rows.clone()];
    let mut fits = Fits { shape: Shape::Bending, ..flat.clone() };
    match errors.iter().filter(|&&error| run.may_be_rounding(error)).count() {
        0 => {}
        all if all == errors.len() => return Some(flat),
        // The kink where a curve meets rounding error can mimic a straight line on the other axis.
        _ => return Some(fits),
    }
    let exact = run.exact.as_ref().and_then(|exact| exact.error_rms.get(rows.clone()));
    // So few paths say little of their noise, so what is known without sampling comes first.
    let has_few_paths = !run.deterministic && samples.len() < FEWEST_BLOCKS;
    if has_few_paths && exact.is_some_and(is_level) {
        return Some(flat);
    }
    let evidence = Evidence::new(run, mean, samples, rows.clone(), analysis.seed);
    let by_iteration = evidence.by_iteration()?;
    let law = evidence.law(&by_iteration);
    if law == Law::Floor {
        let has_a_cause = || schedule_swings || repeats_itself(&run.iteration[rows], errors);
        let swings = match exact {
            Some(exact) if has_few_paths => rises_and_falls(exact),
            None if has_few_paths => by_iteration.swings(has_a_cause()),
            _ => by_iteration.swings(run.deterministic) || exact.is_some_and(rises_and_falls),
        };
        return Some(if swings { fits } else { flat });
    }
    if matches!(law, Law::Geometric | Law::Both) {
        let may_be_one = |rate: &Estimate| {
            rate.low.zip(rate.high).is_some_and(|(low, high)| (low..=high).contains(&1.0))
        };
        let rate = by_iteration.estimate(|slope| Some(libm::exp(slope)));
        fits.rate = rate.filter(|rate| law == Law::Both || !may_be_one(rate));
    }
    if matches!(law, Law::Power | Law::Both) {
        // The noise is in the error, so the error is the response and p is −1/slope.
        let exponent = |slope: f64| (slope < 0.0).then(|| -1.0 / slope);
        fits.oracle_exponent = evidence.by_gradients().and_then(|trend| trend.estimate(exponent));
        fits.quadratic = fits.oracle_exponent.and_then(|_| quadratic(&gradients[rows], errors));
    }
    if fits.rate.is_some() || fits.oracle_exponent.is_some() {
        fits.shape = Shape::Straight;
    }
    Some(fits)
}

/// Whether a curve without noise changes by too little to fit.
fn is_level(errors: &[f64]) -> bool {
    let least = errors.iter().copied().fold(f64::INFINITY, f64::min);
    errors.iter().all(|&error| error <= (1.0 + FLAT_CHANGE) * least)
}

/// Fits gradients = a/error² + b/error + c by least squares on the relative residuals. Absolute
/// residuals would fit only the last decade of the error.
fn quadratic(gradients: &[f64], errors: &[f64]) -> Option<Quadratic> {
    let column = |term: fn(f64) -> f64| {
        errors.iter().zip(gradients).map(|(&error, gradients)| term(error) / gradients).collect()
    };
    let basis =
        Basis::new([column(|error| 1.0 / (error * error)), column(f64::recip), column(|_| 1.0)])?;
    let [a, b, c] = basis.coefficients(&vec![1.0; errors.len()]);
    (a + b + c).is_finite().then_some(Quadratic { a, b, c })
}
