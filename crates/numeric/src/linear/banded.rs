//! A sparse matrix stored as bands. A band is a run of rows in which each row is the one before,
//! shifted by a column.
//!
//! A ring has three bands, and a torus three for each of its lines. The product of a band is a sum
//! of a few long slices, with no work for each row. Each entry is computed by the same chain of
//! fused multiply-adds as in the sparse product, and so has the same bits.

use std::ops::Range;

use super::{Addends, Sparse, share_rows};
use crate::kernel::{Job, Kernel, LANES, Lanes};

/// The most slices that are read side by side. Together with their sum, they take all of AVX2's
/// registers.
const MOST_TERMS: usize = 8;
/// The fewest numbers that an average band of the product must hold. Below this, finding a band's
/// slices takes longer than adding them.
const LEAST_LENGTH: usize = 8 * LANES;

/// A sparse matrix stored as runs of shifted rows, for quick products on networks such as a ring or
/// a torus.
#[derive(Clone, Debug)]
pub struct Banded {
    bands: Vec<Band>,
    /// The column and the weight of each entry in the first row of each band.
    entries: Vec<(usize, f64)>,
    longest_row: usize,
    least_width: usize,
    /// How many rows of x and of the result one product touches, as a measure of its work.
    rows_touched: usize,
}

#[derive(Clone, Debug)]
struct Band {
    rows: Range<usize>,
    entries: Range<usize>,
}

impl Banded {
    /// Finds the bands of `matrix`. Returns `None` if a row has too many entries to be summed at
    /// once.
    pub fn of(matrix: &Sparse) -> Option<Self> {
        let longest_row = Some(matrix.longest_row()).filter(|&length| length <= MOST_TERMS)?;
        let (mut bands, mut entries) = (Vec::<Band>::new(), Vec::new());
        for row in 0..matrix.rows() {
            match bands.last_mut() {
                Some(band) if repeats_the_row_before(matrix, row) => band.rows.end += 1,
                _ => {
                    let first = entries.len();
                    entries.extend(matrix.entries_of(row));
                    bands.push(Band { rows: row..row + 1, entries: first..entries.len() });
                }
            }
        }
        let least_width = (LEAST_LENGTH * bands.len()).div_ceil(matrix.rows().max(1));
        let rows_touched = matrix.values.len() + 2 * matrix.rows();
        Some(Self { bands, entries, longest_row, least_width, rows_touched })
    }

    /// Whether this form can compute a product of this `width` with this many `addends`, and is
    /// quicker at it than the sparse form.
    #[inline]
    pub fn is_quicker(&self, width: usize, addends: usize) -> bool {
        width >= self.least_width && self.longest_row + addends <= MOST_TERMS
    }

    /// `out ← self · x + out_factor · out + addends`, summed from left to right. Call it only where
    /// [`is_quicker`](Self::is_quicker) holds. Writing the result over one of the terms saves
    /// fetching another matrix from memory only to replace it.
    pub fn multiply_and_add(
        &self,
        x: &[f64],
        width: usize,
        out_factor: Option<f64>,
        addends: &Addends,
        out: &mut [f64],
    ) {
        share_rows(out, width, self.rows_touched * width, |first, out| {
            Kernel::active().run(Product {
                matrix: self,
                x,
                width,
                out_factor,
                addends,
                first,
                out,
            });
        });
    }
}

fn repeats_the_row_before(matrix: &Sparse, row: usize) -> bool {
    let shifted = matrix.entries_of(row - 1).map(|(column, weight)| (column + 1, weight.to_bits()));
    shifted.eq(matrix.entries_of(row).map(|(column, weight)| (column, weight.to_bits())))
}

struct Product<'a> {
    matrix: &'a Banded,
    x: &'a [f64],
    width: usize,
    out_factor: Option<f64>,
    addends: &'a Addends<'a>,
    /// The row at which `out` begins.
    first: usize,
    out: &'a mut [f64],
}

