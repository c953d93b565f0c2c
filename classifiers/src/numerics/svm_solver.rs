//! The SVM's dual problem, solved exactly by an active-set method.
//!
//! It minimises `½ βᵀKβ − yᵀβ` with `Σβ = 0` and each `yβ` between 0 and C. Pairwise methods crawl
//! at the large C and nearly singular K that EEG features bring; this one takes Newton steps in the
//! free variables, with a Cholesky factor that is updated as they come and go.

use aurabench_dsp::{add_scaled, dot, kernel, mix};
use nalgebra::DMatrix;

/// Added to the diagonal, relative to its mean. Along a flat direction a step then runs to a bound.
const RIDGE: f64 = 1e-12;
/// A margin may be missed by this much, or by what rounding and the ridge blur, up to the limit.
const TOLERANCE: f64 = 1e-7;
const MAX_TOLERANCE: f64 = 1e-2;

pub(crate) struct DualSolver {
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
    /// The factor's inverse times ones; empty where it has to be solved anew.
    ones: Vec<f64>,
    /// For each variable: 1 on its upper bound, −1 on its lower, and 0 if it is free.
    sides: Vec<f64>,
    direction: Vec<f64>,
}

impl DualSolver {
    pub fn new(mut kernel: DMatrix<f64>, signs: Vec<f64>) -> Self {
        let count = signs.len();
        let scale = (kernel.trace() / count as f64).max(1e-100);
        kernel
            .as_mut_slice()
            .iter_mut()
            .for_each(|value| *value += scale);
        (0..count).for_each(|index| kernel[(index, index)] += RIDGE * scale);
        let coefficients = vec![0.0; count];
        let gradient = vec![0.0; count];
        let mut solver = Self {
            kernel,
            ridge: RIDGE * scale,
            sides: signs.iter().map(|sign| -sign).collect(),
            signs,
            cost: 1.0,
            coefficients,
            gradient,
            free: Vec::new(),
            factor: Vec::new(),
            ones: Vec::new(),
            direction: Vec::new(),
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
            let blur = self.ridge * largest_size(&self.coefficients);
            match self.worst_violation(TOLERANCE + blur) {
                Some(index) => self.release(index),
                None => {
                    return (blur < MAX_TOLERANCE).then(|| (&self.coefficients[..], self.bias()));
                }
            }
        }
        None
    }

    /// Scaling keeps the point feasible and every variable on its side. Where none is at the
    /// cost's bound, a higher cost changes nothing.
    fn rescale(&mut self, cost: f64) {
        if cost < self.cost
            || self
                .coefficients
                .iter()
                .any(|value| value.abs() == self.cost)
        {
            self.coefficients
                .iter_mut()
                .for_each(|value| *value = *value / self.cost * cost);
        }
        self.cost = cost;
        self.gradient
            .iter_mut()
            .zip(&self.signs)
            .for_each(|(slope, sign)| *slope = -sign);
        mix(
            &mut self.gradient,
            &self.coefficients,
            self.kernel.as_slice(),
        );
    }

    fn bounds(&self, index: usize) -> (f64, f64) {
        if self.signs[index] > 0.0 {
            (0.0, self.cost)
        } else {
            (-self.cost, 0.0)
        }
    }

    /// Moves the free variables towards their minimum. False if a bound came first.
    fn step_to_minimum(&mut self) -> bool {
        if self.free.len() == 1 {
            return true;
        }
        let mut direction = std::mem::take(&mut self.direction);
        direction.clear();
        direction.extend(self.free.iter().map(|&index| -self.gradient[index]));
        let solved = self.ones.len();
        self.ones.resize(self.free.len(), 1.0);
        solve_lower(&self.factor, &mut direction, 0);
        solve_lower(&self.factor, &mut self.ones, solved);
        let bias = dot(&direction, &self.ones) / dot(&self.ones, &self.ones);
        add_scaled(&mut direction, -bias, &self.ones);
        solve_upper(&self.factor, &mut direction);
        let drift = aurabench_dsp::mean(&direction);
        direction.iter_mut().for_each(|value| *value -= drift);

        let mut length = 1.0;
        let mut blocked = None;
        for (place, (&index, &speed)) in self.free.iter().zip(&direction).enumerate() {
            let (low, high) = self.bounds(index);
            let bound = if speed > 0.0 { high } else { low };
            let room = ((bound - self.coefficients[index]) / speed).max(0.0);
            if speed != 0.0 && room < length {
                length = room;
                blocked = Some((place, bound));
            }
        }
        for (&index, speed) in self.free.iter().zip(&mut direction) {
            *speed *= length;
            self.coefficients[index] += *speed;
        }
        add_columns(&mut self.gradient, &self.kernel, &self.free, &direction);
        self.direction = direction;
        if let Some((place, bound)) = blocked {
            let index = self.free[place];
            self.coefficients[index] = bound;
            self.sides[index] = if bound == self.bounds(index).0 {
                -1.0
            } else {
                1.0
            };
            self.fix(place);
        }
        blocked.is_none()
    }

