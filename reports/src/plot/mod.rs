//! Two kinds of plot, drawn with plotters as SVG, each with its numbers as CSV.

mod dots;
mod lines;

use std::ops::Range;
use std::sync::Once;

use aurabench_support::{Error, Result};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub(crate) use dots::{Dots, Lane, Row};
pub(crate) use lines::{Line, Lines};

/// plotters rounds to whole pixels, so it draws this much larger than the figure is shown.
const SCALE: i32 = 4;
const WIDTH: i32 = 880;
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
const GRID: RGBColor = RGBColor(0xe4, 0xe4, 0xe4);
/// Okabe and Ito's colours, which the colour-blind can tell apart.
const PALETTE: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const LEGEND_LINE: i32 = 20;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub(crate) struct Figure {
    /// Of its files, without the extension.
    pub name: String,
    pub caption: String,
    pub svg: String,
    pub csv: Vec<u8>,
}

pub(crate) trait Plot {
    fn height(&self) -> i32;
    fn draw(&self, area: &Area) -> Drawn;
    fn csv(&self) -> Vec<u8>;

    fn figure(&self, name: String, caption: String) -> Result<Figure> {
        static REGISTER: Once = Once::new();
        REGISTER.call_once(|| _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()));
        let (height, mut svg) = (self.height(), String::new());
        {
            let area = SVGBackend::with_string(&mut svg, ((SCALE * WIDTH) as u32, (SCALE * height) as u32))
                .into_drawing_area();
            let drawn = area.fill(&WHITE).and_then(|()| self.draw(&area)).and_then(|()| area.present());
            drawn.map_err(|cause| Error::Failure(format!("cannot draw {name}: {cause}")))?;
        }
        let size = |scale: i32| format!("width=\"{}\" height=\"{}\"", scale * WIDTH, scale * height);
        Ok(Figure { name, caption, svg: svg.replacen(&size(SCALE), &size(1), 1), csv: self.csv() })
    }
}

fn colour(index: usize) -> RGBColor {
    PALETTE[index % PALETTE.len()]
}

fn font() -> TextStyle<'static> {
    (FONT, 15 * SCALE).into_font().color(&INK)
}

fn text_width(text: &str) -> i32 {
    font().font.box_size(text).map_or(0, |(width, _)| width as i32)
}

/// Writes a label that ends just left of a point, shortened in its middle if it would not fit.
fn label_left_of(area: &Area, text: &str, (x, y): (i32, i32)) -> Drawn {
    let mut characters: Vec<char> = text.chars().collect();
    let mut shown = text.to_string();
    while text_width(&shown) > x - 8 * SCALE && !characters.is_empty() {
        characters.remove(characters.len() / 2);
        let (start, end) = characters.split_at(characters.len() / 2);
        shown = start.iter().chain(&['…']).chain(end).collect();
    }
    area.draw(&Text::new(shown, (x - 8 * SCALE, y), font().pos(Pos::new(HPos::Right, VPos::Center))))
}

/// Where each entry of a legend starts, wrapped into lines.
fn legend_places<'a>(names: impl Iterator<Item = &'a str>, left: i32) -> Vec<(i32, i32)> {
    let (mut x, mut y) = (left, LEGEND_LINE * SCALE * 2 / 3);
    let place = |name: &str| {
        let width = text_width(name) + 48 * SCALE;
        if x > left && x + width > WIDTH * SCALE {
            (x, y) = (left, y + LEGEND_LINE * SCALE);
        }
        x += width;
        (x - width, y)
    };
    names.map(place).collect()
}

/// The name of a legend's entry, to the right of its sample at `place`.
fn legend_name(area: &Area, name: &str, (x, y): (i32, i32)) -> Drawn {
    area.draw(&Text::new(name, (x + 30 * SCALE, y), font().pos(Pos::new(HPos::Left, VPos::Center))))
}

/// The span of the values with a margin; never empty.
fn extent(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let (low, high) =
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
    match high - low {
        span if span > 1e-9 * high.abs().max(1e-9) && span.is_finite() => low - margin * span..high + margin * span,
        span if span.is_finite() => low - 1.0..high + 1.0,
        _ => 0.0..1.0,
    }
}

/// A tick's number without the noise of binary fractions.
fn tick(value: &f64) -> String {
    ((value * 1e9).round() / 1e9 + 0.0).to_string().replace('-', "−")
}
