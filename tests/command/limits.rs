//! `plan` says where a linear rule settles. The answers come from linear systems that are written
//! out here, and from long runs without noise.

use super::rules::built_in_kinds;
use super::*;

/// Agent i has the cost ½ hᵢ (x − cᵢ)², and the agents stand on a line.
const CURVATURES: [f64; 4] = [1.0, 3.0, 2.0, 5.0];
const CENTRES: [f64; 4] = [2.0, -1.0, 0.5, 4.0];
const OPTIMUM: f64 = (2.0 - 3.0 + 1.0 + 20.0) / 11.0;
const STEP: f64 = 0.03;
const START: f64 = 0.25;

const OWN: &str = "
[method.from-zero]
start = 'g = grad(x); y = 0'
update = 'x = mix(x) - step*y; h = grad(x); y = mix(y) + h - g; g = h'
[method.twice]
start = 'y = exact_grad(x)'
update = 'z = mix(x) - step*y; y = mix(y) + exact_grad(z) - exact_grad(x); x = z'
[method.twice-from-zero]
start = 'y = 0'
update = 'z = mix(x) - step*y; y = mix(y) + exact_grad(z) - exact_grad(x); x = z'
";

/// The same instance in other units, at another place, and with other numbers for the agents.
#[derive(Clone, Copy)]
struct View {
    length: f64,
    curvature: f64,
    shift: f64,
    numbers: [usize; 4],
}

const PLAIN: View = View { length: 1.0, curvature: 1.0, shift: 0.0, numbers: [0, 1, 2, 3] };

impl View {
    fn place(self, algorithm: &str, step: f64) -> Place {
        let Self { length, curvature, shift, numbers } = self;
        let (mut hessians, mut centres) = ([[[0.0]]; 4], [[0.0]; 4]);
        for (agent, number) in numbers.into_iter().enumerate() {
            hessians[number] = [[curvature * CURVATURES[agent]]];
            centres[number] = [length * CENTRES[agent] + shift];
        }
        let edges: Vec<_> = numbers.windows(2).collect();
        Place::with(&format!(
            "exact = true\nstart = {:?}\nstop.iterations = 4000\n\
             network = {{ kind = 'edges', edges = {edges:?} }}\n\
             problem = {{ kind = 'quadratic', covariances = {hessians:?}, \
             local_optima = {centres:?} }}\n\
             algorithm = [{{ {algorithm}, step = {:?}, batch = 'exact' }}]\n{OWN}",
            length * START + shift,
            step / curvature
        ))
    }
}

fn planned(place: &Place) -> Vec<Json> {
    let plan: Json = serde_json::from_str(&place.run("plan e.toml --json").stdout).unwrap();
    plan["runs"].as_array().unwrap().clone()
}

fn limit(run: &Json, key: &str) -> f64 {
    run["limit"][key].as_f64().unwrap_or_else(|| panic!("no {key} in {run}"))
}

/// The optimality and the consensus error of the x for which (I − A + αH) x = αHc. Metropolis
/// weights on this line are 1/3 on every link, so the system is tridiagonal.
fn bias_of_d_sgd(step: f64) -> [f64; 2] {
    let links = [1.0, 2.0, 2.0, 1.0];
    let mut diagonal: [f64; 4] = std::array::from_fn(|i| links[i] / 3.0 + step * CURVATURES[i]);
    let mut x: [f64; 4] = std::array::from_fn(|i| step * CURVATURES[i] * CENTRES[i]);
    for i in 1..4 {
        diagonal[i] -= 1.0 / (9.0 * diagonal[i - 1]);
        x[i] += x[i - 1] / (3.0 * diagonal[i - 1]);
    }
    for i in (0..4).rev() {
        x[i] = (x[i] + x.get(i + 1).map_or(0.0, |next| next / 3.0)) / diagonal[i];
    }
    let mean = x.iter().sum::<f64>() / 4.0;
    [(mean - OPTIMUM).abs(), x.iter().map(|x| (x - mean).powi(2)).sum::<f64>().sqrt()]
}

#[test]
fn limits_are_those_of_the_linear_systems_in_any_units_at_any_place_and_by_any_numbers() {
    let views = [
        PLAIN,
        View { length: 1e-12, ..PLAIN },
        View { length: 1e12, curvature: 1e-9, ..PLAIN },
        View { curvature: 1e12, ..PLAIN },
        View { shift: 1e6, ..PLAIN },
        View { shift: -OPTIMUM, ..PLAIN },
        View { numbers: [2, 0, 3, 1], ..PLAIN },
    ];
    let kinds = "kind = ['d-sgd', 'from-zero', 'twice-from-zero', 'd-sgt', 'twice', 'extra']";
    for view in views {
        let runs = planned(&view.place(kinds, STEP));
        // A tracker that starts at 0 settles where the mean gradient is what it was at the start.
        let stuck = [OPTIMUM - START, 0.0];
        for (run, expected) in runs.iter().zip([bias_of_d_sgd(STEP), stuck, stuck]) {
            assert_eq!(run["is_exact"], false, "{run}");
            for (key, expected) in ["optimality", "consensus"].into_iter().zip(expected) {
                let miss = limit(run, key) / view.length - expected;
                assert!(miss.abs() < 1e-12 * (1.0 + view.shift.abs()), "{miss} in {run}");
            }
        }
        for run in &runs[3..] {
            assert!(run["is_exact"] == true && limit(run, "error") == 0.0, "{run}");
        }
    }
}

