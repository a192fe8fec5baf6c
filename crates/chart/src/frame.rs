//! One panel: where its lines, intervals and marks go.

use super::model::{Chart, Flag, Series, Style};
use super::scale::Scale;

/// A line of no more points than this has a marker on each.
pub const FEW_POINTS: usize = 16;
/// The vertical distance from one method's row of flags to the next method's.
pub const FLAG_ROW: f64 = 8.0;
/// The distance from a flag to the marker of its method.
const TO_MARKER: f64 = 7.0;
/// Half the width of the widest marker.
const MARKER_RADIUS: f64 = 3.5;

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

/// A series as it is drawn, in pixels.
pub struct Trace<'s> {
    pub series: &'s Series,
    /// The points of the line. One whose y is NaN leaves a gap.
    pub points: Vec<[f64; 2]>,
    /// The upper and the lower end of each interval.
    pub intervals: Vec<[[f64; 2]; 2]>,
    pub markers: Vec<[f64; 2]>,
    pub flags: Vec<PlacedFlag>,
}

/// A flag with its place. For a stable step, that is the top of its line.
pub struct PlacedFlag {
    pub flag: Flag,
    pub at: [f64; 2],
    /// The place of the method's marker, since in greyscale nothing else tells whose flag it is.
    pub marker: Option<[f64; 2]>,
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

    pub fn traces<'s>(&self, all: &'s [Series]) -> Vec<Trace<'s>> {
        let flagged = flagged_methods(all);
        let has_rivals = all.iter().any(|series| series.is_data() && series.style != all[0].style);
        let trace = |(index, series): (usize, &'s Series)| {
            let shift = self.shift(index, all.len());
            let place = |&[x, y]: &[f64; 2]| [self.across(x) + shift, self.down(y)];
            let points: Vec<[f64; 2]> = series.points.iter().map(place).collect();
            let row = flagged.iter().position(|style| *style == series.style).unwrap_or(0) as f64;
            let place_flag = |&(x, flag): &(f64, Flag)| {
                let depth = if flag == Flag::StableStep { 0.0 } else { 6.0 + FLAG_ROW * row };
                let at @ [x, y] = [self.across(x) + shift, self.top + depth];
                // On the line of a stable step, a marker would pass for a result.
                let is_marked = has_rivals && flag != Flag::StableStep;
                // At the left edge the marker changes sides. Otherwise the SVG would cut it, and
                // pgfplots would drop it.
                let is_at_edge = (0.0..TO_MARKER + MARKER_RADIUS).contains(&(x - self.left));
                let beside = if is_at_edge { x + TO_MARKER } else { x - TO_MARKER };
                PlacedFlag { flag, at, marker: is_marked.then_some([beside, y]) }
            };
            Trace {
                series,
                intervals: self.intervals(series, &points),
                markers: if series.is_data() {
                    self.marked(points.clone(), index)
                } else {
                    Vec::new()
                },
                flags: series.flags.iter().map(place_flag).collect(),
                points,
            }
        };
        all.iter().enumerate().map(trace).collect()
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

    fn intervals(&self, series: &Series, placed: &[[f64; 2]]) -> Vec<[[f64; 2]; 2]> {
        let mut intervals = Vec::<[[f64; 2]; 2]>::new();
        for (row, [low, high]) in series.band.iter().enumerate() {
            let ([x, _], [_, mean]) = (placed[row], series.points[row]);
            let is_apart = intervals.last().is_none_or(|[[last_x, _], _]| x - last_x >= 1.0);
            if !mean.is_nan() && (is_apart || self.chart.has_bars || row + 1 == placed.len()) {
                // An interval that reaches 0 would fill a log axis down to its foot.
                let low = if self.chart.y.is_log { low.max(mean / 10.0) } else { *low };
                intervals.push([[x, self.down(*high)], [x, self.down(low)]]);
            }
        }
        intervals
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
