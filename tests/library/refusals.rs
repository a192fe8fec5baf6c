//! Bad experiments are refused with the place, the cause and the way out.

use gradtrack::Error;

use super::*;

/// Puts `fault` on the given line of a valid experiment, and asserts that it is refused there with
/// all of `words`. Lines 1 to 5 hold the network, the problem, the stop, the algorithm and any
/// top-level keys.
#[track_caller]
fn assert_refused(line: usize, fault: &str, words: &[&str]) {
    let mut tables = [RING, REGRESSION, "iterations = 10", "kind = 'd-sgt', step = 0.01", ""];
    tables[line - 1] = fault;
    let [network, problem, stop, algorithm, top] = tables;
    assert_refused_at(line, experiment(network, problem, stop, &[algorithm], top), words);
}

#[track_caller]
fn assert_refused_at(line: usize, experiment: Experiment, words: &[&str]) {
    let Err(Error::Input(message)) = experiment.run(&Options::default()) else {
        panic!("{experiment:?} is not refused as bad input")
    };
    assert!(
        message.starts_with(&format!("experiment:{line}: "))
            && words.iter().all(|word| message.contains(word)),
        "{message:?} lacks line {line} or one of {words:?}"
    );
}

#[test]
fn bad_networks_are_refused() {
    assert_refused(1, "kind = 'rign', agents = 5", &["did you mean \"ring\""]);
    assert_refused(1, "knid = 'ring', agents = 5", &["did you mean `kind`"]);
    assert_refused(
        1,
        "kind = 'erdos-renyi', agents = 5, probabilty = 0.5",
        &["did you mean `probability`"],
    );
    assert_refused(
        1,
        "kind = 'erdos-renyi', agents = 50, probability = 0.001",
        &["connected", "raise `probability`"],
    );
    assert_refused(1, "kind = 'erdos-renyi', agents = 5, probability = 0", &["connected"]);
    assert_refused(1, "kind = 'erdos-renyi', agents = 5, probability = 1.5", &["from 0 to 1"]);
    assert_refused(1, "kind = 'ring', agents = 2.5", &["whole number"]);
    assert_refused(1, "kind = 'ring', agents = 1e9", &["limit is 100,000"]);
    assert_refused(1, "kind = 'complete', agents = 1e5", &["5,000,000 links"]);
    assert_refused(
        1,
        "kind = 'edges', edges = [[0, 1], [2, 3], [3, 4]]",
        &["disconnected", "3 nodes (2, 3, 4)", "largest_component"],
    );
    assert_refused(
        1,
        "kind = 'edges', edges = [[0, 1], [1, 2]], directed = true",
        &["not strongly connected"],
    );
    assert_refused(1, "kind = 'edges', edges = [[0, 1, 2]]", &["needs 2"]);
    assert_refused(
        1,
        "kind = 'ring', agents = 4, weights = 'max-degree'",
        &["bipartite", "metropolis"],
    );
    assert_refused(1, "kind = 'ring', agents = 500, weights = 'fastest'", &["128 agents"]);
    assert_refused(1, "kind = 'ring', agents = 5, link_failure = 1", &["below 1"]);
    assert_refused(1, "kind = 'star', agents = 5, directed = true", &["no directions"]);
    assert_refused(1, "kind = 'regular', agents = 5, degree = 3", &["even"]);
    assert_refused(1, "kind = 'grid', agents = 10, rows = 3", &["agree"]);
    assert_refused(1, "kind = 'file', file = 'no-such-file'", &["no-such-file", "cannot be read"]);
}

#[test]
fn bad_problems_are_refused() {
    let regression = |keys: &str, words: &[&str]| {
        assert_refused(2, &format!("kind = 'linear-regression', {keys}"), words)
    };
    let covariances =
        |matrix: &str| format!("covariances = [{}{matrix}]", "[[1, 0], [0, 1]], ".repeat(4));
    regression("dimension = 3, noise = nan", &["`problem.noise` is NaN", "finite"]);
    regression("dimension = 3, noise = -1", &["0 or more"]);
    regression("dimension = 3, noise = [1, 2]", &["needs 5: one for each agent"]);
    regression("dimension = 3, optimum = [1, 2]", &["needs 3"]);
    regression("dimension = 0", &["at least 1"]);
    regression("dimension = '3'", &["without quotes"]);
    regression("dimension = 1e6", &["limit"]);
    regression("dimension = 3, eigenvalue_range = [4, 2]", &["did you mean [2, 4]"]);
    regression(&covariances("[[1, 0.5], [0.4, 1]]"), &["covariances[4]", "not symmetric"]);
    regression(&covariances("[[1, 2], [2, 1]]"), &["covariances[4]", "not positive definite"]);
    regression(&covariances("[[1, 0], [0]]"), &["covariances[4][1]", "needs 2"]);
    assert_refused(2, "kind = 'logistic', rows = 4, dimension = 2", &["fewer than the 5 agents"]);
    assert_refused(2, "kind = 'logistic'", &["`file`"]);
}

