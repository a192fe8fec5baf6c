//! The problems on data sets, added noise, and starts.

use serde_json::Value as Json;

use super::*;

const ANSWERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/answers");
const SGD: &str = "kind = 'd-sgd', step = 0.1";

fn trees(keys: &str) -> String {
    format!("file = '{ANSWERS}/trees.csv', test_file = '{ANSWERS}/trees-test.csv', {keys}")
}

fn mean<'a>(run: &'a Run, metric: &str) -> &'a [f64] {
    &run.metrics.get(metric).unwrap().mean
}

/// The answers are those of scikit-learn's `LogisticRegression` and `HuberRegressor`. The second
/// also fits a scale, which sets `delta` and `l2`. It stops about 1e-5 away from x*, so only its F*
/// is taken. The expected x* is solved for exactly, given the rows that it found to lie beyond
/// `delta`.
#[test]
fn optima_and_test_metrics_agree_with_scikit_learn() {
    let answers = std::fs::read(format!("{ANSWERS}/optima.json")).unwrap();
    let answers: Vec<Json> = serde_json::from_slice(&answers).unwrap();
    assert_eq!(answers.len(), 7);
    for answer in answers {
        let (keys, start) = (answer["problem"].as_str().unwrap(), &answer["optimum"]);
        let top = format!("paths = 1\nstart = {start}");
        let algorithm = ["kind = 'extra', step = 0.01"];
        let results = run(experiment(RING, &trees(keys), "iterations = 0", &algorithm, &top));
        let at_start = |metric| results.runs[0].metrics.get(metric).map(|curve| curve.mean[0]);
        assert!(at_start("optimality").unwrap() < 1e-8, "{keys}");
        let found = [
            ("optimal_value", results.problem.optimal_value),
            ("test_loss", at_start("test_loss")),
            ("test_accuracy", at_start("test_accuracy")),
        ];
        for (name, found) in found {
            let expected = answer[name].as_f64();
            let is_near = found.zip(expected).is_some_and(|(a, b)| (a - b).abs() < 1e-8);
            assert!(is_near || found == expected, "{keys}: {name} {found:?}, not {expected:?}");
        }
    }
}

#[test]
fn methods_reach_the_optimum_of_softmax_and_huber() {
    for kind in ["'softmax', classes = 4", "'huber', delta = 0.3"] {
        let problem = format!("kind = {kind}, rows = 100, dimension = 9, l2 = 0.2");
        let algorithms =
            ["kind = 'd-sgt', step = 0.05, batch = 'exact'", "kind = 'gt-saga', step = 0.02"];
        let results =
            run(experiment(RING, &problem, "iterations = 8000", &algorithms, "paths = 2"));
        assert!(results.runs.iter().all(|run| last(&error(run).mean) < 1e-9), "{kind}");
    }
}

/// With 500 rows of 4 features the classes overlap, so x* exists, though it is not unique.
#[test]
fn softmax_without_a_regulariser_has_the_optimum_that_methods_reach() {
    let algorithm = ["kind = 'centralized-sgd', step = 1, batch = 'exact'"];
    for seed in 0..8 {
        let problem = "kind = 'softmax', rows = 500, dimension = 4";
        let experiment = experiment(RING, problem, "iterations = 3000", &algorithm, "paths = 1");
        assert!(last(&error(&run(experiment.seed(seed)).runs[0]).mean) < 1e-8, "{seed}");
    }
}

#[test]
fn dependent_features_are_not_taken_for_separable_classes() {
    for (kind, labels) in [("softmax", ""), ("logistic", "positive = 'elm',")] {
        for scale in ["none", "standard", "max-abs"] {
            // The one-hot columns add up to the intercept's column, so the features are dependent.
            let problem = trees(&format!(
                "kind = '{kind}', {labels} ignore_columns = ['a', 'b', 'd', 'height'], \
                 categorical = 'one-hot', intercept = true, scale = '{scale}'"
            ));
            let results = run(experiment(RING, &problem, "iterations = 0", &[SGD], "paths = 1"));
            assert!(results.problem.optimum.is_some(), "{problem}");
        }
    }
}

