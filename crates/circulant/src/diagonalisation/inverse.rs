//! A fast diagonalisation's solve as an operator.

use kron_kernels::separable::Solve;
use kron_ops::{Op, Operator, Result, Scalar, Slabs, Symmetry};
use ndarray::ArrayViewMut2;

use super::on_slabs::OnSlabs;

pub(crate) struct Inverse<T> {
    /// The solve and its adjoint.
    pub(crate) solves: [Solve<T>; 2],
    pub(crate) symmetry: Symmetry,
}

fn on_whole_grid<T: Scalar>(solve: &Solve<T>, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
    let shape = (solve.grid()[0], y.len() / solve.grid()[0]);
    solve.apply(x, y, 0, scratch, &mut |y, work| {
        work(ArrayViewMut2::from_shape(shape, y).expect("the grid has this shape"), 0);
        Ok(())
    })
}

impl<T: Scalar> Operator<T> for Inverse<T> {
    fn shape(&self) -> (usize, usize) {
        let n = self.solves[0].grid().iter().product();
        (n, n)
    }

    fn scratch_len(&self) -> usize {
        self.solves[0].scratch_len().max(self.solves[1].scratch_len())
    }

    fn apply(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        on_whole_grid(&self.solves[0], x, y, scratch)
    }

    fn apply_adjoint(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        on_whole_grid(&self.solves[1], x, y, scratch)
    }

    fn symmetry(&self) -> Symmetry {
        self.symmetry
    }

    fn localise(&self, slabs: &Slabs) -> Result<Op<T>> {
        OnSlabs::new(&self.solves, slabs).map(Op::new)
    }
}
