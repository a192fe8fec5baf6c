//! A NaN or an infinity is traced back to its statement, by `trace` and by `run`.

use serde_json::json;

use super::*;

fn place(top: &str, start: &str, update: &str) -> Place {
    Place::with(&format!(
        "{top}\nstop.iterations = 200\nnetwork = {{ kind = 'line', agents = 3 }}\n\
         problem = {{ kind = 'quadratic', dimension = 2 }}\n\
         algorithm = [{{ kind = 'own', step = 0.1 }}]\n\
         [method.own]\nstart = '{start}'\nupdate = '''\n{update}'''"
    ))
}

/// The middle agent has two neighbours, so its root is of 1 − k/10, which is negative from k = 11.
const LATE_ROOT: &str = "x = mix(x) - step*s*grad(x)\ns = 0.5*sqrt(3 - degree - k/10)";

#[test]
fn a_run_names_the_statement_and_the_variable_that_first_had_a_nan() {
    let found = [
        "warning: `own`: on path 0, `s` first became NaN in iteration 12",
        "`s = 0.5*sqrt(3 - degree - k/10)` (line 2 of the update), at agent 1",
        "the result of `sqrt`",
    ];
    for top in ["paths = 20", "record_every = 100", "sweep.seed = [1, 2]"] {
        let place = place(top, "s = 1", LATE_ROOT);
        let words = if top.starts_with("sweep") { &found[1..] } else { &found };
        // The second run finds its paths in the store.
        for _ in 0..2 {
            place.run("run e.toml --quiet").assert(0, words).assert(0, &["--iterations 12"]);
        }
    }
}

#[test]
fn a_trace_reports_it_too_and_its_json_stays_json() {
    let place = place("", "s = 1", LATE_ROOT);
    assert!(place.run("trace e.toml --iterations 11").stderr.is_empty());
    let text = place.run("trace e.toml --iterations 50").assert(0, &["`s` first became"]).stdout;
    assert!(text.contains("^ the first value") && text.contains("Iteration 13"), "{text}");
    assert!(!text.contains("Iteration 14"));
    let json = place.run("trace e.toml --iterations 50 --json").stdout;
    let trace: Json = serde_json::from_str(&json).unwrap();
    let expected = json!({
        "iteration": 12, "line": 2, "statement": "s = 0.5*sqrt(3 - degree - k/10)",
        "variable": "s", "value": "NaN", "agent": 1, "word": "sqrt",
    });
    assert_eq!(trace["non_finite"], expected);
    assert_eq!(trace["variables"]["x"][50][0], json!(["NaN", "NaN"]));
}

#[test]
fn an_infinity_in_the_start_and_one_in_a_single_number_are_found() {
    let in_start = place("", "x = log(x)", "x = mix(x) - step*grad(x)");
    let found = "`x` first became infinite in iteration 0, in `x = log(x)` (line 1 of the start)";
    in_start.run("run e.toml").assert(0, &[found, "agent 0, entry 0"]);
    let update = "if coin(0.9) { c = c - 1 }; r = 1/c; x = mix(x) - step*r*grad(x)";
    place("", "c = 5", update).run("run e.toml").assert(0, &["`r` first became inf", "`r = 1/c`"]);
}

#[test]
fn a_nan_that_is_mixed_at_once_is_blamed_on_the_agent_that_made_it() {
    let place = place("", "", "x = mix(x - step*grad(x)*sqrt(1.5 - degree))");
    place.run("run e.toml").assert(0, &["at agent 1, entry 0, as the result of `sqrt`"]);
}

#[test]
fn the_agent_and_the_word_are_those_of_the_side_that_where_takes() {
    // The ends of the line discard a NaN of `sqrt`, and the middle keeps one of `log`.
    for factor in [
        "where(degree < 2, 1, sqrt(degree - 2) + log(1.5 - degree))",
        "where(degree > 1, where(degree < 2, sqrt(degree - 2), log(-degree)), 1)",
        "where(degree < 2, 1, mix(log(1.5 - degree)) + sqrt(degree - 2))",
    ] {
        let place = place("", "", &format!("x = mix(x - step*grad(x)*{factor})"));
        place.run("run e.toml").assert(0, &["at agent 1, entry 0, as the result of `log`"]);
    }
    let update = "a = sqrt(degree - 2)\nb = log(1.5 - degree)\nx = x*where(degree < 2, 1, a + b)";
    place("", "", update).run("run e.toml").assert(0, &["`b` first became NaN", "at agent 1"]);
}

#[test]
fn an_infinite_number_that_x_never_reads_is_not_blamed() {
    let update = "if coin(0.9) { c = 1*c; p = 1*p }\nc = c*1e100; p = p*1e40\n\
                  x = mix(x) - step*(p/p)*grad(x)";
    let found = "`p` first became infinite in iteration 8";
    place("", "c = 1; p = 1", update).run("run e.toml").assert(0, &[found]);
}

