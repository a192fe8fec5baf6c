//! The names that headers give to the ends of an edge.

use crate::table::{Row, same_name};

/// Pairs of names that, in a header, can only mean the two ends of an edge.
const END_NAMES: [[&str; 2]; 9] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["src", "tgt"],
    ["source", "destination"],
    ["origin", "destination"],
    ["sender", "receiver"],
    ["caller", "callee"],
];
/// Pairs that name the ends only beside a word for a node, as in `bus0` or `start_node`.
const END_MARKS: [[&str; 2]; 6] =
    [["0", "1"], ["1", "2"], ["a", "b"], ["i", "j"], ["f", "t"], ["start", "end"]];
const NODE_WORDS: [&str; 12] = [
    "node",
    "nodeid",
    "bus",
    "vertex",
    "agent",
    "station",
    "stationid",
    "router",
    "sensor",
    "site",
    "user",
    "id",
];
/// Pairs that name the ends only in a row that is known to be a header, since they could be the
/// names of nodes too.
const SHORT_END_NAMES: [[&str; 2]; 3] = [["u", "v"], ["i", "j"], ["row", "col"]];

/// The columns of the two ends, if `row` names them beyond doubt.
pub fn named_ends(row: &Row) -> Option<[usize; 2]> {
    let letters =
        |cell: &str| cell.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
    let names: Vec<String> = row.cells().take(200).map(letters).collect();
    let pair = |[from, to]: [&str; 2], word: &str| {
        let column = |end: &str| {
            let is_end = |name: &String| {
                name.strip_prefix(end) == Some(word) || name.strip_suffix(end) == Some(word)
            };
            names.iter().position(is_end)
        };
        Some([column(from)?, column(to)?])
    };
    let with_word = |word| END_NAMES.iter().chain(&END_MARKS).find_map(|&ends| pair(ends, word));
    END_NAMES
        .iter()
        .find_map(|&ends| pair(ends, ""))
        .or_else(|| NODE_WORDS.into_iter().find_map(with_word))
}

/// The columns of the two ends in a row that is known to be a header, where short names such as `u`
/// and `v` count too.
pub fn ends_in_header(header: &Row) -> Option<[usize; 2]> {
    let column = |name| header.cells().position(|cell| same_name(cell, name));
    let short =
        || SHORT_END_NAMES.iter().find_map(|&[from, to]| Some([column(from)?, column(to)?]));
    named_ends(header).or_else(short)
}
