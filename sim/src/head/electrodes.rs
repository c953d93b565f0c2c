//! The electrodes that a montage can name.

use aurabench_recording::electrodes::{self, Site};
use aurabench_support::unknown_name;
use nalgebra::Vector3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ear;

/// BioSemi's 64 sites, in the order of its channels A1 to B32.
const BIOSEMI_64: &str = "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 \
    P3 P5 P7 P9 PO7 PO3 O1 Iz Oz POz Pz CPz Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz \
    Cz C2 C4 C6 T8 TP8 CP6 CP4 CP2 P2 P4 P6 P8 P10 PO8 PO4 O2";
/// The direction of the tip of the nose from the head's centre; assumed.
const NOSE: [f64; 3] = [0.0, 0.83, -0.56];

/// A cap, which gives the electrodes their labels and places.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub enum Layout {
    /// The 10-05 system, which includes the 10-20 and 10-10 sites.
    #[serde(rename = "10-05")]
    TenFive,
    /// BioSemi's 64 sites, under their 10-10 labels.
    #[serde(rename = "biosemi64")]
    Biosemi64,
    /// BioSemi's 128 sites. Its labels come first: `A1` is the vertex, not an earlobe. Other 10-05
    /// labels still work.
    #[serde(rename = "biosemi128")]
    Biosemi128,
    /// Ten electrodes around each ear, `L1` to `L8` and `R1` to `R8`, with `4a` and `4b`.
    #[serde(rename = "ceegrid")]
    Ceegrid,
    /// Six electrodes in each ear, such as `ELA` on the left and `ERA` on the right.
    #[serde(rename = "in-ear")]
    InEar,
}

/// One electrode on the scalp.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Electrode {
    /// Its name, such as `Cz`.
    pub label: String,
    is_biosemi: bool,
    /// On the unit sphere.
    pub position: Vector3<f64>,
}

impl Electrode {
    /// An electrode in a direction from the head's centre.
    pub fn at(label: &str, direction: [f64; 3]) -> Self {
        Self {
            label: label.into(),
            is_biosemi: false,
            position: Vector3::from(direction).normalize(),
        }
    }

    /// The electrode with a label of the 10-05 system that the program itself names.
    pub fn standard(label: &str) -> Self {
        Self::on(electrodes::find(label, false).expect("a built-in label"))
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

/// What two labels have in common if they name one electrode: `EEG T3` and `t7` both give `t7`.
pub(crate) fn electrode_key(label: &str) -> String {
    electrodes::find(label, false)
        .map_or(label.trim(), |site| site.label)
        .to_lowercase()
}

/// The electrodes of a layout, or of a user's file. Labels that it lacks keep their usual meaning.
pub(crate) struct Cap {
    /// What `"all"` stands for.
    pub electrodes: Vec<Electrode>,
}

impl Layout {
    pub(crate) fn cap(self) -> Cap {
        let electrodes = match self {
            Self::TenFive => electrodes::cap(false).map(Electrode::on).collect(),
            Self::Biosemi64 => BIOSEMI_64.split(' ').map(Electrode::standard).collect(),
            Self::Biosemi128 => electrodes::cap(true).map(Electrode::on).collect(),
            Self::Ceegrid => ear::around_ears(),
            Self::InEar => ear::in_ears(),
        };
        Cap { electrodes }
    }
}

impl Cap {
    /// The electrode that a label names, in any letter case.
    pub fn find(&self, label: &str) -> Result<Electrode, String> {
        let among = |electrodes: &[Electrode], label: &str| {
            electrodes
                .iter()
                .find(|electrode| electrode.label.eq_ignore_ascii_case(label))
                .cloned()
        };
        let standard = || {
            // A label such as `C3-A2` would promise a reference that it does not get.
            let site = electrodes::find(label, false)
                .filter(|_| label.chars().all(char::is_alphanumeric))?;
            Some(among(&self.electrodes, site.label).unwrap_or(Electrode::on(site)))
        };
        among(&self.electrodes, label)
            .or_else(standard)
            .or_else(|| among(&off_scalp(), label))
            .ok_or_else(|| self.unknown(label))
    }

    fn unknown(&self, label: &str) -> String {
        let off_scalp = off_scalp();
        let mut labels: Vec<&str> = electrodes::known(false).map(|site| site.label).collect();
        let further = self.electrodes.iter().chain(&off_scalp);
        labels.extend(further.map(|electrode| electrode.label.as_str()));
        // Among equally near labels the short, common ones come first.
        labels.sort_by_key(|label| label.len());
        unknown_name("channel", label, labels)
    }
}

/// The electrodes at the ears and on the nose, which can be worn with any cap.
fn off_scalp() -> Vec<Electrode> {
    let nose = vec![Electrode::at("Nose", NOSE)];
    [ear::around_ears(), ear::in_ears(), nose].concat()
}
