//! Lowers statements, and the whole script.

use gradtrack_base::formula::{Condition, Expression, Fault, Formula, Name, Statement, Word};

use super::Setup;
use super::builder::{Builder, Home, Table, Temporary, Value};
use crate::iteration::Step;
use crate::rule::liveness::settle;
use crate::rule::program::{Operand, Operation, Program, Register, Shape};
use crate::rule::script::Script;
use crate::rule::shapes::{Kind, Kinds};
use crate::rule::walk::{Action, Blocks, FIRST_OWN_SLOT, Test};

/// The offset of the actions that come before the first statement.
const NO_STATEMENT: usize = usize::MAX;

pub fn lower(script: &Script, setup: Setup) -> Result<Program, Fault> {
    let step = if matches!(setup.step, Step::PerAgent(_)) { Kind::Column } else { Kind::Known };
    let kinds = Kinds::of(script, setup.tracker, step)?.variables;
    let mut builder = Builder::new(script, setup);
    builder.house(&kinds);
    // A parameter that the rule also assigns is a variable that starts from its value.
    for (name, &value) in script.parameters.iter().zip(setup.parameters) {
        if script.variable(name).is_some() {
            builder.assign(name, Value::Number(Formula::Constant(value)));
        }
    }
    builder.statements(&script.start.statements)?;
    let start = std::mem::take(&mut builder.actions);
    let update = builder.inner(&script.update.statements)?;
    let mut program = Program { blocks: Blocks { start, update }, ..builder.program };
    let is_watched = |name: &String| setup.watched.contains(name) && script.is_started(name);
    let watched = program.names.iter().filter(|(name, _)| is_watched(name));
    program.watched = watched.map(|&(_, register)| register).collect();
    settle(&mut program);
    Ok(program)
}

impl<'a> Builder<'a> {
    fn new(script: &'a Script, setup: Setup<'a>) -> Self {
        let program = Program {
            instructions: Vec::new(),
            is_centralized: setup.is_centralized,
            has_random_compressor: setup
                .compression
                .is_some_and(|compressor| compressor.is_random()),
            blocks: Blocks { start: Vec::new(), update: Vec::new() },
            shapes: Vec::new(),
            names: Vec::new(),
            number_names: Vec::new(),
            given: Vec::new(),
            watched: Vec::new(),
            carried: Vec::new(),
            has_tracker: setup.tracker.is_some(),
            slots: FIRST_OWN_SLOT,
            step: setup.step.clone(),
        };
        Self {
            script,
            setup,
            program,
            homes: Vec::new(),
            actions: Vec::new(),
            offset: NO_STATEMENT,
            runs_once: true,
            is_under_coin: false,
            table: Table::Empty,
            saga_memory: None,
            temporaries: Vec::new(),
        }
    }

    /// Gives each variable its slot or register. Stored paths depend on the order: X, the tracker,
    /// the other variables as the text has them, and then SAGA's memory.
    fn house(&mut self, kinds: &[Kind]) {
        let script = self.script;
        let tracker = self.setup.tracker.and_then(|name| script.variable(name));
        let mut order: Vec<usize> = (0..kinds.len()).collect();
        order.sort_by_key(|&variable| (variable != 0, Some(variable) != tracker));
        self.homes = vec![Home::Slot(0); kinds.len()];
        for variable in order {
            self.homes[variable] = match kinds[variable] {
                Kind::Known | Kind::Chance => Home::Slot(self.new_slot()),
                Kind::Column => Home::Register(self.new_register(Shape::Column)),
                Kind::Matrix => Home::Register(self.new_register(Shape::Matrix)),
            };
            let name = script.variables[variable].clone();
            match self.homes[variable] {
                Home::Register(register) => self.program.names.push((name, register)),
                Home::Slot(slot) => self.program.number_names.push((name, slot)),
            }
        }
        if script.calls(Word::Saga) {
            let memory = [Shape::Matrix, Shape::Table].map(|shape| self.new_register(shape));
            self.saga_memory = Some(memory);
        }
    }

    fn home_of(&self, name: &str) -> Home {
        self.homes[self.script.variable(name).expect("all that is assigned is a variable")]
    }

    fn statements(&mut self, block: &[Statement]) -> Result<(), Fault> {
        block.iter().try_for_each(|statement| self.statement(statement))
    }

