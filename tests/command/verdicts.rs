//! What a summary says of rounding, of the methods that it ranks, and of chance.

use super::*;

const RING: &str = "network = { kind = 'ring', agents = 8 }";

/// Runs an experiment on a ring, and returns its summary and its results.
fn summarised(rest: &str) -> (String, Json) {
    let place = Place::with(&format!("{RING}\n{rest}"));
    (place.run("run e.toml --out out").stdout, place.json("out/results.json"))
}

fn best_labels(results: &Json) -> Vec<&str> {
    results["best"].as_array().unwrap().iter().map(|best| best["label"].as_str().unwrap()).collect()
}

/// A floor of noise grows with the step, and one of bias does too.
#[test]
fn a_real_floor_is_not_taken_for_rounding_however_low_it_lies() {
    let cases = [
        ("noise = 1e-9", "0", "'d-sgt', 'centralized-sgd'"),
        ("noise = 1e-9, optimum = 0", "1", "'d-sgt', 'centralized-sgd'"),
        ("noise = 1e-3", "1e7", "'d-sgt', 'd-sgd'"),
        ("noise = 0, heterogeneity = 1e-9", "0", "'d-sgd', 'diffusion-atc'"),
    ];
    for (problem, start, kinds) in cases {
        let (said, results) = summarised(&format!(
            "paths = 20\nstart = {start}\nstop.iterations = 4000\nexact = false\n\
             problem = {{ kind = 'quadratic', dimension = 3, {problem} }}\n\
             algorithm = {{ kind = [{kinds}], step = [0.1, 0.005] }}"
        ));
        let best = best_labels(&results);
        assert!(best.len() == 2 && best.iter().all(|label| label.contains("0.005")), "{said}");
        assert!(!said.contains("only rounding"), "{problem}: {said}");
    }
}

/// Both methods reach x* exactly, so whatever is left of their errors is rounding.
#[test]
fn rounding_is_recognised_wherever_the_optimum_lies_and_in_any_units() {
    let cases = [
        ("optimum = 1", "0"),
        ("optimum = 0", "1"),
        ("optimum = 0, heterogeneity = 1", "0"),
        ("optimum = 1e9, heterogeneity = 1e9", "0"),
        ("optimum = 1e-12", "0"),
        ("optimum = 1", "1e7"),
    ];
    for (problem, start) in cases {
        let (said, results) = summarised(&format!(
            "paths = 2\nstart = {start}\nstop.iterations = 3000\n\
             problem = {{ kind = 'quadratic', dimension = 3, noise = 0, {problem} }}\n\
             algorithm = {{ kind = ['d-sgt', 'extra'], step = 0.05 }}"
        ));
        assert!(said.contains("only rounding parts them"), "{problem} from {start}: {said}");
        let runs = results["runs"].as_array().unwrap();
        assert!(runs.iter().all(|run| run["exact"]["agrees"] == true), "{problem}: {said}");
    }
}

/// With the Hessian I, weight decay moves the limit to x*/(1 + decay). Gradient tracking conserves
/// a sum, but that cannot pile up so much in so short a run.
#[test]
fn a_floor_of_bias_is_real_though_the_agents_agree() {
    let central = "update = 'x = x - step*(average(grad(x)) + decay*x)'";
    let tracking = "start = 'g = grad(x); y = g'\nupdate = 'x = mix(x) - step*(y + decay*x); \
                    h = grad(x); y = mix(y) + h - g; g = h'";
    let cases: [(_, _, &[f64]); 3] = [
        (central, 0.0, &[1e-9, 1e-11]),
        (central, 1e5, &[1e-6, 1e-8, 1e-11]),
        (tracking, 0.0, &[9e-10, 3e-10]),
    ];
    for (rule, start, decays) in cases {
        let (said, results) = summarised(&format!(
            "paths = 1\nstart = {start:e}\nstop.iterations = 3000\nexact = false\n\
             problem = {{ kind = 'quadratic', dimension = 1, eigenvalue_range = [1, 1], \
             optimum = 1, noise = 0 }}\n\
             algorithm = [{{ kind = 'own', step = 0.1, decay = {decays:?} }}, \
             {{ kind = 'centralized-sgd', step = 0.1 }}]\n\
             [method.own]\nparameters.decay = 0\n{rule}"
        ));
        let error = results["best"][1]["error"].as_f64().unwrap();
        assert!((error / decays[decays.len() - 1] - 1.0).abs() < 0.01, "{said}");
        assert!(said.contains("the ratio is exact"), "{said}");
    }
}

