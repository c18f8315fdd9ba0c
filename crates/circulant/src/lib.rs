//! Circulant operators, circulant extraction, and FFT, DCT and DST diagonalisation.
//!
//! - [`Circulant`]: circulant, skew-circulant and ω-circulant matrices of any number of levels.
//! - [`mode_circulant`] and [`circulant_split`]: the circulant of an operator's most frequent entries.
//! - [`strang`], [`t_chan`], [`r_chan`] and [`omega_circulant`]: preconditioners for Toeplitz operators.
//! - [`Diagonalisation`]: fast solves with Kronecker sums, in any dimension.
//!
//! ```
//! use circulant::Diagonalisation;
//! use kron_ops::{kron_sum, ndarray::Array1, tridiagonal};
//!
//! let t = tridiagonal(20, -1.0, 2.0, -1.0)?;
//! let laplacian = kron_sum([&t, &t, &t])?;
//! let b = laplacian.dot(&Array1::ones(8000))?;
//!
//! let x = Diagonalisation::new(&laplacian)?.inverse()?.dot(&b)?;
//! assert!(x.iter().all(|x| f64::abs(x - 1.0) < 1e-12));
//! # Ok::<(), kron_ops::Error>(())
//! ```

mod diagonalisation;
mod matrix;
mod mode;
mod precompiled;
mod preconditioners;
mod recognise;
mod separation;

pub use diagonalisation::Diagonalisation;
#[doc(hidden)]
pub use diagonalisation::modes::Modes;
pub use matrix::Circulant;
pub use mode::{circulant_split, mode_circulant};
#[doc(hidden)]
pub use precompiled::precompiled;
pub use preconditioners::{omega_circulant, r_chan, strang, t_chan};
#[doc(hidden)]
pub use separation::Separation;

use kron_ops::Scalar;

/// The modulus up to which an eigenvalue is rounding error beside the largest, and so counts as zero.
fn rounding_floor<T: Scalar>(largest: f64) -> f64 {
    8.0 * T::EPSILON * largest
}
