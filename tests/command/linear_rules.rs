//! The exact answers of every linear method, checked against its simulation.

use super::rules::built_in_kinds;
use super::*;

const LINE: &str = "kind = 'line', agents = 5";
const DIRECTED: &str =
    "kind = 'edges', directed = true, edges = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 0], [0, 2]]";
const STREAMING: &str = "kind = 'linear-regression', dimension = 2, heterogeneity = 0.5";
const RIDGE: &str = "kind = 'ridge', rows = 43, dimension = 2, l2 = 0.5, split = 'by-label'";
const NOT_LINEAR: [&str; 5] = ["gt-saga", "choco-sgd", "scaffnew", "dadam", "push-saga"];

fn place(network: &str, problem: &str, top: &str, algorithms: &[String]) -> Place {
    Place::with(&format!(
        "exact = true\nnetwork = {{ {network} }}\nproblem = {{ {problem} }}\n\
         algorithm = [{}]\n{top}",
        algorithms.iter().map(|keys| format!("{{ {keys} }}")).collect::<Vec<_>>().join(", ")
    ))
}

fn planned(place: &Place) -> Vec<Json> {
    let plan: Json = serde_json::from_str(&place.run("plan e.toml --json").stdout).unwrap();
    plan["runs"].as_array().unwrap().clone()
}

fn results(place: &Place) -> Vec<Json> {
    place.run("run e.toml --out out");
    place.json("out/results.json")["runs"].as_array().unwrap().clone()
}

fn numbers(values: &Json) -> Vec<f64> {
    values.as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect()
}

fn linear_kinds(problem: &str) -> Vec<String> {
    let mut kinds = built_in_kinds();
    kinds.retain(|kind| {
        !NOT_LINEAR.contains(&kind.as_str()) && (problem == RIDGE || kind != "gt-svrg")
    });
    kinds
}

/// Over 6,000 paths, an RMS error has a standard error of up to 1%. Each point may miss by 4%, and
/// the mean over a whole curve by 2%.
#[test]
#[ignore = "slow"]
fn exact_curves_agree_with_the_paths_for_every_linear_method() {
    let own = "[method.own]\nstart = 'm = normal()'\nupdate = '''\nm = m/(2 + k) + grad(x + 1, 2)\n\
               x = (degree*x - step*m + 0.05*normal() - laplacian(x)/4)/degree\n'''";
    let unequal = "{ kind = 'per-agent', values = [0.01, 0.03, 0.02, 0.01, 0.025] }";
    let on_directed = ["push-pull", "sgp", "push-diging", "atc-push-pull"].map(String::from);
    let cases = [
        (LINE, STREAMING, linear_kinds(STREAMING), "0.01, batch = 6"),
        (LINE, RIDGE, linear_kinds(RIDGE), "0.02, batch = '2 + k % 3'"),
        (DIRECTED, STREAMING, on_directed.to_vec(), "'0.04/sqrt(1 + k)', batch = 2"),
        (LINE, STREAMING, ["own", "nids", "k-gt"].map(String::from).to_vec(), unequal),
    ];
    for (network, problem, kinds, step) in cases {
        let top = format!("paths = 6000\nstop.iterations = 24\nrecord_every = 3\n{own}");
        let place = place(network, problem, &top, &[format!("kind = {kinds:?}, step = {step}")]);
        let runs = results(&place);
        assert_eq!(runs.len(), kinds.len());
        for run in runs {
            let exact = numbers(&run["exact"]["error_rms"]);
            let simulated = numbers(&run["metrics"]["error"]["rms"]);
            let misses: Vec<f64> = simulated.iter().zip(&exact).map(|(a, b)| a / b - 1.0).collect();
            let mean = misses.iter().sum::<f64>() / misses.len() as f64;
            assert!(
                misses.len() == 9
                    && misses.iter().all(|miss| miss.abs() < 0.04)
                    && mean.abs() < 0.02,
                "{} on {problem}: {misses:?}",
                run["kind"]
            );
        }
    }
}

