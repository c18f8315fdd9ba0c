//! Fast diagonalisation of a grid that is distributed in slabs.

use std::ops::Range;

use kron_kernels::separable::Solve;
use kron_ops::{Error, Operator, Result, Scalar, Slabs, Transposition};
use ndarray::ArrayViewMut2;

/// The trailing axes are transformed within the slab. For the leading one, the processes trade
/// their slabs for bundles of whole columns, and back.
pub(super) struct OnSlabs<T> {
    solve: Solve<T>,
    transposition: Transposition,
    columns: Range<usize>,
}

impl<T: Scalar> OnSlabs<T> {
    pub(super) fn new(solve: &Solve<T>, slabs: &Slabs) -> Result<Self> {
        if solve.grid() != slabs.grid() {
            let reason = format!("its grid is {:?}, but the slabs' is {:?}", solve.grid(), slabs.grid());
            return Err(Error::Unsupported { operation: "distributed fast diagonalisation", reason });
        }
        let columns = |rank| slabs.share(solve.grid()[1..].iter().product(), rank);
        let transposition = Transposition::new(slabs, |rank| (slabs.planes(rank).len(), columns(rank).len()));
        Ok(Self { solve: solve.clone(), transposition, columns: columns(slabs.communicator().rank()) })
    }

    fn run(&self, x: &[T], y: &mut [T], adjoint: bool, scratch: &mut [T]) -> Result<()> {
        let (columns, scratch) = scratch.split_at_mut(self.transposition.lens().1);
        self.solve.analyse_slabs(x, y, scratch);
        self.transposition.to_columns(y, columns)?;
        let shape = (self.solve.grid()[0], self.columns.len());
        let bundle =
            ArrayViewMut2::from_shape(shape, &mut *columns).expect("the transposition has this shape");
        self.solve.solve_columns(bundle, self.columns.start, adjoint, scratch);
        self.transposition.to_rows(columns, y)?;
        self.solve.synthesise_slabs(y, scratch);
        Ok(())
    }
}

impl<T: Scalar> Operator<T> for OnSlabs<T> {
    fn shape(&self) -> (usize, usize) {
        (self.transposition.lens().0, self.transposition.lens().0)
    }

    fn scratch_len(&self) -> usize {
        self.transposition.lens().1 + self.solve.scratch_len()
    }

    fn apply(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.run(x, y, false, scratch)
    }

    fn apply_adjoint(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.run(x, y, true, scratch)
    }
}