/// With the Hessian I, the bias is the decay. From so far away, rounding could leave as much.
#[test]
fn a_floor_that_may_be_bias_loses_to_a_lower_one_and_is_not_called_rounding() {
    let cases = [
        ("[1e-6, 1e-7, 0]", "own (decay 0)", "only rounding parts them"),
        ("[1e-7, 1e-8]", "own (decay 1e-8)", "may be rounding, or a slight bias"),
    ];
    for (decays, best, verdict) in cases {
        let (said, results) = summarised(&format!(
            "paths = 1\nstart = 1e5\nstop.iterations = 3000\nexact = false\n\
             problem = {{ kind = 'quadratic', dimension = 1, eigenvalue_range = [1, 1], \
             optimum = 1, noise = 0 }}\n\
             algorithm = [{{ kind = 'own', step = 0.02, decay = {decays} }}, \
             {{ kind = 'centralized-sgd', step = 0.1 }}]\n\
             [method.own]\nparameters.decay = 0\nstart = 'g = grad(x); y = g'\n\
             update = 'x = mix(x) - step*(y + decay*x); h = grad(x); y = mix(y) + h - g; g = h'"
        ));
        assert_eq!(best_labels(&results)[1], best, "{said}");
        assert!(said.contains(verdict) && !said.contains("is ahead"), "{said}");
    }
}

/// These methods are exact, so the larger step wins by arriving first, wherever its digits end.
#[test]
fn no_setting_is_ahead_of_another_by_rounding_alone() {
    let (said, results) = summarised(
        "paths = 1\nstart = 1\nstop.iterations = 5000\nexact = false\n\
         problem = { kind = 'quadratic', dimension = 3, noise = 0, heterogeneity = 1 }\n\
         algorithm = { kind = ['d-sgt', 'atc-tracking', 'extra', 'nids', 'momentum-tracking', \
         'lead'], step = [0.01, 0.015, 0.02], batch = 'exact' }",
    );
    assert!(best_labels(&results).contains(&"EXTRA (step 0.02)"), "{said}");
    assert!(!said.contains("is ahead") && !said.contains("slight bias"), "{said}");
}

/// LEAD is exact and stable here, so only rounding can lift its error again. A growing weight decay
/// lifts the error of gradient tracking as slowly, but from far above rounding.
#[test]
fn rounding_is_named_as_the_likely_cause_of_a_drift_and_of_no_other_growth() {
    let (said, results) = summarised(
        "paths = 1\nstart = 1e4\nstop.iterations = 20000\nexact = false\n\
         problem = { kind = 'quadratic', dimension = 3, noise = 0, heterogeneity = 1 }\n\
         algorithm = { kind = ['lead', 'own'], step = 0.002 }\n\
         [method.own]\nstart = 'g = grad(x); y = g'\n\
         update = 'x = mix(x) - step*(y + 1e-5*k*x); h = grad(x); y = mix(y) + h - g; g = h'",
    );
    let reasons = [0, 1].map(|place| results["best"][place]["reason"].as_str().unwrap_or_default());
    assert!(reasons.iter().all(|reason| reason.contains("is growing")), "{said}");
    assert_eq!(reasons.map(|reason| reason.contains("rounding")), [true, false], "{said}");
}

/// The bias of local steps grows with the step.
#[test]
fn the_lower_floor_wins_among_settings_that_average_after_local_steps() {
    let (said, results) = summarised(
        "paths = 1\nstop.iterations = 3000\n\
         problem = { kind = 'quadratic', dimension = 3, heterogeneity = 1e-8, noise = 0 }\n\
         method.own.update = 'repeat 5 { x = x - step*grad(x) }; x = average(x)'\n\
         algorithm = { kind = 'own', step = [0.05, 0.002] }",
    );
    assert_eq!(best_labels(&results), ["own (step 0.002)"], "{said}");
}

/// Without noise in the labels every sample's gradient is 0 at x*, so each method reaches it.
#[test]
fn noise_that_vanishes_at_the_optimum_does_not_hide_rounding() {
    for (optimum, start) in [(0.0, 1.0), (1.0, 0.0), (1.0, 1e7)] {
        let (said, _) = summarised(&format!(
            "paths = 6\nstart = {start:e}\nstop.iterations = 5000\nexact = false\n\
             problem = {{ kind = 'linear-regression', dimension = 2, noise = 0, \
             optimum = {optimum:e} }}\n\
             algorithm = {{ kind = ['d-sgt', 'atc-tracking', 'extra'], step = [0.01, 0.02] }}"
        ));
        assert!(said.contains("only rounding parts them") && !said.contains(": a clear"), "{said}");
        assert_eq!(said.matches("(step 0.02) at").count(), 3, "{said}");
    }
}

