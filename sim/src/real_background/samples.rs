//! Reads a resting recording, and gives it a montage's channels and the rate of the slow sources.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use aurabench_dsp::{Periodogram, Resampler, add_scaled, dot, mean, median};
use aurabench_recording::{ReadOptions, Recording};
use aurabench_support::{Error, Result};

use super::derivation::{Derivation, Reference, eeg_channels};
use super::surrogates::CrossSpectra;
use crate::file_cache::FileCache;
use crate::head::{Labels, Wiring};
use crate::source::SLOW_RATE_HZ;

const RATES_HZ: std::ops::RangeInclusive<f64> = 50.0..=50_000.0;
/// A stretch between gaps or bad spans is used if it is this long.
const LEAST_PIECE_S: f64 = 4.0;
/// One piece fades into the next over a second.
const FADE_FRAMES: usize = SLOW_RATE_HZ as usize;
/// Samples that stand still for this long are padding, and no EEG.
const STILL_S: f64 = 0.1;
/// The density of any EEG from 13 to 25 Hz lies well within this.
const PLAUSIBLE_UV2_PER_HZ: std::ops::RangeInclusive<f64> = 1e-4..=1e3;
/// No unfiltered EEG falls as steeply as this exponent from 25 Hz on.
const STEEPEST_EXPONENT: f64 = 3.0;

static FILES: FileCache<Samples> = FileCache::new();

/// A recording's usable EEG in a montage's channels, at [`SLOW_RATE_HZ`].
pub(super) struct Samples {
    frames_uv: Vec<f32>,
    /// The number of values in a frame.
    pub channels: usize,
    file_rate_hz: f64,
    /// The mean over channels, in steps of 1 Hz.
    densities_uv2_per_hz: Vec<f64>,
    cross_spectra: OnceLock<std::result::Result<Arc<CrossSpectra>, String>>,
    /// What was assumed, repaired or left out.
    pub warnings: Vec<String>,
}

impl Samples {
    /// `reference` is the file's, where the user states it.
    pub fn open(path: &Path, wiring: &Wiring, reference: Option<&Labels>) -> Result<Arc<Self>> {
        let settings = format!(
            "{:?} {} {:?} {reference:?}",
            wiring.addresses(),
            wiring.eeg_count(),
            wiring.reference
        );
        FILES.get(path, settings, || {
            let input = aurabench_recording::open(path, &ReadOptions::default());
            let remedy = "\na background is read without options; `convert` takes them";
            let (recording, warnings) = input
                .and_then(|input| input.load())
                .map_err(|fault| fault.followed_by(remedy.into()))?;
            Self::of(&recording, warnings, wiring, reference)
                .map_err(|message| Error::in_file(path, message))
        })
    }

