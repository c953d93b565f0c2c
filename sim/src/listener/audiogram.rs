//! Hearing loss.

use aurabench_support::{Checked, Invalid};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::schedule::piecewise_linear;

/// At this level an impaired ear hears as loudly as a normal one (recalled: Moore and Glasberg 1993).
const CATCH_UP_DB_SPL: f64 = 100.0;
/// It catches up no sooner than this far above its raised threshold. Assumed.
const LEAST_RANGE_DB: f64 = 30.0;
/// Stands for silence where −∞ would spoil a sum.
const DEAF_DB: f64 = -200.0;

/// Thresholds of hearing above the normal ones. They are joined by straight lines over octaves.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Audiogram {
    /// The frequencies that were tested, rising.
    pub frequencies_hz: Vec<f64>,
    /// The left ear's loss at each frequency.
    pub left_db_hl: Vec<f64>,
    /// The right ear's loss at each frequency.
    pub right_db_hl: Vec<f64>,
}

impl Audiogram {
    fn losses_db(&self, ear: usize) -> &[f64] {
        [&self.left_db_hl, &self.right_db_hl][ear]
    }

    pub(super) fn is_normal(&self, ear: usize) -> bool {
        self.losses_db(ear).iter().all(|&loss_db| loss_db == 0.0)
    }

    /// What the loss does to a level, as a gain. It is the whole loss at the raised threshold, and
    /// shrinks as the level grows (recruitment).
    pub(super) fn gain_db(
        &self,
        ear: usize,
        frequency_hz: f64,
        level_db_spl: f64,
        threshold_db_spl: f64,
    ) -> f64 {
        let points = self
            .frequencies_hz
            .iter()
            .map(|hz| hz.ln())
            .zip(self.losses_db(ear).iter().copied());
        let loss_db = piecewise_linear(points, frequency_hz.ln());
        let raised_db_spl = threshold_db_spl + loss_db;
        let catch_up_db_spl = CATCH_UP_DB_SPL.max(raised_db_spl + LEAST_RANGE_DB);
        let share_left = (catch_up_db_spl - level_db_spl).clamp(0.0, -DEAF_DB)
            / (catch_up_db_spl - raised_db_spl);
        (-loss_db * share_left).max(DEAF_DB)
    }

    pub(super) fn check(&self) -> Checked {
        for &frequency_hz in &self.frequencies_hz {
            Invalid::unless_within("frequencies_hz", frequency_hz, 20.0..=20_000.0)?;
        }
        let count = self.frequencies_hz.len();
        if !(1..=100).contains(&count) || !self.frequencies_hz.is_sorted_by(|a, b| a < b) {
            return Err(Invalid::new(
                "frequencies_hz",
                "list 1 to 100 frequencies, from the lowest to the highest",
            ));
        }
        for (ear, key) in ["left_db_hl", "right_db_hl"].into_iter().enumerate() {
            if self.losses_db(ear).len() != count && !self.is_normal(ear) {
                return Err(Invalid::new(
                    key,
                    format!("give one loss for each of the {count} frequencies_hz"),
                ));
            }
            for &loss_db in self.losses_db(ear) {
                Invalid::unless_within(key, loss_db, -20.0..=120.0)?;
            }
        }
        Ok(())
    }
}
