//! Sorts the runs of all cells into the panels and lines of a figure.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::Hash;

use gradtrack_base::phrase::count;
use gradtrack_chart::{MOST_COLUMNS, Series, Style, Variant};

use super::naming::{value_in_words, with_spaced_keys};
use super::pick::{Pick, Rank};
use super::scene::Scene;
use crate::experiment::figure_spec::{Key, Spec, Take};

/// More than this cannot be told apart.
const MOST_LINES: usize = 30;
/// As many as there are colours.
const MOST_COMPARED_CELLS: usize = 7;

pub struct Layout<'k> {
    /// For each run of the experiment.
    pub taken: Vec<Take>,
    /// A line has one run for each value of this key, or else only one.
    pub x: Option<&'k Key>,
    pub panels: Vec<&'k Key>,
    /// Only runs that agree in these compete for a line.
    pub lines: Vec<&'k Key>,
    /// Past this, keys keep only some of their values.
    pub most_panels: usize,
}

#[derive(Clone)]
pub struct Line<'a> {
    /// The same in every panel.
    pub id: usize,
    pub label: String,
    /// Whether its best setting differs from place to place.
    pub has_several_settings: bool,
    /// Its colour and marker, which are its method's wherever there are several.
    look: usize,
    variant: Option<Variant>,
    pub picks: Vec<Pick<'a>>,
}

impl Line<'_> {
    pub fn series(&self, points: impl IntoIterator<Item = [f64; 2]>) -> Series {
        Series { variant: self.variant, ..Series::new(&self.label, Style::Data(self.look), points) }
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

/// The distinct items in the order in which they first come, and each item's place among those.
struct Numbered<T> {
    distinct: Vec<T>,
    places: Vec<usize>,
}

impl<T: Clone + Eq + Hash> Numbered<T> {
    fn of(items: impl Iterator<Item = T>) -> Self {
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
}

/// What makes runs one line.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Identity<'w> {
    method: usize,
    /// `None` for whichever is best.
    setting: Option<&'w str>,
    /// Its values of the keys that get lines.
    kept: &'w str,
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

/// Of the runs that compete for a place, the one that ranks best in `spec` gets it.
pub fn arrange<'a>(scene: &Scene<'a>, layout: &Layout, spec: &Spec) -> Arranged<'a> {
    let used: Vec<&Key> = layout.x.into_iter().chain(layout.panels.iter().copied()).collect();
    let is_taken = |pick: &&Pick| {
        layout.taken[pick.position] != Take::No
            && used.iter().all(|key| scene.value(key, pick).is_some())
    };
    let picks: Vec<Pick> = scene.picks.iter().filter(is_taken).copied().collect();
    let values_of = |key: &&Key| Numbered::of(scene.labels(key, &picks).into_iter().flatten());
    let panel_values: Vec<Numbered<String>> = layout.panels.iter().map(values_of).collect();
    let sizes: Vec<usize> = panel_values.iter().map(|values| values.distinct.len()).collect();
    let shown = thinned(&sizes, layout.most_panels);

    let (settings, cells) = (scene.subject.rest_of_runs(&used), scene.subject.rest_of_cells(&used));
    let kept = kept_values(scene, layout, &picks);
    let identities = Numbered::of(picks.iter().zip(&kept).map(|(pick, kept)| Identity {
        kept,
        method: scene.method_of(pick),
        setting: (layout.taken[pick.position] == Take::Always).then(|| &*settings[pick.position]),
        cell: &cells[pick.cell],
    }));
    let mut places = Places::new();
    for (at, (pick, x)) in picks.iter().zip(along_x(scene, layout, &picks)).enumerate() {
        let panel: Vec<usize> = panel_values.iter().map(|values| values.places[at]).collect();
        if panel.iter().zip(&shown).all(|(value, shown)| shown.contains(value)) {
            let (method, line) = (scene.method_of(pick), identities.places[at]);
            compete(&mut places, Place { panel, method, line, x }, *pick, pick.rank_in(spec));
        }
    }

    let mut notes = Vec::from_iter(keep_best_lines(&mut places));
    let drawn: usize = shown.iter().map(Vec::len).product();
    let all: usize = sizes.iter().product();
    notes.extend(
        (drawn < all).then(|| format!("{drawn} of {} panels are drawn.", count(all as f64))),
    );
    let lines = name_lines(scene, &places, &identities.distinct, &settings);
    let title = |panel: &[usize]| {
        let part = |(place, &key): (usize, &&Key)| {
            value_in_words(scene, key, &panel_values[place].distinct[panel[place]])
        };
        layout.panels.iter().enumerate().map(part).collect()
    };
    Arranged {
        groups: into_groups(&places, &lines, title),
        columns: shown.iter().map(Vec::len).filter(|&values| values > 1).skip(1).last(),
        has_choices: places.values().any(|held| held.had_rivals),
        notes,
    }
}

