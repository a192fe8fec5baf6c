//! Metrics that are formulas, built-in ones on request, and ranking by either.

use serde_json::json;

use super::released::copy_of;
use super::*;

const RING: &str = "network = { kind = 'ring', agents = 5 }
problem = { kind = 'linear-regression', dimension = 3, heterogeneity = 0.5 }
";
const TWO_METHODS: &str = "algorithm = [{ kind = ['d-sgt', 'd-sgd'], step = [0.02, 0.1] }]\n";
/// The error, written out.
const ERROR: &str = "sqrt(norm(average(x) - optimum)^2 + agents*average(norm(x - average(x))^2))";

fn results_of(experiment: &str) -> Json {
    let place = Place::with(experiment);
    place.run("run e.toml --out out");
    place.json("out/results.json")
}

fn numbers(list: &Json) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

fn means(run: &Json, metric: &str) -> Vec<f64> {
    numbers(&run["metrics"][metric]["mean"])
}

fn last(run: &Json, metric: &str) -> f64 {
    *means(run, metric).last().unwrap()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() <= 1e-11 * (1.0 + expected.abs()), "{found} {expected}");
    }
}

/// Two agents hold two rows each, and stand still at x₀ = (1, 0) and x₁ = (3, −2). Each fᵢ is the
/// mean of its rows' ½(aᵀx − y)², plus ‖x‖²/4. Agent 0 has the residuals 0 and −2, and agent 1
/// has 2 and 5. At x̄ = (2, −1) the four are 1, −3, 2 and 3, so ∇F is (6, −4)/4 + x̄/2 = (2.5,
/// −1.5).
#[test]
fn formulas_have_the_values_that_are_worked_out_by_hand() {
    let cases = [
        ("value(x)", "mean", (1.25 + 10.5) / 2.0),
        ("value(x)", "min", 1.25),
        ("norm(exact_grad(x))^2", "min", 0.25 + 1.0),
        ("norm(average(exact_grad(average(x))))^2", "max", 8.5),
        ("sum(x*average(x))", "max", 8.0),
        ("sum(where(x > 0 and not x >= 3, 10, x))", "mean", (10.0 + 1.0) / 2.0),
        ("where(norm(x) < 2 or k == 7, degree, tanh(0))", "mean", 0.5),
        ("step*k + agents + sum(abs(x - 1))", "min", 0.25 * 2.0 + 2.0 + 1.0),
    ];
    let mut experiment = String::from(
        "paths = 1\nstart = [[1, 0], [3, -2]]\nstop.iterations = 2\nmetrics = ['value', \
         'gradient_norm']\nnetwork = { kind = 'line', agents = 2 }\nproblem = { kind = 'ridge', \
         file = 'rows.svm', l2 = 0.5, split = 'contiguous' }\nmethod.still.update = 'x = x + \
         0*step'\nalgorithm = [{ kind = 'still', step = 0.25 }]\n",
    );
    for (place, (formula, over, _)) in cases.iter().enumerate() {
        experiment +=
            &format!("metric.m{place} = {{ formula = '{formula}', over_agents = '{over}' }}\n");
    }
    let place = Place::with(&experiment);
    place.write("rows.svm", "1 1:1\n2 2:1\n-1 1:1 2:1\n0 1:1 2:-1\n");
    place.run("run e.toml --out out");
    let run = &place.json("out/results.json")["runs"][0];
    let found: Vec<f64> = (0..cases.len()).map(|place| last(run, &format!("m{place}"))).collect();
    assert_near(&found, &cases.map(|(_, _, value)| value));
    assert_near(
        &[last(run, "value"), last(run, "gradient_norm")],
        &[23.0 / 8.0 + 1.25, 8.5f64.sqrt()],
    );
}