#[test]
fn a_small_bias_is_found_and_one_below_rounding_is_not_called_exact() {
    let run = &planned(&PLAIN.place("kind = 'd-sgd'", 1e-6))[0];
    assert!((limit(run, "consensus") / bias_of_d_sgd(1e-6)[1] - 1.0).abs() < 1e-4, "{run}");
    let far = View { shift: 1e9, ..PLAIN }.place("kind = 'd-sgd'", 1e-6);
    let run = &planned(&far)[0];
    assert!(run.get("is_exact").is_none() && limit(run, "rounding") > 1e-5, "{run}");
    assert!(far.run("plan e.toml").stdout.contains("within "));
}

#[test]
fn every_linear_method_settles_where_a_long_run_does() {
    let mut kinds = built_in_kinds();
    kinds.retain(|kind| !["gt-saga", "gt-svrg", "push-saga"].contains(&kind.as_str()));
    let place = PLAIN.place(&format!("kind = {kinds:?}"), STEP);
    place.write("e.toml", format!("record_every = 1\n{}", place.read("e.toml")));
    let runs = planned(&place);
    place.write("e.toml", place.read("e.toml").replace("exact = true", "exact = false"));
    place.run("run e.toml --out out");
    let results = place.json("out/results.json");
    let linear = runs.iter().zip(results["runs"].as_array().unwrap());
    let linear: Vec<_> = linear.filter(|(run, _)| run.get("exact_rate").is_some()).collect();
    assert!(linear.len() >= 30);
    for (run, simulated) in linear {
        let errors = simulated["metrics"]["error"]["mean"].as_array().unwrap();
        // The stop is a multiple of every period, and that is where a cycle is nearest to x*.
        let expected = run["limit"]["least_error"].as_f64().unwrap_or(limit(run, "error"));
        let last = errors.last().unwrap().as_f64().unwrap();
        assert!((last - expected).abs() < 1e-9, "{last} for {run}");
        assert_eq!(run["is_exact"], last < 1e-9, "{run}");
    }
}

#[test]
fn rounding_is_not_taken_for_a_bias() {
    let kinds = "['d-sgt', 'atc-tracking', 'push-diging', 'acc-dngd', 'opapc', 'lead', 'beer']";
    let cases = [("star", 30, 0.0), ("line", 25, 100.0), ("ring", 5, 1e6)];
    for (network, agents, start) in cases {
        let place = Place::with(&format!(
            "start = {start}\nstop.iterations = 9\n\
             network = {{ kind = '{network}', agents = {agents} }}\n\
             problem = {{ kind = 'quadratic', dimension = 1, heterogeneity = 100 }}\n\
             algorithm = [{{ kind = {kinds}, step = 0.002 }}]"
        ));
        planned(&place).iter().for_each(|run| assert_eq!(run["is_exact"], true, "{run}"));
    }
}

#[test]
fn a_cycle_is_given_by_its_nearest_and_furthest_points() {
    let place = PLAIN.place("kind = 'local-dsgd', period = 5", 0.1);
    let run = &planned(&place)[0];
    place.run("run e.toml --out out");
    let errors = place.json("out/results.json")["runs"][0]["metrics"]["error"]["mean"].take();
    let cycle = || (990..995).map(|k| errors[k].as_f64().unwrap());
    assert!((limit(run, "error") - cycle().fold(0.0, f64::max)).abs() < 1e-12);
    assert!((limit(run, "least_error") - cycle().fold(f64::MAX, f64::min)).abs() < 1e-12);
}

#[test]
fn a_running_sum_beside_the_method_does_not_hide_its_limit() {
    let rule = "[method.sums]\nstart = 's = 0'\n\
                update = 's = s + x; x = mix(x) - step*grad(x) + 0*s'";
    let place = PLAIN.place("kind = 'sums'", STEP);
    place.write("e.toml", place.read("e.toml") + rule);
    let run = &planned(&place)[0];
    assert!((limit(run, "consensus") - bias_of_d_sgd(STEP)[1]).abs() < 1e-12, "{run}");
}

#[test]
fn the_text_says_it_and_a_run_that_diverges_has_no_limit() {
    let place = PLAIN.place("kind = ['from-zero', 'extra', 'd-sgt']", STEP);
    let text = place.run("plan e.toml").stdout;
    let row = |start: &str, end: &str| {
        text.lines().any(|line| line.starts_with(start) && line.ends_with(end))
    };
    assert!(row("from-zero", "1.568 from x*") && row("EXTRA", "at x*"), "{text}");
    assert!(row("  without noise", "it settles at x*"), "{text}");
    assert!(planned(&PLAIN.place("kind = 'd-sgd'", 2.0))[0].get("limit").is_none());
}
