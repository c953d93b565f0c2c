//! A timeline's events, as a recording marks them.

use aurabench_recording::Event;

use super::parts::Timeline;
use crate::Setup;
use crate::random::Streams;

impl Timeline {
    /// The events that fit into `samples`, each on the sample nearest to its marker.
    pub fn events(&self, setup: &Setup, samples: usize, streams: &Streams) -> Vec<Event> {
        let paradigm = &setup.paradigm;
        let rate_hz = setup.hardware.adc.rate_hz;
        let nearest = |seconds: f64| (seconds * rate_hz).round() / rate_hz;
        let marked = |onset_s: f64| nearest(setup.hardware.timing.marked_s(onset_s, streams));
        let end_s = samples as f64 / rate_hz;
        let window_s = nearest(paradigm.window_s());

        let windows: Vec<(usize, f64)> = match &paradigm.contrast {
            Some(contrast) => self
                .scored_sounds
                .iter()
                .map(|sound| {
                    (
                        sound.class,
                        nearest(marked(sound.time_s) + nearest(contrast.start_s)),
                    )
                })
                .collect(),
            None => self
                .trials
                .iter()
                .map(|trial| (trial.class, marked(trial.window_start_s)))
                .collect(),
        };
        let mut events = Vec::new();
        for (class, onset_s) in windows {
            if let Some(class) = paradigm.decoded_classes().get(class)
                && onset_s >= 0.0
                && nearest(onset_s + window_s) <= end_s
            {
                events.push(Event::trial(class, onset_s, window_s));
            }
        }
        for played in &self.presentations {
            let onset_s = marked(played.start_s);
            if onset_s < end_s {
                let duration_s = nearest(played.duration_s.min(end_s - onset_s));
                events.push(Event::stimulus(
                    setup.sound_name(played.sound),
                    onset_s,
                    duration_s,
                ));
            }
        }
        for switch in &self.switches {
            let onset_s = marked(switch.time_s);
            if onset_s < end_s {
                events.push(Event::switch(&paradigm.classes[switch.class], onset_s));
            }
        }
        events
    }
}
