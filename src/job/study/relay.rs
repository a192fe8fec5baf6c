//! The messages of a study's cells, each told once and with the cells that it is about.

use std::collections::{HashMap, HashSet};

use crate::monitor::Monitor;
use crate::phrase::counted;
use crate::sweep::Sweep;

/// Of notes, and of warnings.
const MOST_TOLD: [usize; 2] = [12, 24];

pub struct Relay<'a> {
    monitor: &'a Monitor,
    sweep: Sweep,
    notes: HashSet<String>,
    /// The notes and the warnings so far, told or not.
    counts: [usize; 2],
}

impl<'a> Relay<'a> {
    pub fn new(monitor: &'a Monitor, sweep: &Sweep) -> Self {
        Self { monitor, sweep: sweep.clone(), notes: HashSet::new(), counts: [0; 2] }
    }

    /// Passes on what waits in the monitors of some cells, which follow one another from `first`.
    pub fn pass_on<'m>(&mut self, first: usize, monitors: impl Iterator<Item = &'m Monitor>) {
        let mut messages = Vec::new();
        let mut cells_of: HashMap<String, Vec<usize>> = HashMap::new();
        let mut cells = 0;
        for monitor in monitors {
            for message in monitor.take_messages() {
                let own = cells_of.entry(gist(&message)).or_default();
                messages.extend(own.is_empty().then_some(message));
                own.extend(Some(first + cells).filter(|cell| own.last() != Some(cell)));
            }
            cells += 1;
        }
        for message in messages {
            let own = &cells_of[&gist(&message)];
            let (kind, text) = message.split_once(": ").unwrap_or(("note", &message));
            if kind == "warning" {
                self.warn(text, own);
            } else if self.notes.insert(text.into()) && self.count(0) {
                let place = if own.len() < cells { self.place(own) } else { String::new() };
                self.monitor.note(format!("{place}{text}"));
            }
        }
    }

    fn warn(&mut self, text: &str, cells: &[usize]) {
        if self.count(1) {
            self.monitor.warn(format!("{}{text}", self.place(cells)));
        }
    }

    /// Whether one more of this kind is told.
    fn count(&mut self, kind: usize) -> bool {
        self.counts[kind] += 1;
        self.counts[kind] <= MOST_TOLD[kind]
    }

    fn place(&self, cells: &[usize]) -> String {
        let first = self.sweep.place(cells[0]);
        match cells.len() - 1 {
            _ if self.sweep.cells() == 1 => String::new(),
            0 => format!("in the cell {first}: "),
            more => format!("in the cell {first}, and likewise in {}: ", counted(more, "other")),
        }
    }

    /// Says how many warnings were not told.
    pub fn end(self) {
        if let untold @ 1.. = self.counts[1].saturating_sub(MOST_TOLD[1]) {
            self.monitor.warn(format!(
                "and {} of single cells; `gradtrack plan --json` lists each cell's",
                counted(untold, "more warning")
            ));
        }
    }
}

/// Warnings about one run or file are the same if they differ only in their figures.
fn gist(message: &str) -> String {
    match message.strip_prefix("warning: ").and_then(|text| text.rsplit_once(": ")) {
        Some((subject, rest)) => {
            format!("{subject}: {}", rest.replace(|c: char| c.is_ascii_digit() || c == '.', ""))
        }
        None => message.into(),
    }
}
