//! Results as data: single paths, standard deviations and settings.

use serde_json::json;

use super::released::copy_of;
use super::*;

const RING: &str = "network = { kind = 'ring', agents = 4 }
problem = { kind = 'linear-regression', dimension = 2 }
algorithm = [{ kind = 'd-sgt', step = 0.05 }]
";

fn experiment(paths: u64, kept: u64, iterations: u64) -> String {
    format!("paths = {paths}\nkeep_paths = {kept}\nstop.iterations = {iterations}\n{RING}")
}

fn first_run(place: &Place, folder: &str) -> Json {
    place.json(&format!("{folder}/results.json"))["runs"][0].take()
}

fn numbers(list: &Json) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

fn kept(curve: &Json) -> Vec<Vec<f64>> {
    serde_json::from_value(curve["paths"].clone()).unwrap()
}

#[test]
fn the_mean_and_the_standard_deviation_are_those_of_the_kept_paths() {
    let place = Place::with(&experiment(7, 20, 30));
    place.run("run e.toml --out out");
    for (name, curve) in first_run(&place, "out")["metrics"].as_object().unwrap() {
        let paths = kept(curve);
        assert_eq!((paths.len(), paths[0].len()), (7, 31), "{name}");
        for k in 0..=30 {
            let mean = paths.iter().map(|path| path[k]).sum::<f64>() / 7.0;
            let squares = paths.iter().map(|path| (path[k] - mean).powi(2)).sum::<f64>();
            assert!((numbers(&curve["mean"])[k] - mean).abs() < 1e-13, "{name}");
            assert!((numbers(&curve["std"])[k] - (squares / 6.0).sqrt()).abs() < 1e-13, "{name}");
        }
    }
    place.run("run e.toml --out one --paths 1");
    let alone = &first_run(&place, "one")["metrics"]["error"];
    assert_eq!(alone["mean"], first_run(&place, "out")["metrics"]["error"]["paths"][0]);
    assert!(alone.get("std").is_none());
}

#[test]
fn paths_can_be_kept_afterwards_and_under_a_raised_stop() {
    let place = Place::with(&experiment(260, 0, 5));
    place.run("run e.toml --out out");
    assert!(first_run(&place, "out")["metrics"]["error"].get("paths").is_none());
    place.write("e.toml", experiment(260, 256, 5));
    place.run("run e.toml --out out");
    assert_eq!(place.sampled("out"), 0);
    assert_eq!(kept(&first_run(&place, "out")["metrics"]["error"]).len(), 256);
    place.write("e.toml", experiment(260, 256, 9));
    place.run("run e.toml --out out").assert(0, &["continuing 260 paths"]);
    place.assert_as_single_run("out");
}

#[test]
fn merged_shards_and_the_cells_of_a_study_keep_the_paths_of_a_single_run() {
    let place = Place::with(&experiment(6, 4, 10));
    place.run("run e.toml --shard 0/2 --out first");
    place.run("run e.toml --shard 1/2 --out second");
    place.run("merge first second --out merged");
    place.assert_as_single_run("merged");
    place.write("study.toml", experiment(6, 4, 10) + "sweep.seed = [1, 2]");
    place.run("run study.toml --out study");
    let cell = place.json("study/study.json")["cells"][0]["folder"].take();
    let cell = first_run(&place, &format!("study/{}", cell.as_str().unwrap()));
    assert_eq!(cell["metrics"], first_run(&place, "merged")["metrics"]);
}

#[test]
fn kept_paths_end_with_the_other_curves_where_a_path_diverges() {
    let place = Place::with(&experiment(5, 5, 300).replace("0.05", "1.5"));
    place.run("run e.toml --out out");
    let run = first_run(&place, "out");
    let recorded = numbers(&run["iteration"]).len();
    assert!(recorded < 300);
    assert!(kept(&run["metrics"]["error"]).iter().all(|path| path.len() == recorded));
}

#[test]
fn more_kept_paths_than_are_stored_one_by_one_are_refused() {
    let place = Place::with(&experiment(300, 257, 5));
    place.try_to("run e.toml").assert(2, &["e.toml:2", "keep_paths", "at most 256"]);
}

#[test]
fn the_plan_counts_the_disk_that_kept_paths_take() {
    let [without, with] = [0, 40].map(|kept| {
        let place = Place::with(&experiment(40, kept, 200));
        let plan: Json = serde_json::from_str(&place.run("plan e.toml --json").stdout).unwrap();
        place.run("run e.toml --out out");
        [
            plan["estimated_disk_bytes"].as_f64().unwrap(),
            place.read("out/results.json").len() as f64,
        ]
    });
    let ratio = (with[0] - without[0]) / (with[1] - without[1]);
    assert!((0.9..1.25).contains(&ratio), "{ratio}");
}

#[test]
fn settings_hold_numbers_where_formulas_give_constants() {
    let place = Place::with(
        "paths = 1\nstop.iterations = 2
         network = { kind = 'ring', agents = 4 }
         problem = { kind = 'linear-regression', dimension = 2 }
         [method.own]
         parameters = { beta = 0.5, gamma = '1/agents' }
         update = 'x = beta*mix(x) - gamma*step*grad(x)'
         [[algorithm]]
         kind = 'own'
         step = ['0.1/agents', '0.1 / (k + 1)']
         batch = '2*agents'
         [[algorithm]]
         kind = 'd-sgd'
         step = 0.1
         batch = { kind = 'geometric', ratio = 0.9 }",
    );
    place.run("run e.toml --out out");
    let runs = place.json("out/results.json")["runs"].take();
    assert_eq!(runs[0]["settings"], json!({"step": 0.025, "batch": 8, "beta": 0.5, "gamma": 0.25}));
    assert_eq!(runs[1]["settings"]["step"], "0.1/(k+1)");
    assert_eq!(runs[2]["settings"]["batch"]["ratio"], 0.9);
}

#[test]
fn a_released_folder_gains_the_new_keys_from_its_store() {
    let place = copy_of("finished");
    let run = gradtrack::Results::open(place.path("out")).unwrap().runs.remove(0);
    assert_eq!(json!(run.settings), json!({ "step": 0.05, "batch": 1 }));
    let std = run.metrics.error.unwrap().std.unwrap();

    place.write("e.toml", format!("keep_paths = 2\n{}", place.read("e.toml")));
    place.run("run e.toml --out out");
    assert_eq!(place.sampled("out"), 0);
    let paths = kept(&first_run(&place, "out")["metrics"]["error"]);
    assert!((std[1] - (paths[0][1] - paths[1][1]).abs() / 2f64.sqrt()).abs() < 1e-15);
}
