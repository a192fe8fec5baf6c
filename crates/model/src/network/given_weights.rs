//! The weights that a file gives, checked to be fit for mixing.

use std::collections::BTreeMap;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{quoted, significant};
use gradtrack_base::text::{MAX_MAGNITUDE, Source};
use gradtrack_input::graph::GraphFile;

use super::weights::{Sums, with_diagonal};
use super::{Graph, Weights};

/// How far a given sum may be from 1: enough for weights saved with four decimals.
const ROUNDING: f64 = 5e-4;
/// The furthest that a sum may be from 1 when the weights have fewer decimals, however many weights
/// a row has.
const COARSEST_ROUNDING: f64 = 0.05;

/// Reads and checks the file's weights among `members`, the nodes that became the agents of
/// `graph`.
pub fn given_weights(
    source: &Source,
    file: &GraphFile,
    members: &[usize],
    graph: &Graph,
    notices: &mut Notices,
) -> Result<Weights> {
    let given = Given::collect(source, file, members, graph.directed)?;
    let off_diagonal = || {
        given
            .entries
            .iter()
            .filter(|((i, j), _)| i != j)
            .map(|(&(i, j), &(weight, _))| (i as u32, j as u32, weight))
            .collect()
    };
    if !graph.directed {
        given.check_symmetry()?;
        given.check_sums(Sums::Rows, notices)?;
        let on_links: Vec<f64> =
            graph.pairs().map(|[i, j]| (given.at(i, j) + given.at(j, i)) / 2.0).collect();
        return Ok(Weights::symmetric(graph, &on_links));
    }
    if let Some((&(row, _), &(weight, line))) =
        given.entries.iter().find(|(_, (weight, _))| *weight < 0.0)
    {
        return Err(source.error_at(
            line,
            format!(
                "{} holds {weight}, but weights on a directed graph cannot be negative; correct it",
                given.name("row", row)
            ),
        ));
    }
    let completed = |sums| with_diagonal(graph.agents, off_diagonal(), sums);
    let fits_columns =
        given.has_diagonal && given.check_sums(Sums::Columns, &mut Notices::default()).is_ok();
    match (given.check_sums(Sums::Rows, notices), fits_columns) {
        (Ok(()), true) => Ok(Weights::directed(completed(Sums::Rows), completed(Sums::Columns))),
        (Ok(()), false) => {
            source.note(
                notices,
                "its matrix is row-stochastic; pushing uses equal shares by out-degree",
            );
            Ok(Weights::directed(completed(Sums::Rows), Weights::by_degree(graph, Sums::Columns)))
        }
        (Err(_), true) => {
            given.check_sums(Sums::Columns, notices)?;
            source.note(
                notices,
                "its matrix is column-stochastic; pulling uses equal shares by in-degree",
            );
            Ok(Weights::directed(Weights::by_degree(graph, Sums::Rows), completed(Sums::Columns)))
        }
        (Err(refusal), false) => Err(refusal),
    }
}

/// The weights as the file gives them, before they are checked.
struct Given<'a> {
    source: &'a Source,
    names: Vec<&'a str>,
    /// The weight at each (row, column), and the line of the file that gives it.
    entries: BTreeMap<(usize, usize), (f64, usize)>,
    /// Whether the file gives the diagonal. A list of edges without self-loops does not, and each
    /// diagonal weight is then whatever brings its sum to 1.
    has_diagonal: bool,
}

impl<'a> Given<'a> {
    fn collect(
        source: &'a Source,
        file: &'a GraphFile,
        members: &[usize],
        directed: bool,
    ) -> Result<Self> {
        let mut entries = BTreeMap::new();
        for entry in file.entries.iter().filter(|entry| entry.weight != Some(0.0)) {
            let line = entry.line as usize;
            let (Ok(from), Ok(to)) = (
                members.binary_search(&(entry.from as usize)),
                members.binary_search(&(entry.to as usize)),
            ) else {
                continue;
            };
            let no_weight = || {
                source.error_at(
                    line,
                    "this edge has no usable weight; give each one a weight, or choose a rule for \
                     `weights`",
                )
            };
            let weight = entry
                .weight
                .filter(|weight| weight.abs() <= MAX_MAGNITUDE)
                .ok_or_else(no_weight)?;
            let places = [((from, to), file.is_matrix || !directed), ((to, from), !file.is_matrix)];
            for (place, _) in places.into_iter().filter(|&(_, applies)| applies) {
                if let Some((other, other_line)) = entries.insert(place, (weight, line))
                    && other != weight
                {
                    return Err(source.error_at(
                        line,
                        format!(
                            "this link has weight {weight} here, but {other} on {}; keep one",
                            source.place(other_line)
                        ),
                    ));
                }
            }
        }
        let has_diagonal = file.is_matrix || entries.keys().any(|(i, j)| i == j);
        Ok(Self {
            source,
            names: members.iter().map(|&node| file.names[node].as_str()).collect(),
            entries,
            has_diagonal,
        })
    }

