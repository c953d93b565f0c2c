//! What the class changes in a listener's EEG, and the noise that hides it: the truth from which
//! an ideal observer is built. All of it is at the amplifier's input.

use aurabench_dsp::Sos;
use aurabench_support::{Error, Result};
use nalgebra::DMatrix;

use crate::Component;
use crate::Simulation;
use crate::listener::{
    Assr, Attention, Background, Erp, Heard, Rhythm, RhythmKind, ShapedNoise, Sizes,
    filtered_density,
};
use crate::source::{RHYTHM_RATE_HZ, SLOW_RATE_HZ, Source};

/// The response to the last of a sequence of sounds counts for this long after the window.
const RESPONSE_S: f64 = 1.0;

/// The trials of one recording in turn, each as it would have been under every class.
pub struct Evidence {
    /// The rate of [`Hypothesis::evoked_uv`].
    pub rate_hz: f64,
    /// Channels × sources: the scalp maps of the generators of the ASSR, then of the ERPs.
    pub evoked_maps: DMatrix<f64>,
    /// Channels × sources: the scalp maps of the alpha generators, left and right in turn.
    pub alpha_maps: DMatrix<f64>,
    /// For each pair of alpha generators, the correlation between its left and its right one.
    pub alpha_correlations: Vec<f64>,
    /// The start and the length of each trial's stretch.
    spans_s: std::vec::IntoIter<(f64, f64)>,
    classes: Vec<ClassSources>,
}

/// The sources as they would be if every trial were of one class.
struct ClassSources {
    assr: Assr,
    /// It has the generators of the ASSR.
    heard: Option<Heard>,
    erp: Erp,
    alpha: Sizes,
    attention: Attention,
}

/// One trial under one class. Its draws, lapses and slow drifts are the same under all.
pub struct Hypothesis {
    /// Samples × sources: the time course of each generator in [`Evidence::evoked_maps`].
    pub evoked_uv: DMatrix<f64>,
    /// For each step of [`Evidence::STEP_S`]: the size of alpha on the left and on the right in µV,
    /// and the background's gain.
    pub gains: Vec<[f64; 3]>,
}

/// The one-sided spectral densities of a listener's noise, in µV²/Hz.
pub struct Spectra {
    background: [ShapedNoise; 2],
    /// The skin's noise, and the rhythms that attention leaves alone.
    others: Vec<ShapedNoise>,
    /// Between channels: the density of the electrodes' thermal noise and the amplifier's noise.
    white: DMatrix<f64>,
    alpha: Sos,
    broadband: Sos,
}

impl Evidence {
    /// The time from one entry of [`Hypothesis::gains`] to the next.
    pub const STEP_S: f64 = 0.05;

    /// Plans the simulation once under each class. It fails where the ongoing EEG has no model.
    pub fn new(simulation: &Simulation) -> Result<Self> {
        let Simulation {
            setup, timeline, ..
        } = simulation;
        if !setup.models_ongoing_eeg() {
            return Err(Error::Input(
                "`ideal` needs the listener model, which a twin or a real background replaces; \
                 leave `ideal` out"
                    .into(),
            ));
        }
        if setup.paradigm.ties_labels_to_sounds() {
            return Err(Error::Input(
                "`ideal` plays each trial under every class, which a contrast or a table of events \
                 rules out; leave `ideal` out"
                    .into(),
            ));
        }
        let channels = simulation.wired_channel_count();
        let mut evoked_maps = Vec::new();
        let mut alpha_maps = Vec::new();
        let mut alpha_correlations = Vec::new();
        let mut classes = Vec::new();
        for class in 0..setup.paradigm.classes.len() {
            let supposed = simulation.supposing(class)?;
            let attention = || Attention::plan(&supposed);
            let mut assr = Assr::new(&supposed, attention());
            let mut erp = Erp::new(&supposed, attention());
            let mut heard = Heard::new(&supposed, &[Component::Assr, Component::Erp]);
            if let Some(heard) = &mut heard {
                unmix(&mut heard.maps, channels);
            }
            let alpha = Rhythm::new(&supposed, RhythmKind::Alpha);
            evoked_maps = [
                unmix(&mut assr.maps, channels),
                unmix(&mut erp.maps, channels),
            ]
            .concat();
            alpha_correlations = alpha.correlations();
            alpha_maps = alpha.maps;
            classes.push(ClassSources {
                assr,
                heard,
                erp,
                alpha: alpha.sizes,
                attention: attention(),
            });
        }
        let window_s = setup.paradigm.window_s();
        let has_sequence = timeline
            .presentations
            .iter()
            .any(|played| played.in_sequence);
        let next_starts_s = timeline
            .trials
            .iter()
            .skip(1)
            .map(|trial| trial.start_s)
            .chain([f64::INFINITY]);
        let spans_s = timeline
            .trials
            .iter()
            .zip(next_starts_s)
            .map(|(trial, next_s)| {
                let tail_s = if has_sequence { RESPONSE_S } else { 0.0 };
                (
                    trial.window_start_s,
                    (window_s + tail_s).min(next_s - trial.window_start_s),
                )
            });
        // Fast enough for the second harmonic.
        let least_hz = 4.4 * setup.modulation_rates_hz().last().unwrap_or(&0.0);
        let by_source = |maps: Vec<f64>| DMatrix::from_vec(channels, maps.len() / channels, maps);
        Ok(Self {
            rate_hz: SLOW_RATE_HZ * (least_hz / SLOW_RATE_HZ).ceil().max(1.0),
            evoked_maps: by_source(evoked_maps),
            alpha_maps: by_source(alpha_maps),
            alpha_correlations,
            spans_s: spans_s.collect::<Vec<_>>().into_iter(),
            classes,
        })
    }

