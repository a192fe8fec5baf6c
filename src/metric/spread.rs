//! How far the rows of a matrix lie from their mean.

use crate::kernel::with_small_size;
use crate::linear::{Matrix, distance_squared};

/// Writes the mean row to `mean`, and returns the squared distance of all rows from it.
pub fn spread(matrix: &Matrix, mean: &mut [f64]) -> f64 {
    fn short<const D: usize>(values: &[f64], mean: &mut [f64]) -> f64 {
        let mut in_registers = [0.0; D];
        let spread = any(values, &mut in_registers);
        mean.copy_from_slice(&in_registers);
        spread
    }
    // Measured from the first row, equal rows give exactly their value and a spread of 0.
    #[inline(always)]
    fn any(values: &[f64], mean: &mut [f64]) -> f64 {
        let (first, rest) = values.split_at(mean.len());
        mean.fill(0.0);
        for row in rest.chunks_exact(first.len()) {
            mean.iter_mut()
                .zip(row.iter().zip(first))
                .for_each(|(sum, (value, first))| *sum += value - first);
        }
        let share = first.len() as f64 / values.len() as f64;
        mean.iter_mut().zip(first).for_each(|(mean, first)| *mean = first + share * *mean);
        values.chunks_exact(first.len()).map(|row| distance_squared(row, mean)).sum()
    }
    with_small_size!(mean.len(), short(matrix.values(), mean), any(matrix.values(), mean))
}
