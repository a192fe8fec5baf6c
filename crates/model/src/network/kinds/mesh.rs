//! The size of a grid or a torus.

use gradtrack_base::error::Result;
use gradtrack_input::config::Setting;
use gradtrack_input::graph::MAX_AGENTS;

/// The number of agents and of columns, from any two of `agents`, `rows` and `columns`, or from
/// `agents` alone.
pub fn mesh_size(table: &Setting) -> Result<(usize, usize)> {
    let size = |key| table.optional(key, |size| size.size(1, MAX_AGENTS));
    let (rows, columns) = match (size("agents")?, size("rows")?, size("columns")?) {
        (_, Some(rows), Some(columns)) => (rows, columns),
        (Some(agents), Some(rows), None) => (rows, agents.div_ceil(rows)),
        (Some(agents), None, Some(columns)) => (agents.div_ceil(columns), columns),
        // With only `agents` given, the mesh is as close to square as it can be.
        (Some(agents), None, None) => (1..=agents.isqrt())
            .rfind(|rows| agents % rows == 0)
            .map_or((1, agents), |rows| (rows, agents / rows)),
        _ => {
            return Err(table.error("a mesh needs its size; set `rows` and `columns`, or `agents`"));
        }
    };
    let agents = table.or("agents", rows as u64 * columns as u64);
    if agents.size(1, MAX_AGENTS)? != rows.saturating_mul(columns) {
        return Err(agents
            .refuse(format!("{rows} rows of {columns} do not make that many; make them agree")));
    }
    table.or("rows", rows as u64);
    table.or("columns", columns as u64);
    Ok((rows * columns, columns))
}
