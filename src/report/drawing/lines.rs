//! Sorts the runs of all cells into the panels and lines of a figure.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::Hash;

use gradtrack_base::phrase::count;
use gradtrack_chart::{MOST_COLUMNS, Series, Style, Variant};

use super::naming::{value_in_words, with_spaced_keys};
use super::pick::{Pick, Rank};
use super::scene::Scene;
use crate::experiment::figure_spec::{Key, MOST_LINES, Spec, Take};
use crate::experiment::study::Swept;

/// The most cells that get a colour each, which is the number of colours.
const MOST_COMPARED_CELLS: usize = 7;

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
    /// If there would be more panels than this, only some values of each key are drawn.
    pub most_panels: usize,
}

#[derive(Clone)]
pub struct Line<'a> {
    /// Identifies the line, and is the same in every panel.
    pub id: usize,
    pub label: String,
    /// Whether the line's best setting differs between its points or between panels.
    pub has_several_settings: bool,
    /// The index of its colour and marker. It is the method's index, unless the figure compares the
    /// cells of a single method.
    look: usize,
    variant: Option<Variant>,
    pub picks: Vec<Pick<'a>>,
}

impl Line<'_> {
    pub fn series(&self, points: impl IntoIterator<Item = [f64; 2]>) -> Series {
        Series { variant: self.variant, ..Series::new(&self.label, Style::Data(self.look), points) }
    }
}

/// The title and the lines of one panel.
pub struct Group<'a> {
    pub title: Vec<String>,
    pub lines: Vec<Line<'a>>,
}

/// The runs of a figure, sorted into panels and lines.
pub struct Arranged<'a> {
    /// One group of lines for each panel.
    pub groups: Vec<Group<'a>>,
    /// The number of panels side by side. If several of the panels' keys vary, it is the number of
    /// values shown of the last of those.
    pub columns: Option<usize>,
    /// Whether some line is the best of several settings.
    pub has_choices: bool,
    /// Sentences that say which lines and panels were left out.
    pub notes: Vec<String>,
}

/// Numbers some items by the order in which they first appear. `places` holds each item's index in
/// `distinct`.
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

/// What the runs of one line have in common.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Identity<'w> {
    method: usize,
    /// The setting that the line shows, or `None` if it shows whichever is best.
    setting: Option<&'w str>,
    /// Its values of the keys in `Layout::lines`, in words.
    kept: &'w str,
    cell: &'w str,
}

/// The run that a line has at one x in one panel.
struct Held<'a> {
    pick: Pick<'a>,
    rank: Rank,
    had_rivals: bool,
}

/// A point of a line in a panel, for which runs compete. Places sort in the order of drawing.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    /// For each key of the panels, the index of this panel's value.
    panel: Vec<usize>,
    method: usize,
    line: usize,
    x: usize,
}

type Places<'a> = BTreeMap<Place, Held<'a>>;

/// Sorts the scene's runs into panels and lines. Where several runs compete for a place, the one
/// that ranks best by `spec` gets it.
pub fn arrange<'a>(scene: &Scene<'a>, layout: &Layout, spec: &Spec) -> Arranged<'a> {
    let used: Vec<&Key> = layout.x.into_iter().chain(layout.panels.iter().copied()).collect();
    let idle = idle_keys(scene, &used, spec);
    let is_shown = distinct_cells(scene, &idle);
    let is_taken = |pick: &&Pick| {
        layout.taken[pick.position] != Take::No
            && is_shown[pick.cell]
            && used.iter().all(|key| scene.value(key, pick).is_some())
    };
    let picks: Vec<Pick> = scene.picks.iter().filter(is_taken).copied().collect();
    let values_of = |key: &&Key| Numbered::of(scene.labels(key, &picks).into_iter().flatten());
    let panel_values: Vec<Numbered<String>> = layout.panels.iter().map(values_of).collect();
    let sizes: Vec<usize> = panel_values.iter().map(|values| values.distinct.len()).collect();
    let shown = thinned(&sizes, layout.most_panels);

    let settings = scene.subject.rest_of_runs(&used);
    let cells = scene.subject.rest_of_cells(&Vec::from_iter(used.iter().copied().chain(&idle)));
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

