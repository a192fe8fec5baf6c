//! The glyphs of the built-in fonts. Formulas are drawn from their outlines, so that they look the
//! same whichever fonts a reader has.

use std::sync::LazyLock;

use ttf_parser::{Face, OutlineBuilder};

use super::shape::{Ink, Shape, Step};
use super::syntax::{Alphabet, Sign};

/// How far a slanted letter leans for each unit of height, as in DejaVu Sans Oblique.
pub const SLANT: f64 = 0.194;
/// The width of the stroke around a letter that makes it bold.
const BOLDNESS: f64 = 0.065;

static SANS: LazyLock<Face> = LazyLock::new(|| face(dejavu::sans::regular()));
/// DejaVu has no calligraphic alphabet, so its serif italic stands in for one.
static CURSIVE: LazyLock<Face> = LazyLock::new(|| face(dejavu::serif::italic()));

fn face(bytes: &'static [u8]) -> Face<'static> {
    Face::parse(bytes, 0).expect("the built-in fonts are sound")
}

/// Whether the font of PNG and PDF figures has this character.
pub fn has_glyph(character: char) -> bool {
    SANS.glyph_index(character).is_some()
}

/// The width of a character in that font, in units of its size, if the font has it.
pub fn advance(character: char) -> Option<f64> {
    let units = SANS.glyph_hor_advance(SANS.glyph_index(character)?)?;
    Some(f64::from(units) / f64::from(SANS.units_per_em()))
}

pub fn upright(character: char) -> Shape {
    outline(&SANS, character)
}

pub fn is_slanted(sign: Sign) -> bool {
    let is_variable = sign.glyph.is_ascii_alphabetic() || matches!(sign.glyph, 'α'..='ϵ');
    match sign.alphabet {
        Alphabet::Usual | Alphabet::BoldSlanted => is_variable,
        Alphabet::Italic | Alphabet::Calligraphic => true,
        Alphabet::Upright | Alphabet::Bold | Alphabet::Blackboard => false,
    }
}

pub fn shape_of(sign: Sign) -> Shape {
    let mut shape = match sign.alphabet {
        Alphabet::Calligraphic => return outline(&CURSIVE, sign.glyph),
        Alphabet::Blackboard => upright(double_struck(sign.glyph)),
        // The font has this sign only under its other code.
        Alphabet::Usual if sign.glyph == '⟂' => upright('⊥'),
        Alphabet::Usual | Alphabet::Upright | Alphabet::Italic => upright(sign.glyph),
        Alphabet::Bold | Alphabet::BoldSlanted => {
            let mut shape = upright(sign.glyph).mapped(|[x, y]| [x + BOLDNESS / 2.0, y]);
            shape.inks.iter_mut().for_each(|ink| ink.pen = BOLDNESS);
            Shape { width: shape.width + BOLDNESS, ..shape }
        }
    };
    if is_slanted(sign) {
        shape = shape.mapped(|[x, y]| [x + SLANT * (y - 0.33), y]);
    }
    shape
}

/// The double-struck form of a capital letter. Unicode had seven of them before it added the rest.
fn double_struck(capital: char) -> char {
    let early = "CHNPQRZ".chars().zip("ℂℍℕℙℚℝℤ".chars()).find(|(plain, _)| *plain == capital);
    let later = || char::from_u32(u32::from('𝔸') + u32::from(capital) - u32::from('A'));
    early.map(|(_, struck)| struck).or_else(later).unwrap_or(capital)
}

fn outline(face: &Face, character: char) -> Shape {
    let glyph = face.glyph_index(character).unwrap_or_default();
    let mut tracer = Tracer(Vec::new());
    face.outline_glyph(glyph, &mut tracer);
    let ink = Ink { steps: tracer.0, is_filled: true, pen: 0.0 };
    let width = face.glyph_hor_advance(glyph).unwrap_or_default().into();
    let inks = Vec::from_iter(Some(ink).filter(|ink| !ink.steps.is_empty()));
    Shape { width, inks }.scaled(1.0 / f64::from(face.units_per_em()))
}

struct Tracer(Vec<Step>);

impl Tracer {
    fn add(&mut self, command: char, points: &[[f32; 2]]) {
        let commands = [command, ' ', ' '].into_iter();
        self.0.extend(commands.zip(points.iter().map(|point| point.map(f64::from))));
    }
}

impl OutlineBuilder for Tracer {
    fn move_to(&mut self, x: f32, y: f32) {
        self.add('M', &[[x, y]]);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.add('L', &[[x, y]]);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.add('Q', &[[x1, y1], [x, y]]);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.add('C', &[[x1, y1], [x2, y2], [x, y]]);
    }

    /// A contour's last step returns to its first point, so there is nothing to add.
    fn close(&mut self) {}
}
