//! Turns a figure's SVG into PDF and PNG, with the built-in font alone.

use std::fmt::Debug;

use aurabench_support::arguments::DPI_ARG;
use aurabench_support::{Error, Result};
use krilla::Document;
use krilla::geom::Size;
use krilla::page::PageSettings;
use krilla_svg::{SurfaceExt, SvgSettings};
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Tree};

use super::figure::Figure;

const POINTS_PER_INCH: f32 = 72.0;
const INCH_M: f64 = 0.0254;
const MAX_PIXELS: f32 = 2.5e8;

/// Makes the files of figures. It holds the font, so that this is loaded once for all.
pub(crate) struct Printer(Options<'static>);

fn failed<C: Debug>(figure: &Figure) -> impl Fn(C) -> Error {
    move |cause| Error::Failure(format!("cannot draw the figure {}: {cause:?}", figure.name))
}

impl Printer {
    /// Loads the built-in font.
    pub fn new() -> Self {
        let mut options = Options {
            dpi: POINTS_PER_INCH,
            ..Options::default()
        };
        options
            .fontdb_mut()
            .load_font_data(dejavu::sans::regular().into());
        Self(options)
    }

    /// The name and content of each of a figure's files: SVG, CSV, PDF, and with a `dpi`, PNG.
    pub fn files(&self, figure: &Figure, dpi: Option<u32>) -> Result<Vec<(String, Vec<u8>)>> {
        let tree = Tree::from_str(&figure.svg, &self.0).map_err(failed(figure))?;
        let name = &figure.name;
        let mut files = vec![
            (format!("{name}.svg"), figure.svg.clone().into()),
            (format!("{name}.csv"), figure.csv.clone()),
            (format!("{name}.pdf"), pdf(figure, &tree)?),
        ];
        if let Some(dpi) = dpi {
            files.push((format!("{name}.png"), png(figure, &tree, dpi)?));
        }
        Ok(files)
    }
}

fn pdf(figure: &Figure, tree: &Tree) -> Result<Vec<u8>> {
    let size = Size::from_wh(tree.size().width(), tree.size().height()).expect("a tree has a size");
    let mut document = Document::new();
    let mut page = document.start_page_with(PageSettings::new(size));
    let mut surface = page.surface();
    surface.draw_svg(tree, size, SvgSettings::default());
    surface.finish();
    page.finish();
    document.finish().map_err(failed(figure))
}

fn png(figure: &Figure, tree: &Tree, dpi: u32) -> Result<Vec<u8>> {
    let scale = dpi as f32 / POINTS_PER_INCH;
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|points| (points * scale).round());
    let too_large = || {
        Error::Input(format!(
            "the figure {} would have over {MAX_PIXELS} pixels; lower {DPI_ARG}",
            figure.name
        ))
    };
    let mut image = (width * height <= MAX_PIXELS)
        .then(|| Pixmap::new(width as u32, height as u32))
        .flatten()
        .ok_or_else(too_large)?;
    image.fill(resvg::tiny_skia::Color::WHITE);
    resvg::render(
        tree,
        Transform::from_scale(scale, scale),
        &mut image.as_mut(),
    );
    let mut content = Vec::new();
    let mut encoder = png::Encoder::new(&mut content, image.width(), image.height());
    let per_metre = (f64::from(dpi) / INCH_M).round() as u32;
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let colours: Vec<u8> = image
        .data()
        .chunks_exact(4)
        .flat_map(|pixel| &pixel[..3])
        .copied()
        .collect();
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&colours))
        .map_err(failed(figure))?;
    Ok(content)
}
