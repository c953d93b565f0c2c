//! The annotations of an EDF+ file, and the gaps that its records' own times show.

use std::path::Path;

use aurabench_support::{Error, Result};
use chrono::TimeDelta;

use super::annotations;
use super::header::{FileHeader, Signal};
use crate::boundaries::WITH_LENGTH;
use crate::byte_file::{ByteFile, Number};
use crate::header::GapClock;
use crate::limits::push_limited;
use crate::{Gap, Header};

const MAX_ANNOTATION_BYTES: usize = 4 << 20;
/// A writer that stalled has caught up with its clock after this long.
const CATCH_UP_S: f64 = 10.0;

/// A record that does not start where the one before it ends.
struct Jump {
    record: u64,
    /// Negative if it starts early.
    late_s: f64,
}

/// Fills in the header's events and gaps, and adds the first record's time to its start.
pub(super) fn read(
    path: &Path,
    file: &mut ByteFile,
    layout: &FileHeader,
    records: u64,
    header: &mut Header,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let signals: Vec<&Signal> = layout
        .signals
        .iter()
        .filter(|signal| signal.is_annotations() && signal.samples > 0)
        .collect();
    let timed_records = if signals.is_empty() { 0 } else { records };
    let is_discontinuous = layout.format.ends_with("+D");
    // A file that calls itself continuous may round its times; only a clear jump is a gap there.
    let tolerance_s = if is_discontinuous {
        0.5 / header.rate_hz
    } else {
        0.5 * layout.record_s
    };
    let mut first_s = 0.0;
    let mut expected_s = 0.0;
    let mut malformed = 0;
    let mut untimed = 0;
    let mut are_whole_seconds = true;
    let mut jumps = Vec::new();
    for record in 0..timed_records {
        for (index, signal) in signals.iter().enumerate() {
            let length = signal.samples * layout.number.bytes();
            if length > MAX_ANNOTATION_BYTES {
                return Err(
                    file.error("a record's annotations are past the limit of 4 MB; export it with shorter records")
                );
            }
            let found = annotations::parse(file.read_at(
                layout.data_offset + record * layout.record_bytes + signal.offset,
                length,
            )?);
            malformed += found.malformed;
            for event in found
                .events
                .into_iter()
                .filter(|event| layout.is_ours || event.marker_type != WITH_LENGTH)
            {
                push_limited(path, &mut header.events, event)?;
            }
            // Only the first annotation signal keeps the record's time.
            if index > 0 {
                continue;
            }
            untimed += usize::from(found.record_start_s.is_none());
            let start_s = found.record_start_s.unwrap_or(expected_s);
            are_whole_seconds &= start_s.fract() == 0.0;
            if record == 0 {
                first_s = start_s;
            } else if (start_s - expected_s).abs() > tolerance_s {
                push_limited(
                    path,
                    &mut jumps,
                    Jump {
                        record,
                        late_s: start_s - expected_s,
                    },
                )?;
            }
            expected_s = start_s + layout.record_s;
        }
    }
    if malformed > 0 || (untimed > 0 && is_discontinuous) {
        warnings.push(format!(
            "annotations that cannot be read are left out: {malformed}; \
             records without a time are taken as continuous: {untimed}"
        ));
    }
    // The OpenBCI GUI writes BDF+C without events, and stamps a record with the whole seconds at
    // its end.
    let is_like_open_bci = layout.number == Number::I24 && header.events.is_empty();
    let is_coarse = !is_discontinuous
        && are_whole_seconds
        && !jumps.is_empty()
        && (is_like_open_bci || jumps.iter().any(|jump| jump.late_s < 0.0));
    if is_coarse {
        warnings.push(
            "its records' times are cut to whole seconds, so only a jump of more than 1 s is a gap"
                .into(),
        );
        jumps = without_rounding(jumps, layout.record_s);
    }
    if let Some(early) = jumps.iter().find(|jump| jump.late_s < 0.0) {
        let fault = format!(
            "record {} starts {} s before the one before it has ended; export it again",
            early.record + 1,
            -early.late_s
        );
        return Err(Error::in_file(path, fault));
    }
    let gap = |jump: &Jump| Gap {
        at_s: jump.record as f64 * layout.record_s,
        duration_s: Some(jump.late_s),
    };
    header.gaps = jumps.iter().map(gap).collect();
    let clock = GapClock::new(&header.gaps);
    for event in &mut header.events {
        event.onset_s = clock.stored_s(event.onset_s - first_s).unwrap_or(f64::NAN);
    }
    if !is_coarse {
        let offset = TimeDelta::nanoseconds((first_s * 1e9).round() as i64);
        header.start = header
            .start
            .and_then(|start| start.checked_add_signed(offset));
    }
    Ok(())
}

/// Keeps the jumps that neither cutting to whole seconds nor a stall of the writer explains.
fn without_rounding(jumps: Vec<Jump>, record_s: f64) -> Vec<Jump> {
    let mut kept: Vec<Jump> = Vec::new();
    for jump in jumps {
        let is_recent =
            |earlier: &&mut Jump| (jump.record - earlier.record) as f64 * record_s <= CATCH_UP_S;
        // A clock that runs backwards is no rounding.
        if jump.late_s > 1.0 || jump.late_s < -record_s.max(1.0) {
            kept.push(jump);
        } else if jump.late_s < 0.0
            && let Some(stall) = kept
                .last_mut()
                .filter(is_recent)
                .filter(|earlier| earlier.late_s > 0.0)
        {
            stall.late_s += jump.late_s;
            kept.pop_if(|stall| stall.late_s <= 1.0);
        }
    }
    kept
}
