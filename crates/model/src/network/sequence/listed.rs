//! Graphs listed in the experiment. Only their union must be connected.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{count, counted};
use gradtrack_input::config::{Setting, digest};
use gradtrack_input::graph::MAX_AGENTS;
use gradtrack_numeric::random::Address;

use super::agents::Agents;
use super::kind::{Read, SequenceKind};
use crate::network::graph::check_link_count;
use crate::network::graph_table::{
    self, WEIGHT_RULES, contents_of, keys_of, read_weights, rule_of,
};
use crate::network::kinds::{Built, NETWORK_KINDS, NetworkKind, Request};
use crate::network::links::Links;
use crate::network::{Contraction, Graph, Network, Phase, Rule};

pub const KIND: SequenceKind = SequenceKind {
    name: "sequence",
    keys: &["graphs", "agents"],
    about: "several graphs in turn",
    build,
};

const MAX_GRAPHS: usize = 1000;
/// The most links and agents that the search for a connected union may draw, which takes about a
/// second.
const MOST_DRAWN: usize = 2_000_000;
const EXAMPLE: &str = "[{ kind = \"ring\", agents = 8 }, { kind = \"star\", agents = 8 }]";

/// One graph of the list.
struct Member<'a> {
    table: Setting<'a>,
    kind: &'static NetworkKind,
    /// Whether it is a list of links that leaves the number of agents to the others.
    is_open: bool,
    built: Built,
}

fn build(request: &Request, links: Links, notices: &mut Notices) -> Result<Read> {
    let list = request.table.require("graphs", EXAMPLE)?;
    let mut members = read_members(request, &list, notices)?;
    connect(request, &list, &mut members, notices)?;
    let agents = named_agents(&members);
    let count = count_agents(&members, &agents)?;
    if let Some(stated) = request.table.get("agents")
        && stated.size(1, MAX_AGENTS)? != count
    {
        let actual = counted(count, "agent");
        return Err(stated.refuse(format!("the graphs have {actual}; correct it, or remove it")));
    }
    note_absences(&members, count, notices);

    let phase = |member: &Member| member.phase(&agents, count, links, notices);
    let phases: Vec<Phase> = members.iter().map(phase).collect::<Result<_>>()?;
    let may_stall = phases.len() > 1 && !phases.iter().all(Phase::only_averages);
    if may_stall && Contraction::without_chance(&phases).factor > 1.0 - 1e-12 {
        return Err(list.error(
            "with these weights a period need not bring the agents any nearer to each other; use \
             `weights = \"metropolis\"`",
        ));
    }
    let contents = (!agents.names.is_empty()).then(|| {
        let of_phase = |phase: &Phase| contents_of(&phase.graph, Some(&phase.weights)).into_bytes();
        digest(phases.iter().flat_map(of_phase).map(u32::from), std::iter::empty())
    });
    Ok((Network::new(phases, links).map_err(|cause| list.error(cause))?, contents))
}

fn read_members<'a>(
    request: &Request,
    list: &Setting<'a>,
    notices: &mut Notices,
) -> Result<Vec<Member<'a>>> {
    let tables = list.list()?;
    if !(1..=MAX_GRAPHS).contains(&tables.len()) {
        return Err(list.refuse(format!("needs from 1 to {} graphs", count(MAX_GRAPHS as f64))));
    }
    request.table.optional("agents", |agents| agents.size(1, MAX_AGENTS))?;
    request.table.optional("directed", Setting::flag)?;
    request.table.optional("weights", |rule| rule.choice(&WEIGHT_RULES))?;
    let mut members: Vec<Member> = Vec::new();
    let (mut links, mut agents) = (0, 0);
    for table in tables {
        let kind = table.kind("ring")?.among(NETWORK_KINDS, |kind| kind.name)?;
        let keys = keys_of(kind);
        table.allow(&[&keys])?;
        let is_unsaid = |key: &&str| keys.contains(key) && table.get(key).is_none();
        let is_sized = |key: &&str| *key == "agents" && table.get("rows").is_some();
        let inherited = ["agents", "directed", "weights"].into_iter().filter(is_unsaid);
        for key in inherited.filter(|key| !is_sized(key)) {
            request.table.get(key).inspect(|shared| drop(table.set(key, shared.node.clone())));
        }
        let is_open = kind.keys.contains(&"edges") && table.get("agents").is_none();
        let built = draw(request, &table, kind, address(request, 0, members.len()), notices)?;
        // Each graph also stores a weight for every agent, which counts here as half a link.
        (links, agents) = (links + built.graph.links.len(), agents.max(built.graph.agents));
        let stored = links + agents * (members.len() + 1) / 2;
        check_link_count(stored as f64).map_err(|cause| list.error(cause))?;
        members.push(Member { table, kind, is_open, built });
    }
    Ok(members)
}

fn address(request: &Request, attempt: usize, position: usize) -> Address {
    request.address.at(attempt as u64).at(position as u64)
}

fn draw(
    request: &Request,
    table: &Setting,
    kind: &NetworkKind,
    address: Address,
    notices: &mut Notices,
) -> Result<Built> {
    let gives_weights = graph_table::gives_weights(table)?;
    let member_request =
        Request { table, address, may_fall_apart: true, gives_weights, ..*request };
    graph_table::build(kind, &member_request, notices)
}

