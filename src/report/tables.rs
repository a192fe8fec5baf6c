//! The tables of a result, and their forms as text, CSV and LaTeX.

use super::escape;
use crate::phrase::{count, number, plain, significant};
use crate::results::{Estimate, Results, Run, Shape};

/// The first column names the row; the others are numbers or short words.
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

    /// In aligned columns, for a terminal.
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

/// `2.003 (1.993 to 2.013)`.
pub fn estimate(estimate: Estimate, decimals: usize) -> String {
    match estimate.low.zip(estimate.high) {
        Some((low, high)) if high - low > 1e-12 => {
            format!("{:.decimals$} ({low:.decimals$} to {high:.decimals$})", estimate.value)
        }
        _ => format!("{:.decimals$}", estimate.value),
    }
}

/// A rate near 1 needs its digits after the nines.
pub fn rate(rate: Estimate) -> String {
    estimate(rate, (3.0 - libm::log10((1.0 - rate.value).abs())).clamp(5.0, 10.0) as usize)
}

/// One row for each run.
pub fn summary(results: &Results) -> Table {
    let row = |run: &Run| {
        let (final_error, missing) =
            match (run.final_error(), run.fits.as_ref().map(|fits| fits.shape)) {
                (None, _) => (format!("diverged ({} of {})", run.diverged_paths, run.paths), "-"),
                (Some(error), None) => (significant(error, 3), "-"),
                (Some(error), Some(shape)) => {
                    (significant(error, 3), if shape == Shape::Flat { "flat" } else { "bending" })
                }
            };
        let fits = run.fits.as_ref();
        let last = |values: &[f64]| count(values.last().copied().unwrap_or(0.0));
        vec![
            run.label.clone(),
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
    Table::new(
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
    )
}

/// One row for each run and each ε that it reached.
pub fn cost(results: &Results) -> Table {
    let reached =
        results.runs.iter().flat_map(|run| run.cost.iter().map(move |reached| (run, reached)));
    let rows = reached.map(|(run, at)| {
        vec![
            run.label.clone(),
            number(at.epsilon),
            count(at.iteration as f64),
            count(at.gradients_per_agent),
            count(at.messages_per_agent),
        ]
    });
    Table::new(&["run", "ε", "iterations", "gradients/agent", "messages/agent"], rows)
}

/// A `tabular` that needs no package.
pub fn cost_latex(results: &Results) -> String {
    let math = |cell: &String| match cell.split_once('e') {
        Some(("1", power)) => format!("$10^{{{power}}}$"),
        Some((factor, power)) => format!("${factor} \\times 10^{{{power}}}$"),
        None => cell.clone(),
    };
    let line = |row: &Vec<String>| {
        format!(
            "{} & {} \\\\\n",
            escape::latex(&row[0]),
            row[1..].iter().map(math).collect::<Vec<_>>().join(" & ")
        )
    };
    let sampling =
        if results.is_aggregate() { "\\multicolumn{5}{l}{Aggregate sampling.} \\\\\n" } else { "" };
    format!(
        "\\begin{{tabular}}{{lrrrr}}\n\\hline\nRun & $\\varepsilon$ & Iterations & Gradients per \
         agent & Messages per agent \\\\\n\\hline\n{}\\hline\n{sampling}\\end{{tabular}}\n",
        cost(results).rows.iter().map(line).collect::<String>()
    )
}

/// One row for each run, iteration and metric.
pub fn curves_csv(results: &Results) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let mut write =
        |record: &[&str]| writer.write_record(record).expect("records of one length go to memory");
    write(&[
        "label",
        "kind",
        "iteration",
        "gradients_per_agent",
        "messages_per_agent",
        "metric",
        "mean",
        "rms",
        "low",
        "high",
        "exact_rms",
        "sampling",
    ]);
    let sampling = if results.is_aggregate() { "aggregate" } else { "per-sample" };
    for run in &results.runs {
        let (label, kind) = (escape::spreadsheet(&run.label), escape::spreadsheet(&run.kind));
        for (row, iteration) in run.iteration.iter().enumerate() {
            let (iteration, gradients, messages) = (
                iteration.to_string(),
                run.gradients_per_agent[row].to_string(),
                run.messages_per_agent[row].to_string(),
            );
            let cell = |values: Option<&Vec<f64>>| {
                values
                    .and_then(|values| values.get(row))
                    .map_or(String::new(), |&value| number(value))
            };
            for (metric, curve) in run.metrics.named() {
                let exact =
                    run.exact.as_ref().filter(|_| metric == "error").map(|exact| &exact.error_rms);
                let [mean, rms, low, high, exact] = [
                    Some(&curve.mean),
                    Some(&curve.rms),
                    curve.low.as_ref(),
                    curve.high.as_ref(),
                    exact,
                ]
                .map(cell);
                write(&[
                    &label, &kind, &iteration, &gradients, &messages, metric, &mean, &rms, &low,
                    &high, &exact, sampling,
                ]);
            }
        }
    }
    writer.into_inner().expect("memory takes every write")
}
