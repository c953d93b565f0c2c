//! One listener in one experiment: planned once, then streamed from any tap.

use std::path::Path as FilePath;

use aurabench_recording::{Event, Header, Recording};
use aurabench_support::arguments::{SECONDS_ARG, TRIAL_ARG};
use aurabench_support::{Interrupt, Invalid, Result};

use crate::hardware::{Fidelity, Mains, Pickup, Pops, SkinContact, ThermalNoise};
use crate::head::Scalp;
use crate::listener::{Alpha, Assr, Attention, Background, Erp, EyeMovements, Heart, Muscle};
use crate::paradigm::MAX_DURATION_S;
use crate::sound::{self, Note};
use crate::stream::Path;
use crate::timeline::Timeline;
use crate::twin::{BandNoise, Evoked, Sines};
use crate::{Component, Listener, Setup, Stream, Streams, Tap};

#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    /// Removes every dependence of the EEG on the class.
    pub null: bool,
    /// Removes the effects of attention alone: every sound stays as it is, cues too.
    pub no_attention: bool,
    /// Cuts the recording short, or lengthens it with further runs of the paradigm.
    pub seconds: Option<f64>,
}

pub struct Simulation {
    pub(crate) setup: Setup,
    pub(crate) streams: Streams,
    pub(crate) listener: Listener,
    pub(crate) scalp: Scalp,
    pub(crate) timeline: Timeline,
    /// The sounds as they reach the ears, in order of onset.
    pub(crate) notes: Vec<Note>,
    /// The samples that the link loses.
    pub(crate) losses: Vec<std::ops::Range<usize>>,
    header: Header,
    samples: usize,
    options: Options,
}

impl Simulation {
    pub fn new(setup: &Setup, streams: Streams, options: Options) -> Result<Self> {
        setup.check()?;
        Self::plan(setup, streams, options, None)
    }

    /// The same recording as it would be if every trial were of one class.
    pub(crate) fn supposing(&self, class: usize) -> Result<Self> {
        Self::plan(&self.setup, self.streams.clone(), self.options, Some(class))
    }

