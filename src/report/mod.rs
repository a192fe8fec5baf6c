//! Results as files and words: JSON, CSV, LaTeX, figures and the HTML page.

mod curves;
pub mod drawing;
mod edges;
mod final_values;
pub mod findings;
mod json;
mod latex;
mod page;
mod ranking;
mod shown_labels;
mod soonest;
mod standing;
pub mod tables;
mod terms;
mod winners;

pub use curves::{write_curves, write_study_curves};
pub use edges::edge_warnings;
pub use json::{to_json, write_json};
pub use latex::cost_table;
pub use page::{page, study_page};
pub use shown_labels::ShownLabels;
pub use terms::{NOTHING_RANDOM, terms_in};
pub use winners::{Winners, whereabouts};
