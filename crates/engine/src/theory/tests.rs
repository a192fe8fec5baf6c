//! Exact answers for seeded random linear rules. They are held against the eigenvalues of a matrix
//! that is written out here, and against themselves under changes that must not matter.

use std::sync::Arc;

use gradtrack_base::monitor::Monitor;
use gradtrack_numeric::linear::{Matrix, MatrixInternals};
use nalgebra::DMatrix;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{Arithmetic, Moments, Quadratic, Rate, StableStep, diverges, exact_rate, stable_step};
use crate::iteration::{Batch, Growth, Step};
use crate::method::{Choices, Definition, Rule};
use crate::testing::{Instance, with_table};

const DIMENSION: usize = 2;
const CASES: u64 = 36;

/// The forms of the random rules. Each conserves one sum over the agents for each coordinate.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    /// Momentum with a dual variable, of which EXTRA is a case.
    Dual,
    /// Gradient tracking, which keeps the last gradient.
    Tracking,
    /// The same method, but with the last gradient taken again.
    TrackingAnew,
    /// Averaging with momentum, from starts that are apart.
    Averaging,
}

#[derive(Clone, Debug)]
struct Case {
    form: Form,
    /// The rule's coefficients, each between 0 and 1.
    numbers: [f64; 3],
    /// The step, for a cost whose `unit` is 1.
    step: f64,
    edges: Vec<[usize; 2]>,
    /// The number that each agent goes by.
    names: Vec<usize>,
    /// The factor by which the cost is multiplied.
    unit: f64,
    optimum: f64,
    starts_apart: bool,
}

#[derive(Debug)]
struct Answers {
    rate: Rate,
    stable_step: StableStep,
    diverges: bool,
    /// The exact error with noise after some iterations.
    error: f64,
    hessians: Vec<Matrix>,
}

impl Case {
    fn random(seed: u64) -> Self {
        let mut random = Pcg64::seed_from_u64(seed);
        let form = [Form::Dual, Form::Tracking, Form::TrackingAnew, Form::Averaging];
        let form = form[seed as usize % form.len()];
        // The larger states are beyond the size up to which the dense solver is always used.
        let agents = random.random_range(3..14);
        let mut edges: Vec<_> = (1..agents).map(|to| [random.random_range(0..to), to]).collect();
        edges.extend((!edges.contains(&[0, agents - 1])).then_some([0, agents - 1]));
        Self {
            form,
            numbers: std::array::from_fn(|_| random.random_range(0.1..0.7)),
            step: random.random_range(0.002..0.5),
            edges,
            names: (0..agents).collect(),
            unit: 1.0,
            optimum: 1.0,
            starts_apart: form == Form::Averaging || random.random_bool(0.5),
        }
    }

    fn rule_text(&self) -> String {
        let [a, b, c] = self.numbers;
        let lazy = format!("{a}*x + (1 - {a})*mix(x)");
        let tracked = format!("{b}*y + (1 - {b})*mix(y)");
        let (start, update) = match self.form {
            Form::Dual => (
                "m = 0; dual = 0",
                format!(
                    "m = {b}*m + grad(x); z = {lazy}; gap = x - z; x = z - step*(m + dual); \
                     dual = dual + {c}/step*gap"
                ),
            ),
            Form::Tracking => (
                "g = grad(x); y = g",
                format!("x = {lazy} - step*y; h = grad(x); y = {tracked} + h - g; g = h"),
            ),
            Form::TrackingAnew => (
                "y = grad(x)",
                format!("z = {lazy} - step*y; y = {tracked} + grad(z) - grad(x); x = z"),
            ),
            Form::Averaging => ("old = x", format!("z = {lazy} + {b}*(x - old); old = x; x = z")),
        };
        format!("start = '{start}'\nupdate = '{update}'")
    }

    fn answers(&self) -> Answers {
        let agents = self.names.len();
        let edges: Vec<_> = self.edges.iter().map(|ends| ends.map(|end| self.names[end])).collect();
        let (unit, optimum) = (self.unit, self.optimum);
        let hessians: Vec<Matrix> = (0..agents).map(hessian_of).collect();
        let agent_named = |name| self.names.iter().position(|&own| own == name).unwrap();
        let covariance = |name| {
            let scaled = |row: &[f64]| row.iter().map(|entry| unit * entry).collect::<Vec<_>>();
            hessians[agent_named(name)].iter_rows().map(scaled).collect::<Vec<_>>()
        };
        let problem = format!(
            "kind = 'linear-regression', covariances = {:?}, optimum = {optimum:e}, noise = {:e}",
            (0..agents).map(covariance).collect::<Vec<_>>(),
            unit.sqrt()
        );
        let instance = Instance::new(1, &format!("kind = 'edges', edges = {edges:?}"), &problem);
        let offset = |name| if self.starts_apart { agent_named(name) as f64 } else { 1.0 };
        let start = Matrix::from_fn(agents, DIMENSION, |name, _| optimum + offset(name));
        let monitor = Monitor::default();
        let quadratic = Quadratic::new(instance.constants(), &start, &monitor).unwrap();

        let definition = with_table(&self.rule_text(), |table| Definition::read("own", table));
        let definition = Arc::new(definition.unwrap());
        let rule = |has_exact_batches| {
            let choices = Choices { has_exact_batches, ..Choices::default() };
            let step = Step::Constant(self.step / unit);
            Rule::new(definition.clone(), choices, &step, instance.constants()).unwrap()
        };
        let (exact, sampled) = (rule(true), rule(false));
        // The batch grows so fast that the variances fall, and rounding is cleared from them.
        let batch = Batch::Sampled(vec![Growth::Geometric { initial: 1.0, ratio: 0.7, cap: None }]);
        let mut moments = Moments::new(&quadratic, &sampled.program, &batch);
        (0..60).for_each(|_| moments.advance().unwrap());
        Answers {
            rate: exact_rate(&quadratic, &exact, 100).unwrap(),
            stable_step: stable_step(&quadratic, &exact, 100).unwrap(),
            diverges: diverges(&quadratic, &exact, 100),
            error: moments.error_rms(),
            hessians,
        }
    }

