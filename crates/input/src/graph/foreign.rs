//! Formats of networks that are not read, but whose rows could pass for edges.

use gradtrack_base::error::Result;
use gradtrack_base::text::Source;

const THEN: &str = "and save it with `networkx.write_graphml`";

/// Refuses a file in one of these formats. The error names the format, and says how to convert the
/// file.
pub fn refuse_foreign(source: &Source) -> Result<()> {
    let content =
        source.lines().filter(|(_, text)| !text.starts_with(['#', '%']) && !text.starts_with("//"));
    let opening: Vec<(usize, String)> = content
        .take(100)
        .map(|(line, text)| (line, text.chars().take(200).collect::<String>().to_lowercase()))
        .collect();
    for (place, (line, text)) in opening.iter().enumerate() {
        let words: Vec<&str> = text.split_whitespace().collect();
        let next = opening.get(place + 1).map_or("", |(_, next)| next);
        let opens = text.contains('{') || next.starts_with('{');
        let has_keys = text.contains(':') || next.contains(':');
        let cause = match words[..] {
            ["graph" | "digraph" | "strict" | "graph{" | "digraph{", ..] if opens && place < 10 => {
                format!("Graphviz's DOT; load it with `networkx.nx_pydot.read_dot`, {THEN}")
            }
            ["*vertices" | "*edges" | "*arcs" | "*network", ..] => {
                format!("Pajek's format; load it with `networkx.read_pajek`, {THEN}")
            }
            ["p", kind, nodes, _]
                if kind.parse::<f64>().is_err() && nodes.parse::<u64>().is_ok() =>
            {
                "DIMACS; keep its edges with `grep '^[ea] ' FILE | cut -c 3-`".into()
            }
            _ if ["node_coord_section", "edge_weight_section"].contains(&text.as_str()) => {
                "TSPLIB; keep only the rows of numbers below this line".into()
            }
            ["dl", ..] if place == 0 && (text.contains('=') || next.contains('=')) => {
                "UCINET's DL; keep only the rows of numbers".into()
            }
            _ if place == 0 && text.trim_start_matches('[').starts_with('{') && has_keys => {
                format!("JSON or a Python dict; make a graph of it in networkx, {THEN}")
            }
            _ => continue,
        };
        return Err(source.error_at(*line, format!("gradtrack does not read {cause}")));
    }
    Ok(())
}