/// These runs go on until noise is all that is left of the error. Any rounding in the sums that a
/// method conserves would show there.
#[test]
fn exact_curves_follow_growing_batches_far_below_the_start() {
    let kinds =
        ["d-sgt", "extra", "momentum-tracking", "k-gt", "dlm", "lead", "beer", "push-diging"];
    let batch = "{ kind = 'geometric', ratio = 0.97, initial = 1e5 }";
    let algorithm = format!("kind = {kinds:?}, step = 0.03, batch = {batch}");
    let problem = format!("{STREAMING}, sampling = 'aggregate'");
    let top = "paths = 1\nstop.iterations = 800";
    for run in results(&place("kind = 'ring', agents = 4", &problem, top, &[algorithm])) {
        let exact = numbers(&run["exact"]["error_rms"]);
        let rate = (exact[800] / exact[700]).powf(0.01);
        assert!(
            exact[800] < 1e-7 && (rate - 0.97f64.sqrt()).abs() < 1e-6,
            "{}: {rate}",
            run["kind"]
        );
    }
}

/// Whether a run without noise moves away from x* for good. Just past a stable step that is set by
/// a complex pair of roots, it does so only slowly.
fn grows(run: &Json) -> bool {
    let errors = numbers(&run["metrics"]["error"]["mean"]);
    let [earlier, last] = [400, 1].map(|back| errors[errors.len().saturating_sub(back)]);
    run["diverged_paths"] == 1 || last > 10.0 * earlier.max(errors[0])
}

#[test]
#[ignore = "slow"]
fn paths_diverge_just_past_the_stable_step_and_not_just_below() {
    let on_directed = ["push-pull", "sgp", "push-diging", "atc-push-pull"].map(String::from);
    let mut with_step = linear_kinds(STREAMING);
    with_step.retain(|kind| kind != "opapc");
    for (network, kinds) in [(LINE, with_step), (DIRECTED, on_directed.to_vec())] {
        let top = "paths = 1\nstop.iterations = 9000";
        let keys = |kind: &Json, step| format!("kind = {kind}, step = {step}, batch = 'exact'");
        let runs = planned(&place(network, STREAMING, top, &[keys(&kinds.into(), 0.01)]));
        let around = |run: &Json| {
            let stable = run["stable_step"].as_f64().unwrap_or_else(|| panic!("{run}"));
            [0.99, 1.01].map(|share| keys(&run["kind"], share * stable))
        };
        let algorithms: Vec<String> = runs.iter().flat_map(around).collect();
        for pair in results(&place(network, STREAMING, top, &algorithms)).chunks(2) {
            let (below, past) = (&pair[0], &pair[1]);
            assert_eq!([grows(below), grows(past)], [false, true], "{}", below["label"]);
            assert!(below["unstable"].is_null() && past["unstable"] == true);
        }
    }
}

/// The expected values come from the eigenvalues of each method's matrix, which was written out
/// separately in NumPy.
#[test]
fn rates_and_stable_steps_match_the_reference() {
    let expected = [
        ("lead", 0.949_076_805_170, 0.540_778_082_491),
        ("d-sgd-momentum", 0.948_390_456_302, 1.080_615_245_453),
        ("extra", 0.947_461_793_485, 0.363_444_159_736),
        ("dlm", 0.965_295_685_181, 1.269_177_719_457),
    ];
    let instance = fs::read_to_string(checkout().join("tests/answers/iterates.toml")).unwrap();
    let kinds = expected.map(|(kind, ..)| kind);
    let algorithm = format!("\nalgorithm = [{{ kind = {kinds:?}, step = 0.02 }}]\n#");
    let runs = planned(&Place::with(&instance.replace("\nalgorithm =", &algorithm)));
    assert_eq!(runs.len(), 4);
    for (run, (_, rate, step)) in runs.iter().zip(expected) {
        let [found_rate, found_step] =
            ["exact_rate", "stable_step"].map(|key| run[key].as_f64().unwrap());
        assert!((found_rate - rate).abs() < 1e-11 && (found_step - step).abs() < 1e-10, "{run}");
    }
}

