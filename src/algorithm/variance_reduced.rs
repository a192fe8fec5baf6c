//! Gradient tracking on finite sums, with estimators whose variance vanishes at x*.

use super::tracking::renew_gradients;
use super::{Algorithm, Cost, Round, State};
use crate::linear::{Matrix, add_scaled};

/// X ← A X − α Y;  Y ← A Y, which still lacks D.
fn mix_and_descend(round: &mut Round, x: &mut Matrix, y: &mut Matrix) {
    round.mix(x);
    round.descend(x, y);
    round.mix(y);
}

#[derive(Debug)]
pub struct GtSaga;

impl Algorithm for GtSaga {
    fn cost(&self, iteration: u64) -> Cost {
        if iteration == 0 {
            Cost::default().passes(1)
        } else {
            Cost::default().batches(1).vectors(2)
        }
    }

    fn start(&self, round: &mut Round) -> State {
        let (x, mut mean) = (round.start(), round.zeros());
        let mut table = Matrix::zeros(round.total_rows(), round.dimension());
        round.all_rows(&x, |row| {
            table.row_mut(row.row).copy_from_slice(row.gradient);
            add_scaled(mean.row_mut(row.agent), row.share, row.gradient);
        });
        let mut row_shares = Matrix::zeros(round.agents(), 1);
        (0..round.agents())
            .for_each(|agent| row_shares.row_mut(agent)[0] = 1.0 / round.rows(agent) as f64);
        State::with_tracker([x, mean.clone(), mean.clone(), mean, table, row_shares])
    }

    fn step(&self, state: &mut State, round: &mut Round) {
        let [x, y, g, mean, table, row_shares] = state.parts();
        mix_and_descend(round, x, y);
        // Gᵢ = ∇f_is(x) − T_is + mean Tᵢ;  T_is ← ∇f_is(x)
        renew_gradients(y, g, |g| {
            g.copy_from(mean);
            round.sampled_rows(x, |row| {
                let stored = table.row_mut(row.row);
                add_scaled(stored, -1.0, row.gradient);
                add_scaled(g.row_mut(row.agent), -row.share, stored);
                add_scaled(mean.row_mut(row.agent), -row_shares.row(row.agent)[0], stored);
                stored.copy_from_slice(row.gradient);
            });
        });
    }

    fn needs_rows(&self) -> bool {
        true
    }
}

#[derive(Debug)]
pub struct GtSvrg {
    pub epoch: u64,
}

impl Algorithm for GtSvrg {
    fn cost(&self, iteration: u64) -> Cost {
        let steps = u32::from(iteration > 0);
        Cost::default()
            .batches(2 * steps)
            .vectors(2 * steps)
            .passes(u32::from(iteration.is_multiple_of(self.epoch)))
    }

    fn start(&self, round: &mut Round) -> State {
        let (x, mut full) = (round.start(), round.zeros());
        round.exact_gradients(&x, &mut full);
        State::with_tracker([x, full.clone(), full.clone(), round.start(), full, round.zeros()])
    }

    fn step(&self, state: &mut State, round: &mut Round) {
        let [x, y, g, anchor, full, at_anchor] = state.parts();
        mix_and_descend(round, x, y);
        if round.iteration().is_multiple_of(self.epoch) {
            anchor.copy_from(x);
            round.exact_gradients(anchor, full);
        }
        // Gᵢ = ∇f_is(x) − ∇f_is(z) + ∇fᵢ(z)
        renew_gradients(y, g, |g| {
            round.paired_gradients([x, anchor], [g, at_anchor]);
            g.add_scaled(-1.0, at_anchor);
            g.add_scaled(1.0, full);
        });
    }

    fn needs_rows(&self) -> bool {
        true
    }
}
