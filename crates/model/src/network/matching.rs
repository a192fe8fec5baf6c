//! Random maximal matchings: links in a random order, each taken if both its ends are free.

use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::Graph;

/// Up to this many agents, every set of free agents can be followed.
const MOST_EXACT_AGENTS: usize = 16;
/// The links that an estimate looks at, and its fewest matchings. Budgets are counted from the
/// estimate, so these never change.
const LINKS_TO_DRAW: usize = 4_000_000;
const FEWEST_DRAWS: usize = 4;

#[derive(Default)]
pub struct Matcher {
    order: Vec<u32>,
    is_taken: Vec<bool>,
}

impl Matcher {
    /// Gives `take` the place in `graph.links` of each link of a matching.
    pub fn draw(&mut self, graph: &Graph, random: &mut Random, mut take: impl FnMut(usize)) {
        let Self { order, is_taken } = self;
        order.clear();
        order.extend(0..graph.links.len() as u32);
        is_taken.clear();
        is_taken.resize(graph.agents, false);
        let mut free = graph.agents;
        while free > 1 && !order.is_empty() {
            let link = order.swap_remove(random.index(order.len())) as usize;
            let [i, j] = graph.links[link].map(|end| end as usize);
            if !is_taken[i] && !is_taken[j] {
                (is_taken[i], is_taken[j]) = (true, true);
                free -= 2;
                take(link);
            }
        }
    }
}

fn is_complete(graph: &Graph) -> bool {
    graph.links.len() == graph.agents * (graph.agents - 1) / 2
}

fn has_exact_chances(graph: &Graph) -> bool {
    graph.agents <= MOST_EXACT_AGENTS || is_complete(graph)
}

fn draws(graph: &Graph) -> usize {
    (LINKS_TO_DRAW / (graph.links.len() + graph.agents)).max(FEWEST_DRAWS)
}

/// At least the standard error of any of the chances, or of a sum of those at one agent.
pub fn standard_error(graph: &Graph) -> f64 {
    if has_exact_chances(graph) { 0.0 } else { 0.5 / (draws(graph) as f64).sqrt() }
}

/// For each link, the probability that it is in the matching.
pub fn chances(graph: &Graph) -> Vec<f64> {
    let links = graph.links.len();
    if is_complete(graph) || links == 0 {
        return vec![(graph.agents / 2) as f64 / links as f64; links];
    }
    if has_exact_chances(graph) { exact_chances(graph) } else { estimated_chances(graph) }
}

/// The next link is uniform among those with two free ends, so only the free agents matter.
fn exact_chances(graph: &Graph) -> Vec<f64> {
    let ends: Vec<usize> = graph.pairs().map(|[i, j]| 1 << i | 1 << j).collect();
    let mut chances = vec![0.0; ends.len()];
    let everyone = (1 << graph.agents) - 1;
    let mut reached = vec![0.0; everyone + 1];
    reached[everyone] = 1.0;
    for free in (0..=everyone).rev() {
        if reached[free] == 0.0 {
            continue;
        }
        let open = || ends.iter().enumerate().filter(|&(_, &both)| free & both == both);
        let share = reached[free] / open().count() as f64;
        for (link, both) in open() {
            chances[link] += share;
            reached[free - both] += share;
        }
    }
    chances
}

/// From a stream of its own, so that one graph has one estimate at every seed.
fn estimated_chances(graph: &Graph) -> Vec<f64> {
    let draws = draws(graph);
    let mut random = Random::new(Address::new(0, Purpose::Solver));
    let mut matcher = Matcher::default();
    let mut times = vec![0.0; graph.links.len()];
    for _ in 0..draws {
        matcher.draw(graph, &mut random, |link| times[link] += 1.0);
    }
    times.iter().map(|times| times / draws as f64).collect()
}