/// For each pick, in words. Cells and methods have lines of their own anyway.
fn kept_values(scene: &Scene, layout: &Layout, picks: &[Pick]) -> Vec<String> {
    let mut words = vec![Vec::new(); picks.len()];
    for key in layout.lines.iter().filter(|key| matches!(key, Key::OfRun(_))) {
        for (own, label) in words.iter_mut().zip(scene.labels(key, picks)) {
            own.extend(label.map(|label| value_in_words(scene, key, &label)));
        }
    }
    words.iter().map(|own| own.join(", ")).collect()
}

/// Numbers the places of the picks on the x axis. Settings compete wherever they lie at one x, as
/// steps that decay from one value do.
fn along_x(scene: &Scene, layout: &Layout, picks: &[Pick]) -> Vec<usize> {
    let Some(key) = layout.x else { return vec![0; picks.len()] };
    let (numbers, labels) = (scene.numbers(key, picks), scene.labels(key, picks));
    let place = |(at, label): (usize, Option<String>)| match &numbers {
        Some(numbers) if layout.taken[picks[at].position] == Take::IfBest => {
            numbers[at].to_string()
        }
        _ => label.unwrap_or_default(),
    };
    Numbered::of(labels.into_iter().enumerate().map(place)).places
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
    by_rank.sort_by(|(_, a), (_, b)| a.rank.partial_cmp(&b.rank).unwrap_or(Ordering::Equal));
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
    let drawn = || settings_of.keys().map(|&id| &identities[id]);
    let kin =
        |method: usize| settings_of.keys().filter(move |&&id| identities[id].method == method);
    let has_variants = drawn().any(|own| kin(own.method).count() > 1);
    let cells: HashSet<&str> = drawn().map(|own| own.cell).collect();
    // With one method in the whole study, its cells are what the figure compares.
    let compares_cells = scene.subject.methods.all.len() == 1
        && cells.len() == settings_of.len()
        && (2..=MOST_COMPARED_CELLS).contains(&cells.len());
    let line = |(&id, own): (&usize, &Vec<&str>)| {
        let Identity { method, setting, kept, cell } = identities[id];
        let has_several_settings = own.iter().any(|setting| *setting != own[0]);
        let place = kin(method).take_while(|&&other| other != id).count();
        let name = &scene.subject.methods.all[method].name;
        let mut label = match has_several_settings {
            _ if setting.is_none() && !kept.is_empty() => format!("{name} ({kept})"),
            false => with_spaced_keys(own[0], name),
            true => format!("{name} (best setting)"),
        };
        label.extend((!cell.is_empty()).then(|| format!(", {cell}")));
        let variant = has_variants.then(|| Variant { place, of: kin(method).count() });
        let (label, look, variant) =
            if compares_cells { (cell.into(), place, None) } else { (label, method, variant) };
        (id, Line { id, label, has_several_settings, look, variant, picks: Vec::new() })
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
