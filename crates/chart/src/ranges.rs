//! Which points of a chart can be drawn, and the ranges that its axes need for them.

use super::frame::{FLAG_ROW, flagged_methods};
use super::model::{Chart, Panel, Series};
use super::scale::Scale;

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
        let mut values = Vec::new();
        for series in panels.iter().flat_map(|all| self.range_setters(all)) {
            for (row, &[x, y]) in series.points.iter().enumerate() {
                values.extend(is_in_sight(x).then_some(y));
                let bar = series.band.get(row).filter(|_| shows_intervals && is_in_sight(x));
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
