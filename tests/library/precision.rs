//! What runs in single precision compute.

use super::*;

const KINDS: [&str; 2] = ["linear-regression", "quadratic"];
/// These batches start at 1, and grow until they are split into chunks.
const GROWING: &str =
    "kind = 'd-vss-sgt', step = 0.05, batch = { kind = 'geometric', ratio = 0.7 }";

fn single(kind: &str, keys: &str) -> String {
    format!("kind = '{kind}', precision = 'single', {keys}")
}

/// Asserts that the simulated error is within `tolerance` of the exact one at every iteration.
#[track_caller]
fn assert_follows_exact_moments(run: &Run, tolerance: f64) {
    let exact = run.exact.as_ref().unwrap();
    assert_eq!((exact.agrees, exact.error_rms.len()), (Some(true), run.iteration.len()));
    for (row, (found, exact)) in error(run).rms.iter().zip(&exact.error_rms).enumerate() {
        assert!((found / exact - 1.0).abs() < tolerance, "{found}, not {exact}, in row {row}");
    }
}

#[test]
fn curves_follow_the_exact_moments() {
    let growing = GROWING.replace("0.05", "0.1");
    let algorithms =
        [&growing, "kind = 'd-sgd', step = 0.05", "kind = 'extra', step = 0.1, batch = 90"];
    for (kind, dimension) in KINDS.into_iter().flat_map(|kind| [(kind, 3), (kind, 10)]) {
        // A start at the optimum leaves only the error that the noise causes.
        let problem = single(kind, &format!("dimension = {dimension}, optimum = 0"));
        let top = "paths = 400\nexact = true";
        for mut run in run(experiment(RING, &problem, "iterations = 22", &algorithms, top)).runs {
            run.iteration.remove(0);
            run.exact.as_mut().unwrap().error_rms.remove(0);
            run.metrics.error.as_mut().unwrap().rms.remove(0);
            // An error with three normal entries has an RMS over 400 paths whose standard error is
            // 2%, and the errors here have more entries.
            assert_follows_exact_moments(&run, 0.1);
        }
    }
}

#[test]
#[ignore = "slow"]
fn the_papers_run_follows_the_exact_moments_to_its_last_iteration() {
    let paper = include_str!("../../experiments/paper.toml");
    for kind in KINDS {
        let text =
            paper.replace("\"linear-regression\"", &format!("'{kind}'\nprecision = 'single'"));
        let results = run(Experiment::from_text(text));
        assert_eq!(results.runs[0].iteration.last(), Some(&600));
        // An error with five normal entries has an RMS over 50 paths whose standard error is 4.5%.
        assert_follows_exact_moments(&results.runs[0], 0.2);
    }
}

#[test]
fn the_error_falls_far_below_the_rounding_of_32_bits() {
    let problem = single("linear-regression", "dimension = 3, noise = 0");
    let algorithm = "kind = 'd-sgd', step = 0.1, batch = 100";
    let results = run(experiment(RING, &problem, "iterations = 200", &[algorithm], "paths = 2"));
    assert!(last(&error(&results.runs[0]).rms) < 1e-14);
}

/// An experiment may give no number above 1e30, so larger units are tested on the problem itself.
#[test]
fn curves_scale_with_the_units() {
    for kind in KINDS {
        let curve = |unit: f64| {
            let keys = format!("dimension = 3, noise = {unit:e}, optimum = {unit:e}");
            let problem = single(kind, &keys);
            let results =
                run(experiment(RING, &problem, "iterations = 25", &[GROWING], "paths = 2"));
            Vec::from_iter(error(&results.runs[0]).rms.iter().map(|error| error / unit))
        };
        let plain = curve(1.0);
        for scaled in [1e-60, 1e30].map(curve) {
            assert_eq!(scaled.len(), 26);
            assert!(scaled.iter().zip(&plain).all(|(a, b)| (a / b - 1.0).abs() < 1e-5), "{kind}");
        }
    }
}

#[test]
fn every_batch_has_other_samples_than_in_double_and_exact_gradients_are_the_same() {
    for kind in KINDS {
        for batch in ["1", "20", "100", "9000", "'exact'"] {
            let [double, single] = ["double", "single"].map(|precision| {
                let problem = format!("kind = '{kind}', dimension = 9, precision = '{precision}'");
                let algorithm = format!("kind = 'd-sgt', step = 0.01, batch = {batch}");
                let results = run(experiment(RING, &problem, "iterations = 3", &[&algorithm], ""));
                error(&results.runs[0]).clone()
            });
            assert_eq!(double == single, batch == "'exact'", "{kind}, batch {batch}");
        }
    }
}

#[test]
fn two_points_can_share_their_samples() {
    let method = "paths = 8\nmethod.own.update = 'g, h = grads(x, x); x = x + step*(g - h)'";
    for (kind, batch) in KINDS.into_iter().flat_map(|kind| [1, 200, 9000].map(|n| (kind, n))) {
        let algorithm = format!("kind = 'own', step = 1, batch = {batch}");
        let problem = single(kind, "dimension = 2");
        let results = run(experiment(RING, &problem, "iterations = 3", &[&algorithm], method));
        let iterates = results.runs[0].final_iterates.as_ref().unwrap().concat();
        assert_eq!(iterates, [0.0; 10], "{kind}, batch {batch}");
    }
}

#[test]
fn precision_is_refused_where_it_has_no_meaning() {
    let with = |problem: &str| experiment(RING, problem, "iterations = 1", &[GROWING], "");
    assert_refused(with(&format!("{RIDGE}, precision = 'single'")), "unknown key `precision`");
    assert_refused(with(&format!("{REGRESSION}, precision = 'half'")), "double, single");
    let aggregate = format!("{REGRESSION}, sampling = 'aggregate'");
    assert_refused(with(&format!("{aggregate}, precision = 'single'")), "remove `precision` or");
    assert_eq!(run(with(&format!("{aggregate}, precision = 'double'"))), run(with(&aggregate)));
}

/// A change here changes users' results, and needs a new version of the stream.
#[test]
fn the_draws_of_single_precision_are_pinned() {
    let found = KINDS.map(|kind| {
        [3, 11].map(|dimension| {
            let problem = single(kind, &format!("dimension = {dimension}"));
            let results =
                run(experiment(RING, &problem, "iterations = 27", &[GROWING], "paths = 1"));
            results.runs[0].final_iterates.as_ref().unwrap()[1][0]
        })
    });
    let pinned = [0.5734194639404069, 0.3038374415532977, 0.5621224064028971, 0.3004393748210687];
    assert_close(found.as_flattened(), &pinned);
}
