//! Tests the kernels on every layout of rows against plain sums over a dense copy.

use gradtrack_base::monitor::Monitor;
use gradtrack_base::notices::Notices;
use gradtrack_numeric::kernel::{Aligned, LANES};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, Sparse, dot, norm};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::odds::Odds;
use super::packed::Layout;
use super::patterns::Patterns;
use super::shared_rows::SharedRows;
use super::solver::{MeanLoss, find_optimum};
use super::{
    ClassLosses, DataProblem, Expansion, Instance, Loss, Penalty, RowLosses, Samples, Softmax,
    Split, scoring,
};
use crate::agents::Agents;
use crate::problem::Model;
use crate::problem::kinds::huber::Huber;
use crate::problem::kinds::logistic::Logistic;
use crate::problem::kinds::ridge::Ridge;

const AGENTS: usize = 11;
/// This is more rows than share one logarithm, and is not a multiple of the length of a run.
const ROWS: usize = 2101;

fn random(index: u64) -> Random {
    Random::new(Address::new(2, Purpose::Problem).at(index))
}

/// Each shape is a number of features, the share of values that are not zero, and whether those
/// values are all 1.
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

/// An instance whose rows are split in order among the agents, and are also its test set.
fn instance(samples: &Samples, agents: usize, penalty: Penalty) -> Instance {
    let shares = Split::Contiguous.shares(&samples.labels, agents, 1);
    let test_set = Some(samples.clone());
    Instance { samples: samples.clone(), shares, penalty, gradient_noise: 0.0, test_set }
}

fn optimum_of(losses: &dyn MeanLoss, penalty: Penalty) -> Option<Vec<f64>> {
    find_optimum(losses, penalty, &Monitor::default(), &mut Notices::default())
}

pub fn data_problem<L: Loss>(
    samples: &Samples,
    agents: usize,
    loss: L,
    penalty: Penalty,
) -> DataProblem<L> {
    let optimum = optimum_of(&RowLosses::new(samples, loss), penalty);
    DataProblem::new(instance(samples, agents, penalty), loss, optimum)
}

/// The value and the gradient of the penalty.
fn penalty_at(Penalty { l2, nonconvex, .. }: Penalty, x: &[f64]) -> (f64, Vec<f64>) {
    let slope = |x: &f64| x * (l2 + 2.0 * nonconvex / (1.0 + x * x).powi(2));
    let value = x.iter().map(|x| x * x * (l2 / 2.0 + nonconvex / (1.0 + x * x))).sum();
    (value, x.iter().map(slope).collect())
}

/// The value and the gradient of a loss on these rows, each with this weight, and of the penalty.
fn by_definition(
    (dense, labels): (&Matrix, &[f64]),
    loss: impl Loss,
    penalty: Penalty,
    (rows, weight): (&[usize], f64),
    x: &[f64],
) -> (f64, Vec<f64>) {
    let (mut value, mut gradient) = penalty_at(penalty, x);
    for &row in rows {
        let Expansion { value: of_row, slope, .. } =
            loss.with_derivatives(dot(dense.row(row), x), labels[row]);
        value += weight * of_row;
        gradient.iter_mut().zip(dense.row(row)).for_each(|(sum, a)| *sum += weight * slope * a);
    }
    (value, gradient)
}

/// The rows of `x`, as scoring takes them.
fn in_planes(x: &Matrix) -> Vec<Aligned> {
    let d = x.row(0).len();
    let vector = |index: usize| {
        Aligned(std::array::from_fn(|lane| x.at(index / d * LANES + lane, index % d)))
    };
    (0..x.values().len() / LANES).map(vector).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], case: &str) {
    let is_near =
        |(value, wanted): (&f64, &f64)| (value - wanted).abs() <= 1e-12 * (1.0 + norm(expected));
    assert!(found.iter().zip(expected).all(is_near), "{case}: {found:?}, not {expected:?}");
}

