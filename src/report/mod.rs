//! Results as files and words: JSON, CSV, LaTeX, figures and the HTML page.

pub mod chart;
mod curves;
mod digits;
mod edges;
mod escape;
#[cfg(feature = "export")]
mod export;
pub mod figures;
pub mod findings;
mod format;
mod json;
mod latex;
mod latex_text;
mod page;
mod ranking;
mod soonest;
mod standing;
pub mod tables;
mod winners;

pub use curves::{write_curves, write_study_curves};
pub use edges::edge_warnings;
pub use format::FigureFormat;
pub use json::{to_json, write_json};
pub use latex::cost_table;
pub use page::{page, study_page};
pub use winners::Winners;
