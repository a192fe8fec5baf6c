//! What an experiment asks for: its study, its figures, and the plan of its runs.

pub mod figure_spec;
pub mod plan;
pub mod study;