    /// Lowers a block that may not run at all, or may run more than once, and returns its actions.
    fn inner(&mut self, block: &[Statement]) -> Result<Vec<Action<usize>>, Fault> {
        let outer = std::mem::take(&mut self.actions);
        let runs_once = std::mem::replace(&mut self.runs_once, false);
        self.statements(block)?;
        self.runs_once = runs_once;
        Ok(std::mem::replace(&mut self.actions, outer))
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), Fault> {
        match *statement {
            Statement::Assign(ref name, ref value) => {
                self.offset = name.offset;
                let value = self.value(value)?;
                self.assign(&name.text, value);
            }
            Statement::Pair(ref names, ref points) => self.pair(names, points)?,
            Statement::If { ref condition, ref then, ref otherwise, offset } => {
                let test = self.test(condition)?;
                let was_under_coin = self.is_under_coin;
                self.is_under_coin |= test.has_coin();
                let (then, otherwise) = (self.inner(then)?, self.inner(otherwise)?);
                self.is_under_coin = was_under_coin;
                self.actions.push(Action::If { test, then, otherwise, offset });
            }
            Statement::Repeat { ref count, ref body, offset } => {
                let (count, body) = (self.number(count)?, self.inner(body)?);
                let work = Action::work(&body, |&place| &self.program.instructions[place].numbers);
                self.actions.push(Action::Repeat { count, body, work, offset });
            }
        }
        Ok(())
    }

    fn test(&mut self, condition: &Condition) -> Result<Test, Fault> {
        Ok(match condition {
            Condition::Compare(comparison, [left, right]) => {
                Test::Compare(*comparison, [self.number(left)?, self.number(right)?])
            }
            Condition::Coin(probability) => Test::Coin(self.number(probability)?),
            Condition::Not(inner) => Test::Not(Box::new(self.test(inner)?)),
            Condition::And(sides) => Test::And(self.tests(sides)?),
            Condition::Or(sides) => Test::Or(self.tests(sides)?),
        })
    }

    fn tests(&mut self, [left, right]: &[Condition; 2]) -> Result<Box<[Test; 2]>, Fault> {
        Ok(Box::new([self.test(left)?, self.test(right)?]))
    }

    fn pair(&mut self, names: &[Name; 2], points: &[Expression; 2]) -> Result<(), Fault> {
        self.offset = names[0].offset;
        if !self.setup.constants.problem.can_share_samples() && !self.setup.has_exact_batches {
            let cause = "`grads` needs the samples themselves, which aggregate sampling never \
                         draws; use `sampling = \"per-sample\"`";
            return Err(Fault::new(self.offset, cause));
        }
        let points =
            [self.at_least(Shape::Matrix, &points[0])?, self.at_least(Shape::Matrix, &points[1])?];
        let [first, second] = [self.temporary(Shape::Matrix), self.temporary(Shape::Matrix)];
        self.emit(first, Operation::Gradients { points, second }, Vec::new());
        self.assign(&names[0].text, Value::of(first));
        self.assign(&names[1].text, Value::of(second));
        Ok(())
    }

    fn assign(&mut self, name: &str, value: Value) {
        match (self.home_of(name), value) {
            (Home::Slot(slot), Value::Number(number)) => {
                self.actions.push(Action::Set(slot, number, self.offset));
            }
            (Home::Slot(_), Value::Terms(_)) => unreachable!("a variable has its widest shape"),
            (Home::Register(target), Value::Terms(terms)) if adds_to(target, &terms) => {
                self.emit_sum(target, terms);
            }
            (Home::Register(target), value) => match self.operand(value) {
                (Operand::Register(source), _)
                    if source == target || self.redirect(source, target) => {}
                (source, numbers) => {
                    self.emit(target, Operation::Copy(source), numbers);
                }
            },
        }
    }

    /// Makes the last instruction write to `target` instead of to the temporary `source`, if it
    /// can. Returns whether it did.
    fn redirect(&mut self, source: Register, target: Register) -> bool {
        let Some(&Action::Do(place)) = self.actions.last() else { return false };
        let last = &self.program.instructions[place];
        let reads = last.reads();
        let can_redirect = self.is_temporary(source)
            && last.target == source
            && self.program.shapes[source] == self.program.shapes[target]
            && !reads.contains(&target)
            && !reads.contains(&source);
        if can_redirect {
            self.program.instructions[place].target = target;
            for Temporary { register, is_used } in &mut self.temporaries {
                *is_used &= *register != source;
            }
        }
        can_redirect
    }
}

/// Whether the sum can be formed in `target`, as in `x = x - step*g`.
fn adds_to(target: Register, terms: &[(Formula, Register)]) -> bool {
    let [(_, first), rest @ ..] = terms else { return false };
    !rest.is_empty() && *first == target && rest.iter().all(|&(_, register)| register != target)
}
