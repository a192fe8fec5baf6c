//! Whether a method suits the network and the problem.

use gradtrack_base::phrase::{count, quoted, significant};
use gradtrack_engine::iteration::{Batch, Mixing};
use gradtrack_engine::method::{Definition, Needs, Rule, UnequalSteps, built_in};
use gradtrack_engine::rule::{Compression, CompressorUse, Constants};
use gradtrack_model::network::{Network, Tried};

use super::methods::Known;
use super::{Plan, PlannedRun};

/// If the method is unsound on this network and problem, returns the reason, with the built-in
/// methods that would do instead.
pub fn objection(method: &Known, instance: Constants) -> Option<String> {
    let (reason, way_for_a_rule) = unsuitability(method.needs(), instance)?;
    let reason = match method {
        Known::Own(..) => format!("{reason}; {way_for_a_rule}"),
        _ => reason.into(),
    };
    let suitable =
        built_in().iter().filter(|other| unsuitability(other.needs(), instance).is_none());
    let suitable = suitable
        .filter(|other| other.notes.on_changing_links.is_empty() || !instance.network.changes());
    let others: Vec<_> = suitable.map(|definition| definition.name.as_str()).collect();
    if others.is_empty() {
        return Some(format!(
            "{reason}; no built-in method takes both an l1 term and this network, so change one of \
             them"
        ));
    }
    Some(format!("{reason}; methods that would do: {}", others.join(", ")))
}

/// What may go wrong on this network, though the method is allowed.
pub fn cautions(definition: &Definition, is_built_in: bool, network: &Network) -> Vec<String> {
    const UNEVEN: &str = "some agents wake more often than others, so";
    const BIAS: &str = "it settles near the optimum of a cost that weighs them more, not near x*";
    let notes = &definition.notes;
    let on_links = Some(notes.on_changing_links.replace('\n', " "));
    let on_waking = match definition.needs().mixing {
        Mixing::Centralized => None,
        _ if notes.unequal_steps == UnequalSteps::Biased => Some(format!("{UNEVEN} {BIAS}")),
        _ if is_built_in || definition.tracker.is_some() => None,
        _ => Some(format!("{UNEVEN} unless it tracks the mean gradient {BIAS}")),
    };
    let on_links = on_links.filter(|text| !text.is_empty() && network.changes());
    on_links.into_iter().chain(on_waking.filter(|_| network.wakes_unevenly())).collect()
}

/// What may go wrong with the way that a rule uses its compressor.
pub fn compression_cautions(rule: &Rule, dimension: usize) -> Vec<String> {
    let Some(compression) = rule.choices.compression else { return Vec::new() };
    // A compressor that loses nothing is unbiased, whatever its kind.
    let is_lossless = match compression {
        Compression::TopK(kept) | Compression::RandomK(kept, _) => kept >= dimension,
        Compression::Sign => dimension == 1,
        Compression::Qsgd(_) => false,
    };
    let error = if is_lossless { Some(0.0) } else { compression.unbiased_error(dimension) };
    let needs_unbiased = rule.definition.notes.needs_unbiased_compressor;
    let mut cautions = Vec::from_iter((needs_unbiased && error.is_none()).then(|| {
        "the method needs an unbiased compressor, and may diverge at every step with this one; use \
         `qsgd` or `random-k` with `scaling = \"unbiased\"`"
            .to_owned()
    }));
    for call in CompressorUse::all_in(&rule.program) {
        cautions.extend(call.is_never_sent.then(|| {
            format!(
                "what {} compresses is changed before it is sent, or is not sent at all, so its \
                 messages are charged in full; pass the result of `compress` straight to `mix`, \
                 `push` or `average`, and scale it afterwards",
                quoted(&rule.definition.script.statement_at(call.offset))
            )
        }));
        // The error may return by other loops than the one that was followed, as it does through
        // the dual variable of LEAD. So a weak feedback is no proof that a large error is borne.
        let Some(error) = error.filter(|&error| error >= 1.0 && call.feedback > 0.0) else {
            continue;
        };
        let finer = match compression {
            Compression::Qsgd(quantiser) if quantiser.is_by_largest => "more `bits`",
            Compression::Qsgd(_) => "`norm = \"max\"`, or more `bits`",
            _ => "a larger `k`",
        };
        let may_contract = call.makes_up_in_full() && !needs_unbiased;
        let contracting = if may_contract { "`scaling = \"contracting\"`, or " } else { "" };
        cautions.push(format!(
            "in {} dimensions, the error of this compressor can exceed the vector itself ({} times \
             its square), and the method compresses that error again, so it may diverge at every \
             step; in `compression`, use {contracting}{finer}",
            count(dimension as f64),
            significant(error, 2)
        ));
    }
    cautions
}

/// A warning if the plan sets exact gradients against sampled ones, although nothing says what an
/// exact gradient of its problem costs.
pub fn uncounted_passes(plan: &Plan) -> Option<String> {
    let is_exact = |run: &PlannedRun| {
        run.timeline.used.passes > 0.0
            || (run.batch == Batch::Exact && run.timeline.used.batches > 0.0)
    };
    let is_sampled = |run: &PlannedRun| {
        run.timeline.used.samples > 0.0
            || (run.batch != Batch::Exact && run.timeline.used.batches > 0.0)
    };
    let is_unknown = plan.problem.calls_out() && plan.problem.rows(0).is_none();
    let exact = plan.runs.iter().find(|run| is_unknown && is_exact(run))?;
    plan.runs.iter().any(is_sampled).then(|| {
        format!(
            "each exact gradient of {} counts as one sample, which flatters it beside sampled \
             gradients; give the `Problem` its `rows`, the number of rows that each agent holds",
            quoted(&exact.label)
        )
    })
}

/// If a method with these needs is unsound here, returns the reason, and what the author of a rule
/// can do about it.
fn unsuitability(needs: Needs, instance: Constants) -> Option<(&'static str, &'static str)> {
    const NEEDS: &str = "if it is sound here, change its `needs`";
    const ANY: &str = "if it is sound here, give it `needs = \"any\"`";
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
        Mixing::DoublyStochastic
            if !network.is_doubly_stochastic() && !network.links.are_fixed() =>
        {
            (
                "needs doubly stochastic weights, but a directed graph has none when links fail or \
             agents sleep, so it would settle at the wrong point",
                ANY,
            )
        }
        Mixing::DoublyStochastic if !network.is_doubly_stochastic() => (
            "needs doubly stochastic weights, but this directed graph has none, so it would \
             settle at the wrong point",
            ANY,
        ),
        _ if needs.rows && problem.calls_out() => (
            "needs the gradients of single rows, which a problem in Python does not give",
            "call `grad` in place of `saga`",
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
