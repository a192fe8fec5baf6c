//! A rule lowered for one run: instructions on registers, and the control that orders them.

use gradtrack_base::formula::words::{ASSIGNMENT, Chance, Descriptor};
use gradtrack_base::formula::{Binary, Formula, Unary, Word};
use gradtrack_model::network::Exchange;

use super::Compression;
use super::walk::{Action, Blocks, FIRST_OWN_SLOT};
use crate::iteration::{Step, Usage};

/// The index of a column or a matrix in the machine's state. The first register is X, and the
/// second is the tracker if there is one.
pub type Register = usize;

/// The most terms that one pass over memory adds up. A longer sum is split.
pub const MOST_TERMS: usize = 4;

/// The shape of the values in a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    /// One number for each agent.
    Column,
    /// A vector of length d for each agent.
    Matrix,
    /// A gradient for each row of the data.
    Table,
}

/// What an operation reads: a single number, or a register.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    /// The instruction's one number.
    Number,
    Register(Register),
}

/// How the samples of a gradient are drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sampling {
    /// A batch of the size that the run's schedule gives.
    Batch,
    /// A batch of the size that the instruction's number gives.
    Sized,
    /// The true gradient, with no sampling.
    Exact,
}

/// What an instruction computes and writes to its target. No operation reads its target, except
/// that a sum may have it as its first term.
#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    /// The sum of these registers, each times the instruction's number at the same position. The
    /// terms are added from the left, with one rounding each.
    Sum(Vec<Register>),
    /// A copy of the operand, which is broadcast if it is narrower than the target.
    Copy(Operand),
    /// A copy of a register that is not read again, so that the two can simply be swapped.
    Swap(Register),
    Unary(Unary, Register),
    Binary(Binary, [Operand; 2]),
    Norm(Register),
    RowSum(Register),
    /// Each agent's own cost at its row.
    Value(Register),
    /// The second register where the first is not 0, and the third elsewhere.
    Where([Register; 3]),
    Exchange(Exchange, Register),
    Gradient(Register, Sampling),
    /// The gradients at two points, from the same samples. The first goes to the target, and the
    /// other to `second`.
    Gradients {
        points: [Register; 2],
        second: Register,
    },
    /// SAGA's estimate of the gradient. `memory` holds the mean of each agent's stored gradients,
    /// and the table of them. The call that `fills` the table makes a pass over all rows.
    Saga {
        point: Register,
        memory: [Register; 2],
        fills: bool,
    },
    Compress(Compression, Register),
    Prox(Register),
    Normal,
}

/// One operation of a program, with the register that it writes and what it costs.
#[derive(Clone, Debug)]
pub struct Instruction {
    pub target: Register,
    pub operation: Operation,
    /// The single numbers that the operation needs: the factors of a sum, an operand, or the size
    /// of a batch.
    pub numbers: Vec<Formula>,
    /// What it costs to run once. The samples of a batch whose size the rule sets are left out,
    /// since they are counted when that size is known.
    pub usage: Usage,
    /// The register whose rows it sends, if its word has an audience.
    pub sent: Option<Register>,
    /// For an exchange, what it costs instead when it sends exactly what `compress` gave.
    pub compressed_usage: Option<Usage>,
    /// For each register that it reads, whether the value is *spent*: nothing needs it afterwards,
    /// so it may be overwritten.
    pub spends: [bool; MOST_TERMS],
    /// For each of those registers, whether the rule itself has no more use for the value. It may
    /// still not be spent, if a metric reads it.
    pub last_uses: [bool; MOST_TERMS],
    /// The offset in the rule's text of the statement that it comes from.
    pub offset: usize,
}

