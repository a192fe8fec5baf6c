//! When `stop` is raised, each path goes on from its last state. The results have the same bytes as
//! those of a run that was that long from the start.

use super::released::{assert_close, copy_of};
use super::*;

const CONTINUED: &str = "from the stored states";

fn replace(place: &Place, old: &str, new: &str) {
    let text = place.read("e.toml");
    assert!(text.contains(old));
    place.write("e.toml", text.replace(old, new));
}

/// Runs into `raised` with each of `stops` in turn in place of the text `written`. It asserts that
/// the results are those of a single run, and that no gradient was drawn twice.
#[track_caller]
fn assert_continues(place: &Place, written: &str, stops: &[&str]) {
    let experiment = place.read("e.toml");
    assert!(experiment.contains(written));
    let mut drawn = 0;
    for (position, stop) in stops.iter().enumerate() {
        place.write("e.toml", experiment.replace(written, stop));
        let said = place.run("run e.toml --out raised").stderr;
        assert!(position == 0 || said.contains(CONTINUED), "{said}");
        drawn += place.sampled("raised");
        place.assert_as_single_run("raised");
        assert_eq!(drawn, place.sampled("single"), "{stop}");
        assert_eq!(place.records("raised").len(), place.records("single").len());
    }
}

#[test]
#[ignore = "slow"]
fn every_method_goes_on_from_any_iteration_and_under_any_rule() {
    let stops = ["iterations = 0", "iterations = 13", "iterations = 40", "gradients = 3e5"];
    assert_continues(&copy_of("streaming"), "iterations = 150", &stops);
    assert_continues(&copy_of("logistic"), "1.5e5", &["5e3", "4e4"]);
    assert_continues(&copy_of("ridge"), "2500", &["499", "501"]);
    assert_continues(&copy_of("directed"), "50000", &["7", "16000"]);
}

#[test]
#[ignore = "slow"]
fn blocks_of_several_paths_go_on_too() {
    let place = Place::with(&format!("record_every = 5\n{SMALL}"));
    assert_continues(&place, "= 24", &["= 7", "= 15", "= 24"]);
}

#[test]
fn added_noise_and_further_metrics_go_on_too() {
    let place = Place::with(
        "paths = 3\nmetrics = ['squared_error']\nstart.kind = 'normal'\nnetwork = { kind = 'ring', \
         agents = 4 }\nproblem = { kind = 'softmax', rows = 90, dimension = 5, l2 = 0.1, \
         gradient_noise = 1, test_fraction = 0.2 }\nstop = { iterations = 24 }\n[[algorithm]]\n\
         kind = ['d-sgt', 'gt-saga', 'gt-svrg']\nstep = 0.1",
    );
    assert_continues(&place, "= 24", &["= 7", "= 24"]);
    replace(&place, "['squared_error']", "[]");
    place.run("run e.toml --out raised");
    assert_eq!(place.sampled("raised"), 0);
    place.assert_as_single_run("raised");
}

#[test]
fn formulas_go_on_too_and_are_known_without_their_spaces() {
    let place = Place::with(
        "paths = 4\nnetwork = { kind = 'ring', agents = 4 }\nproblem = { kind = \
         'linear-regression', dimension = 2 }\nstop = { iterations = 24 }\n[[algorithm]]\nkind = \
         ['d-sgt', 'extra']\nstep = '0.1/L/sqrt(k+1)'\nbatch = '1 + k % 5'",
    );
    assert_continues(&place, "= 24", &["= 7", "= 24"]);
    replace(&place, "sqrt(k+1)", " sqrt(k + 1) # slowly");
    place.run("run e.toml --out raised");
    place.assert_as_single_run("raised");
    replace(&place, "k + 1", "k + 2");
    place.try_to("run e.toml --out raised").assert(2, &["step"]);
}

#[test]
#[ignore = "slow"]
fn thinned_recording_goes_on_too() {
    let problem = "'logistic', rows = 33000, dimension = 16, l2 = 0.1";
    let place = Place::with(&SMALL.replace("300", "2"));
    replace(&place, "'linear-regression', dimension = 3, heterogeneity = 0.2", problem);
    replace(&place, "0.7 }\n", "0.99 }\n");
    assert_continues(&place, "= 24", &["= 20", "= 150"]);
}

