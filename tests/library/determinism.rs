use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;

const NETWORKS: [&str; 3] = [
    RING,
    "kind = 'erdos-renyi', agents = 5, probability = 0.6",
    "kind = 'star', agents = 5, link_failure = 0.2",
];
const PROBLEMS: [&str; 3] = [
    REGRESSION,
    "kind = 'linear-regression', dimension = 11",
    "kind = 'logistic', rows = 1000, dimension = 9, l2 = 0.1",
];
/// The first grows from small batches to split ones, and on data to counts of rows.
const ALGORITHMS: [&str; 3] = [
    "kind = 'd-vss-sgt', step = 0.01, batch = { kind = 'geometric', ratio = 0.7 }",
    "kind = 'd-sgd', step = 0.01",
    "kind = 'push-diging', step = 0.02, batch = 9",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_short_run_is_a_prefix_of_a_long_one(seed: u64, network in select(&NETWORKS[..]), problem in select(&PROBLEMS[..]), short in 0..28usize) {
        let [short_runs, long_runs] = [short, 28].map(|k| run(experiment(network, problem, &format!("iterations = {k}"), &ALGORITHMS, "paths = 3").seed(seed)).runs);
        for (short_run, long_run) in short_runs.iter().zip(&long_runs) {
            let objective = |run: &Run| run.metrics.suboptimality.clone().unwrap().mean;
            prop_assert_eq!(&error(short_run).rms[..], &error(long_run).rms[..=short]);
            prop_assert_eq!(&objective(short_run)[..], &objective(long_run)[..=short]);
        }
    }

    #[test]
    fn reordering_algorithms_changes_none_of_them(seed: u64, network in select(&NETWORKS[..]), problem in select(&PROBLEMS[..])) {
        let [a, b, c] = ALGORITHMS;
        let [first, second] = [[a, b, c], [c, a, b]].map(|order| run(experiment(network, problem, "iterations = 25", &order, "paths = 3").seed(seed)).runs);
        prop_assert_eq!([&first[0], &first[1], &first[2]], [&second[1], &second[2], &second[0]]);
    }

    #[test]
    fn threads_change_nothing(seed: u64, problem in select(&PROBLEMS[..]), paths in 1..4u64, threads in 2..9usize) {
        let experiment = experiment(RING, problem, "iterations = 30", &ALGORITHMS, "").seed(seed).paths(paths);
        prop_assert_eq!(experiment.run(&Options::default().threads(1)).unwrap(), experiment.run(&Options::default().threads(threads)).unwrap());
    }
}
