//! Writes a table of final values as text, as CSV and as LaTeX.

use std::collections::HashSet;

use gradtrack_base::phrase::{number, round_to};
use gradtrack_chart::escape::{csv_text, unique_word};
use gradtrack_chart::math::RichText;
use gradtrack_chart::{latex_file, latex_text};

use super::drawing::{Entry, Finals, Row, Spread};

/// About how many characters fit in the 7 inches across a page of two columns.
const PAGE_WIDTH: usize = 104;
/// A `tabular` cannot break across pages, so a table of more lines than this is cut into several.
const MOST_LINES: usize = 36;
/// A label or a heading that is wider than this is set as a paragraph.
const WIDEST_TEXT: usize = 28;
/// The most digits of a mean. Its deviation decides how many it has up to this.
const MOST_DIGITS: i32 = 6;

/// A mean and its deviation, rounded for print, in units of a power of ten.
#[derive(Debug, PartialEq)]
struct Rounded {
    mean: String,
    deviation: Option<String>,
    power: i32,
}

/// The exponent of a value that is rounded to this many digits.
fn exponent(value: f64, digits: usize) -> i32 {
    let text = format!("{:e}", round_to(value, digits));
    text.split_once('e').and_then(|(_, power)| power.parse().ok()).unwrap_or(0)
}

impl Rounded {
    /// The deviation gets two digits, and the mean gets the same decimals. A mean without a
    /// deviation gets three digits.
    fn of(Spread { mean, deviation, .. }: Spread) -> Self {
        let lead = exponent(mean.abs().max(deviation.unwrap_or(0.0)), 3);
        let last = match deviation.filter(|&deviation| deviation > 0.0) {
            Some(deviation) => (exponent(deviation, 2) - 1).max(lead + 1 - MOST_DIGITS),
            None => lead - 2,
        };
        let power = if (-3..5).contains(&lead) { 0 } else { lead };
        let decimals = (power - last).max(0) as usize;
        // The point is moved in the text, since 10^−power may be too large for a float.
        let show = |value: f64| {
            let text = format!("{value:e}");
            let shifted = text.split_once('e').and_then(|(digits, own)| {
                format!("{digits}e{}", own.parse::<i32>().ok()? - power).parse::<f64>().ok()
            });
            format!("{:.decimals$}", shifted.unwrap_or(value))
        };
        let deviation =
            deviation.map(|deviation| if deviation == 0.0 { "0".into() } else { show(deviation) });
        Self { mean: show(mean), deviation, power }
    }

    /// Writes the numbers with these signs for ± and ×, and with `raised` for the exponent.
    fn written(&self, [either, times]: [&str; 2], raised: impl Fn(i32) -> String) -> String {
        let Self { mean, deviation, power } = self;
        let both = deviation.as_ref().map(|deviation| format!("{mean} {either} {deviation}"));
        match (both, power) {
            (both, 0) => both.unwrap_or(mean.clone()),
            (Some(both), _) => format!("({both}){times}10{}", raised(*power)),
            (None, _) => format!("{mean}{times}10{}", raised(*power)),
        }
    }
}

/// An entry, with its numbers written by `show`.
fn worded(entry: &Option<Entry>, show: impl Fn(Rounded) -> String) -> String {
    match entry {
        Some(Entry { has_diverged: true, .. }) => "diverged".into(),
        Some(Entry { spread: Some(spread), settles, .. }) => {
            show(Rounded::of(*spread)) + if *settles { "" } else { " (growing)" }
        }
        Some(Entry { spread: None, .. }) | None => "–".into(),
    }
}

/// An entry as plain text, such as `(1.23 ± 0.45) × 10⁻⁵`.
pub fn in_text(entry: &Option<Entry>) -> String {
    let [raised, usual] = latex_text::SUPERSCRIPTS;
    let raise = |digit| raised.chars().nth(usual.find(digit)?);
    let exponent = |power: i32| power.to_string().chars().filter_map(raise).collect();
    worded(entry, |rounded| rounded.written(["±", " × "], exponent).replace('-', "−"))
}

fn in_latex(entry: &Option<Entry>) -> String {
    let exponent = |power| format!("^{{{power}}}");
    worded(entry, |rounded| format!("${}$", rounded.written([r"\pm", r"{\times}"], exponent)))
}

impl Finals {
    pub fn text(&self, label: &str) -> RichText {
        RichText::of(label, self.has_math)
    }

    /// The characters of the labels and headings, apart from their formulas.
    pub fn characters(&self) -> impl Iterator<Item = char> {
        let labels = self.rows.iter().map(|row| &row.label);
        let texts = labels.chain(self.columns.iter().map(|column| &column.heading));
        texts.flat_map(|text| self.text(text).words().chars().collect::<Vec<_>>())
    }

