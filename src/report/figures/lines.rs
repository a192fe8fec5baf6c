//! Sorts the runs of all cells into the panels and lines of a figure.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::Hash;

use super::scene::{Pick, Rank, Scene};
use crate::figure::{Key, Take};
use crate::phrase::count;
use crate::report::chart::{MOST_COLUMNS, Series, Style, Variant};
use crate::sweep::with_name;

/// More than this cannot be told apart.
const MOST_LINES: usize = 30;

pub struct Layout<'k> {
    /// For each run of the experiment.
    pub taken: Vec<Take>,
    /// A line has one run for each value of this key, or else only one.
    pub x: Option<&'k Key>,
    pub panels: Vec<&'k Key>,
    /// Past this, keys keep only some of their values.
    pub most_panels: usize,
}

#[derive(Clone)]
pub struct Line<'a> {
    /// The same in every panel.
    pub id: usize,
    pub label: String,
    method: usize,
    variant: Option<Variant>,
    pub picks: Vec<Pick<'a>>,
}

impl Line<'_> {
    pub fn series(&self, points: impl IntoIterator<Item = [f64; 2]>) -> Series {
        Series {
            variant: self.variant,
            ..Series::new(&self.label, Style::Data(self.method), points)
        }
    }
}

pub struct Group<'a> {
    pub title: Vec<String>,
    pub lines: Vec<Line<'a>>,
}

pub struct Arranged<'a> {
    /// One for each panel.
    pub groups: Vec<Group<'a>>,
    /// The values of the last key of the panels, if there are several keys.
    pub columns: Option<usize>,
    /// Whether some line is the best of several settings.
    pub has_choices: bool,
    /// What was left out.
    pub notes: Vec<String>,
}

/// Numbers things in the order in which they first come.
struct Numbering<T> {
    all: Vec<T>,
    numbers: HashMap<T, usize>,
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    /// With the number of each item.
    fn of(items: impl Iterator<Item = T>) -> (Self, Vec<usize>) {
        let mut own = Self { all: Vec::new(), numbers: HashMap::new() };
        let numbers = items.map(|item| own.number(item)).collect();
        (own, numbers)
    }

    fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.all.push(item.clone());
            self.all.len() - 1
        })
    }
}

/// What makes runs one line.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Identity<'w> {
    method: usize,
    /// `None` for whichever is best.
    setting: Option<&'w str>,
    cell: &'w str,
}

/// The run that a line has at one x in one panel.
struct Held<'a> {
    pick: Pick<'a>,
    rank: Rank,
    had_rivals: bool,
}

/// In the order of drawing.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    /// The number of its value of each key.
    panel: Vec<usize>,
    method: usize,
    line: usize,
    x: usize,
}

type Places<'a> = BTreeMap<Place, Held<'a>>;

/// Of the runs that compete for a place, the one of least `rank` gets it.
pub fn arrange<'a>(
    scene: &Scene<'a>,
    layout: &Layout,
    rank: impl Fn(&Pick) -> Rank,
) -> Arranged<'a> {
    let used: Vec<&Key> = layout.x.into_iter().chain(layout.panels.iter().copied()).collect();
    let is_taken = |pick: &&Pick| {
        layout.taken[pick.position] != Take::No
            && used.iter().all(|key| scene.value(key, pick).is_some())
    };
    let picks: Vec<Pick> = scene.picks.iter().filter(is_taken).copied().collect();
    let values_of = |key: &Key| Numbering::of(scene.labels(key, &picks).into_iter().flatten());
    let panel_values: Vec<_> = layout.panels.iter().map(|key| values_of(key)).collect();
    let x_values = layout.x.map(|key| values_of(key).1);
    let sizes: Vec<usize> = panel_values.iter().map(|(values, _)| values.all.len()).collect();
    let shown = thinned(&sizes, layout.most_panels);

    let (settings, cells) = (scene.subject.rest_of_runs(&used), scene.subject.rest_of_cells(&used));
    let identity = |pick: &Pick| Identity {
        method: scene.method_of(pick),
        setting: (layout.taken[pick.position] == Take::Always).then(|| &*settings[pick.position]),
        cell: &cells[pick.cell],
    };
    let (identities, ids) = Numbering::of(picks.iter().map(identity));
    let mut places = Places::new();
    for (at, pick) in picks.iter().enumerate() {
        let panel: Vec<usize> = panel_values.iter().map(|(_, numbers)| numbers[at]).collect();
        if panel.iter().zip(&shown).all(|(value, shown)| shown.contains(value)) {
            let x = x_values.as_ref().map_or(0, |numbers| numbers[at]);
            let place = Place { panel, method: scene.method_of(pick), line: ids[at], x };
            compete(&mut places, place, *pick, rank(pick));
        }
    }

    let mut notes = Vec::from_iter(keep_best_lines(&mut places));
    let [shown_panels, all_panels] =
        [shown.iter().map(Vec::len).product(), sizes.iter().product::<usize>()];
    notes.extend(
        (shown_panels < all_panels)
            .then(|| format!("{shown_panels} of {} panels are drawn.", count(all_panels as f64))),
    );
    let lines = name_lines(scene, &places, &identities.all, &settings);
    let title = |panel: &[usize]| {
        let parts = layout.panels.iter().zip(&panel_values).zip(panel);
        let part = |((key, (values, _)), &at): ((&&Key, &(Numbering<String>, _)), &usize)| match key
        {
            Key::Method => values.all[at].clone(),
            _ => with_name(scene.subject.name_of(key), &values.all[at]),
        };
        parts.map(part).collect()
    };
    Arranged {
        groups: into_groups(&places, &lines, title),
        columns: shown.iter().map(Vec::len).filter(|&values| values > 1).skip(1).last(),
        has_choices: places.values().any(|held| held.had_rivals),
        notes,
    }
}

