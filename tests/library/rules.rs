//! Methods that an experiment defines: what their words mean and cost.

use super::*;

/// Runs one path of a rule in 3 dimensions on a ring of 5, where each agent has 2 links.
fn run_rule(method: &str, keys: &str, iterations: u64) -> Run {
    run_rule_on(RING, method, keys, iterations)
}

fn run_rule_on(network: &str, method: &str, keys: &str, iterations: u64) -> Run {
    let stop = format!("iterations = {iterations}");
    let algorithm = format!("kind = 'own', step = 0.02{keys}");
    let top = format!("paths = 1\n[method.own]\n{method}");
    run(experiment(network, REGRESSION, &stop, &[&algorithm], &top)).runs.remove(0)
}

fn first_column(run: &Run) -> Vec<f64> {
    run.final_iterates.as_ref().unwrap().iter().map(|row| row[0]).collect()
}

#[test]
fn costs_are_counted_from_the_rule() {
    let sparse = |kind| format!(", compression = {{ kind = {kind} }}");
    // This gives the costs of 10 exchanges over 2 links, if `count` of them send 35 bits and the
    // rest 96.
    let signs = |count: f64| {
        let bits = 2.0 * (35.0 * count + 96.0 * (10.0 - count));
        [0.0, bits / 96.0, bits]
    };
    // Each case expects an agent's gradients, vectors and bits after 10 iterations with batches of
    // 2.
    let cases = [
        ("x = mix(x) - step*grad(x)", String::new(), [20.0, 20.0, 20.0 * 96.0]),
        ("x = x - step*grad(x, 3 + k)", String::new(), [75.0, 0.0, 0.0]),
        ("g, h = grads(x, -x); x = g + h - exact_grad(x)", String::new(), [50.0, 0.0, 0.0]),
        ("x = x/push(1) + laplacian(x)", String::new(), [0.0, 80.0 / 3.0, 80.0 * 32.0]),
        ("x = average(x)", String::new(), [0.0, 16.0, 16.0 * 96.0]),
        ("repeat k { x = mix(x) }", String::new(), [0.0, 90.0, 90.0 * 96.0]),
        ("if k % 4 == 0 or k > 8 { x = grad(x) }", String::new(), [8.0, 0.0, 0.0]),
        ("if coin(0.25) { x = mix(grad(x)) }", String::new(), [5.0, 5.0, 5.0 * 96.0]),
        ("if coin(0.5) or not coin(0.5) { x = grad(x) }", String::new(), [15.0, 0.0, 0.0]),
        ("x = mix(compress(x))", String::new(), [0.0, 20.0, 20.0 * 96.0]),
        ("x = mix(compress(x))", sparse("'top-k', k = 2"), [0.0, 40.0 / 3.0, 20.0 * 68.0]),
        ("q = compress(x); x = mix(q)", sparse("'random-k', k = 1"), [0.0, 20.0 / 3.0, 640.0]),
        ("x = mix(compress(x))", sparse("'qsgd', bits = 3"), [0.0, 880.0 / 96.0, 880.0]),
        ("x = mix(compress(x))", sparse("'sign'"), [0.0, 700.0 / 96.0, 700.0]),
        ("x = mix(compress(x) + x)", sparse("'sign'"), [0.0, 20.0, 20.0 * 96.0]),
        ("q = compress(x); if k > 3 { q = x }; x = mix(q)", sparse("'sign'"), signs(4.0)),
        (
            "if coin(0.1) { q = x } else { q = compress(x) }; x = mix(q)",
            sparse("'sign'"),
            signs(9.0),
        ),
        ("r = compress(x); q = r; repeat 1 { x = mix(q) + r }", sparse("'sign'"), signs(10.0)),
    ];
    for (update, keys, expected) in cases {
        let run = run_rule(&format!("update = '{update}'"), &format!(", batch = 2{keys}"), 10);
        let found = [&run.gradients_per_agent, &run.messages_per_agent, &run.bits_per_agent];
        for (found, expected) in found.map(|values| last(values)).into_iter().zip(expected) {
            assert!((found - expected).abs() < 1e-9, "{update}{keys}: {found} for {expected}");
        }
    }
}

