//! A user's own method and problem. The work stored in `tests/format-1/own-types/` identifies them
//! by their `Debug` text and their answers, so they must never change.

use gradtrack::{Algorithm, Cost, Experiment, Problem, Random, Round, State};

/// Agent i sees the point (i, 1) through unit noise.
struct Beacons;

impl Problem for Beacons {
    fn agents(&self) -> usize {
        3
    }
    fn dimension(&self) -> usize {
        2
    }
    fn optimum(&self) -> Option<&[f64]> {
        Some(&[1.0, 1.0])
    }
    fn value(&self, x: &[f64]) -> f64 {
        x.iter().map(|x| (x - 1.0) * (x - 1.0) / 2.0).sum()
    }
    fn gradient(&self, agent: usize, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&[x[0] - agent as f64, x[1] - 1.0]);
    }
    fn add_samples(
        &self,
        agent: usize,
        x: &[f64],
        count: u64,
        random: &mut Random,
        sum: &mut [f64],
    ) {
        for _ in 0..count {
            sum[0] += x[0] - agent as f64 + random.normal();
            sum[1] += x[1] - 1.0 + (random.uniform() - 0.5);
        }
    }
}

/// Descent with momentum, and a random kick from the method's own random stream.
#[derive(Debug)]
struct Kicked {
    momentum: f64,
}

impl Algorithm for Kicked {
    fn cost(&self, iteration: u64) -> Cost {
        let steps = u32::from(iteration > 0);
        Cost::default().batches(steps).vectors(steps)
    }
    fn start(&self, round: &mut Round) -> State {
        State::new([round.start(), round.zeros(), round.zeros()])
    }
    fn step(&self, state: &mut State, round: &mut Round) {
        let [x, velocity, gradients] = state.parts();
        round.gradients(x, gradients);
        velocity.scale(self.momentum);
        velocity.add_scaled(1.0, gradients);
        velocity.row_mut(0)[0] += round.random().normal();
        round.mix(x);
        round.descend(x, velocity);
    }
}

/// The experiment that was stored. Its two batch sizes lie on either side of the size at which a
/// batch of a user's problem is cut into chunks.
pub fn experiment() -> Experiment {
    let text = "
        paths = 2
        record_every = 50
        network = { kind = 'line', agents = 3 }
        problem = { kind = 'beacons' }
        stop = { iterations = 200 }
        algorithm = [{ kind = 'kicked', step = 0.001, batch = [2730, 2731] }]";
    Experiment::from_text(text)
        .with_problem("beacons", Beacons)
        .with_algorithm("kicked", Kicked { momentum: 0.9 })
}
