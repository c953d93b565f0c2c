//! Chooses the sources and the hardware stages that make a simulation's signal at a tap.

use crate::hardware::{Fidelity, Mains, Pickup, Pops, SkinContact, ThermalNoise};
use crate::listener::{
    Assr, Attention, AttentionMuscle, Background, ElectrodeDrift, Erp, EyeMovements, Gaze, Heard,
    Heart, Muscle, Rhythm, RhythmKind,
};
use crate::sound::Envelope;
use crate::stream::SignalPath;
use crate::twin::{BandNoise, Evoked, Sines};
use crate::{Component, Simulation, Stream, Tap, Twin};

impl Simulation {
    /// The signal at a tap, from the start of the recording, to be read block by block.
    pub fn stream(&self, tap: Tap) -> Stream {
        let hardware = &self.setup.hardware;
        let mut path = SignalPath {
            pace: hardware.timing.pace(),
            ..SignalPath::default()
        };
        let components = match tap {
            Tap::Recorded | Tap::AmplifierInput => self.components(),
            Tap::Truth(component) | Tap::Filtered(component) => {
                let mut components = self.components();
                components.retain(|other| *other == component);
                components
            }
            Tap::Bench => vec![Component::Mains],
        };
        if self.setup.twin.is_none()
            && let Some(heard) = Heard::new(self, &components)
        {
            path.slow_sources.push(Box::new(heard));
        }
        let header = self.header();
        let envelope_of = |sound| {
            (tap == Tap::Recorded).then(|| Envelope::new(&self.soundscape, sound, header.rate_hz))
        };
        path.envelopes = self.soundscape.running().map(envelope_of).collect();
        for component in components {
            match &self.setup.twin {
                Some(twin) => self.add_twin_sources(twin, component, &mut path),
                None => self.add_sources(component, &mut path),
            }
        }
        match tap {
            Tap::Recorded | Tap::Bench => {
                path.stages = hardware.stages(self, Fidelity::Real);
                path.digital_stages = hardware.digital_stages(self);
            }
            Tap::Filtered(_) => path.stages = hardware.stages(self, Fidelity::Linear),
            Tap::AmplifierInput | Tap::Truth(_) => {}
        }
        Stream::new(
            path,
            self.wired_channel_count(),
            header.rate_hz,
            self.setup.oversampling(),
            self.sample_count(),
        )
    }

    /// A twin replaces the brain's sources, adds its hum to the hardware's, and leaves the rest.
    fn add_twin_sources(&self, twin: &Twin, component: Component, path: &mut SignalPath) {
        match component {
            Component::Assr => {
                path.fast_sources
                    .push(Box::new(Sines::new(self, &twin.assr, "twin/assr")))
            }
            Component::Erp => path
                .slow_sources
                .push(Box::new(Evoked::new(self, &twin.erp))),
            Component::Alpha | Component::Background => {
                for (index, band) in twin.bands.iter().enumerate() {
                    if band.is_alpha() == (component == Component::Alpha) {
                        path.slow_sources.push(Box::new(BandNoise::new(
                            twin,
                            index,
                            &self.streams,
                        )));
                    }
                }
            }
            Component::Mains => {
                path.fast_sources
                    .push(Box::new(Sines::new(self, &twin.mains, "twin/mains")));
                self.add_sources(component, path);
            }
            _ => self.add_sources(component, path),
        }
    }

    fn add_sources(&self, component: Component, path: &mut SignalPath) {
        let SignalPath {
            rhythm_sources: rhythms,
            slow_sources: slow,
            fast_sources: fast,
            ..
        } = path;
        match component {
            Component::Assr => fast.push(Box::new(Assr::new(self, Attention::plan(self)))),
            Component::Erp => slow.push(Box::new(Erp::new(self, Attention::plan(self)))),
            Component::Theta => rhythms.push(Box::new(Rhythm::new(self, RhythmKind::Theta))),
            Component::Alpha => rhythms.push(Box::new(Rhythm::new(self, RhythmKind::Alpha))),
            Component::Mu => rhythms.push(Box::new(Rhythm::new(self, RhythmKind::Mu))),
            Component::Beta => rhythms.push(Box::new(Rhythm::new(self, RhythmKind::Beta))),
            Component::Background => slow.push(match &self.real_background {
                Some(recording) => recording.source(&self.streams),
                None => Box::new(Background::new(self, Attention::plan(self))),
            }),
            Component::Gaze => slow.push(Box::new(Gaze::new(self))),
            Component::AttentionEmg => slow.push(Box::new(AttentionMuscle::new(self))),
            Component::Drift => rhythms.push(Box::new(ElectrodeDrift::new(self))),
            Component::Eog => slow.push(Box::new(EyeMovements::new(self))),
            Component::Emg => slow.push(Box::new(Muscle::new(self))),
            Component::Ecg => slow.push(Box::new(Heart::new(self))),
            Component::Electrodes => {
                let hardware = &self.setup.hardware;
                if hardware.electrodes.has_skin_effects() {
                    slow.push(Box::new(SkinContact::new(self)));
                }
                if hardware.faults.pops_per_min > 0.0 {
                    slow.push(Box::new(Pops::new(self)));
                }
                if hardware.electrodes.impedance_kohm > 0.0 {
                    fast.push(Box::new(ThermalNoise::new(self)));
                }
            }
            Component::Mains => fast.push(Box::new(Mains::new(self))),
            Component::Pickup => fast.push(Box::new(Pickup::new(self))),
        }
    }
}
