//! Whether the mean of a rule's tracker follows the agents' mean gradient.
//!
//! The rule is tried on made-up gradients, so neither it nor the problem need be linear. Each agent
//! has one gradient at the start and another everywhere else. The second never changes, so a sound
//! tracker catches up with it, however much it lags or smooths. It may also be a multiple of the
//! mean gradient, since it is then still 0 only where that is.

use gradtrack_base::formula::Word;
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_model::network::Exchange;
use gradtrack_numeric::linear::{Matrix, MatrixInternals, add_scaled, dot, norm};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::obstacle;
use super::probes::largest;
use crate::iteration::{Batch, Conditions, Round, RoundInternals};
use crate::method::Rule;
use crate::rule::{Action, Instruction, Machine, Operation, Program, Register, Sampling, Shape};

/// The dimension of the made-up gradients. With three entries, two are never parallel by chance.
const WIDTH: usize = 3;
/// The size of their entries, which is small so that a rule that clips leaves them alone.
const SIZE: f64 = 1e-3;
const MOST_ITERATIONS: u64 = 400;
/// A trial that ends before this many iterations shows nothing.
const FEWEST_ITERATIONS: usize = 24;
/// A trial ends once it has passed over about this many rows and links.
const MOST_WORK: usize = 30_000_000;
/// The iterations whose batches have noise, in a trial with noise. The first update has none, since
/// a rule may keep its estimate for longer than the trial lasts.
const NOISY: std::ops::Range<u64> = 2..10;
/// The tracker's register.
const TRACKER: Register = 1;

/// How a tracker's mean comes to differ from the mean gradient.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Straying {
    /// The start gives it a difference, which the updates keep.
    FromTheStart,
    /// The updates lead it away.
    InTheUpdates,
    /// It keeps the noise of every sampled gradient for ever.
    WithNoise,
}

/// Says how the rule's tracker strays, or returns `None` if it has none or nothing shows that.
pub fn straying(rule: &Rule, conditions: Conditions, monitor: &Monitor) -> Option<Straying> {
    let program = Some(&rule.program).filter(|program| program.has_tracker)?;
    // A rule may estimate its gradients from values, or along random directions. The trial has no
    // values, and its normals are 0, which is their mean effect only in a linear rule.
    if rule.definition.script.calls(Word::Value)
        || (program.draws_normals() && obstacle(rule, 0).is_some())
    {
        return None;
    }
    let conditions = Conditions { batch: &Batch::Exact, ..conditions };
    let trial = |has_noise| Trial::new(program, conditions, monitor, has_noise).run();
    let moments = trial(false)?;
    if strays(&moments) {
        // A wrong start leaves either its own gap, or a multiple of the gradient at the start.
        let (start, gap) = (&moments[0], moments[moments.len() - 1].gap());
        let is_along = |vector: &[f64]| aside(&gap, vector) <= 1e-6 * norm(&gap);
        let is_kept = is_along(&start.gap()) || is_along(&start.gradient);
        return Some(if is_kept { Straying::FromTheStart } else { Straying::InTheUpdates });
    }
    // A coin may put off the statement that clears the noise for longer than the trial lasts.
    let may_keep_noise = !rule.choices.has_exact_batches && !program.has_coin();
    (may_keep_noise && strays(&trial(true)?)).then_some(Straying::WithNoise)
}

/// A trial after one of its iterations.
struct Moment {
    tracker: Vec<f64>,
    gradient: Vec<f64>,
    /// The largest entry of any agent's tracker.
    largest: f64,
}

impl Moment {
    fn gap(&self) -> Vec<f64> {
        self.tracker.iter().zip(&self.gradient).map(|(tracker, wanted)| tracker - wanted).collect()
    }

    /// The distance of the tracker's mean from the nearest multiple of the mean gradient.
    fn aside(&self) -> f64 {
        aside(&self.tracker, &self.gradient)
    }
}

