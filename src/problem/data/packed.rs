//! Rows that are full enough to be read eight features at a time, with no indices.

use super::Samples;
use crate::kernel::{Aligned, LANES, Lanes};

/// The eight features that each byte of a binary row stands for.
static BITS: [Aligned; 256] = {
    let mut table = [Aligned([0.0; LANES]); 256];
    let mut place = 0;
    while place < 256 * LANES {
        table[place / LANES].0[place % LANES] = ((place / LANES) >> (place % LANES) & 1) as f64;
        place += 1;
    }
    table
};

/// Each row as whole vectors. The last vector overlaps the one before instead of passing the end
/// of x, and holds zeros where it does.
pub struct Packed<T> {
    vectors: Vec<T>,
    per_row: usize,
}

/// Eight features of a row.
pub trait Features {
    fn lanes<V: Lanes>(&self) -> V;
}

impl Features for u8 {
    #[inline(always)]
    fn lanes<V: Lanes>(&self) -> V {
        V::load(&BITS[usize::from(*self)].0)
    }
}

impl Features for Aligned {
    #[inline(always)]
    fn lanes<V: Lanes>(&self) -> V {
        V::load(&self.0)
    }
}

/// The form in which gradients read the rows. It follows from the data alone, as it must: the
/// forms add in different orders.
pub enum Layout {
    Sparse,
    Binary(Packed<u8>),
    Dense(Packed<Aligned>),
}

impl Layout {
    pub fn of(samples: &Samples) -> Self {
        let values = &samples.rows.values;
        let is_fuller_than = |share: f64| {
            samples.features >= LANES
                && values.len() as f64
                    > share * samples.labels.len() as f64 * samples.features as f64
        };
        if is_fuller_than(1.0 / 16.0) && values.iter().all(|&value| value == 1.0) {
            Self::Binary(Packed::new(samples, |byte: &mut u8, lane, _| *byte |= 1 << lane))
        } else if is_fuller_than(0.5) {
            Self::Dense(Packed::new(samples, |vector: &mut Aligned, lane, value| {
                vector.0[lane] = value
            }))
        } else {
            Self::Sparse
        }
    }
}

#[inline(always)]
fn first_column(vector: usize, features: usize) -> usize {
    (vector * LANES).min(features - LANES)
}

impl<T: Features + Clone + Default> Packed<T> {
    fn new(samples: &Samples, set: impl Fn(&mut T, usize, f64)) -> Self {
        let per_row = samples.features.div_ceil(LANES);
        let mut vectors = vec![T::default(); samples.labels.len() * per_row];
        for (row, column, value) in samples.rows.entries() {
            set(
                &mut vectors[row * per_row + column / LANES],
                column - first_column(column / LANES, samples.features),
                value,
            );
        }
        Self { vectors, per_row }
    }

    #[inline(always)]
    fn rows<const N: usize>(&self, rows: [usize; N]) -> [&[T]; N] {
        let mut slices = [&self.vectors[..self.per_row]; N];
        for (slice, row) in slices.iter_mut().zip(rows) {
            *slice = &self.vectors[row * self.per_row..][..self.per_row];
        }
        slices
    }

    /// Each row times `x`.
    #[inline(always)]
    pub fn dots<V: Lanes, const N: usize>(&self, rows: [usize; N], x: &[f64], out: &mut [f64; N]) {
        let rows = self.rows(rows);
        let mut sums = [V::splat(0.0); N];
        for vector in 0..self.per_row {
            let x = V::load(&x[first_column(vector, x.len())..].as_chunks().0[0]);
            for (sum, row) in sums.iter_mut().zip(rows) {
                *sum = row[vector].lanes::<V>().mul_add(x, *sum);
            }
        }
        for (out, sum) in out.iter_mut().zip(sums) {
            *out = sum.sum();
        }
    }

    /// Adds each row times its factor to `out`.
    #[inline(always)]
    pub fn add<V: Lanes, const N: usize>(
        &self,
        rows: [usize; N],
        factors: [f64; N],
        out: &mut [f64],
    ) {
        let rows = self.rows(rows);
        let features = out.len();
        for vector in 0..self.per_row {
            let out = &mut out[first_column(vector, features)..].as_chunks_mut().0[0];
            let mut sum = V::load(out);
            for (row, factor) in rows.into_iter().zip(factors) {
                sum = row[vector].lanes::<V>().mul_add(V::splat(factor), sum);
            }
            *out = sum.to_array();
        }
    }
}
