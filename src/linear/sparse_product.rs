//! The product of a sparse matrix with a dense one: the mixing step.
//!
//! Each entry is one chain of fused steps, in the order of the columns. So its bits depend neither
//! on the width nor on the entries beside it.

use super::{Sparse, share_rows};
use crate::kernel::{Job, Kernel, LANES, Lanes, with_small_size};

/// The vectors of a row that are summed at once: with a weight, all that AVX2 has registers for.
const MOST_VECTORS: usize = 7;
/// The most terms of a row that are read side by side.
const MOST_STREAMS: usize = 7;
/// All terms of a rule's sum but its first.
const MOST_ADDENDS: usize = 3;

/// What becomes of a product in the same pass: it is scaled, and each term is added with one
/// rounding.
pub struct Addends<'a> {
    pub scale: f64,
    /// Factors, and matrices of the product's shape. Those at the end may be empty.
    pub terms: [(f64, &'a [f64]); MOST_ADDENDS],
}

impl<'a> Addends<'a> {
    #[inline(always)]
    fn given(&self) -> impl Iterator<Item = (f64, &'a [f64])> {
        self.terms.iter().copied().take_while(|term| !term.1.is_empty())
    }
}

impl Sparse {
    /// `out ← self · x`, where `x` and `out` are row-major with `width` columns.
    #[inline]
    pub fn multiply(&self, x: &[f64], width: usize, out: &mut [f64]) {
        fn narrow<const D: usize>(matrix: &Sparse, x: &[f64], out: &mut [f64]) {
            Kernel::active().run(Narrow::<D>(matrix, x.as_chunks().0, out.as_chunks_mut().0));
        }
        assert_eq!(out.len(), self.rows() * width);
        with_small_size!(
            width,
            narrow(self, x, out),
            if width > 0 {
                self.multiply_and_add(
                    x,
                    width,
                    &Addends { scale: 1.0, terms: Default::default() },
                    out,
                );
            }
        );
    }

    /// The same with `addends`, for a `width` of at least [`LANES`].
    #[inline]
    pub fn multiply_and_add(&self, x: &[f64], width: usize, addends: &Addends, out: &mut [f64]) {
        let work = (self.values.len() + 2 * self.rows()) * width;
        let is_streamed = width > MOST_VECTORS * LANES
            && addends.scale == 1.0
            && self.longest_row() + addends.given().count() <= MOST_STREAMS;
        share_rows(out, width, work, |first, out| {
            let wide = Wide { matrix: self, x, width, addends, first, out };
            if is_streamed {
                Kernel::active().run(Streamed(wide));
            } else {
                Kernel::active().run(wide);
            }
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
    /// The last strip, or the last vector of the only one, overlaps the one before, instead of
    /// ending in scalar code.
    #[inline(always)]
    fn in_strips<V: Lanes, const N: usize>(self) {
        if self.width == N * LANES {
            return self.in_whole_rows::<V, N>();
        }
        let Self { matrix, x, width, addends, first, out } = self;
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
                scale(&mut sums, addends.scale);
                for (factor, term) in addends.given() {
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

    /// For rows of exactly `N` vectors, where finding a strip would take as long as adding it.
    #[inline(always)]
    fn in_whole_rows<V: Lanes, const N: usize>(self) {
        let Self { matrix, x, addends, first, out, .. } = self;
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
            scale(&mut sums, addends.scale);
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

/// The product for long rows of few terms, which wait for the second-level cache. It delivers most
/// when all terms are read at an even pace.
struct Streamed<'a>(Wide<'a>);

impl Job for Streamed<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Wide { matrix, x, width, addends, first, out } = self.0;
        let extra = addends.given().count();
        for (row, out) in out.chunks_exact_mut(width).enumerate() {
            let (columns, weights) = matrix.row(first + row);
            let row = Row { columns, weights, x, addends, row_start: (first + row) * width };
            match columns.len() + extra {
                0 => out.fill(0.0),
                1 => row.stream::<V, 1>(out),
                2 => row.stream::<V, 2>(out),
                3 => row.stream::<V, 3>(out),
                4 => row.stream::<V, 4>(out),
                5 => row.stream::<V, 5>(out),
                6 => row.stream::<V, 6>(out),
                _ => row.stream::<V, MOST_STREAMS>(out),
            }
        }
    }
}

/// What one row of the product is made of.
struct Row<'a> {
    columns: &'a [u32],
    weights: &'a [f64],
    x: &'a [f64],
    addends: &'a Addends<'a>,
    row_start: usize,
}

impl Row<'_> {
    /// For `K` terms in all.
    #[inline(always)]
    fn stream<V: Lanes, const K: usize>(self, out: &mut [f64]) {
        let Self { columns, weights, x, addends, row_start } = self;
        let width = out.len();
        let mut terms = [(V::splat(0.0), &x[..width]); K];
        for (place, term) in terms.iter_mut().enumerate() {
            *term = match columns.get(place) {
                Some(&column) => (V::splat(weights[place]), &x[column as usize * width..][..width]),
                None => {
                    let (factor, values) = addends.terms[place - columns.len()];
                    (V::splat(factor), &values[row_start..][..width])
                }
            };
        }
        for (vector, out) in out.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut sum = V::splat(0.0);
            for (factor, values) in &terms {
                sum = factor.mul_add(V::load(&values.as_chunks().0[vector]), sum);
            }
            *out = sum.to_array();
        }
        // The last vector overlaps the one before.
        if !width.is_multiple_of(LANES) {
            let mut sum = V::splat(0.0);
            for (factor, values) in &terms {
                sum = factor.mul_add(V::load(&values[width - LANES..].as_chunks().0[0]), sum);
            }
            out[width - LANES..].copy_from_slice(&sum.to_array());
        }
    }
}

#[inline(always)]
fn scale<V: Lanes, const N: usize>(sums: &mut [V; N], factor: f64) {
    if factor != 1.0 {
        for sum in sums {
            *sum = *sum * V::splat(factor);
        }
    }
}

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
    use crate::linear::Matrix;

    /// Row `i` has `i` entries, so only the smaller sizes are streamed.
    #[test]
    fn rows_of_any_length_give_the_plain_chain() {
        let entry = |i: usize, j: usize| libm::sin((31 * i + j * j) as f64);
        for (size, width) in (1..=10).flat_map(|size| (55..=73).map(move |width| (size, width))) {
            let places = (0..size).flat_map(|i| (0..i).map(move |j| (i, j)));
            let entries = places.map(|(i, j)| (i as u32, j as u32, entry(i, j)));
            let matrix = Sparse::from_entries(size, entries.collect());
            let x = Matrix::from_fn(size, width, |i, j| entry(j, i + 7));
            for count in 0..=MOST_ADDENDS {
                let mut addends = Addends { scale: 1.0, terms: Default::default() };
                addends.terms[..count].fill((0.3, x.values()));
                let mut out = vec![f64::NAN; size * width];
                matrix.multiply_and_add(x.values(), width, &addends, &mut out);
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
                let addends =
                    &Addends { scale: 2.0, terms: [(-5.0, x.values()), (0.0, &[]), (0.0, &[])] };
                matrix.multiply_and_add(x.values(), width, addends, &mut out);
                let with_addends = |i, j| 2.0 * by_hand(i, j) - 5.0 * x.at(i, j);
                assert_eq!(out, Matrix::from_fn(3, width, with_addends).values());
            }
        }
    }
}
