//! The generated families of graphs.

use std::collections::BTreeSet;

use super::Graph;
use crate::input::MAX_LINKS;
use crate::linear::{Matrix, distance_squared};
use crate::phrase::count;
use crate::random::{Address, Purpose, Random};

#[derive(Clone, Copy, Debug)]
pub enum Family {
    ErdosRenyi { probability: f64 },
    Ring,
    Line,
    Star,
    Complete,
    Grid { columns: usize },
    Torus { columns: usize },
    Geometric { radius: f64 },
    Regular { degree: usize },
    SmallWorld { degree: usize, probability: f64 },
    Exponential,
}

pub fn too_many_links() -> String {
    format!(
        "the network is past the limit of {} links; use fewer agents or a sparser graph",
        count(MAX_LINKS as f64)
    )
}

impl Family {
    /// Draws until the graph is connected, or just once if `may_fall_apart`.
    pub fn graph(
        self,
        agents: usize,
        directed: bool,
        seed: u64,
        may_fall_apart: bool,
    ) -> Result<Graph, String> {
        let expected = self.expected_links(agents as f64, directed);
        if expected > MAX_LINKS as f64 {
            return Err(too_many_links());
        }
        let (way_out, work_per_link) = match self {
            Self::ErdosRenyi { .. } => {
                let enough = (1.5 * libm::log(agents as f64) / agents as f64).min(1.0);
                (
                    format!(
                        "raise `probability` to about {}",
                        crate::phrase::significant(enough, 2)
                    ),
                    1.0,
                )
            }
            Self::Geometric { .. } => ("raise `radius`".to_owned(), 4.0),
            Self::Regular { .. } => ("raise `degree`".to_owned(), 20.0),
            Self::SmallWorld { .. } => ("raise `degree`".to_owned(), 4.0),
            _ => {
                return self.draw(
                    agents,
                    directed,
                    &mut Random::new(Address::new(seed, Purpose::Network)),
                );
            }
        };
        // Bounded by work, so that a hopeless setting is refused within a second.
        let attempts =
            (2e6 / (agents as f64 + work_per_link * expected)).clamp(1.0, 10_000.0) as u64;
        for attempt in 0..attempts {
            let graph = self.draw(
                agents,
                directed,
                &mut Random::new(Address::new(seed, Purpose::Network).at(attempt)),
            )?;
            if may_fall_apart || graph.is_connected() {
                return Ok(graph);
            }
        }
        let strongly = if directed { "strongly " } else { "" };
        Err(format!(
            "none of {} drawn graphs was {strongly}connected; {way_out}, or set `largest_component = true`",
            count(attempts as f64)
        ))
    }

    fn expected_links(self, n: f64, directed: bool) -> f64 {
        let pairs = n * (n - 1.0) / if directed { 1.0 } else { 2.0 };
        match self {
            Self::ErdosRenyi { probability } => probability * pairs,
            Self::Complete => pairs,
            Self::Geometric { radius } => (std::f64::consts::PI * radius * radius).min(1.0) * pairs,
            Self::Regular { degree } | Self::SmallWorld { degree, .. } => n * degree as f64 / 2.0,
            _ => n,
        }
    }

    /// Whether `directed = true` has a meaning for this family.
    pub fn can_be_directed(self) -> bool {
        matches!(
            self,
            Self::ErdosRenyi { .. }
                | Self::Ring
                | Self::Complete
                | Self::Torus { .. }
                | Self::Exponential
        )
    }

    fn draw(self, n: usize, directed: bool, random: &mut Random) -> Result<Graph, String> {
        let all = 0..n;
        let links: Vec<[usize; 2]> = match self {
            Self::ErdosRenyi { probability } => random_pairs(n, probability, directed, random),
            Self::Complete => random_pairs(n, 1.0, directed, random),
            Self::Ring => all.map(|i| [i, (i + 1) % n]).collect(),
            Self::Line => (1..n).map(|i| [i - 1, i]).collect(),
            Self::Star => all.map(|i| [0, i]).collect(),
            Self::Grid { columns } => {
                let across = all.clone().filter(|i| i % columns > 0).map(|i| [i - 1, i]);
                across.chain((columns..n).map(|i| [i - columns, i])).collect()
            }
            Self::Torus { columns } => all
                .flat_map(|i| [[i, i - i % columns + (i + 1) % columns], [i, (i + columns) % n]])
                .collect(),
            Self::Exponential => {
                let hops = || {
                    std::iter::successors(Some(1), |hop| Some(2 * hop)).take_while(|&hop| hop < n)
                };
                all.flat_map(|i| hops().map(move |hop| [i, (i + hop) % n])).collect()
            }
            Self::Geometric { radius } => {
                return within_radius(&Matrix::from_fn(n, 2, |_, _| random.uniform()), radius);
            }
            Self::Regular { degree } => random_regular(n, degree, random),
            Self::SmallWorld { degree, probability } => {
                watts_strogatz(n, degree, probability, random)
            }
        };
        Ok(Graph::new(n, links, directed))
    }
}

