//! What is concluded from the curves: the ranking, the comparisons, the costs and the laws.

use gradtrack::results::{Best, Fits, Shape};

use super::*;

const EIGHT: &str = "kind = 'ring', agents = 8";
const FOUR: &str = "kind = 'ring', agents = 4";
const STREAM: &str = "kind = 'linear-regression', dimension = 5";

fn best<'a>(results: &'a Results, kind: &str) -> &'a Best {
    results.best.iter().find(|best| best.kind == kind).unwrap()
}

fn fits(run: &Run) -> &Fits {
    run.fits.as_ref().unwrap()
}

/// The larger step ends with an error of 94, but at the rival's budget of 500 gradients it is still
/// ahead of the smaller one.
#[test]
fn a_diverging_setting_is_not_the_best() {
    let algorithms =
        ["kind = 'd-sgt', step = [0.01, 0.07], batch = 50", "kind = 'd-sgd', step = 0.01"];
    let results = run(experiment(EIGHT, STREAM, "iterations = 500", &algorithms, "paths = 20"));
    assert!(results.runs[1].final_error().unwrap() > 50.0);
    let tracking = best(&results, "d-sgt");
    assert_eq!(
        (tracking.label.as_str(), tracking.gradients_per_agent),
        ("D-SGT (step 0.01)", 500.0)
    );
    // Ten batches of 50 make nine iterations.
    assert_eq!(tracking.error, error(&results.runs[0]).mean[9]);
}

/// Without noise, the mode that grows starts too small to show in the last error. The exact answers
/// would reveal it, so they are turned off.
#[test]
fn a_setting_that_has_begun_to_grow_loses_to_a_slow_one() {
    let problem = "kind = 'linear-regression', covariances = [[[1.0, 0.0], [0.0, 10.0]]], optimum \
                   = [1, 1e-6]";
    let descend = |steps: &str| {
        let algorithms = [
            &format!("kind = 'd-sgd', step = {steps}, batch = 'exact'"),
            "kind = 'extra', step = 0.1",
        ];
        run(experiment(
            "kind = 'ring', agents = 1",
            problem,
            "iterations = 100",
            &algorithms,
            "paths = 1\nexact = false",
        ))
    };
    let results = descend("[0.21, 0.001]");
    // The two last errors are 1e-6 × 1.1^100 and 0.999^100.
    let [growing, slow] = [0, 1].map(|run| results.runs[run].final_error().unwrap());
    assert!((growing - 0.01378).abs() < 1e-5 && (slow - 0.90479).abs() < 1e-5);
    assert_eq!(best(&results, "d-sgd").label, "D-SGD (step 0.001)");
    let alone = descend("0.21");
    assert!(
        alone.best[1].reason.as_ref().unwrap().contains("growing") && alone.comparisons.is_empty()
    );
}

/// The stable step is 0.0679, and at the stop the mode that grows does not yet show.
#[test]
fn a_setting_past_the_stable_step_loses_though_it_ends_lower() {
    let algorithms = ["kind = 'd-sgt', step = [0.005, 0.069], batch = 'exact'"];
    let results = run(experiment(EIGHT, STREAM, "iterations = 60", &algorithms, "paths = 2"));
    let [slow, fast] = &results.runs[..] else { panic!() };
    assert!(fast.final_error() < slow.final_error() && fast.unstable && !slow.unstable);
    assert_eq!(results.best[0].label, slow.label);
}

#[test]
#[ignore = "slow"]
fn neither_an_early_rise_nor_noise_counts_as_growth() {
    let settling = "kind = 'd-sgt', batch = 200, step = { kind = 'decaying', initial = 0.09, \
                    offset = 300 }";
    let algorithms = [settling, "kind = 'd-sgd', step = 0.01"];
    let top = "paths = 8\nfit_window = [10, 30]";
    let results = run(experiment(EIGHT, STREAM, "iterations = 3000", &algorithms, top));
    assert!(error(&results.runs[0]).mean[30] > error(&results.runs[0]).mean[10]);
    assert!(results.best.iter().all(|best| best.reason.is_none()));

    let algorithms = ["kind = ['d-sgd', 'extra'], step = 0.01"];
    let plane = "kind = 'linear-regression', dimension = 2";
    for seed in 1..=30 {
        let sparse =
            experiment(EIGHT, plane, "iterations = 2000", &algorithms, "record_every = 500");
        let results = run(sparse.seed(seed).paths(1 + seed % 2));
        assert!(results.best.iter().all(|best| best.reason.is_none()), "seed {seed}");
    }
}

