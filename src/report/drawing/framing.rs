//! What charts over time and charts against a key share: the names of their axes, and the options
//! that the user has set.

use std::collections::BTreeSet;

use gradtrack_chart::{Axis, Chart, LegendPlace, Panel};

use super::lines::{Arranged, Group};
use super::naming::spelt;
use super::pick::Pick;
use super::scene::Scene;
use crate::experiment::figure_spec::{Legend, ScaleKind, Spec};
use crate::results::is_higher_better;

/// The name of the figure's metric, such as `relative squared error`.
pub fn metric_in_words(scene: &Scene, spec: &Spec) -> String {
    let in_words = |pick: &Pick| {
        let results = pick.results;
        pick.metric(spec).map_or(results.main_metric().into(), |name| results.title_of_metric(name))
    };
    let metric = Vec::from_iter(BTreeSet::from_iter(scene.picks.iter().map(in_words))).join(" or ");
    if spec.relative { format!("relative {metric}") } else { metric }
}

/// Whether the metric falls towards 0, and so belongs on a log axis.
pub fn vanishes(scene: &Scene, spec: &Spec) -> bool {
    let Some(name) = spec.y.as_deref() else { return true };
    let suits = |pick: &Pick| {
        let means = pick.curve(Some(name)).map_or(&[][..], |curve| &curve.mean);
        !is_higher_better(&pick.results.experiment, name) && means.iter().all(|&mean| mean >= 0.0)
    };
    !["test_loss", "value"].contains(&name) && scene.picks.iter().all(suits)
}

/// Applies the user's label, scale and limits to an axis. Limits that reach down to 0 make the axis
/// linear.
fn as_set(
    axis: Axis,
    label: &Option<String>,
    scale: Option<ScaleKind>,
    limits: Option<[f64; 2]>,
) -> Axis {
    let limits = limits.filter(|[low, high]| low < high);
    let is_log = scale.map_or(axis.is_log, |scale| scale == ScaleKind::Log);
    let is_log = is_log && !axis.is_categorical && limits.is_none_or(|[low, _]| low > 0.0);
    let limits = limits.filter(|_| !axis.is_categorical);
    Axis { label: label.clone().unwrap_or(axis.label), is_log, limits, ..axis }
}

/// The notes that say how the samples were drawn, unless that was done in the default way.
pub fn sampling_notes(scene: &Scene) -> impl Iterator<Item = String> {
    let notes = scene.picks.iter().filter_map(|pick| pick.results.sampling_note());
    BTreeSet::from_iter(notes).into_iter().map(String::from)
}

/// The caption's sentence on the cells that are averaged, if any are.
pub fn averaging_in_words(arranged: &Arranged) -> Option<String> {
    let cells = arranged.averaged.as_ref()?;
    Some(format!("Each value is the mean over {cells}, and its interval comes from their spread."))
}

/// What a method's best setting does, as in `ends with the best test accuracy`. It follows
/// [`Pick::rank_in`], and names the metric since that may not be the one that is shown.
pub fn best_in_words(scene: &Scene, spec: &Spec) -> String {
    let Some(pick) = scene.picks.first().filter(|_| spec.epsilon.is_none()) else {
        return "costs least".into();
    };
    let (best, metric) = if pick.is_ranked_by_metric_of(spec) {
        ("lowest", metric_in_words(scene, spec))
    } else if pick.results.has_rank_by() {
        ("best", pick.results.ranking_metric())
    } else {
        ("lowest", pick.results.main_metric().into())
    };
    format!("ends with the {best} {}", spelt(spec, &metric))
}

/// Makes a chart with empty panels and the axes `x` and `y`, changed by whatever `spec` sets.
pub fn frame_chart(scene: &Scene, spec: &Spec, arranged: &Arranged, [x, y]: [Axis; 2]) -> Chart {
    let panel = |Group { title, column, .. }: &Group| Panel {
        title: title.clone(),
        column: column.clone(),
        series: Vec::new(),
    };
    Chart {
        title: spec.title.clone().unwrap_or_default(),
        x: as_set(x, &spec.x_label, spec.x_scale, spec.x_limits),
        x_column: spec.x.clone(),
        y: as_set(y, &spec.y_label, spec.y_scale, spec.y_limits),
        panels: arranged.groups.iter().map(panel).collect(),
        columns: arranged.columns,
        notes: sampling_notes(scene).chain(arranged.notes.clone()).collect(),
        legend: match spec.legend {
            None | Some(Legend::Below) => LegendPlace::Below,
            Some(Legend::Inside) => LegendPlace::Inside,
            Some(Legend::None) => LegendPlace::None,
        },
        interval_label: arranged
            .averaged
            .as_ref()
            .map(|cells| format!("95% interval over {cells}")),
        width: spec.width,
        has_math: spec.math,
        ..Chart::default()
    }
}
