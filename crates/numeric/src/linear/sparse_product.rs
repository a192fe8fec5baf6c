//! The product of a sparse matrix with a dense one: the mixing step.
//!
//! Each entry is computed by one chain of fused multiply-adds, in the order of the columns. So its
//! bits depend neither on the width nor on the entries beside it.

use super::{Sparse, share_rows};
use crate::kernel::{Job, Kernel, LANES, Lanes, with_small_size};

/// The most vectors of a row that are summed at once. Together with a weight, they take all of
/// AVX2's registers.
const MOST_VECTORS: usize = 7;
/// The most terms that can be added to a product. That is enough for all the terms of a rule's sum
/// except the first.
const MOST_ADDENDS: usize = 3;

/// Scaled matrices that are added to a product in the same pass, each with one rounding.
#[derive(Default)]
pub struct Addends<'a> {
    /// Each term's factor, and its matrix, which has the shape of the product.
    pub(super) terms: [(f64, &'a [f64]); MOST_ADDENDS],
    count: usize,
}

impl<'a> Addends<'a> {
    #[inline(always)]
    pub fn of(terms: impl IntoIterator<Item = (f64, &'a [f64])>) -> Self {
        let mut addends = Self::default();
        for term in terms {
            addends.terms[addends.count] = term;
            addends.count += 1;
        }
        addends
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.count
    }
}

impl Sparse {
    /// `out ← self · x`, where `x` and `out` are row-major with `width` columns.
    pub fn multiply(&self, x: &[f64], width: usize, out: &mut [f64]) {
        fn narrow<const D: usize>(matrix: &Sparse, x: &[f64], out: &mut [f64]) {
            Kernel::active().run(Narrow::<D>(matrix, x.as_chunks().0, out.as_chunks_mut().0));
        }
        assert_eq!(out.len(), self.rows() * width);
        with_small_size!(
            width,
            narrow(self, x, out),
            if width > 0 {
                self.multiply_and_add(x, width, 1.0, &Addends::default(), out);
            }
        );
    }

    /// `out ← scale · (self · x) + addends`, for a `width` of at least [`LANES`].
    pub fn multiply_and_add(
        &self,
        x: &[f64],
        width: usize,
        scale: f64,
        addends: &Addends,
        out: &mut [f64],
    ) {
        let work = (self.values.len() + 2 * self.rows()) * width;
        share_rows(out, width, work, |first, out| {
            Kernel::active().run(Wide { matrix: self, x, width, scale, addends, first, out });
        });
    }
}

struct Narrow<'a, const D: usize>(&'a Sparse, &'a [[f64; D]], &'a mut [[f64; D]]);

impl<const D: usize> Job for Narrow<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Narrow(matrix, x, out) = self;
        for (out, (columns, weights)) in out.iter_mut().zip(matrix.rows_from(0)) {
            let mut sum = [0.0; D];
            for (&column, weight) in columns.iter().zip(weights) {
                for (sum, value) in sum.iter_mut().zip(&x[column as usize]) {
                    *sum = weight.mul_add(*value, *sum);
                }
            }
            *out = sum;
        }
    }
}

/// The product for rows of at least one vector.
struct Wide<'a> {
    matrix: &'a Sparse,
    x: &'a [f64],
    width: usize,
    scale: f64,
    addends: &'a Addends<'a>,
    /// The row at which `out` begins.
    first: usize,
    out: &'a mut [f64],
}

impl Job for Wide<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let vectors = self.width.div_ceil(LANES);
        let strips = vectors.div_ceil(MOST_VECTORS);
        match if strips == 1 { vectors } else { vectors.div_ceil(strips) } {
            1 => self.in_strips::<V, 1>(),
            2 => self.in_strips::<V, 2>(),
            3 => self.in_strips::<V, 3>(),
            4 => self.in_strips::<V, 4>(),
            5 => self.in_strips::<V, 5>(),
            6 => self.in_strips::<V, 6>(),
            _ => self.in_strips::<V, MOST_VECTORS>(),
        }
    }
}

