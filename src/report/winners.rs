//! Says which method wins in which cells of a study.

use gradtrack_base::phrase::{count, counted, short_label, some_of};

use super::drawing::{Pick, Scene};
use super::ranking::{error, gap, gap_name, own_stops};
use super::soonest::{Lead, Soonest};
use super::standing::Standing;
use super::tables::Table;
use crate::experiment::figure_spec::Methods;
use crate::experiment::study::{FEW_CELLS, Study, Sweep, outline_of};
use crate::results::algorithm_tables;

/// The most outcomes that get a sentence. Rarer ones are left to the table.
const MOST_SENTENCES: usize = 12;
/// The most unranked methods whose reasons one such sentence gives.
const MOST_REASONS: usize = 3;

pub struct Winners<'a> {
    pub study: &'a Study,
    /// The name of each method.
    pub names: Vec<String>,
    /// The outcome of each cell that has results.
    pub outcomes: Vec<Outcome>,
    /// The soonest method in each cell that has results. The list is empty unless there is a clock
    /// and more than one method.
    soonest: Vec<Option<Soonest>>,
}

pub enum Outcome {
    /// Some paths are missing, so there is no winner yet: a method that has no paths so far might
    /// win.
    Unfinished,
    NoneSettles,
    Ranked(Standing),
}

impl Outcome {
    fn of(scene: &Scene, picks: &[Pick]) -> Self {
        if picks.iter().any(|pick| !pick.results.is_whole()) {
            return Self::Unfinished;
        }
        Standing::of(scene, picks).map_or(Self::NoneSettles, Self::Ranked)
    }

    fn standing(&self) -> Option<&Standing> {
        match self {
            Self::Ranked(standing) => Some(standing),
            _ => None,
        }
    }

    /// The methods that were left unranked, each with the reason.
    pub fn unranked(&self) -> &[(usize, String)] {
        self.standing().map_or(&[], |standing| &standing.unranked)
    }

    /// Returns the methods that are not clearly behind, with the lowest error first, or `None` if
    /// the cell is unfinished.
    pub fn in_front(&self) -> Option<Vec<usize>> {
        match self {
            Self::Unfinished => None,
            _ => Some(self.standing().map_or(Vec::new(), Standing::in_front)),
        }
    }
}

/// The cells in which the same methods are in front, and the same ones are left unranked.
struct Alike<'a> {
    in_front: Vec<usize>,
    /// The unranked methods, with their reasons in the first of the cells.
    unranked: &'a [(usize, String)],
    /// Whether those reasons hold in the other cells too.
    has_same_reasons: bool,
    cells: Vec<usize>,
}

impl<'a> Winners<'a> {
    pub fn of(study: &'a Study, scene: &Scene) -> Self {
        let names = scene.subject.methods.all.iter().map(|method| short_label(&method.name));
        let cells = scene.picks.chunk_by(|a, b| a.cell == b.cell);
        let outcomes = cells.clone().map(|picks| Outcome::of(scene, picks)).collect();
        let is_race = names.len() > 1 && study.cells.iter().any(|cell| cell.results.has_clock());
        let soonest = cells.filter(|_| is_race).map(|picks| Soonest::of(scene, picks)).collect();
        Self { study, names: names.collect(), outcomes, soonest }
    }

    pub fn has_rivals(&self) -> bool {
        self.names.len() > 1
    }

    /// Returns a sentence for each outcome, the most common first, and then those on the budget and
    /// the clock. An unfinished study says so before all of them.
    pub fn sentences(&self) -> Vec<String> {
        let mut groups: Vec<Alike> = Vec::new();
        let methods = |unranked: &[(usize, String)]| {
            Vec::from_iter(unranked.iter().map(|&(method, _)| method))
        };
        for (cell, outcome) in self.study.cells.iter().zip(&self.outcomes) {
            let Some(mut in_front) = outcome.in_front() else { continue };
            in_front.sort_unstable();
            let unranked = outcome.unranked();
            let is_alike = |group: &&mut Alike| {
                group.in_front == in_front && methods(group.unranked) == methods(unranked)
            };
            match groups.iter_mut().find(is_alike) {
                Some(group) => {
                    group.has_same_reasons &= group.unranked == unranked;
                    group.cells.push(cell.position);
                }
                None => {
                    let cells = vec![cell.position];
                    groups.push(Alike { in_front, unranked, has_same_reasons: true, cells });
                }
            }
        }
        groups.retain(|group| self.has_rivals() || group.in_front.is_empty());
        groups.sort_by_key(|group| std::cmp::Reverse(group.cells.len()));
        let sentences = groups.iter().take(MOST_SENTENCES).map(|group| self.in_words(group));
        let by_error = unfinished(self.study).into_iter().chain(sentences).chain(self.budget());
        by_error.chain(self.by_the_clock()).collect()
    }