/// The value and the gradient of these rows, each with this weight, and of the penalty.
type Definition<'a> = &'a dyn Fn(&[usize], f64, &[f64]) -> (f64, Vec<f64>);
/// Whether a point predicts a row's class.
type IsHit<'a> = &'a dyn Fn(usize, &[f64]) -> bool;

fn assert_loss_follows_definition(loss: impl Loss, penalty: Penalty, shape: (usize, f64, bool)) {
    let samples = samples(shape);
    let dense = samples.rows.to_dense(samples.features);
    let define = |rows: &[usize], weight, x: &[f64]| {
        by_definition((&dense, &samples.labels), loss, penalty, (rows, weight), x)
    };
    let is_hit = |row, x: &[f64]| (dot(dense.row(row), x) > 0.0) == (samples.labels[row] > 0.0);
    let problem = data_problem(&samples, AGENTS, loss, penalty);
    assert_follows_definition(&problem, penalty, (&define, &is_hit), &format!("{shape:?}"));
}

fn assert_follows_definition(
    problem: &dyn Model,
    penalty: Penalty,
    (define, is_hit): (Definition, IsHit),
    case: &str,
) {
    let (shares, d) = (Split::Contiguous.shares(&[0.0; ROWS], AGENTS, 1), problem.dimension());
    let mut normals = random(1);
    let x = Matrix::from_fn(4 * LANES, d, |_, _| normals.normal() / (d as f64).sqrt());

    let all: Vec<usize> = (0..ROWS).collect();
    let value_at = |x: &[f64]| {
        let (value, _) = define(&all, 1.0 / ROWS as f64, x);
        value
    };
    let gradient_of = |rows: &[usize], weight: f64, x: &[f64]| {
        let (_, gradient) = define(rows, weight, x);
        gradient
    };
    let score = |x: &[f64]| match problem.optimum() {
        Some(optimum) => value_at(x) - value_at(optimum),
        None => norm(&gradient_of(&all, 1.0 / ROWS as f64, x)),
    };
    let points = in_planes(&x);
    let most = problem.points_at_once().min(4 * LANES);
    let planes = |count: usize| &points[..count.div_ceil(LANES) * d];
    let mut scores = vec![0.0; most];
    let measure = |points: &[Aligned], out: &mut [f64]| match problem.optimum() {
        Some(_) => problem.score(points, &mut Vec::new(), out).unwrap(),
        None => problem.gradient_norms(points, &mut Vec::new(), out).unwrap(),
    };
    measure(planes(most), &mut scores);
    assert_near(&scores, &x.iter_rows().take(most).map(score).collect::<Vec<_>>(), case);
    for count in [1, 13.min(most - 1)] {
        let mut few = vec![0.0; count];
        measure(planes(count), &mut few);
        assert_eq!(few, scores[..count], "{case}");
    }

    let (test_set, mut found) = (problem.test_set().unwrap(), [0.0; 5]);
    let at_points =
        |measure: &dyn Fn(&[f64]) -> f64| x.iter_rows().take(5).map(measure).collect::<Vec<_>>();
    test_set.losses(planes(5), &mut found);
    let without_penalty = |x: &[f64]| {
        let (of_penalty, _) = penalty_at(penalty, x);
        value_at(x) - of_penalty
    };
    assert_near(&found, &at_points(&without_penalty), case);
    test_set.accuracies(planes(5), &mut found);
    let hits = |x: &[f64]| (0..ROWS).filter(|&row| is_hit(row, x)).count() as f64 / ROWS as f64;
    assert_near(&found, &at_points(&hits), case);

    let x = Matrix::from_fn(AGENTS, d, |i, j| x.at(i, j));
    let (mut out, row_weight) = (Matrix::zeros(AGENTS, d), AGENTS as f64 / ROWS as f64);
    for (agent, share) in shares.iter().enumerate() {
        problem.gradient(agent, x.row(agent), out.row_mut(agent));
        assert_near(out.row(agent), &gradient_of(share, row_weight, x.row(agent)), case);
    }
    for count in [1, 2, 9, 33, 150] {
        problem.sample_all(Agents::All(x.rows()), &x, count, &mut random(count), &mut out).unwrap();
        let mut again = random(count);
        for (agent, share) in shares.iter().enumerate() {
            let drawn: Vec<usize> = (0..count).map(|_| share[again.index(share.len())]).collect();
            let weight = row_weight * share.len() as f64 / count as f64;
            assert_near(out.row(agent), &gradient_of(&drawn, weight, x.row(agent)), case);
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
            assert_loss_follows_definition(Logistic, penalty, shape);
            assert_loss_follows_definition(Ridge, penalty, shape);
            assert_loss_follows_definition(Huber { delta: 0.7 }, penalty, shape);
        }
    }
    assert_eq!(layouts.len(), 4);
}

