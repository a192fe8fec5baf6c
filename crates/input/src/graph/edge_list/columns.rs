//! Which columns of a table hold the two ends of an edge, and its weight.

use std::collections::HashSet;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use super::end_names::ends_in_header;
use super::header::{Above, is_indented};
use crate::table::{Column, Row, Sheet, column_name, counts_rows, is_id_name, same_name};

/// How many rows and columns are looked at for another pair of columns that could hold the nodes.
const EVIDENCE_ROWS: usize = 20_000;
const EVIDENCE_COLUMNS: usize = 8;

/// The columns of an edge list that hold the two ends of an edge and its weight.
pub struct EdgeColumns {
    pub ends: [usize; 2],
    pub weight: usize,
    /// Whether an arrow stands between the ends.
    pub has_arrows: bool,
    has_connector: bool,
    pub names: Option<Vec<String>>,
}

/// The dash or arrow that stands between the two ends in every row, as in `0 -> 1`, if there is
/// one.
pub fn connector(rows: &[Row]) -> Option<&str> {
    let first = rows.first()?.cell(1);
    let is_known = ["-", "--", "–", "—", "<->", "↔", "->", "-->", "=>", "→"].contains(&first);
    (is_known && rows.iter().all(|row| row.cell(1) == first && row.width() > 2)).then_some(first)
}

impl EdgeColumns {
    pub fn of(
        sheet: &Sheet,
        above: &Above,
        stated: Option<&[Column]>,
        notices: &mut Notices,
    ) -> Result<Self> {
        let width = sheet.usual_cell_count();
        let header = above.header.as_ref();
        let is_short = header.is_some_and(|header| header.cell_count() + 1 == width);
        let shift = usize::from(is_short && has_row_names(sheet, above, notices));
        let names: Option<Vec<String>> = header.map(|header| {
            std::iter::repeat_n("", shift).chain(header.cells()).map(str::to_owned).collect()
        });
        let connector = connector(&sheet.sample[above.rows..]);
        let named_weight = names.iter().flatten().position(|name| same_name(name, "weight"));
        let with_ends = |[from, to]: [usize; 2], weight: Option<usize>| Self {
            ends: [from, to],
            weight: weight.or(named_weight).unwrap_or(from.max(to) + 1),
            has_arrows: connector.is_some_and(|sign| ["->", "-->", "=>", "→"].contains(&sign)),
            has_connector: connector.is_some(),
            names: names.clone(),
        };
        if let Some(stated) = stated {
            let find = |column: &Column| column.find("columns", names.as_deref(), width);
            let found: Result<Vec<usize>, _> = stated.iter().map(find).collect();
            let found = found.map_err(|cause| sheet.source.error(cause))?;
            return Ok(with_ends([found[0], found[1]], found.get(2).copied()));
        }
        if connector.is_some() {
            return Ok(with_ends([0, 2], None));
        }
        if let Some(ends) = header.and_then(ends_in_header) {
            return Ok(with_ends(ends.map(|end| end + shift), None));
        }
        let first = names.as_deref().map_or(0, |names| columns_before_nodes(names, width));
        let columns = with_ends([first, first + 1], None);
        columns.check_for_rivals(sheet, above, notices)?;
        Ok(columns)
    }

    /// The columns of a table of this `width` that hold no node, and no sign between the nodes.
    pub fn beside_ends(&self, width: usize) -> Vec<usize> {
        let is_sign = |column: usize| column == 1 && self.has_connector;
        (0..width).filter(|&column| !self.ends.contains(&column) && !is_sign(column)).collect()
    }

    pub fn name(&self, column: usize) -> String {
        column_name(self.names.as_deref(), column)
    }