/// Between 1e-5 and 1e-11, the error of a method that reaches x* falls at its exact rate. `lead` is
/// left out: the start barely excites its slowest mode, so its rate shows only later.
#[test]
fn the_exact_rate_is_that_of_the_noise_free_path() {
    let kinds = "['extra', 'aug-dgm', 'acc-dngd', 'opapc', 'k-gt', 'gt-sarah', 'dlm', 'beer']";
    let algorithm = format!("kind = {kinds}, step = 0.02, batch = 'exact'");
    let place = place(LINE, STREAMING, "paths = 1\nstop.iterations = 1000", &[algorithm]);
    for (plan, run) in planned(&place).iter().zip(results(&place)) {
        let errors = numbers(&run["metrics"]["error"]["mean"]);
        let [first, last] =
            [1e-5, 1e-11].map(|level| errors.iter().rposition(|&error| error > level).unwrap());
        let observed = (errors[last] / errors[first]).ln() / (last - first) as f64;
        let exact = plan["exact_rate"].as_f64().unwrap().ln();
        assert!((observed / exact - 1.0).abs() < 0.05, "{}: {observed} and {exact}", run["kind"]);
    }
}

/// When all agents have the same Hessian h, each eigenvalue λ of the weights gives the
/// characteristic polynomial z² − (λ + β − α h) z + β. That is stable while α h < 1 + λ + 2β, and
/// its roots have the size √β while they are complex.
#[test]
#[ignore = "slow"]
fn a_large_instance_has_the_answers_of_its_closed_form() {
    let method = "stop.iterations = 10\n[method.ball]\nstart = 'm = 0'\n\
                  update = 'z = x; x = mix(x) - step*grad(x) + 0.81*m; m = x - z'";
    let problem = "kind = 'linear-regression', dimension = 5, eigenvalue_range = [2, 2]";
    let algorithm = "kind = 'ball', step = 0.1, batch = 'exact'".to_owned();
    let run =
        planned(&place("kind = 'ring', agents = 100", problem, method, &[algorithm])).remove(0);
    // The ring's least λ is −1/3.
    assert!(
        (run["stable_step"].as_f64().unwrap() - (2.0 / 3.0 + 1.62) / 2.0).abs() < 1e-7,
        "{run}"
    );
    assert!((run["exact_rate"].as_f64().unwrap() - 0.9).abs() < 1e-4, "{run}");
}

/// At a small step the agents descend the mean cost together, whose least curvature is 0.01.
#[test]
#[ignore = "slow"]
fn a_large_state_at_a_small_step_has_the_rate_of_gradient_descent_or_none() {
    let problem = "kind = 'quadratic', dimension = 8, condition_number = 100";
    let steps = [1e-8, 1e-6, 1e-5, 1e-3];
    let algorithms = [format!("kind = ['extra', 'd-sgt'], batch = 'exact', step = {steps:?}")];
    for network in ["kind = 'ring', agents = 44", "kind = 'ring', agents = 60"] {
        let runs = planned(&place(network, problem, "stop.iterations = 10", &algorithms));
        for (run, step) in runs.iter().zip(steps.iter().cycle()) {
            match run["exact_rate"].as_f64().or(run["theory"]["exact_rate"].as_f64()) {
                Some(rate) => assert!(((1.0 - rate) / (0.01 * step) - 1.0).abs() < 1e-3, "{run}"),
                None => assert!(*step < 1e-3 && run.to_string().contains("not settle"), "{run}"),
            }
        }
    }
}

/// Heavy momentum at a small step answers a kick of noise with thousands of iterations of growth.
#[test]
fn a_long_transient_is_no_blow_up() {
    let algorithms = [
        "kind = 'd-sgd-momentum', step = 1e-8, beta = 0.9995".into(),
        "kind = 'gt-hsgd', step = 1e-5, beta = 1e-4".into(),
    ];
    let said = place(LINE, STREAMING, "stop.iterations = 9", &algorithms).run("plan e.toml").stderr;
    assert!(said.is_empty(), "{said}");
}

