//! Plays a tape on a problem whose rows are sparse.
//!
//! A batch's gradient is then `l2` times its point, plus a few rows. Where it goes straight into a
//! sum, it is never written out: the point becomes a term of the sum, and the rows are added
//! afterwards. A sum that only scales X, as `x = x - step*grad(x)` then does, changes the state's
//! scale instead, so that a local step touches only the entries of its rows.

use gradtrack_model::problem::SparseRows;
use gradtrack_numeric::linear::Matrix;

use super::execution::{exchange_and_add, execute, play};
use super::program::{Instruction, MOST_TERMS, Operation, Program, Register, Sampling};
use super::tape::Tape;
use crate::iteration::{Round, RoundInternals, State};

/// The scale is applied to X before it leaves this range, so that it adds little to the exponents.
const SCALES: std::ops::RangeInclusive<f64> = 1e-6..=1e6;

const X: Register = 0;

/// The room that playing in this way needs.
#[derive(Clone, Default)]
pub struct SparseSteps {
    /// The rows of the last batch, each with its factor in the gradient.
    rows: Vec<(usize, f64)>,
    /// The last sum without those rows, and its factors.
    dense_sum: Option<Instruction>,
    factors: Vec<f64>,
    /// Room for a gradient that a metric reads.
    gradient: Matrix,
}

/// A gradient on a tape whose only use is the sum that follows it.
struct Descent<'a> {
    point: Register,
    gradient: Register,
    /// Whether a metric reads the gradient. It is then written out too, but the sum is still taken
    /// without it, so that the metric changes no bit of the path.
    is_watched: bool,
    size: Option<u64>,
    sum: &'a Instruction,
    terms: &'a [Register],
    factors: &'a [f64],
}

impl<'a> Descent<'a> {
    fn at(place: usize, program: &'a Program, tape: &'a Tape) -> Option<Self> {
        let step = |place| (place < tape.length()).then(|| tape.step(place, program));
        let ((first, numbers, _), (sum, factors, _)) = (step(place)?, step(place + 1)?);
        let Operation::Gradient(point, Sampling::Batch | Sampling::Sized) = first.operation else {
            return None;
        };
        let Operation::Sum(terms) = &sum.operation else { return None };
        let (gradient, size) = (first.target, numbers.first().map(|&size| size as u64));
        let term = terms.iter().position(|&term| term == gradient)?;
        let is_watched = !sum.spends[term];
        sum.last_uses[term].then_some(Self {
            point,
            gradient,
            is_watched,
            size,
            sum,
            terms,
            factors,
        })
    }
}

impl SparseSteps {
    pub fn play(&mut self, program: &Program, tape: &Tape, state: &mut State, round: &mut Round) {
        let mut start = 0;
        for place in 0..tape.length() {
            let Some(descent) = Descent::at(place, program, tape) else { continue };
            // An exchange just before the gradient waits for the sum, to share a pass with it.
            let before = (place > start).then(|| tape.step(place - 1, program));
            let exchange = before.filter(|(before, ..)| {
                matches!(before.operation, Operation::Exchange(..))
                    && before.target != descent.point
            });
            let end = place - usize::from(exchange.is_some());
            play_densely(program, tape, start..end, state, round);
            start = end;
            let Round { sampler, meter, .. } = round;
            let sizes = descent.size.as_ref().map_or(&meter.sizes[..], std::slice::from_ref);
            let scale = if descent.point == X { state.scale } else { 1.0 };
            let points = (scale, &state.parts[descent.point]);
            if let Some(problem) = sampler.sample_sparsely(points, sizes, &mut self.rows) {
                let exchange = exchange.map(|(exchange, _, pass)| (exchange, pass));
                if descent.is_watched {
                    self.gradient.clone_from(&state.parts[descent.point]);
                    self.gradient.scale(scale * problem.l2());
                    problem.add(&self.rows, 1.0, &mut self.gradient);
                }
                self.descend(&descent, problem, exchange, state, round);
                if descent.is_watched {
                    std::mem::swap(&mut self.gradient, &mut state.parts[descent.gradient]);
                }
                start = place + 2;
            }
        }
        play_densely(program, tape, start..tape.length(), state, round);
    }

    /// Carries out the sum of `descent` with the rows that were drawn, after the `exchange` that
    /// waits for it, if one does.
    fn descend(
        &mut self,
        descent: &Descent,
        problem: &dyn SparseRows,
        exchange: Option<(&Instruction, u32)>,
        state: &mut State,
        round: &mut Round,
    ) {
        let factor = self.leave_out_rows(descent, problem.l2());
        let (sum, factors) = (self.dense_sum.as_ref().expect("it was just made"), &self.factors);
        let scale = state.scale * factors[0];
        let only_scales_x = sum.target == X && descent.point == X && factors.len() == 1;
        // The scale is common to all agents, so it cannot change where some of them sleep.
        if exchange.is_none()
            && only_scales_x
            && !round.has_sleepers()
            && SCALES.contains(&scale.abs())
        {
            state.scale = scale;
            return problem.add(&self.rows, factor / scale, &mut state.parts[X]);
        }
        state.apply_scale();
        exchange_and_sum(exchange, sum, factors, &mut state.parts, round);
        problem.add(&self.rows, factor, &mut state.parts[sum.target]);
    }

    /// Writes the sum of `descent` with `l2` times the point in place of the gradient, and returns
    /// the gradient's factor.
    fn leave_out_rows(&mut self, descent: &Descent, l2: f64) -> f64 {
        let Descent { point, gradient, sum, terms, factors, .. } = *descent;
        let dense_sum = self.dense_sum.get_or_insert_with(|| sum.clone());
        let Operation::Sum(registers) = &mut dense_sum.operation else {
            unreachable!("it is a sum")
        };
        registers.clear();
        self.factors.clear();
        let mut of_gradient = 0.0;
        for (&term, &factor) in terms.iter().zip(factors) {
            let (term, factor) = if term == gradient {
                of_gradient = factor;
                (point, factor * l2)
            } else {
                (term, factor)
            };
            if let Some(earlier) = registers.iter().position(|&earlier| earlier == term) {
                self.factors[earlier] += factor;
            } else {
                // A sum may read its target only as its first term.
                let place = if term == sum.target { 0 } else { registers.len() };
                registers.insert(place, term);
                self.factors.insert(place, factor);
            }
        }
        dense_sum.target = sum.target;
        dense_sum.spends = [false; MOST_TERMS];
        dense_sum.spends[0] = sum.spends[0] && registers[0] == terms[0];
        of_gradient
    }
}

fn play_densely(
    program: &Program,
    tape: &Tape,
    places: std::ops::Range<usize>,
    state: &mut State,
    round: &mut Round,
) {
    if !places.is_empty() {
        state.apply_scale();
        play(program, tape, places, &mut state.parts, round);
    }
}

fn exchange_and_sum(
    exchange: Option<(&Instruction, u32)>,
    sum: &Instruction,
    factors: &[f64],
    registers: &mut [Matrix],
    round: &mut Round,
) {
    if let Some((exchange, pass)) = exchange {
        if exchange_and_add([exchange, sum], factors, pass, registers, round) {
            return;
        }
        execute(exchange, &[], pass, registers, round);
    }
    execute(sum, factors, 0, registers, round);
}
