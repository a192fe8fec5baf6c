//! A final value, or the cost of reaching ε, against a swept key.

use super::finished::Drawn;
use super::framing::{frame_chart, metric_in_words, vanishes};
use super::key_axis::KeyAxis;
use super::lines::{Arranged, Layout, Line, arrange};
use super::scene::{Pick, Rank, Scene};
use super::slopes::add_slopes;
use crate::figure::Spec;
use crate::phrase::{number, shortened, significant, some_of};
use crate::report::chart::{Axis, Flag, Series};
use crate::statistics::{Crossing, Crossings};

/// A stable step this many times past the largest one is told, but not drawn.
const FAR: f64 = 30.0;

/// The y of one run.
struct Measured {
    value: f64,
    /// An open end is infinite.
    interval: Option<[f64; 2]>,
}

/// `None` if the run diverged, or did not reach ε.
fn measure(pick: &Pick, spec: &Spec) -> Option<Measured> {
    let curve = pick.curve(spec.metric()).filter(|_| pick.run.diverged_paths == 0)?;
    let unit = if spec.relative { *curve.mean.first().filter(|&&start| start > 0.0)? } else { 1.0 };
    let Some((axis, epsilon)) = spec.cost_to_reach() else {
        let last = |values: &Vec<f64>| Some(values.last()? / unit);
        let ends = [&curve.low, &curve.high].map(|end| end.as_ref().and_then(last));
        let interval = ends[0].zip(ends[1]).map(Into::into);
        return Some(Measured { value: last(&curve.mean)?, interval });
    };
    let Crossing { row, earliest, latest } = Crossings::of(pick.run, curve).at(epsilon * unit)?;
    let costs = axis.values(pick.run, pick.results);
    let value = *costs.get(row)?;
    let interval =
        earliest.map(|low| [costs[low], latest.map_or(f64::INFINITY, |high| costs[high])]);
    Some(Measured { value, interval })
}

/// For a cost, the best setting is the cheapest.
fn rank(pick: &Pick, spec: &Spec) -> Rank {
    let (class, error) = pick.rank();
    match spec.epsilon.map(|_| measure(pick, spec)) {
        None => (class, error),
        Some(Some(cost)) => (class, cost.value),
        Some(None) => (2 + class, error),
    }
}

/// `None` if no run has the key. On two log axes it gets slopes, if it `is_fitted`.
pub fn against_key(scene: &Scene, spec: &Spec, layout: &Layout, is_fitted: bool) -> Option<Drawn> {
    let key = layout.x?;
    let arranged = arrange(scene, layout, |pick| rank(pick, spec));
    arranged.groups.first()?;
    let places = KeyAxis::of(scene, key, &arranged, spec);
    let metric = metric_in_words(scene, spec);
    let y_label = match spec.cost_to_reach() {
        Some((cost, epsilon)) => format!("{} to {metric} {}", cost.label(), number(epsilon)),
        None => format!("final {metric}"),
    };
    let axes = [places.axis.clone(), Axis::new(&y_label, vanishes(spec))];
    let mut chart = frame_chart(scene, spec, &arranged, axes);
    (chart.x_column, chart.has_bars) = (key.path().into(), true);

    let mut stable_steps = Vec::new();
    for (group, panel) in arranged.groups.iter().zip(&mut chart.panels) {
        for line in &group.lines {
            let placed = places.along(line);
            let mut series = series_of(line, &placed, spec);
            series.is_joined = !chart.x.is_categorical;
            if let Some(step) =
                stable_step(line).filter(|_| key.path() == "step" && series.is_joined)
            {
                let is_near = placed.iter().any(|(x, _)| step <= FAR * x);
                series.flags.extend(is_near.then_some((step, Flag::StableStep)));
                stable_steps.push(format!(
                    "{} for {}",
                    significant(step, 4),
                    shortened(&line.label, 80)
                ));
            }
            panel.series.push(series);
        }
    }
    chart.ceiling = ceiling(&arranged, spec);

    let mut caption = vec![format!("The {y_label} against {}.", places.axis.label)];
    let best = if spec.epsilon.is_some() { "costs least" } else { "ends lowest" };
    caption
        .extend(arranged.has_choices.then(|| format!("Each point has the setting that {best}.")));
    if arranged.groups.len() == 1 && !stable_steps.is_empty() {
        caption.push(format!("The exact stable step is {}.", some_of(stable_steps, 8)));
    }
    if is_fitted && chart.x.is_log && chart.y.is_log {
        caption.extend(add_slopes(&mut chart, &arranged));
    }
    Some(Drawn { chart, caption })
}

fn series_of(line: &Line, placed: &[(f64, Pick)], spec: &Spec) -> Series {
    let mut series = line.series([]);
    for &(x, pick) in placed {
        let measured = measure(&pick, spec);
        let value = measured.as_ref().map_or(f64::NAN, |own| own.value);
        series.points.push([x, value]);
        series.band.push(measured.and_then(|own| own.interval).unwrap_or([value; 2]));
        if pick.diverges() {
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

/// That of the line's best run, since its other parameters may differ from point to point.
fn stable_step(line: &Line) -> Option<f64> {
    let best =
        line.picks.iter().reduce(|best, own| if own.rank() < best.rank() { own } else { best })?;
    best.results.step_of(best.run)?.stable_step
}

/// Final values that have grown are followed only a little above the start.
fn ceiling(arranged: &Arranged, spec: &Spec) -> Option<f64> {
    let lines = arranged.groups.iter().flat_map(|group| &group.lines);
    let needed = |pick: &Pick| match pick.settles() {
        true => measure(pick, spec).map(|own| 2.0 * own.value),
        false if spec.relative => Some(3.0),
        false => {
            pick.curve(spec.metric())?.mean.iter().find(|&&y| y > 0.0).map(|start| 3.0 * start)
        }
    };
    let ceiling = lines.flat_map(|line| &line.picks).filter_map(needed).reduce(f64::max);
    ceiling.filter(|&ceiling| ceiling > 0.0 && spec.epsilon.is_none())
}
