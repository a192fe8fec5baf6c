//! The rate of a linear rule without noise, and the step at which that reaches 1.

use std::ops::RangeInclusive;

use gradtrack_numeric::linear::{
    Matrix, MatrixInternals, krylov_radius, limit_of_powers, spectral_radius,
};

use super::moves::{Move, blank_registers, carried_matrices, play};
use super::reach::{Probes, Reach};
use super::trace::Tracer;
use super::{Cycle, Quadratic};
use crate::iteration::{Batch, Step};
use crate::method::Rule;
use crate::rule::{Program, Register};

/// A rate this close to 1 does not count as growth, since a singular Hessian gives 1, give or take
/// rounding.
const MARGIN: f64 = 1e-11;
/// The tolerances for a rate that is shown to the user. In each such pair, the first applies to an
/// estimate below 1, and the second to one above.
const PRECISE: [f64; 2] = [1e-8; 2];
/// The tolerances for a rate near the stable step, where an eigenvalue just past 1 can hide for a
/// while among those just below.
const CAREFUL: [f64; 2] = [1e-3; 2];
/// The tolerances for a rate far from the stable step.
const ROUGH: [f64; 2] = [0.3, 1e-3];
/// The search for the stable step ends within this relative distance of the crossing. The root of
/// the secant, which it returns, is far nearer than that.
const CLOSENESS: f64 = 1e-7;
/// The same distance for a state that is too large for the dense solver.
const CLOSENESS_IF_LARGE: f64 = 3e-5;
/// States up to this size go straight to the dense eigenvalue solver.
const ALWAYS_DENSE_SIZE: usize = 48;
/// States up to this size go to the dense solver if Krylov's method is slow to settle.
const MAX_DENSE_SIZE: usize = 640;
/// The largest state from which an eigenvalue of 1 is removed.
const DEFLATED_SIZE: usize = 1100;
/// The iterations of the rule that Krylov's method may take before the dense solver takes over.
const KRYLOV_ITERATIONS: u64 = 16_000;
/// The iterations that it may take for a state that is too large for the dense solver.
const KRYLOV_ITERATIONS_IF_LARGE: u64 = 130_000;
/// The iterations that coefficients, such as push-sum weights, may take to settle.
const SETTLING: u64 = 20_000;
/// The stable step is sought from 2^-30/L to 2^20/L.
const OCTAVES: RangeInclusive<i32> = -30..=20;

/// The exact rate of a rule without noise, or the reason why it cannot be given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rate {
    /// The factor by which the error is multiplied in one iteration.
    Of(f64),
    /// The last estimate of a search that did not settle.
    About(f64),
    /// One period of the rule shrinks the error so much that rounding hides the rate.
    TooFast,
    /// The error grows so fast that the numbers overflow within one period.
    TooLarge,
    /// An eigenvalue of 1 hides the rate, and the state is too large for that eigenvalue to be
    /// removed.
    Hidden,
}

/// The outcome of the search for the step above which a rule diverges without noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StableStep {
    At(f64),
    /// Every step that was tried is stable.
    Unbounded,
    /// No step that was tried is stable.
    Lacking,
}

/// One period of the noise-free rule, on the subspace that it can reach.
struct PeriodMap<'a> {
    instance: &'a Quadratic<'a>,
    program: &'a Program,
    carried: Vec<Register>,
    /// The moves of the start and the first updates, before the cycle begins.
    lead_in: Vec<Move>,
    moves: Vec<Move>,
    period: u64,
}

