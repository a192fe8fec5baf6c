//! One panel: its frame, its ticks and its lines.

use super::foot::{Foot, centre_within};
use super::model::{Chart, Flag, Series, Style};
use super::pen::{self, colour_of, push_point, stroke};
use super::scale::{Scale, Tick};

/// A line of no more points than this has a marker on each.
const FEW_POINTS: usize = 16;
/// The vertical distance from one method's row of flags to the next method's.
pub const FLAG_ROW: f64 = 8.0;

/// The plotting area of one panel, with its place in the figure and its two scales.
pub struct Frame<'a> {
    pub chart: &'a Chart,
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
    pub x: Scale,
    pub y: Scale,
}

/// The styles of the first four methods that have crosses or arrows in this panel. Each gets a row
/// of its own for them.
pub fn flagged_methods(all: &[Series]) -> Vec<Style> {
    let is_flagged =
        |series: &&Series| series.flags.iter().any(|(_, flag)| *flag != Flag::StableStep);
    let mut styles: Vec<Style> = all.iter().filter(is_flagged).map(|series| series.style).collect();
    styles.dedup();
    styles.truncate(4);
    styles
}

impl Frame<'_> {
    fn across(&self, x: f64) -> f64 {
        self.left + self.width * self.x.position(x)
    }

    fn down(&self, y: f64) -> f64 {
        self.top + self.height * (1.0 - self.y.position(y))
    }

    /// Draws the frame, the grid, the ticks and their labels. `has_y_labels` is true only for the
    /// first panel of a row.
    pub fn axes(&self, foot: &Foot, y_ticks: &[Tick], has_y_labels: bool) -> String {
        let Self { left, top, width, height, .. } = *self;
        let bottom = top + height;
        let (mut grid, mut labels) = (String::new(), String::new());
        let mut marks = format!("M{left:.1} {top:.1}h{width:.1}v{height:.1}h-{width:.1}z");
        for (position, label) in &foot.ticks {
            let x = left + width * position;
            push_point(&mut marks, 'M', [x, bottom]);
            marks += if label.is_some() { "v-3" } else { "v-1.8" };
            let Some(label) = label else { continue };
            grid += &format!("M{x:.1} {top:.1}V{bottom:.1}");
            let place = if foot.is_slanted {
                let y = bottom + 10.0;
                format!(
                    "transform=\"translate({:.1} {y:.1}) rotate(-35)\" text-anchor=\"end\"",
                    x + 3.0
                )
            } else {
                let x = left + centre_within(x - left, label.width(), width);
                format!("x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"middle\"", bottom + 13.5)
            };
            labels += &format!("<text {place}>{}</text>", label.to_svg());
        }
        for (position, label) in y_ticks {
            let y = bottom - height * position;
            push_point(&mut marks, 'M', [left, y]);
            marks += if label.is_some() { "h3" } else { "h1.8" };
            let Some(label) = label else { continue };
            grid += &format!("M{left:.1} {y:.1}h{width:.1}");
            let (x, y, text) = (left - 3.5, y + 3.5, label.to_svg());
            let label =
                format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"end\">{text}</text>");
            labels.extend(has_y_labels.then_some(label));
        }
        stroke(&grid, "#e2e2e2", 0.6, "none")
            + &stroke(&marks, "#333", 0.7, "none")
            + &labels
            + "\n"
    }

    pub fn contents(&self, all: &[Series]) -> String {
        let [mut bands, mut lines, mut overlays, mut marks] = [const { String::new() }; 4];
        let flagged = flagged_methods(all);
        let has_rivals = all.iter().any(|series| series.is_data() && series.style != all[0].style);
        for (index, series) in all.iter().enumerate() {
            let shift = self.shift(index, all.len());
            let place = |&[x, y]: &[f64; 2]| [self.across(x) + shift, self.down(y)];
            let placed: Vec<[f64; 2]> = series.points.iter().map(place).collect();
            let Style::Data(method) = series.style else {
                overlays += &pen::line(series, &trace(&placed));
                continue;
            };
            bands += &self.intervals(series, &placed, &colour_of(method));
            lines.extend(series.is_joined.then(|| pen::line(series, &trace(&placed))));
            marks += &pen::markers(method, &self.marked(placed, index));
            let row = flagged.iter().position(|style| *style == series.style).unwrap_or(0) as f64;
            for &(x, flag) in &series.flags {
                let depth = if flag == Flag::StableStep { 0.0 } else { 6.0 + FLAG_ROW * row };
                let place @ [flag_x, flag_y] = [self.across(x) + shift, self.top + depth];
                marks += &pen::flag(flag, &colour_of(method), place, self.height);
                // The method's marker goes beside the flag, since in greyscale nothing else tells
                // whose flag it is. On the line of a stable step, it would pass for a result.
                let is_marked = has_rivals && flag != Flag::StableStep;
                marks.extend(is_marked.then(|| pen::markers(method, &[[flag_x - 7.0, flag_y]])));
            }
        }
        // A nested viewport clips without an id, which would clash among the figures of a page.
        let Self { left, top, width, height, .. } = *self;
        format!(
            "<svg x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" \
             viewBox=\"{left:.1} {top:.1} {width:.1} {height:.1}\">\n\
             {bands}{lines}{overlays}{marks}</svg>\n"
        )
    }

    /// How far to move series number `index` sideways, so that the series stand side by side within
    /// a category. It is 0 on an axis without categories.
    fn shift(&self, index: usize, series: usize) -> f64 {
        let categories = self.chart.x.ticks.len() as f64;
        let gap = (0.6 * self.width / categories / series as f64).min(7.0);
        if self.chart.x.is_categorical {
            gap * (index as f64 - (series - 1) as f64 / 2.0)
        } else {
            0.0
        }
    }

    fn intervals(&self, series: &Series, placed: &[[f64; 2]], colour: &str) -> String {
        let (mut upper, mut lower) = (Vec::<[f64; 2]>::new(), Vec::new());
        for (row, [low, high]) in series.band.iter().enumerate() {
            let ([x, _], [_, mean]) = (placed[row], series.points[row]);
            let is_apart = upper.last().is_none_or(|[last_x, _]| x - last_x >= 1.0);
            if !mean.is_nan() && (is_apart || self.chart.has_bars || row + 1 == placed.len()) {
                // An interval that reaches 0 would fill a log axis down to its foot.
                let low = if self.chart.y.is_log { low.max(mean / 10.0) } else { *low };
                upper.push([x, self.down(*high)]);
                lower.push([x, self.down(low)]);
            }
        }
        if upper.is_empty() {
            return String::new();
        }
        if self.chart.has_bars {
            let mut bars = String::new();
            for (&top, &foot) in upper.iter().zip(&lower) {
                push_point(&mut bars, 'M', top);
                bars += "m-2 0h4m-2 0";
                push_point(&mut bars, 'L', foot);
                bars += "m-2 0h4";
            }
            return stroke(&bars, colour, 0.8, "none");
        }
        upper.extend(lower.into_iter().rev());
        format!("<path d=\"{}z\" fill=\"{colour}\" fill-opacity=\"0.2\"/>\n", trace(&upper))
    }

    /// Chooses where a line gets its markers. A long line gets only a few, which are shifted from
    /// series to series so that they do not pile up.
    fn marked(&self, mut placed: Vec<[f64; 2]>, index: usize) -> Vec<[f64; 2]> {
        let (across, down) =
            (self.left..=self.left + self.width, self.top..=self.top + self.height);
        let is_sparse = placed.len() <= FEW_POINTS || self.chart.x.is_categorical;
        placed.retain(|[x, y]| across.contains(x) && down.contains(y));
        if is_sparse || placed.is_empty() {
            return placed;
        }
        let spacing = (self.width / 5.0).max(36.0);
        let (mut last, mut gap) = (placed[0], (0.3 + 0.382 * index as f64).fract() * spacing);
        let is_due = |&[x, y]: &[f64; 2]| {
            let [last_x, last_y] = last;
            let [right, below] = [x - last_x, y - last_y];
            let is_due = right * right + below * below >= gap * gap;
            if is_due {
                (last, gap) = ([x, y], spacing);
            }
            is_due
        };
        let marked: Vec<[f64; 2]> = placed.iter().copied().filter(is_due).collect();
        if marked.is_empty() { vec![placed[placed.len() / 2]] } else { marked }
    }
}

/// The SVG path data of a line through the `placed` points, without those that lie very near the
/// last one kept. A NaN breaks the line.
fn trace(placed: &[[f64; 2]]) -> String {
    let mut data = String::new();
    let mut kept = None::<[f64; 2]>;
    for (row, &[x, y]) in placed.iter().enumerate() {
        let is_near =
            kept.is_some_and(|[last_x, last_y]| (x - last_x).abs().max((y - last_y).abs()) < 0.7);
        if y.is_nan() {
            kept = None;
        } else if !is_near || row + 1 == placed.len() {
            push_point(&mut data, if kept.is_some() { ' ' } else { 'M' }, [x, y]);
            kept = Some([x, y]);
        }
    }
    data
}
