//! Lazy, matrix-free Kronecker, Toeplitz, BTTB and block operators.
//!
//! An [`Op`] is a cheap handle to a linear operator. Operators compose as they do on paper, and
//! nothing is assembled unless you call [`Op::to_dense`] or [`Op::to_sparse`].
//!
//! ```
//! use kron_ops::{identity, kron, ndarray::Array1, tridiagonal};
//!
//! let p = 100;
//! let (i, t) = (identity(p)?, tridiagonal(p, -1.0, 2.0, -1.0)?);
//! let laplacian = (kron(&i, &t) + kron(&t, &i))?;
//!
//! let y = laplacian.dot(&Array1::ones(p * p))?;
//! assert_eq!((y[0], y[1], y[p + 1]), (2.0, 1.0, 0.0));
//! # Ok::<(), kron_ops::Error>(())
//! ```
//!
//! A composition keeps its structure, and can state it as a [`NormalForm`]: a block matrix of sums
//! of Kronecker products. If the factors are banded, the whole product runs as one fused stencil,
//! even with coefficients that vary over the grid between them.
//! The [`grid`] module writes the operators of staggered and stretched grids for you.
//! To add an operator of your own, use [`from_fn`] or implement [`Operator`].
//!
//! # Features
//!
//! - `proptest`: the `testing` module, for property tests of your own operators.
//! - `faer`: `Op::try_from` for faer's matrices, and `FaerOperator` for its matrix-free routines.
//! - `sprs`: `Op::try_from` for sprs's matrices.

mod adjoint;
mod arithmetic;
mod assemble;
mod band;
mod batch;
mod checks;
mod closure;
mod coefficients;
mod compose;
pub mod construct;
mod dense;
mod diagonals;
mod error;
pub mod grid;
mod interop;
mod layout;
mod low_rank;
mod normal_form;
mod op;
mod operator;
mod precompiled;
mod slabs;
mod sparse;
mod stencil;
mod submatrix;
mod symmetry;
#[cfg(feature = "proptest")]
pub mod testing;
mod toeplitz;
mod workspace;

pub use band::{Band, banded, diagonal, from_diagonals, identity, tridiagonal, zeros};
pub use batch::Batch;
pub use closure::{from_fn, from_fn_with_adjoint};
pub use compose::{Blocks, block_diagonal, blocks, hstack, kron, kron_all, kron_sum, vstack};
pub use dense::dense;
pub use error::{Error, Result};
#[cfg(feature = "faer")]
pub use interop::FaerOperator;
pub use kron_kernels::{Complex32, Complex64, Scalar};
pub use layout::Layout;
pub use low_rank::low_rank;
pub use ndarray;
pub use normal_form::{NormalForm, Term};
pub use op::Op;
pub use operator::{Operator, Structure};
#[doc(hidden)]
pub use slabs::Transposition;
pub use slabs::{Communicator, Slabs};
pub use sparse::{Sparse, sparse};
pub use symmetry::Symmetry;
pub use toeplitz::{Edges, Toeplitz, bttb, convolution, hankel, symmetric_toeplitz, toeplitz};
pub use workspace::Workspace;

/// For the crates that are released with this one. No compatibility promise covers it.
#[doc(hidden)]
pub mod internal {
    pub use crate::assemble::entries_of;
    pub use crate::checks::{allocate, check_finite, check_len, check_shift, check_square};
    pub use crate::coefficients::{Coefficients, Tap};
    pub use crate::diagonals::MAX_ADVISED_DENSE;
    pub use crate::low_rank::LowRankUpdate;
    pub use crate::precompiled::precompiled;
}
