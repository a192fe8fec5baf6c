//! The runs of an experiment, grouped into the methods that figures tell apart.
//!
//! A method is a kind under one label, with all the settings that its sweeps gave it. The grouping
//! is read from the labels, so it also works for stored results, and for settings copied from a
//! report.

use gradtrack_input::config::canonical;
use serde_json::Value as Json;

use super::shortening::shortened_labels;
use super::spec::Runs;

/// What a figure does with a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Take {
    No,
    /// The figure takes the run only if it is its method's best setting.
    IfBest,
    Always,
}

pub struct Method<'a> {
    /// The label without the swept values.
    pub name: String,
    pub kind: &'a str,
    /// The positions of the method's runs in the experiment.
    pub runs: Vec<usize>,
}

pub struct Methods<'a> {
    /// The methods, in the order of their first runs.
    pub all: Vec<Method<'a>>,
    /// For each run, the index of its method in `all`.
    pub of_run: Vec<usize>,
    pub labels: Vec<&'a str>,
    /// The labels as people read them, with their long numbers shortened.
    pub shown: Vec<String>,
    /// Whether any `[[algorithm]]` table sweeps more than its kind.
    pub are_swept: bool,
}

impl<'a> Methods<'a> {
    pub fn of(tables: &'a [Json]) -> Self {
        let shown = vec![String::new(); tables.len()];
        let mut methods = Self {
            all: Vec::new(),
            of_run: Vec::new(),
            labels: Vec::new(),
            shown,
            are_swept: false,
        };
        for (run, table) in tables.iter().enumerate() {
            let [label, kind] =
                ["label", "kind"].map(|key| table[key].as_str().unwrap_or_default());
            let stem = without_swept_values(without_copy_number(label), table);
            methods.are_swept |= stem.is_some();
            let name = stem.unwrap_or(without_copy_number(label).into());
            let known =
                methods.all.iter().position(|method| method.name == name && method.kind == kind);
            let place = known.unwrap_or(methods.all.len());
            methods.all.extend(known.is_none().then(|| Method { name, kind, runs: Vec::new() }));
            methods.all[place].runs.push(run);
            methods.of_run.push(place);
            methods.labels.push(label);
        }
        // If every method has a single run, nothing counts as swept, since a setting in brackets
        // may just be part of a label that the user typed.
        methods.are_swept &= methods.all.len() < tables.len();
        for Method { runs, .. } in &methods.all {
            let own = Vec::from_iter(runs.iter().map(|&run| &tables[run]));
            for (&run, label) in runs.iter().zip(shortened_labels(&own)) {
                methods.shown[run] = label;
            }
        }
        methods
    }

    /// The position of the run that has this label, either in the results or as it is shown.
    pub fn run_named(&self, label: &str) -> Option<usize> {
        let own = self.labels.iter().position(|known| *known == label);
        own.or_else(|| self.shown.iter().position(|shown| shown == label))
    }

    /// A run's label as people read it. Any other text stays as it is.
    pub fn shown_as<'s>(&'s self, label: &'s str) -> &'s str {
        self.run_named(label).map_or(label, |run| &self.shown[run])
    }

    /// What a figure with this `runs` key does with each run. If `runs` holds an unknown name, the
    /// error is the position of that name.
    pub fn taken(&self, runs: Option<&Runs>) -> Result<Vec<Take>, usize> {
        let for_all = |take| Ok(vec![take; self.labels.len()]);
        match runs {
            Some(Runs::Named(names)) => self.named(names),
            Some(Runs::Rule(rule)) if rule == "best" => for_all(Take::IfBest),
            None if self.are_swept => for_all(Take::IfBest),
            _ => for_all(Take::Always),
        }
    }

    /// What a figure does with each run, given a list of names. A run's label takes that run, and a
    /// method's name or kind takes its best setting.
    fn named(&self, names: &[String]) -> Result<Vec<Take>, usize> {
        let mut taken = vec![Take::No; self.labels.len()];
        for (place, name) in names.iter().enumerate() {
            if let Some(run) = self.run_named(name) {
                taken[run] = Take::Always;
                continue;
            }
            let is_named = |method: &&Method| {
                [method.name.as_str(), method.kind].map(canonical).contains(&canonical(name))
            };
            let runs: Vec<_> =
                self.all.iter().filter(is_named).flat_map(|method| &method.runs).collect();
            if runs.is_empty() {
                return Err(place);
            }
            for &run in runs {
                taken[run] = if taken[run] == Take::No { Take::IfBest } else { taken[run] };
            }
        }
        Ok(taken)
    }
}

/// Strips the ` #2`, ` #3` and so on that end labels which would otherwise clash.
fn without_copy_number(label: &str) -> &str {
    let is_number = |text: &str| text.parse::<u32>().is_ok_and(|copy| copy > 1);
    label.rsplit_once(" #").filter(|(_, copy)| is_number(copy)).map_or(label, |(stem, _)| stem)
}

/// Strips the swept values from a label, or returns `None` if it has none. For example,
/// `A (step 0.1, batch 4)` gives `A`, and `A (D-SGD, step 0.1)` gives `A (D-SGD)`.
fn without_swept_values(label: &str, table: &Json) -> Option<String> {
    let inside = label.strip_suffix(')')?;
    let starts_with_key = |rest: &str| rest.split_once(' ').is_some_and(|(key, _)| has(table, key));
    let mut openings = inside.match_indices(" (").chain(inside.match_indices(", "));
    let (place, opening) = openings.find(|(place, _)| starts_with_key(&inside[place + 2..]))?;
    Some(format!("{}{}", &label[..place], if opening == ", " { ")" } else { "" }))
}

/// Whether the key is in the table, at any depth.
fn has(table: &Json, key: &str) -> bool {
    let mut entries = table.as_object().into_iter().flatten();
    entries.any(|(name, inner)| name == key || has(inner, key))
}
