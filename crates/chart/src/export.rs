//! Figures as PNG and PDF, with a font that is built in.

use gradtrack_base::error::{Error, Result};
use krilla::SerializeSettings;
use krilla::configure::{ConfigurationBuilder, PdfVersion};
use krilla::page::PageSettings;
use krilla_svg::{SurfaceExt, SvgSettings};
use resvg::{tiny_skia, usvg};

/// The number of PNG pixels for each unit of the SVG, which gives 600 dots an inch.
const PNG_SCALE: f32 = 6.25;

fn failed(cause: impl std::fmt::Debug) -> Error {
    Error::Failure(format!("a figure could not be converted ({cause:?}); use `--format svg`"))
}

fn parse(svg: &str) -> Result<usvg::Tree> {
    let mut options = usvg::Options::default();
    options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
    usvg::Tree::from_str(svg, &options).map_err(failed)
}

pub fn png(svg: &str) -> Result<Vec<u8>> {
    let tree = parse(svg)?;
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|side| (PNG_SCALE * side) as u32);
    let mut image =
        tiny_skia::Pixmap::new(width, height).ok_or_else(|| failed("it is too large"))?;
    resvg::render(
        &tree,
        tiny_skia::Transform::from_scale(PNG_SCALE, PNG_SCALE),
        &mut image.as_mut(),
    );
    // A document sizes a picture by its resolution, which the renderer's own encoder leaves out.
    let per_metre = (96.0 * PNG_SCALE / 0.0254).round() as u32;
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgba);
    let resolution =
        png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter };
    encoder.set_pixel_dims(Some(resolution));
    let mut writer = encoder.write_header().map_err(failed)?;
    writer.write_image_data(&image.take_demultiplied()).map_err(failed)?;
    writer.finish().map_err(failed)?;
    Ok(bytes)
}

pub fn pdf(svg: &str) -> Result<Vec<u8>> {
    let tree = parse(svg)?;
    // A point is 4/3 of an SVG pixel.
    let size = krilla::geom::Size::from_wh(0.75 * tree.size().width(), 0.75 * tree.size().height())
        .ok_or_else(|| failed("it is empty"))?;
    // pdfLaTeX warns of a figure whose version is past its own 1.5.
    let version = ConfigurationBuilder::default().with_version(PdfVersion::Pdf15);
    let configuration = version.finish().map_err(failed)?;
    let settings = SerializeSettings { configuration, ..SerializeSettings::default() };
    let mut document = krilla::Document::new_with(settings);
    let mut page = document.start_page_with(PageSettings::new(size));
    let mut surface = page.surface();
    surface
        .draw_svg(&tree, size, SvgSettings::default())
        .ok_or_else(|| failed("it could not be drawn"))?;
    surface.finish();
    page.finish();
    document.finish().map_err(failed)
}
