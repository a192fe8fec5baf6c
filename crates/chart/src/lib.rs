//! Draws line charts as SVG, PNG and PDF, and writes their numbers as CSV. It knows nothing of
//! experiments.
//!
//! This crate is internal, and may change in any release. Depend on `gradtrack` instead.

pub mod digits;
pub mod escape;
#[cfg(feature = "export")]
mod export;
mod foot;
mod format;
mod frame;
pub mod latex_text;
mod layout;
mod legend;
pub mod math;
mod model;
mod numbers;
mod pen;
mod scale;
mod text;

pub use format::FigureFormat;
pub use layout::{MOST_COLUMNS, WIDTH, svg_document};
pub use model::{Axis, Chart, Flag, Panel, Series, Style, Variant};
pub use pen::{Look, colour_of};