/// A schedule inside a rule is the same as one in `step`, wherever it changes.
#[test]
#[ignore = "slow"]
fn a_change_of_step_inside_a_rule_is_followed() {
    let cases = [
        ("step*0.1^floor(k/50000)", "0.05", "0.05*0.1^floor(k/50000)", 60_000),
        (
            "step*0.1^min(1, floor(k*step/20))",
            "[0.1, 0.01]",
            "0.01*0.1^min(1, floor(k/2000))",
            3000,
        ),
        ("step*0.1^min(1, floor(k/50))", "0.25", "0.25*0.1^min(1, floor(k/50))", 2000),
    ];
    for (inside, step, outside, last) in cases {
        let algorithms =
            [format!("kind = 'own', step = {step}"), format!("kind = 'd-sgd', step = '{outside}'")];
        let top = format!(
            "paths = 1\nstop.iterations = {last}\n\
             method.own.update = 'x = mix(x) - {inside}*grad(x)'"
        );
        let runs = results(&place("kind = 'ring', agents = 3", STREAMING, &top, &algorithms));
        let [.., own, built_in] = &runs[..] else { panic!("two runs at least") };
        let ends = [own, built_in].map(|run| numbers(&run["exact"]["error_rms"]).pop().unwrap());
        assert!((ends[0] / ends[1] - 1.0).abs() < 1e-9, "{inside}: {ends:?}");
        assert!(own["unstable"].is_null(), "{inside}");
    }
}

#[test]
fn other_ways_to_write_a_method_have_its_rate_and_stable_step() {
    let forms = [
        ("d-sgt", "y = grad(x)", "z = mix(x) - step*y; y = mix(y) + grad(z) - grad(x); x = z"),
        (
            "extra",
            "p = x; x = mix(x) - step*grad(x)",
            "z = x + mix(x) - (p + mix(p))/2 - step*(grad(x) - grad(p)); p = x; x = z",
        ),
        ("d-sgd", "", "x = mix(x) - step*grad(x, ceil(1.002^k))"),
    ];
    for network in [LINE, "kind = 'ring', agents = 16"] {
        for (kind, start, update) in forms {
            let top = format!(
                "stop.iterations = 9\n[method.own]\nstart = '{start}'\nupdate = '{update}'"
            );
            let algorithm = format!("kind = ['own', '{kind}'], step = 0.03, batch = 'exact'");
            let algorithm =
                if kind == "d-sgd" { algorithm.replace("'exact'", "1") } else { algorithm };
            let runs = planned(&place(network, STREAMING, &top, &[algorithm]));
            for key in ["exact_rate", "stable_step"] {
                let [own, built_in] = [0, 1].map(|run| runs[run][key].as_f64().unwrap());
                assert!((own / built_in - 1.0).abs() < 1e-8, "{key} of {kind}: {own}, {built_in}");
            }
        }
    }
}

#[test]
fn plan_names_the_statement_that_stands_in_the_way() {
    let algorithm = format!("kind = {NOT_LINEAR:?}, step = 0.01");
    let said = place(LINE, RIDGE, "stop.iterations = 9", &[algorithm]).run("plan e.toml").stdout;
    let reasons = [
        "`g = saga(x)` keeps a table",
        "`q = compress(x - public)` compresses",
        "`if coin(probability)` flips a coin",
        "`v = beta2*v + (1 - beta2)*g^2` is not linear",
    ];
    assert!(reasons.iter().all(|reason| said.contains(reason)), "{said}");
}

