//! The operations that trained steps compile to. Each takes one trial's features as a flat list.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use aurabench_dsp::{add_scaled, dot, eigen_scratch_len, mean, symmetric_eigen_in_place};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::outside::OutsideOp;
use crate::speech::tracker::Tracker;

/// A matrix, as model files hold it.
type Rows = Vec<Vec<f64>>;

/// Keeps a logarithm finite.
const LEAST_VARIANCE: f64 = 1e-30;

/// A matrix as a list of its rows.
pub(crate) fn rows_of(matrix: &DMatrix<f64>) -> Rows {
    matrix
        .row_iter()
        .map(|row| row.iter().copied().collect())
        .collect()
}

/// One trained step as a map from a flat list of features `x` to another.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "op", rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Op {
    /// `rows × x + bias`
    Linear { rows: Rows, bias: Vec<f64> },
    /// `(x − centre) × factors`, value by value.
    Scale { centre: Vec<f64>, factors: Vec<f64> },
    /// `x` over its length.
    UnitNorm,
    /// For each class, its offset less the squared length of what its operation gives.
    Distances { classes: Vec<(Op, f64)> },
    /// `ln(wᵀ C w)` for each filter w of each band, where C is the band's covariance.
    LogVariance { bands: Vec<Rows> },
    /// For each spectral line, two rows of weights make a complex response z of the line's real and
    /// imaginary parts. It gives `asinh |z|`, then `asinh(Re z)` if the line is phase-locked and 0
    /// if not.
    Coherent { lines: Vec<([Vec<f64>; 2], bool)> },
    /// Spatial filters on an epoch that runs over channels, then time.
    Mix { filters: Rows },
    /// The covariance of the prototypes and the filtered epoch together.
    MixedCovariance { filters: Rows, prototypes: Rows },
    /// Each band's covariance as a tangent vector.
    Logarithm { bands: Vec<Chart> },
    /// For each class, how well the EEG follows its envelope.
    Track(Tracker),
    /// What a registered trainer from outside has learnt.
    Outside(OutsideOp),
}

/// Where a band's covariance C is put before its logarithm is taken: `(1 − shrinkage) × axes C
/// axesᵀ + shrinkage × target`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Chart {
    /// Spatial filters, one a row.
    pub axes: Rows,
    /// The square matrix that the filtered covariance is shrunk towards.
    pub target: Rows,
    /// The target's share, from 0 to 1.
    pub shrinkage: f64,
}

/// The rows' common length; `None` if they differ, are empty, or there are none.
fn width(rows: &[Vec<f64>]) -> Option<usize> {
    rows.first()
        .map(Vec::len)
        .filter(|&width| width > 0 && rows.iter().all(|row| row.len() == width))
}

/// `aᵀ matrix b`
fn bilinear_form(a: &[f64], matrix: &[f64], b: &[f64]) -> f64 {
    a.iter()
        .zip(matrix.chunks_exact(b.len()))
        .map(|(a, row)| a * dot(row, b))
        .sum()
}

impl Op {
    /// The operation `rows × (x − centre)`.
    pub fn linear(rows: &DMatrix<f64>, centre: &[f64]) -> Self {
        let rows = rows_of(rows);
        Self::Linear {
            bias: rows.iter().map(|row| -dot(row, centre)).collect(),
            rows,
        }
    }

    /// This linear operation with an offset added to each output. Any other stays as it is.
    pub fn plus(mut self, offsets: &[f64]) -> Self {
        if let Self::Linear { bias, .. } = &mut self {
            add_scaled(bias, 1.0, offsets);
        }
        self
    }

    /// The number of outputs for so many inputs; `None` if they do not fit its weights.
    pub fn outputs(&self, inputs: usize) -> Option<usize> {
        let inputs_each = |parts: usize| {
            inputs
                .checked_div(parts)
                .filter(|each| each * parts == inputs && inputs > 0)
        };
        let is_square =
            |rows: &Rows, parts: usize| Some(width(rows)?.pow(2) == inputs_each(parts)?);
        match self {
            Self::Linear { rows, bias } => {
                (width(rows)? == inputs && bias.len() == rows.len()).then_some(rows.len())
            }
            Self::Scale { centre, factors } => {
                ([centre.len(), factors.len()] == [inputs; 2]).then_some(inputs)
            }
            Self::UnitNorm => Some(inputs),
            Self::Track(tracker) => tracker.frames_in(inputs).map(|_| tracker.classes),
            Self::Outside(outside) => outside.outputs(inputs),
            Self::Distances { classes } => classes
                .iter()
                .map(|(op, _)| op.outputs(inputs).map(|_| 1))
                .sum(),
            Self::LogVariance { bands } => bands
                .iter()
                .map(|filters| is_square(filters, bands.len())?.then_some(filters.len()))
                .sum(),
            Self::Coherent { lines } => lines
                .iter()
                .map(|(rows, _)| (width(rows)? == inputs_each(lines.len())?).then_some(2))
                .sum(),
            Self::Mix { filters } => Some(inputs_each(width(filters)?)? * filters.len()),
            Self::MixedCovariance {
                filters,
                prototypes,
            } => (width(prototypes)? == inputs_each(width(filters)?)?)
                .then_some((filters.len() + prototypes.len()).pow(2)),
            Self::Logarithm { bands } => {
                let band_outputs = |Chart { axes, target, .. }: &Chart| {
                    let fits = is_square(axes, bands.len())?
                        && axes.len() <= axes[0].len()
                        && [width(target)?, target.len()] == [axes.len(); 2];
                    fits.then_some(axes.len() * (axes.len() + 1) / 2)
                };
                bands.iter().map(band_outputs).sum()
            }
        }
    }

