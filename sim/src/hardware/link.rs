//! The link to the computer, which delays packets and loses them in bursts.

use std::ops::Range;

use aurabench_support::{Checked, Invalid};
use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::stage::Stage;
use crate::Streams;

const MAX_BURSTS: f64 = 4e5;

/// The link from the device to the computer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The samples of each channel that travel in one packet.
    pub packet_samples: usize,
    /// The least time that a packet takes. Only a paced stream shows it.
    pub delay_ms: f64,
    /// The most time that a packet takes beyond the delay. Only a paced stream shows it.
    pub jitter_ms: f64,
    /// The share of all packets that are lost.
    pub loss_share: f64,
    /// Mean number of packets that are lost in a row.
    pub burst_packets: f64,
}

impl Settings {
    pub(super) fn check(&self) -> Checked {
        Invalid::unless_within("packet_samples", self.packet_samples, 1..=10_000)?;
        Invalid::unless_within("delay_ms", self.delay_ms, 0.0..=10_000.0)?;
        Invalid::unless_within("jitter_ms", self.jitter_ms, 0.0..=10_000.0)?;
        Invalid::unless_within("loss_share", self.loss_share, 0.0..=0.5)?;
        Invalid::unless_within("burst_packets", self.burst_packets, 1.0..=10_000.0)
    }

    /// The lost samples. Runs of lost and of delivered packets both have geometric lengths.
    pub(crate) fn losses(&self, samples: usize, streams: &Streams) -> Checked<Vec<Range<usize>>> {
        if self.loss_share * samples as f64 / (self.packet_samples as f64 * self.burst_packets)
            > MAX_BURSTS
        {
            return Err(Invalid::new(
                "hardware.link.loss_share",
                format!(
                    "a recording may lose {MAX_BURSTS} bursts; lower it, or lengthen the packets"
                ),
            ));
        }
        let mut rng = streams.named("link");
        let mut draw_run = |mean_packets: f64| {
            let packets =
                1.0 + ((1.0 - rng.random::<f64>()).ln() / (-1.0 / mean_packets).ln_1p()).floor();
            (packets * self.packet_samples as f64).min(samples as f64) as usize
        };
        let mut losses = Vec::new();
        let mut end = 0;
        while self.loss_share > 0.0 && end < samples {
            let start = end + draw_run(self.burst_packets * (1.0 / self.loss_share - 1.0));
            end = samples.min(start + draw_run(self.burst_packets));
            if start < end {
                losses.push(start..end);
            }
        }
        Ok(losses)
    }
}

/// Repeats the last frame that arrived, as a receiver that keeps its count of samples does.
pub(super) struct Hold {
    losses: Vec<Range<usize>>,
    /// The number of losses that are over.
    passed: usize,
    sample: usize,
    last_uv: Vec<f64>,
}

impl Hold {
    /// A stage that holds during these ranges of samples, which must be in order.
    pub fn new(losses: Vec<Range<usize>>, channels: usize) -> Self {
        Self {
            losses,
            passed: 0,
            sample: 0,
            last_uv: vec![0.0; channels],
        }
    }
}

impl Stage for Hold {
    fn process(&mut self, frames_uv: &mut [f64]) {
        if self.losses.is_empty() {
            return;
        }
        for frame_uv in frames_uv.chunks_exact_mut(self.last_uv.len()) {
            if self
                .losses
                .get(self.passed)
                .is_some_and(|lost| lost.end == self.sample)
            {
                self.passed += 1;
            }
            if self
                .losses
                .get(self.passed)
                .is_some_and(|lost| lost.contains(&self.sample))
            {
                frame_uv.copy_from_slice(&self.last_uv);
            } else {
                self.last_uv.copy_from_slice(frame_uv);
            }
            self.sample += 1;
        }
    }
}
