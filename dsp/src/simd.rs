//! Which SIMD instructions the kernels use: the best that the CPU has, unless a cap says less.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

use fearless_simd::Level;
use rustfft::{Fft, FftDirection, FftPlanner};

/// A level of SIMD instructions. Later ones are wider.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Isa {
    /// What every CPU of the architecture has: SSE2 on x86-64, NEON on 64-bit ARM.
    Baseline,
    /// SSE4.2, on x86-64.
    Sse42,
    /// AVX2, on x86-64.
    Avx2,
    /// AVX-512, on x86-64.
    Avx512,
}

static CAP: AtomicU8 = AtomicU8::new(Isa::Avx512 as u8);

impl Isa {
    /// Every level, from the lowest to the highest.
    pub const ALL: [Self; 4] = [Self::Baseline, Self::Sse42, Self::Avx2, Self::Avx512];

    /// The level's name in lower case, such as `avx2`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Baseline if cfg!(target_arch = "x86_64") => "sse2",
            Self::Baseline if cfg!(target_arch = "aarch64") => "neon",
            Self::Baseline => "baseline",
            Self::Sse42 => "sse4.2",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// Keeps all kernels of the process at or below this level, and so too the Fourier transforms
    /// that are planned from now on.
    pub fn cap(self) {
        CAP.store(self as u8, Ordering::Relaxed);
    }

    /// The highest level that the CPU has and the cap allows.
    pub fn in_use() -> Self {
        let cap = CAP.load(Ordering::Relaxed);
        Self::ALL
            .into_iter()
            .rfind(|&isa| isa as u8 <= cap && isa.level().is_some())
            .unwrap_or(Self::Baseline)
    }

    /// `None` if the CPU lacks it.
    #[inline]
    fn level(self) -> Option<Level> {
        match self {
            Self::Baseline => Some(Level::baseline()),
            #[cfg(target_arch = "x86_64")]
            Self::Sse42 => Level::new().as_sse4_2().map(fearless_simd::Simd::level),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => Level::new().as_avx2().map(fearless_simd::Simd::level),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => Level::new().as_avx512().map(fearless_simd::Simd::level),
            #[cfg(not(target_arch = "x86_64"))]
            _ => None,
        }
    }
}

/// The level at which [`kernel!`](crate::kernel) runs its function.
#[doc(hidden)]
#[inline]
pub fn level() -> Level {
    match CAP.load(Ordering::Relaxed) {
        cap if cap == Isa::Avx512 as u8 => Level::new(),
        cap => Isa::ALL[usize::from(cap)]
            .level()
            .unwrap_or_else(Level::new),
    }
}

/// Compiles a function once for each level. What it calls must be `#[inline(always)]`.
///
/// With `[simd]` after its name, it gets the level's token by that name, and its type as `S`.
#[macro_export]
macro_rules! kernel {
    ($(#[$doc:meta])* $visibility:vis fn $name:ident $([$simd:ident])? ($($argument:ident: $type:ty),* $(,)?) $(-> $output:ty)? $body:block) => {
        $(#[$doc])*
        $visibility fn $name($($argument: $type),*) $(-> $output)? {
            #[inline(always)]
            fn body<S: $crate::fearless_simd::Simd>(_token: S, $($argument: $type),*) $(-> $output)? {
                $(let $simd = _token;)?
                $body
            }
            $crate::fearless_simd::dispatch!($crate::level(), token => body(token, $($argument),*))
        }
    };
}

/// RustFFT chooses its own instructions, so it has to be told of a cap.
pub(crate) fn plan_fft(length: usize, direction: FftDirection) -> Arc<dyn Fft<f64>> {
    match (Isa::in_use(), rustfft::FftPlannerSse::new()) {
        (Isa::Sse42, Ok(mut planner)) => planner.plan_fft(length, direction),
        (Isa::Baseline, Ok(_)) => rustfft::FftPlannerScalar::new().plan_fft(length, direction),
        _ => FftPlanner::new().plan_fft(length, direction),
    }
}
