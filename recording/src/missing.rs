//! Samples that a recording lacks.

use aurabench_support::Result;

use crate::{Input, ReadOptions};

pub(crate) fn apply(input: Input<'static>, _: &ReadOptions) -> Result<Input<'static>> {
    Ok(input)
}
