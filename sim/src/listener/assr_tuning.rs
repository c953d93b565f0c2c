//! How the steady-state response depends on the sound: its size, its delay and its generators.

use super::assr::Parameters;
use super::hearing::Hearing;
use crate::schedule::piecewise_linear;
use crate::sound::Note;

/// Amplitude against modulation rate in hertz, relative to 40 Hz. The shape from 20 to 100 Hz is
/// recalled from Picton et al. 2003; the ends are assumed.
#[rustfmt::skip]
const AMPLITUDE_BY_RATE: [(f64, f64); 14] = [
    (0.0, 0.5), (20.0, 0.5), (30.0, 0.6), (35.0, 0.85), (40.0, 1.0), (45.0, 0.95), (50.0, 0.7),
    (60.0, 0.35), (70.0, 0.15), (80.0, 0.2), (90.0, 0.2), (100.0, 0.15), (200.0, 0.08), (1000.0, 0.01),
];
/// Group delay against rate, relative to 40 Hz: 72, 48 and 26 ms in Ross et al. 2000.
const DELAY_BY_RATE: [(f64, f64); 3] = [(20.0, 1.5), (40.0, 1.0), (80.0, LEAST_RELATIVE_DELAY)];
pub(super) const LEAST_RELATIVE_DELAY: f64 = 26.0 / 48.0;
/// The brainstem's share of the response at Cz; assumed, after Herdman et al. 2002.
const BRAINSTEM_SHARE_BY_RATE: [(f64, f64); 2] = [(40.0, 0.2), (88.0, 0.8)];
/// Cochlear delay against carrier, relative to 1 kHz: 4.6 ms between 750 Hz and 3 kHz.
const DELAY_PER_OCTAVE_S: f64 = -0.0023;
/// Assumed, within the 0 to 6 ms that level and depth add in Ross et al. 2000.
const DELAY_PER_DB_S: f64 = -0.00008;
const DELAY_PER_DECADE_OF_DEPTH_S: f64 = -0.001;
/// The response is linear in log depth, and assumed to vanish at this depth.
const THRESHOLD_DEPTH: f64 = 0.05;

/// The response to one note, before attention.
pub(super) struct NoteResponse {
    /// At Cz, from the left cortex, the right cortex and the brainstem.
    pub amplitudes_uv: [f64; 3],
    /// How far the response lags the modulation.
    pub lag_cycles: f64,
}

impl Parameters {
    /// The response to a note; `None` unless it is a modulated tone with a closed form. `rivalry` comes from
    /// [`Self::rivalries`].
    pub(super) fn tune(
        &self,
        hearing: &Hearing,
        note: &Note,
        rivalry: [f64; 2],
    ) -> Option<NoteResponse> {
        let modulation = note.modulation.filter(|_| note.has_closed_form)?;
        let size_uv = self.amplitude_uv.value
            * relative_amplitude(modulation.rate_hz)
            * self.carrier_gain(note.frequency_hz)
            * depth_gain(modulation.depth);
        let ears_uv = [0, 1]
            .map(|ear| size_uv * hearing.growth(note.levels_db_spl[ear]) / (1.0 + rivalry[ear]));
        let [left_uv, right_uv, both_uv] = self.generators_uv(hearing, ears_uv);
        let brainstem = brainstem_share(modulation.rate_hz);

        let level_db_spl = note.levels_db_spl[0].max(note.levels_db_spl[1]);
        let extra_delay_s = cochlear_delay_s(note.frequency_hz, level_db_spl)
            + DELAY_PER_DECADE_OF_DEPTH_S * modulation.depth.log10();
        let lag_cycles = self.lag_cycles.value
            + self.latency_ms.value / 1000.0 * relative_lag(modulation.rate_hz)
            + extra_delay_s * modulation.rate_hz;
        Some(NoteResponse {
            amplitudes_uv: [
                left_uv * (1.0 - brainstem),
                right_uv * (1.0 - brainstem),
                brainstem * both_uv,
            ],
            lag_cycles,
        })
    }

    /// The response to a carrier over that to 1 kHz.
    pub(super) fn carrier_gain(&self, carrier_hz: f64) -> f64 {
        (carrier_hz / 1000.0)
            .max(0.25)
            .powf(self.carrier_exponent.value)
    }

