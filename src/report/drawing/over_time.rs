//! Draws a metric against what the runs have spent.

use gradtrack_base::phrase::some_of;
use gradtrack_chart::{Axis, Series, Style};

use super::finished::Drawn;
use super::framing::{averaging_in_words, best_in_words, frame_chart, metric_in_words, vanishes};
use super::lines::{Line, arrange};
use super::naming::{clipped, spelt};
use super::pick::Pick;
use super::pool::{Course, Pool};
use super::scene::Scene;
use super::selection::Layout;
use crate::experiment::figure_spec::{CostAxis, Spec};
use crate::results::Run;

/// Draws the figure, or returns `None` if no run has anything to show. If `is_annotated` is set,
/// the exact RMS errors and the fitted rates are drawn too.
pub fn over_time(scene: &Scene, spec: &Spec, layout: &Layout, is_annotated: bool) -> Option<Drawn> {
    let axis = CostAxis::named(&spec.x)?;
    let arranged = arrange(scene, layout, spec);
    let metric = metric_in_words(scene, spec);
    let lines = || arranged.groups.iter().flat_map(|group| &group.lines);
    let x = Axis::new(axis.label(), needs_log(axis, lines().map(|line| line.pools[0].first())));
    let is_mean = arranged.averaged.is_some() || scene.picks.iter().any(|pick| pick.run.paths > 1);
    let metric = if is_mean { format!("mean {metric}") } else { metric };
    let y = Axis::new(&metric, vanishes(scene, spec));
    let mut chart = frame_chart(scene, spec, &arranged, [x, y]);

    let mut ceiling = 0.0f64;
    let mut omitted: Vec<(&str, Vec<String>)> = Vec::new();
    for (group, panel) in arranged.groups.iter().zip(&mut chart.panels) {
        for line in &group.lines {
            let pool = &line.pools[0];
            match series_of(line, spec, axis) {
                Ok(series) => {
                    ceiling = ceiling.max(height_needed(pool, &series, chart.y.is_log));
                    panel.series.push(series);
                }
                Err(reason) => {
                    note_omission(&mut omitted, reason, clipped(spec, &line.label, 80));
                    continue;
                }
            }
            let pick = pool.first();
            let x = axis.values(pick.run, pick.results);
            panel.series.extend(exact(pick.run, &x).filter(|_| is_annotated));
            let has_rate = is_annotated && axis == CostAxis::Iterations;
            panel.series.extend(rate_fit(pick.run).filter(|_| has_rate));
        }
    }
    chart.series().next()?;
    chart.ceiling = Some(ceiling).filter(|&ceiling| ceiling > 0.0);
    let notes =
        omitted.into_iter().map(|(reason, labels)| format!("{}: {reason}.", some_of(labels, 3)));
    chart.notes.extend(notes);

    let mut caption = vec![format!("The {} against {}.", spelt(spec, &metric), axis.label())];
    caption
        .extend(spec.relative.then(|| "Each curve is divided by its value at the start.".into()));
    caption.extend(averaging_in_words(&arranged));
    let best = best_in_words(scene, spec);
    let choice = format!(
        "Each method has its best setting: the one that {best}, or is the first to converge if \
         only rounding is left."
    );
    caption.extend(arranged.has_choices.then_some(choice));
    Some(Drawn { chart, caption })
}

fn note_omission<'r>(omitted: &mut Vec<(&'r str, Vec<String>)>, reason: &'r str, label: String) {
    match omitted.iter_mut().find(|(known, _)| *known == reason) {
        Some((_, labels)) if labels.contains(&label) => {}
        Some((_, labels)) => labels.push(label),
        None => omitted.push((reason, vec![label])),
    }
}

/// Returns the line's curve as a series, or the reason why it cannot be drawn.
fn series_of(line: &Line, spec: &Spec, axis: CostAxis) -> Result<Series, &'static str> {
    let pool = &line.pools[0];
    let Course { points, band } = pool.course(spec, axis)?;
    let mut series = Series { band, ..line.series(points) };
    if line.has_several_settings {
        series.column = pool.first().run.label.clone();
    } else if pool.has_diverged() {
        series.label = format!("{} (diverged)", clipped(spec, &line.label, 120));
    }
    Ok(series)
}

/// The greatest value that the y axis must show for this run. A run that does not settle is
/// followed only some way above its start.
fn height_needed(pool: &Pool, series: &Series, is_log: bool) -> f64 {
    let mut values = series.points.iter().map(|[_, y]| *y);
    let tops = series.band.iter().filter(|_| pool.is_averaged).map(|[_, high]| *high);
    match pool.settles() {
        true => values.chain(tops).fold(0.0, f64::max),
        false => values.find(|&y| y > 0.0).unwrap_or(0.0) * if is_log { 100.0 } else { 2.0 },
    }
}

/// Whether a linear x axis would crowd a whole run, or most of one, into a sliver at its left.
fn needs_log<'a>(axis: CostAxis, picks: impl Iterator<Item = &'a Pick<'a>>) -> bool {
    let mut ends = Vec::new();
    for pick in picks.filter(|pick| pick.run.diverged_paths == 0) {
        let x = axis.values(pick.run, pick.results);
        let Some(&end) = x.last().filter(|&&end| end > 0.0) else { continue };
        let counts_gradients =
            matches!(axis, CostAxis::Gradients | CostAxis::Epochs | CostAxis::Seconds);
        let share_of_iterations =
            pick.run.iteration[x.len() / 2] as f64 / pick.run.iteration[x.len() - 1] as f64;
        if counts_gradients && x[x.len() / 2] / end < share_of_iterations / 10.0 {
            return true;
        }
        ends.push((pick.cell, end));
    }
    let is_dwarfed = |&(cell, short): &(usize, f64)| {
        ends.iter().any(|&(other, long)| other == cell && long > 15.0 * short)
    };
    ends.iter().any(is_dwarfed)
}

pub fn exact(run: &Run, x: &[f64]) -> Option<Series> {
    let points = x.iter().zip(&run.exact.as_ref()?.error_rms).map(|(&x, &y)| [x, y]);
    let series = Series::new("exact RMS error", Style::Exact, points);
    Some(Series { column: format!("{} exact rms", run.label), ..series })
}

/// The fitted rate as a line across the window of the fit. It comes from fitting ln(error) against
/// the iteration.
fn rate_fit(run: &Run) -> Option<Series> {
    let (fits, mean) = (run.fits.as_ref()?, &run.main_curve()?.mean);
    let slope = libm::log(fits.rate?.value);
    let window = fits.window[0]..=fits.window[1];
    let rows = || run.iteration.iter().zip(mean).filter(|(k, _)| window.contains(k));
    let offsets = rows().map(|(&k, &error)| libm::log(error) - slope * k as f64);
    let intercept = offsets.sum::<f64>() / rows().count() as f64;
    let ends = fits.window.map(|k| [k as f64, libm::exp(intercept + slope * k as f64)]);
    Some(Series::new("fitted rate", Style::Fit, ends))
}
