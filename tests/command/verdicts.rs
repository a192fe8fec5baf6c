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