    /// Reads `input` of the arena and appends its output, whose place it gives. The arena always
    /// grows by the same amounts, so after one use it has all the room that it needs.
    pub fn apply(&self, arena: &mut Vec<f64>, input: Range<usize>) -> Range<usize> {
        let start = arena.len();
        let inputs = input.len();
        if let Self::Distances { classes } = self {
            for (op, offset) in classes {
                let end = arena.len();
                let deviation = op.apply(arena, input.clone());
                let score = offset - dot(&arena[deviation.clone()], &arena[deviation]);
                arena.truncate(end);
                arena.push(score);
            }
            return start..arena.len();
        }
        let outputs = self.outputs(inputs).expect("a checked model");
        let scratch_len = match self {
            Self::MixedCovariance {
                filters,
                prototypes,
            } => (filters.len() + prototypes.len()) * prototypes[0].len(),
            Self::Logarithm { bands } => bands.iter().map(Chart::scratch_len).max().unwrap_or(0),
            Self::Track(tracker) => 2 * tracker.frames_in(inputs).unwrap_or(0),
            _ => 0,
        };
        arena.resize(start + outputs + scratch_len, 0.0);
        let (earlier, later) = arena.split_at_mut(start);
        let (y, scratch) = later.split_at_mut(outputs);
        self.compute(&earlier[input], y, scratch);
        arena.truncate(start + outputs);
        start..arena.len()
    }

    /// `y` and `scratch` start as zeros.
    fn compute(&self, x: &[f64], y: &mut [f64], scratch: &mut [f64]) {
        fn fill(slots: &mut [f64], values: impl Iterator<Item = f64>) {
            slots
                .iter_mut()
                .zip(values)
                .for_each(|(slot, value)| *slot = value);
        }
        match self {
            Self::Linear { rows, bias } => fill(
                y,
                rows.iter().zip(bias).map(|(row, bias)| dot(row, x) + bias),
            ),
            Self::Scale { centre, factors } => fill(
                y,
                x.iter()
                    .zip(centre)
                    .zip(factors)
                    .map(|((x, c), factor)| (x - c) * factor),
            ),
            Self::UnitNorm => add_scaled(y, dot(x, x).sqrt().max(f64::MIN_POSITIVE).recip(), x),
            Self::Track(tracker) => tracker.score(x, y, scratch),
            Self::Outside(outside) => outside.compute(x, y),
            Self::Distances { .. } => unreachable!("it needs the arena"),
            Self::LogVariance { bands } => {
                let covariances = x.chunks_exact(x.len() / bands.len());
                let variances = bands
                    .iter()
                    .zip(covariances)
                    .flat_map(|(filters, covariance)| {
                        filters
                            .iter()
                            .map(move |filter| bilinear_form(filter, covariance, filter))
                    });
                fill(
                    y,
                    variances.map(|variance| variance.max(LEAST_VARIANCE).ln()),
                );
            }
            Self::Coherent { lines } => {
                let responses = lines
                    .iter()
                    .zip(x.chunks_exact(x.len() / lines.len()))
                    .flat_map(|((rows, is_locked), line)| {
                        let re = dot(&rows[0], line);
                        let im = dot(&rows[1], line);
                        [re.hypot(im), if *is_locked { re } else { 0.0 }]
                    });
                fill(y, responses.map(f64::asinh));
            }
            Self::Mix { filters } => mix(filters, x, y),
            Self::MixedCovariance {
                filters,
                prototypes,
            } => {
                let samples = prototypes[0].len();
                fill(scratch, prototypes.iter().flatten().copied());
                mix(filters, x, &mut scratch[prototypes.len() * samples..]);
                for signal in scratch.chunks_exact_mut(samples) {
                    let level = mean(signal);
                    signal.iter_mut().for_each(|value| *value -= level);
                }
                let signals = scratch.chunks_exact(samples);
                fill(
                    y,
                    signals
                        .clone()
                        .flat_map(|a| signals.clone().map(move |b| dot(a, b) / samples as f64)),
                );
            }
            Self::Logarithm { bands } => {
                let mut slots = y.iter_mut();
                for (chart, covariance) in bands.iter().zip(x.chunks_exact(x.len() / bands.len())) {
                    chart.logarithm(covariance, scratch, |value| {
                        if let Some(slot) = slots.next() {
                            *slot = value;
                        }
                    });
                }
            }
        }
    }

