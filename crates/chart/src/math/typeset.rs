//! Lays a formula out, by a simpler form of TeX's rules for formulas in running text.

use super::font::{SLANT, is_slanted, shape_of, upright};
use super::shape::Shape;
use super::syntax::{Accent, Class, Mark, Node, Sign};

/// The height of a minus sign, on which fractions and brackets are centred.
const AXIS: f64 = 0.313;
/// The thickness of bars and other strokes.
const PEN: f64 = 0.06;
/// The least space between a stroke and what stands above or below it.
const CLEARANCE: f64 = 0.1;
/// The sizes of the formula itself, of its scripts, and of all deeper scripts.
const SIZES: [f64; 3] = [1.0, 0.74, 0.6];

/// Sets a formula, in parts between which a line may break. Each part comes with its nodes. As in
/// TeX, a part ends after a relation or a binary operator.
pub fn typeset(nodes: &[Node]) -> Vec<(&[Node], Shape)> {
    let (mut parts, mut start, mut part) = (Vec::new(), 0, Shape::default());
    let mut open_brackets = 0;
    for (place, (class, shape)) in spaced(nodes, 0).into_iter().enumerate() {
        part.append(shape);
        open_brackets += i32::from(class == Class::Opening) - i32::from(class == Class::Closing);
        let may_break = matches!(class, Class::Binary | Class::Relation) && open_brackets <= 0;
        if may_break || place + 1 == nodes.len() {
            parts.push((&nodes[start..=place], std::mem::take(&mut part)));
            start = place + 1;
        }
    }
    parts
}

fn row(nodes: &[Node], level: usize) -> Shape {
    let mut row = Shape::default();
    spaced(nodes, level).into_iter().for_each(|(_, shape)| row.append(shape));
    row
}

/// Sets `nodes` one level smaller than their surroundings, which are at `level`.
fn smaller(nodes: &[Node], level: usize) -> Shape {
    let inner = (level + 1).min(SIZES.len() - 1);
    row(nodes, inner).scaled(SIZES[inner] / SIZES[level])
}

/// Sets each node with the space that follows it.
fn spaced(nodes: &[Node], level: usize) -> Vec<(Class, Shape)> {
    let mut classes: Vec<Class> = nodes.iter().map(Node::class).collect();
    // A sign such as the minus of −1 is no binary operator, since it has nothing on one side.
    for place in 0..classes.len() {
        let has_left = place > 0 && matches!(classes[place - 1], Class::Ordinary | Class::Closing);
        let is_operand =
            |next: &Class| !matches!(next, Class::Relation | Class::Closing | Class::Punctuation);
        if classes[place] == Class::Binary
            && !(has_left && classes.get(place + 1).is_some_and(is_operand))
        {
            classes[place] = Class::Ordinary;
        }
    }
    let with_space = |(place, node): (usize, &Node)| {
        let mut shape = set(node, level);
        shape.width +=
            classes.get(place + 1).map_or(0.0, |&next| space(classes[place], next, level));
        (classes[place], shape)
    };
    nodes.iter().enumerate().map(with_space).collect()
}

/// The space between neighbours. It is less than TeX's, since this font's signs bring their own.
fn space(left: Class, right: Class, level: usize) -> f64 {
    let has = |class| left == class || right == class;
    if has(Class::Relation) || has(Class::Binary) || left == Class::Punctuation {
        let wide = if has(Class::Relation) { 0.2 } else { 0.14 };
        return if level > 0 || left == right { 0.0 } else { wide };
    }
    let is_enclosed = left == Class::Opening || !matches!(right, Class::Ordinary | Class::Operator);
    if has(Class::Operator) && !is_enclosed { 0.16 } else { 0.0 }
}

fn set(node: &Node, level: usize) -> Shape {
    match node {
        Node::Sign(sign) if sign.class == Class::Operator => stretched(*sign, 1.1, 1.2),
        // The font's prime is raised already, and here it stands in a superscript.
        Node::Sign(sign) if sign.glyph == '′' => {
            shape_of(*sign).scaled(1.4).mapped(|[x, y]| [x + 0.06, y - 0.5])
        }
        Node::Sign(sign) if sign.glyph == '∗' && level > 0 => {
            Shape { width: 0.6, ..shape_of(*sign).mapped(|[x, y]| [x - 0.12, y]) }
        }
        Node::Sign(sign) => shape_of(*sign),
        Node::Function(words) | Node::Text(words) => {
            let mut shape = Shape::default();
            words.chars().for_each(|letter| shape.append(upright(letter)));
            shape
        }
        Node::Space((_, width)) => Shape { width: *width, inks: Vec::new() },
        Node::Group(nodes) => row(nodes, level),
        Node::Accented(accent, body) => accented(*accent, body, level),
        Node::Fraction { above, below } => fraction(smaller(above, level), smaller(below, level)),
        Node::Root { index, body } => {
            root(row(index, SIZES.len() - 1).scaled(0.55), row(body, level))
        }
        Node::Fenced { opening, body, closing } => fenced([*opening, *closing], row(body, level)),
        Node::Enlarged((_, height), sign) => stretched(*sign, *height, 1.1),
        Node::Scripted { base, below, above } => {
            let is_leaning = matches!(**base, Node::Sign(sign) if is_slanted(sign));
            let base = set(base, level);
            let lean = if is_leaning { SLANT * (base.extent()[1] - 0.25).max(0.0) } else { 0.0 };
            scripted(base, [below, above].map(|nodes| smaller(nodes, level)), lean)
        }
    }
}

