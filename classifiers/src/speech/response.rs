//! A forward model's weights, read as the brain's response to the envelope.

use super::tracker::Tracker;

/// Each EEG channel's temporal response function (TRF).
#[derive(Debug, Clone, PartialEq)]
pub struct ResponseFunctions {
    /// The times after the sound, rising.
    pub lags_s: Vec<f64>,
    /// For each channel and lag, the response to an impulse in the envelope whose area is 1 unit ×
    /// 1 s. It does not depend on the sampling rate.
    pub responses_uv: Vec<Vec<f64>>,
}

impl ResponseFunctions {
    /// `None` unless it is a forward model.
    pub(crate) fn of(tracker: &Tracker, rate_hz: f64) -> Option<Self> {
        if !tracker.is_forward() {
            return None;
        }
        // The filters read the envelope's past, so their last weight is the response's first.
        let filters = &tracker.envelope;
        let last_lag = filters.first_lag + filters.rows[0].len() as i32 - 1;
        let lags = -last_lag..=-filters.first_lag;
        let response = |row: &Vec<f64>| row.iter().rev().map(|weight| weight * rate_hz).collect();
        Some(Self {
            lags_s: lags.map(|lag| f64::from(lag) / rate_hz).collect(),
            responses_uv: filters.rows.iter().map(response).collect(),
        })
    }
}
