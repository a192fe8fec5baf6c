//! Which columns of a table hold coordinates, and which one holds ids.

use std::collections::HashSet;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::text::Source;

use crate::table::{Column, Layout, Row, is_id_name, same_name};

/// The usual ways to name axes. Each way lists, for each of its axes, the words that name it.
const AXIS_NAMES: [&[&[&str]]; 3] = [
    &[
        &["x", "xcoord", "xpos", "posx"],
        &["y", "ycoord", "ypos", "posy"],
        &["z", "zcoord", "zpos", "posz"],
    ],
    &[
        &["east", "easting"],
        &["north", "northing"],
        &["up", "height", "elevation", "altitude", "z"],
    ],
    &[LATITUDE, LONGITUDE],
];
const LATITUDE: &[&str] = &["lat", "latitude"];
const LONGITUDE: &[&str] = &["lon", "lng", "long", "longitude"];

/// The column of the nodes' ids, if there is one, and the column of each coordinate.
pub struct PositionColumns {
    pub ids: Option<usize>,
    pub axes: Vec<usize>,
}

impl PositionColumns {
    pub fn of(
        source: &Source,
        layout: &Layout,
        rows: &[Row],
        stated: Option<&[Column]>,
        id_column: Option<bool>,
        notices: &mut Notices,
    ) -> Result<Self> {
        let names = layout.names.as_deref();
        let find = |column: &Column| {
            column.find("columns", names, layout.width).map_err(|cause| source.error(cause))
        };
        let axes = match stated {
            Some(stated) => Some(stated.iter().map(find).collect::<Result<_>>()?),
            None => names.and_then(named_axes),
        };
        let Some(axes) = axes else {
            return Self::by_position(source, layout, rows, id_column, notices);
        };
        let holds_ids = |&column: &usize| {
            let is_named =
                names.is_some_and(|names| is_id_name(&names[column])) && is_distinct(rows, column);
            let is_stated = column == 0 && id_column == Some(true);
            id_column != Some(false) && !axes.contains(&column) && (is_named || is_stated)
        };
        Ok(Self { ids: (0..layout.width).find(holds_ids), axes })
    }

    fn by_position(
        source: &Source,
        layout: &Layout,
        rows: &[Row],
        id_column: Option<bool>,
        notices: &mut Notices,
    ) -> Result<Self> {
        let refuse = |cause: &str| source.error_at(rows[0].line, cause);
        // A dict marks a list of edges, whose nodes must not pass for coordinates.
        let is_note = |row: &Row, column| row.is_word(column) && !row.cell(column).starts_with('{');
        let is_text = |&column: &usize| column > 0 && rows.iter().all(|row| is_note(row, column));
        let columns: Vec<usize> = (0..layout.width).filter(|column| !is_text(column)).collect();
        let Some(has_ids) = id_column.or_else(|| starts_with_ids(layout, rows, columns.len()))
        else {
            return Err(refuse(
                "the first column may be ids or a coordinate; set `id_column = true` or \
                 `id_column = false`",
            ));
        };
        let axes = columns[usize::from(has_ids).min(columns.len())..].to_vec();
        let way_out = "name those of the coordinates, as in `columns = [1, 2]`";
        if !(1..=3).contains(&axes.len()) {
            let cause = format!(
                "this row has {} columns that could be coordinates; give `x y` or `x y z` after \
                 an optional id, or {way_out}",
                axes.len()
            );
            return Err(refuse(&cause));
        }
        if let [first, _, third] = axes[..] {
            let is_whole = |column: usize| rows.iter().all(|row| row.whole(column).is_some());
            if has_ids && is_whole(first) && is_distinct(rows, first) && !is_whole(third) {
                return Err(refuse(&format!(
                    "{} may be more ids or a coordinate; {way_out}",
                    layout.name(first)
                )));
            }
            let warning = format!(
                "{} was taken as a third coordinate; `columns = [{first}, {}]` leaves it out, \
                 and naming all three confirms it",
                layout.name(third),
                axes[1]
            );
            source.warn(notices, warning);
        }
        Ok(Self { ids: has_ids.then_some(0), axes })
    }
}

