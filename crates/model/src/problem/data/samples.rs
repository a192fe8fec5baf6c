//! Rows with numeric labels, from a file or generated.

use std::ops::Range;

use gradtrack_base::host::check_memory;
use gradtrack_base::phrase::count;
use gradtrack_input::config::digest;
use gradtrack_numeric::linear::{Sparse, add_scaled, dot};
use gradtrack_numeric::random::{Random, RandomInternals};
use rand::seq::SliceRandom;
use rayon::prelude::*;

/// The most values in a data set that is generated or centred, and so dense.
const MAX_DENSE_VALUES: f64 = 1e8;

/// The rows of a data set, each with a numeric label.
#[derive(Clone, Debug)]
pub struct Samples {
    pub rows: Sparse,
    pub features: usize,
    pub labels: Vec<f64>,
}

impl Samples {
    /// Generates rows of standard normal features. It first draws `points` hidden ("planted")
    /// points, each of length about 1. `draw_label` gets a row's product with each of them, and
    /// gives the row's label.
    pub fn generated(
        [rows, features, points]: [usize; 3],
        random: &mut Random,
        draw_label: impl Fn(&[f64], &mut Random) -> f64,
    ) -> Result<Self, String> {
        check_dense_size(rows, features, "lower `rows` or `dimension`")?;
        let planted: Vec<f64> = random
            .normals(points * features)
            .iter()
            .map(|normal| normal / (features as f64).sqrt())
            .collect();
        let room = Sparse::with_capacity(rows, rows * features);
        let mut samples = Self { rows: room, features, labels: Vec::with_capacity(rows) };
        let mut predictions = Vec::new();
        for _ in 0..rows {
            let row = random.normals(features);
            predictions.clear();
            predictions.extend(planted.chunks(features).map(|point| dot(row, point)));
            samples.rows.push_row((0..).zip(row.iter().copied()));
            samples.labels.push(draw_label(&predictions, random));
        }
        Ok(samples)
    }

    /// Removes `count` rows at random, and returns them. Both parts keep their order.
    pub fn hold_out(&mut self, count: usize, random: &mut Random) -> Self {
        let mut order: Vec<usize> = (0..self.labels.len()).collect();
        order.shuffle(random.general());
        let (held, kept) = order.split_at_mut(count);
        held.sort_unstable();
        kept.sort_unstable();
        let labels_of = |rows: &[usize]| rows.iter().map(|&row| self.labels[row]).collect();
        let mut part =
            Self { rows: Sparse::default(), features: self.features, labels: labels_of(held) };
        for &row in &*held {
            let (columns, values) = self.rows.row(row);
            part.rows.push_row(columns.iter().copied().zip(values.iter().copied()));
        }
        self.labels = labels_of(kept);
        self.rows.keep_rows(kept);
        part
    }

    pub fn add_intercept(&mut self) {
        self.rows.append_ones(self.features as u32);
        self.features += 1;
    }

    /// A digest of the rows and labels. Stored results are recognised by it, so the way that it is
    /// computed must never change. It does not see a last column of zeros, which is why the store
    /// compares the dimension too.
    pub fn digest(&self) -> String {
        let rows = &self.rows;
        let lengths =
            (0..rows.rows()).map(|row| rows.row(row)).map(|(columns, _)| columns.len() as u32);
        let indices = lengths.chain(rows.columns.iter().copied());
        digest(indices, rows.values.iter().chain(&self.labels).copied())
    }

    /// The squared lengths of these rows, added up.
    pub fn squares(&self, rows: Range<usize>) -> f64 {
        rows.map(|row| self.rows.row(row)).map(|(_, values)| dot(values, values)).sum()
    }

    /// For each feature, the sum over the rows of its square times the row's `weight`.
    pub fn squares_by_feature(&self, weight: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        self.sum_over_rows(self.features, |block, sum| {
            for (row, weight) in block.map(|row| (row, weight(row))) {
                let (columns, values) = self.rows.row(row);
                let terms = values.iter().map(|value| weight * value * value);
                if columns.len() == sum.len() {
                    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
                } else {
                    columns
                        .iter()
                        .zip(terms)
                        .for_each(|(&column, term)| sum[column as usize] += term);
                }
            }
        })
    }

