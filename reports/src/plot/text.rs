//! Measures text in the figures' font, and breaks it into lines.

use std::sync::Once;

use plotters::prelude::*;

/// plotters rounds to whole numbers, so it draws this much larger.
pub(super) const SCALE: f64 = 8.0;

const FONT: &str = "DejaVu Sans, Verdana, sans-serif";

const FONT_SIZE: f64 = 15.0;

/// From one line of text to the next.
pub(super) const LINE_HEIGHT: f64 = 15.0;

/// The built-in font, at the size at which plotters draws.
pub(super) fn font() -> FontDesc<'static> {
    static REGISTER: Once = Once::new();
    REGISTER.call_once(|| {
        _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
    });
    (FONT, FONT_SIZE * SCALE).into_font()
}

/// The width of one line of text.
pub(super) fn text_width(text: &str) -> f64 {
    // A glyph that the font lacks comes from another, which may be a whole em wide.
    let wide = text.chars().filter(|&c| c >= '\u{2e80}').count() as f64;
    font()
        .box_size(text)
        .map_or(0.0, |(width, _)| f64::from(width) / SCALE)
        + 6.0 * wide
}

/// How many of the characters fit into `width`.
fn fitting(characters: impl Iterator<Item = char>, width: f64) -> usize {
    let mut text = String::new();
    let fits = |&c: &char| {
        text.push(c);
        text_width(&text) <= width
    };
    characters.take_while(fits).count()
}

/// Breaks text into at most `most_lines` lines of `width`, after spaces, hyphens, underscores or
/// dots. What is too long for the last line loses its middle.
pub(super) fn wrap(text: &str, width: f64, most_lines: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut rest: Vec<char> = text.trim().chars().collect();
    loop {
        let room = fitting(rest.iter().copied(), width);
        if room == rest.len() {
            lines.push(rest.iter().collect());
            return lines;
        }
        if lines.len() + 1 >= most_lines {
            lines.push(without_middle(&rest, width));
            return lines;
        }
        let last_of =
            |marks: &str, within: usize| rest[..within].iter().rposition(|&c| marks.contains(c));
        // A space is the best place, unless it leaves the line under half full.
        let at_space = last_of(" ", room + 1).filter(|&at| 2 * at >= room);
        let end = at_space
            .or(last_of(" -_.", room))
            .map_or(room.max(1), |at| at + 1);
        lines.push(rest.drain(..end).collect::<String>().trim_end().into());
    }
}

/// As much of the start and the end of a text as fits into `width`, around an ellipsis.
fn without_middle(text: &[char], width: f64) -> String {
    let half = (width - text_width("…")) / 2.0 - 1.0;
    let head = fitting(text.iter().copied(), half);
    let tail = fitting(text.iter().rev().copied(), half);
    text[..head]
        .iter()
        .chain(&['…'])
        .chain(&text[text.len() - tail..])
        .collect()
}
