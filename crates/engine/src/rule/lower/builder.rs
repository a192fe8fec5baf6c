//! A program that is being built: its registers, and the values that have not yet been given one.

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

/// The value of an expression that has been lowered.
pub enum Value {
    Number(Formula),
    /// A sum of factors times registers, all of one shape. Its instruction is held back, so that
    /// more terms can be added in the same pass over memory.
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
    /// The table may or may not have been filled. This slot is 1 once it has.
    Unsure(usize),
    Filled,
}

/// A register for an intermediate value, which is used again once that value has been read.
pub struct Temporary {
    pub register: Register,
    pub is_used: bool,
}

/// Holds a program while a script is lowered to it, statement by statement.
pub struct Builder<'a> {
    pub script: &'a Script,
    pub setup: Setup<'a>,
    pub program: Program,
    /// Where each of the script's variables is kept.
    pub homes: Vec<Home>,
    /// The actions so far of the block that is being lowered.
    pub actions: Vec<Action<usize>>,
    /// The offset of the statement that is being lowered.
    pub offset: usize,
    /// Whether that statement runs exactly once on each path.
    pub runs_once: bool,
    /// Whether a coin decides if that statement runs.
    pub is_under_coin: bool,
    pub table: Table,
    /// The registers of SAGA's mean and of its table, if the rule calls `saga`.
    pub saga_memory: Option<[Register; 2]>,
    pub temporaries: Vec<Temporary>,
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
        let fits =
            |temporary: &&mut Temporary| !temporary.is_used && shapes[temporary.register] == shape;
        if let Some(Temporary { register, is_used }) = self.temporaries.iter_mut().find(fits) {
            *is_used = true;
            return *register;
        }
        let register = self.new_register(shape);
        self.temporaries.push(Temporary { register, is_used: true });
        register
    }

    pub fn is_temporary(&self, register: Register) -> bool {
        self.temporaries.iter().any(|temporary| temporary.register == register)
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
            sent: None,
            compressed_usage: None,
            spends: Default::default(),
            last_uses: Default::default(),
            offset: self.offset,
        };
        let reads = instruction.reads();
        let width = reads.iter().fold(self.width(target), |most, &read| most.max(self.width(read)));
        instruction.sent = price.audience.map(|_| reads[0]);
        instruction.usage = self.usage(price, width, Traffic::plain(width as f64));
        instruction.compressed_usage =
            price.audience.map(|_| self.usage(price, width, self.setup.compressed()));
        for Temporary { register, is_used } in &mut self.temporaries {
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

    /// Works out what `price` comes to for rows of this `width`, where `traffic` is the cost of
    /// sending one of them.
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

    /// The shape of `value`, or `None` if it is a single number.
    pub fn shape_of(&self, value: &Value) -> Option<Shape> {
        match value {
            Value::Number(_) => None,
            Value::Terms(terms) => {
                let (_, first) = terms[0];
                Some(self.program.shapes[first])
            }
        }
    }

    /// Returns a register that holds the sum of `terms`, and adds an instruction if that takes one.
    pub fn add_up(&mut self, terms: Vec<(Formula, Register)>) -> Register {
        let (ref factor, first) = terms[0];
        if terms.len() == 1 && *factor == Formula::Constant(1.0) {
            return first;
        }
        let shape = self.program.shapes[first];
        let target = if self.is_temporary(first) { first } else { self.temporary(shape) };
        self.emit_sum(target, terms)
    }

    /// Turns `value` into an operand, and returns it with the numbers that an instruction needs for
    /// it.
    pub fn operand(&mut self, value: Value) -> (Operand, Vec<Formula>) {
        match value {
            Value::Number(number) => (Operand::Number, vec![number]),
            Value::Terms(terms) => (Operand::Register(self.add_up(terms)), Vec::new()),
        }
    }

    /// Returns a register that holds `value`, broadcast if it is narrower than the shape `least`.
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
