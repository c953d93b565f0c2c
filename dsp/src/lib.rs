//! Filters, resampling, spectra, autoregressive models and empirical mode decomposition.
//!
//! Streaming processors take *frames*: every channel's value at one instant, then at the next.
//! They allocate when planned, never when run, and their output does not depend on block size.
//!
//! Internal to aurabench; its interface may change in any release.

#![warn(missing_docs)]

mod analogue;
mod autoregression;
mod cholesky;
mod demodulate;
mod design;
mod downdate;
mod eigen;
mod emd;
mod gammatone;
mod hilbert;
mod history;
mod interpolate;
mod kernels;
mod lanes;
mod mixer;
mod noise;
mod order;
mod resample;
mod running_dft;
mod simd;
mod sos;
mod spectrum;
mod spline;
mod stream_filter;
mod synthesis;
mod transpose;
mod turns;
mod window;

pub use analogue::AnalogueLowpass;
pub use autoregression::{autocorrelation, levinson};
pub use cholesky::cholesky;
pub use demodulate::Demodulator;
pub use design::{Band, butterworth, notch, power_law};
pub use downdate::downdated_eigen;
pub use eigen::{
    eigen_scratch_len, symmetric_eigen, symmetric_eigen_in_place, symmetric_eigenvalues,
};
pub use emd::{Decomposition, Emd, Sifting};
pub use gammatone::{GammatoneBand, Gammatones};
pub use hilbert::Hilbert;
pub use history::History;
pub use interpolate::Interpolator;
pub use kernels::{add_products, add_scaled, dot, dot_rows, mean, mix, mix_frames};
pub use lanes::Lanes;
pub use mixer::{Mixer, multiply_adds};
pub use noise::{Noise, add_widened};
pub use order::{median, median_in_place, place_of_largest};
pub use resample::{Resampler, StreamResampler};
pub use running_dft::{BinGroup, RunningDft};
pub use simd::Isa;
pub use sos::Sos;
pub use spectrum::Periodogram;
pub use stream_filter::StreamFilter;
pub use synthesis::Synthesiser;
pub use transpose::{narrow, scatter};
pub use turns::{round_small, sin_cos_of_turns};
#[doc(hidden)]
pub use {fearless_simd, simd::level};
