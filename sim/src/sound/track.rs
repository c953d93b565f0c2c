//! A sound in its slot of time: its waveform, and what has been measured of it.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use aurabench_support::{Checked, Invalid};

use super::bands::{Bands, Cochlea, FRAME_RATE_HZ, RINGING_S};
use super::file::SoundFile;
use super::resonator::frozen_stream;
use super::speech::SPEECH_RATE_HZ;
use super::survey::Survey;
use super::tone::{FADE_S, fade};
use super::waveform::{SYNTHESIS_RATE_HZ, Waveform};
use super::{Kind, Sound};
use crate::random::Rng;

/// A syllable or a knock does not stretch over a long phase.
const MAX_ONE_OFF_S: f64 = 1.0;
/// A synthesised sound is measured over this much of its start.
const MAX_SURVEYED_S: f64 = 30.0;
/// A talker's level varies from phrase to phrase; over so long it is known to a quarter of a decibel.
const TALKER_SURVEYED_S: f64 = 180.0;
/// The bands of a sound up to this long are kept; a longer one is filtered anew each time.
const MAX_KEPT_S: f64 = 60.0;
/// All is forgotten once the sounds that are kept last so long, which takes 80 MB.
const MAX_ALL_KEPT_S: f64 = 600.0;
/// A tone's waveform has a root mean square of 1 at this carrier.
const REFERENCE_CARRIER_HZ: f64 = 1000.0;

/// What has been measured in this process, by [`Track::key`].
static MEASURED: LazyLock<Mutex<HashMap<String, Arc<Measures>>>> = LazyLock::new(Mutex::default);

struct Measures {
    survey: Survey,
    bands: OnceLock<Result<Arc<[Bands]>, String>>,
}

/// A sound that is cut to a slot, unless it runs on or comes from a file.
pub(crate) struct Track {
    sound: Sound,
    slot_s: f64,
    /// Chooses what a synthesised talker says.
    script: Rng,
    /// A tone needs none until the ear hears it.
    measures: OnceLock<Arc<Measures>>,
}

impl Track {
    /// Measures a sound, unless that has been done before.
    pub(super) fn new(sound: &Sound, slot_s: f64) -> Checked<Self> {
        let slot_s = match sound.kind() {
            _ if sound.is_running() => f64::INFINITY,
            Kind::File(_) => f64::INFINITY,
            Kind::Syllable(_) | Kind::Environmental(_) => slot_s.min(MAX_ONE_OFF_S),
            _ => slot_s,
        };
        let mut track = Self {
            sound: sound.clone(),
            slot_s,
            script: frozen_stream(),
            measures: OnceLock::new(),
        };
        if sound.tone.is_none() {
            track.measures = track
                .measure()
                .map_err(|fault| track.invalid(fault))?
                .into();
        }
        Ok(track)
    }

    /// The same talker, with other things to say.
    pub(super) fn saying(self, script: Rng) -> Self {
        Self { script, ..self }
    }

    pub(super) fn sound(&self) -> &Sound {
        &self.sound
    }

    fn measures(&self) -> &Measures {
        self.measures
            .get_or_init(|| self.measure().expect("a tone is audible"))
    }

    pub(super) fn survey(&self) -> &Survey {
        &self.measures().survey
    }

    /// The share of its power in each band.
    pub fn spectrum(&self) -> &Bands {
        &self.survey().spectrum
    }

    /// The level of the waveform where its root mean square is 1.
    pub fn level_db_spl(&self) -> f64 {
        match self.sound.kind() {
            Kind::Tone(_) => self.sound.level_at(REFERENCE_CARRIER_HZ),
            _ => self.sound.level_at(self.survey().typical_hz),
        }
    }

    /// The length of the waveform; infinite for a synthesised talker who runs on.
    pub(super) fn duration_s(&self) -> f64 {
        match self.sound.kind() {
            Kind::File(_) => self.survey().duration_s,
            _ => self.slot_s,
        }
    }

    /// When the waveform first and last is audible.
    pub(super) fn audible_s(&self) -> [f64; 2] {
        let survey = self.survey();
        let goes_on =
            self.duration_s() > survey.duration_s + 1e-3 && self.sound.modulation().is_some();
        let fills_survey = survey.duration_s - survey.end_s < 1.0;
        let unsurveyed_s = if goes_on || fills_survey {
            self.duration_s() - survey.duration_s
        } else {
            0.0
        };
        [survey.onset_s, survey.end_s + unsurveyed_s]
    }

    /// Words a fault of the waveform for the user.
    pub(super) fn invalid(&self, fault: String) -> Invalid {
        match &self.sound.file {
            Some(path) => Invalid::new("file", format!("{}: {fault}", path.display())),
            None => Invalid::new(
                "",
                "makes no sound in the time that the paradigm gives it; give it longer",
            ),
        }
    }

    /// The waveform, with a root mean square of 1 over its audible part.
    pub(super) fn open(&self) -> Result<Waveform, String> {
        let waveform = self.unscaled(self.slot_s)?;
        Ok(match self.sound.kind() {
            Kind::Tone(_) => waveform,
            _ => waveform.scaled(self.survey().offset, self.survey().rms.recip()),
        })
    }