#[test]
fn among_sleepers_the_first_statement_is_still_named() {
    let update = "v = 0.9*v + 0.1*sqrt(x - 0.5)\nx = mix(x) - step*grad(x)/v";
    for links in ["awake = 0.5", "gossip = true, awake = 'link'"] {
        let place = place("", "v = 1; x = 0*x + degree", update);
        place.write(
            "e.toml",
            place.read("e.toml").replace("agents = 3", &format!("agents = 3, {links}")),
        );
        place.run("run e.toml").assert(0, &["`v` first became NaN", "line 1 of the update"]);
    }
}

#[test]
fn the_path_that_failed_is_replayed_even_if_it_shares_a_block() {
    let update = "x = x - step*grad(x); if coin(0.00001) { x = x/(x - x) }";
    let failed_path = |seed: u64| {
        let place = place(&format!("paths = 700\nseed = {seed}\nrecord_every = 50"), "", update);
        let said = place.run("run e.toml --out out").stderr;
        let diverged = place.json("out/results.json")["runs"][0]["diverged_paths"] != 0;
        assert_eq!(said.contains("`x = x/(x - x)`"), diverged, "{said}");
        let path: u64 = said.split_once("on path ")?.1.split_once(',')?.0.parse().unwrap();
        place.run(&format!("trace e.toml --path {path} --iterations 200")).assert(0, &["x/(x"]);
        Some(path)
    };
    assert!((1..20).filter_map(failed_path).any(|path| path > 256));
}

#[test]
fn mere_growth_is_no_nan_and_a_sweep_gets_one_warning() {
    let growing = place("exact = false", "", "x = 3*x - step*grad(x)");
    let said = growing.run("run e.toml");
    assert!(said.stdout.contains("diverged") && !said.stderr.contains("first became"));
    let swept = place("", "s = 1", LATE_ROOT);
    swept.write("e.toml", swept.read("e.toml").replace("step = 0.1", "step = [0.1, 0.2, 0.3]"));
    let said = swept.run("run e.toml").assert(0, &["2 more runs"]).stderr;
    assert_eq!(said.matches("first became").count(), 1);
}

#[test]
#[ignore = "slow"]
fn a_replay_that_would_take_long_gives_way_to_a_note() {
    // A run takes these steps on the two entries of a row, and a replay on all 200,000.
    let place = Place::with(
        "paths = 1\nstop.iterations = 400000\nrecord_every = 100000\n\
         network = { kind = 'line', agents = 2 }\n\
         problem = { kind = 'logistic', file = 'rows.svm', l2 = 0.1 }\n\
         algorithm = [{ kind = 'own', step = 0.01 }]\n\
         method.own.update = 'x = x - step*grad(x); if k == 399000 { x = sqrt(-1 - x^2) }'",
    );
    place.write("rows.svm", "1 1:1 9:1\n-1 2:1 200000:1\n1 3:1 7:1\n-1 4:1 8:1\n");
    place.run("run e.toml").assert(0, &["too far to replay", "--iterations 400000"]);
}

#[test]
fn a_nan_that_where_discards_is_not_blamed() {
    let guarded = "r = m/norm(m); d = where(norm(m) > 0, r, 0); m = grad(x)\n";
    let grows = place("", "m = 0", &format!("{guarded}x = mix(x) - 30*step*m - 0.001*d"));
    let said = grows.run("run e.toml --out out").stderr;
    assert!(grows.json("out/results.json")["runs"][0]["diverged_paths"] != 0);
    assert!(!said.contains("NaN"), "{said}");
    let fails = place("", "m = 0", &format!("{guarded}s = sqrt(4 - k + 0*d); x = x - step*s*m"));
    for command in ["run e.toml", "trace e.toml --iterations 9"] {
        fails.run(command).assert(0, &["`s` first became NaN in iteration 6", "`sqrt`"]);
    }
    let in_one = "x = x - where(norm(m) > 0, m/norm(m), 0) - step*log(m - 1)";
    place("", "m = 0*x", in_one).run("run e.toml").assert(0, &["the result of `log`"]);
}

#[test]
fn a_nan_that_is_passed_on_is_blamed_on_its_maker_on_any_network() {
    for links in ["", ", gossip = true", ", gossip = true, awake = 'link'", ", awake = 0.6"] {
        let place = Place::with(&format!(
            "paths = 3\nnetwork = {{ kind = 'ring', agents = 5{links} }}\nstop.iterations = 40\n\
             problem = {{ kind = 'quadratic', dimension = 3 }}\n\
             algorithm = [{{ kind = 'own', step = 0.02 }}]\n\
             method.own.update = 'm = log(3.5 - k + 0*x); x = mix(x - step*m*grad(x))'"
        ));
        for command in ["run e.toml", "trace e.toml --iterations 20"] {
            place.run(command).assert(0, &["`m` first became NaN", "the result of `log`"]);
        }
    }
}
