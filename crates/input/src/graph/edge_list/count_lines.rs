//! Rows above the first edge that count the nodes or the edges.

use std::collections::HashSet;

use gradtrack_base::error::Result;

use crate::table::{Row, Sheet};

/// The distinct nodes, and the number of edges, below the first `skipped` rows. All nodes that are
/// not whole numbers count as one `None`.
fn sizes_below(sheet: &Sheet, skipped: usize) -> (HashSet<Option<i64>>, i64) {
    let (mut nodes, mut edges) = (HashSet::new(), 0);
    for row in sheet.rows().skip(skipped) {
        nodes.extend([row.whole(0), row.whole(1)]);
        edges += 1;
    }
    (nodes, edges)
}

/// Whether the first row gives the numbers of nodes and of edges, and the rows below agree with it.
/// They may list each edge once or in both directions, and some nodes may have no edge.
pub fn is_count_line(sheet: &Sheet) -> bool {
    nodes_below_count_line(sheet).is_some()
}

/// The distinct nodes below the first row, or `None` unless that row [counts the nodes and
/// edges](is_count_line).
fn nodes_below_count_line(sheet: &Sheet) -> Option<HashSet<Option<i64>>> {
    let first = &sheet.sample[0];
    let (Some(nodes), Some(edges @ 2..), 2) = (first.whole(0), first.whole(1), first.width())
    else {
        return None;
    };
    if 2 * edges + 1 < sheet.sample.len() as i64 {
        return None;
    }
    let (found, rows) = sizes_below(sheet, 1);
    let is_in_range = |node: &Option<i64>| node.is_some_and(|node| (0..=nodes).contains(&node));
    let leaves_some_out = edges > nodes && found.iter().all(is_in_range);
    let has_nodes = found.len() as i64 == nodes || leaves_some_out;
    ((rows == edges || rows == 2 * edges) && has_nodes).then_some(found)
}

/// How many rows at the top count the nodes or the edges.
pub fn count_lines(sheet: &Sheet) -> Result<usize> {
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
    let Some(nodes) = nodes_below_count_line(sheet) else { return Ok(0) };
    let first = &sample[0];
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
