//! GraphML, with or without its namespace.

use std::collections::{BTreeSet, HashMap};

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{plain, quoted, some_of};
use gradtrack_base::text::{Source, plain_number};
use roxmltree::{Document, Node, ParsingOptions};

use super::format::{GraphFormat, Reader};
use super::graph_file::{GraphFile, MAX_DEPTH, Nodes, too_deep};
use super::switches::Switches;
use crate::config::{Setting, canonical};

pub const FORMAT: GraphFormat = GraphFormat {
    name: "graphml",
    title: "GraphML",
    keys: &["weight_key"],
    about: "XML, with or without its namespace",
    reader: Reader::Marked { is_marked: is_xml, read },
};

fn is_xml(source: &Source) -> bool {
    let text = source.text.trim_start();
    let has_markup = || text.starts_with("<?") || text.contains("<graphml") || text.contains("</");
    text.starts_with('<') && has_markup()
}

fn read(source: &Source, table: &Setting, notices: &mut Notices) -> Result<GraphFile> {
    check_nesting(source)?;
    // XML forbids anything before its declaration, but editors leave blank lines there.
    let text = source.text.trim_start();
    let skipped = source.text.len() - text.len();
    let document = Document::parse_with_options(
        text,
        ParsingOptions { allow_dtd: true, ..ParsingOptions::default() },
    )
    .map_err(|cause| {
        let line = source.line_of(skipped) + cause.pos().row as usize - 1;
        source.error_at(
            line,
            format!(
                "the XML is malformed: {}; mend it, or export the graph again",
                plain(&cause.to_string())
            ),
        )
    })?;
    let line_of = |node: Node| source.line_of(skipped + node.range().start);
    let named = |name: &'static str| move |node: &Node| node.tag_name().name() == name;

    let root = document.root_element();
    if !named("graphml")(&root) {
        return Err(source.error_at(
            line_of(root),
            format!(
                "this XML holds {}, not `graphml`; export the graph as GraphML",
                quoted(root.tag_name().name())
            ),
        ));
    }
    let mut graphs = root.children().filter(named("graph"));
    let graph = graphs.next().ok_or_else(|| {
        source.error_at(line_of(root), "there is no `graph` element; export the graph again")
    })?;
    if let Some(other) = graphs.next().or_else(|| graph.descendants().find(named("hyperedge"))) {
        return Err(source.error_at(
            line_of(other),
            "a second graph or a hyperedge starts here; keep one graph of plain edges in a file",
        ));
    }
    let weight_keys = weight_keys(source, root.children().filter(named("key")), table, notices)?;
    let number_in = |node: Node| plain_number(node.text()?.trim());
    let defaults = weight_keys.iter().filter_map(|key| key.children().find(named("default")));
    let default_weight = defaults.filter_map(number_in).next();

    let mut nodes = Nodes::default();
    for node in graph.descendants().filter(named("node")) {
        let id = node
            .attribute("id")
            .ok_or_else(|| source.error_at(line_of(node), "this node has no id; give it one"))?;
        nodes.declare(source, line_of(node), id)?;
    }
    let directed_by_default =
        graph.attribute("edgedefault").is_some_and(|kind| kind.eq_ignore_ascii_case("directed"));
    let is_directed = |edge: Node| {
        edge.attribute("directed").map_or(directed_by_default, |flag| matches!(flag, "true" | "1"))
    };
    let edges = || graph.descendants().filter(named("edge"));
    let any_directed = edges().any(is_directed);
    let mut file = GraphFile { directed: Some(any_directed), ..GraphFile::default() };
    let keys = root.children().filter(named("key"));
    let key_names: HashMap<_, _> =
        keys.filter_map(|key| key.attribute("id").zip(key.attribute("attr.name"))).collect();
    let mut switches = Switches::default();
    for edge in edges() {
        let line = line_of(edge);
        for data in edge.children().filter(named("data")) {
            let key = data.attribute("key").unwrap_or_default();
            let value = data.text().unwrap_or_default().trim();
            switches.see_attribute(line, key_names.get(key).unwrap_or(&key), value);
        }
        let from = nodes.declared(source, line, edge.attribute("source"))?;
        let to = nodes.declared(source, line, edge.attribute("target"))?;
        let is_weight = |data: &Node| {
            weight_keys.iter().any(|key| data.attribute("key") == key.attribute("id"))
        };
        let data = edge.children().filter(named("data")).find(is_weight);
        let weight = data.map_or(default_weight, number_in);
        file.push(source, line, [from, to], weight)?;
        if any_directed && !is_directed(edge) {
            file.push(source, line, [to, from], weight)?;
        }
    }
    if let Some(id) = weight_keys.first().and_then(|key| key.attribute("id"))
        && file.has_zero_weight()
    {
        let name = key_names.get(id).unwrap_or(&id);
        switches.forget_attribute(name);
        file.weights_name = Some(quoted(name));
    }
    switches.warn(source, "link", notices);
    file.names = nodes.names;
    Ok(file)
}

