//! Fits power laws to the lines of a chart with two logarithmic axes.

use std::collections::BTreeMap;

use gradtrack_chart::{Chart, Flag, Series, Style};

use super::lines::Arranged;
use super::naming::{clipped, in_caption};
use crate::experiment::figure_spec::Spec;
use crate::report::tables::interval;
use crate::statistics::PowerLaw;

/// The most slopes that the caption gives. The legend has all of them.
const MOST_TOLD: usize = 24;

/// Draws each line's power law, puts its slopes into the legend, and returns a sentence about them
/// for the caption.
pub fn add_slopes(chart: &mut Chart, arranged: &Arranged, spec: &Spec) -> Option<String> {
    let mut slopes: BTreeMap<usize, Vec<String>> = BTreeMap::new();
    let mut told = Vec::new();
    for (group, panel) in arranged.groups.iter().zip(&mut chart.panels) {
        let mut fits = Vec::new();
        for (line, series) in group.lines.iter().zip(&panel.series) {
            let law = power_law(series, chart.x.limits);
            let show = |slope: f64| format!("{slope:.2}").replace('-', "−");
            slopes
                .entry(line.id)
                .or_default()
                .push(law.as_ref().map_or("none".into(), |(law, _)| show(law.slope.value)));
            let Some((law, ends)) = law else { continue };
            let slope = interval(law.slope.value, law.slope.low, law.slope.high, show);
            let panel = in_caption(spec, &group.title.join(", "));
            let panel = if panel.is_empty() { panel } else { format!(" at {panel}") };
            told.push(format!("{slope} for {}{panel}", in_caption(spec, &line.label)));
            fits.push(Series::new(
                "fitted power law",
                Style::Reference,
                ends.map(|x| [x, law.at(x)]),
            ));
        }
        panel.series.extend(fits);
    }
    for (group, panel) in arranged.groups.iter().zip(&mut chart.panels) {
        for (line, series) in group.lines.iter().zip(&mut panel.series) {
            let line_slopes = &slopes[&line.id];
            if line_slopes.iter().any(|slope| slope != "none") {
                let noun = if line_slopes.len() > 1 { "slopes" } else { "slope" };
                series.label = format!(
                    "{}: {noun} {}",
                    clipped(spec, &line.label, 120),
                    line_slopes.join(", ")
                );
            }
        }
    }
    told.truncate(MOST_TOLD);
    (!told.is_empty()).then(|| format!("The fitted slope is {}.", told.join("; ")))
}

/// Fits a power law to the positive points that lie within `limits` and are not flagged as
/// diverging. It also returns the first and the last x of those points.
fn power_law(series: &Series, limits: Option<[f64; 2]>) -> Option<(PowerLaw, [f64; 2])> {
    let counts = |&row: &usize| {
        let [x, y] = series.points[row];
        let is_in_sight = limits.is_none_or(|[low, high]| (low..=high).contains(&x));
        x > 0.0 && y > 0.0 && is_in_sight && !series.flags.contains(&(x, Flag::Diverges))
    };
    let rows = || (0..series.points.len()).filter(counts);
    let points: Vec<[f64; 2]> = rows().map(|row| series.points[row]).collect();
    let intervals: Vec<[f64; 2]> = rows().filter_map(|row| series.band.get(row).copied()).collect();
    let (&[first_x, _], &[last_x, _]) = (points.first()?, points.last()?);
    Some((PowerLaw::through(&points, &intervals)?, [first_x, last_x]))
}