/// For each cell, whether it is the first among those that differ only in the `idle` keys.
fn distinct_cells(scene: &Scene, idle: &[Key]) -> Vec<bool> {
    let (sweep, mut seen) = (scene.subject.sweep, HashSet::new());
    let is_first = |&(position, _): &(usize, _)| {
        let choices = sweep.keys.iter().zip(sweep.choices(position));
        let telling = choices.filter(|(swept, _)| idle.iter().all(|key| key.path() != swept.key));
        seen.insert(Vec::from_iter(telling.map(|(_, choice)| choice)))
    };
    scene.subject.cells.iter().map(is_first).collect()
}

/// Describes each pick's values of the keys that get separate lines. Only keys of `[[algorithm]]`
/// count, since cells and methods have separate lines anyway.
fn kept_values(scene: &Scene, layout: &Layout, picks: &[Pick]) -> Vec<String> {
    let mut words = vec![Vec::new(); picks.len()];
    for key in layout.lines.iter().filter(|key| matches!(key, Key::OfRun(_))) {
        for (phrases, label) in words.iter_mut().zip(scene.labels(key, picks)) {
            phrases.extend(label.map(|label| value_in_words(scene, key, &label)));
        }
    }
    words.iter().map(|phrases| phrases.join(", ")).collect()
}

/// Gives each pick the index of its place on the x axis. Settings that lie at the same x compete
/// even if their labels differ, as do steps that decay from the same initial value.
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

/// Gives the place to `pick`, unless a run that ranks at least as well holds it already.
fn compete<'a>(places: &mut Places<'a>, place: Place, pick: Pick<'a>, rank: Rank) {
    let rival = Held { pick, rank, had_rivals: true };
    match places.get_mut(&place) {
        Some(held) if rank < held.rank => *held = rival,
        Some(held) => held.had_rivals = true,
        None => drop(places.insert(place, Held { had_rivals: false, ..rival })),
    }
}

/// Chooses evenly spread values of each key, so that they make at most `most` combinations. `sizes`
/// holds the number of values of each key, and the chosen ones are returned as indices.
fn thinned(sizes: &[usize], most: usize) -> Vec<Vec<usize>> {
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

/// If there are too many lines, keeps each method's best and then the best of the rest, and returns
/// a note that says so.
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

/// Gives each line its label and look, and returns the lines by id. They have no runs yet.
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
    let has_variants = drawn().any(|identity| kin(identity.method).count() > 1);
    let cells: HashSet<&str> = drawn().map(|identity| identity.cell).collect();
    // With one method in the whole study, its cells are what the figure compares.
    let compares_cells = scene.subject.methods.all.len() == 1
        && cells.len() == settings_of.len()
        && (2..=MOST_COMPARED_CELLS).contains(&cells.len());
    let line = |(&id, line_settings): (&usize, &Vec<&str>)| {
        let Identity { method, setting, kept, cell } = identities[id];
        let has_several_settings = line_settings.iter().any(|setting| *setting != line_settings[0]);
        let place = kin(method).take_while(|&&other| other != id).count();
        let name = &scene.subject.methods.all[method].name;
        let mut label = match has_several_settings {
            _ if setting.is_none() && !kept.is_empty() => format!("{name} ({kept})"),
            false => with_spaced_keys(line_settings[0], name),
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
    for panel in places.chunk_by(|(left, _), (right, _)| left.panel == right.panel) {
        let (first_in_panel, _) = panel[0];
        let mut group = Group { title: title(&first_in_panel.panel), lines: Vec::new() };
        for line in panel.chunk_by(|(left, _), (right, _)| left.line == right.line) {
            let (first_in_line, _) = line[0];
            let picks = line.iter().map(|(_, held)| held.pick).collect();
            group.lines.push(Line { picks, ..lines[&first_in_line.line].clone() });
        }
        groups.push(group);
    }
    groups
}
