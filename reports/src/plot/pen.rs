//! Colours, dashes and markers that the colour-blind can tell apart, and that differ in grey too.

use plotters::prelude::*;

/// The colour of text and axes.
pub(super) const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
const GREY: RGBColor = RGBColor(0x77, 0x77, 0x77);
/// Okabe and Ito's colours, dark and light in turn.
const PALETTE: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(213, 94, 0),
    RGBColor(86, 180, 233),
];
/// Lengths of dash and gap. Their number and that of the markers share no factor with the
/// palette's.
const DASHES: [Option<[f64; 2]>; 5] = [
    None,
    Some([6.0, 2.5]),
    Some([2.0, 2.0]),
    Some([12.0, 3.0]),
    Some([4.0, 5.0]),
];
const MARKERS: [Marker; 5] = [
    Marker::Disc,
    Marker::Square,
    Marker::Triangle,
    Marker::Diamond,
    Marker::Wedge,
];

/// The shape that marks a point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Marker {
    Disc,
    Square,
    Triangle,
    Diamond,
    Wedge,
    Bar,
}

/// How a line and its points are drawn.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pen {
    /// The colour of the line and its markers.
    pub(super) colour: RGBAColor,
    /// The line's width; 0 for markers alone.
    pub(super) width: f64,
    /// The lengths of dash and gap; `None` for a solid line.
    pub(super) dash: Option<[f64; 2]>,
    /// The shape at each point, if any.
    pub(super) marker: Option<Marker>,
}

impl Pen {
    /// For axes and outlines.
    pub(super) const AXIS: Self = Self::solid(INK, 1.0);
    /// For the grid behind a plot.
    pub(super) const GRID: Self = Self::solid(RGBColor(0xe4, 0xe4, 0xe4), 1.0);
    /// For lines that should stay in the background.
    pub const FAINT: Self = Self::solid(GREY, 0.75);
    /// For the level of guessing.
    pub const CHANCE: Self = Self {
        dash: Some([1.5, 3.0]),
        ..Self::solid(INK, 1.5)
    };
    /// The ideal observer, a deadline, or another bound.
    pub const LIMIT: Self = Self {
        dash: Some([8.0, 4.0]),
        ..Self::solid(INK, 1.5)
    };
    /// For a short bar across one row.
    pub(super) const MARK: Self = Self {
        marker: Some(Marker::Bar),
        ..Self::solid(GREY, 0.0)
    };

    const fn solid(RGBColor(red, green, blue): RGBColor, width: f64) -> Self {
        Self {
            colour: RGBAColor(red, green, blue, 1.0),
            width,
            dash: None,
            marker: None,
        }
    }

    /// The pen of a figure's smooth curve number `series`, told apart by its dashes.
    pub fn curve(series: usize) -> Self {
        Self {
            dash: DASHES[series % DASHES.len()],
            ..Self::solid(PALETTE[series % PALETTE.len()], 1.5)
        }
    }

    /// The pen of a figure's series of a few points number `series`, told apart by its markers.
    pub fn marked(series: usize) -> Self {
        Self {
            dash: None,
            marker: Some(MARKERS[series % MARKERS.len()]),
            ..Self::curve(series)
        }
    }

    /// For the modes that a cleaner took out.
    pub fn removed() -> Self {
        Self::curve(4).dashed(false)
    }

    /// The pen with short dashes, or with none.
    pub fn dashed(self, is_dashed: bool) -> Self {
        Self {
            dash: DASHES[usize::from(is_dashed)],
            ..self
        }
    }

    /// The pen with another width of line.
    pub fn with_width(self, width: f64) -> Self {
        Self { width, ..self }
    }

    /// The pen with its opacity multiplied by `opacity`.
    pub(super) fn faded(self, opacity: f64) -> Self {
        Self {
            colour: self.colour.mix(opacity),
            ..self
        }
    }
}

/// The colour of a value from 0 to 1, in Viridis, which grows lighter all the way.
pub(super) fn shade(share: f64) -> RGBAColor {
    ViridisRGB::get_color(share.clamp(0.0, 1.0)).into()
}
