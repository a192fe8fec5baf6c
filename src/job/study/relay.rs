//! Passes on the messages of a study's cells. Each is given once, with the cells that it is about.

use std::collections::{HashMap, HashSet};

use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::counted;

use crate::experiment::study::Sweep;

const MOST_NOTES: usize = 12;
const MOST_WARNINGS: usize = 24;

pub struct Relay {
    sweep: Sweep,
    notes: HashSet<String>,
    /// The number of warnings so far, including those that were not passed on.
    warnings: usize,
}

impl Relay {
    pub fn new(sweep: &Sweep) -> Self {
        Self { sweep: sweep.clone(), notes: HashSet::new(), warnings: 0 }
    }

    /// Condenses the notices of consecutive cells into those that the user should see. `first` is
    /// the position of the first of these cells.
    pub fn condense(&mut self, first: usize, cells: impl Iterator<Item = Notices>) -> Notices {
        let (notes, warnings): (Vec<_>, Vec<_>) =
            cells.map(|notices| (notices.notes, notices.warnings)).unzip();
        let mut told = Notices::default();
        for (note, cells) in grouped(first, &notes, str::to_owned) {
            if self.notes.insert(note.into()) && self.notes.len() <= MOST_NOTES {
                let place =
                    if cells.len() < notes.len() { self.place(&cells) } else { String::new() };
                told.notes.push(place + note);
            }
        }
        for (warning, cells) in grouped(first, &warnings, without_figures) {
            self.warnings += 1;
            told.warnings
                .extend((self.warnings <= MOST_WARNINGS).then(|| self.place(&cells) + warning));
        }
        told
    }

    fn place(&self, cells: &[usize]) -> String {
        let first = self.sweep.place(cells[0]);
        match cells.len() - 1 {
            _ if self.sweep.cells() == 1 => String::new(),
            0 => format!("in the cell {first}: "),
            more => format!("in the cell {first}, and likewise in {}: ", counted(more, "other")),
        }
    }

    /// Returns a last warning that says how many were not passed on, if any were not.
    pub fn end(self) -> Notices {
        let untold = self.warnings.checked_sub(MOST_WARNINGS).filter(|&untold| untold > 0);
        let warning = untold.map(|untold| {
            let more = counted(untold, "more warning");
            format!("and {more} of single cells; `gradtrack plan --json` lists each cell's")
        });
        Notices { warnings: Vec::from_iter(warning), ..Notices::default() }
    }
}

/// Groups the messages that have the same `gist`. Returns the first message of each group, with the
/// cells that have one like it.
fn grouped(
    first: usize,
    cells: &[Vec<String>],
    gist: fn(&str) -> String,
) -> Vec<(&str, Vec<usize>)> {
    let mut groups: Vec<(&str, Vec<usize>)> = Vec::new();
    let mut places = HashMap::new();
    for (cell, messages) in (first..).zip(cells) {
        for message in messages {
            let place = *places.entry(gist(message)).or_insert(groups.len());
            match groups.get_mut(place) {
                Some((_, alike)) => alike.extend((alike.last() != Some(&cell)).then_some(cell)),
                None => groups.push((message, vec![cell])),
            }
        }
    }
    groups
}

/// Removes the numbers from the last part of a warning, so that warnings about one run or file
/// count as the same if they differ only in those.
fn without_figures(warning: &str) -> String {
    let (subject, rest) = warning.rsplit_once(": ").unwrap_or((warning, ""));
    format!(
        "{subject}: {}",
        rest.replace(|character: char| character.is_ascii_digit() || character == '.', "")
    )
}
