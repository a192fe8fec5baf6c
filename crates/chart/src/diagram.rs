//! A drawing of a network.

use std::collections::BTreeSet;

use super::latex_file;
use super::layout::PIXELS_PER_INCH;
use super::model::USUAL_INCHES;
use super::pen::POINTS_PER_PIXEL;
use super::svg::document;

/// With up to this many agents, directed links get arrows.
const MOST_WITH_ARROWS: usize = 300;
/// With up to this many agents, each is labelled with its number.
const NUMBERED: usize = 40;
const WIDTH: f64 = PIXELS_PER_INCH * USUAL_INCHES;
const HEIGHT: f64 = 270.0;

/// The agents of a network with their places, and the links between them.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// The place of each agent, in any unit. The y axis points down.
    pub places: Vec<[f64; 2]>,
    /// The sender and the receiver of each link.
    pub links: Vec<[usize; 2]>,
    pub is_directed: bool,
}

/// A diagram in pixels.
struct Geometry {
    agents: Vec<[f64; 2]>,
    radius: f64,
    links: Vec<[[f64; 2]; 2]>,
    thickness: f64,
    /// The corners of each arrow's head.
    arrows: Vec<[[f64; 2]; 3]>,
}

impl Diagram {
    /// Returns a CSV row for each link, with the coordinates of its ends.
    pub fn to_csv(&self) -> String {
        let mut text = String::from("from,to,x-from,y-from,x-to,y-to\n");
        for &[from, to] in &self.links {
            let [[x0, y0], [x1, y1]] = [self.places[from], self.places[to]];
            text += &format!("{from},{to},{x0:.3},{:.3},{x1:.3},{:.3}\n", -y0, -y1);
        }
        text
    }

    fn geometry(&self) -> Geometry {
        let count = self.places.len();
        let radius = if count <= NUMBERED { 8.0 } else { (30.0 / (count as f64).sqrt()).max(0.5) };
        let range = |axis: usize| {
            self.places.iter().fold((f64::MAX, f64::MIN), |(low, high), place| {
                (low.min(place[axis]), high.max(place[axis]))
            })
        };
        let ((left, right), (top, bottom)) = (range(0), range(1));
        let zoom = ((WIDTH - 40.0) / (right - left)).min((HEIGHT - 40.0) / (bottom - top)).min(1e6);
        let on_page = |[x, y]: &[f64; 2]| {
            [
                WIDTH / 2.0 + zoom * (x - (left + right) / 2.0),
                HEIGHT / 2.0 + zoom * (y - (top + bottom) / 2.0),
            ]
        };
        let agents: Vec<[f64; 2]> = self.places.iter().map(on_page).collect();
        let links: Vec<_> = self.links.iter().map(|link| link.map(|end| agents[end])).collect();
        let arrow = |&[[x0, y0], [x1, y1]]: &[[f64; 2]; 2]| {
            let length = libm::hypot(x1 - x0, y1 - y0).max(1e-9);
            let [along_x, along_y] = [(x1 - x0) / length, (y1 - y0) / length];
            let corner = |back: f64, aside: f64| {
                [x1 - back * along_x - aside * along_y, y1 - back * along_y + aside * along_x]
            };
            let size = 0.4 * radius + 1.0;
            let back = radius + 2.0 * size;
            [corner(radius, 0.0), corner(back, 0.7 * size), corner(back, -0.7 * size)]
        };
        let has_arrows = self.is_directed && count <= MOST_WITH_ARROWS;
        let arrows = links.iter().filter(|_| has_arrows).map(arrow).collect();
        let thickness = (12.0 / (links.len() as f64).sqrt()).clamp(0.25, 1.3);
        Geometry { agents, radius, links, thickness, arrows }
    }

    pub fn to_svg(&self) -> String {
        let Geometry { agents, radius, links, thickness, arrows } = self.geometry();
        let path = |points: &[[f64; 2]]| {
            let points = points.iter().map(|[x, y]| format!("{x:.1} {y:.1}"));
            format!("M{}", points.collect::<Vec<_>>().join(" "))
        };
        let lines: String = links.iter().map(|link| path(link)).collect();
        let arrows: String = arrows.iter().map(|corners| path(corners) + "z").collect();
        let mut body = format!(
            "<path d=\"{lines}\" fill=\"none\" stroke=\"#777\" stroke-width=\"{thickness:.2}\"/>\n\
             <path d=\"{arrows}\" fill=\"#444\"/>\n<g fill=\"#0072b2\">"
        );
        for [x, y] in &agents {
            body += &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\"/>");
        }
        body += "</g>\n<g fill=\"#fff\" text-anchor=\"middle\">";
        for (agent, [x, y]) in agents.iter().enumerate().filter(|_| agents.len() <= NUMBERED) {
            body += &format!("<text x=\"{x:.1}\" y=\"{:.1}\">{agent}</text>", y + 3.6);
        }
        document([WIDTH, HEIGHT], "The network", &(body + "</g>\n"))
    }

    /// Draws the network with TikZ, which pgfplots loads.
    pub fn to_tex(&self) -> String {
        let Geometry { agents, radius, links, thickness, arrows } = self.geometry();
        // TeX holds a whole picture in its small memory, so the marks of a large network are put on
        // a grid of half pixels, and those that then coincide are drawn once.
        let grid = if agents.len() <= MOST_WITH_ARROWS { 10.0 } else { 2.0 };
        let point = |[x, y]: [f64; 2]| {
            format!("({},{})", (grid * x).round() / grid, (grid * y).round() / grid)
        };
        let paths = |command: &str, paths: &mut dyn Iterator<Item = String>| {
            let paths = Vec::from_iter(BTreeSet::from_iter(paths));
            String::from_iter(
                paths.chunks(20).map(|some| format!("{command}\n  {};\n", some.join(" "))),
            )
        };
        let through =
            |points: &[[f64; 2]]| Vec::from_iter(points.iter().copied().map(point)).join("--");
        let [thickness, diameter] = [thickness, 2.0 * radius].map(|size| POINTS_PER_PIXEL * size);
        let mut body = format!(
            "\\begin{{tikzpicture}}[x={POINTS_PER_PIXEL}bp, y=-{POINTS_PER_PIXEL}bp, {}]\n\
             \\definecolor{{agent}}{{HTML}}{{0072B2}}\n\
             \\path (0,0) rectangle ({WIDTH},{HEIGHT});\n",
            latex_file::FONT
        );
        let line = format!("\\draw[black!53, line width={thickness:.2}bp]");
        body += &paths(&line, &mut links.iter().map(|link| through(link)));
        body += &paths(
            "\\fill[black!73]",
            &mut arrows.iter().map(|corners| through(corners) + "--cycle"),
        );
        // A line without length and with round ends is a disc that takes little memory.
        let disc = format!("\\draw[agent, line cap=round, line width={diameter:.2}bp]");
        body += &paths(&disc, &mut agents.iter().map(|&place| through(&[place; 2])));
        for (agent, &place) in agents.iter().enumerate().filter(|_| agents.len() <= NUMBERED) {
            body += &format!("\\node[white] at {} {{{agent}}};\n", point(place));
        }
        latex_file::figure(&(body + "\\end{tikzpicture}"))
    }
}
