//! `gradtrack trace` shows the very path that `run` takes, statement by statement.

use serde_json::json;

use super::rules::built_in_kinds;
use super::*;

const RING: &str = "kind = 'ring', agents = 5";
const STREAMING: &str = "kind = 'linear-regression', dimension = 3, heterogeneity = 0.5";
const LOGISTIC: &str = "kind = 'logistic', rows = 40, dimension = 3, l2 = 0.1";

/// A rule with coins, loops, numbers, columns, compression, noise, and a statement on two lines.
const BUSY: &str = r#"
[method.busy]
parameters = { beta = 0.5 }
compression = { kind = "random-k", k = 2 }
start = "heads = 0; w = 1; m = 0"
update = """
if coin(0.5) { heads = heads + 1; repeat 2 { x = mix(x); w = push(w) } } else { beta = beta/2 }
g, h = grads(x, x + 1)
m = beta*m + compress(g) +   # the momentum
    0.1*(h - g)
x = x - step*(where(m < 2, m, 2)/w + normal()/(1 + heads + sum(x^2) + value(x)))
"""
"#;

fn place(network: &str, problem: &str, algorithm: &str, rest: &str) -> Place {
    Place::with(&format!(
        "paths = 9\nkeep_paths = 9\nexact = false\nstop.iterations = 12\n\
         network = {{ {network} }}\nproblem = {{ {problem} }}\n\
         algorithm = [{{ step = 0.02, {algorithm} }}]\n{rest}"
    ))
}

fn traced(place: &Place, flags: &str) -> Json {
    serde_json::from_str(&place.run(&format!("trace e.toml --json{flags}")).stdout).unwrap()
}

fn matrix(value: &Json) -> Vec<Vec<f64>> {
    serde_json::from_value(value.clone()).unwrap()
}

fn disagreement(x: &[Vec<f64>]) -> f64 {
    let mean = |entry: usize| x.iter().map(|row| row[entry]).sum::<f64>() / x.len() as f64;
    let squares = x.iter().flat_map(|row| row.iter().enumerate());
    squares.map(|(entry, value)| (value - mean(entry)).powi(2)).sum::<f64>().sqrt()
}

/// Asserts that each run's trace ends with the bits of the run, and passes through its metrics.
#[track_caller]
fn assert_traces_are_the_runs(place: &Place) {
    place.run("run e.toml --out out --overwrite");
    for run in place.json("out/results.json")["runs"].as_array().unwrap() {
        let kind = run["kind"].as_str().unwrap();
        let trace = traced(place, &format!(" --run {kind} --iterations 12"));
        let x = trace["variables"]["x"].as_array().unwrap();
        assert_eq!(x[12], run["final_iterates"], "{kind}");
        for (k, x) in x.iter().enumerate() {
            let scored = run["metrics"]["consensus"]["paths"][0][k].as_f64().unwrap();
            assert!((disagreement(&matrix(x)) - scored).abs() < 1e-12, "{kind} at {k}");
        }
    }
}

#[test]
fn every_built_in_method_is_traced_with_the_bits_of_its_run() {
    let kinds = format!("kind = {:?}", built_in_kinds());
    assert_traces_are_the_runs(&place(RING, LOGISTIC, &kinds, ""));
}

#[test]
fn sleep_gossip_failing_links_coins_loops_and_compression_keep_their_draws() {
    for links in
        ["", ", awake = 0.5", ", gossip = true", ", link_failure = 0.4", ", matching = true"]
    {
        let network = format!("{RING}{links}");
        let kinds = "kind = ['busy', 'd-sgt'], batch = 2";
        assert_traces_are_the_runs(&place(&network, STREAMING, kinds, BUSY));
        assert_traces_are_the_runs(&place(&network, LOGISTIC, "kind = ['busy', 'gt-saga']", BUSY));
    }
}

#[test]
fn large_batches_single_precision_and_aggregate_sampling_keep_their_draws() {
    let growing = "kind = 'd-vss-sgt', batch = { kind = 'geometric', ratio = 0.45 }";
    for keys in ["", ", precision = 'single'", ", sampling = 'aggregate'"] {
        assert_traces_are_the_runs(&place(RING, &format!("{STREAMING}{keys}"), growing, ""));
    }
}

#[test]
fn steps_on_sparse_rows_keep_their_own_rounding() {
    let split =
        "[method.split]\nupdate = 'g = grad(x); x = x - step*g; if k % 3 == 2 { x = mix(x) }'";
    let row = |row: usize| {
        format!("{} {}:0.7 {}:1.3\n", 2 * (row as i32 % 2) - 1, 1 + row % 37, 400 + row * 7 % 300)
    };
    let problem = "kind = 'logistic', file = 'rows.svm', l2 = 0.1";
    for links in ["", ", awake = 0.6"] {
        let kinds = "kind = ['split', 'local-dsgd', 'd-sgd', 'd-sgt']";
        let place = place(&format!("{RING}{links}"), problem, kinds, split);
        place.write("rows.svm", (0..60).map(row).collect::<String>());
        assert_traces_are_the_runs(&place);
        // The gradient that is shown, though the run never forms it, explains the run's step.
        let variables = traced(&place, " --iterations 8")["variables"].take();
        let [before, after] = [7, 8].map(|k| matrix(&variables["x"][k]).concat());
        let moved = before.iter().zip(after).zip(matrix(&variables["g"][8]).concat());
        let mut moved = moved.filter(|((before, after), _)| *before != after).peekable();
        assert!(moved.peek().is_some());
        assert!(moved.all(|((before, after), g)| (before - 0.02 * g - after).abs() < 1e-15));
    }
}

