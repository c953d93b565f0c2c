//! Electrodes around and in the ear. Their places are assumed, and all lie on the head's surface.

use nalgebra::Vector3;

use super::{Electrode, SIDES};

/// The direction of the right ear canal from the head's centre.
const CANAL: [f64; 3] = [0.885, -0.09, -0.45];
const HEAD_RADIUS_MM: f64 = 92.0;

/// A cEEGrid's contacts, from the front above the ear, round its back, to below it (Debener 2015).
const CEEGRID: [&str; 10] = ["1", "2", "3", "4", "4a", "4b", "5", "6", "7", "8"];
/// The half-axes of its ellipse, forwards and upwards.
const CEEGRID_MM: [f64; 2] = [30.0, 38.0];
/// The angles of its first and last contact, from the front over the top.
const CEEGRID_DEG: [f64; 2] = [60.0, 300.0];

/// Two contacts in the concha and four round the canal, with letters as in Kidmose 2013. Each lies
/// so many millimetres in front of the canal's centre, and above it.
const IN_EAR: [(&str, [f64; 2]); 6] = [
    ("A", [-6.0, 14.0]),
    ("B", [-10.0, 2.0]),
    ("E", [0.0, 4.0]),
    ("G", [-4.0, 0.0]),
    ("I", [0.0, -4.0]),
    ("K", [4.0, 0.0]),
];

/// The left cEEGrid, then the right.
pub(super) fn around_ears() -> Vec<Electrode> {
    let [first_deg, last_deg] = CEEGRID_DEG;
    let step_deg = (last_deg - first_deg) / (CEEGRID.len() - 1) as f64;
    let contacts: Vec<(&str, [f64; 2])> = (0..)
        .zip(CEEGRID)
        .map(|(index, name)| {
            let angle = (first_deg + f64::from(index) * step_deg).to_radians();
            (
                name,
                [CEEGRID_MM[0] * angle.cos(), CEEGRID_MM[1] * angle.sin()],
            )
        })
        .collect();
    at_both_ears(["L", "R"], &contacts)
}

/// The left earpiece, then the right.
pub(super) fn in_ears() -> Vec<Electrode> {
    at_both_ears(["EL", "ER"], &IN_EAR)
}

fn at_both_ears(prefixes: [&str; 2], contacts: &[(&str, [f64; 2])]) -> Vec<Electrode> {
    let canal = Vector3::from(CANAL).normalize();
    let up = (Vector3::z() - canal * canal.z).normalize();
    let front = up.cross(&canal);
    let mut electrodes = Vec::new();
    for (prefix, side) in prefixes.into_iter().zip(SIDES) {
        for (name, [front_mm, up_mm]) in contacts {
            let place = canal + (front * *front_mm + up * *up_mm) / HEAD_RADIUS_MM;
            electrodes.push(Electrode::at(
                &format!("{prefix}{name}"),
                [side * place.x, place.y, place.z],
            ));
        }
    }
    electrodes
}
