//! Foreign formats of networks that have no mark, and are known by how their numbers agree.

use std::collections::HashSet;

use gradtrack_base::text::Source;
use xxhash_rust::xxh3::xxh3_64;

use super::finding::Finding;

/// The most nodes that are looked through, which bounds the time that a plain edge list loses here.
const MOST_NODES: usize = 1_000_000;

/// Recognises the format of METIS and Chaco. Its first line counts the nodes and the edges, and may
/// give a code that says which weights there are. Then line i lists the neighbours of node i.
pub fn metis(source: &Source) -> Option<Finding> {
    let mut lines = (1..).zip(source.text.lines()).filter(|(_, text)| !text.starts_with('%'));
    let (line, first) = lines.find(|(_, text)| !text.trim().is_empty())?;
    let counts = first.split_whitespace().take(5).map(|word| word.parse().ok());
    let (nodes, edges, code, node_weights) = match counts.collect::<Option<Vec<usize>>>()?[..] {
        [nodes, edges] => (nodes, edges, 0, 1),
        [nodes, edges, code] => (nodes, edges, code, 1),
        [nodes, edges, code, node_weights @ ..100] => (nodes, edges, code, node_weights),
        _ => return None,
    };
    // A triangle is the same graph whether it is read as METIS or as edges.
    if !(3..=MOST_NODES).contains(&nodes)
        || [nodes, edges, code] == [3, 3, 0]
        || ![0, 1, 10, 11, 100, 101, 110, 111].contains(&code)
    {
        return None;
    }
    let (skipped, stride) = (code / 100 + code / 10 % 10 * node_weights, 1 + code % 10);
    // Each link is listed at both its ends, so its two marks cancel.
    let (mut ends, mut marks) = (0, 0);
    for (node, (_, text)) in (1..).zip(lines) {
        for word in text.split_whitespace().skip(skipped).step_by(stride) {
            let other = word.parse().ok().filter(|other| (1..=nodes).contains(other))?;
            if other == node || node > nodes {
                return None;
            }
            marks ^=
                xxh3_64([node.min(other), node.max(other)].map(usize::to_le_bytes).as_flattened());
            ends += 1;
        }
    }
    let conversion = format!(
        "keep its links: `awk '/^%/{{next}} n++{{for(i={}; i<=NF; i+={stride}) print n-1, $i}}' \
         FILE > edges.txt`",
        skipped + 1
    );
    (ends > 0 && ends / 2 == edges && marks == 0)
        .then(|| Finding::new(line, "the format of METIS", conversion))
}

/// Recognises the Trivial Graph Format, in which a line that is only `#` parts a list of nodes and
/// their labels from the edges among them.
pub fn trivial_graph(source: &Source) -> Option<Finding> {
    source.text.find('#')?;
    let mut lines = source.lines();
    let (mut nodes, mut labels) = (HashSet::new(), Vec::new());
    let line = loop {
        let (line, text) = lines.next().filter(|_| nodes.len() < MOST_NODES)?;
        let mut words = text.split_whitespace();
        match words.next()? {
            "#" if text == "#" => break line,
            node if node.starts_with('#') || !nodes.insert(node) => return None,
            node => labels.extend(words.next().filter(|&label| label != node)),
        }
    };
    let is_edge = |(_, text): (usize, &str)| {
        text.split_whitespace().take(2).filter(|end| nodes.contains(end)).count() == 2
    };
    let mut below = lines.take(1000).peekable();
    let conversion = "keep its links: `awk 'e{print $1, $2} /^#/{e=1}' FILE > edges.txt`";
    // If the labels are nodes too, the lines above the `#` are more likely to be edges.
    let are_edges = labels.iter().any(|label| nodes.contains(label));
    (below.peek().is_some() && below.all(is_edge) && !are_edges)
        .then(|| Finding::new(line, "the Trivial Graph Format (TGF)", conversion))
}
