//! What the results say, in plain sentences.

use gradtrack_base::phrase::{count, counted, significant, some_of};

use super::shown_labels::ShownLabels;
use super::tables::{estimate, rate};
use super::winners::whereabouts;
use super::{ranking, soonest};
use crate::experiment::study::Study;
use crate::results::{Estimate, Results, Run, Shape};
use crate::statistics::FEWEST_PATHS_TO_JUDGE;

/// Says how many paths are done, if some are still missing.
pub fn incompleteness(results: &Results) -> Option<String> {
    let shown = ShownLabels::of(results);
    let (finished, wanted) = (results.finished_paths(), results.wanted_paths());
    let by_run = some_of(
        results.runs.iter().map(|run| {
            format!("{}: {} of {}", shown.in_sentence(&run.label), run.paths, results.paths())
        }),
        8,
    );
    (!results.is_whole()).then(|| {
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

fn precision(results: &Results) -> Option<String> {
    let sentence = "Single precision: any samples were drawn in 32-bit floats, from a random \
                    stream of their own. The state, exact gradients and metrics have 64 bits.";
    results.is_single_precision().then(|| sentence.into())
}

/// Says which cells of a study are in single precision, if any are.
pub fn precision_of_cells(study: &Study) -> Option<String> {
    let cells = study.cells.iter().filter(|cell| cell.results.is_single_precision());
    let cells: Vec<usize> = cells.map(|cell| cell.position).collect();
    (!cells.is_empty())
        .then(|| format!("Single precision was used {}.", whereabouts(&study.index.sweep, &cells)))
}

/// Names the runs that diverged, if any did.
pub fn divergence(results: &Results) -> Option<String> {
    let shown = ShownLabels::of(results);
    let labels: Vec<String> = results
        .runs
        .iter()
        .filter(|run| run.diverged_paths > 0)
        .map(|run| shown.in_sentence(&run.label))
        .collect();
    (!labels.is_empty())
        .then(|| format!("{} diverged: {}.", counted(labels.len(), "run"), some_of(labels, 5)))
}

/// Says whether the Monte Carlo curves match the exact ones, in a sentence for each verdict.
pub fn agreement(results: &Results) -> Vec<String> {
    let shown = ShownLabels::of(results);
    let sentence = |(verdict, is_deterministic): (Option<bool>, bool)| {
        let has_verdict = |run: &&Run| {
            let exact = run.exact.as_ref().filter(|_| run.diverged_paths == 0 && !run.unstable);
            exact.is_some_and(|exact| exact.agrees == verdict)
                && run.deterministic == is_deterministic
        };
        let runs = some_of(
            results.runs.iter().filter(has_verdict).map(|run| shown.in_sentence(&run.label)),
            3,
        );
        (!runs.is_empty()).then(|| match verdict {
            Some(true) if is_deterministic => {
                format!("The simulated error agrees with the exact moments for {runs}.")
            }
            Some(false) if is_deterministic => {
                format!("The simulated error does NOT agree with the exact moments for {runs}.")
            }
            Some(true) => format!(
                "The Monte Carlo error agrees with the exact moments, within sampling error, for \
                 {runs}."
            ),
            Some(false) => format!(
                "The Monte Carlo error does NOT agree with the exact moments for {runs}. Chance \
                 alone seldom does that: see whether more paths or another seed say the same."
            ),
            None if results.paths() < FEWEST_PATHS_TO_JUDGE as u64 => format!(
                "There are too few paths to tell whether the Monte Carlo error agrees with the \
                 exact moments for {runs}: it takes at least {FEWEST_PATHS_TO_JUDGE}."
            ),
            None => format!(
                "There are too few paths to tell whether the Monte Carlo error agrees with the \
                 exact moments for {runs}. It takes many where rare paths carry the mean square, \
                 as near the stable step; and there the intervals may be too narrow."
            ),
        })
    };
    let verdicts = [Some(false), Some(true)].map(|verdict| [(verdict, false), (verdict, true)]);
    verdicts.into_iter().flatten().chain([(None, false)]).filter_map(sentence).collect()
}

/// Says how an oracle exponent compares with the 2 of O(1/ε²).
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

pub fn of_run(run: &Run, shown: &ShownLabels, metric: &str) -> String {
    let (label, last) =
        (shown.in_sentence(&run.label), count(run.iteration.last().copied().unwrap_or(0) as f64));
    let Some(error) = run.final_error() else {
        let paths =
            format!(" on {} of {}", run.diverged_paths, counted(run.paths as usize, "path"));
        return format!(
            "{label} diverged{}, so its curves end at iteration {last}. A smaller step may help.",
            if run.deterministic { "" } else { &paths }
        );
    };
    let (mean, noise, or_too_few) = match run.deterministic {
        true => ("final", "", ""),
        false => (
            "mean",
            " to within noise",
            ", or the paths are too few to tell a geometric law from a power law",
        ),
    };
    let ending = format!(
        "{label} ends with a {mean} {metric} of {} after {last} iterations.",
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
            " From iteration {} on it is flat{noise}, so it has no rate or exponent.",
            count(fits.window[0] as f64)
        ),
        Shape::Bending => {
            format!(
                " Its curve still bends or swings{or_too_few}, so no rate or exponent is given."
            )
        }
    };
    format!("{ending}{}{}{shape}", speed.unwrap_or_default(), cost.unwrap_or_default())
}

/// Returns the findings about the experiment as a whole.
pub fn overall(results: &Results) -> Vec<String> {
    let mut sentences = Vec::from_iter(incompleteness(results));
    sentences.extend(ranking::sentences(results));
    sentences.extend(soonest::sentence(results));
    sentences.extend(agreement(results));
    sentences.extend(sampling(results));
    sentences.extend(precision(results));
    sentences
}
