//! Output folders: resuming, refusing to mix different experiments, shards, and versions of the
//! format.

use super::*;

const SECOND: &str = "[[algorithm]]\nkind = 'd-sgd'\nstep = 0.05\n";

#[test]
#[ignore = "slow"]
fn more_paths_and_another_algorithm_compute_only_what_is_new() {
    let place = Place::with(SMALL);
    // Path 260 lies inside a block of several paths, so that block must go on from its running
    // sums.
    place.run("run e.toml --out out --paths 260");
    let per_path = place.sampled("out") / 260;
    place.try_to("run e.toml --out out").assert(0, &["260 of 300"]);
    assert_eq!(place.sampled("out"), 40 * per_path);
    place.write(
        "e.toml",
        SMALL.replace(
            "[[algorithm]]",
            &format!("epsilons = [0.5]\n{SECOND}[[algorithm]]\nlabel = 'renamed'"),
        ),
    );
    place.run("run e.toml --out out");
    assert_eq!(place.sampled("out"), 300 * 4 * 24);
    place.assert_as_single_run("out");
}

#[test]
#[ignore = "slow"]
fn damaged_files_are_detected_and_made_again() {
    let place = Place::with(SMALL);
    place.run("run e.toml --out out");
    let (records, per_path) = (place.records("out"), place.sampled("out") / 300);
    let mut flipped = fs::read(&records[0]).unwrap();
    flipped[100] ^= 1;
    fs::write(&records[0], flipped).unwrap();
    fs::write(&records[1], "").unwrap();
    fs::copy(&records[3], &records[2]).unwrap();
    fs::remove_file(&records[4]).unwrap();
    place.write("out/results.json", "{");
    place.write(
        "out/store/manifest.json",
        place.read("out/store/manifest.json").replace("\"paths\":300", "\"paths\":301"),
    );
    place.try_to("run e.toml --out out").assert(0, &["3 damaged records"]);
    assert_eq!(place.sampled("out"), 4 * per_path);
    place.assert_as_single_run("out");
}

#[test]
#[ignore = "slow"]
fn other_work_is_refused_by_name_and_overwriting_spares_the_users_files() {
    let place = Place::with(SMALL);
    place.run("run e.toml --out out");
    let (before, own_files) = (
        place.read("out/results.json"),
        ["out/notes.txt", "out/figures/mine.svg", "out/store/keep.txt"],
    );
    own_files.iter().for_each(|name| place.write(name, "mine"));
    place
        .try_to("run e.toml --out out --seed 2")
        .assert(2, &["`seed` was 1, and is now 2", "--overwrite"]);
    place.try_to("run e.toml --out out --paths 10").assert(2, &["`paths` was 300"]);
    place.write("e.toml", SMALL.replace("0.05", "0.04"));
    place.try_to("run e.toml --out out").assert(2, &["`step` was 0.05"]);
    place.write("copied/results.json", &before);
    place.try_to("run e.toml --out copied").assert(2, &["`step` was 0.05"]);
    place.write("foreign/report.html", "someone's");
    place.try_to("run e.toml --out foreign").assert(2, &["report.html would be replaced"]);
    assert!(
        place.read("out/results.json") == before && files_under(&place.path("foreign")).len() == 1
    );

    place.run("run e.toml --out out --overwrite");
    place.assert_as_single_run("out");
    assert!(
        own_files.iter().all(|name| place.read(name) == "mine")
            && place.records("out").len() == place.records("single").len()
    );
}

#[test]
fn a_data_file_is_known_by_its_contents() {
    let place = Place::with(&SMALL.replace(
        "'linear-regression', dimension = 3, heterogeneity = 0.2",
        "'ridge', file = 'data'",
    ));
    place.write("data", "1 1:1\n2 1:2\n3 1:1\n4 1:2\n");
    place.run("run e.toml --out out --paths 2");
    place.write("data", "1,1\r\n2,2\r\n1,3\r\n2,4\r\n");
    place.try_to("run e.toml --out out --paths 2").assert(0, &["2 of 2"]);
    place.write("data", "1 1:1\n2 1:2\n3 1:1\n5 1:2\n");
    place
        .try_to("run e.toml --out out --paths 2")
        .assert(2, &["contents", "data file", "--overwrite"]);
}

#[test]
fn a_column_of_zeros_makes_other_data() {
    let zeros = "a,b,c,y\n1,0.5,0,1\n2,-1,0,3\n0.5,2,0,-1\n-1,1,0,-2\n1.5,0,0,2\n-2,-0.5,0,-1\n";
    let refusal = ["dimension was 2, and is now 3"];
    let place = released::copy_of("finished");
    place.run("run e.toml --out new");
    place.run("run e.toml --shard 0/2 --out s0");
    place.write("copied/results.json", place.read("new/results.json"));
    place.write("rows.csv", zeros);
    for folder in ["out", "new", "copied", "s0 --shard 0/2"] {
        place.try_to(&format!("run e.toml --out {folder}")).assert(2, &refusal);
    }
    place.run("run e.toml --shard 1/2 --out s1");
    place.try_to("merge s0 s1 --out merged").assert(2, &refusal);

    // Even with no results or manifest to compare with, the old records are not taken for those of
    // the new data.
    fs::remove_file(place.path("new/results.json")).unwrap();
    fs::remove_file(place.path("new/store/manifest.json")).unwrap();
    place.try_to("run e.toml --out new").assert(0, &["2 damaged records"]);
    place.assert_as_single_run("new");
}

