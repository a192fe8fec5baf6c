//! The kernels on every layout of rows, held against plain sums over a dense copy.

use super::packed::Layout;
use super::{DataProblem, Loss, Penalty, Samples, Split};
use crate::kernel::{Aligned, LANES};
use crate::linear::{Matrix, Sparse, dot, norm};
use crate::notices::Notices;
use crate::problem::kinds::logistic::Logistic;
use crate::problem::kinds::ridge::Ridge;
use crate::problem::{Model, Problem};
use crate::random::{Address, Purpose, Random};

const AGENTS: usize = 11;
/// More than share one logarithm, and no multiple of a run.
const ROWS: usize = 2101;

fn random(index: u64) -> Random {
    Random::new(Address::new(2, Purpose::Problem).at(index))
}

/// Features, the share that is not zero, and whether those are 1.
const SHAPES: [(usize, f64, bool); 7] = [
    (3, 0.8, false),
    (8, 1.0, false),
    (21, 0.7, false),
    (250, 0.9, false),
    (37, 0.3, true),
    (90, 0.03, true),
    (40, 0.1, false),
];

fn samples((features, share, is_binary): (usize, f64, bool)) -> Samples {
    let (mut random, mut rows) = (random(0), Sparse::default());
    for _ in 0..ROWS {
        rows.push_row((0..features as u32).map(|column| {
            let value = if is_binary { 1.0 } else { random.normal() };
            (column, if random.uniform() < share { value } else { 0.0 })
        }));
    }
    let labels = (0..ROWS).map(|_| random.normal().signum()).collect();
    Samples { rows, features, labels }
}

/// The value and the gradient of a loss on these rows, each with this weight, and of the penalty.
fn by_definition(
    (dense, labels): (&Matrix, &[f64]),
    loss: impl Loss,
    penalty: Penalty,
    (rows, weight): (&[usize], f64),
    x: &[f64],
) -> (f64, Vec<f64>) {
    let Penalty { l2, nonconvex, .. } = penalty;
    let mut value: f64 = x.iter().map(|x| x * x * (l2 / 2.0 + nonconvex / (1.0 + x * x))).sum();
    let slope = |x: &f64| x * (l2 + 2.0 * nonconvex / (1.0 + x * x).powi(2));
    let mut gradient: Vec<f64> = x.iter().map(slope).collect();
    for &row in rows {
        let [own, slope, _] = loss.with_derivatives(dot(dense.row(row), x), labels[row]);
        value += weight * own;
        gradient.iter_mut().zip(dense.row(row)).for_each(|(sum, a)| *sum += weight * slope * a);
    }
    (value, gradient)
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], case: &str) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-12 * (1.0 + norm(expected));
    assert!(found.iter().zip(expected).all(is_near), "{case}: {found:?}, not {expected:?}");
}

fn assert_follows_definition(loss: impl Loss, penalty: Penalty, shape: (usize, f64, bool)) {
    let (samples, d, case) = (samples(shape), shape.0, format!("{shape:?}"));
    let shares = Split::Contiguous.shares(&samples.labels, AGENTS, 1);
    let problem =
        DataProblem::new(samples.clone(), &shares, loss, penalty, &mut Notices::default());
    let dense = samples.rows.to_dense(d);
    let define = |rows: &[usize], weight, x: &[f64]| {
        by_definition((&dense, &samples.labels), loss, penalty, (rows, weight), x)
    };
    let mut normals = random(1);
    let x = Matrix::from_fn(4 * LANES, d, |_, _| normals.normal() / (d as f64).sqrt());

    let all: Vec<usize> = (0..ROWS).collect();
    let whole = |x: &[f64]| define(&all, 1.0 / ROWS as f64, x);
    let score = |x: &[f64]| match problem.optimum() {
        Some(optimum) => whole(x).0 - whole(optimum).0,
        None => norm(&whole(x).1),
    };
    let vector =
        |at: usize| Aligned(std::array::from_fn(|lane| x.at(at / d * LANES + lane, at % d)));
    let points: Vec<Aligned> = (0..4 * d).map(vector).collect();
    let mut scores = [0.0; 4 * LANES];
    problem.score(&points, &mut Vec::new(), &mut scores);
    assert_near(&scores, &x.iter_rows().map(score).collect::<Vec<_>>(), &case);
    for count in [1, 13usize] {
        let mut few = vec![0.0; count];
        problem.score(&points[..count.div_ceil(LANES) * d], &mut Vec::new(), &mut few);
        assert_eq!(few, scores[..count], "{case}");
    }

    let x = Matrix::from_fn(AGENTS, d, |i, j| x.at(i, j));
    let (mut out, row_weight) = (Matrix::zeros(AGENTS, d), AGENTS as f64 / ROWS as f64);
    for (agent, share) in shares.iter().enumerate() {
        problem.gradient(agent, x.row(agent), out.row_mut(agent));
        assert_near(out.row(agent), &define(share, row_weight, x.row(agent)).1, &case);
    }
    for count in [1, 2, 9, 33, 150] {
        problem.sample_all(&x, count, &mut random(count), &mut out);
        let mut again = random(count);
        for (agent, share) in shares.iter().enumerate() {
            let drawn: Vec<usize> = (0..count).map(|_| share[again.index(share.len())]).collect();
            let weight = row_weight * share.len() as f64 / count as f64;
            assert_near(out.row(agent), &define(&drawn, weight, x.row(agent)).1, &case);
        }
    }
}

#[test]
fn scores_and_gradients_follow_the_definition_on_every_layout() {
    let mut layouts = std::collections::HashSet::new();
    for shape in SHAPES {
        layouts.insert(std::mem::discriminant(&Layout::of(&samples(shape))));
        for nonconvex in [0.0, 0.2] {
            let penalty = Penalty { l2: 0.1, l1: 0.0, nonconvex };
            assert_follows_definition(Logistic, penalty, shape);
            assert_follows_definition(Ridge, penalty, shape);
        }
    }
    assert_eq!(layouts.len(), 4);
}
