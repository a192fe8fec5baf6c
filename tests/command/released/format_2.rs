//! The study that version 0.2.0 stored opens, and goes on from its paths' last states.

use gradtrack::Study;

use super::*;

#[test]
fn a_stored_study_opens_and_goes_on_with_the_same_draws() {
    let place = copy_of_folder(&checkout().join("tests/format-2"));
    let study = Study::open(place.path("out")).unwrap();
    let runs = study.cells.iter().flat_map(|cell| &cell.results.runs);
    assert_eq!(Vec::from_iter(runs.map(|run| run.paths)), [2; 4]);

    place.write("e.toml", place.read("e.toml").replace("iterations = 8", "iterations = 16"));
    place.run("run e.toml --out out").assert(0, &["continuing 4 paths from the stored states"]);
    for (cell, expected) in place.json("longer.json").as_object().unwrap() {
        assert_close(&place.json(&format!("out/{cell}/results.json")), expected, cell);
    }
}
