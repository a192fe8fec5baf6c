//! One run of one cell: what figures measure of it, and how it ranks.

use crate::experiment::figure_spec::Spec;
use crate::results::{Curve, Results, Run, is_higher_better};
use crate::statistics::{Crossing, Crossings, Merit};

#[derive(Clone, Copy)]
pub struct Pick<'a> {
    /// The cell's index in `Subject::cells`.
    pub cell: usize,
    /// The run's position in the experiment.
    pub position: usize,
    pub results: &'a Results,
    pub run: &'a Run,
}

/// How well a run did. A lesser rank is better.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Rank {
    /// It settles, and reaches ε at this cost.
    Reaches(f64),
    /// Its error has fallen to the level of rounding by this iteration.
    Exhausts(u64),
    /// It settles, and ends with this error. Of equal values, the one that is reached at the
    /// earlier iteration is better.
    Settles(f64, u64),
    /// It does not settle, and ends with this error.
    Grows(f64),
    Diverged,
}

impl Rank {
    /// Whether two runs end equally well, however soon they get there.
    pub fn ends_like(self, other: Self) -> bool {
        match (self, other) {
            (Self::Settles(own, _), Self::Settles(theirs, _)) => own == theirs,
            _ => self == other,
        }
    }
}

/// The value that a figure against a key plots for one run.
pub struct Measured {
    pub value: f64,
    /// The value's confidence interval. An end that has no bound is infinite.
    pub interval: Option<[f64; 2]>,
}

impl<'a> Pick<'a> {
    /// Returns the curve of `metric`, or of the main metric if that is `None`.
    pub fn curve(&self, metric: Option<&str>) -> Option<&'a Curve> {
        metric.map_or(self.run.main_curve(), |name| self.run.metrics.get(name))
    }

    /// The metric that a figure shows of this run, unless that is the main one. A table or a
    /// figure of costs that names none takes that of `rank_by`.
    pub fn metric<'s>(&self, spec: &'s Spec) -> Option<&'s str>
    where
        'a: 's,
    {
        let is_ranking = spec.follows_ranking() && self.results.has_rank_by();
        spec.metric().or(self.run.other_ranking().filter(|_| is_ranking))
    }

    /// Whether the run is whole, but lacks the metric by which runs are ranked.
    pub fn lacks_ranking(&self) -> bool {
        self.run.diverged_paths == 0 && self.run.ranking_curve().is_none()
    }

    /// Ranks the run by the rule with which the ranking of methods chooses each one's best setting.
    pub fn rank(&self) -> Rank {
        match Merit::of(self.run) {
            Some(merit) if merit.is_unsettled => Rank::Grows(merit.ending),
            Some(merit) => {
                let settles = Rank::Settles(merit.ending, merit.arrives_at);
                merit.exhausted_at.map_or(settles, Rank::Exhausts)
            }
            None if self.lacks_ranking() => Rank::Settles(f64::INFINITY, 0),
            None => Rank::Diverged,
        }
    }

    /// Ranks the run by what the figure shows. If that is a cost, the cheapest setting is best. If
    /// it is another measure of the distance from x*, the setting that ends lowest in that measure
    /// is best, unless the experiment has chosen by `rank_by`.
    pub fn rank_in(&self, spec: &Spec) -> Rank {
        let rank = self.rank();
        let measured = || self.measure(spec).map(|measured| measured.value);
        match (spec.epsilon, rank) {
            (Some(_), Rank::Exhausts(_) | Rank::Settles(..)) => {
                measured().map_or(rank, Rank::Reaches)
            }
            (_, Rank::Settles(_, arrival)) if self.is_ranked_by_metric_of(spec) => {
                measured().map_or(rank, |ending| Rank::Settles(ending, arrival))
            }
            _ => rank,
        }
    }

    /// Whether the final value of the metric that `spec` shows decides which setting is best.
    pub fn is_ranked_by_metric_of(&self, spec: &Spec) -> bool {
        spec.epsilon.is_none() && spec.shows_a_distance() && !self.results.has_rank_by()
    }

    /// The final value by which [`rank_in`](Self::rank_in) compares runs that settle, or `None` if
    /// the run diverged.
    pub fn ending_in(&self, spec: &Spec) -> Option<f64> {
        let is_own = self.is_ranked_by_metric_of(spec);
        let own = self.measure(spec).filter(|_| is_own).map(|measured| measured.value);
        let last_place = self.lacks_ranking().then_some(f64::MAX);
        own.or(Merit::of(self.run).map(|merit| merit.ending)).or(last_place)
    }

    /// What the figure's metric is divided by. It is `None` if a relative one does not start
    /// above 0.
    pub fn unit(&self, spec: &Spec) -> Option<f64> {
        let start =
            || self.curve(self.metric(spec))?.mean.first().copied().filter(|&start| start > 0.0);
        if spec.relative { start() } else { Some(1.0) }
    }

    pub fn lacks_unit(&self, spec: &Spec) -> bool {
        self.curve(self.metric(spec)).is_some() && self.unit(spec).is_none()
    }

    /// Returns the pick that ranks best, or the first such pick if there is a tie.
    pub fn best_of<'p>(picks: &'p [Self], spec: &Spec) -> Option<&'p Self> {
        picks
            .iter()
            .reduce(|best, pick| if pick.rank_in(spec) < best.rank_in(spec) { pick } else { best })
    }

    pub fn settles(&self) -> bool {
        matches!(self.rank(), Rank::Exhausts(_) | Rank::Settles(..))
    }

    /// Returns the run's final value, or its cost of reaching ε if `spec` asks for that. It is
    /// `None` if the run diverged, or did not reach ε.
    pub fn measure(&self, spec: &Spec) -> Option<Measured> {
        let curve = self.curve(self.metric(spec)).filter(|_| self.run.diverged_paths == 0)?;
        let unit = self.unit(spec)?;
        let Some((axis, epsilon)) = spec.cost_to_reach() else {
            let last = |values: &Vec<f64>| Some(values.last()? / unit);
            let [low, high] = [&curve.low, &curve.high].map(|end| end.as_ref().and_then(last));
            return Some(Measured {
                value: last(&curve.mean)?,
                interval: low.zip(high).map(Into::into),
            });
        };
        let Crossing { row, earliest, latest } = match self.metric(spec) {
            Some(name) if is_higher_better(&self.results.experiment, name) => {
                Crossings::of(self.run, &curve.mirrored()).at(-epsilon * unit)?
            }
            _ => Crossings::of(self.run, curve).at(epsilon * unit)?,
        };
        let costs = axis.values(self.run, self.results);
        let value = *costs.get(row)?;
        let most = latest.map_or(f64::INFINITY, |row| costs[row]);
        Some(Measured { value, interval: earliest.map(|row| [costs[row], most]) })
    }
}
