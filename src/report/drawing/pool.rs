//! The runs behind one line or one point: a single run, or that run in each of the cells that a
//! figure averages.

use super::pick::{Measured, Pick, Rank};
use crate::experiment::figure_spec::{CostAxis, Spec};
use crate::results::Curve;
use crate::statistics::t_quantile;

/// Why a run cannot be shown in multiples of its first value.
pub const NO_UNIT: &str = "it does not start above 0, so it has no relative value";

/// One run of the experiment, in one or more cells.
#[derive(Clone)]
pub struct Pool<'a> {
    /// The run in each cell. There is at least one.
    pub picks: Vec<Pick<'a>>,
    /// Whether the cells are the sample, so that intervals are taken over them and not over paths.
    pub is_averaged: bool,
}

/// A metric against a cost.
pub struct Course {
    pub points: Vec<[f64; 2]>,
    /// The 95% interval at each point. It is empty if there is none.
    pub band: Vec<[f64; 2]>,
}

/// The mean and the sample standard deviation of some values.
#[derive(Clone, Copy)]
pub struct Spread {
    pub mean: f64,
    /// It is `None` for a single value.
    pub deviation: Option<f64>,
    pub count: u64,
}

impl Spread {
    /// Equal values give exactly that value and no deviation, since only differences are summed.
    pub fn of(values: &[f64]) -> Self {
        let (first, count) = (values[0], values.len() as f64);
        let mean = first + values.iter().map(|value| (value - first) / count).sum::<f64>();
        // The differences are scaled, since the square of an error of 1e-200 would be lost.
        let unit =
            values.iter().fold(f64::MIN_POSITIVE, |unit, value| unit.max((value - mean).abs()));
        let squares =
            values.iter().map(|value| (value - mean) / unit).map(|scaled| scaled * scaled);
        let deviation = (count > 1.0).then(|| unit * (squares.sum::<f64>() / (count - 1.0)).sqrt());
        Self { mean, deviation, count: values.len() as u64 }
    }

    /// The interval of the mean, given the [`reach`] for this many values.
    fn interval(self, reach: f64) -> Option<[f64; 2]> {
        self.deviation.map(|deviation| [-reach, reach].map(|reach| self.mean + reach * deviation))
    }
}

/// How many standard deviations Student's 95% interval of a mean of `count` values reaches.
fn reach(count: usize) -> f64 {
    t_quantile(0.975, count.max(2) - 1) / (count as f64).sqrt()
}

impl Course {
    /// A curve at the costs `x`, with its interval over the paths, in multiples of `unit`.
    pub fn of(x: &[f64], curve: &Curve, unit: f64) -> Self {
        let points = x.iter().zip(&curve.mean).map(|(&x, y)| [x, y / unit]).collect();
        let ends = curve.low.as_ref().zip(curve.high.as_ref()).filter(|(low, high)| low != high);
        let ends = ends.into_iter().flat_map(|(low, high)| low.iter().zip(high));
        Self { points, band: ends.map(|(low, high)| [low / unit, high / unit]).collect() }
    }

    /// The mean of several courses over the costs that all of them cover. They are compared at
    /// equal cost, since an iteration may cost more in one cell than in another.
    fn mean_of(all: &[Self]) -> Self {
        let end = |course: &Self| course.points.last().map_or(f64::MIN, |[x, _]| *x);
        let shortest = all
            .iter()
            .min_by(|a, b| end(a).total_cmp(&end(b)).then(a.points.len().cmp(&b.points.len())));
        let (reach, mut mean) = (reach(all.len()), Self { points: Vec::new(), band: Vec::new() });
        for (row, &[x, _]) in shortest.iter().flat_map(|course| course.points.iter().enumerate()) {
            let values: Option<Vec<f64>> = all.iter().map(|course| course.at(x, row)).collect();
            let Some(spread) = values.map(|values| Spread::of(&values)) else { continue };
            mean.points.push([x, spread.mean]);
            mean.band.extend(spread.interval(reach));
        }
        if mean.band.iter().all(|[low, high]| low == high) {
            mean.band.clear();
        }
        mean
    }

    /// The value at the cost `x`, read off a straight line if it lies between two points. Several
    /// points may have that cost, and the one in `row` is then preferred.
    fn at(&self, x: f64, row: usize) -> Option<f64> {
        if let Some([_, y]) = self.points.get(row).filter(|[own, _]| *own == x) {
            return Some(*y);
        }
        let next = self.points.partition_point(|[own, _]| *own <= x);
        let [x0, y0] = self.points[next.checked_sub(1)?];
        let between = |[x1, y1]: &[f64; 2]| y0 + (y1 - y0) * (x - x0) / (x1 - x0);
        if x0 == x { Some(y0) } else { self.points.get(next).map(between) }
    }
}

