//! Envelopes that cannot be a talker's: not finite, constant, or the same for two classes.

use aurabench_dsp::{dot, mean};
use aurabench_support::{Error, Result};

use super::experiment::Experiment;
use super::findings::{Check, Findings};
use crate::attention::spans::{WholeTrial, samples_of};

/// Speech has no pause this long in which the envelope does not change at all.
const LONG_PAUSE_S: f64 = 5.0;
/// Envelopes that correlate above the first are one speech. Above the second, in the mean over
/// trials, one holds the other.
const SAME_R: f64 = 0.99;
const ALIKE_R: f64 = 0.4;

pub(super) fn check(experiment: &Experiment, findings: &mut Findings) -> Result<()> {
    let mut with_long_pause = 0;
    let mut likenesses = Vec::new();
    for (index, whole) in WholeTrial::all(experiment.parts).iter().enumerate() {
        let recording = &experiment.parts[whole.part].recording;
        let header = &recording.header;
        let refuse = |label: &str, fault: &str| {
            let files = experiment.files;
            let file = files.map_or(0, |files| files[index]);
            let number =
                1 + index - files.map_or(0, |files| files.partition_point(|&of| of < file));
            let prefix = experiment
                .file_names
                .get(file)
                .map_or(String::new(), |name| format!("{name}: "));
            Err(Error::Input(format!(
                "{prefix}in trial {number}, `{label}` {fault}"
            )))
        };
        let mut earlier: Vec<(&str, &[f32])> = Vec::new();
        let mut has_long_pause = false;
        for class in experiment.classes {
            let channel = header.envelope_channel(class).expect("a checked pipeline");
            let label = header.channels[channel].label.as_str();
            let envelope = &recording.channel_uv(channel)[samples_of(&whole.trial, recording)];
            if !envelope.iter().all(|value| value.is_finite()) {
                return refuse(
                    label,
                    "is not a finite number; write 0 where the talker is silent",
                );
            }
            let pause = envelope
                .chunk_by(|a, b| a == b)
                .map(<[f32]>::len)
                .max()
                .unwrap_or(0);
            let pause_s = pause as f64 / header.rate_hz;
            if pause == envelope.len() || (pause_s >= LONG_PAUSE_S && 2 * pause > envelope.len()) {
                let remedy = "give the talker's envelope for the whole trial, or where only one talks, that of speech that was not played";
                return refuse(label, &format!("is constant for {pause_s:.1} s; {remedy}"));
            }
            has_long_pause |= pause_s >= LONG_PAUSE_S;
            for &(other_label, other) in &earlier {
                let likeness = correlation(envelope, other);
                if likeness > SAME_R {
                    return refuse(
                        label,
                        &format!(
                            "is the same as `{other_label}`, but for its scale; give each class its own speech"
                        ),
                    );
                }
                likenesses.push(likeness);
            }
            earlier.push((label, envelope));
        }
        with_long_pause += usize::from(has_long_pause);
    }
    if with_long_pause > 0 {
        let message = format!(
            "trials in which an envelope is constant for {LONG_PAUSE_S} s or more, as if its speech had ended: {with_long_pause}"
        );
        findings.warn(Check::Speech, message);
    }
    let likeness = mean(&likenesses);
    if likeness > ALIKE_R {
        let message = format!(
            "the talkers' envelopes correlate by {likeness:.2} in the mean, as if one sound held both; that raises the ignored r"
        );
        findings.warn(Check::Speech, message);
    }
    Ok(())
}

/// Pearson's r of two signals that vary.
fn correlation(a: &[f32], b: &[f32]) -> f64 {
    let [a, b] = [a, b].map(|values| {
        let values: Vec<f64> = values.iter().copied().map(f64::from).collect();
        let level = mean(&values);
        values
            .into_iter()
            .map(|value| value - level)
            .collect::<Vec<_>>()
    });
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
}
