//! EXTRA, NIDS and exact diffusion: exact with one message an iteration.
//!
//! Each keeps a dual variable Λ, which tends to −∇f(x*), instead of two past iterates. At a
//! constant step that is the published recursion, and x* stays its fixed point when the step
//! decays.

use super::{Algorithm, Cost, Mixing, Round, State};

/// With unequal steps, V = I − (αᵢ / 2 α_max)(I − A) keeps x* the fixed point.
fn half_over_largest_step(round: &Round) -> f64 {
    0.5 / (0..round.agents()).map(|agent| round.step(agent)).fold(1e-200, f64::max)
}

#[derive(Debug)]
pub struct Extra;

impl Algorithm for Extra {
    fn cost(&self, iteration: u64) -> Cost {
        let steps = u32::from(iteration > 0);
        Cost::default().batches(steps).vectors(steps)
    }

    fn start(&self, round: &mut Round) -> State {
        State::new([round.start(), round.zeros(), round.zeros(), round.zeros()])
    }

    fn step(&self, state: &mut State, round: &mut Round) {
        let [x, dual, g, disagreement] = state.parts();
        round.gradients(x, g);
        disagreement.copy_from(x);
        round.mix(x);
        disagreement.add_scaled(-1.0, x);
        // X ← prox(A X − α (G + Λ));  Λ ← Λ + (I − A) X / 2α
        g.add_scaled(1.0, dual);
        round.descend(x, g);
        round.prox(x);
        dual.add_scaled(half_over_largest_step(round), disagreement);
    }

    fn mixing(&self) -> Mixing {
        Mixing::FixedSymmetric
    }

    fn is_proximal(&self) -> bool {
        true
    }
}

/// NIDS and exact diffusion, which differ only in whether the first step mixes.
#[derive(Debug)]
pub struct Nids {
    pub mixes_first: bool,
}

impl Nids {
    fn mixes(&self, iteration: u64) -> bool {
        iteration > u64::from(!self.mixes_first)
    }
}

impl Algorithm for Nids {
    fn cost(&self, iteration: u64) -> Cost {
        Cost::default().batches(u32::from(iteration > 0)).vectors(u32::from(self.mixes(iteration)))
    }

    fn start(&self, round: &mut Round) -> State {
        State::new([round.start(), round.zeros(), round.zeros(), round.zeros()])
    }

    fn step(&self, state: &mut State, round: &mut Round) {
        // E is what the last proximal map took away: zero without an ℓ1 term.
        let [x, dual, shrinkage, spare] = state.parts();
        // Z = X − α (G + Λ)
        round.gradients(x, spare);
        spare.add_scaled(1.0, dual);
        round.descend(x, spare);
        if self.mixes(round.iteration()) {
            // Λ gains (I − A)(Z − E) / 2α, and Z follows.
            shrinkage.add_scaled(-1.0, x);
            spare.copy_from(shrinkage);
            round.mix(spare);
            spare.add_scaled(-1.0, shrinkage);
            spare.scale(half_over_largest_step(round));
            dual.add_scaled(1.0, spare);
            round.descend(x, spare);
        }
        // X ← prox(Z);  E ← Z − X
        shrinkage.copy_from(x);
        round.prox(x);
        shrinkage.add_scaled(-1.0, x);
    }

    fn mixing(&self) -> Mixing {
        Mixing::FixedSymmetric
    }

    fn is_proximal(&self) -> bool {
        !self.mixes_first
    }
}
