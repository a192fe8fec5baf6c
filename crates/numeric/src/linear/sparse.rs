//! Sparse matrices by rows.

use gradtrack_base::host::large_vector;

use super::Matrix;

/// A matrix in compressed sparse row form, with each row's entries in order of column.
#[derive(Clone, Debug, PartialEq)]
pub struct Sparse {
    /// Row `i` has the entries from `starts[i]` up to `starts[i + 1]`.
    starts: Vec<usize>,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl Default for Sparse {
    fn default() -> Self {
        Self { starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }
}

impl Sparse {
    /// Builds a matrix from `(row, column, value)` entries in any order. Each place may occur at
    /// most once.
    pub fn from_entries(rows: usize, mut entries: Vec<(u32, u32, f64)>) -> Self {
        entries.sort_unstable_by_key(|&(row, column, _)| (row, column));
        let starts = (0..=rows)
            .map(|row| entries.partition_point(|&(entry_row, ..)| (entry_row as usize) < row));
        Self {
            starts: starts.collect(),
            columns: entries.iter().map(|&(_, column, _)| column).collect(),
            values: entries.iter().map(|&(.., value)| value).collect(),
        }
    }

    /// Makes a matrix with no rows yet, and with room for exactly this many `rows` and `values`.
    /// Growing by doubling could take twice that memory.
    pub fn with_capacity(rows: usize, values: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        Self { starts, columns: large_vector(values), values: large_vector(values) }
    }

    #[inline]
    pub fn longest_row(&self) -> usize {
        self.starts.array_windows().map(|[start, end]| end - start).max().unwrap_or(0)
    }

    /// Removes all rows, and keeps the allocations.
    pub fn clear(&mut self) {
        self.starts.truncate(1);
        self.columns.clear();
        self.values.clear();
    }

    /// `self ← other`, in the allocations that it has if they are large enough.
    pub fn copy_from(&mut self, other: &Self) {
        self.starts.clone_from(&other.starts);
        self.columns.clone_from(&other.columns);
        self.values.clone_from(&other.values);
    }

    pub fn shrink_to_fit(&mut self) {
        self.starts.shrink_to_fit();
        self.columns.shrink_to_fit();
        self.values.shrink_to_fit();
    }

    /// Returns the matrix whose row `i` is row `order[i]` of this one. The values and the columns
    /// are moved one after the other, so that the whole matrix is never held twice.
    pub fn reordered(self, order: &[usize]) -> Self {
        fn gather<T: Copy>(items: Vec<T>, starts: &[usize], order: &[usize]) -> Vec<T> {
            let mut gathered = large_vector(items.len());
            for &row in order {
                gathered.extend_from_slice(&items[starts[row]..starts[row + 1]]);
            }
            gathered
        }
        if order.iter().copied().eq(0..self.rows()) {
            return self;
        }
        let values = gather(self.values, &self.starts, order);
        let columns = gather(self.columns, &self.starts, order);
        let mut starts = Self::with_capacity(order.len(), 0).starts;
        for (place, &row) in order.iter().enumerate() {
            starts.push(starts[place] + self.starts[row + 1] - self.starts[row]);
        }
        Self { starts, columns, values }
    }

    /// Divides each entry by `divisor(row, column)` in place, and leaves out any that become 0.
    pub fn divide(&mut self, divisor: impl Fn(usize, usize) -> f64) {
        let mut kept = 0;
        for row in 0..self.rows() {
            let first = std::mem::replace(&mut self.starts[row], kept);
            for entry in first..self.starts[row + 1] {
                self.columns[kept] = self.columns[entry];
                self.values[kept] = self.values[entry] / divisor(row, self.columns[entry] as usize);
                kept += usize::from(self.values[kept] != 0.0);
            }
        }
        let rows = self.rows();
        self.starts[rows] = kept;
        self.columns.truncate(kept);
        self.values.truncate(kept);
    }

    /// Keeps only these `rows`, which must ascend. The entries are moved in place.
    pub fn keep_rows(&mut self, rows: &[usize]) {
        let mut starts = Vec::with_capacity(rows.len() + 1);
        let mut used = 0;
        for &row in rows {
            let entries = self.starts[row]..self.starts[row + 1];
            self.columns.copy_within(entries.clone(), used);
            self.values.copy_within(entries.clone(), used);
            starts.push(used);
            used += entries.len();
        }
        starts.push(used);
        self.starts = starts;
        self.columns.truncate(used);
        self.values.truncate(used);
    }

    /// Ends every row with a 1 in `column`, which must lie past all others.
    pub fn append_ones(&mut self, column: u32) {
        let (rows, length) = (self.rows(), self.values.len() + self.rows());
        self.columns.reserve_exact(rows);
        self.values.reserve_exact(rows);
        self.columns.resize(length, 0);
        self.values.resize(length, 0.0);
        for row in (0..rows).rev() {
            let (start, end) = (self.starts[row], self.starts[row + 1]);
            self.columns.copy_within(start..end, start + row);
            self.values.copy_within(start..end, start + row);
            (self.columns[end + row], self.values[end + row]) = (column, 1.0);
            self.starts[row + 1] = end + row + 1;
        }
    }

    /// Appends a row, leaving out its zeros. Columns must ascend.
    pub fn push_row(&mut self, entries: impl IntoIterator<Item = (u32, f64)>) {
        for (column, value) in entries.into_iter().filter(|&(_, value)| value != 0.0) {
            self.columns.push(column);
            self.values.push(value);
        }
        self.starts.push(self.columns.len());
    }

    /// Appends a row of those `entries` that are marked true and are not zero. It has no branch on
    /// the marks, which is quicker where they are random.
    #[inline]
    pub fn push_chosen(&mut self, entries: impl ExactSizeIterator<Item = (u32, f64, bool)>) {
        let first = self.columns.len();
        self.columns.resize(first + entries.len(), 0);
        self.values.resize(first + entries.len(), 0.0);
        let (columns, values) = (&mut self.columns[first..], &mut self.values[first..]);
        let mut kept = 0;
        for (column, value, is_chosen) in entries {
            (columns[kept], values[kept]) = (column, value);
            kept += usize::from(is_chosen & (value != 0.0));
        }
        self.columns.truncate(first + kept);
        self.values.truncate(first + kept);
        self.starts.push(first + kept);
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> (&[u32], &[f64]) {
        let range = self.starts[row]..self.starts[row + 1];
        (&self.columns[range.clone()], &self.values[range])
    }

    /// The index in `values` at which this row begins.
    #[inline(always)]
    pub fn start_of(&self, row: usize) -> usize {
        self.starts[row]
    }

    /// Iterates over the rows from `first` on, with fewer bounds checks than a call of
    /// [`row`](Self::row) for each.
    #[inline(always)]
    pub(super) fn rows_from(&self, first: usize) -> impl Iterator<Item = (&[u32], &[f64])> {
        let values = &self.values[..self.columns.len()];
        let columns = &self.columns[..];
        self.starts[first..].windows(2).map(|ends| {
            let (start, end) = (ends[0], ends[1]);
            (&columns[start..end], &values[start..end])
        })
    }

    pub fn entries_of(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let (columns, values) = self.row(row);
        columns.iter().map(|&column| column as usize).zip(values.iter().copied())
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..self.rows())
            .flat_map(|row| self.entries_of(row).map(move |(column, value)| (row, column, value)))
    }

    /// The index in `values` of the entry at this row and column, if one is stored.
    pub fn position(&self, row: usize, column: usize) -> Option<usize> {
        let (columns, _) = self.row(row);
        Some(self.starts[row] + columns.binary_search(&(column as u32)).ok()?)
    }

    pub fn at(&self, row: usize, column: usize) -> f64 {
        self.position(row, column).map_or(0.0, |position| self.values[position])
    }

    pub fn to_dense(&self, columns: usize) -> Matrix {
        let mut dense = Matrix::zeros(self.rows(), columns);
        self.entries().for_each(|(row, column, value)| dense.row_mut(row)[column] = value);
        dense
    }

    /// Row `row` times the vector `x`.
    #[inline(always)]
    pub fn row_dot(&self, row: usize, x: &[f64]) -> f64 {
        let (columns, values) = self.row(row);
        let (column_fours, column_rest) = columns.as_chunks::<4>();
        let (value_fours, value_rest) = values.as_chunks::<4>();
        let mut sums = [0.0; 4];
        for (columns, values) in column_fours.iter().zip(value_fours) {
            for lane in 0..4 {
                sums[lane] += values[lane] * x[columns[lane] as usize];
            }
        }
        for (&column, value) in column_rest.iter().zip(value_rest) {
            sums[0] += value * x[column as usize];
        }
        (sums[0] + sums[2]) + (sums[1] + sums[3])
    }

    /// Adds `factor` times a row to `out`.
    #[inline(always)]
    pub fn add_row(&self, row: usize, factor: f64, out: &mut [f64]) {
        let (columns, values) = self.row(row);
        for (&column, value) in columns.iter().zip(values) {
            out[column as usize] += factor * value;
        }
    }
}
