//! Labels with formulas, for a page of HTML.

use super::rich_text::{Piece, RichText};
use super::shape::Shape;
use super::spelling::in_unicode;
use super::typeset::typeset;
use crate::escape::markup;

/// The font size in the units of each small picture, whose coordinates have two decimals.
const SIZE: f64 = 10.0;

/// A label as HTML, in which each formula is a small picture that sits on the line of text.
pub fn in_html(label: &RichText) -> String {
    let of_piece = |piece: &Piece| match piece {
        Piece::Text(text) => markup(text),
        Piece::Formula(nodes) => {
            let mut shape = Shape::default();
            typeset(nodes).into_iter().for_each(|(_, part)| shape.append(part));
            let ([low, high], width) = (shape.extent(), shape.width.max(0.1));
            let (depth, height) = (0.1 - low, high - low + 0.2);
            format!(
                "<svg role=\"img\" aria-label=\"{}\" viewBox=\"0 0 {:.1} {:.1}\" style=\"width: \
                 {width:.2}em; height: {height:.2}em; vertical-align: {:.2}em; overflow: \
                 visible\">{}</svg>",
                markup(&in_unicode(nodes)),
                SIZE * width,
                SIZE * height,
                -depth,
                shape.to_svg([0.0, SIZE * (height - depth)], SIZE)
            )
        }
    };
    label.0.iter().map(of_piece).collect()
}