    fn at(&self, row: usize, column: usize) -> f64 {
        self.entries.get(&(row, column)).map_or(0.0, |&(weight, _)| weight)
    }

    fn name(&self, kind: &str, agent: usize) -> String {
        format!("{kind} {} (node {})", agent + 1, quoted(self.names[agent]))
    }

    fn check_symmetry(&self) -> Result<()> {
        match self
            .entries
            .iter()
            .find(|&(&(i, j), &(weight, _))| (weight - self.at(j, i)).abs() > ROUNDING)
        {
            Some((&(i, j), &(weight, line))) => {
                let row = self.name("row", i);
                let column = self.name("column", j);
                let mirrored = self.at(j, i);
                let cause = format!(
                    "the weights are not symmetric: {row} has {weight} in {column}, against \
                     {mirrored} the other way; correct it, or set `directed = true`"
                );
                Err(self.source.error_at(line, cause))
            }
            None => Ok(()),
        }
    }

    /// The number of decimals that all the weights seem to be rounded to, if it is from 2 to 5.
    fn decimals(&self) -> Option<i32> {
        let has = |decimals: i32| {
            let scaled = self.entries.values().map(|(weight, _)| weight * 10f64.powi(decimals));
            scaled.map(|value| (value - value.round()).abs()).all(|rest| rest < 1e-6)
        };
        (1..=5).find(|&decimals| has(decimals)).filter(|&decimals| decimals > 1)
    }

    fn check_sums(&self, sums: Sums, notices: &mut Notices) -> Result<()> {
        let mut totals = vec![Total::default(); self.names.len()];
        for (&(row, column), &(weight, line)) in &self.entries {
            let total = &mut totals[if sums == Sums::Rows { row } else { column }];
            *total = Total { sum: total.sum + weight, terms: total.terms + 1.0, line };
        }
        let miss = |total: &Total| {
            if self.has_diagonal { (total.sum - 1.0).abs() } else { total.sum - 1.0 }
        };
        let decimals = self.decimals();
        let per_term = decimals.map_or(0.0, |decimals| 0.5 / 10f64.powi(decimals));
        let is_off = |total: &Total| {
            miss(total) > (total.terms * per_term).clamp(ROUNDING, COARSEST_ROUNDING)
        };
        if let Some(agent) = totals.iter().position(is_off) {
            let cause = format!(
                "{} sums to {}, but mixing weights must sum to 1; correct it, give it more \
                 decimals, or choose a rule for `weights`",
                self.name("row", agent),
                significant(totals[agent].sum, 6)
            );
            return Err(self.source.error_at(totals[agent].line.max(1), cause));
        }
        let worst = totals.iter().map(miss).fold(0.0, f64::max);
        if let Some(decimals) = decimals.filter(|_| worst > ROUNDING) {
            let warning = format!(
                "the weights seem rounded to {decimals} decimals, and their sums miss 1 by up to \
                 {}; save more digits to mix with the matrix that was meant",
                significant(worst, 2)
            );
            self.source.warn(notices, warning);
        }
        if !self.has_diagonal || worst > 1e-12 {
            let line = if sums == Sums::Rows { "row" } else { "column" };
            let fact = format!("the diagonal takes the rest of each {line}");
            self.source.note(notices, format!("{fact}, so that the weights sum to exactly 1"));
        }
        Ok(())
    }
}

/// The sum of the weights in one row or column, and how many they are.
#[derive(Clone, Default)]
struct Total {
    sum: f64,
    terms: f64,
    /// The line of the file that gives the last of those weights.
    line: usize,
}