    /// The number of frames in which the bands hold anything.
    pub(super) fn frame_count(&self) -> usize {
        ((self.duration_s() + RINGING_S) * FRAME_RATE_HZ) as usize
    }

    /// The powers of the bands in every frame; `None` for a sound that is too long to keep.
    pub(super) fn kept_bands(&self) -> Option<Result<Arc<[Bands]>, String>> {
        let filter = || {
            let mut cochlea = Cochlea::new(self.open()?);
            (0..self.frame_count())
                .map(|_| cochlea.next().copied())
                .collect()
        };
        (self.duration_s() <= MAX_KEPT_S).then(|| self.measures().bands.get_or_init(filter).clone())
    }

    fn unscaled(&self, duration_s: f64) -> Result<Waveform, String> {
        let count = (duration_s * SYNTHESIS_RATE_HZ).round() as usize;
        let whole =
            |samples: Vec<f64>| Waveform::synthesised(SYNTHESIS_RATE_HZ, samples.into_iter());
        Ok(match self.sound.kind() {
            Kind::File(path) => Waveform::of_file(SoundFile::open(path, self.sound.channel)?),
            Kind::Tone(tone) => {
                let reference_db = self.sound.level_at(REFERENCE_CARRIER_HZ);
                let rms_at = |carrier_hz| {
                    10f64.powf((self.sound.level_at(carrier_hz) - reference_db) / 20.0)
                };
                Waveform::synthesised(
                    SYNTHESIS_RATE_HZ,
                    tone.samples(duration_s, SYNTHESIS_RATE_HZ, &rms_at),
                )
            }
            Kind::Syllable(syllable) => whole(syllable.render(count)),
            Kind::Environmental(kind) => whole(kind.render(count)),
            Kind::Clicks(clicks) => {
                Waveform::synthesised(SYNTHESIS_RATE_HZ, clicks.samples().take(count))
            }
            Kind::Chirps(chirps) => {
                Waveform::synthesised(SYNTHESIS_RATE_HZ, chirps.samples().take(count))
            }
            // A burst has its own rise.
            Kind::Bursts(bursts) => cut(bursts.samples(), SYNTHESIS_RATE_HZ, duration_s, FADE_S),
            Kind::Noise(noise) => cut(noise.samples(), SYNTHESIS_RATE_HZ, duration_s, 0.0),
            Kind::Complex(complex) => cut(complex.samples(), SYNTHESIS_RATE_HZ, duration_s, 0.0),
            Kind::Speech(voice) => cut(
                voice.samples(self.script.clone()),
                SPEECH_RATE_HZ,
                duration_s,
                0.0,
            ),
        })
    }

    /// All that the waveform depends on. A file that has changed has another key.
    fn key(&self) -> String {
        let kind = self.sound.kind();
        match kind {
            Kind::File(path) => {
                let stamp = path
                    .metadata()
                    .map(|file| (file.len(), file.modified().ok()));
                format!(
                    "{:?} {stamp:?} {:?}",
                    std::path::absolute(path),
                    self.sound.channel
                )
            }
            _ => format!("{kind:?} {} {:?}", self.slot_s, self.sound.level_phon),
        }
    }

    fn measure(&self) -> Result<Arc<Measures>, String> {
        let key = self.key();
        let lock = || MEASURED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = lock().get(&key) {
            return Ok(known.clone());
        }
        let survey = if self.sound.file.is_some() {
            Survey::of(|| self.unscaled(self.slot_s), true)?
        } else if self.sound.is_running() {
            Survey::of(|| self.unscaled(TALKER_SURVEYED_S), false)?
        } else {
            let waveform = self.unscaled(self.slot_s.min(MAX_SURVEYED_S))?;
            let rate_hz = waveform.rate_hz;
            let samples = waveform.excerpt(0, usize::MAX)?;
            Survey::of(
                || Ok(Waveform::synthesised(rate_hz, samples.clone().into_iter())),
                false,
            )?
        };
        let measures = Arc::new(Measures {
            survey,
            bands: OnceLock::new(),
        });
        let mut measured = lock();
        let kept = measured
            .values()
            .filter_map(|known| known.bands.get()?.as_ref().ok());
        if kept.map(|bands| bands.len()).sum::<usize>() as f64 > MAX_ALL_KEPT_S * FRAME_RATE_HZ {
            measured.clear();
        }
        measured.insert(key, measures.clone());
        Ok(measures)
    }
}

/// Cuts endless samples to a length, with fades. The fade-in is `risen_s` old at the start.
fn cut(
    samples: impl Iterator<Item = f64> + Send + 'static,
    rate_hz: f64,
    duration_s: f64,
    risen_s: f64,
) -> Waveform {
    let step_s = rate_hz.recip();
    let faded = samples
        .take((duration_s * rate_hz).round() as usize)
        .enumerate()
        .map(move |(index, value)| {
            value * fade(risen_s + index as f64 * step_s, risen_s + duration_s)
        });
    Waveform::synthesised(rate_hz, faded)
}
