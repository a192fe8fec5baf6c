//! The running moments of the curves of several paths. They end where the first of the paths
//! diverged.

use gradtrack_engine::metric::{Metric, Scores};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Moments {
    pub paths: u64,
    pub diverged: u64,
    pub mean: Scores,
    /// The sums of squared deviations from the mean, for the same metrics. A single path has no
    /// rows here.
    pub deviations: Scores,
}

impl Moments {
    pub fn of_path(curve: Scores, has_diverged: bool) -> Self {
        let deviations = Scores::new(curve.metrics().to_vec(), Vec::new());
        Self { paths: 1, diverged: has_diverged.into(), mean: curve, deviations }
    }

    /// Adds the moments of later paths. Paths that different releases stored may have different
    /// metrics, and then only the common metrics remain.
    pub fn absorb(&mut self, later: Self) {
        if later.paths == 0 {
            return;
        }
        if self.paths == 0 {
            *self = later;
        } else if self.mean.metrics() == later.mean.metrics() {
            self.absorb_alike(&later);
        } else {
            let later = later.only(self.mean.metrics());
            *self = self.only(later.mean.metrics());
            self.absorb_alike(&later);
        }
    }

    fn only(&self, metrics: &[&'static Metric]) -> Self {
        Self { mean: self.mean.only(metrics), deviations: self.deviations.only(metrics), ..*self }
    }

    /// Adds moments that have the same metrics, by Chan's update. Unlike sums of squares, it gives
    /// equal paths a spread of exactly 0.
    fn absorb_alike(&mut self, later: &Self) {
        self.mean.truncate(later.mean.rows());
        self.deviations.resize(self.mean.rows());
        let share = later.paths as f64 / (self.paths + later.paths) as f64;
        let entries = self.mean.values_mut().iter_mut().zip(self.deviations.values_mut());
        for ((mean, deviations), later_mean) in entries.zip(later.mean.values()) {
            let gap = later_mean - *mean;
            *mean += share * gap;
            *deviations += gap * gap * (share * self.paths as f64);
        }
        for (sum, later) in self.deviations.values_mut().iter_mut().zip(later.deviations.values()) {
            *sum += later;
        }
        self.paths += later.paths;
        self.diverged += later.diverged;
    }

    /// Adds the moments of a `metric` that is `source` plus a constant `shift`.
    pub fn add_shifted(&mut self, metric: &'static Metric, source: &Metric, shift: f64) {
        self.mean = self.mean.with_shifted(metric, source, shift);
        self.deviations = self.deviations.with_shifted(metric, source, 0.0);
    }

    pub fn truncate(&mut self, rows: usize) {
        self.mean.truncate(rows);
        self.deviations.truncate(rows);
    }

    /// Appends later rows of the same paths. Rows do not affect each other, so the result has the
    /// same bits as if whole curves had been summed.
    pub fn append(&mut self, tail: &Self) {
        self.mean.append(&tail.mean);
        self.deviations.append(&tail.deviations);
        self.diverged = tail.diverged;
    }

    /// The sum of squared deviations of one metric at each recorded iteration.
    pub fn deviations_of(&self, metric: &Metric) -> Vec<f64> {
        let mut deviations = self.deviations.column(metric);
        deviations.resize(self.mean.rows(), 0.0);
        deviations
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.mean.values()) + size_of_val(self.deviations.values())
    }
}

#[cfg(test)]
mod tests {
    use gradtrack_engine::metric::kinds::{consensus, error, tracking};

    use super::*;

    fn of_values(values: &[f64], metrics: &[&'static Metric], rows: usize) -> Moments {
        let mut moments = Moments::default();
        for &value in values {
            let row =
                metrics.iter().map(|&metric| if *metric == error::METRIC { value } else { 0.0 });
            let curve = Scores::new(metrics.to_vec(), row.collect::<Vec<_>>().repeat(rows));
            moments.absorb(Moments::of_path(curve, rows < 3));
        }
        moments
    }

    #[test]
    fn merged_moments_are_those_of_all_values_whatever_the_columns() {
        let metrics = [&error::METRIC, &consensus::METRIC];
        for later_metrics in [&metrics[..], &[&tracking::METRIC, &error::METRIC]] {
            let mut first = of_values(&[2.0, 4.0, 4.0], &metrics, 3);
            let mut second = of_values(&[4.0, 5.0, 5.0, 7.0], later_metrics, 3);
            second.absorb(of_values(&[9.0], later_metrics, 2));
            first.absorb(second);
            assert_eq!((first.paths, first.diverged, first.mean.rows()), (8, 1, 2));
            assert!((first.mean.column(&error::METRIC)[1] - 5.0).abs() < 1e-14);
            assert!((first.deviations_of(&error::METRIC)[1] - 32.0).abs() < 1e-13);
            assert_eq!(first.mean.position(&tracking::METRIC), None);
        }
    }
}
