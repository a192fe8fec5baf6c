//! Text in a chart: its sizes, its widths and its lines.

use std::rc::Rc;

use crate::escape::markup;
use crate::latex_text::escape;
use crate::math::{Piece, RichText, Shape, advance, in_latex, in_unicode, typeset};

pub const FONT: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
/// The larger font size, in pixels, of which an inch has 96. It is 8.25 points.
pub const LARGE: f64 = 11.0;
/// The smaller font size, in pixels. It is 7.5 points.
pub const SMALL: f64 = 10.0;
/// The distance from the baseline of one line of text to that of the next.
pub const LEADING: f64 = 12.0;
/// How far a line may reach above its baseline before it needs more than the usual leading.
const ASCENT: f64 = 9.0;

/// Estimates the width of `text` at this font `size`. The estimate is a little more than it takes
/// in DejaVu Sans, which is the widest of the fonts.
pub fn width(text: &str, size: f64) -> f64 {
    size * text.chars().map(estimated_width).sum::<f64>()
}

fn estimated_width(character: char) -> f64 {
    match character {
        'i' | 'j' | 'l' | 'I' | 'J' | '\'' => 0.3,
        ' ' | '.' | ',' | ':' | ';' | '/' | '|' | 'f' | '-' => 0.35,
        't' | 'r' | '(' | ')' | '[' | ']' | '!' => 0.41,
        'c' | 's' | 'z' => 0.55,
        'm' | 'W' | '%' | '@' => 1.0,
        'w' | 'M' | '#' | '+' | '<' | '=' | '>' | '^' | '~' | '&' | '−' => 0.86,
        'A'..='Z' => 0.76,
        '!'..='~' | 'ß'..='ÿ' | 'α'..='ω' => 0.64,
        ..='\u{2ff}' => 0.8,
        _ => 1.08,
    }
}

/// A part of a formula within which no line breaks.
struct Formula {
    shape: Shape,
    latex: String,
    unicode: String,
}

#[derive(Clone)]
enum Unit {
    Letter(char),
    Formula(Rc<Formula>),
}

impl Unit {
    fn width(&self) -> f64 {
        match self {
            Self::Letter(letter) => estimated_width(*letter),
            Self::Formula(formula) => formula.shape.width,
        }
    }

    fn letter(&self) -> Option<char> {
        if let Self::Letter(letter) = self { Some(*letter) } else { None }
    }

    fn formula(&self) -> Option<&Formula> {
        if let Self::Formula(formula) = self { Some(formula) } else { None }
    }
}

/// One line of text, which may have formulas in it.
#[derive(Clone)]
pub struct TextLine(Vec<Unit>);

impl TextLine {
    /// Reads a label. A part of a formula is shrunk if it is wider than `room`, which is in units
    /// of the font size.
    pub fn new(label: &str, has_math: bool, room: f64) -> Self {
        let mut units = Vec::new();
        for piece in RichText::of(label, has_math).0 {
            match piece {
                Piece::Text(text) => units.extend(text.chars().map(Unit::Letter)),
                Piece::Formula(nodes) => {
                    units.extend(typeset(&nodes).into_iter().map(|(nodes, shape)| {
                        let factor = if shape.width > room { room / shape.width } else { 1.0 };
                        let (latex, unicode) = (in_latex(nodes), in_unicode(nodes));
                        Unit::Formula(Rc::new(Formula {
                            shape: shape.scaled(factor),
                            latex,
                            unicode,
                        }))
                    }))
                }
            }
        }
        Self(units)
    }

    pub fn width(&self, size: f64) -> f64 {
        size * self.0.iter().map(Unit::width).sum::<f64>()
    }

    /// The line's text, unless it has a formula.
    pub fn plain(&self) -> Option<String> {
        self.0.iter().map(Unit::letter).collect()
    }

