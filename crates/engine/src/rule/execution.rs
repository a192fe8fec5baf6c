//! What each instruction does to the registers.

use std::ops::Range;

use gradtrack_model::network::{FusedProduct, SumAfter};
use gradtrack_numeric::kernel::{Job, Kernel, Lanes};
use gradtrack_numeric::linear::{Addends, Matrix, MatrixInternals, is_worth_sharing, norm};
use gradtrack_numeric::random::Random;

use super::broadcast::{Rows, choose, each_entry};
use super::entrywise::{Sum, Terms, binary, row_sum, shared_sum, spread};
use super::program::{Instruction, MOST_TERMS, Operand, Operation, Program, Register, Sampling};
use super::saga::saga;
use super::tape::Tape;
use crate::iteration::Round;

/// The job of playing a stretch of a tape. It is one job so that the kernel is chosen once for all
/// its sums.
pub struct Play<'a, 'r> {
    pub program: &'a Program,
    pub tape: &'a Tape,
    pub places: Range<usize>,
    pub registers: &'a mut [Matrix],
    pub round: &'a mut Round<'r>,
    /// This is 8 if the registers hold the interleaved paths of a bundle, and otherwise 1.
    pub lanes: usize,
}

/// Plays a stretch of one path's tape.
#[inline(never)]
pub fn play(
    program: &Program,
    tape: &Tape,
    places: Range<usize>,
    registers: &mut [Matrix],
    round: &mut Round,
) {
    Kernel::active().run(Play { program, tape, places, registers, round, lanes: 1 });
}

/// Carries out one instruction for one path, in this `pass` of a loop, or with 0 outside any loop.
pub fn execute(
    instruction: &Instruction,
    numbers: &[f64],
    pass: u32,
    registers: &mut [Matrix],
    round: &mut Round,
) {
    Kernel::active().run(Execute { instruction, numbers, pass, registers, round, lanes: 1 });
}

impl Job for Play<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { program, tape, mut places, registers, round, lanes } = self;
        while let Some(place) = places.next() {
            let (instruction, numbers, pass) = tape.step(place, program);
            if let Operation::Exchange(..) = instruction.operation
                && !places.is_empty()
                && let (sum, factors, _) = tape.step(place + 1, program)
                && exchange_and_add([instruction, sum], factors, pass, registers, round)
            {
                places.next();
            } else {
                Execute { instruction, numbers, pass, registers, round, lanes }.run::<V>();
            }
        }
    }
}

/// Does an exchange and the sum that begins with its result in one pass, if the mixer has a product
/// for that. Returns whether it did.
#[inline(always)]
pub fn exchange_and_add(
    [first, sum]: [&Instruction; 2],
    factors: &[f64],
    pass: u32,
    registers: &mut [Matrix],
    round: &mut Round,
) -> bool {
    let Operation::Exchange(exchange, source) = first.operation else { return false };
    let Operation::Sum(terms) = &sum.operation else { return false };
    let [spends_result, spends_second_term, ..] = sum.spends;
    if terms[0] != first.target || !spends_result {
        return false;
    }
    let (width, [may_overwrite, ..]) = (registers[source].columns(), first.spends);
    let after =
        SumAfter { width, addends: terms.len() - 1, is_scaled: factors[0] != 1.0, may_overwrite };
    round.mixer.enter_pass(pass);
    let written = match round.mixer.fused_product(exchange, &registers[source], after) {
        None => return false,
        Some(FusedProduct::Cyclic(weights)) => {
            let (x, others) = Others::of(registers, source);
            let addends = others.addends(&terms[1..], &factors[1..]);
            weights.multiply_and_add(x.values_mut(), width, &addends);
            source
        }
        Some(FusedProduct::Banded(weights)) => {
            // Writing over a term that is read anyway saves fetching one more matrix.
            let is_over_second = spends_second_term && terms[1] != source;
            let (written, factor) = if is_over_second { (1, Some(factors[1])) } else { (0, None) };
            let (out, others) = Others::of(registers, terms[written]);
            let addends = others.addends(&terms[written + 1..], &factors[written + 1..]);
            let x = others.at(source).values();
            weights.multiply_and_add(x, width, factor, &addends, out.values_mut());
            terms[written]
        }
        Some(FusedProduct::Sparse(weights)) => {
            let (out, others) = Others::of(registers, first.target);
            let (x, addends) =
                (others.at(source).values(), others.addends(&terms[1..], &factors[1..]));
            weights.multiply_and_add(x, width, factors[0], &addends, out.values_mut());
            first.target
        }
    };
    registers.swap(written, sum.target);
    true
}

