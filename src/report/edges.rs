//! Finds best settings that lie at the edge of their grid, where a better one may lie beyond it.

use gradtrack_base::phrase::{count, quoted, short_label, told_apart};

use super::drawing::{Pick, Rank, Scene};
use crate::experiment::figure_spec::{Key, Spec, Take};

/// A grid needs this many values to be judged, since the better of two is always at an edge.
const FEWEST_VALUES: usize = 3;

struct Edge<'a> {
    method: usize,
    key: &'a Key,
    is_largest: bool,
    value: f64,
    /// The positions in the sweep of the cells whose best setting lies at this edge.
    cells: Vec<usize>,
}

/// Returns a warning for each method, key and end of the grid at which a best setting lies.
/// Settings are judged first by their final error, and then by their cost for each figure that
/// shows one.
pub fn edge_warnings(scene: &Scene) -> Vec<String> {
    let by_error = Spec::default();
    let by_cost = scene.specs.iter().filter(|spec| spec.epsilon.is_some());
    let warnings_of =
        |spec| edges(scene, spec).into_iter().map(move |edge| edge.in_words(scene, spec));
    [&by_error].into_iter().chain(by_cost).flat_map(warnings_of).collect()
}

fn edges<'a>(scene: &'a Scene, spec: &Spec) -> Vec<Edge<'a>> {
    let subject = &scene.subject;
    let taken = subject.methods.taken(spec.runs.as_ref()).unwrap_or_default();
    let competes = |pick: &&Pick| taken.get(pick.position) == Some(&Take::IfBest);
    // The figure shows every value of a key that it uses, so it chooses no best one.
    let used: Vec<_> = spec
        .panels
        .iter()
        .chain(&spec.lines)
        .chain([&spec.x])
        .filter_map(|key| subject.key(key))
        .collect();
    let mut keys = subject.run_leaves();
    keys.retain(|key| !used.contains(key));

    let mut edges: Vec<Edge> = Vec::new();
    for cell in scene.picks.chunk_by(|a, b| a.cell == b.cell) {
        let (position, _) = subject.cells[cell[0].cell];
        for (method, listed) in subject.methods.all.iter().enumerate() {
            let rivals =
                cell.iter().filter(competes).filter(|pick| scene.method_of(pick) == method);
            let picks: Vec<Pick> = rivals.copied().collect();
            for &key in keys.iter().filter(|_| picks.len() == listed.runs.len()) {
                let Some((is_largest, value)) = edge_of(scene, spec, key, &picks) else { continue };
                let is_same = |edge: &&mut Edge| {
                    (edge.method, edge.key, edge.is_largest) == (method, key, is_largest)
                };
                match edges.iter_mut().find(is_same) {
                    Some(edge) => edge.cells.push(position),
                    None => {
                        edges.push(Edge { method, key, is_largest, value, cells: vec![position] })
                    }
                }
            }
        }
    }
    edges
}

/// If the best of a method's runs lies at an edge of the key's grid, returns whether that is the
/// upper edge, and the key's value there.
fn edge_of(scene: &Scene, spec: &Spec, key: &Key, picks: &[Pick]) -> Option<(bool, f64)> {
    let best = Pick::best_of(picks, spec)?;
    let rank = best.rank_in(spec);
    match rank {
        Rank::Reaches(_) => {}
        Rank::Settles(..) | Rank::Grows(_) if spec.epsilon.is_none() => {}
        _ => return None,
    }
    let with_key = picks.iter().filter(|pick| scene.value(key, pick).is_some());
    let picks: Vec<Pick> = with_key.copied().collect();
    let mut values = scene.numbers(key, &picks)?;
    let mut as_good =
        picks.iter().zip(&values).filter(|(pick, _)| pick.rank_in(spec).ends_like(rank));
    let (_, &value) = as_good.next()?;
    // A key that makes no difference has no best value.
    if as_good.any(|(_, other)| *other != value) {
        return None;
    }
    values.sort_by(f64::total_cmp);
    values.dedup();
    let is_largest = values.last() == Some(&value);
    // A grid cannot be extended below 0, below a count of 1, or above a share of 1.
    let are_counts = values.iter().all(|value| value.fract() == 0.0);
    let is_bound =
        value == 0.0 || (value == 1.0 && key.path() != "step" && (is_largest || are_counts));
    let is_at_edge = values.len() >= FEWEST_VALUES && (is_largest || values[0] == value);
    (is_at_edge && !is_bound).then_some((is_largest, value))
}

impl Edge<'_> {
    fn in_words(&self, scene: &Scene, spec: &Spec) -> String {
        let (sweep, key) = (scene.subject.sweep, self.key.path());
        let name = short_label(&scene.subject.methods.all[self.method].name);
        let best = match spec.epsilon {
            Some(_) => format!("in the figure {}, the cheapest", quoted(&spec.name)),
            None => "the best".into(),
        };
        let (end, way) =
            if self.is_largest { ("largest", "upwards") } else { ("smallest", "downwards") };
        let place = match sweep.cells() {
            1 => format!(", {}, is at the edge of its grid", told_apart(&[self.value]).concat()),
            all => format!(
                " is the {end}, at the edge of its grid, in {} of {} cells: {}",
                count(self.cells.len() as f64),
                count(all as f64),
                sweep.some_cells(&self.cells)
            ),
        };
        format!(
            "{best} {key} of {name}{place}; a better one may lie beyond, so extend the grid {way}"
        )
    }
}