    /// Names the winner of some cells. It never does so without naming who was left unranked.
    fn in_words(&self, Alike { in_front, unranked, has_same_reasons, cells }: &Alike) -> String {
        let place = whereabouts(&self.study.index.sweep, cells);
        let names = some_of(in_front.iter().map(|&method| self.names[method].clone()), 6);
        let mut sentence = match in_front.len() {
            0 => format!("No method settles {place}."),
            1 if unranked.len() + 1 == self.names.len() => {
                format!("{names} is the only ranked method {place}.")
            }
            1 => format!("{names} wins {place}."),
            _ => format!("No clear winner among {names} {place}."),
        };
        let which = if *has_same_reasons { "" } else { "in the first of those cells, " };
        for (method, reason) in unranked.iter().take(MOST_REASONS) {
            sentence += &format!(" {} is not ranked there: {which}{reason}.", self.names[*method]);
        }
        let others =
            unranked.iter().skip(MOST_REASONS).map(|(method, _)| self.names[*method].clone());
        let others = some_of(others, 20);
        sentence.extend((!others.is_empty()).then(|| format!(" Also not ranked: {others}.")));
        sentence
    }

    fn by_the_clock(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        for (method, name) in self.names.iter().enumerate() {
            for lead in [Lead::Clear, Lead::Tie, Lead::Unclear] {
                let how = lead.reservation().map_or(String::new(), |words| format!(", {words},"));
                let is_so = |soonest: &Soonest| (soonest.method, soonest.lead) == (method, lead);
                let cells = self.study.cells.iter().zip(&self.soonest);
                let cells = cells.filter(|(_, soonest)| soonest.as_ref().is_some_and(is_so));
                let cells: Vec<usize> = cells.map(|(cell, _)| cell.position).collect();
                sentences.extend((!cells.is_empty()).then(|| {
                    let place = whereabouts(&self.study.index.sweep, &cells);
                    format!("By the clock, {name} is soonest{how} {place}.")
                }));
            }
        }
        sentences
    }

    /// Says at what budget the errors are compared, since a figure of final errors may well put the
    /// methods in another order.
    fn budget(&self) -> Option<String> {
        let results = &self.study.cells.first()?.results;
        let taken = match results.has_rank_by() {
            true => format!("The {} is taken", results.ranking_metric()),
            false => "Errors are taken".into(),
        };
        if let Some(stops) = own_stops(results) {
            return Some(format!("{taken} at {stops}."));
        }
        let standings = || self.outcomes.iter().filter_map(Outcome::standing);
        let budgets = || standings().map(|standing| standing.leader.gradients_per_agent);
        let (least, most) = (budgets().reduce(f64::min)?, budgets().reduce(f64::max)?);
        let budget =
            if least < most { format!("{} to {}", count(least), count(most)) } else { count(most) };
        Some(format!("{taken} at a budget of {budget} gradients per agent."))
    }