#[test]
fn rows_that_are_held_out_are_no_agents_rows() {
    let problem = "kind = 'logistic', rows = 100, dimension = 3, l2 = 0.1, test_fraction = 0.17";
    let results = run(experiment(RING, problem, "iterations = 1", &[SGD], "paths = 1"));
    let facts = results.problem;
    assert_eq!((facts.rows, facts.test_rows), (Some(83), Some(17)));
    assert_eq!(facts.rows_per_agent.unwrap(), [17, 17, 17, 16, 16]);
    assert!((mean(&results.runs[0], "test_loss")[0] - 2f64.ln()).abs() < 1e-15);
}

/// With R = 2I on a complete graph, all agents share one error, e ← (1 − 2α) e + α × mean noise.
#[test]
#[ignore = "slow"]
fn quadratic_has_the_curve_of_its_closed_form() {
    let (agents, step, noise) = (4.0, 0.1f64, 3.0);
    for (batch, sampling) in [(1, "per-sample"), (21, "per-sample"), (21, "aggregate")] {
        let problem = format!(
            "kind = 'quadratic', dimension = 3, eigenvalue_range = [2, 2], noise = 3, sampling = \
             '{sampling}'"
        );
        let algorithm = format!("kind = 'adapt-then-mix', step = {step}, batch = {batch}");
        let top = "paths = 4000\nexact = true\nmetrics = ['squared_error']\n\
                   method.adapt-then-mix.update = 'x = mix(x - step*grad(x))'";
        let network = "kind = 'complete', agents = 4";
        let results = run(experiment(network, &problem, "iterations = 30", &[&algorithm], top));
        let (run, mut squared) = (&results.runs[0], 1.0);
        let sampled = run.metrics.get("squared_error").unwrap();
        for (k, exact) in run.exact.as_ref().unwrap().error_rms.iter().enumerate() {
            assert!((exact * exact / squared - 1.0).abs() < 1e-12, "N = {batch}, k = {k}");
            // The bound is five standard errors of a mean of χ² with three degrees of freedom.
            assert!((sampled.mean[k] / squared - 1.0).abs() < 0.065, "N = {batch}, k = {k}");
            let added = (step * noise).powi(2) / (agents * f64::from(batch));
            squared = (1.0 - 2.0 * step).powi(2) * squared + added;
        }
    }
}

#[test]
fn added_noise_has_its_variance_in_every_kind_of_gradient() {
    // With labels of 0, a gradient at 0 is the noise alone.
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("rows.svm");
    std::fs::write(&file, "0 4:1\n".repeat(5)).unwrap();
    let problem =
        format!("kind = 'ridge', file = '{}', l2 = 1, gradient_noise = 2", file.display());
    let top = "paths = 3000\nmetrics = ['squared_error']\nmethod.once.update = 'x = step*grad(x)'";
    for batch in ["'exact'", "1", "100"] {
        let algorithm = format!("kind = 'once', step = 1, batch = {batch}");
        let results = run(experiment(RING, &problem, "iterations = 1", &[&algorithm], top));
        // The bound is five standard errors of a mean of χ² with twenty degrees of freedom.
        let squared = mean(&results.runs[0], "squared_error")[1];
        assert!((squared / 4.0 - 1.0).abs() < 0.029, "{batch}: {squared}");
    }
}

#[test]
fn exact_curves_hold_with_added_noise_and_with_a_start_for_each_agent() {
    let algorithms = [SGD, "kind = 'd-sgt', step = 0.05, batch = 'exact'"];
    let top = "paths = 2000\nexact = true\nstart = { kind = 'normal', scale = 2 }";
    let problem = format!("{RIDGE}, gradient_noise = 3");
    for run in run(experiment(RING, &problem, "iterations = 80", &algorithms, top)).runs {
        let mut pairs = run.exact.as_ref().unwrap().error_rms.iter().zip(&error(&run).rms);
        assert!(pairs.all(|(exact, sampled)| (sampled / exact - 1.0).abs() < 0.04), "{}", run.kind);
    }
}

