//! Draws a chart as SVG.

use super::foot::centre_within;
use super::frame::{Frame, Trace};
use super::layout::{Placed, Plot, Sheet};
use super::legend::{BEFORE_TEXT, Grid, Inset, MARGIN, PADDING, SAMPLE, Sample, entries, notes};
use super::math::RichText;
use super::model::{Chart, Flag, Style};
use super::pen::{self, GREY, colour_of, push_point, stroke};
use super::scale::Tick;
use super::text::{FONT, SMALL};
use crate::escape::markup;

/// Wraps `body` in a whole SVG document. Its white background keeps it readable on a dark page.
pub fn document([width, height]: [f64; 2], title: &str, body: &str) -> String {
    let height = height.ceil();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" \
         width=\"{width}\" height=\"{height}\" font-family=\"{FONT}\" font-size=\"{SMALL}\" \
         role=\"img\">\n<title>{}</title>\n<rect width=\"{width}\" height=\"{height}\" \
         fill=\"#fff\"/>\n{body}</svg>\n",
        markup(title)
    )
}

impl Chart {
    /// Draws the chart as an SVG document. Its height follows from the panels and the legend.
    pub fn to_svg(&self) -> String {
        let sheet = Sheet::of(self);
        let centred = |Placed { text, at }: &Placed| text.to_svg(*at, "middle");
        let mut body = centred(&sheet.title);
        for plot in &sheet.plots {
            body += &(centred(&plot.title) + &axes(plot, &sheet.y_ticks) + &contents(plot));
        }
        let Placed { text, at: [x, y] } = &sheet.y_label;
        let y_label = text.to_svg([0.0, 0.0], "middle");
        body += &format!("<g transform=\"translate({x} {y:.1}) rotate(-90)\">\n{y_label}</g>\n");
        body += &centred(&sheet.x_label);

        let mut y = sheet.bottom + SMALL;
        match Inset::of(&sheet) {
            Some(Inset { grid, origin: [left, top], size: [width, height], .. }) => {
                body += &format!(
                    "<rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" \
                     height=\"{height:.1}\" fill=\"#fff\" fill-opacity=\"0.85\" stroke=\"#bbb\" \
                     stroke-width=\"0.6\"/>\n"
                );
                body += &legend(&grid, left + PADDING, &mut (top + PADDING + SMALL).round());
            }
            None => {
                for entries in entries(self) {
                    body += &legend(&Grid::below(&sheet, &entries), MARGIN, &mut y);
                }
            }
        }
        for note in notes(&sheet) {
            body += &note.to_svg([MARGIN, y], "start");
            y += note.height();
        }
        let [x_name, y_name] =
            [&self.x, &self.y].map(|axis| RichText::of(&axis.label, self.has_math).to_unicode());
        document([sheet.width, y - 6.0], &format!("{y_name} against {x_name}"), &body)
    }
}

/// Draws the frame, the grid, the ticks and their labels.
fn axes(Plot { frame, foot, is_first, .. }: &Plot, y_ticks: &[Tick]) -> String {
    let Frame { left, top, width, height, .. } = *frame;
    let bottom = top + height;
    let (mut grid, mut labels) = (String::new(), String::new());
    let mut marks = format!("M{left:.1} {top:.1}h{width:.1}v{height:.1}h-{width:.1}z");
    for (position, label) in &foot.ticks {
        let x = left + width * position;
        push_point(&mut marks, 'M', [x, bottom]);
        marks += if label.is_some() { "v-3" } else { "v-1.8" };
        let Some(label) = label else { continue };
        grid += &format!("M{x:.1} {top:.1}V{bottom:.1}");
        labels += &if foot.is_slanted {
            label.to_slanted_svg([x + 3.0, bottom + 10.0])
        } else {
            let x = left + centre_within(x - left, label.width(), width);
            label.to_svg([x, bottom + 13.5 + foot.overhang()[0]], "middle")
        };
    }
    for (position, label) in y_ticks {
        let y = bottom - height * position;
        push_point(&mut marks, 'M', [left, y]);
        marks += if label.is_some() { "h3" } else { "h1.8" };
        let Some(label) = label else { continue };
        grid += &format!("M{left:.1} {y:.1}h{width:.1}");
        labels.extend(is_first.then(|| label.to_svg([left - 3.5, y + 3.5], "end")));
    }
    stroke(&grid, "#e2e2e2", 0.6, "none") + &stroke(&marks, "#333", 0.7, "none") + &labels + "\n"
}

