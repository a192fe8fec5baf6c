//! A loss with one prediction for each row, in the form that the reference solver needs.

use rayon::prelude::*;

use super::packed::Layout;
use super::passes::Rows;
use super::solver::MeanLoss;
use super::{Expansion, Loss, Samples};

/// The mean of the loss `L` over all rows.
pub struct RowLosses<'a, L> {
    samples: &'a Samples,
    layout: Layout,
    loss: L,
}

impl<'a, L: Loss> RowLosses<'a, L> {
    pub fn new(samples: &'a Samples, loss: L) -> Self {
        Self { samples, layout: Layout::of(samples), loss }
    }
}

/// The curvatures here are the second derivative of each row's loss, divided by the number of rows.
impl<L: Loss> MeanLoss for RowLosses<'_, L> {
    fn samples(&self) -> &Samples {
        self.samples
    }

    fn dimension(&self) -> usize {
        self.samples.features
    }

    fn may_lack_optimum(&self) -> bool {
        L::MAY_LACK_OPTIMUM
    }

    fn at(&self, x: &[f64]) -> (f64, Vec<f64>, Vec<f64>) {
        let Samples { rows, labels, .. } = self.samples;
        let share = 1.0 / labels.len() as f64;
        let term = |(row, &label)| {
            let Expansion { value, slope, curvature } =
                self.loss.with_derivatives(rows.row_dot(row, x), label);
            Expansion { value: share * value, slope: share * slope, curvature: share * curvature }
        };
        let terms: Vec<Expansion> =
            labels.par_iter().enumerate().with_min_len(4096).map(term).collect();
        let gradient = self.samples.sum_over_rows(x.len(), |block, sum| {
            block.for_each(|row| rows.add_row(row, terms[row].slope, sum));
        });
        (
            terms.iter().map(|term| term.value).sum(),
            gradient,
            terms.iter().map(|term| term.curvature).collect(),
        )
    }

    fn hessian_times(&self, curvatures: &[f64], vector: &[f64]) -> Vec<f64> {
        let rows = Rows { samples: self.samples, layout: &self.layout };
        self.samples.sum_over_rows(vector.len(), |block, sum| {
            rows.add_gram_times(block, Some(curvatures), vector, sum)
        })
    }

    fn diagonal(&self, curvatures: &[f64]) -> Vec<f64> {
        self.samples.squares_by_feature(|row| curvatures[row])
    }
}
