//! A virtual amplifier on Lab Streaming Layer: a simulation or a file, sent at its own pace.

mod scoring;

use std::path::Path;
use std::time::Duration;

use aurabench_lsl::{Host, Inlet, Outlet, now_s};
use aurabench_recording::{Event, Header, ReadOptions, Recording, open};
use aurabench_scenarios::Condition;
use aurabench_sim::{Hardware, Options, Tap};
use aurabench_support::arguments::{BLOCK_MS_ARG, NAME_ARG, SECONDS_ARG, WAIT_ARG};
use aurabench_support::{Invalid, Result};

use scoring::Sent;
pub use scoring::{Answer, Scored};

use crate::arrivals::Delivery;
use crate::latency::clock::{Clock, WallClock};
use aurabench_evaluation::Epoching;
use aurabench_evaluation::Expected;
use aurabench_evaluation::check::Findings;

/// After the last sample, for it to get out and for the last decision to come back.
const LINGER: Duration = Duration::from_secs(1);
/// A stream that falls further behind than this is warned of.
const LATE_S: f64 = 0.25;

#[derive(Debug, Clone, Default)]
pub struct Broadcast {
    /// Of the EEG; the markers' stream adds `-markers`.
    pub name: String,
    pub block_ms: f64,
    /// How long to wait for both streams to have a consumer.
    pub wait_s: f64,
    /// The name of the user's stream of decisions.
    pub decisions: Option<String>,
    /// Later trials' markers do not tell their class.
    pub hide_after: Option<usize>,
}

enum Samples {
    Simulated(Box<aurabench_sim::Stream>),
    Recorded(Recording),
}

/// What is to be sent.
pub struct Programme {
    header: Header,
    frames: usize,
    samples: Samples,
    hardware: Option<Hardware>,
}

impl Programme {
    pub fn simulated(condition: &Condition, seed: u64, subject: u32, options: Options) -> Result<Self> {
        let simulation = condition.simulation(seed, subject, options)?;
        Ok(Self {
            header: simulation.header().clone(),
            frames: simulation.sample_count(),
            samples: Samples::Simulated(simulation.stream(Tap::Recorded).into()),
            hardware: Some(condition.setup.hardware.clone()),
        })
    }

    /// Gaps take no time. Also gives warnings.
    pub fn recorded(
        path: &Path,
        reading: &ReadOptions,
        epoching: &Epoching,
        seconds: Option<f64>,
    ) -> Result<(Self, Vec<String>)> {
        let (mut recording, mut warnings) = open(path, reading)?.load()?;
        warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", path.display()));
        if !epoching.events.is_empty() || epoching.window_s.is_some() {
            let mut findings = Findings::default();
            epoching.apply(&mut [(path, &mut recording.header)], Expected::default(), &mut findings)?;
            warnings.extend(findings.into_messages());
        }
        let header = recording.header.clone();
        seconds
            .iter()
            .try_for_each(|&it| Invalid::unless_within(SECONDS_ARG.name(), it, 1.0 / header.rate_hz..=1e9))?;
        let frames = seconds.map_or(usize::MAX, |seconds| header.samples_in(seconds)).min(recording.sample_count());
        Ok((Self { header, frames, samples: Samples::Recorded(recording), hardware: None }, warnings))
    }

    fn take(&mut self, frames: std::ops::Range<usize>) -> Vec<f32> {
        match &mut self.samples {
            Samples::Recorded(recording) => frames.flat_map(|frame| recording.frame_uv(frame)).collect(),
            Samples::Simulated(stream) => {
                let mut block_uv = vec![0.0; frames.len() * self.header.channels.len()];
                stream.next_block(&mut block_uv);
                block_uv
            }
        }
    }

    /// Each marker's onset and text. A hidden trial is `trial/?`, and from the end of the last open
    /// one, a sound that is named after a class is told only inside a sequence of all of them.
    fn markers(&self, hide_after: Option<usize>) -> Vec<(f64, String)> {
        let trials = self.header.trials();
        let classes: Vec<String> =
            trials.iter().map(|(_, class)| class.to_string()).collect::<indexmap::IndexSet<_>>().into_iter().collect();
        let open = &trials[..hide_after.unwrap_or(usize::MAX).min(trials.len())];
        let hidden = &trials[open.len()..];
        let half_frame_s = 0.5 / self.header.rate_hz;
        let from_s =
            open.last().map_or(f64::NEG_INFINITY, |(trial, _)| trial.onset_s + trial.duration_s - half_frame_s);
        let is_in_sequence = |onset_s: f64| {
            let begun = &hidden[..hidden.partition_point(|(trial, _)| trial.onset_s - half_frame_s <= onset_s)];
            begun.last().is_some_and(|(it, _)| {
                onset_s < it.onset_s + it.duration_s - half_frame_s && it.is_sequence_of(&classes)
            })
        };
        let mut trials_seen = 0;
        let marker = |event: &Event| {
            trials_seen += usize::from(event.trial_class().is_some());
            let names_class = event.stimulus_name().is_some_and(|name| classes.iter().any(|class| class == name));
            match event.trial_class() {
                Some(_) if trials_seen > open.len() => Some((event.onset_s, Event::trial("?", 0.0, 0.0).label)),
                None if names_class
                    && !hidden.is_empty()
                    && event.onset_s >= from_s
                    && !is_in_sequence(event.onset_s) =>
                {
                    None
                }
                _ => Some((event.onset_s, event.label.clone())),
            }
        };
        self.header.events.iter().filter_map(marker).collect()
    }
}

