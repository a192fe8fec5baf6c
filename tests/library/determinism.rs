use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use gradtrack::{Problem, Random};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;

const NETWORKS: [&str; 3] = [
    RING,
    "kind = 'erdos-renyi', agents = 5, probability = 0.6",
    "kind = 'star', agents = 5, link_failure = 0.2",
];
const PROBLEMS: [&str; 5] = [
    REGRESSION,
    "kind = 'linear-regression', dimension = 11",
    "kind = 'logistic', rows = 1000, dimension = 9, l2 = 0.1",
    "kind = 'softmax', rows = 1000, dimension = 9, l2 = 0.1, gradient_noise = 1",
    "kind = 'quadratic', dimension = 3",
];
/// The batches of the first method start small and grow until they are split into chunks. On a data
/// set they go on to be drawn as a count for each row.
const ALGORITHMS: [&str; 3] = [
    "kind = 'd-vss-sgt', step = 0.01, batch = { kind = 'geometric', ratio = 0.7 }",
    "kind = 'd-sgd', step = 0.01",
    "kind = 'push-diging', step = 0.02, batch = 9",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    #[ignore = "slow"]
    fn a_short_run_is_a_prefix_of_a_long_one(
        seed: u64,
        network in select(&NETWORKS[..]),
        problem in select(&PROBLEMS[..]),
        short in 0..28usize,
    ) {
        let [short_runs, long_runs] = [short, 28].map(|k| {
            let stop = format!("iterations = {k}");
            run(experiment(network, problem, &stop, &ALGORITHMS, "paths = 3").seed(seed)).runs
        });
        for (short_run, long_run) in short_runs.iter().zip(&long_runs) {
            let objective = |run: &Run| run.metrics.suboptimality.clone().unwrap().mean;
            prop_assert_eq!(&error(short_run).rms[..], &error(long_run).rms[..=short]);
            prop_assert_eq!(&objective(short_run)[..], &objective(long_run)[..=short]);
        }
    }

    #[test]
    #[ignore = "slow"]
    fn reordering_algorithms_changes_none_of_them(
        seed: u64,
        network in select(&NETWORKS[..]),
        problem in select(&PROBLEMS[..]),
    ) {
        let [a, b, c] = ALGORITHMS;
        let [first, second] = [[a, b, c], [c, a, b]].map(|order| {
            let stop = "iterations = 25";
            run(experiment(network, problem, stop, &order, "paths = 3").seed(seed)).runs
        });
        prop_assert_eq!([&first[0], &first[1], &first[2]], [&second[1], &second[2], &second[0]]);
    }

    #[test]
    #[ignore = "slow"]
    fn threads_change_nothing(
        seed: u64,
        problem in select(&PROBLEMS[..]),
        paths in 1..12u64,
        threads in 2..9usize,
    ) {
        let experiment = experiment(RING, problem, "iterations = 30", &ALGORITHMS, "");
        let experiment = experiment.seed(seed).paths(paths);
        let run_on = |threads| experiment.run(&Options::default().threads(threads)).unwrap();
        prop_assert_eq!(run_on(1), run_on(threads));
    }
}

/// Each case is large enough that several threads share its mixing, its sums, its batches or its
/// scoring.
#[test]
#[ignore = "slow"]
fn threads_that_share_one_path_change_nothing() {
    let cases = [
        ("kind = 'ring', agents = 50", "kind = 'logistic', rows = 150, dimension = 1401, l2 = 1"),
        ("kind = 'complete', agents = 130", "kind = 'ridge', rows = 1300, dimension = 33"),
        (RING, "kind = 'logistic', rows = 5000, dimension = 20, l2 = 0.1"),
        (RING, "kind = 'logistic', rows = 5000, dimension = 20, nonconvex = 0.1"),
        (RING, "kind = 'softmax', rows = 3000, dimension = 90, l2 = 0.1, test_fraction = 0.5"),
    ];
    let algorithms = [
        "kind = 'extra', step = 0.001, batch = 20",
        "kind = 'd-sgt', step = 0.001, batch = 'exact'",
    ];
    for (network, problem) in cases {
        let experiment = experiment(network, problem, "iterations = 35", &algorithms, "paths = 1");
        let run_on = |threads| experiment.run(&Options::default().threads(threads)).unwrap();
        assert!(run_on(1) == run_on(3), "{problem}");
    }
}

