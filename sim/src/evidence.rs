//! What the class changes in a listener's EEG, and the noise that hides it: the truth from which
//! an ideal observer is built. All of it is at the amplifier's input.

use aurabench_dsp::Sos;
use aurabench_support::{Error, Result};
use nalgebra::DMatrix;

use crate::Simulation;
use crate::listener::{Alpha, Assr, Attention, Background, Erp};
use crate::source::{SLOW_RATE_HZ, Source};

/// The response to the last of a sequence of sounds counts for this long after the window.
const RESPONSE_S: f64 = 1.0;

/// The trials of one recording in turn, each as it would have been under every class.
pub struct Evidence {
    pub rate_hz: f64,
    /// Channels × sources.
    pub evoked_maps: DMatrix<f64>,
    /// Channels × sources, left and right in turn.
    pub alpha_maps: DMatrix<f64>,
    /// The start and the length of each trial's stretch.
    spans_s: std::vec::IntoIter<(f64, f64)>,
    classes: Vec<Sources>,
}

struct Sources {
    assr: Assr,
    erp: Erp,
    alpha: Alpha,
    attention: Attention,
}

/// One trial under one class. Its draws, lapses and slow drifts are the same under all.
pub struct Hypothesis {
    /// Samples × sources.
    pub evoked_uv: DMatrix<f64>,
    /// At each step, the size of alpha on the left and on the right, and the background's gain.
    pub gains: Vec<[f64; 3]>,
}

/// One-sided densities, in µV²/Hz.
pub struct Spectra {
    /// Between channels, and each with the filter that shapes it.
    background: (DMatrix<f64>, Sos),
    skin: (DMatrix<f64>, Sos),
    white: DMatrix<f64>,
    alpha: Sos,
    broadband: Sos,
}

impl Evidence {
    /// Of [`Hypothesis::gains`].
    pub const STEP_S: f64 = 0.05;

    pub fn new(simulation: &Simulation) -> Result<Self> {
        let Simulation { setup, timeline, .. } = simulation;
        if setup.twin.is_some() {
            return Err(Error::Input(
                "`ideal` needs the listener model, which a twin replaces; leave `ideal` out".into(),
            ));
        }
        let channels = simulation.header().channels.len();
        let (mut evoked_maps, mut alpha_maps, mut classes) = (Vec::new(), Vec::new(), Vec::new());
        for class in 0..setup.paradigm.classes.len() {
            let supposed = simulation.supposing(class)?;
            let attention = || Attention::plan(&supposed);
            let (mut assr, mut erp) = (Assr::new(&supposed, attention()), Erp::new(&supposed, attention()));
            let alpha = Alpha::new(&supposed, attention());
            evoked_maps = [unmix(&mut assr.maps, channels), unmix(&mut erp.maps, channels)].concat();
            alpha_maps.clone_from(&alpha.maps);
            classes.push(Sources { assr, erp, alpha, attention: attention() });
        }
        let (window_s, has_sequence) =
            (setup.paradigm.window_s(), timeline.presentations.iter().any(|it| it.in_sequence));
        let next_starts_s = timeline.trials.iter().skip(1).map(|trial| trial.start_s).chain([f64::INFINITY]);
        let spans_s = timeline.trials.iter().zip(next_starts_s).map(|(trial, next_s)| {
            let tail_s = if has_sequence { RESPONSE_S } else { 0.0 };
            (trial.window_start_s, (window_s + tail_s).min(next_s - trial.window_start_s))
        });
        // Fast enough for the second harmonic.
        let least_hz = 4.4 * setup.modulation_rates_hz().last().unwrap_or(&0.0);
        let by_source = |maps: Vec<f64>| DMatrix::from_vec(channels, maps.len() / channels, maps);
        Ok(Self {
            rate_hz: SLOW_RATE_HZ * (least_hz / SLOW_RATE_HZ).ceil().max(1.0),
            evoked_maps: by_source(evoked_maps),
            alpha_maps: by_source(alpha_maps),
            spans_s: spans_s.collect::<Vec<_>>().into_iter(),
            classes,
        })
    }

