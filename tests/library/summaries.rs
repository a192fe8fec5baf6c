//! What the results hold in ordinary and in odd cases.

use super::*;

#[test]
fn a_diverging_run_is_reported_beside_the_others() {
    let runs = run(experiment(
        RING,
        REGRESSION,
        "iterations = 300",
        &["kind = 'd-sgt', step = [5, 0.01]"],
        "paths = 6",
    ))
    .runs;
    assert_eq!([runs[0].diverged_paths, runs[0].paths, runs[1].diverged_paths], [6, 6, 0]);
    assert!(
        runs[0].fits.is_none()
            && runs[0].final_iterates.is_none()
            && runs[0].final_error().is_none()
    );
    assert!(
        runs[0].iteration.len() < 20
            && runs[0].iteration.len() == error(&runs[0]).mean.len()
            && last(&error(&runs[0]).mean) < 1e12
    );
    assert_eq!(runs[1].iteration.len(), 301);
}

#[test]
fn sweeps_expand_in_order_and_name_each_methods_best() {
    let tracking = "kind = 'd-vss-sgt', step = [0.001, 0.03, 9], batch = { kind = 'geometric', \
                    ratio = [0.9, 0.98] }";
    let results = run(experiment(
        RING,
        REGRESSION,
        "gradients_per_agent = 2000",
        &[tracking, "kind = 'd-sgd', step = 0.02", "kind = 'd-sgd', step = 0.2"],
        "paths = 4",
    ));
    let labels: Vec<&str> = results.runs.iter().map(|run| run.label.as_str()).collect();
    assert_eq!(
        labels[..2],
        ["D-VSS-SGT (step 0.001, ratio 0.9)", "D-VSS-SGT (step 0.001, ratio 0.98)"]
    );
    assert_eq!(labels[5..], ["D-VSS-SGT (step 9, ratio 0.98)", "D-SGD", "D-SGD #2"]);
    assert!(
        results.best.len() == 2
            && results.best[0].label.contains("step 0.03")
            && results.best[1].label == "D-SGD",
        "{:?}",
        results.best
    );
}

#[test]
fn one_path_one_agent_no_noise_and_a_start_at_the_optimum_all_work() {
    let algorithms = ["kind = ['d-vss-sgt', 'd-sgd'], step = 0.05"];
    let alone = run(experiment(
        "kind = 'complete', agents = 1",
        "kind = 'linear-regression', dimension = 1",
        "iterations = 300",
        &algorithms,
        "paths = 1",
    ));
    assert_eq!(
        (alone.network.sigma, &error(&alone.runs[0]).low, last(&alone.runs[0].messages_per_agent)),
        (Some(0.0), &None, 0.0)
    );
    assert!(alone.runs[0].final_error().unwrap() < 0.05);
    for sampling in ["per-sample", "aggregate"] {
        let problem = format!(
            "kind = 'linear-regression', dimension = 2, optimum = [0.1, 0.7], noise = 0, sampling \
             = '{sampling}'"
        );
        for run in
            run(experiment(RING, &problem, "iterations = 50", &algorithms, "start = [0.1, 0.7]"))
                .runs
        {
            assert!(
                last(&error(&run).rms) < 1e-14
                    && error(&run).mean[0] == 0.0
                    && run.exact.unwrap().agrees == Some(true)
            );
        }
    }
}

#[test]
fn a_curve_that_meets_rounding_error_gets_no_exponent() {
    for iterations in (400..1500).step_by(20) {
        let results = run(experiment(
            RING,
            REGRESSION,
            &format!("iterations = {iterations}"),
            &["kind = 'd-sgt', step = 0.02, batch = 'exact'"],
            "paths = 1",
        ));
        assert_eq!(
            results.runs[0].fits.as_ref().unwrap().oracle_exponent,
            None,
            "after {iterations}"
        );
    }
}

#[test]
fn metrics_follow_their_definitions() {
    let problem = "kind = 'linear-regression', covariances = [[[1.0]], [[3.0]]], local_optima = \
                   [[2.0], [6.0]]";
    let results = run(experiment(
        "kind = 'ring', agents = 2",
        problem,
        "iterations = 1",
        &["kind = 'd-sgt', step = 0.1, batch = 'exact'"],
        "paths = 1",
    ));
    // x* = 5; Y(0) = (−2, −18); X(1) = (0.2, 1.8); Y(1) = (−9.8, −4.6).
    let metrics = &results.runs[0].metrics;
    let found = [
        &metrics.optimality,
        &metrics.consensus,
        &metrics.error,
        &metrics.tracking,
        &metrics.suboptimality,
    ]
    .map(|curve| curve.as_ref().unwrap().mean[1]);
    let expected = [4.0, 1.28f64.sqrt(), 17.28f64.sqrt(), 13.52f64.sqrt(), 16.0];
    assert!(
        found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-13),
        "{found:?}"
    );
}