/// A rule that has been lowered to instructions for one run.
#[derive(Debug)]
pub struct Program {
    pub instructions: Vec<Instruction>,
    /// The control flow of the start and the update. Each `Do` holds an index into `instructions`.
    pub blocks: Blocks<usize>,
    /// The shape of each register.
    pub shapes: Vec<Shape>,
    /// The variables that have registers.
    pub names: Vec<(String, Register)>,
    /// The variables that are single numbers, with their slots.
    pub number_names: Vec<(String, usize)>,
    /// Columns that are given and never change.
    pub given: Vec<(Register, Vec<f64>)>,
    /// The registers whose values last from one iteration to the next, in ascending order.
    pub carried: Vec<Register>,
    /// Those of the `carried` registers that last only because a metric reads them.
    pub watched: Vec<Register>,
    pub has_tracker: bool,
    pub is_centralized: bool,
    pub has_random_compressor: bool,
    /// The number of slots, each of which holds a single number: `k`, the step, and the rule's own.
    pub slots: usize,
    pub step: Step,
}

impl Program {
    /// The register of the variable with this name, if that is a column or a matrix.
    pub fn register_of(&self, name: &str) -> Option<Register> {
        self.names.iter().find(|(variable, _)| variable == name).map(|&(_, register)| register)
    }

    /// Whether it sets a batch's size to anything but a constant.
    pub fn computes_sizes(&self) -> bool {
        let mut sizes = self.instructions.iter().filter_map(Instruction::size);
        sizes.any(|size| !matches!(size, Formula::Constant(_)))
    }

    /// The carried registers that the rule itself needs, and not only its metrics.
    pub fn needed(&self) -> impl Iterator<Item = Register> {
        self.carried.iter().copied().filter(|register| !self.watched.contains(register))
    }

    pub fn has_coin(&self) -> bool {
        let mut actions = self.blocks.actions();
        actions.any(|action| matches!(action, Action::If { test, .. } if test.has_coin()))
    }

    pub fn draws_normals(&self) -> bool {
        self.instructions.iter().any(|instruction| instruction.operation == Operation::Normal)
    }

    /// Whether its paths can differ on links that never fail.
    pub fn is_random(&self, has_exact_batches: bool) -> bool {
        let draws = |Instruction { operation, .. }: &Instruction| match operation.word().chance {
            Chance::Never => false,
            Chance::Always => true,
            Chance::WithSampledBatches => !has_exact_batches,
            Chance::WithRandomCompressor => self.has_random_compressor,
        };
        self.has_coin() || self.instructions.iter().any(draws)
    }

    /// Counts the numbers in all its registers, for a problem whose data have this many `rows` in
    /// all.
    pub fn values(&self, agents: usize, dimension: usize, rows: usize) -> usize {
        self.shapes.iter().map(|shape| shape.values(agents, dimension, rows)).sum()
    }

    /// Whether it keeps any single numbers of its own, beside `k` and the step.
    pub fn has_own_numbers(&self) -> bool {
        self.slots > FIRST_OWN_SLOT
    }
}

impl Shape {
    pub fn values(self, agents: usize, dimension: usize, rows: usize) -> usize {
        match self {
            Self::Column => agents,
            Self::Matrix => agents * dimension,
            Self::Table => rows * dimension,
        }
    }
}

impl Operation {
    /// The descriptor of the word that it carries out.
    pub fn word(&self) -> &'static Descriptor {
        match self {
            Self::Sum(_) => Binary::Add.descriptor(),
            Self::Copy(_) | Self::Swap(_) => &ASSIGNMENT,
            Self::Unary(function, _) => function.descriptor(),
            Self::Binary(operator, _) => operator.descriptor(),
            Self::Norm(_) => Word::Norm.descriptor(),
            Self::RowSum(_) => Word::Sum.descriptor(),
            Self::Value(_) => Word::Value.descriptor(),
            Self::Where(_) => Word::Where.descriptor(),
            Self::Exchange(Exchange::Mix, _) => Word::Mix.descriptor(),
            Self::Exchange(Exchange::Push, _) => Word::Push.descriptor(),
            Self::Exchange(Exchange::Laplacian, _) => Word::Laplacian.descriptor(),
            Self::Exchange(Exchange::Average, _) => Word::Average.descriptor(),
            Self::Gradient(_, Sampling::Batch | Sampling::Sized) => Word::Grad.descriptor(),
            Self::Gradient(_, Sampling::Exact) => Word::ExactGrad.descriptor(),
            Self::Gradients { .. } => Word::Grads.descriptor(),
            Self::Saga { .. } => Word::Saga.descriptor(),
            Self::Compress(..) => Word::Compress.descriptor(),
            Self::Prox(_) => Word::Prox.descriptor(),
            Self::Normal => Word::Normal.descriptor(),
        }
    }
}

