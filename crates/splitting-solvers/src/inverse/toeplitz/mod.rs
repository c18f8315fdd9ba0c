//! Solving with Toeplitz and circulant matrices.
//!
//! No fast method suits every Toeplitz matrix, so they are tried in turn: Krylov methods with circulant
//! preconditioners, then elimination with pivoting. Each is used to set up the inversion formula, and is
//! kept itself only if that is too inaccurate. None is trusted until it has recovered a random vector.

pub(super) mod band;
mod deferred;
mod elimination;
mod formula;

use std::ops::ControlFlow;

use circulant::{Circulant, omega_circulant, strang, t_chan};
use kron_kernels::vector::{axpy, norm, scale};
use kron_ops::{Error, Layout, Op, Result, Scalar, Symmetry, Toeplitz};

use self::deferred::Deferred;
pub(crate) use self::elimination::eliminate;
use super::{Direct, Inverse, singular, storage};
use crate::probe::{product, random_vector};
use crate::solver::refined_inverse;
use crate::{Options, Progress, iterative_inverse};

const NAME: &str = "toeplitz";
/// Up to this order, elimination is quicker than finding out whether an iteration converges.
const ALWAYS_ELIMINATED: usize = 256;
/// What a step of refinement must leave of an error, for the formula to be worth having and for a solver to work.
const FAST_RATE: f64 = 1e-3;
const SLOW_RATE: f64 = 0.25;
/// The restart length, at which orthogonalisation takes about as long as the FFTs.
const RESTART: usize = 100;

/// The solver for a circulant of any number of levels, or for a Toeplitz matrix of one.
pub(super) fn invert<T: Scalar>(op: &Op<T>) -> Result<Option<Direct<T>>> {
    if let Some(circulant) = Circulant::of(op) {
        return Ok(Some(Direct::new(
            circulant.inverse()?,
            "circulant",
            "division by a circulant's eigenvalues",
        )));
    }
    let Some(entries) = full_entries(op).filter(|entries| entries.levels().len() == 1) else {
        return Ok(None);
    };
    if op.symmetry() == Symmetry::PositiveDefinite
        && let Some(Attempt { how, options }) = iterations(op).next()
    {
        let deferred = Deferred::new(op.clone(), entries, impatient(op, options)?);
        let how = format!("{how}, and for more right-hand sides the Toeplitz inversion formula");
        return Ok(Some(Direct::new(Op::new(deferred), NAME, how)));
    }
    set_up(op, &entries).map(Some)
}

/// A solver that is known to work, and checks each result.
fn set_up<T: Scalar>(op: &Op<T>, entries: &Toeplitz<T>) -> Result<Direct<T>> {
    let unchecked = by_iteration(op, entries)?.map_or_else(|| by_elimination(op, entries), Ok)?;
    let direct = Direct::new(unchecked.op, NAME, unchecked.how);
    Ok(Direct { op: refined_inverse(op, direct.clone())?, ..direct })
}

/// A circulant preconditioner for a multilevel Toeplitz operator, which has no fast direct solver.
pub(crate) fn multilevel_preconditioner<T: Scalar>(op: &Op<T>) -> Option<Inverse<T>> {
    full_entries(op)?;
    let inverse = t_chan(op).and_then(|circulant| circulant.inverse()).ok()?;
    Some(Inverse {
        op: inverse,
        how: "K is multilevel Toeplitz, and T. Chan's circulant its preconditioner".into(),
    })
}

/// The entries of a Toeplitz operator that is not banded.
fn full_entries<T: Scalar>(op: &Op<T>) -> Option<Toeplitz<T>> {
    Toeplitz::of(op).filter(|_| !storage::is_sparse(op))
}