#[test]
fn the_agents_own_costs_and_gradients_average_to_those_of_every_kind_of_problem() {
    let data = "rows = 203, dimension = 21, l2 = 0.1";
    for problem in [
        "kind = 'linear-regression', dimension = 20, heterogeneity = 1".into(),
        "kind = 'quadratic', dimension = 3, heterogeneity = 1".into(),
        format!("kind = 'ridge', {data}, gradient_noise = 1"),
        format!("kind = 'huber', {data}"),
        format!("kind = 'logistic', {data}, nonconvex = 0.3"),
        format!("kind = 'softmax', {data}"),
        format!("kind = 'softmax', {data}, nonconvex = 0.3"),
    ] {
        let results = results_of(&format!(
            "paths = 9\nstop.iterations = 40\nstart.kind = 'normal'\nnetwork = {{ kind = 'ring', \
             agents = 4 }}\nproblem = {{ {problem} }}\nmetrics = ['value', 'gradient_norm']\n\
             metric.f.formula = 'value(average(x))'\nmetric.g.formula = \
             'norm(average(exact_grad(average(x))))'\nalgorithm = [{{ kind = 'd-sgd', step = \
              0.01 }}]"
        ));
        let run = &results["runs"][0];
        for key in ["mean", "low", "rms"] {
            let of = |metric: &str| numbers(&run["metrics"][metric][key]);
            assert_near(&of("f"), &of("value"));
            assert_near(&of("g"), &of("gradient_norm"));
        }
    }
}

#[test]
fn the_error_as_a_formula_gives_its_ranking_and_its_costs() {
    let common = format!(
        "paths = 12\nrecord_every = 7\nstop.gradients_per_agent = 200\n{RING}{TWO_METHODS}"
    );
    let usual = results_of(&common);
    let own = results_of(&format!("rank_by = 'e'\nmetric.e.formula = '{ERROR}'\n{common}"));
    for (own, usual) in
        own["runs"].as_array().unwrap().iter().zip(usual["runs"].as_array().unwrap())
    {
        assert_eq!(
            (&own["metrics"]["error"], &own["cost"]),
            (&usual["metrics"]["error"], &usual["cost"])
        );
        assert_near(
            &numbers(&own["metrics"]["e"]["high"]),
            &numbers(&usual["metrics"]["error"]["high"]),
        );
    }
    let conclusions = |results: &Json| {
        let (best, ratio) = (&results["best"], &results["comparisons"][0]["ratio"]);
        numbers(&json!([best[0]["error"], best[1]["low"], ratio["value"], ratio["high"]]))
    };
    assert_near(&conclusions(&own), &conclusions(&usual));
}

#[test]
fn higher_is_better_turns_the_ranking_and_the_costs_round() {
    let common = format!("paths = 6\nstop.iterations = 200\n{RING}{TWO_METHODS}");
    let usual = results_of(&format!("epsilons = [0.6]\n{common}"));
    let turned = results_of(&format!(
        "epsilons = [-0.6]\nrank_by = 'e'\nmetric.e = {{ formula = '-{ERROR}', higher_is_better \
         = true }}\n{common}"
    ));
    for place in 0..2 {
        assert_eq!(turned["best"][place]["label"], usual["best"][place]["label"]);
    }
    let reached = |results: &Json| {
        let runs = results["runs"].as_array().unwrap().iter();
        Vec::from_iter(
            runs.map(|run| ["iteration", "low", "high"].map(|key| run["cost"][0][key].as_f64())),
        )
    };
    assert_eq!(reached(&turned), reached(&usual));
    assert!(reached(&usual).iter().any(|[iteration, ..]| iteration.is_some()));
    assert!(turned["comparisons"][0]["difference"]["value"].as_f64().unwrap() > 0.0);
}

/// A smaller step keeps the agents closer together, and leaves them further from x* after 20 steps.
#[test]
fn rank_by_chooses_the_setting_and_asking_for_the_value_does_not() {
    let best = |top: &str| {
        let sweep = "algorithm = [{ kind = 'd-sgd', step = [0.001, 0.05], batch = 'exact' }]";
        results_of(&format!("{top}\nstop.iterations = 20\n{RING}{sweep}"))["best"][0].take()
    };
    assert!(best("rank_by = 'consensus'")["label"].as_str().unwrap().contains("0.001"));
    assert!(best("")["label"].as_str().unwrap().contains("0.05"));
    assert_eq!(best("metrics = ['value']"), best(""));
}

