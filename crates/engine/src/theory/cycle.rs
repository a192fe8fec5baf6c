//! Whether a rule's updates repeat on a network, and how often. The sizes of batches do not count.

use gradtrack_base::formula::Formula;
use gradtrack_base::phrase::count;
use gradtrack_model::network::Network;

use crate::rule::{Action, MOST_TERMS, Program, Tape, Timing, Unroller};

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

/// Why no cycle was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoCycle {
    /// The step is not the same in every iteration.
    ChangingStep,
    /// The updates have no period of up to this many iterations.
    NoPeriodUpTo(u64),
    /// The updates repeat only from this `k` on, which the run does not reach.
    BeginsAt(u64),
    /// The search gave up after this many updates.
    GaveUpAfter(u64),
    JointPeriodTooLong,
    /// A column, such as that of push-sum weights, still changes after this many iterations.
    Unsettled(u64),
    /// A number in the rule becomes unusable past the end of the run.
    RuleFails,
}

impl std::fmt::Display for NoCycle {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let number = |iterations: u64| count(iterations as f64);
        out.write_str(&match *self {
            Self::ChangingStep => "the step changes".into(),
            Self::NoPeriodUpTo(most) => format!(
                "the updates have no period of up to {} iterations, the longest that is sought in \
                 a run of this length",
                number(most)
            ),
            Self::BeginsAt(k) => {
                format!("the updates repeat only from k = {}, after the run has ended", number(k))
            }
            Self::GaveUpAfter(updates) => {
                format!(
                    "the search for a period reached its limit after {} updates",
                    number(updates)
                )
            }
            Self::JointPeriodTooLong => format!(
                "the updates and the network repeat together only after more than {} iterations, \
                 which is the limit",
                number(MAX_JOINT_PERIOD)
            ),
            Self::Unsettled(iterations) => format!(
                "a factor that differs between agents has not settled after {} iterations",
                number(iterations)
            ),
            Self::RuleFails => "the rule fails when it is followed past the end of the run".into(),
        })
    }
}

impl Cycle {
    /// Finds a cycle of a rule on this network that begins within a run of `last` iterations.
    pub fn of(program: &Program, network: &Network, last: u64) -> Result<Self, NoCycle> {
        let Self { from, period: rule_period } = Self::of_rule(program, last)?;
        let turns = if program.is_centralized { 1 } else { network.period() };
        let mut multiples = (1..=turns).map(|times| times * rule_period);
        multiples
            .find(|period| period.is_multiple_of(turns))
            .filter(|&period| period == rule_period || period <= MAX_JOINT_PERIOD)
            .map(|period| Self { from, period })
            .ok_or(NoCycle::JointPeriodTooLong)
    }

    fn of_rule(program: &Program, last: u64) -> Result<Self, NoCycle> {
        let mut unroller = Unroller::new(program);
        let mut updates = Vec::new();
        let mut instructions = 0;
        for iteration in 0..=updates_to_follow(program, last) {
            let step = program.step.at(iteration.saturating_sub(1), 0);
            let flip = |chance| chance > 0.0;
            unroller.unroll(iteration, step, flip).map_err(|_| NoCycle::RuleFails)?;
            instructions += unroller.tape.length();
            if unroller.is_steady() && iteration <= last.max(2) {
                return Ok(Self { from: iteration, period: 1 });
            }
            if iteration > MAX_UPDATES || instructions > MAX_INSTRUCTIONS {
                return Err(NoCycle::GaveUpAfter(iteration));
            }
            updates.extend((iteration > 0).then(|| Update::of(&unroller.tape, program)));
        }
        let (count, later) = (updates.len(), &updates[updates.len() / 2..]);
        let slack = slack_of(later, count, program);
        let are_alike = |a: &Update, b: &Update| a.is_like(b, &slack);
        let period = least_period(later, are_alike);
        // Each update is held against its place in the last period, so that a slow change cannot
        // pass for rounding.
        let counterpart = |k: usize| &updates[k + (count - 1 - k) / period * period];
        let unlike = (0..count - period).rfind(|&k| !are_alike(&updates[k], counterpart(k)));
        let from = unlike.map_or(0, |k| k + 1);
        if period > count / 4 || from > count / 2 {
            return Err(NoCycle::NoPeriodUpTo(count as u64 / 4));
        }
        if from as u64 >= last.max(2) {
            return Err(NoCycle::BeginsAt(from as u64));
        }
        Ok(Self { from: from as u64 + 1, period: period as u64 })
    }
}

