//! Whatever a plot is given, its text stays on the canvas and off other text.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::canvas::TextLine;
use super::figure::lay_out;
use super::text::text_width;
use super::*;
use crate::style::Style;

/// Left, top, right and bottom of its letters.
fn bounds(line: &TextLine) -> [f64; 4] {
    let (x, y) = line.at;
    let length = text_width(&line.text);
    let before = line.before * length;
    let after = (1.0 - line.before) * length;
    if line.is_upright {
        [x - 7.0, y - after, x + 7.0, y + before]
    } else {
        [x - before, y - 7.0, x + after, y + 7.0]
    }
}

fn plots(names: &[String], values: &[f64], is_logarithmic: bool) -> Vec<Box<dyn Plot>> {
    let axis = || Axis {
        is_logarithmic,
        ..Axis::new(&names[0])
    };
    let lines = || {
        let line = |(index, name): (usize, &String)| {
            Line::new(
                name,
                Pen::marked(index),
                values.iter().map(|&value| (value, -value)),
            )
        };
        Lines {
            x: axis(),
            y: Axis::new(&names[0]),
            lines: names.iter().enumerate().map(line).collect(),
        }
    };
    let lane = || {
        Some(Lane {
            listeners: values.into(),
            ..Lane::at(values[0])
        })
    };
    let rows = names
        .iter()
        .map(|name| Row {
            label: name.clone(),
            lanes: vec![lane()],
            mark: None,
        })
        .collect();
    let heat = Heat {
        titles: [names[0].clone(), names[0].clone()],
        value: axis(),
        columns: names.into(),
        rows: names.into(),
        values: vec![
            values
                .iter()
                .cycle()
                .take(names.len())
                .map(|&value| Some(value))
                .collect();
            names.len()
        ],
    };
    vec![
        Box::new(lines()),
        Box::new(Stack(lines())),
        Box::new(Dots {
            axis: axis(),
            series: vec![names[0].clone()],
            rows,
            has_boxes: true,
            is_paired: is_logarithmic,
            ..Dots::default()
        }),
        Box::new(heat),
        Box::new(Panels {
            panels: names
                .iter()
                .take(5)
                .map(|name| (name.clone(), lines()))
                .collect(),
            least_width: 210.0,
            shares_axes: true,
        }),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 50, ..ProptestConfig::default() })]

    #[test]
    fn no_text_is_clipped_or_overlaps(
        names in prop::collection::vec("[a-zW <&é-]{1,70}", 1..24),
        values in prop::collection::vec(-1.0..1.0f64, 1..6),
        exponent in -8..9,
        is_logarithmic: bool,
        width in prop::sample::select(vec!["70", "single", "double"]),
    ) {
        let style = Style { width: width.parse().unwrap(), ..Style::default() };
        let values: Vec<f64> = values.iter().map(|value| value * 10f64.powi(exponent)).collect();
        for (kind, plot) in plots(&names, &values, is_logarithmic).iter().enumerate() {
            let (canvas, height) = lay_out(&**plot, &style);
            let all: Vec<_> = canvas.text_lines().map(|line| (&line.text, bounds(line))).collect();
            for (index, (text, a)) in all.iter().enumerate() {
                prop_assert!(a[0] >= 0.0 && a[1] >= 0.0 && a[2] <= canvas.width && a[3] <= height, "plot {kind} clips {text}: {a:?}");
                let met = all[..index].iter().find(|(_, b)| a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]);
                prop_assert!(met.is_none(), "in plot {kind}, {text} {a:?} meets {met:?}");
            }
        }
    }
}
