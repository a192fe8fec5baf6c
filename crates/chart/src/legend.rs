//! What the legend lists, and where it goes.

use super::layout::{Plot, Sheet};
use super::model::{Chart, Flag, LegendPlace, Series};
use super::text::{LEADING, Paragraph, SMALL};

/// The space between the legend or the notes and the edge of the figure.
pub const MARGIN: f64 = 6.0;
/// The width of the small picture before each entry.
pub const SAMPLE: f64 = 26.0;
pub const BEFORE_TEXT: f64 = SAMPLE + 4.0;
const BETWEEN_COLUMNS: f64 = 8.0;
/// The space around a legend that lies in a panel, and between its edge and its entries.
pub const PADDING: f64 = 3.0;

/// The small picture that stands before the text of an entry in the legend.
#[derive(Clone, Copy)]
pub enum Sample<'a> {
    Line(&'a Series),
    Flag(Flag),
    Band,
    Bar,
}

/// The text of an entry, and its sample.
pub type Entry<'a> = (&'a str, Sample<'a>);

/// Entries in rows and columns.
#[derive(Clone)]
pub struct Grid<'a> {
    /// The entries, row by row.
    pub entries: Vec<(Paragraph, Sample<'a>)>,
    /// The x at which each column starts, from the grid's left edge.
    pub starts: Vec<f64>,
}

/// A legend that lies in a panel.
pub struct Inset<'a> {
    pub grid: Grid<'a>,
    /// The index of the panel.
    pub plot: usize,
    /// Where it lies in the panel, from 0 to 1 across and from 0 to 1 down.
    pub corner: [f64; 2],
    pub origin: [f64; 2],
    pub size: [f64; 2],
    /// About how many pixels of the panel's lines it covers.
    pub hidden: usize,
}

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
    let (usual, sample) = match chart.has_bars {
        true => ("95% interval", Sample::Bar),
        false => ("95% interval of the mean", Sample::Band),
    };
    let interval = (chart.interval_label.as_deref().unwrap_or(usual), sample);
    entries.extend(chart.series().any(|series| !series.band.is_empty()).then_some(interval));
    entries
}

/// The entries for the data, and those for all else. Both are empty if the chart has no legend.
pub fn entries(chart: &Chart) -> [Vec<Entry<'_>>; 2] {
    match chart.legend {
        LegendPlace::Below | LegendPlace::Inside => [lines_of(chart, true), other_entries(chart)],
        LegendPlace::None => Default::default(),
    }
}

