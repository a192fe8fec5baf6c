//! What is counted: each check sets one seed's results against the truth.

use gradtrack::Results;
use gradtrack::results::{Estimate, Fits, Run, Shape};

pub struct Check {
    pub name: &'static str,
    /// Whether the check asks if a 95% interval covers the truth.
    pub is_interval: bool,
    /// Makes the check. It returns `None` if the results lack the value that it tests.
    pub test: fn(found: &Results, truth: &Results) -> Option<bool>,
}

fn holds(low: Option<f64>, high: Option<f64>, truth: f64) -> Option<bool> {
    Some((low?..=high.unwrap_or(f64::INFINITY)).contains(&truth))
}

fn fits(results: &Results) -> Option<&Fits> {
    results.runs[0].fits.as_ref()
}

fn fit_holds(found: &Results, truth: &Results, fit: fn(&Fits) -> Option<Estimate>) -> Option<bool> {
    let found = fit(fits(found)?)?;
    let truth = fits(truth).and_then(fit).expect("the case follows this law");
    holds(found.low, found.high, truth.value)
}

/// Whether there is a rate, an exponent, and a floor.
fn laws(results: &Results) -> Option<[bool; 3]> {
    let fits = fits(results)?;
    Some([fits.rate.is_some(), fits.oracle_exponent.is_some(), fits.shape == Shape::Flat])
}

/// The first pair's ratio, and its true value in the same order.
fn ratios(found: &Results, truth: &Results) -> Option<(Estimate, f64)> {
    let pair = found.comparisons.first()?;
    let error = |label: &String| named(truth, label).final_error();
    Some((pair.ratio, error(&pair.first)? / error(&pair.second)?))
}

fn named<'a>(results: &'a Results, label: &str) -> &'a Run {
    results.runs.iter().find(|run| run.label == label).expect("the truth has every run")
}

fn agrees(results: &Results) -> Option<Option<bool>> {
    results.runs[0].exact.as_ref().map(|exact| exact.agrees)
}

pub const CURVE: Check = Check {
    name: "the last mean error is covered",
    is_interval: true,
    test: |found, truth| {
        let curve = found.runs[0].metrics.error.as_ref()?;
        let [low, high] = [&curve.low, &curve.high].map(|end| end.as_ref()?.last().copied());
        holds(low, high, truth.runs[0].final_error()?)
    },
};

pub const BEST: Check = Check {
    name: "the winner's error is covered",
    is_interval: true,
    test: |found, truth| {
        let best = found.best.first()?;
        holds(best.low, best.high, named(truth, &best.label).final_error()?)
    },
};

pub const RATIO: Check = Check {
    name: "the ratio is covered",
    is_interval: true,
    test: |found, truth| {
        let (ratio, truth) = ratios(found, truth)?;
        holds(ratio.low, ratio.high, truth)
    },
};

pub const FLIPPED: Check = Check {
    name: "the order is wrong",
    is_interval: false,
    test: |found, truth| ratios(found, truth).map(|(_, true_ratio)| true_ratio > 1.0),
};

pub const WRONG_WINNER: Check = Check {
    name: "the order is wrong, and called clear",
    is_interval: false,
    test: |found, truth| {
        let (ratio, truth) = ratios(found, truth)?;
        Some(truth > 1.0 && ratio.high? < 1.0)
    },
};

pub const UNCLEAR: Check = Check {
    name: "there is no clear difference",
    is_interval: false,
    test: |found, _| Some(found.comparisons.first()?.ratio.high? >= 1.0),
};

pub const COST: Check = Check {
    name: "the cost of ε is covered",
    is_interval: true,
    test: |found, truth| {
        let found = found.runs[0].cost.first()?;
        let truth = truth.runs[0].cost.first().expect("the case reaches its ε");
        holds(found.low, found.high, truth.gradients_per_agent)
    },
};

pub const RATE: Check = Check {
    name: "the rate is covered",
    is_interval: true,
    test: |found, truth| fit_holds(found, truth, |fits| fits.rate),
};

pub const EXPONENT: Check = Check {
    name: "the exponent is covered",
    is_interval: true,
    test: |found, truth| fit_holds(found, truth, |fits| fits.oracle_exponent),
};

/// A check for whether the results name a law that the curve is known not to follow. The parameters
/// say which laws it does follow.
pub const fn wrong_law<const RATE: bool, const EXPONENT: bool, const FLOOR: bool>() -> Check {
    Check {
        name: "a wrong law is named",
        is_interval: false,
        test: |found, _| {
            let [rate, exponent, floor] = laws(found)?;
            Some((rate && !RATE) || (exponent && !EXPONENT) || (floor && !FLOOR))
        },
    }
}

pub const NO_LAW: Check = Check {
    name: "no law is named",
    is_interval: false,
    test: |found, _| Some(!laws(found)?.contains(&true)),
};

pub const FALSE_ALARM: Check = Check {
    name: "`agrees` is false",
    is_interval: false,
    test: |found, _| Some(agrees(found)? == Some(false)),
};

pub const UNTOLD: Check = Check {
    name: "there are too few paths to tell",
    is_interval: false,
    test: |found, _| Some(agrees(found)?.is_none()),
};