impl<'a> PeriodMap<'a> {
    /// Builds the map for a run of `last` iterations. Returns `None` if the updates do not come to
    /// repeat.
    fn of(instance: &'a Quadratic<'a>, program: &'a Program, last: u64) -> Option<Self> {
        let Cycle { from, period } = Cycle::of(program, instance.network, last)?;
        let mut tracer = Tracer::new(instance, program, &Batch::Exact);
        let mut next = |count: u64, kept: u64| {
            let mut moves = Vec::new();
            for done in 0..count {
                let trace = tracer.advance()?;
                moves.extend(trace.moves.into_iter().filter(|_| done < kept));
            }
            Some(moves)
        };
        let lead_in = next(from, 50)?;
        let mut moves = next(period, period)?;
        let has_columns = moves.iter().any(|step| matches!(step, Move::Scale(..)));
        let mut has_settled = !has_columns;
        for _ in 0..SETTLING.div_ceil(period) {
            if has_settled {
                let carried = carried_matrices(program);
                return Some(Self { instance, program, carried, lead_in, moves, period });
            }
            let earlier = std::mem::replace(&mut moves, next(period, period)?);
            has_settled = moves.iter().zip(&earlier).all(|(now, then)| are_alike(now, then));
        }
        None
    }

    /// Returns how much some probes change over one period. Taking the change leaves out whatever
    /// the rule merely keeps, such as a copy of x(0).
    fn changes(&self, count: Option<usize>) -> Probes<'a> {
        let mut probes = Probes::new(self.instance, self.program, 0.0, count);
        probes.scatter_start();
        probes.advance(&self.lead_in);
        // After one period for each carried matrix, every matrix has had its effect on every other.
        (0..=self.carried.len()).for_each(|_| probes.advance(&self.moves));
        let before = probes.registers.clone();
        probes.advance(&self.moves);
        probes.registers.iter_mut().zip(&before).for_each(|(now, then)| now.add_scaled(-1.0, then));
        probes
    }

    /// Returns the subspace that the rule can reach. `known` may hold the one found at another
    /// step, which is kept if it holds here too, as it usually does.
    fn reach<'r>(&self, known: &'r mut Option<Reach>) -> &'r Reach {
        let kept = known.take().filter(|reach| reach.holds_for(&self.changes(Some(2))));
        known.insert(kept.unwrap_or_else(|| Reach::of(&self.changes(None))))
    }

    /// A function that applies the map to `width` states side by side.
    fn applier(&self, reach: &Reach, width: usize) -> impl FnMut(&mut [f64]) {
        let Self { instance, program, carried, moves, .. } = self;
        let mut registers =
            blank_registers(program, instance.agents(), instance.dimension() * width);
        let (mut mixer, mut spare) = (instance.mixer(), Vec::new());
        move |states| {
            let length = instance.size() * width;
            for (&register, values) in carried.iter().zip(states.chunks(length)) {
                registers[register].values_mut().copy_from_slice(values);
            }
            reach.restore(&mut registers, &mut spare);
            play(moves, &mut registers, &mut mixer, |point, _, out| {
                instance.apply_hessians(point, out);
            });
            for (&register, values) in carried.iter().zip(states.chunks_mut(length)) {
                values.copy_from_slice(registers[register].values());
            }
        }
    }

    fn size(&self) -> usize {
        self.carried.len() * self.instance.size()
    }

    /// Returns the map as a dense matrix, or `None` if its entries overflow.
    fn matrix(&self, reach: &Reach) -> Option<Matrix> {
        let mut map = Matrix::identity(self.size());
        self.applier(reach, self.size())(map.values_mut());
        map.values().iter().all(|value| value.abs() < 1e150).then_some(map)
    }

    fn radius(&self, reach: &Reach, tolerances: [f64; 2]) -> Result<f64, f64> {
        let dense = || self.matrix(reach).map_or(f64::INFINITY, |map| spectral_radius(&map));
        let gradients = self.moves.iter().filter(|step| matches!(step, Move::Source(..))).count();
        radius_of(
            self.size(),
            self.period.max(gradients as u64),
            self.applier(reach, 1),
            tolerances,
            dense,
        )
    }

    /// Finds the rate when an eigenvalue of 1 hides it.
    ///
    /// Some sums are conserved only because the same Hessian acts twice, as the sum of y − ∇f(x) is
    /// in `y = mix(y) + grad(z) - grad(x)`. The probes miss those sums, so here the limit of the
    /// map's powers is subtracted from it, which removes that eigenvalue.
    fn deflated_rate(&self, reach: &Reach) -> Rate {
        let Some(mut map) = (self.size() <= DEFLATED_SIZE).then(|| self.matrix(reach)).flatten()
        else {
            return Rate::Hidden;
        };
        let Some(limit) = limit_of_powers(&map) else { return Rate::Of(1.0) };
        map.add_scaled(-1.0, &limit);
        let mut spare = vec![0.0; self.size()];
        let apply = |vector: &mut [f64]| {
            map.multiply(vector, &mut spare);
            vector.copy_from_slice(&spare);
        };
        // A dense product takes as long as many iterations of the rule, and is counted as 16.
        self.per_iteration(radius_of(self.size(), 16, apply, PRECISE, || spectral_radius(&map)))
    }

    /// By how much the rate exceeds 1, roughly.
    fn excess(&self, known: &mut Option<Reach>, tolerances: [f64; 2]) -> f64 {
        let (Ok(radius) | Err(radius)) = self.radius(self.reach(known), tolerances);
        libm::pow(radius, 1.0 / self.period as f64) - 1.0 - MARGIN
    }

    fn per_iteration(&self, found: Result<f64, f64>) -> Rate {
        let (Ok(radius) | Err(radius)) = found;
        let rate = libm::pow(radius, 1.0 / self.period as f64);
        match radius {
            _ if !radius.is_finite() => Rate::TooLarge,
            ..1e-12 if self.period > 1 => Rate::TooFast,
            _ if found.is_ok() => Rate::Of(rate),
            _ => Rate::About(rate),
        }
    }
}

