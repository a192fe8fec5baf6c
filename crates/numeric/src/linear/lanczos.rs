//! The ends of the spectrum of a large symmetric operator.

use super::{add_scaled, dot, norm};
use crate::random::{Address, Purpose, Random, RandomInternals};

/// Estimates of the least and the greatest eigenvalue of a symmetric operator.
pub struct Extremes {
    pub least: f64,
    pub greatest: f64,
    /// False if the steps ran out while the estimates were still moving. They approach the true
    /// values from inside the spectrum.
    pub converged: bool,
}

/// Finds the least and the greatest eigenvalue of the operator `apply` by the Lanczos method,
/// keeping only three vectors. The orthogonality that this loses only repeats eigenvalues that were
/// already found, which does not move the ends of the spectrum.
pub fn extreme_eigenvalues(
    size: usize,
    most_steps: usize,
    apply: impl FnMut(&[f64], &mut [f64]),
) -> Extremes {
    search(size, most_steps, true, apply)
}

/// Finds only the greatest eigenvalue, which often settles long before the least does.
pub fn greatest_eigenvalue(
    size: usize,
    most_steps: usize,
    apply: impl FnMut(&[f64], &mut [f64]),
) -> f64 {
    search(size, most_steps, false, apply).greatest
}

fn search(
    size: usize,
    most_steps: usize,
    wants_least: bool,
    mut apply: impl FnMut(&[f64], &mut [f64]),
) -> Extremes {
    let mut next = Random::new(Address::new(0, Purpose::Solver)).normals(size).to_vec();
    let (mut current, mut previous) = (vec![0.0; size], vec![0.0; size]);
    let mut length = norm(&next);
    // This is the tridiagonal matrix. It holds each step's diagonal entry, and the entry that joins
    // it to the step before.
    let mut steps: Vec<(f64, f64)> = Vec::new();
    let (mut earlier_least, mut earlier_greatest) = (f64::NAN, f64::NAN);
    let (mut scale, mut next_check) = (0.0f64, 16);
    loop {
        std::mem::swap(&mut previous, &mut current);
        current.iter_mut().zip(&next).for_each(|(unit, value)| *unit = value / length);
        let joint = if steps.is_empty() { 0.0 } else { length };
        apply(&current, &mut next);
        add_scaled(&mut next, -joint, &previous);
        let diagonal = dot(&next, &current);
        add_scaled(&mut next, -diagonal, &current);
        length = norm(&next);
        assert!(length.is_finite(), "the limits on input keep every product finite");
        steps.push((diagonal, joint));
        scale = scale.max(diagonal.abs()).max(length);

        let exhausted = length <= 1e-13 * scale;
        if exhausted || steps.len() >= next_check.min(most_steps) {
            let least = if wants_least { eigenvalue(&steps, 0, scale) } else { 0.0 };
            let greatest = eigenvalue(&steps, steps.len() - 1, scale);
            let moved = (least - earlier_least).abs() + (greatest - earlier_greatest).abs();
            let converged = exhausted || moved <= 1e-12 * scale;
            if converged || steps.len() >= most_steps {
                return Extremes { least, greatest, converged };
            }
            (earlier_least, earlier_greatest) = (least, greatest);
            next_check += next_check / 3;
        }
    }
}

/// The eigenvalue of the tridiagonal matrix that has `rank` others below it, by Sturm bisection.
fn eigenvalue(steps: &[(f64, f64)], rank: usize, scale: f64) -> f64 {
    let (mut low, mut high) = (-3.0 * scale, 3.0 * scale);
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        let (mut pivot, mut below) = (1.0, 0);
        for &(diagonal, joint) in steps {
            pivot = diagonal - middle - joint * joint / pivot;
            if pivot == 0.0 {
                pivot = f64::MIN_POSITIVE;
            }
            below += usize::from(pivot < 0.0);
        }
        *(if below > rank { &mut high } else { &mut low }) = middle;
    }
    (low + high) / 2.0
}
