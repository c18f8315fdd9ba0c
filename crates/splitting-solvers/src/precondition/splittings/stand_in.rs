//! The matrix Q that stands in for the Schur complement BA⁻¹Bᵀ.

use kron_ops::{Op, Scalar, diagonal, from_diagonals, identity};
use ndarray::Array1;

use super::error::{Assumption, Result, SplittingError};
use super::invertible::Invertible;
use super::parameter::StandIn;
use super::setup::Setup;
use crate::inverter::InnerBlock;

/// The tridiagonal part costs one solve with A for each row of B; this bounds rows times unknowns.
const TRIDIAGONAL_WORK_LIMIT: usize = 1 << 29;

impl<T: Scalar> Setup<T> {
    /// Q itself, before it is scaled by θ.
    pub(super) fn q_matrix(&mut self) -> Result<Op<T>> {
        if let Some(q) = &self.supplied.q {
            return Ok(q.clone());
        }
        let b = -&self.minus_b()?;
        Ok(match *self.method.q.get_or_insert(StandIn::Identity) {
            StandIn::Identity => identity(b.rows())?,
            StandIn::Bbt => (&b * &self.bt()?)?,
            StandIn::Jacobi => (&b * &self.inverse_diagonal()? * &self.bt()?)?,
            StandIn::TridiagonalSchur => self.tridiagonal_schur()?,
        })
    }

    pub(super) fn q(&mut self) -> Result<Invertible<T>> {
        let matrix = self.q_matrix()?;
        if self.method.q == Some(StandIn::Identity) {
            self.identity(1)
        } else {
            self.invert(InnerBlock::Q, &matrix)
        }
    }

    fn inverse_diagonal(&self) -> Result<Op<T>> {
        let entries = self.k.block(0, 0)?.diagonal()?;
        if let Some(row) = entries.iter().position(|entry| entry.is_zero()) {
            return Err(self.failed(Assumption::Invertible("diag(A)"), format!("its entry {row} is zero")));
        }
        Ok(diagonal(entries.mapv(|entry| T::one() / entry))?)
    }

    fn tridiagonal_schur(&mut self) -> Result<Op<T>> {
        let (n, m) = (self.k.sizes[0], self.k.sizes[1]);
        if n.saturating_mul(m) > TRIDIAGONAL_WORK_LIMIT {
            return Err(SplittingError::InvalidValue {
                name: StandIn::PARAMETER,
                value: StandIn::TridiagonalSchur.as_str().into(),
                expected: format!("identity, bbt or jacobi at this size, to avoid {m} solves of order {n}"),
            });
        }
        let schur = (&-&self.minus_b()? * &self.a()?.inverse * &self.bt()?)?;
        let (mut unit, mut column, mut workspace) = (Array1::zeros(m), Array1::zeros(m), schur.workspace()?);
        let (mut above, mut on, mut below) = (Vec::new(), Vec::new(), Vec::new());
        for j in 0..m {
            unit[j] = T::one();
            schur.dot_into(&unit, &mut column, &mut workspace)?;
            unit[j] = T::zero();
            above.extend(j.checked_sub(1).map(|i| column[i]));
            on.push(column[j]);
            below.extend(column.get(j + 1));
        }
        let diagonals = [(-1, below), (0, on), (1, above)];
        Ok(from_diagonals((m, m), diagonals.into_iter().filter(|(_, values)| !values.is_empty()))?)
    }
}
