//! A chart at the width of one column of a paper: its panels in rows, and its labels around them.

use super::foot::Foot;
use super::frame::{FLAG_ROW, Frame, flagged_methods};
use super::legend::legend;
use super::model::{Chart, Panel, Series};
use super::scale::{Label, Scale};
use super::text::{FONT, LARGE, LEADING, SMALL, lines_at, wrap};
use crate::escape::markup;

/// The width of every chart, in pixels. It is 3.5 inches.
pub const WIDTH: f64 = 336.0;
pub const MOST_COLUMNS: usize = 3;
/// The height of a panel when a row has one, two or three panels.
const HEIGHTS: [f64; MOST_COLUMNS] = [180.0, 112.0, 88.0];
const GAP: f64 = 10.0;
const RIGHT_MARGIN: f64 = 6.0;

/// Wraps `body` in a whole SVG document. Its white background keeps it readable on a dark page.
pub fn svg_document(height: f64, title: &str, body: &str) -> String {
    let height = height.ceil();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" \
         width=\"{WIDTH}\" height=\"{height}\" font-family=\"{FONT}\" font-size=\"{SMALL}\" \
         role=\"img\">\n<title>{}</title>\n<rect width=\"{WIDTH}\" height=\"{height}\" \
         fill=\"#fff\"/>\n{body}</svg>\n",
        markup(title)
    )
}

impl Chart {
    /// Draws the chart as an SVG document. Its width is fixed, and its height follows from the
    /// panels and the legend.
    pub fn to_svg(&self) -> String {
        let panels: Vec<Vec<Series>> =
            self.panels.iter().map(|panel| self.drawable(panel)).collect();
        let columns = self.columns();
        // A chart with a single row has height to spare, so its panels are never the shortest kind.
        let height =
            HEIGHTS[columns - 1].max(if panels.len() > columns { 0.0 } else { HEIGHTS[1] });
        let y = self.y_scale(&panels, height);
        let y_ticks = y.ticks(&self.y, (height / 25.0).max(4.5));
        let rows = panels.len().div_ceil(columns);
        let y_label = wrap(&self.y.label, (height + 20.0) * rows as f64, LARGE, 3);
        let tick_labels = y_ticks.iter().flat_map(|(_, label)| label).map(Label::width);
        let left = (LEADING * y_label.len() as f64 + 8.0 + tick_labels.fold(0.0, f64::max)).ceil();
        let all_width = WIDTH - left - RIGHT_MARGIN;
        let width = ((all_width + GAP) / columns as f64 - GAP).floor();

        let title = wrap(&self.title, WIDTH - 12.0, LARGE, 3);
        let mut body = lines_at([WIDTH / 2.0, 13.0], &title, LARGE, "middle");
        // The top has a margin, because a long name of the y axis reaches above the frame.
        let first_top = LEADING * title.len() as f64 + 8.0;
        let mut top = first_top;
        let x_scales = self.x_scales(&panels);
        for first in (0..panels.len()).step_by(columns) {
            let row = first..panels.len().min(first + columns);
            let lines_of = |part: &String| wrap(part, width + GAP - 4.0, SMALL, 3);
            let title_of = |panel: &Panel| panel.title.iter().flat_map(lines_of).collect();
            let titles: Vec<Vec<String>> = self.panels[row.clone()].iter().map(title_of).collect();
            top += LEADING * titles.iter().map(Vec::len).max().unwrap_or(0) as f64;
            let mut foot_height = 0.0f64;
            for (column, (panel, title)) in row.zip(&titles).enumerate() {
                let (left, x) = (left + column as f64 * (width + GAP), x_scales[panel]);
                let frame = Frame { chart: self, left, top, width, height, x, y };
                let foot = Foot::new(self, &x, width);
                let title_top = top + 8.0 - LEADING * title.len() as f64;
                body += &lines_at([left + width / 2.0, title_top], title, SMALL, "middle");
                body += &frame.axes(&foot, &y_ticks, column == 0);
                body += &frame.contents(&panels[panel]);
                foot_height = foot_height.max(foot.height().ceil());
            }
            top += height + foot_height + 5.0;
        }

        let middle = (first_top + top - 14.0) / 2.0;
        let y_label = lines_at([0.0, 0.0], &y_label, LARGE, "middle");
        body +=
            &format!("<g transform=\"translate(11 {middle:.1}) rotate(-90)\">\n{y_label}</g>\n");
        let x_label = wrap(&self.x.label, all_width, LARGE, 3);
        body += &lines_at([left + all_width / 2.0, top + 7.0], &x_label, LARGE, "middle");
        let (legend, bottom) = legend(self, WIDTH, top + 4.0 + LEADING * x_label.len() as f64);
        let description = format!("{} against {}", self.y.label, self.x.label);
        svg_document(bottom, &description, &(body + &legend))
    }

