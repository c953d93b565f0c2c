//! EDF and EDF+ (Kemp and Olivan 2003), and BioSemi's 24-bit forms, BDF and BDF+.

mod annotations;
mod header;
mod read;
mod scale;
mod status;
mod timeline;
mod write;

pub(crate) use read::open;
pub(crate) use write::write;

/// MNE's label for samples that only fill a record.
const PADDING: &str = "BAD_ACQ_SKIP";
/// The equipment that our own files name.
const EQUIPMENT: &str = "aurabench";
const ANNOTATION_LABELS: [&str; 2] = ["EDF Annotations", "BDF Annotations"];
/// MNE takes a signal with one of these labels for a trigger, whatever else the file says.
const TRIGGER_LABELS: [&str; 2] = ["Status", "Trigger"];
/// Widths of a signal's fields: label, transducer, unit, physical and digital minimum and maximum,
/// prefiltering, samples in a record, and a reserve. Each is given for all signals before the next.
const SIGNAL_FIELDS: [usize; 10] = [16, 80, 8, 8, 8, 8, 8, 80, 8, 32];
/// Of the main header, and of each signal's.
const HEADER_BYTES: usize = 256;

fn is_among(label: &str, labels: [&str; 2]) -> bool {
    labels.iter().any(|known| known.eq_ignore_ascii_case(label.trim()))
}
