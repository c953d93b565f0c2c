//! The electrodes that a montage can name.

use aurabench_recording::electrodes::{self, Site};
use aurabench_support::unknown_name;
use nalgebra::Vector3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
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
    is_biosemi: bool,
    /// On the unit sphere.
    pub position: Vector3<f64>,
}

impl Electrode {
    pub fn at(label: &'static str, direction: [f64; 3]) -> Self {
        Self { label, is_biosemi: false, position: Vector3::from(direction).normalize() }
    }

    fn on(site: Site) -> Self {
        Self { is_biosemi: site.is_biosemi, ..Self::at(site.label, site.position) }
    }

    /// A name for this electrode's random streams that no other shares.
    pub fn address(&self) -> String {
        format!("{}{}", if self.is_biosemi { "biosemi128/" } else { "" }, self.label)
    }
}

impl Layout {
    pub(crate) fn cap(self) -> impl Iterator<Item = Electrode> {
        electrodes::cap(self == Self::Biosemi128).map(Electrode::on)
    }

    pub(crate) fn find(self, label: &str) -> Result<Electrode, String> {
        let is_biosemi = self == Self::Biosemi128;
        // A label such as `C3-A2` would promise a reference that it does not get.
        let site = electrodes::find(label, is_biosemi).filter(|_| label.chars().all(char::is_alphanumeric));
        site.map(Electrode::on).ok_or_else(|| {
            let mut labels: Vec<&str> = electrodes::known(is_biosemi).map(|site| site.label).collect();
            // Among equally near labels the short, common ones come first.
            labels.sort_by_key(|label| label.len());
            unknown_name("channel", label, labels)
        })
    }
}