    fn of(
        recording: &Recording,
        mut warnings: Vec<String>,
        wiring: &Wiring,
        reference: Option<&Labels>,
    ) -> std::result::Result<Self, String> {
        let header = &recording.header;
        // A clock that was measured gives a rate that is no small fraction.
        let resampler = [
            header.rate_hz,
            (header.rate_hz * 20.0).round() / 20.0,
            header.rate_hz.round(),
        ]
        .into_iter()
        .find_map(|rate_hz| Resampler::new(rate_hz, SLOW_RATE_HZ))
        .filter(|_| RATES_HZ.contains(&header.rate_hz))
        .ok_or(format!(
            "has a rate of {} Hz; use a recording at {} to {} Hz",
            header.rate_hz,
            RATES_HZ.start(),
            RATES_HZ.end()
        ))?;
        let reference = match reference {
            Some(labels) if labels.is("average") => Reference::Average,
            Some(labels) => Reference::Stated(labels),
            None if has_average_reference(recording) => Reference::Average,
            None => Reference::Unknown,
        };
        let Derivation { weights, warning } = Derivation::new(header, wiring, reference)?;
        warnings.extend(warning);
        let mut used: Vec<usize> = weights.iter().flatten().map(|(index, _)| *index).collect();
        used.sort_unstable();
        used.dedup();
        let pieces = usable_pieces(recording, &used);
        let usable: usize = pieces.iter().map(Range::len).sum();
        if usable == 0 {
            return Err(format!(
                "has no {LEAST_PIECE_S} s of EEG without a gap, a bad span or a standstill in the \
                 montage's channels; use another recording"
            ));
        }
        let left_out_s = (recording.sample_count() - usable) as f64 / header.rate_hz;
        if pieces.len() > 1 || left_out_s > LEAST_PIECE_S {
            warnings.push(format!(
                "{left_out_s:.1} s are left out at gaps, bad spans and standstills; {} pieces \
                 are used, faded into each other",
                pieces.len()
            ));
        }
        check_not_flat(recording, &used, &pieces)?;

        let frames = usable as f64 * SLOW_RATE_HZ / header.rate_hz;
        Recording::bytes_for(frames * weights.len() as f64, "use a shorter recording")
            .map_err(|fault| fault.to_string())?;
        let periodogram = Periodogram::hann(SLOW_RATE_HZ as usize, SLOW_RATE_HZ);
        let mut densities_uv2_per_hz = vec![0.0; SLOW_RATE_HZ as usize / 2 + 1];
        let mut frames_uv = Vec::new();
        for (channel, parts) in weights.iter().enumerate() {
            let mut signal_uv = Vec::new();
            for piece in &pieces {
                let piece_uv = resampler.resample(&derived(recording, parts, piece));
                fade_into(&mut signal_uv, &piece_uv);
            }
            let share = 1.0 / weights.len() as f64;
            add_scaled(
                &mut densities_uv2_per_hz,
                share,
                &periodogram.welch(&signal_uv),
            );
            frames_uv.resize(signal_uv.len() * weights.len(), 0.0);
            let slots = frames_uv[channel..].iter_mut().step_by(weights.len());
            slots
                .zip(signal_uv)
                .for_each(|(slot, value)| *slot = value as f32);
        }
        let level = mean(&densities_uv2_per_hz[13..=25]);
        if !PLAUSIBLE_UV2_PER_HZ.contains(&level) {
            return Err(format!(
                "has {level:.1e} µV²/Hz from 13 to 25 Hz, where EEG has about 1; check its unit, \
                 which `convert` can set"
            ));
        }
        Ok(Self {
            frames_uv,
            channels: weights.len(),
            file_rate_hz: header.rate_hz,
            densities_uv2_per_hz,
            cross_spectra: OnceLock::new(),
            warnings,
        })
    }

    pub fn frame_count(&self) -> usize {
        self.frames_uv.len() / self.channels
    }

    /// Every channel's value at one instant.
    pub fn frame_uv(&self, index: usize) -> &[f32] {
        &self.frames_uv[index * self.channels..][..self.channels]
    }

    /// The cross-spectra, which are measured once.
    pub fn cross_spectra(&self) -> std::result::Result<Arc<CrossSpectra>, String> {
        let measure = || CrossSpectra::measure(&self.frames_uv, self.channels).map(Arc::new);
        self.cross_spectra.get_or_init(measure).clone()
    }

    /// A response where the file has no noise would be far too easy to find. Refuses a rate that the
    /// file cannot hold, and warns of one that it seems to have lost to a filter.
    pub fn check_holds(&self, rate_hz: f64) -> std::result::Result<Option<String>, String> {
        if rate_hz > (0.45 * self.file_rate_hz).min(0.4 * SLOW_RATE_HZ) {
            return Err(format!(
                "gives no noise at the modulation rate of {rate_hz} Hz; use a lower rate, below \
                 204 Hz and below 0.45 of the file's {} Hz",
                self.file_rate_hz
            ));
        }
        let densities = &self.densities_uv2_per_hz;
        let least =
            median(densities[23..=27].iter().copied()) * (rate_hz / 25.0).powf(-STEEPEST_EXPONENT);
        let is_filtered = rate_hz > 27.0 && densities[rate_hz.round() as usize] < least;
        Ok(is_filtered.then(|| {
            format!(
                "it seems to be low-passed or notched at the modulation rate of {rate_hz} Hz, so \
                 accuracies will be too high; use an unfiltered recording"
            )
        }))
    }
}

