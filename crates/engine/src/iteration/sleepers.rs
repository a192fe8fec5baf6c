//! What sleeping agents keep while the others take a step, where that step needs a row for every
//! agent. A method in Rust does, and so does a problem in Python.

use gradtrack_model::agents::Agents;
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::State;

/// Copies of a state's matrices from before a step, each with its place in the state.
#[derive(Default)]
pub struct Sleepers(Vec<(usize, Matrix)>);

impl Sleepers {
    /// Copies the matrices at these `places` before a step. Those that do not have a row for each
    /// agent are skipped.
    pub fn remember(&mut self, state: &State, places: impl Iterator<Item = usize>) {
        let agents = state.parts[0].rows();
        let mut count = 0;
        for place in places.filter(|&place| state.parts[place].rows() == agents) {
            if count == self.0.len() {
                self.0.push(Default::default());
            }
            let (copied_place, copy) = &mut self.0[count];
            *copied_place = place;
            copy.reshape(agents, state.parts[place].columns());
            copy.copy_from(&state.parts[place]);
            count += 1;
        }
        self.0.truncate(count);
    }

    /// Gives each agent that was not `awake` its remembered rows back, after the step.
    pub fn restore(&self, state: &mut State, awake: Agents) {
        for (place, before) in &self.0 {
            let now = &mut state.parts[*place];
            assert!(
                (now.rows(), now.columns()) == (before.rows(), before.columns()),
                "where agents sleep, a step must not change the shape of a matrix"
            );
            let places = awake.places_among(now.rows()).enumerate();
            for (agent, _) in places.filter(|(_, place)| place.is_none()) {
                now.row_mut(agent).copy_from_slice(before.row(agent));
            }
        }
    }
}
