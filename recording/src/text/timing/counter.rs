//! The losses that a column of packet numbers shows.

use super::loss::Loss;

/// Rows from which the way of counting is learnt.
const LEARNT_ROWS: usize = 4096;

/// How a device numbers its packets.
#[derive(Clone, Copy, PartialEq)]
enum Scheme {
    /// `counts` numbers from `first`, `step` apart, and then again; each is on `rows` rows.
    Cycle {
        first: i64,
        step: i64,
        counts: i64,
        rows: i64,
    },
    /// One row of 0, then two each of 1 to 100, or of 101 to 200 with the accelerometer off.
    GanglionFirmware2,
    /// Two rows each of 0 to 99, or of 100 to 199 with the accelerometer off.
    GanglionFirmware3,
    /// Up by one a row, until 16 or 32 bits are full or without end.
    Endless,
}

const fn cycle_of(counts: i64) -> Scheme {
    Scheme::Cycle {
        first: 0,
        step: 1,
        counts,
        rows: 1,
    }
}

const CYTON: Scheme = cycle_of(256);
/// A Daisy's rows take two packets each, and bear the even or the odd number.
const DAISY_EVEN: Scheme = Scheme::Cycle {
    first: 0,
    step: 2,
    counts: 128,
    rows: 1,
};
const DAISY_ODD: Scheme = Scheme::Cycle {
    first: 1,
    step: 2,
    counts: 128,
    rows: 1,
};
const MUSE: Scheme = Scheme::Cycle {
    first: 0,
    step: 1,
    counts: 1 << 16,
    rows: 12,
};
/// Before version 5, OpenBCI's program numbered a Ganglion's samples in place of its packets.
const GANGLION: [Scheme; 4] = [
    Scheme::GanglionFirmware2,
    Scheme::GanglionFirmware3,
    cycle_of(201),
    cycle_of(200),
];

/// The samples of one packet, counted from the start of the cycle.
#[derive(Clone, Copy, PartialEq)]
struct Packet {
    start: i64,
    rows: i64,
}

impl Scheme {
    /// Samples before the numbers repeat.
    fn cycle(self) -> Option<i64> {
        match self {
            Self::Cycle { counts, rows, .. } => Some(counts * rows),
            Self::GanglionFirmware2 => Some(201),
            Self::GanglionFirmware3 => Some(200),
            Self::Endless => None,
        }
    }

    /// `None` for a number that this scheme never gives.
    fn packet(self, count: f64) -> Option<Packet> {
        if count.fract() != 0.0 || !(0.0..1e15).contains(&count) {
            return None;
        }
        let count = count as i64;
        match self {
            Self::Cycle {
                first,
                step,
                counts,
                rows,
            } => {
                let index = (count - first) / step;
                let is_given = (0..counts).contains(&index) && first + index * step == count;
                is_given.then_some(Packet {
                    start: index * rows,
                    rows,
                })
            }
            Self::GanglionFirmware2 if count == 0 => Some(Packet { start: 0, rows: 1 }),
            Self::GanglionFirmware2 => (count <= 200).then_some(Packet {
                start: 1 + 2 * ((count - 1) % 100),
                rows: 2,
            }),
            Self::GanglionFirmware3 => (count < 200).then_some(Packet {
                start: 2 * (count % 100),
                rows: 2,
            }),
            Self::Endless => Some(Packet {
                start: count,
                rows: 1,
            }),
        }
    }
}

/// Follows the numbers by one scheme.
struct Follower {
    scheme: Scheme,
    last: Option<Packet>,
    /// Rows that the last packet has yet to bring.
    rows_due: i64,
    rows: usize,
    /// Rows with a number that the scheme never gives, or gives fewer times.
    misfits: usize,
    losses: Vec<Loss>,
}

impl Follower {
    fn through(scheme: Scheme, counts: &[f64]) -> Self {
        let mut follower = Self {
            scheme,
            last: None,
            rows_due: 0,
            rows: 0,
            misfits: 0,
            losses: Vec::new(),
        };
        for &count in counts.iter() {
            follower.add(count);
        }
        follower
    }

