//! Calculations that several steps share, or that are too long for a step's own file.

pub mod band_sums;
pub mod channel_filter;
pub mod class_means;
pub mod detection;
pub mod emd_modes;
pub mod emd_stream;
pub mod eog;
pub mod fast_ica;
pub mod line_sums;
pub mod linkage;
pub mod projection;
pub mod riemann;
pub mod scatter;
pub mod stimulus_window;
pub mod svm_solver;
pub mod windows;
