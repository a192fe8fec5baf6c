//! Whether a rule's updates repeat on a network, and how often. The sizes of batches do not count.

use gradtrack_model::network::Network;

use crate::rule::{Action, Program, Timing, Unroller};

/// In search of a period, updates are followed for this many times the length of the run.
const AHEAD: u64 = 4;
/// The search follows at least this many updates, however short the run is.
const FEWEST_UPDATES: u64 = 2048;
/// The search goes past this many updates only as far as the run itself does.
const AMPLE_UPDATES: u64 = 40_000;
/// The search gives up after this many updates, or `MAX_INSTRUCTIONS` instructions, since following
/// more would hold up planning.
const MAX_UPDATES: u64 = 400_000;
const MAX_INSTRUCTIONS: usize = 5_000_000;
/// The longest period that a rule and a changing network may have together, unless it is the rule's
/// own.
const MAX_JOINT_PERIOD: u64 = 10_000;

/// The point from which a rule's updates repeat, and their period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cycle {
    /// The update that leads to this iteration, and each later one, comes again after `period`.
    pub from: u64,
    pub period: u64,
}

impl Cycle {
    /// Finds the cycle of a rule on this network. Returns `None` unless one is found that begins
    /// within a run of `last` iterations.
    pub fn of(program: &Program, network: &Network, last: u64) -> Option<Self> {
        let Self { from, period: rule_period } = Self::of_rule(program, last)?;
        let turns = if program.is_centralized { 1 } else { network.period() };
        let mut multiples = (1..=turns).map(|times| times * rule_period);
        let period = multiples.find(|period| period.is_multiple_of(turns))?;
        (period == rule_period || period <= MAX_JOINT_PERIOD).then_some(Self { from, period })
    }

    fn of_rule(program: &Program, last: u64) -> Option<Self> {
        let enough = (AHEAD * last).clamp(FEWEST_UPDATES, AMPLE_UPDATES).max(last);
        let followed = proof_length(program).map_or(enough, |length| length.min(enough));
        let mut unroller = Unroller::new(program);
        let mut updates = Vec::new();
        let mut instructions = 0;
        for iteration in 0..=followed {
            let step = program.step.at(iteration.saturating_sub(1), 0);
            unroller.unroll(iteration, step, |chance| chance > 0.0).ok()?;
            instructions += unroller.tape.length();
            if unroller.is_steady() && iteration <= last.max(2) {
                return Some(Self { from: iteration, period: 1 });
            }
            if iteration > MAX_UPDATES || instructions > MAX_INSTRUCTIONS {
                return None;
            }
            updates.extend((iteration > 0).then(|| unroller.tape.digest(program)));
        }
        let period = least_period(&updates[updates.len() / 2..]);
        let unlike = (0..updates.len() - period).rfind(|&k| updates[k] != updates[k + period]);
        let from = unlike.map_or(1, |k| k as u64 + 2);
        let is_sure = period <= updates.len() / 4 && from <= last.max(2);
        is_sure.then_some(Self { from, period: period as u64 })
    }
}

/// The number of updates after which nothing new can happen, if the rule's text alone shows that.
fn proof_length(program: &Program) -> Option<u64> {
    let update = &program.blocks.update;
    let keeps_count =
        Action::flatten(update).iter().any(|action| matches!(action, Action::Set(..)));
    let timing = Timing::of(update, |&place| program.instructions[place].factors());
    let Timing { settled_from, period } = timing.filter(|_| !keeps_count)?;
    Some((2.0 * settled_from + 4.0 * period + 4.0) as u64)
}

/// Finds the least period of `items` from their longest border, as in Knuth, Morris and Pratt's
/// search. A border is a prefix that is also a suffix.
fn least_period(items: &[u64]) -> usize {
    let mut borders = vec![0; items.len()];
    for end in 1..items.len() {
        let mut border = borders[end - 1];
        while border > 0 && items[end] != items[border] {
            border = borders[border - 1];
        }
        borders[end] = border + usize::from(items[end] == items[border]);
    }
    items.len() - borders[items.len() - 1]
}