/// An exact gradient counts as 1,000 sampled ones, so EXTRA can spend only 4,000 of the budget.
#[test]
#[ignore = "slow"]
fn a_stated_budget_stands_though_a_method_cannot_spend_it_all() {
    let problem = "kind = 'ridge', rows = 4000, dimension = 3, l2 = 0.1";
    let algorithms = ["kind = 'd-sgd', step = 0.01", "kind = 'extra', step = 0.1, batch = 'exact'"];
    for stop in ["gradients_per_agent = 4900", "gradients = 19600, iterations = 9999"] {
        let results = run(experiment(FOUR, problem, stop, &algorithms, "paths = 2"));
        assert_eq!(last(&results.runs[1].gradients_per_agent), 4000.0);
        assert!(results.best.iter().all(|best| best.gradients_per_agent == 4900.0));
        assert_eq!(Some(best(&results, "extra").error), results.runs[1].final_error());
    }
}

#[test]
#[ignore = "slow"]
fn growing_batches_are_read_at_the_iteration_that_the_budget_buys() {
    let problem = format!("{STREAM}, sampling = 'aggregate'");
    let algorithms =
        ["kind = 'd-vss-sgt', step = 0.01", "kind = 'd-sgd', step = 0.01, batch = 48000"];
    let [every, thinned] = ["", "record_every = 100"].map(|top| {
        let results = run(experiment(EIGHT, &problem, "iterations = 700", &algorithms, top));
        best(&results, "d-vss-sgt").clone()
    });
    assert!(thinned.reason.is_none());
    // Each has a standard error of 2%.
    assert!((thinned.error / every.error - 1.0).abs() < 0.08, "{thinned:?} against {every:?}");
}

/// The error falls from 1 to its floor in the first quarter, so a straight line between the only
/// two recorded iterations would not describe it.
#[test]
#[ignore = "slow"]
fn a_curve_that_bends_between_its_rows_is_not_interpolated() {
    let algorithms =
        ["kind = 'd-sgt', step = 0.01, batch = 110", "kind = 'd-sgd', step = 0.01, batch = 100"];
    let results =
        run(experiment(EIGHT, STREAM, "iterations = 1000", &algorithms, "record_every = 1000"));
    assert!(best(&results, "d-sgt").reason.as_ref().unwrap().contains("record_every"));
}

#[test]
#[ignore = "slow"]
fn a_run_is_not_ranked_a_stride_early() {
    let rank = |top: &str, batch: u64| {
        let problem = format!("{STREAM}, heterogeneity = 1");
        let tracking = format!("kind = 'd-sgt', step = 0.01, batch = {batch}");
        let algorithms = ["kind = 'd-sgd', step = 0.01", &tracking];
        run(experiment(EIGHT, &problem, "iterations = 1000", &algorithms, top).paths(20))
    };
    assert!((best(&rank("record_every = 1000", 1), "d-sgt").error - 0.644).abs() < 0.002);
    // The budget buys iteration 32, between those recorded.
    let [every, thinned] = ["", "record_every = 5"].map(|top| best(&rank(top, 30), "d-sgt").error);
    assert!((thinned / every - 1.0).abs() < 0.02, "{thinned} against {every}");
    let unrecorded = rank("record_every = 1000", 2);
    assert!(best(&unrecorded, "d-sgt").reason.as_ref().unwrap().contains("record_every"));
}

#[test]
#[ignore = "slow"]
fn a_method_with_a_dear_start_is_listed_with_the_reason() {
    let problem = "kind = 'logistic', rows = 4000, dimension = 10, l2 = 0.01";
    let algorithms = ["kind = ['gt-saga', 'd-sgd'], step = [0.01, 0.1]"];
    let results = run(experiment(FOUR, problem, "iterations = 500", &algorithms, "paths = 10"));
    let saga = best(&results, "gt-saga");
    assert_eq!((saga.label.as_str(), saga.gradients_per_agent), ("GT-SAGA (step 0.1)", 1500.0));
    assert_eq!(Some(saga.error), results.runs[1].final_error());
    assert!(saga.reason.as_ref().unwrap().contains("start alone costs 1,000"));
    assert!(results.best[0].kind == "d-sgd" && results.best[0].reason.is_none());
}