fn by_iteration<T: Scalar>(op: &Op<T>, entries: &Toeplitz<T>) -> Result<Option<Inverse<T>>> {
    for Attempt { how, options } in iterations(op) {
        match settle(op, entries, &impatient(op, options.clone())?, &how) {
            Ok(Verdict::Formula(formula)) => return Ok(Some(formula)),
            Ok(Verdict::Itself) => return Ok(Some(Inverse { op: iterative_inverse(op, &options)?, how })),
            Ok(Verdict::Useless) | Err(Error::NotConverged { .. } | Error::Singular { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(None)
}

/// An iteration that fails early enough for all the attempts together to cost less than elimination.
fn impatient<T: Scalar>(op: &Op<T>, options: Options<T>) -> Result<Op<T>> {
    let steps = (op.rows() / 32).clamp(50, 500);
    let monitor = move |progress: &Progress| match progress.step > steps {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    iterative_inverse(op, &options.monitor(monitor))
}

/// A preconditioned Krylov method.
struct Attempt<T: Scalar> {
    how: String,
    options: Options<T>,
}

/// Circulants that keep the central diagonals follow a symbol's zeros best, but may lose definiteness.
fn iterations<T: Scalar>(op: &Op<T>) -> impl Iterator<Item = Attempt<T>> {
    type Rule<T> = fn(&Op<T>) -> Result<Circulant<T>>;
    let rules: [(_, Rule<T>); 3] = [
        ("Strang's circulant", strang),
        ("a skew-circulant", |op| omega_circulant(op, -T::one())),
        ("T. Chan's circulant", t_chan),
    ];
    let is_definite = |circulant: &Circulant<T>| circulant.to_op().symmetry() == Symmetry::PositiveDefinite;
    rules.into_iter().filter(|_| op.rows() > ALWAYS_ELIMINATED).filter_map(move |(name, rule)| {
        let circulant = rule(op).ok()?;
        let spoils = !is_definite(&circulant) && t_chan(op).is_ok_and(|nearest| is_definite(&nearest));
        let options = Options::new().preconditioner(&circulant.inverse().ok().filter(|_| !spoils)?);
        Some(Attempt {
            how: format!("a Krylov method preconditioned by {name}"),
            options: options.restart(RESTART),
        })
    })
}

fn by_elimination<T: Scalar>(op: &Op<T>, entries: &Toeplitz<T>) -> Result<Inverse<T>> {
    if op.rows() > ALWAYS_ELIMINATED
        && let Some(direct) = band::factorise(op, entries)?
        && contracts(op, &direct.op, SLOW_RATE)?
    {
        return Ok(direct.into());
    }
    let factors =
        eliminate(entries)?.ok_or_else(|| singular(op.rows(), "a pivot of this Toeplitz matrix vanishes"))?;
    let (solver, how) = (elimination::solver(factors, op.rows()), "elimination with pivoting in O(n²) time");
    match settle(op, entries, &solver, how)? {
        Verdict::Formula(formula) => Ok(formula),
        Verdict::Itself => Ok(Inverse { op: solver, how: format!("Toeplitz {how}") }),
        Verdict::Useless => Err(singular(op.rows(), "this Toeplitz matrix maps a vector to rounding error")),
    }
}

/// What a solver has proved good for.
enum Verdict<T: Scalar> {
    Formula(Inverse<T>),
    Itself,
    Useless,
}

fn settle<T: Scalar>(op: &Op<T>, entries: &Toeplitz<T>, solver: &Op<T>, how: &str) -> Result<Verdict<T>> {
    if let Some(formula) = formula::inverse(op, entries, solver)?
        && contracts(op, &formula, FAST_RATE)?
    {
        let how = format!("the Toeplitz inversion formula, set up by {how}");
        return Ok(Verdict::Formula(Inverse { op: formula, how }));
    }
    Ok(if contracts(op, solver, SLOW_RATE)? { Verdict::Itself } else { Verdict::Useless })
}

/// Whether refinement with `inverse` shrinks a random error at this rate.
///
/// If `op` is singular, a null vector survives every step, however well the rest is solved.
fn contracts<T: Scalar>(op: &Op<T>, inverse: &Op<T>, rate: f64) -> Result<bool> {
    /// Far less than the share of any one direction in a random vector.
    const VANISHED: f64 = 1e-9;
    let layout = Layout::default();
    let mut error = random_vector::<T>(&layout, op.rows(), 8)?;
    let (mut left, mut typical_gain) = (1.0, 0.0);
    for step in 0..3 {
        scale(T::from_f64(1.0 / norm(&error)), &mut error);
        let residual = product(op, &layout, &error)?;
        typical_gain = norm(&residual).max(typical_gain);
        if norm(&residual) <= 4.0 * T::EPSILON * typical_gain {
            return Ok(false);
        }
        axpy(-T::one(), &product(inverse, &layout, &residual)?, &mut error);
        let reduction = norm(&error);
        left *= reduction;
        if left <= VANISHED {
            return Ok(true);
        }
        // The first step only brings out the worst direction.
        if !reduction.is_finite() || (step > 0 && reduction > rate) {
            return Ok(false);
        }
    }
    Ok(true)
}
