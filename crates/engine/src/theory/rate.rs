//! The rate of a linear rule without noise.

use gradtrack_numeric::linear::{
    Matrix, MatrixInternals, Radius, add_scaled, norm, spectral_radius,
};

use super::lasting::Lasting;
use super::period_map::{MAX_DENSE_SIZE, Period, PeriodMap, radius_of};
use super::{NoCycle, Quadratic};
use crate::method::Rule;

/// A spectral radius this close to 1 cannot be told from 1.
pub const MARGIN: f64 = 1e-11;
/// A spectral radius this close to 1 may be an eigenvalue of exactly 1, moved by rounding. That
/// moves it by up to the root of the rounding error, if another eigenvalue lies beside it.
const NEAR: f64 = 1e-6;
/// If the gradients take less than this share off the error in one period, the modes that they damp
/// cannot be told from modes that last.
const SLOWEST_DESCENT: f64 = 1e-10;
/// The tolerances for a rate that is shown to the user. In each such pair, the first applies to an
/// estimate below 1, and the second to one above.
const PRECISE: [f64; 2] = [1e-8; 2];
/// The tolerances for a rate near the stable step, where an eigenvalue just past 1 can hide for a
/// while among those just below.
pub const CAREFUL: [f64; 2] = [1e-3; 2];
/// A search that did not settle gives a rate only if it has found the rate's distance from 1 to
/// within this share.
const TRUSTED: f64 = 1e-3;
/// It shows that a rule diverges if it has found that distance to within this share.
const TRUSTED_IN_SIGN: f64 = 0.1;
/// The largest state in which lasting modes are sought.
const MAX_EXAMINED_SIZE: usize = 1100;

/// The exact rate of a rule without noise, or the reason why it cannot be given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rate {
    /// The factor by which the error is multiplied in one iteration.
    Of(f64),
    /// The same factor, whose distance from 1 is known to only about three digits.
    About(f64),
    /// The search did not find how far the rate is from 1, in a state too large for another way.
    Unsettled,
    /// One period of the rule shrinks the error so much that rounding hides the rate.
    TooFast,
    /// The gradients move x so little that rounding hides the rate's distance from 1.
    TooSlow,
    /// The error grows so fast that the numbers overflow within one period.
    TooLarge,
    /// The rate may be hidden by an eigenvalue of 1, in a state that is too large to examine.
    Hidden,
    /// Nothing moves x by more than rounding.
    Still,
    /// A mode that the rule sets in motion neither decays nor grows.
    Undamped,
    /// Noise piles up in a mode that never decays, and x shows it.
    Wanders,
    /// Even without noise, x moves on by the same amount in every period.
    Drifts,
}

impl Rate {
    /// The factor by which the error shrinks in one iteration, if it is known to shrink. That is 0
    /// if rounding hides it.
    pub(super) fn below_1(self) -> Option<f64> {
        match self {
            Self::Of(rate) | Self::About(rate) => (rate < 1.0).then_some(rate),
            Self::TooFast => Some(0.0),
            Self::Unsettled
            | Self::TooSlow
            | Self::TooLarge
            | Self::Hidden
            | Self::Still
            | Self::Undamped
            | Self::Wanders
            | Self::Drifts => None,
        }
    }
}

/// Computes the exact rate of a linear rule in a run of `last` iterations.
pub fn exact_rate(instance: &Quadratic, rule: &Rule, last: u64) -> Result<Rate, NoCycle> {
    Ok(rate_of(&map_of(instance, rule, last)?, instance).0)
}

/// Whether the rule's error is known to grow geometrically. That is quicker to tell than the rate.
pub fn diverges(instance: &Quadratic, rule: &Rule, last: u64) -> bool {
    let Ok(map) = map_of(instance, rule, last) else { return false };
    let found = map.radius(CAREFUL);
    match found.value - 1.0 {
        ..=MARGIN => false,
        ..NEAR => matches!(rate_of(&map, instance).0, Rate::Of(rate) if rate > 1.0),
        _ => found.is_within(TRUSTED_IN_SIGN),
    }
}