/// The paths' own errors follow from the means of the first one, two, three, … of them.
#[test]
fn a_ratio_has_the_paired_interval_of_its_paths() {
    let algorithms = ["kind = ['diffusion-atc', 'd-sgd'], step = 0.02"];
    let compare =
        |paths| run(experiment(EIGHT, STREAM, "iterations = 60", &algorithms, "").paths(paths));
    let mut sums = vec![[0.0; 2]];
    for paths in 1..=10 {
        let runs = compare(paths).runs;
        sums.push([0, 1].map(|run| paths as f64 * runs[run].final_error().unwrap()));
    }
    let [atc_mean, sgd_mean] = sums[10].map(|sum| sum / 10.0);
    let gap = |pair: &[[f64; 2]]| {
        let ([atc_before, sgd_before], [atc_after, sgd_after]) = (pair[0], pair[1]);
        (atc_after - atc_before) / atc_mean - (sgd_after - sgd_before) / sgd_mean
    };
    let variance = sums.windows(2).map(|pair| gap(pair).powi(2)).sum::<f64>() / 9.0;
    // The factor is Student's quantile for 9 degrees of freedom, from a table.
    let margin = 2.262_157 * (variance / 10.0).sqrt();

    let results = compare(10);
    let [pair] = &results.comparisons[..] else { panic!("two methods make one pair") };
    assert_eq!(
        (&*pair.first, &*pair.second, pair.gradients_per_agent),
        ("Diffusion ATC", "D-SGD", 60.0)
    );
    let found = [pair.ratio.low.unwrap(), pair.ratio.value, pair.ratio.high.unwrap()];
    for (found, side) in found.into_iter().zip([-1.0, 0.0, 1.0]) {
        assert!((found / (atc_mean / sgd_mean * (side * margin).exp()) - 1.0).abs() < 1e-6);
    }
    let ends = [&error(&results.runs[0]).low, &error(&results.runs[0]).high];
    assert_eq!(
        [results.best[0].low, results.best[0].high],
        ends.map(|end| Some(last(end.as_ref()?)))
    );
}

#[test]
#[ignore = "slow"]
fn a_cost_has_an_interval_that_narrows_and_is_open_where_the_paths_leave_it_so() {
    let cost = |paths, epsilon: f64| {
        let problem = format!("{STREAM}, sampling = 'aggregate'");
        let top = format!("epsilons = [{epsilon}]");
        let algorithms = ["kind = 'd-vss-sgt', step = 0.01"];
        let mut run =
            run(experiment(EIGHT, &problem, "iterations = 400", &algorithms, &top).paths(paths))
                .runs
                .remove(0);
        (run.cost.pop(), run.final_error().unwrap())
    };
    let reached = |paths, epsilon| {
        let (reached, _) = cost(paths, epsilon);
        reached.unwrap()
    };
    let [few, many] = [10, 1000].map(|paths| reached(paths, 0.01));
    assert!(few.low <= many.low && many.low <= Some(many.gradients_per_agent));
    assert!(Some(many.gradients_per_agent) <= many.high && many.high <= few.high);
    assert!(many.high.unwrap() < 1.15 * many.low.unwrap());
    let (_, final_error) = cost(10, 1.0);
    let barely = reached(10, 1.001 * final_error);
    assert!(barely.low.is_some() && barely.high.is_none());
    assert_eq!(reached(1, 0.01).low, None);
}

/// With exact gradients and every covariance I, the error is 0.99^k, which passes 0.1 at k = 230.
#[test]
fn a_cost_interval_holds_a_crossing_between_recorded_iterations() {
    let text = "paths = 2\nrecord_every = 100\nepsilons = [0.1]\nstop.iterations = 400
        network = { kind = 'ring', agents = 3 }
        problem = { kind = 'linear-regression', dimension = 1, eigenvalue_range = [1, 1] }
        algorithm = [{ kind = 'd-sgd', step = 0.01, batch = 'exact' }]";
    let results = Experiment::from_text(text).run(&Options::default()).unwrap();
    let (run, reached) = (&results.runs[0], results.runs[0].cost[0]);
    assert_eq!(reached.iteration, 300);
    let ends = [reached.low.unwrap(), reached.high.unwrap()];
    assert_eq!(ends, run.gradients_per_agent[2..4]);
}

/// At most 2 of the 40 seeds may name a rate, since the fit is wrong in this way about once in 100.
#[test]
#[ignore = "slow"]
fn a_step_of_one_over_k_gets_an_exponent_near_two_and_no_rate() {
    let problem = format!("{STREAM}, heterogeneity = 0.3");
    let algorithms = ["kind = 'd-sgd', step = { kind = 'decaying', initial = 0.05, offset = 10 }"];
    let decaying = experiment(EIGHT, &problem, "iterations = 2000", &algorithms, "exact = false");
    let all: Vec<Fits> =
        (1..=40).map(|seed| fits(&run(decaying.clone().seed(seed)).runs[0]).clone()).collect();
    assert!(all.iter().filter(|fits| fits.rate.is_some()).count() <= 2);
    let exponents: Vec<f64> =
        all.iter().filter_map(|fits| Some(fits.oracle_exponent?.value)).collect();
    let mean = exponents.iter().sum::<f64>() / exponents.len() as f64;
    assert!(exponents.len() >= 30 && (1.6..2.2).contains(&mean), "{exponents:?}");
}

