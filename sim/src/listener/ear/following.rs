//! The response that follows a sound's envelope: the brainstem's and the middle-latency waves to a
//! click, which add up to the steady-state response where it repeats.

use std::array::from_fn;
use std::sync::{Arc, LazyLock};

use aurabench_dsp::dot_rows;

use super::adaptation::Adaptation;
use super::kernels::Kernels;
use super::{LOOKAHEAD_FRAMES, TICK_FRAMES};
use crate::listener::Hearing;
use crate::listener::assr::Parameters;
use crate::listener::assr_tuning::{cochlear_delay_s, depth_gain};
use crate::sound::{BANDS, Bands, FILTERS, FRAME_RATE_HZ, filter_delay_s, spectrum_of_sine};

/// The law of depth ends here, just past the greatest contrast that a sine can have.
const MAX_DEPTH: f64 = 1.13;
/// More than the longest that a contrast waits: the lookahead, and the delays of band and kernel.
const KEPT_FRAMES: usize = 256;

static SINE_BREADTH: LazyLock<f64> =
    LazyLock::new(|| breadth(&spectrum_of_sine(1000.0).map(f32::sqrt)));

/// The number of equal bands that would spread a sound as widely.
fn breadth(amplitudes: &Bands) -> f64 {
    let power: f32 = amplitudes
        .iter()
        .map(|amplitude| amplitude * amplitude)
        .sum();
    f64::from(amplitudes.iter().sum::<f32>().powi(2) / power)
}

/// One sound's way through the bands and the kernels.
pub(super) struct Following {
    parameters: Parameters,
    hearing: Hearing,
    level_db_spl: f64,
    /// For each ear, the factor on each band's amplitude by the head's shadow and hearing loss.
    ear_gains: [Bands; 2],
    carrier_gains: Bands,
    widths_hz: Bands,
    delays_frames: [usize; BANDS],
    kernels: Arc<Kernels>,
    adaptation: Adaptation,
    contrasts: Vec<Bands>,
    frames_done: usize,
    /// For the left cortex, the right cortex and the brainstem, the microvolts of each band's contrast.
    weights_uv: [Bands; 3],
    /// Their latest inputs, stored twice over so that a kernel reads them in one piece.
    drives_uv: [Vec<f32>; 3],
}

impl Following {
    /// `ear_gains_db` gives what the head does to a frequency at each ear.
    pub fn new(
        parameters: &Parameters,
        hearing: &Hearing,
        level_db_spl: f64,
        ear_gains_db: impl Fn(f64) -> [f64; 2],
    ) -> Self {
        let kernels = Kernels::of(parameters.latency_ms.value / 1000.0);
        let centres_hz = FILTERS.map(|filter| filter.centre_hz);
        let shadows_db = centres_hz.map(ear_gains_db);
        let gains_db: [[f64; BANDS]; 2] = from_fn(|ear| {
            from_fn(|band| {
                let shadow_db = shadows_db[band][ear];
                shadow_db + hearing.loss_gain_db(ear, centres_hz[band], level_db_spl + shadow_db)
            })
        });
        let delays_frames = from_fn(|band| {
            let heard_db_spl = (level_db_spl + gains_db[0][band].max(gains_db[1][band])).max(0.0);
            let delay_s =
                cochlear_delay_s(centres_hz[band], heard_db_spl) - filter_delay_s(centres_hz[band]);
            (LOOKAHEAD_FRAMES - 1 + kernels.delay_frames + (delay_s * FRAME_RATE_HZ).round() as i64)
                as usize
        });
        Self {
            level_db_spl,
            ear_gains: gains_db.map(|bands| bands.map(|gain_db| 10f64.powf(gain_db / 20.0) as f32)),
            carrier_gains: centres_hz.map(|centre_hz| parameters.carrier_gain(centre_hz) as f32),
            widths_hz: FILTERS.map(|filter| filter.decay_hz as f32),
            delays_frames,
            adaptation: Adaptation::new(parameters.build_up_ms.value / 1000.0),
            contrasts: vec![[0.0; BANDS]; KEPT_FRAMES],
            frames_done: 0,
            weights_uv: [[0.0; BANDS]; 3],
            drives_uv: from_fn(|_| vec![0.0; 2 * kernels.taps()]),
            kernels,
            parameters: parameters.clone(),
            hearing: hearing.clone(),
        }
    }