#[test]
#[ignore = "slow"]
fn tuning_a_rule_gives_lines_that_reach_the_error_at_the_cost_quoted() {
    let method = "paths = 1\nstop.iterations = 400\n[method.ball]\nparameters.beta = 0.5\n\
                  start = 'g = grad(x); y = g; m = 0'\nupdate = '''\nm = beta*m + y\n\
                  x = mix(x) - step*m; h = grad(x); y = mix(y) + h - g; g = h'''\n";
    let algorithms =
        ["kind = 'ball', step = 0.01, beta = 0.3".into(), "kind = 'dadam', step = 1".into()];
    let problem = format!("{STREAMING}, sampling = 'aggregate'");
    let place = place(LINE, &problem, method, &algorithms);
    let tuning: Json =
        serde_json::from_str(&place.run("tune e.toml --epsilon 0.02 --json").stdout).unwrap();
    let lines = place.run("tune e.toml --epsilon 0.02 --method ball").stdout;
    place.try_to("tune e.toml --epsilon 0.02 --method dadam").assert(2, &["is not linear"]);
    place.try_to("tune e.toml --epsilon 0.02 --method bal").assert(2, &["`ball`, `dadam`"]);
    assert!(lines.contains("kind = \"ball\"\nbeta = 0.3\n"), "{lines}");

    let text = place.read("e.toml");
    let kept: Vec<&str> = text.lines().filter(|line| !line.starts_with("algorithm")).collect();
    place.write("e.toml", format!("{}\n{lines}", kept.join("\n")));
    let run = results(&place).remove(0);
    let row =
        numbers(&run["exact"]["error_rms"]).iter().rposition(|&error| error > 0.02).unwrap() + 1;
    let cost = numbers(&run["gradients_per_agent"])[row] + numbers(&run["messages_per_agent"])[row];
    assert!((cost - tuning["cost"].as_f64().unwrap()).abs() < 1e-6, "{cost} and {tuning}");
}

/// The plan of one rule on a small instance. `keys` go into its `[[algorithm]]` table.
fn plan_of_rule(network: &str, problem: &str, top: &str, rule: [&str; 2], keys: &str) -> Json {
    let [start, update] = rule;
    let top = format!(
        "stop.iterations = 400\n{top}\n[method.own]\nneeds = 'any'\nstart = '{start}'\n\
         update = '{update}'"
    );
    planned(&place(network, problem, &top, &[format!("kind = 'own'{keys}")])).remove(0)
}

#[test]
fn a_rule_without_gradients_has_the_rate_of_its_weights() {
    const RING: &str = "kind = 'ring', agents = 25";
    const APART: &str = "start = { kind = 'normal' }";
    let turn = (std::f64::consts::TAU / 25.0).cos();
    let sigma = (1.0 + 2.0 * turn) / 3.0;
    // Each agent of a directed ring keeps a half, so its eigenvalues are (1 + a root of 1)/2.
    let one_way = (std::f64::consts::PI / 25.0).cos();
    let cases = [
        (RING, APART, ["", "x = mix(x)"], "", sigma),
        (RING, "", ["x = normal()", "x = mix(x)"], "", sigma),
        (RING, APART, ["", "repeat 3 { x = mix(x) }"], "", sigma.powi(3)),
        (RING, APART, ["", "x = x - step*laplacian(x)"], ", step = 0.1", 0.8 + 0.2 * turn),
        ("kind = 'ring', agents = 25, directed = true", APART, ["", "x = mix(x)"], "", one_way),
        // The weights of a line of five have the eigenvalues (1 + 2 cos(πj/5))/3. Its degrees are
        // the same from both ends, so they set only the modes of even j in motion.
        (LINE, "", ["x = degree", "x = mix(x)"], "", (1.0 + (5f64.sqrt() - 1.0) / 2.0) / 3.0),
    ];
    for (network, top, rule, keys, rate) in cases {
        for problem in
            [STREAMING, "kind = 'quadratic', dimension = 1, eigenvalue_range = [1e15, 1e15]"]
        {
            let run = plan_of_rule(network, problem, top, rule, keys);
            let found = run["exact_rate"].as_f64().unwrap_or_else(|| panic!("{rule:?}: {run}"));
            assert!((found - rate).abs() < 1e-9, "{rule:?}: {found}, not {rate}");
            if let Some(step) = run["stable_step"].as_f64() {
                let largest = 2.0 + 2.0 * one_way;
                assert!((step - 2.0 / largest).abs() < 1e-8, "{rule:?}: {step}");
            }
            assert_eq!(run["stable_step"].is_null(), keys.is_empty(), "{run}");
        }
    }
}

