//! What each electrode adds. The reference's share is common to all channels.

use aurabench_dsp::{Sos, StreamFilter, power_law};
use aurabench_support::{Checked, Invalid};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::head::{Electrode, Wiring};
use crate::random::{Rng, factor, normal};
use crate::source::{SLOW_RATE_HZ, Source};
use crate::{Simulation, Streams};

/// √(4kT) for 1 kΩ at skin temperature, 305 K.
const THERMAL_UV_PER_ROOT_HZ: f64 = 0.004104;
const SKIN_NOISE_KNEE_HZ: f64 = 0.05;
const WARM_UP_S: f64 = 12.0;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub impedance_kohm: f64,
    /// Spread of the impedance between electrodes, as a coefficient of variation.
    pub impedance_cv: f64,
    /// 1/f noise of the contact with the skin, at 1 Hz.
    pub noise_uv_per_root_hz: f64,
    /// SD between electrodes.
    pub offset_mv: f64,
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

    /// A listener keeps the cap on between conditions.
    pub(super) fn impedance_kohm(&self, electrode: &Electrode, streams: &Streams) -> f64 {
        self.impedance_kohm
            * factor(&mut streams.of_listener(&format!("impedance/{}", electrode.address())), self.impedance_cv)
    }

    /// Between channels: the density of the thermal noise; and the covariance of the white noise
    /// that, with its filter, makes the skin's.
    pub(crate) fn covariances(&self, simulation: &Simulation) -> (DMatrix<f64>, (DMatrix<f64>, Sos)) {
        let wiring = &simulation.scalp.wiring;
        let of = |sd: &dyn Fn(&Electrode) -> f64| {
            let alone = |own: &Electrode| wiring.derive(|it| if std::ptr::eq(it, own) { sd(own) } else { 0.0 });
            let maps = DMatrix::from_iterator(
                wiring.channels.len(),
                wiring.electrodes.len(),
                wiring.electrodes.iter().flat_map(alone),
            );
            &maps * maps.transpose()
        };
        let thermal =
            of(&|electrode| THERMAL_UV_PER_ROOT_HZ * self.impedance_kohm(electrode, &simulation.streams).sqrt());
        (thermal, (of(&|_| self.skin_sd_uv()), skin_spectrum()))
    }

    fn skin_sd_uv(&self) -> f64 {
        self.noise_uv_per_root_hz * (SLOW_RATE_HZ / 2.0).sqrt()
    }
}

fn skin_spectrum() -> Sos {
    power_law(1.0, SKIN_NOISE_KNEE_HZ, SLOW_RATE_HZ).normalised_at(1.0, SLOW_RATE_HZ)
}

/// Independent white noise at every electrode.
struct WhiteNoise {
    rngs: Vec<Rng>,
    sds_uv: Vec<f64>,
    values_uv: Vec<f64>,
}

impl WhiteNoise {
    fn new(simulation: &Simulation, name: &str, sd_uv: impl Fn(&Electrode) -> f64) -> Self {
        let electrodes = &simulation.scalp.wiring.electrodes;
        let rngs =
            electrodes.iter().map(|electrode| simulation.streams.named(&format!("{name}/{}", electrode.address())));
        Self {
            rngs: rngs.collect(),
            sds_uv: electrodes.iter().map(sd_uv).collect(),
            values_uv: vec![0.0; electrodes.len()],
        }
    }

    fn next(&mut self) -> &mut [f64] {
        for ((value, sd_uv), rng) in self.values_uv.iter_mut().zip(&self.sds_uv).zip(&mut self.rngs) {
            *value = sd_uv * normal(rng);
        }
        &mut self.values_uv
    }
}

pub(crate) struct ThermalNoise {
    noise: WhiteNoise,
    wiring: Wiring,
}

impl ThermalNoise {
    pub fn new(simulation: &Simulation) -> Self {
        let (settings, bandwidth_hz) = (&simulation.setup.hardware.electrodes, simulation.analogue_rate_hz() / 2.0);
        let sd_uv = |electrode: &_| {
            THERMAL_UV_PER_ROOT_HZ * (settings.impedance_kohm(electrode, &simulation.streams) * bandwidth_hz).sqrt()
        };
        Self { noise: WhiteNoise::new(simulation, "thermal", sd_uv), wiring: simulation.scalp.wiring.clone() }
    }
}

impl Source for ThermalNoise {
    fn add_frame(&mut self, _time_s: f64, frame_uv: &mut [f64]) {
        self.wiring.add_derived(self.noise.next(), frame_uv);
    }
}

/// Offset, steady drift and 1/f noise.
pub(crate) struct SkinContact {
    noise: WhiteNoise,
    spectrum: StreamFilter,
    wiring: Wiring,
    offsets_uv: Vec<f64>,
    drifts_uv_per_s: Vec<f64>,
}

impl SkinContact {
    pub fn new(simulation: &Simulation) -> Self {
        let (settings, wiring) = (&simulation.setup.hardware.electrodes, simulation.scalp.wiring.clone());
        let scatter = |name: &str, sd: f64| {
            wiring.derive(|electrode| {
                sd * normal(&mut simulation.streams.named(&format!("{name}/{}", electrode.address())))
            })
        };
        let mut noise = WhiteNoise::new(simulation, "skin", |_| settings.skin_sd_uv());
        let mut spectrum = StreamFilter::at_rest(&skin_spectrum(), wiring.electrodes.len());
        (0..(WARM_UP_S * SLOW_RATE_HZ) as usize).for_each(|_| spectrum.process(noise.next()));
        let (offsets_uv, drifts_uv_per_s) =
            (scatter("offset", 1000.0 * settings.offset_mv), scatter("drift", settings.drift_uv_per_min / 60.0));
        Self { noise, spectrum, wiring, offsets_uv, drifts_uv_per_s }
    }
}

impl Source for SkinContact {
    fn add_frame(&mut self, time_s: f64, frame_uv: &mut [f64]) {
        let noise_uv = self.noise.next();
        self.spectrum.process(noise_uv);
        self.wiring.add_derived(noise_uv, frame_uv);
        for ((value, offset), drift) in frame_uv.iter_mut().zip(&self.offsets_uv).zip(&self.drifts_uv_per_s) {
            *value += offset + drift * time_s;
        }
    }
}
