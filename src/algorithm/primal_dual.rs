//! EXTRA, NIDS and exact diffusion: exact with one message an iteration.
//!
//! Each keeps its summed correction C instead of two past iterates. That is the published
//! recursion, and it stays right under a decaying step or a proximal map.

use super::{Algorithm, Cost, Mixing, Round, State};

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
        let [x, correction, g, disagreement] = state.parts();
        round.gradients(x, g);
        disagreement.copy_from(x);
        round.mix(x);
        disagreement.add_scaled(-1.0, x);
        // X ← prox(A X − α G + C);  C ← C − ½ (I − A) X
        round.descend(x, g);
        x.add_scaled(1.0, correction);
        round.prox(x);
        correction.add_scaled(-0.5, disagreement);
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
        let [x, correction, shrinkage, spare] = state.parts();
        // Z = X − α G + C
        round.gradients(x, spare);
        round.descend(x, spare);
        x.add_scaled(1.0, correction);
        if self.mixes(round.iteration()) {
            // Both Z and C gain (V − I)(Z − E).
            shrinkage.add_scaled(-1.0, x);
            spare.copy_from(shrinkage);
            round.mix(spare);
            spare.add_scaled(-1.0, shrinkage);
            // With unequal steps, V = I − (αᵢ / 2 α_max)(I − A) keeps x* the fixed point.
            let largest = (0..round.agents())
                .map(|agent| round.step(agent))
                .fold(f64::MIN_POSITIVE, f64::max);
            spare.scale(0.5 / largest);
            round.descend(x, spare);
            round.descend(correction, spare);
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