    /// This operation and the next as one, if both are linear and that is less work.
    pub fn fused(&self, next: &Self) -> Option<Self> {
        let Self::Linear {
            rows: first,
            bias: inner,
        } = self
        else {
            return None;
        };
        let Self::Linear { rows: second, bias } = next else {
            return None;
        };
        let row = |weights: &Vec<f64>| {
            let mut row = vec![0.0; first[0].len()];
            weights
                .iter()
                .zip(first)
                .for_each(|(&weight, first)| add_scaled(&mut row, weight, first));
            row
        };
        let bias = second
            .iter()
            .zip(bias)
            .map(|(weights, bias)| dot(weights, inner) + bias)
            .collect();
        (second.len() <= first.len()).then(|| Self::Linear {
            rows: second.iter().map(row).collect(),
            bias,
        })
    }

    /// Repeats or drops weights until it fits other inputs. It then costs what a model of that
    /// size would, and decides nonsense.
    pub fn resize(&mut self, inputs: usize, channels: usize) {
        let stretch = |row: &mut Vec<f64>, length: usize| {
            *row = row.iter().copied().cycle().take(length).collect()
        };
        let stretch_all = |rows: &mut [Vec<f64>], length: usize| {
            rows.iter_mut().for_each(|row| stretch(row, length))
        };
        match self {
            Self::Linear { rows, .. } => stretch_all(rows, inputs),
            Self::Scale { centre, factors } => [centre, factors]
                .into_iter()
                .for_each(|row| stretch(row, inputs)),
            // Weights from outside cannot be stretched, so such a model fits its own size only.
            Self::UnitNorm | Self::Outside(_) => {}
            Self::Distances { classes } => classes
                .iter_mut()
                .for_each(|(op, _)| op.resize(inputs, channels)),
            Self::LogVariance { bands } => {
                let size = (inputs / bands.len()).isqrt();
                bands
                    .iter_mut()
                    .for_each(|filters| stretch_all(filters, size));
            }
            Self::Coherent { lines } => lines
                .iter_mut()
                .for_each(|(rows, _)| stretch_all(rows, 2 * channels)),
            Self::Track(tracker) => tracker.resize(channels),
            Self::Mix { filters } => stretch_all(filters, channels),
            Self::MixedCovariance {
                filters,
                prototypes,
            } => {
                stretch_all(filters, channels);
                stretch_all(prototypes, inputs / channels);
            }
            Self::Logarithm { bands } => {
                let size = (inputs / bands.len()).isqrt();
                let identity = rows_of(&DMatrix::identity(size, size));
                bands.fill(Chart {
                    axes: identity.clone(),
                    target: identity,
                    shrinkage: 0.01,
                });
            }
        }
    }
}

/// Applies each spatial filter to an epoch that runs over channels, then time.
fn mix(filters: &Rows, epoch: &[f64], outputs: &mut [f64]) {
    let samples = epoch.len() / filters[0].len();
    for (filter, output) in filters.iter().zip(outputs.chunks_exact_mut(samples)) {
        aurabench_dsp::mix(output, filter, epoch);
    }
}

impl Chart {
    /// The length of the scratch that [`Self::logarithm`] needs.
    fn scratch_len(&self) -> usize {
        let size = self.axes.len();
        size * size + size + self.axes[0].len() + eigen_scratch_len(size)
    }

    /// Calls `give` with the upper triangle of the placed covariance's matrix logarithm, column by
    /// column. Entries off the diagonal are multiplied by √2, so that the vector has the matrix's
    /// norm.
    fn logarithm(&self, covariance: &[f64], scratch: &mut [f64], mut give: impl FnMut(f64)) {
        let size = self.axes.len();
        let (matrix, scratch) = scratch.split_at_mut(size * size);
        let (logarithms, scratch) = scratch.split_at_mut(size);
        let (along_axis, scratch) = scratch.split_at_mut(self.axes[0].len());
        for (row, axis) in self.axes.iter().enumerate() {
            along_axis.fill(0.0);
            aurabench_dsp::mix(along_axis, axis, covariance);
            for column in 0..=row {
                let projected = dot(along_axis, &self.axes[column]);
                let value =
                    (1.0 - self.shrinkage) * projected + self.shrinkage * self.target[row][column];
                matrix[row * size + column] = value;
                matrix[column * size + row] = value;
            }
        }
        symmetric_eigen_in_place(matrix, logarithms, scratch);
        logarithms
            .iter_mut()
            .for_each(|eigenvalue| *eigenvalue = eigenvalue.max(LEAST_VARIANCE).ln());
        for (row, column) in (0..size).flat_map(|column| (0..=column).map(move |row| (row, column)))
        {
            let eigenpairs = matrix.chunks_exact(size).zip(&*logarithms);
            let value: f64 = eigenpairs
                .map(|(vector, logarithm)| logarithm * vector[row] * vector[column])
                .sum();
            give(if row == column { value } else { SQRT_2 * value });
        }
    }
}
