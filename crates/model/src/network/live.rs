//! Which links carry messages along one path, and which agents sleep. Neither depends on the
//! method's iterates.

use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals, flip_coins};

use super::links::{Awake, Tried};
use super::matching::Matcher;
use super::{Network, Phase};
use crate::agents::Agents;

/// The place of an agent that sleeps, and so has no row among those of the agents that are awake.
pub(super) const NO_PLACE: u32 = u32::MAX;

/// The links that work and the agents that sleep, in the current iteration of one path.
///
/// Links are drawn only when they are asked for, so an iteration without an exchange draws none.
pub struct LiveLinks<'a> {
    pub(super) network: &'a Network,
    pub(super) phase: &'a Phase,
    link_address: Address,
    sleep_address: Address,
    random: Random,
    matcher: Matcher,
    iteration: u64,
    /// The pass of a loop in that iteration, or 0 outside any loop.
    pass: u32,
    /// The iteration and the pass whose links were drawn last.
    pub(super) drawn_for: Option<(u64, u32)>,
    /// The links that work under gossip or a matching.
    pub(super) pairs: Vec<[u32; 2]>,
    /// Where all links are tried, this is 1 for each link that fails and 0 for the others. A last 0
    /// stands for an agent's link to itself.
    pub(super) failed: Vec<u8>,
    /// The agents that are awake. This and `places` are empty if no agent ever sleeps.
    awake: Vec<u32>,
    /// Each agent's place in `awake`.
    places: Vec<u32>,
    wakes: Vec<u8>,
}

impl<'a> LiveLinks<'a> {
    pub fn new(network: &'a Network, seed: u64, path: u64) -> Self {
        let link_address = Address::new(seed, Purpose::Links).at(path);
        let may_sleep = if network.links.have_sleepers() { network.agents() as u32 } else { 0 };
        Self {
            network,
            phase: &network.phases[0],
            link_address,
            sleep_address: Address::new(seed, Purpose::Sleep).at(path),
            random: Random::new(link_address),
            matcher: Matcher::default(),
            iteration: 0,
            pass: 0,
            drawn_for: None,
            pairs: Vec::new(),
            failed: Vec::new(),
            awake: (0..may_sleep).collect(),
            places: (0..may_sleep).collect(),
            wakes: Vec::new(),
        }
    }

    /// Moves to the update that leads to `iteration`.
    #[inline]
    pub fn begin(&mut self, iteration: u64) {
        (self.iteration, self.pass) = (iteration, 0);
        self.phase = &self.network.phases[self.network.turn_of(iteration)];
        if self.network.links.have_sleepers() {
            self.wake_agents();
        }
    }

    /// Changes to the links of one pass of a loop, or with `pass` 0 back to those of the iteration.
    /// Where links wake the agents, every pass keeps the links that woke them.
    #[inline]
    pub fn enter_pass(&mut self, pass: u32) {
        if self.network.links.awake != Awake::ByLink {
            self.pass = pass;
        }
    }

    /// Draws the links of the current pass, unless they are fixed or have been drawn.
    #[inline]
    pub(super) fn draw(&mut self) {
        if !self.network.links.are_fixed() && self.drawn_for != Some((self.iteration, self.pass)) {
            self.try_links();
            self.lose_links();
        }
    }

    fn wake_agents(&mut self) {
        for agent in self.awake.drain(..) {
            self.places[agent as usize] = NO_PLACE;
        }
        let agents = 0..self.network.agents() as u32;
        // Every agent must take part in the start, or some would have no state to keep.
        let awake = if self.iteration == 0 { Awake::Always } else { self.network.links.awake };
        match awake {
            Awake::Always => self.awake.extend(agents),
            Awake::ByChance(chance) => {
                self.wakes.resize(agents.len(), 0);
                let mut generator = self.sleep_address.at(self.iteration).generator();
                flip_coins(&mut generator, chance, &mut self.wakes);
                keep_marked(agents, &self.wakes, &mut self.awake);
            }
            Awake::ByLink => {
                self.try_links();
                self.awake.extend(self.pairs.iter().flatten());
                self.awake.sort_unstable();
            }
        }
        for (place, &agent) in (0..).zip(&self.awake) {
            self.places[agent as usize] = place;
        }
        if awake == Awake::ByLink {
            self.lose_links();
        }
    }

