//! One period of a linear rule without noise, as a linear map of its state.

use gradtrack_numeric::linear::{
    Matrix, MatrixInternals, Radius, distance_squared, krylov_radius, spectral_radius,
};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::moves::{Move, blank_registers, carried_matrices, play};
use super::probes::{Count, Inputs, Probes, Sample, largest};
use super::reach::Reach;
use super::trace::Tracer;
use super::{Cycle, NoCycle, Quadratic};
use crate::iteration::{Batch, Growth};
use crate::rule::{Program, Register};

/// States up to this size go straight to the dense eigenvalue solver.
pub const ALWAYS_DENSE_SIZE: usize = 48;
/// States up to this size go to the dense solver if Krylov's method is slow to settle.
pub const MAX_DENSE_SIZE: usize = 640;
/// The iterations of the rule that Krylov's method may take before the dense solver takes over.
const KRYLOV_ITERATIONS: u64 = 16_000;
/// The iterations that it may take for a state that is too large for the dense solver.
const KRYLOV_ITERATIONS_IF_LARGE: u64 = 130_000;
/// The iterations that coefficients, such as push-sum weights, may take to settle.
const SETTLING: u64 = 20_000;

/// The moves of one period of a rule, and what is known of how it gets there.
pub struct Period<'a> {
    instance: &'a Quadratic<'a>,
    program: &'a Program,
    carried: Vec<Register>,
    /// The moves of the start and the first updates, before the cycle begins.
    lead_in: Vec<Move>,
    moves: Vec<Move>,
    pub iterations: u64,
    /// The iteration that the first of the period's updates leads to.
    pub begins_at: u64,
    /// The registers of the run without noise, before and after one period.
    passage: [Vec<Matrix>; 2],
    gains: Inputs,
}

/// The map of a period on the subspace that the rule can reach. Its states are vectors in which
/// each variable is measured in a unit of its own, so that all entries are of like size.
pub struct PeriodMap<'a> {
    pub period: Period<'a>,
    pub reach: Reach,
    /// The unit of each carried matrix, which is a power of two.
    units: Vec<f64>,
}

impl<'a> Period<'a> {
    /// Follows a rule until its updates repeat, in a run of `last` iterations.
    pub fn of(
        instance: &'a Quadratic<'a>,
        program: &'a Program,
        has_exact_batches: bool,
        last: u64,
    ) -> Result<Self, NoCycle> {
        let Cycle { from, period } = Cycle::of(program, instance.network, last)?;
        let batch = if has_exact_batches {
            Batch::Exact
        } else {
            Batch::Sampled(vec![Growth::Constant(1)])
        };
        let mut tracer = Tracer::new(instance, program, &batch).with_added_noise().with_shifts();
        let follow = |tracer: &mut Tracer, count: u64, kept: u64| {
            let mut moves = Vec::new();
            for done in 0..count {
                let trace = tracer.advance().ok_or(NoCycle::RuleFails)?;
                moves.extend(trace.moves.into_iter().filter(|_| done < kept));
            }
            Ok(moves)
        };
        let lead_in = follow(&mut tracer, from, 50)?;
        let mut earlier: Vec<Move> = Vec::new();
        for _ in 0..=SETTLING.div_ceil(period) {
            let before = tracer.means().to_vec();
            let moves = follow(&mut tracer, period, period)?;
            let has_columns = moves.iter().any(|step| matches!(step, Move::Scale(..)));
            if has_columns && (earlier.is_empty() || !moves.iter().zip(&earlier).all(are_alike)) {
                earlier = moves;
                continue;
            }
            let gains = Inputs::gains(instance, program, &[&lead_in, &moves, &moves]);
            return Ok(Self {
                instance,
                program,
                carried: carried_matrices(program),
                lead_in,
                moves,
                iterations: period,
                begins_at: tracer.iteration - period,
                passage: [before, tracer.means().to_vec()],
                gains,
            });
        }
        Err(NoCycle::Unsettled(SETTLING))
    }

    /// About how far gradients of size 1 move x in one period: the step, in a plain method.
    pub fn effective_step(&self) -> f64 {
        self.gains.gradients / self.gains.start
    }

