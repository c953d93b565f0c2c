//! Runs blocks on an absolute schedule, and counts each one's time from when it was due.

use std::time::Duration;

use aurabench_classifiers::online::{Sink, Stage, Verdict};

use crate::clock::Clock;
use aurabench_results::statistics::percentile;

/// How much signal is played before the clock starts, so that every window is open and decisions
/// are being made.
pub(super) fn lead_in_s(window_s: f64) -> f64 {
    window_s + 4.0
}

/// What became of one block.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct BlockTiming {
    /// When it was due, from the start of the test.
    pub due: Duration,
    /// How long it waited behind earlier blocks.
    pub queue: Duration,
    /// From when it could have started to when it did.
    pub wake: Duration,
    /// The time of each stage, in the order of [`Stage`].
    pub stages: [Duration; 4],
    /// From due to done; for a block that was never reached, to the end of the test.
    pub latency: Duration,
    /// How many decisions were made in it.
    pub decisions: u32,
    /// Whether it was worked on before the test was given up.
    pub is_done: bool,
}

impl BlockTiming {
    /// The time of all stages together.
    pub fn compute(&self) -> Duration {
        self.stages.iter().sum()
    }
}

/// Times the stages of one block, as the decoder reports their ends.
pub(super) struct Stopwatch<'a, C> {
    clock: &'a C,
    throttle: f64,
    last_lap: Duration,
    timing: BlockTiming,
}

impl<C: Clock> Sink for Stopwatch<'_, C> {
    fn lap(&mut self, stage: Stage) {
        let mut now = self.clock.now();
        if self.throttle > 1.0 {
            self.clock
                .spin_until(self.last_lap + (now - self.last_lap).mul_f64(self.throttle));
            now = self.clock.now();
        }
        self.timing.stages[stage as usize] += now - std::mem::replace(&mut self.last_lap, now);
    }

    fn decided(&mut self, verdict: Verdict) {
        std::hint::black_box(verdict);
        self.timing.decisions += 1;
    }
}

/// The rules of a timed run.
#[derive(Clone, Copy)]
pub(super) struct Pacing {
    /// A block must be done this long after it was due.
    pub deadline: Duration,
    /// Every stage is stretched by this factor.
    pub throttle: f64,
    /// The test is given up when a block starts this late.
    pub patience: Duration,
}

impl Pacing {
    /// Calls `work` with each block's index once that block is due, and times it. `dues` count from
    /// now.
    pub fn run<C: Clock>(
        &self,
        clock: &C,
        dues: &[Duration],
        mut work: impl FnMut(usize, &mut Stopwatch<C>),
    ) -> Timings {
        let mut blocks: Vec<BlockTiming> = dues
            .iter()
            .map(|&due| BlockTiming {
                due,
                ..BlockTiming::default()
            })
            .collect();
        let origin = clock.now();
        let mut free_from = origin;
        let mut is_given_up = false;
        for (block, slot) in blocks.iter_mut().enumerate() {
            let due = origin + slot.due;
            slot.queue = free_from.saturating_sub(due);
            is_given_up |= slot.queue > self.patience;
            if is_given_up {
                slot.latency = slot.queue.max(self.patience);
                continue;
            }
            clock.sleep_until(due);
            let last_lap = clock.now();
            let timing = BlockTiming {
                wake: last_lap.saturating_sub(due.max(free_from)),
                is_done: true,
                ..*slot
            };
            let mut stopwatch = Stopwatch {
                clock,
                throttle: self.throttle,
                last_lap,
                timing,
            };
            work(block, &mut stopwatch);
            free_from = clock.now();
            *slot = BlockTiming {
                latency: free_from.saturating_sub(due),
                ..stopwatch.timing
            };
        }
        Timings {
            blocks,
            deadline: self.deadline,
        }
    }
}

/// What became of every block of a run.
pub(super) struct Timings {
    /// In the order in which they were due.
    pub blocks: Vec<BlockTiming>,
    deadline: Duration,
}

