//! The operations that the kernels need from rows, however those are stored.

use gradtrack_numeric::kernel::{Aligned, LANES, Lanes};
use gradtrack_numeric::linear::Sparse;

/// A way to store rows. Its methods run inside kernels, so they must be `#[inline(always)]`. A
/// method on several rows must give exactly the bits of taking them one after the other.
pub trait Form {
    /// The dot product of a row with `x`.
    fn dot<V: Lanes>(&self, row: usize, x: &[f64]) -> f64;

    /// Adds a row times `factor` to `out`.
    fn add_one<V: Lanes>(&self, row: usize, factor: f64, out: &mut [f64]);

    #[inline(always)]
    fn dots<V: Lanes>(&self, rows: &[usize], x: &[f64], out: &mut [f64]) {
        for (out, &row) in out.iter_mut().zip(rows) {
            *out = self.dot::<V>(row, x);
        }
    }

    #[inline(always)]
    fn add<V: Lanes>(&self, rows: &[usize], factors: &[f64], out: &mut [f64]) {
        for (&row, &factor) in rows.iter().zip(factors) {
            self.add_one::<V>(row, factor, out);
        }
    }

    /// The dot products of four rows, each with its own point. `points` holds the four points one
    /// after another.
    #[inline(always)]
    fn dot_each<V: Lanes>(&self, rows: [usize; 4], points: &[f64]) -> [f64; 4] {
        let mut dots = [0.0; 4];
        for ((dot, row), x) in dots.iter_mut().zip(rows).zip(points.chunks(points.len() / 4)) {
            *dot = self.dot::<V>(row, x);
        }
        dots
    }

    /// Writes `scale` times `x`, plus `factor` times the row, to `out`.
    #[inline(always)]
    fn write_one<V: Lanes>(
        &self,
        row: usize,
        [factor, scale]: [f64; 2],
        x: &[f64],
        out: &mut [f64],
    ) {
        for (out, x) in out.iter_mut().zip(x) {
            *out = scale * x;
        }
        self.add_one::<V>(row, factor, out);
    }
}

impl Form for Sparse {
    #[inline(always)]
    fn dot<V: Lanes>(&self, row: usize, x: &[f64]) -> f64 {
        self.row_dot(row, x)
    }

    #[inline(always)]
    fn add_one<V: Lanes>(&self, row: usize, factor: f64, out: &mut [f64]) {
        self.add_row(row, factor, out);
    }
}

/// Rows of fewer than eight features, each padded with zeros to one vector.
pub struct ShortRows(Vec<Aligned>);

impl ShortRows {
    pub fn of(rows: &Sparse) -> Self {
        let mut vectors = vec![Aligned::default(); rows.rows()];
        rows.entries().for_each(|(row, column, value)| vectors[row].0[column] = value);
        Self(vectors)
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64; LANES] {
        &self.0[row].0
    }
}

impl Form for ShortRows {
    #[inline(always)]
    fn dot<V: Lanes>(&self, row: usize, x: &[f64]) -> f64 {
        (V::load(&self.0[row].0) * V::load_padded(x)).sum()
    }

    #[inline(always)]
    fn add_one<V: Lanes>(&self, row: usize, factor: f64, out: &mut [f64]) {
        for (out, feature) in out.iter_mut().zip(&self.0[row].0) {
            *out = feature.mul_add(factor, *out);
        }
    }

    #[inline(always)]
    fn write_one<V: Lanes>(
        &self,
        row: usize,
        [factor, scale]: [f64; 2],
        x: &[f64],
        out: &mut [f64],
    ) {
        for ((out, feature), x) in out.iter_mut().zip(&self.0[row].0).zip(x) {
            *out = feature.mul_add(factor, scale * x);
        }
    }

    #[inline(always)]
    fn add<V: Lanes>(&self, rows: &[usize], factors: &[f64], out: &mut [f64]) {
        let mut sum = V::load_padded(out);
        for (&row, &factor) in rows.iter().zip(factors) {
            sum = V::load(&self.0[row].0).mul_add(V::splat(factor), sum);
        }
        for (out, sum) in out.iter_mut().zip(sum.to_array()) {
            *out = sum;
        }
    }
}
