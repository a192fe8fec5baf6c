//! Labels that became classes, but are probably slips.

use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::quoted;
use gradtrack_base::text::any_number;
use gradtrack_input::data::Loaded;

use super::classes::{Class, Classes};

/// The fewest rows of each other class, beside which a class of one row stands out.
const USUAL_ROWS: usize = 5;
/// The most classes of one row that pass for slips. A set with more simply has rare classes.
const MOST_SLIPS: usize = 3;

/// Warns of the first label among the first `used_rows` that is unlike the others.
pub fn warn_of_stray_labels(loaded: &Loaded, used_rows: usize, notices: &mut Notices) {
    let Loaded { source, dataset } = loaded;
    let Classes { all, .. } = Classes::of(&dataset.labels);
    let (words, lone) = (words_among_numbers(&all), lone_classes(&all));
    let reason =
        if words.is_empty() { "no other row has it" } else { "most other labels are numbers" };
    let strays = if words.is_empty() { lone } else { words };
    let used = strays.into_iter().filter(|class| class.first_row < used_rows);
    let Some(stray) = used.min_by_key(|class| class.first_row) else { return };
    let place = source.place(dataset.lines[stray.first_row]);
    // The reader may have taken that row for a header already, and one warning is enough.
    let is_told = |warning: &String| {
        warning.starts_with(&source.name) && warning.contains(&format!("{place} "))
    };
    if !notices.warnings.iter().any(is_told) {
        let warning = format!(
            "the label {} on {place} was read as a class of its own, but {reason}; correct it, or \
             list the classes that are meant in `classes`",
            quoted(&stray.name)
        );
        source.warn(notices, warning);
    }
}

/// The classes that are words, and are far rarer than the usual class that is a number.
fn words_among_numbers(all: &[Class]) -> Vec<&Class> {
    let (numbers, mut words): (Vec<&Class>, Vec<&Class>) =
        all.iter().partition(|class| any_number(&class.name).is_some());
    let rows = |classes: &[&Class]| classes.iter().map(|class| class.rows).sum::<usize>();
    let (number_rows, word_rows) = (rows(&numbers), rows(&words));
    let is_rare = |class: &&Class| class.rows == 1 || 4 * class.rows * numbers.len() <= number_rows;
    words.retain(|class| number_rows >= 4 * word_rows && is_rare(class));
    words
}

/// The classes of one row, if they are few and every other class is well filled.
fn lone_classes(all: &[Class]) -> Vec<&Class> {
    let (lone, others): (Vec<&Class>, Vec<&Class>) = all.iter().partition(|class| class.rows == 1);
    let stand_out = lone.len() <= MOST_SLIPS
        && others.len() >= 2
        && others.iter().all(|class| class.rows >= USUAL_ROWS);
    if stand_out { lone } else { Vec::new() }
}
