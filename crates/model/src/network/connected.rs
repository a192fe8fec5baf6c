//! A network: its graphs and their weights, checked to be able to bring the agents to agree.

use std::sync::Arc;

use super::links::{Awake, Links, Tried};
use super::{Graph, Phase, Spectrum, matching};

/// The graphs that join the agents, their mixing weights, and what chance does to the links.
#[derive(Debug)]
pub struct Network {
    /// The union of the graphs of all phases, which is connected.
    pub graph: Arc<Graph>,
    /// The graphs with their weights, which the iterations use in turn. Most networks have one.
    pub phases: Vec<Phase>,
    pub links: Links,
    /// The spectrum of the weights when every link works. It is `None` unless the network is a
    /// single undirected graph.
    pub spectrum: Option<Spectrum>,
}

impl Network {
    /// Makes a network of `phases`, whose union must be connected. A single undirected graph is
    /// refused if its weights would never bring the agents to agree.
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

    /// Whether the network can differ from one iteration to the next.
    pub fn changes(&self) -> bool {
        self.period() > 1 || !self.links.are_fixed()
    }

    /// The index of the phase that the update leading to `iteration` uses. The start, which is
    /// iteration 0, uses the first phase.
    #[inline]
    pub fn turn_of(&self, iteration: u64) -> usize {
        match self.period() {
            1 => 0,
            period => (iteration.saturating_sub(1) % period) as usize,
        }
    }

    /// The number of weights that the largest phase stores.
    pub fn stored_weights(&self) -> usize {
        self.phases.iter().map(|phase| phase.weights.row_stochastic.values.len()).max().unwrap_or(0)
    }

    /// The expected number of messages that arrive, per agent, when every agent sends `vectors`
    /// vectors to each of its neighbours in the union graph. Under gossip, only one link carries
    /// them.
    pub fn messages(&self, vectors: f64) -> f64 {
        let arriving = vectors * self.graph.directions() * self.usual_links();
        arriving * (1.0 - self.links.failure) / self.agents() as f64
    }

    /// The number of vectors that each agent sends when a ring all-reduce averages one vector over
    /// all agents.
    pub fn all_reduce_vectors(&self) -> f64 {
        let agents = self.agents() as f64;
        2.0 * (agents - 1.0) / agents
    }

    /// The number of links that [`messages`](Self::messages) counts.
    fn usual_links(&self) -> f64 {
        let links = self.graph.links.len();
        (if self.links.tried == Tried::Gossip { links.min(1) } else { links }) as f64
    }

    /// Whether every iteration has all the messages that [`messages`](Self::messages) counts, and
    /// every agent takes part in it.
    #[inline]
    pub fn is_always_whole(&self) -> bool {
        self.period() == 1 && self.links.tried != Tried::Matching && !self.links.have_sleepers()
    }

    /// The expected share of the agents that are awake in an update, over a whole period.
    pub fn share_awake(&self) -> f64 {
        let of_phase = |phase: &Phase| match self.links.awake {
            Awake::Always => 1.0,
            Awake::ByChance(chance) => chance,
            Awake::ByLink => phase.share_with_a_link(),
        };
        self.phases.iter().map(of_phase).sum::<f64>() / self.phases.len() as f64
    }

    /// The expected messages of the update that leads to `iteration`, as a share of those that
    /// [`messages`](Self::messages) counts.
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
        let wakings =
            |agent: usize| self.phases.iter().map(|phase| phase.awake[agent]).sum::<f64>();
        let all = || (0..self.agents()).map(wakings);
        let noise = match self.links.tried {
            Tried::Matching => {
                self.phases.iter().map(|phase| matching::standard_error(&phase.graph)).sum()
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

/// The spectrum of an undirected graph's weights. It is an error if they would never bring the
/// agents to agree.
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