/// Near the stable step, paths diverge at different iterations: before the old stop, at it though
/// the new run does not record it, after it, or never.
#[test]
#[ignore = "slow"]
fn diverged_paths_stay_as_a_long_run_has_them() {
    let place = Place::with(
        "paths = 290
        record_every = 20
        network = { kind = 'ring', agents = 3 }
        problem = { kind = 'linear-regression', dimension = 2 }
        stop.iterations = 0
        algorithm = { kind = 'd-sgd', step = [0.3, 0.5, 0.7, 1.0] }",
    );
    let mut partly_diverged = 0;
    for (old, new) in [("= 0\n", "= 31\n"), ("= 31", "= 53"), ("= 53", "= 60"), ("= 60", "= 95")] {
        replace(&place, old, new);
        place.run("run e.toml --out out");
        place.assert_as_single_run("out");
        let runs = place.json("out/results.json")["runs"].take();
        let diverged = runs.as_array().unwrap().iter().map(|run| &run["diverged_paths"]);
        partly_diverged += diverged.filter(|&paths| paths != 0 && paths != 290).count();
    }
    assert!(partly_diverged >= 3);
}

#[test]
#[ignore = "slow"]
fn paths_and_runs_may_be_added_at_the_same_time() {
    let place = Place::with(&SMALL.replace("= 24", "= 11"));
    place.run("run e.toml --out out --paths 260");
    let before = place.sampled("out");
    place.write("e.toml", format!("{SMALL}[[algorithm]]\nkind = 'd-sgd'\nstep = 0.05\n"));
    place.try_to("run e.toml --out out").assert(0, &["continuing 260 paths"]);
    place.assert_as_single_run("out");
    assert_eq!(before + place.sampled("out"), place.sampled("single"));
}

#[test]
fn a_lower_stop_is_refused() {
    let place = Place::with(SMALL);
    place.run("run e.toml --out out --paths 2");
    place.write("copied/results.json", place.read("out/results.json"));
    replace(&place, "= 24", "= 23");
    for folder in ["out", "copied"] {
        let refusal = ["`stop.iterations` was 24, and is now 23", "sooner", "--overwrite"];
        place.try_to(&format!("run e.toml --out {folder} --paths 2")).assert(2, &refusal);
    }
}

#[test]
#[ignore = "slow"]
fn states_that_would_fill_the_disk_are_recomputed() {
    let place = Place::with(&SMALL.replace("300", "40000").replace("= 24", "= 2"));
    place.run("run e.toml --out out");
    let bytes: u64 = place.records("out").iter().map(|file| file.metadata().unwrap().len()).sum();
    assert!(bytes < 1 << 20);
    replace(&place, "iterations = 2", "iterations = 3");
    place.try_to("run e.toml --out out").assert(0, &["recomputing 40,000 paths", "too much disk"]);
    place.assert_as_single_run("out");
}

#[test]
#[ignore = "slow"]
fn a_released_folder_recomputes_only_its_finished_paths() {
    let place = copy_of("streaming");
    replace(&place, "= 150", "= 170");
    let said = ["continuing 16 paths", "recomputing 16 paths", "kept no last states"];
    place.try_to("run e.toml --out out").assert(0, &said);
    // The paths that go on keep the rounding of the release that began them.
    place.run("run e.toml --out single");
    let [found, single] =
        ["out", "single"].map(|folder| place.json(&format!("{folder}/results.json")));
    assert_close(&found, &single, "results");
    assert!(place.sampled("out") < place.sampled("single"));
}

#[test]
fn a_run_with_nothing_random_goes_on_in_any_way_to_the_same_bytes() {
    let place = Place::with(&SMALL.replace("{ kind = 'geometric', ratio = 0.7 }", "'exact'"));
    place.run("run e.toml --out out --paths 260");
    replace(&place, "= 24", "= 40");
    place.run("run e.toml --out out");
    place.assert_as_single_run("out");
    (0..2).for_each(|shard| drop(place.run(&format!("run e.toml --shard {shard}/2"))));
    place.run("merge results/e/shard-0-of-2 results/e/shard-1-of-2 --out merged");
    place.assert_as_single_run("merged");
}

#[test]
fn paths_side_by_side_go_on_to_a_later_stop() {
    let place = Place::with(&SMALL.replace("{ kind = 'geometric', ratio = 0.7 }", "1"));
    assert_continues(&place, "iterations = 24", &["iterations = 24", "iterations = 61"]);
}

