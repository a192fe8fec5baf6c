//! The legend and the notes. They stand below the panels, where they hide nothing.

use super::model::{Chart, Flag, Series, Style};
use super::pen;
use super::text::{LEADING, SMALL, lines_at, width, wrap};

const MARGIN: f64 = 6.0;
const SAMPLE: f64 = 26.0;
const BEFORE_TEXT: f64 = SAMPLE + 4.0;
const BETWEEN_COLUMNS: f64 = 8.0;
const GREY: &str = "#555";

/// The small picture that stands before the text of an entry in the legend.
enum Sample<'a> {
    Line(&'a Series),
    Flag(Flag),
    Band,
    Bar,
}

impl Sample<'_> {
    /// Draws the sample with its left end at `[x, y]`.
    fn to_svg(&self, [x, y]: [f64; 2]) -> String {
        let middle = x + SAMPLE / 2.0;
        match *self {
            Self::Line(series) => {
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
            Self::Flag(Flag::StableStep) => {
                pen::flag(Flag::StableStep, GREY, [middle, y - 6.0], 12.0)
            }
            Self::Flag(flag) => pen::flag(flag, GREY, [middle, y], 0.0),
            Self::Band => format!(
                "<path d=\"M{x:.1} {}h{SAMPLE}v8h-{SAMPLE}z\" fill=\"{GREY}\" \
                 fill-opacity=\"0.25\"/>\n",
                y - 4.0
            ),
            Self::Bar => {
                let bar = format!("M{:.1} {}h4m-2 0v9m-2 0h4", middle - 2.0, y - 4.5);
                pen::stroke(&bar, GREY, 0.8, "none")
            }
        }
    }
}

type Entry<'a> = (&'a str, Sample<'a>);

fn lines_of(chart: &Chart, are_data: bool) -> Vec<Entry<'_>> {
    let mut distinct: Vec<&Series> = Vec::new();
    for series in chart.series().filter(|series| series.is_data() == are_data) {
        let is_alike = |other: &&Series| {
            (&other.label, other.style, other.variant)
                == (&series.label, series.style, series.variant)
        };
        distinct.extend((!distinct.iter().any(is_alike)).then_some(series));
    }
    distinct.into_iter().map(|series| (series.label.as_str(), Sample::Line(series))).collect()
}

fn other_entries(chart: &Chart) -> Vec<Entry<'_>> {
    let mut entries = lines_of(chart, false);
    let flags = [
        (Flag::Diverges, "diverges"),
        (Flag::Unreached, "ε is not reached"),
        (Flag::StableStep, "exact stable step"),
    ];
    for (flag, label) in flags {
        let is_used =
            chart.series().flat_map(|series| &series.flags).any(|&(_, used)| used == flag);
        entries.extend(is_used.then_some((label, Sample::Flag(flag))));
    }
    let interval = match chart.has_bars {
        true => ("95% interval", Sample::Bar),
        false => ("95% interval of the mean", Sample::Band),
    };
    entries.extend(chart.series().any(|series| !series.band.is_empty()).then_some(interval));
    entries
}

/// The x at which each column of the legend starts. There are as many columns as fit, up to four,
/// and each is as wide as its widest entry.
fn column_starts(entries: &[Entry], room: f64) -> Vec<f64> {
    let with = |columns: usize| {
        let (mut starts, mut x) = (Vec::new(), 0.0);
        for column in 0..columns {
            let labels = entries.iter().skip(column).step_by(columns);
            let widest = labels.map(|(label, _)| width(label, SMALL)).fold(0.0, f64::max);
            starts.push(x);
            x += BEFORE_TEXT + widest + BETWEEN_COLUMNS;
        }
        (x - BETWEEN_COLUMNS < room).then_some(starts)
    };
    (2..=entries.len().min(4)).rev().find_map(with).unwrap_or(vec![0.0])
}

/// Draws the legend and the notes from `top` down. Returns their SVG and the y at which they end.
pub fn legend(chart: &Chart, figure_width: f64, top: f64) -> (String, f64) {
    let room = figure_width - 2.0 * MARGIN;
    let (mut body, mut y) = (String::new(), top + SMALL);
    for entries in [lines_of(chart, true), other_entries(chart)] {
        let starts = column_starts(&entries, room);
        for row in entries.chunks(starts.len()) {
            let mut tallest = 1;
            for ((label, sample), start) in row.iter().zip(&starts) {
                let x = MARGIN + start;
                let lines = wrap(label, room - start - BEFORE_TEXT, SMALL, 4);
                body += &sample.to_svg([x, y - 3.5]);
                body += &lines_at([x + BEFORE_TEXT, y], &lines, SMALL, "start");
                tallest = tallest.max(lines.len());
            }
            y += 1.0 + LEADING * tallest as f64;
        }
    }
    for lines in chart.notes.iter().map(|note| wrap(note, room, SMALL, 4)) {
        body += &lines_at([MARGIN, y], &lines, SMALL, "start");
        y += LEADING * lines.len() as f64;
    }
    (body, y - 6.0)
}
