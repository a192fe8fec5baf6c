//! The words that figures and tables print for runs and swept values, and the user's own `names`
//! for them.

use std::collections::BTreeMap;

use gradtrack_input::config::canonical;
use serde::Deserialize;

/// A value of a swept key, in words.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Phrase {
    /// The value with its key, where it needs that, as in `agents 16`.
    pub words: String,
    /// The value alone, as in `16`.
    pub value: String,
}

/// The phrases as they are printed when nothing is renamed.
pub fn joined(phrases: &[Phrase]) -> String {
    Names::default().of_all(phrases)
}

/// The form in which labels are compared. It ignores the small ways in which one label is printed
/// differently in different places, as in `local_steps 2` and `local steps = 2`.
pub fn comparable(label: &str) -> String {
    canonical(&label.replace(" = ", " "))
}

/// The text to print in place of each label.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Names(BTreeMap<String, String>);

impl Names {
    pub fn get(&self, label: &str) -> Option<String> {
        let wanted = self.0.first_key_value().map(|_| comparable(label))?;
        let alike = || self.0.iter().find(|(known, _)| comparable(known) == wanted);
        self.0.get_key_value(label).or_else(alike).map(|(_, name)| name.clone())
    }

    pub fn texts(&self) -> impl Iterator<Item = &String> {
        self.0.values()
    }

    /// The user's name for a value, which may be listed with or without its key.
    pub fn of(&self, phrase: &Phrase) -> Option<String> {
        self.get(&phrase.words).or_else(|| self.get(&phrase.value))
    }

    /// Renames the settings in the bracket of a run's label, as `step 0.1` in `D-SGD (step 0.1)`.
    /// `name` is the method's.
    pub fn in_bracket(&self, label: &str, name: &str) -> String {
        let settings = || label.strip_prefix(name)?.strip_prefix(" (")?.strip_suffix(')');
        let Some(settings) = settings() else { return label.into() };
        let phrase = |words: &str| {
            let value = words.rsplit(' ').next().unwrap_or(words);
            Phrase { words: words.into(), value: value.into() }
        };
        format!("{name} ({})", self.of_all(&Vec::from_iter(settings.split(", ").map(phrase))))
    }

    pub fn of_all(&self, phrases: &[Phrase]) -> String {
        let printed = |phrase: &Phrase| self.of(phrase).unwrap_or_else(|| phrase.words.clone());
        phrases.iter().map(printed).collect::<Vec<_>>().join(", ")
    }
}

/// Replaces the underscores in a label's keys, so that `K-GT (local_steps 10)` becomes
/// `K-GT (local steps 10)`. The method's `name` and the values are the user's text, and are not
/// changed.
pub fn with_spaced_keys(label: &str, name: &str) -> String {
    let Some(settings) = label.strip_prefix(name) else { return label.into() };
    let spaced = |setting: &str| match setting.trim_start().split_once(' ') {
        Some((key, _)) => setting.replacen(key, &key.replace('_', " "), 1),
        None => setting.into(),
    };
    format!("{name}{}", settings.split(", ").map(spaced).collect::<Vec<_>>().join(", "))
}