#[test]
fn a_nonconvex_problem_is_scored_by_its_gradient() {
    let problem = "kind = 'logistic', rows = 50, dimension = 4, nonconvex = 0.1";
    let results = run(experiment(
        RING,
        problem,
        "iterations = 2000",
        &["kind = 'd-sgt', step = 0.1, batch = 'exact'"],
        "paths = 1",
    ));
    assert!(results.problem.optimum.is_none() && results.runs[0].metrics.error.is_none());
    assert!(last(&results.runs[0].metrics.gradient_norm.as_ref().unwrap().mean) < 1e-10);
}

#[test]
#[ignore = "slow"]
fn exact_moments_cover_every_schedule_and_only_where_they_apply() {
    let algorithms = [
        "kind = ['d-sgt', 'd-sgd'], step = { kind = 'decaying', initial = 0.03, offset = 20 }, \
         batch = { kind = 'per-agent', values = [1, 2, 3, 9, 30] }",
        "kind = 'd-sgt', step = { kind = 'per-agent', values = [0.01, 0.02, 0.03, 0.01, 0.04] }, \
         batch = { kind = 'polynomial', power = 1, cap = 20 }",
        "kind = ['extra', 'choco-sgd'], step = 0.01",
    ];
    let runs =
        run(experiment(RING, REGRESSION, "iterations = 80", &algorithms, "paths = 2000")).runs;
    assert_eq!(
        runs.iter().map(|run| run.exact.as_ref().map(|exact| exact.agrees)).collect::<Vec<_>>(),
        [Some(Some(true)), Some(Some(true)), Some(Some(true)), Some(Some(true)), None]
    );
    for network in ["kind = 'ring', agents = 5, link_failure = 0.1", "kind = 'ring', agents = 200"]
    {
        assert!(
            run(experiment(
                network,
                REGRESSION,
                "iterations = 5",
                &["kind = 'd-sgt', step = 0.01"],
                "paths = 1"
            ))
            .runs[0]
                .exact
                .is_none()
        );
    }
}

#[test]
fn recording_thins_out_but_keeps_the_last_iteration() {
    let iterations = |problem, stop, top| {
        run(experiment(RING, problem, stop, &["kind = 'd-sgd', step = 0.001"], top).paths(1))
            .runs
            .remove(0)
            .iteration
    };
    let all = iterations(REGRESSION, "iterations = 1025", "");
    assert!(all[..=1000].iter().copied().eq(0..=1000) && all[1001..] == [1010, 1020, 1025]);
    assert_eq!(
        iterations(REGRESSION, "gradients_per_agent = 25", "record_every = 10"),
        [0, 10, 20, 25]
    );
    let large = "kind = 'logistic', rows = 60000, dimension = 5, l2 = 0.1";
    let thinned = iterations(large, "iterations = 500", "");
    assert!(thinned.len() < 50 && thinned[..3] == [0, 1, 2] && thinned.ends_with(&[500]));
    assert_eq!(iterations(large, "iterations = 50", "record_every = 1").len(), 51);
}

#[test]
fn given_weights_are_used_as_they_stand() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let given = |text: &str, keys: &str, kind: &str| {
        std::fs::write(&file, text).unwrap();
        let network =
            format!("kind = 'file', file = '{}', weights = 'given'{keys}", file.path().display());
        let problem = "kind = 'linear-regression', covariances = [[[1.0]], [[1.0]]], local_optima \
                       = [[4.0], [0.0]]";
        let results = experiment(
            &network,
            problem,
            "iterations = 2",
            &[&format!("kind = '{kind}', step = 1, batch = 'exact'")],
            "paths = 1",
        )
        .run(&Options::default());
        results
            .map(|results| results.runs[0].final_iterates.as_ref().unwrap().concat())
            .map_err(|error| error.to_string())
    };
    for text in [
        "0.75,0.25\n0.25,0.75\n",
        "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 0.75\n2 1 0.25\n2 2 0.75\n",
        "a b {'weight': 0.25}\n",
    ] {
        assert_eq!(given(text, "", "d-sgd"), Ok(vec![3.0, 1.0]), "{text}");
    }
    // Row 1 takes a quarter from agent 0, and pushing splits evenly: X(1) = (4, 0), Y(1) = (2, −2).
    assert_eq!(given("0.5,0.5\n0.25,0.75\n", ", directed = true", "push-pull"), Ok(vec![0.0, 3.0]));
    assert!(
        given("0.75,0.25\n0.25,0.7\n", "", "d-sgd")
            .unwrap_err()
            .contains(":2: row 2 (node `1`) sums to 0.95")
    );
    assert!(given("0.5,0.5\n0.25,0.75\n", "", "d-sgd").unwrap_err().contains("not symmetric"));
}
