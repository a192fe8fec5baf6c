//! Runs a linear rule without noise, which gives its mean, and notes each iteration's moves.

use gradtrack_base::monitor::MonitorInternals;
use gradtrack_numeric::linear::Matrix;

use super::Quadratic;
use super::moves::{Move, live_before};
use crate::iteration::{Batch, Meter, Round, RoundInternals};
use crate::rule::{Machine, Operation, Program, Register, Sampling};

/// One call that brings in noise: a batch at one point or two, or `normal()` at none.
pub struct Draw {
    /// The index of its first move in the trace.
    pub at: usize,
    /// The registers at which gradients are drawn, each with its mean.
    pub points: Vec<(Register, Matrix)>,
    /// The batch sizes: one for all agents, or one for each. It is empty for exact gradients with
    /// added noise.
    pub sizes: Vec<u64>,
}

/// What one iteration does to a deviation from the mean, and where noise enters it.
#[derive(Default)]
pub struct Trace {
    /// The moves in their order. Those of each draw number their noises from 0.
    pub moves: Vec<Move>,
    pub draws: Vec<Draw>,
}

/// Follows the mean of a linear rule, and gives the [`Trace`] of each iteration in turn.
pub struct Tracer<'a> {
    instance: &'a Quadratic<'a>,
    program: &'a Program,
    batch: &'a Batch,
    round: Round<'a>,
    machine: Machine<'a>,
    /// The meter of batch sizes. It is `None` until the start has shown whether it draws.
    meter: Option<Meter<'a>>,
    means: Vec<Matrix>,
    has_added_noise: bool,
    notes_shifts: bool,
    /// The iteration that the next trace leads to.
    pub iteration: u64,
}

impl<'a> Tracer<'a> {
    pub fn new(instance: &'a Quadratic<'a>, program: &'a Program, batch: &'a Batch) -> Self {
        let conditions = instance.conditions(program, &Batch::Exact);
        let round = Round::new(conditions, instance.monitor, 0);
        let mut machine = Machine::new(program, 0, 0);
        let means = machine.blank_state(&round).parts;
        Self {
            instance,
            program,
            batch,
            round,
            machine,
            meter: None,
            means,
            has_added_noise: false,
            notes_shifts: false,
            iteration: 0,
        }
    }

    /// Makes exact gradients count as draws too, if the problem adds noise to them.
    pub fn with_added_noise(self) -> Self {
        Self { has_added_noise: self.instance.problem.gradient_noise() > 0.0, ..self }
    }

    /// Makes the traces hold each [`Move::Shift`] too.
    pub fn with_shifts(self) -> Self {
        Self { notes_shifts: true, ..self }
    }

    /// The expected value of every register.
    pub fn means(&self) -> &[Matrix] {
        &self.means
    }

    /// The same registers, from which the next iteration goes on even if they are changed.
    pub fn means_mut(&mut self) -> &mut [Matrix] {
        &mut self.means
    }

    /// The expected value of X.
    pub fn mean(&self) -> &Matrix {
        &self.means[0]
    }

