//! Electrode positions by label. `electrodes.csv` is derived from MNE-Python's montages.

use std::sync::LazyLock;

use aurabench_support::unknown_name;
use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Layout {
    #[serde(rename = "10-05")]
    TenFive,
    /// Its labels come first: `A1` is the vertex, not an earlobe. Other 10-05 labels still work.
    #[serde(rename = "biosemi128")]
    Biosemi128,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Electrode {
    pub label: &'static str,
    pub layout: Layout,
    /// On the unit sphere.
    pub position: Vector3<f64>,
}

/// Earlobes and mastoids, assumed.
const OFF_CAP: [(&str, [f64; 3]); 4] = [
    ("A1", [-0.815, -0.07, -0.575]),
    ("A2", [0.815, -0.07, -0.575]),
    ("M1", [-0.80, -0.22, -0.56]),
    ("M2", [0.80, -0.22, -0.56]),
];
const OLD_NAMES: [(&str, &str); 4] = [("T3", "T7"), ("T4", "T8"), ("T5", "P7"), ("T6", "P8")];

static CAP: LazyLock<Vec<Electrode>> = LazyLock::new(|| {
    let row = |line: &'static str| {
        let cells: Vec<&str> = line.split(',').collect();
        let layout = if cells[0] == "10-05" { Layout::TenFive } else { Layout::Biosemi128 };
        Electrode { layout, ..Electrode::at(cells[1], [2, 3, 4].map(|i| cells[i].parse().expect("a built-in table"))) }
    };
    include_str!("electrodes.csv").lines().skip(1).map(row).collect()
});

impl Electrode {
    pub fn at(label: &'static str, direction: [f64; 3]) -> Self {
        Self { label, layout: Layout::TenFive, position: Vector3::from(direction).normalize() }
    }

    /// A name for this electrode's random streams that no other shares.
    pub fn address(&self) -> String {
        format!("{}{}", if self.layout == Layout::Biosemi128 { "biosemi128/" } else { "" }, self.label)
    }
}

impl Layout {
    pub(crate) fn cap(self) -> impl Iterator<Item = Electrode> {
        CAP.iter().filter(move |electrode| electrode.layout == self).cloned()
    }

    /// Any letter case, and the old names T3 to T6.
    pub(crate) fn find(self, label: &str) -> Result<Electrode, String> {
        let known = || self.cap().chain(Self::TenFive.cap()).chain(OFF_CAP.map(|(label, at)| Electrode::at(label, at)));
        let current = OLD_NAMES.iter().find(|(old, _)| old.eq_ignore_ascii_case(label)).map_or(label, |names| names.1);
        let found = known().find(|electrode| electrode.label.eq_ignore_ascii_case(current));
        // Among equally near labels the short, common ones come first.
        found.ok_or_else(|| {
            let mut labels: Vec<&str> = known().map(|electrode| electrode.label).collect();
            labels.sort_by_key(|label| label.len());
            unknown_name("channel", label, labels)
        })
    }
}
