//! Results as words, as a page, and as a chart for another library to draw.

use gradtrack_base::error::Result;
use gradtrack_chart::{Axis, Chart, Look, Panel, Series};
use gradtrack_input::config::{Content, Setting, Value};
use serde_json::{Value as Json, json};

use super::outcome::{Outcome, Texts};
use crate::experiment::figure_spec::{Offer, check_figures, read_figures};
use crate::experiment::plan::add_tables_for;
use crate::job::{summary as words, thread_pool};
use crate::report::drawing::{self, Scene};
use crate::report::{page, study_page};

/// Returns the summary that `gradtrack run` prints.
pub fn summary(texts: &Texts) -> Result<String> {
    Ok(match Outcome::from_texts(texts)? {
        Outcome::Results(results) => words::summary(&results, None, None),
        Outcome::Study(study) => words::study_summary(&study, None, None),
    })
}

/// The text of `report.html`.
pub fn report(texts: &Texts) -> Result<String> {
    let outcome = Outcome::from_texts(texts)?;
    Ok(thread_pool(None)?.install(|| match &outcome {
        Outcome::Results(results) => {
            page(results, &drawing::of_experiment(&Scene::of_experiment(results), results))
        }
        Outcome::Study(study) => study_page(study, &drawing::of_study(&Scene::of_study(study))),
    }))
}

/// Returns the chart that a `[[figure]]` table with these keys would draw, as JSON.
pub fn chart(texts: &Texts, figure: &Value) -> Result<String> {
    let outcome = Outcome::from_texts(texts)?;
    let (scene, cells) = match &outcome {
        Outcome::Results(results) => (Scene::of_experiment(results), vec![&**results]),
        Outcome::Study(study) => {
            (Scene::of_study(study), study.cells.iter().map(|cell| &cell.results).collect())
        }
    };
    let (source, table) = figure.to_tree("plot");
    let root = Setting::of_tree(&source, &[], table.with(Content::Table(Vec::new())));
    let own = cells.iter().filter_map(|results| results.experiment["metric"].as_object());
    add_tables_for(&root, own.flat_map(|metrics| metrics.keys()));
    root.set("figure", table);
    let asked = read_figures(&root)?;
    let offers: Vec<Offer> = cells.into_iter().map(Offer::of_results).collect();
    check_figures(&asked, &scene.subject, &offers)?;
    let nothing = || source.error("no run has anything to show on these axes; choose others");
    let chart = drawing::chart_of(&scene, &asked[0].spec).ok_or_else(nothing)?;
    Ok(describe(&chart).to_string())
}

/// Converts a chart to JSON, in which a number that is not finite becomes `null`.
fn describe(chart: &Chart) -> Json {
    json!({
        "title": chart.title,
        "x": axis(&chart.x),
        "y": axis(&chart.y),
        "ceiling": chart.ceiling,
        "has_bars": chart.has_bars,
        "panels": Vec::from_iter(chart.panels.iter().map(panel)),
        "columns": chart.columns,
        "notes": chart.notes,
    })
}

fn axis(axis: &Axis) -> Json {
    json!({
        "label": axis.label,
        "is_log": axis.is_log,
        "limits": axis.limits,
        "ticks": axis.ticks,
    })
}

fn panel(panel: &Panel) -> Json {
    json!({ "title": panel.title, "series": Vec::from_iter(panel.series.iter().map(series)) })
}

fn series(series: &Series) -> Json {
    let Look { colour, dashes, method, .. } = Look::of(series);
    let dashes: Vec<f64> = dashes.split(' ').filter_map(|length| length.parse().ok()).collect();
    let flags = series.flags.iter().map(|(x, flag)| json!([x, format!("{flag:?}")]));
    json!({
        "label": series.label,
        "look": { "colour": colour, "dashes": dashes, "method": method },
        "points": series.points,
        "band": series.band,
        "flags": Vec::from_iter(flags),
        "is_joined": series.is_joined,
    })
}
