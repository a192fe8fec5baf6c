//! A graph together with its weights, checked to bring its agents to agree.

use super::{Graph, Spectrum, Weights};
use crate::linear::{Banded, Cyclic, Sparse, Tiled};

/// Which links carry messages in an iteration.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Links {
    /// The probability that a link fails.
    pub failure: f64,
    /// Whether only one link, drawn uniformly, is tried.
    pub gossip: bool,
}

impl Links {
    pub fn are_fixed(self) -> bool {
        self == Self::default()
    }
}

/// A connected graph with weights that bring its agents to agree.
#[derive(Debug)]
pub struct Network {
    pub graph: Graph,
    pub weights: Weights,
    pub links: Links,
    /// For undirected graphs; of the weights when every link works.
    pub spectrum: Option<Spectrum>,
    /// The row-stochastic weights and any others, where they are dense and never change.
    pub(super) tiled: [Option<Tiled>; 2],
    /// The same as bands, where links are fixed and rows are short.
    pub(super) banded: [Option<Banded>; 2],
    /// And as a ring.
    pub(super) cyclic: [Option<Cyclic>; 2],
}

impl Network {
    pub fn new(graph: Graph, weights: Weights, links: Links) -> Result<Self, String> {
        let spectrum = (!graph.directed).then(|| Spectrum::of(&weights.row_stochastic));
        let has_self_weight = |agent| weights.row_stochastic.at(agent, agent).abs() > 1e-12;
        if !graph.directed && graph.is_bipartite() && !(0..graph.agents).any(has_self_weight) {
            return Err(
                "these weights give σ = 1: the graph is bipartite and no agent keeps any of its \
                 own value, so the two sides swap for ever and never agree; use `weights = \
                 \"metropolis\"`"
                    .into(),
            );
        }
        if let Some(spectrum) = spectrum.filter(|spectrum| spectrum.sigma() > 1.0 - 1e-14) {
            return Err(format!(
                "these weights give σ = {:.6}, and agents agree only below 1; use `weights = \
                 \"metropolis\"`",
                spectrum.sigma()
            ));
        }
        if graph.directed && graph.agents > 1 && !(0..graph.agents).all(has_self_weight) {
            return Err(
                "on a directed graph every agent must keep some of its own value; make the \
                 diagonal positive"
                    .into(),
            );
        }
        if links.failure > 0.0
            && weights.row_stochastic.entries().any(|(i, j, weight)| i != j && weight < -1e-9)
        {
            return Err(
                "some of these weights are negative, so mixing can expand when links fail; use \
                 `weights = \"metropolis\"`"
                    .into(),
            );
        }
        let tile = |matrix: Option<&Sparse>| {
            let (matrix, n) = (matrix.filter(|_| links.are_fixed())?, graph.agents);
            let may_serve = Tiled::is_quicker(matrix.values.len(), [n, n], 1);
            may_serve.then(|| Tiled::from_fn(n, n, |row, column| matrix.at(row, column)))
        };
        let tiled = [Some(&weights.row_stochastic), weights.column_stochastic.as_ref()].map(tile);
        let pushing = weights.column_stochastic.as_ref().unwrap_or(&weights.row_stochastic);
        let fixed = [&weights.row_stochastic, pushing].map(|own| links.are_fixed().then_some(own));
        let banded = fixed.map(|matrix| Banded::of(matrix?));
        let cyclic = fixed.map(|matrix| Cyclic::of(matrix?));
        Ok(Self { graph, weights, links, spectrum, tiled, banded, cyclic })
    }

    pub fn agents(&self) -> usize {
        self.graph.agents
    }

    /// Messages per agent, in expectation, when everyone sends `vectors` to each neighbour.
    pub fn messages(&self, vectors: f64) -> f64 {
        let links =
            if self.links.gossip { self.graph.links.len().min(1) } else { self.graph.links.len() };
        let directions = if self.graph.directed { 1.0 } else { 2.0 };
        vectors * directions * links as f64 * (1.0 - self.links.failure) / self.agents() as f64
    }

    /// Whether every mixing step keeps the mean of the agents' values.
    pub fn is_doubly_stochastic(&self) -> bool {
        !self.graph.directed || (self.weights.column_stochastic.is_none() && self.links.are_fixed())
    }
}
