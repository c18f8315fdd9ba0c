//! Block substitution as an operator.

use std::ops::Range;

use kron_kernels::vector::{axpy, xpay};
use kron_ops::{Op, Operator, Result, Scalar, Slabs};

use crate::system::{local_sizes, ranges};

/// Solves block row `row` for the unknowns of block `col`, given the other blocks found so far.
#[derive(Clone)]
pub(crate) struct Step<T: Scalar> {
    pub(crate) row: usize,
    pub(crate) col: usize,
    pub(crate) inverse: Op<T>,
}

pub(crate) struct Substitution<T: Scalar> {
    forward: Sweep<T>,
    adjoint: std::sync::OnceLock<Sweep<T>>,
}

struct Sweep<T: Scalar> {
    row_sizes: Vec<usize>,
    col_sizes: Vec<usize>,
    rows: Vec<Range<usize>>,
    cols: Vec<Range<usize>>,
    /// The blocks outside the pivots, with their block row and column.
    couplings: Vec<(usize, usize, Op<T>)>,
    steps: Vec<Step<T>>,
}

impl<T: Scalar> Substitution<T> {
    pub(crate) fn op(
        sizes: [&[usize]; 2],
        couplings: Vec<(usize, usize, Op<T>)>,
        steps: Vec<Step<T>>,
    ) -> Op<T> {
        Op::new(Self { forward: Sweep::new(sizes, couplings, steps), adjoint: Default::default() })
    }

    fn adjoint(&self) -> &Sweep<T> {
        self.adjoint.get_or_init(|| {
            let Sweep { row_sizes, col_sizes, couplings, steps, .. } = &self.forward;
            let couplings = couplings.iter().map(|(row, col, block)| (*col, *row, block.adjoint())).collect();
            let flip =
                |step: &Step<T>| Step { row: step.col, col: step.row, inverse: step.inverse.adjoint() };
            Sweep::new([col_sizes, row_sizes], couplings, steps.iter().rev().map(flip).collect())
        })
    }
}

impl<T: Scalar> Sweep<T> {
    fn new([rows, cols]: [&[usize]; 2], couplings: Vec<(usize, usize, Op<T>)>, steps: Vec<Step<T>>) -> Self {
        let (row_sizes, col_sizes) = (rows.to_vec(), cols.to_vec());
        Self { row_sizes, col_sizes, rows: ranges(rows), cols: ranges(cols), couplings, steps }
    }

    /// The blocks that multiply unknowns which are known by the given step.
    fn known(&self, step: usize) -> impl Iterator<Item = (usize, &Op<T>)> {
        let is_known = move |col: usize| self.steps[..step].iter().any(|earlier| earlier.col == col);
        let in_row =
            self.couplings.iter().filter(move |(row, col, _)| *row == self.steps[step].row && is_known(*col));
        in_row.map(|(_, col, block)| (*col, block))
    }

    fn scratch_len(&self) -> usize {
        let parts = self
            .couplings
            .iter()
            .map(|(_, _, block)| block)
            .chain(self.steps.iter().map(|step| &step.inverse));
        let longest = self.row_sizes.iter().copied().max().unwrap_or(0);
        longest.saturating_add(parts.map(Op::scratch_len).max().unwrap_or(0))
    }

    fn apply(&self, b: &[T], x: &mut [T], scratch: &mut [T]) -> Result<()> {
        for (index, step) in self.steps.iter().enumerate() {
            let (b, target) = (&b[self.rows[step.row].clone()], self.cols[step.col].clone());
            let (rest, scratch) = scratch.split_at_mut(b.len());
            let mut rhs_is_b = true;
            for (col, block) in self.known(index) {
                let source = self.cols[col].clone();
                if std::mem::take(&mut rhs_is_b) {
                    block.apply(&x[source], rest, scratch)?;
                    xpay(b, -T::one(), rest);
                } else {
                    // The unknowns being solved for are not written yet, so their place holds the product.
                    let [known, product] =
                        x.get_disjoint_mut([source, target.clone()]).expect("blocks are disjoint");
                    block.apply(known, product, scratch)?;
                    axpy(-T::one(), product, rest);
                }
            }
            step.inverse.apply(if rhs_is_b { b } else { rest }, &mut x[target], scratch)?;
        }
        Ok(())
    }
}

impl<T: Scalar> Operator<T> for Substitution<T> {
    fn shape(&self) -> (usize, usize) {
        (self.forward.col_sizes.iter().sum(), self.forward.row_sizes.iter().sum())
    }

    fn scratch_len(&self) -> usize {
        self.forward.scratch_len().max(self.adjoint().scratch_len())
    }

    fn apply(&self, b: &[T], x: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.forward.apply(b, x, scratch)
    }

    fn apply_adjoint(&self, b: &[T], x: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.adjoint().apply(b, x, scratch)
    }

    fn is_exact(&self) -> bool {
        let Sweep { couplings, steps, .. } = &self.forward;
        couplings.iter().all(|(_, _, block)| block.is_exact())
            && steps.iter().all(|step| step.inverse.is_exact())
    }

    fn localise(&self, slabs: &Slabs) -> Result<Op<T>> {
        let (layout, Sweep { row_sizes, col_sizes, couplings, steps, .. }) = (slabs.layout(), &self.forward);
        let blocks = layout.split(col_sizes);
        let couplings = couplings.iter().map(|(row, col, block)| Ok((*row, *col, layout.localise(block)?)));
        let steps =
            steps.iter().map(|step| Ok(Step { inverse: blocks[step.col].localise(&step.inverse)?, ..*step }));
        let (couplings, steps) = (couplings.collect::<Result<_>>()?, steps.collect::<Result<_>>()?);
        Ok(Self::op([&local_sizes(&layout, row_sizes), &local_sizes(&layout, col_sizes)], couplings, steps))
    }
}
