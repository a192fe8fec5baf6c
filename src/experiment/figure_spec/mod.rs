//! What each `[[figure]]` and `[[table]]` asks for, and the keys and runs that they can name.

mod check;
mod check_labels;
mod cost_axis;
mod keys;
mod methods;
mod names;
mod reading;
mod shortening;
mod spec;
mod subject;
mod wording;

pub use check::{Offer, check_figures};
pub use cost_axis::CostAxis;
pub use keys::Key;
pub use methods::{Methods, Take};
pub use names::{
    BY_SECONDS, STANDARD_FIGURES, VALUE_FIGURE, by_key_name, figure_names, figure_names_of,
    metric_figures, sensitivity_name, table_name, table_of,
};
pub use reading::{Asked, metric_names, read_figures};
pub use spec::{Form, Legend, MOST_LINES, ScaleKind, Spec};
pub use subject::Subject;
pub use wording::{Phrase, joined, with_spaced_keys};
