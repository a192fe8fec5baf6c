//! A rule that a user writes works with all that a built-in method does: `show`, shards, kernels,
//! and stored work.

use super::*;

/// An experiment whose rule uses every word of the language that draws random numbers or remembers
/// something.
const EVERYTHING: &str = r#"paths = 6
network = { kind = "ring", agents = 5, link_failure = 0.2 }
problem = { kind = "ridge", rows = 60, dimension = 11, l2 = 0.1 }
stop = { iterations = 24 }

[[algorithm]]
kind = "all"
step = 0.01
compression = { kind = "qsgd", bits = 4 }

[method.all]
tracker = "y"
start = "t = 1; heads = 0; y = grad(x, 3); w = 1; old = x"
update = """
t = (1 + sqrt(1 + 4*t^2))/2  # carried on
g, h = grads(x, old); old = x
y = y/t + saga(x) + (g - h)/(1 + norm(g))
if coin(0.5) { heads = heads + 1; repeat 2 { x = mix(x); w = push(w) } }
x = x - step*(compress(y) + laplacian(x)/w + normal()/(1 + heads))
"""
"#;

pub fn built_in_kinds() -> Vec<String> {
    let listed = Place::with("").run("list").stdout;
    let lines = listed.lines().filter_map(|line| line.strip_prefix("  ")?.split_once(": "));
    lines.map(|(kind, _)| kind.to_owned()).filter(|kind| !kind.contains(' ')).collect()
}

#[test]
fn what_show_prints_runs_as_the_built_in_method_does() {
    let kinds = built_in_kinds();
    assert_eq!(kinds.len(), 36);
    let experiment = format!(
        "paths = 2\nexact = false\nnetwork = {{ kind = 'line', agents = 6 }}\n\
         stop.iterations = 25\nproblem = {{ kind = 'ridge', rows = 60, dimension = 4, l2 = 0.5 }}\n\
         algorithm = [{{ kind = {kinds:?}, step = 0.01 }}]\n"
    );
    let place = Place::with(&experiment);
    let shown: String =
        kinds.iter().map(|kind| place.run(&format!("show {kind}")).stdout).collect();
    place.write("own.toml", experiment + &shown);
    place.run("run e.toml --out built-in");
    let said = place.try_to("run own.toml --out own").assert(0, &["own `extra` hides"]).stderr;
    assert!(!said.contains("warning"), "{said}");
    assert!(place.json("own/results.json")["runs"] == place.json("built-in/results.json")["runs"]);
    place.try_to("show extar").assert(2, &["did you mean `extra`"]);
}

#[test]
fn a_rule_has_the_same_bytes_however_it_is_run() {
    let place = Place::with(&EVERYTHING.replace("= 24", "= 7"));
    place.run("run e.toml --out raised");
    place.write("e.toml", EVERYTHING);
    place.try_to("run e.toml --out raised").assert(0, &["from the stored states"]);
    place.run("run e.toml --out threads --threads 3");
    place.run("run e.toml --out a --shard 0/2");
    place.run("run e.toml --out b --shard 1/2");
    place.run("merge a b --out merged");
    let scalar = place.command("run e.toml --out scalar").env("GRADTRACK_SIMD", "scalar").output();
    Outcome::from(scalar.unwrap()).assert(0, &[]);
    for folder in ["raised", "threads", "merged", "scalar"] {
        place.assert_as_single_run(folder);
    }
    assert_eq!(place.json("single/results.json")["runs"][0]["diverged_paths"], 0);
}

#[test]
fn stored_work_is_known_by_the_rule_without_its_spaces_and_comments() {
    let place = Place::with(EVERYTHING);
    place.run("run e.toml --out out");
    let respaced =
        EVERYTHING.replace("  # carried on\n", " ; ").replace("; old = x\ny", "\nold=x\ny");
    place.write("e.toml", respaced + "title = 'All'\n[method.unused]\nupdate = 'x = step'");
    place.run("run e.toml --out out");
    assert_eq!(place.sampled("out"), 0);
    place.write("e.toml", EVERYTHING.replace("coin(0.5)", "coin(0.4)"));
    place.try_to("run e.toml --out out").assert(2, &["`method.update` was", "(0.5)", "(0.4)"]);
    fs::remove_dir_all(place.path("out/store")).unwrap();
    place.try_to("run e.toml --out out").assert(2, &["`method.update` was"]);
    place.write("e.toml", EVERYTHING);
    place.run("run e.toml --out out");
}

#[test]
fn slips_that_can_run_get_a_warning() {
    let method = "[method.d-vss-sgt]\nparameters = { beta = 1, mu = 2 }\nupdate = '''\n\
                  g = mu*grad(x)\nX = x - step*g\n'''";
    let words = [
        "e.toml:13: `d-vss-sgt` assigns `X` but never reads it",
        "never reads its parameter `beta`",
        "never assigns `x`",
        "its own `mu` hides the built-in one",
        "hides the built-in method",
    ];
    Place::with(&format!("{SMALL}{method}")).try_to("run e.toml --paths 1").assert(0, &words);
}
