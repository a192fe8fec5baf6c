//! Which columns of a table hold the two ends of an edge, and its weight.

use std::collections::HashSet;

use super::header::{Above, ends_in_header};
use crate::error::Result;
use crate::input::table::{Column, Row, Sheet, column_name, counts_rows, is_id_name, same_name};
use crate::notices::Notices;

/// Rows and columns looked at for other columns of nodes.
const EVIDENCE_ROWS: usize = 20_000;
const EVIDENCE_COLUMNS: usize = 8;

pub struct EdgeColumns {
    pub ends: [usize; 2],
    pub weight: usize,
    /// Whether an arrow stands between the ends.
    pub has_arrows: bool,
    names: Option<Vec<String>>,
}

/// What stands between the ends in every row, as in `0 -> 1`.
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
        // R leaves the column of row names out of the header.
        let shift = usize::from(
            header.is_some_and(|own| own.cell_count() + 1 == width && has_row_names(sheet, above)),
        );
        let names: Option<Vec<String>> = header.map(|header| {
            std::iter::repeat_n("", shift).chain(header.cells()).map(str::to_owned).collect()
        });
        let connector = connector(&sheet.sample[above.rows..]);
        let named_weight = names.iter().flatten().position(|name| same_name(name, "weight"));
        let with_ends = |ends: [usize; 2], weight: Option<usize>| Self {
            ends,
            weight: weight.or(named_weight).unwrap_or(ends[0].max(ends[1]) + 1),
            has_arrows: connector.is_some_and(|own| ["->", "-->", "=>", "→"].contains(&own)),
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
        let first = usize::from(names.as_ref().is_some_and(|names| names[0].is_empty()));
        let columns = with_ends([first, first + 1], None);
        columns.check_for_rivals(sheet, above, notices)?;
        Ok(columns)
    }

    pub fn name(&self, column: usize) -> String {
        column_name(self.names.as_deref(), column)
    }

    /// The first two columns are the ends only by custom. They may hold an index, a name or a time.
    fn check_for_rivals(&self, sheet: &Sheet, above: &Above, notices: &mut Notices) -> Result<()> {
        let [first, second] = self.ends;
        let width = sheet.usual_width().min(EVIDENCE_COLUMNS);
        if width <= second + 1 {
            return Ok(());
        }
        let rows: Vec<Row> = sheet.rows().skip(above.rows).take(EVIDENCE_ROWS).collect();
        let own = Pairing::of(&rows, self.ends);
        let is_id = self
            .names
            .as_ref()
            .and_then(|names| names.get(first))
            .is_some_and(|name| is_id_name(name));
        if rows.len() < 3 || (own.shared > 0 && !is_id && !counts_rows(&rows, first)) {
            return Ok(());
        }
        let pairs = (first..width).flat_map(|from| (from + 1..width).map(move |to| [from, to]));
        let mut rivals =
            pairs.filter(|&pair| pair != self.ends && (pair[0] > first || own.shared == 0));
        let Some([from, to]) = rivals.find(|&pair| Pairing::of(&rows, pair).is_like_edges()) else {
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
        // A ring or a star with whole weights has such rivals by chance.
        let is_star = own.fewer == 1 && rows[0].is_word(first) == rows[0].is_word(second);
        if own.are_ids && own.loops + own.repeats == 0 && (own.shared > 0 || is_star) && !is_id {
            sheet.source.warn(notices, format!("{doubt} (the first was taken)"));
            return Ok(());
        }
        Err(sheet.source.error_at(rows[0].line, doubt))
    }
}

/// As against a header that only lacks the name of a last column.
fn has_row_names(sheet: &Sheet, above: &Above) -> bool {
    let body = &sheet.sample[above.rows..];
    counts_rows(body, 0) && body.iter().all(|row| row.starts_with_quote)
}

/// What two columns would be as edges.
struct Pairing {
    are_ids: bool,
    loops: usize,
    repeats: usize,
    /// The nodes that are in both columns, and those of the column with fewer.
    shared: usize,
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
            shared: from.intersection(&to).count(),
            fewer: from.len().min(to.len()),
        }
    }

    fn is_like_edges(&self) -> bool {
        self.are_ids
            && self.loops == 0
            && self.shared >= 2
            && 3 * self.shared >= self.fewer
            && self.repeats <= self.fewer
    }
}