    /// The changes of some probes over `extra` more periods than it takes for every matrix to have
    /// had its effect on every other.
    fn changes(&self, count: Count, extra: usize) -> Sample {
        let sizes = Inputs::balanced(self.gains, self.instance);
        let mut probes = Probes::new(self.instance, self.program, sizes, count);
        probes.advance(&self.lead_in);
        probes.changes(&self.moves, self.carried.len() + 1 + extra)
    }

    /// Makes the map. `known` may be the subspace that was found at another step, which is kept if
    /// it holds here too, as it usually does.
    pub fn into_map(self, known: Option<Reach>) -> PeriodMap<'a> {
        // These probes go on for longer than those that find the subspace. If they leave it, a few
        // periods were too few to show it all, and the whole space takes its place.
        let check = self.changes(Count::ToCheck, 2);
        let holds = |reach: &Reach| reach.holds_for(&check);
        let found = || Some(Reach::of(&self.changes(Count::ToFind, 0))).filter(holds);
        let reach = known.filter(holds).or_else(found).unwrap_or_default();
        let size = |register: Register| check.rounding[register] / f64::EPSILON;
        let unit = |&register: &Register| match size(register) / size(0) {
            ratio if ratio.is_normal() => libm::exp2(libm::log2(ratio).round()),
            _ => 1.0,
        };
        let units = self.carried.iter().map(unit).collect();
        PeriodMap { period: self, reach, units }
    }
}

