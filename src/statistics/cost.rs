//! What it takes to reach each ε, with an interval.

use gradtrack_base::phrase::round_to;

use super::student::t_quantile;
use crate::results::{Curve, Estimate, Reached, Run};

/// The usual targets of a metric such as an accuracy, which rises towards 1.
const SHARES: [f64; 8] = [0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99];

/// The cost of each of the `epsilons` that the run reaches.
pub(super) fn cost(run: &Run, epsilons: Option<&[f64]>) -> Vec<Reached> {
    let curve = if run.rank_by.is_some() { run.ranking_curve() } else { run.main_curve() };
    let Some(curve) = curve else { return Vec::new() };
    // A metric such as the consensus starts at 0, and falls only after it has risen.
    let peak = || curve.mean.iter().copied().fold(0.0, f64::max);
    let start = match curve.mean.first() {
        Some(0.0) if run.other_ranking().is_some() && !run.higher_is_better => peak(),
        first => first.copied().unwrap_or(0.0),
    };
    let targets = default_targets(start, run.higher_is_better);
    let mirrored = run.higher_is_better.then(|| curve.mirrored());
    let crossings = Crossings::of(run, mirrored.as_ref().unwrap_or(curve));
    let gradients = &run.gradients_per_agent;
    let reached = |&epsilon: &f64| {
        let Crossing { row, earliest, latest } = crossings.at(run.as_loss(epsilon))?;
        Some(Reached {
            epsilon,
            iteration: run.iteration[row],
            gradients_per_agent: gradients[row],
            low: earliest.map(|row| gradients[row]),
            high: latest.map(|row| gradients[row]),
            messages_per_agent: run.messages_per_agent[row],
            seconds: run.seconds.get(row).map(|&value| Estimate {
                value,
                low: earliest.map(|row| run.seconds[row]),
                high: latest.map(|row| run.seconds[row]),
            }),
        })
    };
    epsilons.unwrap_or(&targets).iter().filter_map(reached).collect()
}

/// The round numbers that are better than the `first` value of a curve, from the nearest on.
fn default_targets(first: f64, is_higher_better: bool) -> Vec<f64> {
    let decade = |power: i32| round_to(libm::exp10(f64::from(power)), 1);
    if is_higher_better {
        return SHARES
            .into_iter()
            .chain((0..=30).map(decade))
            .filter(|&level| level > first)
            .collect();
    }
    (-16..=30).rev().map(decade).filter(|&epsilon| epsilon < first * (1.0 - 1e-9)).collect()
}

/// The row from which a mean stays within ε, and the rows at the two ends of its 95% interval.
pub struct Crossing {
    pub row: usize,
    pub earliest: Option<usize>,
    /// The upper end. It is `None` for a single path, and also if the paths leave open the
    /// possibility that ε is not reached before the run stops.
    pub latest: Option<usize>,
}

/// Where one curve of a run crosses any ε.
pub struct Crossings<'a> {
    iteration: &'a [u64],
    mean: &'a [f64],
    bands: Option<Bands<'a>>,
}

impl<'a> Crossings<'a> {
    pub fn of(run: &'a Run, curve: &'a Curve) -> Self {
        Self { iteration: &run.iteration, mean: &curve.mean, bands: Bands::of(curve, run.paths) }
    }

    /// Where the curve comes to stay within `epsilon`, or `None` if it never does.
    pub fn at(&self, epsilon: f64) -> Option<Crossing> {
        let is_recorded = |row: &usize| *row < self.iteration.len();
        let row = Some(stays_within_from(self.mean, epsilon)).filter(is_recorded)?;
        let bands = self.bands.as_ref();
        Some(Crossing {
            row,
            earliest: bands.map(|bands| self.before_gap(bands.earliest(epsilon))),
            latest: bands.map(|bands| stays_within_from(bands.high, epsilon)).filter(is_recorded),
        })
    }

    /// The row before `row` if unrecorded iterations lie between the two, and otherwise `row`
    /// itself. A crossing that is first seen at `row` may have come at any of those iterations.
    fn before_gap(&self, row: usize) -> usize {
        row - usize::from(row > 0 && self.iteration[row] - self.iteration[row - 1] > 1)
    }
}

/// The row after the last that is above ε.
fn stays_within_from(errors: &[f64], epsilon: f64) -> usize {
    errors.iter().rposition(|&error| error > epsilon).map_or(0, |above| above + 1)
}

/// The confidence bands around a mean curve. The interval of a crossing is made from them, and
/// contains each row at which the true mean might come to stay within ε.
struct Bands<'a> {
    low: &'a [f64],
    high: &'a [f64],
    /// A lower bound on the true mean that holds at all rows at once, with 99% confidence.
    surely_above: Vec<f64>,
}

impl<'a> Bands<'a> {
    /// The bands of a curve, or `None` for a single path.
    fn of(curve: &'a Curve, paths: u64) -> Option<Self> {
        let (low, high) = (curve.low.as_ref()?, curve.high.as_ref()?);
        let freedom = paths as usize - 1;
        let for_all_rows = t_quantile(1.0 - 0.01 / low.len().max(1) as f64, freedom);
        let widening = for_all_rows / t_quantile(0.975, freedom);
        let widened = |(mean, low): (&f64, &f64)| mean - widening * (mean - low);
        Some(Self { low, high, surely_above: curve.mean.iter().zip(low).map(widened).collect() })
    }

    /// The first row that may be within ε, and after which no row is surely above it. The last
    /// crossing of the plain 95% band would come too late, since one of many rows strays above ε by
    /// chance.
    fn earliest(&self, epsilon: f64) -> usize {
        let from = stays_within_from(&self.surely_above, epsilon);
        from + self.low[from..].iter().take_while(|&&low| low > epsilon).count()
    }
}
