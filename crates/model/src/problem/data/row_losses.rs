//! A loss with one prediction for each row, in the form that the reference solver needs.

use std::ops::Range;

use super::packed::Layout;
use super::passes::Rows;
use super::solver::{MeanLoss, Operator};
use super::{Expansion, Loss, Samples};

/// The largest share of the data that is copied for the products with one Hessian.
const MOST_COPIED: f64 = 0.3;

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
        let (labels, rows) =
            (&self.samples.labels, Rows { samples: self.samples, layout: &self.layout });
        let share = 1.0 / labels.len() as f64;
        let of_block = |block: Range<usize>, gradient: &mut [f64]| {
            let (mut total, mut curvatures) = (0.0, Vec::with_capacity(block.len()));
            let slope = |row: usize, prediction| {
                let Expansion { value, slope, curvature } =
                    self.loss.with_derivatives(prediction, labels[row]);
                total += share * value;
                curvatures.push(share * curvature);
                share * slope
            };
            rows.add_by_products(block, x, slope, gradient);
            (total, curvatures)
        };
        let (gradient, blocks) = self.samples.sum_and_collect(x.len(), of_block);
        let value = blocks.iter().map(|(value, _)| value).sum();
        (value, gradient, blocks.into_iter().flat_map(|(_, curvatures)| curvatures).collect())
    }

    fn hessian_times(&self, curvatures: &[f64], vector: &[f64]) -> Vec<f64> {
        gram_times(Rows { samples: self.samples, layout: &self.layout }, curvatures, vector)
    }

    /// An ℓ1 term holds most coordinates at zero, and Huber's loss has no curvature on far rows.
    /// Where that leaves a small part of the data, the products read a copy of that part.
    fn hessian<'a>(&'a self, curvatures: &'a [f64], free: &'a [usize]) -> Operator<'a> {
        let curved: Vec<usize> =
            (0..curvatures.len()).filter(|&row| curvatures[row] > 0.0).collect();
        let share = |part: &[usize], whole: usize| part.len() as f64 / whole as f64;
        let share = share(&curved, curvatures.len()) * share(free, self.dimension());
        if share == 0.0 || share > MOST_COPIED {
            return Box::new(move |vector| self.hessian_times(curvatures, vector));
        }
        let samples = self.samples.part(&curved, free);
        let curvatures: Vec<f64> = curved.iter().map(|&row| curvatures[row]).collect();
        let layout = Layout::of(&samples);
        Box::new(move |vector| {
            let short: Vec<f64> = free.iter().map(|&column| vector[column]).collect();
            let image =
                gram_times(Rows { samples: &samples, layout: &layout }, &curvatures, &short);
            let mut whole = vec![0.0; vector.len()];
            free.iter().zip(image).for_each(|(&column, value)| whole[column] = value);
            whole
        })
    }

    fn diagonal(&self, curvatures: &[f64]) -> Vec<f64> {
        self.samples.squares_by_feature(|row| curvatures[row])
    }
}

/// Returns Σ w a aᵀ `vector` over all the `rows` a, each with its weight w.
fn gram_times(rows: Rows, weights: &[f64], vector: &[f64]) -> Vec<f64> {
    rows.samples.sum_over_rows(vector.len(), |block, sum| {
        rows.add_gram_times(block, Some(weights), vector, sum)
    })
}