impl<'a> Grid<'a> {
    /// Arranges entries in as many columns as fit in `room`, up to `most`. Each column is as wide
    /// as its widest entry.
    pub fn new(chart: &Chart, entries: &[Entry<'a>], room: f64, most: usize) -> Self {
        let wrap = |label, room| Paragraph::wrapped(label, chart.has_math, room, SMALL, 4);
        let widths = Vec::from_iter(entries.iter().map(|(label, _)| wrap(label, f64::MAX).width()));
        let with = |columns: usize| {
            let (mut starts, mut x) = (Vec::new(), 0.0);
            for column in 0..columns {
                let widest =
                    widths.iter().copied().skip(column).step_by(columns).fold(0.0, f64::max);
                starts.push(x);
                x += BEFORE_TEXT + widest + BETWEEN_COLUMNS;
            }
            (x - BETWEEN_COLUMNS < room).then_some(starts)
        };
        let starts = (2..=entries.len().min(most)).rev().find_map(with).unwrap_or(vec![0.0]);
        let wrapped = |(&(label, sample), start): (&Entry<'a>, &f64)| {
            (wrap(label, (room - start - BEFORE_TEXT).max(SMALL)), sample)
        };
        Self { entries: entries.iter().zip(starts.iter().cycle()).map(wrapped).collect(), starts }
    }

    /// Arranges entries for the space below the panels, where the usual width has up to four
    /// columns.
    pub fn below(sheet: &Sheet, entries: &[Entry<'a>]) -> Self {
        let most = ((sheet.width / 80.0) as usize).max(4);
        Self::new(sheet.chart, entries, sheet.width - 2.0 * MARGIN, most)
    }

    /// Each row's entries, with the row's height.
    pub fn rows(&self) -> impl Iterator<Item = (&[(Paragraph, Sample<'a>)], f64)> {
        self.entries.chunks(self.starts.len()).map(|row| {
            (row, 1.0 + row.iter().map(|(text, _)| text.height()).fold(LEADING, f64::max))
        })
    }

    fn size(&self) -> [f64; 2] {
        let entries = self.entries.iter().zip(self.starts.iter().cycle());
        let ends = entries.map(|((text, _), start)| start + BEFORE_TEXT + text.width());
        [ends.fold(0.0, f64::max), self.rows().map(|(_, height)| height).sum()]
    }
}

impl<'a> Inset<'a> {
    /// Finds the place along the edge of a panel where the legend hides the least. It is `None` if
    /// the legend is not to be inside, or is larger than a panel.
    pub fn of(sheet: &Sheet<'a>) -> Option<Self> {
        let chart = Some(sheet.chart).filter(|chart| chart.legend == LegendPlace::Inside)?;
        let first = &sheet.plots.first()?.frame;
        let room = [first.width, first.height].map(|side| side - 4.0 * PADDING);
        let entries = Some(entries(chart).concat()).filter(|entries| !entries.is_empty())?;
        // A long entry may be broken into two lines, if a narrower legend then hides less.
        let fitting = |share: f64| {
            let mut grids =
                (1..=3).map(|columns| Grid::new(chart, &entries, share * room[0], columns));
            let grid = grids.find(|grid| grid.size()[1] <= room[1])?;
            let is_legible = grid.entries.iter().all(|(text, _)| text.lines.len() <= 2);
            (share == 1.0 || is_legible).then_some(grid)
        };
        let grids = Vec::from_iter([1.0, 0.6, 0.45].into_iter().filter_map(fitting));
        // Of equally good places the first is taken, and falling curves leave the top right free.
        let corners = [
            [1.0, 0.0],
            [0.0, 1.0],
            [1.0, 1.0],
            [0.0, 0.0],
            [1.0, 0.5],
            [0.0, 0.5],
            [0.5, 0.0],
            [0.5, 1.0],
        ];
        let inked = Vec::from_iter(sheet.plots.iter().map(inked_points));
        let mut places = Vec::new();
        for grid in &grids {
            let size = grid.size().map(|side| side + 2.0 * PADDING);
            for (plot, Plot { frame, .. }) in sheet.plots.iter().enumerate() {
                let free = [frame.width - size[0], frame.height - size[1]];
                for corner in corners {
                    let offset =
                        |axis: usize| PADDING + corner[axis] * (free[axis] - 2.0 * PADDING);
                    let origin = [frame.left + offset(0), frame.top + offset(1)];
                    let is_hidden = |point: &&[f64; 2]| {
                        let reach = |axis: usize| -PADDING..size[axis] + PADDING;
                        [0, 1]
                            .into_iter()
                            .all(|axis| reach(axis).contains(&(point[axis] - origin[axis])))
                    };
                    let hidden = inked[plot].iter().filter(is_hidden).count();
                    places.push((hidden, grid, plot, corner, origin, size));
                }
            }
        }
        let (hidden, grid, plot, corner, origin, size) =
            places.into_iter().min_by_key(|(hidden, ..)| *hidden)?;
        Some(Self { grid: grid.clone(), plot, corner, origin, size, hidden })
    }
}

/// Points about a pixel apart along all that a panel shows. A flag counts as much as a short line.
fn inked_points(plot: &Plot) -> Vec<[f64; 2]> {
    let mut inked = Vec::new();
    for trace in plot.frame.traces(&plot.series) {
        let Some(&(mut last)) = trace.points.first() else { continue };
        for &point in &trace.points {
            let ([x, y], [right, down]) = (last, [0, 1].map(|axis| point[axis] - last[axis]));
            let steps = right.abs().max(down.abs()).min(2000.0).floor();
            let along = |step: u32| {
                [x + right * f64::from(step) / steps, y + down * f64::from(step) / steps]
            };
            inked.extend((1..=steps as u32).map(along));
            last = if steps >= 1.0 || down.is_nan() { point } else { last };
        }
        let marks = trace.flags.iter().map(|flag| flag.at).chain(trace.markers);
        inked.extend(marks.flat_map(|mark| [mark; 10]));
    }
    inked
}

/// The notes, which stand at the very bottom wherever the legend is.
pub fn notes(sheet: &Sheet) -> Vec<Paragraph> {
    let room = sheet.width - 2.0 * MARGIN;
    let wrap = |note: &String| Paragraph::wrapped(note, sheet.chart.has_math, room, SMALL, 4);
    sheet.chart.notes.iter().map(wrap).collect()
}
