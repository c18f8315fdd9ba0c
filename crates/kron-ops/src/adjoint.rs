//! Transposes and adjoints, formed part by part so that structure survives.

use crate::compose::{product, sum};
use crate::dense::Dense;
use crate::{Blocks, Op, Operator, Result, Scalar, Slabs, Structure, Symmetry, Toeplitz, kron_all};

impl<T: Scalar> Op<T> {
    /// The transpose Aᵀ.
    #[must_use]
    pub fn t(&self) -> Self {
        self.flipped(false)
    }

    /// The conjugate transpose Aᴴ.
    #[must_use]
    pub fn adjoint(&self) -> Self {
        self.flipped(true)
    }

    /// Whether it is the adjoint of `other`, taken through that operator's own adjoint product.
    pub(crate) fn wraps_adjoint_of(&self, other: &Self) -> bool {
        self.downcast::<Flipped<T>>()
            .is_some_and(|flipped| !flipped.needs_conjugation() && flipped.op.is_same(other))
    }

    fn flipped(&self, conjugate: bool) -> Self {
        let conjugate = conjugate && T::IS_COMPLEX;
        let flip = |part: &Self| part.flipped(conjugate);
        let flipped = match self.structure() {
            Structure::Banded(band) => Ok(Self::new(band.flipped(conjugate))),
            Structure::Sparse(sparse) => Ok(Self::new(sparse.flipped(conjugate))),
            Structure::Scaled(factor, op) => Ok(flip(op) * if conjugate { factor.conj() } else { factor }),
            Structure::Sum(terms) => sum(terms.iter().map(flip)),
            Structure::Product(factors) => product(factors.iter().rev().map(flip)),
            Structure::Kron(factors) => kron_all(&factors.iter().map(flip).collect::<Vec<_>>()),
            Structure::Blocks(blocks) => {
                let (rows, cols) = (blocks.col_sizes().to_vec(), blocks.row_sizes().to_vec());
                Blocks::from_fn(rows, cols, |i, j| Ok(blocks.get(j, i).map(flip))).map(Self::new)
            }
            Structure::SameAs(op) => Ok(flip(op)),
            Structure::Dense(_) | Structure::Toeplitz(_) | Structure::Opaque => {
                Ok(self.flipped_leaf(conjugate))
            }
        };
        let known = self.assumed().max(self.operator().symmetry());
        flipped.expect("parts that fit still fit when transposed").assume(known)
    }

    fn flipped_leaf(&self, conjugate: bool) -> Self {
        match (self.downcast::<Dense<T>>(), self.downcast::<Flipped<T>>()) {
            (Some(dense), _) => Self::new(dense.flipped(conjugate)),
            (_, Some(flipped)) if flipped.conjugate == conjugate => flipped.op.clone(),
            _ if conjugate == T::IS_COMPLEX && self.symmetry() >= Symmetry::Hermitian => self.clone(),
            _ => Self::new(Flipped::new(self.clone(), conjugate)),
        }
    }
}

/// The transpose or adjoint of an operator known only by its products.
struct Flipped<T: Scalar> {
    op: Op<T>,
    conjugate: bool,
    /// Worked out at once, since doing so during a product could allocate.
    is_hermitian: bool,
    /// A Toeplitz operator shares its spectrum with its transpose, which is Toeplitz too.
    entries: Option<Toeplitz<T>>,
}

impl<T: Scalar> Flipped<T> {
    fn new(op: Op<T>, conjugate: bool) -> Self {
        let entries = match op.structure() {
            Structure::Toeplitz(entries) => Some(entries.flipped(conjugate)),
            _ => None,
        };
        Self { is_hermitian: op.symmetry() >= Symmetry::Hermitian, op, conjugate, entries }
    }

    /// A complex transpose is an adjoint between two conjugations.
    fn needs_conjugation(&self) -> bool {
        T::IS_COMPLEX && !self.conjugate
    }

    fn apply_inner(&self, adjoint: bool, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        let inner = self.op.operator();
        let product = |x: &[T], y: &mut [T], scratch: &mut [T]| match adjoint {
            true if !self.is_hermitian => inner.apply_adjoint(x, y, scratch),
            _ => inner.apply(x, y, scratch),
        };
        if !self.needs_conjugation() {
            return product(x, y, scratch);
        }
        let (conjugated, scratch) = scratch.split_at_mut(x.len());
        conjugated.iter_mut().zip(x).for_each(|(slot, value)| *slot = value.conj());
        product(conjugated, y, scratch)?;
        y.iter_mut().for_each(|value| *value = value.conj());
        Ok(())
    }
}

impl<T: Scalar> Operator<T> for Flipped<T> {
    fn shape(&self) -> (usize, usize) {
        (self.op.cols(), self.op.rows())
    }

    fn scratch_len(&self) -> usize {
        let conjugated = if self.needs_conjugation() { self.op.rows().max(self.op.cols()) } else { 0 };
        self.op.operator().scratch_len().saturating_add(conjugated)
    }

    fn apply(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.apply_inner(true, x, y, scratch)
    }

    fn apply_adjoint(&self, x: &[T], y: &mut [T], scratch: &mut [T]) -> Result<()> {
        self.apply_inner(false, x, y, scratch)
    }

    fn structure(&self) -> Structure<'_, T> {
        self.entries.as_ref().map_or(Structure::Opaque, Structure::Toeplitz)
    }

    fn is_exact(&self) -> bool {
        self.op.is_exact()
    }

    fn localise(&self, slabs: &Slabs) -> Result<Op<T>> {
        Ok(Op::new(Self::new(self.op.operator().localise(slabs)?, self.conjugate)))
    }
}
