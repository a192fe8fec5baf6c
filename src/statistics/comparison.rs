//! The ratio of two methods' errors, paired by path, and what it shows.

use std::collections::BTreeMap;

use gradtrack_base::formula::Name;
use gradtrack_engine::metric::{MetricFormula, OverAgents};

use super::reading::Reading;
use super::rounding::{blur_of_value, may_be_zero};
use super::sample::Sample;
use super::student::t_quantile;
use crate::results::{Best, Comparison, Estimate, Results, Run};

/// Errors that differ by less than this share differ only by rounding.
pub(super) const SAME: f64 = 1e-9;
/// The fewest paths that are ever suggested to settle a comparison. Fewer would estimate their own
/// spread too poorly.
const FEWEST_TO_SETTLE: f64 = 20.0;
/// With more ranked methods than this, each is compared only with the leader and with the next.
const MOST_FULLY_PAIRED: usize = 100;

/// A ranked run, with what each block of its paths adds to its mean error.
pub struct Entrant<'a> {
    best: &'a Best,
    by_block: BTreeMap<usize, Influence>,
}

#[derive(Clone, Copy)]
struct Influence {
    paths: f64,
    on_mean: f64,
}

impl<'a> Entrant<'a> {
    pub fn new(best: &'a Best, reading: Reading, samples: &[Sample]) -> Self {
        let paths: f64 = samples.iter().map(|sample| sample.paths).sum();
        let influence = |sample: &Sample| {
            let on_mean = sample.paths / paths * (reading.of(&sample.mean) - best.error);
            (sample.block, Influence { paths: sample.paths, on_mean })
        };
        Self { best, by_block: samples.iter().map(influence).collect() }
    }

    /// Half the width of the 95% interval of this run's error minus the other's, each measured in
    /// its own of the `units`. With the errors themselves as units, it is that of the logarithm of
    /// their ratio. Returns `None` if either run has fewer than two blocks.
    ///
    /// Methods share their samples, so much of their noise cancels within a block. A block that
    /// only one of the runs has finished is counted unpaired.
    fn margin_against(&self, other: &Self, units: [f64; 2]) -> Option<f64> {
        if self.by_block.len().min(other.by_block.len()) < 2 {
            return None;
        }
        let mut differences = self.by_block.clone();
        differences.values_mut().for_each(|own| own.on_mean /= units[0]);
        for (&block, theirs) in &other.by_block {
            let unpaired = Influence { on_mean: 0.0, ..*theirs };
            differences.entry(block).or_insert(unpaired).on_mean -= theirs.on_mean / units[1];
        }
        let paths: f64 = differences.values().map(|block| block.paths).sum();
        let square = |block: &Influence| block.on_mean * block.on_mean / block.paths;
        let freedom = differences.len() - 1;
        let variance = paths * differences.values().map(square).sum::<f64>() / freedom as f64;
        Some(t_quantile(0.975, freedom) * variance.sqrt())
    }
}

/// Compares each ranked run with every later one. Errors of 0 are left out, since they have no
/// ratio. If the runs are ranked `by_difference`, their differences are given too.
pub(super) fn compare(ranked: &[Entrant], by_difference: bool) -> Vec<Comparison> {
    let mut comparisons = Vec::new();
    for (place, first) in ranked.iter().enumerate() {
        let reach = if place == 0 || ranked.len() <= MOST_FULLY_PAIRED { ranked.len() } else { 1 };
        let later = ranked[place + 1..].iter().take(reach);
        comparisons.extend(later.filter_map(|second| comparison(first, second, by_difference)));
    }
    comparisons
}

fn comparison(first: &Entrant, second: &Entrant, by_difference: bool) -> Option<Comparison> {
    let errors = [first.best.error, second.best.error];
    let (value, gap) = (errors[0] / errors[1], errors[0] - errors[1]);
    if !value.is_finite() || (value == 0.0 && !by_difference) {
        return None;
    }
    let margin = first.margin_against(second, errors).filter(|_| value > 0.0);
    let ends = margin.map(|margin| (value / libm::exp(margin), value * libm::exp(margin)));
    let (low, high) = ends.filter(|(_, high)| high.is_finite()).unzip();
    let difference = by_difference.then(|| {
        let margin = first.margin_against(second, [1.0; 2]);
        let (low, high) = margin.map(|margin| (gap - margin, gap + margin)).unzip();
        Estimate { value: gap, low, high }
    });
    Some(Comparison {
        first: first.best.label.clone(),
        second: second.best.label.clone(),
        gradients_per_agent: first.best.gradients_per_agent,
        ratio: Estimate { value, low, high },
        difference,
    })
}

