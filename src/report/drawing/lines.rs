//! Sorts the runs of all cells into the panels and lines of a figure.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashSet};

use gradtrack_base::phrase::{count, counted};
use gradtrack_chart::{Series, Style, Variant};

use super::naming::{Identity, Naming};
use super::pick::{Pick, Rank};
use super::pool::Pool;
use super::scene::Scene;
use super::selection::{Layout, Numbered, Selection, thinned};
use crate::experiment::figure_spec::{Form, Key, MOST_LINES, Phrase, Spec, Take};

/// The most cells that get a colour each, which is the number of colours.
const MOST_COMPARED_CELLS: usize = 7;
/// The most rows of a table, which fill some pages.
const MOST_ROWS: usize = 200;

/// One line of one panel, or one entry of a table.
#[derive(Clone)]
pub struct Line<'a> {
    /// Identifies the line, and is the same in every panel.
    pub id: usize,
    pub label: String,
    /// The text that the line's column in a CSV file is named after.
    column: String,
    /// Whether the line's best setting differs between its points or between panels.
    pub has_several_settings: bool,
    /// The index of its colour and marker. It is the method's index, unless the figure compares the
    /// cells of a single method.
    look: usize,
    variant: Option<Variant>,
    /// What each point of the line is made of. A curve over time has only one.
    pub pools: Vec<Pool<'a>>,
}

impl Line<'_> {
    pub fn series(&self, points: impl IntoIterator<Item = [f64; 2]>) -> Series {
        let series = Series::new(&self.label, Style::Data(self.look), points);
        Series { variant: self.variant, column: self.column.clone(), ..series }
    }
}

/// The title and the lines of one panel.
pub struct Group<'a> {
    pub title: Vec<String>,
    /// The title without the user's own `names`, for the columns of a CSV file.
    pub column: String,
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
    /// The cells that each line is the mean of, such as `5 seeds`, if any are averaged.
    pub averaged: Option<String>,
    /// Sentences that say which lines and panels were left out.
    pub notes: Vec<String>,
}

/// The run that a line has at one x in one panel.
struct Held<'a> {
    pool: Pool<'a>,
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
    let Selection { pools, set_aside } = Selection::of(scene, layout, &used, spec);
    let picks: Vec<Pick> = pools.iter().map(|pool| *pool.first()).collect();
    let values_of = |key: &&Key| {
        let values = Numbered::of(scene.labels(key, &picks).into_iter().flatten());
        let numbers = scene.numbers(key, &picks).filter(|_| matches!(key, Key::OfRun(_)));
        // Each method has its own list of values, so no order of the user's covers them all.
        match numbers {
            Some(numbers) => values.sorted_by(&numbers),
            None => values,
        }
    };
    let panel_values: Vec<Numbered<String>> = layout.panels.iter().map(values_of).collect();
    let sizes: Vec<usize> = panel_values.iter().map(|values| values.distinct.len()).collect();
    let shown = thinned(&sizes, layout.most_panels);

    let settings = scene.subject.rest_of_runs(&used);
    let cells =
        scene.subject.rest_of_cells(&Vec::from_iter(used.iter().copied().chain(&set_aside)));
    let kept = kept_values(scene, layout, &picks);
    let identities = Numbered::of(picks.iter().zip(&kept).map(|(pick, kept)| Identity {
        kept,
        method: scene.method_of(pick),
        setting: (layout.taken[pick.position] == Take::Always).then(|| &*settings[pick.position]),
        cell: &cells[pick.cell],
    }));
    let mut places = Places::new();
    for (at, (pool, x)) in pools.into_iter().zip(along_x(scene, layout, &picks)).enumerate() {
        let panel: Vec<usize> = panel_values.iter().map(|values| values.places[at]).collect();
        if panel.iter().zip(&shown).all(|(value, shown)| shown.contains(value)) {
            let (method, line) = (scene.method_of(pool.first()), identities.places[at]);
            let rank = pool.rank_in(spec);
            compete(&mut places, Place { panel, method, line, x }, pool, rank);
        }
    }

    let mut notes = Vec::from_iter(keep_best_lines(&mut places, spec.form));
    let drawn: usize = shown.iter().map(Vec::len).product();
    let all: usize = sizes.iter().product();
    notes.extend(
        (drawn < all).then(|| format!("{drawn} of {} panels are drawn.", count(all as f64))),
    );
    let lines = name_lines(scene, spec, &places, &identities.distinct, &settings);
    let title = |panel: &[usize]| {
        let part = |(place, &key): (usize, &&Key)| {
            scene.subject.phrase(key, &panel_values[place].distinct[panel[place]])
        };
        layout.panels.iter().enumerate().map(part).collect()
    };
    Arranged {
        groups: into_groups(&places, &lines, spec, title),
        averaged: averaged_in_words(layout, &places),
        columns: shown.iter().map(Vec::len).filter(|&values| values > 1).skip(1).last(),
        has_choices: places.values().any(|held| held.had_rivals),
        notes,
    }
}

/// Says how many cells are averaged. In an unfinished study that differs from line to line.
fn averaged_in_words(layout: &Layout, places: &Places) -> Option<String> {
    let pools = places.values().map(|held| &held.pool).filter(|pool| pool.is_averaged);
    let sizes = pools.map(|pool| pool.picks.len());
    let (least, most) = (sizes.clone().min()?, sizes.max()?);
    let noun = if layout.average.iter().all(|key| key.path() == "seed") { "seed" } else { "cell" };
    let from = if least < most { format!("{least} to ") } else { String::new() };
    Some(from + &counted(most, noun))
}