/// Draws the random graphs again until the union is connected.
fn connect(
    request: &Request,
    list: &Setting,
    members: &mut [Member],
    notices: &mut Notices,
) -> Result<()> {
    let (mut attempt, mut drawn) = (0, 0);
    let is_fixed = !members.iter().any(|member| member.built.is_random);
    let mut has_changed = false;
    loop {
        let agents = named_agents(members);
        let count = count_agents(members, &agents)?;
        let graphs: Vec<Graph> =
            members.iter().map(|member| member.graph(&agents, count)).collect();
        let union = Graph::union(graphs.iter());
        if union.is_connected() {
            return Ok(());
        }
        drawn += graphs.iter().map(|graph| 100 + graph.agents + graph.links.len()).sum::<usize>();
        if is_fixed || drawn > MOST_DRAWN {
            let name = |agent: usize| {
                agents.names.get(agent).map_or(agent.to_string(), |&name| name.into())
            };
            let cause = union.describe_parts(&union.parts(), name);
            let draws = format!(" in each of {}", counted(attempt + 1, "draw"));
            let draws = if has_changed { &draws } else { "" };
            return Err(list.error(format!("the union of the graphs is{draws} {cause}; add links")));
        }
        attempt += 1;
        for (position, member) in members.iter_mut().enumerate() {
            if member.built.is_random {
                let address = address(request, attempt, position);
                let built = draw(request, &member.table, member.kind, address, notices)?;
                has_changed |= built.graph != member.built.graph;
                member.built = built;
            }
        }
    }
}

fn named_agents<'m>(members: &'m [Member]) -> Agents<'m> {
    Agents::named_in(members.iter().filter_map(|member| member.built.origin.names()))
}

/// The number of agents in the sequence. It refuses graphs that disagree on that number.
fn count_agents(members: &[Member], named: &Agents) -> Result<usize> {
    let unnamed = || members.iter().filter(|member| member.built.origin.names().is_none());
    let count =
        unnamed().map(|member| member.built.graph.agents).fold(named.names.len(), usize::max);
    let rule = format!("another has {count}; give all the same, as `agents` in [network] does");
    if let Some(short) =
        unnamed().find(|member| !member.is_open && member.built.graph.agents < count)
    {
        let too_few = counted(short.built.graph.agents, "agent");
        return Err(short.table.error(format!("`{}` has {too_few}, but {rule}", short.table.name)));
    }
    let from_file = members.iter().find(|member| member.built.origin.names().is_some());
    let Some(Member { table, .. }) = from_file else { return Ok(count) };
    let nodes = counted(named.names.len(), "node");
    match named.names.len() {
        all if all > MAX_AGENTS => {
            Err(table.error(format!("the files name {nodes}, past the limit; use a part of them")))
        }
        all if all < count => Err(table.error(format!(
            "the files name {nodes} in all, but another graph has {count} agents; make them agree"
        ))),
        _ => Ok(count),
    }
}

/// Adds a note if some file names only a part of the agents. Without it, a mix of files that number
/// their nodes from 0 and from 1 would pass unnoticed.
fn note_absences(members: &[Member], agents: usize, notices: &mut Notices) {
    let names = members.iter().filter_map(|member| member.built.origin.names());
    if let Some(fewest) = names.map(<[String]>::len).min().filter(|&fewest| fewest < agents) {
        notices.notes.push(format!(
            "the files of the sequence name {} in all, and one only {}; nodes are matched by \
             name, and have no link in a file that lacks them",
            counted(agents, "node"),
            count(fewest as f64)
        ));
    }
}

impl Member<'_> {
    /// This member's graph on all `count` agents of the sequence, with its nodes renumbered to
    /// match.
    fn graph(&self, agents: &Agents, count: usize) -> Graph {
        let Built { graph, origin, .. } = &self.built;
        let places = origin.names().map(|names| agents.places(names));
        let place = |node: usize| places.as_ref().map_or(node, |places| places[node]);
        Graph::new(count, graph.pairs().map(|link| link.map(place)), graph.directed)
    }

    fn phase(
        &self,
        agents: &Agents,
        count: usize,
        links: Links,
        notices: &mut Notices,
    ) -> Result<Phase> {
        let Self { table, built: Built { graph: as_built, origin, .. }, .. } = self;
        if self.is_open {
            table.set("agents", table.node.with(count as u64));
        }
        let graph = self.graph(agents, count);
        let rule = rule_of(table, &graph, links)?;
        let weights = match (rule.choice(&WEIGHT_RULES)?, origin.names()) {
            (Some(Rule::BestConstant | Rule::Fastest), _) if !graph.is_connected() => {
                return Err(rule.refuse("that rule needs a connected graph; use \"metropolis\""));
            }
            (None, Some(names)) => {
                let nodes = Vec::from_iter(0..as_built.agents);
                read_weights(&rule, as_built, origin, &nodes, notices)?
                    .placed(&agents.places(names), count)
            }
            _ => read_weights(&rule, &graph, origin, &[], notices)?,
        };
        Phase::new(graph, weights, links).map_err(|cause| rule.error(cause))
    }
}
