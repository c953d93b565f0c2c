//! The transform that PCA and MDA give.

use nalgebra::{DMatrix, DVector};

use crate::data::Features;
use crate::linear::centred;
use crate::online::op::Op;
use crate::trained::Transform;

/// The linear map `directions × (x − centre)` of a feature vector `x`.
pub(crate) struct Projection {
    pub centre: DVector<f64>,
    /// One direction in each row.
    pub directions: DMatrix<f64>,
}

impl Transform for Projection {
    fn op(&self) -> Option<Op> {
        Some(Op::linear(&self.directions, self.centre.as_slice()))
    }

    fn apply(&self, features: &Features) -> Features {
        Features::Vectors(&self.directions * centred(features.vectors(), &self.centre))
    }
}
