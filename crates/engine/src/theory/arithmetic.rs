//! What becomes of the rounding errors of a rule, whether it is linear or not.
//!
//! Most rules damp a rounding error as they damp any other. But a sum that a rule conserves, such
//! as that of y − g in gradient tracking, keeps every error that it is given. Such sums are sought
//! in a model with one agent and one dimension, since exchanges keep the sum over the agents.

use gradtrack_base::formula::Binary;
use gradtrack_model::network::Exchange;

use crate::rule::{Instruction, Operand, Operation, Program, Register, Shape, Tape, Unroller};

/// The first updates are passed over, since a rule may set up its sums in them.
const FIRST_UPDATE: u64 = 17;
const LAST_UPDATE: u64 = 80;
/// No further update is examined after this many instructions.
const MOST_INSTRUCTIONS: usize = 100_000;
/// Terms cancel if they leave less than this share of their sizes. No unit enters that test.
const CANCELLED: f64 = 1e-12;

/// What a rule's text shows of its rounding errors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arithmetic {
    /// The most operations in one update, each of which rounds its result.
    pub operations: usize,
    pub conserves_a_sum: bool,
}

impl Arithmetic {
    /// Examines a rule in a run of `last` iterations, on a cost with this `smoothness` if that is
    /// known. Returns `None` if the rule fails, or makes no update.
    pub fn of(program: &Program, smoothness: Option<f64>, last: u64) -> Option<Self> {
        let tapes = later_tapes(program, last)?;
        let instructions = || tapes.iter().flat_map(|tape| tape.steps(program)).map(|step| step.0);
        // A variable that is never written is never rounded either.
        let mut changing = Vec::from_iter(program.needed());
        changing.retain(|&register| {
            program.shapes[register] == Shape::Matrix
                && instructions().any(|step| step.outputs().any(|(target, _)| target == register))
        });
        let by_step = Some(1.0 / program.step.at(0, 0)).filter(|curvature| curvature.is_normal());
        let model = Model { program, curvature: 0.37 * smoothness.or(by_step).unwrap_or(1.0) };
        let unit = |place| (0..changing.len()).map(|other| f64::from(other == place)).collect();
        let mut sums: Vec<Vec<f64>> = (0..changing.len()).map(unit).collect();
        for tape in &tapes {
            for &register in &changing {
                keep_unchanged(&mut sums, &model.change(tape, register, &changing));
            }
        }
        // SAGA keeps the mean of its table as a running sum.
        let has_table = instructions().any(|step| matches!(step.operation, Operation::Saga { .. }));
        Some(Self {
            operations: tapes.iter().map(Tape::length).max()?,
            conserves_a_sum: has_table || !sums.is_empty(),
        })
    }
}

/// The tapes of some updates after the first few, without immediate repeats.
fn later_tapes(program: &Program, last: u64) -> Option<Vec<Tape>> {
    let mut unroller = Unroller::new(program);
    let (mut tapes, mut instructions) = (Vec::new(), 0);
    for iteration in 0..=last.min(LAST_UPDATE) {
        let step = program.step.at(iteration.saturating_sub(1), 0);
        unroller.unroll(iteration, step, |chance| chance > 0.0).ok()?;
        instructions += unroller.tape.length();
        let is_last = iteration > 0 && (unroller.is_steady() || instructions > MOST_INSTRUCTIONS);
        if (is_last || iteration >= FIRST_UPDATE) && tapes.last() != Some(&unroller.tape) {
            tapes.push(unroller.tape.clone());
        }
        if is_last {
            break;
        }
    }
    Some(tapes)
}

/// Narrows the weights of some `sums` to those combinations that a `change` leaves as they are.
fn keep_unchanged(sums: &mut Vec<Vec<f64>>, change: &[f64]) {
    let effect = |weights: &[f64]| total(weights.iter().zip(change).map(|(a, b)| a * b));
    let Some(place) = sums.iter().position(|weights| effect(weights) != 0.0) else { return };
    let lost = sums.remove(place);
    for weights in sums {
        let share = effect(weights) / effect(&lost);
        weights.iter_mut().zip(&lost).for_each(|(own, other)| *own = total([*own, -share * other]));
    }
}

/// The sum of the terms, which is exactly 0 if they cancel.
fn total(terms: impl IntoIterator<Item = f64>) -> f64 {
    let add = |(sum, size): (f64, f64), term: f64| (sum + term, size + term.abs());
    let (sum, size) = terms.into_iter().fold((0.0, 0.0), add);
    if sum.abs() <= CANCELLED * size { 0.0 } else { sum }
}

/// A rule's effect on small deviations that all agents share.
struct Model<'a> {
    program: &'a Program,
    curvature: f64,
}

impl Model<'_> {
    /// How one update changes the `watched` registers, if all were 0 but the `kicked` one.
    fn change(&self, tape: &Tape, kicked: Register, watched: &[Register]) -> Vec<f64> {
        let mut values = vec![0.0; self.program.shapes.len()];
        values[kicked] = 1.0;
        for (instruction, numbers, _) in tape.steps(self.program) {
            let value = self.value_of(instruction, numbers, &values);
            if let Operation::Gradients { points: [_, point], second } = instruction.operation {
                values[second] = self.curvature * values[point];
            }
            values[instruction.target] = value;
        }
        let change =
            |&register: &Register| total([values[register], -f64::from(register == kicked)]);
        watched.iter().map(change).collect()
    }

    fn value_of(&self, instruction: &Instruction, numbers: &[f64], values: &[f64]) -> f64 {
        let read = |operand: Operand| operand.register().map_or(0.0, |register| values[register]);
        // A column of factors counts as 1, and a matrix is no factor.
        let factor = |operand: Operand| match operand.register() {
            None => Some(numbers[0]),
            Some(register) => (self.program.shapes[register] == Shape::Column).then_some(1.0),
        };
        // What is not linear gets slopes that are unlikely to cancel anything.
        let with_any_slopes = || {
            let slopes = instruction.reads().into_iter().zip([0.713, 0.291, 0.467]);
            total(slopes.map(|(register, slope)| slope * values[register]))
        };
        match instruction.operation {
            Operation::Sum(ref terms) => {
                total(terms.iter().zip(numbers).map(|(&term, factor)| factor * values[term]))
            }
            Operation::Copy(source) => read(source),
            Operation::Binary(operator, [left, right]) => {
                match (operator, factor(left), factor(right)) {
                    (Binary::Add, ..) => total([read(left), read(right)]),
                    (Binary::Subtract, ..) => total([read(left), -read(right)]),
                    (Binary::Multiply, Some(factor), None) => factor * read(right),
                    (Binary::Multiply, None, Some(factor)) => factor * read(left),
                    (Binary::Divide, None, Some(divisor)) => read(left) / divisor,
                    _ => with_any_slopes(),
                }
            }
            Operation::Gradient(point, _)
            | Operation::Gradients { points: [point, _], .. }
            | Operation::Saga { point, .. } => self.curvature * values[point],
            Operation::Exchange(Exchange::Laplacian, _) | Operation::Normal => 0.0,
            Operation::Exchange(Exchange::Mix | Exchange::Push | Exchange::Average, source)
            | Operation::Swap(source)
            | Operation::Compress(_, source)
            | Operation::Prox(source) => values[source],
            Operation::Unary(..)
            | Operation::Norm(_)
            | Operation::RowSum(_)
            | Operation::Value(_)
            | Operation::Where(_) => with_any_slopes(),
        }
    }
}
