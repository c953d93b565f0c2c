//! A real head's lead field, from an MNE forward model.
//!
//! Sources are placed by proportion, as on Talairach's grid: our sphere's cortex is stretched to the
//! width, length and top of the model's source space, and each dipole takes the nearest source.

mod fif;

use std::path::Path;
use std::sync::Arc;

use aurabench_support::{Error, Result, unreadable};
use nalgebra::Vector3;

use super::electrodes::{Electrode, Layout, electrode_key};
use super::{Dipole, Wiring};
use crate::file_cache::FileCache;
pub(super) use fif::ForwardModel;

const MAX_FILE_MB: u64 = 1000;
/// The cortex's surface in radii of the spherical head.
const CORTEX_RADIUS: f64 = 0.87;
/// Half the width, length and height of any human brain lie within this.
const HALF_AXIS_M: std::ops::RangeInclusive<f64> = 0.035..=0.115;
/// A whole cortex is about 1.5 times as high as it reaches above the head's equator.
const LEAST_HEIGHT: f64 = 1.25;
/// A whole source space has a source this near to nearly every place under a cap of 64 electrodes.
const MAX_GAP_M: f64 = 0.015;
const MOST_WIDE_GAPS: usize = 6;
/// An electrode that lies further than this from its label's usual place is another one.
const SAME_SITE_DEG: f64 = 40.0;

static MODELS: FileCache<ForwardModel> = FileCache::new();

impl ForwardModel {
    /// Reads a `-fwd.fif` file.
    pub fn open(path: &Path) -> Result<Arc<Self>> {
        MODELS.get(path, String::new(), || {
            let metadata = std::fs::metadata(path).map_err(unreadable(path))?;
            if !metadata.is_file() || metadata.len() > MAX_FILE_MB * 1_000_000 {
                let remedy = "name a forward model with fewer sources";
                return Err(Error::in_file(
                    path,
                    format!("is no plain file of {MAX_FILE_MB} MB or less; {remedy}"),
                ));
            }
            let bytes = std::fs::read(path).map_err(unreadable(path))?;
            Self::parse(&bytes).map_err(|message| Error::in_file(path, message))
        })
    }
}

/// A forward model with our sources and a montage's electrodes placed in it.
pub(super) struct ImportedHead {
    model: Arc<ForwardModel>,
    centre_m: Vector3<f64>,
    half_axes_m: Vector3<f64>,
    /// The model's electrode for each worn one, and then for each site at which sizes are stated.
    columns: Vec<usize>,
    /// That some sizes are stated at other electrodes than usual.
    pub warning: Option<String>,
}

impl ImportedHead {
    /// Fails if the model lacks an EEG or reference electrode, or its sources fill no brain.
    pub fn new(path: &Path, wiring: &Wiring, gauge_sites: &[Electrode]) -> Result<Self> {
        let model = ForwardModel::open(path)?;
        let first = model.sources_m[0];
        let least = model.sources_m.iter().fold(first, |least, p| least.inf(p));
        let most = model.sources_m.iter().fold(first, |most, p| most.sup(p));
        let mut centre_m = (least + most) / 2.0;
        let mut half_axes_m = (most - least) / 2.0;
        // A source space may or may not hold the cerebellum, so its floor says little.
        half_axes_m.z = (half_axes_m.x + half_axes_m.y) / 2.0;
        centre_m.z = most.z - half_axes_m.z;
        let mut head = Self {
            model,
            centre_m,
            half_axes_m,
            columns: Vec::new(),
            warning: None,
        };
        if most.z - least.z < LEAST_HEIGHT * half_axes_m.z || !head.fills_a_brain() {
            return Err(Error::in_file(
                path,
                "its sources do not fill a brain; use a whole cortical or volume source space",
            ));
        }
        for (index, electrode) in wiring.electrodes.iter().enumerate() {
            let column = match head.column_of(electrode) {
                Some(column) => column,
                None if wiring.serves_eog_alone(index) => head.column_nearest(electrode),
                None => {
                    let label = &electrode.label;
                    return Err(Error::in_file(
                        path,
                        format!(
                            "has no electrode `{label}` near where the montage has it; add it to \
                             the model, or change montage.channels or montage.reference. Set \
                             montage.positions to this file to use its own electrodes"
                        ),
                    ));
                }
            };
            head.columns.push(column);
        }
        let mut stand_ins = Vec::new();
        for site in gauge_sites {
            let column = head.column_of(site).unwrap_or_else(|| {
                let nearest = head.column_nearest(site);
                let label = &head.model.electrodes_m[nearest].0;
                stand_ins.push(format!("{label} for {}", site.label));
                nearest
            });
            head.columns.push(column);
        }
        if !stand_ins.is_empty() {
            head.warning = Some(format!(
                "{} lacks electrodes at which sizes in µV are stated, so the nearest stand in: {}",
                path.display(),
                stand_ins.join(", ")
            ));
        }
        Ok(head)
    }

    /// A dipole's potential at each of the electrodes that [`Self::new`] was given.
    pub fn potentials(&self, dipole: &Dipole) -> Vec<f64> {
        let electrodes = self.model.electrodes_m.len();
        let (source, _) = self.nearest_source(dipole.position);
        let gains = &self.model.gains[3 * source * electrodes..];
        let potential = |&column: &usize| {
            Vector3::from_fn(|axis, _| f64::from(gains[axis * electrodes + column]))
                .dot(&dipole.moment)
        };
        self.columns.iter().map(potential).collect()
    }

    /// The index of the source that stands for a place in the sphere, and its distance in metres.
    fn nearest_source(&self, position: Vector3<f64>) -> (usize, f64) {
        let place_m = self.centre_m + position.component_mul(&self.half_axes_m) / CORTEX_RADIUS;
        let distances_m = self.model.sources_m.iter().map(|p| (p - place_m).norm());
        distances_m
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .expect("a model has sources")
    }

    fn fills_a_brain(&self) -> bool {
        let under_scalp = Layout::Biosemi64.cap().electrodes.into_iter();
        let gaps_m = under_scalp.map(|electrode| self.nearest_source(0.7 * electrode.position).1);
        self.half_axes_m.iter().all(|m| HALF_AXIS_M.contains(m))
            && gaps_m.filter(|&gap_m| gap_m > MAX_GAP_M).count() <= MOST_WIDE_GAPS
    }

    fn angle_deg(&self, column: usize, electrode: &Electrode) -> f64 {
        let direction = self.model.electrodes_m[column].1 - self.centre_m;
        direction.angle(&electrode.position).to_degrees()
    }

    fn column_of(&self, electrode: &Electrode) -> Option<usize> {
        let key = electrode_key(&electrode.label);
        let mut labels = self.model.electrodes_m.iter().map(|(label, _)| label);
        labels
            .position(|label| electrode_key(label) == key)
            .filter(|&column| self.angle_deg(column, electrode) < SAME_SITE_DEG)
    }

    fn column_nearest(&self, electrode: &Electrode) -> usize {
        let angle_deg = |&column: &usize| self.angle_deg(column, electrode);
        (0..self.model.electrodes_m.len())
            .min_by(|a, b| angle_deg(a).total_cmp(&angle_deg(b)))
            .expect("a model has electrodes")
    }
}
