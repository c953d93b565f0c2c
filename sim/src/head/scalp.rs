//! One listener's head with the montage on it: what each channel shows of a source.

use std::f64::consts::PI;
use std::sync::OnceLock;

use aurabench_dsp::add_scaled;
use aurabench_support::Result;
use nalgebra::{Rotation3, Vector3};
use rand::RngExt;

use super::forward::ImportedHead;
use super::{Dipole, Electrode, Head, MAX_ECCENTRICITY, Site, Sphere, Wiring};
use crate::random::{Rng, Streams, normal};

/// The sites at which sizes in microvolts are stated, and last the mastoids that they are against.
const GAUGE_SITES: [&str; 8] = ["Cz", "Fz", "FCz", "Pz", "Oz", "C3", "M1", "M2"];
/// The cortex, assumed: a shell that ends a little below the ears.
const MIN_ECCENTRICITY: f64 = 0.55;
const LOWEST_Z: f64 = -0.35;

/// A source's potential at each worn electrode, and then at each of [`GAUGE_SITES`].
#[derive(Clone)]
pub(crate) struct Field(Vec<f64>);

impl Field {
    /// The field of several sources together, each times its weight.
    pub fn sum<'a>(parts: impl IntoIterator<Item = (f64, &'a Field)>) -> Self {
        let mut sum = Vec::new();
        for (weight, Field(part)) in parts {
            sum.resize(part.len(), 0.0);
            add_scaled(&mut sum, weight, part);
        }
        Self(sum)
    }

    /// This field, times `factor`.
    pub fn scaled(&self, factor: f64) -> Self {
        Self::sum([(factor, self)])
    }

    /// The potential at each worn electrode.
    pub fn at_electrodes(&self) -> &[f64] {
        &self.0[..self.0.len() - GAUGE_SITES.len()]
    }

    /// The potential at a 10-05 site against linked mastoids. Sizes in microvolts are stated in this
    /// way, so they mean the same in every montage.
    pub fn gauge(&self, label: &str) -> f64 {
        let at_sites = &self.0[self.0.len() - GAUGE_SITES.len()..];
        let site = GAUGE_SITES.iter().position(|site| *site == label);
        let [.., left, right] = at_sites else {
            unreachable!("the mastoids are gauge sites")
        };
        at_sites[site.expect("a gauge site")] - (left + right) / 2.0
    }
}

/// One of the many dipoles that cover the cortex.
pub(crate) struct CorticalDipole {
    /// Its direction from the head's centre.
    pub outwards: Vector3<f64>,
    /// Its field.
    pub field: Field,
}

enum Conductor {
    /// With the places of the worn electrodes and of the gauge sites.
    Sphere(Sphere, Vec<Vector3<f64>>),
    /// With the shift of the cap. Its electrodes cannot move, so the sources turn the other way.
    Imported(ImportedHead, Rotation3<f64>),
}

/// One listener's head in one session, with the montage on it.
pub(crate) struct Scalp {
    conductor: Conductor,
    head: Head,
    streams: Streams,
    cortex: OnceLock<Vec<CorticalDipole>>,
    /// The electrodes where they lie in this session, and how the channels are derived from them.
    pub wiring: Wiring,
}

impl Scalp {
    /// The head of the listener whom `streams` address.
    pub fn new(head: &Head, mut wiring: Wiring, streams: Streams) -> Result<Self> {
        let gauge_sites = GAUGE_SITES.map(Electrode::standard);
        let imported = head.forward.as_deref();
        let imported = imported.map(|path| ImportedHead::new(path, &wiring, &gauge_sites));
        let mut shift = Rotation3::identity();
        if streams.is_later_session() {
            let mut rng = streams.of_session("cap");
            shift = Rotation3::new(scatter(&mut rng, head.cap_shift_deg.to_radians()));
            for electrode in &mut wiring.electrodes {
                electrode.position = shift * electrode.position;
            }
        }
        let conductor = match imported.transpose()? {
            Some(imported) => Conductor::Imported(imported, shift),
            None => {
                let electrodes = wiring.electrodes.iter().chain(&gauge_sites);
                Conductor::Sphere(
                    Sphere::new(&head.relative_radii, &head.conductivities_s_per_m),
                    electrodes.map(|electrode| electrode.position).collect(),
                )
            }
        };
        Ok(Self {
            conductor,
            head: head.clone(),
            streams,
            cortex: OnceLock::new(),
            wiring,
        })
    }

