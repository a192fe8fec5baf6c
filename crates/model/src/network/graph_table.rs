//! Reads the table of one graph, which is either the whole network or one graph of a sequence.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_input::config::{FILE_KEYS, Setting, digest};
use gradtrack_input::graph::GRAPH_FORMATS;
use gradtrack_input::table::SHEET_KEYS;

use super::given_weights::given_weights;
use super::graph::check_link_count;
use super::kinds::{Built, NETWORK_KINDS, NetworkKind, Origin, Request};
use super::links::Links;
use super::{Graph, Rule, Weights};

/// The values of the key `weights`, and the rule that each names. `None` stands for the weights
/// that the file gives.
pub const WEIGHT_RULES: [(&str, Option<Rule>); 8] = [
    ("metropolis", Some(Rule::Metropolis)),
    ("lazy-metropolis", Some(Rule::LazyMetropolis)),
    ("local-degree", Some(Rule::LocalDegree)),
    ("max-degree", Some(Rule::MaxDegree)),
    ("best-constant", Some(Rule::BestConstant)),
    ("fastest", Some(Rule::Fastest)),
    ("uniform", Some(Rule::Uniform)),
    ("given", None),
];

pub fn keys_of(kind: &NetworkKind) -> Vec<&'static str> {
    let mut keys = [&["kind", "weights", "directed"], kind.keys].concat();
    if kind.keys.contains(&"file") {
        keys.extend(SHEET_KEYS);
        keys.extend(FILE_KEYS.iter().filter(|&&key| key != "file"));
    }
    if kind.keys.contains(&"format") {
        keys.extend(GRAPH_FORMATS.iter().flat_map(|format| format.keys));
    }
    keys
}

/// Whether the values of a file are to be the weights.
pub fn gives_weights(table: &Setting) -> Result<bool> {
    Ok(table.optional("weights", |rule| rule.choice(&WEIGHT_RULES))? == Some(None))
}

pub fn build(kind: &NetworkKind, request: &Request, notices: &mut Notices) -> Result<Built> {
    let built = (kind.build)(request, notices)?;
    check_direction(request.table, kind, &built.graph)?;
    check_link_count(built.graph.links.len() as f64).map_err(|cause| request.table.error(cause))?;
    Ok(built)
}

fn check_direction(table: &Setting, kind: &NetworkKind, graph: &Graph) -> Result<()> {
    let directed = table.or("directed", false);
    if directed.flag()? == graph.directed {
        return Ok(());
    }
    let others = NETWORK_KINDS.iter().filter(|kind| kind.can_be_directed);
    let others: Vec<_> = others.map(|kind| kind.name).collect();
    Err(directed.refuse(format!(
        "a network of kind `{}` has no directions; use one of: {}",
        kind.name,
        others.join(", ")
    )))
}

/// The setting `weights`, or its default. Gossip and matchings average the ends of undirected
/// links, so with those it refuses a directed graph or any rule but the default.
pub fn rule_of<'a>(table: &Setting<'a>, graph: &Graph, links: Links) -> Result<Setting<'a>> {
    let rule = table.or("weights", if graph.directed { "uniform" } else { "metropolis" });
    if links.average_pairs()
        && (graph.directed || rule.choice(&WEIGHT_RULES)? != Some(Rule::Metropolis))
    {
        let key = links.tried.key();
        return Err(table.get(key).unwrap_or(rule).error(format!(
            "{key} averages the two ends of an undirected link; remove `weights` and `directed`, \
             or `{key}`"
        )));
    }
    Ok(rule)
}

/// The weights that `setting` asks for. If the graph comes from a file, `members` are the nodes of
/// that file that became the agents of `graph`.
pub fn read_weights(
    setting: &Setting,
    graph: &Graph,
    origin: &Origin,
    members: &[usize],
    notices: &mut Notices,
) -> Result<Weights> {
    let Some(rule) = setting.choice(&WEIGHT_RULES)? else {
        let Origin::Links { source, file } = origin else {
            return Err(setting.refuse(
                "only a network of kind `file` or `graph` has weights to give; choose a rule, such \
                 as \"metropolis\"",
            ));
        };
        return given_weights(source, file, members, graph, notices);
    };
    if rule == Rule::Uniform && !graph.directed {
        return Err(setting.refuse(
            "that rule is for directed graphs; use \"metropolis\", or set `directed = true`",
        ));
    }
    if rule != Rule::Uniform && graph.directed {
        return Err(setting.refuse(
            "that rule needs an undirected graph, and this one is directed; use \"uniform\", or \
             set `directed = false`",
        ));
    }
    Weights::by_rule(graph, rule, notices).map_err(|cause| setting.error(cause))
}

/// A digest of a graph and any given weights. Stored results are recognised by it, so the way that
/// it is computed must never change.
pub fn contents_of(graph: &Graph, given: Option<&Weights>) -> String {
    let pulling = given.map(|weights| &weights.row_stochastic);
    let pushing = given.and_then(|weights| weights.column_stochastic.as_ref());
    let values = pulling.into_iter().chain(pushing).flat_map(|matrix| &matrix.values);
    digest(graph.links.as_flattened().iter().copied(), values.copied())
}
