//! A program in the making: its registers, and the values that have not yet been given one.

use gradtrack_base::formula::Formula;

use super::Setup;
use crate::iteration::Usage;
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

    /// Adds an instruction. A temporary is read once, so those that it reads are free again.
    pub fn emit(
        &mut self,
        target: Register,
        operation: Operation,
        numbers: Vec<Formula>,
        usage: Usage,
    ) -> Register {
        let instruction = Instruction {
            target,
            operation,
            numbers,
            usage,
            compressed_usage: None,
            spends: [false; 2],
            offset: self.offset,
        };
        let reads = instruction.reads();
        for (register, is_used) in &mut self.temporaries {
            *is_used &= *register == target || !reads.contains(register);
        }
        self.actions.push(Action::Do(self.program.instructions.len()));
        self.program.instructions.push(instruction);
        target
    }

    /// An instruction that only takes time: as much as so many `sweeps` over a matrix.
    pub fn compute(
        &mut self,
        target: Register,
        operation: Operation,
        numbers: Vec<Formula>,
        sweeps: f64,
    ) -> Register {
        let sweeps = sweeps * self.share_of_matrix(target);
        self.emit(target, operation, numbers, Usage { sweeps, ..Usage::default() })
    }

    pub fn width(&self, register: Register) -> usize {
        let is_column = self.program.shapes[register] == Shape::Column;
        if is_column { 1 } else { self.setup.constants.problem.dimension() }
    }

    pub fn share_of_matrix(&self, register: Register) -> f64 {
        self.width(register) as f64 / self.setup.constants.problem.dimension() as f64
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
        let (factors, registers) = terms.into_iter().unzip();
        self.compute(target, Operation::Sum(registers), factors, 1.0)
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
                self.compute(target, Operation::Copy(narrow), numbers, 0.5)
            }
        }
    }
}
