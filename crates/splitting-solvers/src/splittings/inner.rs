//! The solves inside a splitting.

use std::sync::Arc;

use kron_ops::{Error, Op, Scalar};

use super::error::{Assumption, Result};
use super::invertible::Invertible;
use super::setup::Setup;
use super::table::Table;
use crate::inverse::Inverse;
use crate::probe::is_hermitian;
use crate::{Iteration, Options, iterative_inverse};

/// Maps a matrix to an operator that applies its inverse.
pub(crate) type InnerSolver<T> = Arc<dyn Fn(&Op<T>) -> kron_ops::Result<Op<T>> + Send + Sync>;

impl<T: Scalar> Setup<T> {
    /// Pairs a matrix with its inverse, exact to rounding unless the user's solver says otherwise.
    pub(super) fn invert(&mut self, name: &'static str, matrix: &Op<T>) -> Result<Invertible<T>> {
        self.invert_by(name, matrix, Inverse::exact)
    }

    /// Like [`invert`](Self::invert), but settles for the structured part rather than iterate.
    pub(super) fn invert_roughly(&mut self, name: &'static str, matrix: &Op<T>) -> Result<Invertible<T>> {
        self.invert_by(name, matrix, Inverse::approximate)
    }

    /// Inverts a Schur complement, by an iteration preconditioned with `near` if it has no structure.
    pub(super) fn invert_schur(
        &mut self,
        name: &'static str,
        matrix: &Op<T>,
        near: Option<&Op<T>>,
    ) -> Result<Invertible<T>> {
        let layout = self.layout.clone();
        self.invert_by(name, matrix, |matrix| {
            if let Some(inverse) = Inverse::direct(matrix)? {
                return Ok(inverse);
            }
            let iteration = if is_hermitian(matrix, &layout)? { Iteration::Cg } else { Iteration::Gmres };
            let options = Options::new().iteration(iteration);
            let (options, how) = match near.map(Inverse::approximate).transpose()? {
                Some(near) => (options.preconditioner(&near.op), format!("{iteration} with {}", near.how)),
                None => (options.unpreconditioned(), iteration.to_string()),
            };
            Ok(Inverse { op: iterative_inverse(matrix, &options)?, how })
        })
    }

    /// The inverse of a whole block matrix, if one exists that neither iterates nor passes over the user's
    /// inner solver.
    pub(super) fn invert_directly(
        &mut self,
        name: &'static str,
        matrix: &Op<T>,
    ) -> Result<Option<Invertible<T>>> {
        if self.supplied.inner_solver.is_some() {
            return Ok(None);
        }
        let inverse = Inverse::direct(matrix).transpose();
        inverse.map(|inverse| self.invert_by(name, matrix, |_| inverse)).transpose()
    }

    /// Inverts a block matrix: at once if its structure allows, or else by a block factorisation.
    pub(super) fn invert_blocks(&mut self, name: &'static str, m: &Table<T>) -> Result<Invertible<T>> {
        let matrix = m.to_op()?;
        if m.count() == 1 {
            return self.invert(name, &matrix);
        }
        if let Some(whole) = self.invert_directly(name, &matrix)? {
            return Ok(whole);
        }
        // The papers eliminate the shifted block, which divides by the shift. Where A has a direct inverse,
        // eliminating A instead leaves a smaller system that stays well conditioned as the shift vanishes.
        if m.count() == 2
            && let Some(a) = self.invert_directly("the first block", &m.block(0, 0)?)?
        {
            return self.eliminate_first(m, &a);
        }
        Ok(self.eliminate_last(m, &m.block(0, 0)?)?.stated_as(matrix))
    }

    /// [A U; L D] = [A 0; L S] [I A⁻¹U; 0 I], with S = D − LA⁻¹U.
    pub(super) fn eliminate_first(&mut self, m: &Table<T>, a: &Invertible<T>) -> Result<Invertible<T>> {
        let mut reduced = m.clone();
        reduced.eliminate((1, 1), 0, &a.inverse)?;
        let s = self.invert_schur("the Schur complement", &reduced.block(1, 1)?, None)?;
        let lower = Invertible::lower(a, &m.block(1, 0)?, &s)?;
        let upper =
            Invertible::upper(&self.identity(0)?, &(&a.inverse * &m.block(0, 1)?)?, &self.identity(1)?)?;
        Ok(lower.times(&upper)?.stated_as(m.to_op()?))
    }

    /// [A U; L D] = [S U; 0 D] [I 0; D⁻¹L I], with S = A − UD⁻¹L factorised in turn until one block is left.
    ///
    /// This is Algorithm 2.1 of the FSS paper for two blocks, Algorithm 1 of the LSS paper for a double
    /// saddle point system, and factorisation (8) of the GSS paper for its three-by-three system.
    fn eliminate_last(&mut self, m: &Table<T>, first_block: &Op<T>) -> Result<Invertible<T>> {
        let last = m.count() - 1;
        if last == 0 {
            return self.invert_schur("the reduced first block", &m.block(0, 0)?, Some(first_block));
        }
        let name = ["the second block", "the third block"].get(last - 1).unwrap_or(&"a later block");
        let d = self.invert(name, &m.block(last, last)?)?;
        let mut reduced = m.clone();
        for position in m.leading(last).positions() {
            reduced.eliminate(position, last, &d.inverse)?;
        }
        let s = self.eliminate_last(&reduced.leading(last), first_block)?;
        let upper = Invertible::upper(&s, &m.above(last)?, &d)?;
        let multipliers = (&d.inverse * &m.left_of(last)?)?;
        let lower =
            Invertible::lower(&Invertible::identity(s.matrix.rows())?, &multipliers, &self.identity(last)?)?;
        Ok(upper.times(&lower)?)
    }

    /// The one place where the user's solver takes over, and where each choice is noted.
    pub(super) fn invert_by(
        &mut self,
        name: &'static str,
        matrix: &Op<T>,
        default: impl FnOnce(&Op<T>) -> kron_ops::Result<Inverse<T>>,
    ) -> Result<Invertible<T>> {
        let inverse = match &self.supplied.inner_solver {
            Some(solver) => solver(matrix).map(|op| Inverse { op, how: "the supplied inner solver".into() }),
            None => default(matrix),
        };
        let Inverse { op, how } = inverse.map_err(|error| match error {
            Error::Singular { .. } => self.failed(Assumption::Invertible(name), error.to_string()),
            error => error.into(),
        })?;
        if op.shape() != matrix.shape() {
            let (left, right) = (matrix.shape(), op.shape());
            return Err(
                Error::ShapeMismatch { operation: "the result of an inner solver", left, right }.into()
            );
        }
        self.note(format!("solves with {name}: {how}"));
        Ok(Invertible { matrix: matrix.clone(), inverse: op })
    }
}