    /// The length of the longest stretch among the trials that are still to come.
    pub fn longest_s(&self) -> f64 {
        self.spans_s
            .as_slice()
            .iter()
            .map(|span| span.1)
            .fold(0.0, f64::max)
    }
}

/// Takes a source's scalp maps and leaves the identity in their place, so that the source then
/// writes each generator's own time course.
fn unmix(maps: &mut Vec<f64>, channels: usize) -> Vec<f64> {
    let generators = maps.len() / channels;
    std::mem::replace(maps, DMatrix::identity(generators, generators).data.into())
}

impl Iterator for Evidence {
    type Item = Vec<Hypothesis>;

    fn next(&mut self) -> Option<Self::Item> {
        let (start_s, length_s) = self.spans_s.next()?;
        let rate_hz = self.rate_hz;
        let generators = self.evoked_maps.ncols();
        let hypothesis = |ClassSources {
                              assr,
                              heard,
                              erp,
                              alpha,
                              attention,
                          }: &mut ClassSources| {
            let mut frames_uv = DMatrix::zeros(generators, (length_s * rate_hz).round() as usize);
            for (sample, frame_uv) in frames_uv
                .as_mut_slice()
                .chunks_exact_mut(generators)
                .enumerate()
            {
                let (assr_uv, erp_uv) = frame_uv.split_at_mut(assr.maps.len().isqrt());
                let time_s = [start_s + sample as f64 / rate_hz];
                assr.add_frames(&time_s, assr_uv);
                if let Some(heard) = heard {
                    heard.add_frames(&time_s, assr_uv);
                }
                erp.add_frames(&time_s, erp_uv);
            }
            let gains = (0..(length_s / Self::STEP_S).round() as usize).map(|step| {
                let time_s = start_s + (step as f64 + 0.5) * Self::STEP_S;
                let [left_uv, right_uv] = alpha.at(time_s);
                [
                    left_uv,
                    right_uv,
                    1.0 + attention.effect(time_s, |focus| focus.broadband_gain - 1.0),
                ]
            });
            Hypothesis {
                evoked_uv: frames_uv.transpose(),
                gains: gains.collect(),
            }
        };
        Some(self.classes.iter_mut().map(hypothesis).collect())
    }
}

impl Spectra {
    /// The densities that a simulation's parameters imply.
    pub fn new(simulation: &Simulation) -> Self {
        let hardware = &simulation.setup.hardware;
        let channels = simulation.wired_channel_count();
        let (thermal, (covariance, filter)) = hardware.electrodes.covariances(simulation);
        let amplifier = (hardware.amplifier.noise_nv_per_root_hz / 1000.0).powi(2);
        let mut others = vec![ShapedNoise {
            covariance,
            filter,
            rate_hz: SLOW_RATE_HZ,
        }];
        for kind in [RhythmKind::Theta, RhythmKind::Mu, RhythmKind::Beta] {
            others.push(kind.as_noise(simulation));
        }
        Self {
            background: Background::as_noise(simulation),
            others,
            white: thermal + DMatrix::identity(channels, channels) * amplifier,
            alpha: simulation.listener.alpha.band(),
            broadband: Background::broadband_filter(),
        }
    }

    /// Channels × channels: the cross-spectral density of the 1/f background.
    pub fn background(&self, frequency_hz: f64) -> DMatrix<f64> {
        let [local, widespread] = &self.background;
        local.density(frequency_hz) + widespread.density(frequency_hz)
    }

    /// Channels × channels: the cross-spectral density of the background, theta, mu, beta, the
    /// electrodes and the amplifier together.
    pub fn noise(&self, frequency_hz: f64) -> DMatrix<f64> {
        let others = self.others.iter().map(|noise| noise.density(frequency_hz));
        others.fold(self.background(frequency_hz) + &self.white, |sum, part| {
            sum + part
        })
    }

    /// The density of one alpha generator with a root mean square of 1 µV.
    pub fn alpha(&self, frequency_hz: f64) -> f64 {
        filtered_density(&self.alpha, RHYTHM_RATE_HZ, frequency_hz)
    }

    /// The share of a small change of the background's gain that shows at a frequency.
    pub fn broadband_share(&self, frequency_hz: f64) -> f64 {
        self.broadband.response(frequency_hz, SLOW_RATE_HZ).re
    }
}