impl<'a> Pool<'a> {
    /// The run in the first cell, which stands for all in what they have in common.
    pub fn first(&self) -> &Pick<'a> {
        &self.picks[0]
    }

    pub fn settles(&self) -> bool {
        self.picks.iter().all(Pick::settles)
    }

    pub fn has_diverged(&self) -> bool {
        self.picks.iter().any(|pick| pick.run.diverged_paths > 0)
    }

    /// Whether the run has the metric, but no first value that it could be divided by.
    pub fn lacks_unit(&self, spec: &Spec) -> bool {
        self.picks.iter().any(|pick| pick.lacks_unit(spec))
    }

    /// Ranks the run by its mean over the cells. It counts as diverging or growing if it does so in
    /// any cell, and as reaching ε only if it does so in all.
    pub fn rank_in(&self, spec: &Spec) -> Rank {
        if let [only] = &self.picks[..] {
            return only.rank_in(spec);
        }
        let mean = |of: &dyn Fn(&Pick) -> Option<f64>| {
            Some(Spread::of(&self.picks.iter().map(of).collect::<Option<Vec<_>>>()?).mean)
        };
        let Some(ending) = mean(&|pick| pick.ending_in(spec)) else { return Rank::Diverged };
        let cost = mean(&|pick| {
            if let Rank::Reaches(cost) = pick.rank_in(spec) { Some(cost) } else { None }
        });
        let finish =
            mean(&|pick| if let Rank::Exhausts(at) = pick.rank() { Some(at as f64) } else { None });
        let arrival = mean(&|pick| {
            if let Rank::Settles(_, at) = pick.rank() { Some(at as f64) } else { None }
        });
        match (cost, finish) {
            _ if !self.settles() => Rank::Grows(ending),
            (Some(cost), _) => Rank::Reaches(cost),
            (None, Some(iteration)) => Rank::Exhausts(iteration as u64),
            (None, None) => Rank::Settles(ending, arrival.unwrap_or(0.0) as u64),
        }
    }

    fn over_cells(&self, spec: &Spec) -> Option<Spread> {
        let values = self.picks.iter().map(|pick| Some(pick.measure(spec)?.value));
        Some(Spread::of(&values.collect::<Option<Vec<_>>>()?))
    }

    /// The final value, or the cost of reaching ε. It is `None` if any cell has none.
    pub fn measure(&self, spec: &Spec) -> Option<Measured> {
        if !self.is_averaged {
            return self.first().measure(spec);
        }
        let spread = self.over_cells(spec)?;
        Some(Measured { value: spread.mean, interval: spread.interval(reach(self.picks.len())) })
    }

    /// The final value with its standard deviation, over the cells or else over the paths.
    pub fn spread(&self, spec: &Spec) -> Option<Spread> {
        if self.is_averaged {
            return self.over_cells(spec);
        }
        let pick = self.first();
        let (Measured { value, interval }, count) = (pick.measure(spec)?, pick.run.paths);
        let curve = pick.curve(pick.metric(spec))?;
        let stored = curve.std.as_ref().and_then(|std| Some(std.last()? / pick.unit(spec)?));
        // An earlier release stored only the interval, which is a known multiple of the deviation.
        let implied = || interval.map(|[low, high]| (high - low) / (2.0 * reach(count as usize)));
        Some(Spread { mean: value, deviation: stored.or_else(implied), count })
    }

    /// The figure's metric against a cost, or the reason why it cannot be drawn.
    pub fn course(&self, spec: &Spec, axis: CostAxis) -> Result<Course, &'static str> {
        let of_pick = |pick: &Pick| {
            let curve = pick.curve(pick.metric(spec)).ok_or("the metric is not recorded")?;
            let x = axis.values(pick.run, pick.results);
            let end = *x.last().ok_or("this cost is not recorded")?;
            if end == 0.0 && matches!(axis, CostAxis::Messages | CostAxis::Bits) {
                return Err("no messages are sent");
            }
            let unit = pick.unit(spec).ok_or(NO_UNIT)?;
            Ok(Course::of(&x, curve, unit))
        };
        if !self.is_averaged {
            return of_pick(self.first());
        }
        let mean = Course::mean_of(&self.picks.iter().map(of_pick).collect::<Result<Vec<_>, _>>()?);
        Some(mean)
            .filter(|mean| !mean.points.is_empty())
            .ok_or("its cells share no range of this cost")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn courses_are_averaged_at_equal_cost_where_all_of_them_have_one() {
        let course = |points: &[[f64; 2]]| Course { points: points.into(), band: Vec::new() };
        let cheap = course(&[[0.0, 9.0], [2.0, 5.0], [4.0, 3.0]]);
        let dear = course(&[[1.0, 8.0], [5.0, 4.0], [9.0, 0.0]]);
        let mean = Course::mean_of(&[dear, cheap]);
        assert_eq!(mean.points, [[2.0, 6.0], [4.0, 4.0]]);
        // Student's t with one degree of freedom has the quantile tan(0.475 π) = 12.706.
        assert!((mean.band[0][1] - 6.0 - 12.706).abs() < 1e-3);
    }
}
