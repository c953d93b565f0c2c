//! The four-shell sphere against MNE, on values from `tests/python/reference/make.py`.

use aurabench_sim::{Dipole, Sphere};
use nalgebra::{DVector, Vector3};

#[test]
fn the_lead_field_is_within_one_per_cent_of_mnes() {
    let reference: serde_json::Value =
        serde_json::from_str(include_str!("reference.json")).unwrap();
    let rows = |key: &str| serde_json::from_value::<Vec<Vec<f64>>>(reference[key].clone()).unwrap();
    let sphere = Sphere::new(&[0.90, 0.92, 0.97, 1.0], &[0.33, 1.0, 0.004, 0.33]);
    let radius_m = reference["radius_m"].as_f64().unwrap();
    for ((position, moment), theirs) in rows("positions")
        .into_iter()
        .zip(rows("moments"))
        .zip(rows("volts"))
    {
        let dipole = Dipole {
            position: Vector3::from_vec(position),
            moment: Vector3::from_vec(moment),
        };
        let ours = rows("electrodes")
            .into_iter()
            .map(|at| sphere.potential(&dipole, &Vector3::from_vec(at)) / radius_m.powi(2));
        let ours = DVector::from_vec(ours.collect());
        let theirs = DVector::from_vec(theirs);
        let error = (ours - &theirs).amax() / theirs.amax();
        println!(
            "{:.3} % at eccentricity {:.2}",
            100.0 * error,
            dipole.position.norm()
        );
        assert!(error < 0.01, "{error}");
    }
}
