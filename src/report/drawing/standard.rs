//! The figures of an experiment or a study: those that it asks for, and the standard ones that are
//! drawn without being asked for.

use std::sync::Arc;

use gradtrack_base::phrase::quoted;
use gradtrack_chart::{Chart, MOST_COLUMNS, Picture};
use rayon::prelude::*;

use super::against_key::against_key;
use super::finished::{Drawn, Figure};
use super::network::network_figure;
use super::oracle::{error_parts, oracle_complexity};
use super::over_time::over_time;
use super::pick::Pick;
use super::scene::Scene;
use super::selection::Layout;
use crate::experiment::figure_spec::{
    BY_SECONDS, CostAxis, Form, Key, STANDARD_FIGURES, Spec, Take, VALUE_FIGURE, by_key_name,
    metric_figures, sensitivity_name,
};
use crate::experiment::study::Swept;
use crate::results::Results;

/// The most panels in a standard figure.
const MOST_PANELS: usize = 12;
const MOST_SENSITIVITIES: usize = 6;

type Named = (String, Option<Drawn>);

/// The figures of an experiment, given the `scene` of its `results`.
pub fn of_experiment<'a>(scene: &'a Scene, results: &Results) -> Vec<Figure<'a>> {
    let [.., oracle, parts, _, _, network] = STANDARD_FIGURES;
    let mut drawn = curves(scene, true);
    drawn.splice(1..1, sensitivities(scene));
    drawn.push((oracle.into(), oracle_complexity(scene, &by_cell(scene, None, &Spec::default()))));
    drawn.push((parts.into(), error_parts(scene)));
    let mut figures = with_asked(scene, drawn);
    let is_free = !figures.iter().any(|figure| figure.name.eq_ignore_ascii_case(network));
    figures.extend(is_free.then(|| network_figure(network, results)).flatten());
    figures
}

pub fn of_study<'a>(scene: &'a Scene) -> Vec<Figure<'a>> {
    let (mut drawn, spec) = (Vec::new(), &of_ranking_metric(scene));
    let moves_errors = |swept: &&Swept| swept.values.len() > 1 && !swept.is_of_clock();
    for swept in scene.subject.sweep.keys.iter().filter(moves_errors) {
        let key = Key::OfCell(swept.key.clone());
        let figure = against_key(scene, spec, &by_cell(scene, Some(&key), spec), false);
        drawn.push((by_key_name(&swept.key), figure));
    }
    drawn.extend(sensitivities(scene));
    drawn.extend(curves(scene, false));
    with_asked(scene, drawn)
}

/// A figure of the metric by which the methods are ranked.
fn of_ranking_metric(scene: &Scene) -> Spec {
    let metric = scene.picks.iter().find_map(|pick| pick.run.other_ranking());
    Spec { y: metric.map(Into::into), ..Spec::default() }
}

/// Renders the figures that are asked for, and then the `standard` ones. A figure that is asked for
/// replaces a standard one of the same name.
fn with_asked<'a>(scene: &'a Scene, standard: Vec<Named>) -> Vec<Figure<'a>> {
    let specs = &scene.specs;
    let has_intervals = scene.picks.iter().all(|pick| pick.run.paths > 1);
    let asked = specs.par_iter().filter_map(|spec| {
        // There may be a hundred of these, so each is drawn again for its files.
        let picture = move || Some(Arc::new(Picture::Chart(chart_of(scene, spec)?.into())));
        let figure = asked(scene, spec)?.finish(&spec.name, has_intervals);
        let has_intervals = has_intervals || !spec.average.is_empty();
        Some(Figure { picture: Box::new(picture), has_intervals, is_asked: true, ..figure })
    });
    let is_free = |name: &str| !specs.iter().any(|spec| spec.name.eq_ignore_ascii_case(name));
    let finish =
        |(name, drawn): Named| Some(drawn.filter(|_| is_free(&name))?.finish(&name, has_intervals));
    asked.chain(standard.into_par_iter().filter_map(finish)).collect()
}

/// Warns of each figure or table that is asked for, but has nothing to show. `figures` are those
/// that were drawn.
pub fn empty_in_words(scene: &Scene, figures: &[Figure]) -> Vec<String> {
    let warning = |spec: &Spec| {
        let is_missing =
            spec.form == Form::Figure && figures.iter().all(|figure| figure.name != spec.name);
        let lacks_unit = |pick: &Pick| pick.lacks_unit(spec);
        let has_no_unit = scene.picks.iter().any(lacks_unit)
            && (is_missing || scene.picks.iter().all(lacks_unit));
        let lacks_metric = |pick: &Pick| pick.curve(pick.metric(spec)).is_none();
        let cause = if has_no_unit {
            "its metric does not start above 0; remove `relative`"
        } else if scene.picks.iter().all(lacks_metric) {
            "no run has its metric; choose another"
        } else if is_missing {
            "none of its runs has both its `x` and its `y`; choose others"
        } else {
            return None;
        };
        let (noun, name) = (spec.form.key(), quoted(&spec.name));
        Some(format!("the {noun} {name} has nothing to show, since {cause}"))
    };
    scene.specs.iter().chain(&scene.tables).filter_map(warning).collect()
}

