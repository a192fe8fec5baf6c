//! The file types of figures.

use gradtrack_base::error::Result;

#[cfg(feature = "export")]
use super::export;
use super::latex_text::can_set;
use super::math::has_glyph;
use super::picture::Picture;

/// A file type for figures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FigureFormat {
    Svg,
    Png,
    Pdf,
    /// A source for LaTeX's package pgfplots.
    Tex,
}

impl FigureFormat {
    pub const ALL: [Self; 4] = [Self::Svg, Self::Png, Self::Pdf, Self::Tex];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
            Self::Tex => "tex",
        }
    }

    /// Whether this build can write the format.
    pub fn is_available(self) -> bool {
        cfg!(feature = "export") || matches!(self, Self::Svg | Self::Tex)
    }

    /// Whether the format's fonts have this character. An SVG uses any font that its reader has.
    pub fn can_show(self, character: char) -> bool {
        match self {
            Self::Svg => true,
            Self::Png | Self::Pdf => has_glyph(character),
            Self::Tex => can_set(character),
        }
    }

    /// The file of a `picture`, whose `svg` is drawn already.
    pub fn render(self, picture: &Picture, svg: &str) -> Result<Vec<u8>> {
        match self {
            Self::Svg => Ok(svg.into()),
            Self::Tex => Ok(picture.to_tex().into()),
            #[cfg(feature = "export")]
            Self::Png => export::png(svg),
            #[cfg(feature = "export")]
            Self::Pdf => export::pdf(svg),
            #[cfg(not(feature = "export"))]
            Self::Png | Self::Pdf => Err(gradtrack_base::error::Error::Input(
                "this build makes SVG and LaTeX figures only; install it with the `export` feature \
                 for PNG and PDF"
                    .into(),
            )),
        }
    }
}
