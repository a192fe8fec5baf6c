//! What the commands say of files, and what they keep of a data set.

use super::*;

fn with_problem(problem: &str) -> Place {
    Place::with(&format!(
        "paths = 1\nnetwork = {{ kind = 'ring', agents = 3 }}\nproblem = {{ {problem} }}\n\
         stop.iterations = 3\nalgorithm = [{{ kind = 'd-sgd', step = 0.1 }}]"
    ))
}

#[test]
fn the_plan_and_the_report_say_how_each_file_was_read() {
    let place = with_problem("kind = 'logistic', file = 'a.csv', test_file = 'b.csv', l2 = 0.1");
    place.write("a.csv", "Trial\n,x,w,y\n0,1,0,<no>\n1,0,1,yes\n2,2,1,<no>\n3,0,3,yes\n");
    // The test set has the same columns in another order. The agents' mean misclassifies one of its
    // four rows.
    place.write("b.csv", "w,x,y\n0,5,<no>\n5,0,yes\n4,0,yes\n9,0,<no>\n");
    let facts = [
        "a.csv: a table of 4 rows and 2 features",
        "titles or units: line 1",
        "header on line 2",
        "the label is column 3 (`y`)",
        "ignored column 0",
        "label `<no>` (2 rows) is -1",
    ];
    let planned = place.run("plan e.toml").stdout;
    assert!(planned.lines().any(|line| facts.iter().all(|fact| line.contains(fact))), "{planned}");
    place.run("run e.toml --out out");
    let page = place.read("out/report.html");
    assert!(page.contains("b.csv: a table of 4 rows") && page.contains("&lt;no&gt;"));
    assert!(!page.contains("<no>") && place.path("out/figures/test-accuracy.svg").exists());
    let results = place.json("out/results.json");
    assert_eq!(results["runs"][0]["metrics"]["test_accuracy"]["mean"][3], 0.75);
}

#[test]
#[ignore = "slow"]
fn a_dear_optimum_is_solved_once_and_again_only_for_another_problem() {
    const KEPT: &str = "x* was kept";
    let place =
        with_problem("kind = 'softmax', rows = 2100, dimension = 100, classes = 10, l2 = 1");
    let recalls = |flags: &str| place.run(&format!("run e.toml{flags}")).stderr.contains(KEPT);
    assert!(!recalls(""));
    assert!(recalls(" --paths 2") && place.run("plan e.toml").stdout.contains(KEPT));
    let solved = place.read("results/e/results.json");

    let kept = place.read("results/e/store/optimum.json");
    place.write("results/e/store/optimum.json", kept.replacen("0.0", "0.1", 1));
    assert!(!recalls(" --paths 2"));
    assert!(place.read("results/e/results.json") == solved);
    assert!(!recalls(" --seed 2 --overwrite"));

    place.run("run e.toml --shard 0/1 --out shard");
    place.run("merge shard --out merged");
    assert!(recalls(" --out merged"));
}

#[test]
fn weights_that_were_rounded_are_used_with_a_warning() {
    let place = Place::with(&SMALL.replace(
        "'erdos-renyi', agents = 4, probability = 0.7",
        "'file', file = 'w.csv', weights = 'given'",
    ));
    place.write("w.csv", "0.333,0.333,0.333\n".repeat(3));
    let plan: Json = serde_json::from_str(&place.run("plan e.toml --json").stdout).unwrap();
    assert!(plan["warnings"][0].as_str().unwrap().contains("3 decimals"));
    assert!((plan["network"]["sigma"].as_f64().unwrap() - 0.001).abs() < 1e-12);
    place.write("w.csv", "0.303,0.303,0.303\n".repeat(3));
    place.try_to("plan e.toml").assert(2, &["sums to 0.909"]);
}

#[test]
fn an_experiment_that_is_not_utf_8_is_said_to_be_so() {
    let place = Place::with("");
    place.write("e.toml", [b"name = '\xe4\xe0'\n", SMALL.as_bytes()].concat());
    place.run("run e.toml --paths 1 --out out --quiet").assert(0, &["line 1 is not UTF-8"]);
    // In Shift JIS, this letter ends in a backslash.
    place.write("e.toml", [b"name = \"\x95\x5c\"\n", SMALL.as_bytes()].concat());
    place.try_to("plan e.toml").assert(2, &["not UTF-8", "save the file as UTF-8"]);
}
