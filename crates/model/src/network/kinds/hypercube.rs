//! Agents whose numbers differ in one bit are linked.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use super::kind::{Built, NetworkKind, Request};
use crate::network::Graph;

pub const KIND: NetworkKind = NetworkKind {
    name: "hypercube",
    keys: &["agents"],
    about: "agents linked if their numbers differ in one bit",
    can_be_directed: false,
    build,
};

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let agents = request.agents()?;
    if !agents.is_power_of_two() {
        let below = 1 << agents.ilog2();
        let rule = format!("a hypercube needs a power of 2, such as {below} or {}", 2 * below);
        return Err(request.table.or("agents", 0).refuse(rule));
    }
    let links = (0..agents.ilog2()).flat_map(|bit| (0..agents).map(move |i| [i, i ^ 1 << bit]));
    Ok(Graph::new(agents, links, false).into())
}