    /// How much more room than plain text the line needs, above and below.
    pub fn overhang(&self, size: f64) -> [f64; 2] {
        let extents = self.0.iter().filter_map(Unit::formula).map(|formula| formula.shape.extent());
        let widen = |[above, below]: [f64; 2], [low, high]: [f64; 2]| {
            [above.max(size * high - ASCENT), below.max(-size * low - (LEADING - ASCENT))]
        };
        extents.fold([0.0; 2], widen).map(f64::ceil)
    }

    /// Shortens the line to fit in `room`, if need be, by replacing its middle with an ellipsis.
    /// The end is kept because labels that begin alike differ there.
    pub fn elided(&self, room: f64, size: f64) -> Self {
        let units = &self.0;
        let keeping = |kept: usize| {
            let (head, tail) = (&units[..kept / 2], &units[units.len() - kept.div_ceil(2)..]);
            Self([head, &[Unit::Letter('…')], tail].concat())
        };
        let mut tries = std::iter::once(self.clone()).chain((0..units.len()).rev().map(keeping));
        tries.find(|candidate| candidate.width(size) <= room).unwrap_or(Self(Vec::new()))
    }

    /// The stretches of text and of mathematics.
    fn stretches(&self) -> impl Iterator<Item = (Option<String>, &[Unit])> {
        let stretches = self.0.chunk_by(|a, b| a.letter().is_some() == b.letter().is_some());
        stretches.map(|units| (units.iter().map(Unit::letter).collect(), units))
    }

    /// Draws the line with its baseline through `[x, y]`. `anchor` is the value of SVG's
    /// `text-anchor`.
    pub fn to_svg(&self, [x, y]: [f64; 2], size: f64, anchor: &str) -> String {
        let element = |x: f64, anchor: &str, text: &str| {
            format!(
                "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\" \
                 text-anchor=\"{anchor}\">{}</text>\n",
                markup(text)
            )
        };
        if let Some(text) = self.plain() {
            return element(x, anchor, &text);
        }
        // Each stretch is placed by itself, so here the widths must be exact.
        let exact = |unit: &Unit| size * unit.letter().and_then(advance).unwrap_or(unit.width());
        let share = match anchor {
            "middle" => 0.5,
            "end" => 1.0,
            _ => 0.0,
        };
        let (mut svg, mut left) =
            (String::new(), x - share * self.0.iter().map(exact).sum::<f64>());
        for (place, (text, units)) in self.stretches().enumerate() {
            let right = left + units.iter().map(exact).sum::<f64>();
            let space = size * advance(' ').unwrap_or_default();
            match text {
                // In a narrower font than ours, the first words should still adjoin the formula.
                Some(text) if place == 0 && share > 0.0 => {
                    let spaces = text.len() - text.trim_end_matches(' ').len();
                    svg += &element(right - space * spaces as f64, "end", text.trim());
                }
                Some(text) => {
                    let spaces = text.len() - text.trim_start_matches(' ').len();
                    svg += &element(left + space * spaces as f64, "start", text.trim());
                }
                None => {
                    let (mut shape, mut unicode) = (Shape::default(), String::new());
                    for formula in units.iter().filter_map(Unit::formula) {
                        shape.append(formula.shape.clone());
                        unicode += &formula.unicode;
                    }
                    let (name, paths) = (markup(&unicode), shape.to_svg([left, y], size));
                    svg += &format!("<g role=\"img\" aria-label=\"{name}\">{paths}</g>\n");
                }
            }
            left = right;
        }
        svg
    }

    pub fn to_latex(&self) -> String {
        let of_stretch = |(text, units): (Option<String>, &[Unit])| {
            let parts = units.iter().filter_map(Unit::formula).map(|formula| &*formula.latex);
            text.map_or_else(|| format!("${}$", String::from_iter(parts)), |text| escape(&text))
        };
        self.stretches().map(of_stretch).collect()
    }
}

/// Lines of text, one under the other.
#[derive(Clone)]
pub struct Paragraph {
    pub lines: Vec<TextLine>,
    pub size: f64,
}

