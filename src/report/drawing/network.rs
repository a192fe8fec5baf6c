//! A drawing of the graph, in which distance on the page follows the number of hops.

use gradtrack_base::phrase::{counted, significant};
use gradtrack_chart::{WIDTH, svg_document};
use gradtrack_model::network::Graph;
use gradtrack_numeric::linear::{Matrix, MatrixInternals, dot, symmetric_eigen};

use super::finished::{Figure, Tables};
use crate::results::{NetworkFacts, Results};

/// The number of pivots, the agents whose distances to all others give the first layout.
const PIVOTS: usize = 30;
/// With up to this many agents, the distances of all pairs then refine the layout, and directed
/// links get arrows.
const REFINED: usize = 300;
/// With up to this many agents, each is labelled with its number.
const NUMBERED: usize = 40;
const HEIGHT: f64 = 270.0;

pub struct Drawing {
    graph: Graph,
    places: Vec<[f64; 2]>,
    sigma: Option<f64>,
    period: Option<u64>,
}

impl Drawing {
    /// Lays out the network, or returns `None` if the results do not list its links.
    pub fn of(results: &Results) -> Option<Self> {
        let links = results.network.links.as_ref()?.iter().map(|link| link.map(|end| end as usize));
        let NetworkFacts { agents, sigma, period, directed, .. } = results.network;
        let graph = Graph::new(agents, links, directed || (sigma.is_none() && period.is_none()));
        let neighbours = graph.neighbours();
        let mut places = pivot_layout(&neighbours);
        if graph.agents <= REFINED {
            reduce_stress(&neighbours, &mut places);
        }
        Some(Self { graph, places, sigma, period })
    }

    pub fn finish(self, name: &str) -> Figure<'static> {
        let (caption, svg, numbers) = (self.caption(), self.to_svg(), self.to_csv());
        let tables = Box::new(move || Tables { numbers: numbers.clone(), intervals: None });
        Figure { name: name.into(), caption, svg, tables, is_asked: false }
    }

    /// Returns a CSV row for each link, with the coordinates of its ends.
    fn to_csv(&self) -> String {
        let mut text = String::from("from,to,x-from,y-from,x-to,y-to\n");
        for [from, to] in self.graph.pairs() {
            let [[x0, y0], [x1, y1]] = [self.places[from], self.places[to]];
            text += &format!("{from},{to},{x0:.3},{:.3},{x1:.3},{:.3}\n", -y0, -y1);
        }
        text
    }

    fn caption(&self) -> String {
        let union = self.period.map(|period| format!(", in the union of {period} graphs"));
        let detail = match self.sigma {
            Some(sigma) => {
                format!(" σ = {}; the nearer 1, the slower they agree.", significant(sigma, 5))
            }
            None if self.graph.directed => " An arrow points at the receiver.".into(),
            None => String::new(),
        };
        format!(
            "{} and {}{}.{detail}",
            counted(self.graph.agents, "agent"),
            counted(self.graph.links.len(), "link"),
            union.unwrap_or_default()
        )
    }

    fn to_svg(&self) -> String {
        let (agents, width, height) = (self.graph.agents, WIDTH, HEIGHT);
        let radius =
            if agents <= NUMBERED { 8.0 } else { (30.0 / (agents as f64).sqrt()).max(0.5) };
        let range = |axis: usize| {
            self.places.iter().fold((f64::MAX, f64::MIN), |(low, high), place| {
                (low.min(place[axis]), high.max(place[axis]))
            })
        };
        let ((left, right), (top, bottom)) = (range(0), range(1));
        let zoom = ((width - 40.0) / (right - left)).min((height - 40.0) / (bottom - top)).min(1e6);
        let at = |agent: usize| {
            let [x, y] = self.places[agent];
            [
                width / 2.0 + zoom * (x - (left + right) / 2.0),
                height / 2.0 + zoom * (y - (top + bottom) / 2.0),
            ]
        };

        let (mut lines, mut arrows) = (String::new(), String::new());
        for [[x0, y0], [x1, y1]] in self.graph.pairs().map(|link| link.map(at)) {
            lines += &format!("M{x0:.1} {y0:.1} {x1:.1} {y1:.1}");
            if self.graph.directed && agents <= REFINED {
                let length = libm::hypot(x1 - x0, y1 - y0).max(1e-9);
                let ([along_x, along_y], size) =
                    ([(x1 - x0) / length, (y1 - y0) / length], 0.4 * radius + 1.0);
                let corner = |back: f64, aside: f64| {
                    format!(
                        "{:.1} {:.1}",
                        x1 - back * along_x - aside * along_y,
                        y1 - back * along_y + aside * along_x
                    )
                };
                arrows += &format!(
                    "M{} {} {}z",
                    corner(radius, 0.0),
                    corner(radius + 2.0 * size, 0.7 * size),
                    corner(radius + 2.0 * size, -0.7 * size)
                );
            }
        }
        let thickness = (12.0 / (self.graph.links.len() as f64).sqrt()).clamp(0.25, 1.3);
        let mut body = format!(
            "<path d=\"{lines}\" fill=\"none\" stroke=\"#777\" stroke-width=\"{thickness:.2}\"/>\n\
             <path d=\"{arrows}\" fill=\"#444\"/>\n<g fill=\"#0072b2\">"
        );
        body.extend(
            (0..agents)
                .map(at)
                .map(|[x, y]| format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\"/>")),
        );
        body += "</g>\n<g fill=\"#fff\" text-anchor=\"middle\">";
        for agent in (0..agents).take_while(|_| agents <= NUMBERED) {
            let [x, y] = at(agent);
            body += &format!("<text x=\"{x:.1}\" y=\"{:.1}\">{agent}</text>", y + 3.6);
        }
        svg_document(height, "The network", &(body + "</g>\n"))
    }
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