    pub fn longest_s(&self) -> f64 {
        self.spans_s.as_slice().iter().map(|span| span.1).fold(0.0, f64::max)
    }
}

/// Gives a source's maps, and leaves ones with which each generator has a channel of its own.
fn unmix(maps: &mut Vec<f64>, channels: usize) -> Vec<f64> {
    let generators = maps.len() / channels;
    std::mem::replace(maps, DMatrix::identity(generators, generators).data.into())
}

impl Iterator for Evidence {
    type Item = Vec<Hypothesis>;

    fn next(&mut self) -> Option<Self::Item> {
        let (start_s, length_s) = self.spans_s.next()?;
        let (rate_hz, generators) = (self.rate_hz, self.evoked_maps.ncols());
        let hypothesis = |Sources { assr, erp, alpha, attention }: &mut Sources| {
            let mut frames_uv = DMatrix::zeros(generators, (length_s * rate_hz).round() as usize);
            for (sample, frame_uv) in frames_uv.as_mut_slice().chunks_exact_mut(generators).enumerate() {
                let (of_assr, of_erp) = frame_uv.split_at_mut(assr.maps.len().isqrt());
                assr.add_frames(&[start_s + sample as f64 / rate_hz], of_assr);
                erp.add_frames(&[start_s + sample as f64 / rate_hz], of_erp);
            }
            let gains = (0..(length_s / Self::STEP_S).round() as usize).map(|step| {
                let time_s = start_s + (step as f64 + 0.5) * Self::STEP_S;
                let [left_uv, right_uv] = alpha.sizes_uv(time_s);
                [left_uv, right_uv, 1.0 + attention.effect(time_s, |focus| focus.broadband_gain - 1.0)]
            });
            Hypothesis { evoked_uv: frames_uv.transpose(), gains: gains.collect() }
        };
        Some(self.classes.iter_mut().map(hypothesis).collect())
    }
}

/// The density that a filter makes of white noise of variance 1.
fn density(filter: &Sos, frequency_hz: f64) -> f64 {
    if frequency_hz > SLOW_RATE_HZ / 2.0 {
        0.0
    } else {
        filter.response(frequency_hz, SLOW_RATE_HZ).norm_sqr() * 2.0 / SLOW_RATE_HZ
    }
}

impl Spectra {
    pub fn new(simulation: &Simulation) -> Self {
        let (hardware, channels) = (&simulation.setup.hardware, simulation.header().channels.len());
        let (maps, spectrum, broadband) = Background::model(simulation);
        let maps = DMatrix::from_vec(channels, maps.len() / channels, maps);
        let (thermal, skin) = hardware.electrodes.covariances(simulation);
        let amplifier = (hardware.amplifier.noise_nv_per_root_hz / 1000.0).powi(2);
        Self {
            background: (&maps * maps.transpose(), spectrum),
            skin,
            white: thermal + DMatrix::identity(channels, channels) * amplifier,
            alpha: simulation.listener.alpha.band(),
            broadband,
        }
    }

    pub fn background(&self, frequency_hz: f64) -> DMatrix<f64> {
        &self.background.0 * density(&self.background.1, frequency_hz)
    }

    /// The background, the electrodes and the amplifier.
    pub fn noise(&self, frequency_hz: f64) -> DMatrix<f64> {
        self.background(frequency_hz) + &self.skin.0 * density(&self.skin.1, frequency_hz) + &self.white
    }

    /// Of one alpha source of size 1.
    pub fn alpha(&self, frequency_hz: f64) -> f64 {
        density(&self.alpha, frequency_hz)
    }

    /// The share of a small change of the background's gain that shows at a frequency.
    pub fn broadband_share(&self, frequency_hz: f64) -> f64 {
        self.broadband.response(frequency_hz, SLOW_RATE_HZ).re
    }
}
