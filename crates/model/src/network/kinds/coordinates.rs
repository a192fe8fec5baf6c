//! Positions from a file, linked within a radius.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_input::config::Range;
use gradtrack_input::graph::{Positions, read_coordinates};

use super::geometric::within_radius;
use super::kind::{Built, FILE_LIMIT, NetworkKind, Origin, Request};

pub const KIND: NetworkKind = NetworkKind {
    name: "coordinates",
    keys: &["file", "radius", "id_column", "columns"],
    about: "positions from a file, linked within a radius",
    can_be_directed: false,
    build,
};

fn build(request: &Request, notices: &mut Notices) -> Result<Built> {
    let table = request.table;
    let setting = table.require("radius", "6.0")?;
    let radius = setting.number(Range::NonNegative)?;
    let file = request.files.open(table, "file", FILE_LIMIT)?;
    let Positions { source, names, points } = read_coordinates(file, table, notices)?;
    let graph = within_radius(&points, radius).map_err(|cause| setting.error(cause))?;
    Ok(Built { graph, origin: Origin::Positions { source, names }, is_random: false })
}
