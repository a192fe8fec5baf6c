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
    let sheet = SheetOptions {
        header: [None, Some(true), Some(false)][choice % 3],
        decimal: [None, Some(Decimal::Comma)][choice / 3 % 2],
    };
    for format in [None, Some(DataFormat::Libsvm), Some(DataFormat::Csv)] {
        if let Ok(data) = read_data(
            &source,
            &DataOptions { format, sheet, drop_missing: true, ..DataOptions::default() },
            &mut Notices::default(),
        ) {
            assert!(
                data.rows.entries().all(
                    |(_, column, value)| column < data.features && value.abs() <= MAX_MAGNITUDE
                )
            );
        }
    }
    let formats = [
        GraphFormat::EdgeList,
        GraphFormat::Matrix,
        GraphFormat::MatrixMarket,
        GraphFormat::Gml,
        GraphFormat::Graphml,
    ];
    for format in formats.map(Some).into_iter().chain([None]) {
        if let Ok(file) = read_graph(&source, format, sheet, &mut Notices::default()) {
            assert!(
                file.entries
                    .iter()
                    .all(|entry| (entry.from.max(entry.to) as usize) < file.names.len())
            );
        }
    }
    if let Ok((names, points)) = read_coordinates(&source, None, sheet, &mut Notices::default()) {
        assert_eq!(names.len(), points.rows());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 10_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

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
