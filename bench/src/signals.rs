//! What the report shows of a recording: a stretch of it, and its spectrum or its ERP.

use aurabench_dsp::{Band, Periodogram, Resampler, add_scaled, butterworth, mean};
use aurabench_recording::{ChannelKind, Recording};
use aurabench_sim::Setup;

use crate::results::{Curves, Response, Series};

const RAW_S: f64 = 6.0;
const RAW_EEG_CHANNELS: usize = 8;
const MAX_SHOWN_RATE_HZ: f64 = 512.0;
const SPECTRUM_WINDOW_S: f64 = 4.0;
const ERP_WINDOW_S: [f64; 2] = [-0.1, 0.7];
/// Steady mains hum is locked to evenly spaced sounds, and would survive their average.
const ERP_LOWPASS_HZ: f64 = 30.0;
/// The floor beside a spectral peak is taken between these distances from it.
const FLOOR_HZ: [f64; 2] = [1.0, 3.0];
const CZ: [f64; 3] = [0.0, 0.0, 1.0];
const PZ: [f64; 3] = [0.0, -0.72, 0.69];

/// The start of the first trial, on channels spread over the montage, each less its mean.
pub(crate) fn raw(recording: &Recording) -> Curves {
    let header = &recording.header;
    let start_s = header.trials().first().map_or(0.0, |(trial, _)| trial.onset_s - 1.0);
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
    Curves { start: -1.0, step: 1.0 / thinning.rate_hz, series: shown.map(trace).collect() }
}

/// The ERP where the paradigm plays a sequence, and the spectrum otherwise.
pub(crate) fn response(recording: &Recording, setup: &Setup) -> Response {
    if setup.paradigm.phases.iter().any(|phase| phase.decode && phase.sequence.is_some()) {
        let channel = nearest_channel(recording, PZ);
        Response::Erp { channel: recording.header.channels[channel].label.clone(), curves: erp(recording, channel) }
    } else {
        let channel = nearest_channel(recording, CZ);
        Response::Spectrum {
            channel: recording.header.channels[channel].label.clone(),
            curves: spectra(recording, channel, setup),
        }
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
fn spectra(recording: &Recording, channel: usize, setup: &Setup) -> Curves {
    let (header, trials) = (&recording.header, recording.header.trials());
    let length = header.samples_in(trials[0].0.duration_s.min(SPECTRUM_WINDOW_S)).max(1);
    let periodogram = Periodogram::hann(length, header.rate_hz);
    let bins =
        periodogram.bins(1.0, setup.modulation_rates_hz().last().map_or(0.0, |rate_hz| rate_hz + 10.0).max(55.0));
    let of_class = |class: &String| {
        let densities = trials.iter().filter(|(_, label)| label == class).map(|(trial, _)| {
            let start = header.samples_in(trial.onset_s);
            periodogram.welch(&recording.read_uv(channel, start..start + header.samples_in(trial.duration_s).max(1)))
                [bins.clone()]
            .to_vec()
        });
        Series { name: class.clone(), values: average(densities.collect()) }
    };
    let step = periodogram.resolution_hz();
    Curves { start: bins.start as f64 * step, step, series: setup.paradigm.classes.iter().map(of_class).collect() }
}

/// Averages in µV after targets and after other sounds, less the mean before the onset.
fn erp(recording: &Recording, channel: usize) -> Curves {
    let header = &recording.header;
    let [before, after] = ERP_WINDOW_S.map(|seconds| header.samples_in(seconds.abs()));
    let thinning = Thinning::new(header.rate_hz);
    let trials = header.trials();
    let mut signal_uv = recording.read_uv(channel, 0..recording.sample_count());
    if ERP_LOWPASS_HZ < header.rate_hz / 2.0 {
        butterworth(4, Band::Below(ERP_LOWPASS_HZ), header.rate_hz).filter_zero_phase(&mut signal_uv);
    }
    let of_kind = |(name, wanted): (&str, bool)| {
        let sounds = trials
            .iter()
            .flat_map(|(trial, class)| trial.stimuli.iter().filter(move |(sound, _)| (sound == class) == wanted));
        let epochs =
            sounds.map(|(_, onset_s)| signal_uv[header.samples_in(*onset_s) - before..][..before + after].to_vec());
        let average_uv = average(epochs.collect());
        let baseline_uv = mean(average_uv.get(..before)?);
        Some(Series {
            name: name.into(),
            values: thinning.apply(&average_uv).iter().map(|value| value - baseline_uv).collect(),
        })
    };
    let series = [("target", true), ("non-target", false)].into_iter().filter_map(of_kind).collect();
    Curves { start: -(before as f64) / header.rate_hz, step: 1.0 / thinning.rate_hz, series }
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
