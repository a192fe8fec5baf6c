//! The vectors that a square matrix sends to 0.

use nalgebra::DVector;

use super::are_finite;
use super::dense::to_nalgebra;
use super::{Matrix, MatrixInternals, add_scaled, dot, norm};
use crate::random::{Address, Purpose, Random, RandomInternals};

/// The null space of a matrix, as far as rounding lets it be known.
pub struct NullSpace {
    /// Orthonormal vectors that span it.
    pub basis: Vec<Vec<f64>>,
    /// By about what share those vectors may lean towards others that the matrix nearly sends to 0.
    pub uncertainty: f64,
}

impl NullSpace {
    /// Finds the vectors that are orthogonal to every row of `matrix`, by Gram and Schmidt's method
    /// with the longest remaining row first. A remainder shorter than `negligible` counts as 0.
    pub fn of(matrix: &Matrix, negligible: f64) -> Self {
        let size = matrix.columns();
        let mut remainders: Vec<Vec<f64>> = matrix.iter_rows().map(<[f64]>::to_vec).collect();
        let mut spanned: Vec<Vec<f64>> = Vec::new();
        let (mut longest, mut shortest) = (1.0f64, f64::INFINITY);
        loop {
            let lengths = remainders.iter().map(|row| norm(row)).enumerate();
            let next = lengths.max_by(|(_, a), (_, b)| a.total_cmp(b));
            let Some((place, length)) = next.filter(|&(_, length)| length > negligible) else {
                break;
            };
            (longest, shortest) = (longest.max(length), shortest.min(length));
            let direction = direction_apart_from(&spanned, remainders.swap_remove(place));
            for row in &mut remainders {
                let share = dot(&direction, row);
                add_scaled(row, -share, &direction);
            }
            spanned.push(direction);
        }
        let rank = spanned.len();
        let mut random = Random::new(Address::new(0, Purpose::Solver));
        for _ in rank..size {
            // One pass would leave rounding errors along the directions that it removes.
            let rough = direction_apart_from(&spanned, random.normals(size).to_vec());
            spanned.push(direction_apart_from(&spanned, rough));
        }
        Self { basis: spanned.split_off(rank), uncertainty: f64::EPSILON * longest / shortest }
    }
}

/// The unit vector along what is left of `vector` without its parts along the orthonormal `basis`.
fn direction_apart_from(basis: &[Vec<f64>], mut vector: Vec<f64>) -> Vec<f64> {
    for direction in basis {
        let share = dot(direction, &vector);
        add_scaled(&mut vector, -share, direction);
    }
    let length = norm(&vector);
    vector.iter_mut().for_each(|value| *value /= length);
    vector
}

/// The x with `matrix` x = `right`, for any square matrix that is not singular.
pub fn solve_square(matrix: &Matrix, right: &[f64]) -> Option<Vec<f64>> {
    let x = to_nalgebra(matrix).lu().solve(&DVector::from_column_slice(right))?;
    are_finite(x.as_slice()).then(|| x.data.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_row_counts_unless_it_is_negligible() {
        let rows = |short: f64| vec![1.0, -1.0, 0.0, 2.0, -2.0, short, 0.0, 0.0, 0.0];
        let null_space = |short| NullSpace::of(&Matrix::from_values(3, 3, rows(short)), 1e-12);
        let [only] = &null_space(1e-9).basis[..] else { panic!("one vector") };
        assert!((dot(only, &[1.0, 1.0, 0.0]).abs() - 2f64.sqrt()).abs() < 1e-12, "{only:?}");
        assert_eq!(null_space(1e-14).basis.len(), 2);
    }
}
