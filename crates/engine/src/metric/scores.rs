//! A table with one row for each recorded iteration, and one named column for each metric.

use super::Metric;

/// The values of some metrics, with a row for each recorded iteration.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scores {
    metrics: Vec<&'static Metric>,
    /// The values in row-major order.
    values: Vec<f64>,
}

impl Scores {
    pub fn new(metrics: Vec<&'static Metric>, values: Vec<f64>) -> Self {
        assert!(values.len().is_multiple_of(metrics.len()), "scores come in whole rows");
        Self { metrics, values }
    }

    /// Builds a table from `values` with these `columns`, dropping each column that is `None`.
    /// Returns `None` if the values do not fill whole rows.
    pub fn from_columns(columns: &[Option<&'static Metric>], values: Vec<f64>) -> Option<Self> {
        if !values.len().is_multiple_of(columns.len()) {
            return None;
        }
        let metrics: Vec<_> = columns.iter().flatten().copied().collect();
        if metrics.len() == columns.len() {
            return Some(Self { metrics, values });
        }
        let cells = values.into_iter().zip(columns.iter().cycle());
        let values = cells.filter_map(|(value, column)| column.and(Some(value))).collect();
        Some(Self { metrics, values })
    }

    pub fn metrics(&self) -> &[&'static Metric] {
        &self.metrics
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    pub fn rows(&self) -> usize {
        self.values.len().checked_div(self.metrics.len()).unwrap_or(0)
    }

    pub fn position(&self, metric: &Metric) -> Option<usize> {
        self.metrics.iter().position(|held| *held == metric)
    }

    /// Returns the metric's value in each row, or an empty list if the table lacks that metric.
    pub fn column(&self, metric: &Metric) -> Vec<f64> {
        let Some(position) = self.position(metric) else { return Vec::new() };
        self.values.iter().skip(position).step_by(self.metrics.len()).copied().collect()
    }

    /// A copy with one more column, for `metric`, which holds that of `source` plus `shift`.
    pub fn with_shifted(&self, metric: &'static Metric, source: &Metric, shift: f64) -> Self {
        let Some(position) = self.position(source) else { return self.clone() };
        let rows = self.values.chunks_exact(self.metrics.len());
        let values = rows.flat_map(|row| row.iter().copied().chain([row[position] + shift]));
        Self::new([&self.metrics[..], &[metric]].concat(), values.collect())
    }

    /// The rows from `first` on, as far as there are any.
    pub fn rows_from(&self, first: usize) -> Self {
        let values = self.values.get(first * self.metrics.len()..).unwrap_or_default();
        Self::new(self.metrics.clone(), values.to_vec())
    }

    /// Returns a table that repeats the first row this many `times`.
    pub fn first_row(&self, times: usize) -> Self {
        let row = self.values.get(..self.metrics.len()).unwrap_or_default();
        Self::new(self.metrics.clone(), row.repeat(times))
    }

    pub fn reserve(&mut self, rows: usize) {
        self.values.reserve(rows.saturating_sub(self.rows()) * self.metrics.len());
    }

    pub fn truncate(&mut self, rows: usize) {
        self.values.truncate(rows * self.metrics.len());
    }

    /// Sets the number of rows, filling any new ones with zeros.
    pub fn resize(&mut self, rows: usize) {
        self.values.resize(rows * self.metrics.len(), 0.0);
    }

    /// Adds a row, with the value that `score` gives for each metric, and returns it.
    #[inline]
    pub fn push_row(&mut self, score: impl FnMut(&&'static Metric) -> f64) -> &[f64] {
        let start = self.values.len();
        self.values.extend(self.metrics.iter().map(score));
        &self.values[start..]
    }

    /// Adds later rows. Only the metrics that both have remain.
    pub fn append(&mut self, later: &Self) {
        *self = self.only(&later.metrics);
        self.values.extend(later.only(&self.metrics).values);
    }

    /// The columns that are among `wanted`, in that order.
    pub fn only(&self, wanted: &[&'static Metric]) -> Self {
        let positions: Vec<usize> =
            wanted.iter().filter_map(|metric| self.position(metric)).collect();
        let rows = self.values.chunks_exact(self.metrics.len().max(1));
        Self {
            metrics: positions.iter().map(|&position| self.metrics[position]).collect(),
            values: rows.flat_map(|row| positions.iter().map(|&position| row[position])).collect(),
        }
    }
}
