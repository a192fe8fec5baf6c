//! What planning tells the user beside its result.

use crate::phrase::without_folder;

/// The notes and warnings that are collected while an experiment is read and planned.
#[derive(Clone, Debug, Default)]
pub struct Notices {
    /// How each file was read, so that a misreading cannot be silent.
    pub readings: Vec<Reading>,
    /// Notes on whatever else was decided on the user's behalf.
    pub notes: Vec<String>,
    /// Warnings about what will probably not go as the user hopes.
    pub warnings: Vec<String>,
}

/// An account of how one input file was read.
#[derive(Clone, Debug)]
pub struct Reading {
    pub file: String,
    /// What was found or assumed in reading the file. The first fact is its layout.
    pub facts: Vec<String>,
}

impl Notices {
    /// The facts recorded about `file`. A file that is new here gets an empty list.
    pub fn facts_of(&mut self, file: &str) -> &mut Vec<String> {
        let place =
            self.readings.iter().position(|known| known.file == file).unwrap_or_else(|| {
                self.readings.push(Reading { file: file.into(), facts: Vec::new() });
                self.readings.len() - 1
            });
        &mut self.readings[place].facts
    }

    /// Appends the `later` notices to these, and merges the facts about each file.
    pub fn absorb(&mut self, later: Self) {
        for Reading { file, facts } in later.readings {
            self.facts_of(&file).extend(facts);
        }
        self.notes.extend(later.notes);
        self.warnings.extend(later.warnings);
    }

    /// A line for each file, and then the other notes.
    pub fn all_notes(&self) -> Vec<String> {
        self.lines(|file| file).chain(self.notes.iter().cloned()).collect()
    }

    /// The line that says how each file was read, in the form that results store, which leaves out
    /// the file's folder.
    pub fn inputs(&self) -> Vec<String> {
        self.lines(without_folder).collect()
    }

    fn lines(&self, name: fn(&str) -> &str) -> impl Iterator<Item = String> {
        self.readings
            .iter()
            .map(move |reading| format!("{}: {}", name(&reading.file), reading.facts.join("; ")))
    }
}
