//! The rows above the first edge, and the names that headers give to the ends of an edge.

use std::collections::HashSet;

use crate::error::Result;
use crate::input::table::{Row, Sheet, counts_rows, same_name};
use crate::phrase::quoted;

/// Names of the two ends that mean nothing else.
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
/// These name the ends only beside a word for a node, as in `bus0` or `start_node`.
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
/// These could be nodes too.
const SHORT_END_NAMES: [[&str; 2]; 3] = [["u", "v"], ["i", "j"], ["row", "col"]];

/// The columns of the two ends, if `row` names them beyond doubt.
pub fn named_ends(row: &Row) -> Option<[usize; 2]> {
    let letters = |cell: &str| cell.to_lowercase().replace(|own: char| !own.is_alphanumeric(), "");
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

/// The same for a row that is known to be a header.
pub fn ends_in_header(header: &Row) -> Option<[usize; 2]> {
    let column = |name| header.cells().position(|cell| same_name(cell, name));
    let short =
        || SHORT_END_NAMES.iter().find_map(|&[from, to]| Some([column(from)?, column(to)?]));
    named_ends(header).or_else(short)
}

/// What lies above the edges.
pub struct Above {
    pub rows: usize,
    pub header: Option<Row>,
}

impl Above {
    /// `wanted` is a name that the header is known to hold.
    pub fn of(sheet: &Sheet, wanted: Option<&str>) -> Result<Self> {
        let sample = &sheet.sample;
        let names_ends = |row: &Row| match wanted {
            Some(name) => row.cells().any(|cell| same_name(cell, name)),
            // Nodes may be called `node1` and `node2`, but then they come up again.
            None => named_ends(row).is_some_and(|ends| !comes_up_again(sheet, row, ends)),
        };
        if sheet.header_stated() != Some(false)
            && let Some(place) = sample.iter().take(10).position(names_ends)
        {
            return Ok(Self { rows: place + 1, header: Some(sample[place].clone()) });
        }
        if sheet.header_stated().is_none() && numbers_the_columns(sheet) {
            return Ok(Self { rows: 1, header: Some(sample[0].clone()) });
        }
        let rows = match count_lines(sheet)? {
            0 => titles_and_header(sheet)?,
            rows => return Ok(Self { rows, header: None }),
        };
        let in_comment = || {
            let comment = sheet.comment_above(sample.get(rows)?.line)?;
            (comment.width() == sheet.usual_width() && names_ends(&comment)).then_some(comment)
        };
        let header = sample[..rows].last().filter(|row| row.width() >= 2).cloned();
        Ok(Self { rows, header: header.or_else(in_comment) })
    }
}

/// Whether the first row is pandas' `0,1`, with a gap for the index that no edge could have.
fn numbers_the_columns(sheet: &Sheet) -> bool {
    let [first, next, ..] = &sheet.sample[..] else { return false };
    let gaps = first.cells().take_while(|cell| cell.is_empty()).count();
    let is_short = first.cell_count() + 1 == next.cell_count() && is_indented(sheet, first);
    first.counts_up(gaps, 0) && (gaps > 0 || is_short)
}

/// As a header is that was printed above an index.
pub fn is_indented(sheet: &Sheet, row: &Row) -> bool {
    let indent = |line: usize| {
        let text = sheet.source.text.lines().nth(line - 1).unwrap_or_default();
        text.len() - text.trim_start().len()
    };
    indent(row.line) > indent(row.line + 1)
}

/// Whether the first row, which was read as an edge, could well be pandas' `0,1` or `0,1,2`.
pub fn may_number_the_columns(sheet: &Sheet) -> bool {
    let [first, rest @ ..] = &sheet.sample[..] else { return false };
    let is_path = counts_rows(&sheet.sample, 0) && counts_rows(&sheet.sample, 1);
    let recurs = |row: Row| match first.width() {
        2 => row.cell(0) == "0" || row.cell(1) == "0",
        _ => row.whole(2).is_some(),
    };
    first.counts_up(0, 0)
        && sheet.header_stated().is_none()
        && !sheet.is_split_on_spaces()
        && rest.len() > 1
        && !(is_path && first.width() == 2)
        && !sheet.rows().skip(1).any(recurs)
}

/// Whether another edge has one of the two nodes that `row` would have.
fn comes_up_again(sheet: &Sheet, row: &Row, ends: [usize; 2]) -> bool {
    let nodes = ends.map(|end| row.cell(end));
    let mut others =
        sheet.sample.iter().filter(|other| other.line > row.line && !other.has_same_cells(row));
    others.any(|other| ends.iter().any(|&end| nodes.contains(&other.cell(end))))
}

/// The distinct nodes and the edges below the first `skipped` rows.
fn sizes_below(sheet: &Sheet, skipped: usize) -> (HashSet<Option<i64>>, i64) {
    let (mut nodes, mut edges) = (HashSet::new(), 0);
    for row in sheet.rows().skip(skipped) {
        nodes.extend([row.whole(0), row.whole(1)]);
        edges += 1;
    }
    (nodes, edges)
}

/// Whether the first row is `nodes edges`, and so many edges follow among so many nodes, once or
/// both ways. Some nodes may have none.
pub fn is_count_line(sheet: &Sheet) -> bool {
    let first = &sheet.sample[0];
    let (Some(nodes), Some(edges @ 2..), 2) = (first.whole(0), first.whole(1), first.width())
    else {
        return false;
    };
    if 2 * edges + 1 < sheet.sample.len() as i64 {
        return false;
    }
    let (found, rows) = sizes_below(sheet, 1);
    let is_in_range = |node: &Option<i64>| node.is_some_and(|node| (0..=nodes).contains(&node));
    let leaves_some_out = edges > nodes && found.iter().all(is_in_range);
    (rows == edges || rows == 2 * edges) && (found.len() as i64 == nodes || leaves_some_out)
}

/// How many rows at the top count the nodes or the edges.
fn count_lines(sheet: &Sheet) -> Result<usize> {
    let sample = &sheet.sample;
    if sheet.header_stated().is_some() {
        return Ok(0);
    }
    let is_one_number = |row: &&Row| row.width() == 1 && row.whole(0).is_some();
    let single = sample.iter().take(2).take_while(is_one_number).count();
    if single > 0 {
        let (nodes, edges) = sizes_below(sheet, single);
        let is_right = |row: &Row| [Some(nodes.len() as i64), Some(edges)].contains(&row.whole(0));
        let Some(wrong) =
            sample[..single].iter().find(|row| !is_right(row) && !nodes.contains(&None))
        else {
            return Ok(single);
        };
        let cause = format!(
            "this line seems to count the nodes or the edges, but {} nodes and {edges} edges \
             follow; correct it, or remove it",
            nodes.len()
        );
        return Err(sheet.source.error_at(wrong.line, cause));
    }
    if !is_count_line(sheet) {
        return Ok(0);
    }
    let (first, (nodes, _)) = (&sample[0], sizes_below(sheet, 1));
    if first.whole(0) != Some(nodes.len() as i64) {
        let cause = format!(
            "this line seems to count the nodes and the edges, but only {} nodes have an edge; set \
             `header = true` to go on with those, or `header = false` if it is an edge",
            nodes.len()
        );
        return Err(sheet.source.error_at(first.line, cause));
    }
    let could_be_edge = sheet.usual_width() == 2
        && first.whole(0) != first.whole(1)
        && nodes.contains(&first.whole(1));
    if could_be_edge {
        let cause = "this row may be an edge, or the numbers of nodes and edges; set `header = \
                     false` or `header = true`";
        return Err(sheet.source.error_at(first.line, cause));
    }
    Ok(1)
}

fn titles_and_header(sheet: &Sheet) -> Result<usize> {
    let sample = &sheet.sample;
    let width = sheet.usual_width();
    let recurs = |row: &&Row| {
        let mut later = sheet.rows().filter(|other| other.line > row.line && other.width() >= 2);
        later.any(|other| {
            (0..2).any(|end| {
                !other.cell(end).is_empty() && [row.cell(0), row.cell(1)].contains(&other.cell(end))
            })
        })
    };
    let is_title = |row: &&Row| {
        row.is_word(0) && row.width() != width && !(matches!(row.width(), 2 | 3) && recurs(row))
    };
    let titles = sample.iter().take(10).take_while(is_title).count().min(sample.len() - 1);
    let first = &sample[titles];
    let rest = &sample[titles + 1..];
    if let Some(stated) = sheet.header_stated() {
        return Ok(titles + usize::from(stated));
    }
    if ends_in_header(first).is_some_and(|ends| !comes_up_again(sheet, first, ends))
        && !rest.is_empty()
    {
        return Ok(titles + 1);
    }
    // Words above numbers are a header, unless they are nodes that come up again.
    let is_words = |row: &&Row| !row.is_number(0) && !row.is_number(1) && !recurs(row);
    let words = sample[titles..].iter().take(10).take_while(is_words).count();
    let numbered_below =
        sample.get(titles + words).is_some_and(|row| row.is_number(0) && row.is_number(1));
    if words > 0 && numbered_below {
        return Ok(titles + words);
    }
    // The nodes may be in later columns, and a header's names would not come up again there.
    let recurs_later = |column| {
        let is_in = |row: &Row| row.cells().any(|cell| cell == first.cell(column));
        first.is_word(column) && rest.iter().any(is_in)
    };
    if words == 0 || rest.is_empty() || (2..width.min(8)).any(recurs_later) {
        return Ok(titles);
    }
    if (2..width).any(|column| first.is_word(column) && rest[0].is_number(column)) {
        return Ok(titles + 1);
    }
    let from = quoted(first.cell(0));
    let to = quoted(first.cell(1));
    let cause = format!(
        "{from} and {to} occur on no other row, so they may be a header, or nodes in a part of \
         their own; set `header = true` or `header = false`"
    );
    Err(sheet.source.error_at(first.line, cause))
}
