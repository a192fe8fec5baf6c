//! Which figures a result gets, and what goes into each.

use super::chart::{Chart, Series, Style};
use super::network_drawing::Drawing;
use crate::phrase::shortened;
use crate::results::{Curve, Results, Run};

/// Every figure that a result can have. File names never hold users' text.
pub const NAMES: [&str; 8] = [
    "error-iterations",
    "error-gradients",
    "error-messages",
    "oracle-complexity",
    "error-parts",
    "test-accuracy",
    "test-loss",
    "network",
];
/// The width of a figure in a file.
pub const WIDTH: f64 = 620.0;
/// More curves than this cannot be told apart.
const MOST_RUNS: usize = 30;

pub struct Figure {
    pub name: &'static str,
    pub caption: String,
    content: Content,
}

enum Content {
    Chart(Chart),
    Network(Drawing),
}

impl Figure {
    pub fn to_svg(&self, width: f64) -> String {
        match &self.content {
            Content::Chart(chart) => chart.to_svg(width),
            Content::Network(drawing) => drawing.to_svg(width),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Axis {
    Iterations,
    Gradients,
    Messages,
}

impl Axis {
    fn values(self, run: &Run) -> Vec<f64> {
        match self {
            Self::Iterations => run.iteration.iter().map(|&k| k as f64).collect(),
            Self::Gradients => run.gradients_per_agent.clone(),
            Self::Messages => run.messages_per_agent.clone(),
        }
    }
}

pub fn of(results: &Results) -> Vec<Figure> {
    let (runs, metric) = (shown_runs(results), results.main_metric());
    let mut notes = Vec::new();
    notes.extend(results.is_aggregate().then(|| "Aggregate sampling.".to_owned()));
    notes.extend(
        (runs.len() < results.runs.len())
            .then(|| format!("The best {} of {} runs are drawn.", runs.len(), results.runs.len())),
    );
    let figure = |name, caption: String, chart: Option<Chart>| {
        chart.map(|chart| Figure {
            name,
            caption,
            content: Content::Chart(Chart {
                notes: [notes.clone(), chart.notes.clone()].concat(),
                ..chart
            }),
        })
    };
    let detailed = runs
        .iter()
        .filter(|run| run.diverged_paths == 0)
        .min_by(|a, b| a.final_error().unwrap_or(0.0).total_cmp(&b.final_error().unwrap_or(0.0)));
    let detailed_label = detailed.map(|run| shortened(&run.label, 80)).unwrap_or_default();
    let [iterations, gradients, messages, oracle, parts, accuracy, loss, network] = NAMES;
    let all = [
        figure(
            iterations,
            format!(
                "The mean {metric} against the iteration. A straight line is linear convergence."
            ),
            errors(&runs, metric, Axis::Iterations),
        ),
        figure(
            gradients,
            format!("The mean {metric} against the gradients that each agent has drawn."),
            errors(&runs, metric, Axis::Gradients),
        ),
        figure(
            messages,
            format!("The mean {metric} against the vectors that each agent has sent."),
            errors(&runs, metric, Axis::Messages),
        ),
        figure(
            oracle,
            format!(
                "O(ε): the gradients per agent from which the mean {metric} stays at or below ε."
            ),
            oracle_complexity(&runs),
        ),
        figure(
            parts,
            format!("The {metric} of {detailed_label}, and its parts."),
            detailed.map(|run| error_parts(run, metric)),
        ),
        figure(
            accuracy,
            "The share of the test set that the agents' mean classifies rightly.".into(),
            on_test_set(&runs, "test_accuracy"),
        ),
        figure(
            loss,
            "The loss of the agents' mean on the test set.".into(),
            on_test_set(&runs, "test_loss"),
        ),
        Drawing::of(results).map(|drawing| Figure {
            name: network,
            caption: drawing.caption(),
            content: Content::Network(drawing),
        }),
    ];
    all.into_iter().flatten().collect()
}

/// All runs; of too many, each method's best and then the best of the rest.
fn shown_runs(results: &Results) -> Vec<&Run> {
    let mut order: Vec<usize> = (0..results.runs.len()).collect();
    let rank = |index: usize| {
        let run = &results.runs[index];
        (
            !results.best.iter().any(|best| best.label == run.label),
            run.final_error().unwrap_or(f64::INFINITY).to_bits(),
        )
    };
    order.sort_by_key(|&index| rank(index));
    order.truncate(MOST_RUNS);
    order.sort_unstable();
    order.into_iter().map(|index| &results.runs[index]).collect()
}

fn pairs(x: &[f64], y: &[f64]) -> Vec<[f64; 2]> {
    x.iter().zip(y).map(|(&x, &y)| [x, y]).collect()
}

fn with_band(label: String, index: usize, x: &[f64], curve: &Curve) -> Series {
    let band = curve
        .low
        .as_ref()
        .zip(curve.high.as_ref())
        .filter(|(low, high)| low != high)
        .map(|(low, high)| pairs(low, high));
    Series {
        band: band.unwrap_or_default(),
        ..Series::new(label, Style::Data(index), pairs(x, &curve.mean))
    }
}

fn exact(run: &Run, x: &[f64]) -> Option<Series> {
    run.exact
        .as_ref()
        .map(|exact| Series::new("exact RMS error", Style::Exact, pairs(x, &exact.error_rms)))
}

/// ln(error) fitted against the iteration, across the window.
fn rate_fit(run: &Run) -> Option<Series> {
    let (fits, mean) = (run.fits.as_ref()?, &run.main_curve()?.mean);
    let slope = libm::log(fits.rate?.value);
    let rows = || {
        run.iteration
            .iter()
            .zip(mean)
            .filter(|(k, _)| (fits.window[0]..=fits.window[1]).contains(k))
    };
    let intercept = rows().map(|(&k, &error)| libm::log(error) - slope * k as f64).sum::<f64>()
        / rows().count() as f64;
    Some(Series::new(
        "fitted rate",
        Style::Fit,
        fits.window.map(|k| [k as f64, libm::exp(intercept + slope * k as f64)]),
    ))
}

fn errors(runs: &[&Run], metric: &str, axis: Axis) -> Option<Chart> {
    let x_label = match axis {
        Axis::Iterations => "iteration",
        Axis::Gradients => "sampled gradients per agent",
        Axis::Messages => "messages per agent",
    };
    let mut chart = Chart {
        x_label: x_label.into(),
        y_label: format!("mean {metric}"),
        log_y: true,
        ..Chart::default()
    };
    let (mut ends, mut ceiling) = (Vec::new(), 0.0f64);
    for (index, run) in runs.iter().enumerate() {
        let (x, Some(curve)) = (axis.values(run), run.main_curve()) else { continue };
        let Some(&end) = x.last().filter(|&&end| end > 0.0 || axis != Axis::Messages) else {
            chart.notes.extend(
                (!x.is_empty())
                    .then(|| format!("{} sends no messages.", shortened(&run.label, 80))),
            );
            continue;
        };
        let label = if run.diverged_paths > 0 {
            format!("{} (diverged)", shortened(&run.label, 120))
        } else {
            run.label.clone()
        };
        chart.series.push(with_band(label, index, &x, curve));
        chart.series.extend(exact(run, &x));
        chart.series.extend(rate_fit(run).filter(|_| axis == Axis::Iterations));
        ceiling =
            ceiling.max(1e3 * curve.mean.iter().copied().find(|&error| error > 0.0).unwrap_or(0.0));
        if run.diverged_paths == 0 {
            ends.push(end);
            // Growing batches crowd most iterations into the first sliver of a linear axis.
            chart.log_x |= axis == Axis::Gradients && end > 20.0 * x[x.len() / 2].max(1.0);
        }
    }
    chart.log_x |=
        ends.iter().any(|&short| short > 0.0 && ends.iter().any(|&long| long > 30.0 * short));
    chart.ceiling = Some(ceiling).filter(|&ceiling| ceiling > 0.0);
    (!chart.series.is_empty()).then_some(chart)
}

fn on_test_set(runs: &[&Run], metric: &str) -> Option<Chart> {
    let mut chart = Chart {
        x_label: "iteration".into(),
        y_label: format!("mean {}", metric.replace('_', " ")),
        ..Chart::default()
    };
    for (index, run) in runs.iter().enumerate().filter(|(_, run)| run.diverged_paths == 0) {
        let x = Axis::Iterations.values(run);
        chart.series.extend(
            run.metrics.get(metric).map(|curve| with_band(run.label.clone(), index, &x, curve)),
        );
    }
    (!chart.series.is_empty()).then_some(chart)
}

fn oracle_complexity(runs: &[&Run]) -> Option<Chart> {
    let mut chart = Chart {
        x_label: "1/ε".into(),
        y_label: "O(ε), gradients per agent".into(),
        log_x: true,
        log_y: true,
        ..Chart::default()
    };
    let mut furthest: Option<(bool, [f64; 2])> = None;
    for (index, run) in runs.iter().enumerate().filter(|(_, run)| run.diverged_paths == 0) {
        let Some(curve) = run.main_curve() else { continue };
        // From the end, each new height of the error is an ε that is kept from there on.
        let (mut points, mut epsilon) = (Vec::new(), 0.0f64);
        for (&error, &gradients) in curve.mean.iter().zip(&run.gradients_per_agent).rev() {
            epsilon = epsilon.max(error);
            points.extend((epsilon > 0.0 && gradients > 0.0).then(|| [1.0 / epsilon, gradients]));
        }
        points.reverse();
        let Some(&end) = points.last() else { continue };
        let fit = run.fits.as_ref().and_then(|fits| Some((fits.window, fits.quadratic?)));
        if furthest
            .is_none_or(|(was_fitted, point)| (fit.is_some(), end[0]) > (was_fitted, point[0]))
        {
            furthest = Some((fit.is_some(), end));
        }
        chart.series.push(Series::new(run.label.clone(), Style::Data(index), points));
        if let Some((window, fit)) = fit {
            let [from, to] = window.map(|k| {
                1.0 / curve.mean[run
                    .iteration
                    .partition_point(|&recorded| recorded < k)
                    .min(curve.mean.len() - 1)]
            });
            let inverses = (0..=40).map(|step| from * libm::pow(to / from, f64::from(step) / 40.0));
            let fitted = inverses
                .map(|x| [x, (fit.a * x + fit.b) * x + fit.c])
                .filter(|point| point[1] > 0.0);
            chart.series.push(Series::new("fit a/ε² + b/ε + c", Style::Fit, fitted));
        }
    }
    // Drawn a little below the data, so that it hides nothing.
    let (_, [x, y]) = furthest?;
    let start = chart
        .series
        .iter()
        .flat_map(|series| series.points.first())
        .map(|point| point[0])
        .fold(x, f64::min);
    chart.series.push(Series::new(
        "slope of 1/ε²",
        Style::Reference,
        [[start, y / 4.0 * (start / x) * (start / x)], [x, y / 4.0]],
    ));
    Some(chart)
}

fn error_parts(run: &Run, metric: &str) -> Chart {
    let x = Axis::Iterations.values(run);
    let parts = [
        (metric, run.main_curve()),
        ("optimality", run.metrics.optimality.as_ref()),
        ("consensus", run.metrics.consensus.as_ref()),
        ("tracking", run.metrics.tracking.as_ref()),
    ];
    let mut series: Vec<Series> = parts
        .into_iter()
        .enumerate()
        .filter_map(|(index, (name, curve))| Some(with_band(name.into(), index, &x, curve?)))
        .collect();
    // All agents start at one point, and that zero would cost the axis a row of its own.
    for part in series
        .iter_mut()
        .filter(|part| part.points.len() > 1 && part.points[0][1] == 0.0 && part.points[1][1] > 0.0)
    {
        part.points.remove(0);
        part.band.drain(..part.band.len().min(1));
    }
    series.extend(exact(run, &x));
    Chart {
        x_label: "iteration".into(),
        y_label: "mean over paths".into(),
        log_y: true,
        series,
        ..Chart::default()
    }
}
