//! Mixing along one path, where links may fail or gossip.

use super::{Network, Weights};
use crate::kernel::LANES;
use crate::linear::{Addends, Banded, Cyclic, Matrix, Sparse, Tiled};
use crate::random::{Address, Purpose, Random};

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    /// Row-stochastic weights: each agent averages what it hears.
    Pull,
    /// Column-stochastic weights: each agent splits what it holds.
    Push,
}

pub struct Mixer<'a> {
    network: &'a Network,
    address: Address,
    random: Random,
    /// The iteration, and the pass of a loop in it, whose links are drawn; 0 outside any loop.
    drawn: (u64, u32),
    /// This iteration's weights, if links fail.
    surviving: Option<Weights>,
    /// This iteration's link, if one gossips.
    gossiping: Option<[u32; 2]>,
    spare: Matrix,
}

impl<'a> Mixer<'a> {
    pub fn new(network: &'a Network, seed: u64, path: u64) -> Self {
        let address = Address::new(seed, Purpose::Links).at(path);
        let surviving =
            (network.links.failure > 0.0 && !network.links.gossip).then(|| network.weights.clone());
        Self {
            network,
            address,
            random: Random::new(address),
            drawn: (0, 0),
            surviving,
            gossiping: None,
            spare: Matrix::default(),
        }
    }

    /// Draws the links of an iteration. All its exchanges use them, in every algorithm.
    #[inline]
    pub fn draw_links(&mut self, iteration: u64) {
        self.drawn = (iteration, 0);
        if !self.network.links.are_fixed() {
            self.draw();
        }
    }

    /// Changes to the links of one pass of a loop, or with 0 back to the iteration's.
    #[inline]
    pub fn enter_pass(&mut self, pass: u32) {
        if std::mem::replace(&mut self.drawn.1, pass) != pass && !self.network.links.are_fixed() {
            self.draw();
        }
    }

    fn restart(&mut self) {
        let (iteration, pass) = self.drawn;
        let address = self.address.at(iteration);
        self.random.restart(if pass == 0 { address } else { address.at(pass.into()) });
    }

    fn draw(&mut self) {
        let Network { graph, weights, links, .. } = self.network;
        if graph.links.is_empty() {
            return;
        }
        self.restart();
        let Some(surviving) = &mut self.surviving else {
            let link = graph.links[self.random.index(graph.links.len())];
            self.gossiping = (self.random.uniform() >= links.failure).then_some(link);
            return;
        };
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
        for [from, to] in graph.pairs().filter(|_| self.random.uniform() < links.failure) {
            return_weight(&mut surviving.row_stochastic, [to, from], to);
            match &mut surviving.column_stochastic {
                Some(pushing) => return_weight(pushing, [to, from], from),
                None => return_weight(&mut surviving.row_stochastic, [from, to], from),
            }
        }
    }

    #[inline]
    pub fn mix(&mut self, side: Side, x: &mut Matrix) {
        assert_eq!(x.rows(), self.network.agents(), "a mixed matrix needs one row for each agent");
        if self.network.links.gossip {
            if let Some([i, j]) = self.gossiping {
                for column in 0..x.columns() {
                    let mean = (x.at(i as usize, column) + x.at(j as usize, column)) / 2.0;
                    x.row_mut(i as usize)[column] = mean;
                    x.row_mut(j as usize)[column] = mean;
                }
            }
            return;
        }
        let mut mixed = std::mem::take(&mut self.spare);
        mixed.reshape(x.rows(), x.columns());
        self.multiply(side, x, &mut mixed);
        std::mem::swap(x, &mut mixed);
        self.spare = mixed;
    }

    /// As [`mix`](Self::mix), leaving `x` as it is.
    #[inline]
    pub fn mix_into(&mut self, side: Side, x: &Matrix, out: &mut Matrix) {
        if self.network.links.gossip {
            out.copy_from(x);
            return self.mix(side, out);
        }
        self.multiply(side, x, out);
    }

    /// This iteration's weights, if a sparse product is the way to mix rows of this `width`.
    #[inline]
    pub fn sparse_weights(&self, side: Side, width: usize) -> Option<&Sparse> {
        let is_sparse = !self.network.links.gossip && self.tiled(side, width).is_none();
        is_sparse.then(|| self.weights(side))
    }

    /// The weights, if rows of this `width` are best mixed in place.
    #[inline]
    pub fn cyclic_weights(&self, side: Side, width: usize) -> Option<&Cyclic> {
        self.network.cyclic[side as usize].as_ref().filter(|own| own.is_quicker(width))
    }

    /// The weights, if bands are the way to mix rows of this `width` and add so many `addends`.
    #[inline]
    pub fn banded_weights(&self, side: Side, width: usize, addends: usize) -> Option<&Banded> {
        self.network.banded[side as usize].as_ref().filter(|own| own.is_quicker(width, addends))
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
        let Network { tiled: [pulling, pushing], weights, graph, .. } = self.network;
        let tiled = pushing.as_ref().filter(|_| side == Side::Push).or(pulling.as_ref())?;
        let stored = weights.row_stochastic.values.len();
        // Turning short rows out of the lanes, and looking for NaN, cost as much as six columns.
        let columns = graph.agents + if width < LANES { 6 } else { 0 };
        Tiled::is_quicker(stored, [graph.agents, columns], width).then_some(tiled)
    }

    #[inline]
    fn weights(&self, side: Side) -> &Sparse {
        let weights = self.surviving.as_ref().unwrap_or(&self.network.weights);
        let pushing = weights.column_stochastic.as_ref().filter(|_| side == Side::Push);
        pushing.unwrap_or(&weights.row_stochastic)
    }

    /// Row i of `out` is the sum of xᵢ − xⱼ over the agents j that i hears.
    pub fn laplacian(&mut self, x: &Matrix, out: &mut Matrix) {
        let Network { graph, links, .. } = self.network;
        out.values_mut().fill(0.0);
        let mut hear = |from: usize, to: usize| {
            let differences = x.row(to).iter().zip(x.row(from)).map(|(own, heard)| own - heard);
            out.row_mut(to).iter_mut().zip(differences).for_each(|(sum, term)| *sum += term);
        };
        let mut carry = |[from, to]: [usize; 2]| {
            hear(from, to);
            if !graph.directed {
                hear(to, from);
            }
        };
        if links.gossip {
            self.gossiping.into_iter().for_each(|link| carry(link.map(|end| end as usize)));
        } else if links.are_fixed() {
            graph.pairs().for_each(carry);
        } else {
            // A weight of 0 does not tell a failed link, so the failures are drawn again.
            self.restart();
            graph.pairs().filter(|_| self.random.uniform() >= links.failure).for_each(carry);
        }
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
