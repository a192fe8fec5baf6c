//! The row-major matrix that holds one row for each agent, and operations on slices.

use aligned_vec::{AVec, ConstAlign};
use gradtrack_base::host::prefer_huge_pages;

use crate::kernel::{Job, Kernel, LANES, Lanes};

/// The size of a cache line in bytes. A matrix's values start on one, because a vector that
/// straddles two lines takes twice as long to load.
const LINE: usize = 64;

/// A dense matrix stored row by row. In an algorithm's state, row `i` belongs to agent `i`.
#[derive(Debug, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    values: AVec<f64, ConstAlign<LINE>>,
}

/// Empty room for this many values.
fn room(values: usize) -> AVec<f64, ConstAlign<LINE>> {
    let room = AVec::with_capacity(LINE, values);
    prefer_huge_pages(room.as_ptr(), values);
    room
}

impl Clone for Matrix {
    fn clone(&self) -> Self {
        let mut values = room(self.values.len());
        values.extend_from_slice(&self.values);
        Self { values, ..*self }
    }
}

impl Default for Matrix {
    #[inline]
    fn default() -> Self {
        Self { rows: 0, columns: 0, values: AVec::new(LINE) }
    }
}

impl Matrix {
    /// A matrix of zeros.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let mut values = room(rows * columns);
        values.resize(rows * columns, 0.0);
        Self { rows, columns, values }
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// One row.
    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns..][..self.columns]
    }

    /// One row, to write to.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.columns..][..self.columns]
    }

    /// All values, row after row.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// All values, to write to.
    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// `self ← other`.
    ///
    /// # Panics
    /// If the shapes differ.
    pub fn copy_from(&mut self, other: &Self) {
        assert_eq!(self.columns, other.columns, "the matrices differ in shape");
        self.values.copy_from_slice(&other.values);
    }

    /// `self ← self + factor · other`.
    ///
    /// # Panics
    /// If the shapes differ.
    #[inline]
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        assert_eq!(self.columns, other.columns, "the matrices differ in shape");
        add_scaled(&mut self.values, factor, &other.values);
    }

    /// `self ← factor · self`.
    pub fn scale(&mut self, factor: f64) {
        self.values.iter_mut().for_each(|value| *value *= factor);
    }
}

/// What the harness does with a [`Matrix`], beyond what a user's method can.
///
/// These methods are a trait so that they stay out of gradtrack's public interface.
#[doc(hidden)]
pub trait MatrixInternals {
    fn from_values(rows: usize, columns: usize, values: Vec<f64>) -> Self;

    fn from_fn(rows: usize, columns: usize, entry: impl FnMut(usize, usize) -> f64) -> Self;

    /// Returns a matrix with this many `rows`, made by repeating this one's rows in order.
    fn repeated_to(&self, rows: usize) -> Self;

    fn identity(size: usize) -> Self;

    fn at(&self, row: usize, column: usize) -> f64;

    fn iter_rows(&self) -> std::slice::ChunksExact<'_, f64>;

    /// Two different rows, to write to.
    fn two_rows_mut(&mut self, rows: [usize; 2]) -> [&mut [f64]; 2];

    fn transposed(&self) -> Self;

    /// `out ← self · x`.
    fn multiply(&self, x: &[f64], out: &mut [f64]);

    fn mean_row(&self, mean: &mut [f64]);

    /// The mean row, and the sum of the squared distances from it.
    fn mean_and_spread(&self) -> (Vec<f64>, f64);

    /// Sets every row to the mean of all.
    fn average_rows(&mut self);

    /// Changes the shape, and leaves the values unspecified. The allocation is kept if it is large
    /// enough.
    fn reshape(&mut self, rows: usize, columns: usize);
}

impl MatrixInternals for Matrix {
    fn from_values(rows: usize, columns: usize, values: Vec<f64>) -> Self {
        assert_eq!(values.len(), rows * columns);
        Self { rows, columns, values: AVec::from_slice(LINE, &values) }
    }

    fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for (i, row) in matrix.values.chunks_exact_mut(columns.max(1)).enumerate() {
            row.iter_mut().enumerate().for_each(|(j, value)| *value = entry(i, j));
        }
        matrix
    }

    fn repeated_to(&self, rows: usize) -> Self {
        Self::from_fn(rows, self.columns(), |row, column| self.at(row % self.rows(), column))
    }

    fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| f64::from(i == j))
    }

    #[inline]
    fn at(&self, row: usize, column: usize) -> f64 {
        self.values[row * self.columns + column]
    }

    fn iter_rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.columns.max(1))
    }

    #[inline]
    fn two_rows_mut(&mut self, rows: [usize; 2]) -> [&mut [f64]; 2] {
        let ranges = rows.map(|row| row * self.columns..(row + 1) * self.columns);
        self.values.get_disjoint_mut(ranges).expect("the rows differ")
    }

    fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self.at(j, i))
    }

    fn multiply(&self, x: &[f64], out: &mut [f64]) {
        for (out, row) in out.iter_mut().zip(self.iter_rows()) {
            *out = dot(row, x);
        }
    }

    fn mean_row(&self, mean: &mut [f64]) {
        mean.fill(0.0);
        for row in self.iter_rows() {
            add_scaled(mean, 1.0, row);
        }
        mean.iter_mut().for_each(|sum| *sum /= self.rows as f64);
    }

    fn mean_and_spread(&self) -> (Vec<f64>, f64) {
        let mut mean = vec![0.0; self.columns];
        self.mean_row(&mut mean);
        let spread = self.iter_rows().map(|row| distance_squared(row, &mean)).sum();
        (mean, spread)
    }

    fn average_rows(&mut self) {
        let (mean, others) = self.values.split_at_mut(self.columns);
        others.chunks_exact(self.columns).for_each(|row| add_scaled(mean, 1.0, row));
        mean.iter_mut().for_each(|sum| *sum /= self.rows as f64);
        others.chunks_exact_mut(self.columns).for_each(|row| row.copy_from_slice(mean));
    }

    #[inline]
    fn reshape(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns) = (rows, columns);
        self.values.resize(rows * columns, 0.0);
    }
}

/// `target ← target + factor · source`.
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    assert_eq!(target.len(), source.len(), "the matrices differ in shape");
    Kernel::active().run(AddScaled(target, factor, source));
}

/// Whether none of the `values` is a NaN or an infinity.
pub fn are_finite(values: &[f64]) -> bool {
    Kernel::active().run(AreFinite(values))
}

struct AreFinite<'a>(&'a [f64]);

impl Job for AreFinite<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<V: Lanes>(self) -> bool {
        // This has no early exit, and works on whole words, so that the compiler uses vectors.
        self.0.iter().fold(0, |found, value| found | u64::from(!value.is_finite())) == 0
    }
}

struct AddScaled<'a>(&'a mut [f64], f64, &'a [f64]);

impl Job for AddScaled<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let AddScaled(target, factor, source) = self;
        let (targets, target_rest) = target.as_chunks_mut::<LANES>();
        let (sources, source_rest) = source.as_chunks::<LANES>();
        for (target, source) in targets.iter_mut().zip(sources) {
            *target = V::load(source).mul_add(V::splat(factor), V::load(target)).to_array();
        }
        for (target, source) in target_rest.iter_mut().zip(source_rest) {
            *target = source.mul_add(factor, *target);
        }
    }
}

/// The dot product Σ aᵢ bᵢ, in which term i is added to the running sum in lane i mod 8.
#[inline(always)]
pub fn dot_in_lanes<V: Lanes>(a: &[f64], b: &[f64]) -> f64 {
    let ((a_vectors, a_rest), (b_vectors, b_rest)) = (a.as_chunks(), b[..a.len()].as_chunks());
    let mut sums = V::splat(0.0);
    for (a, b) in a_vectors.iter().zip(b_vectors) {
        sums = V::load(a).mul_add(V::load(b), sums);
    }
    V::load_padded(a_rest).mul_add(V::load_padded(b_rest), sums).sum()
}

/// Σ term(aᵢ, bᵢ) in four interleaved sums, so that it need not wait for each addition.
#[inline]
fn sum_of_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a_fours, a_rest), (b_fours, b_rest)) =
        (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a_fours.iter().zip(b_fours) {
        for lane in 0..4 {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    let sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    a_rest.iter().zip(b_rest).fold(sum, |sum, (&a, &b)| sum + term(a, b))
}

#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of_pairs(a, b, |a, b| a * b)
}

#[inline]
pub fn distance_squared(a: &[f64], b: &[f64]) -> f64 {
    sum_of_pairs(a, b, |a, b| (a - b) * (a - b))
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}
