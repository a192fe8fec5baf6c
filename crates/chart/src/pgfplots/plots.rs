//! The `\addplot` commands of one panel, and the samples of the legend.

use std::collections::BTreeSet;

use super::axes::{bounds, length, point};
use super::thinning::{confined, some_of, thinned};
use crate::frame::{FEW_POINTS, Frame, Trace};
use crate::layout::Plot;
use crate::legend::Sample;
use crate::model::{Flag, Series, Style};
use crate::pen::{GREY, Look, colour_of, is_hollow};

/// The same shapes as the SVG has, each with its size and any further option.
const MARKERS: [(&str, f64, &str); 5] = [
    ("*", 2.6, ""),
    ("square*", 2.3, ""),
    ("triangle*", 3.4, ""),
    ("diamond*", 3.5, ""),
    ("triangle*", 3.4, ", rotate=180"),
];
/// The arrow is made bold by overprinting. The bold font's own arrow has 5 points of space after
/// it, which would move it off its x.
const ARROW: &str = r"{$\scriptstyle\pmb\uparrow$}";
const POINTS_IN_A_ROW: usize = 5;

/// Writes plots, and remembers the colours that they need.
pub struct Plotter {
    /// The most points of one line.
    most_points: usize,
    colours: BTreeSet<String>,
}

impl Plotter {
    pub fn new(most_points: usize) -> Self {
        Self { most_points, colours: BTreeSet::new() }
    }

    /// As many of a series' markers, flags or bars as there is memory for. Each takes as much as
    /// several points of a line.
    fn few<T>(&self, marks: impl Iterator<Item = T>) -> Vec<T> {
        some_of(marks.collect(), (self.most_points / 4).clamp(2 * FEW_POINTS, 400))
    }

    pub fn colour_definitions(&self) -> String {
        let define = |code| format!("\\definecolor{{c{code}}}{{HTML}}{{{code}}}\n");
        self.colours.iter().map(define).collect()
    }

    /// The name of a colour that is given as in SVG.
    fn colour(&mut self, colour: &str) -> String {
        let digits = colour.trim_start_matches('#').to_uppercase();
        let doubled = || digits.chars().flat_map(|digit| [digit; 2]).collect();
        let code: String = if digits.len() == 3 { doubled() } else { digits.clone() };
        self.colours.insert(code.clone());
        format!("c{code}")
    }

    fn stroke(&mut self, colour: &str, width: f64, dashes: &str) -> String {
        let lengths = dashes.split(' ').filter_map(|part| part.parse().ok()).map(length);
        let dashes = ["on", "off"].into_iter().cycle().zip(lengths);
        let dashes = Vec::from_iter(dashes.map(|(word, length)| format!("{word} {length}")));
        let pattern = (!dashes.is_empty()).then(|| format!(", dash pattern={}", dashes.join(" ")));
        format!(
            "{}, line width={}{}",
            self.colour(colour),
            length(width),
            pattern.unwrap_or_default()
        )
    }

    fn line(&mut self, series: &Series) -> String {
        let Look { colour, width, dashes, .. } = Look::of(series);
        self.stroke(&colour, width, dashes)
    }

    fn marker(&mut self, method: usize) -> String {
        let ((shape, size, more), colour) =
            (MARKERS[method % MARKERS.len()], self.colour(&colour_of(method)));
        let fill = if is_hollow(method) { "white" } else { &colour };
        format!(
            "mark={shape}, mark size={}, mark options={{solid, line width=0.6bp, draw={colour}, \
             fill={fill}{more}}}",
            length(size)
        )
    }

    fn flag(&mut self, flag: Flag, colour: &str) -> String {
        match flag {
            Flag::Diverges => self.stroke(colour, 1.5, "") + ", only marks, mark=x, mark size=3bp",
            Flag::Unreached => {
                let colour = self.colour(colour);
                format!("{colour}, only marks, mark=text, text mark={ARROW}")
            }
            Flag::StableStep => self.stroke(colour, 1.0, "3 1.5"),
        }
    }

    fn band(&mut self, colour: &str) -> String {
        format!("draw=none, fill={}, fill opacity=0.2", self.colour(colour))
    }

    /// The options of the picture that stands before an entry of the legend.
    pub fn sample(&mut self, sample: Sample) -> String {
        match sample {
            Sample::Line(series) => match series.style {
                Style::Data(method) if series.is_joined => {
                    self.line(series) + ", " + &self.marker(method)
                }
                Style::Data(method) => "only marks, ".to_owned() + &self.marker(method),
                Style::Exact | Style::Fit | Style::Reference => self.line(series),
            },
            Sample::Flag(Flag::StableStep) => {
                drawn_as("draw", &self.flag(Flag::StableStep, GREY), "(8.5bp,-4bp) -- (8.5bp,4bp)")
            }
            Sample::Flag(flag) => self.flag(flag, GREY),
            Sample::Band => drawn_as("path", &self.band(GREY), "(0bp,-3bp) rectangle (17bp,3bp)"),
            Sample::Bar => {
                let options = self.stroke(GREY, 0.8, "") + ", |-|";
                drawn_as("draw", &options, "(8.5bp,-3.5bp) -- (8.5bp,3.5bp)")
            }
        }
    }