/// The keys that hold the weights. There may be two, since networkx declares one for whole numbers
/// and one for the rest.
fn weight_keys<'a, 'x>(
    source: &Source,
    keys: impl Iterator<Item = Node<'a, 'x>>,
    table: &Setting,
    notices: &mut Notices,
) -> Result<Vec<Node<'a, 'x>>> {
    let keys: Vec<Node> =
        keys.filter(|key| matches!(key.attribute("for"), None | Some("edge" | "all"))).collect();
    let name_of =
        |key: &Node<'a, 'x>| key.attribute("attr.name").or(key.attribute("id")).unwrap_or_default();
    let called = |name: &str| {
        keys.iter()
            .filter(|key| name_of(key).eq_ignore_ascii_case(name))
            .copied()
            .collect::<Vec<_>>()
    };
    let is_numeric = |key: &&Node| {
        matches!(key.attribute("attr.type"), Some("int" | "long" | "float" | "double"))
    };
    let numeric: BTreeSet<&str> = keys.iter().filter(is_numeric).map(name_of).collect();
    let listed = || some_of(numeric.iter().map(|name| quoted(name)), 10);
    let rule = table.get("weights").and_then(|rule| rule.text().ok());
    let are_used = rule.is_some_and(|rule| canonical(&rule) == "given");
    let name = match (table.get("weight_key"), numeric.first()) {
        (Some(stated), _) if called(&stated.text()?).is_empty() => {
            let known = if numeric.is_empty() { "none".into() } else { listed() };
            return Err(stated.refuse(format!(
                "the edges of {} have no such key; those with numbers are: {known}",
                source.name
            )));
        }
        (Some(stated), _) => stated.text()?,
        _ if !are_used || !called("weight").is_empty() => "weight".into(),
        (None, Some(_)) if numeric.len() > 1 => {
            let cause = format!(
                "its edges have numbers under {}; name the weights' with `weight_key`",
                listed()
            );
            return Err(source.error(cause));
        }
        (None, only) => only.copied().unwrap_or("weight").into(),
    };
    let chosen = called(&name);
    if !chosen.is_empty() {
        source.note(notices, format!("the values are under the key {}", quoted(&name)));
    }
    Ok(chosen)
}

/// Refuses deep nesting before the parser runs, since the parser recurses. Entities are refused
/// too, since they could hide nesting or expand without bound.
fn check_nesting(source: &Source) -> Result<()> {
    let text = source.text.as_str();
    let mut position = 0;
    let mut depth = 0usize;
    while let Some(start) = text[position..].find('<').map(|found| position + found) {
        let tag = &text[start..];
        let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")]
            .into_iter()
            .find(|(open, _)| tag.starts_with(open));
        let length = if let Some((open, close)) = skipped {
            tag[open.len()..].find(close).map_or(tag.len(), |end| open.len() + end)
        } else if tag.starts_with("<!ENTITY") {
            return Err(source.error_at(
                source.line_of(start),
                "entity declarations are not read; export the graph again without them",
            ));
        } else if tag.starts_with("<!") {
            2
        } else {
            let end = tag_end(tag);
            if tag.starts_with("</") {
                depth = depth.saturating_sub(1);
            } else if !tag[..end].ends_with('/') {
                depth += 1;
            }
            end
        };
        if depth > MAX_DEPTH {
            return Err(too_deep(source, source.line_of(start)));
        }
        position = start + length;
    }
    Ok(())
}

/// The offset of the first `>` outside quotes, or the length of `tag` if there is none.
fn tag_end(tag: &str) -> usize {
    let mut quote = None;
    let closes = |byte: u8| {
        match quote {
            Some(open) if byte == open => quote = None,
            None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
            _ => {}
        }
        quote.is_none() && byte == b'>'
    };
    tag.bytes().position(closes).unwrap_or(tag.len())
}
