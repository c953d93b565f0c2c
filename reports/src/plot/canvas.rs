//! Collects a figure's shapes and measured text, and has plotters write them as SVG.

use std::sync::Once;

use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::pen::{INK, Marker, Pen};
use crate::Style;

/// A length of 1 on the canvas, on paper. It makes the text 7 pt.
const UNIT_MM: f64 = 180.0 / 880.0;
/// plotters rounds to whole numbers, so it draws this much larger.
const SCALE: f64 = 8.0;
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
const FONT_SIZE: f64 = 15.0;
/// plotters measures text a little narrower than browsers set it.
const TEXT_SLACK: f64 = 1.0;
pub(super) const LINE_HEIGHT: f64 = 15.0;

pub(super) type Point = (f64, f64);
/// Where a label's anchor lies in it, as shares of its width and height.
pub(super) type Anchor = (f64, f64);

enum Shape {
    Line(Vec<Point>, Pen),
    Fill(Vec<Point>, RGBAColor),
    Disc(Point, f64, RGBAColor),
    Text(Words),
}

/// One line of text.
pub(super) struct Words {
    pub text: String,
    /// On its middle line.
    pub at: Point,
    /// The share of its length that lies before `at`: 0, a half or 1.
    pub before: f64,
    /// It reads upwards.
    pub is_upright: bool,
    colour: RGBColor,
}

/// Text that has been broken into lines.
pub(super) struct Label {
    lines: Vec<String>,
    pub width: f64,
    pub height: f64,
    pub colour: RGBColor,
}

pub(crate) struct Canvas<'a> {
    pub(super) width: f64,
    /// Whether the titles of the x and the y axis are drawn. Panels show them at their edges only.
    pub(super) titles: [bool; 2],
    origin: Point,
    style: &'a Style,
    shapes: Vec<Shape>,
}

fn font() -> FontDesc<'static> {
    static REGISTER: Once = Once::new();
    REGISTER.call_once(|| _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()));
    (FONT, FONT_SIZE * SCALE).into_font()
}

pub(super) fn text_width(text: &str) -> f64 {
    // A glyph that the font lacks comes from another, which may be a whole em wide.
    let wide = text.chars().filter(|&c| c >= '\u{2e80}').count() as f64;
    font().box_size(text).map_or(0.0, |(width, _)| TEXT_SLACK * f64::from(width) / SCALE) + 6.0 * wide
}

/// The most characters from one end that fit.
fn fitting(characters: impl Iterator<Item = char>, width: f64) -> usize {
    let mut text = String::new();
    let fits = |&c: &char| {
        text.push(c);
        text_width(&text) <= width
    };
    characters.take_while(fits).count()
}

/// Breaks at spaces and hyphens. What is too long for the last line loses its middle.
fn wrap(text: &str, width: f64, most_lines: usize) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), text.trim().chars().collect::<Vec<char>>());
    loop {
        let room = fitting(rest.iter().copied(), width);
        if room == rest.len() {
            lines.push(rest.iter().collect());
        } else if lines.len() + 1 >= most_lines {
            let half = (width - text_width("…")) / 2.0 - 1.0;
            let (start, end) = (fitting(rest.iter().copied(), half), fitting(rest.iter().rev().copied(), half));
            lines.push(rest[..start].iter().chain(&['…']).chain(&rest[rest.len() - end..]).collect());
        } else {
            let last = |marks: &str, within: usize| rest[..within].iter().rposition(|&c| marks.contains(c));
            let at_space = last(" ", room + 1).filter(|&at| 2 * at >= room);
            let end = at_space.or(last(" -_.", room)).map_or(room.max(1), |at| at + 1);
            lines.push(rest.drain(..end).collect::<String>().trim_end().into());
            continue;
        }
        return lines;
    }
}

impl<'a> Canvas<'a> {
    pub(super) fn new(style: &'a Style) -> Self {
        Self {
            width: (style.width.mm / UNIT_MM).round(),
            titles: [true; 2],
            origin: (0.0, 0.0),
            style,
            shapes: Vec::new(),
        }
    }

    /// Lets `draw` work on a part as if it were the whole.
    pub(super) fn part<T>(&mut self, corner: Point, width: f64, draw: impl FnOnce(&mut Self) -> T) -> T {
        let whole = (self.origin, self.width, self.titles);
        (self.origin, self.width) = (self.placed(corner), width);
        let drawn = draw(self);
        (self.origin, self.width, self.titles) = whole;
        drawn
    }

    fn placed(&self, (x, y): Point) -> Point {
        (self.origin.0 + x, self.origin.1 + y)
    }