impl Broadcast {
    /// `tell` gets lines of progress and warnings. Gives scores if decisions were asked for.
    pub fn send(&self, mut programme: Programme, tell: &dyn Fn(&str)) -> Result<Option<Scored>> {
        let rate_hz = programme.header.rate_hz;
        Invalid::unless_within(BLOCK_MS_ARG.name(), self.block_ms, 1.0..=1000.0)?;
        Invalid::unless_within(WAIT_ARG.name(), self.wait_s, 0.0..=86_400.0)?;
        Invalid::unless_printable(NAME_ARG.name(), &self.name)?;
        let inlet = self.decisions.as_deref().map(Inlet::listen).transpose()?;
        let host = Host::start()?;
        let mut eeg = host.eeg(&self.name, &programme.header, self.block_ms)?;
        let mut cues = host.markers(&format!("{}-markers", self.name))?;
        let (channels, seconds) = (programme.header.channels.len(), programme.frames as f64 / rate_hz);
        tell(&format!(
            "`{0}` and `{0}-markers` are open: {channels} channels at {rate_hz} Hz for {seconds:.1} s",
            self.name
        ));
        let is_heard =
            || [&eeg, &cues].into_iter().all(Outlet::has_consumers) && inlet.as_ref().is_none_or(Inlet::is_connected);
        let waiting = WallClock::start();
        while !is_heard() && waiting.now().as_secs_f64() < self.wait_s {
            std::thread::sleep(Duration::from_millis(20));
        }
        if self.wait_s > 0.0 && !is_heard() {
            tell("warning: not every stream is connected yet; starting all the same");
        }

        let mut markers = programme.markers(self.hide_after).into_iter().peekable();
        let header = programme.header.clone();
        let mut trials: Vec<_> = header.trials().into_iter().map(|(it, class)| (it, class, [None, None])).collect();
        let (clock, origin_s, mut sent, mut latest_s) = (WallClock::start(), now_s(), 0, 0.0);
        for arrival in Delivery::new(rate_hz, self.block_ms, programme.hardware.as_ref()).arrivals() {
            let end = arrival.frames.min(programme.frames);
            let block_uv = programme.take(sent..end);
            clock.sleep_until(Duration::from_secs_f64(arrival.due_s));
            latest_s = f64::max(latest_s, clock.now().as_secs_f64() - arrival.due_s);
            while let Some((onset_s, text)) = markers.next_if(|(onset_s, _)| header.samples_in(*onset_s) < end) {
                cues.send_text(origin_s + onset_s, text);
            }
            let sent_s = now_s();
            eeg.send_frames(origin_s + sent as f64 / rate_hz, block_uv);
            for (trial, _, times_s) in trials.iter_mut().filter(|trial| trial.2[1].is_none()) {
                let start = header.samples_in(trial.onset_s);
                for (time_s, frames) in times_s.iter_mut().zip([start + 1, start + header.samples_in(trial.duration_s)])
                {
                    *time_s = time_s.or((frames <= end).then_some(sent_s));
                }
            }
            sent = end;
            if sent == programme.frames {
                break;
            }
        }
        std::thread::sleep(LINGER);
        if latest_s > LATE_S {
            tell(&format!(
                "warning: blocks went out up to {latest_s:.2} s late; use fewer channels, or `simulate` a file and stream that"
            ));
        }
        if let dropped @ 1.. = eeg.dropped_consumers() + cues.dropped_consumers() {
            tell(&format!("warning: consumers that stopped reading were cut off: {dropped}"));
        }
        let whole = |(_, class, [start_s, end_s]): (_, &str, [Option<f64>; 2])| {
            Some(Sent { class: class.into(), start_s: start_s?, end_s: end_s? })
        };
        let trials: Vec<Sent> = trials.into_iter().map_while(whole).collect();
        Ok(inlet.map(|inlet| scoring::score(&trials, self.hide_after.unwrap_or(0), &inlet.received())))
    }
}
