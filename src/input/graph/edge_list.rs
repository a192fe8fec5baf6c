//! Edge lists as networkx, SNAP, KONECT, Gephi and spreadsheets write them.

use super::format::{GraphFormat, Reader};
use super::graph_file::{GraphFile, Nodes};
use crate::error::Result;
use crate::input::table::{Row, Sheet, same_name};
use crate::notices::Notices;
use crate::phrase::{quoted, some_of};
use crate::text::{Source, any_number, plain_number};

pub const FORMAT: GraphFormat = GraphFormat {
    name: "edge-list",
    title: "an edge list",
    keys: &[],
    about: "two nodes and an optional weight in each row",
    reader: Reader::Table { fits: |_| Ok(true), read: |sheet, _, notices| read(sheet, notices) },
};

/// Names of the two ends, as pairs, in the headers that tools write.
const END_NAMES: [[&str; 2]; 12] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["source", "destination"],
    ["sender", "receiver"],
    ["node1", "node2"],
    ["node_1", "node_2"],
    ["node 1", "node 2"],
    ["node_a", "node_b"],
    ["id1", "id2"],
    ["id_1", "id_2"],
];

/// The text with each networkx `{'weight': 2, ...}` cut down to its weight, if it has any.
pub fn without_attribute_dicts(source: &Source) -> Option<Source> {
    fn dict_start(line: &str) -> Option<usize> {
        let open = line
            .find('{')
            .filter(|&open| open > 0 && line.trim_end().trim_end_matches('"').ends_with('}'))?;
        line[open + 1..].trim_start().starts_with(['}', '\'', '"']).then_some(open)
    }
    source.text.lines().find_map(dict_start)?;
    let mut text = String::new();
    for line in source.text.lines() {
        let (ends, dict) = line.split_at(dict_start(line).unwrap_or(line.len()));
        text.push_str(if dict.is_empty() { ends } else { ends.strip_suffix('"').unwrap_or(ends) });
        if let Some((_, rest)) =
            dict.split_once("'weight':").or_else(|| dict.split_once("\"weight\":"))
        {
            let value = rest.split([',', '}']).next().unwrap_or_default().trim();
            text.push_str(
                value
                    .trim_start_matches("np.float64(")
                    .trim_start_matches("np.int64(")
                    .trim_matches([')', '\'']),
            );
        }
        text.push('\n');
    }
    Some(source.with_text(text))
}

fn read(sheet: &Sheet, notices: &mut Notices) -> Result<GraphFile> {
    let source = sheet.source;
    let above = rows_above_edges(sheet)?;
    let header = above
        .iter()
        .rfind(|row| named_ends(row).is_some())
        .or(above.last())
        .filter(|row| row.width() >= 2);
    if !above.is_empty() {
        source.note(
            notices,
            format!(
                "skipped as a header or title: line {}",
                some_of(above.iter().map(|row| row.line.to_string()), 5)
            ),
        );
    }
    let index_column = usize::from(header.is_some_and(|header| header.cell(0).is_empty()));
    let ends = header.and_then(named_ends).unwrap_or([index_column, index_column + 1]);
    let named_weight =
        header.and_then(|header| header.cells().position(|cell| same_name(cell, "weight")));
    let weight_column = named_weight.unwrap_or(ends[0].max(ends[1]) + 1);
    let widest = sheet.usual_width().max(header.map_or(0, Row::width)).max(3);

    let mut file = GraphFile::default();
    let mut nodes = Nodes::default();
    let mut numbers = sheet.numbers();
    for row in sheet.rows().skip(above.len()) {
        let is_split_name =
            sheet.is_split_on_spaces() && header.is_none() && row.is_word(2) && !row.is_number(1);
        if ends.iter().any(|&end| row.cell(end).is_empty()) || row.width() > widest || is_split_name
        {
            let cause = format!(
                "{} is not two nodes and an optional weight; give one edge a row, and quote names \
                 that hold spaces",
                quoted(&row.cells().collect::<Vec<_>>().join(" "))
            );
            return Err(source.error_at(row.line, cause));
        }
        let [from, to] = ends.map(|end| nodes.number(source, row.line, &node_name(row.cell(end))));
        file.push(
            source,
            row.line,
            [from?, to?],
            numbers.read(row.line, row.cell(weight_column))?,
        )?;
    }
    numbers.finish()?;
    file.names = nodes.names;
    order_numbered_nodes(&mut file);
    Ok(file)
}

pub fn named_ends(row: &Row) -> Option<[usize; 2]> {
    let column = |name| row.cells().position(|cell| same_name(cell, name));
    END_NAMES.iter().find_map(|&[from, to]| Some([column(from)?, column(to)?]))
}

/// The header and any titles.
fn rows_above_edges<'a>(sheet: &'a Sheet) -> Result<&'a [Row]> {
    let sample = &sheet.sample;
    let width = sheet.usual_width();
    if sheet.header_stated() != Some(false)
        && let Some(header) = sample.iter().take(10).position(|row| named_ends(row).is_some())
    {
        return Ok(&sample[..=header]);
    }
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
        return Ok(&sample[..titles + usize::from(stated)]);
    }
    // Words above numbers are a header, unless they are nodes that come up again.
    let is_words = |row: &&Row| !row.is_number(0) && !row.is_number(1) && !recurs(row);
    let words = sample[titles..].iter().take(10).take_while(is_words).count();
    let numbered_below =
        sample.get(titles + words).is_some_and(|row| row.is_number(0) && row.is_number(1));
    if words > 0 && numbered_below {
        return Ok(&sample[..titles + words]);
    }
    if words == 0 || rest.is_empty() {
        return Ok(&sample[..titles]);
    }
    if first.is_word(2) && rest[0].is_number(2) {
        return Ok(&sample[..=titles]);
    }
    let from = quoted(first.cell(0));
    let to = quoted(first.cell(1));
    let cause = format!(
        "{from} and {to} occur on no other row, so they may be a header, or nodes in a part of \
         their own; set `header = true` or `header = false`"
    );
    Err(sheet.source.error_at(first.line, cause))
}

/// NumPy and spreadsheets write node 7 as `7.0` or `7.000e+00`.
fn node_name(cell: &str) -> std::borrow::Cow<'_, str> {
    let is_decimal = cell.contains(['.', ','])
        && (cell.contains(['e', 'E']) || cell.trim_end_matches('0').ends_with(['.', ',']));
    match any_number(cell).filter(|value| is_decimal && value.fract() == 0.0 && value.abs() < 1e15)
    {
        Some(value) => value.to_string().into(),
        None => cell.into(),
    }
}

/// Numbered nodes become agents in the order of their numbers, whatever the order of the rows.
fn order_numbered_nodes(file: &mut GraphFile) {
    let Some(ids) = file.names.iter().map(|name| plain_number(name)).collect::<Option<Vec<f64>>>()
    else {
        return;
    };
    let mut order: Vec<usize> = (0..ids.len()).collect();
    order.sort_by(|&a, &b| ids[a].total_cmp(&ids[b]));
    let mut agent_of = vec![0; ids.len()];
    (0..).zip(&order).for_each(|(agent, &node)| agent_of[node] = agent);
    for entry in &mut file.entries {
        (entry.from, entry.to) = (agent_of[entry.from as usize], agent_of[entry.to as usize]);
    }
    file.names = order.iter().map(|&node| std::mem::take(&mut file.names[node])).collect();
}
