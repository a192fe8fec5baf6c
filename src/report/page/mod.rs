//! Builds `report.html`, for an experiment or a study.

mod experiment;
mod parts;
mod study;
mod toml_text;

pub use experiment::page;
pub use study::study_page;
