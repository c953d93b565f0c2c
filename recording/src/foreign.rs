//! Formats that are not read, and the way in from each.

use std::path::Path;

use crate::extension::extension_of;

/// Extension, format, and the function of `mne.io` that reads it.
const READ_BY_MNE: [(&str, &str, &str); 12] = [
    ("set", "EEGLAB", "read_raw_eeglab"),
    ("fif", "FIF", "read_raw_fif"),
    ("gdf", "GDF", "read_raw_gdf"),
    ("cnt", "Neuroscan or ANT Neuro", "read_raw"),
    ("mff", "EGI", "read_raw_egi"),
    ("raw", "EGI", "read_raw_egi"),
    ("cdt", "Curry", "read_raw_curry"),
    ("dap", "Curry", "read_raw_curry"),
    ("nxe", "Nexstim eXimia", "read_raw_eximia"),
    ("nedf", "Neuroelectrics", "read_raw_nedf"),
    ("lay", "Persyst", "read_raw_persyst"),
    ("ahdr", "BrainVision V-Amp", "read_raw_brainvision"),
];

/// What to do with a file of a format that is known but not read.
pub(crate) fn advice(path: &Path) -> Option<String> {
    let extension = match extension_of(path).as_str() {
        "gz" if extension_of(&path.with_extension("")) == "fif" => "fif".into(),
        other => other.to_string(),
    };
    if let Some((_, format, reader)) = READ_BY_MNE.iter().find(|entry| entry.0 == extension) {
        return Some(format!(
            "the {format} format is not read; {}",
            export(reader, path)
        ));
    }
    Some(match extension.as_str() {
        "fdt" => format!(
            "holds the samples of an EEGLAB .set file, a format that is not read; {}",
            export("read_raw_eeglab", &path.with_extension("set"))
        ),
        "eeg" | "dat" => format!(
            "if this is part of a BrainVision recording, name its .vhdr file. If it is from {}, {}",
            if extension == "eeg" {
                "Nihon Kohden"
            } else {
                "Curry"
            },
            export("read_raw", path)
        ),
        "vmrk" => "if this is part of a BrainVision recording, name its .vhdr file".into(),
        "mat" => from_array(
            "MATLAB",
            "scipy.io",
            &format!("scipy.io.loadmat({})['VARIABLE']", quoted(path)),
            path,
        ),
        "npy" => from_array(
            "NumPy",
            "numpy",
            &format!("numpy.load({})", quoted(path)),
            path,
        ),
        "ov" => {
            "OpenViBE's own format is not read; convert it to .csv with openvibe-convert".into()
        }
        "xls" | "xlsx" | "ods" => "spreadsheets are not read; save the sheet as .csv".into(),
        "gz" | "zip" | "7z" | "bz2" | "xz" => "is compressed; unpack it first".into(),
        "xdfz" => "is compressed XDF; rename it to .xdf.gz and unpack it with gunzip".into(),
        _ => return None,
    })
}

fn export(reader: &str, path: &Path) -> String {
    program(
        "mne",
        &format!("mne.io.{reader}({}, preload=True)", quoted(path)),
        path,
    )
}

fn from_array(format: &str, module: &str, array: &str, path: &Path) -> String {
    let raw = format!("mne.io.RawArray(1e-6 * {array}, mne.create_info(LABELS, RATE_HZ, 'eeg'))");
    format!(
        "the {format} format is not read, as it has no fixed layout. For an array of channels × samples in µV, \
         fill in the capitals and {}",
        program(&format!("mne, {module}"), &raw, path)
    )
}

/// Each channel gets its own range, for precision, and its type in its label, so that it keeps its
/// kind.
fn program(modules: &str, raw: &str, path: &Path) -> String {
    let stem = if extension_of(path) == "gz" {
        path.with_extension("")
    } else {
        path.into()
    };
    format!(
        "export it to EDF in Python (pip install mne edfio):\n    import {modules}\n    raw = {raw}\n    \
         mne.export.export_raw({}, raw, physical_range='channelwise', add_ch_type=True)",
        quoted(&stem.with_extension("edf"))
    )
}

/// As a Python string.
fn quoted(path: &Path) -> String {
    format!(
        "'{}'",
        path.to_string_lossy()
            .replace('\\', "\\\\")
            .replace('\'', "\\'")
    )
}
