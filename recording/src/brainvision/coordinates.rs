//! Electrode positions, between our unit sphere and the section `[Coordinates]`.
//!
//! MNE takes the coordinates to be in its head frame, whose origin lies between the ears, below the
//! sphere's centre. So we write them raised, and note by how much; other files are about the
//! centre.

use aurabench_support::parse_number;

use super::ini::{Ini, fields};

const HEAD_RADIUS_MM: f64 = 95.0;
/// Above the plane of the nasion and the ears, which lie 115° from the vertex.
const CENTRE_HEIGHT_MM: f64 = 0.4226 * HEAD_RADIUS_MM;
/// The section for properties of the whole recording, and ours in it.
const RECORDING_INFOS: &str = "User Infos";
const CENTRE_PROPERTY: &str = "aurabench.SphereCentreHeightMm";

/// The sections that hold these positions, one for each channel.
pub(super) fn sections(positions: &[[f64; 3]]) -> String {
    let mut text = format!(
        "\n[{RECORDING_INFOS}]\nProp1=single,{CENTRE_PROPERTY},{CENTRE_HEIGHT_MM:.3}\n\n[Coordinates]\n"
    );
    for (number, position) in (1..).zip(positions) {
        let [x, y, above_centre] = position.map(|coordinate| HEAD_RADIUS_MM * coordinate);
        let z = above_centre + CENTRE_HEIGHT_MM;
        let radius_mm = x.hypot(y).hypot(z);
        // The format signs theta by hemisphere and keeps phi within ±90°.
        let side = if x < 0.0 { -1.0 } else { 1.0 };
        let theta_deg = side * x.hypot(y).atan2(z).to_degrees();
        let phi_deg = (side * y).atan2(x.abs()).to_degrees();
        text += &format!("Ch{number}={radius_mm:.3},{theta_deg:.3},{phi_deg:.3}\n");
    }
    text
}

/// The position of the channel with this key, such as `Ch1`.
pub(super) fn position(ini: &Ini, key: &str) -> Option<[f64; 3]> {
    // A radius of 0 stands for no position.
    let [Some(radius_mm @ 0.001..), Some(theta_deg), Some(phi_deg)] =
        fields(ini.get("Coordinates", key)?).map(|field| parse_number(&field))
    else {
        return None;
    };
    let theta = theta_deg.to_radians();
    let phi = phi_deg.to_radians();
    let direction = [
        theta.sin() * phi.cos(),
        theta.sin() * phi.sin(),
        theta.cos(),
    ];
    let Some(centre_height_mm) = stated_centre_height_mm(ini) else {
        return Some(direction);
    };
    let [x, y, z] = direction.map(|coordinate| radius_mm * coordinate);
    let above_centre = z - centre_height_mm;
    let distance_mm = x.hypot(y).hypot(above_centre);
    distance_mm
        .is_normal()
        .then(|| [x, y, above_centre].map(|coordinate| coordinate / distance_mm))
}

fn stated_centre_height_mm(ini: &Ini) -> Option<f64> {
    let mut properties = (1..)
        .map_while(|number| ini.get(RECORDING_INFOS, &format!("Prop{number}")))
        .map(fields);
    let [_, _, height_mm] = properties.find(|[_, name, _]| name == CENTRE_PROPERTY)?;
    parse_number(&height_mm)
}