impl Wide<'_> {
    /// Computes each row in strips of `N` vectors. The last strip overlaps the one before it, so
    /// that no scalar code is needed for the remainder. If there is only one strip, its last vector
    /// overlaps in the same way.
    #[inline(always)]
    fn in_strips<V: Lanes, const N: usize>(self) {
        if self.width == N * LANES {
            return self.in_whole_rows::<V, N>();
        }
        let Self { matrix, x, width, scale, addends, first, out } = self;
        let length = width.min(N * LANES);
        assert!(length >= LANES && length > (N - 1) * LANES);
        let mut row_start = first * width;
        for (out, (columns, weights)) in out.chunks_mut(width).zip(matrix.rows_from(first)) {
            let mut end = 0;
            while end < width {
                end = width.min(end + length);
                let start = end - length;
                let mut sums = [V::splat(0.0); N];
                for (&column, &weight) in columns.iter().zip(weights) {
                    add(&mut sums, weight, &x[column as usize * width + start..][..length]);
                }
                rescale(&mut sums, scale);
                for &(factor, term) in &addends.terms[..addends.count] {
                    add(&mut sums, factor, &term[row_start + start..][..length]);
                }
                let out = &mut out[start..][..length];
                for (vector, sum) in sums.iter().enumerate() {
                    out[place::<N>(vector, length)..].as_chunks_mut().0[0] = sum.to_array();
                }
            }
            row_start += width;
        }
    }

    /// Computes rows of exactly `N` vectors, for which finding a strip would take as long as adding
    /// it.
    #[inline(always)]
    fn in_whole_rows<V: Lanes, const N: usize>(self) {
        let Self { matrix, x, scale, addends, first, out, .. } = self;
        let x = x.as_chunks::<LANES>().0.as_chunks::<N>().0;
        let out = out.as_chunks_mut::<LANES>().0.as_chunks_mut::<N>().0;
        let mut terms = [(0.0, &x[..0]); MOST_ADDENDS];
        for (slot, &(factor, term)) in terms.iter_mut().zip(&addends.terms) {
            let rows = term.as_chunks::<LANES>().0.as_chunks::<N>().0;
            *slot = (factor, rows.get(first..).unwrap_or_default());
        }
        for (row, (out, (columns, weights))) in
            out.iter_mut().zip(matrix.rows_from(first)).enumerate()
        {
            let mut sums = [V::splat(0.0); N];
            for (&column, &weight) in columns.iter().zip(weights) {
                add(&mut sums, weight, x[column as usize].as_flattened());
            }
            rescale(&mut sums, scale);
            for (factor, term) in &terms {
                let Some(values) = term.get(row) else { break };
                add(&mut sums, *factor, values.as_flattened());
            }
            for (out, sum) in out.iter_mut().zip(&sums) {
                *out = sum.to_array();
            }
        }
    }
}

#[inline(always)]
fn rescale<V: Lanes, const N: usize>(sums: &mut [V; N], factor: f64) {
    if factor != 1.0 {
        for sum in sums {
            *sum = *sum * V::splat(factor);
        }
    }
}

/// Where this `vector` starts in a strip of `length` numbers. The last one ends where the strip
/// does.
#[inline(always)]
fn place<const N: usize>(vector: usize, length: usize) -> usize {
    if vector + 1 < N { vector * LANES } else { length - LANES }
}

#[inline(always)]
fn add<V: Lanes, const N: usize>(sums: &mut [V; N], factor: f64, strip: &[f64]) {
    for (vector, sum) in sums.iter_mut().enumerate() {
        let values = &strip[place::<N>(vector, strip.len())..].as_chunks().0[0];
        *sum = V::splat(factor).mul_add(V::load(values), *sum);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linear::{Matrix, MatrixInternals};

    /// Row `i` has `i` entries.
    #[test]
    fn rows_of_any_length_give_the_plain_chain() {
        let entry = |i: usize, j: usize| libm::sin((31 * i + j * j) as f64);
        for (size, width) in (1..=10).flat_map(|size| (55..=73).map(move |width| (size, width))) {
            let places = (0..size).flat_map(|i| (0..i).map(move |j| (i, j)));
            let entries = places.map(|(i, j)| (i as u32, j as u32, entry(i, j)));
            let matrix = Sparse::from_entries(size, entries.collect());
            let x = Matrix::from_fn(size, width, |i, j| entry(j, i + 7));
            for count in 0..=MOST_ADDENDS {
                let addends = Addends::of((0..count).map(|_| (0.3, x.values())));
                let mut out = vec![f64::NAN; size * width];
                matrix.multiply_and_add(x.values(), width, 1.0, &addends, &mut out);
                let chain = |i, j| {
                    let mixed = (0..i).fold(0.0, |sum, k| entry(i, k).mul_add(x.at(k, j), sum));
                    (0..count).fold(mixed, |sum, _| x.at(i, j).mul_add(0.3, sum))
                };
                let expected = Matrix::from_fn(size, width, chain);
                let mut pairs = out.iter().zip(expected.values());
                assert!(pairs.all(|(a, b)| a.to_bits() == b.to_bits()), "{size} × {width}");
            }
        }
    }

    #[test]
    fn the_product_is_right_at_every_width() {
        let matrix = Sparse::from_entries(3, vec![(2, 0, -1.0), (0, 1, 2.0), (0, 0, 3.0)]);
        for width in 1..=130 {
            let x = Matrix::from_fn(3, width, |i, j| (7 * i + j * j) as f64);
            let mut out = vec![f64::NAN; 3 * width];
            matrix.multiply(x.values(), width, &mut out);
            let by_hand = |i, j| [3.0 * x.at(0, j) + 2.0 * x.at(1, j), 0.0, -x.at(0, j)][i];
            assert_eq!(out, Matrix::from_fn(3, width, by_hand).values());
            if width >= LANES {
                let addends = Addends::of([(-5.0, x.values())]);
                matrix.multiply_and_add(x.values(), width, 2.0, &addends, &mut out);
                let with_addends = |i, j| 2.0 * by_hand(i, j) - 5.0 * x.at(i, j);
                assert_eq!(out, Matrix::from_fn(3, width, with_addends).values());
            }
        }
    }
}
