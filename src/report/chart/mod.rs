//! Line charts as SVG, and their numbers as CSV.

mod foot;
mod frame;
mod layout;
mod legend;
mod model;
mod numbers;
mod pen;
mod scale;
mod text;

pub use layout::{MOST_COLUMNS, WIDTH, svg_document};
pub use model::{Axis, Chart, Flag, Panel, Series, Style, Variant};
pub use pen::{Look, colour_of};
