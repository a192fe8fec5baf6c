//! The lines in which `gradtrack plan` describes the network.

use gradtrack_base::phrase::{counted, number, plain, significant};
use gradtrack_model::network::{Awake, Tried};

use crate::experiment::plan::Plan;
use crate::prediction::NetworkForecast;

pub fn describe_network(plan: &Plan, forecast: &NetworkForecast) -> String {
    let (network, links) = (&plan.network, plan.network.links);
    let setting = |key: &str| plan.settings["network"][key].as_str().map(plain);
    let noun = if network.graph.directed { "directed link" } else { "link" };
    let mut facts = Vec::from_iter(setting("kind"));
    facts.extend([counted(network.agents(), "agent"), counted(forecast.facts.edges, noun)]);
    facts.extend(forecast.facts.period.map(|period| format!("spread over {period} graphs")));
    facts.extend(setting("weights").map(|rule| format!("{rule} weights")));
    facts.extend(forecast.facts.sigma.map(|sigma| format!("σ = {}", significant(sigma, 7))));

    let mut clauses = vec![facts.join(", ")];
    clauses.extend(match links.tried {
        Tried::All => None,
        Tried::Gossip => Some("one link gossips in an iteration".into()),
        Tried::Matching => Some("a random matching gossips in an iteration".into()),
    });
    if links.failure > 0.0 {
        clauses.push(format!("links fail with probability {}", number(links.failure)));
    }
    clauses.extend(match links.awake {
        Awake::Always => None,
        Awake::ByChance(chance) => Some(format!("agents wake with probability {}", number(chance))),
        Awake::ByLink => Some("agents wake when their link is drawn".into()),
    });
    format!("network  {}\n{}", clauses.join("; "), contraction(plan, forecast))
}

fn contraction(plan: &Plan, forecast: &NetworkForecast) -> String {
    let (period, is_random) = (plan.network.period(), !plan.network.links.are_fixed());
    let factor = match forecast.contraction {
        Some(factor) if forecast.contraction_is_estimate => {
            // A factor near 1 needs more decimals, since the digits that matter come after the
            // nines.
            let decimals = (2.0 - libm::log10((1.0 - factor).abs())).clamp(3.0, 12.0) as usize;
            format!("about {factor:.decimals$}")
        }
        Some(factor) => significant(factor, 7),
        None if is_random => {
            return "         it is too large to estimate its contraction\n".into();
        }
        None => return String::new(),
    };
    let span = if period > 1 {
        format!("a period of {period} iterations")
    } else {
        "one iteration".into()
    };
    let sense = if is_random { ", in root mean square" } else { "" };
    format!("         contraction {factor} over {span}{sense}\n")
}