    fn plan(setup: &Setup, streams: Streams, options: Options, supposed: Option<usize>) -> Result<Self> {
        let rate_hz = setup.hardware.adc.rate_hz;
        let duration_s = options.seconds.unwrap_or(setup.recorded_s());
        Invalid::unless_within(SECONDS_ARG.name(), duration_s, 1.0 / rate_hz..=MAX_DURATION_S)?;
        let passes = (duration_s / setup.recorded_s()).ceil() as usize;
        setup.check_onsets(passes)?;
        let timeline = Timeline::plan(setup, &streams, passes, options, supposed);
        let samples = (duration_s * rate_hz).round() as usize;
        let scalp = Scalp::new(&setup.head, setup.wiring()?, streams.clone());
        let losses = setup.hardware.link.losses(samples, &streams)?;
        let mut events = timeline.events(setup, samples, &streams);
        for lost in &losses {
            events.push(Event::new(Event::HELD_SAMPLES, lost.start as f64 / rate_hz, lost.len() as f64 / rate_hz));
        }
        events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
        Ok(Self {
            listener: setup.listener.draw(&streams),
            notes: sound::hear(setup, &timeline)?,
            header: Header::new(rate_hz, scalp.wiring.channels.clone(), events),
            losses,
            setup: setup.clone(),
            streams,
            scalp,
            timeline,
            samples,
            options,
        })
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    pub fn sample_count(&self) -> usize {
        self.samples
    }

    pub fn streams(&self) -> &Streams {
        &self.streams
    }

    /// The values drawn for this listener.
    pub fn listener(&self) -> &Listener {
        &self.listener
    }

    pub(crate) fn analogue_rate_hz(&self) -> f64 {
        self.header.rate_hz * self.setup.oversampling() as f64
    }

    /// The parts of the truth, less those that are switched off as a whole.
    pub fn components(&self) -> Vec<Component> {
        let is_on = |component: &Component| match component {
            Component::Emg => self.listener.muscle.is_active(),
            Component::Ecg => self.listener.heart.amplitude_uv.value > 0.0,
            Component::Pickup => self.setup.hardware.faults.pickup_uv > 0.0,
            _ => true,
        };
        Component::ALL.into_iter().filter(is_on).collect()
    }

    pub fn stream(&self, tap: Tap) -> Stream {
        let hardware = &self.setup.hardware;
        let mut path = Path { pace: hardware.timing.pace(), ..Path::default() };
        let components = match tap {
            Tap::Recorded | Tap::AmplifierInput => self.components(),
            Tap::Truth(component) | Tap::Filtered(component) => vec![component],
            Tap::Bench => vec![Component::Mains],
        };
        components.into_iter().for_each(|component| self.add_sources(component, &mut path));
        match tap {
            Tap::Recorded | Tap::Bench => {
                (path.stages, path.digital_stages) =
                    (hardware.stages(self, Fidelity::Real), hardware.digital_stages(self))
            }
            Tap::Filtered(_) => path.stages = hardware.stages(self, Fidelity::Linear),
            Tap::AmplifierInput | Tap::Truth(_) => {}
        }
        Stream::new(path, self.header.channels.len(), self.header.rate_hz, self.setup.oversampling(), self.samples)
    }

    fn add_sources(&self, component: Component, path: &mut Path) {
        let Path { slow_sources: slow, fast_sources: fast, .. } = path;
        if let Some(twin) = &self.setup.twin {
            match component {
                Component::Assr => return fast.push(Box::new(Sines::new(self, &twin.assr, "twin/assr"))),
                Component::Erp => return slow.push(Box::new(Evoked::new(self, &twin.erp))),
                Component::Alpha | Component::Background => {
                    let own = (0..twin.bands.len())
                        .filter(|&index| twin.bands[index].is_alpha() == (component == Component::Alpha));
                    return slow.extend(own.map(|index| Box::new(BandNoise::new(twin, index, &self.streams)) as _));
                }
                Component::Mains => fast.push(Box::new(Sines::new(self, &twin.mains, "twin/mains"))),
                _ => {}
            }
        }
        match component {
            Component::Assr => fast.push(Box::new(Assr::new(self, Attention::plan(self)))),
            Component::Erp => slow.push(Box::new(Erp::new(self, Attention::plan(self)))),
            Component::Alpha => slow.push(Box::new(Alpha::new(self, Attention::plan(self)))),
            Component::Background => slow.push(Box::new(Background::new(self, Attention::plan(self)))),
            Component::Eog => slow.push(Box::new(EyeMovements::new(self))),
            Component::Emg => slow.push(Box::new(Muscle::new(self))),
            Component::Ecg => slow.push(Box::new(Heart::new(self))),
            Component::Electrodes => {
                let electrodes = &self.setup.hardware.electrodes;
                slow.extend(electrodes.has_skin_effects().then(|| Box::new(SkinContact::new(self)) as _));
                slow.extend((self.setup.hardware.faults.pops_per_min > 0.0).then(|| Box::new(Pops::new(self)) as _));
                fast.extend((electrodes.impedance_kohm > 0.0).then(|| Box::new(ThermalNoise::new(self)) as _));
            }
            Component::Mains => fast.push(Box::new(Mains::new(self))),
            Component::Pickup => fast.push(Box::new(Pickup::new(self))),
        }
    }

    /// The memory that [`Self::record`] takes; an error past the limit.
    pub fn recording_bytes(&self) -> Result<f64> {
        let remedy = "lower paradigm.trials, hardware.adc.rate_hz or the number of channels";
        Recording::bytes_for(self.header.channels.len() as f64 * self.samples as f64, remedy)
    }

    /// The whole signal in memory, with the share of its values that clipped.
    pub fn record(&self, tap: Tap) -> Result<(Recording, f64)> {
        self.recording_bytes()?;
        let mut recording = Recording::zeros(self.header.clone(), self.samples);
        self.record_over(tap, &mut recording).map(|clipped_share| (recording, clipped_share))
    }

    /// The same, in the memory of an earlier recording of this simulation.
    pub fn record_over(&self, tap: Tap, recording: &mut Recording) -> Result<f64> {
        const BLOCK_FRAMES: usize = 256;
        let channels = self.header.channels.len();
        let mut stream = self.stream(tap);
        let mut buffer = vec![0.0; BLOCK_FRAMES * channels];
        for start in (0..self.samples).step_by(BLOCK_FRAMES) {
            Interrupt::check()?;
            let block = stream.next_block(&mut buffer);
            // A decoder would score such samples as chance. No early exit, so that the loop is vectorised.
            if !block.iter().fold(true, |are_finite, value| are_finite & value.is_finite()) {
                let at_s = start as f64 / self.header.rate_hz;
                let message = format!(
                    "these settings give no finite EEG near {at_s:.1} s; bring extreme values nearer to their defaults"
                );
                return Err(Invalid::new("", message).into());
            }
            recording.write_block(start, block);
        }
        Ok(stream.clipped_share())
    }

    /// Writes the sound of the block that holds `trial`, counted from 1, as a WAV file.
    pub fn write_stimulus(&self, trial: usize, path: &FilePath) -> Result<()> {
        Invalid::unless_within(TRIAL_ARG.name(), trial, 1..=self.setup.paradigm.trials)?;
        let per_block = self.setup.paradigm.trials_per_block;
        let start_s = self.timeline.trials[(trial - 1) / per_block * per_block].start_s;
        sound::write_block(&self.setup, &self.timeline, start_s, path)
    }
}
