//! The figures of the EEG itself, which every scenario gets.

use aurabench_results::{Response, Results, Signals};

use super::lines::{panel_lines, whose_data};
use crate::axis_titles::{FREQUENCY, FROM_ONSET, VOLTAGE};
use crate::page::Page;
use crate::plot::{Lines, Pen, Stack};

/// A spectrum's floor in µV²/Hz, for bins that hold nothing.
const LEAST_DENSITY: f64 = 1e-12;

/// Adds raw traces from a scenario's first condition, and each condition's spectrum or ERP.
pub(crate) fn add_eeg(page: &mut Page, results: &Results, scenario: &str) {
    for (index, signals) in results
        .signals
        .iter()
        .filter(|signals| signals.scenario == scenario)
        .enumerate()
    {
        let condition = &signals.condition;
        if index == 0 {
            let titles = ["Time from the first decision window (s)", VOLTAGE];
            let traces = panel_lines(&signals.raw.panel("", 1.0), titles, |_| Pen::curve(0));
            let caption = format!(
                "Listener 1, {condition}, as recorded; each channel's offset is removed. Positive is up."
            );
            page.figure(&[scenario, "eeg"], &caption, &Stack(traces));
        }
        let (plot, caption) = response(signals);
        page.figure(&[scenario, condition, "response"], &caption, &plot);
    }
}

/// The plot of a condition's spectrum or ERP, and its caption.
fn response(signals: &Signals) -> (Lines, String) {
    let condition = &signals.condition;
    match &signals.response {
        Response::Spectrum { channel, curves } => {
            let mut panel = curves.panel("", 1.0);
            for series in &mut panel.series {
                for density in &mut series.values {
                    *density = 10.0 * density.max(LEAST_DENSITY).log10();
                }
                series.margins.clear();
            }
            let windows = format!("{:.3} s Hann windows", 1.0 / curves.step).replace(".000", "");
            let whose = whose_data(signals.listeners, false);
            let caption =
                format!("Spectrum at {channel} for each class, {condition}: {windows}, {whose}.");
            (
                panel_lines(&panel, [FREQUENCY, "Power (dB re 1 µV²/Hz)"], Pen::curve),
                caption,
            )
        }
        Response::Erp { channel, curves } => {
            let whose = whose_data(signals.listeners, true);
            let caption = format!(
                "ERP at {channel} below 30 Hz, with no cleaning, {condition}: {whose}. Responses to \
                 neighbouring sounds overlap."
            );
            (
                panel_lines(&curves.panel("", 1000.0), [FROM_ONSET, VOLTAGE], Pen::curve),
                caption,
            )
        }
    }
}
