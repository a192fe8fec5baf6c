//! Tells the user where scoring takes most of a simulation, and how to record less.

use super::time::{computed_paths, iterating_nanoseconds, nanoseconds_per_score};
use crate::experiment::plan::{Plan, PlannedRun, next_recorded};

/// Scoring that takes less time than this is not worth a note, whatever its share is.
const NOTICEABLE_NANOSECONDS: f64 = 3e7;

/// The notes on how often iterations are recorded. They rest on estimates, and not on the clock,
/// so that they are the same in every run.
pub fn scoring_notes(plan: &Plan) -> impl Iterator<Item = String> {
    let thinned = "the data are large, so iterations are recorded less often where scoring would \
                   dominate; `record_every = 1` records all";
    let is_thinned = plan.runs.iter().any(|run| run.timeline.is_thinned);
    // Where scoring still dominates, the advice to record less must not stand beside its opposite.
    match dear_scoring(plan) {
        Some(note) if is_thinned => {
            Some(format!("the data are large, so iterations are recorded less often, but {note}"))
        }
        note => note.or(is_thinned.then(|| thinned.into())),
    }
    .into_iter()
}

fn dear_scoring(plan: &Plan) -> Option<String> {
    let iterating = iterating_nanoseconds(plan);
    let scoring_with = |recorded: &dyn Fn(&PlannedRun) -> usize| {
        let scores = |run| computed_paths(plan, run) as f64 * recorded(run) as f64;
        plan.runs.iter().map(|run| scores(run) * nanoseconds_per_score(plan, run)).sum::<f64>()
    };
    let scoring = scoring_with(&|run| run.timeline.iteration.len());
    if scoring <= iterating.max(NOTICEABLE_NANOSECONDS) {
        return None;
    }
    let longest = plan.runs.iter().map(|run| run.timeline.last_iteration()).max()?;
    let round_numbers = (0..12).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
    if plan.runs.iter().all(|run| run.timeline.iteration.len() <= 2) {
        return None;
    }
    let scoring_at = |every| scoring_with(&|run| recorded(run.timeline.last_iteration(), every));
    // The estimates are rough, so the advice aims well below a half, if that leaves any curve.
    let mut choices = round_numbers.take_while(|&every| every <= longest);
    let enough = choices.clone().find(|&every| 2.0 * scoring_at(every) <= iterating);
    let way_out = match enough.or_else(|| choices.find(|&every| scoring_at(every) <= iterating)) {
        Some(every) => format!(
            "`record_every = {every}` at the top ends that, and leaves {} points",
            recorded(longest, every)
        ),
        None => format!(
            "the runs are so short that it always will, but `record_every = {}` at the top scores \
             only their ends",
            longest.max(1)
        ),
    };
    Some(format!(
        "scoring the recorded iterations takes over half of the simulation; {way_out} (a folder \
         that has results then needs --overwrite)"
    ))
}

/// How many iterations up to the `last` are recorded, if `record_every` is `every`.
fn recorded(last: u64, every: u64) -> usize {
    let next = |&after: &u64| (after < last).then(|| next_recorded(after, every));
    std::iter::successors(Some(0), next).count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::plan::{Experiment, resolve};

    fn note(top: &str, problem: &str, batch: &str) -> Option<String> {
        let text = format!(
            "{top}\npaths = 8\nproblem = {{ {problem} }}\nstop.iterations = 3000\n\
             algorithm = [{{ kind = 'd-sgd', step = 0.01, batch = {batch} }}]"
        );
        dear_scoring(&resolve(&Experiment::from_text(text)).unwrap())
    }

    #[test]
    fn the_advice_ends_the_note_and_dear_gradients_get_none() {
        let cases = [
            ("agents = 4", "kind = 'logistic', rows = 4000, dimension = 20, l2 = 1"),
            ("agents = 900, gossip = true, awake = 'link'", "kind = 'quadratic', dimension = 20"),
        ];
        for (keys, problem) in cases {
            let network = format!("network = {{ kind = 'ring', {keys} }}");
            let advice = note(&network, problem, "1").expect(problem);
            let line = advice.split('`').nth(1).unwrap();
            assert_eq!(note(&format!("{line}\n{network}"), problem, "1"), None, "{advice}");
            assert_eq!(note(&network, problem, "2000"), None, "{problem}");
        }
    }
}
