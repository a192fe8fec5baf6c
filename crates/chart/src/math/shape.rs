//! Outlines and strokes, in the box that a part of a formula takes up.

use crate::digits::push_hundredths;

/// One step of a path: a command of SVG, or a space for a further point of the last command.
pub type Step = (char, [f64; 2]);

/// A path. It is filled if it is the outline of a glyph, and is stroked if it has a `pen`.
#[derive(Clone, Debug)]
pub struct Ink {
    pub steps: Vec<Step>,
    pub is_filled: bool,
    /// The width of the stroke.
    pub pen: f64,
}

/// A typeset part of a formula. Lengths are in units of the font size. The origin is the left end
/// of the baseline, and y points up.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub width: f64,
    pub inks: Vec<Ink>,
}

impl Shape {
    /// A stroke through `points`, which takes up no width.
    pub fn stroke(points: impl IntoIterator<Item = [f64; 2]>, pen: f64) -> Self {
        let step = |(place, point)| (if place == 0 { 'M' } else { 'L' }, point);
        let steps = points.into_iter().enumerate().map(step).collect();
        Self { width: 0.0, inks: vec![Ink { steps, is_filled: false, pen }] }
    }

    /// The lowest and the highest y that has ink.
    pub fn extent(&self) -> [f64; 2] {
        let ends = self.inks.iter().flat_map(|ink| {
            ink.steps.iter().map(|(_, [_, y])| [y - ink.pen / 2.0, y + ink.pen / 2.0])
        });
        ends.reduce(|[low, high], [below, above]| [low.min(below), high.max(above)])
            .unwrap_or_default()
    }

    /// Moves every point, and leaves the width as it is.
    pub fn mapped(mut self, map: impl Fn([f64; 2]) -> [f64; 2]) -> Self {
        let steps = self.inks.iter_mut().flat_map(|ink| &mut ink.steps);
        steps.for_each(|(_, point)| *point = map(*point));
        self
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.width *= factor;
        self.inks.iter_mut().for_each(|ink| ink.pen *= factor);
        self.mapped(|[x, y]| [factor * x, factor * y])
    }

    /// Draws `other` with its origin at `[right, up]`, and widens this shape to hold it.
    pub fn put(&mut self, other: Self, [right, up]: [f64; 2]) {
        self.width = self.width.max(right + other.width);
        self.inks.extend(other.mapped(|[x, y]| [x + right, y + up]).inks);
    }

    pub fn append(&mut self, other: Self) {
        let width = self.width + other.width;
        self.put(other, [self.width, 0.0]);
        self.width = width;
    }

    /// Draws the shape at this font `size`, with its origin at `[left, baseline]`.
    pub fn to_svg(&self, [left, baseline]: [f64; 2], size: f64) -> String {
        let mut svg = String::new();
        for Ink { steps, is_filled, pen } in &self.inks {
            svg += "<path d=\"";
            for &(command, [x, y]) in steps {
                svg.push(command);
                push_hundredths(&mut svg, left + size * x);
                svg.push(' ');
                push_hundredths(&mut svg, baseline - size * y);
            }
            svg += if *is_filled { "\"" } else { "\" fill=\"none\"" };
            if *pen > 0.0 {
                let pen = size * pen;
                svg += &format!(
                    " stroke=\"#000\" stroke-width=\"{pen:.2}\" stroke-linejoin=\"round\""
                );
            }
            svg += "/>";
        }
        svg
    }
}
