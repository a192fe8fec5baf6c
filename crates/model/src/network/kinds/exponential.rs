//! Agent i linked to i + 1, i + 2, i + 4, and so on.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use super::kind::{Built, NetworkKind, Request};
use crate::network::Graph;

pub const KIND: NetworkKind = NetworkKind {
    name: "exponential",
    keys: &["agents"],
    about: "agent i linked to i + 1, i + 2, i + 4, ...",
    can_be_directed: true,
    build,
};

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let agents = request.agents()?;
    let hops = (0..).map(|power| 1 << power).take_while(|&hop| hop < agents);
    let links = hops.flat_map(|hop| (0..agents).map(move |i| [i, (i + hop) % agents]));
    Ok(Graph::new(agents, links, request.is_directed()?).into())
}
