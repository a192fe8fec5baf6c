//! Where the parts of a chart go: its panels in rows, and its labels around them. Every format
//! draws from this one layout.

use super::foot::Foot;
use super::frame::Frame;
use super::model::{Chart, MOST_COLUMNS, Panel, Series, USUAL_INCHES};
use super::scale::Tick;
use super::text::{LARGE, Paragraph, SMALL};
use super::tick_label::Label;

pub const PIXELS_PER_INCH: f64 = 96.0;
/// The height of a panel at the usual width, when a row has one, two or three panels.
const HEIGHTS: [f64; MOST_COLUMNS] = [180.0, 112.0, 88.0];
/// A panel of this height still has room for a few ticks.
const LEAST_HEIGHT: f64 = 72.0;
/// The width that a column of panels needs, with its share of the margins.
const LEAST_COLUMN: f64 = 100.0;
/// A chart puts all its panels in one row if each then has this width.
const AMPLE_COLUMN: f64 = 150.0;
const GAP: f64 = 10.0;
const RIGHT_MARGIN: f64 = 6.0;

/// A text with its place: the middle of where the baseline of a first line of plain text lies.
pub struct Placed {
    pub text: Paragraph,
    pub at: [f64; 2],
}

/// A panel with its place and its ticks.
pub struct Plot<'a> {
    pub frame: Frame<'a>,
    pub title: Placed,
    pub foot: Foot,
    /// The series, without the points that the axes have no place for.
    pub series: Vec<Series>,
    /// Whether the panel is the first of its row, which alone has labels on its y axis.
    pub is_first: bool,
}

/// A chart that is laid out, in pixels from its top left corner.
pub struct Sheet<'a> {
    pub chart: &'a Chart,
    pub width: f64,
    pub plots: Vec<Plot<'a>>,
    pub y_ticks: Vec<Tick>,
    pub title: Placed,
    pub x_label: Placed,
    /// The name of the y axis, which is turned about its place.
    pub y_label: Placed,
    /// The y at which all this ends, and the legend may begin.
    pub bottom: f64,
}

impl<'a> Sheet<'a> {
    pub fn of(chart: &'a Chart) -> Self {
        let wrap = |text: &str, room, size| Paragraph::wrapped(text, chart.has_math, room, size, 3);
        let panels: Vec<Vec<Series>> =
            chart.panels.iter().map(|panel| chart.drawable(panel)).collect();
        let whole_width = (PIXELS_PER_INCH * chart.inches()).round();
        let columns = columns(chart, whole_width);
        let rows = panels.len().div_ceil(columns);
        let height = panel_height(chart, columns, rows);
        let y = chart.y_scale(&panels, height);
        let y_ticks = y.ticks(&chart.y, chart.has_math, (height / 25.0).max(4.5));
        let y_label = wrap(&chart.y.label, (height + 20.0) * rows as f64, LARGE);
        let tick_labels = y_ticks.iter().flat_map(|(_, label)| label).map(Label::width);
        let left = (y_label.height() + 8.0 + tick_labels.fold(0.0, f64::max)).ceil();
        let all_width = (whole_width - left - RIGHT_MARGIN).max(2.0 * GAP * columns as f64);
        let width = ((all_width + GAP) / columns as f64 - GAP).floor();

        let title = wrap(&chart.title, whole_width - 12.0, LARGE);
        // The top has a margin, because a long name of the y axis reaches above the frame.
        let first_top = title.height() + 8.0;
        let x_scales = chart.x_scales(&panels);
        let feet = Foot::of_panels(chart, &x_scales, width);
        let title_of = |panel: &Panel| {
            let parts = panel.title.iter().map(|part| wrap(part, width + GAP - 4.0, SMALL));
            Paragraph { lines: parts.flat_map(|part| part.lines).collect(), size: SMALL }
        };
        let titles = chart.panels.iter().map(title_of);
        let mut parts = panels.into_iter().zip(x_scales).zip(feet.into_iter().zip(titles));
        let (mut plots, mut top) = (Vec::new(), first_top);
        for _ in 0..rows {
            let row: Vec<_> = parts.by_ref().take(columns).collect();
            top += row.iter().map(|(_, (_, title))| title.height()).fold(0.0, f64::max);
            let foot_height = row.iter().map(|(_, (foot, _))| foot.height().ceil());
            let foot_height = foot_height.fold(0.0, f64::max);
            for (column, ((series, x), (foot, text))) in row.into_iter().enumerate() {
                let left = left + column as f64 * (width + GAP);
                let frame = Frame { chart, left, top, width, height, x, y };
                let title = Placed { at: [left + width / 2.0, top + 8.0 - text.height()], text };
                plots.push(Plot { frame, title, foot, series, is_first: column == 0 });
            }
            top += height + foot_height + 5.0;
        }

        let x_label = wrap(&chart.x.label, all_width, LARGE);
        Self {
            chart,
            width: whole_width,
            plots,
            y_ticks,
            bottom: top + 4.0 + x_label.height(),
            title: Placed { text: title, at: [whole_width / 2.0, 13.0] },
            x_label: Placed { text: x_label, at: [left + all_width / 2.0, top + 7.0] },
            y_label: Placed { text: y_label, at: [11.0, (first_top + top - 14.0) / 2.0] },
        }
    }
}

/// How many panels stand side by side in a chart of this `width`.
fn columns(chart: &Chart, width: f64) -> usize {
    let most = ((width / LEAST_COLUMN) as usize).max(1);
    let columns = match (chart.panels.len(), chart.columns) {
        (0 | 1, _) => 1,
        (_, Some(columns)) if (3..=most).contains(&columns) => columns,
        (panels, None) if panels as f64 * AMPLE_COLUMN <= width => panels,
        (8, None) if 4.0 * AMPLE_COLUMN <= width => 4,
        (2 | 4 | 8, _) | (..=8, Some(2)) => 2,
        _ => MOST_COLUMNS,
    };
    columns.min(most)
}

/// Panels keep their proportions as a chart gets wider, up to twice the usual width.
fn panel_height(chart: &Chart, columns: usize, rows: usize) -> f64 {
    let zoom = (chart.inches() / USUAL_INCHES).min(2.0);
    let share = (MOST_COLUMNS as f64 / columns as f64).min(1.0);
    let height = HEIGHTS[columns.min(MOST_COLUMNS) - 1] * zoom * share;
    // A chart with a single row has height to spare, so its panels are never the shortest kind.
    let least = if rows > 1 { 0.0 } else { HEIGHTS[1] * zoom.min(1.0) };
    height.max(least).max(LEAST_HEIGHT).round()
}
