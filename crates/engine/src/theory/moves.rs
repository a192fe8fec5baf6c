//! The linear part of a rule's instructions: what they do to a deviation from the mean.
//!
//! Here a register holds many deviations side by side. Each entry of X becomes a run of values, one
//! for each deviation.

use gradtrack_base::formula::Binary;
use gradtrack_model::network::{Exchange, Mixer};
use gradtrack_numeric::kernel::Kernel;
use gradtrack_numeric::linear::Matrix;

use crate::rule::{
    Instruction, MOST_TERMS, Operand, Operation, Program, Register, Shape, Sum, with_each,
};

/// What one instruction does to a deviation from the mean. In every variant, the first register is
/// the target.
#[derive(Clone, Debug, PartialEq)]
pub enum Move {
    Sum(Register, Vec<(f64, Register)>),
    Swap(Register, Register),
    /// Scales the second register by one factor, or by one for each agent.
    Scale(Register, Register, Vec<f64>),
    /// An exchange over the links of the given iteration, which is the first iteration that has the
    /// same phase of the network.
    Exchange(Register, Exchange, Register, u64),
    /// A draw, which gives the Hessian H times a point, if there is one, plus the noise with this
    /// index, if there is any.
    Source(Register, Option<Register>, Option<usize>),
    /// Adds one known number to the register, or one for each agent. This changes no deviation,
    /// but it does widen the set of states that a rule can reach.
    Shift(Register, Vec<f64>),
}

impl Move {
    /// Returns the move of an instruction that draws nothing, or `None` if it writes no matrix.
    /// `means` are the registers before it runs, and `turn` is the index of the network's phase.
    pub fn of(
        instruction: &Instruction,
        numbers: &[f64],
        means: &[Matrix],
        program: &Program,
        turn: usize,
    ) -> Option<Self> {
        let target = instruction.target;
        let matrix = |operand: Operand| {
            operand.register().filter(|&register| program.shapes[register] == Shape::Matrix)
        };
        matrix(Operand::Register(target))?;
        Some(match instruction.operation {
            Operation::Sum(ref terms) => {
                Self::Sum(target, numbers.iter().copied().zip(terms.iter().copied()).collect())
            }
            Operation::Copy(source) => {
                Self::Sum(target, matrix(source).map(|source| (1.0, source)).into_iter().collect())
            }
            Operation::Swap(source) => Self::Swap(target, source),
            Operation::Exchange(exchange, source) => {
                Self::Exchange(target, exchange, source, turn as u64 + 1)
            }
            Operation::Binary(operation, [left, right]) => {
                let is_left = matrix(left).is_some();
                let (source, other) = if is_left { (left, right) } else { (right, left) };
                let known = other.register().map_or(numbers, |column| means[column].values());
                let factors = match operation {
                    Binary::Multiply => known.to_vec(),
                    Binary::Divide => known.iter().map(|divisor| 1.0 / divisor).collect(),
                    Binary::Subtract if !is_left => vec![-1.0],
                    Binary::Add | Binary::Subtract => vec![1.0],
                    Binary::Remainder
                    | Binary::Power
                    | Binary::Min
                    | Binary::Max
                    | Binary::Equal
                    | Binary::Unequal
                    | Binary::Below
                    | Binary::AtMost
                    | Binary::Above
                    | Binary::AtLeast => {
                        unreachable!("the rule is linear")
                    }
                };
                Self::Scale(target, matrix(source)?, factors)
            }
            Operation::Gradient(..) | Operation::Gradients { .. } | Operation::Normal => {
                unreachable!("draws are traced apart")
            }
            Operation::Unary(..)
            | Operation::Norm(_)
            | Operation::RowSum(_)
            | Operation::Value(_)
            | Operation::Where(_)
            | Operation::Saga { .. }
            | Operation::Compress(..)
            | Operation::Prox(_) => unreachable!("the rule is linear"),
        })
    }

    /// Returns the shift that follows the move of an instruction, if that brings known numbers into
    /// a matrix. The arguments are those of [`Move::of`].
    pub fn shift_of(
        instruction: &Instruction,
        numbers: &[f64],
        means: &[Matrix],
        program: &Program,
    ) -> Option<Self> {
        let is_matrix = |operand: Operand| {
            operand.register().is_some_and(|register| program.shapes[register] == Shape::Matrix)
        };
        let (known, sign) = if let Operation::Copy(source) = instruction.operation {
            (source, 1.0)
        } else if let Operation::Binary(sign @ (Binary::Add | Binary::Subtract), [left, right]) =
            instruction.operation
        {
            let right_sign = if sign == Binary::Add { 1.0 } else { -1.0 };
            if is_matrix(left) { (right, right_sign) } else { (left, 1.0) }
        } else {
            return None;
        };
        if is_matrix(known) || !is_matrix(Operand::Register(instruction.target)) {
            return None;
        }
        let amounts = known.register().map_or(numbers, |column| means[column].values());
        let signed = || amounts.iter().map(|amount| sign * amount).collect();
        amounts
            .iter()
            .any(|&amount| amount != 0.0)
            .then(|| Self::Shift(instruction.target, signed()))
    }

