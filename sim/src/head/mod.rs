//! The head as a volume conductor, and the electrodes on it.

mod electrodes;
mod montage;
mod sphere;

use aurabench_support::{Checked, Invalid};
use nalgebra::Vector3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use electrodes::Electrode;
use electrodes::Layout;
pub use montage::Montage;
pub(crate) use montage::Wiring;
pub use sphere::{Dipole, Sphere};

use crate::random::{Streams, normal};

/// No brain source lies further out than this share of the head's radius.
pub(crate) const MAX_ECCENTRICITY: f64 = 0.78;

/// A head of four concentric shells, and how the sources in it differ between listeners.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Head {
    /// The outer radii of brain, cerebrospinal fluid, skull and scalp, over the scalp's.
    pub relative_radii: [f64; 4],
    /// The conductivities of brain, cerebrospinal fluid, skull and scalp.
    pub conductivities_s_per_m: [f64; 4],
    /// The number of dipoles that make the 1/f background.
    pub background_sources: usize,
    /// SD between listeners of a source's place along each axis, as a share of the radius.
    pub source_shift: f64,
    /// SD between listeners of a source's direction about each axis.
    pub source_tilt_deg: f64,
}

impl Head {
    pub(crate) fn check(&self) -> Checked {
        let radii = self.relative_radii;
        if !(radii[0] >= 0.8 && radii.is_sorted() && radii[3] == 1.0) {
            return Err(Invalid::new(
                "relative_radii",
                "use four rising radii, from 0.8 or more to 1",
            ));
        }
        for conductivity in self.conductivities_s_per_m {
            Invalid::unless_within("conductivities_s_per_m", conductivity, 0.0001..=10.0)?;
        }
        Invalid::unless_within("background_sources", self.background_sources, 10..=5000)?;
        Invalid::unless_within("source_shift", self.source_shift, 0.0..=0.06)?;
        Invalid::unless_within("source_tilt_deg", self.source_tilt_deg, 0.0..=12.0)
    }
}

/// Where a named source lies on average and where it points.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    /// The name of the random stream that moves it from listener to listener.
    pub name: &'static str,
    /// Its place in radii of the head. For a pair this is the right one, and the left is its mirror
    /// image.
    pub position: [f64; 3],
    /// Where its dipole points; of any length.
    pub direction: [f64; 3],
}

/// Left and right, as the sign of x.
pub(crate) const SIDES: [f64; 2] = [-1.0, 1.0];

impl Site {
    /// Heschl's gyrus, pointing at the fronto-central scalp.
    pub const AUDITORY_CORTEX: Self = Self {
        name: "auditory-cortex",
        position: [0.54, -0.06, 0.06],
        direction: [0.0, 0.42, 0.91],
    };
}

/// One listener's head with the montage on it.
pub(crate) struct Scalp {
    sphere: Sphere,
    head: Head,
    streams: Streams,
    /// The electrodes, and how the channels are derived from them.
    pub wiring: Wiring,
}

impl Scalp {
    /// The head of the listener whom `streams` address.
    pub fn new(head: &Head, wiring: Wiring, streams: Streams) -> Self {
        Self {
            sphere: Sphere::new(&head.relative_radii, &head.conductivities_s_per_m),
            head: head.clone(),
            streams,
            wiring,
        }
    }

    /// This listener's dipole at a site, on the side with the sign of `side`.
    pub fn dipole(&self, site: Site, side: f64) -> Dipole {
        let mut rng = self
            .streams
            .of_listener(&format!("anatomy/{}/{side}", site.name));
        let mut scatter = |sd: f64| Vector3::from_fn(|_, _| sd * normal(&mut rng).clamp(-2.0, 2.0));
        let mirror = |[x, y, z]: [f64; 3]| Vector3::new(side * x, y, z);
        Dipole {
            position: (mirror(site.position) + scatter(self.head.source_shift))
                .cap_magnitude(MAX_ECCENTRICITY),
            moment: (mirror(site.direction).normalize()
                + scatter(self.head.source_tilt_deg.to_radians()))
            .normalize(),
        }
    }

    /// The dipole's potential at a 10-05 site against linked mastoids.
    ///
    /// Sizes in microvolts are stated in this way, so they mean the same in every montage.
    pub fn gauge(&self, label: &str) -> impl Fn(&Dipole) -> f64 {
        let [site, left, right] = [label, "M1", "M2"].map(|label| {
            Layout::TenFive
                .find(label)
                .expect("a built-in label")
                .position
        });
        move |dipole| {
            let at = |electrode| self.sphere.potential(dipole, electrode);
            at(&site) - (at(&left) + at(&right)) / 2.0
        }
    }

    /// What each channel shows of a dipole, times `scale`.
    pub fn map(&self, dipole: &Dipole, scale: f64) -> Vec<f64> {
        const LANES: usize = 8;
        let mut at_electrodes = Vec::new();
        for group in self.wiring.electrodes.chunks(LANES) {
            // A short last group is filled up with its last electrode.
            let positions = std::array::from_fn(|lane| group[lane.min(group.len() - 1)].position);
            at_electrodes.extend(
                self.sphere
                    .potentials::<LANES>(dipole, positions)
                    .map(|potential| scale * potential),
            );
        }
        let mut map = vec![0.0; self.wiring.channels.len()];
        self.wiring.add_derived(&at_electrodes, &mut map);
        map
    }

    /// The map of a source that gives 1 µV at `label`.
    pub fn unit_map(&self, site: Site, side: f64, label: &str) -> Vec<f64> {
        let dipole = self.dipole(site, side);
        self.map(&dipole, 1.0 / self.gauge(label)(&dipole))
    }

    /// Maps, row after row, of independent sources of variance 1 that together give 1 µV² at
    /// `label`.
    pub fn unit_power_maps(&self, dipoles: &[Dipole], label: &str) -> Vec<f64> {
        let power: f64 = dipoles
            .iter()
            .map(self.gauge(label))
            .map(|potential| potential * potential)
            .sum();
        dipoles
            .iter()
            .flat_map(|dipole| self.map(dipole, 1.0 / power.sqrt()))
            .collect()
    }
}
