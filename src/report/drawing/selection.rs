//! Chooses the runs and the cells that a figure shows, and pools those that it averages.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use gradtrack_chart::MOST_COLUMNS;

use super::pick::Pick;
use super::pool::Pool;
use super::scene::Scene;
use crate::experiment::figure_spec::{Key, Spec, Take};
use crate::experiment::study::Swept;

/// Says which runs a figure shows, and which keys divide them into panels, lines and points.
pub struct Layout<'k> {
    /// Whether each run of the experiment is drawn always, never, or only if it is the best.
    pub taken: Vec<Take>,
    /// The key along the x axis. A line has one run for each value of it, or a single run if there
    /// is no such key.
    pub x: Option<&'k Key>,
    pub panels: Vec<&'k Key>,
    /// The keys whose values get separate lines. Only runs that agree in all of them compete for a
    /// line.
    pub lines: Vec<&'k Key>,
    /// The keys of `[sweep]` whose cells are averaged.
    pub average: Vec<&'k Key>,
    /// If there would be more panels than this, only some values of each key are drawn.
    pub most_panels: usize,
}

impl<'k> Layout<'k> {
    /// The layout that `spec` asks for, as yet without a key along the x axis. It is `None` if the
    /// results lack a run or a key that it names.
    pub fn asked(scene: &'k Scene, spec: &Spec) -> Option<Self> {
        let subject = &scene.subject;
        let all = |keys: &[String]| keys.iter().map(|key| subject.key(key)).collect::<Option<_>>();
        Some(Self {
            taken: subject.methods.taken(spec.runs.as_ref()).ok()?,
            x: None,
            panels: all(&spec.panels)?,
            lines: spec.lines.iter().filter_map(|key| subject.key(key)).collect(),
            average: all(&spec.average)?,
            most_panels: usize::MAX,
        })
    }
}

/// The runs that compete for the places in a figure.
pub struct Selection<'a> {
    pub pools: Vec<Pool<'a>>,
    /// The keys of `[sweep]` that tell no lines apart, since they are averaged or change nothing.
    pub set_aside: Vec<Key>,
}

impl<'a> Selection<'a> {
    /// `used` holds the keys of the x axis and of the panels.
    pub fn of(scene: &Scene<'a>, layout: &Layout, used: &[&Key], spec: &Spec) -> Self {
        let mut set_aside = idle_keys(scene, used, spec);
        // Cells that differ only in an idle key are copies, and would feign a narrower interval.
        let mut seen = HashSet::new();
        let is_shown =
            Vec::from_iter(groups(scene, &set_aside).into_iter().map(|group| seen.insert(group)));
        let is_taken = |pick: &&Pick| {
            layout.taken[pick.position] != Take::No
                && is_shown[pick.cell]
                && used.iter().all(|key| scene.value(key, pick).is_some())
        };
        let picks: Vec<Pick> = scene.picks.iter().filter(is_taken).copied().collect();

        let is_averaged = layout.average.iter().any(|key| !set_aside.contains(key));
        set_aside.extend(layout.average.iter().copied().cloned());
        let groups = groups(scene, &set_aside);
        let alike = Numbered::of(picks.iter().map(|pick| (groups[pick.cell], pick.position)));
        let mut pools = vec![Pool { picks: Vec::new(), is_averaged }; alike.distinct.len()];
        picks.into_iter().zip(alike.places).for_each(|(pick, pool)| pools[pool].picks.push(pick));
        Self { pools, set_aside }
    }
}

/// Numbers some items by the order in which they first appear. `places` holds each item's index in
/// `distinct`.
pub struct Numbered<T> {
    pub distinct: Vec<T>,
    pub places: Vec<usize>,
}

impl<T: Clone + Eq + Hash> Numbered<T> {
    pub fn of(items: impl Iterator<Item = T>) -> Self {
        let (mut distinct, mut known) = (Vec::new(), HashMap::new());
        let place_of = |item: T| {
            *known.entry(item).or_insert_with_key(|item| {
                distinct.push(item.clone());
                distinct.len() - 1
            })
        };
        let places = items.map(place_of).collect();
        Self { distinct, places }
    }

    /// Numbers the items by rising `numbers` instead, of which each item has one.
    pub fn sorted_by(self, numbers: &[f64]) -> Self {
        let mut order = Vec::from_iter(self.places.iter().copied().zip(numbers));
        order.sort_by(|(_, left), (_, right)| left.total_cmp(right));
        let rising = Numbered::of(order.into_iter().map(|(place, _)| place)).distinct;
        let new_place: HashMap<usize, usize> = rising.iter().copied().zip(0..).collect();
        Self {
            distinct: rising.iter().map(|&place| self.distinct[place].clone()).collect(),
            places: self.places.iter().map(|place| new_place[place]).collect(),
        }
    }
}

/// The swept keys that change nothing in the figure, and that it does not use either. Those are the
/// clock's, unless the figure shows time.
fn idle_keys(scene: &Scene, used: &[&Key], spec: &Spec) -> Vec<Key> {
    let is_used = |swept: &Swept| {
        used.iter().any(|key| key.path() == swept.key || key.below(&swept.key).is_some())
    };
    let is_idle = |swept: &&Swept| swept.is_of_clock() && !spec.shows_time() && !is_used(swept);
    let idle = scene.subject.sweep.keys.iter().filter(is_idle);
    idle.map(|swept| Key::OfCell(swept.key.clone())).collect()
}

/// Gives each cell a number, which is the same for those that differ only in the `ignored` keys.
fn groups(scene: &Scene, ignored: &[Key]) -> Vec<usize> {
    let sweep = scene.subject.sweep;
    let telling = |&(position, _): &(usize, _)| {
        let choices = sweep.keys.iter().zip(sweep.choices(position));
        let telling =
            choices.filter(|(swept, _)| ignored.iter().all(|key| key.path() != swept.key));
        Vec::from_iter(telling.map(|(_, choice)| choice))
    };
    Numbered::of(scene.subject.cells.iter().map(telling)).places
}

/// Chooses evenly spread values of each key, so that they make at most `most` combinations. `sizes`
/// holds the number of values of each key, and the chosen ones are returned as indices.
pub fn thinned(sizes: &[usize], most: usize) -> Vec<Vec<usize>> {
    let mut kept = sizes.to_vec();
    while kept.iter().fold(1usize, |product, &size| product.saturating_mul(size)) > most {
        match &mut kept[..] {
            // The last key's values lie side by side, so it is cut to the width of a row first.
            [_, .., last] if *last > MOST_COLUMNS => *last = MOST_COLUMNS,
            all => all.iter_mut().rev().max().into_iter().for_each(|largest| *largest -= 1),
        }
    }
    let spread = |(&kept, &size): (&usize, &usize)| {
        (0..kept).map(|at| (at * (size - 1) + (kept - 1) / 2) / (kept - 1).max(1)).collect()
    };
    kept.iter().zip(sizes).map(spread).collect()
}