    /// The largest size of an eigenvalue of one iteration, leaving out the conserved sums.
    fn dense_rate(&self, hessians: &[Matrix], step: f64) -> f64 {
        let (agents, [a, b, c]) = (self.names.len(), self.numbers);
        let degree = |agent| self.edges.iter().flatten().filter(|&&end| end == agent).count();
        let mut weights = DMatrix::<f64>::identity(agents, agents);
        for &[i, j] in &self.edges {
            let weight = 1.0 / (1 + degree(i).max(degree(j))) as f64;
            (weights[(i, j)], weights[(j, i)]) = (weight, weight);
            weights[(i, i)] -= weight;
            weights[(j, j)] -= weight;
        }
        let size = agents * DIMENSION;
        let w = weights.kronecker(&DMatrix::identity(DIMENSION, DIMENSION));
        let h = DMatrix::from_fn(size, size, |i, j| {
            let is_in_block = i / DIMENSION == j / DIMENSION;
            f64::from(is_in_block) * step * hessians[i / DIMENSION].at(i % DIMENSION, j % DIMENSION)
        });
        let (one, zero) = (DMatrix::identity(size, size), DMatrix::zeros(size, size));
        let lazy = &one * a + &w * (1.0 - a);
        // Every variable but x is multiplied by the step.
        let blocks = match self.form {
            Form::Dual => vec![
                vec![&lazy - &h, &one * -b, -&one],
                vec![h, &one * b, zero.clone()],
                vec![(&one - &lazy) * c, zero, one],
            ],
            Form::Tracking | Form::TrackingAnew => vec![
                vec![lazy.clone(), -&one],
                vec![&h * (&lazy - &one), &one * b + &w * (1.0 - b) - &h],
            ],
            Form::Averaging => vec![vec![&lazy + &one * b, &one * -b], vec![one, zero]],
        };
        let order = blocks.len() * size;
        let entry = |i: usize, j: usize| blocks[i / size][j / size][(i % size, j % size)];
        // A shift moves every eigenvalue alike, and keeps the QR iteration from stalling.
        let shifted =
            DMatrix::from_fn(order, order, entry) + DMatrix::identity(order, order) * 0.37;
        let schur = shifted.try_schur(1e-14, 100_000).unwrap();
        let mut roots: Vec<_> =
            schur.complex_eigenvalues().iter().map(|root| (root.re - 0.37, root.im)).collect();
        roots.sort_by(|p, q| (p.0 - 1.0).hypot(p.1).total_cmp(&(q.0 - 1.0).hypot(q.1)));
        roots[DIMENSION..].iter().map(|(re, im)| re.hypot(*im)).fold(0.0, f64::max)
    }
}

/// A positive definite matrix that differs from agent to agent.
fn hessian_of(agent: usize) -> Matrix {
    let [first, second, between] = [1.0, 2.0, 3.0].map(|pace| (pace * agent as f64 + 1.0).sin());
    Matrix::from_values(2, 2, vec![2.0 + first, 0.5 * between, 0.5 * between, 2.5 + second])
}

#[track_caller]
fn number(rate: Rate) -> f64 {
    let Rate::Of(rate) = rate else { panic!("no rate: {rate:?}") };
    rate
}

#[test]
fn rates_and_stable_steps_are_those_of_the_dense_eigenvalues() {
    let mut verdicts = [0, 0];
    for case in (0..CASES).map(Case::random) {
        let found = case.answers();
        let dense = case.dense_rate(&found.hessians, case.step);
        assert!((number(found.rate) - dense).abs() < 1e-8, "{case:?}: {found:?}, not {dense}");
        assert_eq!(found.diverges, dense > 1.0, "{case:?}");
        verdicts[usize::from(found.diverges)] += 1;
        if case.form != Form::Averaging {
            let StableStep::At(step) = found.stable_step else { panic!("{case:?}: {found:?}") };
            let [below, above] =
                [0.999, 1.001].map(|share| case.dense_rate(&found.hessians, share * step));
            assert!(below < 1.0 && above > 1.0, "{case:?}: {below} and {above} around {step}");
        }
    }
    assert!(verdicts[0] > 0 && verdicts[1] > 0, "{verdicts:?}");
}

