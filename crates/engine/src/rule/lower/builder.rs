//! A program in the making: its registers, and the values that have not yet been given one.

use gradtrack_base::formula::Formula;
use gradtrack_base::formula::words::{Audience, Price};

use super::Setup;
use crate::iteration::{Traffic, Usage};
use crate::rule::Constants;
use crate::rule::program::{Instruction, Operand, Operation, Program, Register, Shape};
use crate::rule::script::Script;
use crate::rule::walk::Action;

/// Where a variable is kept.
#[derive(Clone, Copy)]
pub enum Home {
    Slot(usize),
    Register(Register),
}

pub enum Value {
    Number(Formula),
    /// Factors times registers of one shape. The sum waits, so that more terms can join its pass.
    Terms(Vec<(Formula, Register)>),
}

impl Value {
    pub fn of(register: Register) -> Self {
        Self::Terms(vec![(Formula::Constant(1.0), register)])
    }
}

/// What is known of SAGA's table at a place in the rule.
#[derive(Clone, Copy, PartialEq)]
pub enum Table {
    Empty,
    /// This slot is 1 once it is filled.
    Unsure(usize),
    Filled,
}

pub struct Builder<'a> {
    pub script: &'a Script,
    pub setup: Setup<'a>,
    pub program: Program,
    /// For each of the script's variables.
    pub homes: Vec<Home>,
    /// The block in hand.
    pub actions: Vec<Action<usize>>,
    /// Of the statement in hand.
    pub offset: usize,
    /// Whether that runs exactly once, and whether a coin decides if it runs.
    pub runs_once: bool,
    pub is_under_coin: bool,
    pub table: Table,
    pub saga_memory: Option<[Register; 2]>,
    /// Registers for values in passing, and whether each is in use.
    pub temporaries: Vec<(Register, bool)>,
}

impl Builder<'_> {
    pub fn new_register(&mut self, shape: Shape) -> Register {
        self.program.shapes.push(shape);
        self.program.shapes.len() - 1
    }

    pub fn new_slot(&mut self) -> usize {
        self.program.slots += 1;
        self.program.slots - 1
    }

    pub fn temporary(&mut self, shape: Shape) -> Register {
        let shapes = &self.program.shapes;
        let fits = |entry: &&mut (Register, bool)| !entry.1 && shapes[entry.0] == shape;
        if let Some((register, is_used)) = self.temporaries.iter_mut().find(fits) {
            *is_used = true;
            return *register;
        }
        let register = self.new_register(shape);
        self.temporaries.push((register, true));
        register
    }

    pub fn is_temporary(&self, register: Register) -> bool {
        self.temporaries.iter().any(|entry| entry.0 == register)
    }

    /// Adds an instruction at the price of its word, and returns its `target`.
    pub fn emit(
        &mut self,
        target: Register,
        operation: Operation,
        numbers: Vec<Formula>,
    ) -> Register {
        let price = operation.word().price;
        self.emit_at(price, target, operation, numbers)
    }

    /// Adds an instruction at another `price`. A temporary is read once, so those that the
    /// instruction reads are free again.
    pub fn emit_at(
        &mut self,
        price: Price,
        target: Register,
        operation: Operation,
        numbers: Vec<Formula>,
    ) -> Register {
        let mut instruction = Instruction {
            target,
            operation,
            numbers,
            usage: Usage::default(),
            compressed_usage: None,
            spends: [false; 2],
            offset: self.offset,
        };
        let reads = instruction.reads();
        let width = reads.iter().fold(self.width(target), |most, &read| most.max(self.width(read)));
        instruction.usage = self.usage(price, width, Traffic::plain(width as f64));
        instruction.compressed_usage =
            price.audience.map(|_| self.usage(price, width, self.setup.compressed()));
        for (register, is_used) in &mut self.temporaries {
            *is_used &= *register == target || !reads.contains(register);
        }
        self.actions.push(Action::Do(self.program.instructions.len()));
        self.program.instructions.push(instruction);
        target
    }

    /// Adds a sum of several terms, which is one sweep over memory however many they are.
    pub fn emit_sum(&mut self, target: Register, terms: Vec<(Formula, Register)>) -> Register {
        let (factors, registers) = terms.into_iter().unzip();
        self.emit_at(Price::of_arithmetic(1.0), target, Operation::Sum(registers), factors)
    }

    /// What `price` comes to for rows of this `width`, where sending one of them is `traffic`.
    fn usage(&self, price: Price, width: usize, traffic: Traffic) -> Usage {
        let Constants { network, problem } = self.setup.constants;
        let share_of_matrix = width as f64 / problem.dimension() as f64;
        let Price { batches, passes, audience, sweeps } = price;
        let sweeps = sweeps * share_of_matrix;
        let mut usage = Usage { batches, passes, sweeps, ..Usage::default() };
        match audience {
            Some(Audience::Neighbours) => {
                (usage.sent, usage.exchanges) = (traffic, share_of_matrix)
            }
            Some(Audience::Everyone) if !self.setup.is_centralized => {
                usage.reduced.add(network.all_reduce_vectors(), traffic);
            }
            Some(Audience::Everyone) | None => {}
        }
        usage
    }

    fn width(&self, register: Register) -> usize {
        let is_column = self.program.shapes[register] == Shape::Column;
        if is_column { 1 } else { self.setup.constants.problem.dimension() }
    }

    /// `None` for a number.
    pub fn shape_of(&self, value: &Value) -> Option<Shape> {
        match value {
            Value::Number(_) => None,
            Value::Terms(terms) => Some(self.program.shapes[terms[0].1]),
        }
    }

    pub fn add_up(&mut self, terms: Vec<(Formula, Register)>) -> Register {
        let first = terms[0].1;
        if terms.len() == 1 && terms[0].0 == Formula::Constant(1.0) {
            return first;
        }
        let shape = self.program.shapes[first];
        let target = if self.is_temporary(first) { first } else { self.temporary(shape) };
        self.emit_sum(target, terms)
    }

    /// The operand, and the numbers that an instruction needs for it.
    pub fn operand(&mut self, value: Value) -> (Operand, Vec<Formula>) {
        match value {
            Value::Number(number) => (Operand::Number, vec![number]),
            Value::Terms(terms) => (Operand::Register(self.add_up(terms)), Vec::new()),
        }
    }

    /// The value in a register of at least this shape.
    pub fn widened(&mut self, value: Value, least: Shape) -> Register {
        match self.operand(value) {
            (Operand::Register(register), _) if self.program.shapes[register] >= least => register,
            (narrow, numbers) => {
                let target = self.temporary(least);
                self.emit(target, Operation::Copy(narrow), numbers)
            }
        }
    }
}
