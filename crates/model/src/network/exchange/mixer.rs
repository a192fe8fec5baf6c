//! The one way to exchange rows along a path.

use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::kinds::{Exchange, Route};
use super::live_weights::LiveWeights;
use super::products::{FusedProduct, Shortcut, SumAfter};
use super::stages::exchange_in_stages;
use crate::agents::Agents;
use crate::network::Network;

/// Carries out the exchanges of one path, over the links that work in each iteration.
pub struct Mixer<'a> {
    pub(super) live: LiveWeights<'a>,
    is_random: bool,
    /// Room for the result of an exchange in place.
    spare: Matrix,
    /// Room for the rows of the agents that are awake, out of a matrix with a row for every agent.
    gathered: [Matrix; 2],
}

impl<'a> Mixer<'a> {
    pub fn new(network: &'a Network, seed: u64, path: u64) -> Self {
        Self {
            live: LiveWeights::new(network, seed, path),
            is_random: !network.links.are_fixed(),
            spare: Matrix::default(),
            gathered: Default::default(),
        }
    }

    /// Changes to the links of an iteration. All its exchanges use them, in every algorithm.
    #[inline]
    pub fn draw_links(&mut self, iteration: u64) {
        self.live.links.begin(iteration);
    }

    /// Changes to the links of one pass of a loop, or with 0 back to the iteration's.
    #[inline]
    pub fn enter_pass(&mut self, pass: u32) {
        self.live.links.enter_pass(pass);
    }

    /// The agents that are awake in this iteration.
    #[inline]
    pub fn awake(&self) -> Agents<'_> {
        self.live.links.awake()
    }

    /// The agents that will be awake in the next iteration, if they are few and quick to foresee.
    #[inline]
    pub fn next_to_wake(&self) -> Option<[u32; 2]> {
        self.live.links.next_to_wake()
    }

    /// Writes to `out` what each agent has after an exchange of the rows of `x`. The rows may have
    /// any length. There is a row for each agent that is awake, or else one for every agent, and a
    /// sleeper then keeps its own.
    #[inline]
    pub fn exchange(&mut self, exchange: Exchange, x: &Matrix, out: &mut Matrix) {
        if self.is_random && self.prepare(exchange, x) {
            return self.exchange_among_sleepers(exchange, x, out);
        }
        match self.live.shortcut(exchange) {
            Some(Shortcut::Product(side)) => self.live.multiply(side, x, out),
            Some(Shortcut::Pairs) => {
                out.copy_from(x);
                self.live.average_pairs(out);
            }
            None => exchange_in_stages(exchange, &self.live, x, out),
        }
    }

    /// Does the same as [`exchange`](Self::exchange), and leaves the result in `x`.
    #[inline]
    pub fn exchange_in_place(&mut self, exchange: Exchange, x: &mut Matrix) {
        if self.works_in_place(exchange) && !self.prepare(exchange, x) {
            return self.live.average_pairs(x);
        }
        let mut result = std::mem::take(&mut self.spare);
        result.reshape(x.rows(), x.columns());
        self.exchange(exchange, x, &mut result);
        self.spare = std::mem::replace(x, result);
    }

    /// Whether this exchange is quicker in place, since it leaves most rows as they are.
    #[inline]
    pub fn works_in_place(&self, exchange: Exchange) -> bool {
        self.is_random && matches!(self.live.shortcut(exchange), Some(Shortcut::Pairs))
    }

    /// The product that does `exchange` on `x` and the `sum` after it in one pass, if there is one.
    /// It gives the bits of two passes.
    #[inline]
    pub fn fused_product(
        &mut self,
        exchange: Exchange,
        x: &Matrix,
        sum: SumAfter,
    ) -> Option<FusedProduct<'_>> {
        if self.is_random && self.prepare(exchange, x) {
            return None;
        }
        match self.live.shortcut(exchange)? {
            Shortcut::Product(side) => self.live.fused_product(side, sum),
            Shortcut::Pairs => None,
        }
    }

    /// Draws the links that `exchange` needs, and mends their weights. Returns whether `x` has rows
    /// of sleepers, which the exchange must leave out.
    pub(super) fn prepare(&mut self, exchange: Exchange, x: &Matrix) -> bool {
        match exchange.stages() {
            (Route::Weighted(side), _) => self.live.mend(side),
            (Route::Links, _) => self.live.links.draw(),
            // Only a centralised method averages on a network with sleepers, and it has none.
            (Route::Everyone, _) => return false,
        }
        x.rows() > self.awake().count()
    }

    #[inline(never)]
    fn exchange_among_sleepers(&mut self, exchange: Exchange, x: &Matrix, out: &mut Matrix) {
        let [mut sent, mut heard] = std::mem::take(&mut self.gathered);
        self.awake().gather(x, &mut sent);
        heard.reshape(sent.rows(), sent.columns());
        self.exchange(exchange, &sent, &mut heard);
        out.copy_from(x);
        self.awake().scatter(&heard, out);
        self.gathered = [sent, heard];
    }
}
