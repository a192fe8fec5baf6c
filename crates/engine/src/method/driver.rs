//! One way to cost and to run a method, whether it is a rule or written in Rust.

use std::sync::Arc;

use gradtrack_base::formula::Fault;

use super::{Needs, Rule};
use crate::iteration::{
    Algorithm, Cost, Round, RoundInternals, Sleepers, State, StateInternals, Totals, Usage,
};
use crate::rule::{Machine, Spending};

/// A method that is ready to run: either one that is written in Rust, or a rule.
#[derive(Clone)]
pub enum Method {
    Coded(Arc<dyn Algorithm>),
    Rule(Arc<Rule>),
}

impl Needs {
    pub fn of(algorithm: &dyn Algorithm) -> Self {
        Self {
            mixing: algorithm.mixing(),
            rows: algorithm.needs_rows(),
            is_proximal: algorithm.is_proximal(),
            averages: false,
        }
    }
}

impl Method {
    pub fn rule(&self) -> Option<&Rule> {
        match self {
            Self::Coded(_) => None,
            Self::Rule(rule) => Some(rule),
        }
    }

    pub fn costs(&self, dimension: usize) -> Costs<'_> {
        match self {
            Self::Coded(algorithm) => {
                Costs::Declared { algorithm: &**algorithm, dimension, last: Default::default() }
            }
            Self::Rule(rule) => Costs::Counted(rule.ledger.spending()),
        }
    }

    pub fn stepper(&self, seed: u64, path: u64) -> Stepper<'_> {
        match self {
            Self::Coded(algorithm) => Stepper::Coded(&**algorithm, Cost::default()),
            Self::Rule(rule) => {
                Stepper::Rule(rule, Box::new(Machine::new(&rule.program, seed, path)))
            }
        }
    }
}

/// Gives what each iteration uses. The iterations must be asked for in turn, from 0.
pub enum Costs<'a> {
    Declared { algorithm: &'a dyn Algorithm, dimension: usize, last: Usage },
    Counted(Spending<'a>),
}

impl Costs<'_> {
    #[inline]
    pub fn of(&mut self, iteration: u64) -> Result<&Usage, Fault> {
        match self {
            Self::Declared { algorithm, dimension, last } => {
                *last = algorithm.cost(iteration).usage(*dimension);
                Ok(last)
            }
            Self::Counted(spending) => spending.of(iteration),
        }
    }

    /// Whether every later iteration is known to cost what the last did.
    pub fn is_steady(&self) -> bool {
        matches!(self, Self::Counted(spending) if spending.is_steady())
    }

    /// About how many operations the counting has taken.
    pub fn work(&self) -> u64 {
        match self {
            Self::Declared { .. } => 0,
            Self::Counted(spending) => spending.work,
        }
    }
}

/// Takes one path through its iterations.
pub enum Stepper<'a> {
    /// A method written in Rust, with the cost that it declared for the current iteration.
    Coded(&'a dyn Algorithm, Cost),
    Rule(&'a Rule, Box<Machine<'a>>),
}

impl Stepper<'_> {
    /// Begins the round that leads to `iteration`, and returns the gradients that it will draw.
    #[inline]
    pub fn begin(&mut self, iteration: u64, round: &mut Round) -> Result<u128, String> {
        round.begin(iteration);
        match self {
            Self::Coded(algorithm, declared) => {
                *declared = algorithm.cost(iteration);
                let Totals { batches, passes, .. } = declared.totals(0);
                Ok(round.meter.gradients(batches, passes, 0))
            }
            Self::Rule(rule, machine) => {
                machine.prepare(round).map_err(|fault| rule.definition.describe(fault))
            }
        }
    }

    pub fn start(&mut self, round: &mut Round) -> State {
        match self {
            Self::Coded(algorithm, _) => algorithm.start(round),
            Self::Rule(_, machine) => {
                let mut state = machine.blank_state(round);
                machine.play(&mut state, round);
                state
            }
        }
    }

    #[inline]
    pub fn step(&mut self, state: &mut State, round: &mut Round) {
        match self {
            Self::Coded(algorithm, _) => algorithm.step(state, round),
            Self::Rule(_, machine) => machine.play(state, round),
        }
    }

    /// Takes a step that leaves sleeping agents as they were.
    #[inline]
    pub fn step_the_awake(
        &mut self,
        state: &mut State,
        round: &mut Round,
        sleepers: &mut Sleepers,
    ) {
        match self {
            Self::Rule(..) if round.can_leave_out_sleepers => return self.step(state, round),
            Self::Rule(rule, _) => sleepers.remember(state, rule.carried_by_agents()),
            Self::Coded(..) => sleepers.remember(state, 0..state.parts.len()),
        }
        self.step(state, round);
        sleepers.restore(state, round.awake());
    }

    /// Checks that a method written in Rust used the cost that it declared. A rule's cost is
    /// counted from its instructions, so it cannot differ.
    #[inline]
    pub fn check_cost(&self, round: &Round) -> Result<(), String> {
        match self {
            Self::Coded(_, declared) => round.check_cost(*declared),
            Self::Rule(..) => Ok(()),
        }
    }

    /// About how many operations on matrices the current iteration takes.
    #[inline]
    pub fn operations(&self) -> usize {
        match self {
            Self::Coded(..) => 1,
            Self::Rule(_, machine) => machine.unroller.tape.length(),
        }
    }

    /// Returns the part of `state` that is stored, which is all that must last to the next
    /// iteration.
    pub fn at_rest(&self, state: &State) -> State {
        match self {
            Self::Coded(..) => state.clone(),
            Self::Rule(rule, _) => rule.at_rest(state),
        }
    }

    pub fn values_at_rest(&self, state: &State) -> usize {
        match self {
            Self::Coded(..) => state.values(),
            Self::Rule(rule, _) => rule.values_at_rest(state),
        }
    }

    /// Rebuilds a working state from a `stored` one. Returns `None` if that does not fit this
    /// method.
    pub fn resume(&mut self, stored: State, round: &Round) -> Option<State> {
        match self {
            Self::Coded(..) => Some(stored),
            Self::Rule(rule, machine) => {
                let state = rule.restored(stored, machine.blank_state(round))?;
                machine.resume(&state);
                Some(state)
            }
        }
    }
}
