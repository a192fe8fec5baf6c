//! Gram matrices: sums of a aᵀ over rows a. Under a quadratic loss they can replace the rows.

use std::ops::Range;

use gradtrack_numeric::linear::{Matrix, MatrixInternals, Tiled, Triangle};

use super::Samples;

/// The number of rows that are made dense and multiplied at once.
const BLOCK: usize = 256;
/// All agents' matrices together may hold up to this many numbers even where the rows hold fewer.
const SMALL: usize = 1 << 22;
/// From this dimension on, only a triangle of the matrix is stored. Reading half as much then saves
/// more than the extra sum across the lanes costs for each row.
const TRIANGLE_DIMENSION: usize = 104;

/// `weight` × Σ a aᵀ, summed over these rows a.
pub fn gram(samples: &Samples, rows: Range<usize>, weight: f64) -> Matrix {
    let (d, sparse) = (samples.features, &samples.rows);
    let mut sum = Matrix::zeros(d, d);
    // A dense product handles about sixteen entries in the time that a sparse one takes for one.
    if 4 * sparse.values.len() < sparse.rows() * d {
        for row in rows {
            for (column, value) in sparse.entries_of(row) {
                sparse.add_row(row, value, sum.row_mut(column));
            }
        }
    } else {
        let mut part = Matrix::zeros(d, d);
        for first in rows.clone().step_by(BLOCK) {
            let mut block = Matrix::zeros(BLOCK.min(rows.end - first), d);
            (0..block.rows()).for_each(|row| sparse.add_row(first + row, 1.0, block.row_mut(row)));
            let transposed = Tiled::from_fn(d, block.rows(), |column, row| block.at(row, column));
            transposed.multiply(block.values(), d, part.values_mut());
            sum.add_scaled(1.0, &part);
        }
    }
    sum.scale(weight);
    sum
}

/// The matrix of `weight` × aᵀb for all pairs of these rows a and b. It has the same non-zero
/// eigenvalues as [`gram`].
pub fn row_products(samples: &Samples, rows: Range<usize>, weight: f64) -> Matrix {
    let mut products = Matrix::zeros(rows.len(), rows.len());
    let mut dense = vec![0.0; samples.features];
    for (place, row) in rows.clone().enumerate() {
        dense.fill(0.0);
        samples.rows.add_row(row, 1.0, &mut dense);
        for (product, other) in products.row_mut(place).iter_mut().zip(rows.clone()) {
            *product = weight * samples.rows.row_dot(other, &dense);
        }
    }
    products
}

enum Gram {
    Whole(Tiled),
    Half(Triangle),
}

/// The gradient of a least-squares loss, as G x − b.
pub struct NormalEquations {
    gram: Gram,
    moment: Vec<f64>,
}

impl NormalEquations {
    /// Whether normal equations are quicker than the rows, and take little more memory.
    pub fn pay(samples: &Samples, agents: usize) -> bool {
        let numbers = agents * samples.features.next_multiple_of(8) * samples.features;
        let values = samples.rows.values.len();
        numbers <= values || numbers <= SMALL.min(4 * values + 64 * samples.labels.len())
    }

    pub fn of(samples: &Samples, rows: Range<usize>, weight: f64) -> Self {
        let mut moment = vec![0.0; samples.features];
        for row in rows.clone() {
            samples.rows.add_row(row, weight * samples.labels[row], &mut moment);
        }
        let matrix = gram(samples, rows, weight);
        let gram = match samples.features {
            ..TRIANGLE_DIMENSION => Gram::Whole(Tiled::of(&matrix)),
            _ => Gram::Half(Triangle::of(&matrix)),
        };
        Self { gram, moment }
    }

    /// Writes the gradient at each of the `points`, which lie one after another.
    #[inline]
    pub fn write_gradients(&self, points: &[f64], out: &mut [f64]) {
        let d = self.moment.len();
        match &self.gram {
            Gram::Whole(matrix) => matrix.multiply_each(points, out),
            Gram::Half(matrix) => {
                points
                    .chunks(d)
                    .zip(out.chunks_mut(d))
                    .for_each(|(x, out)| matrix.multiply(x, out));
            }
        }
        let mut rest = out;
        while let Some(out) = rest.split_off_mut(..d) {
            out.iter_mut().zip(&self.moment).for_each(|(out, moment)| *out -= moment);
        }
    }
}
