//! Push-sum methods for directed graphs: a weight w undoes the bias of column-stochastic mixing.

use super::tracking::renew_gradients;
use super::{Algorithm, Cost, Mixing, Round, State};
use crate::linear::Matrix;

fn unit_weights(round: &Round) -> Matrix {
    let mut w = Matrix::zeros(round.agents(), 1);
    w.values_mut().fill(1.0);
    w
}

/// U ← A (U − α direction);  w ← A w;  X = U / w
fn push_step(round: &mut Round, [x, u, w]: [&mut Matrix; 3], direction: &Matrix) {
    round.descend(u, direction);
    round.push(u);
    round.push(w);
    for (agent, weight) in w.values().iter().enumerate() {
        x.row_mut(agent).iter_mut().zip(u.row(agent)).for_each(|(x, u)| *x = u / weight);
    }
}

#[derive(Debug)]
pub struct Sgp;

impl Algorithm for Sgp {
    fn cost(&self, iteration: u64) -> Cost {
        let steps = u32::from(iteration > 0);
        Cost::default().batches(steps).vectors(steps).scalars(steps)
    }

    fn start(&self, round: &mut Round) -> State {
        State::new([round.start(), round.zeros(), round.start(), unit_weights(round)])
    }

    fn step(&self, state: &mut State, round: &mut Round) {
        let [x, g, u, w] = state.parts();
        round.gradients(x, g);
        push_step(round, [x, u, w], g);
    }

    fn mixing(&self) -> Mixing {
        Mixing::AnyGraph
    }
}

#[derive(Debug)]
pub struct PushDiging;

impl Algorithm for PushDiging {
    fn cost(&self, iteration: u64) -> Cost {
        let steps = u32::from(iteration > 0);
        Cost::default().batches(1).vectors(2 * steps).scalars(steps)
    }

    fn start(&self, round: &mut Round) -> State {
        let (x, mut g) = (round.start(), round.zeros());
        round.gradients(&x, &mut g);
        State::with_tracker([x, g.clone(), g, round.start(), unit_weights(round)])
    }

    fn step(&self, state: &mut State, round: &mut Round) {
        let [x, y, g, u, w] = state.parts();
        push_step(round, [x, u, w], y);
        // Y ← A Y + D
        round.push(y);
        renew_gradients(y, g, |g| round.gradients(x, g));
    }

    fn mixing(&self) -> Mixing {
        Mixing::AnyGraph
    }
}
