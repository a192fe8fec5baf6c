//! A ring lattice with links rewired at random.

use std::collections::BTreeSet;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_input::config::Range;
use gradtrack_numeric::random::Random;

use super::kind::{Built, NetworkKind, Request};
use super::lattice::{lattice_drawing, read_degree, ring_lattice, unordered};
use crate::network::Graph;

pub const KIND: NetworkKind = NetworkKind {
    name: "small-world",
    keys: &["agents", "degree", "probability"],
    about: "a ring lattice with links rewired at random",
    can_be_directed: false,
    build,
};

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let agents = request.agents()?;
    let setting = request.table.or("degree", 4);
    let degree = read_degree(&setting, agents, true)?;
    let probability = request.table.or("probability", 0.1).number(Range::Probability)?;
    lattice_drawing(agents, degree, 4.0, &setting).until_connected(request, |random| {
        let links = watts_strogatz(agents, degree, probability, random);
        Ok(Graph::new(agents, links, false))
    })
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
        let [from, _] = *link;
        let mut candidates = std::iter::repeat_with(|| [from, random.index(n)]).take(100);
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
