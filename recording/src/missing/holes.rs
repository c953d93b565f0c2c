//! Where a recording lacks samples, and where everything lies once they are cut out or filled in.

use std::ops::Range;

use chrono::TimeDelta;

use crate::{Gap, Header, Input};

/// A stretch of missing time: rows of NaN, gaps, or both together.
pub(super) struct Hole {
    /// The stored rows to cut out. For a plain gap it is empty, and starts at the row after it.
    pub rows: Range<usize>,
    /// The samples to put in their place, if it is bridged.
    pub bridge: Option<usize>,
    /// The time that is missing beside the rows; `None` if unknown.
    gap_s: Option<f64>,
    /// The part of `gap_s` before the first of the rows.
    gap_before_s: f64,
    /// Whether rows of NaN lie on both sides of a gap, so that their times are in doubt.
    is_split: bool,
    /// Where the row after it lies afterwards.
    new_end: usize,
}

impl Hole {
    pub fn changes_samples(&self) -> bool {
        !self.rows.is_empty() || self.bridge.is_some()
    }

    fn new(rows: Range<usize>, gap_s: Option<f64>) -> Self {
        Self {
            rows,
            bridge: None,
            gap_s,
            gap_before_s: gap_s.unwrap_or(0.0),
            is_split: false,
            new_end: 0,
        }
    }

    fn duration_s(&self, rate_hz: f64) -> Option<f64> {
        self.gap_s
            .map(|gap_s| gap_s + self.rows.len() as f64 / rate_hz)
    }

    fn new_start(&self) -> usize {
        self.new_end - self.bridge.unwrap_or(0)
    }
}

pub(super) struct Holes {
    /// In order, with at least one row between two.
    pub list: Vec<Hole>,
    rate_hz: f64,
    stored_rows: usize,
}

impl Holes {
    /// Those of a known length up to `longest_bridge_s` are bridged, if they have a row on each
    /// side.
    pub fn of(input: &Input, missing_rows: &[Range<usize>], longest_bridge_s: f64) -> Self {
        let header = &input.header;
        let of_gap = |gap: &Gap| {
            Hole::new(
                header.samples_in(gap.at_s)..header.samples_in(gap.at_s),
                gap.duration_s,
            )
        };
        let of_rows = |rows: &Range<usize>| Hole::new(rows.clone(), Some(0.0));
        let mut list: Vec<Hole> = header
            .gaps
            .iter()
            .map(of_gap)
            .chain(missing_rows.iter().map(of_rows))
            .collect();
        list.sort_by_key(|hole| hole.rows.start);
        // Holes that touch or overlap become one.
        list.dedup_by(|next, hole| {
            let touches = next.rows.start <= hole.rows.end;
            if touches {
                hole.is_split |=
                    hole.rows.start < next.rows.start && next.rows.start < hole.rows.end;
                hole.rows.end = hole.rows.end.max(next.rows.end);
                hole.gap_s = hole
                    .gap_s
                    .zip(next.gap_s)
                    .map(|(first_s, second_s)| first_s + second_s);
            }
            touches
        });
        let mut last_end = 0;
        let mut last_new_end = 0;
        for hole in &mut list {
            let is_inside = hole.rows.start > 0 && hole.rows.end < input.samples;
            let is_short =
                |&duration_s: &f64| longest_bridge_s > 0.0 && duration_s <= longest_bridge_s + 1e-9;
            let bridged_s = hole
                .duration_s(header.rate_hz)
                .filter(is_short)
                .filter(|_| is_inside);
            hole.bridge = bridged_s.map(|duration_s| header.samples_in(duration_s));
            hole.new_end = last_new_end + (hole.rows.start - last_end) + hole.bridge.unwrap_or(0);
            last_end = hole.rows.end;
            last_new_end = hole.new_end;
        }
        Self {
            list,
            rate_hz: header.rate_hz,
            stored_rows: input.samples,
        }
    }

    /// The last hole that starts at or before the sample nearest to a stored position.
    fn hole_before(&self, position: f64) -> Option<&Hole> {
        self.list[..self
            .list
            .partition_point(|hole| hole.rows.start as f64 <= position.round())]
            .last()
    }

    /// Where a stored position, in samples, lies afterwards. One that is cut out goes to the cut.
    pub fn new_position(&self, position: f64) -> f64 {
        match self.hole_before(position) {
            None => position,
            Some(hole) if position.round() >= hole.rows.end as f64 => {
                position - hole.rows.end as f64 + hole.new_end as f64
            }
            Some(hole) if hole.bridge.is_some() => {
                position - hole.rows.start as f64
                    + hole.new_start() as f64
                    + (hole.gap_before_s * self.rate_hz).round()
            }
            Some(hole) => hole.new_end as f64,
        }
    }

    /// Whether a stored position has no sample afterwards.
    fn is_cut(&self, position: f64) -> bool {
        let hole = self
            .hole_before(position)
            .filter(|hole| position.round() < hole.rows.end as f64);
        hole.is_some_and(|hole| hole.bridge.is_none() || hole.is_split)
    }

    /// Moves the header's events and gaps with their samples.
    pub fn retime(&self, header: &mut Header, warnings: &mut Vec<String>) {
        self.move_events(header, warnings);
        let is_gap = |hole: &&Hole| {
            hole.bridge.is_none() && hole.rows.start > 0 && hole.rows.end < self.stored_rows
        };
        let gap = |hole: &Hole| Gap {
            at_s: hole.new_end as f64 / self.rate_hz,
            duration_s: hole.duration_s(self.rate_hz),
        };
        header.gaps = self.list.iter().filter(is_gap).map(gap).collect();
        // The gaps no longer fall between whole records.
        header.record_s = None;
        if let Some(lead_s) = self
            .list
            .first()
            .filter(|hole| hole.rows.start == 0)
            .and_then(|hole| hole.duration_s(self.rate_hz))
        {
            let lead = TimeDelta::microseconds((1e6 * lead_s).round().min(1e15) as i64);
            header.start = header
                .start
                .and_then(|start| start.checked_add_signed(lead));
        }
        let bridges: Vec<usize> = self.list.iter().filter_map(|hole| hole.bridge).collect();
        if !bridges.is_empty() {
            let added: usize = bridges.iter().sum();
            let percent = 100.0 * added as f64 / self.new_position(self.stored_rows as f64);
            warnings.push(format!(
                "gaps that are bridged by interpolation: {}, with {added} samples ({percent:.1} % of all)",
                bridges.len()
            ));
        }
    }

    fn move_events(&self, header: &mut Header, warnings: &mut Vec<String>) {
        let rate_hz = self.rate_hz;
        let end = self.new_position(self.stored_rows as f64);
        let count = header.events.len();
        header.events.retain_mut(|event| {
            let position = event.onset_s * rate_hz;
            let new_position = self.new_position(position).max(0.0);
            // A span that is marked bad covers the same samples. Other durations are lengths of
            // real time.
            let is_bad_span = event.marks_bad_span() && event.duration_s > 0.0;
            if is_bad_span {
                let last = position + (event.duration_s * rate_hz - 1.0).max(0.0);
                let covered =
                    self.new_position(last) - new_position + f64::from(!self.is_cut(last));
                event.duration_s = covered.max(0.0) / rate_hz;
            }
            if new_position != position {
                event.onset_s = new_position / rate_hz;
            }
            (!self.is_cut(position) || (is_bad_span && event.duration_s > 0.0))
                && new_position.round() < end
        });
        header
            .events
            .sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
        if header.events.len() < count {
            warnings.push(format!(
                "events on samples that are NaN are left out: {}",
                count - header.events.len()
            ));
        }
    }
}