    /// Warns, or refuses the table, if another pair of columns could as well hold the nodes. The
    /// first two columns are the ends only by custom, and may hold an index, a name or a time
    /// instead.
    fn check_for_rivals(&self, sheet: &Sheet, above: &Above, notices: &mut Notices) -> Result<()> {
        let [first, second] = self.ends;
        let width = sheet.usual_width().min(EVIDENCE_COLUMNS);
        if width <= second + 1 {
            return Ok(());
        }
        let rows: Vec<Row> = sheet.rows().skip(above.rows).take(EVIDENCE_ROWS).collect();
        let chosen = Pairing::of(&rows, self.ends);
        let is_id = self
            .names
            .as_ref()
            .and_then(|names| names.get(first))
            .is_some_and(|name| is_id_name(name));
        let is_plain =
            chosen.shared > 0 && chosen.loops + chosen.repeats == 0 && chosen.starts < rows.len();
        if rows.len() < 3 || (is_plain && !is_id) {
            return Ok(());
        }
        let pairs = (first..width).flat_map(|from| (from + 1..width).map(move |to| [from, to]));
        let mut rivals = pairs
            .filter(|&[from, to]| [from, to] != self.ends && (from > first || chosen.shared == 0));
        let may_be_index = counts_rows(&rows, first);
        let is_rival = |&pair: &[usize; 2]| {
            let other = Pairing::of(&rows, pair);
            other.is_like_edges()
                || (may_be_index && pair == [second, second + 1] && other.could_be_tree())
        };
        let Some([from, to]) = rivals.find(is_rival) else {
            return Ok(());
        };
        let doubt = format!(
            "the nodes may be in {} and {}, or in {} and {}; set `columns = [{first}, {second}]` \
             or `columns = [{from}, {to}]`",
            self.name(first),
            self.name(second),
            self.name(from),
            self.name(to)
        );
        // A ring or a star with whole weights has a rival pair by chance, so it gets only a
        // warning.
        let is_star = chosen.fewer == 1 && rows[0].is_word(first) == rows[0].is_word(second);
        // The same goes for a small graph with a loop or a repeated edge.
        let is_clean = 10 * (chosen.loops + chosen.repeats) < rows.len() + 10
            && !(may_be_index && chosen.loops > 0);
        if chosen.are_ids && is_clean && (chosen.shared > 0 || is_star) && !is_id {
            sheet.source.warn(notices, format!("{doubt} (the first was taken)"));
            return Ok(());
        }
        Err(sheet.source.error_at(rows[0].line, doubt))
    }
}

/// How many leading columns the header marks as an index, or as a property of an edge, such as its
/// weight or its time.
fn columns_before_nodes(names: &[String], width: usize) -> usize {
    const VALUES: [&str; 9] =
        ["weight", "time", "timestamp", "year", "date", "length", "distance", "cost", "capacity"];
    let is_index = |column: usize| column == 0 && names[0].is_empty() && !names[1].is_empty();
    let is_value = |column: usize| VALUES.iter().any(|value| same_name(&names[column], value));
    let room = width.min(names.len()).saturating_sub(2);
    (0..room).take_while(|&column| is_index(column) || is_value(column)).count()
}

/// Whether a header that is one name short stands over rows that start with an index. R and pandas
/// leave the index out of a header, but the missing name may also be that of the last column.
fn has_row_names(sheet: &Sheet, above: &Above, notices: &mut Notices) -> bool {
    let (Some(header), body) = (&above.header, &sheet.sample[above.rows..]) else { return false };
    let ends = ends_in_header(header).unwrap_or([0, 1]);
    let (plain, shifted) = (Pairing::of(body, ends), Pairing::of(body, ends.map(|end| end + 1)));
    if Pairing::of(body, [0, 1]).starts < body.len() || !shifted.are_ids {
        return false;
    }
    if (counts_rows(body, 0) && body.iter().all(|row| row.starts_with_quote))
        || is_indented(sheet, header)
    {
        return true;
    }
    if shifted.loops > plain.loops || shifted.repeats > 0 || shifted.shared + plain.loops == 0 {
        return false;
    }
    if plain.loops == 0 && plain.shared > 0 {
        let warning = "the header lacks one name, and column 0 was taken as an index; if it holds \
                       nodes, name the last column too";
        sheet.source.warn(notices, warning);
    }
    true
}

/// Statistics of the graph that two columns would give if they held the ends of its edges.
struct Pairing {
    /// Whether every cell could name a node, being neither empty nor a fraction.
    are_ids: bool,
    loops: usize,
    repeats: usize,
    /// The number of distinct nodes in the first column.
    starts: usize,
    /// The number of nodes that are in both columns.
    shared: usize,
    /// The number of distinct nodes in the column that has fewer.
    fewer: usize,
}

impl Pairing {
    fn of(rows: &[Row], ends: [usize; 2]) -> Self {
        let edges = || rows.iter().map(|row| ends.map(|end| row.cell(end)));
        let [from, to] = [0, 1].map(|end| edges().map(|edge| edge[end]).collect::<HashSet<_>>());
        let is_id = |row: &Row, end: usize| !row.cell(end).is_empty() && !row.is_fraction(end);
        Self {
            are_ids: rows.iter().all(|row| ends.iter().all(|&end| is_id(row, end))),
            loops: edges().filter(|[from, to]| from == to).count(),
            repeats: rows.len() - edges().collect::<HashSet<_>>().len(),
            starts: from.len(),
            shared: from.intersection(&to).count(),
            fewer: from.len().min(to.len()),
        }
    }

    /// Whether the edges could be those of a tree, whose two columns may have few nodes in common.
    /// A star has none in common, and counts only if its centre is in the first column, since a
    /// constant second column is more likely a weight.
    fn could_be_tree(&self) -> bool {
        self.are_ids && self.loops + self.repeats == 0 && (self.shared > 0 || self.starts == 1)
    }

    fn is_like_edges(&self) -> bool {
        self.are_ids
            && self.loops == 0
            && self.shared >= 2
            && 3 * self.shared >= self.fewer
            && self.repeats <= self.fewer
    }
}
