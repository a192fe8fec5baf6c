//! Reads the `[network]` table, and the keys that all kinds of network share.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{count, counted};
use gradtrack_input::config::{Files, Range, Setting};
use gradtrack_input::given::Givens;
use gradtrack_numeric::random::{Address, Purpose};

use super::graph_table::{build, contents_of, gives_weights, keys_of, read_weights, rule_of};
use super::kinds::{Built, NETWORK_KINDS, NetworkKind, Origin, Request};
use super::links::{Awake, Links, Tried};
use super::sequence::SEQUENCE_KINDS;
use super::{Graph, Network, Phase};

const LINK_KEYS: &[&str] = &["link_failure", "gossip", "matching", "awake"];

/// A network as its table describes it.
pub struct Described {
    pub network: Network,
    /// A digest of its contents, if it comes from a file.
    pub contents: Option<String>,
    /// Whether another seed may give another network.
    pub is_random: bool,
}

/// Reads the `[network]` table.
pub fn read_network(
    table: &Setting,
    files: &Files,
    givens: &Givens,
    seed: u64,
    notices: &mut Notices,
) -> Result<Described> {
    let names = NETWORK_KINDS.iter().map(|kind| kind.name);
    let names = names.chain(SEQUENCE_KINDS.iter().map(|kind| kind.name));
    let position = table.kind("ring")?.position_in(names)?;
    let address = Address::new(seed, Purpose::Network);
    let request =
        Request { table, files, givens, address, may_fall_apart: false, gives_weights: false };
    let described = match NETWORK_KINDS.get(position) {
        Some(kind) => read_single(kind, request, notices)?,
        None => {
            let kind = &SEQUENCE_KINDS[position - NETWORK_KINDS.len()];
            table.allow(&[&["kind", "weights", "directed"], kind.keys, LINK_KEYS])?;
            let (network, contents) = (kind.build)(&request, read_links(table)?, notices)?;
            Described { network, contents, is_random: true }
        }
    };
    let network = &described.network;
    if network.agents() == 1 && network.links.awake == Awake::ByLink {
        let cause = "a lone agent has no link to wake it; remove `awake`";
        return Err(table.or("awake", "link").refuse(cause));
    }
    if network.spectrum.is_some_and(|spectrum| !spectrum.converged) {
        let warning = "the solver for σ ran out of steps on this slowly mixing graph, so σ may be \
                       a little too low";
        notices.warnings.push(warning.into());
    }
    Ok(described)
}

fn read_single(
    kind: &NetworkKind,
    mut request: Request,
    notices: &mut Notices,
) -> Result<Described> {
    let table = request.table;
    table.allow(&[&keys_of(kind), LINK_KEYS, &["largest_component"]])?;
    let links = read_links(table)?;
    request.may_fall_apart = table.or("largest_component", false).flag()?;
    request.gives_weights = gives_weights(table)?;

    let Built { graph: whole, origin, is_random } = build(kind, &request, notices)?;
    let members = connected_part(&request, &whole, &origin, notices)?;
    let graph = if members.len() == whole.agents { whole } else { whole.restricted_to(&members) };
    let rule = rule_of(table, &graph, links)?;
    let weights = read_weights(&rule, &graph, &origin, &members, notices)?;
    let given = request.gives_weights.then_some(&weights);
    let contents = origin.names().map(|_| contents_of(&graph, given));
    let network =
        Phase::new(graph, weights, links).and_then(|phase| Network::new(vec![phase], links));
    Ok(Described { network: network.map_err(|cause| rule.error(cause))?, contents, is_random })
}

fn read_links(table: &Setting) -> Result<Links> {
    let setting = table.or("link_failure", 0.0);
    let failure = setting.number(Range::Probability)?;
    if failure == 1.0 {
        return Err(setting.refuse("then no message ever arrives; use a probability below 1"));
    }
    let gossips = table.or("gossip", false).flag()?;
    let tried = match (gossips, table.optional("matching", Setting::flag)? == Some(true)) {
        (false, false) => Tried::All,
        (true, false) => Tried::Gossip,
        (false, true) => Tried::Matching,
        (true, true) => {
            let cause = "`gossip` draws one link and `matching` many; keep one of the two";
            return Err(table.or("matching", true).error(cause));
        }
    };
    let awake = table.optional("awake", |awake| read_awake(awake, tried))?.unwrap_or_default();
    Ok(Links { failure, tried, awake })
}

fn read_awake(setting: &Setting, tried: Tried) -> Result<Awake> {
    const RULE: &str = "must be a probability above 0, such as 0.3, or \"link\"";
    if !setting.is_text() {
        return match setting.number(Range::Probability).ok() {
            Some(1.0) => Ok(Awake::Always),
            Some(chance) if chance > 0.0 => Ok(Awake::ByChance(chance)),
            _ => Err(setting.refuse(RULE)),
        };
    }
    let awake = setting.choice(&[("link", Awake::ByLink)]).map_err(|_| setting.refuse(RULE))?;
    if tried == Tried::All {
        return Err(setting.refuse(
            "no link is drawn here; add `gossip = true` or `matching = true`, or give a \
             probability",
        ));
    }
    Ok(awake)
}

/// The nodes that become agents: all of them, or the largest connected part if the request allows
/// that. Any other disconnected graph is refused.
fn connected_part(
    request: &Request,
    graph: &Graph,
    origin: &Origin,
    notices: &mut Notices,
) -> Result<Vec<usize>> {
    let table = request.table;
    let mut parts = graph.parts();
    if parts.len() > 1 && !request.may_fall_apart {
        let falls_apart = |name: &dyn Fn(usize) -> String| {
            let both_ways = ", set `directed = false` if links work both ways";
            format!(
                "the graph is {}; add links{}, or set `largest_component = true` to keep the \
                 first part",
                graph.describe_parts(&parts, name),
                if graph.directed { both_ways } else { "" }
            )
        };
        let by_name = |names: &[String]| falls_apart(&|node| names[node].clone());
        return Err(match origin {
            Origin::Links { source, file } => source.error(by_name(&file.names)),
            Origin::Positions { source, names } => {
                let place = table.get("radius").unwrap_or(table.clone());
                place.error(format!("at this `radius` in {}, {}", source.name, by_name(names)))
            }
            Origin::Table => {
                let cause = falls_apart(&|agent| agent.to_string());
                let place = table.get("edges").unwrap_or(table.clone());
                place.error(format!("{cause} (agents are numbered from 0)"))
            }
        });
    }
    if parts.len() > 1 {
        let all = count(parts.len() as f64);
        let kept = counted(parts[0].len(), "agent");
        let dropped = counted(graph.agents - parts[0].len(), "node");
        notices
            .notes
            .push(format!("kept the largest of {all} parts, with {kept}; dropped {dropped}"));
    }
    Ok(parts.swap_remove(0))
}
