//! The normal form: a block matrix whose blocks are sums of Kronecker products.
//!
//! It is reached in three steps. [`expand`] multiplies an expression out into terms, each placed
//! somewhere in the matrix; [`partition`] cuts them along common block boundaries; and [`grid`]
//! regroups their factors so that terms of one shape agree on the axes.

mod expand;
mod grid;
mod partition;

pub(crate) use expand::expand;
pub(crate) use partition::Placed;

use crate::compose::sum;
use crate::{Blocks, Op, Scalar, kron_all};

/// An operator as a block matrix whose blocks are sums of Kronecker products.
///
/// Nested blocks are flattened, products of banded operators are multiplied out, and identities are
/// split to match their neighbours. A part with no such structure is a term with a single factor.
///
/// ```
/// use kron_ops::{block_diagonal, kron_sum, tridiagonal};
///
/// let (ty, tx) = (tridiagonal(4, -1.0, 2.0, -1.0)?, tridiagonal(5, -1.0, 2.0, -1.0)?);
/// let l = kron_sum([&ty, &tx])?;
/// let a = block_diagonal([&l, &l])?.shifted(0.5)?;
///
/// let form = a.normal_form().expect("the blocks agree");
/// assert_eq!((form.row_sizes(), form.grid()), (&[20, 20][..], Some(vec![4, 5])));
/// assert_eq!(form.terms().len(), 6);
/// # Ok::<(), kron_ops::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NormalForm<T: Scalar = f64> {
    row_sizes: Vec<usize>,
    col_sizes: Vec<usize>,
    terms: Vec<Term<T>>,
}

/// One scaled Kronecker product, in one block of a [`NormalForm`].
#[derive(Clone, Debug)]
pub struct Term<T: Scalar = f64> {
    row: usize,
    col: usize,
    scale: T,
    factors: Vec<Op<T>>,
}

impl<T: Scalar> Term<T> {
    /// The index of its block row.
    pub fn row(&self) -> usize {
        self.row
    }

    /// The index of its block column.
    pub fn col(&self) -> usize {
        self.col
    }

    /// The number that multiplies it.
    pub fn scale(&self) -> T {
        self.scale
    }

    /// Its factors, from the slowest axis to the fastest. There is at least one.
    pub fn factors(&self) -> &[Op<T>] {
        &self.factors
    }

    /// The term as an operator of its block's shape.
    pub fn to_op(&self) -> Op<T> {
        kron_all(&self.factors).expect("a term has a factor") * self.scale
    }

    pub(crate) fn with_factors(&self, factors: Vec<Op<T>>) -> Self {
        Self { factors, ..*self }
    }

    fn shapes(&self) -> Vec<(usize, usize)> {
        self.factors.iter().map(Op::shape).collect()
    }
}

impl<T: Scalar> NormalForm<T> {
    /// The heights of the block rows.
    pub fn row_sizes(&self) -> &[usize] {
        &self.row_sizes
    }

    /// The widths of the block columns.
    pub fn col_sizes(&self) -> &[usize] {
        &self.col_sizes
    }

    /// The terms of all the blocks.
    pub fn terms(&self) -> &[Term<T>] {
        &self.terms
    }

    /// The lengths of the axes, if every block maps one and the same grid to itself.
    ///
    /// Axes of length 1 are left out.
    pub fn grid(&self) -> Option<Vec<usize>> {
        let shapes = self.terms.first()?.shapes();
        let cells: usize = shapes.iter().map(|shape| shape.0).product();
        let agree = shapes.iter().all(|(rows, cols)| rows == cols)
            && self.terms.iter().all(|term| term.shapes() == shapes)
            && self.row_sizes.iter().chain(&self.col_sizes).all(|&size| size == cells);
        agree.then(|| shapes.iter().map(|shape| shape.0).collect())
    }

    /// The form with only the terms that pass a test, in the same blocks.
    #[must_use]
    pub fn filtered(&self, keep: impl Fn(&Term<T>) -> bool) -> Self {
        self.with_terms(self.terms.iter().filter(|term| keep(term)).cloned().collect())
    }

    /// The operator that the form describes.
    pub fn to_op(&self) -> Op<T> {
        // A sum fails only if it has no terms, which makes the block a hole.
        let block =
            |i, j| sum(self.terms.iter().filter(|term| (term.row, term.col) == (i, j)).map(Term::to_op)).ok();
        if let ([_], [_], Some(only)) = (&*self.row_sizes, &*self.col_sizes, block(0, 0)) {
            return only;
        }
        let blocks = Blocks::from_fn(self.row_sizes.clone(), self.col_sizes.clone(), |i, j| Ok(block(i, j)));
        Op::new(blocks.expect("no block fails"))
    }

    pub(crate) fn conform(shape: (usize, usize), terms: Vec<Placed<T>>) -> Option<Self> {
        let mut form = partition::common(shape, &terms)?;
        grid::align(&mut form.terms);
        Some(form)
    }

    /// The form of `op` with every block on the given grid, if its terms allow that.
    pub(crate) fn on_grid(op: &Op<T>, axes: &[usize]) -> Option<Self> {
        let cells = axes.iter().product();
        let bounds =
            |len: usize| len.is_multiple_of(cells).then(|| (0..=len).step_by(cells).collect::<Vec<_>>());
        let mut form = partition::cut_at(&bounds(op.rows())?, &bounds(op.cols())?, &expand::terms_of(op))?;
        let shapes: Vec<_> = axes.iter().map(|&len| (len, len)).collect();
        for term in &mut form.terms {
            term.factors = grid::regroup(&term.factors, &shapes)?;
        }
        Some(form)
    }

    pub(crate) fn from_parts(row_sizes: Vec<usize>, col_sizes: Vec<usize>, terms: Vec<Term<T>>) -> Self {
        Self { row_sizes, col_sizes, terms }
    }

    fn with_terms(&self, terms: Vec<Term<T>>) -> Self {
        Self::from_parts(self.row_sizes.clone(), self.col_sizes.clone(), terms)
    }
}
