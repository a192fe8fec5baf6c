//! Methods that follow their own gradients, with no correction.

use super::{Algorithm, Cost, Mixing, Round, State};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Descent {
    Dsgd,
    CombineThenAdapt,
    AdaptThenCombine,
    Centralized,
}

impl Algorithm for Descent {
    fn cost(&self, iteration: u64) -> Cost {
        let steps = u32::from(iteration > 0);
        Cost::default().batches(steps).vectors(if *self == Self::Centralized { 0 } else { steps })
    }

    fn start(&self, round: &mut Round) -> State {
        State::new([round.start(), round.zeros()])
    }

    fn step(&self, state: &mut State, round: &mut Round) {
        let [x, g] = state.parts();
        match self {
            // X ← A X − α G(X)
            Self::Dsgd => {
                round.gradients(x, g);
                round.mix(x);
                round.descend(x, g);
            }
            // Z = A X;  X ← Z − α G(Z)
            Self::CombineThenAdapt => {
                round.mix(x);
                round.gradients(x, g);
                round.descend(x, g);
            }
            // X ← A (X − α G)
            Self::AdaptThenCombine => {
                round.gradients(x, g);
                round.descend(x, g);
                round.mix(x);
            }
            // x ← x − α mean(G)
            Self::Centralized => {
                round.gradients(x, g);
                round.average(g);
                round.descend(x, g);
            }
        }
    }

    fn mixing(&self) -> Mixing {
        if *self == Self::Centralized { Mixing::Centralized } else { Mixing::DoublyStochastic }
    }
}
