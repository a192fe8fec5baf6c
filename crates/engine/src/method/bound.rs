//! A definition bound to the settings of one run, and how its paths are stored.

use std::sync::Arc;

use gradtrack_base::formula::Fault;
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::Definition;
use crate::iteration::{Mixing, State, StateInternals, Step};
use crate::rule::{
    Compression, Constants, Ledger, Program, Register, Setup, Shape, Unroller, lower,
};

/// What a run chooses of a method, beside the step.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Choices {
    /// The values of the parameters, in the order in which the script lists them.
    pub parameters: Vec<f64>,
    pub compression: Option<Compression>,
    pub has_exact_batches: bool,
    /// The names that the experiment's metrics read.
    pub watched: Vec<String>,
}

/// A method's definition, lowered with the choices of one run, and ready to be run and costed.
pub struct Rule {
    pub definition: Arc<Definition>,
    pub choices: Choices,
    pub program: Program,
    pub ledger: Ledger,
    /// The register that each matrix of a stored path comes from. It is `None` for a place that is
    /// kept only so that the stored layout stays the same.
    pub(super) places: Vec<Option<Register>>,
}

impl Rule {
    pub fn new(
        definition: Arc<Definition>,
        choices: Choices,
        step: &Step,
        constants: Constants,
    ) -> Result<Self, Fault> {
        let setup = Setup {
            constants,
            tracker: definition.tracker.as_deref(),
            watched: &choices.watched,
            parameters: &choices.parameters,
            step,
            has_exact_batches: choices.has_exact_batches,
            compression: choices.compression,
            is_centralized: definition.needs().mixing == Mixing::Centralized,
        };
        let program = lower(&definition.script, setup)?;
        Unroller::check_until(&program, 1)?;
        let mut places: Vec<_> = match &definition.notes.stored {
            Some(names) => names.iter().map(|name| program.register_of(name)).collect(),
            None => program.needed().map(Some).collect(),
        };
        places.extend(program.has_own_numbers().then_some(Some(program.shapes.len())));
        Ok(Self { definition, choices, ledger: Ledger::of(&program), program, places })
    }

    /// The same method and choices at another step.
    pub fn with_step(&self, step: &Step, constants: Constants) -> Result<Self, Fault> {
        Self::new(self.definition.clone(), self.choices.clone(), step, constants)
    }

    /// The registers that last to the next iteration, and that a sleeper must get back after a step
    /// on every agent's rows. SAGA's table is not one, since a sleeper visits none of its rows.
    pub(crate) fn carried_by_agents(&self) -> impl Iterator<Item = Register> {
        let carried = self.program.carried.iter().copied();
        carried.filter(|&register| self.program.shapes[register] != Shape::Table)
    }

    /// Returns the state *at rest*, as it is stored: only the matrices that last to the next
    /// iteration. A scale of X other than 1 follows them, as a matrix of one number.
    ///
    /// If some variables last only for metrics, the scale is always there, and then comes a matrix
    /// for every variable, which is empty unless it is one of those. So the state can be read again
    /// by an experiment with fewer metrics.
    pub fn at_rest(&self, state: &State) -> State {
        let part = |place: &Option<Register>| place.map(|register| state.parts[register].clone());
        let parts = self.places.iter().map(|place| part(place).unwrap_or_default());
        let has_scale = state.scale != 1.0 || !self.program.watched.is_empty();
        let scale = has_scale.then(|| Matrix::from_values(1, 1, vec![state.scale]));
        let watched = self.watched_places().map(|place| part(&place).unwrap_or_default());
        State::from_matrices(parts.chain(scale).chain(watched).collect(), state.has_tracker)
    }

    pub fn values_at_rest(&self, state: &State) -> usize {
        let stored = self.places.iter().flatten().chain(&self.program.watched);
        stored.map(|&register| state.parts[register].values().len()).sum()
    }

    fn watched_places(&self) -> impl Iterator<Item = Option<Register>> {
        let Program { names, watched, .. } = &self.program;
        let variables = names.iter().filter(|_| !watched.is_empty());
        variables.map(|(_, register)| watched.contains(register).then_some(*register))
    }

    /// Moves the matrices of a `stored` path into a `blank` state. Returns `None` if they do not
    /// fit this rule.
    pub fn restored(&self, stored: State, mut blank: State) -> Option<State> {
        let mut parts = stored.parts.into_iter();
        fill(&mut blank, self.places.iter().copied(), &mut parts)?;
        if let Some(&[scale]) = parts.next().as_ref().map(Matrix::values) {
            blank.scale = scale;
        }
        fill(&mut blank, self.watched_places(), &mut parts)?;
        Some(blank)
    }
}

/// Moves one of the stored `parts` to each of the `places` in `state`, if they all fit.
fn fill(
    state: &mut State,
    places: impl Iterator<Item = Option<Register>>,
    parts: &mut impl Iterator<Item = Matrix>,
) -> Option<()> {
    let shape = |matrix: &Matrix| (matrix.rows(), matrix.columns());
    for place in places {
        if let (part, Some(register)) = (parts.next()?, place) {
            let fits = shape(&part) == shape(&state.parts[register]);
            state.parts[register] = fits.then_some(part)?;
        }
    }
    Some(())
}