    /// Draws a panel's series in the same order as the SVG does: the intervals, the lines of the
    /// data, the lines that they are compared with, and the marks.
    pub fn contents(&mut self, Plot { frame, series, .. }: &Plot) -> String {
        let [mut bands, mut lines, mut overlays, mut marks] = [const { String::new() }; 4];
        for Trace { series, points, intervals, markers, flags } in frame.traces(series) {
            let pieces = points.split(|[_, y]| y.is_nan()).filter(|piece| piece.len() > 1);
            let pieces: Vec<_> = pieces.map(|piece| self.reduced(frame, piece)).collect();
            let line = add_plot(frame, &self.line(series), &pieces);
            let Style::Data(method) = series.style else {
                overlays += &line;
                continue;
            };
            let (colour, marker) =
                (colour_of(method), format!("only marks, {}", self.marker(method)));
            bands += &self.intervals(frame, &intervals, &colour);
            lines.extend(series.is_joined.then_some(line));
            let [across, _] = bounds(frame);
            let flags = self
                .few(flags.iter().filter(|placed| (across[0]..across[1]).contains(&placed.at[0])));
            let beside = flags.iter().filter_map(|placed| placed.marker);
            marks += &add_plot(
                frame,
                &marker,
                &[[self.few(markers.into_iter()), beside.collect()].concat()],
            );
            for same in flags.chunk_by(|left, right| left.flag == right.flag) {
                let places = same.iter().map(|placed| placed.at);
                let pieces = match same[0].flag {
                    Flag::StableStep => {
                        places.map(|[x, y]| vec![[x, y], [x, y + frame.height]]).collect()
                    }
                    Flag::Diverges | Flag::Unreached => vec![places.collect()],
                };
                marks += &add_plot(frame, &self.flag(same[0].flag, &colour), &pieces);
            }
        }
        bands + &lines + &overlays + &marks
    }

    fn reduced(&self, frame: &Frame, points: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let inside = confined(points, bounds(frame));
        if points.len() <= FEW_POINTS { inside } else { thinned(&inside, self.most_points) }
    }

    fn intervals(&mut self, frame: &Frame, intervals: &[[[f64; 2]; 2]], colour: &str) -> String {
        let intervals = intervals.iter().filter(|ends| ends.iter().all(|[_, y]| !y.is_nan()));
        if frame.chart.has_bars {
            let bars = self.few(intervals.map(|ends| confined(ends, bounds(frame))));
            let options = self.stroke(colour, 0.8, "") + ", mark=-, mark size=1.5bp";
            return add_plot(frame, &options, &bars);
        }
        let edge = |end: usize| {
            self.reduced(frame, &Vec::from_iter(intervals.clone().map(|ends| ends[end])))
        };
        let around = edge(0).into_iter().chain(edge(1).into_iter().rev()).collect();
        add_plot(frame, &self.band(colour), &[around])
    }
}

/// The option that draws a sample in the legend with this TikZ command.
fn drawn_as(command: &str, options: &str, path: &str) -> String {
    format!("legend image code/.code={{\\{command}[{options}] {path};}}")
}

/// A plot through `pieces` of line, with gaps between them. It is empty if they have no points.
fn add_plot(frame: &Frame, options: &str, pieces: &[Vec<[f64; 2]>]) -> String {
    let of_piece =
        |piece: &Vec<[f64; 2]>| Vec::from_iter(piece.iter().map(|&place| point(frame, place)));
    let points = Vec::from_iter(pieces.iter().map(of_piece)).join(&"(nan,nan)".to_owned());
    if points.is_empty() {
        return String::new();
    }
    let rows = Vec::from_iter(points.chunks(POINTS_IN_A_ROW).map(|row| row.join(" ")));
    format!("\\addplot[{options}, forget plot] coordinates {{\n  {}}};\n", rows.join("\n  "))
}

#[cfg(test)]
mod tests {
    use crate::{Axis, Chart, Flag, Series, Style};

    /// pgfplots draws no marker whose centre lies outside the limits of the axis.
    #[test]
    fn the_marker_of_the_leftmost_flag_lies_within_the_axis() {
        for flag in [Flag::Diverges, Flag::Unreached] {
            let mut flagged = Series::new("a", Style::Data(0), []);
            flagged.flags = vec![(1.0, flag), (5.0, flag)];
            let rival = Series::new("b", Style::Data(1), [[1.0, 1.0], [9.0, 2.0]]);
            let x = Axis { limits: Some([0.9, 10.0]), ..Axis::new("x", false) };
            let tex = Chart::new(x, Axis::new("y", false), vec![flagged, rival]).to_tex();
            let plot = tex.split("\\addplot[").find(|plot| plot.starts_with("only marks, mark=*"));
            let places = plot.unwrap().split('(').skip(1);
            let across = places.map(|place| place.split(',').next().unwrap().parse().unwrap());
            let inside = across.filter(|x: &f64| (0.9..=10.0).contains(x));
            assert_eq!(inside.count(), 2, "{tex}");
        }
    }
}
