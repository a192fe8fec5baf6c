//! A run takes no more time, memory or disk than its user is led to expect. `cargo xtask forecasts`
//! checks the estimates themselves.

use super::*;

const LARGE_MOMENTS: &str = "paths = 2
network = { kind = 'ring', agents = 50 }
problem = { kind = 'linear-regression', dimension = 5 }
stop.iterations = 600
algorithm = [{ kind = 'd-sgt', step = 0.01 }]";

fn plan(experiment: &str) -> Json {
    serde_json::from_str(&Place::with(experiment).run("plan e.toml --json").stdout).unwrap()
}

fn sweep(iterations: u64) -> String {
    let steps: Vec<f64> = (1..=1000).map(|step| f64::from(step) * 1e-5).collect();
    format!(
        "paths = 2\nnetwork = {{ kind = 'ring', agents = 10 }}\nproblem = {{ kind = \
         'linear-regression', dimension = 5 }}\nstop.iterations = {iterations}\nalgorithm = [{{ \
         kind = 'd-sgt', step = {steps:?} }}]"
    )
}

#[test]
#[ignore = "slow"]
fn the_disk_that_is_foreseen_is_the_disk_that_is_used() {
    let long = SMALL.replace("= 24", "= 2000").replace("ratio = 0.7", "cap = 1");
    let short = long.replace("paths = 300", "paths = 3");
    let figures: String = (0..30).map(|name| format!("[[figure]]\nname = 'f{name}'\n")).collect();
    let epsilons: Vec<f64> = (0..20_000).map(|place| 0.9 + 1e-6 * f64::from(place)).collect();
    let others = [
        format!("{short}{figures}"),
        format!("sweep.seed = [1, 2, 3, 4]\n{short}{figures}"),
        format!("epsilons = {epsilons:?}\n{short}"),
    ];
    for experiment in [SMALL, &long].into_iter().chain(others.iter().map(String::as_str)) {
        let place = Place::with(experiment);
        place.run("run e.toml --out out");
        let pages = |file: &PathBuf| fs::metadata(file).unwrap().len().next_multiple_of(4096);
        let used: u64 = files_under(&place.path("out")).iter().map(pages).sum();
        let ratio = plan(experiment)["estimated_disk_bytes"].as_f64().unwrap() / used as f64;
        assert!((0.7..1.4).contains(&ratio), "{ratio}");
    }
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "slow"]
fn the_memory_that_is_foreseen_for_figures_and_targets_is_the_memory_that_is_used() {
    let steps: Vec<f64> = (20..40).map(|step| f64::from(step) * 1e-3).collect();
    for (targets, figures) in [(1000, 8), (1, 30)] {
        let epsilons: Vec<f64> = (0..targets).map(|place| 0.9 - 6e-4 * f64::from(place)).collect();
        let figure = |name| format!("[[figure]]\nname = 'f{name}'\nruns = 'all'\n");
        let place = Place::with(&format!(
            "exact = false\npaths = 4\nepsilons = {epsilons:?}\nstop.iterations = 1000\n\
             network = {{ kind = 'ring', agents = 4 }}\n\
             problem = {{ kind = 'quadratic', dimension = 2, noise = 0.1 }}\n\
             algorithm = {{ kind = ['d-sgd', 'd-sgt', 'extra'], step = {steps:?} }}\n{}",
            (0..figures).map(figure).collect::<String>()
        ));
        let mut command = place.command("run e.toml --out out");
        let quiet = std::process::Stdio::null;
        let mut child = command.stdout(quiet()).stderr(quiet()).spawn().unwrap();
        let (status, mut used) = (format!("/proc/{}/status", child.id()), 0.0);
        while child.try_wait().unwrap().is_none() {
            let status = fs::read_to_string(&status).unwrap_or_default();
            let peak = status.split_whitespace().skip_while(|&word| word != "VmHWM:").nth(1);
            used = peak.map_or(used, |kibibytes| 1024.0 * kibibytes.parse::<f64>().unwrap());
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        let plan = place.run("plan e.toml --json").stdout;
        let plan: Json = serde_json::from_str(&plan).unwrap();
        let ratio = plan["estimated_memory_bytes"].as_f64().unwrap() / used;
        assert!((0.85..1.5).contains(&ratio), "{targets} and {figures}: {ratio}");
    }
}

#[test]
fn gigabytes_are_announced_and_a_long_sweep_keeps_its_theory() {
    let plan = plan(&sweep(100_000));
    assert!(plan["warnings"].to_string().contains("GB to results"), "{}", plan["warnings"]);
    assert!((2e9..6e9).contains(&plan["estimated_disk_bytes"].as_f64().unwrap()));
    assert!(plan["runs"][999]["theory"]["stable_step"].is_number());
    assert!(plan["notes"].to_string().contains("`exact = true`"));
}

#[cfg(target_os = "linux")]
fn run_capped(place: &Place, kibibytes: u64) -> Outcome {
    let script = format!("ulimit -v {kibibytes}; exec \"$0\" run e.toml --out out --threads 2");
    Command::new("sh").current_dir(&place.0).args(["-c", &script, BINARY]).output().unwrap().into()
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "slow"]
fn what_cannot_fit_in_memory_is_refused_before_it_starts() {
    let capped = |experiment: &str| {
        let place = Place::with(experiment);
        (run_capped(&place, 1_000_000), place.path("out").exists())
    };
    let data = |size: &str, kind: &str| {
        format!(
            "network = {{ kind = 'ring', agents = 10 }}\nproblem = {{ kind = 'ridge', l2 = 1, \
             {size} }}\nstop.iterations = 1\nalgorithm = [{{ kind = '{kind}', step = 0.01 }}]"
        )
    };
    let (outcome, has_folder) = capped(&data("rows = 1000000, dimension = 100", "d-sgt"));
    outcome.assert(2, &["e.toml:2:", "of memory", "may use only"]);
    assert!(!has_folder);
    let (outcome, has_folder) = capped(&data("rows = 10, dimension = 1500000", "d-sgt"));
    outcome.assert(2, &["of memory", "--threads"]);
    assert!(!has_folder);
    let (outcome, _) = capped(&data("rows = 1000, dimension = 100", "d-sgt"));
    outcome.assert(0, &[]);
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "slow"]
fn a_graph_or_a_file_that_cannot_fit_is_refused_as_it_is_read() {
    let refusal = |network: &str, problem: &str| {
        let place = Place::with(&format!(
            "network = {{ {network} }}\nproblem = {{ {problem} }}\nstop.iterations = 1
            algorithm = [{{ kind = 'd-sgt', step = 0.01 }}]"
        ));
        place.write("set.csv", format!("{}1\n", "1,".repeat(99)).repeat(150_000));
        run_capped(&place, 250_000)
    };
    refusal("kind = 'complete', agents = 3000", "kind = 'linear-regression', dimension = 1")
        .assert(2, &["e.toml:1:", "of memory"]);
    refusal("kind = 'ring', agents = 3", "kind = 'ridge', l2 = 1, file = 'set.csv'")
        .assert(2, &["set.csv:", "of memory"]);
}

#[test]
#[ignore = "slow"]
fn dear_exact_moments_wait_to_be_asked_for() {
    let place = Place::with(LARGE_MOMENTS);
    let has_curve = || place.json("out/results.json")["runs"][0]["exact"].is_object();
    place.try_to("run e.toml --out out").assert(0, &["skipped", "`exact = true`"]);
    let unasked = place.read("out/results.json");
    assert!(!has_curve());
    place.write("e.toml", format!("exact = true\n{LARGE_MOMENTS}"));
    place.try_to("run e.toml --out out").assert(0, &["2 of 2 paths are already stored"]);
    assert!(has_curve());
    place.write("e.toml", LARGE_MOMENTS);
    place.run("run e.toml --out out");
    assert!(place.read("out/results.json") == unasked);
}

/// The stored curve is altered, and its checksum mended, so that a recomputed one would show.
#[test]
fn a_rerun_takes_its_exact_curve_from_the_store() {
    let place = Place::with(SMALL);
    place.run("run e.toml --out out --paths 3");
    let mut manifest = place.json("out/store/manifest.json");
    manifest["content"]["outline"]["runs"][0]["exact"]["error_rms"][1] = 123.0.into();
    let hash = xxhash_rust::xxh3::xxh3_128(manifest["content"].to_string().as_bytes());
    manifest["checksum"] = format!("{hash:032x}").into();
    place.write("out/store/manifest.json", manifest.to_string());
    for paths in [3, 5] {
        place.run(&format!("run e.toml --out out --paths {paths}"));
        assert_eq!(place.json("out/results.json")["runs"][0]["exact"]["error_rms"][1], 123.0);
    }
}
