//! The constant-coefficient part of an operator, as a preconditioner for the whole.

use kron_ops::{Band, Op, Result, Scalar, Structure, banded, blocks, kron_all, zeros};

use crate::direct::{edge, shifted};
use crate::inverter::{Context, Fit, Inverse, Quality, Refusal, decline};
use crate::stored::diagonal_of;
use crate::system::System;

const PART: &str = "the constant-coefficient part";

/// A direct solver for the operator with its coefficients averaged and its unstructured terms left out.
pub(crate) fn invert<T: Scalar>(system: &System<T>, context: &Context<T>) -> Fit<T> {
    if has_constant_coefficients(system.operator()) {
        return Err(decline("its coefficients are constant already"));
    }
    let part = structured_part(system.operator(), false)?;
    if part.normal_form().is_some_and(|form| form.terms().is_empty()) {
        return Err(decline("no part of it has constant coefficients"));
    }
    let part = System::with_blocks(&part, system.block_sizes())?.with_layout(system.layout().clone());
    let solver = match solver_of(&part, system, context) {
        // What was left out makes K regular, so a few eigenvalues of M⁻¹K are large, and cost a step each.
        Err(Refusal::Singular(_)) => shifted::nearby(&part, context, T::EPSILON.sqrt())?,
        solver => solver?,
    };
    let description = format!("{PART} as preconditioner");
    Ok(Inverse::new(solver.op.clone(), Quality::Approximate, description).with_parts(&[solver]))
}

/// A generalised inverse will do only if all that it leaves out is the null space of K.
fn solver_of<T: Scalar>(part: &System<T>, whole: &System<T>, context: &Context<T>) -> Fit<T> {
    let nullity = part.null_spaces()?.right.len();
    let is_shared = nullity > 0 && nullity <= whole.null_spaces()?.right.len();
    context.taking_singular(is_shared).direct(part, PART)
}

/// `on_axis` says that the operator is within a Kronecker factor, and so acts along one axis of a grid.
fn structured_part<T: Scalar>(op: &Op<T>, on_axis: bool) -> Result<Op<T>> {
    let each = |parts: &[Op<T>], on_axis: bool| -> Result<Vec<Op<T>>> {
        parts.iter().map(|part| structured_part(part, on_axis)).collect()
    };
    let fold = |parts: &[Op<T>], join: fn(Op<T>, &Op<T>) -> Result<Op<T>>| {
        let parts = each(parts, on_axis)?;
        parts[1..].iter().try_fold(parts[0].clone(), join)
    };
    match op.structure() {
        _ if has_constant_coefficients(op) => Ok(op.clone()),
        Structure::Banded(band) if band.is_diagonal() || on_axis && is_narrow(band) => averaged(band),
        Structure::Banded(band) if band.offsets().all(|offset| band.constant(offset).is_some()) => {
            Ok(op.clone())
        }
        Structure::Scaled(factor, inner) => Ok(structured_part(inner, on_axis)? * factor),
        Structure::SameAs(inner) => structured_part(inner, on_axis),
        Structure::Sum(terms) => fold(terms, |sum, term| sum + term),
        Structure::Product(factors) => fold(factors, |product, factor| product * factor),
        Structure::Kron(factors) => kron_all(&each(factors, true)?),
        Structure::Blocks(layout) => {
            let (rows, cols) = (layout.row_sizes(), layout.col_sizes());
            let part = |i: usize, j: usize| {
                layout
                    .get(i, j)
                    .map_or_else(|| zeros(rows[i], cols[j]), |block| structured_part(block, on_axis))
            };
            let row = |i: usize| (0..cols.len()).map(|j| part(i, j)).collect::<Result<Vec<_>>>();
            let parts = (0..rows.len()).map(row).collect::<Result<Vec<_>>>()?;
            blocks(parts.iter().map(|row| row.iter().map(Some)))
        }
        Structure::Toeplitz(_) => Ok(op.clone()),
        // A small matrix that mixes fields is structure too.
        Structure::Dense(_) if on_axis => Ok(op.clone()),
        _ => zeros(op.rows(), op.cols()),
    }
}

/// Whether the edge solver could take every term as it is, boundary rows included.
fn has_constant_coefficients<T: Scalar>(op: &Op<T>) -> bool {
    op.normal_form().is_some_and(|form| form.terms().iter().all(edge::fits))
}

/// A band that reaches further couples the lines of a grid, and is no stencil along one.
fn is_narrow<T: Scalar>(band: &Band<T>) -> bool {
    band.offsets().all(|offset| offset.abs() <= 8)
}

fn averaged<T: Scalar>(band: &Band<T>) -> Result<Op<T>> {
    let mean = |offset: isize| {
        let count = diagonal_of(band, offset).count() as f64;
        band.constant(offset)
            .unwrap_or_else(|| diagonal_of(band, offset).sum::<T>() * T::from_f64(1.0 / count))
    };
    banded(band.shape(), band.offsets().map(|offset| (offset, mean(offset))))
}
