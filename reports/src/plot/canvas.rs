//! Collects a figure's shapes and measured text, and has plotters write them as SVG.

use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::pen::{INK, Marker, Pen};
use super::text::{LINE_HEIGHT, SCALE, font, text_width, wrap};
use crate::style::Style;

/// A length of 1 on the canvas, on paper. It makes the text 7 pt.
const UNIT_MM: f64 = 180.0 / 880.0;

/// A place on the canvas: to the right, and down.
pub(super) type Point = (f64, f64);
/// Where a label's anchor lies in it, as shares of its width and height.
pub(super) type Anchor = (f64, f64);

enum Shape {
    Line(Vec<Point>, Pen),
    Fill(Vec<Point>, RGBAColor),
    Disc(Point, f64, RGBAColor),
    Text(TextLine),
}

/// One line of text.
pub(super) struct TextLine {
    /// What it says.
    pub text: String,
    /// Its anchor, which lies halfway up its letters.
    pub at: Point,
    /// The share of its length that lies before `at`: 0, a half or 1.
    pub before: f64,
    /// Whether it is turned to read upwards.
    pub is_upright: bool,
    colour: RGBColor,
}

/// Text that has been broken into lines.
pub(super) struct Label {
    lines: Vec<String>,
    /// The width of its longest line.
    pub width: f64,
    /// The height of all its lines.
    pub height: f64,
    /// The colour of its letters.
    pub colour: RGBColor,
}

/// The shapes of a figure, in the order in which they are drawn.
pub(crate) struct Canvas<'a> {
    /// The width that there is to draw in. The height is as large as is needed.
    pub(super) width: f64,
    /// Whether the title of the x axis is drawn. Panels show it in their last row only.
    pub(super) shows_x_title: bool,
    /// Whether the title of the y axis is drawn. Panels show it in their first column only.
    pub(super) shows_y_title: bool,
    /// The corner of the part that is being drawn.
    origin: Point,
    style: &'a Style,
    shapes: Vec<Shape>,
}

impl<'a> Canvas<'a> {
    /// An empty canvas of the style's width.
    pub(super) fn new(style: &'a Style) -> Self {
        Self {
            width: (style.width.mm / UNIT_MM).round(),
            shows_x_title: true,
            shows_y_title: true,
            origin: (0.0, 0.0),
            style,
            shapes: Vec::new(),
        }
    }

    /// Lets `draw` work on a part of the canvas, from `corner` on, as if that were the whole.
    pub(super) fn part<T>(
        &mut self,
        corner: Point,
        width: f64,
        draw: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let shapes = std::mem::take(&mut self.shapes);
        let mut part = Self {
            origin: self.placed(corner),
            width,
            shapes,
            ..*self
        };
        let drawn = draw(&mut part);
        self.shapes = part.shapes;
        drawn
    }

    /// A point of the present part, as a point of the whole canvas.
    fn placed(&self, (x, y): Point) -> Point {
        (self.origin.0 + x, self.origin.1 + y)
    }

