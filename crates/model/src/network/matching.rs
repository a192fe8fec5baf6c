//! Random maximal matchings. The links are visited in a random order, and each is taken if both its
//! ends are still free.

use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::Graph;

/// Up to this many agents, the chances are computed exactly, by going through every set of free
/// agents.
const MOST_EXACT_AGENTS: usize = 16;
/// An estimate of the chances looks at about `LINKS_TO_DRAW` links, and draws at least
/// `FEWEST_DRAWS` matchings. Budgets are counted from the estimate, so neither may ever change.
const LINKS_TO_DRAW: usize = 4_000_000;
const FEWEST_DRAWS: usize = 4;

/// Draws matchings, and keeps its buffers from one draw to the next.
#[derive(Default)]
pub struct Matcher {
    order: Vec<u32>,
    is_taken: Vec<bool>,
}

impl Matcher {
    /// Draws a matching, and calls `take` with the index in `graph.links` of each of its links.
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

/// An upper bound on the standard error of any of the [`chances`], or of the sum of those at one
/// agent. It is 0 where they are exact.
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

/// Computes the chances from the probability of reaching each set of free agents. The next link is
/// uniform among those with two free ends, so nothing but that set matters.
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

/// Estimates the chances from drawn matchings. It uses a fixed random stream, so that a graph has
/// the same estimate whatever the seed.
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
