//! Results as files and words: JSON, CSV, LaTeX, figures and the HTML page.

pub mod chart;
mod documents;
mod escape;
#[cfg(feature = "export")]
mod export;
pub mod figures;
pub mod findings;
mod format;
mod html;
mod json;
mod network_drawing;
mod scale;
pub mod tables;
mod toml_text;

pub use documents::documents;
pub use format::FigureFormat;
pub use json::to_json;