/// Returns the chart that `spec` describes, or `None` if no run has anything to show.
pub fn chart_of(scene: &Scene, spec: &Spec) -> Option<Chart> {
    asked(scene, spec).map(|drawn| drawn.chart)
}

fn asked(scene: &Scene, spec: &Spec) -> Option<Drawn> {
    let mut layout = Layout::asked(scene, spec)?;
    if CostAxis::named(&spec.x).is_some() {
        return over_time(scene, spec, &layout, false);
    }
    layout.x = scene.subject.key(&spec.x);
    against_key(scene, spec, &layout, spec.fit.unwrap_or(true))
}

/// Lays out a panel for each cell. Cells that differ only in the key `x` share a panel, and so do
/// those that differ only in a clock that `spec` does not show.
fn by_cell<'k>(scene: &'k Scene, x: Option<&'k Key>, spec: &Spec) -> Layout<'k> {
    let subject = &scene.subject;
    let is_free = |swept: &&Swept| {
        swept.values.len() > 1
            && x.is_none_or(|x| x.path() != swept.key)
            && (spec.shows_time() || !swept.is_of_clock())
    };
    let mut swept: Vec<&Swept> = subject.sweep.keys.iter().filter(is_free).collect();
    // The last key's values lie side by side, so it should have few.
    let last_with = |values: usize| swept.iter().rposition(|varied| varied.values.len() == values);
    if let Some(few) = last_with(MOST_COLUMNS).or(last_with(2)) {
        swept[few..].rotate_left(1);
    }
    Layout {
        taken: subject.methods.taken(None).unwrap_or_default(),
        x,
        panels: swept.iter().filter_map(|varied| subject.key(&varied.key)).collect(),
        lines: Vec::new(),
        average: Vec::new(),
        most_panels: MOST_PANELS,
    }
}

fn curves(scene: &Scene, is_annotated: bool) -> Vec<Named> {
    let [iterations, gradients, messages, _, _, accuracy, loss, _] = STANDARD_FIGURES;
    let all = [
        (iterations, CostAxis::Iterations, None),
        (gradients, CostAxis::Gradients, None),
        (messages, CostAxis::Messages, None),
        (BY_SECONDS, CostAxis::Seconds, None),
        (accuracy, CostAxis::Iterations, Some("test_accuracy")),
        (loss, CostAxis::Iterations, Some("test_loss")),
        (VALUE_FIGURE, CostAxis::Iterations, Some("value")),
    ];
    let draw = |(name, axis, metric): (&str, CostAxis, Option<&str>)| {
        let spec = Spec { x: axis.name().into(), y: metric.map(Into::into), ..Spec::default() };
        let layout = by_cell(scene, None, &spec);
        let has_axis = |pick: &Pick| axis != CostAxis::Seconds || !pick.run.seconds.is_empty();
        let is_recorded =
            scene.picks.iter().any(|pick| pick.curve(metric).is_some() && has_axis(pick));
        let is_annotated = is_annotated && metric.is_none();
        (name.into(), is_recorded.then(|| over_time(scene, &spec, &layout, is_annotated)).flatten())
    };
    let further = scene.picks.first().map(|pick| metric_figures(&pick.results.experiment));
    let further = further.iter().flatten();
    let further =
        further.map(|(name, metric)| (name.as_str(), CostAxis::Iterations, Some(metric.as_str())));
    all.into_iter().chain(further).map(draw).collect()
}

/// Draws the final error against each swept key of `[[algorithm]]`, for the methods that sweep it.
fn sensitivities(scene: &Scene) -> Vec<Named> {
    let subject = &scene.subject;
    let mut keys = subject.run_leaves();
    keys.retain(|_| subject.methods.are_swept);
    keys.sort_by_key(|key| key.path() != "step");
    let spec = &of_ranking_metric(scene);
    let draw = |key: &Key| {
        let mut layout = by_cell(scene, Some(key), spec);
        for method in &subject.methods.all {
            let value = |&run: &usize| subject.value(key, 0, run);
            if method.runs.iter().all(|run| value(run) == value(&method.runs[0])) {
                method.runs.iter().for_each(|&run| layout.taken[run] = Take::No);
            }
        }
        (sensitivity_name(key), against_key(scene, spec, &layout, false))
    };
    keys.into_iter().take(MOST_SENSITIVITIES).map(draw).collect()
}
