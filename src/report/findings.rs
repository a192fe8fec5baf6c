//! What the results say, in plain sentences.

use super::tables::{estimate, rate};
use crate::phrase::{count, counted, shortened, significant, some_of};
use crate::results::{Estimate, Results, Run, Shape};
use crate::statistics::ranking;

fn label(run: &Run) -> String {
    shortened(&run.label, 80)
}

/// How many paths there are, if some are still missing.
pub fn incompleteness(results: &Results) -> Option<String> {
    let planned = results.experiment["algorithm"].as_array().map_or(0, Vec::len);
    let finished = results.finished_paths();
    let wanted = results.paths() * planned as u64;
    let by_run = some_of(
        results
            .runs
            .iter()
            .map(|run| format!("{}: {} of {}", label(run), run.paths, results.paths())),
        8,
    );
    (finished < wanted).then(|| {
        format!(
            "Unfinished: {finished} of {wanted} paths are done, and only those are shown \
             ({by_run})."
        )
    })
}

pub fn sampling(results: &Results) -> Option<String> {
    let sentence = "Aggregate sampling: each batch was drawn from the exact law of its sum, so \
                    its gradients count as cost but not as throughput.";
    results.is_aggregate().then(|| sentence.into())
}

/// The runs that diverged, if any did.
pub fn divergence(results: &Results) -> Option<String> {
    let labels: Vec<String> =
        results.runs.iter().filter(|run| run.diverged_paths > 0).map(label).collect();
    (!labels.is_empty())
        .then(|| format!("{} diverged: {}.", counted(labels.len(), "run"), some_of(labels, 5)))
}

/// Which method does best at the common budget, and at which setting.
pub fn winners(results: &Results) -> Option<String> {
    let ranking = ranking(&results.runs);
    let budget = count(ranking.first().filter(|_| results.runs.len() > 1)?.gradients_per_agent);
    let places = some_of(
        ranking.iter().map(|best| {
            format!("{} at {}", shortened(&best.label, 80), significant(best.error, 3))
        }),
        20,
    );
    let settings = if results.best.is_empty() {
        "the methods rank"
    } else {
        "each method's best setting, ranked"
    };
    Some(format!(
        "At the common budget of {budget} gradients per agent, {settings} by {}: {places}.",
        results.main_metric()
    ))
}

/// One line on whether the Monte Carlo curves match the exact ones.
pub fn agreement(results: &Results) -> Option<String> {
    let verdicts = || {
        results
            .runs
            .iter()
            .filter(|run| run.diverged_paths == 0)
            .filter_map(|run| Some((run, run.exact.as_ref()?.agrees)))
    };
    let with = |verdict| {
        verdicts().filter(move |&(_, agrees)| agrees == verdict).map(|(run, _)| label(run))
    };
    verdicts().next()?;
    Some(if with(Some(false)).next().is_some() {
        format!(
            "The Monte Carlo error does NOT agree with the exact moments for {}. Near \
             instability, rare paths carry the mean square: lower the step, or add paths.",
            some_of(with(Some(false)), 5)
        )
    } else if with(Some(true)).next().is_none() {
        "The exact moments are drawn, but it takes 8 paths to judge whether the Monte Carlo error \
         agrees."
            .into()
    } else {
        format!(
            "The Monte Carlo error agrees with the exact moments, within sampling error, for {}.",
            some_of(with(Some(true)), 3)
        )
    })
}

/// An oracle exponent set against the 2 of O(1/ε²).
pub fn against_two(exponent: Estimate) -> &'static str {
    let (low, high) =
        (exponent.low.unwrap_or(exponent.value), exponent.high.unwrap_or(exponent.value));
    if (low..=high).contains(&2.0) {
        "consistent with"
    } else if (exponent.value - 2.0).abs() <= 0.05 {
        "within 0.05 of"
    } else if exponent.value > 2.0 {
        "above"
    } else {
        "below"
    }
}

pub fn of_run(run: &Run, metric: &str) -> String {
    let (label, last) = (label(run), count(run.iteration.last().copied().unwrap_or(0) as f64));
    let Some(error) = run.final_error() else {
        let paths = counted(run.paths as usize, "path");
        return format!(
            "{label} diverged on {} of {paths}, so its curves end at iteration {last}. A smaller \
             step may help.",
            run.diverged_paths
        );
    };
    let ending = format!(
        "{label} ends with a mean {metric} of {} after {last} iterations.",
        significant(error, 3)
    );
    let Some(fits) = &run.fits else {
        return format!("{ending} It has too few points in the window to fit.");
    };
    let speed = fits.rate.map(|fit| {
        let direction = if fit.value < 1.0 { "converges linearly" } else { "grows steadily" };
        format!(" It {direction}, by a factor of {} an iteration.", rate(fit))
    });
    let cost = fits.oracle_exponent.map(|fit| {
        format!(
            " Gradients grow as 1/ε to the power {}, {} the paper's 2.",
            estimate(fit, 3),
            against_two(fit)
        )
    });
    let shape = match fits.shape {
        Shape::Straight => String::new(),
        Shape::Flat => format!(
            " From iteration {} on it is flat, so it has no rate or exponent.",
            count(fits.window[0] as f64)
        ),
        Shape::Bending => " Its curve still bends, so no rate or exponent is given.".into(),
    };
    format!("{ending}{}{}{shape}", speed.unwrap_or_default(), cost.unwrap_or_default())
}

/// What holds of the experiment as a whole.
pub fn overall(results: &Results) -> Vec<String> {
    [incompleteness(results), winners(results), agreement(results), sampling(results)]
        .into_iter()
        .flatten()
        .collect()
}