/// A problem that counts the calls of its exact gradient.
struct Counted(Arc<AtomicUsize>);

impl Problem for Counted {
    fn agents(&self) -> usize {
        5
    }
    fn dimension(&self) -> usize {
        1
    }
    fn optimum(&self) -> Option<&[f64]> {
        Some(&[2.0])
    }
    fn value(&self, x: &[f64]) -> f64 {
        (x[0] - 2.0).powi(2) / 2.0
    }
    fn gradient(&self, agent: usize, x: &[f64], out: &mut [f64]) {
        self.0.fetch_add(1, Relaxed);
        out[0] = x[0] - agent as f64;
    }
    fn add_samples(&self, agent: usize, x: &[f64], count: u64, _: &mut Random, sum: &mut [f64]) {
        sum[0] += count as f64 * (x[0] - agent as f64);
    }
}

#[test]
fn a_run_with_nothing_random_computes_one_path() {
    let gradients = |network: &str, algorithm: &str, paths: u64| {
        let calls = Arc::new(AtomicUsize::new(0));
        let algorithm = format!("{algorithm}, step = 0.1, batch = 'exact'");
        let experiment = experiment(network, "kind = 'own'", "iterations = 20", &[&algorithm], "");
        let experiment = experiment.with_problem("own", Counted(calls.clone())).paths(paths);
        let results = experiment.run(&Options::default().threads(3)).unwrap();
        assert_eq!(results.runs[0].paths, paths);
        calls.load(Relaxed)
    };
    let repeats =
        |network, algorithm| gradients(network, algorithm, 300) > gradients(network, algorithm, 1);
    assert!(!repeats(RING, "kind = 'd-sgt'"));
    assert!(!repeats(RING, "kind = 'choco-sgd', compression.kind = 'top-k'"));
    assert!(repeats(RING, "kind = 'choco-sgd', compression.kind = 'random-k'"));
    assert!(repeats(RING, "kind = 'scaffnew'"));
    assert!(repeats("kind = 'ring', agents = 5, link_failure = 0.1", "kind = 'd-sgt'"));
}

/// These pin the parts of the random stream that `results/` and `tests/format-1/` do not reach.
/// A change here changes users' results, and needs a new version of the stream.
#[test]
fn the_stream_is_pinned_for_every_kind_of_draw() {
    let growing = "step = 0.02, batch = { kind = 'geometric', ratio = 0.5 }";
    let cases = [
        (
            "kind = 'regular', agents = 6, degree = 3",
            "kind = 'linear-regression', dimension = 11",
            "kind = 'd-sgt'",
            0.17094120297070073,
        ),
        (
            "kind = 'geometric', agents = 6, radius = 0.6, gossip = true",
            "kind = 'linear-regression', dimension = 2, sampling = 'aggregate'",
            "kind = 'd-sgd'",
            0.4706671263757557,
        ),
        (
            RING,
            "kind = 'logistic', rows = 900, dimension = 9, l2 = 0.1, split = 'dirichlet'",
            "kind = 'gt-svrg'",
            -0.041047605930140674,
        ),
        (
            RING,
            "kind = 'ridge', rows = 50, dimension = 3",
            "kind = 'gt-saga'",
            -0.20592087345642016,
        ),
        (RING, RIDGE, "kind = 'choco-sgd', compression.kind = 'random-k'", -0.1419537789577122),
    ];
    let found = cases.map(|(network, problem, kind, _)| {
        let results = run(experiment(
            network,
            problem,
            "iterations = 14",
            &[&format!("{kind}, {growing}")],
            "paths = 1",
        ));
        results.runs[0].final_iterates.as_ref().unwrap()[1][0]
    });
    for (found, (.., pinned)) in found.into_iter().zip(cases) {
        // Only rounding may differ from release to release.
        assert!((found / pinned - 1.0).abs() < 1e-14, "{found}, not {pinned}");
    }
}
