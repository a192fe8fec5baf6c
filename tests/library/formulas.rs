//! Steps and batches written as formulas.

use super::*;

const PATH: &str = "kind = 'edges', edges = [[0, 1], [1, 2], [2, 3]]";

fn runs(network: &str, problem: &str, iterations: u64, algorithms: &[&str]) -> Vec<Run> {
    let stop = format!("iterations = {iterations}");
    run(experiment(network, problem, &stop, algorithms, "paths = 3")).runs
}

/// Asserts that two spellings of one schedule give the same run. They draw the same samples, so
/// they may differ only by rounding.
#[track_caller]
fn assert_same(network: &str, problem: &str, kind: &str, spellings: [&str; 2]) {
    let [typed, known] = spellings.map(|schedule| {
        runs(network, problem, 40, &[&format!("kind = '{kind}', {schedule}")]).remove(0)
    });
    assert_eq!(typed.gradients_per_agent, known.gradients_per_agent, "{spellings:?}");
    for (typed, known) in error(&typed).mean.iter().zip(&error(&known).mean) {
        assert!((typed - known).abs() <= 1e-9 * known, "{spellings:?}: {typed} is not {known}");
    }
}

#[test]
fn a_formula_runs_as_the_table_that_it_spells_out() {
    let changing = [
        "step = '0.03/sqrt(1 + k/10)', batch = '0.9^-k'",
        "step = { kind = 'decaying', initial = 0.03, offset = 10, power = 0.5 }, batch = { kind \
         = 'geometric', ratio = 0.9 }",
    ];
    for kind in ["d-sgd", "d-sgt", "extra", "nids", "push-diging"] {
        assert_same(RING, REGRESSION, kind, changing);
    }
    let by_degree = [
        "step = '0.02/degree', batch = '2.5*degree'",
        "step = { kind = 'per-agent', values = [0.02, 0.01, 0.01, 0.02] }, batch = { kind = \
         'per-agent', values = [3, 5, 5, 3] }",
    ];
    assert_same(PATH, RIDGE, "d-sgt", by_degree);
    // Equal degrees give a common step, which EXTRA needs.
    assert_same(RING, RIDGE, "extra", ["step = '0.02/degree'", "step = 0.01"]);
}

#[test]
fn a_formula_has_the_exact_curve_of_the_table_that_it_spells_out() {
    let spellings = [
        "kind = 'd-sgt', step = '0.03/(1 + k/10)', batch = 'min((k + 1)^2, 50)'",
        "kind = 'd-sgt', step = { kind = 'decaying', initial = 0.03, offset = 10 }, batch = { \
         kind = 'polynomial', power = 2, cap = 50 }",
    ];
    let runs = runs(RING, REGRESSION, 40, &spellings);
    let [typed, known] = [0, 1].map(|run| &runs[run].exact.as_ref().unwrap().error_rms);
    assert_eq!(typed.len(), 41);
    assert!(typed.iter().zip(known).all(|(typed, known)| (typed - known).abs() <= 1e-9 * known));
}

#[test]
#[ignore = "slow"]
fn names_have_the_values_of_the_run() {
    // Metropolis weights on a ring of five have the eigenvalues (1 + 2 cos(2πj/5))/3.
    let ring = "kind = 'ring', agents = 5, weights = 'metropolis'";
    let root = 5f64.sqrt();
    let results = run(experiment(ring, RIDGE, "iterations = 0", &["kind = 'd-sgd', step = 1"], ""));
    let values = [
        ("agents", 5.0),
        ("dimension", 3.0),
        ("pi", std::f64::consts::PI),
        ("lambda2", (1.0 + root) / 6.0),
        ("sigma", (1.0 + root) / 6.0),
        ("-lambda_min", (root - 1.0) / 6.0),
        ("L", results.problem.smoothness.unwrap()),
        ("mu", results.problem.strong_convexity.unwrap()),
    ];
    for (name, value) in values {
        let spellings = [format!("step = '{name}/500'"), format!("step = {}", value / 500.0)];
        assert_same(ring, RIDGE, "d-sgd", [&spellings[0], &spellings[1]]);
    }
}

#[test]
fn a_batch_may_shrink_and_is_counted_as_drawn() {
    let sweep = "kind = ['d-sgd', 'd-sgt'], step = 0.01, batch = '1 + 4*floor((k % 4)/3)'";
    let runs = runs(RING, REGRESSION, 8, &[sweep]);
    assert_eq!(runs[0].gradients_per_agent, [0, 1, 2, 3, 8, 9, 10, 11, 16].map(f64::from));
    assert_eq!(runs[1].gradients_per_agent, [1, 2, 3, 8, 9, 10, 11, 16, 17].map(f64::from));
}

#[test]
fn values_past_the_end_of_the_run_do_not_matter() {
    let ending = "kind = 'd-sgd', step = '(10 - k)/1000', batch = '10 - k'";
    assert_eq!(last(&runs(RING, REGRESSION, 10, &[ending])[0].gradients_per_agent), 55.0);
}

#[test]
fn labels_keep_the_letter_case_of_a_formula() {
    let sweep = "kind = 'd-sgt', step = ['0.1/L', 0.01], batch = ['Exact', 'k + 1']";
    let runs = runs(RING, REGRESSION, 2, &[sweep]);
    assert_eq!(runs[0].label, "D-SGT (step 0.1/L, batch exact)");
    assert_eq!(runs[3].label, "D-SGT (step 0.01, batch k + 1)");
}