#[test]
fn bad_stops_schedules_and_top_level_keys_are_refused() {
    assert_refused(3, "", &["no rule"]);
    assert_refused(3, "iterations = -1", &["at least 0"]);
    assert_refused(3, "gradients = 4", &["just to start"]);
    assert_refused(3, "gradients_per_agent = 1e12", &["100,000,000 iterations"]);
    assert_refused(4, "kind = 'd-sgt'", &["lacks `step`"]);
    assert_refused(4, "kind = 'd-sgt', step = [0.1, -0.1]", &["-0.1", "above 0"]);
    assert_refused(4, "kind = 'd-sgt', step = []", &["at least one"]);
    assert_refused(
        4,
        "kind = 'd-sgt', step = { kind = 'per-agent', values = [0.1] }",
        &["needs 5"],
    );
    assert_refused(
        4,
        "kind = 'd-sgt', step = 0.1, batch = { kind = 'geometric', ratio = 1.02 }",
        &["1.02", "did you mean 0.98?"],
    );
    assert_refused(
        4,
        "kind = 'd-sgt', step = 0.1, batch = { kind = 'geometric', ratio = 1 }",
        &["below 1"],
    );
    assert_refused(
        4,
        "kind = 'd-sgt', step = 0.1, batch = { kind = 'geometric', ratio = 0.01 }",
        &["2^53 after iteration 7"],
    );
    assert_refused(4, "kind = 'd-sgt', step = 0.1, batch = 1e16", &["2^53"]);
    assert_refused(4, "kind = 'd-sgt', step = 0.1, epoch = 3", &["unknown key `epoch`"]);
    assert_refused(
        4,
        &format!("kind = 'd-sgt', step = {0:?}, batch = {0:?}", [1; 40]),
        &["1,000 runs"],
    );
    assert_refused(5, "paths = 0", &["at least 1"]);
    assert_refused(5, "pahts = 3", &["did you mean `paths`"]);
    assert_refused(5, "start = [1, 2]", &["needs 3"]);
    assert_refused(5, "name = “x”", &["straight quotes"]);
}

#[test]
fn bad_formulas_are_refused() {
    let step = |formula: &str, words: &[&str]| {
        assert_refused(4, &format!("kind = 'd-sgd', step = '{formula}'"), words);
    };
    step("0.5/l", &["`algorithm.step`", "did you mean `L`", "\n    0.5/l\n        ^"]);
    step("0.1/k", &["infinity at k = 0", "`k + 1`"]);
    step("(9 - k)/100", &["at k = 9", "from 1e-100"]);
    step("sqrt(8.5 - k)/100", &["no number at k = 9"]);
    step("-1/L", &["gives -0."]);
    step("1/(degree - 2)", &["infinity at degree = 2"]);
    step("1/(degree + k)", &["not both"]);
    let batch = |formula: &str, words: &[&str]| {
        assert_refused(4, &format!("kind = 'd-sgt', step = 0.01, batch = '{formula}'"), words);
    };
    batch("exakt", &["write \"exact\""]);
    batch("10 - k", &["gives 0 at k = 10"]);
    batch("100^k", &["2^53 after iteration 7", "`min`"]);
    batch("1 + 1e20*(k % 2)", &["2^53 after iteration 0"]);
    let between_records = ["kind = 'd-sgt', step = 0.01, batch = '1 + 1e20*(k % 2)'"];
    assert_refused_at(
        4,
        experiment(RING, REGRESSION, "iterations = 10", &between_records, "record_every = 2"),
        &["at k = 1", "2^53"],
    );
}