impl Paragraph {
    /// Breaks `label` into at most `most` lines that fit in `room`, at spaces where there are any.
    /// Text that is left over is replaced by an ellipsis.
    pub fn wrapped(label: &str, has_math: bool, room: f64, size: f64, most: usize) -> Self {
        let TextLine(units) = TextLine::new(label, has_math, room / size);
        let (mut rest, mut lines) = (&units[..], Vec::new());
        let is_space = |unit: &Unit| unit.letter() == Some(' ');
        while size * rest.iter().map(Unit::width).sum::<f64>() > room {
            let is_last = lines.len() + 1 == most;
            let mut left = room - if is_last { width("…", size) } else { 0.0 };
            let is_past = |(place, unit): (usize, &Unit)| {
                left -= size * unit.width();
                left < 0.0 && place > 0
            };
            let Some(end) = rest.iter().enumerate().position(is_past) else { break };
            if is_last {
                lines.push(TextLine([&rest[..end], &[Unit::Letter('…')]].concat()));
                return Self { lines, size };
            }
            let space = rest[..end].iter().rposition(is_space).filter(|&space| space > 0);
            let end = space.filter(|_| !is_space(&rest[end])).unwrap_or(end);
            lines.push(TextLine(rest[..end].into()));
            rest = &rest[end + rest[end..].iter().take_while(|unit| is_space(unit)).count()..];
        }
        lines.extend((!rest.is_empty()).then(|| TextLine(rest.into())));
        Self { lines, size }
    }

    pub fn width(&self) -> f64 {
        self.lines.iter().map(|line| line.width(self.size)).fold(0.0, f64::max)
    }

    pub fn height(&self) -> f64 {
        let of_line = |line: &TextLine| LEADING + line.overhang(self.size).iter().sum::<f64>();
        self.lines.iter().map(of_line).fold(0.0, |sum, height| sum + height)
    }

    /// Draws the lines from `[x, y]`, which is where the baseline of a first line of plain text
    /// lies. `anchor` is the value of SVG's `text-anchor`.
    pub fn to_svg(&self, [x, mut y]: [f64; 2], anchor: &str) -> String {
        let mut svg = String::new();
        for line in &self.lines {
            let [above, below] = line.overhang(self.size);
            svg += &line.to_svg([x, y + above], self.size, anchor);
            y += above + LEADING + below;
        }
        svg
    }

    /// The lines for a TikZ node that has an `align`.
    pub fn to_latex(&self) -> String {
        self.lines.iter().map(TextLine::to_latex).collect::<Vec<_>>().join("\\\\")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wrap(text: &str, room: f64) -> Vec<String> {
        let lines = Paragraph::wrapped(text, true, room, SMALL, 4).lines;
        lines.iter().map(|line| line.plain().unwrap_or_else(|| line.to_latex())).collect()
    }

    /// Each `advance` is the letter's width in DejaVu Sans, in 2048ths of the font size.
    #[test]
    fn lines_of_wide_letters_stay_within_their_room() {
        for (letter, advance) in [("W", 2025.0), ("m", 1995.0), ("Ж", 2206.0), ("0", 1303.0)] {
            let lines = wrap(&letter.repeat(100), 300.0);
            let widest = lines.iter().map(|line| line.chars().count()).max().unwrap();
            assert!(
                (270.0..=300.0).contains(&(widest as f64 * advance / 2048.0 * SMALL)),
                "{letter}"
            );
        }
        assert_eq!(wrap("one two three", 45.0), ["one two", "three"]);
    }

    #[test]
    fn a_long_formula_breaks_after_an_operator_outside_brackets() {
        assert_eq!(wrap("$f(a+b) = g(c+d)$", 60.0), ["$f(a+b)=$", "$g(c+d)$"]);
        assert!(Paragraph::wrapped("$abcdefghijklmnop$", true, 40.0, SMALL, 4).width() < 40.001);
    }
}
