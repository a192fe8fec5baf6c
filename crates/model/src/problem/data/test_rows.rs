//! The test set of a loss with one prediction for each row.

use gradtrack_numeric::kernel::Aligned;

use super::parts::sum_over_parts;
use super::shared_rows::SharedRows;
use super::{Loss, Penalty, Samples, scoring};
use crate::problem::abilities::TestSet;

/// The rows of a test set, scored by the loss `L` without any penalty.
pub struct TestRows<L> {
    data: SharedRows<L>,
    has_classes: bool,
}

impl<L: Loss> TestRows<L> {
    /// Makes a test set. `has_classes` says that all labels are ±1, so that it has an accuracy.
    pub fn new(has_classes: bool, samples: Samples, loss: L) -> Self {
        let all = (0..samples.labels.len()).collect();
        Self { data: SharedRows::new(samples, &[all], loss, Penalty::default()), has_classes }
    }

    /// Roughly the number of operations that its metrics take, for one plane of eight points.
    pub fn work(&self) -> usize {
        self.data.samples.scoring_work() * (1 + usize::from(self.has_classes))
    }
}

impl<L: Loss> TestSet for TestRows<L> {
    fn rows(&self) -> usize {
        self.data.samples.labels.len()
    }

    fn losses(&self, points: &[Aligned], losses: &mut [f64]) {
        scoring::values(&self.data, points, losses);
    }

    fn has_classes(&self) -> bool {
        self.has_classes
    }

    fn accuracies(&self, points: &[Aligned], accuracies: &mut [f64]) {
        let work = self.data.samples.rows.values.len() * accuracies.len();
        let hits =
            sum_over_parts(self.rows(), work, |rows| scoring::hits(self.data.rows(), rows, points));
        accuracies
            .iter_mut()
            .zip(hits)
            .for_each(|(share, hits)| *share = hits / self.rows() as f64);
    }
}
