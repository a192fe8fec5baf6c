//! Products and decompositions of small dense matrices.

use nalgebra::{DMatrix, DVector};

use super::{Matrix, MatrixInternals, Sparse, Tiled, are_finite};

pub(super) fn to_nalgebra(matrix: &Matrix) -> DMatrix<f64> {
    DMatrix::from_row_slice(matrix.rows(), matrix.columns(), matrix.values())
}

pub fn product(left: &Matrix, right: &Matrix) -> Matrix {
    let mut out = Matrix::zeros(left.rows(), right.columns());
    let stored = left.values().iter().filter(|&&value| value != 0.0).count();
    if Tiled::is_quicker(stored, [left.rows(), left.columns()], right.columns()) {
        Tiled::of(left).multiply(right.values(), right.columns(), out.values_mut());
    } else {
        let mut rows = Sparse::default();
        left.iter_rows().for_each(|row| rows.push_row((0..).zip(row.iter().copied())));
        rows.multiply(right.values(), right.columns(), out.values_mut());
    }
    out
}

/// The lower triangular C with C Cᵀ = `matrix`, if that is positive definite.
pub fn cholesky(matrix: &Matrix) -> Option<Matrix> {
    let lower = to_nalgebra(matrix).cholesky()?.unpack();
    let lower = Matrix::from_fn(matrix.rows(), matrix.rows(), |i, j| lower[(i, j)]);
    are_finite(lower.values()).then_some(lower)
}

/// The x with `matrix` x = `right`, if the matrix is positive definite.
pub fn solve(matrix: &Matrix, right: &[f64]) -> Option<Vec<f64>> {
    let x = to_nalgebra(matrix).cholesky()?.solve(&DVector::from_column_slice(right));
    are_finite(x.as_slice()).then(|| x.data.into())
}

/// The spectral radius of any square matrix M, estimated by ‖M^k‖^(1/k) while k doubles up to 2^44.
///
/// Squaring has a bounded cost, where a QR iteration can stall on the repeated eigenvalues of
/// gradient tracking.
pub fn spectral_radius(matrix: &Matrix) -> f64 {
    assert!(are_finite(matrix.values()), "the limits on input keep every matrix finite");
    let mut power = matrix.clone();
    let mut log_radius = 0.0;
    let mut share = 1.0;
    let mut earlier = Matrix::default();
    for _ in 0..=44 {
        let size = power.values().iter().fold(0.0, |size: f64, value| size.max(value.abs()));
        if size == 0.0 {
            return 0.0;
        }
        log_radius += share * libm::log(size);
        for value in power.values_mut() {
            // Entries this small change nothing, and their products would be slow subnormals.
            *value = if value.abs() < 1e-120 * size { 0.0 } else { *value / size };
        }
        // Once one real eigenvalue is all that is left, each later power is the same but for its
        // size. The size alone would settle sooner, while close eigenvalues are still blended.
        let is_alike = |(now, then): (&f64, &f64)| (now - then).abs() < 1e-12;
        if share < 1e-3 && power.values().iter().zip(earlier.values()).all(is_alike) {
            return libm::exp(log_radius + share * libm::log(size));
        }
        share /= 2.0;
        earlier = power;
        power = product(&earlier, &earlier);
    }
    libm::exp(log_radius)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spectral_radius_copes_with_complex_defective_and_nilpotent_matrices() {
        let radius =
            |values: [f64; 4]| spectral_radius(&Matrix::from_values(2, 2, values.to_vec()));
        assert!((radius([0.3, -0.4, 0.4, 0.3]) - 0.5).abs() < 1e-12);
        assert!((radius([0.9, 5.0, 0.0, 0.9]) - 0.9).abs() < 1e-10);
        assert!((radius([1.0 - 2e-9, 1e-10, 1e-10, 1.0 - 2e-9]) - (1.0 - 1.9e-9)).abs() < 1e-13);
        assert_eq!(radius([0.0, 1.0, 0.0, 0.0]), 0.0);
    }
}