/// Finds the spectral radius of the map `apply`, one call of which takes as long as this many
/// `iterations` of the rule. `dense` computes the same with the dense solver. `Err` holds an
/// estimate that did not settle.
fn radius_of(
    size: usize,
    iterations: u64,
    apply: impl FnMut(&mut [f64]),
    tolerances: [f64; 2],
    dense: impl Fn() -> f64,
) -> Result<f64, f64> {
    if size <= ALWAYS_DENSE_SIZE {
        return Ok(dense());
    }
    let may_go_dense = size <= MAX_DENSE_SIZE;
    let allowed = if may_go_dense { KRYLOV_ITERATIONS } else { KRYLOV_ITERATIONS_IF_LARGE };
    match krylov_radius(size, apply, tolerances, allowed / iterations) {
        Err(_) if may_go_dense => Ok(dense()),
        found => found,
    }
}

fn are_alike(now: &Move, then: &Move) -> bool {
    let (Move::Scale(_, _, now), Move::Scale(_, _, then)) = (now, then) else { return true };
    now.iter().zip(then).all(|(now, then)| (now - then).abs() <= 1e-14 * now.abs())
}

/// Computes the exact rate of a linear rule in a run of `last` iterations. Returns `None` if its
/// updates do not come to repeat.
pub fn exact_rate(instance: &Quadratic, program: &Program, last: u64) -> Option<Rate> {
    let (map, mut reach) = (PeriodMap::of(instance, program, last)?, None);
    let reach = map.reach(&mut reach);
    Some(match map.radius(reach, PRECISE) {
        Ok(radius) | Err(radius) if (radius - 1.0).abs() < MARGIN => map.deflated_rate(reach),
        found => map.per_iteration(found),
    })
}

/// Whether the exact rate is at most 1, which is quicker to tell than the rate itself.
pub fn is_stable(instance: &Quadratic, program: &Program, last: u64) -> Option<bool> {
    Some(PeriodMap::of(instance, program, last)?.excess(&mut None, CAREFUL) <= 0.0)
}

