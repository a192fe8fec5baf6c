//! A dense matrix laid out for products.
//!
//! Each entry of a product is computed by one chain of fused multiply-adds, in the order of the
//! columns, and so has the same bits as in the sparse product, at any width.

use std::cell::RefCell;
use std::ops::Range;

use super::{Matrix, MatrixInternals, interleave, separate, share_rows};
use crate::kernel::{Aligned, Job, Kernel, LANES, Lanes};

/// How many numbers the first-level cache holds.
const CACHED_VALUES: usize = 4096;

/// A dense matrix stored in panels of eight rows. A panel has one vector for each column, and the
/// last panel is padded with zeros.
#[derive(Clone, Debug)]
pub struct Tiled {
    rows: usize,
    columns: usize,
    panels: Vec<Aligned>,
}

impl Tiled {
    /// Whether this form beats the sparse one, for a matrix with so many `stored` entries and a
    /// product of this `width`.
    #[inline]
    pub fn is_quicker(stored: usize, [rows, columns]: [usize; 2], width: usize) -> bool {
        // This is the cost of an entry in the sparse form, in tenths of the cost of a dense one. It
        // is higher where rows are too short to fill the lanes, where a row's few vectors wait on
        // each other, and where x is too large for the first-level cache.
        let cost = match width {
            ..LANES => 45,
            _ if columns * width <= CACHED_VALUES => 11.max(32 / width.div_ceil(LANES)),
            _ => 21.max(32 / width.div_ceil(LANES)),
        };
        cost * stored >= 10 * rows.next_multiple_of(LANES) * columns
    }

    pub fn of(matrix: &Matrix) -> Self {
        Self::from_fn(matrix.rows(), matrix.columns(), |row, column| matrix.at(row, column))
    }

    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut panels = Vec::with_capacity(rows.div_ceil(LANES) * columns);
        for first in (0..rows).step_by(LANES) {
            let padded = |row, column| if row < rows { entry(row, column) } else { 0.0 };
            let vector = |column| Aligned(std::array::from_fn(|lane| padded(first + lane, column)));
            panels.extend((0..columns).map(vector));
        }
        Self { rows, columns, panels }
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |row, column| {
            self.panel(column / LANES)[row].0[column % LANES]
        })
    }

    /// The columns of the eight rows from `8 · index` on.
    #[inline(always)]
    pub fn panel(&self, index: usize) -> &[Aligned] {
        &self.panels[index * self.columns..][..self.columns]
    }

    /// `out ← self · x`, where `x` and `out` are row-major with `width` columns.
    pub fn multiply(&self, x: &[f64], width: usize, out: &mut [f64]) {
        assert!(x.len() == self.columns * width && out.len() == self.rows * width);
        Kernel::active().run(Product { matrix: self, x, width, first: 0, out });
    }

    /// Multiplies a square matrix with each of the `points`, which lie one after another, as their
    /// products do in `out`. The matrix is read once for eight points.
    #[inline]
    pub fn multiply_each(&self, points: &[f64], out: &mut [f64]) {
        if points.len() == self.columns {
            self.multiply(points, 1, out);
        } else {
            self.multiply_several(points, out);
        }
    }

    fn multiply_several(&self, points: &[f64], out: &mut [f64]) {
        /// Fewer points than this gain less from a shared product than their interleaving costs.
        const LEAST_TOGETHER: usize = 3;
        thread_local!(static PLANES: RefCell<Matrix> = RefCell::default());
        let d = self.columns;
        for (points, out) in points.chunks(LANES * d).zip(out.chunks_mut(LANES * d)) {
            let (mut points, mut out) = (points.chunks(d), out.chunks_mut(d));
            if points.len() < LEAST_TOGETHER {
                points.zip(out).for_each(|(x, out)| self.multiply(x, 1, out));
                continue;
            }
            PLANES.with_borrow_mut(|planes| {
                planes.reshape(2, LANES * d);
                let [plane, image] = planes.two_rows_mut([0, 1]);
                interleave(std::array::from_fn(|_| points.next()), plane);
                self.multiply(plane, LANES, image);
                separate(image, std::array::from_fn(|_| out.next()));
            });
        }
    }

    /// `out ← self · x` for one vector `x`, to be called inside a kernel's job. The lanes of `out`
    /// past the last row are set to zero.
    #[inline(always)]
    pub fn times_vector<V: Lanes>(&self, x: &[f64], out: &mut [Aligned]) {
        let x = x.as_chunks::<1>().0;
        let (fours, rest) = out.as_chunks_mut::<4>();
        for (four, out) in fours.iter_mut().enumerate() {
            for (out, [sum]) in out.iter_mut().zip(&self.panel_sums::<V, 1, 4>(4 * four, x)) {
                out.0 = sum.to_array();
            }
        }
        for (panel, out) in (4 * fours.len()..).zip(rest) {
            out.0 = self.panel_sums::<V, 1, 1>(panel, x)[0][0].to_array();
        }
    }

    /// Multiplies `P` panels, from panel `first` on, by the `D` columns of `x`. Each lane of a sum
    /// belongs to one row.
    #[inline(always)]
    fn panel_sums<V: Lanes, const D: usize, const P: usize>(
        &self,
        first: usize,
        x: &[[f64; D]],
    ) -> [[V; D]; P] {
        let mut panels = [&self.panel(first)[..x.len()]; P];
        for (offset, panel) in panels.iter_mut().enumerate() {
            *panel = &self.panel(first + offset)[..x.len()];
        }
        let mut sums = [[V::splat(0.0); D]; P];
        // Seven sums and a column of the panel are more than the registers of AVX2 hold.
        if D == 7 && V::REGISTERS < 32 {
            add_columns(&mut sums, panels, x, 0..4);
            add_columns(&mut sums, panels, x, 4..D);
        } else {
            add_columns(&mut sums, panels, x, 0..D);
        }
        sums
    }

    /// Computes a tile of the product: `P` pairs of rows from the even row `first` on, times `N`
    /// vectors of the columns of `x`. A tile may span two panels, but a pair never does.
    #[inline(always)]
    fn pair_sums<V: Lanes, const P: usize, const N: usize>(
        &self,
        first: usize,
        x: &[[[f64; LANES]; N]],
    ) -> [[[V; N]; 2]; P] {
        let mut pairs = [(&self.panel(0)[..x.len()], 0); P];
        for (offset, pair) in pairs.iter_mut().enumerate() {
            let row = first + 2 * offset;
            // Past the last row any panel will do, since those sums are dropped.
            let panel = if 2 * P == LANES { first } else { row.min(self.rows - 1) } / LANES;
            *pair = (&self.panel(panel)[..x.len()], row % LANES / 2);
        }
        let mut sums = [[[V::splat(0.0); N]; 2]; P];
        for (column, vectors) in x.iter().enumerate() {
            for (sums, &(panel, place)) in sums.iter_mut().zip(&pairs) {
                for (sums, &weight) in
                    sums.iter_mut().zip(&panel[column].0.as_chunks::<2>().0[place])
                {
                    for (sum, vector) in sums.iter_mut().zip(vectors) {
                        *sum = V::splat(weight).mul_add(V::load(vector), *sum);
                    }
                }
            }
        }
        sums
    }

    /// As [`multiply`](Self::multiply), with the help of other threads if that is worth it.
    pub fn multiply_shared(&self, x: &[f64], width: usize, out: &mut [f64]) {
        share_rows(out, LANES * width, self.rows * x.len() / 3, |first, out| {
            Kernel::active().run(Product { matrix: self, x, width, first, out });
        });
    }
}

