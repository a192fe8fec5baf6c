//! Which points of a chart can be drawn, and the ranges that its axes need for them.

use super::frame::{FLAG_ROW, flagged_methods};
use super::model::{Chart, Panel, Series};
use super::scale::Scale;

/// On a linear axis, the end of an interval gets room if it is at most this many times as large as
/// the largest value. Room for a larger one would flatten all the data into a line.
const FARTHEST_END: f64 = 100.0;

impl Chart {
    /// The panel's series without the points that the axes have no place for.
    pub(crate) fn drawable(&self, panel: &Panel) -> Vec<Series> {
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

    pub(crate) fn y_scale(&self, panels: &[Vec<Series>], height: f64) -> Scale {
        let is_in_sight =
            |x: f64| self.x.limits.is_none_or(|[low, high]| (low..=high).contains(&x));
        // A band over paths is narrow, and needs no room of its own. Other intervals may be wide.
        let shows_intervals = self.has_bars || self.interval_label.is_some();
        let ceiling = self.ceiling.unwrap_or(f64::MAX);
        let (mut values, mut ends) = (Vec::new(), Vec::new());
        for series in panels.iter().flat_map(|all| self.range_setters(all)) {
            for (row, &[x, y]) in series.points.iter().enumerate() {
                values.extend(is_in_sight(x).then_some(y));
                let bar = series.band.get(row).filter(|_| shows_intervals && is_in_sight(x));
                ends.extend(bar.into_iter().flatten().map(|&end| (y, end)));
            }
        }
        let sizes = values.iter().filter(|y| y.is_finite()).map(|y| y.min(ceiling).abs());
        let size = sizes.fold(0.0, f64::max);
        let gets_room = |&(y, end): &(f64, f64)| match self.y.is_log {
            true => end > y / 10.0 && end < 10.0 * y,
            // Data that are all 0 have no shape that an interval could flatten.
            false => {
                y <= ceiling && end.is_finite() && (size == 0.0 || end.abs() <= FARTHEST_END * size)
            }
        };
        values.extend(ends.into_iter().filter(gets_room).map(|(_, end)| end));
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
    pub(crate) fn x_scales(&self, panels: &[Vec<Series>]) -> Vec<Scale> {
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

#[cfg(test)]
mod tests {
    use crate::{Axis, Chart, Series, Style};

    /// The ends of the y axis for bars that are each given as `[low, mean, high]`.
    fn range(is_log: bool, ceiling: Option<f64>, bars: &[[f64; 3]]) -> [f64; 2] {
        let points = bars.iter().zip(1..).map(|([_, mean, _], x)| [f64::from(x), *mean]);
        let mut series = Series::new("a", Style::Data(0), points);
        series.band = bars.iter().map(|&[low, _, high]| [low, high]).collect();
        let chart = Chart::new(Axis::new("x", false), Axis::new("y", is_log), Vec::new());
        let scale = Chart { has_bars: true, ceiling, ..chart }.y_scale(&[vec![series]], 180.0);
        [0.0, 1.0].map(|position| scale.value_at(position))
    }

    #[test]
    fn a_linear_axis_holds_whole_bars() {
        for bar in [[-3.0, 1.0, 5.0], [-7.0, -5.0, -3.0], [-1.0, 0.0, 1.0], [-1.9, 0.1, 2.1]] {
            let [low, high] = range(false, None, &[bar]);
            assert!(low < bar[0] && bar[2] < high, "{bar:?} in {low} to {high}");
        }
    }

    #[test]
    fn one_wild_bar_does_not_flatten_the_others() {
        let cases = [
            (false, None, [-1e9, 2.0, 1e9]),
            (false, None, [f64::NEG_INFINITY, 2.0, f64::INFINITY]),
            (false, Some(3.0), [-200.0, 1e3, 2200.0]),
            (true, None, [1e-9, 2.0, 50.0]),
        ];
        for (is_log, ceiling, wild) in cases {
            let [low, high] = range(is_log, ceiling, &[[0.5, 1.0, 1.5], wild]);
            assert!((0.1..0.5).contains(&low) && (2.0..4.0).contains(&high), "{wild:?}");
        }
    }
}
