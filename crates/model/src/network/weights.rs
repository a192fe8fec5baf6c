//! The rules that turn a graph into mixing weights.

use gradtrack_base::notices::Notices;
use gradtrack_numeric::linear::Sparse;

use super::{Graph, Spectrum, fastest};

/// A way to choose the weight of each link from the graph alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    Metropolis,
    LazyMetropolis,
    LocalDegree,
    MaxDegree,
    BestConstant,
    Fastest,
    /// Equal shares by in-degree and out-degree, for directed graphs.
    Uniform,
}

/// The mixing weights of one graph. Entry (i, j) is the weight that agent i gives to what it hears
/// from agent j. The diagonal and every link have an entry.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    /// The weights for pulling, whose rows sum to 1.
    pub row_stochastic: Sparse,
    /// The weights for pushing, whose columns sum to 1. It is `None` if the columns of
    /// `row_stochastic` sum to 1 too.
    pub column_stochastic: Option<Sparse>,
}

impl Weights {
    pub fn by_rule(graph: &Graph, rule: Rule, notices: &mut Notices) -> Result<Self, String> {
        let degrees = graph.degrees();
        let larger_degree = || graph.pairs().map(|[i, j]| degrees[i].max(degrees[j]) as f64);
        let metropolis = || larger_degree().map(|degree| 1.0 / (1.0 + degree));
        let on_links = match rule {
            Rule::Uniform => {
                let pulling = Self::by_degree(graph, Sums::Rows);
                let pushing = Self::by_degree(graph, Sums::Columns);
                return Ok(Self::directed(pulling, pushing));
            }
            _ if graph.links.is_empty() => Vec::new(),
            Rule::Metropolis => metropolis().collect(),
            Rule::LazyMetropolis => metropolis().map(|weight| weight / 2.0).collect(),
            Rule::LocalDegree => larger_degree().map(f64::recip).collect(),
            Rule::MaxDegree => vec![larger_degree().fold(1.0, f64::max).recip(); graph.links.len()],
            Rule::BestConstant => {
                // With this c, I − cL has no negative eigenvalue, and its spectrum gives that of
                // the Laplacian L.
                let c = 0.5 / larger_degree().fold(1.0, f64::max);
                let spectrum = Spectrum::of(
                    &Self::symmetric(graph, &vec![c; graph.links.len()]).row_stochastic,
                );
                vec![2.0 * c / (2.0 - spectrum.second - spectrum.least); graph.links.len()]
            }
            Rule::Fastest => fastest::link_weights(graph, metropolis().collect(), notices)?,
        };
        Ok(Self::symmetric(graph, &on_links))
    }

    /// Symmetric weights from one weight for each link. The diagonal brings each row's sum to 1.
    pub fn symmetric(graph: &Graph, on_links: &[f64]) -> Self {
        let both_ways = graph
            .links
            .iter()
            .zip(on_links)
            .flat_map(|(&[i, j], &weight)| [(i, j, weight), (j, i, weight)]);
        Self {
            row_stochastic: with_diagonal(graph.agents, both_ways.collect(), Sums::Rows),
            column_stochastic: None,
        }
    }

    pub fn directed(row_stochastic: Sparse, column_stochastic: Sparse) -> Self {
        let differ = row_stochastic
            .values
            .iter()
            .zip(&column_stochastic.values)
            .any(|(pulling, pushing)| (pulling - pushing).abs() > 1e-15);
        Self { row_stochastic, column_stochastic: differ.then_some(column_stochastic) }
    }

    #[inline]
    pub fn for_pushing(&self) -> &Sparse {
        self.column_stochastic.as_ref().unwrap_or(&self.row_stochastic)
    }

    /// The same weights in a larger network of `agents` agents, in which agent i has the number
    /// `places[i]`. The other agents keep their values when they mix.
    pub fn placed(&self, places: &[usize], agents: usize) -> Self {
        let place = |matrix: &Sparse, sums| {
            let on_links = matrix.entries().filter(|(i, j, _)| i != j);
            let moved = on_links.map(|(i, j, weight)| (places[i] as u32, places[j] as u32, weight));
            with_diagonal(agents, moved.collect(), sums)
        };
        Self {
            row_stochastic: place(&self.row_stochastic, Sums::Rows),
            column_stochastic: self
                .column_stochastic
                .as_ref()
                .map(|matrix| place(matrix, Sums::Columns)),
        }
    }

    /// Weights in equal shares. They go by in-degree if the rows are to sum to 1, and by out-degree
    /// if the columns are.
    pub fn by_degree(graph: &Graph, sums: Sums) -> Sparse {
        let degrees = match sums {
            Sums::Rows => graph.in_degrees(),
            Sums::Columns => graph.out_degrees(),
        };
        let share = |&[from, to]: &[u32; 2]| {
            let sharer = if sums == Sums::Rows { to } else { from };
            (to, from, 1.0 / (1.0 + degrees[sharer as usize] as f64))
        };
        with_diagonal(graph.agents, graph.links.iter().map(share).collect(), sums)
    }
}

/// Whether it is the rows or the columns of a matrix that sum to 1.
#[derive(Clone, Copy, PartialEq)]
pub enum Sums {
    Rows,
    Columns,
}

/// Adds a diagonal to the off-diagonal `entries`, so that each row, or each column, sums to 1.
pub fn with_diagonal(agents: usize, mut entries: Vec<(u32, u32, f64)>, sums: Sums) -> Sparse {
    let mut given_away = vec![0.0; agents];
    for &(row, column, weight) in &entries {
        given_away[if sums == Sums::Rows { row } else { column } as usize] += weight;
    }
    // Without an exact reservation, the vector would double its capacity.
    entries.reserve_exact(agents);
    entries.extend((0..).zip(given_away).map(|(agent, given)| (agent, agent, 1.0 - given)));
    Sparse::from_entries(agents, entries)
}