#[test]
fn another_path_can_be_traced() {
    let place = place(RING, STREAMING, "kind = 'busy'", BUSY);
    place.run("run e.toml --out out");
    let scored = place.json("out/results.json")["runs"][0]["metrics"]["consensus"]["paths"].take();
    let x = matrix(&traced(&place, " --path 8")["variables"]["x"][3]);
    assert!((disagreement(&x) - scored[8][3].as_f64().unwrap()).abs() < 1e-12);
    place.try_to("trace e.toml --path 9").assert(2, &["--path is 9", "at most 8"]);
}

#[test]
fn every_statement_has_the_values_that_its_text_gives() {
    let rule = r#"[method.own]
parameters = { c = 10 }
start = "w = degree; old = x"
update = """
c = c + k; old = x
if k == 1 { x = x + c } else { repeat 2 { x = 2*x +
    w } }
spent = x; x = spent
""""#;
    let place = place(
        "kind = 'line', agents = 3",
        "kind = 'quadratic', dimension = 1",
        "kind = 'own'",
        rule,
    );
    let trace = traced(&place, " --iterations 2");
    let (first, second) = (json!([[3.0], [6.0], [3.0]]), json!([[14.0], [17.0], [14.0]]));
    let (zero, unset) = (json!([[0.0], [0.0], [0.0]]), json!([[null], [null], [null]]));
    let degrees = json!([1.0, 2.0, 1.0]);
    let variables = json!({
        "c": [10.0, 10.0, 11.0],
        "w": [degrees, degrees, degrees],
        "x": [zero, first, second],
        "old": [zero, zero, first],
        "spent": [unset, first, second],
    });
    assert_eq!(trace["variables"], variables);
    let done = |line: usize, text: &str, values: Json| {
        let iteration = 1;
        json!({ "iteration": iteration, "line": line, "statement": text, "values": values })
    };
    let mut expected = [
        done(1, "c = c + k", json!({ "c": 10.0 })),
        done(1, "old = x", json!({ "old": zero })),
        done(2, "if k == 1", json!({})),
        done(2, "repeat 2", json!({})),
        done(2, "x = 2*x + w", json!({ "x": [[1.0], [2.0], [1.0]] })),
        done(2, "x = 2*x + w", json!({ "x": first })),
        done(4, "spent = x", json!({ "spent": first })),
        done(4, "x = spent", json!({ "x": first })),
    ];
    (expected[2]["holds"], expected[3]["passes"]) = (json!(false), json!(2));
    assert_eq!(trace["statements"].as_array().unwrap()[2..10], expected);
}

#[test]
fn only_the_agents_that_are_awake_change() {
    let place = place(&format!("{RING}, awake = 0.5"), STREAMING, "kind = 'd-sgt'", "");
    let trace = traced(&place, " --iterations 12");
    for k in 1..=12 {
        let g = &trace["variables"]["g"];
        let changed = (0..5).filter(|&agent| g[k][agent] != g[k - 1][agent]);
        assert_eq!(json!(changed.collect::<Vec<_>>()), trace["awake"][k]);
    }
}

#[test]
fn the_text_of_a_large_experiment_fits_on_a_few_screens() {
    let problem = "kind = 'quadratic', dimension = 300";
    let text = place("kind = 'ring', agents = 200", problem, "kind = 'd-sgt'", "")
        .run("trace e.toml")
        .stdout;
    assert!(text.lines().count() < 150 && text.lines().all(|line| line.chars().count() <= 100));
    for words in ["Iteration 3", "  y = mix(y) - g + h\n", "agent 199", "200 × 300, from"] {
        assert!(text.contains(words), "{words} in {text}");
    }
}

#[test]
fn a_run_is_chosen_by_label_or_kind_and_a_trace_writes_nothing() {
    let tables = "kind = 'extra' }, { kind = 'd-sgd', step = [0.1, 0.2]";
    let place = place(RING, STREAMING, tables, "");
    place.run("trace e.toml").assert(0, &["first run", "`D-SGD (step 0.1)`"]);
    assert_eq!(traced(&place, " --run extra")["label"], "EXTRA");
    place.try_to("trace e.toml --run d-sgd").assert(2, &["several runs", "(step 0.2)"]);
    place.try_to("trace e.toml --run EXTAR").assert(2, &["did you mean `EXTRA`"]);
    place.run("trace e.toml --iterations 99").assert(0, &["stops after 12 iterations"]);
    assert_eq!(traced(&place, " --iterations 0")["variables"]["x"].as_array().unwrap().len(), 1);
    place.write("e.toml", place.read("e.toml") + "sweep.seed = [4, 5]");
    place.run("trace e.toml").assert(0, &["first cell"]);
    assert_eq!(files_under(place.0.path()), [place.path("e.toml")]);
}

#[test]
fn a_trace_past_its_limits_is_refused() {
    let place = place(
        "kind = 'ring', agents = 200",
        "kind = 'quadratic', dimension = 300",
        "kind = 'd-sgt'",
        "",
    );
    place.write("e.toml", place.read("e.toml").replace("iterations = 12", "iterations = 1e6"));
    place.try_to("trace e.toml --iterations 1000 --json").assert(2, &["20,000,000 numbers"]);
    place.try_to("trace e.toml --iterations 1e6").assert(2, &["200,000 statements"]);
}
