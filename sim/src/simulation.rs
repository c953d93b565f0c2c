//! One listener in one experiment: planned once, then streamed from any tap.

use std::path::Path as FilePath;

use aurabench_recording::{Channel, ChannelKind, Event, Header, Recording};
use aurabench_support::arguments::{SECONDS_ARG, SESSION_ARG, TRIAL_ARG};
use aurabench_support::{Interrupt, Invalid, Result};

use crate::head::Scalp;
use crate::paradigm::MAX_DURATION_S;
use crate::real_background::RealBackground;
use crate::sound::{self, Note, Quality, Soundscape};
use crate::timeline::{Options, Timeline};
use crate::{Component, Listener, Setup, Streams, Tap};

const MAX_SESSIONS: u32 = 1_000_000;

/// One listener's recording in one experiment, with its trials and anatomy drawn. Its samples are
/// made on demand, by [`Self::stream`] or [`Self::record`].
pub struct Simulation {
    pub(crate) setup: Setup,
    pub(crate) streams: Streams,
    pub(crate) listener: Listener,
    pub(crate) scalp: Scalp,
    pub(crate) timeline: Timeline,
    pub(crate) real_background: Option<RealBackground>,
    pub(crate) soundscape: Soundscape,
    /// What tells each of the setup's sounds from the others.
    pub(crate) qualities: Vec<Quality>,
    /// The sounds as they reach the ears, in order of onset.
    pub(crate) notes: Vec<Note>,
    /// The samples that the link loses.
    pub(crate) losses: Vec<std::ops::Range<usize>>,
    header: Header,
    samples: usize,
    options: Options,
}

impl Simulation {
    /// Checks the setup, and plans the recording of the listener whom `streams` address.
    pub fn new(setup: &Setup, streams: Streams, options: Options) -> Result<Self> {
        setup.check()?;
        let session = options.session.unwrap_or(1);
        Invalid::unless_within(SESSION_ARG.name(), session, 1..=MAX_SESSIONS)?;
        let streams = streams.in_session(session);
        if setup.twin.is_some() && streams.is_later_session() {
            let message = "a twin mimics one session; leave this at 1";
            return Err(Invalid::new(SESSION_ARG.name(), message).into());
        }
        Self::plan(setup, streams, options, None)
    }

    /// The same recording as it would be if every trial were of one class.
    pub(crate) fn supposing(&self, class: usize) -> Result<Self> {
        Self::plan(&self.setup, self.streams.clone(), self.options, Some(class))
    }

    fn plan(
        setup: &Setup,
        streams: Streams,
        options: Options,
        supposed_class: Option<usize>,
    ) -> Result<Self> {
        let rate_hz = setup.hardware.adc.rate_hz;
        let duration_s = options.seconds.unwrap_or(setup.recorded_s());
        Invalid::unless_within(
            SECONDS_ARG.name(),
            duration_s,
            1.0 / rate_hz..=MAX_DURATION_S,
        )?;
        let passes = (duration_s / setup.recorded_s()).ceil() as usize;
        setup.check_onsets(passes)?;
        let timeline = Timeline::plan(setup, &streams, passes, options, supposed_class)?;
        let samples = (duration_s * rate_hz).round() as usize;
        let wiring = setup.wiring()?;
        let real_background = RealBackground::plan(setup, &wiring, &streams, duration_s)?;
        let scalp = Scalp::new(&setup.head, wiring, streams.clone())?;
        let losses = setup.hardware.link.losses(samples, &streams)?;
        let mut events = timeline.events(setup, samples, &streams);
        for lost in &losses {
            events.push(Event::new(
                Event::HELD_SAMPLES,
                lost.start as f64 / rate_hz,
                lost.len() as f64 / rate_hz,
            ));
        }
        events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
        let listener = setup.listener.draw(&streams);
        let end_s = duration_s * setup.hardware.timing.pace();
        let soundscape = Soundscape::plan(setup, &timeline, &streams, end_s)?;
        let envelopes = soundscape.running().map(|sound| Channel {
            unit: String::new(),
            ..Channel::in_microvolts(
                &format!("env/{}", setup.sound_name(sound)),
                ChannelKind::Other,
                None,
            )
        });
        let channels = scalp
            .wiring
            .channels
            .iter()
            .cloned()
            .chain(envelopes)
            .collect();
        Ok(Self {
            notes: sound::hear(setup, &soundscape, &listener.hearing),
            qualities: sound::qualities(setup, &soundscape)?,
            header: Header::new(rate_hz, channels, events),
            listener,
            soundscape,
            losses,
            setup: setup.clone(),
            streams,
            scalp,
            timeline,
            real_background,
            samples,
            options,
        })
    }

    /// The recording's rate, channels and events.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The number of channels that electrodes feed. The talkers' envelopes follow them.
    pub(crate) fn wired_channel_count(&self) -> usize {
        self.scalp.wiring.channels.len()
    }

    /// The recording's length, in samples of each channel.
    pub fn sample_count(&self) -> usize {
        self.samples
    }

    /// The random streams of this listener in this condition.
    pub fn streams(&self) -> &Streams {
        &self.streams
    }

    /// The parameters that were drawn for this listener.
    pub fn listener(&self) -> &Listener {
        &self.listener
    }

