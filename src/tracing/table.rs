//! The value of one variable as a few lines of text, however large it is.

use gradtrack_base::phrase::{count, significant};
use gradtrack_engine::inspection::{Form, Value};
use gradtrack_model::agents::Agents;
use gradtrack_numeric::linear::MatrixInternals;

/// A value with more rows or columns than this shows only its first few and its last.
const MOST_SHOWN: usize = 6;
const FIRST_FEW: usize = 3;
/// The characters that a number takes, with the space before it.
const CELL: usize = 12;

/// Formats a number to five significant digits.
pub fn show(number: f64) -> String {
    if number.is_finite() { significant(number, 5) } else { number.to_string() }
}

/// The lines that show a value. Only the rows of the agents that are `awake` are listed, since the
/// others have not changed.
pub fn lines_of(value: &Value, awake: Agents) -> Vec<String> {
    let entries = |row: Option<&[f64]>| {
        let entry = |column: usize| row.map_or("-".into(), |row| show(row[column]));
        let cell = |column: Option<usize>| format!("{:>CELL$}", column.map_or("…".into(), entry));
        shown(value.columns()).into_iter().map(cell).collect::<String>()
    };
    if value.form == Form::Number {
        return vec![entries(value.row(0)).trim_start().to_owned()];
    }
    let width = format!("agent {}", value.rows() - 1).len();
    let of_agent = |place: Option<usize>| match place.map(|place| awake.at(place)) {
        Some(agent) => format!("{:width$}{}", format!("agent {agent}"), entries(value.row(agent))),
        None => "…".into(),
    };
    let mut lines: Vec<String> = shown(awake.count()).into_iter().map(of_agent).collect();
    if let Some(whole) = value.whole() {
        lines.push(format!("{:width$}{}", "mean", entries(Some(&whole.mean_and_spread().0))));
    }
    if value.rows().max(value.columns()) > MOST_SHOWN {
        lines.push(extent(value));
    }
    lines
}

/// The places to show among so many. `None` stands for those that are left out.
fn shown(places: usize) -> Vec<Option<usize>> {
    match places {
        ..=MOST_SHOWN => (0..places).map(Some).collect(),
        _ => (0..FIRST_FEW).map(Some).chain([None, Some(places - 1)]).collect(),
    }
}

/// Sums up all entries of a value, so that nothing strange can hide among those that are left out.
fn extent(value: &Value) -> String {
    let entries = || (0..value.rows()).filter_map(|row| value.row(row)).flatten().copied();
    let finite = || entries().filter(|entry| entry.is_finite());
    let mut line = format!("{} × {}", count(value.rows() as f64), count(value.columns() as f64));
    if let Some((least, most)) = finite().reduce(f64::min).zip(finite().reduce(f64::max)) {
        line += &format!(", from {} to {}", show(least), show(most));
    }
    for (what, is_such) in [("NaN", f64::is_nan as fn(f64) -> bool), ("infinite", f64::is_infinite)]
    {
        if let found @ 1.. = entries().filter(|&entry| is_such(entry)).count() {
            line += &format!(", {} {what}", count(found as f64));
        }
    }
    line
}
