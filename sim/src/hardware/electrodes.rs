//! What each electrode adds. The reference's share is common to all channels.

use aurabench_dsp::{Noise, Sos, StreamFilter, kernel, power_law};
use aurabench_support::{Checked, Invalid};
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::head::{Electrode, Wiring};
use crate::random::{factor, noise, normal};
use crate::source::{SLOW_RATE_HZ, Source};
use crate::{Simulation, Streams};

/// √(4kT) for 1 kΩ at skin temperature, 305 K.
const THERMAL_UV_PER_ROOT_HZ: f64 = 0.004104;
const SKIN_NOISE_KNEE_HZ: f64 = 0.05;
const WARM_UP_S: f64 = 12.0;
const BATCH_FRAMES: usize = 32;

/// The electrodes and their contact with the skin.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The mean impedance of an electrode, which sets its thermal noise.
    pub impedance_kohm: f64,
    /// Spread of the impedance between electrodes, as a coefficient of variation.
    pub impedance_cv: f64,
    /// 1/f noise of the contact with the skin, at 1 Hz.
    pub noise_uv_per_root_hz: f64,
    /// The SD between electrodes of their constant potential.
    pub offset_mv: f64,
    /// The SD between electrodes of their steady drift.
    pub drift_uv_per_min: f64,
}

impl Settings {
    pub(super) fn check(&self) -> Checked {
        Invalid::unless_within("impedance_kohm", self.impedance_kohm, 0.0..=1e5)?;
        Invalid::unless_within("impedance_cv", self.impedance_cv, 0.0..=2.0)?;
        Invalid::unless_within("noise_uv_per_root_hz", self.noise_uv_per_root_hz, 0.0..=1e4)?;
        Invalid::unless_within("offset_mv", self.offset_mv, 0.0..=1000.0)?;
        Invalid::unless_within("drift_uv_per_min", self.drift_uv_per_min, 0.0..=1e5)
    }

    pub(crate) fn has_skin_effects(&self) -> bool {
        self.noise_uv_per_root_hz + self.offset_mv + self.drift_uv_per_min > 0.0
    }

    /// One electrode's impedance. It is the same in every condition of a session, since a listener
    /// keeps the cap on.
    pub(super) fn impedance_kohm(&self, electrode: &Electrode, streams: &Streams) -> f64 {
        self.impedance_kohm
            * factor(
                &mut streams.of_session(&format!("impedance/{}", electrode.address())),
                self.impedance_cv,
            )
    }

    /// Channels × channels: the density of the thermal noise; and the covariance of the white noise
    /// that, through the filter beside it, makes the skin's noise.
    pub(crate) fn covariances(
        &self,
        simulation: &Simulation,
    ) -> (DMatrix<f64>, (DMatrix<f64>, Sos)) {
        let wiring = &simulation.scalp.wiring;
        let covariance = |sd: &dyn Fn(&Electrode) -> f64| {
            let map_of = |noisy: &Electrode| {
                wiring.derive(|electrode| {
                    if std::ptr::eq(electrode, noisy) {
                        sd(noisy)
                    } else {
                        0.0
                    }
                })
            };
            let maps = DMatrix::from_iterator(
                wiring.channels.len(),
                wiring.electrodes.len(),
                wiring.electrodes.iter().flat_map(map_of),
            );
            &maps * maps.transpose()
        };
        let thermal = covariance(&|electrode| {
            THERMAL_UV_PER_ROOT_HZ * self.impedance_kohm(electrode, &simulation.streams).sqrt()
        });
        (
            thermal,
            (covariance(&|_| self.skin_sd_uv()), skin_spectrum()),
        )
    }

    fn skin_sd_uv(&self) -> f64 {
        self.noise_uv_per_root_hz * (SLOW_RATE_HZ / 2.0).sqrt()
    }
}

fn skin_spectrum() -> Sos {
    power_law(1.0, SKIN_NOISE_KNEE_HZ, SLOW_RATE_HZ).normalised_at(1.0, SLOW_RATE_HZ)
}

/// Independent white noise at every electrode.
fn white_noise(simulation: &Simulation, name: &str, sd_uv: impl Fn(&Electrode) -> f64) -> Noise {
    let lane = |electrode: &Electrode| {
        (
            simulation
                .streams
                .named(&format!("{name}/{}", electrode.address())),
            sd_uv(electrode),
        )
    };
    noise(simulation.scalp.wiring.electrodes.iter().map(lane))
}

