//! Where and when targets differ from other sounds, against Rutkowski's windows.

use aurabench_dsp::{add_scaled, mean};
use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Component, Options, Tap};
use aurabench_support::Result;

use super::rules::{SEED, verdict};
use aurabench_evaluation::signals::average;
use aurabench_results::sheet::{Sheet, Trace};
use aurabench_results::statistics::mean_interval;

/// Each electrode, and the time after a sound's onset in which the paper finds targets to differ.
const WINDOWS_MS: [(&str, [usize; 2]); 5] = [
    ("A1", [200, 300]),
    ("A17", [250, 450]),
    ("A23", [250, 450]),
    ("C18", [150, 300]),
    ("C20", [150, 300]),
];
const SAMPLE_MS: usize = 4;
const EPOCH_SAMPLES: usize = 150;

/// Adds the difference between the ERPs of targets and of other sounds, over `subjects` listeners.
pub(super) fn add(sheet: &mut Sheet, subjects: u32) -> Result<()> {
    let sets = vec![
        format!(
            "montage.channels={}",
            WINDOWS_MS.map(|(electrode, _)| electrode).join(",")
        ),
        format!("hardware.adc.rate_hz={}", 1000 / SAMPLE_MS),
    ];
    let scenario = Scenario::load(&Request::named("rutkowski").with_sets(sets))?;
    let mut differences_uv = vec![Vec::new(); WINDOWS_MS.len()];
    for subject in 1..=subjects {
        let (recording, _) = scenario.conditions[0]
            .simulation(SEED, subject, Options::default())?
            .record(Tap::Truth(Component::Erp))?;
        let trials = recording.header.trials();
        for (channel, of_listeners) in differences_uv.iter_mut().enumerate() {
            let [mut target, other] = [true, false].map(|is_target| {
                let sounds = trials.iter().flat_map(|(trial, class)| {
                    trial
                        .stimuli
                        .iter()
                        .filter(move |sound| (sound.0 == *class) == is_target)
                });
                let starts = sounds.map(|sound| recording.header.samples_in(sound.1));
                average(
                    starts
                        .map(|start| recording.read_uv(channel, start..start + EPOCH_SAMPLES))
                        .collect(),
                )
            });
            add_scaled(&mut target, -1.0, &other);
            of_listeners.push(target);
        }
    }
    let mut rows = Vec::new();
    let mut traces = Vec::new();
    for (colour, ((label, [from_ms, to_ms]), of_listeners)) in
        WINDOWS_MS.into_iter().zip(differences_uv).enumerate()
    {
        let in_window: Vec<f64> = of_listeners
            .iter()
            .map(|course| mean(&course[from_ms / SAMPLE_MS..to_ms / SAMPLE_MS]))
            .collect();
        let course = average(of_listeners);
        let peak_ms =
            SAMPLE_MS * aurabench_dsp::place_of_largest(course.iter().map(|value| value.abs()));
        let differs = mean_interval(&in_window).is_some_and(|[low, high]| low * high > 0.0);
        rows.push(vec![
            label.into(),
            format!("{from_ms}–{to_ms}"),
            format!("{:+.2}", mean(&in_window)),
            verdict(differs),
            peak_ms.to_string(),
            verdict((from_ms..=to_ms).contains(&peak_ms)),
        ]);
        traces.push(Trace::new(
            label,
            colour,
            colour % 2 == 1,
            (0..).step_by(SAMPLE_MS).map(f64::from).zip(course),
        ));
    }
    sheet.text(&format!(
        "Rutkowski gives no accuracy, but windows in which targets differ. Nothing is fitted to \
         them. This is the true ERP, without noise, of {subjects} listeners of the tonal \
         condition."
    ));
    let headings = [
        "electrode",
        "the paper's\nwindow, ms",
        "mean in it,\nµV",
        "differs\nfrom 0",
        "largest\nat, ms",
        "largest in\nthe window",
    ];
    sheet.table("Target less non-target", &headings, 1, rows);
    sheet.plot(
        "targets",
        "Target less non-target. A1 is the vertex, A17 and A23 lie behind it, and C18 and C20 in front.",
        ["Time from the onset (ms)", "Voltage (µV)"],
        traces,
    );
    Ok(())
}
