//! The `[network]` table.

use super::files::{FILE_KEYS, Files, digest};
use super::setting::{Range, Setting};
use crate::error::Result;
use crate::input::{
    GraphFile, GraphFormat, MAX_AGENTS, MAX_LINKS, MEBIBYTE, Notices, Source, read_coordinates,
    read_graph,
};
use crate::network::generate::{Family, too_many_links, within_radius};
use crate::network::{Graph, Links, Network, Rule, Weights, given_weights, graph_of};
use crate::phrase::{count, counted};

const FILE_LIMIT: u64 = 128 * MEBIBYTE;
const COMMON_KEYS: &[&str] =
    &["kind", "weights", "directed", "link_failure", "gossip", "largest_component"];

/// Each kind with its own keys, and what it is.
pub const NETWORK_KINDS: [(&str, &[&str], &str); 14] = [
    (
        "erdos-renyi",
        &["agents", "probability"],
        "each pair linked at random; drawn until connected",
    ),
    ("ring", &["agents"], "a cycle"),
    ("line", &["agents"], "a path"),
    ("star", &["agents"], "agent 0 linked to all"),
    ("complete", &["agents"], "every pair linked"),
    ("grid", &["agents", "rows", "columns"], "a rectangular mesh"),
    ("torus", &["agents", "rows", "columns"], "a mesh that wraps around"),
    (
        "geometric",
        &["agents", "radius"],
        "random points in the unit square, linked within a radius",
    ),
    ("regular", &["agents", "degree"], "a random graph with equal degrees"),
    (
        "small-world",
        &["agents", "degree", "probability"],
        "a ring lattice with links rewired at random",
    ),
    ("exponential", &["agents"], "agent i linked to i + 1, i + 2, i + 4, ..."),
    ("edges", &["edges", "agents"], "links listed in the experiment"),
    ("file", &["file", "format"], "an edge list, Matrix Market, GML, GraphML or a dense matrix"),
    (
        "coordinates",
        &["file", "radius", "id_column"],
        "positions from a file, linked within a radius",
    ),
];

/// `None` takes the weights of the file.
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

const FORMATS: [(&str, GraphFormat); 5] = [
    ("edge-list", GraphFormat::EdgeList),
    ("matrix-market", GraphFormat::MatrixMarket),
    ("gml", GraphFormat::Gml),
    ("graphml", GraphFormat::Graphml),
    ("matrix", GraphFormat::Matrix),
];