/// Reports on descents along |x − 1|², in which `value` gives the cost from the position of the run
/// and that square. Only a problem in Python records a value, so it is put into stored results.
fn summarised_by_value(value: impl Fn(usize, f64) -> f64) -> (String, Json) {
    let place = Place::with(&format!(
        "{RING}\npaths = 1\nstop.iterations = 1000\nexact = false\n\
         problem = {{ kind = 'quadratic', dimension = 1, eigenvalue_range = [1, 1], \
         optimum = 1, noise = 0 }}\n\
         algorithm = [{{ kind = 'd-sgd', step = [0.03, 0.3, 0.1] }}, \
         {{ kind = 'extra', step = 0.1 }}]"
    ));
    place.run("run e.toml --out out");
    let mut results = place.json("out/results.json");
    results["problem"].as_object_mut().unwrap().remove("optimum");
    results["comparisons"] = Json::Array(Vec::new());
    for (position, run) in results["runs"].as_array_mut().unwrap().iter_mut().enumerate() {
        let errors = run["metrics"]["error"].take();
        let of_error = |error: &Json| value(position, error.as_f64().unwrap().powi(2));
        let values: Vec<f64> = errors["mean"].as_array().unwrap().iter().map(of_error).collect();
        run["metrics"] = serde_json::json!({
            "gradient_norm": errors,
            "value": { "mean": values, "rms": values },
        });
    }
    place.write("valued/results.json", results.to_string());
    (place.run("report valued").stdout, place.json("valued/results.json"))
}

#[test]
fn values_that_only_rounding_parts_are_a_tie_that_the_soonest_wins() {
    let last_digits = [-2.0, 1.0, -1.0, 2.0].map(|units| units * f64::EPSILON);
    let cancelled = |run: usize, square: f64| (1.0 + square) - 1.0 + last_digits[run];
    let shifted = |run: usize, square: f64| square - 99.3 + 64.0 * last_digits[run];
    let plain = |_, square: f64| square + 1e-40;
    let costs: [&dyn Fn(usize, f64) -> f64; 3] = [&cancelled, &shifted, &plain];
    for cost in costs {
        let (said, results) = summarised_by_value(cost);
        assert!(best_labels(&results).contains(&"D-SGD (step 0.3)"), "{said}");
        assert!(said.contains("only rounding parts them"), "{said}");
    }
}

#[test]
fn values_that_differ_are_shown_to_differ_however_far_they_have_fallen() {
    let (said, _) = summarised_by_value(|run, square| square - [99.31, 99.312][run / 3]);
    assert!(said.contains("EXTRA at -99.312, D-SGD (step 0.3) at -99.31."), "{said}");
    let (said, _) = summarised_by_value(|run, square| 1e14 * square + [0.2, 0.1][run / 3]);
    assert!(said.contains("the difference is exact"), "{said}");
}

/// The floor of noise follows the step, so it swings if that does.
#[test]
fn a_swing_is_told_from_noise_with_one_path_or_two() {
    for (paths, iterations) in [(1, 150), (1, 400), (2, 400), (1, 3000)] {
        let (said, results) = summarised(&format!(
            "paths = {paths}\nstop.iterations = {iterations}\n\
             problem = {{ kind = 'logistic', rows = 400, dimension = 5, l2 = 0.1 }}\n\
             algorithm = {{ kind = ['d-sgd', 'd-sgt'], batch = 256, \
             step = ['0.3*(1.05 + sin(k/5))', 0.3] }}"
        ));
        let shapes = [0, 1, 2, 3].map(|run| results["runs"][run]["fits"]["shape"].clone());
        assert_eq!(shapes, ["bending", "flat", "bending", "flat"], "{said}");
    }
}

fn shapes(results: &Json) -> Vec<&str> {
    let runs = results["runs"].as_array().unwrap();
    runs.iter().map(|run| run["fits"]["shape"].as_str().unwrap()).collect()
}

