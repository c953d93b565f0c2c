//! A twin's sines and evoked waves in time.

use std::f64::consts::TAU;

use aurabench_dsp::{add_scaled, mix};

use super::{Sine, Wave};
use crate::Simulation;
use crate::random::{factor, normal};
use crate::schedule::{Schedule, Span, piecewise_linear};
use crate::source::FrameSource;

/// From each playing of the class's sound, or of any, for the length of a block.
fn playings<'a>(simulation: &'a Simulation, class: &'a Option<String>) -> impl Iterator<Item = Span<()>> {
    let Simulation { timeline, setup, .. } = simulation;
    let own = timeline
        .presentations
        .iter()
        .filter(|played| class.as_ref().is_none_or(|name| name == setup.sound_name(played.sound)));
    let (delay_s, block_s) = (setup.playback.delay_ms / 1000.0, setup.paradigm.block_s());
    own.map(move |played| Span {
        start_s: played.start_s + delay_s,
        end_s: played.start_s + delay_s + block_s,
        item: (),
    })
}

pub(crate) struct Sines {
    /// Which sine, its gain and its phase at the start.
    spans: Schedule<(usize, f64, f64)>,
    /// The frequency; and the maps of the cosine and of the sine, one after the other.
    sines: Vec<(f64, Vec<f64>)>,
}

impl Sines {
    pub fn new(simulation: &Simulation, sines: &[Sine], stream: &str) -> Self {
        let (mut rng, mut spans) = (simulation.streams.named(stream), Vec::new());
        for (index, sine) in sines.iter().enumerate() {
            let always = Span { start_s: 0.0, end_s: f64::INFINITY, item: () };
            let own: Vec<_> =
                if sine.class.is_some() { playings(simulation, &sine.class).collect() } else { vec![always] };
            spans.extend(own.into_iter().map(|Span { start_s, end_s, .. }| {
                let gain = factor(&mut rng, sine.trial_cv) / sine.trial_cv.hypot(1.0);
                Span { start_s, end_s, item: (index, gain, sine.phase_sd_rad * normal(&mut rng)) }
            }));
        }
        let maps = |sine: &Sine| {
            let channels = || sine.amplitude_uv.iter().zip(&sine.phase_rad);
            let cosines = channels().map(|(size, phase)| size * phase.cos());
            (sine.frequency_hz, cosines.chain(channels().map(|(size, phase)| -size * phase.sin())).collect())
        };
        Self { spans: Schedule::new(spans), sines: sines.iter().map(maps).collect() }
    }
}

impl FrameSource for Sines {
    fn add_frame(&mut self, time_s: f64, frame_uv: &mut [f64]) {
        for &Span { start_s, item: (index, gain, phase_rad), .. } in self.spans.at(time_s) {
            let (frequency_hz, maps) = &self.sines[index];
            let (sin, cos) = (TAU * (frequency_hz * (time_s - start_s)).fract() + phase_rad).sin_cos();
            mix(frame_uv, &[gain * cos, gain * sin], maps);
        }
    }
}

pub(crate) struct Evoked {
    spans: Schedule<usize>,
    waves: Vec<Wave>,
}

impl Evoked {
    pub fn new(simulation: &Simulation, waves: &[Wave]) -> Self {
        let spans = waves.iter().enumerate().flat_map(|(item, wave)| {
            let length_s = wave.step_s * (wave.course_uv.len() + 1) as f64;
            playings(simulation, &wave.class).map(move |Span { start_s, .. }| Span {
                start_s,
                end_s: start_s + length_s,
                item,
            })
        });
        Self { spans: Schedule::new(spans.collect()), waves: waves.to_vec() }
    }
}

impl FrameSource for Evoked {
    fn add_frame(&mut self, time_s: f64, frame_uv: &mut [f64]) {
        for span in self.spans.at(time_s) {
            let wave = &self.waves[span.item];
            let points = (0..).map(f64::from).zip([&0.0].into_iter().chain(&wave.course_uv).chain([&0.0]).copied());
            add_scaled(frame_uv, piecewise_linear(points, (time_s - span.start_s) / wave.step_s), &wave.map);
        }
    }
}