/// The network, and a digest of its contents if it comes from a file.
pub fn read(
    table: &Setting,
    files: &Files,
    seed: u64,
    notices: &mut Notices,
) -> Result<(Network, Option<String>)> {
    let (kind, keys, _) =
        NETWORK_KINDS[table.kind("ring")?.position_in(NETWORK_KINDS.iter().map(|kind| kind.0))?];
    table.allow(&[
        COMMON_KEYS,
        keys,
        if keys.contains(&"file") { &FILE_KEYS[1..] } else { &[] },
    ])?;
    let links = read_links(table)?;
    let keep_largest = table.or("largest_component", false).flag()?;
    let is_given = table.optional("weights", |rule| rule.choice(&WEIGHT_RULES))? == Some(None);

    let (whole, file) = match kind {
        "file" => {
            let format = table.optional("format", |format| format.choice(&FORMATS))?;
            let (source, options) = files.open(table, FILE_LIMIT, notices)?;
            let file = read_graph(&source, format, options, notices)?;
            let directed = table.or("directed", file.directed.unwrap_or(false)).flag()?;
            (graph_of(&source, &file, directed, is_given, notices), Some((source, file)))
        }
        "coordinates" => {
            let radius = table.require("radius", "6.0")?;
            let (reach, id_column) =
                (radius.number(Range::NonNegative)?, table.optional("id_column", Setting::flag)?);
            let (source, options) = files.open(table, FILE_LIMIT, notices)?;
            let (names, points) = read_coordinates(&source, id_column, options, notices)?;
            (
                within_radius(&points, reach).map_err(|cause| radius.error(cause))?,
                Some((source, GraphFile { names, ..GraphFile::default() })),
            )
        }
        "edges" => (listed_graph(table)?, None),
        _ => (generated_graph(table, kind, seed, keep_largest)?, None),
    };
    let directed = table.or("directed", false);
    if directed.flag()? != whole.directed {
        return Err(directed.refuse(format!("a network of kind `{kind}` has no directions; use erdos-renyi, ring, complete, torus, exponential, edges or file")));
    }
    if whole.links.len() > MAX_LINKS {
        return Err(table.error(too_many_links()));
    }

    let members = connected_part(table, &whole, file.as_ref(), keep_largest, notices)?;
    let graph = if members.len() == whole.agents { whole } else { whole.restricted_to(&members) };
    let rule = table.or("weights", if graph.directed { "uniform" } else { "metropolis" });
    let weights = match (rule.choice(&WEIGHT_RULES)?, &file) {
        (chosen, _) if links.gossip && (graph.directed || chosen != Some(Rule::Metropolis)) => {
            return Err(table.or("gossip", true).error("gossip averages the two ends of an undirected link; remove `weights` and `directed`, or `gossip`"));
        }
        (None, Some((source, file))) if kind == "file" => given_weights(source, file, &members, &graph, notices)?,
        (None, _) => return Err(rule.refuse("only a network of kind `file` has weights to give; choose a rule, such as \"metropolis\"")),
        (Some(Rule::Uniform), _) if !graph.directed => return Err(rule.refuse("that rule is for directed graphs; use \"metropolis\", or set `directed = true`")),
        (Some(chosen), _) if graph.directed && chosen != Rule::Uniform => {
            return Err(rule.refuse("that rule needs an undirected graph, and this one is directed; use \"uniform\", or set `directed = false`"));
        }
        (Some(chosen), _) => Weights::by_rule(&graph, chosen, notices).map_err(|cause| rule.error(cause))?,
    };
    let given = weights
        .row_stochastic
        .values
        .iter()
        .chain(weights.column_stochastic.iter().flat_map(|pushing| &pushing.values));
    let contents = file.map(|_| {
        digest(graph.links.as_flattened().iter().copied(), given.copied().filter(|_| is_given))
    });
    let network = Network::new(graph, weights, links).map_err(|cause| rule.error(cause))?;
    if network.spectrum.is_some_and(|spectrum| !spectrum.converged) {
        notices.warnings.push("the solver for σ ran out of steps on this slowly mixing graph, so σ may be a little too low".into());
    }
    Ok((network, contents))
}

fn read_links(table: &Setting) -> Result<Links> {
    let failure = table.or("link_failure", 0.0);
    let links = Links {
        failure: failure.number(Range::Probability)?,
        gossip: table.or("gossip", false).flag()?,
    };
    if links.failure == 1.0 {
        return Err(failure.refuse("then no message ever arrives; use a probability below 1"));
    }
    Ok(links)
}

fn connected_part(
    table: &Setting,
    graph: &Graph,
    file: Option<&(Source, GraphFile)>,
    keep_largest: bool,
    notices: &mut Notices,
) -> Result<Vec<usize>> {
    let mut parts = graph.parts();
    if parts.len() > 1 && !keep_largest {
        let cause = graph.describe_parts(&parts, |agent| {
            file.map_or(agent.to_string(), |(_, file)| file.names[agent].clone())
        });
        return Err(match (file, table.get("radius"), table.get("edges")) {
            (Some((source, _)), Some(radius), _) => {
                radius.error(format!("at this `radius` in {}, {cause}", source.name))
            }
            (Some((source, _)), ..) => source.error(cause),
            (_, _, Some(edges)) => edges.error(format!("{cause} (agents are numbered from 0)")),
            _ => table.error(cause),
        });
    }
    if parts.len() > 1 {
        let (kept, dropped) =
            (counted(parts[0].len(), "agent"), counted(graph.agents - parts[0].len(), "node"));
        notices.notes.push(format!(
            "kept the largest of {} parts, with {kept}; dropped {dropped}",
            count(parts.len() as f64)
        ));
    }
    Ok(parts.swap_remove(0))
}