#[test]
fn a_value_stays_compressed_from_one_iteration_to_the_next() {
    let method = "start = 'q = 0'\nupdate = 'x = mix(q); q = compress(x)'";
    let run = run_rule(method, ", compression.kind = 'sign'", 3);
    assert_eq!(run.bits_per_agent, [0.0, 192.0, 262.0, 332.0]);
}

#[test]
fn the_start_takes_the_first_batch_only_if_it_draws() {
    let gradients = |start: &str| {
        let method = format!("start = '{start}'\nupdate = 'x = x - step*grad(x)'");
        run_rule(&method, ", batch = '10^k'", 2).gradients_per_agent
    };
    assert_eq!(gradients("x = x"), [0.0, 1.0, 11.0]);
    assert_eq!(gradients("x = x - step*grad(x)"), [1.0, 11.0, 111.0]);
}

#[test]
fn words_mean_what_the_manual_says() {
    let star = "kind = 'star', agents = 4";
    let cases = [
        ("x = degree", [3.0, 1.0, 1.0, 1.0]),
        ("x = laplacian(degree)", [6.0, -2.0, -2.0, -2.0]),
        ("x = average(degree)", [1.5; 4]),
        ("x = mix(degree)", [1.5, 1.5, 1.5, 1.5]),
        ("x = norm(x + 2)^2*degree", [36.0, 12.0, 12.0, 12.0]),
        ("x = agents + 10*dimension + 100*k + step", [34.02; 4]),
        ("t = 1; repeat 3 { repeat 2 { t = 2*t } }; x = t", [64.0; 4]),
        ("if k > 0 { x = 1 } else if (k + 1) == 1 and (k < 1) { x = 2 } else { x = 3 }", [2.0; 4]),
        ("x = 1 +\n 2  # goes on\n x = (x\n - 5)", [-2.0; 4]),
        ("L = 7; norm = 2; x = L*norm", [14.0; 4]),
    ];
    for (update, expected) in cases {
        let found = first_column(&run_rule_on(star, &format!("update = '''{update}'''"), "", 1));
        assert!(
            found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12),
            "{update}: {found:?}"
        );
    }
}

/// The heads in 4,000 flips at 0.3 have a standard deviation of 29, and the sum of 4,000 squared
/// normals has one of 90.
#[test]
fn coins_and_normals_are_fresh_in_each_iteration() {
    let heads = first_column(&run_rule("update = 'if coin(0.3) { x = x + 1 }'", "", 4000));
    assert!((heads[0] - 1200.0).abs() < 120.0 && heads.iter().all(|&count| count == heads[0]));
    let squares = first_column(&run_rule("update = 'x = x + normal()^2'", "", 4000));
    assert!(
        squares.iter().all(|sum| (sum - 4000.0).abs() < 4.0 * 90.0) && squares[0] != squares[1]
    );
}

#[test]
fn exchanges_share_their_links_but_for_the_passes_of_a_loop() {
    let failing = "kind = 'ring', agents = 5, link_failure = 0.5";
    let differs = |update: &str| {
        let method = format!("start = 'v = normal()'\nupdate = '{update}; x = x + abs(a - b)'");
        first_column(&run_rule_on(failing, &method, "", 20))[0] > 1e-9
    };
    assert!(!differs("a = mix(v); repeat 1 { u = mix(v) }; b = mix(v) + 0*u"));
    assert!(differs("a = mix(v); repeat 1 { b = mix(v) }"));
    assert!(differs("b = v; repeat 2 { a = b; b = mix(v) }"));
    // On a ring every Metropolis weight is a third.
    assert!(!differs("a = mix(v); b = v - laplacian(v)/3"));
}

