//! Lists the tasks that take time in each iteration of a method, in the order in which they happen.

use gradtrack_base::formula::words::Audience;

use crate::iteration::{Algorithm, BITS_PER_NUMBER, Conditions, Mixing, Totals};
use crate::method::Method;
use crate::rule::{Compressed, Machine, Program, Shape};

/// One thing that an agent does in an iteration, and that takes time.
#[derive(Clone, Copy, Debug)]
pub enum Task {
    /// Computing gradients: batches of the run's size, passes over all rows, and further samples.
    Draw { batches: f64, passes: f64, samples: f64 },
    /// An exchange with neighbours, in this `pass` of a loop, which is 0 outside any loop.
    Exchange { bits: f64, pass: u32 },
    /// An average over all agents.
    Average { bits: f64 },
}

/// The method that is timed, in the form from which its tasks can be listed.
#[derive(Clone, Copy)]
pub enum Actor<'a> {
    Rule(&'a Program),
    /// A method written in Rust. Only its declared cost is known, and not the order of its tasks.
    Coded(&'a dyn Algorithm),
}

impl<'a> Actor<'a> {
    pub fn of(method: &'a Method) -> Self {
        match method {
            Method::Rule(rule) => Self::Rule(&rule.program),
            Method::Coded(algorithm) => Self::Coded(&**algorithm),
        }
    }

    pub(super) fn has_coin(self) -> bool {
        matches!(self, Self::Rule(program) if program.has_coin())
    }

    pub(super) fn may_pass_over_rows(self) -> bool {
        let Self::Rule(program) = self else { return true };
        program.instructions.iter().any(|instruction| instruction.usage.passes > 0.0)
    }
}

enum Source<'a> {
    Rule(&'a Program, Box<Machine<'a>>),
    Coded(&'a dyn Algorithm),
}

/// Lists the tasks of each iteration in turn, along one path.
pub struct Agenda<'a> {
    source: Source<'a>,
    run: Conditions<'a>,
    /// Whether each register holds exactly what `compress` gave, and so is sent at its compressed
    /// size.
    is_compressed: Vec<bool>,
    /// Whether every later iteration has these tasks.
    is_steady: bool,
    pub tasks: Vec<Task>,
}

impl<'a> Agenda<'a> {
    pub fn new(actor: Actor<'a>, run: Conditions<'a>, path: u64) -> Self {
        let (source, registers) = match actor {
            Actor::Rule(program) => {
                let machine = Box::new(Machine::new(program, run.seed, path));
                (Source::Rule(program, machine), program.shapes.len())
            }
            Actor::Coded(algorithm) => (Source::Coded(algorithm), 0),
        };
        let is_compressed = vec![false; registers];
        Self { source, run, is_compressed, is_steady: false, tasks: Vec::new() }
    }

    /// Lists the tasks that lead to `iteration`, which must be the next one. Returns `None` if the
    /// rule fails there.
    #[inline]
    pub fn advance_to(&mut self, iteration: u64) -> Option<()> {
        if self.is_steady { Some(()) } else { self.list(iteration) }
    }

    fn list(&mut self, iteration: u64) -> Option<()> {
        let Self { source, run, is_compressed, tasks, .. } = self;
        tasks.clear();
        let (program, machine) = match source {
            Source::Rule(program, machine) => (*program, machine),
            Source::Coded(algorithm) => {
                tasks.extend(declared(*algorithm, run, iteration));
                return Some(());
            }
        };
        machine.unroll(iteration, run.step.at(iteration.saturating_sub(1), 0)).ok()?;
        let before = machine.unroller.is_steady().then(|| is_compressed.clone());
        for (instruction, numbers, pass) in machine.unroller.tape.steps(program) {
            let usage = &instruction.usage;
            let samples = instruction.size().map_or(0.0, |_| numbers[0]);
            if usage.draws() || samples > 0.0 {
                tasks.push(Task::Draw { batches: usage.batches, passes: usage.passes, samples });
            }
            let audience = instruction.operation.word().price.audience;
            if let Some((audience, sent)) = audience.zip(instruction.sent) {
                let compressed = instruction.compressed_usage.filter(|_| is_compressed[sent]);
                let usage = compressed.as_ref().unwrap_or(usage);
                let is_column = program.shapes[sent] == Shape::Column;
                tasks.push(match audience {
                    Audience::Everyone if program.is_centralized => {
                        all_reduce(run, if is_column { 1 } else { run.problem.dimension() })
                    }
                    Audience::Everyone => Task::Average { bits: usage.reduced.bits },
                    Audience::Neighbours => Task::Exchange { bits: usage.sent.bits, pass },
                });
            }
            for (register, compressed) in instruction.outputs() {
                is_compressed[register] = match compressed {
                    Compressed::Yes => true,
                    Compressed::No => false,
                    Compressed::Like(source) => is_compressed[source],
                };
            }
        }
        self.is_steady = before.as_ref() == Some(is_compressed);
        Some(())
    }
}

/// A centralised method's messages are not counted, but they take as long as another's `average`.
fn all_reduce(run: &Conditions, numbers: usize) -> Task {
    Task::Average { bits: run.network.all_reduce_vectors() * BITS_PER_NUMBER * numbers as f64 }
}

/// Lists the tasks of a method written in Rust from its declared cost. The gradients come first,
/// then an exchange for each vector, and then one exchange for all single numbers.
fn declared(algorithm: &dyn Algorithm, run: &Conditions, iteration: u64) -> Vec<Task> {
    let (cost, dimension) = (algorithm.cost(iteration), run.problem.dimension());
    let Totals { batches, passes, numbers } = cost.totals(dimension);
    // Vectors of length 0 add nothing, which leaves the single numbers.
    let scalars = cost.totals(0).numbers;
    let draw = |batches, passes| Task::Draw { batches, passes, samples: 0.0 };
    let exchange = |numbers: f64| Task::Exchange { bits: BITS_PER_NUMBER * numbers, pass: 0 };
    let mut tasks = vec![draw(1.0, 0.0); batches as usize];
    tasks.extend(vec![draw(0.0, 1.0); passes as usize]);
    tasks.extend(vec![exchange(dimension as f64); (numbers - scalars) as usize / dimension]);
    tasks.extend((scalars > 0).then(|| exchange(scalars as f64)));
    let averages = run.mixing == Mixing::Centralized && iteration > 0;
    tasks.extend(averages.then(|| all_reduce(run, dimension)));
    tasks
}
