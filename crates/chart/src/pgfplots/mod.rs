//! Writes a chart as a source for LaTeX's package pgfplots.

mod axes;
mod plots;
mod source;
mod thinning;
