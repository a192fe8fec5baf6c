//! One graph with its weights. A network goes through its phases in turn; most have only one.

use std::sync::Arc;

use gradtrack_numeric::linear::{Banded, Cyclic, Sparse, Tiled};

use super::links::{Awake, Links, Tried};
use super::{Graph, Weights, matching};

#[derive(Debug)]
pub struct Phase {
    pub graph: Arc<Graph>,
    pub weights: Weights,
    /// For each link, the probability that it is tried; empty if all are.
    pub(super) chances: Vec<f64>,
    /// For each agent, the probability that it is awake; empty if all are.
    pub awake: Vec<f64>,
    /// The messages that would arrive if nobody slept and no link failed, in expectation.
    pub(super) messages: f64,
    /// The row-stochastic weights and any others, where they are dense and no link fails.
    pub(super) tiled: [Option<Tiled>; 2],
    /// The same as bands, where rows are short.
    pub(super) banded: [Option<Banded>; 2],
    /// And as a ring.
    pub(super) cyclic: [Option<Cyclic>; 2],
}

impl Phase {
    /// Refuses weights that cannot serve, whatever the other phases are.
    pub fn new(graph: Graph, weights: Weights, links: Links) -> Result<Self, String> {
        check_weights(&graph, &weights.row_stochastic, links)?;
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
        })
    }

    /// The share of agents with a link that is tried, where no two such links meet.
    pub fn share_with_a_link(&self) -> f64 {
        self.messages / self.graph.agents as f64
    }

    /// Whether every agent keeps some of its own value, and gives no other a negative weight.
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
