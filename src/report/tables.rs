//! The tables of a result, and their form as text.

use gradtrack_base::phrase::{count, number, plain, round_to, significant};

use super::shown_labels::ShownLabels;
use crate::results::{Estimate, Reached, Results, Run, Shape};

/// A table of text. The first column names the row, and the others hold numbers or short words.
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self {
            header: header.iter().map(|&name| name.to_owned()).collect(),
            rows: rows.into_iter().collect(),
        }
    }

    pub fn add_column(&mut self, name: &str, cells: impl Iterator<Item = String>) {
        self.header.push(name.into());
        self.rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
    }

    fn remove_column(&mut self, name: &str) {
        let Some(column) = self.header.iter().position(|heading| heading == name) else { return };
        self.rows.iter_mut().chain([&mut self.header]).for_each(|row| drop(row.remove(column)));
    }

    /// Lays the table out in aligned columns, for a terminal.
    pub fn to_text(&self) -> String {
        let all = || std::iter::once(&self.header).chain(&self.rows);
        let width =
            |column: usize| all().map(|row| row[column].chars().count()).max().unwrap_or(0).min(60);
        let widths: Vec<usize> = (0..self.header.len()).map(width).collect();
        let line = |row: &Vec<String>| {
            let cells =
                row.iter().zip(&widths).map(|(cell, &width)| format!("{:width$}", plain(cell)));
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
        };
        all().map(line).collect()
    }
}

/// Formats an estimate with its interval, as in `2.003 (1.993 to 2.013)`.
pub fn estimate(estimate: Estimate, decimals: usize) -> String {
    match estimate.low.zip(estimate.high) {
        Some((low, high)) if high - low > 1e-12 => {
            format!("{:.decimals$} ({low:.decimals$} to {high:.decimals$})", estimate.value)
        }
        _ => format!("{:.decimals$}", estimate.value),
    }
}

/// Formats a value, and adds its interval if that has two ends which differ when shown.
pub fn interval(
    value: f64,
    low: Option<f64>,
    high: Option<f64>,
    show: impl Fn(f64) -> String,
) -> String {
    match low.map(&show).zip(high.map(&show)) {
        Some((low, high)) if low != high => format!("{} ({low} to {high})", show(value)),
        _ => show(value),
    }
}

/// The fewest significant digits, from `least` on, with which `values` look different if more than
/// rounding parts them.
pub fn digits_to_differ(least: usize, values: &[f64]) -> usize {
    const MOST: usize = 14;
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let shows = |digits: usize, pair: &[f64]| {
        pair[1] - pair[0] <= 1e-13 * pair[1].abs()
            || round_to(pair[0], digits) != round_to(pair[1], digits)
    };
    (least..MOST).find(|&digits| sorted.windows(2).all(|pair| shows(digits, pair))).unwrap_or(MOST)
}

/// Formats the interval for the number of gradients that it takes to reach an ε.
pub fn cost_interval(reached: &Reached, show: impl Fn(f64) -> String) -> String {
    match (reached.low, reached.high) {
        (Some(low), Some(high)) => format!("{} to {}", show(low), show(high)),
        (Some(low), None) => format!("{} or more", show(low)),
        (None, _) => "-".into(),
    }
}

/// Formats a rate. The nearer it is to 1, the more decimals it gets, since the digits that matter
/// come after the nines.
pub fn rate(rate: Estimate) -> String {
    estimate(rate, (3.0 - libm::log10((1.0 - rate.value).abs())).clamp(5.0, 10.0) as usize)
}

/// Makes the summary table, which has one row for each run.
pub fn summary(results: &Results) -> Table {
    let shown = ShownLabels::of(results);
    let row = |run: &Run| {
        let (final_error, missing) =
            match (run.final_error(), run.fits.as_ref().map(|fits| fits.shape)) {
                (None, _) if run.deterministic => ("diverged".into(), "-"),
                (None, _) => (format!("diverged ({} of {})", run.diverged_paths, run.paths), "-"),
                (Some(error), None | Some(Shape::Straight)) => (significant(error, 3), "-"),
                (Some(error), Some(Shape::Flat)) => (significant(error, 3), "flat"),
                (Some(error), Some(Shape::Bending)) => (significant(error, 3), "bending"),
            };
        let fits = run.fits.as_ref();
        let last = |values: &[f64]| count(values.last().copied().unwrap_or(0.0));
        vec![
            shown.in_table(&run.label),
            final_error,
            fits.and_then(|fits| fits.rate).map_or(missing.into(), rate),
            fits.and_then(|fits| fits.oracle_exponent)
                .map_or(missing.into(), |exponent| estimate(exponent, 3)),
            count(run.iteration.last().copied().unwrap_or(0) as f64),
            last(&run.gradients_per_agent),
            last(&run.messages_per_agent),
        ]
    };
    let final_error = format!("final {}", results.main_metric());
    let mut table = Table::new(
        &[
            "run",
            &final_error,
            "rate",
            "oracle exponent",
            "iterations",
            "gradients/agent",
            "messages/agent",
        ],
        results.runs.iter().map(row),
    );
    if results.other_ranking().is_some() {
        let last = |run: &Run| {
            run.ranking_curve()?.mean.last().copied().filter(|_| run.diverged_paths == 0)
        };
        let digits = digits_to_differ(4, &Vec::from_iter(results.runs.iter().filter_map(last)));
        let value = |run: &Run| last(run).map_or("-".into(), |last| significant(last, digits));
        table.add_column(
            &format!("final {}", results.ranking_metric()),
            results.runs.iter().map(value),
        );
    }
    if results.has_clock() {
        let seconds =
            |run: &Run| run.seconds.last().map_or("-".into(), |&seconds| significant(seconds, 3));
        table.add_column("seconds", results.runs.iter().map(seconds));
    }
    table
}

/// Makes the cost table, which has one row for each run and each ε that it reached.
pub fn cost(results: &Results) -> Table {
    let shown = ShownLabels::of(results);
    let reached =
        results.runs.iter().flat_map(|run| run.cost.iter().map(move |reached| (run, reached)));
    let rows = reached.clone().map(|(run, target)| {
        vec![
            shown.in_table(&run.label),
            number(target.epsilon),
            count(target.iteration as f64),
            count(target.gradients_per_agent),
            cost_interval(target, count),
            count(target.messages_per_agent),
        ]
    });
    let target = match results.other_ranking().filter(|_| results.has_rank_by()) {
        Some(_) => format!("ε of {}", results.cost_metric()),
        None => "ε".into(),
    };
    let header =
        ["run", &target, "iterations", "gradients/agent", "95% interval", "messages/agent"];
    let mut table = Table::new(&header, rows);
    if results.is_deterministic() {
        table.remove_column("95% interval");
    }
    if results.has_clock() {
        table.add_column(
            "seconds",
            reached.map(|(_, target)| target.seconds.map_or("-".into(), time)),
        );
    }
    table
}

/// Formats a number of seconds with its interval.
pub fn time(Estimate { value, low, high }: Estimate) -> String {
    let show = |seconds| significant(seconds, 3);
    match (low, high) {
        (Some(low), None) => format!("{} ({} or more)", show(value), show(low)),
        _ => interval(value, low, high, show),
    }
}