#[test]
fn parameters_sweep_the_kinds_that_have_them() {
    let algorithm = "kind = ['own', 'd-sgt', 'opapc'], step = [0.01, 0.02], beta = [0.3, '1/L']";
    let top = "paths = 1\n[method.own]\nparameters = { beta = 0.5, other = 4 }\ntitle = 'Mine'\n\
               update = 'x = beta*other'";
    let results = run(experiment(RING, REGRESSION, "iterations = 1", &[algorithm], top));
    let labels: Vec<&str> = results.runs.iter().map(|run| run.label.as_str()).collect();
    let expected = ["Mine (beta 0.3)", "Mine (beta 1/L)", "D-SGT (step 0.01)", "D-SGT (step 0.02)"];
    assert_eq!(labels, [&expected[..], &["OPAPC"]].concat());
    assert_eq!(first_column(&results.runs[0])[0], 1.2);
    assert_eq!(first_column(&results.runs[1])[0], 4.0 / results.problem.smoothness.unwrap());
}

#[test]
fn saga_fills_its_table_wherever_it_is_first_called() {
    let curve = |method: &str| {
        let top = format!("paths = 1\n[method.own]\n{method}");
        let algorithm = "kind = 'own', step = 0.05";
        run(experiment(
            "kind = 'complete', agents = 5",
            RIDGE,
            "iterations = 2000",
            &[algorithm],
            &top,
        ))
        .runs
        .remove(0)
    };
    let run = curve("update = 'x = mix(x - step*saga(x))'");
    assert_eq!(run.gradients_per_agent[..4], [0.0, 8.0, 9.0, 10.0]);
    assert!(run.final_error().unwrap() < 1e-10);
}

#[test]
fn a_faulty_rule_is_refused_at_its_line_with_a_caret() {
    let long_sum = format!("x = x{}", " + 1".repeat(300));
    let deep = format!("{}x = x{}", "if k > 0 {".repeat(40), "}".repeat(40));
    let many: String = (0..201).map(|number| format!("v{number} = x; ")).collect();
    // Each case gives a rule, the text that the caret must point at, and words from the message.
    let cases = [
        ("x = mix(x) - alpha*grad(x)", "alpha", "the step is `step`"),
        ("x = mix(x) - stpe*grad(x)", "stpe", "did you mean `step`"),
        ("x = x - m; m = grad(x)", "m;", "first value in `start`"),
        ("if k > 0 { m = x }; x = m", "m", "may not have been assigned"),
        ("step = step/2; x = x*step", "step/2", "hides the built-in"),
        ("x = mix", "mix", "write `mix(…)`"),
        ("x = mixx(x)", "mixx", "did you mean `mix`"),
        ("x -= grad(x)", "-=", "write `x = x - …`"),
        ("x = mix(x y = x", "y", "a new statement starts here"),
        ("x = mix(x; y = x", "(x;", "never closed"),
        ("- step*grad(x)", "-", "end the line before"),
        ("x = grads(x, x)", "grads", "two values"),
        ("g, h = grad(x)", "grad", "only `grads(v, w)`"),
        ("if k = 1 { x = 1 }", "= 1 {", "a comparison is missing"),
        ("if 0 < k < 2 { x = 1 }", "< 2", "do not chain"),
        ("if k > 1 x = 1", "x", "a `{` is missing"),
        ("if k > 1 { x = 1", "{", "never closed"),
        ("if norm(x) > 1 { x = 1 }", "norm", "a condition must be known before the run"),
        ("r = 1; if coin(0.5) { r = 2 }; repeat r { x = 1 }", "r {", "where a coin decides"),
        ("x = grad(x, degree)", "degree", "a batch's size must be known"),
        ("repeat 2.5 { x = 1 }", "repeat", "the count is 2.5 at k = 0"),
        ("repeat 3 - k { x = 1 }", "repeat", "the count is -1 at k = 4"),
        ("repeat 2000 { repeat 2000 { x = 1 } }", "repeat 2000 { x", "limit of 1,000,000"),
        ("if coin(k/2) { x = 1 }", "if", "the probability is 1.5 at k = 3"),
        ("if k % 0 == 0 { x = 1 }", "if", "remainder by 0"),
        ("x = grad(x, 5 - k)", "x = grad", "size is 0 at k = 5"),
        ("x = x - 1/k*grad(x)", "x = x", "is infinite at k = 0"),
        ("x = x - grad(x)/sqrt(5 - k)", "x = x", "is no number at k = 6"),
        ("x = x + rows", "rows", "not known for a streaming problem"),
        (&long_sum, "1 + 1", "limit of 500"),
        (&deep, "k > 0", "limit of 32"),
        (&many, "v199", "limit of 200 variables"),
    ];
    for (update, under, words) in cases {
        let top = format!("[method.own]\nupdate = \"\"\"\n# first\n{update}\n\"\"\"");
        let faulty =
            experiment(RING, REGRESSION, "iterations = 9", &["kind = 'own', step = 1"], &top);
        let message = faulty.run(&Options::default()).unwrap_err().to_string();
        let [cause, line, caret] = message.lines().collect::<Vec<_>>()[..] else {
            panic!("{message}")
        };
        let pointed: String = line.chars().skip(caret.len() - 1).collect();
        assert!(
            cause.starts_with("experiment:8: ")
                && cause.contains(words)
                && pointed.starts_with(under),
            "{message}"
        );
    }
}

