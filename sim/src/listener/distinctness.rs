//! How well a listener tells two sounds apart by their place, pitch, timbre and level.

use crate::sound::Quality;
use crate::timeline::Attended;
use crate::varied::parameters;

/// A target that is less distinct than this evokes next to nothing.
const FAINT: f64 = 0.05;

parameters! {
    /// The differences at which two sounds are distinct by 1 − 1/e = 0.63.
    Distinctness {
        /// The angle between their directions.
        place_deg: Size(1.0..=3600.0),
        /// The interval between their pitches.
        pitch_octaves: Size(0.001..=100.0),
        /// The difference in timbre: octaves of brightness over pitch, and noisiness from 0 to 1.
        timbre: Size(0.001..=100.0),
        /// The difference between their levels.
        level_db: Size(0.1..=1000.0),
        /// The distinctness of identical sounds. At 1, no response depends on distinctness.
        floor: Size(0.0..=1.0),
    }
}

impl Distinctness {
    /// `1 − exp(−d)`, above the floor. d is the length of the four differences together, each over
    /// its scale: 30° alone at a scale of 30° gives 0.63, and 60° gives 0.86.
    fn between(&self, a: &Quality, b: &Quality) -> f64 {
        let turn_deg = (a.azimuth_deg - b.azimuth_deg).rem_euclid(360.0);
        let place = turn_deg.min(360.0 - turn_deg) / self.place_deg.value;
        let pitch_octaves = (a.pitch_hz / b.pitch_hz).log2();
        // A higher note of one instrument is brighter too, which is no change of timbre.
        let brightness_octaves = (a.brightness_hz / b.brightness_hz).log2() - pitch_octaves;
        let timbre = brightness_octaves.hypot(a.noisiness - b.noisiness) / self.timbre.value;
        let pitch = pitch_octaves / self.pitch_octaves.value;
        let level = (a.level_db - b.level_db) / self.level_db.value;
        let distance = place.hypot(pitch).hypot(timbre).hypot(level);
        1.0 - (1.0 - self.floor.value) * (-distance).exp()
    }

    /// The mean distinctness of a sound from some others; 1 if there are none. Sounds are indices
    /// into `qualities`.
    pub(super) fn among(
        &self,
        qualities: &[Quality],
        sound: usize,
        others: impl IntoIterator<Item = usize>,
    ) -> f64 {
        let mut sum = 0.0;
        let mut count = 0;
        for other in others {
            sum += self.between(&qualities[sound], &qualities[other]);
            count += 1;
        }
        if count == 0 {
            1.0
        } else {
            sum / f64::from(count)
        }
    }

    /// A target that is all but the same as its rivals, or as its stream's first standard.
    pub(crate) fn faint_target(&self, qualities: &[Quality], attended: &Attended) -> Option<usize> {
        let is_faint = |&target: &usize| {
            let standard = attended
                .sounds
                .first()
                .copied()
                .filter(|&sound| sound != target);
            let rivals = attended.rivals.iter().copied();
            self.among(qualities, target, standard) * self.among(qualities, target, rivals) < FAINT
        };
        attended.targets.iter().copied().find(is_faint)
    }
}