impl Job for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { matrix, x, width, out_factor, addends, first, mut out } = self;
        let mut row = first;
        for band in matrix.bands.iter().skip_while(|band| band.rows.end <= first) {
            if out.is_empty() {
                return;
            }
            let part;
            (part, out) = out.split_at_mut(out.len().min((band.rows.end - row) * width));
            let entries = &matrix.entries[band.entries.clone()];
            let shift = (row - band.rows.start) * width;
            let sum =
                Sum { entries, x: &x[shift..], width, out_factor, addends, start: row * width };
            row = band.rows.end;
            if !V::GAINS_BY_UNROLLING {
                for (vector, out) in part.chunks_mut(LANES).enumerate() {
                    sum.write_one_vector::<V>(vector * LANES, out);
                }
                continue;
            }
            let (vectors, tail) = part.as_chunks_mut::<LANES>();
            match entries.len() {
                0 => sum.with_entries::<V, 0>(vectors),
                1 => sum.with_entries::<V, 1>(vectors),
                2 => sum.with_entries::<V, 2>(vectors),
                3 => sum.with_entries::<V, 3>(vectors),
                4 => sum.with_entries::<V, 4>(vectors),
                5 => sum.with_entries::<V, 5>(vectors),
                6 => sum.with_entries::<V, 6>(vectors),
                7 => sum.with_entries::<V, 7>(vectors),
                _ => sum.with_entries::<V, MOST_TERMS>(vectors),
            }
            if !tail.is_empty() {
                sum.write_one_vector::<V>(vectors.len() * LANES, tail);
            }
        }
    }
}

/// The terms that make up the product of one band.
struct Sum<'a> {
    entries: &'a [(usize, f64)],
    x: &'a [f64],
    width: usize,
    out_factor: Option<f64>,
    addends: &'a Addends<'a>,
    /// Where the band begins in the addends.
    start: usize,
}

type Vector = [f64; LANES];

