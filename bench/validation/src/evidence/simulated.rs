//! The simulated listeners that real people at rest are compared with.

use aurabench_scenarios::{Request, Scenario};
use aurabench_sim::{Options, Tap};
use aurabench_support::Result;
use rayon::prelude::*;

use super::rules::SEED;
use crate::rest_traits::{ClinicalEeg, clinical_montage};

/// What `measure` makes of each listener in a condition of `rest`, on the clinical channels against
/// linked ears.
pub(super) fn resting_listeners<T: Send>(
    condition: &str,
    listeners: u32,
    duration_s: f64,
    measure: impl Fn(ClinicalEeg) -> T + Sync,
) -> Result<Vec<T>> {
    let scenario = Scenario::load(&Request::named("rest").with_sets(clinical_montage("A1,A2")))?;
    let condition = scenario.condition(Some(condition))?;
    let options = Options {
        seconds: Some(duration_s),
        ..Options::default()
    };
    let of_listener = |subject: u32| {
        let (recording, _) = condition
            .simulation(SEED, subject, options)?
            .record(Tap::Recorded)?;
        Ok(measure(
            ClinicalEeg::of(&recording).expect("the montage is the clinical one"),
        ))
    };
    (1..=listeners).into_par_iter().map(of_listener).collect()
}
