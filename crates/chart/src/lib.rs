//! Draws line charts and networks as SVG, PNG, PDF and pgfplots sources, and writes their numbers
//! as CSV. It knows nothing of experiments.
//!
//! This crate is internal, and may change in any release. Depend on `gradtrack` instead.

mod diagram;
pub mod digits;
pub mod escape;
#[cfg(feature = "export")]
mod export;
mod foot;
mod format;
mod frame;
pub mod latex_file;
pub mod latex_text;
mod layout;
mod legend;
pub mod math;
mod model;
mod numbers;
mod pen;
mod pgfplots;
mod picture;
mod ranges;
mod scale;
mod svg;
mod text;
mod tick_label;

pub use diagram::Diagram;
pub use format::FigureFormat;
pub use model::{
    Axis, Chart, Flag, LegendPlace, MOST_COLUMNS, Panel, Series, Style, USUAL_INCHES, Variant,
};
pub use pen::{Look, colour_of};
pub use picture::{LegendTrouble, Picture};
