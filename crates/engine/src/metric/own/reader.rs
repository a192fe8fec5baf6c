//! Reads gauges on the state of one path, or on those of eight that are interleaved.

use gradtrack_base::error::Result;
use gradtrack_base::formula::Formula;
use gradtrack_model::agents::Agents;
use gradtrack_model::problem::{ExactWork, Model};
use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes};
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::arithmetic::{Term, average, binary, reduce, row_sums, unary};
use super::gauge::{Gauge, Held, Operation, Place};
use crate::iteration::Step;
use crate::rule::{FIRST_OWN_SLOT, ITERATION, Rows, STEP, choose};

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

/// The gauges of a run, with the room that reading them takes.
pub struct Reader<'a> {
    gauges: &'a [Gauge],
    problem: &'a dyn Model,
    step: &'a Step,
    /// The number of agents and the dimension.
    sizes: [usize; 2],
    rooms: Vec<Matrix>,
    /// X itself, while the state holds only a multiple of it.
    scaled: Matrix,
    /// The slots of one path, for the formulas of single numbers.
    slots: Vec<f64>,
    /// The points of one path, and what the problem gives at them.
    of_one_path: [Matrix; 2],
}

impl<'a> Reader<'a> {
    pub fn new(gauges: &'a [Gauge], problem: &'a dyn Model, step: &'a Step) -> Self {
        let rooms = gauges.iter().map(|gauge| gauge.rooms).max().unwrap_or(0);
        Self {
            gauges,
            problem,
            step,
            sizes: [problem.agents(), problem.dimension()],
            rooms: vec![Matrix::default(); rooms],
            scaled: Matrix::default(),
            slots: Vec::new(),
            of_one_path: Default::default(),
        }
    }

    pub fn gauges(&self) -> &'a [Gauge] {
        self.gauges
    }

    /// Writes one vector to `out` for each gauge, with its reading for each path in that path's
    /// lane. `mean` is x̄, and `lanes` is the number of interleaved paths, which is 1 or 8.
    pub fn read(
        &mut self,
        moment: &Moment,
        mean: &[f64],
        lanes: usize,
        out: &mut [Aligned],
    ) -> Result<()> {
        if moment.scale != 1.0 {
            self.scaled.clone_from(&moment.matrices[0]);
            self.scaled.scale(moment.scale);
        }
        match lanes {
            1 => Kernel::active().run(Read::<1> { reader: self, moment, mean, out }),
            _ => Kernel::active().run(Read::<LANES> { reader: self, moment, mean, out }),
        }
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

/// The job of reading all gauges on `L` interleaved paths.
struct Read<'j, 'a, 's, const L: usize> {
    reader: &'j mut Reader<'a>,
    moment: &'j Moment<'s>,
    mean: &'j [f64],
    out: &'j mut [Aligned],
}

impl<const L: usize> Job for Read<'_, '_, '_, L> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<V: Lanes>(mut self) -> Result<()> {
        for (place, gauge) in self.reader.gauges.iter().enumerate() {
            for (target, operation) in &gauge.steps {
                let Place::Room(room) = target.place else { unreachable!("steps write to rooms") };
                let mut out = std::mem::take(&mut self.reader.rooms[room]);
                let [rows, width] = self.sizes_of(*target);
                out.reshape(rows, width);
                let outcome = self.carry_out::<V>(operation, &mut out);
                self.reader.rooms[room] = out;
                outcome?;
            }
            let reading = reduce::<V, L>(gauge.over_agents, self.rows(gauge.result).values);
            let reading = V::load_padded(&reading);
            self.out[place].0 =
                if gauge.ends_in_root { reading.sqrt() } else { reading }.to_array();
        }
        Ok(())
    }
}

impl<const L: usize> Read<'_, '_, '_, L> {
    /// The number of a value's rows, and the numbers in each.
    #[inline(always)]
    fn sizes_of(&self, held: Held) -> [usize; 2] {
        let [agents, dimension] = self.reader.sizes;
        [
            if held.differs_by_agent { agents } else { 1 },
            if held.is_vector { L * dimension } else { L },
        ]
    }

    #[inline(always)]
    fn rows(&self, held: Held) -> Rows<'_> {
        let [_, width] = self.sizes_of(held);
        let values = match held.place {
            Place::State(0) if self.moment.scale != 1.0 => self.reader.scaled.values(),
            Place::State(register) => self.moment.matrices[register].values(),
            Place::Mean => &self.mean[..width],
            Place::Room(room) => self.reader.rooms[room].values(),
        };
        Rows { values, width, stride: if held.differs_by_agent { width } else { 0 } }
    }

    #[inline(always)]
    fn carry_out<V: Lanes>(&mut self, operation: &Operation, out: &mut Matrix) -> Result<()> {
        match *operation {
            Operation::Number(Formula::Constant(value)) => out.values_mut()[..L].fill(value),
            Operation::Number(ref formula) => {
                self.reader.write_number(formula, self.moment, out.values_mut());
            }
            Operation::Given(ref given) => {
                let lanes = out.values_mut().as_chunks_mut::<L>().0;
                lanes.iter_mut().zip(given.values()).for_each(|(out, &value)| *out = [value; L]);
            }
            Operation::Unary(function, of) => {
                unary(function, self.rows(of).values, out.values_mut())
            }
            Operation::Binary(operator, [left, right]) => {
                binary::<L>(operator, [self.rows(left), self.rows(right)], out);
            }
            Operation::Where([test, then, otherwise]) => {
                choose([self.rows(test), self.rows(then), self.rows(otherwise)], L, out);
            }
            Operation::Average(of) => {
                average(self.rows(of), self.reader.sizes[0], out.values_mut())
            }
            Operation::Sum(of) => {
                row_sums::<V, L>([self.rows(of); 2], Term::Left, out.values_mut())
            }
            Operation::Squares(of) => {
                row_sums::<V, L>([self.rows(of); 2], Term::LeftSquared, out.values_mut())
            }
            Operation::SquaredDistance([left, right]) => {
                let sides = [self.rows(left), self.rows(right)];
                row_sums::<V, L>(sides, Term::DifferenceSquared, out.values_mut());
            }
            Operation::ExactGradient(points) => {
                return self.ask_problem(points, out, exact_gradients);
            }
            Operation::LocalValue(points) => return self.ask_problem(points, out, local_values),
            Operation::OfProblem(place) => {
                assert!(
                    L == 1,
                    "a problem with functions of its own may fail, and is never bundled"
                );
                let mean = &self.mean[..self.reader.sizes[1]];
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
        let [agents, dimension] = self.reader.sizes;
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
