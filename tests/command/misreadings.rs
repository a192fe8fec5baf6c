//! What is typed or saved as other programs have it is either understood or explained.

use super::*;

const QUADRATIC: &str =
    "problem = { kind = 'quadratic', dimension = 2, eigenvalue_range = [1, 1] }";
const RING: &str = "network = { kind = 'ring', agents = 3 }";

fn with_tables(network: &str, problem: &str, run: &str) -> Place {
    Place::with(&format!(
        "paths = 1\n{network}\n{problem}\nstop.iterations = 30\n[[algorithm]]\n{run}\n"
    ))
}

fn with_rule(update: &str) -> Place {
    let run =
        format!("kind = 'mine'\nstep = 0.05\n[method.mine]\nupdate = \"\"\"\n{update}\n\"\"\"");
    with_tables(RING, QUADRATIC, &run)
}

fn with_data(keys: &str) -> Place {
    let problem = format!("problem = {{ l2 = 0.1, {keys} }}");
    with_tables(RING, &problem, "kind = 'd-sgd'\nstep = 0.01")
}

#[track_caller]
fn plan(place: &Place) -> Json {
    serde_json::from_str(&place.run("plan e.toml --json").stdout).unwrap()
}

#[track_caller]
fn assert_warns(place: &Place, words: &str) {
    let warnings = plan(place)["warnings"].to_string();
    assert!(warnings.contains(words), "{warnings} lacks {words}");
}

#[test]
fn typeset_signs_are_read_as_ours() {
    for update in ["x = mix(x) − step·grad(x)", "if k ≥ 0 { x = mix(x) – step × grad(x) }"]
    {
        let plan = plan(&with_rule(update));
        // With a curvature of 1, each step takes 0.05 of the error away.
        assert!((plan["runs"][0]["exact_rate"].as_f64().unwrap() - 0.95).abs() < 1e-9, "{update}");
        assert_eq!(plan["warnings"], serde_json::json!([]));
    }
}

#[test]
fn notation_that_means_something_else_elsewhere_gets_a_warning() {
    let doubts = [
        ("x = mix(x) - step*grad(x) % (3)", "start a comment with `#`"),
        ("g = grad(x)\nx = x - step*g % 12", "start a comment with `#`"),
        ("x = x - step*grad(x^k)", "iteration's index"),
        ("g = grad(x)\nx = x - step*g·g", "no inner product"),
    ];
    doubts.iter().for_each(|(update, words)| assert_warns(&with_rule(update), words));
    let meant = "odd = k % 2\nif k % 3 == 0 { x = (x % 9) - 0.9^k*odd*step*grad(x) }";
    assert_eq!(plan(&with_rule(meant))["warnings"], serde_json::json!([]));
}

#[test]
fn a_fault_is_explained_by_the_habit_behind_it() {
    for target in ["x_{k+1}", "x^{k+1}", "x(k+1)", "x[k+1]", "x_k+1", "x_i^{(t+1)}", "xₖ₊₁"] {
        let place = with_rule(&format!("{target} = x - step*grad(x)"));
        place.try_to("plan e.toml").assert(2, &["drop that index"]);
    }
    with_rule("x = x - step*grad(x_k)").try_to("plan e.toml").assert(2, &["drop that index"]);
    for update in ["% descend\nx = -x", "x = -x % flip", "x = -x; % Eq. (3)", "x = -x // flip"] {
        with_rule(update).try_to("plan e.toml").assert(2, &["comment starts with `#`"]);
    }
    let other = with_rule("if k % 2 == 0 { x = y }").try_to("plan e.toml").assert(2, &["`y`"]);
    assert!(!other.stderr.contains("comment"));
}

#[test]
fn a_formula_gets_the_same_hint_about_comments_as_a_rule() {
    for step in ["0.1 % small", "0.1 % a small step"] {
        let place = with_tables(RING, QUADRATIC, &format!("kind = 'd-sgd'\nstep = '{step}'"));
        let refusal = place.try_to("plan e.toml").assert(2, &[]);
        assert_eq!(refusal.stderr.matches("comment starts with `#`").count(), 1, "{step}");
    }
}

#[test]
fn a_number_that_toml_refuses_is_spelled_out() {
    let slips = [
        (".05", "0.05"),
        ("5.", "5.0"),
        ("[0.1, -.5]", "-0.5"),
        ("1.e-3", "1.0e-3"),
        ("1e−3", "1e-3"),
    ];
    for (typed, meant) in slips {
        let place = with_tables(RING, QUADRATIC, &format!("kind = 'd-sgd'\nstep = {typed}"));
        place.try_to("plan e.toml").assert(2, &[&format!("as `{meant}`")]);
    }
}

