//! Takes one path of a rule through its iterations, and stops to look after each statement.

use std::collections::HashMap;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_model::agents::Agents;
use gradtrack_numeric::linear::Matrix;

use super::non_finite::NonFinite;
use super::spread::Spread;
use super::statements::{Written, statements_of};
use super::value::{Form, Value, row_of};
use crate::iteration::{Conditions, Round, RoundInternals, Sleepers, State};
use crate::method::Rule;
use crate::rule::{Event, Machine, Register, Shape};

/// What a statement did.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    /// It gave its targets their values.
    Assigned,
    /// It found whether its condition holds.
    Tested(bool),
    /// It began a loop of so many passes.
    Repeats(u64),
}

/// A path just after one of its statements.
pub struct Sight<'a> {
    pub statement: &'a Written,
    pub effect: Effect,
    /// The value of each variable, in the order of the script's list.
    pub values: &'a [Value],
    pub awake: Agents<'a>,
    /// The first value so far that was not finite.
    pub non_finite: Option<&'a NonFinite>,
}

/// A machine on its way along a path.
struct Player<'a> {
    machine: Machine<'a>,
    round: Round<'a>,
    state: State,
}

/// What has been seen of a path so far.
struct Seen<'a> {
    names: &'a [String],
    statements: HashMap<usize, Written>,
    /// The register of each variable that is not a single number.
    registers: Vec<Option<Register>>,
    values: Vec<Value>,
    spread: Spread,
}

/// Runs one path of a rule, with the draws that the path has in a real run.
pub struct Inspector<'a> {
    rule: &'a Rule,
    monitor: &'a Monitor,
    traced: Player<'a>,
    /// On sparse rows a real run never writes some gradients out, and so rounds differently. The
    /// path is then also played in that way, and each traced iteration begins from its state.
    real: Option<Player<'a>>,
    sleepers: Sleepers,
    seen: Seen<'a>,
    /// The iteration that the next call of `advance` leads to.
    next: u64,
}

impl<'a> Player<'a> {
    fn new(rule: &'a Rule, conditions: Conditions<'a>, monitor: &'a Monitor, path: u64) -> Self {
        let mut round = Round::new(conditions, monitor, path);
        round.sampler_mut().may_stop = true;
        let mut machine = Machine::new(&rule.program, conditions.seed, path);
        let state = machine.blank_state(&round);
        Self { machine, round, state }
    }

    fn begin(&mut self, iteration: u64, rule: &Rule) -> Result<()> {
        self.round.begin(iteration);
        let prepared = self.machine.prepare(&self.round);
        prepared.map(drop).map_err(|fault| Error::Failure(rule.definition.describe(fault)))
    }
}

impl<'a> Inspector<'a> {
    pub fn new(
        rule: &'a Rule,
        conditions: Conditions<'a>,
        monitor: &'a Monitor,
        path: u64,
    ) -> Self {
        let player = || Player::new(rule, conditions, monitor, path);
        let traced = player();
        let real = traced.round.has_sparse_rows.then(player);
        let seen = Seen::before_start(rule, &traced.state.parts[0]);
        Self { rule, monitor, traced, real, sleepers: Sleepers::default(), seen, next: 0 }
    }

    /// The value of each variable, in the order of the script's list, which begins with `x`.
    pub fn values(&self) -> &[Value] {
        &self.seen.values
    }

    /// The value that is not finite from which x or the tracker got theirs, if they have one. Any
    /// other such value has done no harm so far.
    pub fn fatal(&self) -> Option<&NonFinite> {
        self.seen.spread.fatal()
    }

    /// The [`fatal`](Self::fatal) value if there is one, and else the first that was not finite.
    pub fn non_finite(&self) -> Option<&NonFinite> {
        self.fatal().or(self.seen.spread.first())
    }

