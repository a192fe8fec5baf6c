//! Whether a method suits the network and the problem.

use super::methods::Known;
use crate::algorithm::Mixing;
use crate::method::{Method, Needs, built_in};
use crate::network::{Graph, Network, Tried};
use crate::phrase::{count, some_of};
use crate::rule::Constants;

/// Why the method is unsound here, and which would do, if it is.
pub fn objection(method: &Known, instance: Constants) -> Option<String> {
    let (reason, way_for_a_rule) = unsuitability(method.needs(), instance)?;
    let reason = match method {
        Known::Own(..) => format!("{reason}; {way_for_a_rule}"),
        _ => reason.into(),
    };
    let suitable = built_in().iter().filter(|own| unsuitability(own.needs(), instance).is_none());
    let others: Vec<_> = suitable.map(|definition| definition.name.as_str()).collect();
    if others.is_empty() {
        return Some(format!(
            "{reason}; no built-in method takes both an l1 term and this network, so change one of \
             them"
        ));
    }
    Some(format!("{reason}; methods that would do: {}", others.join(", ")))
}

/// Why a method that mixes only now and then never meets enough of a sequence's graphs, if so.
pub fn missed_graphs(method: &Method, Constants { network, problem }: Constants) -> Option<String> {
    /// So many periods show which graphs a method meets.
    const PERIODS: u64 = 1000;
    let mut costs = method.costs(problem.dimension());
    let mut is_met = vec![false; network.phases.len()];
    costs.of(0).ok().filter(|_| network.period() > 1)?;
    for iteration in 1..=PERIODS * network.period().min(PERIODS / 10) {
        let Ok(usage) = costs.of(iteration) else { break };
        is_met[network.turn_of(iteration)] |= usage.sent.numbers > 0.0;
        if usage.reduced.numbers > 0.0 || !is_met.contains(&false) || costs.work() > 100_000_000 {
            return None;
        }
    }
    let met: Vec<usize> = (0..is_met.len()).filter(|&turn| is_met[turn]).collect();
    (!met.is_empty() && !are_connected(network, &met)).then(|| {
        format!(
            "mixes only when `k % {}` is {}, and the graphs of those updates leave the agents \
             apart; let it mix at a period that has no factor in common with the network's {0}",
            count(network.period() as f64),
            some_of(met.iter().map(usize::to_string), 5)
        )
    })
}

fn are_connected(network: &Network, turns: &[usize]) -> bool {
    Graph::union(turns.iter().map(|&turn| &*network.phases[turn].graph)).is_connected()
}

/// The reason, and what the author of a rule can do about it.
fn unsuitability(needs: Needs, instance: Constants) -> Option<(&'static str, &'static str)> {
    const NEEDS: &str = "if it is sound here, change its `needs`";
    let Constants { network, problem } = instance;
    Some(match needs.mixing {
        Mixing::FixedSymmetric if network.graph.directed => {
            ("needs symmetric weights, but the graph is directed", NEEDS)
        }
        Mixing::FixedSymmetric if network.period() > 1 => {
            ("needs the same weights in every iteration, but the graph here changes", NEEDS)
        }
        Mixing::FixedSymmetric if network.links.have_sleepers() => {
            ("needs the same weights in every iteration, but agents here sleep", NEEDS)
        }
        Mixing::FixedSymmetric if network.links.tried == Tried::Matching => {
            ("needs the same weights in every iteration, but each here draws a matching", NEEDS)
        }
        Mixing::FixedSymmetric if !network.links.are_fixed() => {
            ("needs the same weights in every iteration, but links here fail or gossip", NEEDS)
        }
        _ if needs.averages && network.links.have_sleepers() => (
            "averages over all agents in its updates, but those that sleep send nothing",
            "call `mix` in place of `average`",
        ),
        Mixing::DoublyStochastic if !network.is_doubly_stochastic() => (
            "needs doubly stochastic weights, but this directed graph has none, so it would \
             settle at the wrong point",
            "if it is sound here, give it `needs = \"any\"`",
        ),
        _ if needs.rows && problem.rows(0).is_none() => (
            "needs a finite data set whose rows it can revisit, as `logistic` and `ridge` have, \
             but this problem is streaming",
            "call `grad` in place of `saga`",
        ),
        _ if problem.l1() > 0.0 && !needs.is_proximal => {
            ("has no proximal form, but the problem has an `l1` term", "call `prox` in its rule")
        }
        _ => return None,
    })
}
