//! Rows with numeric labels: from a file or generated, and scaled if asked.

use super::Loss;
use crate::error::Result;
use crate::input::data::Dataset;
use crate::linear::{Sparse, dot, norm};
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
        let Dataset { rows, features, labels, lines } = dataset;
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
        let mut samples = Self { rows: Sparse::default(), features, labels: Vec::new() };
        for _ in 0..rows {
            let row = random.normals(features);
            let prediction = dot(row, &planted);
            samples.rows.push_row((0..).zip(row.iter().copied()));
            samples.labels.push(loss.draw_label(prediction, random));
        }
        Ok(samples)
    }

    pub fn select(&self, order: &[usize]) -> Self {
        let mut rows = Sparse::default();
        for (columns, values) in order.iter().map(|&row| self.rows.row(row)) {
            rows.push_row(columns.iter().copied().zip(values.iter().copied()));
        }
        Self {
            rows,
            features: self.features,
            labels: order.iter().map(|&row| self.labels[row]).collect(),
        }
    }

    /// How many passes an estimate of curvature may take: all it needs, except on large data.
    pub fn affordable_passes(&self) -> usize {
        (100_000_000 / (self.rows.values.len() + 8 * self.features)).clamp(10, 1000)
    }

    pub fn scale(&mut self, scale: Scale) -> Result<(), String> {
        let mut scaled = Sparse::default();
        match scale {
            Scale::None => return Ok(()),
            Scale::MaxAbs => {
                let largest = self.by_feature(|largest, _, value| largest.max(value.abs()));
                for row in 0..self.labels.len() {
                    scaled.push_row(
                        self.rows
                            .entries_of(row)
                            .map(|(column, value)| (column as u32, value / largest[column])),
                    );
                }
            }
            Scale::UnitRows => {
                for (columns, values) in (0..self.labels.len()).map(|row| self.rows.row(row)) {
                    let length = norm(values).max(f64::MIN_POSITIVE);
                    scaled.push_row(
                        columns.iter().zip(values).map(|(&column, value)| (column, value / length)),
                    );
                }
            }
            Scale::Standard => {
                check_dense_size(
                    self.labels.len(),
                    self.features,
                    "use `scale = \"max-abs\"`, which keeps rows sparse",
                )?;
                scaled = self.standardised();
            }
        }
        self.rows = scaled;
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

    fn standardised(&self) -> Sparse {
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
        let mut scaled = Sparse::default();
        let mut dense = vec![0.0; self.features];
        for row in 0..self.labels.len() {
            dense.fill(0.0);
            self.rows.add_row(row, 1.0, &mut dense);
            // A constant feature has only rounding left to magnify.
            let varying = (0..self.features).filter(|&j| deviations[j] > 1e-12 * means[j].abs());
            scaled.push_row(varying.map(|j| (j as u32, (dense[j] - means[j]) / deviations[j])));
        }
        scaled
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
    Ok(())
}
