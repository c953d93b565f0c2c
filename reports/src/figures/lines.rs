//! The lines that several figures draw.

use aurabench_results::statistics::mean_interval;
use aurabench_results::{IDEAL, Panel};

use crate::plot::{Axis, Line, Lines, Pen};

/// A line through the listeners' mean at each x. Its band is the mean's 95 % interval, cut to the
/// range from 0 to `most`.
pub(crate) fn mean_line(
    name: &str,
    pen: Pen,
    listeners_by_x: impl Iterator<Item = (f64, Vec<f64>)>,
    most: f64,
) -> Line {
    let mut line = Line::new(name, pen, []);
    for (x, values) in listeners_by_x {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        line.points.push((x, mean));
        line.band.push(
            mean_interval(&values)
                .unwrap_or([mean; 2])
                .map(|end| end.clamp(0.0, most)),
        );
    }
    line
}

/// The pen of a figure's pipeline number `index`. The ideal observer is drawn as a limit.
pub(crate) fn pipeline_pen(pipeline: &str, index: usize) -> Pen {
    if pipeline == IDEAL {
        Pen::LIMIT
    } else {
        Pen::marked(index)
    }
}

/// A level line at the accuracy of guessing, in per cent, as wide as the other `lines`.
pub(crate) fn chance_line(lines: &[Line], classes: usize) -> Line {
    let xs = || lines.iter().flat_map(Line::xs);
    let ends = [xs().reduce(f64::min), xs().reduce(f64::max)];
    Line::new(
        "chance",
        Pen::CHANCE,
        ends.into_iter()
            .flatten()
            .map(|x| (x, 100.0 / classes as f64)),
    )
}

/// A line for each series of a saved panel, with its margins as a band. `pen` gets its index.
pub(crate) fn panel_lines(
    panel: &Panel,
    [x_title, y_title]: [&str; 2],
    pen: impl Fn(usize) -> Pen,
) -> Lines {
    let mut lines = Vec::new();
    for (index, series) in panel.series.iter().enumerate() {
        let points = panel.x.iter().copied().zip(series.values.iter().copied());
        let band = series
            .values
            .iter()
            .zip(&series.margins)
            .map(|(value, margin)| [value - margin, value + margin]);
        lines.push(Line {
            band: band.collect(),
            ..Line::new(&series.name, pen(index), points)
        });
    }
    Lines {
        x: Axis::new(x_title),
        y: Axis::new(y_title),
        lines,
    }
}

/// A caption's words on whose data its lines show.
pub(crate) fn whose_data(listeners: usize, has_bands: bool) -> String {
    match (listeners, has_bands) {
        (1, _) => "listener 1".into(),
        (_, true) => format!("mean of {listeners} listeners with its 95 % interval"),
        (_, false) => format!("mean of {listeners} listeners"),
    }
}
