//! Solving a positive definite system that is known only by its products.

use super::{add_scaled, dot};

/// Solves `apply`(x) = `right` by conjugate gradients, starting from 0. It stops once the squared
/// residual, weighted by `precondition`, has fallen to `reduction` times its first value, or after
/// `most_steps`.
pub fn conjugate_gradient(
    right: Vec<f64>,
    most_steps: usize,
    reduction: f64,
    precondition: impl Fn(&[f64]) -> Vec<f64>,
    apply: impl Fn(&[f64]) -> Vec<f64>,
) -> Vec<f64> {
    let mut solution = vec![0.0; right.len()];
    let mut residual = right;
    let mut direction = precondition(&residual);
    let mut size = dot(&residual, &direction);
    let enough = reduction * size;
    for _ in 0..most_steps {
        let image = apply(&direction);
        let curvature = dot(&direction, &image);
        if curvature <= 0.0 {
            break;
        }
        let step = size / curvature;
        add_scaled(&mut solution, step, &direction);
        add_scaled(&mut residual, -step, &image);

        let preconditioned = precondition(&residual);
        let next_size = dot(&residual, &preconditioned);
        if next_size <= enough {
            break;
        }
        for (along, next) in direction.iter_mut().zip(preconditioned) {
            *along = next + next_size / size * *along;
        }
        size = next_size;
    }
    solution
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_unknowns_take_two_steps_and_nothing_solves_to_zero() {
        let apply = |x: &[f64]| vec![4.0 * x[0] + x[1], x[0] + 3.0 * x[1]];
        let solve = |right| conjugate_gradient(right, 2, 0.0, <[f64]>::to_vec, apply);
        let x = solve(vec![1.0, 2.0]);
        assert!((x[0] - 1.0 / 11.0).abs() < 1e-15 && (x[1] - 7.0 / 11.0).abs() < 1e-15);
        assert_eq!(solve(vec![0.0, 0.0]), [0.0, 0.0]);
    }
}
