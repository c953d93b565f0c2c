//! The fixed sizes and labels of EDF and BDF, which the reader and the writer share.

/// MNE's label for samples that only fill a record.
pub(super) const PADDING: &str = "BAD_ACQ_SKIP";
/// The equipment that our own files name.
pub(super) const EQUIPMENT: &str = "aurabench";
pub(super) const ANNOTATION_LABELS: [&str; 2] = ["EDF Annotations", "BDF Annotations"];
/// MNE takes a signal with one of these labels for a trigger, whatever else the file says.
pub(super) const TRIGGER_LABELS: [&str; 2] = ["Status", "Trigger"];
/// Widths of a signal's fields: label, transducer, unit, physical and digital minimum and maximum,
/// prefiltering, samples in a record, and a reserve. Each is given for all signals before the next.
pub(super) const SIGNAL_FIELDS: [usize; 10] = [16, 80, 8, 8, 8, 8, 8, 80, 8, 32];
/// The length of the main header, and of each signal's.
pub(super) const HEADER_BYTES: usize = 256;

/// Whether a label is one of these, in any letter case.
pub(super) fn is_among(label: &str, labels: [&str; 2]) -> bool {
    labels
        .iter()
        .any(|known| known.eq_ignore_ascii_case(label.trim()))
}