struct Product<'a> {
    matrix: &'a Tiled,
    x: &'a [f64],
    width: usize,
    /// The panel at which `out` begins.
    first: usize,
    out: &'a mut [f64],
}

impl Job for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        match self.width {
            0 => {}
            1 => self.narrow::<V, 1, 4>(),
            2 => self.narrow::<V, 2, 2>(),
            3 => self.narrow::<V, 3, 1>(),
            4 => self.narrow::<V, 4, 1>(),
            5 => self.narrow::<V, 5, 1>(),
            6 => self.narrow::<V, 6, 1>(),
            7 => self.narrow::<V, 7, 1>(),
            _ => self.wide::<V>(),
        }
    }
}

impl Product<'_> {
    /// Computes a product of only `D` columns, with a row in each lane. Taking `P` panels at once
    /// keeps the processor's arithmetic units busy.
    #[inline(always)]
    fn narrow<V: Lanes, const D: usize, const P: usize>(self) {
        let Self { matrix, x, mut first, out, .. } = self;
        let (x, mut out) = (x.as_chunks::<D>().0, out.as_chunks_mut::<D>().0);
        while P > 1 && out.len() > (P - 1) * LANES {
            out = write_panels::<V, D, P>(matrix, first, x, out);
            first += P;
        }
        while !out.is_empty() {
            out = write_panels::<V, D, 1>(matrix, first, x, out);
            first += 1;
        }
    }

    /// Computes a product of at least eight columns, in strips of a few vectors, with a column in
    /// each lane.
    #[inline(always)]
    fn wide<V: Lanes>(mut self) {
        thread_local!(static SPARE: RefCell<Vec<Aligned>> = const { RefCell::new(Vec::new()) });
        let (width, mut spare, mut start) = (self.width, SPARE.take(), 0);
        while start < width {
            let vectors = match (width - start).div_ceil(LANES) {
                _ if V::REGISTERS < 32 => 1,
                // Two strips of two vectors are quicker than a strip of three and a strip of one.
                4 => 2,
                left => left.min(3).min(width / LANES),
            };
            // The last strip overlaps the one before, instead of ending in scalar code.
            start = start.min(width - vectors * LANES);
            match vectors {
                _ if V::REGISTERS < 32 => self.strip::<V, 3, 1>(start, &mut spare),
                1 => self.strip::<V, 4, 1>(start, &mut spare),
                2 => self.strip::<V, 4, 2>(start, &mut spare),
                _ => self.strip::<V, 4, 3>(start, &mut spare),
            }
            start += vectors * LANES;
        }
        SPARE.set(spare);
    }

    /// Computes `N` vectors of every row, from column `start` on, taking `P` pairs of rows at a
    /// time.
    #[inline(always)]
    fn strip<V: Lanes, const P: usize, const N: usize>(
        &mut self,
        start: usize,
        spare: &mut Vec<Aligned>,
    ) {
        let Product { matrix, mut x, width, first, .. } = *self;
        // The strip of x is copied together, because vectors that lie a row's width apart would
        // compete for a few sets of the cache.
        if width > N * LANES {
            spare.resize(spare.len().max(N * matrix.columns), Aligned::default());
            for (copies, row) in spare.as_chunks_mut::<N>().0.iter_mut().zip(x.chunks(width)) {
                for (copy, vector) in copies.iter_mut().zip(row[start..].as_chunks().0) {
                    copy.0 = *vector;
                }
            }
            x = Aligned::flattened(spare);
        }
        let x = &x.as_chunks::<LANES>().0.as_chunks::<N>().0[..matrix.columns];
        for (tile, out) in self.out.chunks_mut(2 * P * width).enumerate() {
            let row = first * LANES + 2 * P * tile;
            if out.len() <= 2 * width {
                write_tile(&matrix.pair_sums::<V, 1, N>(row, x), start, width, out);
            } else if out.len() <= 4 * width {
                write_tile(&matrix.pair_sums::<V, 2, N>(row, x), start, width, out);
            } else {
                write_tile(&matrix.pair_sums::<V, P, N>(row, x), start, width, out);
            }
        }
    }
}