#[test]
fn a_faulty_definition_is_refused_with_a_way_out() {
    let update = "update = 'x = mix(x) - step*grad(x)'";
    let cases = [
        ("", String::new(), "lacks `update`"),
        ("", format!("{update}\nstrat = ''"), "did you mean `start`"),
        ("", format!("{update}\ntracker = 'y'"), "assigns no such variable"),
        ("", "update = 'y = x; x = step*y'\ntracker = 'y'".into(), "give it a value in `start`"),
        ("", format!("{update}\nneeds = 'directed'"), "doubly-stochastic, fixed, any"),
        ("", format!("{update}\nneeds = 'centralized'"), "has no neighbours"),
        ("", format!("{update}\nparameters = {{ step = 1 }}"), "another name"),
        ("", format!("{update}\nparameters = {{ 'β' = 1 }}"), "plain letters"),
        ("", format!("{update}\nparameters = {{ beta = [1, 2] }}"), "sweep it in [[algorithm]]"),
        ("", format!("{update}\n[method.OWN]\n{update}"), "rename one"),
        (", beta = 1", update.into(), "unknown key `beta`"),
        (", compression.kind = 'sign'", update.into(), "unknown key `compression`"),
        (", b = 'k'", "parameters.b = 1\nupdate = 'x = b*step'".into(), "compute this in the rule"),
        (
            "",
            "parameters.b = '1/n'\nupdate = 'x = b*step'".into(),
            ":6: in `method.own.parameters.b`",
        ),
        ("", "update = 'x = step*saga(x)'".into(), "call `grad` in place of `saga`"),
    ];
    for (keys, method, words) in cases {
        let algorithm = format!("kind = 'own', step = 1{keys}");
        let top = format!("[method.own]\n{method}");
        let faulty = experiment(RING, REGRESSION, "iterations = 9", &[&algorithm], &top);
        let message = faulty.run(&Options::default()).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

/// The expected values are those of Python's `math.sin(2)` and `math.tanh(2)`.
#[test]
fn sin_and_tanh_work_on_numbers_columns_and_matrices() {
    for (function, expected) in
        [("sin", 0.909_297_426_825_681_7), ("tanh", 0.964_027_580_075_816_9)]
    {
        for two in ["2", "degree", "0*x + 2"] {
            let run = run_rule(&format!("update = 'x = {function}({two})'"), "", 1);
            assert_close(&first_column(&run), &[expected; 5]);
        }
    }
}

/// Stored rules may use as a variable a name that a later release gives to a function.
#[test]
fn a_variable_or_a_parameter_may_have_the_name_of_a_function() {
    let method = "parameters = { sin = 3 }\nupdate = 'tanh = sin + sin(0); x = tanh*(1 + tanh(0))'";
    assert_close(&first_column(&run_rule(method, "", 1)), &[3.0; 5]);
}
