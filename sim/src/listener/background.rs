//! The 1/f background: a local part from dipoles all over the cortex, and a steeper
//! widespread part from broad patches. Their mixture, and so the exponent, varies over the scalp.

use aurabench_dsp::{
    Band, Mixer, Noise, Sos, StreamFilter, add_products, add_scaled, butterworth, cholesky,
    mix_frames, place_of_largest, power_law,
};
use nalgebra::Vector3;

use super::attention::Attention;
use super::cortex::{Pair, Widespread};
use super::envelopes::{Envelopes, SharedEnvelope, Waxing};
use super::generators::{BATCH_FRAMES, Generators, batches};
use super::noise_model::ShapedNoise;
use crate::Simulation;
use crate::head::{CorticalDipole, Field, Labels, Wiring};
use crate::random::noise;
use crate::real_background::Files;
use crate::source::{SLOW_RATE_HZ, Source};
use crate::varied::parameters;

parameters! {
    /// The 1/f background of the cortex, or a real recording in place of all ongoing EEG.
    Parameters {
        /// One-sided power density at Cz and 10 Hz.
        density_uv2_per_hz: Size(0.0..=1e6),
        /// The local part's power goes as frequency to minus this.
        exponent: Size(0.0..=3.0),
        /// A listener's departure from the typical exponent turns their spectrum about this frequency.
        pivot_hz: Size(0.1..=100.0),
        /// What the widespread part adds to the exponent.
        extra_exponent: Size(0.0..=3.0),
        /// The spectrum is flat below this.
        knee_hz: Size(0.05..=5.0),
        /// The strength of the local dipoles at the head's equator over that at the vertex.
        rim_ratio: Size(0.01..=100.0),
        /// How strongly each local dipole also drives its mirror image in the other hemisphere.
        mirror_gain: Size(0.0..=1.0),
        /// SD of the logarithm of the slow envelope of the whole background.
        waxing_depth: Size(0.0..=1.5),
        /// SD of the logarithm of each source's own envelope.
        local_waxing_depth: Size(0.0..=1.5),
        /// The time scale of both envelopes.
        waxing_s: Size(0.1..=600.0),
    } tables {
        /// The part that comes from broad patches of cortex.
        widespread: Widespread,
    } settings {
        /// A resting recording that stands in for the ongoing EEG, or a list with one for each
        /// listener.
        recording: Option<Files>,
        /// The electrodes that the recording is against, or `"average"`.
        recording_reference: Option<Labels>,
        /// Uses endless noise with the recording's cross-spectra in place of its samples.
        surrogates: Option<bool>,
    }
}

const DENSITY_AT_HZ: f64 = 10.0;
const MAX_EXPONENT: f64 = 3.0;
/// Engagement changes the background above this; assumed.
const BROADBAND_CORNER_HZ: f64 = 20.0;
/// Time for the lowest knee's filter to fill.
const WARM_UP_FRAMES: usize = 12 * SLOW_RATE_HZ as usize;

impl Parameters {
    /// Turns a drawn spectrum about the pivot: the density at 10 Hz gains the factor
    /// `(pivot / 10 Hz)^(exponent − typical exponent)`.
    pub(super) fn turn_about_pivot(&mut self, typical_exponent: f64) {
        let departure = self.exponent.value - typical_exponent;
        self.density_uv2_per_hz.value *= (self.pivot_hz.value / DENSITY_AT_HZ).powf(departure);
    }

    /// The filter that gives white noise of variance 1 this slope, and the density that each part's
    /// maps are multiples of.
    fn spectrum(&self, exponent: f64) -> Sos {
        let local_share = 1.0 / (1.0 + self.widespread.gain.value.powi(2));
        let white_sd_uv = (local_share * self.density_uv2_per_hz.value * SLOW_RATE_HZ / 2.0).sqrt();
        power_law(exponent.min(MAX_EXPONENT), self.knee_hz.value, SLOW_RATE_HZ)
            .normalised_at(DENSITY_AT_HZ, SLOW_RATE_HZ)
            .divided_by(white_sd_uv.recip())
    }

    fn local_spectrum(&self) -> Sos {
        self.spectrum(self.exponent.value)
    }

    fn widespread_spectrum(&self) -> Sos {
        self.spectrum(self.exponent.value + self.extra_exponent.value)
    }

    /// The whole background's envelope, and a source's own.
    fn waxings(&self) -> [Waxing; 2] {
        [self.waxing_depth, self.local_waxing_depth].map(|depth| Waxing {
            depth: depth.value,
            time_scale_s: self.waxing_s.value,
        })
    }
}

