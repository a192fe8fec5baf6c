//! Positions of sensors, one in each row, as `[id] x y [z]`.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{counted, quoted, some_of};
use gradtrack_base::text::Source;
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::from_array;
use super::graph_file::{MAX_AGENTS, Nodes, too_many_nodes};
use super::position_columns::{PositionColumns, warn_of_degrees};
use super::switches::Switches;
use crate::arrays::Contents;
use crate::config::{File, Setting};
use crate::foreign::{foreign_network, read_unless_foreign};
use crate::table::{Column, Expected, Layout, Printed, Row, Sheet, SheetOptions};

/// The names and positions of the nodes in a file of coordinates.
pub struct Positions {
    pub source: Source,
    pub names: Vec<String>,
    /// The coordinates, with a row for each node.
    pub points: Matrix,
}

pub fn read_coordinates(file: File, table: &Setting, notices: &mut Notices) -> Result<Positions> {
    let options = SheetOptions::read(table)?;
    let (source, (names, points)) = match Contents::of(file, table, notices)? {
        Contents::Arrays(mut arrays) => {
            let rows = from_array::positions_as_text(&mut arrays, table, notices)?;
            let options = SheetOptions { header: Some(false), decimal: None };
            (arrays.source, read(&Sheet::with_tabs(&rows, options)?, table, notices)?)
        }
        Contents::Text(source) => {
            let read_text = || match Printed::of(&source)? {
                Some(printed) => read(&Sheet::with_tabs(&printed.source, options)?, table, notices),
                None => read(&Sheet::new(&source, options)?, table, notices),
            };
            let found = read_unless_foreign(&source, foreign_network(&source).as_ref(), read_text)?;
            (source, found)
        }
    };
    let (positions, dimensions) =
        (counted(points.rows(), "position"), counted(points.columns(), "dimension"));
    source.describe(notices, format!("{positions} in {dimensions}"));
    Ok(Positions { source, names, points })
}

fn read(sheet: &Sheet, table: &Setting, notices: &mut Notices) -> Result<(Vec<String>, Matrix)> {
    let source = sheet.source;
    let id_column = table.optional("id_column", Setting::flag)?;
    let stated = table.optional("columns", |setting| {
        Column::read_distinct(setting, 1..=3, "the columns of one to three coordinates")
    })?;
    let name = stated.iter().flatten().find_map(Column::as_name);
    let expected = Expected { name, fixes_columns: name.is_some(), ..Expected::default() };
    let layout = Layout::of(sheet, expected, notices)?;
    let rows: Vec<Row> = layout.rows(sheet).take(MAX_AGENTS + 1).collect();
    if rows.is_empty() {
        return Err(source.error("holds no positions; check the export"));
    }
    if let Some(excess) = rows.get(MAX_AGENTS) {
        return Err(too_many_nodes(source, excess.line));
    }
    let PositionColumns { ids, axes } =
        PositionColumns::of(source, &layout, &rows, stated.as_deref(), id_column, notices)?;

    let is_unused = |column: &usize| !axes.contains(column) && Some(*column) != ids;
    let unused: Vec<usize> = (0..layout.width).filter(is_unused).collect();
    let mut switches = Switches::in_table(&unused, layout.names.as_deref());
    let mut nodes = Nodes::default();
    let mut values = Vec::new();
    let mut numbers = sheet.numbers();
    for (index, row) in rows.iter().enumerate() {
        sheet.check_width(row, layout.width)?;
        let name = ids.map_or(index.to_string(), |column| row.cell(column).to_owned());
        nodes.declare(source, row.line, &name)?;
        switches.see_row(row);
        for &axis in &axes {
            let no_number = || {
                let cause = format!(
                    "the coordinate {} is not a finite number; correct it{}",
                    quoted(row.cell(axis)),
                    layout.if_no_data(row).replacen(',', ", or", 1)
                );
                source.error_at(row.line, cause)
            };
            values.push(numbers.read(row.line, row.cell(axis))?.ok_or_else(no_number)?);
        }
    }
    numbers.finish()?;
    switches.warn(source, "node", notices);
    warn_of_degrees(source, &layout, &axes, notices);
    let used = some_of(axes.iter().map(|&axis| layout.name(axis)), 3);
    source.note(notices, format!("the coordinates are in {used}"));
    let ids = ids.map_or("there is no column of ids".into(), |column| {
        format!("{} holds ids", layout.name(column))
    });
    source.note(notices, format!("{ids} (`id_column`)"));
    if !unused.is_empty() {
        let names = some_of(unused.iter().map(|&column| layout.name(column)), 8);
        source.note(notices, format!("ignored {names}"));
    }
    Ok((nodes.names, Matrix::from_values(rows.len(), axes.len(), values)))
}
