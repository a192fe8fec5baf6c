//! Eigenvalues of small symmetric matrices.
//!
//! nalgebra can return NaN for a sparse matrix of low rank, and `f64::max` would hide it. So each
//! result is checked against the matrix, and Jacobi's slower method takes over where it fails.

use super::are_finite;
use super::dense::to_nalgebra;
use super::{Matrix, MatrixInternals, add_scaled, distance_squared, dot, norm};

/// The error that a check allows, relative to the norm of the matrix.
const TOLERANCE: f64 = 1e-10;
/// The limit on the sweeps of Jacobi's method, which converges quadratically and needs about ten.
const MOST_SWEEPS: usize = 60;

/// The least and the greatest eigenvalue.
pub fn eigenvalue_range(matrix: &Matrix) -> (f64, f64) {
    let mut values: Vec<f64> = to_nalgebra(matrix).symmetric_eigenvalues().data.into();
    if !have_its_invariants(&values, matrix) {
        (values, _) = jacobi(matrix);
    }
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    (least, values.into_iter().fold(f64::NEG_INFINITY, f64::max))
}

/// The eigenvalues, and the eigenvectors as rows.
pub fn symmetric_eigen(matrix: &Matrix) -> (Vec<f64>, Matrix) {
    let size = matrix.rows();
    let eigen = to_nalgebra(matrix).try_symmetric_eigen(f64::EPSILON, 100 * size);
    let found = eigen.map(|eigen| {
        let vectors = Matrix::from_values(size, size, eigen.eigenvectors.data.into());
        (Vec::from(eigen.eigenvalues.data), vectors)
    });
    let is_sound = |(values, vectors): &(Vec<f64>, Matrix)| {
        have_its_invariants(values, matrix) && act_as(values, vectors, matrix)
    };
    found.filter(is_sound).unwrap_or_else(|| jacobi(matrix))
}

/// Whether the values have the matrix's trace and Frobenius norm. A NaN has neither.
fn have_its_invariants(values: &[f64], matrix: &Matrix) -> bool {
    let size = norm(matrix.values());
    let trace: f64 = (0..matrix.rows()).map(|i| matrix.at(i, i)).sum();
    let misses = [values.iter().sum::<f64>() - trace, norm(values) - size];
    misses.iter().all(|miss| miss.abs() <= TOLERANCE * size)
}

/// Whether the decomposition maps a vector of no special direction as the matrix does.
fn act_as(values: &[f64], vectors: &Matrix, matrix: &Matrix) -> bool {
    let probe: Vec<f64> = (1..=values.len()).map(|i| libm::sin(i as f64)).collect();
    let mut wanted = vec![0.0; probe.len()];
    matrix.multiply(&probe, &mut wanted);
    let mut found = vec![0.0; probe.len()];
    for (value, vector) in values.iter().zip(vectors.iter_rows()) {
        add_scaled(&mut found, value * dot(vector, &probe), vector);
    }
    distance_squared(&found, &wanted).sqrt() <= TOLERANCE * norm(matrix.values()) * norm(&probe)
}

/// Finds the eigenvalues, and the eigenvectors as rows, by Jacobi's method. It rotates each pair of
/// coordinates in turn to clear the entry that joins them.
fn jacobi(matrix: &Matrix) -> (Vec<f64>, Matrix) {
    assert!(are_finite(matrix.values()), "the limits on input keep every matrix finite");
    let size = matrix.rows();
    let negligible = 1e-17 * norm(matrix.values());
    let mut rotated = Matrix::from_fn(size, size, |i, j| matrix.at(i.max(j), i.min(j)));
    let mut vectors = Matrix::identity(size);
    for _ in 0..MOST_SWEEPS {
        let mut is_diagonal = true;
        for (p, q) in (0..size).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if rotated.at(p, q).abs() > negligible {
                clear(&mut rotated, &mut vectors, p, q);
                is_diagonal = false;
            }
        }
        if is_diagonal {
            break;
        }
    }
    ((0..size).map(|i| rotated.at(i, i)).collect(), vectors)
}

fn clear(matrix: &mut Matrix, vectors: &mut Matrix, p: usize, q: usize) {
    let joint = matrix.at(p, q);
    let cotangent_of_twice = (matrix.at(q, q) - matrix.at(p, p)) / (2.0 * joint);
    let tangent = (cotangent_of_twice
        + libm::hypot(1.0, cotangent_of_twice).copysign(cotangent_of_twice))
    .recip();
    let cosine = libm::hypot(1.0, tangent).recip();
    let sine = tangent * cosine;
    let diagonal = [matrix.at(p, p) - tangent * joint, matrix.at(q, q) + tangent * joint];
    for rows in [&mut *matrix, vectors] {
        for column in 0..rows.columns() {
            let (upper, lower) = (rows.at(p, column), rows.at(q, column));
            rows.row_mut(p)[column] = cosine * upper - sine * lower;
            rows.row_mut(q)[column] = sine * upper + cosine * lower;
        }
    }
    for row in 0..matrix.rows() {
        matrix.row_mut(row)[p] = matrix.at(p, row);
        matrix.row_mut(row)[q] = matrix.at(q, row);
    }
    for (i, j, value) in [(p, p, diagonal[0]), (q, q, diagonal[1]), (p, q, 0.0), (q, p, 0.0)] {
        matrix.row_mut(i)[j] = value;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Address, Purpose, Random, RandomInternals};

    /// The path's Laplacian has the eigenvalues 2 − 2 cos(πk/n).
    #[test]
    fn jacobi_finds_the_spectrum_of_a_path() {
        let degree = |i: usize| if i == 0 || i == 11 { 1.0 } else { 2.0 };
        let entry =
            |i: usize, j: usize| if i == j { degree(i) } else { -f64::from(i.abs_diff(j) == 1) };
        let laplacian = Matrix::from_fn(12, 12, entry);
        let (mut values, vectors) = jacobi(&laplacian);
        assert!(act_as(&values, &vectors, &laplacian));
        values.sort_by(f64::total_cmp);
        for (k, value) in values.iter().enumerate() {
            let known = 2.0 - 2.0 * (std::f64::consts::PI * k as f64 / 12.0).cos();
            assert!((value - known).abs() < 1e-13);
        }
        assert!(!act_as(&values, &Matrix::identity(12), &laplacian));
    }

    /// a aᵀ has the eigenvalues ‖a‖² and 0.
    #[test]
    fn sparse_matrices_of_rank_one_get_their_eigenvalue() {
        let mut random = Random::new(Address::new(1, Purpose::Problem));
        let mut rescued = 0;
        for _ in 0..100 {
            let row: Vec<f64> = (0..123).map(|_| f64::from(random.uniform() < 0.15)).collect();
            let matrix = Matrix::from_fn(123, 123, |i, j| row[i] * row[j]);
            rescued +=
                usize::from(!are_finite(to_nalgebra(&matrix).symmetric_eigenvalues().as_slice()));
            let (least, greatest) = eigenvalue_range(&matrix);
            assert!(least.abs() < 1e-12 && (greatest - dot(&row, &row)).abs() < 1e-12);
            let (values, vectors) = symmetric_eigen(&matrix);
            assert!(act_as(&values, &vectors, &matrix));
        }
        assert!(rescued > 0, "nalgebra no longer fails here, so Jacobi's method is untried");
    }
}