/// The fields of the local dipoles, which together have a power of 1 at Cz.
fn local_fields(simulation: &Simulation) -> Vec<Field> {
    let parameters = &simulation.listener.background;
    let cortex = simulation.scalp.cortex();
    let field = |dipole: &CorticalDipole| {
        let strength = parameters.rim_ratio.value.powf(1.0 - dipole.outwards.z);
        let mirrored = Vector3::new(-dipole.outwards.x, dipole.outwards.y, dipole.outwards.z);
        let nearness = |other: &CorticalDipole| other.outwards.dot(&mirrored);
        let image = &cortex[place_of_largest(cortex.iter().map(nearness))];
        Field::sum([
            (strength, &dipole.field),
            (strength * parameters.mirror_gain.value, &image.field),
        ])
    };
    let fields: Vec<Field> = cortex.iter().map(field).collect();
    let power: f64 = fields.iter().map(|field| field.gauge("Cz").powi(2)).sum();
    let scaled = |field: &Field| field.scaled(power.sqrt().recip());
    fields.iter().map(scaled).collect()
}

fn widespread_maps(simulation: &Simulation) -> Vec<f64> {
    let widespread = &simulation.listener.background.widespread;
    let pairs = widespread.pairs(simulation, "background");
    let fields = pairs.iter().flat_map(Pair::independent_fields);
    fields
        .flat_map(|field| simulation.scalp.map(&field))
        .collect()
}

/// Independent sources with the same covariance at the electrodes as the given ones, but only one
/// for each electrode: the columns of its Cholesky factor. Gives each one's name and map.
///
/// A source moves only its own electrode and those after it. The EEG channels' come first, from the
/// top of the head down, so neither their order in the montage nor the reference changes them.
fn one_source_an_electrode(fields: &[Field], wiring: &Wiring) -> (Vec<String>, Vec<f64>) {
    const RIDGE: f64 = 1e-11;
    let count = wiring.electrodes.len();
    let mut order: Vec<usize> = (0..count).collect();
    order[..wiring.eeg_count()].sort_by(|&a, &b| {
        let [a, b] = [a, b].map(|index| &wiring.electrodes[index]);
        (b.position.z.total_cmp(&a.position.z)).then(a.label.cmp(&b.label))
    });
    let potentials: Vec<f64> = fields
        .iter()
        .flat_map(|field| order.iter().map(|&index| field.at_electrodes()[index]))
        .collect();
    let mut factor = vec![0.0; count * count];
    add_products(&mut factor, &potentials, &potentials, count);
    // There may be more electrodes than dipoles, or two in one place.
    for variance in factor.iter_mut().step_by(count + 1) {
        *variance = *variance * (1.0 + RIDGE) + f64::MIN_POSITIVE;
    }
    if !cholesky(&mut factor, count) {
        // Only values that are no numbers get here, and the recording's check names those.
        factor.fill(f64::NAN);
    }
    let map = |column: &[f64]| {
        let mut at_electrodes = vec![0.0; count];
        for (&index, &potential) in order.iter().zip(column) {
            at_electrodes[index] = potential;
        }
        wiring.derived(&at_electrodes)
    };
    let name = |&index: &usize| wiring.electrodes[index].address();
    (
        order.iter().map(name).collect(),
        factor.chunks(count).flat_map(map).collect(),
    )
}

/// The local part. All dipoles share one spectrum, so the channels are filtered in their stead.
struct Local {
    sources: Noise,
    envelopes: Envelopes,
    gains: Vec<f64>,
    /// A batch of the sources under their envelopes.
    waxed: Vec<f32>,
    mixer: Mixer,
    spectrum: StreamFilter,
    channels: usize,
}

impl Local {
    fn new(simulation: &Simulation) -> Self {
        let wiring = &simulation.scalp.wiring;
        let channels = wiring.channels.len();
        let (names, maps) = one_source_an_electrode(&local_fields(simulation), wiring);
        let stream = |name: &String| simulation.streams.named(&format!("background/{name}"));
        let spectrum = simulation.listener.background.local_spectrum();
        let [_, own] = simulation.listener.background.waxings();
        let of_envelope = |name: &String| stream(&format!("{name}/envelope"));
        Self {
            sources: noise(names.iter().map(|name| (stream(name), 1.0))),
            envelopes: Envelopes::new(names.iter().map(of_envelope), own),
            gains: vec![1.0; names.len()],
            waxed: vec![0.0; BATCH_FRAMES * names.len()],
            mixer: Mixer::new(&maps, channels),
            spectrum: StreamFilter::at_rest(&spectrum, channels),
            channels,
        }
    }

