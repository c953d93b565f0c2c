//! A cap from a user's file of positions, which may be in any unit and have its nose along x or y.

mod table;

use std::f64::consts::FRAC_PI_2;
use std::path::Path;

use aurabench_dsp::mean;
use aurabench_recording::electrodes;
use aurabench_support::{Error, Invalid, Result};
use nalgebra::{Matrix4, Rotation3, Vector3, Vector4};

use super::electrodes::{Cap, Electrode};
use super::forward::ForwardModel;
use table::Point;

const MAX_ELECTRODES: usize = 512;
/// The names of nasion and of the left and right preauricular points, and their directions.
const FIDUCIALS: [(&[&str], [f64; 3]); 3] = [
    (&["nasion", "nas", "fidnz"], [0.0, 0.91, -0.42]),
    (&["lpa", "fidt9"], [-0.91, 0.0, -0.42]),
    (&["rpa", "fidt10"], [0.91, 0.0, -0.42]),
];
/// Positions whose distances from the origin vary by less than this share lie on a sphere there.
const SPHERICAL_SPREAD: f64 = 0.02;
/// No head departs from a sphere by this share of its radius.
const MAX_SPREAD: f64 = 0.2;
/// Standard labels may lie this far from their usual places, on average.
const MAX_MISFIT_DEG: f64 = 30.0;

/// The file's electrodes on the unit sphere, and a warning if its axes had to be assumed.
pub(super) fn read(path: &Path) -> Result<(Cap, Option<String>)> {
    let fault = |message: String| Error::in_file(path, message);
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let is_forward_model = extension.eq_ignore_ascii_case("fif");
    let mut points: Vec<Point> = if is_forward_model {
        ForwardModel::open(path)?.electrodes_m.clone()
    } else {
        table::read(path, &extension.to_lowercase())?
    };
    points.retain(|(label, _)| !label.eq_ignore_ascii_case("headshape"));
    if !(1..=MAX_ELECTRODES).contains(&points.len()) {
        return Err(fault(format!("list 1 to {MAX_ELECTRODES} electrodes")));
    }
    let labels: Vec<String> = points
        .iter()
        .map(|(label, _)| label.to_lowercase())
        .collect();
    labels
        .iter()
        .try_for_each(|label| Invalid::unless_printable("", label))
        .and(Invalid::unless_distinct("", &labels))
        .map_err(|invalid| fault(invalid.message))?;

    let centre = centre_of(&points).ok_or_else(|| {
        fault(
            "the positions outline no head; give x, y and z from all over the scalp, or on a \
             sphere around the origin"
                .into(),
        )
    })?;
    for (_, place) in &mut points {
        *place = (*place - centre).normalize();
    }
    let landmarks = landmarks_among(&points);
    let turn = if is_forward_model {
        Rotation3::identity()
    } else {
        turn_to_front(&landmarks).map_err(fault)?
    };
    let warning = (landmarks.is_empty() && !is_forward_model).then(|| {
        format!(
            "{}: x is taken to point right and y to the nose; to have that checked, add the \
             lines `nasion`, `lpa` and `rpa`",
            path.display()
        )
    });
    let electrodes = points
        .iter()
        .filter(|(label, _)| fiducial(label).is_none())
        .map(|(label, place)| Electrode::at(label, (turn * place).into()))
        .collect();
    Ok((Cap { electrodes }, warning))
}

/// The origin if the points lie on a sphere around it, else the centre of the sphere that fits best.
fn centre_of(points: &[Point]) -> Option<Vector3<f64>> {
    let spread_around = |centre: Vector3<f64>| {
        let radii: Vec<f64> = points
            .iter()
            .map(|(_, place)| (place - centre).norm())
            .collect();
        let radius = mean(&radii);
        let squares: Vec<f64> = radii.iter().map(|r| (r / radius - 1.0).powi(2)).collect();
        mean(&squares).sqrt()
    };
    if spread_around(Vector3::zeros()) < SPHERICAL_SPREAD {
        return Some(Vector3::zeros());
    }
    // |p|² = 2 c · p + (r² − |c|²) is linear in the centre c.
    let mut normal = Matrix4::zeros();
    let mut target = Vector4::zeros();
    for (_, place) in points {
        let row = (2.0 * place).push(1.0);
        normal += row * row.transpose();
        target += row * place.norm_squared();
    }
    let centre = (normal.try_inverse()? * target).xyz();
    let directions: Vec<Vector3<f64>> = points
        .iter()
        .map(|(_, place)| (place - centre).normalize())
        .collect();
    // Points on one patch or one ring would leave the centre to chance.
    let spans = |axis: usize| {
        let along = directions.iter().map(|direction| direction[axis]);
        along.clone().fold(f64::MIN, f64::max) - along.fold(f64::MAX, f64::min) > 0.6
    };
    (points.len() >= 6 && (0..3).all(spans) && spread_around(centre) < MAX_SPREAD).then_some(centre)
}

fn fiducial(label: &str) -> Option<[f64; 3]> {
    let label = label.to_lowercase();
    let found = FIDUCIALS
        .iter()
        .find(|(names, _)| names.contains(&label.as_str()));
    found.map(|(_, direction)| *direction)
}

/// Pairs of a direction in the file and the usual one of its label. Standard labels count only
/// where most are such, since BioSemi's `C3` is not the 10-20 system's.
fn landmarks_among(points: &[Point]) -> Vec<[Vector3<f64>; 2]> {
    let pairs = |usual: &dyn Fn(&str) -> Option<[f64; 3]>| -> Vec<[Vector3<f64>; 2]> {
        points
            .iter()
            .filter_map(|(label, place)| Some([*place, usual(label)?.into()]))
            .collect()
    };
    // `Nz` is the nasion, and may be an electrode too.
    let mut landmarks = pairs(&|label| {
        fiducial(if label.eq_ignore_ascii_case("nz") {
            "nasion"
        } else {
            label
        })
    });
    let standard = pairs(&|label| Some(electrodes::find(label, false)?.position));
    if 2 * standard.len() > points.len() {
        landmarks.extend(standard);
    }
    landmarks
}

/// The quarter turn about z that brings the landmarks nearest to their usual places.
fn turn_to_front(landmarks: &[[Vector3<f64>; 2]]) -> std::result::Result<Rotation3<f64>, String> {
    let misfit_deg = |turn: &Rotation3<f64>| {
        let angles = landmarks
            .iter()
            .map(|[place, usual]| (turn * place).angle(usual).to_degrees());
        angles.sum::<f64>() / landmarks.len().max(1) as f64
    };
    let best = (0..4)
        .map(|quarters| Rotation3::new(Vector3::z() * FRAC_PI_2 * f64::from(quarters)))
        .min_by(|a, b| misfit_deg(a).total_cmp(&misfit_deg(b)))
        .expect("four turns");
    if misfit_deg(&best) > MAX_MISFIT_DEG {
        return Err(format!(
            "its standard labels lie {:.0}° from their usual places on average; use Cartesian \
             axes with x to the right, y to the nose and z up",
            misfit_deg(&best)
        ));
    }
    Ok(best)
}
