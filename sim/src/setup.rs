//! Everything that describes an experiment, checked as a whole.

use aurabench_dsp::AnalogueLowpass;
use aurabench_recording::ChannelKind;
use aurabench_support::{Checked, Invalid};
use indexmap::IndexMap;

use crate::head::Wiring;
use crate::source::SLOW_RATE_HZ;
use crate::{Hardware, Head, Listener, Montage, Paradigm, Playback, Sound, Twin};

/// Most sound onsets in one recording.
const MAX_ONSETS: f64 = 1e6;

/// Everything that describes one condition of an experiment.
#[derive(Debug, Clone, PartialEq)]
pub struct Setup {
    /// The classes, trials and phases.
    pub paradigm: Paradigm,
    /// The sounds that the paradigm can play, by name.
    pub sounds: IndexMap<String, Sound>,
    /// How the sounds reach the ears.
    pub playback: Playback,
    /// The population that listeners are drawn from.
    pub listener: Listener,
    /// The volume conductor.
    pub head: Head,
    /// The electrodes that are worn, and their reference.
    pub montage: Montage,
    /// The recording device.
    pub hardware: Hardware,
    /// A model of a real recording, which takes the place of the montage and of the listener's
    /// brain.
    pub twin: Option<Twin>,
    /// The version of the scenario format whose defaults it has.
    pub format_version: i64,
    /// What the user should know of how the scenario was read.
    pub notices: Vec<String>,
}

impl Setup {
    /// The number of EEG channels, without the EOG; `None` if the montage is invalid.
    pub fn eeg_channel_count(&self) -> Option<usize> {
        let channels = self.wiring().ok()?.channels;
        Some(
            channels
                .iter()
                .filter(|channel| channel.kind == ChannelKind::Eeg)
                .count(),
        )
    }

    /// Checks every setting, and how they fit together. A fault names its key.
    pub fn check(&self) -> Checked {
        let names: Vec<&str> = self.sounds.keys().map(String::as_str).collect();
        self.paradigm
            .check(&names)
            .map_err(|fault| fault.under("paradigm"))?;
        self.playback
            .check()
            .map_err(|fault| fault.under("playback"))?;
        for (index, (name, sound)) in self.sounds.iter().enumerate() {
            let checked = Invalid::unless_printable("", name)
                .and_then(|()| sound.check(&self.playback, &self.paradigm.slots_s(index, name)));
            checked.map_err(|fault| fault.in_item("sounds", name))?;
        }
        self.listener
            .check()
            .map_err(|fault| fault.under("listener"))?;
        self.check_background_files()?;
        self.head.check().map_err(|fault| fault.under("head"))?;
        if let Some(twin) = &self.twin {
            twin.check(&self.paradigm.classes)
                .map_err(|fault| fault.under("twin"))?;
        }
        let wiring = self.wiring()?;
        self.hardware
            .faults
            .dead(&wiring)
            .map_err(|fault| fault.in_item("hardware", "faults"))?;
        self.hardware
            .check()
            .map_err(|fault| fault.under("hardware"))?;
        self.check_onsets(1)
    }

    /// Whether the ongoing EEG comes from the listener's model, and from no twin or recording.
    pub fn models_ongoing_eeg(&self) -> bool {
        self.twin.is_none() && self.background_files().is_empty()
    }

    pub(crate) fn wiring(&self) -> Checked<Wiring> {
        match &self.twin {
            Some(twin) => Ok(Wiring::as_recorded(&twin.channels, &twin.eog)),
            None => self
                .montage
                .wiring()
                .map_err(|fault| fault.under("montage")),
        }
    }

    /// Refuses a recording of so many runs of the paradigm if it has too many onsets to plan.
    pub(crate) fn check_onsets(&self, passes: usize) -> Checked {
        let steps_s = self
            .sounds
            .values()
            .filter_map(|sound| sound.tone.as_ref()?.carrier_step_s);
        let step_s = steps_s.fold(f64::INFINITY, f64::min);
        let onsets_in = |duration_s: f64| 1.0 + (duration_s / step_s).floor();
        if self.paradigm.onset_count(onsets_in) * passes as f64 > MAX_ONSETS {
            let message =
                format!("a recording may hold {MAX_ONSETS} phases and sound onsets; shorten it");
            return Err(Invalid::new("paradigm.trials", message));
        }
        Ok(())
    }

    /// The length of one run of the paradigm by the converter's clock.
    pub fn recorded_s(&self) -> f64 {
        self.paradigm.duration_s() / self.hardware.timing.pace()
    }

    pub(crate) fn sound_name(&self, index: usize) -> &str {
        self.sounds
            .get_index(index)
            .expect("an index into the sounds")
            .0
    }

    pub(crate) fn sound_index(&self, name: &str) -> usize {
        self.sounds
            .get_index_of(name)
            .expect("checked with the setup")
    }

    /// For each name, the modulation rate of the sound that bears it.
    pub fn rates_of(&self, names: &[String]) -> Vec<Option<f64>> {
        names
            .iter()
            .map(|name| self.sounds.get(name)?.modulation_hz())
            .collect()
    }

    /// The distinct modulation rates of the sounds, rising.
    pub fn modulation_rates_hz(&self) -> Vec<f64> {
        let mut rates_hz: Vec<f64> = self
            .sounds
            .values()
            .filter_map(Sound::modulation_hz)
            .collect();
        rates_hz.sort_by(f64::total_cmp);
        rates_hz.dedup();
        rates_hz
    }

    /// Steps of analogue time in one sample of the converter.
    ///
    /// There are enough that every tone, with its second harmonic, passes the analogue filters
    /// accurately, and so aliases at the converter alone.
    pub(crate) fn oversampling(&self) -> usize {
        let response_hz = 2.0 * self.modulation_rates_hz().last().unwrap_or(&0.0);
        let highest_hz = self
            .hardware
            .highest_hz()
            .max(response_hz)
            .max(SLOW_RATE_HZ / 2.0);
        let needed = highest_hz / AnalogueLowpass::ACCURATE_SHARE / self.hardware.adc.rate_hz;
        self.hardware
            .oversampling
            .max(self.hardware.adc.least_oversampling())
            .max(needed.ceil() as usize)
    }
}
