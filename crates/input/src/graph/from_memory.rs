//! A network that was given as a graph or a matrix.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::counted;
use gradtrack_base::text::Source;

use super::from_array::read_matrix;
use super::graph_file::{GraphFile, MAX_AGENTS, too_many_nodes};
use crate::config::Setting;
use crate::given::{Given, Givens, find};

/// Reads the graph or matrix in memory that `setting` names.
pub fn read_given_graph(
    givens: &Givens,
    setting: &Setting,
    notices: &mut Notices,
) -> Result<(Source, GraphFile)> {
    let instead = "use `kind = \"file\"` or `kind = \"edges\"`";
    let (source, file) = match find(givens, setting, "row", instead)? {
        (source, Given::Matrix(array)) => {
            let file = read_matrix(&source, array, notices)?;
            source
                .describe(notices, format!("a matrix, {}", counted(file.entries.len(), "nonzero")));
            (source, file)
        }
        (source, Given::Graph { nodes, edges, directed }) => {
            let source = Source::counted_from_0(&source.name, "edge");
            if nodes.len() > MAX_AGENTS {
                return Err(too_many_nodes(&source, 1));
            }
            let directed = Some(*directed);
            let mut file = GraphFile { names: nodes.clone(), directed, ..GraphFile::default() };
            for (line, &(from, to, weight)) in (1..).zip(edges) {
                file.push(&source, line, [from, to], weight)?;
            }
            source.describe(notices, format!("a graph of {}", counted(nodes.len(), "node")));
            (source, file)
        }
        (source, Given::Data(..)) => return Err(source.error("this is a data set; give a graph")),
    };
    if file.names.is_empty() {
        return Err(source.error("it has no nodes; add some"));
    }
    Ok((source, file))
}
