//! The label of a tick.

use super::escape::markup;
use super::text::{SMALL, TextLine, width};

const EXPONENT_SIZE: f64 = 8.5;
/// A formula on a tick is shrunk if it is wider than this many times the font size.
const WIDEST_FORMULA: f64 = 9.0;

/// A way to write numbers. Panels that differ in it all take the latest of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Notation {
    /// As in 200,000.
    Decimal,
    /// As in 2e5.
    Exponent,
    /// As in 2×10⁵.
    Power,
}

/// What is written at a tick.
#[derive(Clone)]
pub enum Label {
    /// A text that the axis lists.
    Listed(TextLine),
    Number(String),
    /// A power of ten. Its base includes any factor, as in `2×10`.
    Power {
        base: String,
        exponent: String,
    },
}

impl Label {
    pub fn listed(text: &str, has_math: bool) -> Self {
        Self::Listed(TextLine::new(text, has_math, WIDEST_FORMULA))
    }

    pub fn power(factor: &str, power: i32) -> Self {
        let base = if factor == "1" { "10".into() } else { format!("{factor}×10") };
        Self::Power { base, exponent: power.to_string().replace('-', "−") }
    }

    pub fn notation(&self) -> Notation {
        match self {
            Self::Number(text) if text.contains('e') => Notation::Exponent,
            Self::Listed(_) | Self::Number(_) => Notation::Decimal,
            Self::Power { .. } => Notation::Power,
        }
    }

    pub fn width(&self) -> f64 {
        match self {
            Self::Listed(line) => line.width(SMALL),
            Self::Number(text) => width(text, SMALL),
            Self::Power { base, exponent } => width(base, SMALL) + width(exponent, EXPONENT_SIZE),
        }
    }

    pub fn overhang(&self) -> [f64; 2] {
        if let Self::Listed(line) = self { line.overhang(SMALL) } else { [0.0; 2] }
    }

    /// The content of a single `text` element, or else the line whose formulas need more.
    fn content(&self) -> Result<String, &TextLine> {
        match self {
            Self::Listed(line) => line.plain().map(|text| markup(&text)).ok_or(line),
            Self::Number(text) => Ok(text.clone()),
            Self::Power { base, exponent } => Ok(format!(
                r#"{base}<tspan dy="-4" font-size="{EXPONENT_SIZE}">{exponent}</tspan>"#
            )),
        }
    }

    /// Draws the label on a baseline through `[x, y]`. `anchor` is SVG's `text-anchor`.
    pub fn to_svg(&self, [x, y]: [f64; 2], anchor: &str) -> String {
        match self.content() {
            Ok(text) => {
                format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{text}</text>")
            }
            Err(line) => line.to_svg([x, y], SMALL, anchor),
        }
    }

    /// Draws the label so that it rises to its end at `[x, y]`.
    pub fn to_slanted_svg(&self, [x, y]: [f64; 2]) -> String {
        let turn = format!("transform=\"translate({x:.1} {y:.1}) rotate(-35)\"");
        match self.content() {
            Ok(text) => format!("<text {turn} text-anchor=\"end\">{text}</text>"),
            Err(line) => format!("<g {turn}>{}</g>", line.to_svg([0.0; 2], SMALL, "end")),
        }
    }

    pub fn to_latex(&self) -> String {
        let number = |text: &str| text.replace('−', "-").replace('×', r"{\times}");
        match self {
            Self::Listed(line) => line.to_latex(),
            Self::Number(text) => text.replace('−', "$-$"),
            Self::Power { base, exponent } => {
                format!("${}^{{{}}}$", number(base), number(exponent))
            }
        }
    }
}