    /// Makes a table with a row for each cell that has results.
    pub fn table(&self) -> Table {
        let sweep = &self.study.index.sweep;
        let metric =
            self.study.cells.first().map_or("error".into(), |cell| cell.results.ranking_metric());
        let gap = self.study.cells.first().map_or("ratio", |cell| gap_name(&cell.results));
        let first = self.study.cells.first();
        let methods =
            Methods::of(first.map_or(&[], |cell| algorithm_tables(&cell.results.experiment)));
        let mut runs = self.study.cells.iter().flat_map(|cell| &cell.results.runs);
        let is_higher_better = runs.any(|run| run.higher_is_better);
        let mut header = vec!["cell", if is_higher_better { "highest" } else { "lowest" }, &metric];
        header.extend(["next", gap, "verdict"].into_iter().filter(|_| self.has_rivals()));
        let rows = self.study.cells.iter().zip(&self.outcomes).map(|(cell, outcome)| {
            let mut row = vec![sweep.words(cell.position)];
            row.extend(match outcome {
                Outcome::Unfinished => vec!["unfinished".into()],
                Outcome::NoneSettles => vec!["none settles".into()],
                Outcome::Ranked(standing) => in_columns(standing, &methods),
            });
            row.resize(header.len(), "-".into());
            row
        });
        let mut table = Table::new(&header, rows);
        if self.outcomes.iter().any(|outcome| !outcome.unranked().is_empty()) {
            let names = |outcome: &Outcome| match outcome.unranked() {
                [] => "-".into(),
                all => some_of(all.iter().map(|(method, _)| self.names[*method].clone()), 3),
            };
            table.add_column("not ranked", self.outcomes.iter().map(names));
        }
        if !self.soonest.is_empty() {
            let words =
                |soonest: &Option<Soonest>| soonest.as_ref().map_or("-".into(), Soonest::in_words);
            table.add_column("soonest", self.soonest.iter().map(words));
        }
        table
    }
}

/// Returns the entries of a cell's row: the leader and its error, and then the runner-up, the ratio
/// of their errors, and whether the difference is clear.
fn in_columns(
    Standing { leader, digits, rivals, .. }: &Standing,
    methods: &Methods,
) -> Vec<String> {
    let mut row = vec![methods.shown_as(&leader.label).into(), error(leader, *digits)];
    if let Some(next) = rivals.first() {
        let verdict = if next.is_clearly_behind { "clear" } else { "not clear" };
        row.extend([
            methods.shown_as(&next.best.label).into(),
            next.comparison.as_ref().map_or("-".into(), gap),
            verdict.into(),
        ]);
    }
    row
}

/// Says what is missing, if the study is unfinished.
fn unfinished(study: &Study) -> Option<String> {
    if outline_of(&study.cells.first()?.results.experiment) != study.index.outline {
        return Some(
            "Unfinished: these are the results from before `stop`, `paths`, the clock or the \
             methods were changed, since no cell has the new ones yet."
                .into(),
        );
    }
    let all = study.index.cells.len();
    let whole = study.cells.iter().filter(|cell| cell.results.is_whole()).count();
    (whole < all).then(|| {
        format!(
            "Unfinished: {} of {} are done, and {} more have some of their paths. Figures show \
             both, and only a cell that is done has a winner.",
            count(whole as f64),
            counted(all, "cell"),
            count((study.cells.len() - whole) as f64)
        )
    })
}

/// Describes a set of cells, as in `in 2 of 6 cells: where agents is 16`. The `cells` must be in
/// ascending order.
pub fn whereabouts(sweep: &Sweep, cells: &[usize]) -> String {
    let all = sweep.cells();
    if cells.len() == all {
        return match all {
            1 => "in the one cell".into(),
            2 => "in both cells".into(),
            _ => format!("in all {}", counted(all, "cell")),
        };
    }
    let mut conditions = Vec::new();
    let mut product = 1;
    for (at, swept) in sweep.keys.iter().enumerate() {
        let mut choices: Vec<usize> = cells.iter().map(|&cell| sweep.choices(cell)[at]).collect();
        choices.sort_unstable();
        choices.dedup();
        product *= choices.len();
        if choices.len() < swept.values.len() {
            let labels = choices.iter().map(|&choice| swept.labels[choice].clone());
            let values = if choices.len() <= 3 {
                labels.collect::<Vec<_>>().join(" or ")
            } else {
                format!("one of {}", some_of(labels, 8))
            };
            conditions.push(format!("{} is {values}", swept.name));
        }
    }
    let others: Vec<usize> = (0..all).filter(|cell| cells.binary_search(cell).is_err()).collect();
    let which = match product == cells.len() {
        true => format!("where {}", conditions.join(" and ")),
        false if others.len() <= FEW_CELLS && cells.len() > FEW_CELLS => {
            format!("all but {}", sweep.some_cells(&others))
        }
        false => sweep.some_cells(cells),
    };
    format!("in {} of {}: {which}", count(cells.len() as f64), counted(all, "cell"))
}
