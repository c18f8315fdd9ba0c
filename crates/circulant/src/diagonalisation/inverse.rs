//! A fast diagonalisation's solve as an operator.

use kron_kernels::separable::Solve;
use kron_ops::{Op, Operator, Result, Scalar, Slabs, Symmetry};

use super::on_slabs::OnSlabs;

pub(super) struct Inverse<T> {
    pub(super) solve: Solve<T>,
    pub(super) symmetry: Symmetry,
}

impl<T: Scalar> Operator<T> for Inverse<T> {
    fn shape(&self) -> (usize, usize) {
        let n = self.solve.grid().iter().product();
        (n, n)
    }

    fn scratch_len(&self) -> usize {
        self.solve.scratch_len()
    }

    fn apply(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.solve.apply(x, y, false, scratch);
        Ok(())
    }

    fn apply_adjoint(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.solve.apply(x, y, true, scratch);
        Ok(())
    }

    fn symmetry(&self) -> Symmetry {
        self.symmetry
    }

    fn localise(&self, slabs: &Slabs) -> Result<Op<T>> {
        OnSlabs::new(&self.solve, slabs).map(Op::new)
    }
}