/// Warns if the coordinates are called latitude and longitude, which are no points in a plane.
pub fn warn_of_degrees(source: &Source, layout: &Layout, axes: &[usize], notices: &mut Notices) {
    let Some(names) = &layout.names else { return };
    let axis_called = |stems: &[&str]| {
        let is_called = |&axis: &usize| {
            let name = names[axis].to_lowercase();
            let mut words = name.split(|letter: char| !letter.is_alphabetic());
            words.any(|word| stems.iter().any(|stem| word.ends_with(stem)))
        };
        axes.iter().copied().find(is_called)
    };
    if let (Some(latitude), Some(longitude)) = (axis_called(LATITUDE), axis_called(LONGITUDE)) {
        let warning = format!(
            "{} and {} seem to be latitude and longitude, but are taken as points in a plane, so \
             `radius` is in degrees, not kilometres; for kilometres, give columns x = 111.2 × \
             longitude × cos(mean latitude) and y = 111.2 × latitude, or to keep degrees, call \
             these columns `x` and `y`",
            layout.name(latitude),
            layout.name(longitude)
        );
        source.warn(notices, warning);
    }
}

fn is_distinct(rows: &[Row], column: usize) -> bool {
    rows.iter().map(|row| row.cell(column)).collect::<HashSet<_>>().len() == rows.len()
}

/// The columns that the header calls `x`, `y` and `z`, or else those with names such as `pos_x` or
/// `Latitude (deg)`. Gives `None` unless there are at least two.
fn named_axes(names: &[String]) -> Option<Vec<usize>> {
    let exact = ["x", "y", "z"]
        .iter()
        .filter_map(|axis| names.iter().position(|name| same_name(name, axis)));
    let only_column = |words: &&[&str]| {
        let has_word = |&column: &usize| {
            names[column]
                .to_lowercase()
                .split(|letter: char| !letter.is_alphanumeric())
                .any(|word| words.contains(&word))
        };
        let mut columns = (0..names.len()).filter(has_word);
        columns.next().filter(|_| columns.next().is_none())
    };
    let loose =
        AXIS_NAMES.iter().map(|axes| axes.iter().map_while(only_column).collect::<Vec<_>>());
    std::iter::once(exact.collect())
        .chain(loose)
        .find(|axes: &Vec<usize>| axes.len() >= 2 && axes[0] != axes[1])
}

/// Whether the first column holds ids, or `None` if that cannot be told. `width` is the number of
/// columns, not counting columns of text after the first.
fn starts_with_ids(layout: &Layout, rows: &[Row], width: usize) -> Option<bool> {
    let name = |column: usize| layout.names.as_ref().and_then(|names| names.get(column));
    let is_first_axis = |column| {
        name(column).is_some_and(|name| {
            ["x", "lat", "lon", "east"].iter().any(|axis| name.to_lowercase().starts_with(axis))
        })
    };
    let is_id = name(0).is_some_and(|name| name.is_empty() || is_id_name(name))
        || (is_first_axis(1) && !is_first_axis(0));
    if is_id || rows.iter().all(|row| row.is_word(0)) {
        return Some(true);
    }
    if is_first_axis(0) || width < 3 {
        return Some(false);
    }
    let Some(mut ids) = rows.iter().map(|row| row.whole(0)).collect::<Option<Vec<i64>>>() else {
        return Some(width > 3 && rows.iter().any(|row| row.is_word(0)));
    };
    ids.sort_unstable();
    ids.dedup();
    // Ids count up, with a few gaps where sensors failed. A rare repeat may be a slip among ids, so
    // only many repeats show that the column is a coordinate.
    let span = (ids[ids.len() - 1] - ids[0] + 1) as f64;
    if width > 3 || (ids.len() == rows.len() && span <= 1.25 * rows.len() as f64) {
        return Some(true);
    }
    (4 * ids.len() <= 3 * rows.len()).then_some(false)
}
