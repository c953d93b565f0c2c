//! When each block of a stream reaches the computer.

use aurabench_sim::{Hardware, Streams};
use rand::RngExt;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Arrival {
    /// The frames up to its end.
    pub frames: usize,
    /// From the start of the stream.
    pub due_s: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Delivery {
    pub rate_hz: f64,
    pub block_s: f64,
    packet_frames: usize,
    delay_s: f64,
    jitter_s: f64,
}

impl Delivery {
    /// With no hardware, every frame arrives the moment that it is taken.
    pub fn new(rate_hz: f64, block_ms: f64, hardware: Option<&Hardware>) -> Self {
        let (packet_frames, delay_ms, jitter_ms) =
            hardware.map_or((1, 0.0, 0.0), |it| (it.link.packet_samples, it.link.delay_ms, it.link.jitter_ms));
        Self {
            rate_hz,
            block_s: block_ms / 1000.0,
            packet_frames,
            delay_s: delay_ms / 1000.0,
            jitter_s: jitter_ms / 1000.0,
        }
    }

    /// A block holds the frames of its stretch of time, and is due when the packet with the last of
    /// them is. Packets do not overtake each other.
    pub fn arrivals(self) -> impl Iterator<Item = Arrival> {
        let (mut rng, mut last_packet, mut due_s) = (Streams::new(0, 0, "").named("arrivals"), 0, 0.0);
        (1u64..).map(move |block| {
            let frames = (block as f64 * self.block_s * self.rate_hz + 1e-6) as usize;
            let packet = frames.div_ceil(self.packet_frames);
            if std::mem::replace(&mut last_packet, packet) < packet {
                let sent_s = (packet * self.packet_frames) as f64 / self.rate_hz;
                due_s = f64::max(due_s, sent_s + self.delay_s + self.jitter_s * rng.random::<f64>());
            }
            Arrival { frames, due_s }
        })
    }

    /// The mean time from a block's last frame to the block's arrival.
    pub fn link_delay_s(self) -> f64 {
        const BLOCKS: usize = 10_000;
        self.arrivals().take(BLOCKS).map(|it| it.due_s - it.frames as f64 / self.rate_hz).sum::<f64>() / BLOCKS as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_wait_for_their_packets() {
        let delivery = Delivery { rate_hz: 250.0, block_s: 0.02, packet_frames: 12, delay_s: 0.001, jitter_s: 0.0 };
        let arrivals: Vec<_> = delivery.arrivals().take(5).map(|it| (it.frames, (1000.0 * it.due_s).round())).collect();
        assert_eq!(arrivals, [(5, 49.0), (10, 49.0), (15, 97.0), (20, 97.0), (25, 145.0)]);
        let jittery = Delivery { packet_frames: 1, jitter_s: 0.016, ..delivery };
        assert!((jittery.link_delay_s() - 0.009).abs() < 2e-4);
    }
}
