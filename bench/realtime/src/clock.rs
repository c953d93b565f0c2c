//! Time, behind a trait so that the logic of timing can be tested without it.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// A source of time that can be waited on.
pub(crate) trait Clock {
    /// The time since the clock was started.
    fn now(&self) -> Duration;
    /// Gives up the core until `time`; returns at once if that has passed.
    fn sleep_until(&self, time: Duration);

    /// Waits without giving up the core.
    fn spin_until(&self, time: Duration) {
        while self.now() < time {
            std::hint::spin_loop();
        }
    }
}

/// The system's monotonic clock.
pub(crate) struct WallClock(Instant);

impl WallClock {
    /// A clock that reads 0 now.
    pub fn start() -> Self {
        Self(Instant::now())
    }
}

impl Clock for WallClock {
    fn now(&self) -> Duration {
        self.0.elapsed()
    }

    fn sleep_until(&self, time: Duration) {
        std::thread::sleep(time.saturating_sub(self.now()));
    }
}

/// Times work as it is, but leaps over every sleep.
pub(crate) struct HurriedClock {
    wall: WallClock,
    skipped: Cell<Duration>,
}

impl HurriedClock {
    /// A clock that reads 0 now.
    pub fn start() -> Self {
        Self {
            wall: WallClock::start(),
            skipped: Cell::default(),
        }
    }
}

impl Clock for HurriedClock {
    fn now(&self) -> Duration {
        self.wall.now() + self.skipped.get()
    }

    fn sleep_until(&self, time: Duration) {
        self.skipped
            .set(self.skipped.get() + time.saturating_sub(self.now()));
    }
}
