//! What a figure asks for: the `[[figure]]` tables, and the keys and runs that they can name.

mod check;
mod cost_axis;
mod keys;
mod methods;
mod names;
mod spec;
mod subject;

pub use check::{Offer, check_figures};
pub use cost_axis::CostAxis;
pub use keys::Key;
pub use methods::{Methods, Take};
pub use names::{
    BY_SECONDS, STANDARD_FIGURES, VALUE_FIGURE, by_key_name, figure_names, figure_names_of,
    metric_figures, sensitivity_name,
};
pub use spec::{Asked, MOST_LINES, ScaleKind, Spec, metric_names, read_figures};
pub use subject::Subject;
