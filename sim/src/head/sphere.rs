//! The potential of a current dipole on the surface of concentric spheres.

use std::f64::consts::PI;

use nalgebra::Vector3;

/// Enough for a dipole at 0.9 of the radius.
const MAX_TERMS: usize = 250;

/// A current dipole in the head.
#[derive(Debug, Clone, Copy)]
pub struct Dipole {
    /// Its place, in units of the outer radius: x right, y front, z up.
    pub position: Vector3<f64>,
    /// Its direction and strength.
    pub moment: Vector3<f64>,
}

/// A conductor of concentric shells. Its potentials are the exact Legendre series, for dipoles in
/// the innermost shell.
pub struct Sphere {
    /// Surface potential for a unit source term of each degree, from 1.
    transfer: Vec<f64>,
}

impl Sphere {
    /// A sphere with these shells, from the inside out. The last radius is 1.
    pub fn new(relative_radii: &[f64], conductivities_s_per_m: &[f64]) -> Self {
        let transfer = (1..=MAX_TERMS).map(|degree| {
            let n = degree as f64;
            // In a shell the potential is a part rising as rⁿ and one falling as r⁻ⁿ⁻¹. Carry
            // potential and radial current inwards from the surface, where no current leaves.
            let mut potential = 1.0;
            let mut current = 0.0;
            let mut falling = 0.0;
            for shell in (0..relative_radii.len()).rev() {
                let conductivity = conductivities_s_per_m[shell];
                falling = (n * potential - current / conductivity) / (2.0 * n + 1.0);
                if shell > 0 {
                    let ratio = relative_radii[shell - 1] / relative_radii[shell];
                    let inner_rising = (potential - falling) * ratio.powf(n);
                    let inner_falling = falling / ratio.powf(n + 1.0);
                    potential = inner_rising + inner_falling;
                    current = conductivity * (n * inner_rising - (n + 1.0) * inner_falling);
                }
            }
            1.0 / (4.0 * PI * conductivities_s_per_m[0] * falling * relative_radii[0].powf(n + 1.0))
        });
        Self {
            transfer: transfer.collect(),
        }
    }

    /// A dipole's potential at an electrode, given as a unit vector. It is in volts against
    /// infinity, for a moment in A·m and an outer radius of 1 m; divide by the square of another
    /// radius.
    pub fn potential(&self, dipole: &Dipole, electrode: &Vector3<f64>) -> f64 {
        self.potentials(dipole, [*electrode])[0]
    }

    /// The [`potential`](Self::potential) at several electrodes. That is faster than one by one,
    /// since their series do not wait for each other.
    pub fn potentials<const N: usize>(
        &self,
        dipole: &Dipole,
        electrodes: [Vector3<f64>; N],
    ) -> [f64; N] {
        let eccentricity = dipole.position.norm();
        let axis = dipole.position.try_normalize(1e-12).unwrap_or(Vector3::z());
        let cosines = electrodes.map(|electrode| axis.dot(&electrode));
        let radial = dipole.moment.dot(&axis);
        let tangential: [f64; N] =
            std::array::from_fn(|at| dipole.moment.dot(&electrodes[at]) - radial * cosines[at]);
        // Legendre's polynomials Pₙ₋₁ and Pₙ and the derivative Pₙ′ at each cosine, from n = 1.
        let mut legendre_before = [1.0; N];
        let mut legendre = cosines;
        let mut slope = [1.0; N];
        let mut sums = [0.0; N];
        let mut power = 1.0;
        for (index, transfer) in self.transfer.iter().enumerate() {
            let n = (index + 1) as f64;
            let rise = (2.0 * n + 1.0) / (n + 1.0);
            let fall = n / (n + 1.0);
            for at in 0..N {
                sums[at] +=
                    transfer * power * (n * radial * legendre[at] + tangential[at] * slope[at]);
                slope[at] = cosines[at] * slope[at] + (n + 1.0) * legendre[at];
                let next = rise * cosines[at] * legendre[at] - fall * legendre_before[at];
                legendre_before[at] = legendre[at];
                legendre[at] = next;
            }
            power *= eccentricity;
            if power * n * n < 1e-9 {
                break;
            }
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_shells_give_the_closed_form_of_a_homogeneous_sphere() {
        let sphere = Sphere::new(&[0.9, 0.92, 0.97, 1.0], &[0.33; 4]);
        let dipole = Dipole {
            position: Vector3::new(0.3, -0.5, 0.6),
            moment: Vector3::new(1.0, 2.0, -0.5),
        };
        for electrode in [Vector3::z(), Vector3::new(0.6, -0.8, 0.0), -Vector3::x()] {
            let d = electrode - dipole.position;
            let field = 2.0 * d / d.norm().powi(3)
                + (electrode * d.norm() + d) / (d.norm() * (d.norm() + electrode.dot(&d)));
            let expected = dipole.moment.dot(&field) / (4.0 * PI * 0.33);
            assert!((sphere.potential(&dipole, &electrode) / expected - 1.0).abs() < 1e-7);
        }
    }
}
