//! Ridge regression between the lagged signals of the training windows.

use aurabench_support::Error;
use nalgebra::{Cholesky, DMatrix};

use super::products::Products;
use super::window::Side;
use crate::grid::Grid;
use crate::linear::lower_factor;
use crate::refusal::Refusal;
use crate::trained::Failure;
use crate::training::TrainingSet;

/// Refuses a ridge that rounding would swallow.
pub fn check_ridge(ridge: &Grid) -> Result<(), Refusal> {
    ridge.check("ridge", 1e-8..=1e6)
}

/// `AᵀB`, summed over the training windows. `sides` gives A and B for a window's attended class.
pub fn summed_products(training: TrainingSet, sides: impl Fn(usize) -> [Side; 2]) -> DMatrix<f64> {
    let windows = training.features.speech().iter().zip(training.labels);
    let products: Vec<_> = windows
        .map(|(window, &class)| window.products(sides(class)))
        .collect();
    Products::sum(&products.iter().map(AsRef::as_ref).collect::<Vec<_>>())
}

/// `XᵀX + ridge × m × I`, where m is the mean eigenvalue of XᵀX. So the ridge depends neither on
/// the unit of the signal nor on its length.
pub fn with_ridge(mut products: DMatrix<f64>, ridge: f64) -> Result<DMatrix<f64>, Failure> {
    let mean_eigenvalue = products.trace() / products.nrows() as f64;
    if !(1e-100..1e100).contains(&mean_eigenvalue) {
        let fault = "the EEG or the attended envelope is flat in all training trials; check the channels and the filters";
        return Err(Error::Input(fault.into()).into());
    }
    products.set_diagonal(&products.diagonal().add_scalar(ridge * mean_eigenvalue));
    Ok(products)
}

/// The weights `(XᵀX + ridge × m × I)⁻¹ XᵀY`, from `within` = XᵀX and `between` = XᵀY.
pub fn solve(
    within: DMatrix<f64>,
    between: &DMatrix<f64>,
    ridge: f64,
) -> Result<DMatrix<f64>, Failure> {
    let factor = lower_factor(with_ridge(within, ridge)?);
    Ok(Cholesky::pack_dirty(factor).solve(between))
}
