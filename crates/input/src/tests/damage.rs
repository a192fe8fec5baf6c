//! No reader panics on damaged input, and what one accepts is well formed.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

const TABLES: [&str; 4] = [
    "1 qid:1 1:2 7:3 # c\n-1 2:5e-1\n1\n",
    "id,a,y\n1,0.5,yes\n2,?,no\n3,\"1,5\",no\n",
    "Title\n\na;b;y\n1,5;2;0\n3;4;1\n",
    "id x y\n1 0.5 1\n2 2 3\n",
];
const ARRAYS: [&str; 6] =
    ["idx", "features-images.npy", "path-edges.npy", "set.npz", "set.mat", "set-in-structure.mat"];
const PIECES: [&str; 24] = [
    "",
    " ",
    "\n",
    ",",
    ";",
    "\t",
    "\"",
    "'",
    "#",
    "%",
    ":",
    "[",
    "]",
    "{",
    "}",
    "<",
    ">",
    "-",
    "0",
    "é",
    "\u{2003}",
    "1e999",
    "99999999999999999999",
    "nan",
];

/// Reads `bytes` with every reader, under the options that `choice` picks.
fn read_every_way(bytes: &[u8], choice: usize) {
    let header = ["", "header = true", "header = false"][choice % 3];
    let decimal = ["", "decimal = 'comma'"][choice / 3 % 2];
    let keys = |format: Option<&str>| {
        let format = format.map_or(String::new(), |name| format!("format = '{name}'"));
        format!("{header}\n{decimal}\nmissing = 'drop'\n{format}")
    };
    let formats = DATA_FORMATS.iter().map(|format| Some(format.name)).chain([None]);
    let further = ["", "categorical = 'one-hot'", "label_file = 'labels.npy'"][choice / 6];
    for format in formats {
        if let Ok((data, _)) = case(bytes, &format!("{}\n{further}", keys(format))).sets() {
            assert_eq!(data.labels.count(), data.rows.rows());
            for (_, column, value) in data.rows.entries() {
                assert!(column < data.features && value.abs() <= MAX_MAGNITUDE);
            }
        }
    }
    for format in GRAPH_FORMATS.iter().map(|format| Some(format.name)).chain([None]) {
        if let Ok(file) = case(bytes, &keys(format)).graph() {
            for entry in &file.entries {
                assert!((entry.from.max(entry.to) as usize) < file.names.len());
            }
        }
    }
    if let Ok(Positions { names, points, .. }) = case(bytes, &keys(None)).positions() {
        assert_eq!(names.len(), points.rows());
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 10_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    #[ignore = "slow"]
    fn no_reader_panics_on_a_damaged_file(
        text in select([&graphs::PATHS[..], &layouts::PATHS, &TABLES].concat()),
        edits in prop::collection::vec((any::<Index>(), 0..12usize, select(&PIECES[..])), 1..5),
        choice in 0..18usize,
    ) {
        let mut bytes = text.as_bytes().to_vec();
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len() + 1);
            bytes.splice(start..bytes.len().min(start + removed), inserted.bytes());
        }
        read_every_way(&bytes, choice);
    }

    #[test]
    #[ignore = "slow"]
    fn no_reader_panics_on_damaged_arrays(
        name in select(&ARRAYS[..]),
        edits in prop::collection::vec((any::<Index>(), any::<u8>()), 1..4),
        choice in 0..18usize,
    ) {
        let mut bytes = if name == "idx" { arrays::idx_images() } else { fixture(name) };
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        read_every_way(&bytes, choice);
    }
}