fn listed_graph(table: &Setting) -> Result<Graph> {
    let stated = table.optional("agents", |agents| agents.size(1, MAX_AGENTS))?;
    let end = |end: &Setting| match (end.size(0, MAX_AGENTS - 1)?, stated) {
        (agent, Some(agents)) if agent >= agents => Err(end.refuse(format!(
            "the {agents} agents are numbered from 0; correct it, or raise `agents`"
        ))),
        (agent, _) => Ok(agent),
    };
    let link = |link: &Setting| {
        link.list_of(2, "end of the link").and_then(|ends| Ok([end(&ends[0])?, end(&ends[1])?]))
    };
    let links: Vec<[usize; 2]> = table
        .require("edges", "[[0, 1], [1, 2]]")?
        .list()?
        .iter()
        .map(link)
        .collect::<Result<_>>()?;
    let agents = table
        .or("agents", links.as_flattened().iter().max().map_or(1, |last| *last as u64 + 1))
        .size(1, MAX_AGENTS)?;
    Ok(Graph::new(agents, links, table.or("directed", false).flag()?))
}

fn generated_graph(table: &Setting, kind: &str, seed: u64, keep_largest: bool) -> Result<Graph> {
    let (agents, columns) = match kind {
        "grid" | "torus" => mesh_size(table)?,
        _ => (table.require("agents", "10")?.size(1, MAX_AGENTS)?, 1),
    };
    let family = match kind {
        "erdos-renyi" => Family::ErdosRenyi {
            probability: table.require("probability", "0.3")?.number(Range::Probability)?,
        },
        "ring" => Family::Ring,
        "line" => Family::Line,
        "star" => Family::Star,
        "complete" => Family::Complete,
        "grid" => Family::Grid { columns },
        "torus" => Family::Torus { columns },
        "geometric" => Family::Geometric {
            radius: table.require("radius", "0.4")?.number(Range::NonNegative)?,
        },
        "regular" => Family::Regular {
            degree: degree(&table.require("degree", "4")?, agents, agents % 2 == 1)?,
        },
        "small-world" => Family::SmallWorld {
            degree: degree(&table.or("degree", 4), agents, true)?,
            probability: table.or("probability", 0.1).number(Range::Probability)?,
        },
        _ => Family::Exponential,
    };
    let directed = table.or("directed", false).flag()? && family.can_be_directed();
    let place =
        ["probability", "radius", "degree", "agents"].into_iter().find_map(|key| table.get(key));
    family
        .graph(agents, directed, seed, keep_largest)
        .map_err(|cause| place.as_ref().unwrap_or(table).error(cause))
}

fn degree(setting: &Setting, agents: usize, must_be_even: bool) -> Result<usize> {
    match setting.size(1, MAX_AGENTS)? {
        degree if degree >= agents => {
            Err(setting.refuse(format!("must be below the {agents} agents")))
        }
        degree if must_be_even && degree % 2 == 1 => Err(setting
            .refuse(format!("no such graph on {agents} agents has an odd degree; make it even"))),
        degree => Ok(degree),
    }
}

/// The agents and the columns, from any two of the three sizes, or from `agents` alone.
fn mesh_size(table: &Setting) -> Result<(usize, usize)> {
    let size = |key| table.optional(key, |size| size.size(1, MAX_AGENTS));
    let (rows, columns) = match (size("agents")?, size("rows")?, size("columns")?) {
        (_, Some(rows), Some(columns)) => (rows, columns),
        (Some(agents), Some(rows), None) => (rows, agents.div_ceil(rows)),
        (Some(agents), None, Some(columns)) => (agents.div_ceil(columns), columns),
        // The mesh that is closest to square.
        (Some(agents), None, None) => (1..=agents.isqrt())
            .rfind(|rows| agents % rows == 0)
            .map_or((1, agents), |rows| (rows, agents / rows)),
        _ => {
            return Err(table.error("a mesh needs its size; set `rows` and `columns`, or `agents`"));
        }
    };
    let agents = table.or("agents", rows as u64 * columns as u64);
    if agents.size(1, MAX_AGENTS)? != rows.saturating_mul(columns) {
        return Err(agents
            .refuse(format!("{rows} rows of {columns} do not make that many; make them agree")));
    }
    table.or("rows", rows as u64);
    table.or("columns", columns as u64);
    Ok((rows * columns, columns))
}