#[test]
fn no_rate_is_given_where_the_error_does_not_settle() {
    const NOISY: &str = "kind = 'quadratic', dimension = 2";
    const QUIET: &str = "kind = 'quadratic', dimension = 2, noise = 0";
    let anew = ["y = grad(x)", "z = mix(x) - step*y; y = mix(y) + grad(z) - grad(x); x = z"];
    let paired =
        ["y = grad(x)", "z = mix(x) - step*y; h, g = grads(z, x); y = mix(y) + h - g; x = z"];
    // The mean of s sums up noise for ever, but x never sees that mean.
    let unseen = ["s = 0", "s = s + x; x = mix(x) - step*grad(x) - 0.05*laplacian(s)"];
    let step = ", step = 0.02";
    let cases = [
        (NOISY, anew, step, Some("noise reaches a mode that never decays")),
        (QUIET, anew, step, None),
        (NOISY, paired, step, None),
        (NOISY, unseen, step, None),
        (NOISY, ["", "x = mix(x) + 1e-6*normal()"], "", Some("noise reaches a mode")),
        (NOISY, ["", "x = mix(x) + 0.5"], "", Some("x drifts")),
        (NOISY, ["", "x = -mix(x)"], "", Some("never decays")),
        (NOISY, ["", "x = mix(x)"], "", Some("nothing moves x")),
    ];
    for (problem, rule, keys, remark) in cases {
        let run = plan_of_rule(LINE, problem, "start = 1", rule, keys);
        let said = run["remark"].as_str().unwrap_or_default();
        match remark {
            Some(remark) => assert!(said.contains(remark) && run["exact_rate"].is_null(), "{run}"),
            None => assert!(run["exact_rate"].as_f64().is_some_and(|rate| rate < 0.99), "{run}"),
        }
    }
}

/// When all agents have the Hessian 2, their mean shrinks by 1 − 2α(k) in iteration k. On a
/// complete graph nothing is slower.
#[test]
fn long_periods_and_periods_that_rounding_blurs_are_found() {
    let plan = |update: &str| {
        let problem = "kind = 'quadratic', dimension = 1, eigenvalue_range = [2, 2]";
        plan_of_rule("kind = 'complete', agents = 3", problem, "", ["", update], ", step = 0.001")
    };
    let waves = (0.997 * 0.998 * 0.999 * 0.998f64).powf(0.25);
    let cases = [
        ("x = mix(x) - step*(1 + 0.5*cos(pi*k/2))*grad(x)", waves),
        ("x = x - step*grad(x); if (k + 1) % 1000 == 0 { x = mix(x) }", 0.998),
    ];
    for (update, rate) in cases {
        let run = plan(update);
        assert!(
            run["exact_rate"].as_f64().is_some_and(|found| (found - rate).abs() < 1e-11),
            "{run}"
        );
    }
    for factor in ["(1 + 0.5*cos(pi*k/500))", "(1 + 1e-6/(k + 1))"] {
        let run = plan(&format!("x = mix(x) - step*{factor}*grad(x)"));
        assert!(run["remark"].to_string().contains("no period of up to 512 iterations"), "{run}");
    }
}

#[test]
fn a_step_without_a_unit_has_the_same_stable_step_in_any_units() {
    for curvature in [1e-14, 1.0, 1e16] {
        let problem = format!(
            "kind = 'quadratic', dimension = 1, eigenvalue_range = [{curvature:e}, {curvature:e}]"
        );
        let rule = ["", "x = mix(x - step/L*grad(x))"];
        let run = plan_of_rule(LINE, &problem, "", rule, ", step = 0.1");
        assert!(run["stable_step"].as_f64().is_some_and(|step| (step - 2.0).abs() < 1e-8), "{run}");
    }
}
