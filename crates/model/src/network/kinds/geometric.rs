//! Random points in the unit square, linked within a radius.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_input::config::Range;
use gradtrack_input::graph::MAX_LINKS;
use gradtrack_numeric::linear::{Matrix, MatrixInternals, distance_squared};

use super::drawing::{Drawing, pairs};
use super::kind::{Built, NetworkKind, Request};
use crate::network::Graph;
use crate::network::graph::too_many_links;

pub const KIND: NetworkKind = NetworkKind {
    name: "geometric",
    keys: &["agents", "radius"],
    about: "random points in the unit square, linked within a radius",
    can_be_directed: false,
    build,
};

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let agents = request.agents()?;
    let setting = request.table.require("radius", "0.4")?;
    let radius = setting.number(Range::NonNegative)?;
    let density = (std::f64::consts::PI * radius * radius).min(1.0);
    let drawing = Drawing {
        agents,
        expected_links: density * pairs(agents, false),
        work_per_link: 4.0,
        blamed: &setting,
        way_out: "raise `radius`".into(),
    };
    drawing.until_connected(request, |random| {
        let points = Matrix::from_fn(agents, 2, |_, _| random.uniform());
        within_radius(&points, radius)
    })
}

/// Links points that are at most `radius` apart.
pub fn within_radius(points: &Matrix, radius: f64) -> Result<Graph, String> {
    let n = points.rows();
    let spread = |axis| {
        let (low, high) = (0..n).fold((f64::MAX, f64::MIN), |(low, high), i| {
            (low.min(points.at(i, axis)), high.max(points.at(i, axis)))
        });
        high - low
    };
    let axis = (0..points.columns()).max_by(|&a, &b| spread(a).total_cmp(&spread(b))).unwrap_or(0);
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by(|&a, &b| points.at(a, axis).total_cmp(&points.at(b, axis)));
    // Decimal coordinates exactly a radius apart must not lose their link to rounding.
    let reach = radius * (1.0 + 1e-12);
    let mut links = Vec::new();
    for (position, &i) in order.iter().enumerate() {
        let near = order[position + 1..]
            .iter()
            .take_while(|&&j| points.at(j, axis) - points.at(i, axis) <= reach);
        links.extend(
            near.filter(|&&j| distance_squared(points.row(i), points.row(j)) <= reach * reach)
                .map(|&j| [i, j]),
        );
        if links.len() > MAX_LINKS {
            return Err(too_many_links());
        }
    }
    Ok(Graph::new(n, links, false))
}
