//! A drawing of the graph, in which distance on the page follows the number of hops.

use gradtrack_base::phrase::{counted, significant};
use gradtrack_chart::{Diagram, Picture};
use gradtrack_model::network::Graph;
use gradtrack_numeric::linear::{Matrix, MatrixInternals, dot, symmetric_eigen};

use super::finished::Figure;
use crate::results::{NetworkFacts, Results};

/// The number of pivots, the agents whose distances to all others give the first layout.
const PIVOTS: usize = 30;
/// With up to this many agents, the distances of all pairs then refine the layout.
const REFINED: usize = 300;

/// Lays out the network, or returns `None` if the results do not list its links.
pub fn network_figure(name: &str, results: &Results) -> Option<Figure<'static>> {
    let links = results.network.links.as_ref()?.iter().map(|link| link.map(|end| end as usize));
    let NetworkFacts { agents, sigma, period, directed, .. } = results.network;
    let graph = Graph::new(agents, links, directed || (sigma.is_none() && period.is_none()));
    let neighbours = graph.neighbours();
    let mut places = pivot_layout(&neighbours);
    if graph.agents <= REFINED {
        reduce_stress(&neighbours, &mut places);
    }
    let diagram = Diagram { places, links: graph.pairs().collect(), is_directed: graph.directed };
    Some(Figure::of(name, caption(&graph, &results.network), Picture::Diagram(diagram)))
}

fn caption(graph: &Graph, facts: &NetworkFacts) -> String {
    let union = facts.period.map(|period| format!(", in the union of {period} graphs"));
    let detail = match facts.sigma {
        Some(sigma) => {
            format!(" σ = {}; the nearer 1, the slower they agree.", significant(sigma, 5))
        }
        None if graph.directed => " An arrow points at the receiver.".into(),
        None => String::new(),
    };
    format!(
        "{} and {}{}.{detail}",
        counted(graph.agents, "agent"),
        counted(graph.links.len(), "link"),
        union.unwrap_or_default()
    )
}

/// Places the agents by classical scaling of their distances to a few far-apart agents (Brandes and
/// Pich).
fn pivot_layout(neighbours: &[Vec<u32>]) -> Vec<[f64; 2]> {
    let (n, pivots) = (neighbours.len(), PIVOTS.min(neighbours.len()));
    let (mut squares, mut nearest) = (Matrix::zeros(pivots, n), vec![u32::MAX; n]);
    for pivot in 0..pivots {
        let hops =
            Graph::hops(neighbours, (0..n).rev().max_by_key(|&agent| nearest[agent]).unwrap_or(0));
        nearest.iter_mut().zip(&hops).for_each(|(nearest, &hops)| *nearest = hops.min(*nearest));
        let row = squares.row_mut(pivot);
        row.iter_mut()
            .zip(hops)
            .for_each(|(square, hops)| *square = f64::from(hops) * f64::from(hops));
        let mean = row.iter().sum::<f64>() / n as f64;
        row.iter_mut().for_each(|square| *square -= mean);
    }
    let mut mean = vec![0.0; n];
    squares.mean_row(&mut mean);
    let centred = Matrix::from_fn(pivots, n, |pivot, agent| squares.at(pivot, agent) - mean[agent]);
    let (values, vectors) = symmetric_eigen(&Matrix::from_fn(pivots, pivots, |a, b| {
        dot(centred.row(a), centred.row(b))
    }));
    let mut order: Vec<usize> = (0..pivots).collect();
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    let coordinate = |agent: usize, axis: usize| {
        let Some(&k) = order.get(axis).filter(|&&k| values[k] > 1e-9) else { return 0.0 };
        (0..pivots).map(|pivot| vectors.at(k, pivot) * centred.at(pivot, agent)).sum::<f64>()
            / values[k].sqrt().sqrt()
    };
    (0..n).map(|agent| [coordinate(agent, 0), coordinate(agent, 1)]).collect()
}

/// Moves each agent in turn to where its distances on the page best match its distances in hops.
fn reduce_stress(neighbours: &[Vec<u32>], places: &mut [[f64; 2]]) {
    let hops: Vec<Vec<u32>> =
        (0..places.len()).map(|agent| Graph::hops(neighbours, agent)).collect();
    // Agents with the same neighbours start at the same place and could not be pushed apart, so
    // each is first nudged in its own direction.
    for (agent, place) in places.iter_mut().enumerate() {
        let (sine, cosine) = libm::sincos(2.4 * agent as f64);
        *place = [place[0] + 0.1 * cosine, place[1] + 0.1 * sine];
    }
    for agent in
        (0..places.len()).cycle().take(if places.len() > 1 { 100 * places.len() } else { 0 })
    {
        let (mut sum, mut total_weight) = ([0.0; 2], 0.0);
        for other in (0..places.len()).filter(|&other| other != agent) {
            let (wanted, gap) = (
                f64::from(hops[agent][other]),
                [0, 1].map(|axis| places[agent][axis] - places[other][axis]),
            );
            let (weight, stretch) =
                (1.0 / (wanted * wanted), wanted / dot(&gap, &gap).sqrt().max(1e-9));
            sum =
                [0, 1].map(|axis| sum[axis] + weight * (places[other][axis] + stretch * gap[axis]));
            total_weight += weight;
        }
        places[agent] = sum.map(|sum| sum / total_weight);
    }
}