impl Operand {
    pub fn register(self) -> Option<Register> {
        match self {
            Self::Number => None,
            Self::Register(register) => Some(register),
        }
    }
}

/// Whether a register holds exactly what `compress` gave, after an instruction has written it.
/// Sending such a value costs its compressed size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Compressed {
    Yes,
    No,
    /// The register is a copy of this one, and so is compressed if this one was.
    Like(Register),
}

impl Instruction {
    /// What it works on, in the order of its word's arguments.
    pub fn operands(&self) -> Vec<Operand> {
        let registers = |all: &[Register]| all.iter().copied().map(Operand::Register).collect();
        match self.operation {
            Operation::Sum(ref terms) => registers(terms),
            Operation::Copy(source) => vec![source],
            Operation::Binary(_, sides) => sides.to_vec(),
            Operation::Where(parts) => registers(&parts),
            Operation::Gradients { points, .. } => registers(&points),
            Operation::Saga { point, memory: [mean, table], fills: false } => {
                registers(&[point, mean, table])
            }
            Operation::Swap(source)
            | Operation::Unary(_, source)
            | Operation::Norm(source)
            | Operation::RowSum(source)
            | Operation::Value(source)
            | Operation::Exchange(_, source)
            | Operation::Gradient(source, _)
            | Operation::Saga { point: source, fills: true, .. }
            | Operation::Compress(_, source)
            | Operation::Prox(source) => registers(&[source]),
            Operation::Normal => Vec::new(),
        }
    }

    pub fn reads(&self) -> Vec<Register> {
        self.operands().into_iter().filter_map(Operand::register).collect()
    }

    pub fn writes(&self) -> Vec<Register> {
        self.outputs().map(|(register, _)| register).collect()
    }

    /// The registers that it writes, and whether each then holds a compressed value. Both the count
    /// of messages and the clock use this to follow compressed values.
    pub fn outputs(&self) -> impl Iterator<Item = (Register, Compressed)> {
        let (compressed, others) = match self.operation {
            Operation::Compress(..) => (Compressed::Yes, [None, None]),
            Operation::Copy(Operand::Register(source)) | Operation::Swap(source) => {
                (Compressed::Like(source), [None, None])
            }
            Operation::Gradients { second, .. } => (Compressed::No, [Some(second), None]),
            Operation::Saga { memory, .. } => (Compressed::No, memory.map(Some)),
            Operation::Copy(Operand::Number)
            | Operation::Sum(_)
            | Operation::Unary(..)
            | Operation::Binary(..)
            | Operation::Norm(_)
            | Operation::RowSum(_)
            | Operation::Value(_)
            | Operation::Where(_)
            | Operation::Exchange(..)
            | Operation::Gradient(..)
            | Operation::Prox(_)
            | Operation::Normal => (Compressed::No, [None, None]),
        };
        let others = others.into_iter().flatten().map(|register| (register, Compressed::No));
        std::iter::once((self.target, compressed)).chain(others)
    }

    /// Its numbers, unless they are a batch's size.
    pub fn factors(&self) -> &[Formula] {
        if self.size().is_some() { &[] } else { &self.numbers }
    }

    /// The size of its batch, if it draws one whose size the rule sets.
    pub fn size(&self) -> Option<&Formula> {
        let is_sized = matches!(self.operation, Operation::Gradient(_, Sampling::Sized));
        self.numbers.first().filter(|_| is_sized)
    }
}
