//! Reads gauges on the state of one path, or on those of eight that are interleaved.

use std::ops::Range;

use gradtrack_base::error::Result;
use gradtrack_base::formula::Formula;
use gradtrack_model::agents::Agents;
use gradtrack_model::problem::{ExactWork, Model};
use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes};
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::acted::Acted;
use super::arithmetic::{Apply, average, reduce};
use super::gauge::{Call, Extent, Gauge, Held, Operation, Place, Room, RowSums};
use crate::iteration::Step;
use crate::rule::{FIRST_OWN_SLOT, ITERATION, Rows, STEP};

/// The numbers in a block, unless one row has more. A few blocks fit in the first-level cache.
const BLOCK: usize = 512;

/// A state at a recorded iteration.
#[derive(Clone, Copy)]
pub struct Moment<'s> {
    pub iteration: u64,
    /// X is this number times the first of the `matrices`.
    pub scale: f64,
    pub matrices: &'s [Matrix],
    /// Whether the second of the `matrices` is a tracker.
    pub has_tracker: bool,
    /// Gives the values of the rule's own single numbers, on the path in a lane.
    pub own_numbers: &'s dyn Fn(usize) -> &'s [f64],
}

/// The sizes of a run's values.
#[derive(Clone, Copy)]
struct Sizes {
    agents: usize,
    dimension: usize,
    /// The number of interleaved paths, which is 1 or 8.
    lanes: usize,
    agents_in_block: usize,
}

impl Sizes {
    /// The numbers in one row of a value, for all lanes together.
    #[inline(always)]
    fn width(self, extent: Extent) -> usize {
        if extent.is_vector { self.lanes * self.dimension } else { self.lanes }
    }

    fn matrix_for(self, room: &Room) -> Matrix {
        let rows = match room.extent.differs_by_agent {
            true if room.is_for_block => self.agents_in_block,
            true => self.agents,
            false => 1,
        };
        let mut matrix = Matrix::zeros(rows, self.width(room.extent));
        let constants = room.constant.iter().flat_map(Matrix::values);
        matrix
            .values_mut()
            .chunks_mut(self.lanes)
            .zip(constants)
            .for_each(|(out, &value)| out.fill(value));
        matrix
    }
}

/// The gauges of a run, with the room that reading them takes.
pub struct Reader<'a> {
    gauges: &'a [Gauge],
    problem: &'a dyn Model,
    step: &'a Step,
    sizes: Sizes,
    /// For each gauge, a matrix for each of its rooms.
    rooms: Vec<Vec<Matrix>>,
    acted: Acted,
    /// X itself, while the state holds only a multiple of it.
    scaled: Matrix,
    /// The slots of one path, for the formulas of single numbers.
    slots: Vec<f64>,
    /// The points of one path, and what the problem gives at them.
    of_one_path: [Matrix; 2],
}

impl<'a> Reader<'a> {
    /// A reader of this many interleaved paths, which is 1 or 8.
    pub fn new(gauges: &'a [Gauge], problem: &'a dyn Model, step: &'a Step, lanes: usize) -> Self {
        let (agents, dimension) = (problem.agents(), problem.dimension());
        let agents_in_block = (BLOCK / (lanes * dimension)).clamp(1, agents);
        let sizes = Sizes { agents, dimension, lanes, agents_in_block };
        let of_gauge =
            |gauge: &Gauge| gauge.rooms.iter().map(|room| sizes.matrix_for(room)).collect();
        Self {
            gauges,
            problem,
            step,
            sizes,
            rooms: gauges.iter().map(of_gauge).collect(),
            acted: Acted::default(),
            scaled: Matrix::default(),
            slots: Vec::new(),
            of_one_path: Default::default(),
        }
    }

    /// Learns who was `awake` in an iteration. A run that says so once must say so for every one.
    pub fn note_awake(&mut self, awake: Agents) {
        self.acted.note(awake, self.sizes.agents);
    }

