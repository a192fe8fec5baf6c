//! Whether a run's settings go up and down, so that its floor is likely to follow them.
//!
//! The plan shows this without noise, where a few paths cannot tell a slow swing from chance.

use std::collections::HashMap;

use gradtrack_engine::rule::{Program, Unroller};

use super::swings::rises_and_falls;
use crate::experiment::plan::PlannedRun;

/// About the most iterations that are examined.
const MOST_ITERATIONS: u64 = 2000;
/// No further update is examined after this many instructions.
const MOST_INSTRUCTIONS: usize = 200_000;
/// A rule that goes back and forth between its branches more often than once in this many
/// iterations leaves a frequency that the curve itself shows.
const LONG_PHASE: u64 = 20;

/// Whether the step, the batch or the rule of a run swings within the window of its fits.
pub fn schedule_swings(run: &PlannedRun, fit_window: Option<[u64; 2]>) -> bool {
    let end = run.timeline.last_iteration();
    let [first, last] = fit_window.unwrap_or([end / 2, end]);
    let last = last.min(end);
    // An odd stride does not keep in step with the even periods that are usual.
    let stride = (last.saturating_sub(first) / MOST_ITERATIONS) | 1;
    let iterations = || (first..last).step_by(stride as usize);
    let swings = |at: &dyn Fn(u64) -> f64| rises_and_falls(&Vec::from_iter(iterations().map(at)));
    (run.step.changes() && swings(&|k| run.step.at(k, 0)))
        || (run.batch.formula().is_some() && swings(&|k| run.batch.variance_share(k, 0)))
        || run.method.rule().is_some_and(|rule| rule_swings(&rule.program, iterations()))
}

/// Whether a number in the rule swings over these `iterations`, or the rule comes back to the same
/// branches after a long phase. Coins always fall alike here, since they are part of the noise.
fn rule_swings(program: &Program, iterations: impl Iterator<Item = u64>) -> bool {
    let mut unroller = Unroller::new(program);
    let flip = |chance: f64| chance > 0.0;
    if unroller.unroll(0, program.step.at(0, 0), flip).is_err() {
        return false;
    }
    // These are the values of each number, by the digest of its tape and its place there.
    let mut histories: HashMap<(u64, usize), Vec<f64>> = HashMap::new();
    let mut phases: Vec<Phase> = Vec::new();
    let mut instructions = 0;
    for k in iterations {
        if unroller.is_steady()
            || instructions > MOST_INSTRUCTIONS
            || unroller.unroll(k + 1, program.step.at(k, 0), flip).is_err()
        {
            break;
        }
        instructions += unroller.tape.length();
        let digest = unroller.tape.digest();
        let numbers = unroller.tape.steps(program).flat_map(|(_, numbers, _)| numbers);
        for (place, number) in numbers.enumerate() {
            histories.entry((digest, place)).or_default().push(number.abs());
        }
        match phases.last_mut().filter(|phase| phase.digest == digest) {
            Some(phase) => phase.length += 1,
            None => phases.push(Phase { digest, length: 1 }),
        }
    }
    let comes_back = |three: &[Phase]| {
        three[0].digest == three[2].digest && three.iter().any(|phase| phase.length >= LONG_PHASE)
    };
    phases.windows(3).any(comes_back) || histories.values().any(|history| rises_and_falls(history))
}

/// Examined iterations in a row that run the same instructions.
struct Phase {
    digest: u64,
    length: u64,
}
