//! Choices that no record stores, and that must therefore follow from the experiment just as they
//! did in the release. Each case lies on or beside a threshold of `problem/frozen.rs` in the model
//! crate.

use gradtrack::{Experiment, Options, Results};

use super::*;

/// Each case that is pinned in `file`, with the results that this build gives for it.
fn cases(file: &str) -> impl Iterator<Item = (Json, Results)> {
    let text = fs::read(checkout().join("tests").join(file)).unwrap();
    let cases: Vec<Json> = serde_json::from_slice(&text).unwrap();
    assert!(!cases.is_empty());
    cases.into_iter().map(|case| {
        let experiment = Experiment::from_text(case["experiment"].as_str().unwrap());
        let results = experiment.run(&Options::default()).unwrap();
        (case, results)
    })
}

#[test]
#[ignore = "slow"]
fn the_recorded_iterations_are_those_of_the_release() {
    let expand = |stretches: &Vec<[u64; 3]>| -> Vec<u64> {
        let one = |&[first, last, stride]: &[u64; 3]| (first..=last).step_by(stride as usize);
        stretches.iter().flat_map(one).collect()
    };
    for (mut case, results) in cases("format-1/recorded-iterations.json") {
        let pinned: Vec<_> = serde_json::from_value(case["first_last_stride"].take()).unwrap();
        let released: Vec<_> = pinned.iter().map(expand).collect();
        let found: Vec<_> = results.runs.into_iter().map(|run| run.iteration).collect();
        assert_eq!(found, released, "{}", case["experiment"]);
    }
}

/// A batch that is cut into chunks at other places draws other random numbers, which would move
/// every iterate.
#[test]
#[ignore = "slow"]
fn batches_are_cut_where_the_release_cut_them() {
    for (case, results) in cases("format-1/chunks.json") {
        let first_coordinates = results.runs.iter().map(|run| {
            let agents = run.final_iterates.as_ref().unwrap();
            agents.iter().map(|x| x[0]).collect::<Json>()
        });
        let name = case["experiment"].as_str().unwrap();
        assert_close(&first_coordinates.collect(), &case["first_coordinates"], name);
    }
}

/// The answers are from commit `acc81c4`, which passed over every agent and ran each setting alone,
/// as release 0.2.0 did.
#[test]
fn sleepers_and_siblings_leave_every_draw_where_it_was() {
    for (case, results) in cases("answers/draws.json") {
        let errors = results.runs.into_iter().map(|run| run.metrics.error.unwrap().mean);
        let found = errors.map(|errors| errors[errors.len() - 1]).collect();
        assert_close(&found, &case["last_errors"], case["experiment"].as_str().unwrap());
    }
}