#[test]
fn a_slow_swing_is_not_flat_whether_the_step_the_batch_or_the_rule_makes_it() {
    for paths in [1, 2] {
        let (said, results) = summarised(&format!(
            "paths = {paths}\nstop.iterations = 600\n\
             problem = {{ kind = 'logistic', rows = 400, dimension = 5, l2 = 0.1 }}\n\
             method.wave.update = 'x = mix(x) - step*(1.05 + sin(k/30))*grad(x)'\n\
             method.rest.update = 'x = mix(x); if k % 150 < 100 {{ x = x - step*grad(x) }}'\n\
             algorithm = [{{ kind = ['d-sgd', 'd-sgt'], batch = 256, \
             step = ['0.3*(1.05 + sin(k/15))', '0.3*(1.05 + sin(k/30))'] }}, \
             {{ kind = 'd-sgt', step = 0.3, batch = '200*(1.05 + sin(k/15))' }}, \
             {{ kind = ['wave', 'rest'], step = 0.3, batch = 256 }}]"
        ));
        assert_eq!(shapes(&results), ["bending"; 7], "{said}");
    }
}

/// A stable linear rule with constant numbers settles to a constant mean, however smooth its noise.
#[test]
fn the_smooth_noise_of_momentum_is_no_swing() {
    for (seed, paths, exact) in (0..4).flat_map(|seed| [(seed, 1, true), (seed, 2, false)]) {
        let (said, results) = summarised(&format!(
            "seed = {seed}\npaths = {paths}\nexact = {exact}\nstop.iterations = 2000\n\
             problem = {{ kind = 'quadratic', dimension = 10 }}\n\
             method.ball.start = 'm = 0'\n\
             method.ball.update = 'm = 0.9*m + grad(x); x = mix(x - step*m)'\n\
             algorithm = {{ kind = 'ball', step = [0.002, 0.01] }}"
        ));
        assert_eq!(shapes(&results), ["flat"; 2], "{said}");
    }
}

/// The start is forgotten just before the window, so one path seems to go on falling.
#[test]
fn a_level_exact_curve_is_flat_whatever_one_path_does() {
    for seed in 0..6 {
        let (said, results) = summarised(&format!(
            "seed = {seed}\npaths = 1\nstop.iterations = 1000\n\
             problem = {{ kind = 'quadratic', dimension = 10 }}\n\
             method.ball.start = 'm = 0'\n\
             method.ball.update = 'm = 0.97*m + grad(x); x = mix(x - step*m)'\n\
             algorithm = {{ kind = 'ball', step = 0.002 }}"
        ));
        assert_eq!(shapes(&results), ["flat"], "{said}");
    }
}

/// Identical agents that start together stay together, so each does plain gradient descent.
#[test]
fn an_unstable_run_that_nothing_disturbs_is_not_promised_to_diverge() {
    let place = Place::with(&format!(
        "{RING}\npaths = 1\nstop.iterations = 50\n\
         problem = {{ kind = 'quadratic', dimension = 1, eigenvalue_range = [1, 1], noise = 0 }}\n\
         algorithm = {{ kind = 'd-sgd', step = 0.8 }}"
    ));
    let said = place.run("run e.toml --out out").stderr;
    assert!(said.contains("is unstable") && !said.contains("will diverge"), "{said}");
    assert_eq!(place.json("out/results.json")["runs"][0]["diverged_paths"], 0);
}

const RIDGE: &str = "problem = { kind = 'ridge', rows = 160, dimension = 4, l2 = 0.1 }";

#[test]
fn two_labels_of_one_kind_are_two_methods_in_the_ranking() {
    let (said, results) = summarised(&format!(
        "paths = 3\n{RIDGE}\nstop.iterations = 400\nalgorithm = [\
         {{ kind = 'd-sgt', label = 'GT', step = 0.1, batch = 'exact' }},\
         {{ kind = 'd-sgt', label = 'Stochastic GT', step = [0.1, 0.05] }},\
         {{ kind = 'd-sgt', label = 'Wild GT', step = 50 }}]"
    ));
    let mut best = best_labels(&results);
    best.sort_unstable();
    assert!(best.len() == 2 && best[0] == "GT" && best[1].starts_with("Stochastic GT"), "{said}");
    assert!(results["comparisons"][0]["ratio"]["low"].is_number());
    assert!(said.contains("Not ranked, since every setting diverged: Wild GT."), "{said}");
}

#[test]
fn a_run_that_has_no_use_for_gradients_sets_no_budget() {
    for start in ["", "x = x - grad(x)"] {
        let (said, results) = summarised(&format!(
            "paths = 5\nstart.kind = 'normal'\nstop.iterations = 300\n\
             problem = {{ kind = 'quadratic', dimension = 3, heterogeneity = 1 }}\n\
             method.avg = {{ start = '{start}', update = 'x = mix(x)' }}\n\
             algorithm = [{{ kind = 'avg' }}, {{ kind = ['d-sgd', 'd-sgt'], step = 0.02 }}]"
        ));
        assert_eq!(best_labels(&results), ["D-SGT", "D-SGD", "avg"], "{said}");
        assert!(said.contains("the common budget of 300 gradients"), "{said}");
        let averaged = &results["runs"][0]["metrics"]["error"]["mean"][300];
        assert_eq!(results["best"][2]["error"], *averaged);
    }
}

