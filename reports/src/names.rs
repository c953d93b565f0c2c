//! A setting's key as the title of an axis.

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
const WHOLE_TITLES: [(&str, &str); 3] = [
    ("listener.attention_gain", "Attention gain (amplitude ratio)"),
    ("subjects", "Listeners"),
    ("log10_c", "log₁₀ C"),
];
const CAPITALS: [&str; 7] = ["adc", "assr", "erp", "eog", "p300", "n100", "p200"];
/// The rest of the key says enough.
const SECTIONS: [&str; 7] = ["listener", "hardware", "paradigm", "phases", "pipelines", "steps", "value"];

/// `hardware.adc.rate_hz` is "ADC rate (Hz)".
pub(crate) fn axis_title(key: &str) -> String {
    if let Some((_, title)) = WHOLE_TITLES.iter().find(|(own, _)| *own == key) {
        return title.to_string();
    }
    let key = key.split('.').filter(|part| !SECTIONS.contains(part)).collect::<Vec<_>>().join("_");
    let with_unit = UNITS.iter().find_map(|(ending, unit)| Some((key.strip_suffix(ending)?, format!(" ({unit})"))));
    let (name, unit) = with_unit.unwrap_or((&key, String::new()));
    let word = |word: &str| if CAPITALS.contains(&word) { word.to_uppercase() } else { word.into() };
    let name = name.split('_').map(word).collect::<Vec<_>>().join(" ");
    let mut letters = name.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>() + &unit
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
            ["ADC rate (Hz)", "Listen duration (s)", "Amplifier noise (nV/√Hz)", "Rank"]
        );
    }
}