/// What one update does, leaving out the sizes of its batches.
struct Update {
    /// A hash of which instructions it runs.
    instructions: u64,
    /// Each factor that is not a constant, after its place among all the factors of the program.
    factors: Vec<(usize, f64)>,
}

impl Update {
    fn of(tape: &Tape, program: &Program) -> Self {
        let mut factors = Vec::new();
        for (place, (instruction, numbers, _)) in tape.steps(program).enumerate() {
            let first = tape.instruction_at(place) * MOST_TERMS;
            let all = (first..).zip(numbers.iter().copied()).zip(instruction.factors());
            let varying = all.filter(|(_, formula)| !matches!(formula, Formula::Constant(_)));
            factors.extend(varying.map(|(factor, _)| factor));
        }
        Self { instructions: tape.digest(), factors }
    }

    fn is_like(&self, other: &Self, slack: &[f64]) -> bool {
        let is_near = |(&(place, a), &(_, b)): (&(usize, f64), &(usize, f64))| {
            a == b || (a - b).abs() <= slack[place]
        };
        self.instructions == other.instructions
            && self.factors.iter().zip(&other.factors).all(is_near)
    }
}

/// By how much rounding may change each factor of the program between periods, judged by the
/// largest size that it has in these `updates`. In `cos(pi*k/2)`, the rounding of `pi` is
/// multiplied by `k`, which goes up to `count`.
fn slack_of(updates: &[Update], count: usize, program: &Program) -> Vec<f64> {
    let mut slack = vec![0.0f64; program.instructions.len() * MOST_TERMS];
    for &(place, value) in updates.iter().flat_map(|update| &update.factors) {
        if value.is_finite() {
            slack[place] = slack[place].max(16.0 * f64::EPSILON * count as f64 * value.abs());
        }
    }
    slack
}

/// How many updates the search follows. The rule's text may show that nothing new can happen after
/// fewer than usual, or that a period needs more to be seen in full.
fn updates_to_follow(program: &Program, last: u64) -> u64 {
    let usual = (AHEAD * last).clamp(FEWEST_UPDATES, AMPLE_UPDATES).max(last);
    let update = &program.blocks.update;
    let keeps_count =
        Action::flatten(update).iter().any(|action| matches!(action, Action::Set(..)));
    let timing = Timing::of(update, |&place| program.instructions[place].factors());
    let Some(Timing { settled_from, period }) = timing else { return usual };
    let four_periods = (4.0 * period + 4.0) as u64;
    let most =
        if period <= usual as f64 { usual.max(four_periods.min(MAX_UPDATES)) } else { usual };
    if keeps_count { most } else { most.min((2.0 * settled_from + four_periods as f64) as u64) }
}

/// Finds the least period of `items` from their longest border, as in Knuth, Morris and Pratt's
/// search. A border is a prefix that is also a suffix.
fn least_period<T>(items: &[T], are_alike: impl Fn(&T, &T) -> bool) -> usize {
    let mut borders = vec![0; items.len()];
    for end in 1..items.len() {
        let mut border = borders[end - 1];
        while border > 0 && !are_alike(&items[end], &items[border]) {
            border = borders[border - 1];
        }
        borders[end] = border + usize::from(are_alike(&items[end], &items[border]));
    }
    items.len() - borders[items.len() - 1]
}