#[test]
#[ignore = "slow"]
fn a_linear_method_with_a_dear_start_gets_a_rate_and_no_exponent() {
    let problem = "kind = 'logistic', rows = 4000, dimension = 10, l2 = 0.1";
    let algorithms = ["kind = ['gt-saga', 'gt-svrg'], step = 0.02"];
    for run in run(experiment(FOUR, problem, "iterations = 400", &algorithms, "paths = 20")).runs {
        let fits = fits(&run);
        assert!(fits.oracle_exponent.is_none() && fits.quadratic.is_none());
        // The rate is 1 minus the step times a curvature, which lies between l2 and l2 + 1/4.
        assert!((0.993..0.998).contains(&fits.rate.unwrap().value));
    }
}

#[test]
#[ignore = "slow"]
fn a_constant_step_is_no_power_law_at_any_point_on_its_way_to_the_floor() {
    let mut shapes = Vec::new();
    for iterations in (200..=5000).step_by(200) {
        let stop = format!("iterations = {iterations}");
        let run = run(experiment(
            EIGHT,
            STREAM,
            &stop,
            &["kind = 'd-sgd', step = 0.001"],
            "exact = false",
        ))
        .runs
        .remove(0);
        assert_eq!(fits(&run).oracle_exponent, None, "after {iterations}");
        shapes.push(fits(&run).shape);
    }
    shapes.dedup();
    assert_eq!(shapes[..3], [Shape::Straight, Shape::Bending, Shape::Flat]);
}

/// With a covariance of 1, the mean of the squared error is stable below a step of 2/3, but its
/// variance only below 0.41.
#[test]
#[ignore = "slow"]
fn heavy_tails_raise_no_false_alarm() {
    let problem = "kind = 'linear-regression', covariances = [[[1.0]]]";
    let verdicts = |step: f64| {
        let algorithm = format!("kind = 'd-sgd', step = {step}");
        let sgd =
            experiment("kind = 'ring', agents = 1", problem, "iterations = 300", &[&algorithm], "");
        (1..=50).map(move |seed| run(sgd.clone().seed(seed)).runs[0].exact.as_ref().unwrap().agrees)
    };
    assert!(verdicts(0.62).all(|agrees| agrees != Some(false)));
    assert!(verdicts(0.62).filter(Option::is_none).count() >= 45);
    assert!(verdicts(0.1).filter(|&agrees| agrees == Some(true)).count() >= 45);
}

/// Each agent has one row a, so its Hessian is a aᵀ, whose eigenvalue is ‖a‖².
#[test]
fn the_smoothness_of_sparse_rows_is_their_squared_length() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for shift in 0..20 {
        let row = |entries: usize| {
            let column = |entry: usize| {
                format!(" {}:1", 1 + 6 * entry + (entry * entry + shift * entry) % 5)
            };
            format!("{entries}{}\n", (0..entries).map(column).collect::<String>())
        };
        std::fs::write(&file, row(20) + &row(14)).unwrap();
        let problem = format!("kind = 'ridge', file = '{}', features = 123", file.path().display());
        let algorithms = ["kind = 'd-sgt', step = 0.01"];
        let results = run(experiment(
            "kind = 'line', agents = 2",
            &problem,
            "iterations = 1",
            &algorithms,
            "paths = 1",
        ));
        assert!((results.problem.smoothness.unwrap() - 20.0).abs() < 1e-11);
    }
}

#[test]
fn the_labels_of_a_compression_sweep_name_the_compressor() {
    let algorithms = ["kind = 'choco-sgd', step = 0.01, compression = { kind = ['top-k', \
                       'random-k'], k = [1, 2] }"];
    let runs = run(experiment(RING, RIDGE, "iterations = 1", &algorithms, "paths = 1")).runs;
    assert_eq!(runs[0].label, "CHOCO-SGD (compression top-k, k 1)");
    assert_eq!(runs[3].label, "CHOCO-SGD (compression random-k, k 2)");
}

#[test]
fn of_settings_that_end_at_rounding_error_the_quickest_is_best() {
    let problem = "kind = 'quadratic', dimension = 2, eigenvalue_range = [1, 1], heterogeneity = 1";
    let method = ["kind = 'nids', step = [0.03, 0.1, 0.5, 0.05], batch = 'exact'"];
    let results = run(experiment(RING, problem, "iterations = 3000", &method, "paths = 1"));
    assert_eq!(results.best[0].label, "NIDS (step 0.5)");
}
