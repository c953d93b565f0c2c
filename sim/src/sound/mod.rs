//! The description of a sound, from which both its waveform and what the listener hears follow.

mod clip;
mod environmental;
mod file;
mod hearing;
mod loudness;
mod playback;
mod resonator;
mod stimulus;
mod syllable;
mod tone;

use std::path::PathBuf;

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use clip::Clip;
use environmental::Environmental;
pub(crate) use hearing::{Note, hear};
pub use playback::Playback;
use playback::Position;
pub(crate) use stimulus::write_block;
use syllable::Syllable;
use tone::Tone;

/// One sound of an experiment. It has exactly one of `tone`, `syllable`, `environmental` and
/// `file`, and one of the two levels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sound {
    /// The earphone or loudspeaker that plays it.
    pub from: Position,
    /// The sound pressure level.
    pub level_db_spl: Option<f64>,
    /// Loudness level by ISO 226:2003, which makes each carrier equally loud.
    pub level_phon: Option<f64>,
    /// A synthesised syllable.
    pub syllable: Option<Syllable>,
    /// A synthesised everyday sound.
    pub environmental: Option<Environmental>,
    /// A WAV or FLAC file; its channels are averaged.
    pub file: Option<PathBuf>,
    /// A pure or amplitude-modulated tone.
    pub tone: Option<Tone>,
}

impl Sound {
    /// The modulation rate; `None` for anything but a modulated tone.
    pub fn modulation_hz(&self) -> Option<f64> {
        Some(self.tone.as_ref()?.modulation()?.rate_hz)
    }

    /// The level in dB SPL at a carrier frequency.
    fn level_at(&self, frequency_hz: f64) -> f64 {
        let from_loudness = self
            .level_phon
            .map(|phon| loudness::level_db_spl(phon, frequency_hz));
        from_loudness
            .or(self.level_db_spl)
            .expect("checked with the setup")
    }

    /// The waveform of anything but a tone, in a slot of `duration_s`.
    fn clip(&self, duration_s: f64) -> Checked<Clip> {
        match (self.syllable, self.environmental, &self.file) {
            (Some(syllable), ..) => Ok(Clip::synthesise(duration_s, |samples| {
                syllable.render(samples)
            })),
            (_, Some(kind), _) => Ok(Clip::synthesise(duration_s, |samples| kind.render(samples))),
            (.., Some(path)) => Clip::read(path)
                .map_err(|fault| Invalid::new("file", format!("{}: {fault}", path.display()))),
            _ => unreachable!("a tone has no clip"),
        }
    }

    pub(crate) fn check(&self, playback: &Playback, slot_s: f64) -> Checked {
        let kinds = [
            self.tone.is_some(),
            self.syllable.is_some(),
            self.environmental.is_some(),
            self.file.is_some(),
        ];
        if kinds.iter().filter(|&&given| given).count() != 1 {
            return Err(Invalid::new(
                "",
                "give exactly one of tone, syllable, environmental and file",
            ));
        }
        match (self.level_db_spl, self.level_phon) {
            (Some(level), None) => Invalid::unless_within("level_db_spl", level, 0.0..=120.0)?,
            (None, Some(level)) => Invalid::unless_within("level_phon", level, 20.0..=90.0)?,
            _ => return Err(Invalid::new("", "give either level_db_spl or level_phon")),
        }
        playback.check_position(self.from)?;
        if slot_s < clip::MIN_DURATION_S {
            return Err(Invalid::new(
                "",
                format!(
                    "the paradigm gives it {slot_s} s; give it {} s or more",
                    clip::MIN_DURATION_S
                ),
            ));
        }
        if let Some(tone) = &self.tone {
            return tone
                .check(f64::from(playback.rate_hz))
                .map_err(|fault| fault.under("tone"));
        }
        if self.file.is_some() {
            let duration_s = self.clip(slot_s)?.duration_s();
            if duration_s > slot_s + 1e-3 {
                let remedy = "trim the file, or lengthen the phase or the sequence's sound_s";
                return Err(Invalid::new(
                    "file",
                    format!(
                        "lasts {duration_s:.3} s but the paradigm gives it {slot_s} s; {remedy}"
                    ),
                ));
            }
        }
        Ok(())
    }
}
