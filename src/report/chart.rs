//! Line charts as SVG. Series differ in colour, dashes and markers at once, so that they can be
//! told apart in greyscale and by the colour-blind.

use super::escape::markup;
use super::scale::{Scale, Tick};
use crate::phrase::shortened;

pub const FONT: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
/// Okabe and Ito's palette, without its yellow, which is faint on white.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"];
const DASHES: [&str; 4] = ["none", "8 3", "3 2", "10 3 2 3"];
const MARKERS: [&str; 5] = [
    "m-3.6 0a3.6 3.6 0 1 0 7.2 0a3.6 3.6 0 1 0-7.2 0",
    "m-3.2-3.2h6.4v6.4h-6.4z",
    "m0-4.6l4.2 7.4h-8.4z",
    "m0-4.6l4.2 4.6l-4.2 4.6l-4.2-4.6z",
    "m0 4.6l4.2-7.4h-8.4z",
];
const TEXT_SIZE: f64 = 13.0;
const LEGEND_SIZE: f64 = 12.0;
/// A generous mean width of a character, as a share of the font size.
const CHARACTER: f64 = 0.6;

/// How a series is drawn. What the data are set against is a thin black line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// The nth of the things compared.
    Data(usize),
    /// Solid.
    Exact,
    /// Dashed.
    Fit,
    /// Dotted.
    Reference,
}

/// One line of a chart.
#[derive(Clone, Debug)]
pub struct Series {
    /// Series with the same label share one entry of the legend.
    pub label: String,
    /// How it is drawn.
    pub style: Style,
    /// `[x, y]`, in the order of the line.
    pub points: Vec<[f64; 2]>,
    /// The 95% interval at each point, if there is one.
    pub band: Vec<[f64; 2]>,
    /// False to draw markers alone.
    pub is_joined: bool,
}

impl Series {
    /// A line without a band.
    pub fn new(
        label: impl Into<String>,
        style: Style,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        Self {
            label: label.into(),
            style,
            points: points.into_iter().collect(),
            band: Vec::new(),
            is_joined: true,
        }
    }
}

/// Lines on two axes, with a legend below.
#[derive(Clone, Debug, Default)]
pub struct Chart {
    /// The name of the horizontal axis.
    pub x_label: String,
    /// The name of the vertical axis.
    pub y_label: String,
    /// Whether the horizontal axis is logarithmic; points at 0 are then left out.
    pub log_x: bool,
    /// Whether the vertical axis is logarithmic; 0 then gets a row of its own.
    pub log_y: bool,
    /// Values above this run off the top, instead of flattening everything else.
    pub ceiling: Option<f64>,
    /// The lines.
    pub series: Vec<Series>,
    /// Lines below the legend.
    pub notes: Vec<String>,
}

/// The plotting area.
struct Frame {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
    x: Scale,
    y: Scale,
}

impl Frame {
    fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [
            self.left + self.width * self.x.position(x),
            self.top + self.height * (1.0 - self.y.position(y)),
        ]
    }

    /// Path data, without the points that lie within a pixel of the last one kept.
    fn trace(&self, points: impl Iterator<Item = [f64; 2]>) -> String {
        let (mut data, mut kept, mut points) =
            (String::new(), [f64::INFINITY; 2], points.peekable());
        while let Some([x, y]) = points.next().map(|point| self.place(point)) {
            if (x - kept[0]).abs().max((y - kept[1]).abs()) >= 1.0 || points.peek().is_none() {
                data += &format!("{}{x:.1} {y:.1}", if data.is_empty() { "M" } else { " " });
                kept = [x, y];
            }
        }
        data
    }

    fn axes(&self, chart: &Chart) -> String {
        let (bottom, right) = (self.top + self.height, self.left + self.width);
        let (mut grid, mut marks, mut labels) = (String::new(), String::new(), String::new());
        for (position, tick) in self.x.ticks() {
            let x = self.left + self.width * position;
            marks += &format!("M{x:.1} {bottom}v-3");
            if let Some(text) = tick_text(tick) {
                grid += &format!("M{x:.1} {}V{bottom}", self.top);
                labels += &format!(
                    r#"<text x="{x:.1}" y="{}" text-anchor="middle">{text}</text>"#,
                    bottom + 20.0
                );
            }
        }
        for (position, tick) in self.y.ticks() {
            let y = bottom - self.height * position;
            marks += &format!("M{} {y:.1}h3", self.left);
            if let Some(text) = tick_text(tick) {
                grid += &format!("M{} {y:.1}H{right}", self.left);
                labels += &format!(
                    r#"<text x="{}" y="{:.1}" text-anchor="end">{text}</text>"#,
                    self.left - 6.0,
                    y + 4.5
                );
            }
        }
        labels += &format!(
            r#"<text x="{}" y="{}" text-anchor="middle">{}</text>"#,
            self.left + self.width / 2.0,
            bottom + 41.0,
            markup(&chart.x_label)
        );
        labels += &format!(
            r#"<text transform="translate(15 {}) rotate(-90)" text-anchor="middle">{}</text>"#,
            self.top + self.height / 2.0,
            markup(&chart.y_label)
        );
        let outline = format!("M{} {}H{right}V{bottom}H{}z", self.left, self.top, self.left);
        format!(
            "<path d=\"{grid}\" stroke=\"#e2e2e2\" fill=\"none\"/>\n<path d=\"{outline}{marks}\" \
             stroke=\"#333\" fill=\"none\"/>\n{labels}\n"
        )
    }

    /// A few markers along the line, shifted from series to series so that they do not pile up.
    fn markers(&self, series: &Series, index: usize) -> Vec<[f64; 2]> {
        let placed: Vec<[f64; 2]> = series.points.iter().map(|&point| self.place(point)).collect();
        if placed.len() <= 16 {
            return placed;
        }
        let (spacing, shift) = (self.width / 5.0, (0.3 + 0.382 * index as f64).fract());
        let (mut last, mut gap) = (placed[0], shift * spacing);
        let is_due = |point: &[f64; 2]| {
            let is_due = libm::hypot(point[0] - last[0], point[1] - last[1]) >= gap;
            if is_due {
                (last, gap) = (*point, spacing);
            }
            is_due
        };
        let marked: Vec<[f64; 2]> = placed.iter().copied().filter(is_due).collect();
        if marked.is_empty() { vec![placed[placed.len() / 2]] } else { marked }
    }
}

