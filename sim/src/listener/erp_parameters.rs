//! The waves that follow an onset, and what their sizes depend on.

use super::distinctness::Distinctness;
use crate::varied::parameters;

parameters! {
    /// The event-related potentials to each onset of a sound.
    Parameters {
        /// P1, N1 and P2 are scaled by 1 − exp(−time since the last onset / this).
        n1_recovery_s: Size(0.001..=60.0),
        /// N1 to a sound that is attended, over N1 to the same sound when it is not.
        n1_attention_gain: Gain(0.1..=10.0),
        /// P300 is scaled by 1 − exp(−time since the last target / this), and P3a likewise by the
        /// time since the last novel sound.
        p300_recovery_s: Size(0.001..=60.0),
        /// P300 is late by this × exp(−time since the last target / `p300_recovery_s`).
        p300_delay_ms: Size(0.0..=500.0),
        /// P300 is scaled by (0.2 / the targets' probability) to this power.
        p300_rarity_exponent: Size(0.0..=1.0),
        /// The mismatch negativity is scaled by 1 − exp(−standards just before the sound / this).
        mmn_standards: Size(0.001..=100.0),
    } tables {
        /// How the responses to attended and to rare sounds depend on how they differ from others.
        distinctness: Distinctness,
        /// P1, from the auditory cortex, to every sound.
        p1: Wave,
        /// N1, from the auditory cortex, to every sound.
        n1: Wave,
        /// P2, from the auditory cortex, to every sound.
        p2: Wave,
        /// The frontal negative difference, to attended sounds.
        nd: Wave,
        /// N2, from the cingulate cortex, to targets.
        n2: Wave,
        /// The parietal P300, to targets.
        p300: Wave,
        /// The mismatch negativity, from the auditory cortex, to the rare sounds of any stream.
        mmn: Wave,
        /// P3a, from the cingulate cortex, to the novel sounds of any stream.
        p3a: Wave,
    }
}

parameters! {
    /// A Hann pulse. What varies by trial is drawn anew for each sound.
    Wave {} per_trial {
        /// Peak at the wave's own site, fully recovered, at 65 dB SPL.
        amplitude_uv: Size(-1000.0..=1000.0),
        /// The time from the sound's onset to the peak.
        latency_ms: Size(10.0..=2000.0),
        /// Full width at half the height.
        width_ms: Size(10.0..=2000.0),
    }
}
