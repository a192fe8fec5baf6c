//! A symmetric matrix stored as its lower triangle. The speed of a product with one vector is
//! limited by memory, so it gains from loading each entry once and using it twice.

use std::cell::RefCell;

use super::{Matrix, MatrixInternals};
use crate::kernel::{Aligned, Job, Kernel, LANES, Lanes};

/// The number of rows whose sums are held in registers at once.
const GROUP: usize = 4;

/// The lower triangle of a symmetric matrix, laid out for products with one vector.
pub struct Triangle {
    size: usize,
    /// For each group of rows, its vectors up to the one that holds the diagonal. That one is
    /// halved, since a block on the diagonal is its own mirror image.
    vectors: Vec<[Aligned; GROUP]>,
}

impl Triangle {
    pub fn of(matrix: &Matrix) -> Self {
        let size = matrix.rows();
        let entry = |row: usize, column: usize| match row.max(column) < size {
            true if row / LANES == column / LANES => matrix.at(row, column) / 2.0,
            true => matrix.at(row, column),
            false => 0.0,
        };
        let vector =
            |row, block| Aligned(std::array::from_fn(|lane| entry(row, block * LANES + lane)));
        let group = |first: usize| {
            (0..=first / LANES)
                .map(move |block| std::array::from_fn(|row| vector(first + row, block)))
        };
        Self { size, vectors: (0..size).step_by(GROUP).flat_map(group).collect() }
    }

    /// `out ← self · x`.
    pub fn multiply(&self, x: &[f64], out: &mut [f64]) {
        thread_local!(static PADDED: RefCell<Vec<Aligned>> = const { RefCell::new(Vec::new()) });
        PADDED.with_borrow_mut(|padded| {
            let vectors = self.size.div_ceil(LANES);
            padded.clear();
            padded.resize(2 * vectors, Aligned::default());
            let (point, sums) = padded.split_at_mut(vectors);
            Aligned::flattened_mut(point)[..self.size].copy_from_slice(x);
            Kernel::active().run(Product { matrix: self, x: point, sums });
            out.copy_from_slice(&Aligned::flattened(sums)[..self.size]);
        });
    }
}

struct Product<'a> {
    matrix: &'a Triangle,
    x: &'a [Aligned],
    sums: &'a mut [Aligned],
}

impl Job for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { matrix, x, sums } = self;
        let mut rest = &matrix.vectors[..];
        for first in (0..matrix.size).step_by(GROUP) {
            let (group_in_vector, last) = (first % LANES / GROUP, first / LANES);
            let group;
            (group, rest) = rest.split_at(last + 1);
            let factors = x[last].0.as_chunks::<GROUP>().0[group_in_vector];
            let mut dots = [V::splat(0.0); GROUP];
            for ((rows, x), sum) in group.iter().zip(x).zip(&mut *sums) {
                let mut mirrored = V::load(&sum.0);
                for ((dot, row), &factor) in dots.iter_mut().zip(rows).zip(&factors) {
                    let row = V::load(&row.0);
                    *dot = row.mul_add(V::load(&x.0), *dot);
                    mirrored = row.mul_add(V::splat(factor), mirrored);
                }
                sum.0 = mirrored.to_array();
            }
            for (sum, dot) in
                sums[last].0.as_chunks_mut::<GROUP>().0[group_in_vector].iter_mut().zip(&dots)
            {
                *sum += dot.sum();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small whole numbers leave nothing to round.
    #[test]
    fn it_gives_the_plain_product_at_every_size() {
        for size in 1..=41 {
            let matrix = Matrix::from_fn(size, size, |i, j| ((i * j + i + j) % 17) as f64 - 8.0);
            let x: Vec<f64> = (0..size).map(|j| (j * j % 11) as f64 - 3.0).collect();
            let plain = |row: &[f64]| row.iter().zip(&x).map(|(a, b)| a * b).sum::<f64>();
            let mut out = vec![f64::NAN; size];
            Triangle::of(&matrix).multiply(&x, &mut out);
            assert_eq!(out, matrix.iter_rows().map(plain).collect::<Vec<_>>(), "{size}");
        }
    }
}