#[test]
fn ridge_follows_its_definition_in_many_dimensions() {
    let penalty = Penalty { l2: 0.1, ..Penalty::default() };
    for shape in [(107, 1.0, false), (261, 0.9, false)] {
        assert_loss_follows_definition(Ridge, penalty, shape);
    }
}

#[test]
fn an_agent_with_few_rows_has_the_curvature_of_its_hessian() {
    // The rows (3, 0, 4) and (0, 2, 0) are orthogonal, with squared lengths of 25 and 4.
    let rows = Sparse::from_entries(2, vec![(0, 0, 3.0), (0, 2, 4.0), (1, 1, 2.0)]);
    let samples = Samples { rows, features: 3, labels: vec![1.0, 2.0] };
    let problem = data_problem(&samples, 1, Ridge, Penalty { l2: 0.5, ..Penalty::default() });
    let bounds = problem.curvature().unwrap();
    assert_near(&[bounds.convexity, bounds.smoothness], &[0.5, 13.0], "two rows");
}

#[test]
fn softmax_follows_its_definition_on_every_layout_and_number_of_classes() {
    let mut layouts = std::collections::HashSet::new();
    for (place, (shape, classes)) in SHAPES.into_iter().zip([3, 2, 11, 4, 10, 6, 13]).enumerate() {
        let labels = (0..ROWS).map(|row| (row * row % 101 % classes) as f64).collect();
        let samples = Samples { labels, ..samples(shape) };
        let d = samples.features;
        layouts.insert(std::mem::discriminant(&Layout::for_classes(&samples)));
        let penalty = Penalty { l2: 0.1, l1: 0.0, nonconvex: if place == 2 { 0.2 } else { 0.0 } };
        let dense = samples.rows.to_dense(d);
        let odds = |row, x: &[f64]| -> Vec<f64> {
            x.chunks(d).map(|block| dot(dense.row(row), block).exp()).collect()
        };
        let define = |rows: &[usize], weight: f64, x: &[f64]| {
            let (mut value, mut gradient) = penalty_at(penalty, x);
            for &row in rows {
                let (odds, label) = (odds(row, x), samples.labels[row] as usize);
                let total: f64 = odds.iter().sum();
                value -= weight * (odds[label] / total).ln();
                for (index, sum) in gradient.iter_mut().enumerate() {
                    let (class, feature) = (index / d, index % d);
                    let slope = odds[class] / total - f64::from(class == label);
                    *sum += weight * slope * dense.at(row, feature);
                }
            }
            (value, gradient)
        };
        let is_hit = |row, x: &[f64]| {
            let odds = odds(row, x);
            let best =
                odds.iter().position(|candidate| odds.iter().all(|other| other <= candidate));
            best == Some(samples.labels[row] as usize)
        };
        let optimum = optimum_of(&ClassLosses::new(&samples, classes), penalty);
        let problem = Softmax::new(instance(&samples, AGENTS, penalty), classes, optimum);
        assert_follows_definition(&problem, penalty, (&define, &is_hit), &format!("{shape:?}"));
    }
    assert_eq!(layouts.len(), 4);
}

