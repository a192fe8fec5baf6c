//! All that is known of an experiment before anything is sampled.

pub mod figure_spec;
pub mod plan;
pub mod prediction;
pub mod study;
