//! The rules that turn a graph into mixing weights.

use gradtrack_base::notices::Notices;
use gradtrack_numeric::linear::Sparse;

use super::{Graph, Spectrum, fastest};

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

/// Entry (i, j) is the weight that agent i gives to what it hears from agent j. The diagonal and
/// every link have an entry.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    pub row_stochastic: Sparse,
    /// `None` if `row_stochastic` is column-stochastic too.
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
                // I − cL with this c has no negative eigenvalue, and gives the Laplacian's.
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

    /// From one weight for each link; the diagonal takes the rest.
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
            .any(|(a, b)| (a - b).abs() > 1e-15);
        Self { row_stochastic, column_stochastic: differ.then_some(column_stochastic) }
    }

    /// Among so many `agents`, where its own have these `places`. The others keep their values.
    pub fn placed(&self, places: &[usize], agents: usize) -> Self {
        let place = |matrix: &Sparse, sums| {
            let on_links = matrix.entries().filter(|(i, j, _)| i != j);
            let moved = on_links.map(|(i, j, weight)| (places[i] as u32, places[j] as u32, weight));
            with_diagonal(agents, moved.collect(), sums)
        };
        Self {
            row_stochastic: place(&self.row_stochastic, Sums::Rows),
            column_stochastic: self.column_stochastic.as_ref().map(|own| place(own, Sums::Columns)),
        }
    }

    /// Equal shares: by in-degree for rows that sum to 1, and by out-degree for columns.
    pub fn by_degree(graph: &Graph, sums: Sums) -> Sparse {
        let end = match sums {
            Sums::Rows => 1,
            Sums::Columns => 0,
        };
        let degrees = graph.degrees_at(end);
        let share = |link: &[u32; 2]| {
            let [from, to] = *link;
            (to, from, 1.0 / (1.0 + degrees[link[end] as usize] as f64))
        };
        with_diagonal(graph.agents, graph.links.iter().map(share).collect(), sums)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sums {
    Rows,
    Columns,
}

/// Completes off-diagonal entries so that each row, or each column, sums to 1.
pub fn with_diagonal(agents: usize, mut entries: Vec<(u32, u32, f64)>, sums: Sums) -> Sparse {
    let mut given_away = vec![0.0; agents];
    for &(row, column, weight) in &entries {
        given_away[if sums == Sums::Rows { row } else { column } as usize] += weight;
    }
    // Left to itself, the vector would double.
    entries.reserve_exact(agents);
    entries.extend((0..).zip(given_away).map(|(agent, given)| (agent, agent, 1.0 - given)));
    Sparse::from_entries(agents, entries)
}