    /// The agents that were awake in the last iteration.
    pub fn awake(&self) -> Agents<'_> {
        self.traced.round.awake()
    }

    /// Runs the start or the next update, and calls `look` after each statement that does anything.
    /// If `look` returns false, so does this function, and the path cannot go on.
    pub fn advance(&mut self, look: &mut dyn FnMut(Sight) -> bool) -> Result<bool> {
        let Self { rule, monitor, traced, real, sleepers, seen, next } = self;
        let iteration = std::mem::replace(next, *next + 1);
        traced.begin(iteration, rule)?;
        let Player { machine, round, state } = traced;
        let restores_sleepers = round.has_sleepers() && !round.can_leave_out_sleepers;
        if restores_sleepers {
            sleepers.remember(state, rule.carried_by_agents());
        }
        let is_whole = machine.play_traced(state, round, &mut |offset, event, awake| {
            seen.note(iteration, offset, event, awake).is_none_or(&mut *look)
                && !monitor.is_stopped()
        })?;
        if monitor.is_stopped() {
            return Err(Error::Interrupted);
        }
        if restores_sleepers && is_whole {
            sleepers.restore(state, round.awake());
        }
        if let Some(real) = real.as_mut().filter(|_| is_whole) {
            real.begin(iteration, rule)?;
            real.machine.play(&mut real.state, &mut real.round);
            real.round.sampler_mut().take_outcome()?;
            state.clone_from(&real.state);
            state.apply_scale();
            seen.take_carried(&rule.program.carried, &state.parts, round.awake());
        }
        seen.spread.note_scored(&state.parts[..=usize::from(state.has_tracker)]);
        Ok(is_whole)
    }
}

impl<'a> Seen<'a> {
    fn before_start(rule: &'a Rule, start: &Matrix) -> Self {
        let script = &rule.definition.script;
        let registers: Vec<_> =
            script.variables.iter().map(|name| rule.program.register_of(name)).collect();
        let first_value = |(name, register): (&String, &Option<Register>)| {
            let form = register.map_or(Form::Number, |at| match rule.program.shapes[at] {
                Shape::Column => Form::Column,
                Shape::Matrix => Form::Matrix,
                Shape::Table => unreachable!("SAGA's table is no variable"),
            });
            let mut value = Value::unassigned(form, start.rows(), start.columns());
            script.parameter(name).inspect(|&place| value.fill(rule.choices.parameters[place]));
            value
        };
        let mut values: Vec<Value> =
            script.variables.iter().zip(&registers).map(first_value).collect();
        values[0].take(start, Agents::All(start.rows()));
        let (names, statements) = (&script.variables, statements_of(script));
        Self { names, statements, registers, values, spread: Spread::default() }
    }

    /// Takes note of an event, and returns what is to be seen if that ended a statement. The
    /// compiler adds some actions of its own, whose offsets are those of no statement.
    fn note<'s>(
        &'s mut self,
        iteration: u64,
        offset: usize,
        event: Event,
        awake: Agents<'s>,
    ) -> Option<Sight<'s>> {
        let statement = self.statements.get(&offset)?;
        let blame = |variable: usize, value, (agent, entry), word| {
            let (statement, variable) = (statement.clone(), self.names[variable].clone());
            NonFinite { iteration, statement, variable, value, agent, entry, word }
        };
        let effect = match event {
            Event::Condition(holds) => Effect::Tested(holds),
            Event::Loop(passes) => Effect::Repeats(passes as u64),
            Event::Number(number) => {
                self.values[statement.targets[0]].fill(number);
                let variable = statement.targets[0];
                let found =
                    (!number.is_finite()).then(|| blame(variable, number, (None, None), None));
                self.spread.note_number(variable, found);
                Effect::Assigned
            }
            Event::Instruction { instruction, numbers, registers, ends_statement } => {
                self.spread.note_instruction(instruction, numbers, registers, awake);
                ends_statement.then_some(())?;
                for &variable in &statement.targets {
                    let (register, value) = (self.registers[variable]?, &mut self.values[variable]);
                    value.take(&registers[register], awake);
                    self.spread.note_variable(register, awake, |making, (holder, entry)| {
                        let row = row_of(&registers[register], awake, holder);
                        let place =
                            (Some(making.agent), (value.form == Form::Matrix).then_some(entry));
                        blame(variable, row[entry], place, making.word)
                    });
                }
                Effect::Assigned
            }
        };
        let non_finite = self.spread.first();
        Some(Sight { statement, effect, values: &self.values, awake, non_finite })
    }

    fn take_carried(&mut self, carried: &[Register], registers: &[Matrix], awake: Agents) {
        for (value, register) in self.values.iter_mut().zip(&self.registers) {
            if let Some(register) = register.filter(|register| carried.contains(register)) {
                value.take(&registers[register], awake);
            }
        }
    }
}
