//! Fast diagonalisation of a grid that is distributed in slabs.

use std::ops::Range;

use kron_kernels::separable::Solve;
use kron_ops::{Error, Operator, Result, Scalar, Slabs, Transposition};
use ndarray::ArrayViewMut2;

/// The trailing axes are transformed within the slab. For the leading one, the processes trade
/// their slabs for bundles of whole columns, and back.
pub(super) struct OnSlabs<T> {
    /// The solve and its adjoint.
    solves: [Solve<T>; 2],
    transposition: Transposition,
    first_slab: usize,
    columns: Range<usize>,
}

impl<T: Scalar> OnSlabs<T> {
    pub(super) fn new(solves: &[Solve<T>; 2], slabs: &Slabs) -> Result<Self> {
        let (grid, rank) = (solves[0].grid(), slabs.communicator().rank());
        if grid != slabs.grid() {
            let reason = format!("its grid is {grid:?}, but the slabs' is {:?}", slabs.grid());
            return Err(Error::Unsupported { operation: "distributed fast diagonalisation", reason });
        }
        let columns = |rank| slabs.share(grid[1..].iter().product(), rank);
        Ok(Self {
            solves: solves.clone(),
            transposition: Transposition::new(slabs, |rank| (slabs.planes(rank).len(), columns(rank).len())),
            first_slab: slabs.planes(rank).start,
            columns: columns(rank),
        })
    }

    fn run(&self, solve: &Solve<T>, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        let (columns, scratch) = scratch.split_at_mut(self.transposition.lens().1);
        let shape = (solve.grid()[0], self.columns.len());
        solve.apply(x, y, self.first_slab, scratch, &mut |slabs, work| {
            self.transposition.to_columns(slabs, columns)?;
            let bundle = ArrayViewMut2::from_shape(shape, &mut *columns);
            work(bundle.expect("the transposition has this shape"), self.columns.start);
            self.transposition.to_rows(columns, slabs)
        })
    }
}

impl<T: Scalar> Operator<T> for OnSlabs<T> {
    fn shape(&self) -> (usize, usize) {
        (self.transposition.lens().0, self.transposition.lens().0)
    }

    fn scratch_len(&self) -> usize {
        self.transposition.lens().1 + self.solves[0].scratch_len().max(self.solves[1].scratch_len())
    }

    fn apply(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.run(&self.solves[0], x, y, scratch)
    }

    fn apply_adjoint(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.run(&self.solves[1], x, y, scratch)
    }
}
