//! What the report shows of a recording: a stretch of it, and its spectrum or its ERP.

use aurabench_dsp::{Band, Periodogram, Resampler, add_scaled, butterworth, mean};
use aurabench_recording::{ChannelKind, Recording, Trial};

use crate::decoding::Part;
use crate::results::{Curves, Response, Series};

const RAW_S: f64 = 6.0;
const RAW_EEG_CHANNELS: usize = 8;
const MAX_SHOWN_RATE_HZ: f64 = 512.0;
const SPECTRUM_WINDOW_S: f64 = 4.0;
const ERP_WINDOW_S: [f64; 2] = [-0.1, 0.7];
/// Sounds further apart than this are long ones, whose steady state is what matters.
const MAX_ERP_INTERVAL_S: f64 = 3.0;
/// Steady mains hum is locked to evenly spaced sounds, and would survive their average.
const ERP_LOWPASS_HZ: f64 = 30.0;
/// The floor beside a spectral peak is taken between these distances from it.
const FLOOR_HZ: [f64; 2] = [1.0, 3.0];
const CZ: [f64; 3] = [0.0, 0.0, 1.0];
const PZ: [f64; 3] = [0.0, -0.72, 0.69];

/// The start of the first trial, on channels spread over the montage, each less its mean.
pub(crate) fn raw(Part { recording, trials, .. }: &Part) -> Curves {
    let header = &recording.header;
    let start_s = (trials[0].onset_s - 1.0).max(0.0);
    let excerpt = recording.excerpt(start_s, start_s + RAW_S);
    let eeg = header.channels_of(ChannelKind::Eeg);
    let count = eeg.len().min(RAW_EEG_CHANNELS);
    let spread = (0..count).map(|place| eeg[place * (eeg.len() - 1) / (count - 1).max(1)]);
    let shown = spread.chain(header.channels_of(ChannelKind::Eog));
    let thinning = Thinning::new(header.rate_hz);
    let trace = |channel: usize| {
        let values_uv = thinning.apply(&excerpt.read_uv(channel, 0..excerpt.sample_count()));
        let level_uv = mean(&values_uv);
        Series {
            name: header.channels[channel].label.clone(),
            values: values_uv.iter().map(|value| value - level_uv).collect(),
        }
    };
    Curves { start: start_s - trials[0].onset_s, step: 1.0 / thinning.rate_hz, series: shown.map(trace).collect() }
}

/// The ERP where trials are sequences of short sounds or `wants_erp`, and the spectrum otherwise.
pub(crate) fn response(parts: &[Part], classes: &[String], rates_hz: &[f64], wants_erp: bool) -> Response {
    let Part { recording, trials, .. } = &parts[0];
    let is_sequence =
        trials[0].is_sequence_of(classes) && trials[0].duration_s < trials[0].stimuli.len() as f64 * MAX_ERP_INTERVAL_S;
    let index = nearest_channel(recording, if is_sequence || wants_erp { PZ } else { CZ });
    let channel = recording.header.channels[index].label.clone();
    if is_sequence {
        let sounds = |part: &Part, series: usize| {
            let of_trial = |(trial, &label): (&Trial, &usize)| {
                trial
                    .stimuli
                    .iter()
                    .filter(|(name, _)| usize::from(*name != classes[label]) == series)
                    .map(|sound| sound.1)
                    .collect::<Vec<_>>()
            };
            part.trials.iter().zip(&part.labels).flat_map(of_trial).collect()
        };
        Response::Erp {
            channel,
            curves: erp(parts, index, &["target".into(), "non-target".into()], ERP_WINDOW_S[1], sounds),
        }
    } else if wants_erp {
        let onsets = |part: &Part, class| part.trials_of(class).map(|trial| trial.onset_s).collect();
        Response::Erp { channel, curves: erp(parts, index, classes, trials[0].duration_s, onsets) }
    } else {
        Response::Spectrum { channel, curves: spectra(parts, index, classes, rates_hz) }
    }
}

fn nearest_channel(recording: &Recording, site: [f64; 3]) -> usize {
    let closeness = |channel: &usize| {
        recording.header.channels[*channel].position.map_or(-1.0, |at| aurabench_dsp::dot(&at, &site))
    };
    let eeg = recording.header.channels_of(ChannelKind::Eeg);
    eeg.into_iter().max_by(|a, b| closeness(a).total_cmp(&closeness(b))).expect("a montage has an EEG channel")
}

