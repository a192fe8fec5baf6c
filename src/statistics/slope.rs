//! A power law through the points of a sweep.

use crate::results::Estimate;

/// The power law ln y = `intercept` + `slope` × ln x.
pub struct PowerLaw {
    pub slope: Estimate,
    intercept: f64,
}

impl PowerLaw {
    /// Fits a line to the logarithms of `points`, which are positive pairs `[x, y]`. Returns `None`
    /// unless two of them differ in x. `intervals` holds the `[low, high]` of each y.
    ///
    /// The cells of a study share their random streams, so their errors are not independent. Each
    /// end of the slope's interval therefore takes every y at the worst end of its own interval,
    /// which is valid under any dependence.
    pub fn through(points: &[[f64; 2]], intervals: &[[f64; 2]]) -> Option<Self> {
        let count = points.len() as f64;
        let centre = points.iter().map(|&[x, _]| libm::log(x)).sum::<f64>() / count;
        let mean_log_y = points.iter().map(|&[_, y]| libm::log(y)).sum::<f64>() / count;
        let offsets: Vec<f64> = points.iter().map(|[x, _]| libm::log(*x) - centre).collect();
        let spread: f64 = offsets.iter().map(|offset| offset * offset).sum();
        let [first_x, _] = points.first()?;
        points.iter().find(|[x, _]| x != first_x)?;

        let slope_of = |y: &dyn Fn(usize) -> f64| {
            let terms = offsets.iter().enumerate().map(|(at, offset)| offset * libm::log(y(at)));
            terms.sum::<f64>() / spread
        };
        let value = slope_of(&|at| {
            let [_, y] = points[at];
            y
        });
        let end = |is_upper: bool| {
            let worst = |at: usize| {
                let [low, high] = intervals[at];
                if (offsets[at] > 0.0) == is_upper { high } else { low }
            };
            (intervals.len() == points.len())
                .then(|| slope_of(&worst))
                .filter(|end| end.is_finite())
        };
        let slope = Estimate { value, low: end(false), high: end(true) };
        Some(Self { slope, intercept: mean_log_y - value * centre })
    }

    pub fn at(&self, x: f64) -> f64 {
        libm::exp(self.intercept + self.slope.value * libm::log(x))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_square_has_a_slope_of_two_and_the_ends_take_the_worst_case() {
        let points = [[1.0, 3.0], [10.0, 300.0], [100.0, 30_000.0]];
        // A factor of 10 each way at both ends moves a rise of 4 decades by 2.
        let law = PowerLaw::through(&points, &points.map(|[_, y]| [y / 10.0, y * 10.0])).unwrap();
        let found = [law.slope.low.unwrap(), law.slope.value, law.slope.high.unwrap(), law.at(2.0)];
        assert!(found.iter().zip([1.0, 2.0, 3.0, 12.0]).all(|(a, b)| (a - b).abs() < 1e-12));
        assert!(PowerLaw::through(&points[..1], &[]).is_none());
    }
}
