//! The weights of a ring, which mix a matrix in place.
//!
//! The product takes eight columns at a time and goes down the rows, keeping the last two rows'
//! values in registers. So each number is read once, and no second matrix passes through the
//! caches. Each entry is computed by the same chain of fused multiply-adds as in the sparse
//! product, and so has the same bits.

use super::{Addends, Sparse};
use crate::kernel::{Job, Kernel, LANES, Lanes};

/// The most numbers that the mixed matrix may hold. In a larger one, going down the columns waits
/// for memory.
const MOST_VALUES: usize = 1 << 13;
/// The number of sets in the first-level cache.
const CACHE_SETS: usize = 64;
/// The number of lines in each of those sets.
const CACHE_WAYS: usize = 8;

/// A ring's weight matrix in which every row has the same three weights: for the row before it, for
/// itself and for the next, wrapping around at the ends.
#[derive(Clone, Copy, Debug)]
pub struct Cyclic {
    weights: [f64; 3],
    rows: usize,
}

impl Cyclic {
    pub fn of(matrix: &Sparse) -> Option<Self> {
        let rows = matrix.rows();
        let around = |row: usize| [rows - 1, 0, 1].map(|step| matrix.at(row, (row + step) % rows));
        if rows < 3 || matrix.values.len() != 3 * rows {
            return None;
        }
        let weights = around(0);
        let is_cyclic = !weights.contains(&0.0) && (1..rows).all(|row| around(row) == weights);
        is_cyclic.then_some(Self { weights, rows })
    }

    /// Whether this form can mix rows of this `width`, and is quicker at it than the other forms.
    #[inline]
    pub fn is_quicker(&self, width: usize) -> bool {
        // Rows that lie a multiple of 2^p cache lines apart crowd into one in every 2^p of the
        // cache's sets.
        let crowding = 1 << (width / LANES).trailing_zeros().min(CACHE_SETS.ilog2());
        width.is_multiple_of(LANES)
            && self.rows * width <= MOST_VALUES
            && self.rows * crowding <= CACHE_SETS * CACHE_WAYS
    }

    /// `x ← self · x + addends`. Call it only where [`is_quicker`](Self::is_quicker) holds.
    pub fn multiply_and_add(&self, x: &mut [f64], width: usize, addends: &Addends) {
        Kernel::active().run(Product { matrix: self, x, width, addends });
    }
}

struct Product<'a> {
    matrix: &'a Cyclic,
    x: &'a mut [f64],
    width: usize,
    addends: &'a Addends<'a>,
}

impl Job for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        match self.addends.len() {
            0 => self.with_addends::<V, 0>(),
            1 => self.with_addends::<V, 1>(),
            2 => self.with_addends::<V, 2>(),
            _ => self.with_addends::<V, 3>(),
        }
    }
}

type Vector = [f64; LANES];

impl Product<'_> {
    #[inline(always)]
    fn with_addends<V: Lanes, const A: usize>(self) {
        let Self { matrix, x, width, addends } = self;
        let x = x.as_chunks_mut().0;
        let mut strips = Strips {
            weights: [V::splat(0.0); 3],
            factors: [V::splat(0.0); A],
            terms: [&[]; A],
            rows: matrix.rows,
            stride: width / LANES,
        };
        for (splat, weight) in strips.weights.iter_mut().zip(matrix.weights) {
            *splat = V::splat(weight);
        }
        for (index, &(factor, values)) in addends.terms[..A].iter().enumerate() {
            strips.factors[index] = V::splat(factor);
            strips.terms[index] = &values.as_chunks().0[..x.len()];
        }
        for first in 0..strips.stride {
            strips.mix(x, first);
        }
    }
}

struct Strips<'a, V, const A: usize> {
    weights: [V; 3],
    factors: [V; A],
    terms: [&'a [Vector]; A],
    rows: usize,
    /// The number of vectors in a row.
    stride: usize,
}

impl<V: Lanes, const A: usize> Strips<'_, V, A> {
    /// Mixes one strip of the matrix, which is vector number `first` of every row.
    #[inline(always)]
    fn mix(&self, x: &mut [Vector], first: usize) {
        let (stride, last) = (self.stride, first + (self.rows - 1) * self.stride);
        let [for_before, for_own, for_next] = self.weights;
        let (top, bottom) = (V::load(&x[first]), V::load(&x[last]));
        let (mut before, mut own) = (top, V::load(&x[first + stride]));
        // Terms are added in order of column, as in the sparse product. So in the first and last
        // rows, the term that wraps around changes its place in the sum.
        x[first] = self.sum([(for_own, top), (for_next, own), (for_before, bottom)], first);
        let mut place = first + stride;
        while place < last {
            let next = V::load(&x[place + stride]);
            x[place] = self.sum([(for_before, before), (for_own, own), (for_next, next)], place);
            (before, own, place) = (own, next, place + stride);
        }
        x[last] = self.sum([(for_next, top), (for_before, before), (for_own, own)], last);
    }

    /// Sums the weighted values that one row has `heard` from itself and its neighbours, and then
    /// the addends at its `place`.
    #[inline(always)]
    fn sum(&self, heard: [(V, V); 3], place: usize) -> Vector {
        let mut sum = V::splat(0.0);
        for (weight, values) in &heard {
            sum = weight.mul_add(*values, sum);
        }
        for (factor, term) in self.factors.iter().zip(&self.terms) {
            sum = factor.mul_add(V::load(&term[place]), sum);
        }
        sum.to_array()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linear::{Matrix, MatrixInternals};

    fn ring(rows: u32, own_weight: impl Fn(u32) -> f64) -> Sparse {
        let row =
            |i| [(i, (i + rows - 1) % rows, 0.3), (i, i, own_weight(i)), (i, (i + 1) % rows, 0.6)];
        Sparse::from_entries(rows as usize, (0..rows).flat_map(row).collect())
    }

    #[test]
    fn mixing_in_place_gives_the_plain_chain() {
        for (rows, width) in (3..=7).flat_map(|rows| [8, 16, 40].map(|width| (rows, width))) {
            let weights = ring(rows as u32, |_| 0.1);
            let x = Matrix::from_fn(rows, width, |i, j| libm::sin((31 * i + j * j) as f64));
            for count in 0..=3 {
                let mut mixed = x.clone();
                let addends = Addends::of((0..count).map(|_| (0.7, x.values())));
                Cyclic::of(&weights).unwrap().multiply_and_add(mixed.values_mut(), width, &addends);
                let chain = |i, j| {
                    let heard = weights.entries_of(i).map(|(k, weight)| (weight, x.at(k, j)));
                    let terms = heard.chain((0..count).map(|_| (0.7, x.at(i, j))));
                    terms.fold(0.0, |sum, (factor, value)| factor.mul_add(value, sum))
                };
                assert_eq!(mixed, Matrix::from_fn(rows, width, chain));
            }
        }
    }

    #[test]
    fn a_ring_whose_rows_differ_is_not_cyclic() {
        assert!(Cyclic::of(&ring(5, |row| if row == 4 { 0.2 } else { 0.1 })).is_none());
    }
}
