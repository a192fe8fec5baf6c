//! The one way to exchange rows along a path.

use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::kinds::Exchange;
use super::live_weights::LiveWeights;
use super::products::{FusedProduct, Shortcut, SumAfter};
use super::stages::exchange_in_stages;
use crate::network::Network;

/// Carries out the exchanges of one path, over the links that work in each iteration.
pub struct Mixer<'a> {
    pub(super) live: LiveWeights<'a>,
    /// Room for the result of an exchange in place.
    spare: Matrix,
    /// Room for what is sent where agents sleep.
    muted: Matrix,
}

impl<'a> Mixer<'a> {
    pub fn new(network: &'a Network, seed: u64, path: u64) -> Self {
        Self {
            live: LiveWeights::new(network, seed, path),
            spare: Matrix::default(),
            muted: Matrix::default(),
        }
    }

    /// Draws the links of an iteration. All its exchanges use them, in every algorithm.
    #[inline]
    pub fn draw_links(&mut self, iteration: u64) {
        if self.live.links.begin(iteration) {
            self.live.reweigh();
        }
    }

    /// Changes to the links of one pass of a loop, or with 0 back to the iteration's.
    #[inline]
    pub fn enter_pass(&mut self, pass: u32) {
        if self.live.links.enter_pass(pass) {
            self.live.reweigh();
        }
    }

    /// Whether each agent sleeps in this iteration. It is empty where none ever does.
    #[inline]
    pub fn asleep(&self) -> &[bool] {
        &self.live.links.asleep
    }

    /// Writes to `out` what each agent has after an exchange of the rows of `x`. The rows may have
    /// any length.
    #[inline]
    pub fn exchange(&mut self, exchange: Exchange, x: &Matrix, out: &mut Matrix) {
        match self.live.shortcut(exchange) {
            Some(Shortcut::Product(side)) => self.live.multiply(side, x, out),
            Some(Shortcut::ProductOfAwake(side)) => {
                self.live.multiply_the_awake(side, x, &mut self.muted, out);
            }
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
        let agents = self.live.links.network.agents();
        assert_eq!(x.rows(), agents, "a mixed matrix needs one row for each agent");
        if let Some(Shortcut::Pairs) = self.live.shortcut(exchange) {
            return self.live.average_pairs(x);
        }
        let mut result = std::mem::take(&mut self.spare);
        result.reshape(x.rows(), x.columns());
        self.exchange(exchange, x, &mut result);
        self.spare = std::mem::replace(x, result);
    }

    /// The product that does `exchange` and the `sum` after it in one pass, if there is one. It
    /// gives the bits of two passes.
    #[inline]
    pub fn fused_product(&self, exchange: Exchange, sum: SumAfter) -> Option<FusedProduct<'_>> {
        match self.live.shortcut(exchange)? {
            Shortcut::Product(side) => self.live.fused_product(side, sum),
            Shortcut::ProductOfAwake(_) | Shortcut::Pairs => None,
        }
    }
}
