//! The file types of figures.

use gradtrack_base::error::Result;

#[cfg(feature = "export")]
use super::export;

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

    pub fn render(self, svg: &str) -> Result<Vec<u8>> {
        match self {
            Self::Svg => Ok(svg.into()),
            #[cfg(feature = "export")]
            Self::Png => export::png(svg),
            #[cfg(feature = "export")]
            Self::Pdf => export::pdf(svg),
            #[cfg(not(feature = "export"))]
            _ => Err(gradtrack_base::error::Error::Input(
                "this build makes SVG figures only; install it with the `export` feature for PNG \
                 and PDF"
                    .into(),
            )),
        }
    }
}
