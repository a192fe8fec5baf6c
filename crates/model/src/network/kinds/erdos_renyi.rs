//! A graph in which each pair is linked at random, drawn again until it is connected.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::significant;
use gradtrack_input::config::Range;
use gradtrack_numeric::random::Random;

use super::drawing::{Drawing, pairs};
use super::kind::{Built, NetworkKind, Request};
use crate::network::Graph;

pub const KIND: NetworkKind = NetworkKind {
    name: "erdos-renyi",
    keys: &["agents", "probability"],
    about: "each pair linked at random; drawn until connected",
    can_be_directed: true,
    build,
};

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let agents = request.agents()?;
    let setting = request.table.require("probability", "0.3")?;
    let probability = setting.number(Range::Probability)?;
    let directed = request.is_directed()?;
    let enough = (1.5 * libm::log(agents as f64) / agents as f64).min(1.0);
    let drawing = Drawing {
        agents,
        expected_links: probability * pairs(agents, directed),
        work_per_link: 1.0,
        blamed: &setting,
        way_out: format!("raise `probability` to about {}", significant(enough, 2)),
    };
    drawing.until_connected(request, |random| {
        let links = random_pairs(agents, probability, directed, random);
        Ok(Graph::new(agents, links, directed))
    })
}

/// Links each pair with the given probability. It skips a geometrically distributed number of pairs
/// between links, so its time is in proportion to the links, not to the pairs.
fn random_pairs(
    n: usize,
    probability: f64,
    directed: bool,
    random: &mut Random,
) -> Vec<[usize; 2]> {
    let mut gap =
        || (libm::log(1.0 - random.uniform()) / libm::log1p(-probability)).min(1e18) as usize;
    let mut links = Vec::new();
    let mut skip = gap();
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