    pub(super) fn label(&self, text: &str, width: f64, most_lines: usize) -> Label {
        let is_forbidden_in_xml = |c: char| c.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&c);
        let lines = wrap(&self.style.relabelled(text).replace(is_forbidden_in_xml, " "), width, most_lines);
        let width = lines.iter().map(|line| text_width(line)).fold(0.0, f64::max);
        Label { width, height: LINE_HEIGHT * lines.len() as f64, lines, colour: INK }
    }

    /// A number, which is neither renamed nor broken.
    pub(super) fn number(text: String) -> Label {
        Label { width: text_width(&text), height: LINE_HEIGHT, lines: vec![text], colour: INK }
    }

    pub(super) fn write(&mut self, label: &Label, at: Point, anchor: Anchor) {
        self.write_turned(label, at, anchor, false);
    }

    /// An upright label's anchor turns with it.
    pub(super) fn write_turned(&mut self, label: &Label, (x, y): Point, (before, above): Anchor, is_upright: bool) {
        for (index, text) in label.lines.iter().enumerate().filter(|(_, text)| !text.is_empty()) {
            let down = LINE_HEIGHT * (index as f64 + 0.5) - above * label.height;
            let at = self.placed(if is_upright { (x + down, y) } else { (x, y + down) });
            self.shapes.push(Shape::Text(Words { text: text.clone(), at, before, is_upright, colour: label.colour }));
        }
    }

    pub(super) fn line(&mut self, points: impl IntoIterator<Item = Point>, pen: Pen) {
        let points: Vec<Point> = points.into_iter().map(|point| self.placed(point)).collect();
        self.shapes.extend((pen.width > 0.0 && points.len() > 1).then_some(Shape::Line(points, pen)));
    }

    pub(super) fn fill(&mut self, outline: impl IntoIterator<Item = Point>, colour: RGBAColor) {
        self.shapes.push(Shape::Fill(outline.into_iter().map(|point| self.placed(point)).collect(), colour));
    }

    pub(super) fn rectangle(&mut self, (left, top): Point, (right, bottom): Point, colour: RGBAColor) {
        self.fill([(left, top), (right, top), (right, bottom), (left, bottom)], colour);
    }

    pub(super) fn disc(&mut self, centre: Point, radius: f64, colour: RGBAColor) {
        self.shapes.push(Shape::Disc(self.placed(centre), radius, colour));
    }

    pub(super) fn marker(&mut self, (x, y): Point, radius: f64, pen: Pen) {
        let corners: &[Point] = match pen.marker {
            None => return,
            Some(Marker::Disc) => return self.disc((x, y), radius, pen.colour),
            Some(Marker::Square) => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            Some(Marker::Triangle) => &[(0.0, -1.3), (1.2, 0.8), (-1.2, 0.8)],
            Some(Marker::Diamond) => &[(0.0, -1.3), (1.1, 0.0), (0.0, 1.3), (-1.1, 0.0)],
            Some(Marker::Wedge) => &[(0.0, 1.3), (1.2, -0.8), (-1.2, -0.8)],
            Some(Marker::Bar) => &[(-0.25, -1.8), (0.25, -1.8), (0.25, 1.8), (-0.25, 1.8)],
        };
        self.fill(corners.iter().map(|(right, down)| (x + radius * right, y + radius * down)), pen.colour);
    }

    /// Gives its height.
    pub(super) fn legend(&mut self, entries: &[(String, Pen)]) -> f64 {
        let (start, mut y) = (8.0, 12.0);
        let mut x = start;
        for (name, pen) in entries {
            let sample = if pen.width > 0.0 { 26.0 } else { 10.0 };
            let label = self.label(name, self.width - 2.0 * start - sample - 6.0, 1);
            if x > start && x + sample + 6.0 + label.width > self.width - 4.0 {
                (x, y) = (start, y + LINE_HEIGHT + 3.0);
            }
            self.line([(x, y), (x + sample, y)], *pen);
            self.marker((x + sample / 2.0, y), 4.0, *pen);
            self.write(&label, (x + sample + 6.0, y), (0.0, 0.5));
            x += sample + label.width + 24.0;
        }
        if entries.is_empty() { 0.0 } else { y + 10.0 }
    }

    #[cfg(test)]
    pub(super) fn words(&self) -> impl Iterator<Item = &Words> {
        self.shapes.iter().filter_map(|shape| if let Shape::Text(words) = shape { Some(words) } else { None })
    }

    /// At its size on paper.
    pub(super) fn svg(&self, height: f64) -> String {
        let (size, mut svg) = ((scaled(self.width) as u32, scaled(height) as u32), String::new());
        {
            let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            let drawn = area.fill(&WHITE).and_then(|()| self.shapes.iter().try_for_each(|shape| draw(&area, shape)));
            drawn.and_then(|()| area.present()).expect("a string takes any shape");
        }
        let width_mm = self.style.width.mm;
        let on_paper = format!("width=\"{width_mm}mm\" height=\"{:.2}mm\"", width_mm * height / self.width);
        svg.replacen(&format!("width=\"{}\" height=\"{}\"", size.0, size.1), &on_paper, 1)
            .replace("<polyline ", "<polyline stroke-linejoin=\"round\" ")
    }
}

fn scaled(length: f64) -> i32 {
    (length * SCALE).round() as i32
}

fn draw<B: DrawingBackend>(
    area: &DrawingArea<B, plotters::coord::Shift>,
    shape: &Shape,
) -> Result<(), DrawingAreaErrorKind<B::ErrorType>> {
    let place = |&(x, y): &Point| (scaled(x), scaled(y));
    match shape {
        Shape::Line(points, pen) => {
            let points: Vec<_> = points.iter().map(place).collect();
            let style = pen.colour.stroke_width(scaled(pen.width) as u32);
            match pen.dash {
                Some([dash, gap]) => area.draw(&DashedPathElement::new(points, scaled(dash), scaled(gap), style)),
                None => area.draw(&PathElement::new(points, style)),
            }
        }
        Shape::Fill(outline, colour) => {
            area.draw(&Polygon::new(outline.iter().map(place).collect::<Vec<_>>(), colour.filled()))
        }
        Shape::Disc(centre, radius, colour) => area.draw(&Circle::new(place(centre), scaled(*radius), colour.filled())),
        Shape::Text(Words { text, at, before, is_upright, colour }) => {
            let side = [HPos::Left, HPos::Center, HPos::Right][(2.0 * before) as usize];
            let turn = if *is_upright { FontTransform::Rotate270 } else { FontTransform::None };
            area.draw(&Text::new(
                text.as_str(),
                place(at),
                font().transform(turn).color(colour).pos(Pos::new(side, VPos::Center)),
            ))
        }
    }
}