impl PeriodMap<'_> {
    /// The number of entries in a state.
    pub fn size(&self) -> usize {
        self.units.len() * self.period.instance.size()
    }

    /// Whether nothing moves x by more than rounding.
    pub fn is_still(&self) -> bool {
        self.reach.excludes_x(self.period.instance.agents())
    }

    /// The entries of a state that hold x.
    pub fn x_in<'s>(&self, state: &'s [f64]) -> &'s [f64] {
        let Period { instance, carried, .. } = &self.period;
        let place = carried.iter().position(|&register| register == 0);
        &state[place.expect("every rule carries x") * instance.size()..][..instance.size()]
    }

    /// Writes the carried `registers` to `states`, each in its unit.
    fn store(&self, registers: &[Matrix], states: &mut [f64]) {
        let parts = states.chunks_mut(states.len() / self.units.len());
        for ((&register, unit), part) in self.period.carried.iter().zip(&self.units).zip(parts) {
            let (values, factor) = (registers[register].values(), 1.0 / unit);
            part.iter_mut().zip(values).for_each(|(entry, value)| *entry = factor * value);
        }
    }

    /// Writes `states` to the carried `registers`, which undoes [`store`](Self::store).
    pub fn load(&self, states: &[f64], registers: &mut [Matrix]) {
        let parts = states.chunks(states.len() / self.units.len());
        for ((&register, unit), part) in self.period.carried.iter().zip(&self.units).zip(parts) {
            let values = registers[register].values_mut();
            values.iter_mut().zip(part).for_each(|(value, entry)| *value = unit * entry);
        }
    }

    pub fn state_of(&self, registers: &[Matrix]) -> Vec<f64> {
        let mut state = vec![0.0; self.size()];
        self.store(registers, &mut state);
        state
    }

    /// Puts a change of the state back into the subspace, which rounding may have made it leave.
    pub fn confine(&self, change: &mut [f64]) {
        self.confine_to(&self.reach, change);
    }

    /// About how far a confined `change` lies from the true subspace, which is known only to
    /// within rounding. That is judged by finding the subspace again, with other probes.
    pub fn doubt_about(&self, change: &[f64]) -> f64 {
        let mut confined = change.to_vec();
        self.confine_to(&Reach::of(&self.period.changes(Count::ToFind, 3)), &mut confined);
        distance_squared(change, &confined).sqrt()
    }

    fn confine_to(&self, reach: &Reach, change: &mut [f64]) {
        let Period { instance, program, .. } = self.period;
        let mut registers = blank_registers(program, instance.agents(), instance.dimension());
        self.load(change, &mut registers);
        reach.restore(&mut registers, &mut Vec::new());
        self.store(&registers, change);
    }

    /// A function that applies the map to `width` states side by side.
    pub fn applier(&self, width: usize) -> impl FnMut(&mut [f64]) {
        let Period { instance, program, moves, .. } = &self.period;
        let mut registers =
            blank_registers(program, instance.agents(), instance.dimension() * width);
        let (mut mixer, mut spare) = (instance.mixer(), Vec::new());
        move |states| {
            self.load(states, &mut registers);
            self.reach.restore(&mut registers, &mut spare);
            play(moves, &mut registers, &mut mixer, |point, _, out| {
                instance.apply_hessians(point, out);
            });
            self.store(&registers, states);
        }
    }

    /// Returns the map as a dense matrix, or `None` if its entries overflow.
    pub fn matrix(&self) -> Option<Matrix> {
        let mut map = Matrix::identity(self.size());
        self.applier(self.size())(map.values_mut());
        map.values().iter().all(|value| value.abs() < 1e150).then_some(map)
    }

    /// Finds the map's spectral radius.
    pub fn radius(&self, tolerances: [f64; 2]) -> Radius {
        let dense = || self.matrix().map_or(f64::INFINITY, |map| spectral_radius(&map));
        let Period { moves, iterations, .. } = &self.period;
        let gradients = moves.iter().filter(|step| matches!(step, Move::Source(..))).count();
        let work = (*iterations).max(gradients as u64);
        radius_of(self.size(), work, self.applier(1), tolerances, dense)
    }

    /// The states of the run without noise, before and after one period.
    pub fn passage(&self) -> [Vec<f64>; 2] {
        self.period.passage.each_ref().map(|registers| self.state_of(registers))
    }

    /// The state that one period of noise leads to from 0. Unlike the probes' noise, this has only
    /// the directions that the problem's noise has, and is absent where the run has none.
    pub fn response_to_noise(&self) -> Vec<f64> {
        let Period { instance, program, moves, gains, .. } = &self.period;
        let (agents, dimension) = (instance.agents(), instance.dimension());
        let sizes = Inputs::balanced(*gains, instance);
        let directions: Vec<Matrix> = (0..agents).map(|agent| instance.noise_of(agent)).collect();
        let mut random = Random::new(Address::new(0, Purpose::Solver));
        let mut noise = Matrix::zeros(agents, dimension);
        let mut registers = blank_registers(program, agents, dimension);
        play(moves, &mut registers, &mut instance.mixer(), |point, index, out| {
            instance.apply_hessians(point, out);
            // The second gradient of a pair has the noise of the first, once their points meet.
            for (agent, directions) in directions.iter().enumerate().filter(|_| index == Some(0)) {
                let normals = random.normals(dimension);
                match point {
                    Some(_) => directions.multiply(normals, noise.row_mut(agent)),
                    None => noise.row_mut(agent).copy_from_slice(normals),
                }
            }
            let (size, length) =
                (point.map_or(sizes.normals, |_| sizes.gradients), largest(noise.values()));
            if index.is_some() && length > 0.0 {
                out.add_scaled(size / length, &noise);
            }
        });
        self.state_of(&registers)
    }
}

/// Finds the spectral radius of the map `apply`, one call of which takes as long as this many
/// `iterations` of the rule. `dense` computes the same with the dense solver.
pub fn radius_of(
    size: usize,
    iterations: u64,
    apply: impl FnMut(&mut [f64]),
    tolerances: [f64; 2],
    dense: impl Fn() -> f64,
) -> Radius {
    if size <= ALWAYS_DENSE_SIZE {
        return Radius::settled(dense());
    }
    let may_go_dense = size <= MAX_DENSE_SIZE;
    let allowed = if may_go_dense { KRYLOV_ITERATIONS } else { KRYLOV_ITERATIONS_IF_LARGE };
    match krylov_radius(size, apply, tolerances, allowed / iterations) {
        found if may_go_dense && !found.is_settled() => Radius::settled(dense()),
        found => found,
    }
}

fn are_alike((now, then): (&Move, &Move)) -> bool {
    let (Move::Scale(_, _, now), Move::Scale(_, _, then)) = (now, then) else { return true };
    now.iter().zip(then).all(|(now, then)| (now - then).abs() <= 1e-14 * now.abs())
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
        let found = radius_of(1000, 1000, shift, [1e-8; 2], || unreachable!("too large"));
        assert!(!found.is_settled(), "{found:?}");
    }
}