/// Writes the rows that `out` has room for, from column `start` on.
#[inline(always)]
fn write_tile<V: Lanes, const P: usize, const N: usize>(
    sums: &[[[V; N]; 2]; P],
    start: usize,
    width: usize,
    out: &mut [f64],
) {
    for (row, sums) in sums.as_flattened().iter().enumerate() {
        if let Some(out) = out.get_mut(row * width + start..row * width + start + N * LANES) {
            for (out, sum) in out.as_chunks_mut::<LANES>().0.iter_mut().zip(sums) {
                *out = sum.to_array();
            }
        }
    }
}

/// Adds each panel times these `columns` of `x` to its sums.
#[inline(always)]
fn add_columns<V: Lanes, const D: usize, const P: usize>(
    sums: &mut [[V; D]; P],
    panels: [&[Aligned]; P],
    x: &[[f64; D]],
    columns: Range<usize>,
) {
    for (row, values) in x.iter().enumerate() {
        for (sums, panel) in sums.iter_mut().zip(&panels) {
            for (sum, &value) in sums[columns.clone()].iter_mut().zip(&values[columns.clone()]) {
                *sum = V::load(&panel[row].0).mul_add(V::splat(value), *sum);
            }
        }
    }
}

/// Writes the rows of `P` panels to the start of `out`, and returns the rest of it.
#[inline(always)]
fn write_panels<'a, V: Lanes, const D: usize, const P: usize>(
    matrix: &Tiled,
    first: usize,
    x: &[[f64; D]],
    mut out: &'a mut [[f64; D]],
) -> &'a mut [[f64; D]] {
    for sums in &matrix.panel_sums::<V, D, P>(first, x) {
        let rows;
        (rows, out) = out.split_at_mut(out.len().min(LANES));
        let mut columns = [[0.0; LANES]; D];
        for (column, sum) in columns.iter_mut().zip(sums) {
            *column = sum.to_array();
        }
        let whole = rows.as_flattened_mut().as_mut_array::<LANES>().filter(|_| D == 1);
        if let Some(whole) = whole {
            *whole = columns[0];
            continue;
        }
        for (lane, row) in rows.iter_mut().enumerate() {
            row.iter_mut().zip(&columns).for_each(|(value, column)| *value = column[lane]);
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_gives_the_plain_chain_at_every_shape() {
        let entry = |i: usize, j: usize| libm::sin((31 * i + j * j) as f64);
        for (rows, width) in (1..=41).flat_map(|rows| (1..=35).map(move |width| (rows, width))) {
            let matrix = Tiled::from_fn(5, rows, |i, j| entry(j, i)).transposed();
            let x = Matrix::from_fn(5, width, |i, j| entry(j, i + 7));
            let chain = |i, j| (0..5).fold(0.0, |sum, k| entry(i, k).mul_add(x.at(k, j), sum));
            let expected = Matrix::from_fn(rows, width, chain);
            for kernel in Kernel::available() {
                let mut out = vec![f64::NAN; rows * width];
                let x = x.values();
                kernel.run(Product { matrix: &matrix, x, width, first: 0, out: &mut out });
                assert_eq!(out, expected.values(), "{rows} × {width} on {kernel:?}");
            }
        }
    }
}