    pub fn target(&self) -> Register {
        let (Self::Sum(target, ..)
        | Self::Swap(target, ..)
        | Self::Scale(target, ..)
        | Self::Exchange(target, ..)
        | Self::Source(target, ..)
        | Self::Shift(target, ..)) = self;
        *target
    }

    /// The registers that the move changes: its target, and for a swap its source too.
    pub fn changes(&self) -> impl Iterator<Item = Register> {
        let source = if let Self::Swap(_, source) = self { Some(*source) } else { None };
        source.into_iter().chain([self.target()])
    }

    pub fn reads(&self) -> impl Iterator<Item = Register> {
        let (terms, source): (&[_], _) = match self {
            Self::Sum(_, terms) => (terms, None),
            Self::Swap(_, source) | Self::Scale(_, source, _) | Self::Exchange(_, _, source, _) => {
                (&[], Some(*source))
            }
            Self::Source(_, point, _) => (&[], *point),
            Self::Shift(target, _) => (&[], Some(*target)),
        };
        terms.iter().map(|&(_, register)| register).chain(source)
    }
}

/// Creates a zeroed register of `width` columns for each of the program's matrices. The registers
/// of other shapes are left empty.
pub fn blank_registers(program: &Program, agents: usize, width: usize) -> Vec<Matrix> {
    let blank = |shape: &Shape| match shape {
        Shape::Matrix => Matrix::zeros(agents, width),
        Shape::Column | Shape::Table => Matrix::default(),
    };
    program.shapes.iter().map(blank).collect()
}

/// The matrices that last from one iteration to the next.
pub fn carried_matrices(program: &Program) -> Vec<Register> {
    program.needed().filter(|&register| program.shapes[register] == Shape::Matrix).collect()
}

/// Returns the registers that are needed before `moves`, given those that are needed `after` them.
/// Both lists are in ascending order.
pub fn live_before(moves: &[Move], after: &[Register]) -> Vec<Register> {
    let mut live = after.to_vec();
    for step in moves.iter().rev() {
        live.retain(|&register| register != step.target());
        for read in step.reads() {
            if let Err(place) = live.binary_search(&read) {
                live.insert(place, read);
            }
        }
    }
    live
}

/// Applies `moves` to the registers. `source` is called to write the result of each
/// [`Move::Source`], given its point and the index of its noise.
pub fn play(
    moves: &[Move],
    registers: &mut [Matrix],
    mixer: &mut Mixer,
    mut source: impl FnMut(Option<&Matrix>, Option<usize>, &mut Matrix),
) {
    for step in moves {
        let target = step.target();
        if let Move::Swap(_, other) = step {
            registers.swap(target, *other);
            continue;
        }
        let mut out = std::mem::take(&mut registers[target]);
        match step {
            Move::Sum(_, terms) if terms.is_empty() => out.values_mut().fill(0.0),
            Move::Sum(_, terms) => {
                let (mut factors, mut sources) = ([0.0; MOST_TERMS], [&[][..]; MOST_TERMS]);
                for (place, &(factor, source)) in terms.iter().enumerate() {
                    (factors[place], sources[place]) = (factor, registers[source].values());
                }
                let (_, first) = terms[0];
                let (in_place, factors) = (first == target, &factors[..terms.len()]);
                let out = out.values_mut();
                Kernel::active().run(Sum { out, in_place, factors, terms: &sources[..] });
            }
            Move::Scale(_, from, factors) => {
                with_each(out.values_mut(), [registers[*from].values(), factors], 1, |a, b| a * b);
            }
            Move::Exchange(_, exchange, from, iteration) => {
                mixer.draw_links(*iteration);
                mixer.exchange(*exchange, &registers[*from], &mut out);
            }
            Move::Source(_, point, noise) => {
                source(point.map(|point| &registers[point]), *noise, &mut out);
            }
            Move::Swap(..) | Move::Shift(..) => {}
        }
        registers[target] = out;
    }
}
