//! Graphs with their weights, checked to bring the agents to agree.

use std::sync::Arc;

use super::links::{Awake, Links, Tried};
use super::{Graph, Phase, Spectrum, matching};

#[derive(Debug)]
pub struct Network {
    /// Connected. It has the links of all phases.
    pub graph: Arc<Graph>,
    pub phases: Vec<Phase>,
    pub links: Links,
    /// For a single undirected graph; of the weights when every link works.
    pub spectrum: Option<Spectrum>,
}

impl Network {
    /// The union of the `phases` must be connected.
    pub fn new(phases: Vec<Phase>, links: Links) -> Result<Self, String> {
        let [only] = &phases[..] else {
            let graph = Arc::new(Graph::union(phases.iter().map(|phase| &*phase.graph)));
            return Ok(Self { graph, phases, links, spectrum: None });
        };
        let graph = only.graph.clone();
        let spectrum = (!graph.directed).then(|| spectrum_of(only)).transpose()?;
        Ok(Self { graph, phases, links, spectrum })
    }

    pub fn agents(&self) -> usize {
        self.graph.agents
    }

    pub fn period(&self) -> u64 {
        self.phases.len() as u64
    }

    /// Whether it differs from one iteration to the next.
    pub fn changes(&self) -> bool {
        self.period() > 1 || !self.links.are_fixed()
    }

    /// The place of the phase that leads to `iteration`. The start has the first.
    #[inline]
    pub fn turn_of(&self, iteration: u64) -> usize {
        match self.period() {
            1 => 0,
            period => (iteration.saturating_sub(1) % period) as usize,
        }
    }

    /// The weights that the largest phase stores.
    pub fn stored_weights(&self) -> usize {
        self.phases.iter().map(|phase| phase.weights.row_stochastic.values.len()).max().unwrap_or(0)
    }

    /// Messages per agent, in expectation, when everyone sends `vectors` to each neighbour in the
    /// whole graph; under gossip, over one link.
    pub fn messages(&self, vectors: f64) -> f64 {
        let arriving = vectors * self.graph.directions() * self.usual_links();
        arriving * (1.0 - self.links.failure) / self.agents() as f64
    }

    /// The vectors that each agent sends to average one over all, as a ring all-reduce.
    pub fn all_reduce_vectors(&self) -> f64 {
        let agents = self.agents() as f64;
        2.0 * (agents - 1.0) / agents
    }

    fn usual_links(&self) -> f64 {
        let links = self.graph.links.len();
        (if self.links.tried == Tried::Gossip { links.min(1) } else { links }) as f64
    }

    /// Whether every iteration has all of those messages, and all agents.
    #[inline]
    pub fn is_always_whole(&self) -> bool {
        self.period() == 1 && self.links.tried != Tried::Matching && !self.links.have_sleepers()
    }

    /// The share of those messages that the round which leads to `iteration` has.
    pub fn share_of_messages(&self, iteration: u64) -> f64 {
        let awake = if iteration == 0 { 1.0 } else { self.links.chance_of_an_end() };
        let usual = self.graph.directions() * self.usual_links().max(1.0);
        self.phases[self.turn_of(iteration)].messages * awake * awake / usual
    }

    /// Whether some agents take part in more updates than others.
    pub fn wakes_unevenly(&self) -> bool {
        if self.links.awake != Awake::ByLink {
            return false;
        }
        let wakings = |agent: usize| self.phases.iter().map(|own| own.awake[agent]).sum::<f64>();
        let all = || (0..self.agents()).map(wakings);
        let noise = match self.links.tried {
            Tried::Matching => {
                self.phases.iter().map(|own| matching::standard_error(&own.graph)).sum()
            }
            _ => 0.0,
        };
        // The extremes of many estimates lie some nine standard errors apart.
        all().fold(0.0, f64::max) > 1.01 * all().fold(f64::INFINITY, f64::min) + 10.0 * noise
    }

    /// Whether every mixing step keeps the mean of the agents' values.
    pub fn is_doubly_stochastic(&self) -> bool {
        let keeps_mean = |phase: &Phase| {
            !phase.graph.directed
                || (phase.weights.column_stochastic.is_none() && self.links.are_fixed())
        };
        self.phases.iter().all(keeps_mean)
    }
}

/// Of an undirected graph, if its agents come to agree.
fn spectrum_of(Phase { graph, weights, .. }: &Phase) -> Result<Spectrum, String> {
    let has_self_weight = |agent| weights.row_stochastic.at(agent, agent).abs() > 1e-12;
    if graph.is_bipartite() && !(0..graph.agents).any(has_self_weight) {
        let cause = "these weights give σ = 1: the graph is bipartite and no agent keeps any of \
                     its own value, so the two sides swap for ever and never agree; use `weights \
                     = \"metropolis\"`";
        return Err(cause.into());
    }
    let spectrum = Spectrum::of(&weights.row_stochastic);
    if spectrum.sigma() > 1.0 - 1e-14 {
        return Err(format!(
            "these weights give σ = {:.6}, and agents agree only below 1; use `weights = \
             \"metropolis\"`",
            spectrum.sigma()
        ));
    }
    Ok(spectrum)
}
