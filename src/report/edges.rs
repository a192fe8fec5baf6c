//! Best settings that lie at the edge of their grid, so that a better one may lie beyond it.

use super::figures::{Pick, Scene};
use crate::figure::Key;
use crate::linear::norm;
use crate::phrase::{count, shortened, told_apart};
use crate::statistics::is_only_rounding;

/// Of two values, the best is always at an edge.
const FEWEST_VALUES: usize = 3;

#[derive(PartialEq)]
struct Edge<'a> {
    method: usize,
    key: &'a Key,
    is_largest: bool,
}

/// A sentence for each method, key and end of the grid.
pub fn edge_warnings(scene: &Scene) -> Vec<String> {
    let subject = &scene.subject;
    let keys = if subject.methods.are_swept { subject.run_leaves() } else { Vec::new() };
    // With its value, and the cells where it was met.
    let mut edges: Vec<(Edge, f64, Vec<usize>)> = Vec::new();
    for cell in scene.picks.chunk_by(|a, b| a.cell == b.cell).filter(|_| !keys.is_empty()) {
        for (method, own) in subject.methods.all.iter().enumerate() {
            let picks: Vec<Pick> =
                cell.iter().filter(|pick| scene.method_of(pick) == method).copied().collect();
            for &key in keys.iter().filter(|_| picks.len() == own.runs.len()) {
                let Some((is_largest, value)) = edge_of(scene, key, &picks) else { continue };
                let (edge, position) =
                    (Edge { method, key, is_largest }, subject.cells[cell[0].cell].0);
                match edges.iter_mut().find(|(other, ..)| *other == edge) {
                    Some((_, _, cells)) => cells.push(position),
                    None => edges.push((edge, value, vec![position])),
                }
            }
        }
    }
    let sentence = |(edge, value, cells): (Edge, f64, Vec<usize>)| {
        let name = shortened(&subject.methods.all[edge.method].name, 80);
        let (end, way) =
            if edge.is_largest { ("largest", "upwards") } else { ("smallest", "downwards") };
        let (key, value) = (edge.key.path(), told_apart(&[value]).concat());
        let Some(all) = Some(subject.sweep.cells()).filter(|&all| all > 1) else {
            return format!(
                "the best {key} of {name}, {value}, is at the edge of its grid; a better one may \
                 lie beyond, so extend the grid {way}"
            );
        };
        let some = subject.sweep.some_cells(&cells);
        format!(
            "the best {key} of {name} is the {end}, at the edge of its grid, in {} of {} cells: \
             {some}; a better one may lie beyond, so extend the grid {way}",
            count(cells.len() as f64),
            count(all as f64)
        )
    };
    edges.into_iter().map(sentence).collect()
}

/// Whether the best of a method's runs has the largest value of the key or the smallest, and that
/// value.
fn edge_of(scene: &Scene, key: &Key, picks: &[Pick]) -> Option<(bool, f64)> {
    let best =
        picks.iter().reduce(|best, own| if own.rank() < best.rank() { own } else { best })?;
    let scale = best.results.problem.optimum.as_deref().map_or(1.0, norm);
    if is_only_rounding(best.run.final_error()?, best.run, scale) {
        return None;
    }
    let picks: Vec<Pick> =
        picks.iter().filter(|pick| scene.value(key, pick).is_some()).copied().collect();
    let mut values = scene.numbers(key, &picks)?;
    let mut as_good = picks.iter().zip(&values).filter(|(pick, _)| pick.rank() == best.rank());
    let value = *as_good.next()?.1;
    // A key that makes no difference has no best value.
    if as_good.any(|(_, other)| *other != value) {
        return None;
    }
    values.sort_by(f64::total_cmp);
    values.dedup();
    let is_largest = values.last() == Some(&value);
    // Nothing lies below 0 or a count of 1, or above a share of 1.
    let are_counts = values.iter().all(|value| value.fract() == 0.0);
    let is_bound =
        value == 0.0 || (value == 1.0 && key.path() != "step" && (is_largest || are_counts));
    let is_at_edge = values.len() >= FEWEST_VALUES && (is_largest || values[0] == value);
    (is_at_edge && !is_bound).then_some((is_largest, value))
}