    /// Runs the start or the next iteration, and returns its trace. Returns `None` if the job is
    /// stopped, or if the rule fails here, as it may past the end of a run.
    pub fn advance(&mut self) -> Option<Trace> {
        let Self {
            instance,
            program,
            batch,
            round,
            machine,
            meter,
            means,
            has_added_noise,
            notes_shifts,
            iteration,
        } = self;
        if instance.monitor.is_stopped() {
            return None;
        }
        round.begin(*iteration);
        let gradients = machine.prepare(round).ok()?;
        let meter = meter.get_or_insert_with(|| Meter::new(gradients > 0, batch, instance.problem));
        meter.advance_to(*iteration);
        let turn = instance.network.turn_of(*iteration);
        *iteration += 1;

        let mut trace = Trace::default();
        for (instruction, numbers, _) in machine.unroller.tape.steps(program) {
            let target = instruction.target;
            let (pairs, sizes) = match instruction.operation {
                Operation::Gradient(point, sampling) => {
                    let sizes = match sampling {
                        Sampling::Batch => meter.sizes.clone(),
                        Sampling::Sized => vec![numbers[0] as u64],
                        Sampling::Exact => Vec::new(),
                    };
                    (vec![(target, Some(point))], sizes)
                }
                Operation::Gradients { points: [v, w], second } => {
                    (vec![(target, Some(v)), (second, Some(w))], meter.sizes.clone())
                }
                Operation::Normal => (vec![(target, None)], vec![1]),
                Operation::Sum(_)
                | Operation::Copy(_)
                | Operation::Swap(_)
                | Operation::Unary(..)
                | Operation::Binary(..)
                | Operation::Norm(_)
                | Operation::RowSum(_)
                | Operation::Value(_)
                | Operation::Where(_)
                | Operation::Exchange(..)
                | Operation::Saga { .. }
                | Operation::Compress(..)
                | Operation::Prox(_) => {
                    trace.moves.extend(Move::of(instruction, numbers, means, program, turn));
                    if *notes_shifts {
                        trace.moves.extend(Move::shift_of(instruction, numbers, means, program));
                    }
                    Machine::execute(instruction, numbers, means, round);
                    continue;
                }
            };
            let is_noisy = !sizes.is_empty() || *has_added_noise;
            if is_noisy {
                let points = pairs.iter().filter_map(|&(_, point)| point);
                let points = points.map(|point| (point, means[point].clone())).collect();
                trace.draws.push(Draw { at: trace.moves.len(), points, sizes });
            }
            for (noise, (target, point)) in pairs.into_iter().enumerate() {
                trace.moves.push(Move::Source(target, point, is_noisy.then_some(noise)));
                let mut out = std::mem::take(&mut means[target]);
                match point {
                    Some(point) => round.sampler.without_noise(&means[point], &[], &mut out),
                    None => out.values_mut().fill(0.0),
                }
                means[target] = out;
            }
        }
        Some(trace)
    }
}

impl Trace {
    /// Moves ahead of the last draw whatever need not wait for it, provided that fewer matrices are
    /// then live at that draw. Gradient tracking, for example, then keeps `mix(y) - g` in place of
    /// both y and g, which halves the work.
    pub fn hasten(&mut self, carried: &[Register]) {
        let Some(Draw { at, .. }) = self.draws.last_mut() else { return };
        let (mut early, mut late) = (Vec::new(), Vec::<Move>::new());
        for step in &self.moves[*at..] {
            let is_ready =
                |register| !late.iter().flat_map(Move::changes).any(|changed| changed == register);
            let is_free = |register| {
                is_ready(register)
                    && !late.iter().flat_map(Move::reads).any(|read| read == register)
            };
            match step {
                Move::Source(..) => late.push(step.clone()),
                _ if step.reads().all(is_ready) && step.changes().all(is_free) => {
                    early.push(step.clone());
                }
                Move::Sum(target, terms)
                    if is_free(*target)
                        && terms.first().is_some_and(|&(_, first)| is_ready(first)) =>
                {
                    let (ready, mut rest): (_, Vec<_>) =
                        terms.iter().partition(|&&(_, register)| is_ready(register));
                    early.push(Move::Sum(*target, ready));
                    rest.insert(0, (1.0, *target));
                    late.push(Move::Sum(*target, rest));
                }
                Move::Sum(..)
                | Move::Swap(..)
                | Move::Scale(..)
                | Move::Exchange(..)
                | Move::Shift(..) => late.push(step.clone()),
            }
            // A long tail would take long to sort, and gains little.
            if late.len() > 32 {
                return;
            }
        }
        if live_before(&late, carried).len() < live_before(&self.moves[*at..], carried).len() {
            self.moves.truncate(*at);
            self.moves.extend(early);
            *at = self.moves.len();
            self.moves.extend(late);
        }
    }
}
