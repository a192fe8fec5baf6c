//! What a rule does with the values that `compress` gives.

use gradtrack_base::formula::Binary;
use gradtrack_model::network::Exchange;

use super::program::{Compressed, Instruction, Operand, Operation, Program};
use super::tape::Unroller;

/// The updates that are followed. A rule that compresses more rarely than this gets no findings.
const UPDATES: u64 = 128;

/// How one call of `compress` in a rule is used.
#[derive(Debug)]
pub struct CompressorUse {
    /// The offset in the rule's text of its statement.
    pub offset: usize,
    /// Whether the rule sends messages, but never this call's result as it is.
    pub is_never_sent: bool,
    /// The share of its result by which its next argument falls. It is 1 in
    /// `q = compress(x - copy); copy = copy + q`, which compresses the last error again, and 0 if
    /// the rule has no such loop.
    pub feedback: f64,
}

impl CompressorUse {
    /// Finds the use of each call that the rule makes in its first updates.
    pub fn all_in(program: &Program) -> Vec<Self> {
        let is_call = |place: &usize| {
            matches!(program.instructions[*place].operation, Operation::Compress(..))
        };
        let calls = (0..program.instructions.len()).filter(is_call);
        calls.filter_map(|call| Self::of(program, call)).collect()
    }

    /// Follows a result of 1 through the rule, as if all agents had it and all else were 0.
    fn of(program: &Program, call: usize) -> Option<Self> {
        let mut values = vec![0.0; program.shapes.len()];
        let mut holds_result = vec![false; program.shapes.len()];
        let (mut calls, mut feedback, mut sends, mut is_sent) = (0, 0.0, false, false);
        let mut unroller = Unroller::new(program);
        for iteration in 0..=UPDATES {
            let step = program.step.at(iteration.saturating_sub(1), 0);
            if unroller.unroll(iteration, step, |chance| chance > 0.0).is_err() {
                break;
            }
            for (place, (instruction, numbers, _)) in unroller.tape.steps(program).enumerate() {
                let is_this_call = unroller.tape.instruction_at(place) == call;
                let mut value = value_of(instruction, numbers, &values);
                if is_this_call {
                    calls += 1;
                    feedback = if calls == 2 { -value } else { feedback };
                    value = 1.0;
                }
                if let Some(sent) = instruction.sent.filter(|_| calls > 0) {
                    (sends, is_sent) = (true, is_sent || holds_result[sent]);
                }
                for (register, compressed) in instruction.outputs() {
                    values[register] = value;
                    holds_result[register] = match compressed {
                        Compressed::Yes => is_this_call,
                        Compressed::No => false,
                        Compressed::Like(source) => holds_result[source],
                    };
                }
            }
            if calls > 1 && is_sent {
                break;
            }
        }
        let offset = program.instructions[call].offset;
        (calls > 0).then_some(Self { offset, is_never_sent: sends && !is_sent, feedback })
    }

    /// Whether the rule makes up for all that a compressor leaves out, and so can take one that
    /// shrinks its argument.
    pub fn makes_up_in_full(&self) -> bool {
        (self.feedback - 1.0).abs() < 1e-9
    }
}

/// What an instruction writes, if each register holds one of `values` for all agents. It is NaN
/// where that is not a multiple of those values.
fn value_of(instruction: &Instruction, numbers: &[f64], values: &[f64]) -> f64 {
    let read = |operand: Operand| operand.register().map_or(0.0, |register| values[register]);
    let unless_unmoved = || {
        let is_moved = instruction.reads().iter().any(|&register| values[register] != 0.0);
        if is_moved { f64::NAN } else { 0.0 }
    };
    match instruction.operation {
        Operation::Sum(ref terms) => {
            terms.iter().zip(numbers).map(|(&term, factor)| factor * values[term]).sum()
        }
        Operation::Copy(source) => read(source),
        Operation::Binary(operator, [left, right]) => match (operator, left, right) {
            (Binary::Add, ..) => read(left) + read(right),
            (Binary::Subtract, ..) => read(left) - read(right),
            (Binary::Multiply, Operand::Number, other)
            | (Binary::Multiply, other, Operand::Number) => numbers[0] * read(other),
            (Binary::Divide, _, Operand::Number) => read(left) / numbers[0],
            _ => unless_unmoved(),
        },
        Operation::Exchange(Exchange::Laplacian, _)
        | Operation::Gradient(..)
        | Operation::Gradients { .. }
        | Operation::Saga { .. }
        | Operation::Normal => 0.0,
        Operation::Exchange(Exchange::Mix | Exchange::Push | Exchange::Average, source)
        | Operation::Swap(source)
        | Operation::Compress(_, source)
        | Operation::Prox(source) => values[source],
        Operation::Unary(..)
        | Operation::Norm(_)
        | Operation::RowSum(_)
        | Operation::Value(_)
        | Operation::Where(_) => unless_unmoved(),
    }
}
