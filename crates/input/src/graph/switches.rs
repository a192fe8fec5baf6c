//! Columns and attributes, such as `in_service`, that say that some links or nodes are switched
//! off. They are never obeyed, since `closed` is on for a switch and off for a road.

use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{quoted, some_of};
use gradtrack_base::text::{Source, any_number};

use crate::table::{Row, is_likely_label_name};

/// The words of a name under which a false value means off.
const ON_NAMES: &str = "inservice service status active enabled online connected alive available \
                        operational energized energised valid exists up on";
/// The words of a name under which a false value may mean on.
const OTHER_NAMES: &str = "closed open opened disabled inactive offline outage outofservice out \
                           failed faulty broken deleted removed blocked down off";
/// The words that name a switch only when they stand alone, unlike in `time_out`.
const SHORT_NAMES: &str = "service up on out down off";
/// The names that other things have too, so that the values must show them to be switches.
const VAGUE_NAMES: &str = "service up on out down off";
/// The names under which any few words are states. No list could hold all the words for off.
const STATE_NAMES: &str = "status state condition health";
/// The names under which a pair of opposites tells which way, and not whether.
const DIRECTION_NAMES: &str = "direction dir way heading side flow trend";
/// The values that mean off under any name.
const OFF_VALUES: &str = "off inactive disabled offline outofservice failed planned \
                          decommissioned";
/// The values that tell of a state, besides those that also serve as names.
const OTHER_STATES: &str = "ok in existing built operating proposed retired";
/// A column with more different values than this is no switch, and is watched no further.
const MOST_STATES: usize = 8;
/// The most names of attributes that are kept, since each value is compared with all of them.
const MOST_ATTRIBUTES: usize = 40;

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

/// One of the different values of a column.
struct State {
    text: String,
    first_line: usize,
    count: usize,
}

impl State {
    fn truth(&self) -> Option<bool> {
        let (word, number) = (letters(&self.text), any_number(&self.text));
        let is_false = number == Some(0.0) || is_among("false no n f down", &word);
        (is_false || number == Some(1.0) || is_among("true yes y t up", &word)).then_some(!is_false)
    }

    fn is_in(&self, list: &str) -> bool {
        is_among(list, &letters(&self.text))
    }
}

/// One column or attribute that may be a switch, and the values that have been seen of it.
struct Switch {
    name: Option<String>,
    /// Its column, if it is in a table.
    column: Option<usize>,
    states: Vec<State>,
}

impl Switch {
    fn see(&mut self, line: usize, value: &str) {
        if self.states.len() > MOST_STATES || value.is_empty() {
            return;
        }
        match self.states.iter_mut().find(|state| state.text.eq_ignore_ascii_case(value)) {
            Some(state) => state.count += 1,
            None => self.states.push(State { text: value.to_owned(), first_line: line, count: 1 }),
        }
    }

    /// The value that may mean off, if the name and the values together are like a switch's.
    fn doubt(&self) -> Option<&State> {
        let (name, states) = (self.name.as_deref().unwrap_or_default(), &self.states);
        let is_few = states.len() <= MOST_STATES;
        let find = |list| states.iter().find(|state| state.is_in(list));
        if let Some(off) = find(OFF_VALUES).filter(|_| is_few || is_switch_name(name)) {
            return Some(off);
        }
        if !is_few {
            return None;
        }
        let false_state = states.iter().find(|state| state.truth() == Some(false));
        let rarest = states.iter().rev().min_by_key(|state| state.count);
        let numbers: Vec<f64> = states.iter().filter_map(|state| any_number(&state.text)).collect();
        if is_named(STATE_NAMES, name) && numbers.is_empty() && states.len() > 1 {
            return false_state.or(rarest);
        }
        if states.iter().all(|state| state.truth().is_some()) {
            return false_state.filter(|_| self.is_flag_in_doubt(name)).map(|false_state| {
                let true_state = states.iter().find(|state| state.truth() == Some(true));
                true_state.filter(|_| is_named(OTHER_NAMES, name)).unwrap_or(false_state)
            });
        }
        let are_codes = numbers.iter().all(|number| number.fract() == 0.0 && number.abs() < 10.0);
        let tells_of_state =
            [ON_NAMES, OTHER_NAMES, OTHER_STATES].into_iter().any(|list| find(list).is_some());
        // Whole numbers under a name such as `out` may as well be counts.
        let is_coded =
            !numbers.is_empty() && is_named(ON_NAMES, name) && !is_named(SHORT_NAMES, name);
        let is_like_switch = is_switch_name(name)
            && are_codes
            && (tells_of_state || is_coded || (numbers.is_empty() && !is_named(VAGUE_NAMES, name)));
        let opens_and_closes = find("open").is_some() && find("closed").is_some();
        false_state.or(rarest).filter(|_| states.len() > 1 && (is_like_switch || opens_and_closes))
    }