fn contents(Plot { frame, series, .. }: &Plot) -> String {
    let Frame { left, top, width, height, chart, .. } = *frame;
    let [mut bands, mut lines, mut overlays, mut marks] = [const { String::new() }; 4];
    for Trace { series, points, intervals, markers, flags } in frame.traces(series) {
        let Style::Data(method) = series.style else {
            overlays += &pen::line(series, &path_through(&points));
            continue;
        };
        let colour = colour_of(method);
        let draw = if chart.has_bars { bars } else { band };
        bands.extend((!intervals.is_empty()).then(|| draw(&intervals, &colour)));
        lines.extend(series.is_joined.then(|| pen::line(series, &path_through(&points))));
        marks += &pen::markers(method, &markers);
        for placed in flags {
            marks += &pen::flag(placed.flag, &colour, placed.at, height);
            marks.extend(placed.marker.map(|place| pen::markers(method, &[place])));
        }
    }
    // A nested viewport clips without an id, which would clash among the figures of a page.
    format!(
        "<svg x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" \
         viewBox=\"{left:.1} {top:.1} {width:.1} {height:.1}\">\n\
         {bands}{lines}{overlays}{marks}</svg>\n"
    )
}

fn bars(intervals: &[[[f64; 2]; 2]], colour: &str) -> String {
    let mut bars = String::new();
    for &[top, foot] in intervals {
        push_point(&mut bars, 'M', top);
        bars += "m-2 0h4m-2 0";
        push_point(&mut bars, 'L', foot);
        bars += "m-2 0h4";
    }
    stroke(&bars, colour, 0.8, "none")
}

fn band(intervals: &[[[f64; 2]; 2]], colour: &str) -> String {
    let lower = intervals.iter().rev().map(|[_, lower]| *lower);
    let around: Vec<[f64; 2]> = intervals.iter().map(|[upper, _]| *upper).chain(lower).collect();
    format!("<path d=\"{}z\" fill=\"{colour}\" fill-opacity=\"0.2\"/>\n", path_through(&around))
}

/// The SVG path data of a line through the `placed` points, without those that lie very near the
/// last one kept. A NaN breaks the line.
fn path_through(placed: &[[f64; 2]]) -> String {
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

/// Draws the entries of a legend, with the first on the baseline `y`, and moves `y` past them.
fn legend(grid: &Grid, left: f64, y: &mut f64) -> String {
    let mut body = String::new();
    for (row, height) in grid.rows() {
        for ((text, shown), start) in row.iter().zip(&grid.starts) {
            let [above, _] = text.lines.first().map_or([0.0; 2], |line| line.overhang(SMALL));
            body += &sample(*shown, [left + start, *y + above - 3.5]);
            body += &text.to_svg([left + start + BEFORE_TEXT, *y], "start");
        }
        *y += height;
    }
    body
}

/// Draws a sample with its left end at `[x, y]`.
fn sample(sample: Sample, [x, y]: [f64; 2]) -> String {
    let middle = x + SAMPLE / 2.0;
    match sample {
        Sample::Line(series) => {
            let line =
                series.is_joined.then(|| pen::line(series, &format!("M{x:.1} {y}h{SAMPLE}")));
            let marker = match series.style {
                // The marker is moved off the middle, so that a whole period of the dashes
                // stays in sight.
                Style::Data(method) if series.variant.is_some() => {
                    pen::markers(method, &[[x + SAMPLE - 2.0, y]])
                }
                Style::Data(method) => pen::markers(method, &[[middle, y]]),
                _ => String::new(),
            };
            line.unwrap_or_default() + &marker
        }
        Sample::Flag(Flag::StableStep) => {
            pen::flag(Flag::StableStep, GREY, [middle, y - 6.0], 12.0)
        }
        Sample::Flag(flag) => pen::flag(flag, GREY, [middle, y], 0.0),
        Sample::Band => format!(
            "<path d=\"M{x:.1} {}h{SAMPLE}v8h-{SAMPLE}z\" fill=\"{GREY}\" \
                 fill-opacity=\"0.25\"/>\n",
            y - 4.0
        ),
        Sample::Bar => {
            let bar = format!("M{:.1} {}h4m-2 0v9m-2 0h4", middle - 2.0, y - 4.5);
            pen::stroke(&bar, GREY, 0.8, "none")
        }
    }
}
