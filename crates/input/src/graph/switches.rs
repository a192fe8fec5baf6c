//! Columns and attributes, such as `in_service`, that say that some links or nodes are switched
//! off. They are never obeyed, since `closed` is on for a switch and off for a road.

use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::quoted;
use gradtrack_base::text::{Source, any_number};

use crate::table::Row;

/// The words of a name under which a false value means off.
const ON_NAMES: &str = "inservice service status active enabled online connected alive available \
                        operational energized energised valid exists up on";
/// The words of a name under which a false value may mean on.
const OTHER_NAMES: &str = "closed open opened disabled inactive offline outage outofservice out \
                           failed faulty broken deleted removed blocked down off";
/// The words that name a switch only when they stand alone, unlike in `time_out`.
const SHORT_NAMES: &str = "service up on out down off";
/// The values that mean off under any name.
const OFF_VALUES: &str = "off inactive disabled offline outofservice failed down planned \
                          decommissioned";
/// The most names of attributes that are kept, since each value is compared with all of them.
const MOST_ATTRIBUTES: usize = 20;

fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

fn letters(text: &str) -> String {
    text.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a name is one of the `list`, alone or as in `is_active`, `br_status` or `LinkStatus`.
fn is_named(list: &str, name: &str) -> bool {
    let whole = letters(name);
    // A word starts after a separator, or at a capital that follows a small letter.
    let pairs = name.char_indices().skip(1).zip(name.chars());
    let starts = pairs.filter(|&((_, letter), before)| {
        !before.is_alphanumeric() || (before.is_lowercase() && letter.is_uppercase())
    });
    let last_word = letters(&name[starts.last().map_or(0, |((place, _), _)| place)..]);
    is_among(list, whole.strip_prefix("is").unwrap_or(&whole))
        || (is_among(list, &last_word) && !is_among(SHORT_NAMES, &last_word))
}

/// One column or attribute that may be a switch, and what has been seen of it.
struct Switch {
    name: String,
    /// The first value that was seen.
    first: Option<String>,
    /// The line and the text of the value that casts doubt.
    doubt: Option<(usize, String)>,
}

impl Switch {
    fn see(&mut self, line: usize, value: &str) {
        let is_new = self.first.as_ref().is_none_or(|first| !first.eq_ignore_ascii_case(value));
        if self.doubt.is_some() || value.is_empty() || !is_new {
            return;
        }
        let word = letters(value);
        let is_false = any_number(value) == Some(0.0) || is_among("false no n f", &word);
        let varies = self.first.is_some();
        if varies || is_among(OFF_VALUES, &word) || (is_false && is_named(ON_NAMES, &self.name)) {
            self.doubt = Some((line, value.to_owned()));
        }
        self.first.get_or_insert_with(|| value.to_owned());
    }
}

/// Watches the unused values of a file for switches.
#[derive(Default)]
pub struct Switches {
    all: Vec<Switch>,
    /// The column of each switch, if they are in a table.
    columns: Vec<usize>,
    /// The attributes that were found to be no switches, which saves judging them on every edge.
    others: Vec<String>,
}

impl Switches {
    /// Watches those of the `unused` columns that are named like a switch, or whose first `rows`
    /// hold values like one. `names` are those of the header.
    pub fn in_table(unused: &[usize], names: Option<&[String]>, rows: &[Row]) -> Self {
        let mut switches = Self::default();
        for &column in unused {
            let name = names.and_then(|names| names.get(column)).filter(|name| !name.is_empty());
            let has =
                |list| rows.iter().take(200).any(|row| is_among(list, &letters(row.cell(column))));
            let is_switch = name.map_or_else(|| has("true false"), |name| is_switch_name(name));
            if is_switch || has(OFF_VALUES) || (has("open") && has("closed")) {
                let name = name.cloned().unwrap_or(format!("column {column}"));
                switches.all.push(Switch { name, first: None, doubt: None });
                switches.columns.push(column);
            }
        }
        switches
    }

    pub fn see_row(&mut self, row: &Row) {
        for (switch, &column) in self.all.iter_mut().zip(&self.columns) {
            switch.see(row.line, row.cell(column));
        }
    }

    /// Looks at one attribute of an edge.
    pub fn see_attribute(&mut self, line: usize, name: &str, value: &str) {
        if self.others.iter().any(|other| other == name) {
            return;
        }
        if let Some(switch) = self.all.iter_mut().find(|switch| switch.name == name) {
            switch.see(line, value);
        } else if self.all.len() < MOST_ATTRIBUTES && is_switch_name(name) {
            self.all.push(Switch { name: name.to_owned(), first: None, doubt: None });
            self.see_attribute(line, name, value);
        } else if self.others.len() < MOST_ATTRIBUTES {
            self.others.push(name.to_owned());
        }
    }

    /// Warns of each switch that may be off somewhere. `thing` is what every record counts as.
    pub fn warn(self, source: &Source, thing: &str, notices: &mut Notices) {
        for Switch { name, doubt, .. } in self.all {
            let Some((line, value)) = doubt else { continue };
            let warning = format!(
                "{} is {} on line {}, but it is not used, and every {thing} counts; remove those \
                 that are switched off, or remove {0} if all should count",
                quoted(&name),
                quoted(&value),
                source.line_in_file(line)
            );
            source.warn(notices, warning);
        }
    }
}

fn is_switch_name(name: &str) -> bool {
    is_named(ON_NAMES, name) || is_named(OTHER_NAMES, name)
}