    /// The table with all its digits. Each column becomes four.
    pub fn to_csv(&self) -> String {
        let (mut text, mut taken) = (String::from("method"), HashSet::new());
        for name in self.columns.iter().map(|column| unique_word(&column.key, "value", &mut taken))
        {
            text += &format!(",{name}.mean,{name}.std,{name}.count,{name}.run");
        }
        for Row { label, entries } in &self.rows {
            text += &format!("\n{}", csv_text(&self.text(label).to_unicode()));
            for entry in entries {
                let spread = entry.as_ref().and_then(|entry| entry.spread);
                let values =
                    [spread.map(|spread| spread.mean), spread.and_then(|spread| spread.deviation)];
                let [mean, deviation] = values.map(|value| value.map_or("nan".into(), number));
                let run = csv_text(entry.as_ref().map_or("", |entry| &entry.run));
                text += &format!(
                    ",{mean},{deviation},{},{run}",
                    spread.map_or(0, |spread| spread.count)
                );
            }
        }
        text + "\n"
    }

    /// The table as one `tabular`, or as several if it would not fit on a page.
    pub fn to_tex(&self) -> String {
        let width = |label: &str| latex_text::width(&self.text(label).to_unicode());
        let labels = self.rows.iter().map(|row| width(&row.label)).max().unwrap_or(0);
        let lines = |row: &Row| width(&row.label).div_ceil(WIDEST_TEXT).clamp(1, MOST_LINES);
        let column_width = |column: usize| {
            let entries = self.rows.iter().map(|row| in_text(&row.entries[column]).chars().count());
            3 + entries.fold(width(&self.columns[column].heading).min(WIDEST_TEXT), usize::max)
        };
        let room = PAGE_WIDTH - labels.clamp("Method".len(), WIDEST_TEXT);
        let cell = |label: &str| match self.text(label).to_latex() {
            text if width(label) > WIDEST_TEXT => {
                format!("\\parbox[t]{{14em}}{{\\raggedright {text}\\strut}}")
            }
            text => text,
        };
        let mut tables = Vec::new();
        for columns in in_runs((0..self.columns.len()).map(column_width), room) {
            for rows in in_runs(self.rows.iter().map(lines), MOST_LINES) {
                let headings =
                    self.columns[columns.clone()].iter().map(|column| cell(&column.heading));
                let mut text = format!(
                    "\\begin{{tabular}}{{@{{}}l{}@{{}}}}\n\\hline\n",
                    "c".repeat(columns.len())
                );
                text += &(line("Method".into(), headings) + "\\hline\n");
                for row in &self.rows[rows] {
                    text +=
                        &line(cell(&row.label), row.entries[columns.clone()].iter().map(in_latex));
                }
                text += "\\hline\n";
                for note in self.notes.iter().map(|note| latex_text::escape(note)) {
                    text += &format!(
                        "\\multicolumn{{{}}}{{@{{}}l}}{{{note}}} \\\\\n",
                        columns.len() + 1
                    );
                }
                tables.push(text + "\\end{tabular}");
            }
        }
        // Raised exponents would touch the line above at LaTeX's usual spacing.
        let tables = tables.join("\n\n\\medskip\\noindent\n");
        let caption = gradtrack_base::phrase::plain(&self.caption);
        latex_file::tables(&format!(
            "% {caption}\n{{\\renewcommand{{\\arraystretch}}{{1.15}}%\n{tables}}}"
        ))
    }
}

fn line(first: String, others: impl Iterator<Item = String>) -> String {
    std::iter::once(first).chain(others).collect::<Vec<_>>().join(" & ") + " \\\\\n"
}

/// Divides items of these sizes into runs that each fit in `room`, or have only one item.
fn in_runs(sizes: impl Iterator<Item = usize>, room: usize) -> Vec<std::ops::Range<usize>> {
    let (mut runs, mut taken) = (Vec::<std::ops::Range<usize>>::new(), 0);
    for (place, size) in sizes.enumerate() {
        match runs.last_mut().filter(|_| taken + size <= room) {
            Some(run) => (run.end, taken) = (place + 1, taken + size),
            None => {
                runs.push(place..place + 1);
                taken = size;
            }
        }
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_deviation_has_two_digits_and_the_mean_has_its_decimals() {
        let cases = [
            (0.123_456, Some(0.004_56), "0.1235 ± 0.0046"),
            (0.912, Some(0.099_9), "0.91 ± 0.10"),
            (-1234.5, Some(321.0), "−1234 ± 321"),
            (1.234e-5, Some(4.5e-6), "(1.23 ± 0.45) × 10⁻⁵"),
            (9.999e-5, None, "1.00 × 10⁻⁴"),
            (2.5e-310, Some(1e-310), "(2.5 ± 1.0) × 10⁻³¹⁰"),
            (0.123_456_78, Some(1e-12), "0.123457 ± 0.000000"),
            (0.5, Some(0.0), "0.500 ± 0"),
        ];
        for (mean, deviation, wanted) in cases {
            let spread = Some(Spread { mean, deviation, count: 3 });
            let entry = Entry { run: String::new(), spread, has_diverged: false, settles: true };
            assert_eq!(in_text(&Some(entry)), wanted);
        }
    }
}
