//! What planning tells the user beside its result.

use crate::phrase::without_folder;

#[derive(Clone, Debug, Default)]
pub struct Notices {
    /// How each file was read, so that a misreading cannot be silent.
    pub readings: Vec<Reading>,
    /// What else was decided.
    pub notes: Vec<String>,
    /// What will probably not go as the user hopes.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Reading {
    pub file: String,
    /// The layout first.
    pub facts: Vec<String>,
}

impl Notices {
    pub fn facts_of(&mut self, file: &str) -> &mut Vec<String> {
        let place = self.readings.iter().position(|own| own.file == file).unwrap_or_else(|| {
            self.readings.push(Reading { file: file.into(), facts: Vec::new() });
            self.readings.len() - 1
        });
        &mut self.readings[place].facts
    }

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

    /// The line of each file as results hold it, without its folder.
    pub fn inputs(&self) -> Vec<String> {
        self.lines(without_folder).collect()
    }

    fn lines(&self, name: fn(&str) -> &str) -> impl Iterator<Item = String> {
        self.readings
            .iter()
            .map(move |own| format!("{}: {}", name(&own.file), own.facts.join("; ")))
    }
}
