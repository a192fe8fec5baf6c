//! The ranking of the methods and their comparisons, in words and as a table.

use gradtrack_base::phrase::{count, round_to, short_label, shortened, significant, some_of};

use super::shown_labels::ShownLabels;
use super::tables::{Table, digits_to_differ, interval};
use crate::experiment::plan::MAX_PATHS;
use crate::results::{Best, Comparison, Estimate, Results, Run};
use crate::statistics::{Difference, better_within_budget, runs_by_method};

/// The most pairs that get a sentence. The others are left to the report's table.
const MOST_PAIRS: usize = 20;
/// Why a method has no entry in the ranking.
pub const ALL_DIVERGED: &str = "every setting diverged";

/// The digits with which the errors of the ranking are shown. A value may hold any constant, so it
/// gets as many as it takes to tell the methods apart.
pub fn digits(results: &Results) -> usize {
    if !results.ranks_by_difference() {
        return 3;
    }
    digits_to_differ(3, &Vec::from_iter(results.best.iter().map(|best| best.error)))
}

pub fn error(best: &Best, digits: usize) -> String {
    interval(best.error, best.low, best.high, |error| significant(error, digits))
}

/// Formats a ratio with enough digits to show on which side of 1 each end of its interval lies.
fn ratio(ratio: Estimate) -> String {
    let digits = |ratio: f64| (1.0 - libm::log10((ratio - 1.0).abs()).floor()).clamp(3.0, 7.0);
    interval(ratio.value, ratio.low, ratio.high, |ratio| significant(ratio, digits(ratio) as usize))
}

/// Formats the gap between two runs: their difference if they are ranked by that, and otherwise
/// their ratio.
pub fn gap(pair: &Comparison) -> String {
    match pair.difference {
        Some(gap) => interval(gap.value, gap.low, gap.high, |gap| significant(gap, 3)),
        None => ratio(pair.ratio),
    }
}

/// The name of what [`gap`] gives.
pub fn gap_name(results: &Results) -> &'static str {
    if results.ranks_by_difference() { "difference" } else { "ratio" }
}

pub fn sentences(results: &Results) -> Vec<String> {
    let shown = ShownLabels::of(results);
    let (metric, methods) = (results.ranking_metric(), runs_by_method(results));
    let (ranked, unranked): (Vec<&Best>, Vec<&Best>) =
        results.best.iter().partition(|best| best.reason.is_none());
    let has_choices = methods.iter().any(|method| method.runs.len() > 1);
    let mut sentences = Vec::from_iter(places(results, &ranked, has_choices));

    // Methods that are not neighbours in the ranking are mentioned only if their gap is unclear,
    // since a clear one is no news.
    let are_neighbours = |pair: &Comparison| {
        ranked.windows(2).any(|next| next[0].label == pair.first && next[1].label == pair.second)
    };
    let (mut pairs, others): (Vec<_>, Vec<_>) =
        results.comparisons.iter().partition(|pair| are_neighbours(pair));
    let is_unclear =
        |pair: &&_| matches!(Difference::of(pair, results), Difference::Unclear { .. });
    pairs.extend(others.into_iter().filter(is_unclear));
    sentences.extend(pairs.iter().take(MOST_PAIRS).map(|pair| {
        let (first, second) = (shown.in_sentence(&pair.first), shown.in_sentence(&pair.second));
        let (gap, verdict) = (gap(pair), verdict(pair, results));
        match pair.difference {
            Some(_) => {
                format!("The {metric} of {first} minus that of {second} is {gap}: {verdict}.")
            }
            None => format!("{first} has {gap} times the {metric} of {second}: {verdict}."),
        }
    }));
    if pairs.len() > MOST_PAIRS {
        sentences.push("The report has a table of all pairs.".into());
    }

    let digits = digits(results);
    let digits_for = |errors: &[f64]| match results.ranks_by_difference() {
        true => digits_to_differ(digits, errors),
        false => digits,
    };
    sentences.extend(ranked.iter().filter_map(|best| {
        let is_chosen = |run: &&Run| run.label == best.label;
        let method = methods.iter().find(|method| method.runs.iter().any(is_chosen))?;
        let other = better_within_budget(results, method, best)?;
        Some(format!(
            "{} is its method's best where it stops, but at this budget {} is ahead, at {}; \
             stop by `gradients_per_agent` to choose settings at equal cost.",
            shown.in_sentence(&best.label),
            shown.in_sentence(&other.label),
            error(&other, digits_for(&[best.error, other.error]))
        ))
    }));
    sentences.extend(unranked.into_iter().map(|best| {
        format!(
            "{} ends at {} after {} gradients per agent, and is not ranked: {}.",
            shown.in_sentence(&best.label),
            error(best, digits),
            count(best.gradients_per_agent),
            shortened(best.reason.as_deref().unwrap_or_default(), 200)
        )
    }));
    let diverged = methods.iter().filter(|method| {
        results.runs.len() > 1 && method.runs.iter().all(|run| run.diverged_paths > 0)
    });
    let names = some_of(diverged.map(|method| short_label(&method.name)), 20);
    sentences
        .extend((!names.is_empty()).then(|| format!("Not ranked, since {ALL_DIVERGED}: {names}.")));
    sentences
}