pub(super) fn map_of<'a>(
    instance: &'a Quadratic<'a>,
    rule: &'a Rule,
    last: u64,
) -> Result<PeriodMap<'a>, NoCycle> {
    Ok(Period::of(instance, &rule.program, rule.choices.has_exact_batches, last)?.into_map(None))
}

/// Finds the map's rate, and any lasting modes that had to be left out of it.
pub(super) fn rate_of(map: &PeriodMap, instance: &Quadratic) -> (Rate, Option<Lasting>) {
    if map.is_still() {
        return (Rate::Still, None);
    }
    let found = map.radius(PRECISE);
    if (found.value - 1.0).abs() >= NEAR && found.is_within(TRUSTED) {
        return (per_iteration(map, found), None);
    }
    let step = map.period.effective_step();
    let descent = if step > 0.0 { step * instance.least_curvature() } else { f64::INFINITY };
    let is_slow = descent < SLOWEST_DESCENT;
    let rate = match (map.size() <= MAX_EXAMINED_SIZE).then(|| map.matrix()).flatten() {
        Some(matrix) => {
            let lasting = Lasting::of(&matrix);
            return (rate_near_1(map, matrix, lasting.as_ref(), is_slow), lasting);
        }
        None if !found.is_within(TRUSTED) => Rate::Unsettled,
        None if is_slow => Rate::TooSlow,
        None if found.value < 1.0 - f64::EPSILON.sqrt() => per_iteration(map, found),
        // No conserved sum is needed to explain a radius that the gradients keep so near 1.
        None if descent < NEAR => Rate::Unsettled,
        None => Rate::Hidden,
    };
    (rate, None)
}

/// Finds the rate of a map whose largest eigenvalue is 1 or nearly so. `is_slow` says that its
/// gradients alone could explain that.
fn rate_near_1(
    map: &PeriodMap,
    mut matrix: Matrix,
    lasting: Option<&Lasting>,
    is_slow: bool,
) -> Rate {
    if lasting.is_some() && is_slow {
        return Rate::TooSlow;
    }
    lasting.iter().for_each(|lasting| lasting.remove_from(&mut matrix));
    let found = dense_radius(&matrix);
    if !found.is_within(TRUSTED) {
        return Rate::Unsettled;
    }
    let radius = found.value;
    if (radius - 1.0).abs() < MARGIN {
        return if is_slow { Rate::TooSlow } else { Rate::Undamped };
    }
    if let Some(lasting) = lasting.filter(|_| radius < 1.0) {
        let [before, mut change] = map.passage();
        add_scaled(&mut change, -1.0, &before);
        if lasting.keeps(&change, norm(&before), |state| map.x_in(state)) {
            return Rate::Drifts;
        }
        if lasting.keeps(&map.response_to_noise(), 0.0, |state| map.x_in(state)) {
            return Rate::Wanders;
        }
    }
    per_iteration(map, found)
}

fn dense_radius(matrix: &Matrix) -> Radius {
    let mut spare = vec![0.0; matrix.rows()];
    let apply = |vector: &mut [f64]| {
        matrix.multiply(vector, &mut spare);
        vector.copy_from_slice(&spare);
    };
    // A dense product takes as long as many iterations of the rule, and is counted as 16.
    match radius_of(matrix.rows(), 16, apply, PRECISE, || spectral_radius(matrix)) {
        // Krylov's method may take eigenvalues that crowd so close to 1 for a single one.
        found if (found.value - 1.0).abs() < NEAR && matrix.rows() <= MAX_DENSE_SIZE => {
            Radius::settled(spectral_radius(matrix))
        }
        found => found,
    }
}

fn per_iteration(map: &PeriodMap, found: Radius) -> Rate {
    let radius = found.value;
    let rate = libm::pow(radius, 1.0 / map.period.iterations as f64);
    match radius {
        _ if !radius.is_finite() => Rate::TooLarge,
        ..1e-12 if map.period.iterations > 1 => Rate::TooFast,
        _ if found.is_settled() => Rate::Of(rate),
        _ if found.is_within(TRUSTED) => Rate::About(rate),
        _ => Rate::Unsettled,
    }
}