/// Welch's density in µV²/Hz over each class's windows.
fn spectra(parts: &[Part], channel: usize, classes: &[String], rates_hz: &[f64]) -> Curves {
    let header = &parts[0].recording.header;
    let window = header.samples_in(parts[0].trials[0].duration_s).max(1);
    let periodogram = Periodogram::hann(window.min(header.samples_in(SPECTRUM_WINDOW_S).max(1)), header.rate_hz);
    let bins = periodogram.bins(1.0, rates_hz.iter().fold(55.0, |most, rate_hz| f64::max(most, rate_hz + 10.0)));
    let of_class = |(class, name): (usize, &String)| {
        let windows = parts
            .iter()
            .flat_map(|part| part.trials_of(class).map(|trial| (&part.recording, header.samples_in(trial.onset_s))));
        let whole = windows.filter(|(recording, start)| start + window <= recording.sample_count());
        let densities = whole.map(|(recording, start)| {
            periodogram.welch(&recording.read_uv(channel, start..start + window))[bins.clone()].to_vec()
        });
        Series { name: name.clone(), values: average(densities.collect()) }
    };
    let step = periodogram.resolution_hz();
    Curves { start: bins.start as f64 * step, step, series: classes.iter().enumerate().map(of_class).collect() }
}

/// For each name, the average in µV around the times that `onsets_s` gives, less the mean before them.
fn erp(
    parts: &[Part],
    channel: usize,
    names: &[String],
    end_s: f64,
    onsets_s: impl Fn(&Part, usize) -> Vec<f64>,
) -> Curves {
    let header = &parts[0].recording.header;
    let (before, after) = (header.samples_in(-ERP_WINDOW_S[0]).max(1), header.samples_in(end_s));
    let smoothed = |part: &Part| {
        let mut signal_uv = part.recording.read_uv(channel, 0..part.recording.sample_count());
        if ERP_LOWPASS_HZ < header.rate_hz / 2.0 {
            butterworth(4, Band::Below(ERP_LOWPASS_HZ), header.rate_hz).filter_zero_phase(&mut signal_uv);
        }
        signal_uv
    };
    let signals_uv: Vec<Vec<f64>> = parts.iter().map(smoothed).collect();
    let thinning = Thinning::new(header.rate_hz);
    let of_series = |(series, name): (usize, &String)| {
        let epoch = |signal_uv: &[f64], onset_s| {
            Some(signal_uv.get(header.samples_in(onset_s).checked_sub(before)?..)?.get(..before + after)?.to_vec())
        };
        let epochs = parts.iter().zip(&signals_uv).flat_map(|(part, signal_uv)| {
            onsets_s(part, series).into_iter().filter_map(|onset_s| epoch(signal_uv, onset_s))
        });
        let average_uv = average(epochs.collect());
        let baseline_uv = mean(average_uv.get(..before)?);
        Some(Series {
            name: name.clone(),
            values: thinning.apply(&average_uv).iter().map(|value| value - baseline_uv).collect(),
        })
    };
    Curves {
        start: -(before as f64) / header.rate_hz,
        step: 1.0 / thinning.rate_hz,
        series: names.iter().enumerate().filter_map(of_series).collect(),
    }
}

pub(crate) fn average(rows: Vec<Vec<f64>>) -> Vec<f64> {
    let mut sum = vec![0.0; rows.first().map_or(0, Vec::len)];
    rows.iter().for_each(|row| add_scaled(&mut sum, 1.0 / rows.len() as f64, row));
    sum
}

/// The density at a rate over the floor beside it, in dB, with all classes together.
pub(crate) fn peak_to_floor_db(spectra: &Curves, rate_hz: f64) -> Option<f64> {
    let density = average(spectra.series.iter().map(|series| series.values.clone()).collect());
    let is_beside = |bin: &usize| (FLOOR_HZ[0]..=FLOOR_HZ[1]).contains(&(spectra.x(*bin) - rate_hz).abs());
    let floor: Vec<f64> = (0..density.len()).filter(is_beside).map(|bin| density[bin]).collect();
    let peak = density
        .get(((rate_hz - spectra.start) / spectra.step).round() as usize)
        .filter(|_| rate_hz >= spectra.start)?;
    Some(10.0 * (peak / mean(&floor)).log10()).filter(|level| level.is_finite())
}

/// What [`peak_to_floor_db`] measured.
pub(crate) fn peak_detail(channel: &str, spectra: &Curves, rate_hz: f64) -> String {
    format!(
        "{channel}, {rate_hz} Hz against {} to {} Hz beside it, {:.3} s Hann windows",
        FLOOR_HZ[0],
        FLOOR_HZ[1],
        1.0 / spectra.step
    )
}

/// Lowers a rate by a whole factor to what a figure can show.
struct Thinning {
    resampler: Resampler,
    rate_hz: f64,
}

impl Thinning {
    fn new(rate_hz: f64) -> Self {
        let factor = (rate_hz / MAX_SHOWN_RATE_HZ).ceil();
        Self { resampler: Resampler::new(factor, 1.0).expect("a small whole factor"), rate_hz: rate_hz / factor }
    }

    fn apply(&self, signal: &[f64]) -> Vec<f64> {
        self.resampler.resample(signal)
    }
}
