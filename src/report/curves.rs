//! Writes `curves.csv`, which has one row for each run, iteration and metric.

use std::io::{BufRead, Result, Write};

use gradtrack_base::phrase::number;
use gradtrack_chart::digits::push_number;
use gradtrack_chart::escape::csv_text;
use serde_json::Value as Json;

use crate::experiment::study::Sweep;
use crate::results::Results;

const COLUMNS: &str = "label,kind,iteration,gradients_per_agent,messages_per_agent,metric,mean,rms,\
                       low,high,exact_rms,sampling";

/// The header row. `seconds` comes last, so that the other columns have the same places with and
/// without a clock.
fn columns(has_clock: bool) -> String {
    format!("{COLUMNS}{}", if has_clock { ",seconds" } else { "" })
}

pub fn write_curves(results: &Results, out: &mut dyn Write) -> Result<()> {
    writeln!(out, "{}", columns(results.has_clock()))?;
    let sampling = if results.is_aggregate() { ",aggregate" } else { ",per-sample" };
    let mut lines = String::new();
    for run in &results.runs {
        let names = format!("{},{}", csv_text(&run.label), csv_text(&run.kind));
        let metrics: Vec<_> =
            run.metrics.named().map(|(name, curve)| (csv_text(name), curve)).collect();
        for (row, iteration) in run.iteration.iter().enumerate() {
            let (gradients, messages) = (run.gradients_per_agent[row], run.messages_per_agent[row]);
            let start = format!("{names},{iteration},{gradients},{messages},");
            let seconds = run.seconds.get(row).map(|seconds| format!(",{seconds}"));
            let end = format!("{sampling}{}\n", seconds.unwrap_or_default());
            for (metric, curve) in &metrics {
                let exact = run.exact.as_ref().filter(|_| metric == "error");
                let exact = exact.map(|exact| &exact.error_rms);
                let (low, high) = (curve.low.as_ref(), curve.high.as_ref());
                lines.extend([&start[..], metric]);
                for values in [Some(&curve.mean), Some(&curve.rms), low, high, exact] {
                    lines.push(',');
                    if let Some(&value) = values.and_then(|values| values.get(row)) {
                        push_number(&mut lines, value);
                    }
                }
                lines += &end;
            }
        }
        out.write_all(lines.as_bytes())?;
        lines.clear();
    }
    Ok(())
}

/// Writes a study's `curves.csv`. It copies the rows of each cell's own file, and puts the cell's
/// swept values in front of each.
pub fn write_study_curves<R: BufRead>(
    sweep: &Sweep,
    has_clock: bool,
    cells: impl Iterator<Item = Result<(usize, R)>>,
    out: &mut dyn Write,
) -> Result<()> {
    let keys: String = sweep.keys.iter().map(|swept| csv_text(&swept.key) + ",").collect();
    writeln!(out, "{keys}{}", columns(has_clock))?;
    let mut line = Vec::new();
    for cell in cells {
        let (position, mut file) = cell?;
        let mut values = String::new();
        for (swept, choice) in sweep.keys.iter().zip(sweep.choices(position)) {
            values += &match &swept.values[choice] {
                Json::Number(value) if value.is_u64() => value.to_string(),
                Json::Number(value) => number(value.as_f64().unwrap_or_default()),
                _ => csv_text(&swept.labels[choice]),
            };
            values.push(',');
        }
        file.skip_until(b'\n')?;
        line.clear();
        line.extend(values.bytes());
        while file.read_until(b'\n', &mut line)? > 0 {
            out.write_all(&line)?;
            line.truncate(values.len());
        }
    }
    Ok(())
}
