use gradtrack_base::monitor::Monitor;
use gradtrack_numeric::kernel::{Aligned, LANES};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, Sparse, distance_squared, dot};
use gradtrack_numeric::random::{Address, Precision, Purpose, Random, RandomInternals};

use super::data::{DataProblem, Loss, Penalty, Samples, Scale, Scaling, Split};
use super::kinds::huber::Huber;
use super::kinds::logistic::Logistic;
use super::kinds::ridge::Ridge;
use super::regression::{Regression, RegressionAgent, Sampling};
use super::*;

fn random(index: u64) -> Random {
    Random::new(Address::new(1, Purpose::Problem).at(index))
}

const DOUBLE: Sampling = Sampling::PerSample(Precision::Double);
const SINGLE: Sampling = Sampling::PerSample(Precision::Single);

fn regression(dimension: usize, sampling: Sampling) -> Regression {
    let agent =
        |index| RegressionAgent::drawn([1.0, 3.0], 0.7, vec![0.2; dimension], &mut random(index));
    Regression::new(vec![agent(0), agent(1)], sampling).unwrap()
}

/// The last agent's mean gradient in each of many batches at `x`.
fn batches(problem: &dyn Model, x: &[f64], size: u64, count: usize) -> Vec<Vec<f64>> {
    let (monitor, points) =
        (Monitor::default(), Matrix::from_fn(problem.agents(), x.len(), |_, column| x[column]));
    let (mut sampler, mut out) = (Sampler::new(problem, &monitor, 1, size), points.clone());
    let mut draw = || {
        sampler.sample(&points, &[size], &mut out);
        out.row(problem.agents() - 1).to_vec()
    };
    (0..count).map(|_| draw()).collect()
}

/// Asserts that the values have the `expected` mean, to within five standard errors.
fn assert_mean(values: impl Iterator<Item = f64>, expected: f64, context: &str) {
    let values: Vec<f64> = values.collect();
    let (count, mean) = (values.len() as f64, values.iter().sum::<f64>() / values.len() as f64);
    let deviation = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
    assert!(
        (mean - expected).abs() <= 5.0 * deviation / count.sqrt() + 1e-12,
        "{context}: {mean}, not {expected}"
    );
}

#[test]
fn regression_batches_have_the_mean_and_variance_of_the_closed_form() {
    let cases = [1, 2, 5, 8, 9, 33]
        .into_iter()
        .flat_map(|d| [1, 7, 8, 21].map(|size| (d, size, 20_000)))
        .chain([(1, 256, 20_000), (5, 65, 20_000), (12, 79, 20_000)])
        .chain([(5, 20_003, 800), (40, 8200, 300)]);
    let each_way = |case| [DOUBLE, SINGLE, Sampling::Aggregate].map(|sampling| (case, sampling));
    for ((d, size, count), sampling) in cases.flat_map(each_way) {
        let (problem, context) =
            (regression(d, sampling), format!("d = {d}, N = {size}, {sampling:?}"));
        let (r, offset) = (
            &problem.laws()[1].covariance,
            (0..d).map(|a| 0.5 - 0.1 * (a % 7) as f64).collect::<Vec<_>>(),
        );
        let exact: Vec<f64> = r.iter_rows().map(|row| dot(row, &offset)).collect();
        let variance = dot(&exact, &exact)
            + (dot(&exact, &offset) + 0.49) * (0..d).map(|a| r.at(a, a)).sum::<f64>();
        let drawn = batches(
            &problem,
            &offset.iter().map(|offset| offset + 0.2).collect::<Vec<_>>(),
            size,
            count,
        );
        (0..d).for_each(|a| assert_mean(drawn.iter().map(|batch| batch[a]), exact[a], &context));
        assert_mean(
            drawn.iter().map(|batch| distance_squared(batch, &exact)),
            variance / size as f64,
            &context,
        );
    }
}

#[test]
fn aggregate_sampling_has_the_law_of_drawing_each_sample() {
    const COUNT: usize = 50_000;
    let views: [fn(&[f64]) -> f64; 4] =
        [|g| g[0], |g| g[1] - 2.0 * g[2], |g| dot(g, g), |g| g[0] * g[2]];
    for size in [1, 2, 50] {
        let [each, at_once] = [DOUBLE, Sampling::Aggregate]
            .map(|sampling| batches(&regression(3, sampling), &[1.0, -0.5, 0.4], size, COUNT));
        for view in views {
            let mut pooled: Vec<(f64, f64)> = each
                .iter()
                .map(|g| (view(g), 1.0))
                .chain(at_once.iter().map(|g| (view(g), -1.0)))
                .collect();
            pooled.sort_by(|(left, _), (right, _)| left.total_cmp(right));
            let (_, widest) = pooled.iter().fold((0.0, 0.0f64), |(gap, widest), (_, side)| {
                (gap + side, widest.max((gap + side).abs()))
            });
            // This is the two-sample Kolmogorov–Smirnov test, at a level of 5e-5.
            assert!(widest / (2.0 * COUNT as f64).sqrt() < 2.3, "N = {size}");
        }
    }
}