/// A duration in the unit of the tables.
pub(super) fn microseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1000.0
}

impl Timings {
    /// How many blocks were not done by their deadline.
    pub fn missed(&self) -> u64 {
        self.blocks
            .iter()
            .filter(|timing| timing.latency > self.deadline)
            .count() as u64
    }

    /// A percentile of the latency of all blocks: a `share` of 0.99 gives p99.
    pub fn latency_us(&self, share: f64) -> f64 {
        percentile(
            self.blocks
                .iter()
                .map(|timing| microseconds(timing.latency)),
            share,
        )
    }

    /// A percentile of one `part` of a block's time, over the blocks that were done.
    pub fn part_us(&self, part: fn(&BlockTiming) -> Duration, share: f64) -> f64 {
        percentile(self.done().map(|timing| microseconds(part(timing))), share)
    }

    /// The time spent computing over the time of the signal.
    pub fn real_time_factor(&self) -> f64 {
        let busy: Duration = self.done().map(BlockTiming::compute).sum();
        busy.as_secs_f64() / self.deadline.as_secs_f64() / self.done().count().max(1) as f64
    }

    /// Whether it falls ever further behind.
    pub fn is_overloaded(&self) -> bool {
        self.real_time_factor() >= 1.0 || self.done().count() < self.blocks.len()
    }

    fn done(&self) -> impl Iterator<Item = &BlockTiming> {
        self.blocks.iter().filter(|timing| timing.is_done)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    const MS: Duration = Duration::from_millis(1);

    /// It wakes 1 ms late from every sleep.
    #[derive(Default)]
    struct FakeClock(Cell<Duration>);

    impl Clock for FakeClock {
        fn now(&self) -> Duration {
            self.0.get()
        }

        fn sleep_until(&self, time: Duration) {
            self.0.set(if time > self.now() {
                time + MS
            } else {
                self.now()
            });
        }

        fn spin_until(&self, time: Duration) {
            self.0.set(time);
        }
    }

    /// A thousand blocks of 20 ms.
    fn run(throttle: f64, work_ms: fn(usize) -> u32) -> Timings {
        let clock = FakeClock::default();
        let dues: Vec<_> = (1..=1000).map(|block| 20 * block * MS).collect();
        Pacing {
            deadline: 20 * MS,
            throttle,
            patience: 2000 * MS,
        }
        .run(&clock, &dues, |block, stopwatch| {
            clock.0.set(clock.now() + work_ms(block) * MS);
            stopwatch.lap(Stage::Model);
        })
    }

    #[test]
    fn a_stall_is_charged_to_every_block_behind_it() {
        let timings = run(1.0, |block| if block == 500 { 229 } else { 2 });
        // The stalled block takes 230 ms, and each one behind it 18 less: 212, …, 32, 14.
        assert_eq!(timings.missed(), 12);
        assert_eq!(
            [0.5, 0.99, 0.999, 1.0].map(|share| timings.latency_us(share) / 1000.0),
            [3.0, 50.0, 212.0, 230.0]
        );
        let BlockTiming {
            queue,
            wake,
            stages,
            ..
        } = timings.blocks[501];
        assert_eq!(
            [queue, wake, stages[Stage::Model as usize]],
            [210 * MS, Duration::ZERO, 2 * MS]
        );
        assert_eq!(
            [
                timings.part_us(BlockTiming::compute, 0.999),
                timings.part_us(|block| block.wake, 0.5)
            ],
            [2000.0, 1000.0]
        );
        assert!(
            (timings.real_time_factor() - 2227.0 / 20_000.0).abs() < 1e-12
                && !timings.is_overloaded()
        );
    }

    #[test]
    fn an_overload_is_given_up_and_all_its_blocks_are_missed() {
        assert_eq!(run(3.0, |_| 6).missed(), 0);
        let timings = run(4.0, |_| 6);
        assert!(timings.is_overloaded() && (timings.real_time_factor() - 1.2).abs() < 1e-12);
        assert_eq!((timings.missed(), timings.done().count()), (1000, 500));
    }
}
