//! Complex systems as real ones, so that the solvers are compiled for one scalar type only.
//!
//! A real K takes the real and the imaginary part of b in turn. In a complex K, each entry a + bi becomes the block
//! \[a −b; b a\], and each unknown its two parts side by side. That keeps bands, blocks, norms and the condition
//! number, and a Hermitian K becomes symmetric.

use kron_files::internal::{Sparse, Values};
use kron_ops::{Op, identity, kron, tridiagonal};
use ndarray::Array1;

/// How the user's vectors map to those that the solver sees.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Parts {
    Real,
    /// Two real vectors for each, for a real K.
    Apart,
    /// One of twice the length, for the real form of a complex K.
    Interleaved,
}

impl Parts {
    /// The solves that one of the user's vectors takes.
    pub(super) fn solves(self) -> usize {
        if self == Self::Apart { 2 } else { 1 }
    }

    pub(super) fn split(self, Values { real, imaginary }: Values) -> Vec<Array1<f64>> {
        if self == Self::Real {
            return vec![real.into()];
        }
        let imaginary = imaginary.unwrap_or_else(|| vec![0.0; real.len()]);
        match self {
            Self::Interleaved => vec![real.into_iter().zip(imaginary).flat_map(<[f64; 2]>::from).collect()],
            _ => vec![real.into(), imaginary.into()],
        }
    }

    /// Undoes [`Self::split`], for one vector after another.
    pub(super) fn join(self, vectors: Vec<Array1<f64>>) -> Vec<Values> {
        let mut vectors = vectors.into_iter().map(|vector| vector.into_raw_vec_and_offset().0);
        let next = || {
            let first = vectors.next()?;
            let (real, imaginary) = match self {
                Self::Real => return Some(first.into()),
                Self::Apart => (first, vectors.next()?),
                Self::Interleaved => first.as_chunks().0.iter().map(|&[re, im]| (re, im)).unzip(),
            };
            Some(Values { real, imaginary: Some(imaginary) })
        };
        std::iter::from_fn(next).collect()
    }
}

/// Whether any is not zero. A complex build of PETSc, for one, writes real matrices with imaginary parts.
pub(super) fn has_imaginary(parts: &Option<Vec<f64>>) -> bool {
    parts.iter().flatten().any(|&part| part != 0.0)
}

pub(super) fn times_i(values: &Values) -> Values {
    let real = (0..values.real.len()).map(|index| -values.get(index).im).collect();
    Values { real, imaginary: Some(values.real.clone()) }
}

/// The real form of a stored matrix.
pub(super) fn real_form(matrix: Sparse) -> kron_ops::Result<Op> {
    let mut entries = Vec::with_capacity(4 * matrix.entries.len());
    for (row, col, value) in matrix.complex_entries() {
        let block = [(0, 0, value.re), (0, 1, -value.im), (1, 0, value.im), (1, 1, value.re)];
        let nonzero = block.into_iter().filter(|&(_, _, part)| part != 0.0);
        entries.extend(nonzero.map(|(down, across, part)| (2 * row + down, 2 * col + across, part)));
    }
    let (rows, cols) = matrix.shape;
    drop(matrix);
    kron_ops::sparse((2 * rows, 2 * cols), entries)
}

/// The real form of `real` + i `imaginary`, still matrix-free.
pub(super) fn lazy_real_form(real: &Op, imaginary: &Op) -> kron_ops::Result<Op> {
    kron(real, &identity(2)?) + kron(imaginary, &tridiagonal(2, 1.0, 0.0, -1.0)?)
}