    /// Text with the style's labels in place of names, broken into lines of at most `width`.
    pub(super) fn label(&self, text: &str, width: f64, most_lines: usize) -> Label {
        let is_forbidden_in_xml = |c: char| c.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&c);
        let lines = wrap(
            &self
                .style
                .relabelled(text)
                .replace(is_forbidden_in_xml, " "),
            width,
            most_lines,
        );
        let width = lines
            .iter()
            .map(|line| text_width(line))
            .fold(0.0, f64::max);
        Label {
            width,
            height: LINE_HEIGHT * lines.len() as f64,
            lines,
            colour: INK,
        }
    }

    /// A number, which is neither renamed nor broken.
    pub(super) fn number(text: String) -> Label {
        Label {
            width: text_width(&text),
            height: LINE_HEIGHT,
            lines: vec![text],
            colour: INK,
        }
    }

    /// Writes a label with its `anchor` at `at`: (0, 0) is its top left corner, and (1, 1) its
    /// bottom right.
    pub(super) fn write(&mut self, label: &Label, at: Point, anchor: Anchor) {
        self.write_turned(label, at, anchor, false);
    }

    /// Writes a label, turned to read upwards if it `is_upright`. Its anchor turns with it.
    pub(super) fn write_turned(
        &mut self,
        label: &Label,
        (x, y): Point,
        (before, above): Anchor,
        is_upright: bool,
    ) {
        for (index, text) in label
            .lines
            .iter()
            .enumerate()
            .filter(|(_, text)| !text.is_empty())
        {
            let down = LINE_HEIGHT * (index as f64 + 0.5) - above * label.height;
            let at = self.placed(if is_upright {
                (x + down, y)
            } else {
                (x, y + down)
            });
            self.shapes.push(Shape::Text(TextLine {
                text: text.clone(),
                at,
                before,
                is_upright,
                colour: label.colour,
            }));
        }
    }

    /// Draws a line through the points. A pen of no width draws nothing.
    pub(super) fn line(&mut self, points: impl IntoIterator<Item = Point>, pen: Pen) {
        let points: Vec<Point> = points.into_iter().map(|point| self.placed(point)).collect();
        if pen.width > 0.0 && points.len() > 1 {
            self.shapes.push(Shape::Line(points, pen));
        }
    }

    /// Fills a polygon.
    pub(super) fn fill(&mut self, outline: impl IntoIterator<Item = Point>, colour: RGBAColor) {
        self.shapes.push(Shape::Fill(
            outline
                .into_iter()
                .map(|point| self.placed(point))
                .collect(),
            colour,
        ));
    }

    /// Fills the rectangle between two corners.
    pub(super) fn rectangle(
        &mut self,
        (left, top): Point,
        (right, bottom): Point,
        colour: RGBAColor,
    ) {
        self.fill(
            [(left, top), (right, top), (right, bottom), (left, bottom)],
            colour,
        );
    }

    /// Fills a circle.
    pub(super) fn disc(&mut self, centre: Point, radius: f64, colour: RGBAColor) {
        self.shapes
            .push(Shape::Disc(self.placed(centre), radius, colour));
    }

    /// Draws the pen's marker, if it has one.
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
        self.fill(
            corners
                .iter()
                .map(|(right, down)| (x + radius * right, y + radius * down)),
            pen.colour,
        );
    }

    /// Draws a legend from the top of the canvas, in as many rows as it needs, and gives its
    /// height.
    pub(super) fn legend(&mut self, entries: &[(String, Pen)]) -> f64 {
        let start = 8.0;
        let mut y = 12.0;
        let mut x = start;
        for (name, pen) in entries {
            let sample_width = if pen.width > 0.0 { 26.0 } else { 10.0 };
            let label = self.label(name, self.width - 2.0 * start - sample_width - 6.0, 1);
            if x > start && x + sample_width + 6.0 + label.width > self.width - 4.0 {
                x = start;
                y = y + LINE_HEIGHT + 3.0;
            }
            self.line([(x, y), (x + sample_width, y)], *pen);
            self.marker((x + sample_width / 2.0, y), 4.0, *pen);
            self.write(&label, (x + sample_width + 6.0, y), (0.0, 0.5));
            x += sample_width + label.width + 24.0;
        }
        if entries.is_empty() { 0.0 } else { y + 10.0 }
    }

    /// Every line of text that has been written.
    #[cfg(test)]
    pub(super) fn text_lines(&self) -> impl Iterator<Item = &TextLine> {
        self.shapes.iter().filter_map(|shape| {
            if let Shape::Text(text_line) = shape {
                Some(text_line)
            } else {
                None
            }
        })
    }

    /// The drawing as SVG, at its size on paper.
    pub(super) fn svg(&self, height: f64) -> String {
        let size = (scaled(self.width) as u32, scaled(height) as u32);
        let mut svg = String::new();
        {
            let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            let drawn = area
                .fill(&WHITE)
                .and_then(|()| self.shapes.iter().try_for_each(|shape| draw(&area, shape)));
            drawn
                .and_then(|()| area.present())
                .expect("a string takes any shape");
        }
        let width_mm = self.style.width.mm;
        let on_paper = format!(
            "width=\"{width_mm}mm\" height=\"{:.2}mm\"",
            width_mm * height / self.width
        );
        svg.replacen(
            &format!("width=\"{}\" height=\"{}\"", size.0, size.1),
            &on_paper,
            1,
        )
        .replace("<polyline ", "<polyline stroke-linejoin=\"round\" ")
    }
}

/// A length in the whole numbers that plotters draws in.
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
                Some([dash, gap]) => area.draw(&DashedPathElement::new(
                    points,
                    scaled(dash),
                    scaled(gap),
                    style,
                )),
                None => area.draw(&PathElement::new(points, style)),
            }
        }
        Shape::Fill(outline, colour) => area.draw(&Polygon::new(
            outline.iter().map(place).collect::<Vec<_>>(),
            colour.filled(),
        )),
        Shape::Disc(centre, radius, colour) => area.draw(&Circle::new(
            place(centre),
            scaled(*radius),
            colour.filled(),
        )),
        Shape::Text(TextLine {
            text,
            at,
            before,
            is_upright,
            colour,
        }) => {
            let side = [HPos::Left, HPos::Center, HPos::Right][(2.0 * before) as usize];
            let turn = if *is_upright {
                FontTransform::Rotate270
            } else {
                FontTransform::None
            };
            area.draw(&Text::new(
                text.as_str(),
                place(at),
                font()
                    .transform(turn)
                    .color(colour)
                    .pos(Pos::new(side, VPos::Center)),
            ))
        }
    }
}
