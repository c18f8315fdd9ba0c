//! A method applied to a system.

use std::fmt;
use std::sync::Arc;

use kron_ops::{Op, Scalar};

use super::error::Result;
use super::invertible::Invertible;
use super::method::{Kind, Method};
use super::methods;
use super::setup::{Setup, Supplied};
use super::spectra::Known;
use super::table::Table;
use crate::System;

/// The matrix M of a splitting K = M − N and its inverse, both as lazy operators.
///
/// A [`Solver`](crate::Solver) builds one itself from a [`Method`]. Build your own to look at M, or to put
/// your own matrices in a method's formula, and pass [`inverse`](Self::inverse) on as a preconditioner.
/// Either sign convention of K will do.
///
/// ```
/// use kron_ops::ndarray::Array1;
/// use kron_ops::{banded, blocks, diagonal, tridiagonal};
/// use splitting_solvers::{Method, Options, Solver, Splitting, System};
///
/// let a = tridiagonal(40, -1.0, 3.0, -1.0)?;
/// let b = banded((20, 40), [(0, 1.0), (20, -1.0)])?;
/// let system = System::new(&blocks([[Some(&a), Some(&b.t())], [Some(&-&b), None]])?)?;
///
/// let weights = diagonal(Array1::linspace(0.8, 1.2, 20))?;
/// let uzawa = Splitting::builder(&system, Method::UZAWA).q2(&weights).build()?;
///
/// let options = Options::new().preconditioner(uzawa.inverse());
/// let solution = Solver::new(&system, &options)?.solve(&Array1::ones(60))?;
/// assert!(solution.report.residual < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Splitting<T: Scalar = f64> {
    m: Invertible<T>,
    method: Method,
    notes: Vec<String>,
}

impl<T: Scalar> Splitting<T> {
    /// Applies a method to a system, choosing missing parameters for use as a preconditioner.
    ///
    /// # Errors
    /// As for [`SplittingBuilder::build`].
    pub fn new(system: &System<T>, method: Method) -> Result<Self> {
        Self::builder(system, method).build()
    }

    /// Starts a splitting with matrices or inner solves of your own, or one for a stationary iteration.
    pub fn builder(system: &System<T>, method: Method) -> SplittingBuilder<'_, T> {
        let supplied = Supplied { q1: None, q2: None, p: None, q: None, inner_solver: None };
        SplittingBuilder { system, method, stationary: false, supplied }
    }

    /// M.
    pub fn matrix(&self) -> &Op<T> {
        &self.m.matrix
    }

    /// M⁻¹, which is the preconditioner. The stationary iteration is u ← u + M⁻¹(b − Ku).
    pub fn inverse(&self) -> &Op<T> {
        &self.m.inverse
    }

    /// The method with the parameters that were used, the chosen ones included.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The estimates that parameters were chosen from, and how each inner system is solved.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Why this method's stationary iteration can stall or diverge, and what to try then.
    pub(crate) fn advice(&self) -> String {
        let name = self.method.name();
        let (cause, remedy) = match self.method.kind {
            Kind::Lss | Kind::Rss => (
                "cannot converge, as −1 is an eigenvalue of its iteration matrix for every alpha",
                "take gss, which shifts every block",
            ),
            Kind::BlockDiagonal => ("is not meant to converge", "take uzawa"),
            Kind::Fss => (
                "diverges when alpha is too small for the skew part of A",
                "raise alpha, or leave it out to have it chosen",
            ),
            Kind::Ss | Kind::Gss | Kind::Hss | Kind::Ahss | Kind::Pahss | Kind::Phss => (
                "can converge too slowly to notice, above all with small shifts",
                "leave the parameters out to have them chosen",
            ),
            _ => ("converges only for suitable parameters", "leave them out to have them chosen"),
        };
        format!("stationary {name} {cause}; use it as a preconditioner for GMRES, or {remedy}")
    }
}

impl<T: Scalar> fmt::Debug for Splitting<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Splitting").field("method", &self.method).field("notes", &self.notes).finish()
    }
}

/// Builds a [`Splitting`]; see [`Splitting::builder`].
#[must_use]
pub struct SplittingBuilder<'a, T: Scalar = f64> {
    system: &'a System<T>,
    method: Method,
    stationary: bool,
    supplied: Supplied<T>,
}

impl<T: Scalar> SplittingBuilder<'_, T> {
    /// Chooses missing parameters for the stationary iteration, rather than for a preconditioner.
    pub fn stationary(mut self, stationary: bool) -> Self {
        self.stationary = stationary;
        self
    }

    /// Replaces every solve inside M⁻¹.
    ///
    /// `solver` is called during the set-up with each matrix of the method's block factorisation, and returns
    /// an operator for its inverse. It can hand those that it does not care about to
    /// [`inverse`](fn@crate::inverse). An inexact one calls for FGMRES outside.
    pub fn inner_solver(
        mut self,
        solver: impl Fn(&Op<T>) -> kron_ops::Result<Op<T>> + Send + Sync + 'static,
    ) -> Self {
        self.supplied.inner_solver = Some(Arc::new(solver));
        self
    }

    /// The matrix Q₁ that CRS, LCRS and the constraint preconditioner add to the circulant, in place of the
    /// shift `alpha`.
    pub fn q1(mut self, q1: &Op<T>) -> Self {
        self.supplied.q1 = Some(q1.clone());
        self
    }

    /// The second diagonal block Q₂ of LCRS and Uzawa's method, in place of δI.
    pub fn q2(mut self, q2: &Op<T>) -> Self {
        self.supplied.q2 = Some(q2.clone());
        self
    }

    /// The positive definite P of Λ = diag(ωP, τθQ) in PAHSS, PHSS, PTS and PAHSS-PTS, in place of A.
    pub fn p(mut self, p: &Op<T>) -> Self {
        self.supplied.p = Some(p.clone());
        self
    }

    /// A positive definite stand-in Q for the Schur complement, such as a pressure mass matrix, in place of
    /// the parameter `q`.
    pub fn q(mut self, q: &Op<T>) -> Self {
        self.supplied.q = Some(q.clone());
        self
    }

    /// Checks the method's assumptions, chooses missing parameters and sets up the inner solves.
    ///
    /// # Errors
    /// If the method does not fit the system's block shape, one of its assumptions fails, or an operator
    /// that was given has no place in it or the wrong size.
    pub fn build(self) -> Result<Splitting<T>> {
        let signs = self.system.row_signs()?;
        let mut setup = Setup {
            k: Table::of(self.system, &signs)?,
            layout: self.system.layout().clone(),
            is_singular: !self.system.null_space().is_empty(),
            method: self.method,
            stationary: self.stationary,
            supplied: self.supplied,
            known: Known::default(),
            notes: Vec::new(),
        };
        setup.check()?;
        let mut m = methods::build(&mut setup)?;
        // The block diagonal preconditioner stays positive definite whatever the signs, as MINRES needs.
        if signs.contains(&-1.0) && self.method.kind != Kind::BlockDiagonal {
            let flips = signs.iter().enumerate().map(|(i, &sign)| Ok(setup.identity(i)?.scaled(sign)));
            m = Invertible::diagonal(&flips.collect::<Result<Vec<_>>>()?)?.times(&m)?;
        }
        Ok(Splitting { m, method: setup.method, notes: setup.notes })
    }
}
