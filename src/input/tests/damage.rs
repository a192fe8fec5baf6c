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
    let Ok(source) = decode(bytes) else { return };
    let header = ["", "header = true", "header = false"][choice % 3];
    let decimal = ["", "decimal = 'comma'"][choice / 3 % 2];
    let keys = |format: Option<&str>| {
        let format = format.map_or(String::new(), |name| format!("format = '{name}'"));
        format!("{header}\n{decimal}\nmissing = 'drop'\n{format}")
    };
    for format in DATA_FORMATS.iter().map(|format| Some(format.name)).chain([None]) {
        if let Ok(data) = data_in(&source, &keys(format)) {
            for (_, column, value) in data.rows.entries() {
                assert!(column < data.features && value.abs() <= MAX_MAGNITUDE);
            }
        }
    }
    for format in GRAPH_FORMATS.iter().map(|format| Some(format.name)).chain([None]) {
        if let Ok(file) = graph_in(&source, &keys(format)) {
            for entry in &file.entries {
                assert!((entry.from.max(entry.to) as usize) < file.names.len());
            }
        }
    }
    let keys = Source::from_text("keys", keys(None));
    let sheet = SheetOptions::read(&Setting::root(&keys, &[]).unwrap()).unwrap();
    if let Ok((names, points)) = read_coordinates(&source, None, sheet, &mut Notices::default()) {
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
    fn no_reader_panics_on_a_damaged_file(
        text in select([&graphs::PATHS[..], &TABLES].concat()),
        edits in prop::collection::vec((any::<Index>(), 0..12usize, select(&PIECES[..])), 1..5),
        choice in 0..6usize,
    ) {
        let mut bytes = text.as_bytes().to_vec();
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len() + 1);
            bytes.splice(start..bytes.len().min(start + removed), inserted.bytes());
        }
        read_every_way(&bytes, choice);
    }
}
