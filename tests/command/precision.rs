//! Single precision on the command line: its bytes, its folders and its labels.

use super::*;

fn in_precision(experiment: &str, precision: &str) -> String {
    experiment.replace("heterogeneity", &format!("precision = '{precision}', heterogeneity"))
}

#[test]
fn single_precision_has_the_same_bytes_however_it_is_run() {
    // A batch of 1 runs several paths side by side, and in the last two problems the last batch is
    // on both sides of the size from which samples are summed in 32 bits.
    let more = "[[algorithm]]\nkind = 'd-sgt'\nstep = 0.01\nbatch = [1, 9, '61 + k % 7']";
    let whole = in_precision(&SMALL.replace("paths = 300", "paths = 9"), "single") + more;
    let problems = [
        "'linear-regression', dimension = 3",
        "'linear-regression', dimension = 18",
        "'quadratic', dimension = 5",
    ];
    for problem in problems {
        let whole = whole.replace("'linear-regression', dimension = 3", problem);
        let place = Place::with(&whole.replace("= 24", "= 7"));
        place.run("run e.toml --out raised --threads 3");
        for stop in ["= 15", "= 24"] {
            place.write("e.toml", whole.replace("= 24", stop));
            let raised = place.try_to("run e.toml --out raised --threads 1");
            raised.assert(0, &["from the stored states"]);
        }
        place.run("run e.toml --out threads --threads 5");
        place.run("run e.toml --out a --shard 0/2");
        place.run("run e.toml --out b --shard 1/2");
        place.run("merge a b --out merged");
        let kernels = gradtrack::unstable::kernels();
        for kernel in &kernels {
            let mut command = place.command(&format!("run e.toml --threads 1 --out {kernel}"));
            Outcome::from(command.env("GRADTRACK_SIMD", kernel).output().unwrap()).assert(0, &[]);
        }
        let expected = place.read("threads/results.json");
        for folder in ["raised", "merged"].iter().chain(&kernels) {
            assert!(
                place.read(&format!("{folder}/results.json")) == expected,
                "{folder}, {problem}"
            );
        }
    }
}

#[test]
fn double_written_out_is_the_same_work_and_single_is_other_work() {
    let place = Place::with(SMALL);
    place.run("run e.toml --paths 3 --out out");
    let without_key = place.read("out/results.json");
    place.write("e.toml", in_precision(SMALL, "double"));
    place.run("run e.toml --paths 3 --out out");
    assert!(place.sampled("out") == 0 && place.read("out/results.json") == without_key);
    place.write("e.toml", in_precision(SMALL, "single"));
    let refused = place.try_to("run e.toml --paths 3 --out out");
    refused.assert(2, &["`problem.precision` was not set, and is now \"single\""]);
}

#[test]
fn the_outputs_name_single_precision_only_if_it_was_used() {
    for precision in ["single", "double"] {
        let place = Place::with(&in_precision(SMALL, precision));
        let said = ["run e.toml --paths 3 --out out", "plan e.toml"].map(|to| place.run(to).stdout);
        let written = ["cost.tex", "report.html", "figures/error-gradients.svg"]
            .map(|name| place.read(&format!("out/{name}")));
        for text in said.iter().chain(&written) {
            assert_eq!(text.to_lowercase().contains("single precision"), precision == "single");
        }
        let plan: Json = serde_json::from_str(&place.run("plan e.toml --json").stdout).unwrap();
        for table in [&plan, &place.json("out/results.json")["experiment"]["problem"]] {
            assert_eq!(table["precision"].as_str(), Some(precision).filter(|&p| p == "single"));
        }
    }
}

#[test]
fn a_study_can_sweep_the_precision_and_says_where_it_is_single() {
    let sweep = "[sweep]\nproblem.precision = ['single', 'double']";
    let place = Place::with(&format!("{}{sweep}", SMALL.replace("paths = 300", "paths = 3")));
    let said = ["run e.toml --threads 1 --out out", "plan e.toml"].map(|to| place.run(to).stdout);
    for text in said.iter().chain([&place.read("out/report.html")]) {
        assert!(text.contains("used in 1 of 2 cells: where precision is single"), "{text}");
    }
    let double = place.json("out/study.json")["cells"][1]["folder"].as_str().unwrap().to_owned();
    place.write("e.toml", SMALL);
    place.run("run e.toml --paths 3 --out alone");
    let runs = |folder: &str| place.json(&format!("{folder}/results.json"))["runs"].take();
    assert!(runs(&format!("out/{double}")) == runs("alone"));
}

#[test]
fn the_plan_expects_large_batches_to_take_about_half_the_time_or_less() {
    let [double, single] = ["double", "single"].map(|precision| {
        let place = Place::with(&in_precision(&SMALL.replace("= 24", "= 40"), precision));
        let plan: Json = serde_json::from_str(&place.run("plan e.toml --json").stdout).unwrap();
        plan["estimated_seconds"].as_f64().unwrap()
    });
    assert!((1.8..3.0).contains(&(double / single)), "{double} and {single}");
}