    /// The frames after a sound's end in which a response may still come.
    pub fn memory_frames(&self) -> usize {
        KEPT_FRAMES + self.kernels.taps()
    }

    /// Forgets the sound after a silence.
    pub fn rest(&mut self) {
        self.adaptation = Adaptation::new(self.parameters.build_up_ms.value / 1000.0);
        self.contrasts.fill([0.0; BANDS]);
        self.drives_uv
            .iter_mut()
            .for_each(|drive_uv| drive_uv.fill(0.0));
    }

    /// Takes the bands' amplitudes [`LOOKAHEAD_FRAMES`] ahead. Gives each generator's microvolts in
    /// phase, and a quarter of a cycle ahead.
    pub fn next(&mut self, amplitudes: &Bands, rivalry: [f64; 2]) -> [[f32; 2]; 3] {
        let now = self.frames_done;
        self.frames_done += 1;
        self.contrasts[now % KEPT_FRAMES] = self.adaptation.contrasts(amplitudes);
        if now.is_multiple_of(TICK_FRAMES) {
            self.weigh_bands(rivalry);
        }
        let delayed: Bands = from_fn(|band| {
            self.contrasts[now.wrapping_sub(self.delays_frames[band]) % KEPT_FRAMES][band]
        });
        let mut drives_uv = [0.0; 3];
        dot_rows(&mut drives_uv, self.weights_uv.as_flattened(), &delayed);
        let taps = self.kernels.taps();
        let place = now % taps;
        let filters = [
            &self.kernels.cortex,
            &self.kernels.cortex,
            &self.kernels.brainstem,
        ];
        from_fn(|generator| {
            let history_uv = &mut self.drives_uv[generator];
            history_uv[place] = drives_uv[generator];
            history_uv[place + taps] = drives_uv[generator];
            let mut pair_uv = [0.0; 2];
            dot_rows(
                &mut pair_uv,
                filters[generator],
                &history_uv[place + 1..][..taps],
            );
            pair_uv
        })
    }

    /// Each ear's response grows with its level and with the root of the number of bands that the
    /// sound fills (assumed). It is shared among the bands by their power in each hertz.
    fn weigh_bands(&mut self, rivalry: [f64; 2]) {
        let means = self.adaptation.mean_powers().map(f32::sqrt);
        let band_gains: Bands = from_fn(|band| {
            let depth = f64::from(self.adaptation.depth(band)).clamp(0.01, MAX_DEPTH);
            self.carrier_gains[band] * (depth_gain(depth) / depth) as f32
        });
        self.weights_uv = [[0.0; BANDS]; 3];
        for ear in 0..2 {
            let amplitudes: Bands = from_fn(|band| means[band] * self.ear_gains[ear][band]);
            let power: f32 = amplitudes
                .iter()
                .map(|amplitude| amplitude * amplitude)
                .sum();
            let growth = self
                .hearing
                .growth(self.level_db_spl + 10.0 * f64::from(power).log10());
            if growth == 0.0 {
                continue;
            }
            let densities: Bands = from_fn(|band| amplitudes[band].powi(2) / self.widths_hz[band]);
            let mut ears_uv = [0.0; 2];
            ears_uv[ear] = self.parameters.amplitude_uv.value
                * growth
                * (breadth(&amplitudes) / *SINE_BREADTH).sqrt()
                / (1.0 + rivalry[ear])
                / f64::from(densities.iter().sum::<f32>());
            let sizes_uv = self.parameters.generators_uv(&self.hearing, ears_uv);
            for (weights_uv, size_uv) in self.weights_uv.iter_mut().zip(sizes_uv) {
                *weights_uv = from_fn(|band| {
                    weights_uv[band] + size_uv as f32 * densities[band] * band_gains[band]
                });
            }
        }
    }
}
