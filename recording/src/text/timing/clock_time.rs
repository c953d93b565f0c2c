//! Stamps that are written as a time of day.

use aurabench_support::parse_number;

const DAY_S: f64 = 86_400.0;

/// The seconds since midnight in `12:00:53.329`, with any date before it and any time zone after
/// it. A spreadsheet's `00:53.3` counts from the hour.
pub(crate) fn seconds_of_day(cell: &str) -> Option<f64> {
    let first_colon = cell.find(':')?;
    let before = cell[..first_colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let rest = &cell[before.len()..];
    let time = rest
        .split(|c: char| !c.is_ascii_digit() && !":.,".contains(c))
        .next()?;
    let parts: Vec<f64> = time.split(':').map(parse_number).collect::<Option<_>>()?;
    let seconds = match parts[..] {
        [hours, minutes, seconds] if hours < 24.0 && minutes < 60.0 => {
            3600.0 * hours + 60.0 * minutes + seconds
        }
        [minutes, seconds] if minutes < 60.0 && time.contains(['.', ',']) => {
            60.0 * minutes + seconds
        }
        _ => return None,
    };
    Some(match rest[time.len()..].trim().to_lowercase().as_str() {
        "am" => seconds % (DAY_S / 2.0),
        "pm" => seconds % (DAY_S / 2.0) + DAY_S / 2.0,
        _ => seconds,
    })
}

/// Turns times of day into seconds that run on through midnight.
#[derive(Default)]
pub(crate) struct ClockTimes {
    last_s: f64,
    midnights: f64,
}

impl ClockTimes {
    pub fn seconds(&mut self, cell: &str) -> Option<f64> {
        let time_s = seconds_of_day(cell)?;
        // Jitter may carry a stamp back over midnight, but only by a moment.
        if self.last_s - time_s > DAY_S / 2.0 {
            self.midnights += 1.0;
        } else if time_s - self.last_s > DAY_S - 1.0 {
            self.midnights -= 1.0;
        }
        self.last_s = time_s;
        Some(time_s + DAY_S * self.midnights)
    }
}
