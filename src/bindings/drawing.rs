//! Results as words, as a page, and as a chart for another library to draw.

use gradtrack_base::error::Result;
use gradtrack_chart::math::{Piece, RichText, in_latex, in_unicode};
use gradtrack_chart::{Axis, Chart, Look, Panel, Series};
use gradtrack_input::config::{Content, Setting, Value};
use serde_json::{Value as Json, json};

use super::outcome::{Outcome, Texts};
use crate::experiment::figure_spec::{Offer, check_figures, read_figures};
use crate::experiment::plan::add_tables_for;
use crate::job::{summary as words, thread_pool};
use crate::report::drawing::{self, Scene};
use crate::report::{ShownLabels, page, study_page};

/// Returns the summary that `gradtrack run` prints.
pub fn summary(texts: &Texts) -> Result<String> {
    Ok(match Outcome::from_texts(texts)? {
        Outcome::Results(results) => words::summary(&results, None, None),
        Outcome::Study(study) => words::study_summary(&study, None, None),
    })
}

/// The label of each run as the summary and the figures show it. A study has no runs of its own.
pub fn shown_labels(texts: &Texts) -> Result<Vec<String>> {
    Ok(match Outcome::from_texts(texts)? {
        Outcome::Results(results) => {
            let shown = ShownLabels::of(&results);
            results.runs.iter().map(|run| shown.in_table(&run.label)).collect()
        }
        Outcome::Study(_) => Vec::new(),
    })
}

/// The text of `report.html`.
pub fn report(texts: &Texts) -> Result<String> {
    let outcome = Outcome::from_texts(texts)?;
    Ok(thread_pool(None)?.install(|| match &outcome {
        Outcome::Results(results) => {
            let scene = Scene::of_experiment(results);
            page(results, &drawing::of_experiment(&scene, results), &drawing::finals(&scene))
        }
        Outcome::Study(study) => {
            let scene = Scene::of_study(study);
            study_page(study, &drawing::of_study(&scene), &drawing::finals(&scene))
        }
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
    let hints = check_figures(&asked, &scene.subject, &offers)?;
    let nothing = || source.error("no run has anything to show on these axes; choose others");
    let chart = drawing::chart_of(&scene, &asked[0].spec).ok_or_else(nothing)?;
    let mut described = describe(&chart);
    described["legend"] = json!(asked[0].table.optional("legend", Setting::text)?);
    described["hints"] = json!(hints);
    Ok(described.to_string())
}

/// Converts a chart to JSON, in which a number that is not finite becomes `null`.
fn describe(chart: &Chart) -> Json {
    let text = &|label: &String| pieces(label, chart.has_math);
    json!({
        "title": text(&chart.title),
        "x": axis(&chart.x, text),
        "y": axis(&chart.y, text),
        "ceiling": chart.ceiling,
        "has_bars": chart.has_bars,
        "panels": Vec::from_iter(chart.panels.iter().map(|shown| panel(shown, text))),
        "columns": chart.columns,
        "notes": Vec::from_iter(chart.notes.iter().map(text)),
        "width": chart.width,
    })
}

/// Divides a label into pieces. Each is its plain `text`, with its `latex` if it is a formula.
fn pieces(label: &str, has_math: bool) -> Json {
    let piece = |piece: &Piece| match piece {
        Piece::Text(text) => json!({ "text": text }),
        Piece::Formula(nodes) => json!({ "text": in_unicode(nodes), "latex": in_latex(nodes) }),
    };
    // Unlike an SVG, matplotlib keeps the line breaks in a label.
    if has_math {
        RichText::of(label, true).0.iter().map(piece).collect()
    } else {
        json!([{ "text": label }])
    }
}

fn axis(axis: &Axis, text: &impl Fn(&String) -> Json) -> Json {
    json!({
        "label": text(&axis.label),
        "is_log": axis.is_log,
        "limits": axis.limits,
        "ticks": Vec::from_iter(axis.ticks.iter().map(|(place, label)| (place, text(label)))),
    })
}

fn panel(panel: &Panel, text: &impl Fn(&String) -> Json) -> Json {
    json!({
        "title": Vec::from_iter(panel.title.iter().map(text)),
        "series": Vec::from_iter(panel.series.iter().map(|line| series(line, text))),
    })
}

fn series(series: &Series, text: &impl Fn(&String) -> Json) -> Json {
    let Look { colour, dashes, method, .. } = Look::of(series);
    let dashes: Vec<f64> = dashes.split(' ').filter_map(|length| length.parse().ok()).collect();
    let flags = series.flags.iter().map(|(x, flag)| json!([x, format!("{flag:?}")]));
    json!({
        "label": text(&series.label),
        "look": { "colour": colour, "dashes": dashes, "method": method },
        "points": series.points,
        "band": series.band,
        "flags": Vec::from_iter(flags),
        "is_joined": series.is_joined,
    })
}