#[test]
fn drawn_covariances_have_their_eigenvalues_and_no_favoured_direction() {
    let agents: Vec<_> = (0..4000)
        .map(|index| RegressionAgent::drawn([2.0, 4.0], 1.0, vec![0.0; 4], &mut random(index)))
        .collect();
    let ranges =
        agents.iter().map(|agent| gradtrack_numeric::linear::eigenvalue_range(&agent.covariance));
    assert!(
        ranges.into_iter().all(|(least, greatest)| least > 2.0 - 1e-12 && greatest < 4.0 + 1e-12)
    );
    // Under a uniform rotation, an off-diagonal entry has variance var(λ) / (d + 2).
    for (a, b) in [(0, 1), (2, 3), (0, 3)] {
        assert_mean(
            agents.iter().map(|agent| agent.covariance.at(a, b).powi(2)),
            1.0 / 18.0,
            "rotation",
        );
    }
}

/// 23 rows of 11 features, of which a share of about `density` is not zero. Those values are all 1
/// if `is_binary`.
fn samples(density: f64, is_binary: bool) -> Samples {
    let (mut random, mut rows) = (random(7), Sparse::default());
    for _ in 0..23 {
        let row: Vec<f64> = (0..11)
            .map(|_| {
                f64::from(random.uniform() < density)
                    * if is_binary { 1.0 } else { random.normal() }
            })
            .collect();
        rows.push_row((0..).zip(row));
    }
    Samples {
        rows,
        features: 11,
        labels: (0..23).map(|row| if row % 3 == 0 { 1.0 } else { -1.0 }).collect(),
    }
}

fn data_problem<L: Loss>(samples: &Samples, loss: L, penalty: Penalty) -> DataProblem<L> {
    data::tests::data_problem(samples, 3, loss, penalty)
}

#[test]
fn every_layout_of_rows_gives_the_gradient_and_value_of_the_definition() {
    assert_follows_definition(Ridge, |prediction, label| (prediction - label).powi(2) / 2.0);
    assert_follows_definition(Logistic, |prediction, label| {
        (1.0 + (-label * prediction).exp()).ln()
    });
    assert_follows_definition(Huber { delta: 0.5 }, |prediction, label| {
        let size = (prediction - label).abs();
        if size <= 0.5 { size * size / 2.0 } else { 0.5 * size - 0.125 }
    });
}

fn assert_follows_definition(loss: impl Loss, formula: fn(f64, f64) -> f64) {
    let x: Vec<f64> = random(8).normals(11).to_vec();
    for samples in &[samples(0.3, false), samples(0.4, true), samples(0.9, false)] {
        let (problem, dense) = (
            data_problem(samples, loss, Penalty { l2: 0.1, l1: 0.0, nonconvex: 0.3 }),
            samples.rows.to_dense(11),
        );
        let definition = |rows: std::ops::Range<usize>, weight: f64, x: &[f64]| {
            let row_loss = |row| formula(dot(dense.row(row), x), samples.labels[row]);
            weight * rows.map(row_loss).sum::<f64>()
                + x.iter().map(|x| 0.05 * x * x + 0.3 * x * x / (1.0 + x * x)).sum::<f64>()
        };
        let slope = |rows: std::ops::Range<usize>, weight, a: usize| {
            let moved = |by: f64| {
                definition(
                    rows.clone(),
                    weight,
                    &(0..11).map(|b| x[b] + by * f64::from(a == b)).collect::<Vec<_>>(),
                )
            };
            (moved(1e-5) - moved(-1e-5)) / 2e-5
        };
        assert!((problem.value(&x) - definition(0..23, 1.0 / 23.0, &x)).abs() < 1e-13);
        let points: Vec<_> = x.iter().map(|&value| Aligned([value; LANES])).collect();
        let gradient_norm =
            (0..11).map(|a| slope(0..23, 1.0 / 23.0, a).powi(2)).sum::<f64>().sqrt();
        let mut scores = [0.0];
        problem.gradient_norms(&points, &mut Vec::new(), &mut scores).unwrap();
        assert!((scores[0] - gradient_norm).abs() < 1e-8);

        let exact = gradients_at(&problem, &Matrix::from_values(1, 11, x.to_vec()));
        for (a, (agent, rows)) in (0..11).flat_map(|a| [(a, (0, 0..8)), (a, (2, 16..23))]) {
            assert!((exact.at(agent, a) - slope(rows, 3.0 / 23.0, a)).abs() < 1e-8);
        }
        // These sizes cover one row, several groups of rows, and multinomial counts.
        for size in [1, 19, 1000, 1 << 40] {
            let drawn = batches(&problem, &x, size, 4000);
            (0..11).for_each(|a| {
                assert_mean(
                    drawn.iter().map(|batch| batch[a]),
                    exact.at(2, a),
                    &format!("{loss:?}, N = {size}"),
                )
            });
        }
    }
}

