//! The two products of a run of rows with all classes, in tiles that stay in registers.
//!
//! Each prediction is one chain of additions over its row's vectors, and each sum is one chain over
//! the rows. So the size of a tile does not change any bit of the result.

use gradtrack_numeric::kernel::{Job, Kernel, LANES, Lanes};

use crate::problem::data::form::Form;
use crate::problem::data::packed::{Features, Layout, Packed, first_column};
use crate::problem::data::passes::Rows;

/// The most rows in a run. They make whole vectors and whole tiles, and fit the second-level cache.
pub const RUN: usize = 48;
/// The most classes whose sums are in registers at once.
const SUMS: usize = 5;

/// A number for each row of a run.
pub type Run = [f64; RUN];

/// Writes the product of each row with each class's block of `x`. `out` has a run for each class.
pub fn predict(data: Rows, rows: &[usize], x: &[f64], out: &mut [Run]) {
    Kernel::active().run(Predict { data, rows, x, out });
}

/// Adds the rows to each class's block of `sums`, each row times its factor for that class.
pub fn add(data: Rows, rows: &[usize], factors: &[Run], sums: &mut [f64]) {
    Kernel::active().run(Add { data, rows, factors, sums });
}

struct Predict<'a> {
    data: Rows<'a>,
    rows: &'a [usize],
    x: &'a [f64],
    out: &'a mut [Run],
}

impl Job for Predict<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Rows { samples, layout } = self.data;
        match layout {
            Layout::Binary(packed) => self.in_tiles::<V, _>(packed),
            Layout::Dense(packed) => self.in_tiles::<V, _>(packed),
            Layout::Short(rows) => self.class_by_class::<V>(rows),
            Layout::Sparse(_) => self.class_by_class::<V>(&samples.rows),
        }
    }
}

impl Predict<'_> {
    #[inline(always)]
    fn class_by_class<V: Lanes>(self, form: &impl Form) {
        for (x, out) in self.x.chunks(self.data.samples.features).zip(self.out) {
            form.dots::<V>(self.rows, x, out);
        }
    }

    #[inline(always)]
    fn in_tiles<V: Lanes, T: Features + Clone + Default>(mut self, packed: &Packed<T>) {
        let mut first = 0;
        while first < self.rows.len() {
            first += match self.rows.len() - first {
                6.. if V::REGISTERS >= 32 => self.tile::<V, T, 6, 2>(packed, first),
                3.. => self.tile::<V, T, 3, 2>(packed, first),
                2 => self.tile::<V, T, 2, 2>(packed, first),
                _ => self.tile::<V, T, 1, SUMS>(packed, first),
            };
        }
    }

    /// Predicts the `R` rows from `first` on, for `C` classes at a time, and returns `R`.
    #[inline(always)]
    fn tile<V: Lanes, T: Features + Clone + Default, const R: usize, const C: usize>(
        &mut self,
        packed: &Packed<T>,
        first: usize,
    ) -> usize {
        let (d, classes) = (self.data.samples.features, self.out.len());
        let rows =
            packed.rows::<R>(*self.rows[first..].first_chunk().expect("so many rows are left"));
        let last = rows[0].len() - 1;
        let mut starts = rows;
        for start in &mut starts {
            *start = &start[..last];
        }
        for class in (0..classes).step_by(C) {
            // Past the last class any block will do, since those sums are dropped.
            let mut blocks = [&self.x[..d]; C];
            let mut whole = [&self.x.as_chunks::<LANES>().0[..last]; C];
            for offset in 0..C {
                blocks[offset] = &self.x[(class + offset).min(classes - 1) * d..][..d];
                whole[offset] = &blocks[offset].as_chunks().0[..last];
            }
            let mut sums = [[V::splat(0.0); R]; C];
            for vector in 0..last {
                for (sums, block) in sums.iter_mut().zip(&whole) {
                    for (sum, row) in sums.iter_mut().zip(&starts) {
                        *sum = row[vector].lanes::<V>().mul_add(V::load(&block[vector]), *sum);
                    }
                }
            }
            for offset in 0..C {
                let end =
                    V::load(blocks[offset].last_chunk().expect("a packed row fills a vector"));
                let mut dots = [0.0; R];
                for ((dot, row), &sum) in dots.iter_mut().zip(&rows).zip(&sums[offset]) {
                    *dot = row[last].lanes::<V>().mul_add(end, sum).sum();
                }
                if let Some(out) = self.out.get_mut(class + offset) {
                    out[first..first + R].copy_from_slice(&dots);
                }
            }
        }
        R
    }
}

struct Add<'a> {
    data: Rows<'a>,
    rows: &'a [usize],
    factors: &'a [Run],
    sums: &'a mut [f64],
}

impl Job for Add<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Rows { samples, layout } = self.data;
        match layout {
            Layout::Binary(packed) => self.in_tiles::<V, _>(packed),
            Layout::Dense(packed) => self.in_tiles::<V, _>(packed),
            Layout::Short(rows) => self.class_by_class::<V>(rows),
            Layout::Sparse(_) => self.class_by_class::<V>(&samples.rows),
        }
    }
}

impl Add<'_> {
    #[inline(always)]
    fn class_by_class<V: Lanes>(self, form: &impl Form) {
        for (sum, factors) in self.sums.chunks_mut(self.data.samples.features).zip(self.factors) {
            form.add::<V>(self.rows, &factors[..self.rows.len()], sum);
        }
    }

    #[inline(always)]
    fn in_tiles<V: Lanes, T: Features + Clone + Default>(self, packed: &Packed<T>) {
        let d = self.data.samples.features;
        let mut rows = [packed.row(self.rows[0]); RUN];
        for (slice, &row) in rows.iter_mut().zip(self.rows) {
            *slice = packed.row(row);
        }
        let rows = &rows[..self.rows.len()];
        for (factors, sums) in self.factors.chunks(SUMS).zip(self.sums.chunks_mut(SUMS * d)) {
            match factors.len() {
                1 => add_to_classes::<V, T, 1>(rows, factors, sums),
                2 => add_to_classes::<V, T, 2>(rows, factors, sums),
                3 => add_to_classes::<V, T, 3>(rows, factors, sums),
                4 => add_to_classes::<V, T, 4>(rows, factors, sums),
                _ => add_to_classes::<V, T, SUMS>(rows, factors, sums),
            }
        }
    }
}

#[inline(always)]
fn add_to_classes<V: Lanes, T: Features, const C: usize>(
    rows: &[&[T]],
    factors: &[Run],
    out: &mut [f64],
) {
    let (d, factors) = (out.len() / C, &factors[..C]);
    for vector in 0..rows[0].len() {
        let column = first_column(vector, d);
        let mut sums = [V::splat(0.0); C];
        for (class, sum) in sums.iter_mut().enumerate() {
            *sum = V::load(
                out[class * d + column..].first_chunk().expect("a vector lies within a row"),
            );
        }
        for (place, row) in (0..RUN).zip(rows) {
            let features = row[vector].lanes::<V>();
            for (sum, factors) in sums.iter_mut().zip(factors) {
                *sum = features.mul_add(V::splat(factors[place]), *sum);
            }
        }
        for (class, sum) in sums.iter().enumerate() {
            out[class * d + column..][..LANES].copy_from_slice(&sum.to_array());
        }
    }
}
