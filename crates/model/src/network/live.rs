//! Which links carry messages along one path, and which agents sleep. Neither depends on the
//! method's iterates.

use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::links::{Awake, Tried};
use super::matching::Matcher;
use super::{Network, Phase};

/// The links that work and the agents that sleep, in the current iteration of one path.
pub struct LiveLinks<'a> {
    pub(super) network: &'a Network,
    pub(super) phase: &'a Phase,
    link_address: Address,
    sleep_address: Address,
    random: Random,
    matcher: Matcher,
    /// The iteration whose links are drawn.
    iteration: u64,
    /// The pass of a loop in that iteration whose links are drawn, or 0 outside any loop.
    pass: u32,
    /// The links that are tried and work. It is filled only on a network with random links.
    working: Vec<[u32; 2]>,
    /// The links that are tried in vain, because they fail or one of their ends sleeps.
    pub(super) lost: Vec<[u32; 2]>,
    /// Whether each agent sleeps. It is empty on a network where no agent ever does.
    pub asleep: Vec<bool>,
}

impl<'a> LiveLinks<'a> {
    pub fn new(network: &'a Network, seed: u64, path: u64) -> Self {
        let link_address = Address::new(seed, Purpose::Links).at(path);
        Self {
            network,
            phase: &network.phases[0],
            link_address,
            sleep_address: Address::new(seed, Purpose::Sleep).at(path),
            random: Random::new(link_address),
            matcher: Matcher::default(),
            iteration: 0,
            pass: 0,
            working: Vec::new(),
            lost: Vec::new(),
            asleep: vec![false; if network.links.have_sleepers() { network.agents() } else { 0 }],
        }
    }

    /// Moves to the update that leads to `iteration`, and returns whether it drew new links.
    #[inline]
    pub fn begin(&mut self, iteration: u64) -> bool {
        (self.iteration, self.pass) = (iteration, 0);
        self.phase = &self.network.phases[self.network.turn_of(iteration)];
        let is_random = !self.network.links.are_fixed();
        if is_random {
            self.draw_iteration();
        }
        is_random
    }

    /// Changes to the links of one pass of a loop, or with `pass` 0 back to those of the iteration,
    /// and returns whether it drew any. Where links wake the agents, every pass keeps the links
    /// that woke them.
    #[inline]
    pub fn enter_pass(&mut self, pass: u32) -> bool {
        let links = &self.network.links;
        let draws = std::mem::replace(&mut self.pass, pass) != pass
            && !links.are_fixed()
            && links.awake != Awake::ByLink;
        if draws {
            self.draw_links();
        }
        draws
    }

    fn draw_iteration(&mut self) {
        let iteration = self.iteration;
        // Every agent must take part in the start, or some would have no state to keep.
        let awake = if iteration == 0 { Awake::Always } else { self.network.links.awake };
        self.asleep.fill(false);
        if let Awake::ByChance(chance) = awake {
            self.random.restart(self.sleep_address.at(iteration));
            self.asleep.fill_with(|| self.random.uniform() >= chance);
        }
        self.draw_links();
        if awake == Awake::ByLink {
            self.asleep.fill(true);
            let ends = self.working.iter().chain(&self.lost).flatten();
            ends.for_each(|&end| self.asleep[end as usize] = false);
        }
    }

    fn draw_links(&mut self) {
        let Self { network, phase, random, working, lost, asleep, .. } = self;
        let (iteration, pass) = (self.iteration, self.pass);
        let address = self.link_address.at(iteration);
        random.restart(if pass == 0 { address } else { address.at(pass.into()) });
        let all = &phase.graph.links;
        working.clear();
        match network.links.tried {
            Tried::All => working.extend_from_slice(all),
            Tried::Gossip if all.is_empty() => {}
            Tried::Gossip => working.push(all[random.index(all.len())]),
            Tried::Matching => {
                self.matcher.draw(&phase.graph, random, |link| working.push(all[link]))
            }
        }
        let failure = network.links.failure;
        let sleeps = |end: &u32| asleep.get(*end as usize) == Some(&true);
        let is_lost = |link: &mut [u32; 2]| {
            (failure > 0.0 && random.uniform() < failure) || link.iter().any(sleeps)
        };
        lost.clear();
        lost.extend(working.extract_if(.., is_lost));
    }

    #[inline]
    pub(super) fn working(&self) -> &[[u32; 2]] {
        if self.network.links.are_fixed() { &self.phase.graph.links } else { &self.working }
    }

    #[inline]
    pub(super) fn sleeps(&self, agent: usize) -> bool {
        self.asleep.get(agent) == Some(&true)
    }

    /// Calls `hear` with the sender and the receiver of each message.
    #[inline]
    pub fn for_each_message(&self, mut hear: impl FnMut(usize, usize)) {
        let is_directed = self.phase.graph.directed;
        for &[from, to] in self.working() {
            hear(from as usize, to as usize);
            if !is_directed {
                hear(to as usize, from as usize);
            }
        }
    }
}