#[test]
fn only_a_changed_formula_is_simulated_again() {
    let experiment = |metric: &str| {
        format!(
            "paths = 270\nstop.iterations = 9\n{metric}\n{RING}algorithm = [{{ kind = 'd-sgt', \
             step = 0.05 }}]"
        )
    };
    let place = Place::with("");
    for (metric, is_simulated) in [
        ("", true),
        ("metrics = ['value']", false),
        ("metric.a.formula = 'norm(y)'", true),
        ("metric.b = { formula = ' norm( y ) # the tracker', title = 'Y' }\nrank_by = 'b'", false),
        ("metric.b = { formula = 'norm(y)', over_agents = 'max' }", true),
        ("metrics = ['gradient_norm']", true),
        ("", false),
    ] {
        place.write("e.toml", experiment(metric));
        let said = place.run("run e.toml --out out").stderr;
        assert_eq!(place.sampled("out") > 0, is_simulated, "{metric}");
        assert_eq!(said.contains("again to measure"), is_simulated && !metric.is_empty(), "{said}");
        place.assert_as_single_run("out");
    }
}

const WATCHED: &str =
    "method.own = { parameters = { beta = 3 }, start = 'moved = 0; t = 0', update = '''
old = x
x = mix(x) - step*grad(x)
if k % 5 == 0 { moved = norm(x - old) }
if coin(0.5) { t = t + 1 }''' }
algorithm = [{ kind = ['own', 'd-sgd'], step = 0.05 }]
metric.heads.formula = 't + 0*beta'
";

#[test]
fn a_variable_that_only_a_metric_reads_lasts_through_a_raised_stop_and_shards() {
    let experiment = |iterations: u32, metric: &str| {
        format!("paths = 270\nstop.iterations = {iterations}\n{metric}\n{RING}{WATCHED}")
    };
    let moved = "metric.moved.formula = 'moved'";
    let place = Place::with(&experiment(7, moved));
    let said = place.run("run e.toml --out out").stderr;
    assert!(!said.contains("assigns `moved`") && said.contains("left out for d-sgd"), "{said}");
    for (iterations, metric) in [(9, moved), (13, "")] {
        place.write("e.toml", experiment(iterations, metric));
        place.try_to("run e.toml --out out").assert(0, &["from the stored states"]);
        place.assert_as_single_run("out");
    }
    place.write("e.toml", experiment(9, moved));
    place.run("run e.toml --out a --shard 0/2");
    place.run("run e.toml --out b --shard 1/2 --threads 1");
    place.run("merge a b --out merged");
    place.assert_as_single_run("merged");
    let runs = &place.json("merged/results.json")["runs"];
    let moved = means(&runs[0], "moved");
    assert!(moved[0] == 0.0 && moved[1] > 0.0 && moved[5] == moved[1] && moved[6] != moved[5]);
    // Nine fair coins have a mean of 4.5, and the mean of 270 paths a standard error of 0.09.
    assert!((last(&runs[0], "heads") - 4.5).abs() < 0.4);
    assert!(runs[1]["metrics"].get("moved").is_none());
}

#[test]
fn an_undefined_metric_is_reported_and_changes_nothing_else() {
    let common = format!(
        "paths = 9\nstop.iterations = 9\n{RING}algorithm = [{{ kind = 'd-sgt', step = 0.05 }}]"
    );
    let place = Place::with(&format!(
        "metric.bad = {{ formula = 'sqrt(3 - k + 0*sum(x))', over_agents = 'max' }}\n{common}"
    ));
    place.try_to("run e.toml --out out").assert(0, &["`bad`", "undefined", "iteration 4"]);
    let run = &place.json("out/results.json")["runs"][0];
    assert_eq!(run["undefined_metrics"], json!({ "bad": 4 }));
    assert_eq!(run["metrics"], results_of(&common)["runs"][0]["metrics"]);
}

#[test]
fn a_wrong_metric_is_refused_with_its_cause() {
    let deep = format!("metric.m.formula = '{}x{}'", "abs(".repeat(40), ")".repeat(40));
    let long = format!("metric.m.formula = '1{}'", "+1".repeat(300));
    for (metric, words) in [
        ("metric.m.formula = 'x - optimum'", &["a vector", "norm("][..]),
        ("metric.m.formula = 'norm(grad(x))'", &["`grad`", "exact_grad"]),
        ("metric.m.formula = 'norm(mix(x))'", &["`mix`", "links"]),
        ("metric.m.formula = 'norm(normal())'", &["random"]),
        ("metric.m.formula = 'norm(x - optimun)'", &["optimun", "optimum"]),
        ("metric.m.formula = 'norm(h)'", &["`h`", "`start`"]),
        ("metric.m.formula = 'sum(value(x))'", &["agents*average"]),
        ("metric.m.formula = 'where(coin(0.5), 1, 2)'", &["`coin`"]),
        ("metric.m.formula = 'norm(x) > 1'", &["where(condition"]),
        ("metric.m.formula = 'norm(x - x*)'", &["`optimum`"]),
        ("metric.m.formula = 'max(norm(x))'", &["over_agents"]),
        ("metric.m.formula = 'norm(mean(x))'", &["average(v)"]),
        ("metric.m.formula = '‖x‖'", &["part of a formula", "norm("]),
        ("metric.m.title = 'M'", &["formula"]),
        ("metric.error.formula = '1'", &["taken"]),
        ("metric.'../m'.formula = '1'", &["cannot name a metric"]),
        ("metric = 'value'", &["`metrics`"]),
        ("rank_by = 'test_loss'", &["test set"]),
        ("rank_by = 'loss'", &["did you mean \"value\""]),
        ("metrics = ['train_loss']", &["did you mean \"value\""]),
        ("rank_by = 'eror'", &["did you mean"]),
        (&deep, &["limit of 32"]),
        (&long, &["limit of 500"]),
    ] {
        let place = Place::with(&format!("{metric}\nstop.iterations = 9\n{RING}{TWO_METHODS}"));
        place.try_to("plan e.toml").assert(2, words).assert(2, &["e.toml"]);
    }
}

#[test]
fn names_that_scripts_use_lead_to_ours() {
    let refusal = |formula: &str| {
        let experiment =
            format!("stop.iterations = 5\nmetric.m.formula = '{formula}'\n{RING}{TWO_METHODS}");
        Place::with(&experiment).try_to("plan e.toml")
    };
    refusal("norm(x - x_star)").assert(2, &["did you mean `optimum`?"]);
    refusal("norm(x - xbar)").assert(2, &["did you mean `average(x)`?"]);
    for formula in ["loss(x)", "Loss", "cost(x)", "F(x)"] {
        refusal(formula).assert(2, &["`value(average(x))`"]);
    }
    assert!(!refusal("sum(prx(x))").assert(2, &["exact_grad"]).stderr.contains("prox"));
}

#[test]
fn figures_and_studies_show_an_own_metric_under_its_title() {
    let place = Place::with(&format!(
        "paths = 3\nstop.iterations = 30\nrank_by = 'worst'\nsweep.seed = [1, 2]\n\
         {RING}{TWO_METHODS}\
         metric.worst = {{ formula = 'norm(x - optimum)', over_agents = 'max', \
         title = 'far <b>' }}\n\
         figure = [{{ name = 'loss', y = 'value' }}, \
         {{ name = 'soon', x = 'seed', y = 'iterations', epsilon = 0.9 }}]"
    ));
    assert!(place.run("run e.toml --out out").stdout.contains("far <b>"));
    for figure in ["metric-worst", "soon", "sensitivity"] {
        assert!(
            place.read(&format!("out/figures/{figure}.svg")).contains("far &lt;b&gt;"),
            "{figure}"
        );
    }
    assert!(place.path("out/figures/loss.svg").exists());
    assert!(!place.read("out/report.html").contains("far <b>"));
}

#[test]
#[ignore = "slow"]
fn a_released_folder_gains_a_metric_and_keeps_its_other_curves() {
    let place = copy_of("ridge");
    let before = place.json("expected.json");
    place.write("e.toml", format!("metric.e.formula = '{ERROR}'\n{}", place.read("e.toml")));
    place.run("run e.toml --out out");
    let run = &place.json("out/results.json")["runs"][0];
    assert_near(&means(run, "e"), &means(&before["runs"][0], "error"));
}

/// All agents have the same Hessian, so the mean of D-SGD reaches x* although the agents do not.
#[test]
fn rounding_in_the_ranking_metric_is_no_clear_difference() {
    let log = "rank_by = 'm'\nmetric.m.formula = 'log(norm(x - optimum) + 1e-300)'";
    for (ranking, kinds) in
        [("rank_by = 'optimality'", "'d-sgd', 'd-sgt'"), (log, "'extra', 'nids'")]
    {
        let place = Place::with(&format!(
            "{ranking}\nnetwork = {{ kind = 'ring', agents = 5 }}\nstop.iterations = 3000\n\
             problem = {{ kind = 'quadratic', dimension = 2, heterogeneity = 1, eigenvalue_range = \
             [2, 2] }}\nalgorithm = [{{ kind = [{kinds}], step = [0.03, 0.05], batch = 'exact' }}]"
        ));
        let said = place.run("run e.toml").stdout;
        assert!(said.contains("no clear difference") && !said.contains(": a clear"), "{said}");
    }
}

#[test]
fn no_metric_tells_apart_two_methods_that_end_at_the_optimum() {
    for formula in ["sqrt(norm(x - optimum))", "1/norm(x - optimum)", "norm(x)"] {
        let place = Place::with(&format!(
            "rank_by = 'm'\nmetric.m.formula = '{formula}'\nstart = 1e6\nstop.iterations = 3000\n\
             network = {{ kind = 'ring', agents = 5 }}\nproblem = {{ kind = 'quadratic', dimension \
             = 2, heterogeneity = 1 }}\nalgorithm = [{{ kind = ['nids', 'extra', 'd-sgt'], step = \
             0.05, batch = 'exact' }}]"
        ));
        let said = place.run("run e.toml").stdout;
        assert!(said.contains("no clear difference") && !said.contains(": a clear"), "{said}");
    }
}

#[test]
fn a_count_tells_apart_two_methods_that_end_at_the_optimum() {
    let method = |name: &str, each: u32| {
        format!(
            "method.{name} = {{ start = 'sent = 0*x', update = 'g = grad(x); x = mix(x) - step*g; \
             sent = sent + where(abs(g) > 1e-6, {each}, 0)' }}\n"
        )
    };
    let place = Place::with(&format!(
        "rank_by = 'm'\nmetric.m.formula = 'sum(sent)'\nstop.iterations = 2000\n\
         network = {{ kind = 'ring', agents = 5 }}\nproblem = {{ kind = 'quadratic', dimension = 2 \
         }}\nalgorithm = [{{ kind = ['a', 'b'], step = 0.05, batch = 'exact' }}]\n{}{}",
        method("a", 1),
        method("b", 4)
    ));
    let said = place.run("run e.toml").stdout;
    assert!(said.contains("0.25 times the m of b: a clear difference"), "{said}");
}

/// D-SGD's bias grows with its step, and is many digits above rounding wherever it starts.
#[test]
fn a_distant_start_does_not_turn_a_bias_into_rounding() {
    for ranking in ["'squared_error'", "'m'\nmetric.m.formula = 'norm(x - optimum)^4'"] {
        let place = Place::with(&format!(
            "rank_by = {ranking}\nstart = 1e6\nnetwork = {{ kind = 'ring', agents = 5 }}\n\
             stop.iterations = 3000\nproblem = {{ kind = 'quadratic', dimension = 2, heterogeneity \
             = 1 }}\nalgorithm = [{{ kind = ['d-sgd', 'extra'], step = [0.02, 0.05, 0.1], batch = \
             'exact' }}]"
        ));
        let said = place.run("run e.toml --out out").stdout;
        assert!(said.contains(": a clear") && !said.contains("no clear"), "{said}");
        assert_eq!(place.json("out/results.json")["best"][1]["label"], "D-SGD (step 0.02)");
    }
}

/// These methods conserve a sum, which keeps its rounding errors, so their floors are high.
#[test]
fn the_error_as_a_formula_has_the_rounding_of_the_error() {
    for ranking in ["", "rank_by = 'm'\nmetric.m.formula = 'norm(x - optimum)'"] {
        let place = Place::with(&format!(
            "{ranking}\nnetwork = {{ kind = 'ring', agents = 5 }}\nstop.iterations = 4000\n\
             problem = {{ kind = 'quadratic', dimension = 3, heterogeneity = 1 }}\npaths = 3\n\
             algorithm = [{{ kind = ['extra', 'nids'], step = 0.02, batch = 'exact' }}]"
        ));
        let said = place.run("run e.toml").stdout;
        assert!(said.contains("no clear difference") && !said.contains(": a clear"), "{said}");
    }
}