    /// What was assumed of the scenario and of the user's files, one line each.
    pub fn warnings(&self) -> Vec<String> {
        let of_background = self.real_background.iter().flat_map(|real| &real.warnings);
        let all = self.setup.notices.iter().chain(self.scalp.warnings());
        all.chain(self.setup.paradigm.warnings())
            .chain(of_background)
            .cloned()
            .chain(sound::warnings(self))
            .chain(self.faint_target_warning())
            .collect()
    }

    /// Sounds may differ in a way that the listener's model misses, such as in length alone.
    fn faint_target_warning(&self) -> Option<String> {
        let distinctness = &self.listener.erp.distinctness;
        let instructions = self.timeline.instructions.iter();
        let target = instructions
            .filter(|instruction| instruction.attended.target_probability > 0.0)
            .find_map(|instruction| {
                distinctness.faint_target(&self.qualities, &instruction.attended)
            })?;
        Some(format!(
            "the target `{}` hardly differs from the other sounds in place, pitch, timbre or level, so \
             it evokes next to nothing; if it differs otherwise, set listener.erp.distinctness.floor = 1",
            self.setup.sound_name(target)
        ))
    }

    /// How many more recordings of this length a real background has room for; `None` where there
    /// is no end to them.
    pub fn spare_recordings(&self) -> Option<usize> {
        self.real_background.as_ref()?.spare_recordings()
    }

    /// The rate that stands in for continuous time ahead of the converter.
    pub(crate) fn analogue_rate_hz(&self) -> f64 {
        self.header.rate_hz * self.setup.oversampling() as f64
    }

    /// The components of the ground truth, less those that are switched off as a whole.
    pub fn components(&self) -> Vec<Component> {
        let listener = &self.listener;
        let has_own_rhythms = self.setup.twin.is_none();
        let is_on = |component: &Component| match component {
            // A real recording holds all of these.
            Component::Theta
            | Component::Alpha
            | Component::Mu
            | Component::Beta
            | Component::Eog
            | Component::Emg
            | Component::Ecg
                if self.real_background.is_some() =>
            {
                false
            }
            Component::Theta => has_own_rhythms && listener.theta.amplitude_uv.value > 0.0,
            Component::Mu => has_own_rhythms && listener.mu.amplitude_uv.value > 0.0,
            Component::Beta => has_own_rhythms && listener.beta.amplitude_uv.value > 0.0,
            Component::Emg => listener.muscle.is_active(),
            Component::Ecg => listener.heart.amplitude_uv.value > 0.0,
            Component::Gaze => listener.confounds.gaze_deg.value != 0.0,
            Component::AttentionEmg => listener.confounds.has_muscle(),
            Component::Drift => listener.confounds.has_drift(),
            Component::Pickup => self.setup.hardware.faults.pickup_uv > 0.0,
            _ => true,
        };
        Component::ALL.into_iter().filter(is_on).collect()
    }

    /// The bytes of memory that [`Self::record`] takes; an error if that is past the limit.
    pub fn recording_bytes(&self) -> Result<f64> {
        let remedy = "lower paradigm.trials, hardware.adc.rate_hz or the number of channels";
        Recording::bytes_for(
            self.header.channels.len() as f64 * self.samples as f64,
            remedy,
        )
    }

    /// The whole signal at a tap, in memory, and the share of its values that clipped.
    pub fn record(&self, tap: Tap) -> Result<(Recording, f64)> {
        self.recording_bytes()?;
        let mut recording = Recording::zeros(self.header.clone(), self.samples);
        self.record_over(tap, &mut recording)
            .map(|clipped_share| (recording, clipped_share))
    }

    /// Writes the whole signal at a tap over an earlier recording of this simulation, which saves
    /// allocating one. Returns the share of its values that clipped.
    pub fn record_over(&self, tap: Tap, recording: &mut Recording) -> Result<f64> {
        const BLOCK_FRAMES: usize = 256;
        let channels = self.header.channels.len();
        let mut stream = self.stream(tap);
        let mut buffer = vec![0.0; BLOCK_FRAMES * channels];
        for start in (0..self.samples).step_by(BLOCK_FRAMES) {
            Interrupt::check()?;
            let block = stream.next_block(&mut buffer);
            // A decoder would score such samples as chance. No early exit, so that the loop is
            // vectorised.
            if !block
                .iter()
                .fold(true, |are_finite, value| are_finite & value.is_finite())
            {
                let at_s = start as f64 / self.header.rate_hz;
                let message = format!(
                    "these settings give no finite EEG near {at_s:.1} s; bring extreme values nearer to their defaults"
                );
                return Err(Invalid::new("", message).into());
            }
            recording.write_block(start, block);
        }
        self.soundscape.check_files()?;
        Ok(stream.clipped_share())
    }

    /// The class that is attended in a trial, counted from 1; `None` if the paradigm has none.
    pub fn attended_class(&self, trial: usize) -> Option<&str> {
        let slot = self.timeline.trials.get(trial.checked_sub(1)?)?;
        self.setup
            .paradigm
            .classes
            .get(slot.class)
            .map(String::as_str)
    }

    /// Writes the sound of the block that holds `trial`, counted from 1, as a WAV file.
    pub fn write_stimulus(&self, trial: usize, path: &FilePath) -> Result<()> {
        Invalid::unless_within(TRIAL_ARG.name(), trial, 1..=self.setup.paradigm.trials)?;
        let per_block = self.setup.paradigm.trials_per_block;
        let start_s = self.timeline.trials[(trial - 1) / per_block * per_block].start_s;
        sound::write_block(&self.setup, &self.soundscape, start_s, path)
    }
}
