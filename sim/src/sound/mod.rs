//! The description of a sound, from which both its waveform and what the listener hears follow.

mod band_reader;
mod bands;
mod envelope;
mod environmental;
mod file;
mod hearing;
mod loudness;
mod mixture;
mod playback;
mod position;
mod pulses;
mod resonator;
mod soundscape;
mod speech;
mod stimulus;
mod survey;
mod syllable;
mod tone;
mod track;
mod warnings;
mod waveform;

use std::path::{Path, PathBuf};

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use band_reader::BandReader;
pub(crate) use bands::{
    BANDS, Bands, FILTERS, FRAME_RATE_HZ, MAX_FOLLOWED_HZ, filter_delay_s, spectrum_of_sine,
};
pub use envelope::envelope_of_file;
pub(crate) use envelope::{COMPRESSION, Envelope};
use environmental::Environmental;
pub(crate) use hearing::{Note, Quality, hear, qualities};
use mixture::{Complex, Noise};
pub use playback::Playback;
use position::Position;
use pulses::{Bursts, Chirps, Clicks};
pub(crate) use soundscape::Soundscape;
use speech::Voice;
pub(crate) use stimulus::write_block;
use syllable::Syllable;
use tone::{Modulation, Tone};
pub(crate) use warnings::warnings;

const MIN_DURATION_S: f64 = 0.02;

/// One sound of an experiment. It has exactly one kind, such as `tone` or `file`, and one of the
/// two levels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sound {
    /// The earphone or loudspeaker that plays it, or its angle in degrees to the right.
    pub from: Position,
    /// The sound pressure level.
    pub level_db_spl: Option<f64>,
    /// Loudness level by ISO 226:2003, which makes each carrier equally loud.
    pub level_phon: Option<f64>,
    /// Whether each playing goes on where the last one stopped, as a story does. Its envelope is
    /// then recorded as the channel `env/<name>`. If left out, `speech` runs and a `file` does not.
    pub running: Option<bool>,
    /// The rate at which a `file` is modulated, which decoders of the ASSR are told.
    pub modulation_hz: Option<f64>,
    /// The one channel of a `file` that is played, counted from 1.
    pub channel: Option<usize>,
    /// A synthesised syllable.
    pub syllable: Option<Syllable>,
    /// A synthesised everyday sound.
    pub environmental: Option<Environmental>,
    /// A synthesised talker.
    pub speech: Option<Voice>,
    /// A WAV or FLAC file; its channels are averaged, unless `channel` chooses one.
    pub file: Option<PathBuf>,
    /// A pure or amplitude-modulated tone.
    pub tone: Option<Tone>,
    /// A train of clicks.
    pub clicks: Option<Clicks>,
    /// A train of chirps.
    pub chirps: Option<Chirps>,
    /// A train of tone bursts.
    pub bursts: Option<Bursts>,
    /// A band of noise, steady or amplitude-modulated.
    pub noise: Option<Noise>,
    /// Several tones at once, steady or amplitude-modulated.
    pub complex: Option<Complex>,
}

