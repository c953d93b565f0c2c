//! The SVM's dual problem, solved exactly by an active-set method.
//!
//! It minimises `½ βᵀKβ − yᵀβ` with `Σβ = 0` and each `yβ` between 0 and C. Pairwise methods crawl
//! at the large C and nearly singular K that EEG features bring; this one takes Newton steps in the
//! free variables, with a Cholesky factor that is updated as they come and go.

use aurabench_dsp::{add_scaled, dot, mix};
use nalgebra::DMatrix;

/// Added to the diagonal, relative to its mean. Along a flat direction a step then runs to a bound.
const RIDGE: f64 = 1e-12;
/// A margin may be missed by this much, or by what rounding and the ridge blur, up to the limit.
const TOLERANCE: f64 = 1e-7;
const MAX_TOLERANCE: f64 = 1e-2;

pub(super) struct DualSolver {
    /// K with the ridge, and with a constant that `Σβ = 0` cancels but that makes it definite.
    kernel: DMatrix<f64>,
    ridge: f64,
    signs: Vec<f64>,
    cost: f64,
    coefficients: Vec<f64>,
    gradient: Vec<f64>,
    /// Never empty. The other coefficients lie on a bound.
    free: Vec<usize>,
    /// Row `i` of the free block's lower factor has `i + 1` entries.
    factor: Vec<Vec<f64>>,
}

impl DualSolver {
    pub fn new(kernel: DMatrix<f64>, signs: Vec<f64>) -> Self {
        let count = signs.len();
        let scale = (kernel.trace() / count as f64).max(1e-100);
        let kernel = kernel.add_scalar(scale) + DMatrix::identity(count, count) * (RIDGE * scale);
        let (coefficients, gradient) = (vec![0.0; count], vec![0.0; count]);
        let mut solver = Self {
            kernel,
            ridge: RIDGE * scale,
            signs,
            cost: 1.0,
            coefficients,
            gradient,
            free: Vec::new(),
            factor: Vec::new(),
        };
        solver.release(0);
        solver
    }

    /// The coefficients β and the bias at a cost, starting from the last solution.
    pub fn solve(&mut self, cost: f64) -> Option<(&[f64], f64)> {
        self.rescale(cost);
        for _ in 0..200 * self.signs.len() {
            if !self.step_to_minimum() {
                continue;
            }
            let blur = self.ridge * self.coefficients.iter().fold(0.0, |most, value| value.abs().max(most));
            match self.worst_violation(TOLERANCE + blur) {
                Some(index) => self.release(index),
                None => return (blur < MAX_TOLERANCE).then(|| (&self.coefficients[..], self.bias())),
            }
        }
        None
    }

    /// Scaling keeps the point feasible and every variable on its side. Where none is at the
    /// cost's bound, a higher cost changes nothing.
    fn rescale(&mut self, cost: f64) {
        if cost < self.cost || self.coefficients.iter().any(|value| value.abs() == self.cost) {
            self.coefficients.iter_mut().for_each(|value| *value = *value / self.cost * cost);
        }
        self.cost = cost;
        self.gradient.iter_mut().zip(&self.signs).for_each(|(slope, sign)| *slope = -sign);
        mix(&mut self.gradient, &self.coefficients, self.kernel.as_slice());
    }

    fn bounds(&self, index: usize) -> (f64, f64) {
        if self.signs[index] > 0.0 { (0.0, self.cost) } else { (-self.cost, 0.0) }
    }