    pub fn gauges(&self) -> &'a [Gauge] {
        self.gauges
    }

    /// Writes one vector to `out` for each gauge, with its reading for each path in that path's
    /// lane. `mean` is x̄.
    pub fn read(&mut self, moment: &Moment, mean: &[f64], out: &mut [Aligned]) -> Result<()> {
        if moment.scale != 1.0 {
            self.scaled.clone_from(&moment.matrices[0]);
            self.scaled.scale(moment.scale);
        }
        for (gauge, out) in out.iter_mut().enumerate() {
            *out = match self.sizes.lanes {
                1 => Kernel::active().run(Read::<1> { reader: self, gauge, moment, mean }),
                _ => Kernel::active().run(Read::<LANES> { reader: self, gauge, moment, mean }),
            }?;
        }
        self.acted.clear();
        Ok(())
    }

    fn write_number(&mut self, formula: &Formula, moment: &Moment, out: &mut [f64]) {
        let mut common = [0.0; FIRST_OWN_SLOT];
        common[ITERATION] = moment.iteration as f64;
        // A schedule need not be defined at the last iteration, from which no step is taken.
        let steps =
            [moment.iteration, moment.iteration.saturating_sub(1)].map(|k| self.step.at(k, 0));
        common[STEP] = if steps[0].is_finite() { steps[0] } else { steps[1] };
        for (lane, out) in out.iter_mut().enumerate() {
            self.slots.clear();
            self.slots.extend(common.iter().chain((moment.own_numbers)(lane)));
            *out = formula.value(&self.slots);
        }
    }
}

/// The job of reading one gauge on `L` interleaved paths.
struct Read<'j, 'a, 's, const L: usize> {
    reader: &'j mut Reader<'a>,
    /// The gauge's place among the reader's.
    gauge: usize,
    moment: &'j Moment<'s>,
    mean: &'j [f64],
}

impl<const L: usize> Job for Read<'_, '_, '_, L> {
    type Output = Result<Aligned>;

    #[inline(always)]
    fn run<V: Lanes>(mut self) -> Result<Aligned> {
        let gauge = &self.reader.gauges[self.gauge];
        for (room, operation) in &gauge.steps {
            let mut out = std::mem::take(self.room(*room));
            let outcome = self.carry_out(operation, &mut out);
            *self.room(*room) = out;
            outcome?;
        }
        let reading = reduce::<V, L>(gauge.over_agents, self.rows(gauge.result).values);
        let reading = V::load_padded(&reading);
        Ok(Aligned(if gauge.ends_in_root { reading.sqrt() } else { reading }.to_array()))
    }
}

