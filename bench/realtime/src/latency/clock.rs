//! Time, behind a trait so that the logic of timing can be tested without it.

use std::cell::Cell;
use std::time::{Duration, Instant};

pub(crate) trait Clock {
    /// Since it was made.
    fn now(&self) -> Duration;
    fn sleep_until(&self, time: Duration);

    /// Waits without giving up the core.
    fn spin_until(&self, time: Duration) {
        while self.now() < time {
            std::hint::spin_loop();
        }
    }
}

pub(crate) struct WallClock(Instant);

impl WallClock {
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
pub(super) struct HurriedClock {
    wall: WallClock,
    skipped: Cell<Duration>,
}

impl HurriedClock {
    pub fn start() -> Self {
        Self { wall: WallClock::start(), skipped: Cell::default() }
    }
}

impl Clock for HurriedClock {
    fn now(&self) -> Duration {
        self.wall.now() + self.skipped.get()
    }

    fn sleep_until(&self, time: Duration) {
        self.skipped.set(self.skipped.get() + time.saturating_sub(self.now()));
    }
}
