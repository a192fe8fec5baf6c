//! Draws a final value, or the cost of reaching ε, against a swept key.

use gradtrack_base::phrase::{number, significant, some_of};
use gradtrack_chart::{Axis, Flag, Series};

use super::finished::Drawn;
use super::framing::{averaging_in_words, best_in_words, frame_chart, metric_in_words, vanishes};
use super::key_axis::KeyAxis;
use super::lines::{Arranged, Line, arrange};
use super::naming::{in_caption, spelt};
use super::pick::Pick;
use super::pool::Pool;
use super::scene::Scene;
use super::selection::Layout;
use super::slopes::add_slopes;
use crate::experiment::figure_spec::Spec;

/// A stable step is not drawn if it is more than this many times the line's largest step. The
/// caption may still give it.
const FAR: f64 = 30.0;

/// Draws the figure, or returns `None` if no run has the key. If `is_fitted` is set and both axes
/// are logarithmic, a power law is fitted to each line.
pub fn against_key(scene: &Scene, spec: &Spec, layout: &Layout, is_fitted: bool) -> Option<Drawn> {
    let key = layout.x?;
    let arranged = arrange(scene, layout, spec);
    arranged.groups.first()?;
    let places = KeyAxis::of(scene, key, &arranged, spec);
    let metric = metric_in_words(scene, spec);
    let y_label = match spec.cost_to_reach() {
        Some((cost, epsilon)) => format!("{} to {metric} {}", cost.label(), number(epsilon)),
        None => format!("final {metric}"),
    };
    let axes = [places.axis.clone(), Axis::new(&y_label, vanishes(scene, spec))];
    let mut chart = frame_chart(scene, spec, &arranged, axes);
    (chart.x_column, chart.has_bars) = (key.path().into(), true);
    chart.categories.clone_from(&places.categories);

    let mut stable_steps = Vec::new();
    for (group, panel) in arranged.groups.iter().zip(&mut chart.panels) {
        for line in &group.lines {
            let placed = places.along(line);
            let mut series = series_of(line, &placed, spec);
            // Categories are usually not joined. But where one method has several lines, only their
            // dashes tell them apart.
            series.is_joined = !chart.x.is_categorical || series.variant.is_some();
            let is_on_steps = key.path() == "step" && !chart.x.is_categorical;
            if let Some(step) = stable_step(line).filter(|_| is_on_steps) {
                let is_near = placed.iter().any(|(x, _)| step <= FAR * x);
                series.flags.extend(is_near.then_some((step, Flag::StableStep)));
                let (step, label) = (significant(step, 4), in_caption(spec, &line.label));
                stable_steps.push(format!("{step} for {label}"));
            }
            panel.series.push(series);
        }
    }
    chart.ceiling = ceiling(&arranged, spec);
    let has_zero = |series: &Series| series.points.iter().any(|[x, _]| *x <= 0.0);
    if chart.x.is_log && chart.series().any(has_zero) {
        chart.notes.push("Values of 0 or less are left off the log axis.".into());
    }

    let mut caption = vec![format!("The {} against {}.", spelt(spec, &y_label), places.axis.label)];
    caption.extend(averaging_in_words(&arranged));
    let best = best_in_words(scene, spec);
    caption
        .extend(arranged.has_choices.then(|| format!("Each point has the setting that {best}.")));
    if arranged.groups.len() == 1 && !stable_steps.is_empty() {
        caption.push(format!("The exact stable step is {}.", some_of(stable_steps, 8)));
    }
    if is_fitted && chart.x.is_log && chart.y.is_log {
        caption.extend(add_slopes(&mut chart, &arranged, spec));
    }
    Some(Drawn { chart, caption })
}

fn series_of(line: &Line, placed: &[(f64, &Pool)], spec: &Spec) -> Series {
    let mut series = line.series([]);
    for &(x, pool) in placed {
        let measured = pool.measure(spec);
        let value = measured.as_ref().map_or(f64::NAN, |measured| measured.value);
        series.points.push([x, value]);
        series.band.push(measured.and_then(|measured| measured.interval).unwrap_or([value; 2]));
        if !pool.settles() {
            series.flags.push((x, Flag::Diverges));
        } else if value.is_nan() && spec.epsilon.is_some() {
            series.flags.push((x, Flag::Unreached));
        }
    }
    if !series.band.iter().any(|[low, high]| low < high) {
        series.band.clear();
    }
    series
}

/// The stable step of the line's best run. One run must be chosen, since the other parameters may
/// differ from point to point. Of several cells, the one with the least stable step counts.
fn stable_step(line: &Line) -> Option<f64> {
    let rank = |pool: &Pool| pool.rank_in(&Spec::default());
    let best =
        line.pools.iter().reduce(|best, pool| if rank(pool) < rank(best) { pool } else { best })?;
    let steps = best.picks.iter().map(|pick| pick.results.step_of(pick.run)?.stable_step);
    steps.collect::<Option<Vec<_>>>()?.into_iter().reduce(f64::min)
}

/// The greatest value that the y axis needs to show. A run that does not settle counts only up to
/// three times its starting value. A figure of costs has no ceiling.
fn ceiling(arranged: &Arranged, spec: &Spec) -> Option<f64> {
    let lines = arranged.groups.iter().flat_map(|group| &group.lines);
    let needed = |pick: &Pick| match pick.settles() {
        true => pick.measure(spec).map(|measured| 2.0 * measured.value),
        false if spec.relative => Some(3.0),
        false => {
            pick.curve(spec.metric())?.mean.iter().find(|&&y| y > 0.0).map(|start| 3.0 * start)
        }
    };
    let picks = lines.flat_map(|line| &line.pools).flat_map(|pool| &pool.picks);
    let ceiling = picks.filter_map(needed).reduce(f64::max);
    ceiling.filter(|&ceiling| ceiling > 0.0 && spec.epsilon.is_none())
}
