//! The rows as the agents hold them, with the cost on them: all that the kernels read.

use std::ops::Range;

use super::odds::Odds;
use super::packed::Layout;
use super::passes::Rows;
use super::{Loss, Penalty, Samples};

pub struct SharedRows<L> {
    /// Ordered by agent.
    pub samples: Samples,
    pub layout: Layout,
    /// Where they give F sooner than the rows do.
    pub odds: Option<Odds>,
    /// Agent `i` has the rows from `bounds[i]` up to `bounds[i + 1]`.
    bounds: Vec<usize>,
    /// For each agent: what makes one uniformly drawn row an unbiased sample of fᵢ.
    pub sample_weights: Vec<f64>,
    /// About how many numbers' time the gradient of one row takes.
    pub row_work: usize,
    pub loss: L,
    pub penalty: Penalty,
}

impl<L: Loss> SharedRows<L> {
    pub fn new(samples: Samples, shares: &[Vec<usize>], loss: L, penalty: Penalty) -> Self {
        let mut bounds = vec![0];
        for (agent, share) in shares.iter().enumerate() {
            bounds.push(bounds[agent] + share.len());
        }
        let samples = samples.reordered(&shares.concat());
        let odds = if L::IS_LOGISTIC { Odds::of(&samples) } else { None };
        let (layout, rows) = (Layout::of(&samples), samples.labels.len());
        let row_weight = shares.len() as f64 / rows as f64;
        let sample_weights = shares.iter().map(|share| row_weight * share.len() as f64).collect();
        let row_work = match &layout {
            Layout::Sparse(_) => 200 + 12 * samples.rows.values.len() / rows,
            Layout::Dense(packed) if packed.outgrows_caches() => 400 + 6 * samples.features,
            _ => 150 + 2 * samples.features,
        };
        Self { layout, odds, samples, bounds, sample_weights, row_work, loss, penalty }
    }

    #[inline]
    pub fn rows(&self) -> Rows<'_> {
        Rows { samples: &self.samples, layout: &self.layout }
    }

    #[inline]
    pub fn agents(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    pub fn range(&self, agent: usize) -> Range<usize> {
        self.bounds[agent]..self.bounds[agent + 1]
    }

    /// n/m: the weight of one row in fᵢ.
    #[inline]
    pub fn row_weight(&self) -> f64 {
        self.agents() as f64 / self.samples.labels.len() as f64
    }
}
