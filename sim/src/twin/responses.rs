//! A twin's sines and evoked waves in time.

use std::f64::consts::TAU;

use aurabench_dsp::{add_scaled, mix};

use super::model::{Sine, Wave};
use crate::Simulation;
use crate::random::{factor, normal};
use crate::schedule::{Schedule, Span, piecewise_linear};
use crate::source::FrameSource;

/// A span from each playing of the class's sound, or of any sound, for the length of a block.
fn playings<'a>(
    simulation: &'a Simulation,
    class: &'a Option<String>,
) -> impl Iterator<Item = Span<()>> {
    let Simulation {
        timeline, setup, ..
    } = simulation;
    let presentations = timeline.presentations.iter().filter(|played| {
        class
            .as_ref()
            .is_none_or(|name| name == setup.sound_name(played.sound))
    });
    let delay_s = setup.playback.delay_ms / 1000.0;
    let block_s = setup.paradigm.block_s();
    presentations.map(move |played| Span {
        start_s: played.start_s + delay_s,
        end_s: played.start_s + delay_s + block_s,
        item: (),
    })
}

/// A twin's spectral lines in time.
pub(crate) struct Sines {
    spans: Schedule<Occurrence>,
    /// Each sine's frequency; and the maps of its cosine and its sine part, one after the other.
    sines: Vec<(f64, Vec<f64>)>,
}

/// One stretch of a sine, with its own draws.
struct Occurrence {
    /// Index into the sines.
    sine: usize,
    gain: f64,
    start_phase_rad: f64,
}

impl Sines {
    /// Draws each occurrence of the sines from the random stream with this name.
    pub fn new(simulation: &Simulation, sines: &[Sine], stream: &str) -> Self {
        let mut rng = simulation.streams.named(stream);
        let mut spans = Vec::new();
        for (index, sine) in sines.iter().enumerate() {
            let always = Span {
                start_s: 0.0,
                end_s: f64::INFINITY,
                item: (),
            };
            let stretches: Vec<_> = if sine.class.is_some() {
                playings(simulation, &sine.class).collect()
            } else {
                vec![always]
            };
            for Span { start_s, end_s, .. } in stretches {
                // The gain's mean square is 1.
                let gain = factor(&mut rng, sine.trial_cv) / sine.trial_cv.hypot(1.0);
                let start_phase_rad = sine.phase_sd_rad * normal(&mut rng);
                spans.push(Span {
                    start_s,
                    end_s,
                    item: Occurrence {
                        sine: index,
                        gain,
                        start_phase_rad,
                    },
                });
            }
        }
        let maps = |sine: &Sine| {
            let channels = || sine.amplitude_uv.iter().zip(&sine.phase_rad);
            let cosines = channels().map(|(size, phase)| size * phase.cos());
            (
                sine.frequency_hz,
                cosines
                    .chain(channels().map(|(size, phase)| -size * phase.sin()))
                    .collect(),
            )
        };
        Self {
            spans: Schedule::new(spans),
            sines: sines.iter().map(maps).collect(),
        }
    }
}

impl FrameSource for Sines {
    fn add_frame(&mut self, time_s: f64, frame_uv: &mut [f64]) {
        for &Span {
            start_s,
            item:
                Occurrence {
                    sine,
                    gain,
                    start_phase_rad,
                },
            ..
        } in self.spans.at(time_s)
        {
            let (frequency_hz, maps) = &self.sines[sine];
            let (sin, cos) =
                (TAU * (frequency_hz * (time_s - start_s)).fract() + start_phase_rad).sin_cos();
            mix(frame_uv, &[gain * cos, gain * sin], maps);
        }
    }
}

/// A twin's evoked waves in time.
pub(crate) struct Evoked {
    /// Each holds an index into the waves.
    spans: Schedule<usize>,
    waves: Vec<Wave>,
}

impl Evoked {
    /// Places each wave after every playing of its class's sound.
    pub fn new(simulation: &Simulation, waves: &[Wave]) -> Self {
        let spans = waves.iter().enumerate().flat_map(|(item, wave)| {
            let length_s = wave.step_s * (wave.course_uv.len() + 1) as f64;
            playings(simulation, &wave.class).map(move |Span { start_s, .. }| Span {
                start_s,
                end_s: start_s + length_s,
                item,
            })
        });
        Self {
            spans: Schedule::new(spans.collect()),
            waves: waves.to_vec(),
        }
    }
}

impl FrameSource for Evoked {
    fn add_frame(&mut self, time_s: f64, frame_uv: &mut [f64]) {
        for span in self.spans.at(time_s) {
            let wave = &self.waves[span.item];
            let points = (0..).map(f64::from).zip(
                [&0.0]
                    .into_iter()
                    .chain(&wave.course_uv)
                    .chain([&0.0])
                    .copied(),
            );
            add_scaled(
                frame_uv,
                piecewise_linear(points, (time_s - span.start_s) / wave.step_s),
                &wave.map,
            );
        }
    }
}