    /// Whether a column of truth values, some of them false, may switch things off. Under any name,
    /// that is likely if most are true, since most of a network is in use.
    fn is_flag_in_doubt(&self, name: &str) -> bool {
        let count = |truth| {
            let states = self.states.iter().filter(|state| state.truth() == Some(truth));
            states.map(|state| state.count).sum::<usize>()
        };
        let (on, off) = (count(true), count(false));
        let is_spelled = self.states.iter().any(|state| state.is_in("true false up down"));
        is_named(ON_NAMES, name)
            || (on > 0 && (is_named(OTHER_NAMES, name) || (name.is_empty() && is_spelled)))
            || (on > off
                && on >= 3
                && !is_likely_label_name(name)
                && !is_named(DIRECTION_NAMES, name))
    }
}

/// Watches the unused values of a file for switches.
#[derive(Default)]
pub struct Switches {
    all: Vec<Switch>,
}

impl Switches {
    /// Watches the `unused` columns of a table. `names` are those of the header.
    pub fn in_table(unused: &[usize], names: Option<&[String]>) -> Self {
        let switch = |&column: &usize| {
            let name = names.and_then(|names| names.get(column)).filter(|name| !name.is_empty());
            Switch { name: name.cloned(), column: Some(column), states: Vec::new() }
        };
        Self { all: unused.iter().map(switch).collect() }
    }

    pub fn see_row(&mut self, row: &Row) {
        for switch in &mut self.all {
            switch.see(row.line, switch.column.map_or("", |column| row.cell(column)));
        }
    }

    /// Looks at one attribute of an edge.
    pub fn see_attribute(&mut self, line: usize, name: &str, value: &str) {
        let known = self.all.len();
        if let Some(switch) = self.all.iter_mut().find(|known| known.name.as_deref() == Some(name))
        {
            switch.see(line, value);
        } else if known < MOST_ATTRIBUTES / 2 || (known < MOST_ATTRIBUTES && is_switch_name(name)) {
            self.all.push(Switch { name: Some(name.to_owned()), column: None, states: Vec::new() });
            self.see_attribute(line, name, value);
        }
    }

    pub fn forget_column(&mut self, column: usize) {
        self.all.retain(|switch| switch.column != Some(column));
    }

    pub fn forget_attribute(&mut self, name: &str) {
        self.all.retain(|switch| switch.name.as_deref() != Some(name));
    }

    /// Warns of each switch that may be off somewhere. `thing` is what every record counts as.
    pub fn warn(self, source: &Source, thing: &str, notices: &mut Notices) {
        for switch in &self.all {
            let Some(State { text, first_line, .. }) = switch.doubt() else { continue };
            let unnamed = || format!("column {}", switch.column.unwrap_or_default());
            let name = switch.name.as_deref().map_or_else(unnamed, quoted);
            let others = switch.states.iter().filter(|state| state.text != *text);
            let others = some_of(others.map(|state| quoted(&state.text)), 3);
            let elsewhere =
                if others.is_empty() { others } else { format!(" (elsewhere {others})") };
            let warning = format!(
                "{name} is {} on line {}{elsewhere}, but it is not used, and every {thing} counts; \
                 if it switches some off, remove those, and if all should count, remove {name}",
                quoted(text),
                source.line_in_file(*first_line)
            );
            source.warn(notices, warning);
        }
    }
}

fn is_switch_name(name: &str) -> bool {
    is_named(ON_NAMES, name) || is_named(OTHER_NAMES, name)
}