/// Whether the channels of EEG add up to next to nothing.
fn has_average_reference(recording: &Recording) -> bool {
    let channels = eeg_channels(&recording.header);
    let all = 0..recording.sample_count();
    let power = |parts: &[(usize, f64)]| {
        let signal_uv = derived(recording, parts, &all);
        dot(&signal_uv, &signal_uv)
    };
    let parts: Vec<(usize, f64)> = channels.iter().map(|(index, _)| (*index, 1.0)).collect();
    parts.len() > 2 && power(&parts) < 1e-2 * median(parts.chunks(1).map(power))
}

/// A weighted sum of channels over some samples, less its mean.
fn derived(recording: &Recording, parts: &[(usize, f64)], samples: &Range<usize>) -> Vec<f64> {
    let mut signal_uv = vec![0.0; samples.len()];
    for &(channel, weight) in parts {
        add_scaled(
            &mut signal_uv,
            weight,
            &recording.read_uv(channel, samples.clone()),
        );
    }
    let level_uv = mean(&signal_uv);
    signal_uv.iter_mut().for_each(|value| *value -= level_uv);
    signal_uv
}

/// The stretches between gaps, spans marked bad, and spans in which no channel in use moves.
fn usable_pieces(recording: &Recording, used: &[usize]) -> Vec<Range<usize>> {
    let header = &recording.header;
    let count = recording.sample_count();
    let mut is_usable = vec![false; count];
    for &channel in used {
        for (moves, pair) in is_usable[1..]
            .iter_mut()
            .zip(recording.channel_uv(channel).windows(2))
        {
            *moves |= pair[0] != pair[1];
        }
    }
    for run in is_usable.chunk_by_mut(|a, b| a == b) {
        if run.len() < header.samples_in(STILL_S) {
            run.fill(true);
        }
    }
    for event in header.events.iter().filter(|event| event.marks_bad_span()) {
        let [start, end] = [event.onset_s, event.onset_s + event.duration_s]
            .map(|time_s| header.samples_in(time_s).min(count));
        is_usable[start..end].fill(false);
    }
    let mut pieces = Vec::new();
    for segment in header.segments(count) {
        let mut start = segment.start;
        for run in is_usable[segment].chunk_by(|a, b| a == b) {
            if run[0] && run.len() >= header.samples_in(LEAST_PIECE_S) {
                pieces.push(start..start + run.len());
            }
            start += run.len();
        }
    }
    pieces
}

/// A response on a channel without noise would be far too easy to find. The file's reference, where
/// it is stored as a channel of zeros, is rightly so, but only the user can tell.
fn check_not_flat(
    recording: &Recording,
    used: &[usize],
    pieces: &[Range<usize>],
) -> std::result::Result<(), String> {
    let is_flat = |&&channel: &&usize| {
        let values_uv = recording.channel_uv(channel);
        let pairs = || {
            pieces
                .iter()
                .flat_map(|piece| values_uv[piece.clone()].windows(2))
        };
        10 * pairs().filter(|pair| pair[0] != pair[1]).count() < pairs().count()
    };
    match used.iter().find(is_flat) {
        None => Ok(()),
        Some(&channel) => Err(format!(
            "its channel {} is flat; leave it out of the montage or, if it is the file's \
             reference, name it in listener.background.recording_reference",
            recording.header.channels[channel].label
        )),
    }
}

/// Appends a piece. The two overlap under a sine and a cosine, which keeps their power level.
fn fade_into(signal_uv: &mut Vec<f64>, piece_uv: &[f64]) {
    let overlap = FADE_FRAMES.min(signal_uv.len());
    let start = signal_uv.len() - overlap;
    for (index, (earlier, later)) in signal_uv[start..].iter_mut().zip(piece_uv).enumerate() {
        let (rising, falling) = (FRAC_PI_2 * index as f64 / overlap as f64).sin_cos();
        *earlier = falling * *earlier + rising * later;
    }
    signal_uv.extend_from_slice(&piece_uv[overlap..]);
}
