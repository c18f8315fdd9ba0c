//! Reading a direct solver off an operator's structure.

use kron_ops::{Error, NormalForm, Op, Result, Scalar, Structure, kron_all};

use super::{assembled, blockwise, diagonalised, lines, reciprocal, singular, storage, toeplitz, woodbury};
use crate::edge::edge_solver;

/// A direct solver.
#[derive(Clone)]
pub(crate) struct Direct<T: Scalar> {
    pub(crate) op: Op<T>,
    /// One word for the report.
    pub(crate) name: &'static str,
    pub(crate) how: String,
    /// Whether it may lose digits, or miss that the operator is singular.
    pub(crate) needs_check: bool,
}

impl<T: Scalar> Direct<T> {
    pub(super) fn new(op: Op<T>, name: &'static str, how: impl Into<String>) -> Self {
        Self { op, name, how: how.into(), needs_check: false }
    }

    /// A solver that is put together from others.
    pub(super) fn from_parts(op: Op<T>, name: &'static str, whole: &str, parts: &[Self]) -> Self {
        let mut hows: Vec<&str> = Vec::new();
        for part in parts.iter().filter(|part| part.name != lines::UNIFORM) {
            if !hows.contains(&part.how.as_str()) {
                hows.push(&part.how);
            }
        }
        let how = if hows.is_empty() { whole.into() } else { format!("{whole} ({})", hows.join("; ")) };
        Self { op, name, how, needs_check: parts.iter().any(|part| part.needs_check) }
    }

    /// The solver for a square operator, if its structure gives one.
    pub(crate) fn of(op: &Op<T>) -> Result<Option<Self>> {
        type Route<T> = fn(&Op<T>) -> Result<Option<Direct<T>>>;
        let routes: [Route<T>; 7] = [
            toeplitz::band::invert,
            outer_layer,
            woodbury::invert,
            normal_form,
            diagonalised::invert,
            toeplitz::invert,
            stored,
        ];
        let direct = routes.iter().find_map(|route| route(op).transpose()).transpose()?;
        Ok(direct.map(|direct| Self { op: direct.op.assume(op.symmetry()), ..direct }))
    }

    /// Like [`of`](Self::of), for a part whose being singular says nothing of the whole.
    pub(crate) fn if_regular(op: &Op<T>) -> Result<Option<Self>> {
        match Self::of(op) {
            Err(Error::Singular { .. }) => Ok(None),
            direct => direct,
        }
    }

    /// Solvers for all the operators, or `None`. An operator that is repeated is set up once.
    pub(super) fn of_each(ops: &[Op<T>]) -> Result<Option<Vec<Self>>> {
        let identity = |op: &Op<T>| op.normal_form().map(std::ptr::from_ref);
        let mut solvers: Vec<Self> = Vec::new();
        for (index, op) in ops.iter().enumerate() {
            let earlier = ops[..index]
                .iter()
                .position(|other| identity(op).is_some() && identity(other) == identity(op));
            let Some(solver) = earlier.map_or_else(|| Self::of(op), |at| Ok(Some(solvers[at].clone())))?
            else {
                return Ok(None);
            };
            solvers.push(solver);
        }
        Ok(Some(solvers))
    }
}

fn outer_layer<T: Scalar>(op: &Op<T>) -> Result<Option<Direct<T>>> {
    let is_square = |factor: &Op<T>| factor.rows() == factor.cols();
    match op.structure() {
        Structure::Banded(band) => lines::of_band(band),
        Structure::SameAs(inner) => Direct::of(inner),
        Structure::Scaled(factor, _) if factor.is_zero() => Err(singular(op.rows(), "it is zero")),
        Structure::Scaled(factor, inner) => {
            Ok(Direct::of(inner)?.map(|direct| Direct { op: &direct.op * reciprocal(factor), ..direct }))
        }
        Structure::Kron(factors) if !factors.iter().all(is_square) => {
            Err(singular(op.rows(), "a Kronecker product of rectangular factors"))
        }
        Structure::Kron(factors) => {
            combined(factors, "kronecker", "a solve with each Kronecker factor", |inverses| {
                kron_all(inverses)
            })
        }
        Structure::Product(factors) if factors.iter().any(|factor| factor.cols() < op.rows()) => {
            Err(singular(op.rows(), "a product through a smaller space"))
        }
        Structure::Product(factors) if factors.iter().all(is_square) => {
            combined(factors, "product", "a solve with each factor", |inverses| {
                inverses[1..].iter().try_fold(inverses[0].clone(), |later, inverse| inverse * later)
            })
        }
        Structure::Blocks(blocks) => blockwise::triangular(blocks),
        _ => Ok(None),
    }
}

fn combined<T: Scalar>(
    factors: &[Op<T>],
    name: &'static str,
    how: &str,
    combine: impl FnOnce(&[Op<T>]) -> Result<Op<T>>,
) -> Result<Option<Direct<T>>> {
    let Some(parts) = Direct::of_each(factors)? else { return Ok(None) };
    let inverses: Vec<Op<T>> = parts.iter().map(|part| part.op.clone()).collect();
    Ok(Some(Direct::from_parts(combine(&inverses)?, name, how, &parts)))
}

fn normal_form<T: Scalar>(op: &Op<T>) -> Result<Option<Direct<T>>> {
    let Some(form) = op.normal_form() else { return Ok(None) };
    if form.terms().is_empty() {
        return Err(singular(op.rows(), "it is zero"));
    }
    let simple = match form.to_op().structure() {
        Structure::Blocks(blocks) if blocks.row_sizes().len() > 1 => blockwise::triangular(blocks)?,
        _ => one_block(op, form)?,
    };
    simple.map_or_else(|| by_transforms(op), |direct| Ok(Some(direct)))
}

fn one_block<T: Scalar>(op: &Op<T>, form: &NormalForm<T>) -> Result<Option<Direct<T>>> {
    match form.terms() {
        // A sum or product that has collapsed to one Kronecker product. One that was given so has been tried.
        [term] if term.factors().len() > 1 && !matches!(op.structure(), Structure::Kron(_)) => {
            Direct::of(&kron_all(term.factors())?).map(|direct| {
                direct.map(|direct| Direct { op: &direct.op * reciprocal(term.scale()), ..direct })
            })
        }
        _ => lines::of_form(form),
    }
}

fn by_transforms<T: Scalar>(op: &Op<T>) -> Result<Option<Direct<T>>> {
    let how = "FFTs of the circulant part, with a small iteration for the edges of the grid";
    Ok(supported(edge_solver(op))?.map(|op| Direct { needs_check: true, ..Direct::new(op, "edge", how) }))
}

/// `None` in place of a refusal.
pub(super) fn supported<U>(result: Result<U>) -> Result<Option<U>> {
    match result {
        Err(Error::Unsupported { .. }) => Ok(None),
        result => result.map(Some),
    }
}

fn stored<T: Scalar>(op: &Op<T>) -> Result<Option<Direct<T>>> {
    // Bands come here for their corners or far diagonals, under which pivots can grow.
    let checked = |direct| Direct { needs_check: !storage::is_assembled(op), ..direct };
    storage::is_stored(op).then(|| assembled::factorise(op).map(checked)).transpose()
}
