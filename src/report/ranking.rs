//! The ranking of the methods and their comparisons, in words and as a table.

use gradtrack_base::phrase::{count, round_to, short_label, shortened, significant, some_of};

use super::tables::{Table, interval};
use crate::experiment::plan::MAX_PATHS;
use crate::results::{Best, Comparison, Estimate, Results};
use crate::statistics::{Difference, better_within_budget};

/// The most pairs that get a sentence. The others are left to the report's table.
const MOST_PAIRS: usize = 20;

pub fn error(best: &Best) -> String {
    interval(best.error, best.low, best.high, |error| significant(error, 3))
}

/// Formats a ratio with enough digits to show on which side of 1 each end of its interval lies.
pub fn ratio(ratio: Estimate) -> String {
    let digits = |ratio: f64| (1.0 - libm::log10((ratio - 1.0).abs()).floor()).clamp(3.0, 7.0);
    interval(ratio.value, ratio.low, ratio.high, |ratio| significant(ratio, digits(ratio) as usize))
}

pub fn sentences(results: &Results) -> Vec<String> {
    let metric = results.main_metric();
    let (ranked, unranked): (Vec<&Best>, Vec<&Best>) =
        results.best.iter().partition(|best| best.reason.is_none());
    let mut sentences = Vec::from_iter(places(results, &ranked));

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
        let (first, second) = (short_label(&pair.first), short_label(&pair.second));
        let verdict = verdict(pair, results);
        format!("{first} has {} times the {metric} of {second}: {verdict}.", ratio(pair.ratio))
    }));
    if pairs.len() > MOST_PAIRS {
        sentences.push("The report has a table of all pairs.".into());
    }

    sentences.extend(ranked.iter().filter_map(|best| {
        let other = better_within_budget(results, best)?;
        Some(format!(
            "{} ends lowest of its method, but at this budget {} is ahead, at {}; stop by \
             `gradients_per_agent` to choose settings at equal cost.",
            short_label(&best.label),
            short_label(&other.label),
            error(&other)
        ))
    }));
    sentences.extend(unranked.into_iter().map(|best| {
        format!(
            "{} ends at {} after {} gradients per agent, and is not ranked: {}.",
            short_label(&best.label),
            error(best),
            count(best.gradients_per_agent),
            shortened(best.reason.as_deref().unwrap_or_default(), 200)
        )
    }));
    sentences.extend(diverged_methods(results));
    sentences
}

/// Says that the methods are compared at each run's own stop, if there is a budget of messages or
/// bits. Otherwise they are compared at equal gradients, and this is `None`.
pub fn own_stops(results: &Results) -> Option<String> {
    let (budget, unit) = results.traffic_budget()?;
    Some(format!("each run's stop, within {} {unit} per agent", count(budget)))
}

fn places(results: &Results, ranked: &[&Best]) -> Option<String> {
    let gradients = format!("{} gradients per agent", count(ranked.first()?.gradients_per_agent));
    let own_stops = own_stops(results);
    let place = |best: &&Best| format!("{} at {}", short_label(&best.label), error(best));
    let has_rival_setting = |best: &Best| {
        results.runs.iter().any(|run| run.kind == best.kind && run.label != best.label)
    };
    if let [only] = ranked {
        return Some(format!(
            "At {}, the one ranked method has its best {} with {}.",
            own_stops.unwrap_or(gradients),
            results.main_metric(),
            place(only)
        ));
    }
    let what = if results.best.iter().any(has_rival_setting) {
        "each method's best setting, ranked"
    } else {
        "the methods rank"
    };
    Some(format!(
        "At {}, {what} by {}: {}.",
        own_stops.unwrap_or(format!("the common budget of {gradients}")),
        results.main_metric(),
        some_of(ranked.iter().map(place), 20)
    ))
}

fn diverged_methods(results: &Results) -> Option<String> {
    let mut kinds: Vec<&str> = Vec::new();
    for run in results.runs.iter().filter(|_| results.runs.len() > 1) {
        let is_listed = results.best.iter().any(|best| best.kind == run.kind);
        if !is_listed && !kinds.contains(&run.kind.as_str()) {
            kinds.push(&run.kind);
        }
    }
    let kinds = some_of(kinds.into_iter().map(short_label), 20);
    (!kinds.is_empty()).then(|| format!("Not ranked, since every setting diverged: {kinds}."))
}

fn verdict(comparison: &Comparison, results: &Results) -> String {
    match Difference::of(comparison, results) {
        Difference::Clear => "a clear difference".into(),
        Difference::Unclear { paths_to_settle } if paths_to_settle > MAX_PATHS as f64 => format!(
            "no clear difference, and a gap this small would take more than {} paths to settle",
            count(MAX_PATHS as f64)
        ),
        Difference::Unclear { paths_to_settle } => format!(
            "no clear difference; about {} paths would settle a gap of this size",
            count(round_to(paths_to_settle, 2).ceil())
        ),
        Difference::OnlyRounding => "no clear difference, since only rounding parts them".into(),
        Difference::Unknown if results.paths() > 1 => {
            "too few paths are stored to tell whether that is clear".into()
        }
        Difference::Unknown => "one path cannot tell whether that is clear".into(),
    }
}

/// Makes a table with one row for each pair of ranked methods.
pub fn table(results: &Results) -> Table {
    let row = |pair: &Comparison| {
        vec![pair.first.clone(), pair.second.clone(), ratio(pair.ratio), verdict(pair, results)]
    };
    Table::new(&["run", "against", "ratio", "verdict"], results.comparisons.iter().map(row))
}
