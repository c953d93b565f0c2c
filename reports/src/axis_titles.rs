//! The titles of axes: those that several figures share, and those made from a setting's key.

/// The title of an axis of accuracy.
pub(crate) const ACCURACY: &str = "Accuracy (%)";
/// The title of an axis of information transfer rate.
pub(crate) const ITR: &str = "ITR (bits/min)";
/// The title of an axis of frequency.
pub(crate) const FREQUENCY: &str = "Frequency (Hz)";
/// The title of an ERP's axis of time.
pub(crate) const FROM_ONSET: &str = "Time from the onset (ms)";
/// The title of an axis of voltage.
pub(crate) const VOLTAGE: &str = "Voltage (µV)";

/// The ending of a key, and the unit that it stands for.
const UNITS: [(&str, &str); 14] = [
    ("_nv_per_root_hz", "nV/√Hz"),
    ("_db_spl", "dB SPL"),
    ("_per_min", "per min"),
    ("_percent", "%"),
    ("_kohm", "kΩ"),
    ("_ppm", "ppm"),
    ("_hz", "Hz"),
    ("_uv", "µV"),
    ("_mv", "mV"),
    ("_ms", "ms"),
    ("_db", "dB"),
    ("_mm", "mm"),
    ("_v", "V"),
    ("_s", "s"),
];
/// Keys whose titles follow no rule.
const WHOLE_TITLES: [(&str, &str); 3] = [
    (
        "listener.attention_gain",
        "Attention gain (amplitude ratio)",
    ),
    ("subjects", "Listeners"),
    ("log10_c", "log₁₀ C"),
];
/// Words that are written in capitals.
const CAPITALS: [&str; 7] = ["adc", "assr", "erp", "eog", "p300", "n100", "p200"];
/// Parts of a key that its title leaves out, because the rest says enough.
const SECTIONS: [&str; 7] = [
    "listener",
    "hardware",
    "paradigm",
    "phases",
    "pipelines",
    "steps",
    "value",
];

/// The title of an axis along a setting: `hardware.adc.rate_hz` is "ADC rate (Hz)".
pub(crate) fn axis_title(key: &str) -> String {
    if let Some((_, title)) = WHOLE_TITLES.iter().find(|(whole_key, _)| *whole_key == key) {
        return title.to_string();
    }
    let key = key
        .split('.')
        .filter(|part| !SECTIONS.contains(part))
        .collect::<Vec<_>>()
        .join("_");
    let with_unit = UNITS
        .iter()
        .find_map(|(ending, unit)| Some((key.strip_suffix(ending)?, format!(" ({unit})"))));
    let (name, unit) = with_unit.unwrap_or((&key, String::new()));
    let spell = |word: &str| {
        if CAPITALS.contains(&word) {
            word.to_uppercase()
        } else {
            word.into()
        }
    };
    let words: Vec<String> = name.split('_').map(spell).collect();
    capitalised(&words.join(" ")) + &unit
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    match letters.next() {
        Some(first) => first.to_uppercase().chain(letters).collect(),
        None => String::new(),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_keys_ending_is_its_unit() {
        let titles = [
            "hardware.adc.rate_hz",
            "paradigm.phases.listen.duration_s",
            "hardware.amplifier.noise_nv_per_root_hz",
            "rank",
        ];
        assert_eq!(
            titles.map(super::axis_title),
            [
                "ADC rate (Hz)",
                "Listen duration (s)",
                "Amplifier noise (nV/√Hz)",
                "Rank"
            ]
        );
    }
}
