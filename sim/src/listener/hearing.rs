//! How the size of a response follows from a sound's level at each ear.

use crate::varied::parameters;

parameters! {
    /// What the steady-state and the transient responses share.
    Hearing {
        /// Responses grow linearly in decibels from this level.
        threshold_db_spl: Size(0.0..=60.0),
        /// Response of the opposite hemisphere over that of the ear's own.
        contralateral_ratio: Gain(0.1..=10.0),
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

    /// Shares the drive from the left and right ear between the left and right hemisphere.
    pub(crate) fn hemispheres(&self, [left, right]: [f64; 2]) -> [f64; 2] {
        let ipsilateral = 1.0 / (1.0 + self.contralateral_ratio.value);
        [
            ipsilateral * left + (1.0 - ipsilateral) * right,
            ipsilateral * right + (1.0 - ipsilateral) * left,
        ]
    }
}
