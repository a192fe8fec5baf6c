//! A definition bound to the settings of one run, and how its paths are stored.

use std::sync::Arc;

use gradtrack_base::formula::Fault;
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::Definition;
use crate::iteration::{Mixing, State, StateInternals, Step};
use crate::rule::{Compression, Constants, Ledger, Program, Register, Setup, Unroller, lower};

/// What a run chooses of a method, beside the step.
#[derive(Clone, Debug, PartialEq)]
pub struct Choices {
    /// The values of the parameters, in the order in which the script lists them.
    pub parameters: Vec<f64>,
    pub compression: Option<Compression>,
    pub has_exact_batches: bool,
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
            parameters: &choices.parameters,
            step,
            has_exact_batches: choices.has_exact_batches,
            compression: choices.compression,
            is_centralized: definition.needs().mixing == Mixing::Centralized,
        };
        let program = lower(&definition.script, setup)?;
        Unroller::check_until(&program, 1)?;
        let register_of = |name: &String| {
            program
                .names
                .iter()
                .find(|(variable, _)| variable == name)
                .map(|&(_, register)| register)
        };
        let mut places: Vec<_> = match &definition.notes.stored {
            Some(names) => names.iter().map(register_of).collect(),
            None => program.carried.iter().copied().map(Some).collect(),
        };
        places.extend(program.has_own_numbers().then_some(Some(program.shapes.len())));
        Ok(Self { definition, choices, ledger: Ledger::of(&program), program, places })
    }

    /// The same method and choices at another step.
    pub fn with_step(&self, step: &Step, constants: Constants) -> Result<Self, Fault> {
        Self::new(self.definition.clone(), self.choices.clone(), step, constants)
    }

    /// Returns the state *at rest*, as it is stored: only the matrices that last to the next
    /// iteration. A scale of X other than 1 follows them, as a matrix of one number.
    pub fn at_rest(&self, state: &State) -> State {
        let part = |place: &Option<Register>| place.map(|register| state.parts[register].clone());
        let parts = self.places.iter().map(|place| part(place).unwrap_or_default());
        let scale = (state.scale != 1.0).then(|| Matrix::from_values(1, 1, vec![state.scale]));
        State::from_matrices(parts.chain(scale).collect(), state.has_tracker)
    }

    pub fn values_at_rest(&self, state: &State) -> usize {
        self.places.iter().flatten().map(|&register| state.parts[register].values().len()).sum()
    }

    /// Moves the matrices of a `stored` path into a `blank` state. Returns `None` if they do not
    /// fit this rule.
    pub fn restored(&self, stored: State, mut blank: State) -> Option<State> {
        let shape = |matrix: &Matrix| (matrix.rows(), matrix.columns());
        let mut parts = stored.parts.into_iter();
        for place in &self.places {
            if let (part, &Some(register)) = (parts.next()?, place) {
                let fits = shape(&part) == shape(&blank.parts[register]);
                blank.parts[register] = fits.then_some(part)?;
            }
        }
        if let Some(&[scale]) = parts.next().as_ref().map(Matrix::values) {
            blank.scale = scale;
        }
        Some(blank)
    }
}