    /// Sums a vector of `length` numbers over all rows, where `add` adds the terms of one block of
    /// rows. The blocks are fixed, so the sum is the same on any number of threads.
    pub fn sum_over_rows(
        &self,
        length: usize,
        add: impl Fn(Range<usize>, &mut [f64]) + Sync,
    ) -> Vec<f64> {
        self.sum_and_collect(length, add).0
    }

    /// Does the same as [`sum_over_rows`](Self::sum_over_rows), and also gives what `add` returned
    /// for each block, in order.
    pub fn sum_and_collect<T: Send>(
        &self,
        length: usize,
        add: impl Fn(Range<usize>, &mut [f64]) -> T + Sync,
    ) -> (Vec<f64>, Vec<T>) {
        let rows = self.labels.len();
        let blocks = (self.rows.values.len() / (50_000 + 4 * self.features)).clamp(1, 16);
        let sum_block = |block: usize| {
            let mut sum = vec![0.0; length];
            let other = add(block * rows / blocks..(block + 1) * rows / blocks, &mut sum);
            (sum, other)
        };
        let (sums, others): (Vec<_>, _) = (0..blocks).into_par_iter().map(sum_block).unzip();
        let mut total = vec![0.0; length];
        sums.iter().for_each(|sum| add_scaled(&mut total, 1.0, sum));
        (total, others)
    }

    /// A copy of these `rows` with only these `columns`, which must ascend.
    pub fn part(&self, rows: &[usize], columns: &[usize]) -> Self {
        let mut places = vec![None; self.features];
        (0..).zip(columns).for_each(|(place, &column)| places[column] = Some(place));
        let mut part = Sparse::default();
        for &row in rows {
            let (_, values) = self.rows.row(row);
            if values.len() == self.features {
                part.push_row((0..).zip(columns.iter().map(|&column| values[column])));
            } else {
                let kept = |(column, value): (usize, f64)| Some((places[column]?, value));
                part.push_row(self.rows.entries_of(row).filter_map(kept));
            }
        }
        let labels = rows.iter().map(|&row| self.labels[row]).collect();
        Self { rows: part, features: columns.len(), labels }
    }

    pub fn reordered(self, order: &[usize]) -> Self {
        let labels = order.iter().map(|&row| self.labels[row]).collect();
        Self { rows: self.rows.reordered(order), features: self.features, labels }
    }

    /// Roughly the most memory that a problem of this size takes, while it is prepared and
    /// afterwards. `values` is the number of stored values.
    pub fn peak_bytes(rows: usize, features: usize, values: usize) -> f64 {
        // Besides the rows, there is a reordered or packed copy of their values, and there are the
        // solver's vectors.
        let solver = 8 * features * (12 + (values / (50_000 + 4 * features)).min(16));
        (20 * values + 64 * rows + solver) as f64
    }

    /// Roughly the number of operations that the losses of all rows take, for one plane of eight
    /// points.
    pub fn scoring_work(&self) -> usize {
        self.rows.values.len() + 16 * self.labels.len()
    }

    /// How many passes over the rows an estimate of curvature may take. That is as many as it
    /// needs, except on a large data set.
    pub fn affordable_passes(&self) -> usize {
        (100_000_000 / (self.rows.values.len() + 8 * self.features)).clamp(10, 1000)
    }
}

pub fn check_dense_size(rows: usize, features: usize, way_out: &str) -> Result<(), String> {
    let values = rows as f64 * features as f64;
    if values > MAX_DENSE_VALUES {
        return Err(format!(
            "{} dense values are past the limit of {}; {way_out}",
            count(values),
            count(MAX_DENSE_VALUES)
        ));
    }
    let needed = Samples::peak_bytes(rows, features, rows * features);
    check_memory(needed).map_err(|cause| format!("a dense set of this size {cause}; {way_out}"))
}