/// The job of carrying out one instruction, with the `numbers` and the `pass` that its tape gives.
struct Execute<'a, 'r> {
    instruction: &'a Instruction,
    numbers: &'a [f64],
    pass: u32,
    registers: &'a mut [Matrix],
    round: &'a mut Round<'r>,
    lanes: usize,
}

impl Job for Execute<'_, '_> {
    type Output = ();

    /// Carries out the common operations here, inside the kernel, and the rarer ones out of line.
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { instruction, numbers, pass, registers, round, lanes } = self;
        let target = instruction.target;
        match instruction.operation {
            Operation::Sum(ref terms) => {
                let (out, others) = Others::of(registers, target);
                let (width, in_place) = (out.columns(), terms[0] == target);
                let out = out.values_mut();
                if is_worth_sharing((terms.len() + 1) * out.len()) {
                    let terms = &others.terms(terms, numbers)[..terms.len()];
                    return shared_sum(out, width, in_place, terms);
                }
                Sum { out, in_place, factors: numbers, terms: &(others, &terms[..]) }.run::<V>();
            }
            Operation::Exchange(exchange, source) => {
                round.mixer.enter_pass(pass);
                if instruction.spends[0] && round.mixer.works_in_place(exchange) {
                    round.mixer.exchange_in_place(exchange, &mut registers[source]);
                    return registers.swap(target, source);
                }
                let (out, others) = Others::of(registers, target);
                round.mixer.exchange(exchange, others.at(source), out);
            }
            Operation::Gradient(point, Sampling::Batch) => {
                let (out, others) = Others::of(registers, target);
                round.draw(others.at(point), out);
            }
            Operation::Swap(source) => registers.swap(target, source),
            Operation::Gradient(_, Sampling::Sized | Sampling::Exact)
            | Operation::Gradients { .. }
            | Operation::Saga { .. }
            | Operation::Copy(_)
            | Operation::Unary(..)
            | Operation::Binary(..)
            | Operation::Norm(_)
            | Operation::RowSum(_)
            | Operation::Value(_)
            | Operation::Where(_)
            | Operation::Compress(..)
            | Operation::Prox(_)
            | Operation::Normal => execute_rare(instruction, numbers, registers, round, lanes),
        }
    }
}

/// All registers but the one that is being written.
#[derive(Clone, Copy)]
struct Others<'a> {
    before: &'a [Matrix],
    after: &'a [Matrix],
}

impl<'a> Others<'a> {
    #[inline(always)]
    fn of(registers: &'a mut [Matrix], target: Register) -> (&'a mut Matrix, Self) {
        let (before, rest) = registers.split_at_mut(target);
        let (out, after) = rest.split_first_mut().expect("the target is a register");
        (out, Self { before, after })
    }

    #[inline(always)]
    fn at(self, register: Register) -> &'a Matrix {
        match self.before.get(register) {
            Some(matrix) => matrix,
            None => &self.after[register - self.before.len() - 1],
        }
    }

    #[inline(always)]
    fn addends(self, registers: &[Register], factors: &[f64]) -> Addends<'a> {
        let values = registers.iter().map(|&register| self.at(register).values());
        Addends::of(factors.iter().copied().zip(values))
    }

    /// Returns the factor and the values of each term of a sum. The register that is being written
    /// gets an empty slice for its values.
    fn terms(self, registers: &[Register], factors: &[f64]) -> [(f64, &'a [f64]); MOST_TERMS] {
        let mut terms = [(0.0, &[][..]); MOST_TERMS];
        for ((term, &register), &factor) in terms.iter_mut().zip(registers).zip(factors) {
            let is_written = register == self.before.len();
            *term = (factor, if is_written { &[] } else { self.at(register).values() });
        }
        terms
    }
}

