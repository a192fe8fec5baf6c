//! Rows with numeric labels: from a file or generated, and scaled if asked.

use super::Loss;
use crate::error::Result;
use crate::input::data::Dataset;
use crate::linear::{Sparse, dot, norm};
use crate::machine::check_memory;
use crate::notices::Notices;
use crate::phrase::count;
use crate::random::Random;
use crate::text::Source;

/// The most values in a data set that is generated or centred, and so dense.
const MAX_DENSE_VALUES: f64 = 1e8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    None,
    /// Each feature to mean 0 and variance 1. Rows become dense.
    Standard,
    /// Each feature divided by its largest size.
    MaxAbs,
    /// Each row to length 1.
    UnitRows,
}

#[derive(Clone, Debug)]
pub struct Samples {
    pub rows: Sparse,
    pub features: usize,
    pub labels: Vec<f64>,
}

impl Samples {
    pub fn from_file(
        source: &Source,
        dataset: Dataset,
        loss: impl Loss,
        notices: &mut Notices,
    ) -> Result<Self> {
        let Dataset { mut rows, features, labels, lines } = dataset;
        rows.shrink_to_fit();
        let labels = loss.read_labels(source, labels, &lines, notices)?;
        Ok(Self { rows, features, labels })
    }

    /// Standard normal features, and labels from a planted x of length about 1.
    pub fn generated(
        rows: usize,
        features: usize,
        loss: impl Loss,
        random: &mut Random,
    ) -> Result<Self, String> {
        check_dense_size(rows, features, "lower `rows` or `dimension`")?;
        let planted: Vec<f64> = random
            .normals(features)
            .iter()
            .map(|normal| normal / (features as f64).sqrt())
            .collect();
        let room = Sparse::with_capacity(rows, rows * features);
        let mut samples = Self { rows: room, features, labels: Vec::with_capacity(rows) };
        for _ in 0..rows {
            let row = random.normals(features);
            let prediction = dot(row, &planted);
            samples.rows.push_row((0..).zip(row.iter().copied()));
            samples.labels.push(loss.draw_label(prediction, random));
        }
        Ok(samples)
    }

    pub fn reordered(self, order: &[usize]) -> Self {
        let labels = order.iter().map(|&row| self.labels[row]).collect();
        Self { rows: self.rows.reordered(order), features: self.features, labels }
    }

    /// About the most memory that a problem on so many rows and stored values takes, while it is
    /// prepared and afterwards.
    pub fn peak_bytes(rows: usize, features: usize, values: usize) -> f64 {
        // Beside the rows: their values in a new order, or packed; and the solver's vectors.
        let solver = 8 * features * (12 + (values / (50_000 + 4 * features)).min(16));
        (20 * values + 64 * rows + solver) as f64
    }

    /// About the operations that the losses of all rows take, for one plane of points.
    pub fn scoring_work(&self) -> usize {
        self.rows.values.len() + 16 * self.labels.len()
    }

    /// How many passes an estimate of curvature may take: all it needs, except on large data.
    pub fn affordable_passes(&self) -> usize {
        (100_000_000 / (self.rows.values.len() + 8 * self.features)).clamp(10, 1000)
    }

    pub fn scale(&mut self, scale: Scale) -> Result<(), String> {
        match scale {
            Scale::None => {}
            Scale::MaxAbs => {
                let largest = self.by_feature(|largest, _, value| largest.max(value.abs()));
                self.rows.divide(|_, column| largest[column]);
            }
            Scale::UnitRows => {
                let length = |row| norm(self.rows.row(row).1).max(f64::MIN_POSITIVE);
                let lengths: Vec<f64> = (0..self.labels.len()).map(length).collect();
                self.rows.divide(|row, _| lengths[row]);
            }
            Scale::Standard => {
                let way_out = "use `scale = \"max-abs\"`, which keeps rows sparse";
                check_dense_size(self.labels.len(), self.features, way_out)?;
                self.standardise();
            }
        }
        Ok(())
    }

    /// Folds each feature's stored values, starting from 0.
    fn by_feature(&self, fold: impl Fn(f64, usize, f64) -> f64) -> Vec<f64> {
        let mut totals = vec![0.0; self.features];
        self.rows
            .entries()
            .for_each(|(_, column, value)| totals[column] = fold(totals[column], column, value));
        totals
    }

    fn standardise(&mut self) {
        let rows = self.labels.len() as f64;
        let means: Vec<f64> =
            self.by_feature(|sum, _, value| sum + value).iter().map(|sum| sum / rows).collect();
        let stored = self.by_feature(|stored, _, _| stored + 1.0);
        let squares = self.by_feature(|sum, column, value| {
            sum + (value - means[column]) * (value - means[column])
        });
        let deviation =
            |j: usize| ((squares[j] + (rows - stored[j]) * means[j] * means[j]) / rows).sqrt();
        let deviations: Vec<f64> = (0..self.features).map(deviation).collect();
        let mut scaled =
            Sparse::with_capacity(self.labels.len(), self.labels.len() * self.features);
        let mut dense = vec![0.0; self.features];
        for row in 0..self.labels.len() {
            dense.fill(0.0);
            self.rows.add_row(row, 1.0, &mut dense);
            // A constant feature has only rounding left to magnify.
            let varying = (0..self.features).filter(|&j| deviations[j] > 1e-12 * means[j].abs());
            scaled.push_row(varying.map(|j| (j as u32, (dense[j] - means[j]) / deviations[j])));
        }
        self.rows = scaled;
    }
}

fn check_dense_size(rows: usize, features: usize, way_out: &str) -> Result<(), String> {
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