/// Finds the constant step, common to all agents, at which the rule first stops being stable as the
/// step rises from a stable one. Returns `None` if its updates do not come to repeat.
pub fn stable_step(instance: &Quadratic, rule: &Rule, last: u64) -> Option<StableStep> {
    let mut reach = None;
    let mut excess_at = |step: f64, tolerances| {
        // A step at which the rule's own numbers fail is as unusable as one that diverges.
        let Ok(rule) = rule.with_step(&Step::Constant(step), instance.constants()) else {
            return Some(f64::INFINITY);
        };
        Some(PeriodMap::of(instance, &rule.program, last)?.excess(&mut reach, tolerances))
    };
    let step_of = |octave: i32| libm::ldexp(1.0 / instance.curvature().smoothness, octave);
    let mut octave = -2;
    let mut excess = excess_at(step_of(octave), ROUGH)?;
    let is_rising = excess <= 0.0;
    loop {
        let next = octave + if is_rising { 1 } else { -1 };
        if !OCTAVES.contains(&next) {
            return Some(if is_rising { StableStep::Unbounded } else { StableStep::Lacking });
        }
        let next_excess = excess_at(step_of(next), ROUGH)?;
        if (next_excess <= 0.0) != is_rising {
            let above = Trial { step: step_of(octave.max(next)), excess: excess.max(next_excess) };
            let size = carried_matrices(&rule.program).len() * instance.size();
            let closeness = if size > MAX_DENSE_SIZE { CLOSENESS_IF_LARGE } else { CLOSENESS };
            // The stable end was judged roughly, so the crossing may lie a little below it.
            let below = 0.99 * step_of(octave.min(next));
            return crossing(below, above, closeness, excess_at).map(StableStep::At);
        }
        (octave, excess) = (next, next_excess);
    }
}

/// A step that has been tried, and by how much its rate exceeds 1.
#[derive(Clone, Copy)]
struct Trial {
    step: f64,
    excess: f64,
}

/// Finds the step at which the excess passes 0, between the stable step `below` and the unstable
/// one `above`.
///
/// Below the crossing another eigenvalue is usually the largest, so secants are drawn only through
/// points above it.
fn crossing(
    mut below: f64,
    mut above: Trial,
    closeness: f64,
    mut excess_at: impl FnMut(f64, [f64; 2]) -> Option<f64>,
) -> Option<f64> {
    let mut further: Option<Trial> = None;
    let mut has_missed = false;
    for _ in 0..60 {
        let secant = further
            .map(|further| {
                above.step
                    - above.excess * (further.step - above.step) / (further.excess - above.excess)
            })
            .filter(|root| (below * (1.0 - 1e-9)..=above.step).contains(root));
        if above.step - below <= 1e-10 * below {
            break;
        }
        let step = match secant {
            Some(root)
                if above.step - root <= closeness * root && above.excess < 1e3 * closeness =>
            {
                return Some(root);
            }
            // Aiming a little high keeps the next point above, where it is of use.
            Some(root) => {
                root.max(below) + (above.step - root) * if has_missed { 0.5 } else { 0.02 }
            }
            None => (below + above.step) / 2.0,
        };
        let step = if step < above.step { step } else { (below + above.step) / 2.0 };
        let excess = excess_at(step, if above.excess < 0.1 { CAREFUL } else { ROUGH })?;
        has_missed = excess <= 0.0;
        if has_missed {
            below = step;
        } else {
            further = Some(above).filter(|above| above.excess.is_finite());
            above = Trial { step, excess };
        }
    }
    Some(below)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A shift along a line has no eigenvalue but 0, which short Krylov spaces cannot see.
    #[test]
    fn a_search_that_runs_out_of_work_says_so() {
        let shift = |vector: &mut [f64]| {
            vector.rotate_right(1);
            vector[0] = 0.0;
        };
        let found = radius_of(1000, 1000, shift, PRECISE, || unreachable!("too large"));
        assert!(found.is_err(), "{found:?}");
    }
}
