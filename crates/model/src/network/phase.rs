//! One graph with its weights. A network goes through its phases in turn; most have only one.

use std::sync::Arc;

use gradtrack_numeric::linear::{Banded, Cyclic, Sparse, Tiled};

use super::incidence::Incidence;
use super::links::{Awake, Links, Tried};
use super::{Graph, Weights, matching};

/// One of the graphs that a network uses in turn, with its weights.
#[derive(Debug)]
pub struct Phase {
    pub graph: Arc<Graph>,
    pub weights: Weights,
    /// For each link, the probability that it is tried. It is empty if all links are always tried.
    pub(super) chances: Vec<f64>,
    /// For each agent, the probability that it is awake. It is empty if all agents always are.
    pub awake: Vec<f64>,
    /// The expected number of messages that would arrive if no agent slept and no link failed.
    pub(super) messages: f64,
    /// The row-stochastic weights and any separate column-stochastic ones, as dense tiles. Each is
    /// `None` unless the weights are dense enough and nothing is left to chance.
    pub(super) tiled: [Option<Tiled>; 2],
    /// The weights for pulling and for pushing, as bands. Each is `None` unless its rows are short
    /// and nothing is left to chance.
    pub(super) banded: [Option<Banded>; 2],
    /// The weights for pulling and for pushing, in the form for a ring. Each is `None` unless it
    /// has that form and nothing is left to chance.
    pub(super) cyclic: [Option<Cyclic>; 2],
    /// It is `None` unless all links are tried and some can be lost, so that weights need mending.
    pub(super) incidence: Option<Incidence>,
}

impl Phase {
    /// Makes a phase, and refuses weights that would be unusable whatever the other phases are.
    pub fn new(graph: Graph, weights: Weights, links: Links) -> Result<Self, String> {
        check_weights(&graph, &weights.row_stochastic, links)?;
        let tile = |matrix: Option<&Sparse>| {
            let (matrix, n) = (matrix.filter(|_| links.are_fixed())?, graph.agents);
            let may_serve = Tiled::is_quicker(matrix.values.len(), [n, n], 1);
            may_serve.then(|| Tiled::from_fn(n, n, |row, column| matrix.at(row, column)))
        };
        let tiled = [Some(&weights.row_stochastic), weights.column_stochastic.as_ref()].map(tile);
        let sides = [&weights.row_stochastic, weights.for_pushing()];
        let fixed = sides.map(|matrix| links.are_fixed().then_some(matrix));
        let banded = fixed.map(|matrix| Banded::of(matrix?));
        let cyclic = fixed.map(|matrix| Cyclic::of(matrix?));
        let loses_weights = !links.are_fixed() && !links.average_pairs();
        let incidence = loses_weights.then(|| Incidence::of(&graph, &weights));

        let count = graph.links.len();
        let (chances, tried) = match links.tried {
            Tried::All => (Vec::new(), count as f64),
            Tried::Gossip => (vec![1.0 / count as f64; count], count.min(1) as f64),
            Tried::Matching => {
                let chances = matching::chances(&graph);
                let tried = chances.iter().sum();
                (chances, tried)
            }
        };
        let (awake, messages) = (awake(&graph, &chances, links), graph.directions() * tried);
        Ok(Self {
            graph: Arc::new(graph),
            weights,
            chances,
            awake,
            messages,
            tiled,
            banded,
            cyclic,
            incidence,
        })
    }

    /// The entry of each agent's own weight. It is empty unless weights need mending.
    #[inline]
    pub(super) fn own_entries(&self) -> &[u32] {
        self.incidence.as_ref().map_or(&[], |incidence| &incidence.own)
    }

    /// The expected share of the agents that have a link that is tried. It holds only where no two
    /// tried links share an agent, as under gossip or a matching.
    pub fn share_with_a_link(&self) -> f64 {
        self.messages / self.graph.agents as f64
    }

    /// Whether every agent keeps some of its own value, and gives each neighbour a positive weight.
    pub(super) fn only_averages(&self) -> bool {
        let weights = &self.weights.row_stochastic;
        weights.entries().all(|(i, j, weight)| if i == j { weight > 1e-12 } else { weight > 0.0 })
    }
}

fn check_weights(graph: &Graph, weights: &Sparse, links: Links) -> Result<(), String> {
    let has_self_weight = |agent| weights.at(agent, agent).abs() > 1e-12;
    if graph.directed && graph.agents > 1 && !(0..graph.agents).all(has_self_weight) {
        let cause = "on a directed graph every agent must keep some of its own value; make the \
                     diagonal positive";
        return Err(cause.into());
    }
    if !links.are_fixed() && weights.entries().any(|(i, j, weight)| i != j && weight < -1e-9) {
        let cause = "some of these weights are negative, so mixing can expand when links fail; \
                     use `weights = \"metropolis\"`";
        return Err(cause.into());
    }
    Ok(())
}

fn awake(graph: &Graph, chances: &[f64], links: Links) -> Vec<f64> {
    match links.awake {
        Awake::Always => Vec::new(),
        Awake::ByChance(chance) => vec![chance; graph.agents],
        Awake::ByLink => {
            let mut awake = vec![0.0; graph.agents];
            for (ends, chance) in graph.pairs().zip(chances) {
                ends.into_iter().for_each(|end| awake[end] += chance);
            }
            awake
        }
    }
}
