//! Checks that a method which acts only in some iterations meets enough of the graphs in a
//! sequence.

use std::collections::HashMap;

use gradtrack_base::phrase::{quoted, some_of};
use gradtrack_engine::method::{Method, Rule};
use gradtrack_engine::rule::{Action, Constants, Instruction, Unroller};
use gradtrack_model::network::{Graph, Network};

/// The most updates that are followed.
const MOST_UPDATES: u64 = 100_000;
/// The most operations that are followed, over all those updates.
const MOST_WORK: u64 = 10_000_000;

/// The phases of the network in which some event has happened, and how many times it has in all.
#[derive(Clone)]
struct Meetings {
    is_met: Vec<bool>,
    times: usize,
}

impl Meetings {
    fn new(network: &Network) -> Self {
        Self { is_met: vec![false; network.phases.len()], times: 0 }
    }

    fn note(&mut self, turn: usize) {
        self.is_met[turn] = true;
        self.times += 1;
    }

    fn are_complete(&self) -> bool {
        self.times >= self.is_met.len() && !self.is_met.contains(&false)
    }

    /// Lists the phases in which the event happens. Returns `None` unless it has happened often
    /// enough to have met every phase that it ever will.
    fn turns(&self) -> Option<Vec<usize>> {
        let turns = (0..self.is_met.len()).filter(|&turn| self.is_met[turn]);
        (self.times >= 2 * self.is_met.len()).then(|| turns.collect())
    }
}

fn leave_apart(network: &Network, turns: &[usize]) -> bool {
    !Graph::union(turns.iter().map(|&turn| &*network.phases[turn].graph)).is_connected()
}

fn in_words(what: &str, turns: &[usize], harm: &str, network: &Network) -> String {
    let (period, turns) = (network.period(), some_of(turns.iter().map(usize::to_string), 5));
    format!(
        "{what} only where `k % {period}` is among [{turns}], and {harm}; give it a period or an \
         epoch that has no factor in common with the network's {period}"
    )
}

const APART: &str = "the graphs of those updates leave the agents apart";

/// Explains why a method's exchanges, all taken together, never connect the agents. Returns `None`
/// if no such fault is found.
pub fn missed_by_all(method: &Method, Constants { network, problem }: Constants) -> Option<String> {
    let mut costs = method.costs(problem.dimension());
    let mut meetings = Meetings::new(network);
    costs.of(0).ok().filter(|_| network.period() > 1)?;
    for iteration in 1..=MOST_UPDATES {
        let Ok(&usage) = costs.of(iteration) else { break };
        if usage.sent.numbers > 0.0 {
            meetings.note(network.turn_of(iteration));
        }
        if usage.reduced.numbers > 0.0 || meetings.are_complete() || costs.work() > MOST_WORK {
            return None;
        }
    }
    let turns = meetings.turns().filter(|turns| leave_apart(network, turns))?;
    Some(in_words("mixes", &turns, APART, network))
}

/// A cache of what was found for the rules of earlier runs on one network. Following a rule takes
/// long, and a sweep of steps seldom changes which statement runs when.
#[derive(Default)]
pub struct Followed(HashMap<String, Option<String>>);

impl Followed {
    /// Does what [`missed_by_all`] does, for each single exchange of a rule. It also explains if
    /// some agent always sleeps when one of the rule's statements runs.
    pub fn missed_by_one(&mut self, rule: &Rule, network: &Network) -> Option<String> {
        let program = &rule.program;
        let has_condition = |action: &&Action<usize>| matches!(action, Action::If { .. });
        let may_miss = Action::flatten(&program.blocks.update).iter().any(has_condition);
        if network.period() == 1 || !may_miss || program.has_coin() || program.is_centralized {
            return None;
        }
        self.0.entry(course_of(rule)).or_insert_with(|| follow(rule, network)).clone()
    }
}

/// Returns a key for the cache, made of everything that decides which statement runs when. The
/// ledger holds any step or batch size that affects this.
fn course_of(Rule { definition, program, ledger, .. }: &Rule) -> String {
    let instructions: Vec<_> = program
        .instructions
        .iter()
        .map(|Instruction { offset, operation, .. }| (offset, operation))
        .collect();
    format!("{:?}", (&definition.name, &program.blocks, instructions, ledger))
}

fn follow(rule: &Rule, network: &Network) -> Option<String> {
    let program = &rule.program;
    let mut meetings = vec![Meetings::new(network); program.instructions.len()];
    let (mut unroller, mut work) = (Unroller::new(program), 0);
    for iteration in 0..=MOST_UPDATES {
        let step = program.step.at(iteration.saturating_sub(1), 0);
        if work > MOST_WORK || unroller.unroll(iteration, step, |_| true).is_err() {
            break;
        }
        let places = (0..unroller.tape.length()).filter(|_| iteration > 0);
        let turn = network.turn_of(iteration);
        places.for_each(|place| meetings[unroller.tape.instruction_at(place)].note(turn));
        work += unroller.tape.length() as u64;
    }
    let averages = rule.definition.needs().averages;
    program.instructions.iter().zip(&meetings).find_map(|(instruction, meetings)| {
        let turns = meetings.turns()?;
        let never_wakes = |&agent: &usize| {
            turns.iter().all(|&turn| network.phases[turn].awake.get(agent) == Some(&0.0))
        };
        let mixes = instruction.sent.is_some();
        let harm = match (0..network.agents()).find(never_wakes) {
            Some(agent) => format!("agent {agent} always sleeps then"),
            None if mixes && !averages && leave_apart(network, &turns) => APART.into(),
            None => return None,
        };
        let statement = quoted(&rule.definition.script.statement_at(instruction.offset));
        Some(in_words(&format!("runs {statement}"), &turns, &harm, network))
    })
}
