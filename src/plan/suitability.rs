//! Whether a method suits the network and the problem.

use crate::algorithm::catalogue::{METHODS, Method, Parameters};
use crate::algorithm::{Algorithm, Mixing};
use crate::network::Network;
use crate::problem::Model;

/// Why the method is unsound here, and which would do, if it is.
pub fn objection(
    algorithm: &dyn Algorithm,
    network: &Network,
    problem: &dyn Model,
) -> Option<String> {
    let reason = unsuitability(algorithm, network, problem)?;
    let suits = |method: &&Method| {
        let algorithm = (method.build)(Parameters::default());
        unsuitability(&*algorithm, network, problem).is_none()
    };
    let others: Vec<_> = METHODS.iter().filter(suits).map(|method| method.kind).collect();
    if others.is_empty() {
        return Some(format!(
            "{reason}; no built-in method takes both an l1 term and this network, so change one of \
             them"
        ));
    }
    Some(format!("{reason}; methods that would do: {}", others.join(", ")))
}

fn unsuitability(
    algorithm: &dyn Algorithm,
    network: &Network,
    problem: &dyn Model,
) -> Option<&'static str> {
    match algorithm.mixing() {
        Mixing::FixedSymmetric if network.graph.directed => {
            Some("needs symmetric weights, but the graph is directed")
        }
        Mixing::FixedSymmetric if !network.links.are_fixed() => {
            Some("needs the same weights in every iteration, but links here fail or gossip")
        }
        Mixing::DoublyStochastic if !network.is_doubly_stochastic() => Some(
            "needs doubly stochastic weights, but this directed graph has none, so it would \
             settle at the wrong point",
        ),
        _ if algorithm.needs_rows() && problem.rows(0).is_none() => Some(
            "needs a finite data set whose rows it can revisit, as `logistic` and `ridge` have, \
             but this problem is streaming",
        ),
        _ if problem.l1() > 0.0 && !algorithm.is_proximal() => {
            Some("has no proximal form, but the problem has an `l1` term")
        }
        _ => None,
    }
}
