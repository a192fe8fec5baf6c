//! The table `{ kind = "log-grid", from, to, points }`, which stands for a list of numbers with a
//! constant ratio between neighbours.

use std::rc::Rc;

use gradtrack_base::error::Result;
use gradtrack_base::phrase::round_to;

use super::setting::{Range, Setting};
use super::tree::Node;

const MAX_POINTS: usize = 10_000;
/// The significant digits to which points are rounded, so that a power of ten is exact, and a finer
/// grid holds the points of a coarser one.
const DIGITS: usize = 12;

/// Whether a setting is a grid. Any table with `from`, `to` and `points` counts as one, so that a
/// mistyped `kind` is reported as such.
pub fn is_grid(setting: &Setting) -> bool {
    let kind = setting.get("kind");
    let is_named = kind.is_some_and(|kind| kind.choice(&[("log-grid", ())]).is_ok());
    is_named || ["from", "to", "points"].iter().all(|key| setting.get(key).is_some())
}

/// The points of a grid, including both ends. If the key takes whole numbers (`is_whole`), the
/// points are rounded to those, and repeats are dropped.
pub fn grid_points(grid: &Setting, is_whole: bool) -> Result<Vec<Rc<Node>>> {
    grid.kind("log-grid")?.choice(&[("log-grid", ())])?;
    grid.allow(&[&["kind", "from", "to", "points"]])?;
    let read_end = |end: &Setting| match is_whole {
        true => end.whole(1, 1 << 53).map(|whole| whole as f64),
        false => end.number(Range::Positive),
    };
    let from = read_end(&grid.require("from", if is_whole { "4" } else { "1e-3" })?)?;
    let last = grid.require("to", if is_whole { "64" } else { "1e-1" })?;
    let to = read_end(&last)?;
    if to == from {
        return Err(last.refuse("so is `from`; a grid needs two different ends"));
    }
    let gaps = grid.require("points", "5")?.size(2, MAX_POINTS)? - 1;

    let between = (1..gaps).map(|point| {
        let value = from * libm::pow(to / from, point as f64 / gaps as f64);
        if is_whole { value.round() } else { round_to(value, DIGITS) }
    });
    let mut values: Vec<f64> = [from].into_iter().chain(between).chain([to]).collect();
    values.dedup();
    let node = |value: f64| match is_whole {
        true => grid.node.with(value as u64),
        false => grid.node.with(value),
    };
    Ok(values.into_iter().map(node).collect())
}
