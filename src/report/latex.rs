//! Writes `cost.tex`, the cost table. It fits the page of a LaTeX `article`, and needs no package.

use gradtrack_base::phrase::{count, number, shortened, significant};
use gradtrack_chart::latex_text::{escape, width};

use super::shown_labels::ShownLabels;
use super::tables::cost_interval;
use crate::results::{Reached, Results};

/// A `tabular` cannot break across pages, so a longer table is cut into several.
const MOST_LINES: usize = 36;
/// About how many characters of a label fill a line.
const LINE_LENGTH: usize = 50;
/// Labels are cut to this length. Even if every character is written as a code, that leaves room
/// for a few rows in the table.
const LONGEST_LABEL: usize = 120;
/// Counts of at least this size are written with a power of ten, which keeps the columns narrow.
const LARGE: f64 = 1e7;

const HEAD: &str = r"\begin{tabular}{@{}l@{\quad}r@{\quad}r@{\quad}c@{\quad}r@{}}
\hline
 & & \multicolumn{2}{c}{Gradients per agent} & Messages \\
$\varepsilon$ & Iterations & Estimate & 95\% interval & per agent \\
\hline
";

pub fn cost_table(results: &Results) -> String {
    let shown = ShownLabels::of(results);
    let mut tables = vec![String::new()];
    let mut lines = 0;
    for run in &results.runs {
        let label = shortened(&shown.in_table(&run.label), LONGEST_LABEL);
        let label_lines = width(&label).div_ceil(LINE_LENGTH);
        for rows in run.cost.chunks(MOST_LINES - label_lines) {
            if lines + label_lines + rows.len() > MOST_LINES {
                tables.push(String::new());
                lines = 0;
            }
            lines += label_lines + rows.len();
            let last = tables.len() - 1;
            tables[last] += &heading(&label);
            tables[last].extend(rows.iter().map(row));
        }
    }
    let footnote = |note| format!("\\multicolumn{{5}}{{@{{}}l}}{{{note}}} \\\\\n");
    let sampling = results.sampling_note().map(footnote).unwrap_or_default();
    let whole = |body: &String| format!("{HEAD}{body}\\hline\n{sampling}\\end{{tabular}}\n");
    tables.iter().map(whole).collect::<Vec<_>>().join("\n\\medskip\\noindent\n")
}

/// Puts a run's label on a line of its own, since a sweep's labels would take more room than all
/// the numbers.
fn heading(label: &str) -> String {
    let label = escape(label);
    format!("\\multicolumn{{5}}{{@{{}}p{{25em}}@{{}}}}{{\\raggedright {label}}} \\\\\n")
}

fn row(reached: &Reached) -> String {
    let cells = [
        with_power(&number(reached.epsilon)),
        amount(reached.iteration as f64, 3),
        amount(reached.gradients_per_agent, 3),
        cost_interval(reached, |end| amount(end, 2)),
        amount(reached.messages_per_agent, 3),
    ];
    cells.join(" & ") + " \\\\\n"
}

fn amount(value: f64, digits: usize) -> String {
    if value < LARGE { count(value) } else { with_power(&significant(value, digits)) }
}

fn with_power(number: &str) -> String {
    match number.split_once('e') {
        Some(("1", power)) => format!("$10^{{{power}}}$"),
        Some((factor, power)) => format!("${factor} {{\\times}} 10^{{{power}}}$"),
        None => number.into(),
    }
}