#[test]
fn results_without_a_store_are_recomputed() {
    let place = copy_of("finished");
    fs::remove_dir_all(place.path("out/store")).unwrap();
    replace(&place, "= 25", "= 45");
    place.try_to("run e.toml --out out").assert(0, &["recomputing every path", "no store"]);
    place.assert_as_single_run("out");
}

#[test]
#[ignore = "slow"]
fn shards_keep_their_paths_and_merge_again() {
    let place = Place::with(&SMALL.replace("= 24", "= 9"));
    let run_shard = |index| {
        place.run(&format!("run e.toml --shard {index}/3 --out s{index}"));
        place.sampled(&format!("s{index}"))
    };
    let before: u64 = (0..3).map(run_shard).sum();
    place.run("merge s0 s1 s2 --out merged");
    place.run("merge s0 s1 s2 --out alone");
    replace(&place, "= 9", "= 24");
    let after: u64 = (0..3).map(run_shard).sum();
    place.run("merge s0 s1 s2 --out merged");
    place.try_to("run e.toml --out alone").assert(0, &["continuing 300 paths"]);
    for folder in ["merged", "alone"] {
        place.assert_as_single_run(folder);
        assert_eq!(place.records(folder).len(), place.records("single").len());
    }
    assert_eq!([before + after, before + place.sampled("alone")], [place.sampled("single"); 2]);
}

#[test]
fn an_array_that_was_raised_in_part_can_go_back() {
    let place = Place::with(&SMALL.replace("300", "4").replace("= 24", "= 9"));
    let run_shard = |index| place.run(&format!("run e.toml --shard {index}/2 --out s{index}"));
    run_shard(0);
    run_shard(1);
    replace(&place, "= 9", "= 24");
    run_shard(0);
    replace(&place, "= 24", "= 9");
    run_shard(0);
    assert_eq!(place.json("s0/timing.json")["sampled_gradients"], 0);
    for _ in 0..2 {
        place.run("merge s0 s1 --out merged");
        place.assert_as_single_run("merged");
        assert_eq!(
            files_under(&place.path("merged")).len(),
            files_under(&place.path("single")).len()
        );
        #[cfg(unix)]
        for record in place.records("merged") {
            assert_eq!(std::os::unix::fs::MetadataExt::nlink(&record.metadata().unwrap()), 2);
        }
    }
}

/// About one time in three, two stops share out the blocks among the shards in the same way, and
/// leave no gap. So several seeds are tried.
#[test]
#[ignore = "slow"]
fn shards_that_began_with_different_stops_lose_nothing() {
    let mut gaps = 0;
    for seed in 0..6 {
        let place = Place::with(&format!("seed = {seed}\n{}", SMALL.replace("300", "9")));
        replace(&place, "= 24", "= 12");
        place.run("run e.toml --shard 0/3 --out s0");
        replace(&place, "= 12", "= 24");
        for index in 0..3 {
            place.run(&format!("run e.toml --shard {index}/3 --out s{index}"));
        }
        let merged = place.try_to("merge s0 s1 s2 --out out");
        if merged.status != Some(0) {
            gaps += 1;
            merged.assert(2, &["3 paths fell to no shard", "gradtrack run"]);
            place.try_to("run e.toml --out out").assert(0, &["6 of 9"]);
        }
        place.assert_as_single_run("out");
    }
    assert!(gaps > 0);
}

#[cfg(unix)]
mod interrupted {
    use super::*;
    use crate::signals::{long_paths, signal, start};

    /// Interrupts a run into `out` once it has stored one more record.
    fn interrupt(place: &Place) {
        let records = place.records("out").len();
        let command = place.command("run e.toml --out out --threads 1 --save-every 0.01");
        signal(start(command, || place.records("out").len() > records), "INT").assert(130, &[]);
    }

    #[test]
    fn the_old_results_stay_and_a_stop_raised_too_far_comes_down_again() {
        let place = copy_of("finished");
        let before = place.read("out/results.json");
        replace(&place, "= 25", "= 1e8");
        interrupt(&place);
        place.try_to("report out").assert(0, &["before `stop` was changed"]);
        assert_eq!(place.read("out/results.json"), before);
        let opened = gradtrack::Results::open(place.path("out")).unwrap();
        assert_eq!(opened.runs[0].iteration.last(), Some(&25));

        replace(&place, "= 1e8", "= 24");
        place.try_to("run e.toml --out out").assert(2, &["sooner"]);
        replace(&place, "= 24", "= 100");
        place.run("run e.toml --out out");
        place.assert_as_single_run("out");
    }