    /// Overwrites `frames_uv` with the next batch.
    fn fill(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        let waxed = &mut self.waxed[..times_s.len() * self.gains.len()];
        for (frame, &time_s) in waxed.chunks_exact_mut(self.gains.len()).zip(times_s) {
            self.gains.fill(1.0);
            self.envelopes.apply(time_s, &mut self.gains);
            let white = self.sources.next_frames(1);
            for ((value, white), gain) in frame.iter_mut().zip(white).zip(&self.gains) {
                *value = white * *gain as f32;
            }
        }
        self.mixer.mix(waxed, frames_uv);
        self.spectrum.process(frames_uv);
    }
}

/// The source of the 1/f background.
pub(crate) struct Background {
    local: Local,
    /// The patches' signals and maps, if there are any.
    widespread: Option<(Generators, Vec<f64>)>,
    envelope: SharedEnvelope,
    broadband: StreamFilter,
    attention: Attention,
    batch_uv: Vec<f64>,
}

impl Background {
    /// Both parts as steady noise, at the level that counts for an observer who knows their
    /// envelopes.
    pub fn as_noise(simulation: &Simulation) -> [ShapedNoise; 2] {
        let parameters = &simulation.listener.background;
        let [whole, own] = parameters.waxings();
        let wander = simulation.listener.cortex.wander();
        let fields = local_fields(simulation);
        let local_maps = fields.iter().flat_map(|field| simulation.scalp.map(field));
        let part = |maps, filter| ShapedNoise::of_maps(simulation, maps, filter, SLOW_RATE_HZ);
        [
            part(local_maps.collect(), parameters.local_spectrum()).under(&[whole, own, wander]),
            part(
                widespread_maps(simulation),
                parameters.widespread_spectrum(),
            )
            .under(&[whole, own, wander]),
        ]
    }

    /// The filter that passes what engagement changes.
    pub fn broadband_filter() -> Sos {
        butterworth(1, Band::Above(BROADBAND_CORNER_HZ), SLOW_RATE_HZ)
    }

    /// Places the listener's background sources, and runs their filters until they have filled.
    pub fn new(simulation: &Simulation, attention: Attention) -> Self {
        let Simulation {
            listener, streams, ..
        } = simulation;
        let channels = simulation.scalp.wiring.channels.len();
        let [whole, own] = listener.background.waxings();
        let mut local = Local::new(simulation);
        let mut batch_uv = vec![0.0; BATCH_FRAMES * channels];
        for _ in 0..WARM_UP_FRAMES / BATCH_FRAMES {
            local.fill(&[0.0; BATCH_FRAMES], &mut batch_uv);
        }
        let maps = widespread_maps(simulation);
        let patches = Generators::numbered(maps.len() / channels);
        let spectrum = listener.background.widespread_spectrum();
        let signals = (!patches.is_empty()).then(|| {
            let names = ("background/patch", &patches[..]);
            Generators::new(streams, names, &spectrum, WARM_UP_FRAMES, own)
        });
        Self {
            local,
            widespread: signals.map(|signals| (signals, maps)),
            envelope: SharedEnvelope::new(streams, "background", [whole, listener.cortex.wander()]),
            broadband: StreamFilter::at_rest(&Self::broadband_filter(), channels),
            attention,
            batch_uv,
        }
    }
}

impl Source for Background {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        let channels = self.local.channels;
        for (times_s, frames_uv) in batches(times_s, frames_uv) {
            let background_uv = &mut self.batch_uv[..frames_uv.len()];
            self.local.fill(times_s, background_uv);
            if let Some((signals, maps)) = &mut self.widespread {
                mix_frames(background_uv, signals.next(times_s), maps, channels);
            }
            for (frame_uv, &time_s) in background_uv.chunks_mut(channels).zip(times_s) {
                let gain = self.envelope.at(time_s);
                frame_uv.iter_mut().for_each(|value| *value *= gain);
            }
            add_scaled(frames_uv, 1.0, background_uv);
            self.broadband.process(background_uv);
            for ((&time_s, frame_uv), broadband_uv) in times_s
                .iter()
                .zip(frames_uv.chunks_mut(channels))
                .zip(background_uv.chunks(channels))
            {
                let change = self
                    .attention
                    .effect(time_s, |focus| focus.broadband_gain - 1.0);
                if change != 0.0 {
                    add_scaled(frame_uv, change, broadband_uv);
                }
            }
        }
    }
}
