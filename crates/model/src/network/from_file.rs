//! Turns the records of a graph file into a simple graph.

use std::collections::HashSet;

use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::counted;
use gradtrack_base::text::Source;
use gradtrack_input::graph::GraphFile;

use super::Graph;

/// The graph that `file` describes, with notes on what had to be dropped or merged.
///
/// `is_given` says that the file's values are the mixing weights. That decides the direction of a
/// matrix's links: in a mixing matrix row i hears from column j, but in an adjacency matrix row i
/// sends to column j.
pub fn graph_of(
    source: &Source,
    file: &GraphFile,
    directed: bool,
    is_given: bool,
    notices: &mut Notices,
) -> Graph {
    let entries = file.entries.iter().filter(|entry| !is_given || entry.weight != Some(0.0));
    let pairs = entries.map(|entry| [entry.from as usize, entry.to as usize]);
    let pairs =
        pairs.map(|[from, to]| if is_given && file.is_matrix { [to, from] } else { [from, to] });
    let graph = Graph::new(file.names.len(), pairs.clone(), directed);

    let loops = pairs.clone().filter(|[from, to]| from == to).count();
    let one_way = if file.is_matrix && !directed {
        2 * graph.links.len() - Graph::new(graph.agents, pairs.clone(), true).links.len()
    } else {
        0
    };
    let needed = if file.is_matrix && !directed {
        2 * graph.links.len() - one_way
    } else {
        graph.links.len()
    };
    let repeats = pairs.count() - loops - needed;
    if loops > 0 && !is_given {
        source.note(notices, format!("dropped {}", counted(loops, "self-loop")));
    }
    if repeats > 0 {
        source.note(
            notices,
            format!("merged {} (parallel or reversed)", counted(repeats, "repeated edge")),
        );
    }
    if one_way > 0 {
        source.note(
            notices,
            format!(
                "{} given one way only and used both ways; `directed = true` keeps the direction",
                counted(one_way, "link")
            ),
        );
    }
    if directed && file.is_matrix {
        source.note(notices, direction_of_entries(is_given));
        if !is_given && is_one_way_mixing(file) {
            let warning = "it looks like mixing weights, in which entry (i, j) means that j sends \
                           to i, but it was read in reverse, as i sends to j; set `weights = \
                           \"given\"`, or write 1 for each link, and transpose the matrix if j is \
                           to send to i";
            source.warn(notices, warning);
        }
    }
    if !is_given {
        remark_on_unused_values(source, file, &graph, notices);
    }
    graph
}

/// Says which way the arrows of a directed matrix were read, and what would reverse them.
fn direction_of_entries(is_given: bool) -> &'static str {
    if is_given {
        "entry (i, j) is the weight that i gives to j, so j sends to i (other `weights` read it as \
         i sends to j; transpose the matrix to reverse the arrows)"
    } else {
        "entry (i, j) means that i sends to j (`weights = \"given\"` reads it as j sends to i; \
         transpose the matrix to reverse the arrows)"
    }
}

/// Whether a matrix has a diagonal and sums to 1, as mixing weights do, and has a link that goes
/// only one way, so that the direction of its arrows matters.
fn is_one_way_mixing(file: &GraphFile) -> bool {
    let mut sums = vec![[0.0; 2]; file.names.len()];
    for entry in &file.entries {
        let weight = entry.weight.unwrap_or(1.0);
        sums[entry.from as usize][0] += weight;
        sums[entry.to as usize][1] += weight;
    }
    let sums_to_1 = |axis: usize| sums.iter().all(|sums| (sums[axis] - 1.0).abs() < 0.05);
    let has_diagonal = file.entries.iter().any(|entry| entry.from == entry.to);
    if !has_diagonal || !(sums_to_1(0) || sums_to_1(1)) {
        return false;
    }
    let arrows: HashSet<_> = file.entries.iter().map(|entry| [entry.from, entry.to]).collect();
    arrows.iter().any(|&[from, to]| !arrows.contains(&[to, from]))
}

/// Tells the user when a file's values are used only to mark links, since some of those values may
/// have been meant to say that there is no link.
fn remark_on_unused_values(
    source: &Source,
    file: &GraphFile,
    graph: &Graph,
    notices: &mut Notices,
) {
    if file.entries.iter().any(|entry| entry.weight.is_some_and(|weight| weight != 1.0)) {
        source
            .note(notices, "its values only mark links; `weights = \"given\"` would mix with them");
    }
    let on_links = || file.entries.iter().filter(|entry| entry.from != entry.to);
    let first = on_links().next().and_then(|entry| entry.weight);
    let all_pairs =
        graph.agents * graph.agents.saturating_sub(1) / if graph.directed { 1 } else { 2 };
    if let Some(entry) = on_links().find(|entry| entry.weight == Some(0.0)) {
        let warning = format!(
            "the edge on {} has the value 0{}, and counts as a link; remove it if it is none",
            source.place(entry.line as usize),
            file.weights_name.as_ref().map(|name| format!(" in {name}")).unwrap_or_default()
        );
        source.warn(notices, warning);
    } else if graph.agents > 3
        && graph.links.len() == all_pairs
        && on_links().any(|entry| entry.weight != first)
    {
        let warning = "every pair of nodes has a value, so the graph is complete; if these are \
                       distances, or some value stands for no link, write 0 there";
        source.warn(notices, warning);
    }
}
