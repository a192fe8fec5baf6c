//! Gradient tracking: Y follows the network's mean gradient.

use super::{Algorithm, Cost, Mixing, Round, State};
use crate::linear::Matrix;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tracking {
    /// D-SGT, and with growing batches D-VSS-SGT.
    Plain,
    AdaptThenCombine,
    AugDgm,
    PushPull,
}

/// Y ← Y + G(k+1) − G(k). G(k) is the stored batch: drawing it again would double the cost, and
/// break mean(Y) = mean(G).
#[inline]
pub fn renew_gradients(y: &mut Matrix, g: &mut Matrix, draw: impl FnOnce(&mut Matrix)) {
    y.add_scaled(-1.0, g);
    draw(g);
    y.add_scaled(1.0, g);
}

impl Algorithm for Tracking {
    fn cost(&self, iteration: u64) -> Cost {
        Cost::default().batches(1).vectors(if iteration == 0 { 0 } else { 2 })
    }

    fn start(&self, round: &mut Round) -> State {
        let (x, mut g) = (round.start(), round.zeros());
        round.gradients(&x, &mut g);
        State::with_tracker([x, g.clone(), g])
    }

    fn step(&self, state: &mut State, round: &mut Round) {
        let [x, y, g] = state.parts();
        if matches!(self, Self::Plain | Self::PushPull) {
            // X ← A X − α Y
            round.mix(x);
            round.descend(x, y);
        } else {
            // X ← A (X − α Y)
            round.descend(x, y);
            round.mix(x);
        }
        if *self == Self::AugDgm {
            // Y ← A (Y + D)
            renew_gradients(y, g, |g| round.gradients(x, g));
            round.push(y);
        } else {
            // Y ← A Y + D
            round.push(y);
            renew_gradients(y, g, |g| round.gradients(x, g));
        }
    }

    fn mixing(&self) -> Mixing {
        if *self == Self::PushPull { Mixing::AnyGraph } else { Mixing::DoublyStochastic }
    }
}
