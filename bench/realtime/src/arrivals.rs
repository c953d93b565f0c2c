//! When each block of a stream reaches the computer.

use aurabench_sim::{Hardware, Streams};
use rand::RngExt;

/// One block, as it reaches the computer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Arrival {
    /// The frames of the stream up to this block's end.
    pub frames: usize,
    /// When it arrives, from the start of the stream.
    pub due_s: f64,
}

/// How a stream is cut into blocks, and how the device's link delays them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Delivery {
    /// Frames a second.
    pub rate_hz: f64,
    /// The length of a block.
    pub block_s: f64,
    packet_frames: usize,
    delay_s: f64,
    jitter_s: f64,
}

impl Delivery {
    /// Blocks over the link of `hardware`. With no hardware, every frame arrives the moment that it
    /// is taken.
    pub fn new(rate_hz: f64, block_ms: f64, hardware: Option<&Hardware>) -> Self {
        let link = hardware.map(|hardware| &hardware.link);
        Self {
            rate_hz,
            block_s: block_ms / 1000.0,
            packet_frames: link.map_or(1, |link| link.packet_samples),
            delay_s: link.map_or(0.0, |link| link.delay_ms / 1000.0),
            jitter_s: link.map_or(0.0, |link| link.jitter_ms / 1000.0),
        }
    }

    /// A block holds the frames of its stretch of time, and is due when the packet with the last of
    /// them is. Packets do not overtake each other.
    pub fn arrivals(self) -> impl Iterator<Item = Arrival> {
        let mut rng = Streams::new(0, 0, "").named("arrivals");
        let mut last_packet = 0;
        let mut due_s = 0.0;
        (1u64..).map(move |block| {
            let frames = (block as f64 * self.block_s * self.rate_hz + 1e-6) as usize;
            let packet = frames.div_ceil(self.packet_frames);
            if packet > last_packet {
                last_packet = packet;
                let sent_s = (packet * self.packet_frames) as f64 / self.rate_hz;
                due_s = f64::max(
                    due_s,
                    sent_s + self.delay_s + self.jitter_s * rng.random::<f64>(),
                );
            }
            Arrival { frames, due_s }
        })
    }

    /// The mean time from a block's last frame to the block's arrival.
    pub fn link_delay_s(self) -> f64 {
        const BLOCKS: usize = 10_000;
        self.arrivals()
            .take(BLOCKS)
            .map(|arrival| arrival.due_s - arrival.frames as f64 / self.rate_hz)
            .sum::<f64>()
            / BLOCKS as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_wait_for_their_packets() {
        let delivery = Delivery {
            rate_hz: 250.0,
            block_s: 0.02,
            packet_frames: 12,
            delay_s: 0.001,
            jitter_s: 0.0,
        };
        let arrivals: Vec<_> = delivery
            .arrivals()
            .take(5)
            .map(|arrival| (arrival.frames, (1000.0 * arrival.due_s).round()))
            .collect();
        assert_eq!(
            arrivals,
            [(5, 49.0), (10, 49.0), (15, 97.0), (20, 97.0), (25, 145.0)]
        );
        let jittery = Delivery {
            packet_frames: 1,
            jitter_s: 0.016,
            ..delivery
        };
        assert!((jittery.link_delay_s() - 0.009).abs() < 2e-4);
    }
}
