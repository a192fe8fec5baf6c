//! The rows as the agents hold them, with the cost on them: all that the kernels read.

use super::holdings::Holdings;
use super::odds::Odds;
use super::packed::Layout;
use super::passes::Rows;
use super::{Loss, Penalty, Samples};

/// A data set that is shared out among the agents, with its loss and its penalty.
pub struct SharedRows<L> {
    /// The rows, ordered by agent.
    pub samples: Samples,
    pub layout: Layout,
    /// The rows as patterns of odds, if those give F more quickly than the rows do.
    pub odds: Option<Odds>,
    pub holdings: Holdings,
    /// The gradient of one row takes about as long as touching this many numbers.
    pub row_work: usize,
    pub loss: L,
    pub penalty: Penalty,
}

impl<L: Loss> SharedRows<L> {
    pub fn new(samples: Samples, shares: &[Vec<usize>], loss: L, penalty: Penalty) -> Self {
        let samples = samples.reordered(&shares.concat());
        let odds = if L::IS_LOGISTIC { Odds::of(&samples) } else { None };
        let (layout, rows) = (Layout::of(&samples), samples.labels.len());
        let row_work = match &layout {
            Layout::Sparse(_) => 200 + 12 * samples.rows.values.len() / rows,
            Layout::Dense(packed) if packed.outgrows_caches() => 400 + 6 * samples.features,
            _ => 150 + 2 * samples.features,
        };
        Self { layout, odds, samples, holdings: Holdings::of(shares), row_work, loss, penalty }
    }

    #[inline]
    pub fn rows(&self) -> Rows<'_> {
        Rows { samples: &self.samples, layout: &self.layout }
    }
}