    /// What the left cortex, the right cortex and the brainstem would give of the two ears' drive, if
    /// cortex or brainstem gave the whole response.
    pub(super) fn generators_uv(&self, hearing: &Hearing, ears_uv: [f64; 2]) -> [f64; 3] {
        let [left_uv, right_uv] = hearing.hemispheres(ears_uv);
        let left_gain = 2.0 / (1.0 + self.right_hemisphere_ratio.value);
        [
            left_gain * left_uv,
            (2.0 - left_gain) * right_uv,
            left_uv + right_uv,
        ]
    }

    /// For each note and ear, the suppression by all else that sounds: the response is divided by
    /// one plus this. Notes are in order of onset.
    pub(super) fn rivalries(&self, notes: &[Note]) -> Vec<[f64; 2]> {
        let mut rivalries = vec![[0.0; 2]; notes.len()];
        let mut sounding: Vec<usize> = Vec::new();
        for (index, note) in notes.iter().enumerate() {
            sounding.retain(|&earlier| notes[earlier].end_s > note.start_s);
            let pairs = sounding
                .iter()
                .flat_map(|&earlier| [(index, earlier), (earlier, index)]);
            for (victim, rival) in pairs.chain([(index, index)]) {
                for (ear, sum) in rivalries[victim].iter_mut().enumerate() {
                    *sum += self.rivalry(&notes[victim], ear, &notes[rival], victim == rival);
                }
            }
            sounding.push(index);
        }
        rivalries
    }

    /// How much a rival suppresses the response to a note in one ear.
    ///
    /// Each of the rival's ears adds `(1 / g − 1) × 10^(ΔL / 40) × (f_rival / f_note)^0.25`, times
    /// the share of the note that the rival overlaps. g is `same_ear_gain` or `other_ear_gain`, and
    /// ΔL is the rival's sensation level less the note's. So an equal rival with g = 0.8 gives
    /// 0.25, which leaves 1 / 1.25 = 0.8 of the response. Both exponents are assumed.
    ///
    /// A sound in both ears is its own rival, which keeps the binaural response below the sum of
    /// the two.
    fn rivalry(&self, note: &Note, ear: usize, rival: &Note, is_itself: bool) -> f64 {
        if note.levels_db_spl[ear] == f64::NEG_INFINITY {
            return 0.0;
        }
        let overlap = (note.end_s.min(rival.end_s) - note.start_s.max(rival.start_s))
            / (note.end_s - note.start_s);
        let from = |rival_ear: usize, gain: f64| {
            (1.0 / gain - 1.0)
                * 10f64.powf((rival.sensation_db(rival_ear) - note.sensation_db(ear)) / 40.0)
        };
        let same_ear = if is_itself {
            0.0
        } else {
            from(ear, self.same_ear_gain.value)
        };
        overlap
            * (rival.frequency_hz / note.frequency_hz).powf(0.25)
            * (same_ear + from(1 - ear, self.other_ear_gain.value))
    }
}

/// The response at a modulation rate over that at 40 Hz.
pub(super) fn relative_amplitude(rate_hz: f64) -> f64 {
    piecewise_linear(AMPLITUDE_BY_RATE, rate_hz)
}

pub(super) fn brainstem_share(rate_hz: f64) -> f64 {
    piecewise_linear(BRAINSTEM_SHARE_BY_RATE, rate_hz)
}

/// The response at a modulation depth over that at full depth.
pub(super) fn depth_gain(depth: f64) -> f64 {
    (1.0 - depth.ln() / THRESHOLD_DEPTH.ln()).max(0.0)
}

/// How much later the response to a carrier comes than that to 1 kHz at the reference level.
pub(super) fn cochlear_delay_s(carrier_hz: f64, level_db_spl: f64) -> f64 {
    DELAY_PER_OCTAVE_S * (carrier_hz / 1000.0).min(3.0).log2()
        + DELAY_PER_DB_S * (level_db_spl - Hearing::REFERENCE_DB_SPL)
}

/// The integral of the relative group delay up to a rate, so that the slope of the phase, which is
/// what experiments measure as latency, follows the table.
pub(super) fn relative_lag(rate_hz: f64) -> f64 {
    let mut edges_hz = vec![0.0];
    edges_hz.extend(
        DELAY_BY_RATE
            .iter()
            .map(|point| point.0)
            .filter(|&edge_hz| edge_hz < rate_hz),
    );
    edges_hz.push(rate_hz);
    edges_hz
        .windows(2)
        .map(|pair| {
            (pair[1] - pair[0]) * piecewise_linear(DELAY_BY_RATE, (pair[0] + pair[1]) / 2.0)
        })
        .sum()
}
