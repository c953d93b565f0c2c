//! The ear's frequency bands, and the power that a waveform has in them from moment to moment.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use aurabench_dsp::{GammatoneBand, Gammatones};

use super::waveform::Waveform;

pub(crate) const BANDS: usize = 32;
/// The rate at which the bands' powers are given.
pub(crate) const FRAME_RATE_HZ: f64 = 1024.0;
/// The fastest modulation that gets its full response.
pub(crate) const MAX_FOLLOWED_HZ: f64 = 200.0;
/// The filters ring for this long after a waveform's last sample.
pub(super) const RINGING_S: f64 = 0.03;
const CENTRES_HZ: [f64; 2] = [80.0, 14_000.0];
/// The filters' width in equivalent rectangular bandwidths (ERB). Assumed: the cochlea's tuning is
/// broader at the level of speech than near threshold, where the ERB is measured.
const WIDTH_ERB: f64 = 2.0;

/// One number for each band, from the lowest to the highest.
pub(crate) type Bands = [f32; BANDS];

/// The filters, evenly spaced on the ERB scale of Glasberg and Moore 1990. Their powers add up to
/// the sound's.
pub(crate) static FILTERS: LazyLock<[GammatoneBand; BANDS]> = LazyLock::new(|| {
    let [lowest, highest] = CENTRES_HZ.map(|hz| 21.4 * (1.0 + 0.00437 * hz).log10());
    let step_erb = (highest - lowest) / (BANDS - 1) as f64;
    std::array::from_fn(|band| {
        let centre_hz = (10f64.powf((lowest + band as f64 * step_erb) / 21.4) - 1.0) / 0.00437;
        GammatoneBand {
            centre_hz,
            decay_hz: 1.019 * WIDTH_ERB * 24.7 * (1.0 + 0.00437 * centre_hz),
            // A complex filter passes half of a real signal's power.
            gain: (2.0 * step_erb / WIDTH_ERB).sqrt(),
        }
    })
});

/// By how much the filter at a frequency delays an envelope.
pub(crate) fn filter_delay_s(frequency_hz: f64) -> f64 {
    3.5 / (TAU * 1.019 * WIDTH_ERB * 24.7 * (1.0 + 0.00437 * frequency_hz))
}

/// The share of a sine's power that falls into each band.
pub(crate) fn spectrum_of_sine(frequency_hz: f64) -> Bands {
    FILTERS.map(|filter| {
        let detuning = (frequency_hz - filter.centre_hz) / filter.decay_hz;
        (0.5 * filter.gain.powi(2) * (1.0 + detuning * detuning).powi(-4)) as f32
    })
}

/// Turns a waveform into the powers of its bands. The filters run at the waveform's own rate, so
/// nothing is resampled.
pub(crate) struct Cochlea {
    waveform: Waveform,
    filters: Gammatones,
    samples: Vec<f32>,
    frames_done: u64,
    powers: Bands,
}

impl Cochlea {
    pub(super) fn new(waveform: Waveform) -> Self {
        Self {
            filters: Gammatones::new(&*FILTERS, waveform.rate_hz),
            samples: vec![0.0; (waveform.rate_hz / FRAME_RATE_HZ) as usize + 2],
            waveform,
            frames_done: 0,
            powers: [0.0; BANDS],
        }
    }

    /// The mean powers over the next frame. Frame n is centred on the time n / [`FRAME_RATE_HZ`].
    /// Silence follows the waveform's end. An error is worded to follow a file's name.
    pub fn next(&mut self) -> Result<&Bands, String> {
        let samples_before = |frame: u64| {
            ((frame as f64 - 0.5) * self.waveform.rate_hz / FRAME_RATE_HZ).ceil() as usize
        };
        let count = samples_before(self.frames_done + 1) - samples_before(self.frames_done);
        self.frames_done += 1;
        if count > 0 {
            self.waveform.fill(&mut self.samples[..count])?;
            self.filters
                .mean_powers(&self.samples[..count], &mut self.powers);
        }
        Ok(&self.powers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bands_share_out_a_sines_power_as_the_closed_form_says() {
        for (frequency_hz, rate_hz) in [(300.0, 8000.0), (1000.0, 22_051.0), (7000.0, 96_000.0)] {
            let sine = (0..)
                .map(move |n| 2f64.sqrt() * (TAU * frequency_hz * f64::from(n) / rate_hz).sin());
            let mut cochlea = Cochlea::new(Waveform::synthesised(rate_hz, sine));
            (0..200).for_each(|_| _ = cochlea.next());
            let powers = *cochlea.next().unwrap();
            assert!((powers.iter().sum::<f32>() - 1.0).abs() < 0.03);
            for (power, expected) in powers.iter().zip(spectrum_of_sine(frequency_hz)) {
                assert!((power - expected).abs() < 0.01);
            }
        }
    }
}
