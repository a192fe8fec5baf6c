//! CHOCO-SGD: agents send compressed corrections to public copies H of their values.

use super::{Algorithm, Cost, Mixing, Round, State};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Compression {
    /// The entries of largest size; the first among equals.
    TopK,
    /// Entries drawn uniformly, not rescaled.
    RandomK,
}

#[derive(Debug)]
pub struct Choco {
    pub compression: Compression,
    pub kept: usize,
    pub gamma: f64,
}

impl Choco {
    /// Zeroes all but `kept` entries. `spare` is as long as the row.
    fn compress(&self, row: &mut [f64], spare: &mut [f64], round: &mut Round) {
        let mut wanted = self.kept;
        if self.compression == Compression::RandomK {
            let length = row.len();
            for (seen, value) in row.iter_mut().enumerate() {
                if round.random().index(length - seen) < wanted {
                    wanted -= 1
                } else {
                    *value = 0.0
                }
            }
            return;
        }
        spare.iter_mut().zip(row.iter()).for_each(|(size, value)| *size = value.abs());
        let (larger, &mut threshold, _) =
            spare.select_nth_unstable_by(self.kept - 1, |a, b| b.total_cmp(a));
        wanted -= larger.iter().filter(|size| size.total_cmp(&threshold).is_gt()).count();
        for value in row {
            match value.abs().total_cmp(&threshold) {
                std::cmp::Ordering::Greater => {}
                std::cmp::Ordering::Equal if wanted > 0 => wanted -= 1,
                _ => *value = 0.0,
            }
        }
    }
}

impl Algorithm for Choco {
    fn cost(&self, iteration: u64) -> Cost {
        if iteration == 0 {
            Cost::default()
        } else {
            Cost::default().batches(1).scalars(self.kept as u32)
        }
    }

    fn start(&self, round: &mut Round) -> State {
        State::new([round.start(), round.zeros(), round.zeros(), round.zeros(), round.zeros()])
    }

    fn step(&self, state: &mut State, round: &mut Round) {
        let [x, public, mixed_public, sent, spare] = state.parts();
        // Z = X − α G
        round.gradients(x, spare);
        round.descend(x, spare);
        // H ← H + Q(Z − H), and A H follows from what is sent
        sent.copy_from(x);
        sent.add_scaled(-1.0, public);
        (0..round.agents())
            .for_each(|agent| self.compress(sent.row_mut(agent), spare.row_mut(agent), round));
        public.add_scaled(1.0, sent);
        round.mix_sparse(sent, self.kept);
        mixed_public.add_scaled(1.0, sent);
        // X ← Z + γ (A − I) H
        x.add_scaled(self.gamma, mixed_public);
        x.add_scaled(-self.gamma, public);
    }

    fn mixing(&self) -> Mixing {
        Mixing::FixedSymmetric
    }
}