#[test]
fn a_backslash_that_became_a_control_character_is_pointed_out() {
    let labelled = |label: &str| {
        with_tables(RING, QUADRATIC, &format!("kind = 'd-sgd'\nstep = 0.05\nlabel = {label}"))
    };
    for command in ["beta", "tau", "nu", "frac", "rho"] {
        assert_warns(&labelled(&format!("\"$\\{command}$\"")), &format!("`\\\\{command}`"));
        assert_eq!(plan(&labelled(&format!("'$\\{command}$'")))["warnings"], serde_json::json!([]));
    }
    labelled(r#""$\alpha$""#).try_to("plan e.toml").assert(2, &["single quotes"]);
    for path in [r"data\train.csv", r"data\new.csv"] {
        let place = with_data(&format!("kind = 'ridge', file = \"{path}\""));
        place.try_to("plan e.toml").assert(2, &["backslash", "single quotes"]);
    }
}

#[test]
#[cfg(unix)]
fn a_path_may_start_from_home() {
    let place = with_data("kind = 'ridge', file = '~/x.csv', label_file = '~/y.txt'");
    place.write("home/x.csv", "0.5,2\n1.5,1\n2.5,7\n");
    place.write("home/y.txt", "3\n4\n6\n");
    let mut command = place.command("run e.toml --out=~/out");
    Outcome::from(command.env("HOME", place.path("home")).output().unwrap()).assert(0, &[]);
    let results = place.read("home/out/results.json");
    assert!(results.contains("x.csv") && !results.contains("home/"));
}

#[test]
fn a_test_label_that_the_training_set_lacks_is_never_silent() {
    let with_test = |keys: &str, test: &str| {
        let place = with_data(&format!("file = 'a.csv', test_file = 'b.csv', {keys}"));
        place.write("a.csv", "0.5,1\n1.5,0\n0.25,1\n2.5,0\n3.5,0\n");
        place.write("b.csv", test);
        place
    };
    let positive = "kind = 'logistic', positive = 1";
    with_test(positive, "0.5,>50K.\n1.5,<=50K.\n").try_to("plan e.toml").assert(2, &["`>50K.`"]);
    assert_warns(&with_test(positive, "0.5,2\n1.5,0\n"), "no label like `2`");
    assert_warns(&with_test("kind = 'softmax', classes = [0, 1]", "0.5,2\n1.5,0\n"), "left out");
    assert_warns(&with_test("kind = 'ridge'", &"0.5,1\n1.5,-1\n".repeat(3)), "-1 and 1");
    assert_eq!(plan(&with_test(positive, "0.5,0.0\n1.5,0\n"))["warnings"], serde_json::json!([]));
}

#[test]
fn a_stray_label_gets_one_warning_that_names_its_line() {
    let warnings = |keys: &str, classes: [&str; 3], stray: &str| {
        let place = with_data(&format!("file = 'a.csv', {keys}"));
        let rows = classes.map(|class| format!("0.5,{class}\n")).concat().repeat(5);
        place.write("a.csv", format!("a,y\n{rows}1.5,{stray}\n"));
        plan(&place)["warnings"].as_array().unwrap().clone()
    };
    let (digits, crops) = (["0", "1", "2"], ["oat", "rye", "spelt"]);
    let strays = [
        ("kind = 'softmax'", digits, "l"),
        ("kind = 'softmax'", digits, "11"),
        ("kind = 'logistic', positive = 1", digits, "l"),
        ("kind = 'softmax'", crops, "Rye"),
        ("kind = 'logistic', positive = 'rye'", crops, "rey"),
    ];
    for (keys, classes, stray) in strays {
        let [warning] = &warnings(keys, classes, stray)[..] else { panic!("{keys}, {stray}") };
        assert!(warning.to_string().contains(&format!("`{stray}` on line 17")), "{warning}");
    }
    let meant = [
        ("kind = 'softmax', classes = [0, 1, 2, 'l']", digits, "l"),
        ("kind = 'softmax', max_rows = 15", digits, "l"),
        ("kind = 'softmax'", ["1", "2", "3+"], "3+"),
        ("kind = 'ridge'", digits, "11"),
    ];
    for (keys, classes, last) in meant {
        assert!(warnings(keys, classes, last).is_empty(), "{keys}, {last}");
    }
}

#[test]
fn a_switch_that_was_read_as_the_weight_gets_one_warning() {
    let network = "network = { kind = 'file', file = 'lines.csv' }";
    let place = with_tables(network, QUADRATIC, "kind = 'd-sgd'\nstep = 0.01");
    place.write("lines.csv", "from,to,status\n1,2,1\n2,3,0\n3,4,1\n4,5,1\n");
    assert_warns(&place, "line 3 has the value 0 in column 2 (`status`)");
    assert_eq!(plan(&place)["warnings"].as_array().unwrap().len(), 1);
}

#[test]
fn a_header_that_became_a_third_class_names_the_key() {
    let place = with_data("kind = 'logistic', file = 'a.csv'");
    place.write("a.csv", format!("900.5,variety\n{}", "0.5,oat\n1.5,rye\n".repeat(3)));
    place.try_to("plan e.toml").assert(2, &["a.csv:1:", "header = true"]);
}

#[test]
fn the_plan_says_which_way_a_matrix_was_read_and_warns_of_reversed_weights() {
    let (mixing, adjacency) = ("0.5 0.5 0\n0 0.5 0.5\n0.5 0 0.5\n", "0 1 0\n0 0 1\n1 0 0\n");
    let readings = [
        ("given", mixing, "so j sends to i", false),
        ("uniform", mixing, "means that i sends to j", true),
        ("uniform", adjacency, "means that i sends to j", false),
    ];
    for (weights, matrix, words, is_reversed) in readings {
        let network = format!(
            "network = {{ kind = 'file', file = 'w.txt', directed = true, weights = '{weights}' }}"
        );
        let place = with_tables(&network, QUADRATIC, "kind = 'push-pull'\nstep = 0.01");
        place.write("w.txt", matrix);
        assert!(place.run("plan e.toml").stdout.contains(words));
        let warnings = plan(&place)["warnings"].to_string();
        assert_eq!(warnings.contains("reverse"), is_reversed, "{warnings}");
    }
}