#[test]
#[ignore = "slow"]
fn shards_merge_to_the_bytes_of_a_single_run_and_faults_are_named() {
    let place = Place::with(&format!("{SMALL}{SECOND}"));
    (0..3)
        .for_each(|shard| drop(place.run(&format!("run e.toml --shard {shard}/3 --out s{shard}"))));
    place.run("merge s2 s0 s1 --out merged");
    place.assert_as_single_run("merged");
    assert_eq!(
        ["s0", "s1", "s2"].map(|shard| place.sampled(shard)).iter().sum::<u64>(),
        place.sampled("single")
    );
    place.try_to("run e.toml --out merged").assert(0, &["600 of 600"]);

    place.try_to("merge s2 s0 --out m").assert(2, &["missing", "1/3"]);
    place.try_to("merge s0 s1 s2 s1 --out m").assert(2, &["1/3 is repeated"]);
    place.run("run e.toml --shard 1/3 --out other --seed 9");
    place.try_to("merge s0 other s2 --out m").assert(2, &["other: this shard is foreign", "seed"]);
    place.try_to("merge s0 s1 s2 single --out m").assert(2, &["not a shard"]);
    place.try_to("run e.toml --shard 0/3 --out s1").assert(2, &["holds shard 1/3"]);
    fs::remove_file(&place.records("s2")[0]).unwrap();
    place.try_to("merge s0 s1 s2 --out m").assert(2, &["unfinished", "s2 (shard 2/3)"]);
    assert!(!place.path("m").exists());
}

#[test]
#[ignore = "slow"]
fn a_second_merge_keeps_the_exact_curve_of_a_run_that_was_added() {
    let place = Place::with(SMALL);
    let merge = || {
        place.run("run e.toml --shard 0/2 --out s0");
        place.run("run e.toml --shard 1/2 --out s1");
        place.run("merge s0 s1 --out merged");
    };
    merge();
    place.write("e.toml", format!("{SMALL}[[algorithm]]\nkind = 'd-sgd'\nstep = 0.05\n"));
    merge();
    place.run("report merged");
    assert!(place.json("merged/results.json")["runs"][1]["exact"].is_object());
    place.assert_as_single_run("merged");
}

#[test]
fn more_shards_than_paths_still_merge() {
    let place = Place::with(&SMALL.replace("300", "1"));
    (0..3).for_each(|shard| drop(place.run(&format!("run e.toml --shard {shard}/3"))));
    place.run(
        "merge results/e/shard-0-of-3 results/e/shard-1-of-3 results/e/shard-2-of-3 --out \
         results/e",
    );
    place.assert_as_single_run("results/e");
}

#[test]
fn a_newer_format_or_stream_is_refused() {
    for (file, old, new) in [
        ("results.json", "\"format\": 1", "\"format\": 99"),
        ("store/manifest.json", "\"format\":3", "\"format\":99"),
        ("store/manifest.json", "\"stream\":1", "\"stream\":99"),
    ] {
        let (place, file) = (Place::with(&SMALL.replace("300", "2")), format!("out/{file}"));
        place.run("run e.toml --out out");
        place.write(&file, place.read(&file).replace(old, new));
        place.try_to("report out").assert(2, &["99", "newer", "upgrade"]);
        place.try_to("run e.toml --out out").assert(2, &["99", "newer", "upgrade"]);
    }
}

/// Every release must open this folder. It is never regenerated: it holds finished paths and a
/// path stopped part of the way, and `expected.json` is what its run gave when left alone.
#[test]
#[ignore = "slow"]
fn a_folder_of_format_1_opens_reports_and_resumes() {
    let (place, kept) = (Place::with(""), checkout().join("tests/format-1"));
    files_under(&kept).iter().for_each(|file| {
        place.write(file.strip_prefix(&kept).unwrap().to_str().unwrap(), fs::read(file).unwrap())
    });
    let expected = place.json("expected.json");
    assert_eq!(gradtrack::Results::open(place.path("out")).unwrap().runs[0].paths, 2);
    assert!(place.run("report out").stdout.contains("Unfinished"));
    place.try_to("run e.toml --out out").assert(0, &["already stored", "1 begun"]);
    place.run("run e.toml --out fresh");
    for (folder, key) in ["out", "fresh"].into_iter().flat_map(|folder| {
        ["metrics", "final_iterates", "gradients_per_agent"].map(|key| (folder, key))
    }) {
        let runs = place.json(&format!("{folder}/results.json"))["runs"].take();
        for run in 0..2 {
            let name = format!("{key} in {folder}");
            released::assert_close(&runs[run][key], &expected["runs"][run][key], &name);
        }
    }
    assert!(place.sampled("out") < place.sampled("fresh"));
}