/// One-hot rows of twelve attributes with four levels each. The first level is the commonest, and
/// some attributes are missing.
fn one_hot(value: f64) -> Samples {
    let (mut random, mut rows) = (random(3), Sparse::default());
    for row in 0..ROWS {
        rows.push_row((0..12).map(|attribute| {
            let level = (4.0 * random.uniform().powi(4)) as u32;
            let is_missing = row == 7 || random.uniform() < 0.05;
            (4 * attribute + level, if is_missing { 0.0 } else { value })
        }));
    }
    let labels = (0..ROWS).map(|_| random.normal().signum()).collect();
    Samples { rows, features: 48, labels }
}

#[test]
fn the_patterns_of_the_rows_hold_their_columns_in_fewer_parts() {
    let samples = one_hot(1.0);
    let patterns = Patterns::of(&samples);
    let mut singles: Vec<Vec<u32>> = (0..2 * 48).map(|single| vec![single]).collect();
    for &[first, second] in &patterns.unions {
        singles.push([&singles[first as usize][..], &singles[second as usize]].concat());
    }
    let from_patterns = |row| -> Vec<u32> {
        patterns.row(row).iter().flat_map(|&pattern| singles[pattern as usize].clone()).collect()
    };
    let from_columns = |row: usize| -> Vec<u32> {
        let class = u32::from(samples.labels[row] < 0.0);
        let (columns, _) = samples.rows.row(row);
        columns.iter().map(|column| 2 * column + class).collect()
    };
    let mut found: Vec<_> = (0..ROWS).map(from_patterns).collect();
    let mut expected: Vec<_> = (0..ROWS).map(from_columns).collect();
    found.sort();
    expected.sort();
    assert_eq!(found, expected);
    assert!(2 * patterns.uses() < samples.rows.values.len());
}

#[test]
fn odds_give_the_loss_at_any_distance_whatever_the_points_beside() {
    for value in [1.0, -0.3] {
        let (samples, all) = (one_hot(value), (0..ROWS).collect::<Vec<_>>());
        let (dense, penalty) = (samples.rows.to_dense(48), Penalty::default());
        let data = SharedRows::new(samples.clone(), std::slice::from_ref(&all), Logistic, penalty);
        let values = |x: &Matrix| {
            let mut values = vec![0.0; x.values().len() / 48];
            scoring::values(&data, &in_planes(x), &mut values);
            values
        };
        // The points range from sizes that vanish beside 1 to those whose exponential overflows.
        let mut normals = random(4);
        let mut x = Matrix::from_fn(4 * LANES, 48, |point, _| match point {
            // This point gives every row of one class nearly the largest odds that are multiplied.
            0 => 57.4 / value,
            _ => normals.normal() * 2f64.powi(point as i32 - 20),
        });
        x.row_mut(5)[0] = f64::NAN;
        x.row_mut(6)[4] = f64::INFINITY;
        let by_odds = data.odds.as_ref().unwrap().losses(&data.samples, &in_planes(&x));
        assert!(by_odds[0].is_some() && by_odds[22].is_some() && by_odds[31].is_none());

        for (point, found) in values(&x).into_iter().enumerate() {
            if point == 5 || point == 6 {
                assert!(!found.is_finite());
                continue;
            }
            let rows = (&all[..], 1.0 / ROWS as f64);
            let (expected, _) =
                by_definition((&dense, &samples.labels), Logistic, penalty, rows, x.row(point));
            assert_near(&[found], &[expected], &format!("point {point}"));
            let alone = Matrix::from_fn(LANES, 48, |_, j| x.at(point, j));
            assert_eq!(values(&alone)[3], found, "point {point}");
        }
        for count in [2 * LANES, 3 * LANES] {
            let first = Matrix::from_fn(count, 48, |point, j| x.at(point, j));
            assert_eq!(values(&first)[7..], values(&x)[7..count]);
        }
    }
}

#[test]
fn odds_need_equal_values_and_rows_that_outweigh_their_table() {
    let with_features = |features| Samples { features, ..one_hot(1.0) };
    assert!(Odds::of(&with_features(100)).is_some());
    assert!(Odds::of(&with_features(ROWS)).is_none());
    let mut unequal = one_hot(1.0);
    unequal.rows.values[100] = 2.0;
    assert!(Odds::of(&unequal).is_none());
}
