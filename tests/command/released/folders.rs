//! Released folders open, report, resume and merge.

use gradtrack::{Monitor, Options, Results};

use super::*;

fn stored(place: &Place, folder: &str, key: &str) -> u64 {
    place.json("stored.json")[folder][key].as_u64().unwrap()
}

#[track_caller]
fn assert_opens_and_reports(place: &Place, folder: &str) {
    let results = Results::open(place.path(folder)).unwrap();
    let paths: u64 = results.runs.iter().map(|run| run.paths).sum();
    assert_eq!(paths, stored(place, folder, "finished_paths"));
    place.run(&format!("report {folder}"));
    let page = place.read(&format!("{folder}/report.html"));
    assert!(results.runs.iter().all(|run| page.contains(&run.label)));
}

/// Resumes the run in `folder`. It asserts that every stored path is taken up, and that no more
/// gradients are drawn than the release had left to draw.
#[track_caller]
fn resume(place: &Place, folder: &str, flags: &str) {
    let said = place.run(&format!("run e.toml --out {folder}{flags}")).stderr;
    let finished = stored(place, folder, "finished_paths");
    let begun = stored(place, folder, "begun_paths");
    assert!(said.contains(&format!("resuming: {finished} of")), "{said}");
    assert!(begun == 0 || said.contains(&format!(" {begun} begun")), "{said}");
    assert!(!said.contains("damaged"), "{said}");
    assert!(place.sampled(folder) <= stored(place, folder, "gradients_left"));
}

#[track_caller]
fn assert_goes_on(case: &str) {
    let place = copy_of(case);
    assert_opens_and_reports(&place, "out");
    resume(&place, "out", "");
    assert_as_released(&place, "out");
    place.run("run e.toml --out fresh");
    assert_as_released(&place, "fresh");
}

#[test]
#[ignore = "slow"]
fn every_streaming_method_and_compressor_resumes_halfway() {
    assert_goes_on("streaming");
}

#[test]
fn the_methods_that_revisit_rows_resume_halfway() {
    assert_goes_on("logistic");
}

#[test]
fn the_proximal_methods_resume_halfway() {
    assert_goes_on("ridge");
}

#[test]
#[ignore = "slow"]
fn a_block_of_several_paths_resumes_halfway() {
    assert_goes_on("many-paths");
}

#[test]
fn a_finished_folder_is_reused_with_or_without_its_store() {
    assert_goes_on("finished");
    let place = copy_of("finished");
    fs::remove_dir_all(place.path("out/store")).unwrap();
    assert_opens_and_reports(&place, "out");
    place.run("run e.toml --out out");
    assert_as_released(&place, "out");
}

#[test]
fn finished_shards_merge_without_their_experiment() {
    let place = copy_of("gossip");
    assert_opens_and_reports(&place, "shard-0-of-2");
    place.run("run e.toml --out fresh");
    assert_as_released(&place, "fresh");
    fs::remove_file(place.path("e.toml")).unwrap();
    place.run("merge shard-1-of-2 shard-0-of-2 --out merged");
    assert_as_released(&place, "merged");
}

#[test]
fn a_finished_shard_a_stopped_one_and_a_new_one_merge() {
    let place = copy_of("directed");
    let merge = "merge shard-0-of-3 shard-1-of-3 shard-2-of-3 --out merged";
    assert_opens_and_reports(&place, "shard-0-of-3");
    place.run("run e.toml --shard 2/3 --out shard-2-of-3");
    place.try_to(merge).assert(2, &["unfinished", "shard 1/3"]);
    resume(&place, "shard-1-of-3", " --shard 1/3");
    place.run(merge);
    assert_as_released(&place, "merged");
}

#[test]
fn a_users_own_method_and_problem_resume_halfway() {
    let place = copy_of("own-types");
    let monitor = Monitor::default();
    assert_eq!(Results::open(place.path("out")).unwrap().runs.len(), 2);
    let options = Options::default().out(place.path("out")).monitor(&monitor);
    own_types::experiment().run(&options).unwrap();
    let said = monitor.take_messages().concat();
    assert!(said.contains("2 of 4 paths are already stored, and 2 begun"), "{said}");
    assert_as_released(&place, "out");
    // This is the number of gradients that the release had left to draw.
    assert!(place.sampled("out") <= 1_834_920);
}

#[test]
fn a_metric_that_released_paths_lack_is_said_to_be_missing() {
    let place = copy_of("streaming");
    place.write("e.toml", format!("metrics = ['squared_error']\n{}", place.read("e.toml")));
    place.run("run e.toml --out out").assert(0, &["`squared_error` is left out", "--overwrite"]);
}