    fn try_links(&mut self) {
        let Self { network, phase, random, pairs, iteration, pass, .. } = self;
        let address = self.link_address.at(*iteration);
        random.restart(if *pass == 0 { address } else { address.at((*pass).into()) });
        let all = &phase.graph.links;
        pairs.clear();
        match network.links.tried {
            Tried::All => self.failed.resize(all.len() + 1, 0),
            Tried::Gossip if all.is_empty() => {}
            Tried::Gossip => pairs.push(all[random.index(all.len())]),
            Tried::Matching => {
                self.matcher.draw(&phase.graph, random, |link| pairs.push(all[link]));
            }
        }
    }

    /// The two agents that gossip will wake in the next iteration, in ascending order. It is `None`
    /// on a network that wakes its agents in any other way.
    #[inline]
    pub fn next_to_wake(&self) -> Option<[u32; 2]> {
        let (network, next) = (self.network, self.iteration + 1);
        let all = &network.phases[network.turn_of(next)].graph.links;
        let is_woken_by_gossip =
            network.links.awake == Awake::ByLink && network.links.tried == Tried::Gossip;
        (is_woken_by_gossip && !all.is_empty()).then(|| {
            let [first, second] = all[Random::new(self.link_address.at(next)).index(all.len())];
            [first.min(second), first.max(second)]
        })
    }

    fn lose_links(&mut self) {
        let Self { network, random, pairs, places, .. } = self;
        let failure = network.links.failure;
        if let Some((own, links)) = self.failed.split_last_mut().filter(|_| failure > 0.0) {
            flip_coins(random.general(), failure, links);
            *own = 0;
        }
        let sleeps = |end: &u32| places.get(*end as usize) == Some(&NO_PLACE);
        pairs.retain(|link| {
            let fails = failure > 0.0 && random.uniform() < failure;
            !fails && !link.iter().any(sleeps)
        });
        self.drawn_for = Some((self.iteration, self.pass));
    }

    /// The agents that are awake.
    #[inline]
    pub fn awake(&self) -> Agents<'_> {
        match self.places[..] {
            [] => Agents::All(self.network.agents()),
            _ => Agents::Some(&self.awake),
        }
    }

    /// The place of each agent, on a network with sleepers.
    #[inline]
    pub(super) fn places(&self) -> &[u32] {
        &self.places
    }

    /// The place of `agent` among those that are awake, or `None` if it sleeps.
    #[inline]
    pub fn place_of(&self, agent: u32) -> Option<usize> {
        let place = self.places.get(agent as usize).copied().unwrap_or(agent);
        (place != NO_PLACE).then_some(place as usize)
    }

    /// The places of the two ends of each link that works under gossip or a matching.
    #[inline]
    pub(super) fn places_of_pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        let places =
            |&[first, second]: &[u32; 2]| Some([self.place_of(first)?, self.place_of(second)?]);
        self.pairs.iter().filter_map(places)
    }

    /// Calls `hear` with the sender and the receiver of each message.
    #[inline]
    pub fn for_each_message(&mut self, mut hear: impl FnMut(usize, usize)) {
        self.draw();
        let graph = &self.phase.graph;
        let tried = if self.network.links.average_pairs() { &self.pairs } else { &graph.links };
        for (link, &[from, to]) in tried.iter().enumerate() {
            let are_awake = self.place_of(from).and(self.place_of(to)).is_some();
            if are_awake && self.failed.get(link) != Some(&1) {
                hear(from as usize, to as usize);
                if !graph.directed {
                    hear(to as usize, from as usize);
                }
            }
        }
    }
}

/// Writes to `kept` the `numbers` whose mark is 1. It has no branch on the marks, since they are
/// random and the processor would guess wrongly.
fn keep_marked(numbers: impl Iterator<Item = u32>, marks: &[u8], kept: &mut Vec<u32>) {
    kept.resize(marks.len(), 0);
    let mut count = 0;
    for (number, &mark) in numbers.zip(marks) {
        kept[count] = number;
        count += usize::from(mark);
    }
    kept.truncate(count);
}
