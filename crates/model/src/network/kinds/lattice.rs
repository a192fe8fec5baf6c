//! The ring lattice that regular and small-world graphs start from.

use gradtrack_base::error::Result;
use gradtrack_input::config::Setting;
use gradtrack_input::graph::MAX_AGENTS;

use super::drawing::Drawing;

pub fn read_degree(setting: &Setting, agents: usize, must_be_even: bool) -> Result<usize> {
    match setting.size(1, MAX_AGENTS)? {
        degree if degree >= agents => {
            Err(setting.refuse(format!("must be below the {agents} agents")))
        }
        degree if must_be_even && degree % 2 == 1 => Err(setting
            .refuse(format!("no such graph on {agents} agents has an odd degree; make it even"))),
        degree => Ok(degree),
    }
}

pub fn lattice_drawing<'a>(
    agents: usize,
    degree: usize,
    work_per_link: f64,
    blamed: &'a Setting<'a>,
) -> Drawing<'a> {
    let expected_links = agents as f64 * degree as f64 / 2.0;
    Drawing { agents, expected_links, work_per_link, blamed, way_out: "raise `degree`".into() }
}

pub fn unordered([i, j]: [usize; 2]) -> [usize; 2] {
    [i.min(j), i.max(j)]
}

/// Links each agent of a ring to its `degree / 2` nearest agents on either side.
pub fn ring_lattice(n: usize, degree: usize) -> Vec<[usize; 2]> {
    (1..=degree / 2).flat_map(|hop| (0..n).map(move |i| [i, (i + hop) % n])).collect()
}