/// What a comparison shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Difference {
    /// The interval of the gap does not contain 0.
    Clear,
    /// There is a gap, and it is exact, since nothing in either run is random.
    Exact,
    /// The interval contains 0. With `paths_to_settle` paths, a gap of the observed size would show
    /// four times in five.
    Unclear { paths_to_settle: f64 },
    /// The runs have the same error on every path, or both have fallen to rounding error.
    OnlyRounding,
    /// The higher error is so low that it may be rounding, though it may also be a small bias.
    MayBeRounding,
    /// There is no interval to judge by, because a run has only one path.
    Unknown,
}

impl Difference {
    pub fn of(comparison: &Comparison, results: &Results) -> Self {
        let second = results.best.iter().find(|best| best.label == comparison.second);
        let runs = [&comparison.first, &comparison.second].map(|label| results.run_named(label));
        let (Some(second), [Some(first_run), Some(second_run)]) = (second, runs) else {
            return Self::Unknown;
        };
        let Estimate { value, low, high } = comparison.ratio;
        let of_logarithms = Estimate {
            value: libm::log(value),
            low: low.map(libm::log),
            high: high.map(libm::log),
        };
        let (Estimate { value: gap, low, high }, negligible) = match comparison.difference {
            Some(difference) => {
                let blurs = [first_run, second_run].map(|run| blur_of_value(run, second.error));
                (difference, blurs[0].max(blurs[1]))
            }
            None if second_run.other_ranking().is_none()
                && second_run.is_only_rounding(second.error) =>
            {
                return Self::OnlyRounding;
            }
            None => (of_logarithms, SAME),
        };
        if [low, Some(gap), high].into_iter().flatten().all(|end| end.abs() <= negligible) {
            return Self::OnlyRounding;
        }
        // Runs that both end at x* differ only by rounding, however much a metric magnifies that.
        let ends_at_optimum = |run: &Run| {
            let last = run.main_curve().and_then(|errors| errors.mean.last());
            results.problem.optimum.is_some() && last.is_some_and(|&last| run.may_be_rounding(last))
        };
        let is_magnified =
            second_run.other_ranking().is_some_and(|metric| depends_only_on_x(metric, results))
                && [first_run, second_run].into_iter().all(ends_at_optimum);
        if is_magnified
            || (comparison.difference.is_none() && may_be_zero(second_run, second.error))
        {
            return Self::MayBeRounding;
        }
        if first_run.deterministic && second_run.deterministic {
            return Self::Exact;
        }
        let Some((low, high)) = low.zip(high) else { return Self::Unknown };
        if !(low..=high).contains(&0.0) {
            return Self::Clear;
        }
        let paths = first_run.paths.max(2);
        let standard_error = (high - gap) / t_quantile(0.975, paths as usize - 1);
        // The gap must be 2.8 standard errors: 1.96 for the interval, and 0.84 more to clear it
        // four times in five.
        let shortfall = 2.8 * standard_error / gap;
        let paths_to_settle = paths as f64 * (shortfall * shortfall).max(2.0);
        Self::Unclear { paths_to_settle: paths_to_settle.max(FEWEST_TO_SETTLE) }
    }
}

/// Whether a `metric` is settled by where the agents are. One that reads a rule's other variables,
/// such as a count of messages, may differ between runs that end at the same point.
fn depends_only_on_x(metric: &str, results: &Results) -> bool {
    let Some(text) = results.experiment["metric"][metric]["formula"].as_str() else { return true };
    let is_common = |name: &&Name| ["x", "optimum", "agents", "dimension"].contains(&&*name.text);
    MetricFormula::parse(text, OverAgents::Mean)
        .is_ok_and(|formula| formula.names().iter().all(is_common))
}
