//! The electrodes that a montage can name.

use aurabench_recording::electrodes::{self, Site};
use aurabench_support::unknown_name;
use nalgebra::Vector3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A cap, which gives the electrodes their labels and places.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub enum Layout {
    /// The 10-05 system, which includes the 10-20 and 10-10 sites.
    #[serde(rename = "10-05")]
    TenFive,
    /// BioSemi's 128 sites. Its labels come first: `A1` is the vertex, not an earlobe. Other 10-05
    /// labels still work.
    #[serde(rename = "biosemi128")]
    Biosemi128,
}

/// One electrode on the scalp.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Electrode {
    /// Its name, such as `Cz`.
    pub label: &'static str,
    is_biosemi: bool,
    /// On the unit sphere.
    pub position: Vector3<f64>,
}

impl Electrode {
    /// An electrode outside any cap, in a direction from the head's centre.
    pub fn at(label: &'static str, direction: [f64; 3]) -> Self {
        Self {
            label,
            is_biosemi: false,
            position: Vector3::from(direction).normalize(),
        }
    }

    fn on(site: Site) -> Self {
        Self {
            is_biosemi: site.is_biosemi,
            ..Self::at(site.label, site.position)
        }
    }

    /// The share that it picks up of a source on the skin: `1 / (1 + (distance / reach)²)`, which
    /// is a half at a distance of `reach`. Lengths are in radii of the head.
    pub fn coupling(&self, source: Vector3<f64>, reach: f64) -> f64 {
        1.0 / (1.0 + ((self.position - source).norm() / reach).powi(2))
    }

    /// A name for this electrode's random streams that no other shares.
    pub fn address(&self) -> String {
        format!(
            "{}{}",
            if self.is_biosemi { "biosemi128/" } else { "" },
            self.label
        )
    }
}

impl Layout {
    pub(crate) fn cap(self) -> impl Iterator<Item = Electrode> {
        electrodes::cap(self == Self::Biosemi128).map(Electrode::on)
    }

    pub(crate) fn find(self, label: &str) -> Result<Electrode, String> {
        let is_biosemi = self == Self::Biosemi128;
        // A label such as `C3-A2` would promise a reference that it does not get.
        let site = electrodes::find(label, is_biosemi)
            .filter(|_| label.chars().all(char::is_alphanumeric));
        site.map(Electrode::on).ok_or_else(|| {
            let mut labels: Vec<&str> = electrodes::known(is_biosemi)
                .map(|site| site.label)
                .collect();
            // Among equally near labels the short, common ones come first.
            labels.sort_by_key(|label| label.len());
            unknown_name("channel", label, labels)
        })
    }
}
