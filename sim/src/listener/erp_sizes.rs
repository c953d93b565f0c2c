//! How large each wave is at an onset, given what came before and what is attended.

use super::attention::{Attention, Focus};
use super::erp_parameters::Parameters;
use super::hearing::Hearing;
use crate::paradigm::Role;
use crate::sound::{Note, Quality};

/// The targets' probability at which the size of P300 is stated.
const STATED_PROBABILITY: f64 = 0.2;
/// Targets that are rarer still give no larger P300.
const LEAST_PROBABILITY: f64 = 0.01;

/// The factors on the waves' amplitudes at one onset.
pub(super) struct WaveSizes {
    /// Of P1 and P2, in the left and the right hemisphere.
    pub sensory: [f64; 2],
    pub n1: [f64; 2],
    pub mmn: [f64; 2],
    pub nd: f64,
    pub n2: f64,
    pub p300: f64,
    pub p3a: f64,
    /// How much later than usual P300 comes.
    pub p300_delay_ms: f64,
}

/// Follows a listener through the onsets of a recording.
pub(super) struct OnsetHistory<'a> {
    erp: &'a Parameters,
    hearing: &'a Hearing,
    qualities: &'a [Quality],
    attention: Attention,
    last_onset_s: f64,
    last_target_s: f64,
    last_novel_s: f64,
}

impl<'a> OnsetHistory<'a> {
    pub fn new(
        erp: &'a Parameters,
        hearing: &'a Hearing,
        qualities: &'a [Quality],
        attention: Attention,
    ) -> Self {
        Self {
            erp,
            hearing,
            qualities,
            attention,
            last_onset_s: f64::NEG_INFINITY,
            last_target_s: f64::NEG_INFINITY,
            last_novel_s: f64::NEG_INFINITY,
        }
    }

    /// The sizes for the next notes, which start together.
    pub fn next(&mut self, together: &[Note]) -> WaveSizes {
        let Self {
            erp,
            hearing,
            qualities,
            ..
        } = *self;
        let onset_s = together[0].start_s;
        let recovered =
            |last_s: f64, recovery_s: f64| 1.0 - (-(onset_s - last_s) / recovery_s).exp();
        let growth = |note: &Note| note.levels_db_spl.map(|level| hearing.growth(level));
        let audible = || together.iter().filter(|note| growth(note) != [0.0; 2]);

        let ears = [0, 1].map(|ear| {
            together
                .iter()
                .map(|note| growth(note)[ear])
                .fold(0.0, f64::max)
        });
        let n1_recovered = recovered(self.last_onset_s, erp.n1_recovery_s.value);
        let sensory = hearing.late_sizes(ears).map(|size| size * n1_recovered);
        self.last_onset_s = onset_s;

        let mut mmn = [0.0; 2];
        let mut novelty: f64 = 0.0;
        for note in audible() {
            let Some(place) = note
                .in_stream
                .as_ref()
                .filter(|place| place.role != Role::Standard)
            else {
                continue;
            };
            let standards = place.standards.iter().copied();
            let deviance = erp.distinctness.among(qualities, note.sound, standards);
            let expectation =
                1.0 - (-(place.standards_before as f64) / erp.mmn_standards.value).exp();
            for (sum, size) in mmn.iter_mut().zip(hearing.late_sizes(growth(note))) {
                *sum += size * deviance * expectation;
            }
            if place.role == Role::Novel {
                novelty = novelty.max(deviance);
            }
        }
        let p3a = novelty * recovered(self.last_novel_s, erp.p300_recovery_s.value);
        if novelty > 0.0 {
            self.last_novel_s = onset_s;
        }

        // A sound is recognised, or missed, by the time that its negative difference peaks.
        let judged_s = onset_s + erp.nd.latency_ms.value / 1000.0;
        let judge = Judge { erp, qualities };
        let mut strongest = |share: &dyn Fn(&Focus, &Note) -> f64| {
            let of_focus =
                |focus: &Focus| audible().map(|note| share(focus, note)).fold(0.0, f64::max);
            self.attention.effect(judged_s, of_focus)
        };
        let selected = strongest(&|focus, note| judge.selection(focus, note));
        let detected = strongest(&|focus, note| judge.detection(focus, note));
        let surprise = strongest(&|focus, note| judge.detection(focus, note) * judge.rarity(focus));
        let p300_recovered = recovered(self.last_target_s, erp.p300_recovery_s.value);
        if detected > 0.0 {
            self.last_target_s = onset_s;
        }

        let n1_gain = 1.0 + (erp.n1_attention_gain.value - 1.0) * selected;
        WaveSizes {
            sensory,
            n1: sensory.map(|size| size * n1_gain),
            mmn,
            nd: selected,
            n2: detected,
            p300: surprise * p300_recovered,
            p3a,
            p300_delay_ms: erp.p300_delay_ms.value * (1.0 - p300_recovered),
        }
    }
}

/// What a fully attentive listener makes of a note.
struct Judge<'a> {
    erp: &'a Parameters,
    qualities: &'a [Quality],
}

impl Judge<'_> {
    /// How well it is picked out as the attended sound or stream, from 0 to 1.
    fn selection(&self, focus: &Focus, note: &Note) -> f64 {
        if !focus.includes(note.sound) {
            return 0.0;
        }
        let rivals = focus.attended.rivals.iter().copied();
        self.erp
            .distinctness
            .among(self.qualities, note.sound, rivals)
    }

    /// How well it is found as a target, from 0 to 1: it must be picked out, and then told from the
    /// standards of its own stream.
    fn detection(&self, focus: &Focus, note: &Note) -> f64 {
        if !(note.in_sequence && focus.attended.targets.contains(&note.sound)) {
            return 0.0;
        }
        let standards = note
            .in_stream
            .iter()
            .flat_map(|place| place.standards.iter().copied());
        let others = standards.filter(|&standard| standard != note.sound);
        let distinctness = &self.erp.distinctness;
        self.selection(focus, note) * distinctness.among(self.qualities, note.sound, others)
    }

    /// `(0.2 / probability)^exponent`: with 0.17, a probability of 0.1 gives 1.13.
    fn rarity(&self, focus: &Focus) -> f64 {
        let probability = focus.attended.target_probability.max(LEAST_PROBABILITY);
        (STATED_PROBABILITY / probability).powf(self.erp.p300_rarity_exponent.value)
    }
}
