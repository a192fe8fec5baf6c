//! The files that go with the figures.

use super::{figures, html, tables};
use crate::results::Results;

/// The files beside the figures, by name.
pub fn documents(results: &Results, figures: &[figures::Figure]) -> [(&'static str, Vec<u8>); 3] {
    let page = html::page(results, figures);
    [
        ("curves.csv", tables::curves_csv(results)),
        ("cost.tex", tables::cost_latex(results).into_bytes()),
        ("report.html", page.into_bytes()),
    ]
}