/// The distance of a `vector` from the nearest multiple of `direction`.
fn aside(vector: &[f64], direction: &[f64]) -> f64 {
    let multiple = dot(vector, direction) / dot(direction, direction).max(f64::MIN_POSITIVE);
    let mut aside = vector.to_vec();
    add_scaled(&mut aside, -multiple, direction);
    norm(&aside)
}

/// Whether the tracker dies away, or stays or moves aside. One that may still be catching up does
/// neither.
fn strays(moments: &[Moment]) -> bool {
    let most = |part: &[Moment], of: fn(&Moment) -> f64| part.iter().map(of).fold(0.0, f64::max);
    let (end, quarter) = (moments.len(), moments.len() / 4);
    let (before, late) = moments[end - 2 * quarter..].split_at(quarter);
    let size = most(late, |moment| moment.largest);
    let [first, second, third] =
        [2, 1, 0].map(|back| norm(&moments[end - 1 - back * quarter].tracker));
    let decays = third < 0.999 * second && (first * third / (second * second) - 1.0).abs() < 1e-6;
    let is_gone = size <= 1e-9 * most(moments, |moment| moment.largest);
    let growth = most(late, Moment::aside) / most(before, Moment::aside);
    let lasts = (growth - 1.0).abs() < 1e-3 || growth > 1.2;
    is_gone || (decays && third > 1e-6 * size) || (lasts && most(late, Moment::aside) > 1e-6 * size)
}

/// One path of a rule on the made-up gradients, from x = 0.
struct Trial<'a> {
    program: &'a Program,
    monitor: &'a Monitor,
    round: Round<'a>,
    registers: Vec<Matrix>,
    /// The agents' gradients at 0, and everywhere else.
    gradients: [Matrix; 2],
    /// The source of the batches' noise, if they have any.
    noise: Option<Random>,
    /// The work of one instruction, at most.
    work: usize,
}

impl<'a> Trial<'a> {
    fn new(
        program: &'a Program,
        conditions: Conditions<'a>,
        monitor: &'a Monitor,
        has_noise: bool,
    ) -> Self {
        let agents = conditions.network.agents();
        let blank = |shape: &Shape| match shape {
            Shape::Column => Matrix::zeros(agents, 1),
            Shape::Matrix => Matrix::zeros(agents, WIDTH),
            Shape::Table => Matrix::default(),
        };
        let mut registers: Vec<Matrix> = program.shapes.iter().map(blank).collect();
        for (register, values) in &program.given {
            registers[*register].values_mut().copy_from_slice(values);
        }
        let mut random = Random::new(Address::new(0, Purpose::Solver));
        let gradients = [[1.0, -0.5, 0.7], [0.6, 1.0, -0.8]].map(|mean: [f64; WIDTH]| {
            Matrix::from_fn(agents, WIDTH, |_, entry| SIZE * (mean[entry] + random.uniform() - 0.5))
        });
        let round = Round::new(conditions, monitor, 0);
        let work = agents + conditions.network.stored_weights();
        let noise = has_noise.then_some(random);
        Self { program, monitor, round, registers, gradients, noise, work }
    }