    fn add(&mut self, count: f64) {
        let row = self.rows;
        self.rows += 1;
        let Some(packet) = self.scheme.packet(count) else {
            self.misfits += 1;
            self.last = None;
            self.losses.push(Loss { row, samples: None });
            return;
        };
        let Some(last) = self.last.replace(packet) else {
            // The file may start in the middle of a packet.
            self.rows_due = 0;
            return;
        };
        if packet == last {
            self.misfits += usize::from(self.rows_due == 0 && row as i64 >= packet.rows);
            self.rows_due = (self.rows_due - 1).max(0);
            return;
        }
        let next = last.start + last.rows;
        let has_overflowed = self.scheme == Scheme::Endless
            && packet.start == 0
            && [1 << 16, 1 << 32].contains(&next);
        let skipped = if has_overflowed {
            0
        } else {
            packet.start - next
        };
        let lost = self
            .scheme
            .cycle()
            .map_or(skipped, |cycle| skipped.rem_euclid(cycle))
            + self.rows_due;
        if lost != 0 {
            self.losses.push(Loss {
                row,
                samples: (lost > 0).then_some(lost as f64),
            });
        }
        self.rows_due = packet.rows - 1;
    }

    /// Rows at which the numbers do not simply go on.
    fn surprises(&self) -> usize {
        self.misfits + self.losses.len()
    }
}

/// What the packet numbers show.
pub(crate) struct CounterEvidence {
    /// A loss is known only up to a multiple of this many samples.
    pub(super) cycle: Option<f64>,
    pub(super) losses: Vec<Loss>,
}

/// Takes the packet numbers row by row.
pub(crate) struct Counter {
    may_be_ganglion: bool,
    waiting: Vec<f64>,
    /// `None` until it is learnt, and if no scheme fits.
    follower: Option<Follower>,
}

impl Counter {
    pub fn new(nominal_hz: Option<f64>) -> Self {
        // A Cyton that loses the packets from 201 to 255 must not pass for a Ganglion.
        let is_cyton = nominal_hz.is_some_and(|rate_hz| [125.0, 250.0].contains(&rate_hz));
        Self {
            may_be_ganglion: !is_cyton,
            waiting: Vec::new(),
            follower: None,
        }
    }

    pub fn add(&mut self, count: f64) {
        if let Some(follower) = &mut self.follower {
            follower.add(count);
        } else if self.waiting.len() < LEARNT_ROWS {
            self.waiting.push(count);
            if self.waiting.len() == LEARNT_ROWS {
                self.follower = self.best_follower();
            }
        }
    }

    pub fn loss_count(&self) -> usize {
        self.follower
            .as_ref()
            .map_or(0, |follower| follower.losses.len())
    }

    /// `None` if the numbers count nothing.
    pub fn finish(mut self) -> Option<CounterEvidence> {
        let follower = self.follower.take().or_else(|| self.best_follower())?;
        // A short count that has not wrapped yet fits a byte as well as a numbering of rows.
        let cycle = follower
            .scheme
            .cycle()
            .filter(|_| !self.waiting.is_sorted());
        Some(CounterEvidence {
            cycle: cycle.map(|samples| samples as f64),
            losses: follower.losses,
        })
    }

    /// By the scheme that leaves the least to explain.
    fn best_follower(&self) -> Option<Follower> {
        let mut schemes = vec![CYTON, DAISY_EVEN, DAISY_ODD, Scheme::Endless, MUSE];
        if self.may_be_ganglion {
            schemes.extend(GANGLION);
        }
        schemes.extend(self.observed_cycle());
        let followers = schemes
            .into_iter()
            .map(|scheme| Follower::through(scheme, &self.waiting));
        let rows = self.waiting.len();
        let fits = |follower: &Follower| {
            10 * follower.misfits < rows && 4 * follower.losses.len() < 3 * rows
        };
        followers.filter(fits).min_by_key(Follower::surprises)
    }

    /// The cycle of another device, if the numbers wrap from their highest to their lowest more
    /// than once.
    fn observed_cycle(&self) -> Option<Scheme> {
        let lowest = self.waiting.iter().copied().reduce(f64::min)?;
        let highest = self.waiting.iter().copied().reduce(f64::max)?;
        let wraps = self
            .waiting
            .windows(2)
            .filter(|pair| *pair == [highest, lowest])
            .count();
        let is_cycle = wraps > 1 && lowest >= 0.0 && highest < LEARNT_ROWS as f64;
        is_cycle.then(|| Scheme::Cycle {
            first: lowest as i64,
            step: 1,
            counts: (highest - lowest) as i64 + 1,
            rows: 1,
        })
    }
}