/// Says that the methods are compared at each run's own stop, if there is a budget of messages or
/// bits, or no run draws gradients. Otherwise they are compared at equal gradients, and this is
/// `None`.
pub fn own_stops(results: &Results) -> Option<String> {
    if results.traffic_budget().is_none() && !results.runs.iter().any(Run::keeps_drawing) {
        return Some("each run's stop".into());
    }
    let (budget, unit) = results.traffic_budget()?;
    Some(format!("each run's stop, within {} {unit} per agent", count(budget)))
}

fn places(results: &Results, ranked: &[&Best], has_choices: bool) -> Option<String> {
    let shown = ShownLabels::of(results);
    let gradients = format!("{} gradients per agent", count(ranked.first()?.gradients_per_agent));
    let own_stops = own_stops(results);
    let digits = digits(results);
    let place =
        |best: &&Best| format!("{} at {}", shown.in_sentence(&best.label), error(best, digits));
    if let [only] = ranked {
        return Some(format!(
            "At {}, the one ranked method has its best {} with {}.",
            own_stops.unwrap_or(gradients),
            results.ranking_metric(),
            place(only)
        ));
    }
    let what = if has_choices { "each method's best setting, ranked" } else { "the methods rank" };
    Some(format!(
        "At {}, {what} by {}: {}.",
        own_stops.unwrap_or(format!("the common budget of {gradients}")),
        results.ranking_metric(),
        some_of(ranked.iter().map(place), 20)
    ))
}

fn verdict(comparison: &Comparison, results: &Results) -> String {
    match Difference::of(comparison, results) {
        Difference::Clear => "a clear difference".into(),
        Difference::Exact => format!(
            "a clear difference, and the {} is exact, since neither run has anything random",
            gap_name(results)
        ),
        Difference::Unclear { paths_to_settle } if paths_to_settle > MAX_PATHS as f64 => format!(
            "no clear difference, and a gap this small would take more than {} paths to settle",
            count(MAX_PATHS as f64)
        ),
        Difference::Unclear { paths_to_settle } => format!(
            "no clear difference; about {} paths would settle a gap of this size",
            count(round_to(paths_to_settle, 2).ceil())
        ),
        Difference::OnlyRounding => "no clear difference, since only rounding parts them".into(),
        Difference::MayBeRounding => {
            "no clear difference, since a gap this small may be rounding, or a slight bias".into()
        }
        Difference::Unknown if results.paths() > 1 => {
            "too few paths are stored to tell whether that is clear".into()
        }
        Difference::Unknown => "one path cannot tell whether that is clear".into(),
    }
}

/// Makes a table with one row for each pair of ranked methods.
pub fn table(results: &Results) -> Table {
    let shown = ShownLabels::of(results);
    let row = |pair: &Comparison| {
        vec![
            shown.in_table(&pair.first),
            shown.in_table(&pair.second),
            gap(pair),
            verdict(pair, results),
        ]
    };
    Table::new(
        &["run", "against", gap_name(results), "verdict"],
        results.comparisons.iter().map(row),
    )
}