    /// Returns the trial's moments, or `None` if they are too few to judge by.
    fn run(mut self) -> Option<Vec<Moment>> {
        let program = self.program;
        let mut machine = Machine::new(program, 0, 0);
        let mut moments = Vec::new();
        let mut last_played = vec![0; program.instructions.len()];
        let mut work = 0;
        for iteration in 0..=MOST_ITERATIONS {
            self.round.begin(iteration);
            if machine.prepare(&self.round).is_err() || self.monitor.is_stopped() {
                break;
            }
            let tape = &machine.unroller.tape;
            work += (tape.length() + 1) * (self.work + 50);
            if work > MOST_WORK {
                break;
            }
            for (place, (instruction, numbers, _)) in tape.steps(program).enumerate() {
                last_played[tape.instruction_at(place)] = iteration as usize;
                self.play(instruction, numbers);
            }
            let tracker = &self.registers[TRACKER];
            if !tracker.values().iter().all(|value| value.abs() < 1e100) {
                break;
            }
            moments.push(Moment {
                tracker: tracker.mean_and_spread().0,
                gradient: self.gradients_at(0).mean_and_spread().0,
                largest: largest(tracker.values()),
            });
        }
        // A rule that renews its gradients or its tracker only now and then may not have had time.
        let is_up_to_date = |renews: &dyn Fn(&Instruction) -> bool| {
            let places = Action::flatten(&program.blocks.update).into_iter().filter_map(|action| {
                let &Action::Do(place) = action else { return None };
                renews(&program.instructions[place]).then_some(last_played[place])
            });
            places.max().is_none_or(|iteration| 2 * iteration > moments.len())
        };
        let is_telling = moments.len() >= FEWEST_ITERATIONS
            && is_up_to_date(&|instruction| instruction.target == TRACKER)
            && is_up_to_date(&|instruction| {
                let price = instruction.operation.word().price;
                price.batches + price.passes > 0.0
            });
        is_telling.then_some(moments)
    }

    fn gradients_at(&self, point: Register) -> Matrix {
        let point = &self.registers[point];
        let has_moved = |agent| usize::from(point.row(agent).iter().any(|&entry| entry != 0.0));
        let entry = |agent, entry| self.gradients[has_moved(agent)].at(agent, entry);
        Matrix::from_fn(point.rows(), WIDTH, entry)
    }

    /// Adds the same noise to each of these registers, if batches have noise now.
    fn add_noise(&mut self, targets: &[Register]) {
        let is_noisy = NOISY.contains(&self.round.iteration());
        let Some(random) = self.noise.as_mut().filter(|_| is_noisy) else { return };
        let noise = random.normals(WIDTH).to_vec();
        for &target in targets {
            let rows = self.registers[target].values_mut().chunks_mut(WIDTH);
            rows.for_each(|row| add_scaled(row, SIZE, &noise));
        }
    }

    /// Carries out an instruction. What is random gives its mean, and compression loses nothing.
    fn play(&mut self, instruction: &Instruction, numbers: &[f64]) {
        let target = instruction.target;
        match instruction.operation {
            Operation::Gradient(point, Sampling::Batch) => {
                self.registers[target] = self.gradients_at(point);
                self.add_noise(&[target]);
            }
            Operation::Gradient(point, Sampling::Sized | Sampling::Exact)
            | Operation::Saga { point, .. } => self.registers[target] = self.gradients_at(point),
            Operation::Gradients { points, second } => {
                [self.registers[target], self.registers[second]] =
                    points.map(|point| self.gradients_at(point));
                self.add_noise(&[target, second]);
            }
            Operation::Compress(_, source) | Operation::Prox(source) => {
                self.registers[target] = self.registers[source].clone();
            }
            Operation::Value(_) => unreachable!("a rule that takes values is not tried"),
            Operation::Normal => self.registers[target].values_mut().fill(0.0),
            // Where agents sleep, a trial could end before all of them have acted. So all stay
            // awake, and agree at once.
            Operation::Exchange(exchange, source) if self.round.has_sleepers() => {
                self.registers[target] = self.registers[source].clone();
                match exchange {
                    Exchange::Mix | Exchange::Push | Exchange::Average => {
                        self.registers[target].average_rows();
                    }
                    Exchange::Laplacian => self.registers[target].values_mut().fill(0.0),
                }
            }
            Operation::Sum(_)
            | Operation::Copy(_)
            | Operation::Swap(_)
            | Operation::Unary(..)
            | Operation::Binary(..)
            | Operation::Norm(_)
            | Operation::RowSum(_)
            | Operation::Where(_)
            | Operation::Exchange(..) => {
                Machine::execute(instruction, numbers, &mut self.registers, &mut self.round);
            }
        }
    }
}