/// The one kind that a sound has.
#[derive(Debug, Clone, Copy)]
enum Kind<'a> {
    Tone(&'a Tone),
    Clicks(&'a Clicks),
    Chirps(&'a Chirps),
    Bursts(&'a Bursts),
    Noise(&'a Noise),
    Complex(&'a Complex),
    Syllable(Syllable),
    Environmental(Environmental),
    Speech(Voice),
    File(&'a PathBuf),
}

impl Sound {
    /// The keys of which a sound has exactly one.
    pub const KINDS: [&str; 10] = [
        "tone",
        "clicks",
        "chirps",
        "bursts",
        "noise",
        "complex",
        "syllable",
        "environmental",
        "speech",
        "file",
    ];

    fn of_running_file(path: &Path) -> Self {
        Self {
            from: Position::AzimuthDeg(0.0),
            level_db_spl: Some(0.0),
            level_phon: None,
            running: Some(true),
            modulation_hz: None,
            channel: None,
            syllable: None,
            environmental: None,
            speech: None,
            file: Some(path.into()),
            tone: None,
            clicks: None,
            chirps: None,
            bursts: None,
            noise: None,
            complex: None,
        }
    }

    /// The kinds that are given, each with its key.
    fn kinds(&self) -> impl Iterator<Item = (&'static str, Kind<'_>)> {
        let kinds = [
            self.tone.as_ref().map(Kind::Tone),
            self.clicks.as_ref().map(Kind::Clicks),
            self.chirps.as_ref().map(Kind::Chirps),
            self.bursts.as_ref().map(Kind::Bursts),
            self.noise.as_ref().map(Kind::Noise),
            self.complex.as_ref().map(Kind::Complex),
            self.syllable.map(Kind::Syllable),
            self.environmental.map(Kind::Environmental),
            self.speech.map(Kind::Speech),
            self.file.as_ref().map(Kind::File),
        ];
        Self::KINDS
            .into_iter()
            .zip(kinds)
            .filter_map(|(key, kind)| Some((key, kind?)))
    }

    fn kind(&self) -> Kind<'_> {
        self.kinds().next().expect("checked with the setup").1
    }

    /// The rate at which it is modulated or its pulses repeat; `None` if it has none.
    pub fn modulation_hz(&self) -> Option<f64> {
        Some(self.modulation()?.rate_hz)
    }

    /// Pulses, and files with a stated rate, count as fully modulated.
    fn modulation(&self) -> Option<Modulation> {
        match self.kinds().next()?.1 {
            Kind::Tone(tone) => tone.modulation(),
            Kind::Noise(noise) => noise.modulation(),
            Kind::Complex(complex) => complex.modulation(),
            Kind::Clicks(&Clicks { rate_hz, .. })
            | Kind::Chirps(&Chirps { rate_hz })
            | Kind::Bursts(&Bursts { rate_hz, .. }) => Modulation::of(rate_hz, 1.0),
            Kind::File(_) => Modulation::of(self.modulation_hz?, 1.0),
            Kind::Syllable(_) | Kind::Environmental(_) | Kind::Speech(_) => None,
        }
    }

    /// Whether each playing goes on where the last one stopped.
    pub fn is_running(&self) -> bool {
        self.running.unwrap_or(self.speech.is_some())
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

    /// `slots_s` are the times that the paradigm gives it.
    pub(crate) fn check(&self, playback: &Playback, slots_s: &[f64]) -> Checked {
        let [(key, kind)] = self.kinds().collect::<Vec<_>>()[..] else {
            return Err(Invalid::new(
                "",
                format!("give exactly one of {}", Self::KINDS.join(", ")),
            ));
        };
        match (self.level_db_spl, self.level_phon) {
            (Some(level), None) => Invalid::unless_within("level_db_spl", level, 0.0..=120.0)?,
            (None, Some(level)) => Invalid::unless_within("level_phon", level, 20.0..=90.0)?,
            _ => return Err(Invalid::new("", "give either level_db_spl or level_phon")),
        }
        playback.check_position(self.from)?;
        if let Some(slot_s) = slots_s.iter().find(|&&slot_s| slot_s < MIN_DURATION_S) {
            let message =
                format!("the paradigm gives it {slot_s} s; give it {MIN_DURATION_S} s or more");
            return Err(Invalid::new("", message));
        }
        if self.is_running() && !matches!(kind, Kind::Speech(_) | Kind::File(_)) {
            return Err(Invalid::new(
                "running",
                "only speech and files can run on; set it to false",
            ));
        }
        if self.modulation_hz.is_some() && self.file.is_none() {
            return Err(Invalid::new(
                "modulation_hz",
                format!("is for files alone; set the rate under {key}"),
            ));
        }
        if self.channel.is_some() && self.file.is_none() {
            return Err(Invalid::new("channel", "is for files alone; remove it"));
        }
        let of_kind = match kind {
            Kind::Tone(tone) => tone.check(f64::from(playback.rate_hz)),
            Kind::Clicks(clicks) => clicks.check(),
            Kind::Chirps(chirps) => chirps.check(),
            Kind::Bursts(bursts) => bursts.check(),
            Kind::Noise(noise) => noise.check(),
            Kind::Complex(complex) => complex.check(),
            Kind::Syllable(_) | Kind::Environmental(_) | Kind::Speech(_) => Ok(()),
            Kind::File(_) => return self.check_file(slots_s),
        };
        of_kind.map_err(|fault| fault.under(key))
    }

    /// A file is cut in shorter slots, but must be heard whole in the longest.
    fn check_file(&self, slots_s: &[f64]) -> Checked {
        let slot_s = slots_s
            .iter()
            .copied()
            .reduce(f64::max)
            .unwrap_or(f64::INFINITY);
        Modulation::check(self.modulation_hz.unwrap_or(0.0), 1.0)?;
        let duration_s = track::Track::new(self, slot_s)?.survey().duration_s;
        if !self.is_running() && duration_s > slot_s + 1e-3 {
            let remedy = "trim the file, lengthen the phase or the sequence's sound_s, \
                          or set running = true to play it piece by piece";
            let message =
                format!("lasts {duration_s:.3} s but the paradigm gives it {slot_s} s; {remedy}");
            return Err(Invalid::new("file", message));
        }
        Ok(())
    }
}
