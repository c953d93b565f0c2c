//! Electrode positions by label. `electrodes.csv` is derived from MNE-Python's montages.

use std::sync::LazyLock;

/// A named place for an electrode on the head.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Site {
    /// Its standard name, such as `Cz`.
    pub label: &'static str,
    /// Whether it belongs to BioSemi's 128-channel cap, whose labels overlap those of the 10-05
    /// system.
    pub is_biosemi: bool,
    /// Where it is on the unit sphere: x right, y front, z up.
    pub position: [f64; 3],
}

/// Earlobes and mastoids, assumed.
const OFF_CAP: [(&str, [f64; 3]); 4] = [
    ("A1", [-0.815, -0.07, -0.575]),
    ("A2", [0.815, -0.07, -0.575]),
    ("M1", [-0.80, -0.22, -0.56]),
    ("M2", [0.80, -0.22, -0.56]),
];
const OLD_NAMES: [(&str, &str); 4] = [("T3", "T7"), ("T4", "T8"), ("T5", "P7"), ("T6", "P8")];

static CAPS: LazyLock<Vec<Site>> = LazyLock::new(|| {
    let row = |line: &'static str| {
        let cells: Vec<&str> = line.split(',').collect();
        Site {
            label: cells[1],
            is_biosemi: cells[0] != "10-05",
            position: [2, 3, 4].map(|i| cells[i].parse().expect("a built-in table")),
        }
    };
    include_str!("electrodes.csv")
        .lines()
        .skip(1)
        .map(row)
        .collect()
});

/// The sites of BioSemi's 128-channel cap if `is_biosemi`, and else those of the 10-05 system.
pub fn cap(is_biosemi: bool) -> impl Iterator<Item = Site> {
    CAPS.iter()
        .copied()
        .filter(move |site| site.is_biosemi == is_biosemi)
}

/// Every site that a label may mean, in order of precedence.
pub fn known(is_biosemi: bool) -> impl Iterator<Item = Site> {
    let off_cap = OFF_CAP.map(|(label, position)| Site {
        label,
        is_biosemi: false,
        position,
    });
    cap(true)
        .filter(move |_| is_biosemi)
        .chain(cap(false))
        .chain(off_cap)
}

/// The site that a channel's label means.
///
/// It takes any letter case, the old names T3 to T6, and the forms that files use: `Fc5.`, `EEG
/// Fp1-Ref`, `C3-A2`. A bipolar pair such as `Fpz-Cz` is no single site.
pub fn find(label: &str, is_biosemi: bool) -> Option<Site> {
    const REFERENCES: [&str; 10] = [
        "ref", "le", "re", "avg", "av", "car", "a1", "a2", "m1", "m2",
    ];
    let lower = label.trim().to_lowercase();
    let bare = lower
        .strip_prefix("eeg")
        .unwrap_or(&lower)
        .trim_matches([' ', '.', '_', '-', ':']);
    let bare = bare
        .split_once(['-', '_', ':'])
        .filter(|(_, reference)| REFERENCES.contains(&reference.trim()))
        .map_or(bare, |parts| parts.0.trim());
    let current = OLD_NAMES
        .iter()
        .find(|(old, _)| old.eq_ignore_ascii_case(bare))
        .map_or(bare, |names| names.1);
    known(is_biosemi).find(|site| site.label.eq_ignore_ascii_case(current))
}

#[cfg(test)]
mod tests {
    #[test]
    fn labels_as_files_write_them_find_their_electrodes() {
        let found = [
            "Fc5.",
            "EEG Fp1-Ref",
            "T3",
            "EEG T5-LE",
            "Iz..",
            "C3-A2",
            "Fpz-Cz",
            "Status",
        ]
        .map(|label| Some(super::find(label, false)?.label));
        assert_eq!(
            found,
            [
                Some("FC5"),
                Some("Fp1"),
                Some("T7"),
                Some("P7"),
                Some("Iz"),
                Some("C3"),
                None,
                None
            ]
        );
    }
}