kernel! {
    fn add_derived_frames(wiring: &Wiring, at_electrodes: &[f32], frames_uv: &mut [f64]) {
        for (electrode_frame, frame_uv) in at_electrodes
            .chunks_exact(wiring.electrodes.len())
            .zip(frames_uv.chunks_exact_mut(wiring.channels.len()))
        {
            wiring.add_derived(electrode_frame, frame_uv);
        }
    }
}

/// The Johnson noise of each electrode's impedance.
pub(crate) struct ThermalNoise {
    noise: Noise,
    wiring: Wiring,
}

impl ThermalNoise {
    /// Plans the noise of each electrode, white up to half the analogue rate.
    pub fn new(simulation: &Simulation) -> Self {
        let settings = &simulation.setup.hardware.electrodes;
        let bandwidth_hz = simulation.analogue_rate_hz() / 2.0;
        let sd_uv = |electrode: &_| {
            THERMAL_UV_PER_ROOT_HZ
                * (settings.impedance_kohm(electrode, &simulation.streams) * bandwidth_hz).sqrt()
        };
        Self {
            noise: white_noise(simulation, "thermal", sd_uv),
            wiring: simulation.scalp.wiring.clone(),
        }
    }
}

impl Source for ThermalNoise {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        let electrodes = self.wiring.electrodes.len();
        let channels = self.wiring.channels.len();
        let mut done = 0;
        while done < times_s.len() {
            let noise_uv = self.noise.next_frames(times_s.len() - done);
            add_derived_frames(&self.wiring, noise_uv, &mut frames_uv[done * channels..]);
            done += noise_uv.len() / electrodes;
        }
    }
}

/// The offset, steady drift and 1/f noise of each electrode's contact with the skin.
pub(crate) struct SkinContact {
    noise: Noise,
    noise_uv: Vec<f64>,
    spectrum: StreamFilter,
    wiring: Wiring,
    offsets_uv: Vec<f64>,
    drifts_uv_per_s: Vec<f64>,
}

impl SkinContact {
    /// Draws each electrode's offset and drift, and runs the noise's filter until it has filled.
    pub fn new(simulation: &Simulation) -> Self {
        let settings = &simulation.setup.hardware.electrodes;
        let wiring = simulation.scalp.wiring.clone();
        let scatter = |name: &str, sd: f64| {
            wiring.derive(|electrode| {
                sd * normal(
                    &mut simulation
                        .streams
                        .named(&format!("{name}/{}", electrode.address())),
                )
            })
        };
        let mut noise = white_noise(simulation, "skin", |_| settings.skin_sd_uv());
        let mut spectrum = StreamFilter::at_rest(&skin_spectrum(), wiring.electrodes.len());
        let mut noise_uv = vec![0.0; BATCH_FRAMES * wiring.electrodes.len()];
        for _ in 0..(WARM_UP_S * SLOW_RATE_HZ) as usize / BATCH_FRAMES {
            fill_with_shaped_noise(&mut noise, &mut spectrum, &mut noise_uv);
        }
        let offsets_uv = scatter("offset", 1000.0 * settings.offset_mv);
        let drifts_uv_per_s = scatter("drift", settings.drift_uv_per_min / 60.0);
        Self {
            noise,
            noise_uv,
            spectrum,
            wiring,
            offsets_uv,
            drifts_uv_per_s,
        }
    }
}

fn fill_with_shaped_noise(noise: &mut Noise, spectrum: &mut StreamFilter, frames_uv: &mut [f64]) {
    frames_uv.fill(0.0);
    noise.add_to(frames_uv);
    spectrum.process(frames_uv);
}

impl Source for SkinContact {
    fn add_frames(&mut self, times_s: &[f64], frames_uv: &mut [f64]) {
        let electrodes = self.wiring.electrodes.len();
        let channels = self.wiring.channels.len();
        for (times_s, frames_uv) in times_s
            .chunks(BATCH_FRAMES)
            .zip(frames_uv.chunks_mut(BATCH_FRAMES * channels))
        {
            let noise_uv = &mut self.noise_uv[..times_s.len() * electrodes];
            fill_with_shaped_noise(&mut self.noise, &mut self.spectrum, noise_uv);
            for ((time_s, noise_uv), frame_uv) in times_s
                .iter()
                .zip(noise_uv.chunks(electrodes))
                .zip(frames_uv.chunks_mut(channels))
            {
                self.wiring.add_derived(noise_uv, frame_uv);
                for ((value, offset), drift) in frame_uv
                    .iter_mut()
                    .zip(&self.offsets_uv)
                    .zip(&self.drifts_uv_per_s)
                {
                    *value += offset + drift * time_s;
                }
            }
        }
    }
}
