//! A matrix and its inverse, composed side by side.
//!
//! A method is written once, as the factorisation of M that its paper gives. These combinators build M and
//! M⁻¹ from that one expression.

use kron_ops::{Op, Result, Scalar, block_diagonal, blocks, identity};

#[derive(Clone)]
pub(super) struct Invertible<T: Scalar> {
    pub(super) matrix: Op<T>,
    pub(super) inverse: Op<T>,
}

/// `factor` times `op`, for a real factor.
pub(super) fn times<T: Scalar>(factor: f64, op: &Op<T>) -> Op<T> {
    op * T::from_f64(factor)
}

impl<T: Scalar> Invertible<T> {
    pub(super) fn identity(n: usize) -> Result<Self> {
        let matrix = identity(n)?;
        Ok(Self { inverse: matrix.clone(), matrix })
    }

    pub(super) fn scaled(&self, factor: f64) -> Self {
        Self { matrix: times(factor, &self.matrix), inverse: times(factor.recip(), &self.inverse) }
    }

    pub(super) fn inverted(&self) -> Self {
        Self { matrix: self.inverse.clone(), inverse: self.matrix.clone() }
    }

    /// The product `self` · `right`.
    pub(super) fn times(&self, right: &Self) -> Result<Self> {
        Ok(Self { matrix: (&self.matrix * &right.matrix)?, inverse: (&right.inverse * &self.inverse)? })
    }

    /// diag(D₁, D₂, …).
    pub(super) fn diagonal(parts: &[Self]) -> Result<Self> {
        Ok(Self {
            matrix: block_diagonal(parts.iter().map(|part| &part.matrix))?,
            inverse: block_diagonal(parts.iter().map(|part| &part.inverse))?,
        })
    }

    /// [A 0; L D], solved forwards: x = A⁻¹r₁, then y = D⁻¹(r₂ − Lx).
    pub(super) fn lower(a: &Self, l: &Op<T>, d: &Self) -> Result<Self> {
        let (top, bottom) = (identity(l.cols())?, identity(l.rows())?);
        let solve_x = block_diagonal([&a.inverse, &bottom])?;
        let substitute = blocks([[Some(&top), None], [Some(&-l), Some(&bottom)]])?;
        let solve_y = block_diagonal([&top, &d.inverse])?;
        Ok(Self {
            matrix: blocks([[Some(&a.matrix), None], [Some(l), Some(&d.matrix)]])?,
            inverse: (&solve_y * &substitute * &solve_x)?,
        })
    }

    /// [A U; 0 D], solved backwards: y = D⁻¹r₂, then x = A⁻¹(r₁ − Uy).
    pub(super) fn upper(a: &Self, u: &Op<T>, d: &Self) -> Result<Self> {
        let (top, bottom) = (identity(u.rows())?, identity(u.cols())?);
        let solve_y = block_diagonal([&top, &d.inverse])?;
        let substitute = blocks([[Some(&top), Some(&-u)], [None, Some(&bottom)]])?;
        let solve_x = block_diagonal([&a.inverse, &bottom])?;
        Ok(Self {
            matrix: blocks([[Some(&a.matrix), Some(u)], [None, Some(&d.matrix)]])?,
            inverse: (&solve_x * &substitute * &solve_y)?,
        })
    }

    /// Keeps the inverse, and states the matrix in a simpler form than the product of its factors.
    pub(super) fn stated_as(self, matrix: Op<T>) -> Self {
        Self { matrix, inverse: self.inverse }
    }
}
