//! What the figures show.

use aurabench_bench::results::{Curves, Group, Response, Series, Signals};
use aurabench_bench::statistics::{mean_interval, median};
use aurabench_support::Result;

use crate::plot::{Dots, Figure, Lane, Line, Lines, Plot, Row};
use crate::tables::decoder_name;

/// From a stored point to a plotted one.
type Placement = fn(f64, f64) -> (f64, f64);

/// A spectrum's floor, for bins that hold nothing.
const LEAST_DENSITY: f64 = 1e-12;

/// Names the scenario too where the rows come from several.
fn label(group: &Group, among: &[&Group]) -> String {
    let summary = &group.summary;
    let decoder = decoder_name(summary);
    let is_alone = among.iter().all(|other| other.summary.scenario == summary.scenario);
    if is_alone || decoder.starts_with(&format!("{}-", summary.scenario)) {
        format!("{decoder}, {}", summary.condition)
    } else {
        format!("{}: {decoder}, {}", summary.scenario, summary.condition)
    }
}

pub(crate) fn accuracy(name: String, groups: &[&Group]) -> Result<Figure> {
    let row = |group: &&Group| {
        let summary = &group.summary;
        let interval = Some([summary.accuracy_low, summary.accuracy_high].map(|end| 100.0 * end));
        let simulated = Lane {
            listeners: group.values(|score| 100.0 * score.accuracy),
            centre: 100.0 * summary.accuracy,
            interval,
        };
        let published = group.published.zip(summary.published_accuracy).map(|(row, mean)| {
            let interval = mean_interval(&row.accuracy_percent).map(|ends| ends.map(|end| end.clamp(0.0, 100.0)));
            Lane {
                listeners: interval.map_or(Vec::new(), |_| row.accuracy_percent.clone()),
                centre: 100.0 * mean,
                interval,
            }
        });
        Row {
            label: label(group, groups) + &summary.published_role.map_or(String::new(), |role| format!(" ({role})")),
            lanes: vec![Some(simulated), published],
            mark: Some(100.0 * summary.chance_threshold),
        }
    };
    let rows = groups.iter().map(row).collect();
    let caption = "Accuracy of each listener (small dots), with the mean and its 95 % interval.".to_string();
    let own = match groups.iter().filter(|group| group.is_recorded).count() {
        0 => "simulated",
        recorded if recorded == groups.len() => "from files",
        _ => "simulated or from files",
    };
    let series = vec![own, "published"];
    Dots {
        axis: "Accuracy (%)",
        range: Some(0.0..100.0),
        logarithmic: false,
        series,
        mark: Some("chance threshold"),
        rows,
    }
    .figure(name, caption)
}

pub(crate) fn information(groups: &[&Group]) -> Result<Figure> {
    let row = |group: &&Group| {
        let summary = &group.summary;
        let single = |centre: f64| Lane { listeners: Vec::new(), centre, interval: None };
        let whole = Lane {
            listeners: group.values(|score| score.itr_bits_per_min),
            centre: summary.itr_bits_per_min,
            interval: None,
        };
        let lanes = vec![
            Some(single(summary.itr_window_bits_per_min)),
            summary.published_itr_window_bits_per_min.map(single),
            Some(whole),
        ];
        Row { label: label(group, groups), lanes, mark: None }
    };
    let series = vec!["window", "window, published", "whole selection"];
    let caption = "Wolpaw's information transfer rate. The papers count the decision window alone and use the mean accuracy; \
        the whole selection also counts cue and pause, and is shown for each listener with their mean.";
    Dots {
        axis: "ITR (bits/min)",
        range: None,
        logarithmic: false,
        series,
        mark: None,
        rows: groups.iter().map(row).collect(),
    }
    .figure("itr".into(), caption.into())
}

pub(crate) fn latency(groups: &[&Group]) -> Result<Figure> {
    let row = |group: &&Group| {
        let compute = Lane {
            listeners: group.timings.iter().map(|timing| timing.decision_ms).collect(),
            centre: group.summary.decision_ms?,
            interval: None,
        };
        let window = Lane { listeners: Vec::new(), centre: 1000.0 * group.summary.window_s, interval: None };
        Some(Row { label: label(group, groups), lanes: vec![Some(compute), Some(window)], mark: None })
    };
    let caption = "The two parts of latency: the stretch of EEG that a decision waits for, and the time to compute it from the raw samples (median of listeners).";
    let series = vec!["time to decide", "decision window"];
    Dots {
        axis: "Time (ms)",
        range: None,
        logarithmic: true,
        series,
        mark: None,
        rows: groups.iter().filter_map(row).collect(),
    }
    .figure("latency".into(), caption.into())
}

fn points(curves: &Curves, series: &Series, place: Placement) -> Vec<(f64, f64)> {
    series.values.iter().enumerate().map(|(index, &value)| place(curves.x(index), value)).collect()
}

pub(crate) fn raw_eeg(name: String, signals: &Signals) -> Result<Figure> {
    let line = |series: &Series| Line {
        name: series.name.clone(),
        colour: 0,
        dashed: false,
        points: points(&signals.raw, series, |x, y| (x, y)),
    };
    let spread = |series: &Series| series.values.iter().fold(0.0, |most, value| value.abs().max(most));
    let typical_uv = median(signals.raw.series.iter().map(spread).chain([1e-3])).max(1e-3);
    let decade = 10f64.powf((1.5 * typical_uv).log10().floor());
    let distance_uv = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|step| step * decade)
        .find(|&round| round >= 1.5 * typical_uv)
        .unwrap_or(10.0 * decade);
    let lines = signals.raw.series.iter().map(line).collect();
    let caption =
        format!("Listener 1, {}, as recorded; each channel's offset is removed. Positive is up.", signals.condition);
    Lines {
        x_axis: "Time from the first decision window (s)".into(),
        y_axis: "Voltage (µV)".into(),
        stacked: Some((distance_uv, "µV")),
        logarithmic: false,
        lines,
    }
    .figure(name, caption)
}

/// One condition's spectrum or ERP.
pub(crate) fn response(name: String, signals: &Signals) -> Result<Figure> {
    let (condition, listeners) = (&signals.condition, signals.listeners);
    let averaged = if listeners == 1 { "one listener".into() } else { format!("mean of {listeners} listeners") };
    let (x_axis, y_axis, caption, place): (_, _, _, Placement) = match &signals.response {
        Response::Spectrum { channel, curves } => (
            "Frequency (Hz)",
            "Power (dB re 1 µV²/Hz)",
            format!(
                "Spectrum at {channel} for each class, {condition}: {:.3} s Hann windows, {averaged}.",
                1.0 / curves.step
            )
            .replace(".000", ""),
            |frequency_hz, density| (frequency_hz, 10.0 * density.max(LEAST_DENSITY).log10()),
        ),
        Response::Erp { channel, .. } => (
            "Time from the onset (ms)",
            "Voltage (µV)",
            format!(
                "ERP at {channel} below 30 Hz, with no cleaning, {condition}: {averaged}. Responses to neighbouring sounds overlap."
            ),
            |time_s, voltage_uv| (1000.0 * time_s, voltage_uv),
        ),
    };
    let curves = signals.response.curves();
    let line = |(index, series): (usize, &Series)| Line {
        name: series.name.clone(),
        colour: index,
        dashed: index % 2 == 1,
        points: points(curves, series, place),
    };
    Lines {
        x_axis: x_axis.into(),
        y_axis: y_axis.into(),
        stacked: None,
        logarithmic: false,
        lines: curves.series.iter().enumerate().map(line).collect(),
    }
    .figure(name, caption)
}
