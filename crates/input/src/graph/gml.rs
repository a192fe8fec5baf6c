//! GML: nested lists of keys and values.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::quoted;
use gradtrack_base::text::{Source, plain_number};

use super::format::{GraphFormat, Reader};
use super::graph_file::{GraphFile, MAX_DEPTH, Nodes, too_deep};
use super::switches::Switches;

pub const FORMAT: GraphFormat = GraphFormat {
    name: "gml",
    title: "GML",
    keys: &[],
    about: "nested lists of nodes and edges",
    reader: Reader::Marked { is_marked: is_gml, read: |source, _, notices| read(source, notices) },
};

/// Brackets, words and quoted strings (with their quotes), each with its line.
fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut rest = text;
    let mut line = 1;
    std::iter::from_fn(move || {
        loop {
            let length = match rest.chars().next()? {
                '[' | ']' => 1,
                '#' => rest.find('\n').unwrap_or(rest.len()),
                '"' => rest[1..].find('"').map_or(rest.len(), |close| close + 2),
                space if space.is_whitespace() => rest.len() - rest.trim_start().len(),
                _ => rest
                    .find(|letter: char| {
                        letter.is_whitespace() || matches!(letter, '[' | ']' | '"')
                    })
                    .unwrap_or(rest.len()),
            };
            let token = &rest[..length];
            let start = line;
            rest = &rest[length..];
            line += token.matches('\n').count();
            if !token.starts_with(|letter: char| letter == '#' || letter.is_whitespace()) {
                return Some((start, token));
            }
        }
    })
}

fn is_gml(source: &Source) -> bool {
    let opening: Vec<&str> = tokens(&source.text).map(|(_, token)| token).take(100).collect();
    opening.windows(2).any(|pair| matches!(pair, [key, "["] if key.eq_ignore_ascii_case("graph")))
}

/// The values of a node or an edge that the reader uses.
#[derive(Default)]
struct Item<'a> {
    line: usize,
    id: Option<&'a str>,
    label: Option<&'a str>,
    source: Option<&'a str>,
    target: Option<&'a str>,
    weight: Option<f64>,
}

fn read(source: &Source, notices: &mut Notices) -> Result<GraphFile> {
    let mut file = GraphFile::default();
    let mut nodes = Nodes::default();
    let mut edges = Vec::new();
    let mut open_lists = Vec::<(usize, String)>::new();
    let mut item = Item::default();
    let mut graphs = 0;
    let mut switches = Switches::default();
    let mut tokens = tokens(&source.text);
    while let Some((line, key)) = tokens.next() {
        let in_graph = open_lists.first().is_some_and(|(_, list)| list == "graph");
        let depth = if in_graph { open_lists.len() } else { 0 };
        if key == "]" {
            let (_, list) = open_lists
                .pop()
                .ok_or_else(|| source.error_at(line, "this `]` closes nothing; remove it"))?;
            match (depth, list.as_str()) {
                (2, "node") => {
                    let id = item.id.or(item.label).ok_or_else(|| {
                        source.error_at(item.line, "this node has no id; give it one")
                    })?;
                    nodes.declare(source, item.line, id)?;
                }
                (2, "edge") => edges.push(std::mem::take(&mut item)),
                _ => {}
            }
            continue;
        }
        let value = tokens
            .next()
            .map(|(_, value)| value)
            .filter(|&value| value != "]" && !key.starts_with(['[', '"']));
        let value = value.ok_or_else(|| {
            source.error_at(
                line,
                format!(
                    "{} is not a key followed by a value; check the quotes and brackets",
                    quoted(key)
                ),
            )
        })?;
        let (written_key, key) = (key, key.to_lowercase());
        if value == "[" {
            if open_lists.len() == MAX_DEPTH {
                return Err(too_deep(source, line));
            }
            graphs += usize::from(open_lists.is_empty() && key == "graph");
            if graphs > 1 {
                return Err(
                    source.error_at(line, "a second graph starts here; keep one graph in a file")
                );
            }
            if depth == 1 {
                item = Item { line, ..Item::default() };
            }
            open_lists.push((line, key));
            continue;
        }
        let value = value.trim_matches('"');
        let is_in_edge = open_lists.last().is_some_and(|(_, list)| list == "edge");
        match (depth, key.as_str()) {
            (1, "directed") => file.directed = Some(value == "1"),
            (2, "id") => item.id = Some(value),
            (2, "label") => item.label = Some(value),
            (2, "source") => item.source = Some(value),
            (2, "target") => item.target = Some(value),
            (2, "weight") => item.weight = plain_number(value),
            (2, "value") => item.weight = item.weight.or(plain_number(value)),
            (2, _) if is_in_edge => switches.see_attribute(line, written_key, value),
            _ => {}
        }
    }
    if let Some((line, list)) = open_lists.pop() {
        return Err(source.error_at(
            line,
            format!(
                "the list {} is never closed; the file is cut short, so fetch it again",
                quoted(&list)
            ),
        ));
    }
    for edge in edges {
        let [from, to] =
            [edge.source, edge.target].map(|end| nodes.declared(source, edge.line, end));
        file.push(source, edge.line, [from?, to?], edge.weight)?;
    }
    switches.warn(source, "link", notices);
    file.names = nodes.names;
    Ok(file)
}