#[test]
fn each_agent_may_have_a_start_of_its_own() {
    let start_of = |network: &str, start: &str| {
        let top = format!("paths = 2\nmetrics = ['squared_error']\nstart = {start}");
        let problem = "kind = 'quadratic', dimension = 2, optimum = [1, 1]";
        run(experiment(network, problem, "iterations = 0", &[SGD], &top)).runs.remove(0)
    };
    let given = start_of("kind = 'line', agents = 2", "[[1, 3], [5, 1]]");
    assert_eq!(given.final_iterates.as_ref().unwrap(), &[[1.0, 3.0], [5.0, 1.0]]);
    assert!((mean(&given, "squared_error")[0] - 10.0).abs() < 1e-12);

    let drawn = |agents: usize| {
        let network = format!("kind = 'star', agents = {agents}");
        start_of(&network, "{ kind = 'normal', scale = 3 }").final_iterates.unwrap()
    };
    let many = drawn(150);
    assert_eq!(drawn(4), many[..4]);
    let mean_square = many.concat().iter().map(|x| x * x).sum::<f64>() / 300.0;
    assert!((mean_square / 9.0 - 1.0).abs() < 5.0 * (2.0f64 / 300.0).sqrt());
}

#[test]
fn a_key_that_cannot_apply_is_refused_with_the_way_out() {
    let softmax = "kind = 'softmax', ignore_columns = 'colour'";
    let faults = [
        (trees(&format!("{softmax}, classes = ['oak', 'fir']")), "", "`yew` (19 rows)"),
        (trees(&format!("{softmax}, test_fraction = 0.2")), "", "test set already"),
        (trees(&format!("{softmax}, max_rows = 5")), "", "not among the training set's"),
        (trees("kind = 'logistic', ignore_columns = 'colour'"), "", "`positive`"),
        (RIDGE.into(), "metrics = ['test_loss']", "squared_error"),
        (RIDGE.into(), "start = [[0, 0, 0], [1, 1, 1]]", "agent"),
    ];
    for (problem, top, words) in faults {
        let outcome = experiment(RING, &problem, "iterations = 1", &[SGD], top);
        let message = outcome.run(&Options::default()).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_weight_may_be_a_formula_of_the_training_rows() {
    let with = |l2: &str| {
        let problem =
            format!("kind = 'ridge', rows = 50, dimension = 2, test_fraction = 0.2, l2 = {l2}");
        experiment(RING, &problem, "iterations = 1", &["kind = 'd-sgd', step = 0.1"], "paths = 1")
    };
    assert_eq!(run(with("'2/rows'")).problem, run(with("0.05")).problem);
    assert_refused(with("'1/agents'"), "the only name here is `rows`");
    assert_refused(with("'k'"), "the only name here is `rows`");
    assert_refused(with("'1 - rows'"), "it comes to -39");
}

#[test]
fn the_condition_number_is_that_of_the_whole_cost() {
    let with = |keys: &str| {
        let method = ["kind = 'centralized-sgd', step = 1, batch = 'exact'"];
        experiment(RING, &format!("kind = 'quadratic', {keys}"), "iterations = 300", &method, "")
    };
    let results = run(with("dimension = 3, condition_number = 100"));
    let facts = [results.problem.strong_convexity, results.problem.smoothness];
    assert_close(&facts.map(Option::unwrap), &[0.01, 1.0]);
    let mean = &error(&results.runs[0]).mean;
    assert_close(&[mean[300] / mean[299]], &[0.99]);
    assert_refused(with("dimension = 3, condition_number = 0.5"), "must be from 1 to");
    assert_refused(with("dimension = 1, condition_number = 2"), "in one dimension");
}
