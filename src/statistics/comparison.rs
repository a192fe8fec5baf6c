//! The ratio of two methods' errors, paired by path, and what it shows.

use std::collections::BTreeMap;

use super::reading::Reading;
use super::rounding::is_only_rounding;
use super::sample::Sample;
use super::student::t_quantile;
use crate::results::{Best, Comparison, Estimate, Results};

/// Errors that differ by less than this share differ only by rounding.
const SAME: f64 = 1e-9;
/// The fewest paths that are ever suggested to settle a comparison. Fewer would estimate their own
/// spread too poorly.
const FEWEST_TO_SETTLE: f64 = 20.0;

/// A ranked run, with what each block of its paths adds to the logarithm of its error.
pub struct Entrant<'a> {
    best: &'a Best,
    by_block: BTreeMap<usize, Influence>,
}

#[derive(Clone, Copy)]
struct Influence {
    paths: f64,
    on_logarithm: f64,
}

impl<'a> Entrant<'a> {
    pub fn new(best: &'a Best, reading: Reading, samples: &[Sample]) -> Self {
        let paths: f64 = samples.iter().map(|sample| sample.paths).sum();
        let influence = |sample: &Sample| {
            let excess = reading.of(&sample.mean) / best.error - 1.0;
            let on_logarithm = sample.paths / paths * excess;
            (sample.block, Influence { paths: sample.paths, on_logarithm })
        };
        Self { best, by_block: samples.iter().map(influence).collect() }
    }

    /// Half the width of the 95% interval of ln(this run's error / the other's), or `None` if
    /// either has fewer than two blocks.
    ///
    /// Methods share their samples, so much of their noise cancels within a block. A block that
    /// only one of the runs has finished is counted unpaired.
    fn margin_against(&self, other: &Self) -> Option<f64> {
        if self.by_block.len().min(other.by_block.len()) < 2 {
            return None;
        }
        let mut differences = self.by_block.clone();
        for (&block, theirs) in &other.by_block {
            let unpaired = Influence { on_logarithm: 0.0, ..*theirs };
            differences.entry(block).or_insert(unpaired).on_logarithm -= theirs.on_logarithm;
        }
        let paths: f64 = differences.values().map(|block| block.paths).sum();
        let square = |block: &Influence| block.on_logarithm * block.on_logarithm / block.paths;
        let freedom = differences.len() - 1;
        let variance = paths * differences.values().map(square).sum::<f64>() / freedom as f64;
        Some(t_quantile(0.975, freedom) * variance.sqrt())
    }
}

/// Compares each ranked run with every later one. A run whose error is 0 is left out, since it has
/// no ratio.
pub(super) fn compare(ranked: &[Entrant]) -> Vec<Comparison> {
    let mut comparisons = Vec::new();
    for (place, first) in ranked.iter().enumerate().filter(|(_, first)| first.best.error > 0.0) {
        for second in &ranked[place + 1..] {
            let value = first.best.error / second.best.error;
            let margin = first.margin_against(second);
            let ends = margin.map(|margin| (value / libm::exp(margin), value * libm::exp(margin)));
            let (low, high) = ends.unzip();
            comparisons.push(Comparison {
                first: first.best.label.clone(),
                second: second.best.label.clone(),
                gradients_per_agent: first.best.gradients_per_agent,
                ratio: Estimate { value, low, high },
            });
        }
    }
    comparisons
}

/// What a comparison shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Difference {
    /// The interval of the ratio does not contain 1.
    Clear,
    /// The interval contains 1. With `paths_to_settle` paths, a gap of the observed size would show
    /// four times in five.
    Unclear { paths_to_settle: f64 },
    /// The runs have the same error on every path, or both have fallen to rounding error.
    OnlyRounding,
    /// There is no interval to judge by, because a run has only one path.
    Unknown,
}

impl Difference {
    pub fn of(comparison: &Comparison, results: &Results) -> Self {
        let Estimate { value, low, high } = comparison.ratio;
        let scale = results.scale();
        let second = results.best.iter().find(|best| best.label == comparison.second);
        let named = |label: &str| results.runs.iter().find(|run| run.label == label);
        let is_one = |ratio: f64| (ratio - 1.0).abs() < SAME;
        if second
            .zip(named(&comparison.second))
            .is_some_and(|(best, run)| is_only_rounding(best.error, run, scale))
            || [low, Some(value), high].into_iter().flatten().all(is_one)
        {
            return Self::OnlyRounding;
        }
        let Some((low, high)) = low.zip(high) else { return Self::Unknown };
        if !(low..=high).contains(&1.0) {
            return Self::Clear;
        }
        let paths = named(&comparison.first).map_or(2, |run| run.paths.max(2));
        let standard_error = libm::log(high / value) / t_quantile(0.975, paths as usize - 1);
        // The gap must be 2.8 standard errors: 1.96 for the interval, and 0.84 more to clear it
        // four times in five.
        let shortfall = 2.8 * standard_error / libm::log(value);
        let paths_to_settle = paths as f64 * (shortfall * shortfall).max(2.0);
        Self::Unclear { paths_to_settle: paths_to_settle.max(FEWEST_TO_SETTLE) }
    }
}