    #[test]
    #[ignore = "slow"]
    fn a_path_on_its_way_may_be_sent_further_still() {
        let place = long_paths(1, 1005, "batch = 1");
        place.run("run e.toml --out out");
        let first = place.sampled("out");
        replace(&place, "= 1005", "= 2000000");
        interrupt(&place);
        replace(&place, "= 2000000", "= 2000001");
        place.try_to("run e.toml --out out").assert(0, &["continuing 1 path"]);
        place.assert_as_single_run("out");
        assert!(first + place.sampled("out") < place.sampled("single"));
        assert_eq!(place.records("out").len(), 1);
    }

    #[test]
    #[ignore = "slow"]
    fn the_record_that_got_furthest_is_taken_up() {
        for last_stop in ["= 3000000", "= 3000001"] {
            let place = long_paths(1, 100, "batch = 1");
            place.run("run e.toml --out out");
            replace(&place, "= 100", "= 3000000");
            interrupt(&place);
            replace(&place, "= 3000000", "= 2999999");
            place.run("run e.toml --out out");
            replace(&place, "= 2999999", last_stop);
            place.run("run e.toml --out out");
            // Only one or two iterations were left, and each draws a gradient for four agents.
            assert!([4, 8].contains(&place.sampled("out")));
            place.assert_as_single_run("out");
        }
    }

    #[test]
    #[ignore = "slow"]
    fn a_block_of_several_paths_is_stored_on_its_way() {
        let place = long_paths(272, 3, "batch = 2000");
        place.run("run e.toml --shard 0/257 --out probe");
        // This finds the shard that holds the one block of 16 paths, and nothing else.
        let first = place.records("probe")[0].file_stem().unwrap().to_str().unwrap().to_owned();
        let flags = format!("--shard {}/257", 256 - first.parse::<usize>().unwrap());
        let command = |folder| format!("run e.toml {flags} --out {folder} --save-every 0.01");
        place.run(&command("out"));
        replace(&place, "iterations = 3", "iterations = 1500");
        let child = start(place.command(&command("out")), || place.records("out").len() == 2);
        signal(child, "INT").assert(130, &[]);
        place.try_to(&command("out")).assert(0, &["of 16 paths are already stored", "begun"]);

        let resumed = gradtrack::Results::open(place.path("out")).unwrap();
        // Without its records, the shard computes the same block from the start.
        place.records("out").iter().for_each(|record| fs::remove_file(record).unwrap());
        place.run(&command("out"));
        assert_eq!(resumed.runs[0].paths, 16);
        assert_eq!(resumed, gradtrack::Results::open(place.path("out")).unwrap());
    }
}

/// SAGA's table here has 3,000 × 50 numbers, or 1.2 MB.
#[test]
#[ignore = "slow"]
fn a_large_last_state_is_kept_only_by_a_path_that_took_far_longer_than_its_writing() {
    let place = Place::with(
        "paths = 1\nrecord_every = 1000\nnetwork = { kind = 'ring', agents = 4 }\nproblem = { \
         kind = 'logistic', rows = 3000, dimension = 50, l2 = 0.1 }\nstop = { iterations = 24 }\n\
         [[algorithm]]\nkind = 'gt-saga'\nstep = 0.01",
    );
    place.run("run e.toml --out raised");
    replace(&place, "= 24", "= 40000");
    place.try_to("run e.toml --out raised").assert(0, &["recomputing", "disk or time"]);
    replace(&place, "= 40000", "= 41000");
    place.try_to("run e.toml --out raised").assert(0, &[CONTINUED]);
    place.assert_as_single_run("raised");
}

/// The old paths go on from their stop while the new ones start, so those that one thread holds
/// stand at different iterations, and some of them are too few for a bundle.
#[test]
fn a_sweep_gains_paths_and_iterations_at_once() {
    for paths in [10, 13, 14] {
        let place = Place::with(&format!(
            "paths = {paths}\nnetwork = {{ kind = 'ring', agents = 10 }}\nproblem = {{ kind = \
             'linear-regression', dimension = 5 }}\nstop.iterations = 300\nexact = false\n\
             algorithm = {{ kind = 'd-sgd', step = [0.01, 0.02] }}"
        ));
        place.run("run e.toml --out raised");
        replace(&place, &format!("paths = {paths}"), "paths = 26");
        replace(&place, "= 300", "= 700");
        place.run("run e.toml --out raised --threads 1");
        place.assert_as_single_run("raised");
    }
}
