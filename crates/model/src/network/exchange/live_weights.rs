//! The weights of the links that work along one path.

use gradtrack_numeric::linear::Sparse;

use super::kinds::Side;
use crate::network::{LiveLinks, Network, Phase, Weights};

/// The links that work now, with weights that are mended for those that do not.
pub struct LiveWeights<'a> {
    pub links: LiveLinks<'a>,
    /// The mended weights. It is `None` where no link can fail, or where weights play no part.
    surviving: Option<Weights>,
}

impl<'a> LiveWeights<'a> {
    pub fn new(network: &'a Network, seed: u64, path: u64) -> Self {
        let loses_weights = !network.links.are_fixed() && !network.links.average_pairs();
        Self {
            links: LiveLinks::new(network, seed, path),
            surviving: loses_weights.then(|| network.phases[0].weights.clone()),
        }
    }

    /// Mends the weights after links have been drawn.
    pub fn reweigh(&mut self) {
        let Some(surviving) = &mut self.surviving else { return };
        let Phase { graph, weights, .. } = self.links.phase;
        if self.links.network.period() > 1 {
            *surviving = weights.clone();
        }
        surviving.row_stochastic.values.copy_from_slice(&weights.row_stochastic.values);
        if graph.directed {
            // A failure unbalances even a balanced graph, so pushing needs weights of its own.
            let whole = weights.column_stochastic.as_ref().unwrap_or(&weights.row_stochastic);
            surviving
                .column_stochastic
                .get_or_insert_with(|| whole.clone())
                .values
                .copy_from_slice(&whole.values);
        }
        for [from, to] in self.links.lost.iter().map(|link| link.map(|end| end as usize)) {
            return_weight(&mut surviving.row_stochastic, [to, from], to);
            match &mut surviving.column_stochastic {
                Some(pushing) => return_weight(pushing, [to, from], from),
                None => return_weight(&mut surviving.row_stochastic, [from, to], from),
            }
        }
    }

    #[inline]
    pub fn of_side(&self, side: Side) -> &Sparse {
        let weights = self.surviving.as_ref().unwrap_or(&self.links.phase.weights);
        let pushing = weights.column_stochastic.as_ref().filter(|_| side == Side::Push);
        pushing.unwrap_or(&weights.row_stochastic)
    }
}

/// A lost message must not count as zero: its weight goes back to `keeper`.
fn return_weight(weights: &mut Sparse, [row, column]: [usize; 2], keeper: usize) {
    if let (Some(lost), Some(own)) =
        (weights.position(row, column), weights.position(keeper, keeper))
    {
        weights.values[own] += std::mem::take(&mut weights.values[lost]);
    }
}