#[test]
fn units_shifts_and_the_numbering_of_agents_change_no_answer() {
    for (seed, case) in (0..CASES / 2).map(|seed| (seed, Case::random(seed))) {
        let mut names = case.names.clone();
        names.shuffle(&mut Pcg64::seed_from_u64(seed));
        let plain = case.answers();
        let changed = [
            Case { unit: 3e16, ..case.clone() },
            Case { unit: 7e-15, ..case.clone() },
            Case { optimum: -2e4, ..case.clone() },
            Case { names, ..case.clone() },
        ];
        for other in changed {
            let found = other.answers();
            let is_near = |a: f64, b: f64| (a / b - 1.0).abs() < 1e-7;
            let has_same_step = match (found.stable_step, plain.stable_step) {
                (StableStep::At(a), StableStep::At(b)) => is_near(a * other.unit, b),
                (a, b) => a == b,
            };
            assert!(
                is_near(number(found.rate), number(plain.rate))
                    && found.diverges == plain.diverges
                    && has_same_step
                    && is_near(found.error, plain.error),
                "{other:?}: {found:?}, not {plain:?}"
            );
        }
    }
}

/// As the step goes to 0, the agents agree and descend the mean cost together.
#[test]
fn a_very_small_step_has_the_rate_of_gradient_descent_or_none() {
    for case in (0..CASES / 2).map(Case::random).filter(|case| case.form != Form::Averaging) {
        for step in [1e-7, 1e-9, 1e-13, 1e-20] {
            let found = Case { step, ..case.clone() }.answers();
            let sum = |i, j| found.hessians.iter().map(|hessian| hessian.at(i, j)).sum::<f64>();
            let mean = DMatrix::from_fn(DIMENSION, DIMENSION, sum) / found.hessians.len() as f64;
            let momentum = if case.form == Form::Dual { case.numbers[1] } else { 0.0 };
            let descent = step * mean.symmetric_eigenvalues().min() / (1.0 - momentum);
            assert!(!found.diverges, "{case:?} at {step}");
            if step < 1e-12 {
                assert_eq!(found.rate, Rate::TooSlow, "{case:?} at {step}");
            } else {
                let miss = (1.0 - number(found.rate)) / descent - 1.0;
                assert!(miss.abs() < 1e-3, "{case:?} at {step}: {miss}");
            }
        }
    }
}

/// The sums are those of y − g, of a dual variable, and of a copy minus its mixed form.
#[test]
fn a_conserved_sum_is_found_in_any_rule_and_at_any_step() {
    let rules = [
        ("g = grad(x); y = g", "x = mix(x) - step*y; h = grad(x); y = mix(y) + h - g; g = h", true),
        ("y = grad(x)", "z = mix(x) - step*y; y = mix(y) + grad(z) - grad(x); x = z", true),
        ("g = 0; y = 0", "h = tanh(grad(x)); y = mix(y) + h - g; g = h; x = x - step*y", true),
        ("p = 0", "x = mix(x) - step*(grad(x) + p); p = p + 0.3*(x - mix(x))/step", true),
        ("c = 0; m = 0", "q = x - c; c = c + q; m = m + mix(q); x = m - step*grad(c)", true),
        ("", "x = x - step*(average(grad(x)) + 1e-9*x)", false),
        ("", "repeat 5 { x = x - step*grad(x) }; x = average(x)", false),
        ("m = 0", "m = 0.999*m + grad(x); x = mix(x - step*m)", false),
        ("first = x", "x = mix(x) - step*(grad(x) + 1e-9*(x - first))", false),
        ("u = x; w = 1", "u = push(u - step*grad(x)); w = push(w); x = u/w", false),
        ("v = 0", "g = grad(x); v = 0.9*v + g^2; x = mix(x) - step*g/(sqrt(v) + 1)", false),
    ];
    let instance =
        Instance::new(1, "kind = 'ring', agents = 4", "kind = 'quadratic', dimension = 2");
    for (start, update, conserves) in rules {
        let text = format!("start = '{start}'\nupdate = '{update}'");
        let definition =
            Arc::new(with_table(&text, |table| Definition::read("own", table)).unwrap());
        for step in [1e-17, 0.1, 1e14] {
            let choices = Choices { has_exact_batches: false, ..Choices::default() };
            let rule =
                Rule::new(definition.clone(), choices, &Step::Constant(step), instance.constants());
            let found = Arithmetic::of(&rule.unwrap().program, None, 1000).unwrap();
            assert_eq!(found.conserves_a_sum, conserves, "{update} at {step}");
        }
    }
}
