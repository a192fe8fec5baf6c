//! One run of one cell: what figures measure of it, and how it ranks.

use crate::experiment::figure_spec::Spec;
use crate::results::{Curve, Results, Run};
use crate::statistics::{Crossing, Crossings, Merit};

#[derive(Clone, Copy)]
pub struct Pick<'a> {
    /// A place in the subject's cells.
    pub cell: usize,
    /// The run's position in the experiment.
    pub position: usize,
    pub results: &'a Results,
    pub run: &'a Run,
}

/// The least is the best.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Rank {
    /// It settles, and reaches ε at this cost.
    Reaches(f64),
    /// It is down to rounding error by this iteration.
    Exhausts(u64),
    /// With its final error.
    Settles(f64),
    Grows(f64),
    Diverged,
}

/// The y of one run against a key.
pub struct Measured {
    pub value: f64,
    /// An open end is infinite.
    pub interval: Option<[f64; 2]>,
}

impl<'a> Pick<'a> {
    /// `None` asks for the main metric.
    pub fn curve(&self, metric: Option<&str>) -> Option<&'a Curve> {
        metric.map_or(self.run.main_curve(), |name| self.run.metrics.get(name))
    }

    /// As the ranking chooses a method's best setting.
    pub fn rank(&self) -> Rank {
        match Merit::of(self.run).zip(self.run.final_error()) {
            Some((merit, error)) if merit.is_unsettled => Rank::Grows(error),
            Some((merit, error)) => merit.exhausted_at.map_or(Rank::Settles(error), Rank::Exhausts),
            None => Rank::Diverged,
        }
    }

    /// Where the figure shows a cost, the best setting is the cheapest; and where it shows another
    /// measure of the distance from x*, the one that ends lowest in that.
    pub fn rank_in(&self, spec: &Spec) -> Rank {
        let rank = self.rank();
        let measured = || self.measure(spec).map(|own| own.value);
        match (spec.epsilon, rank) {
            (Some(_), Rank::Exhausts(_) | Rank::Settles(_)) => {
                measured().map_or(rank, Rank::Reaches)
            }
            (None, Rank::Settles(_)) if spec.shows_a_distance() => {
                measured().map_or(rank, Rank::Settles)
            }
            _ => rank,
        }
    }

    /// The first of those that rank best.
    pub fn best_of<'p>(picks: &'p [Self], spec: &Spec) -> Option<&'p Self> {
        picks
            .iter()
            .reduce(|best, own| if own.rank_in(spec) < best.rank_in(spec) { own } else { best })
    }

    pub fn settles(&self) -> bool {
        matches!(self.rank(), Rank::Exhausts(_) | Rank::Settles(_))
    }

    /// `None` if the run diverged, or did not reach ε.
    pub fn measure(&self, spec: &Spec) -> Option<Measured> {
        let curve = self.curve(spec.metric()).filter(|_| self.run.diverged_paths == 0)?;
        let unit = if spec.relative { *curve.mean.first().filter(|&&own| own > 0.0)? } else { 1.0 };
        let Some((axis, epsilon)) = spec.cost_to_reach() else {
            let last = |values: &Vec<f64>| Some(values.last()? / unit);
            let [low, high] = [&curve.low, &curve.high].map(|end| end.as_ref().and_then(last));
            return Some(Measured {
                value: last(&curve.mean)?,
                interval: low.zip(high).map(Into::into),
            });
        };
        let Crossing { row, earliest, latest } = match spec.metric() {
            Some("test_accuracy") => {
                Crossings::of(self.run, &mirrored(curve)).at(-epsilon * unit)?
            }
            _ => Crossings::of(self.run, curve).at(epsilon * unit)?,
        };
        let costs = axis.values(self.run, self.results);
        let value = *costs.get(row)?;
        let most = latest.map_or(f64::INFINITY, |row| costs[row]);
        Some(Measured { value, interval: earliest.map(|row| [costs[row], most]) })
    }
}

/// A metric that rises to a level, as one that falls to its negative.
fn mirrored(curve: &Curve) -> Curve {
    let negated = |values: &Vec<f64>| values.iter().map(|value| -value).collect();
    Curve {
        mean: negated(&curve.mean),
        rms: Vec::new(),
        low: curve.high.as_ref().map(negated),
        high: curve.low.as_ref().map(negated),
    }
}
