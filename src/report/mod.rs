//! Results as files and words: JSON, CSV, LaTeX, figures and the HTML page.

pub mod chart;
mod escape;
#[cfg(feature = "export")]
mod export;
pub mod figures;
pub mod findings;
mod html;
mod json;
mod network_drawing;
mod scale;
pub mod tables;
mod toml_text;

pub use json::to_json;

use crate::error::Result;
use crate::results::Results;

/// A file type for figures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FigureFormat {
    Svg,
    Png,
    Pdf,
}

impl FigureFormat {
    pub const ALL: [Self; 3] = [Self::Svg, Self::Png, Self::Pdf];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
        }
    }

    pub fn render(self, svg: String) -> Result<Vec<u8>> {
        match self {
            Self::Svg => Ok(svg.into_bytes()),
            #[cfg(feature = "export")]
            Self::Png => export::png(&svg),
            #[cfg(feature = "export")]
            Self::Pdf => export::pdf(&svg),
            #[cfg(not(feature = "export"))]
            _ => Err(crate::Error::Input("this build makes SVG figures only; install it with the `export` feature for PNG and PDF".into())),
        }
    }
}

/// The files beside the figures, by name.
pub fn documents(results: &Results, figures: &[figures::Figure]) -> [(&'static str, Vec<u8>); 3] {
    let page = html::page(results, figures);
    [
        ("curves.csv", tables::curves_csv(results)),
        ("cost.tex", tables::cost_latex(results).into_bytes()),
        ("report.html", page.into_bytes()),
    ]
}