impl Sum<'_> {
    #[inline(always)]
    fn with_entries<V: Lanes, const K: usize>(&self, out: &mut [Vector]) {
        match (self.out_factor, self.addends.len()) {
            (None, 0) => self.write::<V, K, false, 0>(out),
            (None, 1) => self.write::<V, K, false, 1>(out),
            (None, 2) => self.write::<V, K, false, 2>(out),
            (None, _) => self.write::<V, K, false, 3>(out),
            (Some(_), 0) => self.write::<V, K, true, 0>(out),
            (Some(_), 1) => self.write::<V, K, true, 1>(out),
            (Some(_), _) => self.write::<V, K, true, 2>(out),
        }
    }

    /// Writes the whole vectors of a band that has `K` entries in each row, with `A` addends.
    #[inline(always)]
    fn write<V: Lanes, const K: usize, const ADDS_OUT: bool, const A: usize>(
        &self,
        out: &mut [Vector],
    ) {
        // A constant condition keeps the loops that no product can reach from being compiled.
        if const { K + ADDS_OUT as usize + A > MOST_TERMS } {
            unreachable!("`is_quicker` admits no more terms than the registers hold");
        }
        assert!(A == self.addends.len());
        let (count, zero) = (out.len(), V::splat(0.0));
        let (mut weights, mut rows): (_, [&[Vector]; K]) = ([zero; K], [&[]; K]);
        for (index, &(column, weight)) in self.entries[..K].iter().enumerate() {
            weights[index] = V::splat(weight);
            rows[index] = &self.x[column * self.width..].as_chunks().0[..count];
        }
        let (mut factors, mut terms): (_, [&[Vector]; A]) = ([zero; A], [&[]; A]);
        for (index, &(factor, values)) in self.addends.terms[..A].iter().enumerate() {
            factors[index] = V::splat(factor);
            terms[index] = &values[self.start..].as_chunks().0[..count];
        }
        let out_factor = V::splat(self.out_factor.unwrap_or(0.0));
        for place in 0..count {
            let mut sum = zero;
            for index in 0..K {
                sum = weights[index].mul_add(V::load(&rows[index][place]), sum);
            }
            if ADDS_OUT {
                sum = out_factor.mul_add(V::load(&out[place]), sum);
            }
            for index in 0..A {
                sum = factors[index].mul_add(V::load(&terms[index][place]), sum);
            }
            out[place] = sum.to_array();
        }
    }

    /// Writes at most one vector of the band, from place `first` on, in a loop for any shape.
    #[inline(always)]
    fn write_one_vector<V: Lanes>(&self, first: usize, out: &mut [f64]) {
        let mut sum = V::splat(0.0);
        for &(column, weight) in self.entries {
            let values = &self.x[column * self.width + first..];
            sum = V::splat(weight).mul_add(V::load_padded(values), sum);
        }
        if let Some(out_factor) = self.out_factor {
            sum = V::splat(out_factor).mul_add(V::load_padded(out), sum);
        }
        for &(factor, values) in &self.addends.terms[..self.addends.len()] {
            sum = V::splat(factor).mul_add(V::load_padded(&values[self.start + first..]), sum);
        }
        out.iter_mut().zip(sum.to_array()).for_each(|(out, value)| *out = value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linear::{Matrix, MatrixInternals};

    const SIZE: usize = 23;

    /// The entries of a matrix in which each row has `reach` weights, from its diagonal on and
    /// wrapping around. Row 9 has different weights from the others.
    fn weight(reach: usize, row: usize, column: usize) -> Option<f64> {
        let offset = (column + SIZE - row) % SIZE;
        (offset < reach).then(|| libm::sin((1 + offset + usize::from(row == 9)) as f64))
    }

    fn circulant(reach: usize) -> Sparse {
        let places = (0..SIZE).flat_map(|row| (0..SIZE).map(move |column| (row, column)));
        let entries = places.filter_map(|(i, j)| Some((i as u32, j as u32, weight(reach, i, j)?)));
        Sparse::from_entries(SIZE, entries.collect())
    }

    #[test]
    fn rows_that_repeat_share_a_band() {
        let bands = Banded::of(&circulant(3)).unwrap().bands;
        let rows: Vec<_> = bands.into_iter().map(|band| band.rows).collect();
        assert_eq!(rows, [0..9, 9..10, 10..21, 21..22, 22..23]);
        assert!(Banded::of(&circulant(MOST_TERMS + 1)).is_none());
    }

    #[test]
    fn any_rows_of_the_product_are_the_plain_chain() {
        let shapes = (0..=MOST_TERMS).flat_map(|reach| (1..=19).map(move |width| (reach, width)));
        for (reach, width) in shapes {
            let matrix = Banded::of(&circulant(reach)).unwrap();
            let x = Matrix::from_fn(SIZE, width, |i, j| libm::sin((31 * i + j * j) as f64));
            let before = Matrix::from_fn(SIZE, width, |i, j| libm::cos((i * j) as f64));
            for (out_factor, count) in
                (0..4).map(|count| (None, count)).chain((0..3).map(|count| (Some(0.7), count)))
            {
                if reach + count + usize::from(out_factor.is_some()) > MOST_TERMS {
                    continue;
                }
                let addends = &Addends::of((0..count).map(|_| (0.3, x.values())));
                let mut out = before.clone();
                let (head, rest) = out.values_mut().split_at_mut(13 * width);
                for (first, out) in [(0, head), (13, rest)] {
                    let (matrix, x) = (&matrix, x.values());
                    Kernel::active().run(Product {
                        matrix,
                        x,
                        width,
                        out_factor,
                        addends,
                        first,
                        out,
                    });
                }
                let chain = |i, j| {
                    let terms = (0..SIZE).filter_map(|k| Some((weight(reach, i, k)?, x.at(k, j))));
                    let terms = terms.chain(out_factor.map(|factor| (factor, before.at(i, j))));
                    let terms = terms.chain((0..count).map(|_| (0.3, x.at(i, j))));
                    terms.fold(0.0, |sum, (factor, value)| factor.mul_add(value, sum))
                };
                let expected = Matrix::from_fn(SIZE, width, chain);
                let mut pairs = out.values().iter().zip(expected.values());
                assert!(pairs.all(|(a, b)| a.to_bits() == b.to_bits()), "{reach} × {width}");
            }
        }
    }
}
