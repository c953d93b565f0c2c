//! What the report shows of a recording: a stretch of it, and its spectrum or its ERP.

use aurabench_dsp::{Band, Periodogram, Resampler, add_scaled, butterworth, mean};
use aurabench_recording::{ChannelKind, Recording};
use aurabench_scenarios::Figure;
use indexmap::IndexMap;

use crate::part::Part;
use aurabench_results::statistics::{margin_per_sd, sd};
use aurabench_results::{Curves, Response, Series};

/// Fewer electrodes on a map say nothing of the places between them.
pub(crate) const LEAST_MAPPED_ELECTRODES: usize = 8;
const RAW_S: f64 = 6.0;
const RAW_EEG_CHANNELS: usize = 8;
const MAX_SHOWN_RATE_HZ: f64 = 512.0;
const SPECTRUM_WINDOW_S: f64 = 4.0;
const ERP_BASELINE_S: f64 = 0.1;
const ERP_SETTLING_S: f64 = 0.15;
pub(crate) const ROLES: [&str; 2] = ["target", "non-target"];
/// Sounds further apart than this are long ones, whose steady state is what matters.
const MAX_ERP_INTERVAL_S: f64 = 3.0;
/// Steady mains hum is locked to evenly spaced sounds, and would survive their average.
const ERP_LOWPASS_HZ: f64 = 30.0;
/// The floor beside a spectral peak is taken between these distances from it.
const FLOOR_HZ: [f64; 2] = [1.0, 3.0];
const CZ: [f64; 3] = [0.0, 0.0, 1.0];
const PZ: [f64; 3] = [0.0, -0.72, 0.69];

/// The start of the first trial, on channels spread over the montage, each less its mean.
pub(crate) fn raw(
    Part {
        recording, trials, ..
    }: &Part,
) -> Curves {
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
        Series::new(
            &header.channels[channel].label,
            values_uv.iter().map(|value| value - level_uv).collect(),
        )
    };
    Curves {
        start: start_s - trials[0].onset_s,
        step: 1.0 / thinning.rate_hz,
        series: shown.map(trace).collect(),
    }
}

/// The ERP where trials are sequences of short sounds or `wants_erp`, and the spectrum otherwise.
pub(crate) fn response(
    parts: &[Part],
    classes: &[String],
    rates_hz: &[f64],
    wants_erp: bool,
) -> Response {
    let Part {
        recording, trials, ..
    } = &parts[0];
    let is_sequence = trials[0].is_sequence_of(classes)
        && trials[0].duration_s < trials[0].stimuli.len() as f64 * MAX_ERP_INTERVAL_S;
    let index = nearest_channel(recording, if is_sequence || wants_erp { PZ } else { CZ });
    let channel = recording.header.channels[index].label.clone();
    if is_sequence {
        let onsets_s: Vec<_> = parts
            .iter()
            .map(|part| onsets_by_role_s(part, classes, None))
            .collect();
        let of_role = |role: usize| {
            parts
                .iter()
                .zip(&onsets_s)
                .map(|(part, by_role_s)| (&part.recording, by_role_s[role].clone()))
                .collect()
        };
        Response::Erp {
            channel,
            curves: erp(
                index,
                ROLES.into_iter().zip([0, 1].map(of_role)),
                Figure::LATEST_S,
            ),
        }
    } else if wants_erp {
        let of_class = |class: usize| {
            parts
                .iter()
                .map(|part| {
                    (
                        &part.recording,
                        part.trials_of(class).map(|trial| trial.onset_s).collect(),
                    )
                })
                .collect()
        };
        Response::Erp {
            channel,
            curves: erp(
                index,
                classes.iter().map(String::as_str).zip((0..).map(of_class)),
                trials[0].duration_s,
            ),
        }
    } else {
        Response::Spectrum {
            channel,
            curves: spectra(parts, index, classes, rates_hz),
        }
    }
}

fn nearest_channel(recording: &Recording, site: [f64; 3]) -> usize {
    let closeness = |channel: &usize| {
        recording.header.channels[*channel]
            .position
            .map_or(-1.0, |at| aurabench_dsp::dot(&at, &site))
    };
    let eeg = recording.header.channels_of(ChannelKind::Eeg);
    eeg.into_iter()
        .max_by(|a, b| closeness(a).total_cmp(&closeness(b)))
        .expect("a montage has an EEG channel")
}

/// Welch's density in µV²/Hz over each class's windows.
fn spectra(parts: &[Part], channel: usize, classes: &[String], rates_hz: &[f64]) -> Curves {
    let header = &parts[0].recording.header;
    let window = header.samples_in(parts[0].trials[0].duration_s).max(1);
    let periodogram = Periodogram::hann(
        window.min(header.samples_in(SPECTRUM_WINDOW_S).max(1)),
        header.rate_hz,
    );
    let bins = periodogram.bins(
        1.0,
        rates_hz
            .iter()
            .fold(55.0, |most, rate_hz| f64::max(most, rate_hz + 10.0)),
    );
    let of_class = |(class, name): (usize, &String)| {
        let windows = parts.iter().flat_map(|part| {
            part.trials_of(class)
                .map(|trial| (&part.recording, header.samples_in(trial.onset_s)))
        });
        let whole = windows.filter(|(recording, start)| start + window <= recording.sample_count());
        let densities = whole.map(|(recording, start)| {
            periodogram.welch(&recording.read_uv(channel, start..start + window))[bins.clone()]
                .to_vec()
        });
        Series::new(name, average(densities.collect()))
    };
    let step = periodogram.resolution_hz();
    Curves {
        start: bins.start as f64 * step,
        step,
        series: classes.iter().enumerate().map(of_class).collect(),
    }
}

