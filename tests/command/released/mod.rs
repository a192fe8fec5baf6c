//! Checks this build against what earlier releases stored and drew. The files in `tests/format-1/`
//! and `tests/format-2/` come from those releases and are never made again.

mod folders;
mod format_2;
mod frozen;
mod own_types;

use super::*;

/// The keys of a run that hold its measurements. Conclusions that are drawn from them, such as
/// fits, are left out, since a later release may correct those.
const MEASURED: [&str; 8] = [
    "kind",
    "paths",
    "diverged_paths",
    "iteration",
    "gradients_per_agent",
    "messages_per_agent",
    "metrics",
    "final_iterates",
];

/// A copy of one case of `tests/format-1/`.
pub fn copy_of(case: &str) -> Place {
    copy_of_folder(&checkout().join("tests/format-1").join(case))
}

fn copy_of_folder(kept: &Path) -> Place {
    let place = Place::with("");
    for file in files_under(kept) {
        let name = file.strip_prefix(kept).unwrap().to_str().unwrap();
        place.write(name, fs::read(&file).unwrap());
    }
    place
}

/// Asserts that `found` holds all that `released` does, to within rounding. It may have more keys.
#[track_caller]
pub fn assert_close(found: &Json, released: &Json, place: &str) {
    match released {
        Json::Object(entries) => {
            for (key, value) in entries {
                assert_close(&found[key], value, &format!("{place}.{key}"));
            }
        }
        Json::Array(items) => {
            assert_eq!(found.as_array().map(Vec::len), Some(items.len()), "{place}");
            for (index, item) in items.iter().enumerate() {
                assert_close(&found[index], item, &format!("{place}[{index}]"));
            }
        }
        Json::Number(number) => {
            let released = number.as_f64().unwrap();
            let found = found.as_f64().unwrap_or_else(|| panic!("{place} is missing"));
            let tolerance = 1e-9 * released.abs() + 1e-12;
            assert!((found - released).abs() <= tolerance, "{place}: {found}, not {released}");
        }
        _ => assert_eq!(found, released, "{place}"),
    }
}

/// Asserts that `folder` holds the results that the release gave for this case in an undisturbed
/// run.
#[track_caller]
fn assert_as_released(place: &Place, folder: &str) {
    let found = place.json(&format!("{folder}/results.json"));
    let released = place.json("expected.json");
    for key in ["network", "problem"] {
        assert_close(&found[key], &released[key], key);
    }
    let runs = released["runs"].as_array().unwrap();
    assert_eq!(found["runs"].as_array().unwrap().len(), runs.len());
    for (found, released) in found["runs"].as_array().unwrap().iter().zip(runs) {
        for key in MEASURED {
            let name = format!("{folder}: {}: {key}", released["label"]);
            assert_close(&found[key], &released[key], &name);
        }
    }
}