    fn columns(&self) -> usize {
        match (self.panels.len(), self.columns) {
            (0 | 1, _) => 1,
            (_, Some(3)) => 3,
            (2 | 4 | 8, _) | (..=8, Some(2)) => 2,
            _ => MOST_COLUMNS,
        }
    }

    /// The panel's series without the points that the axes have no place for.
    fn drawable(&self, panel: &Panel) -> Vec<Series> {
        let has_place = |x: f64| x.is_finite() && (!self.x.is_log || x > 0.0);
        let of_series = |series: &Series| {
            let points = &series.points;
            // All agents start at one point, so a curve may start at 0. That point is dropped,
            // since it would cost a log axis a row of its own.
            let leaves_zero = matches!(points[..], [[_, 0.0], [_, next], ..] if next > 0.0);
            let first = usize::from(leaves_zero && self.y.is_log && !self.has_bars);
            let is_drawable = |&row: &usize| matches!(points[row], [x, _] if has_place(x));
            let rows = || (first..points.len()).filter(is_drawable);
            let mut drawable = series.clone();
            drawable.points = rows().map(|row| points[row]).collect();
            drawable.band = rows().filter_map(|row| series.band.get(row).copied()).collect();
            drawable.flags.retain(|(x, _)| has_place(*x));
            drawable
        };
        panel.series.iter().map(of_series).collect()
    }

    /// The series that set the range of the axes. With a log y axis only the data do, and the lines
    /// that they are compared with may leave the range.
    fn range_setters<'s>(&self, all: &'s [Series]) -> impl Iterator<Item = &'s Series> {
        all.iter().filter(|series| !self.y.is_log || series.is_data())
    }

    fn y_scale(&self, panels: &[Vec<Series>], height: f64) -> Scale {
        let is_in_sight =
            |x: f64| self.x.limits.is_none_or(|[low, high]| (low..=high).contains(&x));
        let mut values = Vec::new();
        for series in panels.iter().flat_map(|all| self.range_setters(all)) {
            for (row, &[x, y]) in series.points.iter().enumerate() {
                values.extend(is_in_sight(x).then_some(y));
                let bar = series.band.get(row).filter(|_| self.has_bars && is_in_sight(x));
                let is_near = |end: &&f64| **end > y / 10.0 && **end < 10.0 * y;
                values.extend(bar.into_iter().flatten().filter(is_near));
            }
        }
        let ceiling = self.ceiling.unwrap_or(f64::MAX);
        let values = values.into_iter().filter(|y| !y.is_nan()).map(|y| y.min(ceiling));
        let flag_rows = panels.iter().map(|all| flagged_methods(all).len()).max().unwrap_or(0);
        let for_flags = FLAG_ROW * flag_rows as f64;
        Scale::over(&self.y, values, for_flags / (height - for_flags))
    }

    /// The points of `series` until it falls below the y axis's lower limit for good. The rest need
    /// no room on the x axis.
    fn until_out_of_sight<'s>(&self, series: &'s Series) -> &'s [[f64; 2]] {
        let points = &series.points[..];
        let Some([floor, _]) = self.y.limits.filter(|_| !self.has_bars) else { return points };
        let last_seen = points.iter().rposition(|[_, y]| *y >= floor);
        last_seen.map_or(points, |last| &points[..points.len().min(last + 2)])
    }

    /// The x scale of each panel. All share one scale, unless that would squeeze some panel's data
    /// into less than half of its width.
    fn x_scales(&self, panels: &[Vec<Series>]) -> Vec<Scale> {
        let values = |all: &[Series]| {
            let mut values = Vec::new();
            for series in self.range_setters(all) {
                values.extend(self.until_out_of_sight(series).iter().map(|[x, _]| *x));
                values.extend(series.flags.iter().map(|(x, _)| *x));
            }
            values
        };
        let over = |group: &[Vec<Series>]| {
            Scale::over(&self.x, group.iter().flat_map(|all| values(all)), 0.0)
        };
        let common = over(panels);
        let separate: Vec<Scale> = panels.chunks(1).map(over).collect();
        let fit_in = self.has_bars || separate.iter().all(|scale| scale.fills_half_of(&common));
        if fit_in { vec![common; panels.len()] } else { separate }
    }
}
