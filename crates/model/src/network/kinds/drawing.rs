//! Drawing random graphs until one is connected.

use gradtrack_base::error::Result;
use gradtrack_base::phrase::count;
use gradtrack_input::config::Setting;
use gradtrack_numeric::random::{Random, RandomInternals};

use super::kind::{Built, Request};
use crate::network::graph::{Graph, check_link_count};

pub struct Drawing<'a> {
    pub agents: usize,
    pub expected_links: f64,
    /// How dear a link is to draw, with that of an Erdős–Rényi graph as 1.
    pub work_per_link: f64,
    /// The setting that decides how dense the graph is, and what to do if none is connected.
    pub blamed: &'a Setting<'a>,
    pub way_out: String,
}

impl Drawing<'_> {
    /// Draws just once if the graph may fall apart.
    pub fn until_connected(
        &self,
        request: &Request,
        draw: impl Fn(&mut Random) -> Result<Graph, String>,
    ) -> Result<Built> {
        check_links(self.expected_links, self.blamed)?;
        // Bounded by work, so that a hopeless setting is refused within a second.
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

/// Refuses a graph before its links take up memory.
pub fn check_links(links: f64, blamed: &Setting) -> Result<()> {
    check_link_count(links).map_err(|cause| blamed.error(cause))
}

/// The links of a complete graph.
pub fn pairs(agents: usize, directed: bool) -> f64 {
    let ordered = agents as f64 * (agents as f64 - 1.0);
    if directed { ordered } else { ordered / 2.0 }
}
