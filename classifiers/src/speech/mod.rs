//! Linear models between the EEG and the envelope of continuous speech.
//!
//! Every model filters the EEG into some components, filters each talker's envelope into as many,
//! and names the talker whose components correlate best with the EEG's.

pub mod lags;
pub mod products;
pub mod response;
pub mod ridge;
pub mod tracker;
pub mod tracking;
pub mod window;
