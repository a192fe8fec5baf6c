//! Positions of sensors: `[id] x y [z]`, one a row.

use super::graph_file::{MAX_AGENTS, Nodes, too_many_nodes};
use crate::error::Result;
use crate::input::table::{Layout, Row, Sheet, SheetOptions, is_id_name, same_name};
use crate::linear::Matrix;
use crate::notices::Notices;
use crate::phrase::counted;
use crate::text::{Source, any_number};

/// The names of the points, and their positions as rows.
pub fn read_coordinates(
    source: &Source,
    id_column: Option<bool>,
    options: SheetOptions,
    notices: &mut Notices,
) -> Result<(Vec<String>, Matrix)> {
    let sheet = Sheet::new(source, options)?;
    let layout = Layout::of(&sheet, None, notices)?;
    let rows: Vec<Row> = layout.rows(&sheet).take(MAX_AGENTS + 1).collect();
    let Some(first) = rows.first() else {
        return Err(source.error("holds no positions; check the export"));
    };
    if let Some(excess) = rows.get(MAX_AGENTS) {
        return Err(too_many_nodes(source, excess.line));
    }
    let names = layout.names.as_deref().unwrap_or_default();
    let named_axes: Vec<usize> = ["x", "y", "z"]
        .iter()
        .filter_map(|axis| names.iter().position(|name| same_name(name, axis)))
        .collect();
    let (ids, axes) = if named_axes.len() >= 2 {
        (
            (0..layout.width).find(|&column| {
                id_column != Some(false)
                    && (is_id_name(&names[column]) || (column == 0 && id_column == Some(true)))
            }),
            named_axes,
        )
    } else {
        let has_ids = id_column.or_else(|| starts_with_ids(&layout, &rows)).ok_or_else(|| {
            source.error_at(
                first.line,
                "the first column may be ids or a coordinate; set `id_column = true` or \
                 `id_column = false`",
            )
        })?;
        (has_ids.then_some(0), (usize::from(has_ids)..layout.width).collect())
    };
    if !(1..=3).contains(&axes.len()) {
        return Err(source.error_at(
            first.line,
            format!(
                "this row has {} coordinates; give `x y` or `x y z`, after an optional id",
                axes.len()
            ),
        ));
    }

    let mut nodes = Nodes::default();
    let mut values = Vec::new();
    let mut numbers = sheet.numbers();
    for (index, row) in rows.iter().enumerate() {
        layout.check_width(&sheet, row)?;
        nodes.declare(
            source,
            row.line,
            &ids.map_or(index.to_string(), |column| row.cell(column).to_owned()),
        )?;
        for &axis in &axes {
            values.push(numbers.require(row.line, row.cell(axis), "coordinate")?);
        }
    }
    numbers.finish()?;
    let ids = ids
        .map_or("there is no column of ids".into(), |column| format!("column {column} holds ids"));
    source.note(
        notices,
        format!(
            "{} in {}; {ids} (`id_column`)",
            counted(rows.len(), "position"),
            counted(axes.len(), "dimension")
        ),
    );
    Ok((nodes.names, Matrix::from_values(rows.len(), axes.len(), values)))
}

/// `None` if it cannot be told.
fn starts_with_ids(layout: &Layout, rows: &[Row]) -> Option<bool> {
    let name = |column: usize| layout.names.as_ref().and_then(|names| names.get(column));
    let is_first_axis = |column| {
        name(column).is_some_and(|name| {
            ["x", "lat", "lon", "east"].iter().any(|axis| name.to_lowercase().starts_with(axis))
        })
    };
    let is_id = name(0).is_some_and(|name| name.is_empty() || is_id_name(name))
        || (is_first_axis(1) && !is_first_axis(0));
    if is_id || layout.width > 3 || rows.iter().all(|row| row.is_word(0)) {
        return Some(true);
    }
    if is_first_axis(0) || layout.width < 3 {
        return Some(false);
    }
    let whole = |row: &Row| any_number(row.cell(0)).filter(|value| value.fract() == 0.0);
    let Some(mut ids) = rows.iter().map(whole).collect::<Option<Vec<f64>>>() else {
        return Some(false);
    };
    ids.sort_by(f64::total_cmp);
    ids.dedup();
    // Ids count up, with a few gaps where sensors failed. A rare repeat may be a slip in them.
    let span = ids[ids.len() - 1] - ids[0] + 1.0;
    if ids.len() == rows.len() && span <= 1.25 * rows.len() as f64 {
        return Some(true);
    }
    (4 * ids.len() <= 3 * rows.len()).then_some(false)
}
