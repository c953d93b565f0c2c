//! Sends a programme over Lab Streaming Layer in real time.

use std::time::Duration;

use aurabench_lsl::{Host, Inlet, Outlet, now_s};
use aurabench_support::arguments::{BLOCK_MS_ARG, NAME_ARG, WAIT_ARG};
use aurabench_support::{Invalid, Result};

use super::programme::Programme;
use super::scoring::{self, Scored, SentTrial};
use crate::arrivals::Delivery;
use crate::clock::{Clock, WallClock};

/// After the last sample, for it to get out and for the last decision to come back.
const LINGER: Duration = Duration::from_secs(1);
/// A stream that falls further behind than this is warned of.
const LATE_S: f64 = 0.25;

/// How a [`Programme`] is sent over Lab Streaming Layer.
#[derive(Debug, Clone, Default)]
pub struct Broadcast {
    /// The name of the EEG's stream. That of the markers adds `-markers`.
    pub name: String,
    /// The length of the blocks in which samples are sent.
    pub block_ms: f64,
    /// How long to wait for both streams to have a consumer.
    pub wait_s: f64,
    /// The name of the user's stream of decisions.
    pub decisions: Option<String>,
    /// The number of trials after which markers no longer tell the class; `None` for no such limit.
    pub hide_after: Option<usize>,
}

impl Broadcast {
    /// Sends the whole programme, and gives the scores of the user's decisions if those were asked
    /// for. `tell` gets lines of progress and warnings.
    pub fn send(&self, mut programme: Programme, tell: &dyn Fn(&str)) -> Result<Option<Scored>> {
        let rate_hz = programme.header.rate_hz;
        Invalid::unless_within(BLOCK_MS_ARG.name(), self.block_ms, 1.0..=1000.0)?;
        Invalid::unless_within(WAIT_ARG.name(), self.wait_s, 0.0..=86_400.0)?;
        Invalid::unless_printable(NAME_ARG.name(), &self.name)?;
        let inlet = self.decisions.as_deref().map(Inlet::listen).transpose()?;
        let host = Host::start()?;
        let mut eeg = host.eeg(&self.name, &programme.header, self.block_ms)?;
        let mut cues = host.markers(&format!("{}-markers", self.name))?;
        let channels = programme.header.channels.len();
        let seconds = programme.frames as f64 / rate_hz;
        tell(&format!(
            "`{0}` and `{0}-markers` are open: {channels} channels at {rate_hz} Hz for {seconds:.1} s",
            self.name
        ));
        let is_heard = || {
            [&eeg, &cues].into_iter().all(Outlet::has_consumers)
                && inlet.as_ref().is_none_or(Inlet::is_connected)
        };
        let waiting = WallClock::start();
        while !is_heard() && waiting.now().as_secs_f64() < self.wait_s {
            std::thread::sleep(Duration::from_millis(20));
        }
        if self.wait_s > 0.0 && !is_heard() {
            tell("warning: not every stream is connected yet; starting all the same");
        }

        let mut markers = programme.markers(self.hide_after).into_iter().peekable();
        let header = programme.header.clone();
        let trials = header.trials();
        // When each trial's first sample went out, and the trials whose last has gone out too.
        let mut starts_s = vec![None; trials.len()];
        let mut whole_trials: Vec<Option<SentTrial>> = trials.iter().map(|_| None).collect();
        let mut frames_sent = 0;
        let mut worst_delay_s = 0.0;
        let clock = WallClock::start();
        let origin_s = now_s();
        for arrival in Delivery::new(rate_hz, self.block_ms, programme.hardware.as_ref()).arrivals()
        {
            let end = arrival.frames.min(programme.frames);
            let block_uv = programme.take(frames_sent..end);
            clock.sleep_until(Duration::from_secs_f64(arrival.due_s));
            worst_delay_s = f64::max(worst_delay_s, clock.now().as_secs_f64() - arrival.due_s);
            while let Some((onset_s, text)) =
                markers.next_if(|(onset_s, _)| header.samples_in(*onset_s) < end)
            {
                cues.send_text(origin_s + onset_s, text);
            }
            let sent_s = now_s();
            eeg.send_frames(origin_s + frames_sent as f64 / rate_hz, block_uv);
            for (index, (trial, class)) in trials.iter().enumerate() {
                let start = header.samples_in(trial.onset_s);
                if whole_trials[index].is_none() && start < end {
                    let start_s = *starts_s[index].get_or_insert(sent_s);
                    if start + header.samples_in(trial.duration_s) <= end {
                        whole_trials[index] = Some(SentTrial {
                            class: class.to_string(),
                            start_s,
                            end_s: sent_s,
                        });
                    }
                }
            }
            frames_sent = end;
            if frames_sent == programme.frames {
                break;
            }
        }
        std::thread::sleep(LINGER);
        if worst_delay_s > LATE_S {
            tell(&format!(
                "warning: blocks went out up to {worst_delay_s:.2} s late; use fewer channels, or \
                 `simulate` a file and stream that"
            ));
        }
        if let dropped @ 1.. = eeg.dropped_consumers() + cues.dropped_consumers() {
            tell(&format!(
                "warning: consumers that stopped reading were cut off: {dropped}"
            ));
        }
        let trials: Vec<SentTrial> = whole_trials.into_iter().map_while(|trial| trial).collect();
        Ok(inlet
            .map(|inlet| scoring::score(&trials, self.hide_after.unwrap_or(0), &inlet.received())))
    }
}