/// Each pair with the given probability. Skipping a geometric number of pairs takes time in
/// proportion to the links, not to the pairs.
fn random_pairs(
    n: usize,
    probability: f64,
    directed: bool,
    random: &mut Random,
) -> Vec<[usize; 2]> {
    let mut gap =
        || (libm::log(1.0 - random.uniform()) / libm::log1p(-probability)).min(1e18) as usize;
    let (mut links, mut skip) = (Vec::new(), gap());
    for i in 0..n {
        let partners = if directed { n - 1 } else { i };
        while skip < partners {
            links.push([i, skip + usize::from(skip >= i)]);
            skip += 1 + gap();
        }
        skip -= partners;
    }
    links
}

/// Links points that are at most `radius` apart.
pub fn within_radius(points: &Matrix, radius: f64) -> Result<Graph, String> {
    let n = points.rows();
    let spread = |axis| {
        let (low, high) = (0..n).fold((f64::MAX, f64::MIN), |(low, high), i| {
            (low.min(points.at(i, axis)), high.max(points.at(i, axis)))
        });
        high - low
    };
    let axis = (0..points.columns()).max_by(|&a, &b| spread(a).total_cmp(&spread(b))).unwrap_or(0);
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by(|&a, &b| points.at(a, axis).total_cmp(&points.at(b, axis)));
    // Decimal coordinates exactly a radius apart must not lose their link to rounding.
    let reach = radius * (1.0 + 1e-12);
    let mut links = Vec::new();
    for (position, &i) in order.iter().enumerate() {
        let near = order[position + 1..]
            .iter()
            .take_while(|&&j| points.at(j, axis) - points.at(i, axis) <= reach);
        links.extend(
            near.filter(|&&j| distance_squared(points.row(i), points.row(j)) <= reach * reach)
                .map(|&j| [i, j]),
        );
        if links.len() > MAX_LINKS {
            return Err(too_many_links());
        }
    }
    Ok(Graph::new(n, links, false))
}

fn unordered([i, j]: [usize; 2]) -> [usize; 2] {
    [i.min(j), i.max(j)]
}

/// Each agent with its `degree / 2` nearest on either side of a ring.
fn ring_lattice(n: usize, degree: usize) -> Vec<[usize; 2]> {
    (1..=degree / 2).flat_map(|hop| (0..n).map(move |i| [i, (i + hop) % n])).collect()
}

/// A lattice of the right degree, shuffled by swaps that keep every degree.
fn random_regular(n: usize, degree: usize, random: &mut Random) -> Vec<[usize; 2]> {
    let mut links = ring_lattice(n, degree);
    if degree % 2 == 1 {
        links.extend((0..n / 2).map(|i| [i, i + n / 2]));
    }
    let mut present: BTreeSet<_> = links.iter().copied().map(unordered).collect();
    for _ in 0..10 * links.len() {
        let (first, second, flip) =
            (random.index(links.len()), random.index(links.len()), random.index(2));
        let ([a, b], c, d) = (links[first], links[second][flip], links[second][1 - flip]);
        let swapped = [unordered([a, d]), unordered([c, b])];
        if first != second
            && swapped.iter().all(|link| link[0] != link[1] && !present.contains(link))
        {
            present.remove(&unordered(links[first]));
            present.remove(&unordered(links[second]));
            present.extend(swapped);
            [links[first], links[second]] = swapped;
        }
    }
    links
}

fn watts_strogatz(
    n: usize,
    degree: usize,
    probability: f64,
    random: &mut Random,
) -> Vec<[usize; 2]> {
    let mut links = ring_lattice(n, degree);
    let mut present: BTreeSet<_> = links.iter().copied().map(unordered).collect();
    for link in &mut links {
        if random.uniform() >= probability {
            continue;
        }
        // An agent that is linked to nearly everyone keeps its link.
        let mut candidates = std::iter::repeat_with(|| [link[0], random.index(n)]).take(100);
        if let Some(rewired) =
            candidates.find(|&[i, j]| i != j && !present.contains(&unordered([i, j])))
        {
            present.remove(&unordered(*link));
            present.insert(unordered(rewired));
            *link = rewired;
        }
    }
    links
}