/// Ties go to the earlier run.
fn compete<'a>(places: &mut Places<'a>, place: Place, pick: Pick<'a>, rank: Rank) {
    let rival = Held { pick, rank, had_rivals: true };
    match places.get_mut(&place) {
        Some(held) if rank < held.rank => *held = rival,
        Some(held) => held.had_rivals = true,
        None => drop(places.insert(place, Held { had_rivals: false, ..rival })),
    }
}

/// For keys with so many values, evenly spread ones that make at most `most` combinations.
fn thinned(sizes: &[usize], most: usize) -> Vec<Vec<usize>> {
    let mut kept = sizes.to_vec();
    while kept.iter().fold(1usize, |all, &own| all.saturating_mul(own)) > most {
        match &mut kept[..] {
            // The last key's values lie side by side.
            [_, .., last] if *last > MOST_COLUMNS => *last = MOST_COLUMNS,
            all => all.iter_mut().rev().max().into_iter().for_each(|largest| *largest -= 1),
        }
    }
    let spread = |(&kept, &size): (&usize, &usize)| {
        (0..kept).map(|at| (at * (size - 1) + (kept - 1) / 2) / (kept - 1).max(1)).collect()
    };
    kept.iter().zip(sizes).map(spread).collect()
}

/// Of too many lines, keeps each method's best and then the best of the rest, and says so.
fn keep_best_lines(places: &mut Places) -> Option<String> {
    let mut by_rank: Vec<_> = places.iter().collect();
    by_rank.sort_by(|(_, a), (_, b)| a.rank.0.cmp(&b.rank.0).then(a.rank.1.total_cmp(&b.rank.1)));
    let (mut lines, mut methods) = (HashSet::new(), HashSet::new());
    by_rank.retain(|(place, _)| lines.insert(place.line));
    let (leaders, others): (Vec<_>, Vec<_>) =
        by_rank.into_iter().partition(|(place, _)| methods.insert(place.method));
    let order: Vec<usize> = leaders.iter().chain(&others).map(|(place, _)| place.line).collect();
    places.retain(|place, _| order.iter().take(MOST_LINES).any(|line| *line == place.line));
    let all = count(order.len() as f64);
    (order.len() > MOST_LINES).then(|| format!("The best {MOST_LINES} of {all} curves are drawn."))
}

/// By id, each line without its runs.
fn name_lines<'a>(
    scene: &Scene,
    places: &Places,
    identities: &[Identity],
    settings: &[String],
) -> BTreeMap<usize, Line<'a>> {
    let mut settings_of: BTreeMap<usize, Vec<&str>> = BTreeMap::new();
    for (place, held) in places {
        settings_of.entry(place.line).or_default().push(&settings[held.pick.position]);
    }
    let kin =
        |method: usize| settings_of.keys().filter(move |&&id| identities[id].method == method);
    let has_variants = settings_of.keys().any(|&id| kin(identities[id].method).count() > 1);
    let line = |(&id, own): (&usize, &Vec<&str>)| {
        let Identity { method, cell, .. } = identities[id];
        let mut label = match own.iter().all(|setting| *setting == own[0]) {
            true => own[0].to_owned(),
            false => format!("{} (best setting)", scene.subject.methods.all[method].name),
        };
        label.extend((!cell.is_empty()).then(|| format!(", {cell}")));
        let place = kin(method).take_while(|&&other| other != id).count();
        let variant = has_variants.then(|| Variant { place, of: kin(method).count() });
        (id, Line { id, label, method, variant, picks: Vec::new() })
    };
    settings_of.iter().map(line).collect()
}

fn into_groups<'a>(
    places: &Places<'a>,
    lines: &BTreeMap<usize, Line<'a>>,
    title: impl Fn(&[usize]) -> Vec<String>,
) -> Vec<Group<'a>> {
    let places: Vec<(&Place, &Held)> = places.iter().collect();
    let mut groups = Vec::new();
    for panel in places.chunk_by(|a, b| a.0.panel == b.0.panel) {
        let mut group = Group { title: title(&panel[0].0.panel), lines: Vec::new() };
        for line in panel.chunk_by(|a, b| a.0.line == b.0.line) {
            let picks = line.iter().map(|(_, held)| held.pick).collect();
            group.lines.push(Line { picks, ..lines[&line[0].0.line].clone() });
        }
        groups.push(group);
    }
    groups
}