fn tick_text(tick: Tick) -> Option<String> {
    match tick {
        Tick::Text(text) => Some(text),
        Tick::PowerOfTen(power) => Some(format!(
            r#"10<tspan dy="-6" font-size="10">{}</tspan>"#,
            power.to_string().replace('-', "−")
        )),
        Tick::Minor => None,
    }
}

fn line(style: Style, data: &str) -> String {
    let (colour, width, dashes) = match style {
        Style::Data(index) => (COLOURS[index % COLOURS.len()], 1.8, DASHES[index % DASHES.len()]),
        Style::Exact => ("#000", 0.8, "none"),
        Style::Fit => ("#000", 2.2, "5 5"),
        Style::Reference => ("#000", 1.3, "1.3 3"),
    };
    format!(
        "<path d=\"{data}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" \
         stroke-dasharray=\"{dashes}\" stroke-linejoin=\"round\"/>\n"
    )
}

/// Five shapes, filled and then hollow.
fn markers(index: usize, places: &[[f64; 2]]) -> String {
    let (colour, shape) = (COLOURS[index % COLOURS.len()], MARKERS[index % MARKERS.len()]);
    let fill = if (index / MARKERS.len()).is_multiple_of(2) { colour } else { "#fff" };
    let data: String = places.iter().map(|[x, y]| format!("M{x:.1} {y:.1}{shape}")).collect();
    format!("<path d=\"{data}\" fill=\"{fill}\" stroke=\"{colour}\" stroke-width=\"1.2\"/>\n")
}

/// Lines of at most `length` characters, broken at spaces where there are any.
fn wrap(text: &str, length: usize) -> Vec<String> {
    let (mut rest, mut lines): (Vec<char>, _) =
        (shortened(text, 4 * length - 12).chars().collect(), Vec::new());
    while rest.len() > length {
        let end = rest[..=length]
            .iter()
            .rposition(|&c| c == ' ')
            .filter(|&space| space > 0)
            .map_or(length, |space| space + 1);
        lines.push(rest.drain(..end).collect());
    }
    lines.push(rest.into_iter().collect());
    lines
}

/// The start of an SVG document. Its white ground keeps it readable on a dark page.
pub fn svg_document(width: f64, height: f64, title: &str, body: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" \
         width=\"{width}\" height=\"{height}\" font-family=\"{FONT}\" font-size=\"{TEXT_SIZE}\" \
         role=\"img\">\n<title>{}</title>\n<rect width=\"{width}\" height=\"{height}\" \
         fill=\"#fff\"/>\n{body}</svg>\n",
        markup(title)
    )
}