    /// Moves the free variables towards their minimum. False if a bound came first.
    fn step_to_minimum(&mut self) -> bool {
        if self.free.len() == 1 {
            return true;
        }
        let mut direction: Vec<f64> = self.free.iter().map(|&index| -self.gradient[index]).collect();
        let mut ones = vec![1.0; self.free.len()];
        self.solve_lower(&mut direction);
        self.solve_lower(&mut ones);
        let bias = dot(&direction, &ones) / dot(&ones, &ones);
        add_scaled(&mut direction, -bias, &ones);
        self.solve_upper(&mut direction);
        let drift = aurabench_dsp::mean(&direction);
        direction.iter_mut().for_each(|value| *value -= drift);

        let (mut length, mut blocked) = (1.0, None);
        for (place, (&index, &speed)) in self.free.iter().zip(&direction).enumerate() {
            let (low, high) = self.bounds(index);
            let bound = if speed > 0.0 { high } else { low };
            let room = ((bound - self.coefficients[index]) / speed).max(0.0);
            if speed != 0.0 && room < length {
                (length, blocked) = (room, Some((place, bound)));
            }
        }
        for (&index, speed) in self.free.iter().zip(direction) {
            self.coefficients[index] += length * speed;
            add_scaled(&mut self.gradient, length * speed, column(&self.kernel, index));
        }
        if let Some((place, bound)) = blocked {
            self.coefficients[self.free[place]] = bound;
            self.fix(place);
        }
        blocked.is_none()
    }

    /// The bound variable that most wants to move inwards.
    fn worst_violation(&self, tolerance: f64) -> Option<usize> {
        let bias = -self.free.iter().map(|&index| self.gradient[index]).sum::<f64>() / self.free.len() as f64;
        let (mut worst, mut found) = (tolerance, None);
        for index in 0..self.signs.len() {
            let pull = self.gradient[index] + bias;
            let violation = if self.coefficients[index] == self.bounds(index).0 { -pull } else { pull };
            if violation > worst && !self.free.contains(&index) {
                (worst, found) = (violation, Some(index));
            }
        }
        found
    }

    /// The middle of the interval that the conditions of optimality leave, as in LIBSVM. With a
    /// support vector on the margin the interval is a point.
    fn bias(&self) -> f64 {
        let (mut least, mut most) = (f64::NEG_INFINITY, f64::INFINITY);
        let slack = 1e-12 * self.coefficients.iter().fold(0.0, |most, value| value.abs().max(most));
        for (index, &value) in self.coefficients.iter().enumerate() {
            let (low, high) = self.bounds(index);
            if value < high - slack {
                least = least.max(-self.gradient[index]);
            }
            if value > low + slack {
                most = most.min(-self.gradient[index]);
            }
        }
        // With one class alone, one end is open.
        aurabench_dsp::mean(&[least, most].into_iter().filter(|end| end.is_finite()).collect::<Vec<_>>())
    }

    fn release(&mut self, index: usize) {
        let against = column(&self.kernel, index);
        let mut row: Vec<f64> = self.free.iter().map(|&other| against[other]).collect();
        self.solve_lower(&mut row);
        row.push((against[index] - dot(&row, &row)).max(self.ridge).sqrt());
        self.factor.push(row);
        self.free.push(index);
    }

    /// Takes a row out of the factor, and rotates the rows below back into a triangle.
    fn fix(&mut self, place: usize) {
        self.free.remove(place);
        self.factor.remove(place);
        for pivot in place..self.factor.len() {
            let (a, b) = (self.factor[pivot][pivot], self.factor[pivot][pivot + 1]);
            let radius = (a * a + b * b).sqrt();
            let (cos, sin) = (a / radius, b / radius);
            for row in &mut self.factor[pivot..] {
                (row[pivot], row[pivot + 1]) =
                    (cos * row[pivot] + sin * row[pivot + 1], cos * row[pivot + 1] - sin * row[pivot]);
            }
            self.factor[pivot].pop();
        }
    }

    fn solve_lower(&self, values: &mut [f64]) {
        for (place, row) in self.factor.iter().enumerate() {
            values[place] = (values[place] - dot(&row[..place], values)) / row[place];
        }
    }

    fn solve_upper(&self, values: &mut [f64]) {
        for (place, row) in self.factor.iter().enumerate().rev() {
            values[place] /= row[place];
            let solved = values[place];
            add_scaled(&mut values[..place], -solved, row);
        }
    }
}

fn column(matrix: &DMatrix<f64>, index: usize) -> &[f64] {
    &matrix.as_slice()[index * matrix.nrows()..][..matrix.nrows()]
}