#[test]
fn formulas_are_refused_where_the_run_cannot_serve_them() {
    let refused = |network, stop, algorithm: &str, words: &[&str]| {
        assert_refused_at(4, experiment(network, REGRESSION, stop, &[algorithm], ""), words);
    };
    let directed = "kind = 'edges', edges = [[0, 1], [1, 2], [2, 0]], directed = true";
    for name in ["sigma", "lambda2", "lambda_min", "degree"] {
        let algorithm = format!("kind = 'push-pull', step = '0.01*{name}'");
        refused(directed, "iterations = 5", &algorithm, &[name, "directed graph"]);
    }
    let by_k = "kind = 'd-sgt', step = 0.01, batch = '3 - k'";
    refused(RING, "iterations = 1e8", by_k, &["limit of 5,000,000 iterations"]);
    refused(RING, "gradients_per_agent = 50", by_k, &["gives 0 at k = 3"]);
    let long = format!("kind = 'd-sgd', step = '1/(1{})'", "+k".repeat(200));
    refused(RING, "iterations = 3e6", &long, &["201 operations", "500,000,000"]);
}

#[test]
fn a_batch_that_changes_without_end_is_refused() {
    let algorithm = "kind = 'd-sgt', step = 0.01, batch = { kind = 'polynomial', power = 1 }";
    assert_refused_at(
        4,
        experiment(RING, REGRESSION, "iterations = 1e8", &[algorithm], ""),
        &["change size", "`cap`"],
    );
}

#[test]
fn unsound_combinations_name_the_methods_that_would_do() {
    let unbalanced = "kind = 'edges', edges = [[0, 1], [1, 2], [2, 0], [0, 2]], directed = true";
    let cases = [
        (
            unbalanced,
            REGRESSION,
            "kind = 'extra', step = 0.1",
            ["directed", "push-pull, sgp, push-diging"],
        ),
        (unbalanced, REGRESSION, "kind = 'd-sgd', step = 0.1", ["doubly stochastic", "push-pull"]),
        (
            "kind = 'ring', agents = 5, gossip = true",
            REGRESSION,
            "kind = 'nids', step = 0.1",
            ["gossip", "d-sgt"],
        ),
        (RING, REGRESSION, "kind = 'gt-saga', step = 0.1", ["streaming", "d-vss-sgt"]),
        (RING, &format!("{RIDGE}, l1 = 0.1"), "kind = 'd-sgt', step = 0.1", ["l1", "extra, nids"]),
        (
            RING,
            REGRESSION,
            "kind = 'extra', step = { kind = 'per-agent', values = [1, 2, 3, 4, 5] }",
            ["one step", "nids"],
        ),
    ];
    for (network, problem, algorithm, words) in cases {
        assert_refused_at(
            4,
            experiment(network, problem, "iterations = 10", &[algorithm], ""),
            &words,
        );
    }
}

#[test]
fn labels_are_mapped_by_order_and_must_be_two() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let optimum = |text: &str| {
        std::fs::write(&file, text).unwrap();
        let problem = format!("kind = 'logistic', file = '{}', l2 = 0.1", file.path().display());
        let results = experiment(
            "kind = 'ring', agents = 2",
            &problem,
            "iterations = 1",
            &["kind = 'd-sgd', step = 1"],
            "",
        )
        .run(&Options::default());
        results
            .map(|results| results.problem.optimum.unwrap()[0])
            .map_err(|error| error.to_string())
    };
    for text in [
        "1 1:1\n0 1:-1\n",
        "2 1:1\n1 1:-1\n",
        "-1 1:-1\n+1 1:1\n",
        "x,y\n1,Yes\n-1,no\n",
        "x,y\n1,10\n-1,9\n",
    ] {
        // At x*, the slope of the loss balances that of the penalty.
        let x = optimum(text).unwrap();
        assert!((1.0 / (1.0 + x.exp()) - 0.1 * x).abs() < 1e-13, "{text}");
    }
    assert!(
        optimum("1 1:1\n2 1:2\n1 1:1\n3 1:3\n2 1:2\n")
            .unwrap_err()
            .contains(":4: logistic regression needs two classes")
    );
    assert!(optimum("1 1:1\n1 1:2\n").unwrap_err().contains("only one"));
}

#[test]
fn an_overlong_run_is_refused_with_its_time_and_both_ways_out() {
    let refusal =
        experiment(RING, REGRESSION, "iterations = 1500", &["kind = 'd-vss-sgt', step = 0.01"], "")
            .run(&Options::default())
            .unwrap_err()
            .to_string();
    assert!(
        ["years", "aggregate", "--allow-long"].iter().all(|word| refusal.contains(word)),
        "{refusal}"
    );
}