/// A sign that is at least this tall and is widened by this factor, centred on the axis.
fn stretched(sign: Sign, height: f64, widening: f64) -> Shape {
    let shape = shape_of(sign);
    let [low, high] = shape.extent();
    let (middle, factor) = ((low + high) / 2.0, (height / (high - low)).max(1.0));
    let width = widening * shape.width;
    Shape { width, ..shape.mapped(|[x, y]| [widening * x, AXIS + factor * (y - middle)]) }
}

fn fenced([opening, closing]: [Option<Sign>; 2], body: Shape) -> Shape {
    let [low, high] = body.extent();
    let height = 1.9 * (high - AXIS).max(AXIS - low);
    let bracket =
        |sign: Option<Sign>| sign.map(|sign| stretched(sign, height, 1.0)).unwrap_or_default();
    let mut shape = bracket(opening);
    shape.append(body);
    shape.append(bracket(closing));
    shape
}

/// `lean` is how far the top of the base reaches beyond its width.
fn scripted(mut base: Shape, [below, above]: [Shape; 2], lean: f64) -> Shape {
    let ([low, high], [_, top_of_below], [foot_of_above, _]) =
        (base.extent(), below.extent(), above.extent());
    let (mut down, mut up) = ((-low - 0.05).max(0.18), (high - 0.36).max(0.38));
    if !below.inks.is_empty() && !above.inks.is_empty() {
        let lacking = (CLEARANCE - (up + foot_of_above) + (top_of_below - down)).max(0.0);
        (down, up) = (down + 0.6 * lacking, up + 0.4 * lacking);
    }
    let right = base.width;
    base.put(below, [right, -down]);
    base.put(above, [right + lean, up]);
    Shape { width: base.width + 0.03, ..base }
}

fn fraction(above: Shape, below: Shape) -> Shape {
    let width = above.width.max(below.width) + 0.3;
    let ([foot, _], [_, top]) = (above.extent(), below.extent());
    let mut shape = Shape::stroke([[0.1, AXIS], [width - 0.1, AXIS]], PEN);
    let places = [AXIS + CLEARANCE + 0.02 - foot.min(0.0), AXIS - CLEARANCE - 0.02 - top.max(0.5)];
    for (part, up) in [above, below].into_iter().zip(places) {
        let right = (width - part.width) / 2.0;
        shape.put(part, [right, up]);
    }
    Shape { width, ..shape }
}

fn root(index: Shape, body: Shape) -> Shape {
    let [low, high] = body.extent();
    let (foot, top) = (low.min(0.0) - 0.05, high.max(0.55) + CLEARANCE + PEN);
    let (left, hook) = ((index.width - 0.25).max(0.0), foot + 0.42);
    let end = left + 0.6 + body.width + 0.05;
    let corners = [[0.05, hook - 0.06], [0.16, hook], [0.32, foot], [0.56, top]];
    let corners = corners.map(|[x, y]| [left + x, y]);
    let mut shape = Shape::stroke(corners.into_iter().chain([[end, top]]), PEN);
    shape.put(index, [0.05, hook + CLEARANCE]);
    shape.put(body, [left + 0.6, 0.0]);
    Shape { width: end + 0.05, ..shape }
}

fn accented(accent: Accent, body: &[Node], level: usize) -> Shape {
    let mut shape = row(body, level);
    let [low, high] = shape.extent();
    let foot = high.max(0.55) + CLEARANCE + PEN / 2.0;
    let mut letter = body;
    while let [Node::Group(inner)] = letter {
        letter = inner;
    }
    let is_leaning = matches!(letter, [Node::Sign(sign)] if is_slanted(*sign));
    let lean =
        if is_leaning && accent.mark != Mark::Underline { SLANT * (foot - 0.4) } else { 0.0 };
    let half = if accent.is_wide { (shape.width / 2.0 - 0.04).max(0.2) } else { 0.21 };
    let dot = |x: f64| Shape::stroke([[x - 0.055, 0.03], [x + 0.055, 0.03]], 0.11);
    let line = |points: &[[f64; 2]]| Shape::stroke(points.iter().map(|[x, y]| [half * x, *y]), PEN);
    let parts = match accent.mark {
        Mark::Bar => vec![line(&[[-1.0, 0.0], [1.0, 0.0]])],
        Mark::Underline => {
            let depth = low.min(0.0) - CLEARANCE - foot;
            vec![line(&[[-1.0, depth], [1.0, depth]])]
        }
        Mark::Hat => vec![line(&[[-0.9, -0.02], [0.0, 0.14], [0.9, -0.02]])],
        Mark::Check => vec![line(&[[-0.9, 0.14], [0.0, -0.02], [0.9, 0.14]])],
        Mark::Tilde => {
            let wave =
                [[-1.0, 0.0], [-0.7, 0.07], [-0.4, 0.09], [0.4, 0.01], [0.7, 0.03], [1.0, 0.1]];
            vec![line(&wave)]
        }
        Mark::Dot => vec![dot(0.0)],
        Mark::TwoDots => vec![dot(-0.11), dot(0.11)],
        Mark::Arrow => {
            vec![
                line(&[[-1.1, 0.06], [1.1, 0.06]]),
                line(&[[0.5, 0.16], [1.1, 0.06], [0.5, -0.04]]),
            ]
        }
    };
    let (width, middle) = (shape.width, shape.width / 2.0 + lean);
    parts.into_iter().for_each(|part| shape.put(part, [middle, foot]));
    Shape { width, ..shape }
}
