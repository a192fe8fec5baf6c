//! Mathematics in labels: the part of LaTeX that people write between `$` signs.
//!
//! A label is parsed into a tree. That tree is drawn as outlines for SVG, PNG and PDF, and written
//! out again for LaTeX, so no command that a user typed is ever passed on.

mod font;
mod html;
mod parser;
mod rich_text;
mod shape;
mod signs;
mod spelling;
mod syntax;
#[cfg(test)]
mod tests;
mod typeset;

pub use font::{advance, has_glyph};
pub use html::in_html;
pub use rich_text::{Piece, RichText, looks_like_latex};
pub use shape::Shape;
pub use spelling::{in_latex, in_unicode};
pub use typeset::typeset;
