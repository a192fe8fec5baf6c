//! The paper's own figures: the oracle complexity O(ε), and the parts of the error.

use gradtrack_base::phrase::short_label;
use gradtrack_chart::{Axis, Chart, Series, Style};

use super::finished::Drawn;
use super::framing::{frame_chart, metric_in_words};
use super::lines::arrange;
use super::over_time::exact;
use super::pick::Pick;
use super::pool::Course;
use super::scene::Scene;
use super::selection::Layout;
use crate::experiment::figure_spec::{CostAxis, Spec};
use crate::results::{Curve, Run};

pub fn oracle_complexity(scene: &Scene, layout: &Layout) -> Option<Drawn> {
    let arranged = arrange(scene, layout, &Spec::default());
    let mut all = Vec::new();
    let mut furthest: Option<(bool, [f64; 2])> = None;
    for line in &arranged.groups.first()?.lines {
        let run = line.pools[0].first().run;
        let Some(curve) = run.main_curve().filter(|_| run.diverged_paths == 0) else { continue };
        let points = costs(run, curve);
        let Some(&[end_x, end_y]) = points.last() else { continue };
        let fit = quadratic_fit(run, curve);
        if furthest.is_none_or(|(had_fit, [x, _])| (fit.is_some(), end_x) > (had_fit, x)) {
            furthest = Some((fit.is_some(), [end_x, end_y]));
        }
        all.push(line.series(points));
        all.extend(fit);
    }
    // The reference slope is drawn a little below the data, so that it hides nothing.
    let (_, [x, y]) = furthest?;
    let starts = all.iter().flat_map(|series| series.points.first());
    let start = starts.map(|&[start_x, _]| start_x).fold(x, f64::min);
    let slope = [[start, y / 4.0 * (start / x) * (start / x)], [x, y / 4.0]];
    all.push(Series::new("slope of 1/ε²", Style::Reference, slope));

    let spec = Spec { x: "inverse epsilon".into(), ..Spec::default() };
    let axes = [Axis::new("1/ε", true), Axis::new("O(ε), gradients per agent", true)];
    let mut chart = frame_chart(scene, &spec, &arranged, axes);
    chart.panels[0].series = all;
    let metric = metric_in_words(scene, &spec);
    let caption =
        format!("O(ε): the gradients per agent from which the mean {metric} stays at or below ε.");
    Some(Drawn { chart, caption: vec![caption] })
}

/// Returns the points (1/ε, gradients per agent) of a run. The curve is read backwards: the
/// greatest error from a row to the end is an ε that the run keeps to from that row on.
fn costs(run: &Run, curve: &Curve) -> Vec<[f64; 2]> {
    let (mut points, mut epsilon) = (Vec::<[f64; 2]>::new(), 0.0f64);
    for (&error, &gradients) in curve.mean.iter().zip(&run.gradients_per_agent).rev() {
        epsilon = epsilon.max(error);
        let x = 1.0 / epsilon;
        // A vertical stretch needs only its two ends.
        if matches!(points[..], [.., [before, _], [last, _]] if before == x && last == x) {
            points.pop();
        }
        points.extend((x.is_finite() && gradients > 0.0).then_some([x, gradients]));
    }
    points.reverse();
    points
}

fn quadratic_fit(run: &Run, curve: &Curve) -> Option<Series> {
    let fits = run.fits.as_ref()?;
    let fit = fits.quadratic?;
    let row_of =
        |k: u64| run.iteration.partition_point(|&recorded| recorded < k).min(curve.mean.len() - 1);
    let [from, to] = fits.window.map(|k| 1.0 / curve.mean[row_of(k)]);
    let inverses = (0..=40).map(|step| from * libm::pow(to / from, f64::from(step) / 40.0));
    let fitted = inverses.map(|x| [x, (fit.a * x + fit.b) * x + fit.c]);
    Some(Series::new("fit a/ε² + b/ε + c", Style::Fit, fitted.filter(|&[_, y]| y > 0.0)))
}

/// Draws the main metric and its parts, for the run that ends lowest.
pub fn error_parts(scene: &Scene) -> Option<Drawn> {
    let best = Pick::best_of(&scene.picks, &Spec::default());
    let pick = best.filter(|pick| pick.run.diverged_paths == 0)?;
    let (run, metric) = (pick.run, pick.results.main_metric());
    let x = CostAxis::Iterations.values(run, pick.results);
    let parts = [
        (metric, run.main_curve()),
        ("optimality", run.metrics.optimality.as_ref()),
        ("consensus", run.metrics.consensus.as_ref()),
        ("tracking", run.metrics.tracking.as_ref()),
    ];
    let of_part = |(place, (name, curve)): (usize, (&str, Option<&Curve>))| {
        // The parts get styles that no method has.
        let others = scene.subject.methods.all.len() - 1;
        let style = Style::Data(if place == 0 { scene.method_of(pick) } else { others + place });
        let Course { points, band } = Course::of(&x, curve?, 1.0);
        Some(Series { band, ..Series::new(name, style, points) })
    };
    let series = parts.into_iter().enumerate().filter_map(of_part).chain(exact(run, &x)).collect();
    let mut chart =
        Chart::new(Axis::new("iterations", false), Axis::new("mean over paths", true), series);
    chart.notes.extend(pick.results.sampling_note().map(String::from));
    let label = short_label(&scene.subject.methods.shown[pick.position]);
    let caption = format!("The {metric} of {label}, and its parts.");
    Some(Drawn { chart, caption: vec![caption] })
}
