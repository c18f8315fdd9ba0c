//! Cached FFT plans, and the lengths at which they are fast.

use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use realfft::RealFftPlanner;
pub use realfft::{ComplexToReal, RealToComplex};
pub use rustfft::{Fft, FftDirection};
use rustfft::{FftNum, FftPlanner};

use crate::Scalar;

/// `f32` or `f64`. Plans are unnormalised, and shared by the whole process.
pub trait Real: Scalar<Real = Self> + FftNum + PartialOrd {
    /// The complex transform of length `len`.
    fn complex_fft(len: usize, direction: FftDirection) -> Arc<dyn Fft<Self>>;
    /// The transform of `len` real values to `len / 2 + 1` modes.
    fn real_fft(len: usize) -> Arc<dyn RealToComplex<Self>>;
    /// The transform of `len / 2 + 1` modes to `len` real values.
    fn inverse_real_fft(len: usize) -> Arc<dyn ComplexToReal<Self>>;
}

macro_rules! planned {
    ($real:ty, $complex_planner:ident, $real_planner:ident) => {
        static $complex_planner: LazyLock<Mutex<FftPlanner<$real>>> =
            LazyLock::new(|| FftPlanner::new().into());
        static $real_planner: LazyLock<Mutex<RealFftPlanner<$real>>> = LazyLock::new(Mutex::default);

        impl Real for $real {
            #[inline(never)]
            fn complex_fft(len: usize, direction: FftDirection) -> Arc<dyn Fft<Self>> {
                $complex_planner.lock().unwrap_or_else(PoisonError::into_inner).plan_fft(len, direction)
            }
            #[inline(never)]
            fn real_fft(len: usize) -> Arc<dyn RealToComplex<Self>> {
                $real_planner.lock().unwrap_or_else(PoisonError::into_inner).plan_fft_forward(len)
            }
            #[inline(never)]
            fn inverse_real_fft(len: usize) -> Arc<dyn ComplexToReal<Self>> {
                $real_planner.lock().unwrap_or_else(PoisonError::into_inner).plan_fft_inverse(len)
            }
        }
    };
}

planned!(f32, COMPLEX_F32, REAL_F32);
planned!(f64, COMPLEX_F64, REAL_F64);

/// The least length from `len` up whose only prime factors are 2, 3, 5 and 7.
pub fn smooth_len(len: usize) -> usize {
    let is_smooth = |&candidate: &usize| {
        let strip = |mut rest: usize, prime: usize| {
            while rest.is_multiple_of(prime) {
                rest /= prime;
            }
            rest
        };
        [2, 3, 5, 7].into_iter().fold(candidate, strip) == 1
    };
    (len.max(1)..=usize::MAX).find(is_smooth).unwrap_or(len)
}