impl<'a> Terms<'a> for (Others<'a>, &[Register]) {
    #[inline(always)]
    fn at(&self, place: usize) -> &'a [f64] {
        let (others, registers) = self;
        others.at(registers[place]).values()
    }
}

#[inline(never)]
fn execute_rare(
    instruction: &Instruction,
    numbers: &[f64],
    registers: &mut [Matrix],
    round: &mut Round,
    lanes: usize,
) {
    let target = instruction.target;
    // Several of these write more than one register, so the target is taken out to borrow the rest.
    let mut out = std::mem::take(&mut registers[target]);
    let values = |operand: Operand| {
        operand.register().map_or(numbers, |register| registers[register].values())
    };
    match instruction.operation {
        Operation::Gradient(point, Sampling::Sized) => {
            round.sampler.sample(&registers[point], &[numbers[0] as u64], &mut out);
        }
        Operation::Gradient(point, Sampling::Exact) => {
            round.sampler.sample(&registers[point], &[], &mut out);
        }
        Operation::Gradients { points, second } => {
            let (at_second, others) = Others::of(registers, second);
            let points = points.map(|point| others.at(point));
            round.sampler.sample_pair(points, &round.meter.sizes, [&mut out, at_second]);
        }
        Operation::Saga { point, memory: [mean, table], fills } => {
            let matrices = registers.get_disjoint_mut([point, mean, table]);
            let [x, mean, table] = matrices.expect("no variable is SAGA's memory");
            saga([&mut out, x, mean, table], fills, round);
        }
        // Nobody is awake, and a value cannot be broadcast over no entries.
        Operation::Copy(_) | Operation::Binary(..) if out.rows() == 0 => {}
        Operation::Copy(source) => spread(out.values_mut(), values(source), lanes),
        Operation::Unary(function, source) => {
            function.apply_to_each(registers[source].values(), out.values_mut());
        }
        Operation::Binary(operator, sides) => {
            binary(operator, out.values_mut(), sides.map(values), lanes);
        }
        Operation::Norm(source) => {
            let lengths = registers[source].iter_rows().map(norm);
            out.values_mut().iter_mut().zip(lengths).for_each(|(out, length)| *out = length);
        }
        Operation::RowSum(source) => {
            for (out, row) in out.values_mut().iter_mut().zip(registers[source].iter_rows()) {
                *out = row_sum(row);
            }
        }
        Operation::Value(point) => round.sampler.local_values(&registers[point], out.values_mut()),
        Operation::Where(parts) => {
            let parts = parts.map(|part| Rows::in_matrix(&registers[part]));
            let width = out.columns();
            each_entry(parts, lanes, (out.values_mut(), width), choose);
        }
        Operation::Compress(compression, source) => {
            let (rows, d) = (&registers[source], out.columns());
            let skip = |random: &mut Random| compression.skip(d, random);
            let skip = compression.is_random().then_some(skip);
            round.draw_for_rows(&mut out, skip, |place, out, random| {
                compression.apply(rows.row(place), out, random);
            });
        }
        Operation::Prox(source) => {
            out.copy_from(&registers[source]);
            round.prox(&mut out);
        }
        Operation::Normal => {
            let d = out.columns();
            let skip = |random: &mut Random| _ = random.normals(d);
            round.draw_for_rows(&mut out, Some(skip), |_, out, random| {
                out.copy_from_slice(random.normals(d));
            });
        }
        Operation::Sum(_)
        | Operation::Swap(_)
        | Operation::Exchange(..)
        | Operation::Gradient(_, Sampling::Batch) => unreachable!("the kernel does these itself"),
    }
    registers[target] = out;
}