impl<const L: usize> Read<'_, '_, '_, L> {
    #[inline(always)]
    fn room(&mut self, room: usize) -> &mut Matrix {
        &mut self.reader.rooms[self.gauge][room]
    }

    #[inline(always)]
    fn rows(&self, held: Held) -> Rows<'_> {
        self.rows_of(0..self.reader.sizes.agents, held)
    }

    /// The rows of these `agents`, which must be those of the current block if it holds the value.
    #[inline(always)]
    fn rows_of(&self, agents: Range<usize>, held: Held) -> Rows<'_> {
        let Reader { gauges, rooms, scaled, sizes, .. } = &*self.reader;
        let (values, is_for_block) = match held.place {
            Place::State(0) if self.moment.scale != 1.0 => (scaled.values(), false),
            Place::State(register) => (self.moment.matrices[register].values(), false),
            Place::Mean => (self.mean, false),
            Place::Room(room) => {
                (rooms[self.gauge][room].values(), gauges[self.gauge].rooms[room].is_for_block)
            }
        };
        let width = sizes.width(held.extent);
        if !held.extent.differs_by_agent {
            return Rows { values: &values[..width], width, stride: 0 };
        }
        let first = if is_for_block { 0 } else { agents.start };
        Rows { values: &values[first * width..][..agents.len() * width], width, stride: width }
    }

    /// Makes a `call` for these `agents`, whose values have rows of this `width`. It is a job of
    /// its own, so that its loops are compiled once.
    #[inline(always)]
    fn call<const SUMS: bool>(
        &self,
        agents: Range<usize>,
        call: &Call,
        width: usize,
        out: &mut [f64],
    ) {
        let mut arguments = [Rows { values: &[], width: 0, stride: 0 }; 4];
        for (rows, &held) in arguments.iter_mut().zip(&call.arguments) {
            *rows = self.rows_of(agents.clone(), held);
        }
        let (function, arguments) = (call.function, &arguments);
        Kernel::active().run(Apply::<L, SUMS> { function, arguments, width, out });
    }

    /// Writes the `sums` of all agents to `out`, apart from those that are there already.
    #[inline(always)]
    fn write_row_sums(&mut self, sums: &RowSums, out: &mut Matrix) {
        let few = self.reader.acted.few().filter(|_| sums.is_local).map(<[_]>::len);
        // Without calls there is nothing to keep in the cache.
        let length =
            if sums.calls.is_empty() { out.rows() } else { self.reader.sizes.agents_in_block };
        let mut next = 0;
        while next < few.unwrap_or(out.rows()) {
            let agents = match self.reader.acted.few().filter(|_| sums.is_local) {
                Some(few) => few[next] as usize..few[next] as usize + 1,
                None => next..out.rows().min(next + length),
            };
            next += agents.len();
            self.write_block(sums, agents, out);
        }
    }

    #[inline(always)]
    fn write_block(&mut self, sums: &RowSums, agents: Range<usize>, out: &mut Matrix) {
        let width = self.reader.sizes.width(Extent::MATRIX);
        for (room, call) in &sums.calls {
            let mut matrix = std::mem::take(self.room(*room));
            let values = &mut matrix.values_mut()[..agents.len() * width];
            self.call::<false>(agents.clone(), call, width, values);
            *self.room(*room) = matrix;
        }
        let out = &mut out.values_mut()[agents.start * L..agents.end * L];
        self.call::<true>(agents, &sums.term, width, out);
    }

    #[inline(always)]
    fn carry_out(&mut self, operation: &Operation, out: &mut Matrix) -> Result<()> {
        let Sizes { agents, dimension, .. } = self.reader.sizes;
        match *operation {
            Operation::Number(ref formula) => {
                self.reader.write_number(formula, self.moment, out.values_mut());
            }
            Operation::Call(ref call) => {
                self.call::<false>(0..agents, call, out.columns(), out.values_mut())
            }
            Operation::Average(of) => average(self.rows(of), agents, out.values_mut()),
            Operation::RowSums(ref sums) => self.write_row_sums(sums, out),
            Operation::ExactGradient(points) => {
                return self.ask_problem(points, out, exact_gradients);
            }
            Operation::LocalValue(points) => return self.ask_problem(points, out, local_values),
            Operation::OfProblem(place) => {
                assert!(
                    L == 1,
                    "a problem with functions of its own may fail, and is never bundled"
                );
                let mean = &self.mean[..dimension];
                out.values_mut()[0] = self.reader.problem.own_metric(place, mean)?;
            }
        }
        Ok(())
    }

    /// Has the problem answer a `question` at the `points` of each path in turn.
    #[inline(never)]
    fn ask_problem(
        &mut self,
        points: Held,
        out: &mut Matrix,
        question: fn(&dyn Model, &Matrix, &mut Matrix) -> Result<()>,
    ) -> Result<()> {
        let [mut x, mut answers] = std::mem::take(&mut self.reader.of_one_path);
        let Sizes { agents, dimension, .. } = self.reader.sizes;
        x.reshape(agents, dimension);
        answers.reshape(agents, out.columns() / L);
        for lane in 0..L {
            for agent in 0..agents {
                let row = self.rows(points).of(agent).as_chunks::<L>().0.iter().cycle();
                x.row_mut(agent).iter_mut().zip(row).for_each(|(x, lanes)| *x = lanes[lane]);
            }
            question(self.reader.problem, &x, &mut answers)?;
            let lanes = out.values_mut().as_chunks_mut::<L>().0.iter_mut();
            lanes.zip(answers.values()).for_each(|(lanes, &answer)| lanes[lane] = answer);
        }
        self.reader.of_one_path = [x, answers];
        Ok(())
    }
}

/// These are the true gradients, without the noise that a problem may add to a method's.
fn exact_gradients(problem: &dyn Model, x: &Matrix, out: &mut Matrix) -> Result<()> {
    let is_shared = problem.workload().shares_exact_gradients();
    problem.exact_gradients(x, ExactWork { agents: Agents::All(x.rows()), is_shared }, out)
}

fn local_values(problem: &dyn Model, x: &Matrix, out: &mut Matrix) -> Result<()> {
    let costs = problem.local_costs().expect("lowering has checked for them");
    for (agent, out) in out.values_mut().iter_mut().enumerate() {
        *out = costs.local_value(agent, x.row(agent));
    }
    Ok(())
}