/// The onsets of the targets and of the other sounds; of one `sound` alone, if it is named.
pub(crate) fn onsets_by_role_s(
    part: &Part,
    classes: &[String],
    sound: Option<&str>,
) -> [Vec<f64>; 2] {
    let mut onsets_s = [Vec::new(), Vec::new()];
    for (trial, &label) in part.trials.iter().zip(&part.labels) {
        for (name, onset_s) in trial
            .stimuli
            .iter()
            .filter(|(name, _)| sound.is_none_or(|sound| sound == name))
        {
            onsets_s[usize::from(*name != classes[label])].push(*onset_s);
        }
    }
    onsets_s
}

pub(crate) fn erp_by_role(
    recording: &Recording,
    channel: usize,
    onsets_s: &[Vec<f64>; 2],
) -> Curves {
    erp(
        channel,
        ROLES
            .into_iter()
            .zip(onsets_s.clone().map(|times_s| vec![(recording, times_s)])),
        Figure::LATEST_S,
    )
}

/// Recordings at one rate, each with some times.
type Onsets<'a> = Vec<(&'a Recording, Vec<f64>)>;

/// For each name, the average in µV around its onsets, less the mean before them.
fn erp<'a>(
    channel: usize,
    onsets: impl Iterator<Item = (&'a str, Onsets<'a>)>,
    end_s: f64,
) -> Curves {
    let onsets: Vec<_> = onsets.collect();
    let header = &onsets[0].1[0].0.header;
    let before = header.samples_in(ERP_BASELINE_S).max(1);
    let after = header.samples_in(end_s);
    // The average is filtered, with room on both sides for the filter to settle.
    let room = header.samples_in(ERP_SETTLING_S);
    let thinning = Thinning::new(header.rate_hz);
    let of_series = |(name, onsets): &(&str, Onsets)| {
        let mut sum_uv = vec![0.0; before + after + 2 * room];
        let mut count = 0.0;
        for (recording, onset_s) in onsets
            .iter()
            .flat_map(|(recording, times_s)| times_s.iter().map(move |time_s| (recording, time_s)))
        {
            let start = header.samples_in(*onset_s).checked_sub(before + room);
            if let Some(epoch_uv) = start.and_then(|start| {
                recording
                    .channel_uv(channel)
                    .get(start..start + sum_uv.len())
            }) {
                sum_uv
                    .iter_mut()
                    .zip(epoch_uv)
                    .for_each(|(sum, &value)| *sum += f64::from(value));
                count += 1.0;
            }
        }
        if ERP_LOWPASS_HZ < header.rate_hz / 2.0 {
            butterworth(4, Band::Below(ERP_LOWPASS_HZ), header.rate_hz)
                .filter_zero_phase(&mut sum_uv);
        }
        let baseline_uv = mean(&sum_uv[room..][..before]);
        let average_uv: Vec<f64> = sum_uv[room..][..before + after]
            .iter()
            .map(|sum| (sum - baseline_uv) / count)
            .collect();
        (count > 0.0).then(|| Series::new(name, thinning.apply(&average_uv)))
    };
    Curves {
        start: -(before as f64) / header.rate_hz,
        step: 1.0 / thinning.rate_hz,
        series: onsets.iter().filter_map(of_series).collect(),
    }
}

/// For each name, the mean of its series, with Student's interval where there are several.
pub(crate) fn mean_series<'a>(all: impl Iterator<Item = &'a Series>) -> Vec<Series> {
    let mut by_name: IndexMap<&str, Vec<&[f64]>> = IndexMap::new();
    all.for_each(|series| {
        by_name
            .entry(&series.name)
            .or_default()
            .push(&series.values)
    });
    let of_name = |(name, rows): (&str, Vec<&[f64]>)| {
        let length = rows.iter().map(|row| row.len()).min().unwrap_or(0);
        let columns =
            || (0..length).map(|index| rows.iter().map(|row| row[index]).collect::<Vec<f64>>());
        let margins = margin_per_sd(rows.len()).map_or(Vec::new(), |factor| {
            columns().map(|column| factor * sd(&column)).collect()
        });
        Series {
            margins,
            ..Series::new(name, columns().map(|column| mean(&column)).collect())
        }
    };
    by_name.into_iter().map(of_name).collect()
}

/// The mean of rows of one length, value by value.
pub fn average(rows: Vec<Vec<f64>>) -> Vec<f64> {
    let mut sum = vec![0.0; rows.first().map_or(0, Vec::len)];
    rows.iter()
        .for_each(|row| add_scaled(&mut sum, 1.0 / rows.len() as f64, row));
    sum
}

/// The density at a rate over the floor beside it, in dB, with all classes together.
pub(crate) fn peak_to_floor_db(spectra: &Curves, rate_hz: f64) -> Option<f64> {
    let density = average(
        spectra
            .series
            .iter()
            .map(|series| series.values.clone())
            .collect(),
    );
    let is_beside =
        |bin: &usize| (FLOOR_HZ[0]..=FLOOR_HZ[1]).contains(&(spectra.x(*bin) - rate_hz).abs());
    let floor: Vec<f64> = (0..density.len())
        .filter(is_beside)
        .map(|bin| density[bin])
        .collect();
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
        Self {
            resampler: Resampler::new(factor, 1.0).expect("a small whole factor"),
            rate_hz: rate_hz / factor,
        }
    }

    fn apply(&self, signal: &[f64]) -> Vec<f64> {
        self.resampler.resample(signal)
    }
}