impl Chart {
    /// The chart at a width in pixels. Its height follows from the legend.
    pub fn to_svg(&self, width: f64) -> String {
        let is_drawable = |point: &[f64; 2]| {
            point[0].is_finite() && point[1].is_finite() && (!self.log_x || point[0] > 0.0)
        };
        let drawable = |series: &Series| {
            let band = series
                .band
                .iter()
                .zip(&series.points)
                .filter(|(_, point)| is_drawable(point))
                .map(|(band, _)| *band)
                .collect();
            Series {
                points: series.points.iter().copied().filter(is_drawable).collect(),
                band,
                ..series.clone()
            }
        };
        let all: Vec<Series> = self.series.iter().map(drawable).collect();
        // On a log axis only the data set the range; what they are set against may leave it.
        let data = || {
            all.iter()
                .filter(|series| !self.log_y || matches!(series.style, Style::Data(_)))
                .flat_map(|series| &series.points)
        };
        let (left, plot_width) = (66.0, width - 66.0 - 28.0);
        let x = Scale::over(data().map(|point| point[0]), self.log_x, plot_width / 62.0);
        let y = Scale::over(
            data().map(|point| point[1].min(self.ceiling.unwrap_or(f64::MAX))),
            self.log_y,
            8.0,
        );
        let frame = Frame {
            left,
            top: 12.0,
            width: plot_width,
            height: (0.55 * width).max(250.0).round(),
            x,
            y,
        };

        let (mut bands, mut lines, mut marks, mut overlays) =
            (String::new(), String::new(), String::new(), String::new());
        for series in all.iter().filter(|series| !series.points.is_empty()) {
            let stroke = line(series.style, &frame.trace(series.points.iter().copied()));
            let Style::Data(index) = series.style else {
                overlays += &stroke;
                continue;
            };
            if !series.band.is_empty() {
                // An interval that reaches 0 would fill a log axis down to its foot.
                let edge = |side: usize| {
                    series
                        .points
                        .iter()
                        .zip(&series.band)
                        .map(move |(point, band)| [point[0], band[side].max(point[1] / 10.0)])
                };
                let outline = frame.trace(edge(1).chain(edge(0).rev()));
                bands += &format!(
                    "<path d=\"{outline}z\" fill=\"{}\" fill-opacity=\"0.2\"/>\n",
                    COLOURS[index % COLOURS.len()]
                );
            }
            lines.extend(series.is_joined.then_some(stroke));
            marks += &markers(index, &frame.markers(series, index));
        }
        // A nested viewport clips without an id, which would clash among the figures of a page.
        let (top, height) = (frame.top, frame.height);
        let area = format!(
            "<svg x=\"{left}\" y=\"{top}\" width=\"{plot_width}\" height=\"{height}\" \
             viewBox=\"{left} {top} {plot_width} {height}\">\n\
             {bands}{lines}{overlays}{marks}</svg>\n"
        );
        let (legend, bottom) = self.legend(width, top + height + 68.0, !bands.is_empty());
        svg_document(
            width,
            bottom,
            &format!("{} against {}", self.y_label, self.x_label),
            &format!("{}{area}{legend}", frame.axes(self)),
        )
    }

    /// The legend below the plot, where it hides nothing, and the y at which it ends.
    fn legend(&self, width: f64, mut y: f64, has_bands: bool) -> (String, f64) {
        const SAMPLE: f64 = 44.0;
        let mut entries: Vec<(&str, Option<Style>, bool)> = Vec::new();
        let (data, others): (Vec<_>, Vec<_>) =
            self.series.iter().partition(|series| matches!(series.style, Style::Data(_)));
        for series in data.into_iter().chain(others) {
            let entry = (series.label.as_str(), Some(series.style), series.is_joined);
            if !entries.contains(&entry) {
                entries.push(entry);
            }
        }
        entries.extend(has_bands.then_some(("95% interval of the mean", None, true)));
        let (room, character) = (width - 24.0, CHARACTER * LEGEND_SIZE);
        let longest = entries.iter().map(|(label, ..)| label.chars().count()).max().unwrap_or(0);
        let columns = ((room / (SAMPLE + 8.0 + character * longest as f64)) as usize).clamp(1, 3);
        let text = |x: f64, y: f64, line: &str| {
            format!(
                "<text x=\"{x:.1}\" y=\"{y}\" font-size=\"{LEGEND_SIZE}\">{}</text>\n",
                markup(line)
            )
        };

        let mut body = String::new();
        for row in entries.chunks(columns) {
            let mut tallest = 1;
            for (column, &(label, style, is_joined)) in row.iter().enumerate() {
                let x = 16.0 + column as f64 * room / columns as f64;
                body += &match style {
                    Some(_) if !is_joined => String::new(),
                    Some(style) => line(style, &format!("M{x:.1} {}h36", y - 4.0)),
                    None => format!(
                        "<rect x=\"{x:.1}\" y=\"{}\" width=\"36\" height=\"10\" fill=\"#555\" \
                         fill-opacity=\"0.25\"/>\n",
                        y - 9.0
                    ),
                };
                if let Some(Style::Data(index)) = style {
                    body += &markers(index, &[[x + 18.0, y - 4.0]]);
                }
                let lines = wrap(label, ((room / columns as f64 - SAMPLE) / character) as usize);
                body.extend(
                    lines
                        .iter()
                        .enumerate()
                        .map(|(index, line)| text(x + SAMPLE, y + 15.0 * index as f64, line)),
                );
                tallest = tallest.max(lines.len());
            }
            y += 3.0 + 15.0 * tallest as f64;
        }
        for line in self.notes.iter().flat_map(|note| wrap(note, (room / character) as usize)) {
            body += &text(16.0, y + 2.0, &line);
            y += 15.0;
        }
        (body, y - 2.0)
    }
}