#[test]
fn a_study_names_those_who_were_left_unranked_beside_its_winner() {
    let place = Place::with(&format!(
        "{RING}\npaths = 4\nstop.iterations = 90\nsweep.seed = [1, 2]\n\
         problem = {{ kind = 'ridge', rows = 800, dimension = 3, l2 = 0.1 }}\n\
         algorithm = [{{ kind = ['gt-saga', 'd-sgd'], step = 0.02 }},\
         {{ kind = 'extra', step = 50 }}]"
    ));
    for said in [place.run("run e.toml --out out").stdout, place.read("out/report.html")] {
        let wanted = [
            "D-SGD is the only ranked method in both cells",
            "GT-SAGA is not ranked there: its start alone costs 100 gradients",
            "EXTRA is not ranked there: every setting diverged",
        ];
        assert!(wanted.iter().all(|words| said.contains(words)), "{said}");
    }
}

#[test]
fn a_curve_that_swings_is_not_called_flat() {
    for (top, batch) in [
        ("paths = 20\nexact = false", "1"),
        ("paths = 1", "1"),
        ("paths = 1\nexact = false", "'exact'"),
    ] {
        let (_, results) = summarised(&format!(
            "{top}\nstop.iterations = 400\n\
             problem = {{ kind = 'quadratic', dimension = 3, heterogeneity = 1 }}\n\
             algorithm = [{{ kind = 'd-sgd', step = '0.02*(1.05 + cos(k*pi/100))', \
             batch = {batch} }},\
             {{ kind = 'gossip-pga', step = 0.02, period = 100, batch = {batch} }},\
             {{ kind = 'd-sgd', step = 0.05, batch = {batch} }}]"
        ));
        let shapes = [0, 1, 2].map(|run| results["runs"][run]["fits"]["shape"].clone());
        assert_eq!(shapes, ["bending", "bending", "flat"], "{top}");
    }
}

#[test]
fn where_nothing_is_random_nothing_is_said_of_paths_or_sampling() {
    let noiseless = "problem = { kind = 'quadratic', dimension = 3, heterogeneity = 1, noise = 0 }";
    let cases = [
        format!(
            "paths = 1\n{RIDGE}\n\
             algorithm = {{ kind = ['extra', 'd-sgd'], step = 0.1, batch = 'exact' }}"
        ),
        format!("paths = 3\n{noiseless}\nalgorithm = {{ kind = ['extra', 'd-sgd'], step = 0.01 }}"),
        format!(
            "paths = 1\n{noiseless}\nalgorithm = {{ kind = ['extra', 'd-sgd'], step = 0.01 }}\n\
             clock.latency = 1\nsweep.seed = [1, 2]"
        ),
    ];
    for case in cases {
        let place = Place::with(&format!("{RING}\nstop.iterations = 300\n{case}"));
        let said = place.run("run e.toml --out out").stdout;
        let of_chance = ["path", "sampling", "interval", "noise", "not clear", "Monte Carlo"];
        assert!(!of_chance.iter().any(|word| said.contains(word)), "{said}");
        assert!(said.contains("the ratio is exact") || said.contains("EXTRA wins"), "{said}");
    }
    let (said, _) = summarised(&format!(
        "paths = 1\n{RIDGE}\nstop.iterations = 30\n\
         algorithm = {{ kind = ['extra', 'd-sgd'], step = 0.1 }}"
    ));
    assert!(said.contains("one path cannot tell"), "{said}");
}

#[test]
fn a_clock_gives_curves_of_their_own_only_where_time_is_shown() {
    let place = Place::with(&format!(
        "{RING}\npaths = 2\n{RIDGE}\nstop.iterations = 20\nclock.latency = 1\n\
         algorithm = {{ kind = ['d-sgd', 'd-sgt'], step = 0.03 }}\n\
         sweep = {{ clock.gradient = [0.01, 0.1, 1], seed = [1, 2] }}\n\
         figure = [{{ name = 'sent', x = 'messages' }}, {{ name = 'timed', x = 'seconds' }}]"
    ));
    place.run("run e.toml --out out");
    let curves = |name: &str| {
        place.read(&format!("out/figures/{name}.csv")).lines().next().unwrap().matches(',').count()
    };
    assert_eq!(["sent", "error-iterations", "timed", "error-seconds"].map(curves), [4, 4, 12, 12]);
}
