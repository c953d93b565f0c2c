//! Reads a resting recording, and gives it a montage's channels and the rate of the slow sources.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use aurabench_dsp::{Resampler, add_scaled, dot, mean, median};
use aurabench_recording::{ReadOptions, Recording};
use aurabench_support::{Error, Result};

use super::derivation::{Derivation, Reference, eeg_channels};
use super::noiseless::{MeanSpectrum, quiet_directions};
use super::surrogates::CrossSpectra;
use crate::file_cache::FileCache;
use crate::head::{Labels, Wiring};
use crate::source::SLOW_RATE_HZ;

const RATES_HZ: std::ops::RangeInclusive<f64> = 50.0..=50_000.0;
/// A stretch between gaps or bad spans is used if it is this long.
const LEAST_PIECE_S: f64 = 4.0;
/// One piece fades into the next over a second.
const FADE_FRAMES: usize = SLOW_RATE_HZ as usize;
/// A channel that stands still for this long is padded, frozen or saturated.
const STILL_S: f64 = 0.25;

static FILES: FileCache<Samples> = FileCache::new();

/// A recording's usable EEG in a montage's channels, at [`SLOW_RATE_HZ`].
pub(super) struct Samples {
    frames_uv: Vec<f32>,
    /// The number of values in a frame.
    pub channels: usize,
    /// How much noise it has at each frequency.
    pub spectrum: MeanSpectrum,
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
        check_not_flat(recording, &used)?;
        let pieces = usable_pieces(recording, &used);
        let usable: usize = pieces.iter().map(Range::len).sum();
        if usable == 0 {
            return Err(format!(
                "has no {LEAST_PIECE_S} s of EEG without a gap, a bad span or a standstill in the \
                 montage's channels; use another recording"
            ));
        }
        let usable_s = usable as f64 / header.rate_hz;
        if pieces.len() > 1 || recording.sample_count() - usable > header.samples_in(LEAST_PIECE_S)
        {
            warnings.push(format!(
                "{usable_s:.1} s are used, in {} pieces between gaps, bad spans and standstills",
                pieces.len()
            ));
        }

        let frames = usable_s * SLOW_RATE_HZ;
        Recording::bytes_for(frames * weights.len() as f64, "use a shorter recording")
            .map_err(|fault| fault.to_string())?;
        let mut spectrum = MeanSpectrum::new(header.rate_hz);
        let mut frames_uv = Vec::new();
        for (channel, parts) in weights.iter().enumerate() {
            let mut signal_uv = Vec::new();
            for piece in &pieces {
                let piece_uv = resampler.resample(&derived(recording, parts, piece));
                fade_into(&mut signal_uv, &piece_uv);
            }
            spectrum.add(&signal_uv, weights.len());
            frames_uv.resize(signal_uv.len() * weights.len(), 0.0);
            let slots = frames_uv[channel..].iter_mut().step_by(weights.len());
            slots
                .zip(signal_uv)
                .for_each(|(slot, value)| *slot = value as f32);
        }
        spectrum.check_level()?;
        warnings.extend(quiet_directions(&frames_uv, wiring));
        Ok(Self {
            frames_uv,
            channels: weights.len(),
            spectrum,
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
}

/// Whether the channels of EEG say so, or add up to next to nothing.
fn has_average_reference(recording: &Recording) -> bool {
    let channels = eeg_channels(&recording.header);
    let says_so = |(index, _): &(usize, _)| {
        let label = recording.header.channels[*index].label.to_lowercase();
        ["-avg", "-av", "-car"]
            .iter()
            .any(|suffix| label.ends_with(suffix))
    };
    if channels.iter().any(says_so) {
        return true;
    }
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

/// The stretches between gaps, spans marked bad, and spans in which a channel in use stands still.
fn usable_pieces(recording: &Recording, used: &[usize]) -> Vec<Range<usize>> {
    let header = &recording.header;
    let count = recording.sample_count();
    let mut is_usable = vec![true; count];
    for &channel in used {
        let mut start = 0;
        for run in recording.channel_uv(channel).chunk_by(|a, b| a == b) {
            if run.len() >= header.samples_in(STILL_S) {
                is_usable[start..start + run.len()].fill(false);
            }
            start += run.len();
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
fn check_not_flat(recording: &Recording, used: &[usize]) -> std::result::Result<(), String> {
    let is_flat = |&&channel: &&usize| {
        let runs = recording.channel_uv(channel).chunk_by(|a, b| a == b);
        10 * runs.count() < recording.sample_count()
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
