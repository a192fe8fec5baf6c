//! Who wins in which cells of a study.

use super::figures::Scene;
use super::findings::incompleteness;
use super::ranking::{error, ratio, verdict};
use super::tables::{Table, interval};
use crate::phrase::{count, counted, shortened, significant, some_of};
use crate::results::{Comparison, Results};
use crate::statistics::Difference;
use crate::study::Study;
use crate::sweep::{FEW_CELLS, Sweep};

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    /// This method is clearly ahead of every other, or the only one that is ranked.
    Win(usize),
    /// The leader, and then those that are not clearly behind it.
    Tie(Vec<usize>),
    /// No method settles.
    Nobody,
}

pub struct Winners<'a> {
    pub study: &'a Study,
    /// By method.
    pub names: Vec<String>,
    /// For each cell that has results.
    pub outcomes: Vec<Outcome>,
}

/// The leader against each other ranked method.
fn against_leader(results: &Results) -> impl Iterator<Item = &Comparison> {
    let leader = results.best.first().map(|best| &best.label);
    results.comparisons.iter().filter(move |pair| Some(&pair.first) == leader)
}

impl<'a> Winners<'a> {
    pub fn of(study: &'a Study, scene: &Scene) -> Self {
        let methods = &scene.subject.methods;
        let method_of = |label: &String| {
            Some(methods.of_run[methods.labels.iter().position(|own| own == label)?])
        };
        let outcome = |results: &Results| {
            let ranked = results.best.first().filter(|best| best.reason.is_none());
            let only = results
                .runs
                .first()
                .filter(|run| results.runs.len() == 1 && run.diverged_paths == 0 && !run.unstable);
            let leader = method_of(ranked.map(|best| &best.label).or(only.map(|run| &run.label))?)?;
            let is_close = |pair: &&Comparison| Difference::of(pair, results) != Difference::Clear;
            let close = against_leader(results).filter(is_close).map(|pair| &pair.second);
            // An error of exactly 0 has no ratio.
            let level = results
                .best
                .iter()
                .skip(1)
                .filter(|best| best.error == 0.0)
                .map(|best| &best.label);
            let all: Vec<usize> =
                [leader].into_iter().chain(close.chain(level).filter_map(method_of)).collect();
            Some(if all.len() > 1 { Outcome::Tie(all) } else { Outcome::Win(leader) })
        };
        Self {
            study,
            names: methods.all.iter().map(|method| shortened(&method.name, 80)).collect(),
            outcomes: study
                .cells
                .iter()
                .map(|cell| outcome(&cell.results).unwrap_or(Outcome::Nobody))
                .collect(),
        }
    }

    /// Whether the ranking has more than one method to go by.
    pub fn has_rivals(&self) -> bool {
        let tables = self
            .study
            .cells
            .first()
            .and_then(|cell| cell.results.experiment["algorithm"].as_array());
        tables.is_some_and(|tables| tables.iter().any(|table| table["kind"] != tables[0]["kind"]))
    }

    /// One for each outcome, the most common first.
    pub fn sentences(&self) -> Vec<String> {
        let mut groups: Vec<(Outcome, Vec<usize>)> = Vec::new();
        for (cell, mut outcome) in self.study.cells.iter().zip(self.outcomes.clone()) {
            if let Outcome::Tie(methods) = &mut outcome {
                methods.sort_unstable();
            }
            match groups.iter_mut().find(|(own, _)| *own == outcome) {
                Some((_, cells)) => cells.push(cell.position),
                None => groups.push((outcome, vec![cell.position])),
            }
        }
        groups.sort_by_key(|(_, cells)| std::cmp::Reverse(cells.len()));
        let sentence = |(outcome, cells): &(Outcome, Vec<usize>)| {
            let place = whereabouts(&self.study.index.sweep, cells);
            match outcome {
                Outcome::Win(method) if self.has_rivals() => {
                    format!("{} wins {place}.", self.names[*method])
                }
                Outcome::Win(method) => format!("{} ends lowest {place}.", self.names[*method]),
                Outcome::Tie(methods) => {
                    let names = some_of(methods.iter().map(|&own| self.names[own].clone()), 6);
                    format!("No clear winner among {names} {place}.")
                }
                Outcome::Nobody => format!("No method settles {place}."),
            }
        };
        let shown =
            groups.iter().filter(|(own, _)| self.names.len() > 1 || *own == Outcome::Nobody);
        unfinished(self.study).into_iter().chain(shown.take(12).map(sentence)).collect()
    }

    /// A row for each cell that has results.
    pub fn table(&self) -> Table {
        let sweep = &self.study.index.sweep;
        let metric = self.study.cells.first().map_or("error", |cell| cell.results.main_metric());
        let mut header = vec!["cell", "lowest", metric];
        header.extend(["next", "ratio", "verdict"].into_iter().filter(|_| self.has_rivals()));
        let rows = self.study.cells.iter().map(|cell| {
            let mut row = [vec![sweep.words(cell.position)], standing(&cell.results)].concat();
            row.resize(header.len(), "-".into());
            row
        });
        Table::new(&header, rows)
    }
}

/// The leader and its error, and then the next with their ratio and its verdict.
fn standing(results: &Results) -> Vec<String> {
    let Some(best) = results.best.first().filter(|best| best.reason.is_none()) else {
        let only = results.runs.first().filter(|run| results.runs.len() == 1 && !run.unstable);
        let ending = only.and_then(|run| Some((run, run.final_error()?, run.main_curve()?)));
        let Some((run, value, curve)) = ending else { return vec!["none settles".into()] };
        let [low, high] = [&curve.low, &curve.high].map(|end| end.as_ref()?.last().copied());
        let low = low.map(|low| low.max(0.0));
        return vec![run.label.clone(), interval(value, low, high, |own| significant(own, 3))];
    };
    let mut row = vec![best.label.clone(), error(best)];
    if let Some(pair) = against_leader(results).next() {
        let verdict = verdict(pair, results);
        // The cell's own report says how many paths would settle it.
        let verdict =
            if verdict.starts_with("no clear") { "no clear difference".into() } else { verdict };
        row.extend([pair.second.clone(), ratio(pair), verdict]);
    }
    row
}

/// How many cells are not whole, if any.
pub fn unfinished(study: &Study) -> Option<String> {
    let all = study.index.cells.len();
    let whole = study.cells.iter().filter(|cell| incompleteness(&cell.results).is_none()).count();
    (whole < all).then(|| {
        format!(
            "Unfinished: {} of {} are done, and {} more have some of their paths. Only those are \
             shown.",
            count(whole as f64),
            counted(all, "cell"),
            count((study.cells.len() - whole) as f64)
        )
    })
}

/// Such as `in 2 of 6 cells: where agents is 16`. The `cells` ascend.
pub fn whereabouts(sweep: &Sweep, cells: &[usize]) -> String {
    let all = sweep.cells();
    if cells.len() == all {
        return if all == 1 {
            "in the one cell".into()
        } else {
            format!("in all {}", counted(all, "cell"))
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
        false if others.len() <= FEW_CELLS => format!("all but {}", sweep.some_cells(&others)),
        false => sweep.some_cells(cells),
    };
    format!("in {} of {}: {which}", count(cells.len() as f64), counted(all, "cell"))
}