    /// The bound variable that most wants to move inwards.
    fn worst_violation(&self, tolerance: f64) -> Option<usize> {
        let bias = -self
            .free
            .iter()
            .map(|&index| self.gradient[index])
            .sum::<f64>()
            / self.free.len() as f64;
        place_of_worst(&self.gradient, &self.sides, bias, tolerance)
    }

    /// The middle of the interval that the conditions of optimality leave, as in LIBSVM. With a
    /// support vector on the margin the interval is a point.
    fn bias(&self) -> f64 {
        let mut least = f64::NEG_INFINITY;
        let mut most = f64::INFINITY;
        let slack = 1e-12 * largest_size(&self.coefficients);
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
        aurabench_dsp::mean(
            &[least, most]
                .into_iter()
                .filter(|end| end.is_finite())
                .collect::<Vec<_>>(),
        )
    }

    fn release(&mut self, index: usize) {
        let against = column(&self.kernel, index);
        let mut row: Vec<f64> = self.free.iter().map(|&other| against[other]).collect();
        solve_lower(&self.factor, &mut row, 0);
        row.push((against[index] - dot(&row, &row)).max(self.ridge).sqrt());
        self.factor.push(row);
        self.free.push(index);
        self.sides[index] = 0.0;
    }

    /// Takes a row out of the factor, and rotates the rows below back into a triangle.
    fn fix(&mut self, place: usize) {
        self.free.remove(place);
        self.factor.remove(place);
        self.ones.truncate(place);
        for pivot in place..self.factor.len() {
            let a = self.factor[pivot][pivot];
            let b = self.factor[pivot][pivot + 1];
            let radius = (a * a + b * b).sqrt();
            let cos = a / radius;
            let sin = b / radius;
            for row in &mut self.factor[pivot..] {
                let turned = cos * row[pivot] + sin * row[pivot + 1];
                row[pivot + 1] = cos * row[pivot + 1] - sin * row[pivot];
                row[pivot] = turned;
            }
            self.factor[pivot].pop();
        }
    }
}

kernel! {
    /// The first `solved` values are done already.
    fn solve_lower(factor: &[Vec<f64>], values: &mut [f64], solved: usize) {
        for (place, row) in factor.iter().enumerate().skip(solved) {
            let (row_fours, row_rest) = row[..place].as_chunks::<4>();
            let (fours, rest) = values[..place].as_chunks::<4>();
            let mut sums = [0.0; 4];
            for (a, b) in row_fours.iter().zip(fours) {
                sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
            }
            let sum = row_rest.iter().zip(rest).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (a, b)| sum + a * b);
            values[place] = (values[place] - sum) * row[place].recip();
        }
    }
}

fn solve_upper(factor: &[Vec<f64>], values: &mut [f64]) {
    for (place, row) in factor.iter().enumerate().rev() {
        let solved = values[place] * row[place].recip();
        values[place] = solved;
        values[..place]
            .iter_mut()
            .zip(row)
            .for_each(|(value, entry)| *value -= solved * entry);
    }
}

kernel! {
    fn add_columns(sum: &mut [f64], matrix: &DMatrix<f64>, columns: &[usize], weights: &[f64]) {
        let (blocks, rest) = sum.as_chunks_mut::<24>();
        for (block, sums) in blocks.iter_mut().enumerate() {
            let mut partial = *sums;
            for (&index, weight) in columns.iter().zip(weights) {
                partial.iter_mut().zip(&column(matrix, index)[24 * block..][..24]).for_each(|(sum, value)| *sum += weight * value);
            }
            *sums = partial;
        }
        for (row, sum) in (24 * blocks.len()..).zip(rest) {
            *sum = columns.iter().zip(weights).fold(*sum, |sum, (&index, weight)| sum + weight * column(matrix, index)[row]);
        }
    }
}

kernel! {
    /// Numbers of 0 or more are ordered as their bits are, which many can be compared by at once.
    fn largest_size(values: &[f64]) -> f64 {
        f64::from_bits(values.iter().fold(0, |most, value| value.abs().to_bits().max(most)))
    }
}

kernel! {
    fn place_of_worst(gradient: &[f64], sides: &[f64], bias: f64, tolerance: f64) -> Option<usize> {
        let violations = || gradient.iter().zip(sides).map(|(slope, side)| ((slope + bias) * side).to_bits() as i64);
        let worst = violations().fold(0, i64::max);
        if worst > tolerance.to_bits() as i64 { violations().position(|violation| violation == worst) } else { None }
    }
}

#[inline(always)]
fn column(matrix: &DMatrix<f64>, index: usize) -> &[f64] {
    &matrix.as_slice()[index * matrix.nrows()..][..matrix.nrows()]
}
