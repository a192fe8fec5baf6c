//! The fast path of an exchange: its three stages as one product with the weights.

use gradtrack_numeric::kernel::{Job, Kernel, LANES, Lanes};
use gradtrack_numeric::linear::{Addends, Banded, Cyclic, Matrix, MatrixInternals, Sparse, Tiled};

use super::kinds::{Combination, Exchange, Route, Side};
use super::live_weights::LiveWeights;
use crate::network::{LiveLinks, Phase};

/// A pass over the rows that gives what the stages of an exchange would.
pub enum Shortcut {
    /// The product with the weights of this side.
    Product(Side),
    /// The ends of each working link take their mean, and nobody else is touched.
    Pairs,
}

/// A sum whose first term is the result of an exchange, as in `mix(x) - step*y`.
#[derive(Clone, Copy)]
pub struct SumAfter {
    /// The length of a row.
    pub width: usize,
    /// How many terms follow the first.
    pub addends: usize,
    /// Whether the first term has a factor other than 1.
    pub is_scaled: bool,
    /// Whether nothing needs the rows that were sent afterwards, so that they may be written over.
    pub may_overwrite: bool,
}

/// The weights in the form that does an exchange and the sum after it in one pass.
pub enum FusedProduct<'a> {
    /// It works in place, on the rows that were sent.
    Cyclic(&'a Cyclic),
    Banded(&'a Banded),
    Sparse(&'a Sparse),
}

impl LiveWeights<'_> {
    /// The shortcut that stands for the stages of `exchange`, if there is one. This is the one
    /// place that decides it, so whatever changes a stage must be ruled out here.
    #[inline]
    pub fn shortcut(&self, exchange: Exchange) -> Option<Shortcut> {
        let links = &self.links.network.links;
        let (route, combination) = exchange.stages();
        let side = match route {
            Route::Weighted(side) => side,
            Route::Links | Route::Everyone => return None,
        };
        match combination {
            Combination::WeightedSum if links.average_pairs() => Some(Shortcut::Pairs),
            Combination::WeightedSum => Some(Shortcut::Product(side)),
            Combination::Differences | Combination::SharedMean => None,
        }
    }

    /// The quickest product that can take in `sum`, unless separate passes are quicker.
    #[inline]
    pub fn fused_product(&self, side: Side, sum: SumAfter) -> Option<FusedProduct<'_>> {
        let SumAfter { width, addends, is_scaled, may_overwrite } = sum;
        let cyclic = self.links.phase.cyclic[side as usize].as_ref();
        if may_overwrite
            && !is_scaled
            && let Some(weights) = cyclic.filter(|weights| weights.is_quicker(width))
        {
            Some(FusedProduct::Cyclic(weights))
        } else if !is_scaled && let Some(weights) = self.banded(side, width, addends) {
            Some(FusedProduct::Banded(weights))
        } else if width >= LANES && self.tiled(side, width).is_none() {
            Some(FusedProduct::Sparse(self.of_side(side)))
        } else {
            None
        }
    }

    /// Halving the sum differs from the stages' sum of halves only where a number overflows or
    /// underflows, and in the sign of a zero.
    pub fn average_pairs(&self, x: &mut Matrix) {
        Kernel::active().run(AveragePairs { links: &self.links, x });
    }

    /// Multiplies `x` by the weights, in whichever of their forms is quickest.
    #[inline]
    pub fn multiply(&self, side: Side, x: &Matrix, out: &mut Matrix) {
        if let Some(weights) = self.banded(side, x.columns(), 0) {
            let nothing = &Addends::default();
            return weights.multiply_and_add(
                x.values(),
                x.columns(),
                None,
                nothing,
                out.values_mut(),
            );
        }
        if let Some(weights) = self.tiled(side, x.columns()) {
            weights.multiply_shared(x.values(), x.columns(), out.values_mut());
            // Its zeros would carry an infinity to agents that never hear of it, as NaN.
            if !out.values().iter().fold(false, |any, value| any | value.is_nan()) {
                return;
            }
        }
        self.of_side(side).multiply(x.values(), x.columns(), out.values_mut());
    }

    #[inline]
    fn banded(&self, side: Side, width: usize, addends: usize) -> Option<&Banded> {
        let banded = self.links.phase.banded[side as usize].as_ref();
        banded.filter(|weights| weights.is_quicker(width, addends))
    }

    #[inline]
    fn tiled(&self, side: Side, width: usize) -> Option<&Tiled> {
        let Phase { tiled: [pulling, pushing], weights, graph, .. } = self.links.phase;
        let tiled = pushing.as_ref().filter(|_| side == Side::Push).or(pulling.as_ref())?;
        let stored = weights.row_stochastic.values.len();
        // Turning short rows out of the lanes, and looking for NaN, cost as much as six columns.
        let columns = graph.agents + if width < LANES { 6 } else { 0 };
        Tiled::is_quicker(stored, [graph.agents, columns], width).then_some(tiled)
    }
}

/// Gives both ends of each working link the mean of their rows.
struct AveragePairs<'a, 'n> {
    links: &'a LiveLinks<'n>,
    x: &'a mut Matrix,
}

impl Job for AveragePairs<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        for ends in self.links.places_of_pairs() {
            let [first, second] = self.x.two_rows_mut(ends);
            let (first, first_rest) = first.as_chunks_mut::<LANES>();
            let (second, second_rest) = second.as_chunks_mut::<LANES>();
            for (first, second) in first.iter_mut().zip(second) {
                let mean = ((V::load(first) + V::load(second)) * V::splat(0.5)).to_array();
                (*first, *second) = (mean, mean);
            }
            for (first, second) in first_rest.iter_mut().zip(second_rest) {
                let mean = (*first + *second) * 0.5;
                (*first, *second) = (mean, mean);
            }
        }
    }
}