/// Describes each pick's values of the keys that get separate lines. Only keys of `[[algorithm]]`
/// count, since cells and methods have separate lines anyway.
fn kept_values(scene: &Scene, layout: &Layout, picks: &[Pick]) -> Vec<Vec<Phrase>> {
    let mut words = vec![Vec::new(); picks.len()];
    for key in layout.lines.iter().filter(|key| matches!(key, Key::OfRun(_))) {
        for (phrases, label) in words.iter_mut().zip(scene.labels(key, picks)) {
            phrases.extend(label.map(|label| scene.subject.phrase(key, &label)));
        }
    }
    words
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

/// Gives the place to `pool`, unless a run that ranks at least as well holds it already.
fn compete<'a>(places: &mut Places<'a>, place: Place, pool: Pool<'a>, rank: Rank) {
    let rival = Held { pool, rank, had_rivals: true };
    match places.get_mut(&place) {
        Some(held) if rank < held.rank => *held = rival,
        Some(held) => held.had_rivals = true,
        None => drop(places.insert(place, Held { had_rivals: false, ..rival })),
    }
}

/// If there are too many lines, keeps each method's best and then the best of the rest, and returns
/// a note that says so.
fn keep_best_lines(places: &mut Places, form: Form) -> Option<String> {
    let (most, are_shown) = match form {
        Form::Figure => (MOST_LINES, "curves are drawn"),
        Form::Table => (MOST_ROWS, "rows are shown"),
    };
    let mut by_rank: Vec<_> = places.iter().collect();
    by_rank.sort_by(|(_, a), (_, b)| a.rank.partial_cmp(&b.rank).unwrap_or(Ordering::Equal));
    let (mut lines, mut methods) = (HashSet::new(), HashSet::new());
    by_rank.retain(|(place, _)| lines.insert(place.line));
    let (leaders, others): (Vec<_>, Vec<_>) =
        by_rank.into_iter().partition(|(place, _)| methods.insert(place.method));
    let order: Vec<usize> = leaders.iter().chain(&others).map(|(place, _)| place.line).collect();
    places.retain(|place, _| order.iter().take(most).any(|line| *line == place.line));
    let all = count(order.len() as f64);
    (order.len() > most).then(|| format!("The best {most} of {all} {are_shown}."))
}

/// Gives each line its label and look, and returns the lines by id. They have no runs yet.
fn name_lines<'a>(
    scene: &Scene,
    spec: &Spec,
    places: &Places,
    identities: &[Identity],
    settings: &[String],
) -> BTreeMap<usize, Line<'a>> {
    let mut settings_of: BTreeMap<usize, Vec<(usize, &str)>> = BTreeMap::new();
    for (place, held) in places {
        let run = held.pool.first().position;
        settings_of.entry(place.line).or_default().push((run, &settings[run]));
    }
    let drawn = || settings_of.keys().map(|&id| &identities[id]);
    let kin =
        |method: usize| settings_of.keys().filter(move |&&id| identities[id].method == method);
    let has_variants = drawn().any(|identity| kin(identity.method).count() > 1);
    let cells: HashSet<&[Phrase]> = drawn().map(|identity| identity.cell).collect();
    // With one method in the whole study, its cells are what the figure compares.
    let compares_cells = spec.form == Form::Figure
        && scene.subject.methods.all.len() == 1
        && cells.len() == settings_of.len()
        && (2..=MOST_COMPARED_CELLS).contains(&cells.len());
    let line = |(&id, line_settings): (&usize, &Vec<(usize, &str)>)| {
        let (identity, first @ (_, setting)) = (&identities[id], line_settings[0]);
        let method = identity.method;
        let has_several_settings = line_settings.iter().any(|(_, other)| *other != setting);
        let is_sibling =
            |other: &Identity| (other.setting, other.kept) != (identity.setting, identity.kept);
        let naming = Naming {
            identity,
            only_setting: (!has_several_settings).then_some(first),
            has_siblings: kin(method).any(|&other| is_sibling(&identities[other])),
            is_by_cell: compares_cells,
        };
        let (label, column) = (naming.label(scene, spec), naming.column(scene));
        let place = kin(method).take_while(|&&other| other != id).count();
        let variant = has_variants.then(|| Variant { place, of: kin(method).count() });
        let (look, variant) = if compares_cells { (place, None) } else { (method, variant) };
        (id, Line { id, label, column, has_several_settings, look, variant, pools: Vec::new() })
    };
    settings_of.iter().map(line).collect()
}

fn into_groups<'a>(
    places: &Places<'a>,
    lines: &BTreeMap<usize, Line<'a>>,
    spec: &Spec,
    title: impl Fn(&[usize]) -> Vec<Phrase>,
) -> Vec<Group<'a>> {
    let places: Vec<(&Place, &Held)> = places.iter().collect();
    let mut groups = Vec::new();
    for panel in places.chunk_by(|(left, _), (right, _)| left.panel == right.panel) {
        let (first_in_panel, _) = panel[0];
        let phrases = title(&first_in_panel.panel);
        let words = Vec::from_iter(phrases.iter().map(|phrase| phrase.words.as_str()));
        let title = phrases.chunks(1).map(|phrase| spec.names.of_all(phrase)).collect();
        let mut group = Group { title, column: words.join(" "), lines: Vec::new() };
        for line in panel.chunk_by(|(left, _), (right, _)| left.line == right.line) {
            let (first_in_line, _) = line[0];
            let pools = line.iter().map(|(_, held)| held.pool.clone()).collect();
            group.lines.push(Line { pools, ..lines[&first_in_line.line].clone() });
        }
        groups.push(group);
    }
    groups
}
