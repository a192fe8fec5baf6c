//! The axis of a swept key. It is numeric if the key's values are numbers, and otherwise has a
//! category for each value.

use std::collections::HashMap;

use gradtrack_base::phrase::told_apart;
use gradtrack_chart::Axis;

use super::lines::{Arranged, Line};
use super::pick::Pick;
use super::pool::{Pool, Spread};
use super::scene::Scene;
use crate::experiment::figure_spec::{Key, Spec};

/// An axis with at most this many values has a labelled tick at each of them.
const FEW_VALUES: usize = 6;

/// The x axis, and the place of each run on it. A run is identified by its cell and its position in
/// the experiment.
pub struct KeyAxis {
    pub axis: Axis,
    /// The label of each category, whatever `names` calls it on the axis.
    pub categories: Vec<String>,
    of_run: HashMap<(usize, usize), f64>,
}

impl KeyAxis {
    pub fn of(scene: &Scene, key: &Key, arranged: &Arranged, spec: &Spec) -> Self {
        let lines = arranged.groups.iter().flat_map(|group| &group.lines);
        let mut picks: Vec<Pick> =
            lines.flat_map(|line| &line.pools).flat_map(|pool| &pool.picks).copied().collect();
        picks.sort_by_key(|pick| (pick.cell, pick.position));
        let mut axis = Axis::new(scene.subject.name_of(key).replace(['_', '.'], " "), false);
        let places = match scene.numbers(key, &picks) {
            Some(numbers) => {
                fit_to_numbers(&mut axis, numbers.clone(), spec);
                // An axis of steps keeps its round ticks, so that the stable step can be read off
                // it.
                axis.ticks.retain(|_| key.path() != "step");
                numbers
            }
            None => categories(&mut axis, scene.labels(key, &picks)),
        };
        let labels =
            axis.ticks.iter().filter(|_| axis.is_categorical).map(|(_, label)| label.clone());
        let categories = labels.collect();
        for (_, label) in &mut axis.ticks {
            *label = spec.names.of(&scene.subject.phrase(key, label)).unwrap_or(label.clone());
        }
        Self {
            axis,
            categories,
            of_run: picks.iter().map(|pick| (pick.cell, pick.position)).zip(places).collect(),
        }
    }

    /// Returns the line's runs, each with its x, from left to right. A step that is a formula may
    /// differ between the cells that are averaged, and is then placed at its mean.
    pub fn along<'l, 'a>(&self, line: &'l Line<'a>) -> Vec<(f64, &'l Pool<'a>)> {
        let of_pick = |pick: &Pick| self.of_run[&(pick.cell, pick.position)];
        let of_pool =
            |pool: &Pool| Spread::of(&Vec::from_iter(pool.picks.iter().map(of_pick))).mean;
        let placed = line.pools.iter().map(|pool| (of_pool(pool), pool));
        let mut placed: Vec<_> = placed.collect();
        placed.sort_by(|(left, _), (right, _)| left.total_cmp(right));
        placed
    }
}

fn fit_to_numbers(axis: &mut Axis, mut values: Vec<f64>, spec: &Spec) {
    values.sort_by(f64::total_cmp);
    values.dedup();
    let (least, most) = (values[0], values[values.len() - 1]);
    let gap = (most - least) / (values.len() - 1) as f64;
    let is_even = values.windows(2).all(|pair| (pair[1] - pair[0] - gap).abs() < 1e-6 * gap);
    let looks_linear = is_even && values.len() > 3 && spec.epsilon.is_none();
    axis.is_log = least > 0.0 && most >= 2.0 * least && !looks_linear;
    if values.len() <= FEW_VALUES && spec.x_limits.is_none() {
        axis.ticks = values.iter().copied().zip(told_apart(&values)).collect();
    }
}

fn categories(axis: &mut Axis, labels: Vec<Option<String>>) -> Vec<f64> {
    axis.is_categorical = true;
    let mut places = HashMap::new();
    let place_of = |label: Option<String>| {
        *places.entry(label.unwrap_or_default()).or_insert_with_key(|label| {
            axis.ticks.push((axis.ticks.len() as f64, label.clone()));
            axis.ticks.len() as f64 - 1.0
        })
    };
    labels.into_iter().map(place_of).collect()
}
