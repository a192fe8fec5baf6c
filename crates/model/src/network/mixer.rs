//! Mixing along one path, over the links that work in each iteration.

use gradtrack_numeric::kernel::LANES;
use gradtrack_numeric::linear::{Addends, Banded, Cyclic, Matrix, MatrixInternals, Sparse, Tiled};

use super::{LiveLinks, Network, Phase, Weights};

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    /// Row-stochastic weights: each agent averages what it hears.
    Pull,
    /// Column-stochastic weights: each agent splits what it holds.
    Push,
}

pub struct Mixer<'a> {
    pub live: LiveLinks<'a>,
    /// Those of the links that work, where some may not and weights count.
    surviving: Option<Weights>,
    spare: Matrix,
    /// What sleepers would send, as zeros.
    muted: Matrix,
}

impl<'a> Mixer<'a> {
    pub fn new(network: &'a Network, seed: u64, path: u64) -> Self {
        let loses_weights = !network.links.are_fixed() && !network.links.average_pairs();
        Self {
            live: LiveLinks::new(network, seed, path),
            surviving: loses_weights.then(|| network.phases[0].weights.clone()),
            spare: Matrix::default(),
            muted: Matrix::default(),
        }
    }

    /// Draws the links of an iteration. All its exchanges use them, in every algorithm.
    #[inline]
    pub fn draw_links(&mut self, iteration: u64) {
        if self.live.begin(iteration) {
            self.reweigh();
        }
    }

    /// Changes to the links of one pass of a loop, or with 0 back to the iteration's.
    #[inline]
    pub fn enter_pass(&mut self, pass: u32) {
        if self.live.enter_pass(pass) {
            self.reweigh();
        }
    }

    fn reweigh(&mut self) {
        let Some(surviving) = &mut self.surviving else { return };
        let Phase { graph, weights, .. } = self.live.phase;
        if self.live.network.period() > 1 {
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
        for [from, to] in self.live.lost.iter().map(|link| link.map(|end| end as usize)) {
            return_weight(&mut surviving.row_stochastic, [to, from], to);
            match &mut surviving.column_stochastic {
                Some(pushing) => return_weight(pushing, [to, from], from),
                None => return_weight(&mut surviving.row_stochastic, [from, to], from),
            }
        }
    }

    #[inline]
    pub fn mix(&mut self, side: Side, x: &mut Matrix) {
        let network = self.live.network;
        assert_eq!(x.rows(), network.agents(), "a mixed matrix needs one row for each agent");
        if network.links.average_pairs() {
            for [i, j] in self.live.working().iter().map(|link| link.map(|end| end as usize)) {
                for column in 0..x.columns() {
                    let mean = (x.at(i, column) + x.at(j, column)) / 2.0;
                    x.row_mut(i)[column] = mean;
                    x.row_mut(j)[column] = mean;
                }
            }
            return;
        }
        let mut mixed = std::mem::take(&mut self.spare);
        mixed.reshape(x.rows(), x.columns());
        self.mix_into(side, x, &mut mixed);
        std::mem::swap(x, &mut mixed);
        self.spare = mixed;
    }

    /// As [`mix`](Self::mix), leaving `x` as it is.
    #[inline]
    pub fn mix_into(&mut self, side: Side, x: &Matrix, out: &mut Matrix) {
        let links = &self.live.network.links;
        if links.average_pairs() {
            out.copy_from(x);
            self.mix(side, out);
        } else if links.have_sleepers() {
            self.mix_the_awake(side, x, out);
        } else {
            self.multiply(side, x, out);
        }
    }

    /// A sleeper's row may hold a NaN, which a weight of 0 would pass on.
    #[inline(never)]
    fn mix_the_awake(&mut self, side: Side, x: &Matrix, out: &mut Matrix) {
        let sleepers = || (0..x.rows()).filter(|&agent| self.live.asleep[agent]);
        self.muted.reshape(x.rows(), x.columns());
        self.muted.copy_from(x);
        sleepers().for_each(|agent| self.muted.row_mut(agent).fill(0.0));
        self.multiply(side, &self.muted, out);
        sleepers().for_each(|agent| out.row_mut(agent).copy_from_slice(x.row(agent)));
    }

    /// This iteration's weights, if a sparse product is the way to mix rows of this `width`.
    #[inline]
    pub fn sparse_weights(&self, side: Side, width: usize) -> Option<&Sparse> {
        let links = &self.live.network.links;
        let is_sparse =
            !links.average_pairs() && !links.have_sleepers() && self.tiled(side, width).is_none();
        is_sparse.then(|| self.weights(side))
    }

    /// The weights, if rows of this `width` are best mixed in place.
    #[inline]
    pub fn cyclic_weights(&self, side: Side, width: usize) -> Option<&Cyclic> {
        self.live.phase.cyclic[side as usize].as_ref().filter(|own| own.is_quicker(width))
    }

    /// The weights, if bands are the way to mix rows of this `width` and add so many `addends`.
    #[inline]
    pub fn banded_weights(&self, side: Side, width: usize, addends: usize) -> Option<&Banded> {
        self.live.phase.banded[side as usize].as_ref().filter(|own| own.is_quicker(width, addends))
    }

    #[inline]
    fn multiply(&self, side: Side, x: &Matrix, out: &mut Matrix) {
        if let Some(weights) = self.banded_weights(side, x.columns(), 0) {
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
        self.weights(side).multiply(x.values(), x.columns(), out.values_mut());
    }

    #[inline]
    fn tiled(&self, side: Side, width: usize) -> Option<&Tiled> {
        let Phase { tiled: [pulling, pushing], weights, graph, .. } = self.live.phase;
        let tiled = pushing.as_ref().filter(|_| side == Side::Push).or(pulling.as_ref())?;
        let stored = weights.row_stochastic.values.len();
        // Turning short rows out of the lanes, and looking for NaN, cost as much as six columns.
        let columns = graph.agents + if width < LANES { 6 } else { 0 };
        Tiled::is_quicker(stored, [graph.agents, columns], width).then_some(tiled)
    }

    #[inline]
    fn weights(&self, side: Side) -> &Sparse {
        let weights = self.surviving.as_ref().unwrap_or(&self.live.phase.weights);
        let pushing = weights.column_stochastic.as_ref().filter(|_| side == Side::Push);
        pushing.unwrap_or(&weights.row_stochastic)
    }

    /// Row i of `out` is the sum of xᵢ − xⱼ over the agents j that i hears.
    pub fn laplacian(&self, x: &Matrix, out: &mut Matrix) {
        out.values_mut().fill(0.0);
        self.live.for_each_message(|from, to| {
            let differences = x.row(to).iter().zip(x.row(from)).map(|(own, heard)| own - heard);
            out.row_mut(to).iter_mut().zip(differences).for_each(|(sum, term)| *sum += term);
        });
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
