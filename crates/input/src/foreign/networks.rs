//! Foreign formats of networks that have a mark of their own.

use gradtrack_base::text::Source;

use super::finding::{Finding, Verdict, is_json, octave_text, opening_of};
use super::numbered::{metis, trivial_graph};

/// The foreign format that a file of a network is in, if any.
pub fn foreign_network(source: &Source) -> Option<Finding> {
    let opening = opening_of(source);
    octave_text(source)
        .or_else(|| (0..opening.len()).find_map(|place| marked(&opening, place)))
        .or_else(|| metis(source))
        .or_else(|| trivial_graph(source))
}

/// The format that the line at `place` in the file's `opening` is a mark of.
fn marked(opening: &[(usize, String)], place: usize) -> Option<Finding> {
    let (line, text) = &opening[place];
    let next = opening.get(place + 1).map_or("", |(_, next)| next);
    let found = |name, conversion: &str| Finding::new(*line, name, conversion);
    // Attributes are left behind, since GraphML cannot hold all that these readers give.
    let by_networkx = |name, reader: &str| {
        let conversion = format!(
            "convert it: `G = networkx.{reader}(FILE); H = type(G)(); H.add_nodes_from(G); \
             H.add_edges_from(G.edges()); networkx.write_graphml(H, 'network.graphml')`"
        );
        found(name, &conversion)
    };
    let by_awk = |name, program: &str| {
        found(name, &format!("keep its links: `awk '{program}' FILE > edges.txt`"))
    };
    // networkx writes the attributes of an edge in braces too, and a node may be called `graph`.
    let is_edge = text.ends_with("{}") || text.contains("{'");
    let opens = (text.contains('{') && !is_edge) || next.starts_with('{');
    let words: Vec<&str> = text.split_whitespace().collect();
    Some(match words[..] {
        ["graph" | "digraph" | "strict" | "graph{" | "digraph{", ..] if opens && place < 10 => {
            by_networkx("Graphviz's DOT", "nx_pydot.read_dot")
        }
        ["*vertices", ..] if !next.starts_with('*') => by_networkx("Pajek's format", "read_pajek"),
        // Without a list of vertices, networkx cannot read the file.
        ["*vertices" | "*edges" | "*arcs", ..] => {
            by_awk("Pajek's format", "NF && !/^[*%]/{print $1, $2}")
        }
        _ if text.contains("<gexf") => by_networkx("GEXF", "read_gexf"),
        ["leda.graph"] => by_networkx("LEDA's format", "read_leda"),
        _ if text.starts_with(">>graph6<<") => by_networkx("graph6", "read_graph6"),
        _ if text.starts_with(">>sparse6<<") => by_networkx("sparse6", "read_sparse6"),
        ["p", kind, _, _] if kind.parse::<f64>().is_err() && is_dimacs(opening, place) => {
            by_awk("DIMACS", "/^[ea] /{print $2, $3}")
        }
        ["33d32945", ..] => by_awk("SteinLib's STP", "/^[EA] /{print $2, $3}"),
        // The eleventh column of a branch says whether it is in service.
        ["mpc.bus" | "mpc.bus=[" | "mpc.gen", ..] | ["function", "mpc" | "[basemva,", ..] => {
            by_awk(
                "a MATPOWER case",
                r"/\];/{b=0} b && $1+0 && $11+0{print $1+0, $2+0} /branch *= *\[/{b=1}",
            )
        }
        ["bus", "data", "follows", ..] => by_awk(
            "the IEEE Common Data Format",
            "/^-999/{b=0} b{print $1, $2} /^BRANCH DATA/{b=1}",
        ),
        _ if text.starts_with("nodedef>") => {
            by_awk("GDF", r#"BEGIN{FS=OFS=","} e{print $1, $2} /^edgedef>/{e=1}"#)
                .with(Verdict::MayPass)
        }
        ["*node" | "*tie", "data"] => {
            by_awk("NetDraw's VNA", r"/^\*/{e=/[Tt]ie data/; getline; next} e{print $1, $2}")
                .with(Verdict::MayPass)
        }
        ["<number", "of", "zones>" | "nodes>", ..] => {
            by_awk("TNTP", "$1+0{print $1, $2}").with(Verdict::MayPass)
        }
        ["?sndlib", ..] => by_awk("SNDlib's format", r"/^\)/{e=0} e{print $3, $4} /^LINKS/{e=1}"),
        ["node_coord_section" | "edge_weight_section"] => found(
            "TSPLIB",
            "keep its rows of numbers: `awk '/^ *[A-Z]/{r=/NODE_COORD_S|EDGE_WEIGHT_S/; next} r' \
             FILE > rows.txt`",
        ),
        ["dl", ..] if place == 0 && (text.contains('=') || next.contains('=')) => found(
            "UCINET's DL",
            "keep its rows: `awk 'r; tolower($0)~/data *:/{r=1}' FILE > rows.txt`",
        ),
        _ if place == 0 && is_json(opening) => found(
            "JSON or a Python dict",
            "make a graph of it, as with `G = networkx.node_link_graph(json.load(open(FILE)))`, \
             and save that: `networkx.write_graphml(G, 'network.graphml')`",
        ),
        _ => return None,
    })
}

/// Whether the line at `place` is a DIMACS file's statement of its sizes. Only comments may lie
/// above it, and every other line is a letter with a node's number, as the edge `e 1 2` is.
fn is_dimacs(opening: &[(usize, String)], place: usize) -> bool {
    let is_whole = |word: &str| word.parse::<u64>().is_ok();
    let fits = |(other, (_, text)): (usize, &(usize, String))| match text
        .split_whitespace()
        .collect::<Vec<_>>()[..]
    {
        ["p", _, nodes, edges] if other == place => is_whole(nodes) && is_whole(edges),
        ["a" | "d" | "e" | "n" | "v" | "x", node, ..] => other > place && is_whole(node),
        _ => text.starts_with('c'),
    };
    let has_records = opening[place + 1..].iter().any(|(_, text)| !text.starts_with('c'));
    has_records && opening.iter().enumerate().all(fits)
}
