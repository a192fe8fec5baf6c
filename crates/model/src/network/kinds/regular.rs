//! A random graph with equal degrees.

use std::collections::BTreeSet;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_numeric::random::Random;

use super::kind::{Built, NetworkKind, Request};
use super::lattice::{lattice_drawing, read_degree, ring_lattice, unordered};
use crate::network::Graph;

pub const KIND: NetworkKind = NetworkKind {
    name: "regular",
    keys: &["agents", "degree"],
    about: "a random graph with equal degrees",
    can_be_directed: false,
    build,
};

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let agents = request.agents()?;
    let setting = request.table.require("degree", "4")?;
    let degree = read_degree(&setting, agents, agents % 2 == 1)?;
    lattice_drawing(agents, degree, 20.0, &setting).until_connected(request, |random| {
        Ok(Graph::new(agents, random_regular(agents, degree, random), false))
    })
}

/// A lattice of the right degree, shuffled by swaps that keep every degree.
fn random_regular(n: usize, degree: usize, random: &mut Random) -> Vec<[usize; 2]> {
    let mut links = ring_lattice(n, degree);
    if degree % 2 == 1 {
        links.extend((0..n / 2).map(|i| [i, i + n / 2]));
    }
    let mut present: BTreeSet<_> = links.iter().copied().map(unordered).collect();
    for _ in 0..10 * links.len() {
        let first = random.index(links.len());
        let second = random.index(links.len());
        let flip = random.index(2);
        let ([a, b], c, d) = (links[first], links[second][flip], links[second][1 - flip]);
        let swapped = [unordered([a, d]), unordered([c, b])];
        if first != second && swapped.iter().all(|&[i, j]| i != j && !present.contains(&[i, j])) {
            present.remove(&unordered(links[first]));
            present.remove(&unordered(links[second]));
            present.extend(swapped);
            [links[first], links[second]] = swapped;
        }
    }
    links
}