    /// What had to be assumed of the user's positions and forward model.
    pub fn warnings(&self) -> impl Iterator<Item = &String> {
        let of_model = match &self.conductor {
            Conductor::Imported(imported, _) => imported.warning.as_ref(),
            Conductor::Sphere(..) => None,
        };
        self.wiring.warning.iter().chain(of_model)
    }

    /// The field of this listener's dipole at a site, on the side with the sign of `side`.
    pub fn field_at(&self, site: Site, side: f64) -> Field {
        let mut rng = self
            .streams
            .of_listener(&format!("anatomy/{}/{side}", site.name));
        let mirror = |[x, y, z]: [f64; 3]| Vector3::new(side * x, y, z);
        let shift = scatter(&mut rng, self.head.source_shift);
        let tilt = scatter(&mut rng, self.head.source_tilt_deg.to_radians());
        self.field_of(&Dipole {
            position: (mirror(site.position) + shift).cap_magnitude(MAX_ECCENTRICITY),
            moment: (mirror(site.direction).normalize() + tilt).normalize(),
        })
    }

    /// Dipoles spread evenly on a golden spiral, at random depths, pointing outwards on average.
    pub fn cortex(&self) -> &[CorticalDipole] {
        self.cortex.get_or_init(|| {
            let count = self.head.background_sources;
            let mut rng = self.streams.of_listener("anatomy/background");
            let dipole = |index: usize| {
                let z = 1.0 - (1.0 - LOWEST_Z) * (index as f64 + 0.5) / count as f64;
                let (sin, cos) = (index as f64 * PI * (3.0 - 5f64.sqrt())).sin_cos();
                let ring = (1.0 - z * z).sqrt();
                let outwards = Vector3::new(cos * ring, sin * ring, z);
                let position = outwards * rng.random_range(MIN_ECCENTRICITY..MAX_ECCENTRICITY);
                let tilt = Vector3::from_fn(|_, _| 0.6 * normal(&mut rng));
                let moment = (outwards + tilt).normalize();
                CorticalDipole {
                    outwards,
                    field: self.field_of(&Dipole { position, moment }),
                }
            };
            (0..count).map(dipole).collect()
        })
    }

    /// What each channel shows of a field.
    pub fn map(&self, field: &Field) -> Vec<f64> {
        self.wiring.derived(field.at_electrodes())
    }

    /// The map of a source that gives 1 µV at `label`.
    pub fn unit_map(&self, site: Site, side: f64, label: &str) -> Vec<f64> {
        let field = self.field_at(site, side);
        self.map(&field.scaled(field.gauge(label).recip()))
    }

    fn field_of(&self, dipole: &Dipole) -> Field {
        const LANES: usize = 8;
        match &self.conductor {
            Conductor::Sphere(sphere, places) => {
                let mut potentials = Vec::new();
                for group in places.chunks(LANES) {
                    // A short last group is filled up with its last electrode.
                    let filled = std::array::from_fn(|lane| group[lane.min(group.len() - 1)]);
                    potentials.extend(sphere.potentials::<LANES>(dipole, filled));
                }
                potentials.truncate(places.len());
                Field(potentials)
            }
            Conductor::Imported(imported, shift) => {
                let mut potentials = imported.potentials(dipole);
                let worn = self.wiring.electrodes.len();
                let shifted = imported.potentials(&Dipole {
                    position: shift.inverse() * dipole.position,
                    moment: shift.inverse() * dipole.moment,
                });
                potentials[..worn].copy_from_slice(&shifted[..worn]);
                Field(potentials)
            }
        }
    }
}

/// A Gaussian vector with this SD along each axis, cut at 2 SD.
fn scatter(rng: &mut Rng, sd: f64) -> Vector3<f64> {
    Vector3::from_fn(|_, _| sd * normal(rng).clamp(-2.0, 2.0))
}