#[test]
fn counts_of_rows_have_the_variance_of_drawing_each() {
    let (problem, x) = (
        data_problem(&samples(0.9, false), Logistic, Penalty { l2: 0.1, ..Penalty::default() }),
        [0.1; 11],
    );
    let exact = gradients_at(&problem, &Matrix::from_values(1, 11, x.to_vec()));
    let row_variance = |row| {
        let mut gradient = [0.0; 11];
        problem.row_gradient(2, row, &x, &mut gradient);
        distance_squared(&gradient, exact.row(2)) / 7.0
    };
    for size in [56, 57, 1 << 30] {
        let squares = batches(&problem, &x, size, 5000)
            .into_iter()
            .map(|batch| size as f64 * distance_squared(&batch, exact.row(2)));
        assert_mean(squares, (0..7).map(row_variance).sum(), &format!("N = {size}"));
    }
}

/// Orthogonal features make the problem separable, with one closed form for each coordinate.
#[test]
fn the_solver_finds_closed_form_optima_even_on_unscaled_data() {
    let scales = [1e6, 1.0, 1e-2, 3.0];
    let rows =
        Sparse::from_entries(4, (0..).zip(scales).map(|(row, scale)| (row, row, scale)).collect());
    let samples = Samples { rows, features: 4, labels: vec![2.0, -3.0, 5.0, 0.01] };
    for (l2, l1) in [(0.01, 0.0), (0.0, 0.0), (0.0, 0.01), (0.5, 0.01)] {
        let problem = data_problem(&samples, Ridge, Penalty { l2, l1, nonconvex: 0.0 });
        for ((found, scale), label) in
            problem.optimum().unwrap().iter().zip(scales).zip(&samples.labels)
        {
            let pull = scale * label / 4.0;
            let expected = (pull.abs() - l1).max(0.0).copysign(pull) / (scale * scale / 4.0 + l2);
            assert!(
                (found - expected).abs() <= 1e-10 * expected.abs(),
                "l2 {l2}, l1 {l1}: {found}, not {expected}"
            );
        }
    }
}

#[test]
fn logistic_regression_has_an_optimum_only_if_the_classes_overlap() {
    let with_labels = |labels: Vec<f64>| {
        let samples = Samples {
            rows: Sparse::from_entries(4, (0..4).map(|row| (row, 0, 1.0)).collect()),
            features: 1,
            labels,
        };
        data_problem(&samples, Logistic, Penalty::default()).optimum().map(|optimum| optimum[0])
    };
    assert!((with_labels(vec![1.0, 1.0, 1.0, -1.0]).unwrap() - 3f64.ln()).abs() < 1e-12);
    assert_eq!(with_labels(vec![1.0; 4]), None);
}

#[test]
fn every_split_gives_each_row_to_one_agent_and_each_agent_a_row() {
    let labels: Vec<f64> = (0..60).map(|row| f64::from(row % 2)).collect();
    let dirichlet = |concentration| Split::Dirichlet { concentration };
    for (split, agents) in [
        Split::Shuffled,
        Split::Contiguous,
        Split::ByLabel,
        dirichlet(1e-9),
        dirichlet(0.3),
        dirichlet(1e6),
    ]
    .into_iter()
    .flat_map(|split| [1, 7, 60].map(|agents| (split, agents)))
    {
        let shares = split.shares(&labels, agents, 3);
        let mut all = shares.concat();
        all.sort_unstable();
        assert!(
            all.into_iter().eq(0..60)
                && shares.len() == agents
                && shares.iter().all(|share| !share.is_empty()),
            "{split:?} over {agents}"
        );
    }
    let positives = |split: Split| {
        split
            .shares(&labels, 2, 3)
            .iter()
            .map(|share| share.iter().filter(|&&row| row % 2 == 1).count())
            .collect::<Vec<_>>()
    };
    assert_eq!([positives(Split::ByLabel), positives(dirichlet(1e6))], [[0, 30], [15, 15]]);
}

#[test]
fn scaling_follows_its_definitions() {
    let scaled = |scale| {
        let rows = Sparse::from_entries(2, vec![(0, 0, 3.0), (0, 1, -4.0), (1, 0, 3.0)]);
        let mut samples = Samples { rows, features: 2, labels: vec![1.0, -1.0] };
        Scaling::of(scale, &samples).apply(&mut samples).unwrap();
        samples.rows.to_dense(2).values().to_vec()
    };
    assert_eq!(scaled(Scale::MaxAbs), [1.0, -1.0, 1.0, 0.0]);
    assert_eq!(scaled(Scale::UnitRows), [0.6, -0.8, 1.0, 0.0]);
    assert_eq!(scaled(Scale::Standard), [0.0, -1.0, 0.0, 1.0]);
}

#[test]
fn standard_scaling_keeps_a_column_of_ones() {
    let rows = Sparse::from_entries(2, vec![(0, 0, 1.0), (0, 1, 5.0), (1, 0, 1.0), (1, 1, 9.0)]);
    let mut samples = Samples { rows, features: 2, labels: vec![1.0, -1.0] };
    Scaling::of(Scale::Standard, &samples).apply(&mut samples).unwrap();
    assert_eq!(samples.rows.to_dense(2).values(), [1.0, -1.0, 1.0, 1.0]);
}
