//! How the size of a response follows from a sound's level at each ear.

use aurabench_support::{Checked, Invalid};

use super::audiogram::Audiogram;
use crate::sound::{Bands, FILTERS};
use crate::varied::parameters;

parameters! {
    /// What the steady-state and the transient responses share.
    Hearing {
        /// Responses grow linearly in decibels from this level.
        threshold_db_spl: Size(0.0..=60.0),
        /// Response of the opposite hemisphere over that of the ear's own.
        contralateral_ratio: Gain(0.1..=10.0),
    } settings {
        /// The response to a tone that is modulated at least this fast is worked out from its
        /// description, which is quicker than from its waveform.
        closed_form_from_hz: f64,
        /// The hearing loss of each ear.
        audiogram: Audiogram,
    }
}

impl Hearing {
    /// The level at which sizes of responses are stated.
    pub(crate) const REFERENCE_DB_SPL: f64 = 65.0;

    /// A response's size at a level, over its size at the reference level.
    pub(crate) fn growth(&self, level_db_spl: f64) -> f64 {
        let threshold = self.threshold_db_spl.value;
        ((level_db_spl - threshold) / (Self::REFERENCE_DB_SPL - threshold)).max(0.0)
    }

    /// What hearing loss does to a frequency in a sound of some level.
    pub(crate) fn loss_gain_db(&self, ear: usize, frequency_hz: f64, level_db_spl: f64) -> f64 {
        self.audiogram
            .gain_db(ear, frequency_hz, level_db_spl, self.threshold_db_spl.value)
    }

    /// The levels at which normal ears would hear a sound as this listener does.
    pub(crate) fn after_loss(
        &self,
        levels_db_spl: [f64; 2],
        spectrum: impl Fn() -> Bands,
    ) -> [f64; 2] {
        std::array::from_fn(|ear| {
            let level_db_spl = levels_db_spl[ear];
            if self.audiogram.is_normal(ear) {
                return level_db_spl;
            }
            let shares = spectrum().map(|share| f64::from(share) + 1e-30);
            let kept = shares.iter().zip(&*FILTERS).map(|(share, filter)| {
                share * 10f64.powf(self.loss_gain_db(ear, filter.centre_hz, level_db_spl) / 10.0)
            });
            level_db_spl + 10.0 * (kept.sum::<f64>() / shares.iter().sum::<f64>()).log10()
        })
    }

    /// The size of P1, N1 and P2 in the left and the right hemisphere, from each ear's growth. The
    /// louder ear sets their sum, and both set their balance.
    pub(crate) fn late_sizes(&self, ears: [f64; 2]) -> [f64; 2] {
        let share = ears[0].max(ears[1]) / (ears[0] + ears[1]).max(f64::MIN_POSITIVE);
        self.hemispheres(ears).map(|drive| drive * share)
    }

    pub(super) fn check(&self) -> Checked {
        Invalid::unless_within(
            "closed_form_from_hz",
            self.closed_form_from_hz,
            0.0..=10_000.0,
        )?;
        self.audiogram
            .check()
            .map_err(|fault| fault.under("audiogram"))
    }

    /// Shares the drive from the left and right ear between the left and right hemisphere.
    pub(crate) fn hemispheres(&self, [left, right]: [f64; 2]) -> [f64; 2] {
        let ipsilateral = 1.0 / (1.0 + self.contralateral_ratio.value);
        [
            ipsilateral * left + (1.0 - ipsilateral) * right,
            ipsilateral * right + (1.0 - ipsilateral) * left,
        ]
    }
}
