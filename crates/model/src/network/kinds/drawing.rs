//! Drawing random graphs until one is connected.

use gradtrack_base::error::Result;
use gradtrack_base::phrase::count;
use gradtrack_input::config::Setting;
use gradtrack_numeric::random::{Random, RandomInternals};

use super::kind::{Built, Request};
use crate::network::graph::{Graph, check_link_count};

/// A kind of random graph, as the search for a connected one needs to know it.
pub struct Drawing<'a> {
    pub agents: usize,
    pub expected_links: f64,
    /// The cost of drawing one link, where a link of an Erdős–Rényi graph costs 1.
    pub work_per_link: f64,
    /// The setting that decides how dense the graph is, at which errors are reported.
    pub blamed: &'a Setting<'a>,
    /// The advice to give if no drawn graph is connected.
    pub way_out: String,
}

impl Drawing<'_> {
    /// Calls `draw` until it gives a connected graph. It draws just once if the request allows a
    /// disconnected graph.
    pub fn until_connected(
        &self,
        request: &Request,
        draw: impl Fn(&mut Random) -> Result<Graph, String>,
    ) -> Result<Built> {
        check_links(self.expected_links, self.blamed)?;
        // The attempts are limited by their work, so that a hopeless setting is refused within a
        // second.
        let work = self.agents as f64 + self.work_per_link * self.expected_links;
        let attempts = (2e6 / work).clamp(1.0, 10_000.0) as u64;
        let mut is_directed = false;
        for attempt in 0..attempts {
            let mut random = Random::new(request.address.at(attempt));
            let graph = draw(&mut random).map_err(|cause| self.blamed.error(cause))?;
            if request.may_fall_apart || graph.is_connected() {
                return Ok(Built { is_random: true, ..graph.into() });
            }
            is_directed = graph.directed;
        }
        let strongly = if is_directed { "strongly " } else { "" };
        Err(self.blamed.error(format!(
            "none of {} drawn graphs was {strongly}connected; {}, or set `largest_component = \
             true`",
            count(attempts as f64),
            self.way_out
        )))
    }
}

/// Refuses a graph with too many links, before they take up memory.
pub fn check_links(links: f64, blamed: &Setting) -> Result<()> {
    check_link_count(links).map_err(|cause| blamed.error(cause))
}

/// The number of links in a complete graph.
pub fn pairs(agents: usize, directed: bool) -> f64 {
    let ordered = agents as f64 * (agents as f64 - 1.0);
    if directed { ordered } else { ordered / 2.0 }
}
