//! Choosing a method from the structure of K, the fastest first.

use kron_ops::{Error, Result, Scalar};

use super::iterative::inner_solve;
use super::plan::{Assembly, Plan};
use super::scheme::DEFAULT_RESTART;
use crate::inverse::{
    Direct, assembled, by_schur_complement, diagonalised, of_structured_part, storage, toeplitz,
};
use crate::{Iteration, Method, Options, StopReason, System};

/// The most unknowns that are factorised after an iteration has failed.
const LARGEST_FALLBACK: usize = 400_000;

pub(super) fn plan<T: Scalar>(
    system: &System<T>,
    options: &Options<T>,
    assembly: Assembly,
) -> Result<Plan<T>> {
    if options.settings.iteration == Iteration::Minres {
        return Ok(for_minres(system, options));
    }
    let k = system.operator();
    let may_assemble = assembly == Assembly::Allowed && system.layout().slabs().is_none();
    let mut plan = match Direct::of(k) {
        Ok(Some(direct)) if direct.name == assembled::NAME => Plan::direct(direct)
            .because("the entries are stored, with no structure that a fast solver could use"),
        Ok(Some(direct)) => Plan::direct(direct),
        Ok(None) => iterative(system, options, may_assemble)?,
        Err(Error::Singular { .. }) if storage::is_assembled(k) => regularised(system)?,
        Err(Error::Singular { .. }) if !system.null_space().is_empty() => {
            shifted(system, options, may_assemble)?
        }
        Err(error) => return Err(error),
    };
    let is_modest = k.rows() <= LARGEST_FALLBACK && storage::is_sparse(k);
    plan.may_factorise = may_assemble && is_modest && plan.method != assembled::NAME;
    plan.is_fallible |= !plan.is_direct && plan.inverse.is_some();
    Ok(plan)
}

/// The plan to try after `failed` has ended for this reason, if there is one.
pub(super) fn fallback<T: Scalar>(
    system: &System<T>,
    failed: &Plan<T>,
    reason: StopReason,
) -> Option<Plan<T>> {
    let k = system.operator();
    let by_structure = match failed.method.as_str() {
        // The edge solver can fail on a regular operator, if it is indefinite or its circulant part is singular.
        "edge" => diagonalised::invert(k).ok().flatten().map(Plan::direct),
        "schur" if !storage::is_small(k) => by_blocks(system, &Options::new()).ok().flatten(),
        _ => None,
    };
    let gmres_is_sure = k.rows() <= DEFAULT_RESTART && !failed.is_singular && system.null_space().is_empty();
    let plan = match by_structure {
        Some(plan) => Plan { may_factorise: failed.may_factorise, ..plan },
        None if failed.may_factorise => factorised(system).ok()?,
        None if failed.is_fallible && gmres_is_sure => Plan::preconditioned("none", None),
        None => return None,
    };
    Some(plan.because(format!("an earlier choice, {}, failed: {reason}", failed.method)))
}

fn factorised<T: Scalar>(system: &System<T>) -> Result<Plan<T>> {
    match assembled::factorise(system.operator()) {
        Err(Error::Singular { .. }) => regularised(system),
        direct => direct.map(Plan::direct),
    }
}

fn regularised<T: Scalar>(system: &System<T>) -> Result<Plan<T>> {
    Ok(Plan { is_singular: true, ..Plan::direct(assembled::regularise(system.operator())?) })
}

/// For a singular K: a tiny shift has the same structure, and refinement removes its effect.
fn shifted<T: Scalar>(system: &System<T>, options: &Options<T>, may_assemble: bool) -> Result<Plan<T>> {
    let shift = T::EPSILON.powf(2.0 / 3.0) * system.block_norms()?.sum();
    let plan = match Direct::of(&system.operator().shifted(T::from_f64(shift))?) {
        Ok(Some(direct)) => {
            Plan::direct(direct).because(format!("K is singular, so K + {shift:.1e} I stands in for it"))
        }
        _ => iterative(system, options, may_assemble)?,
    };
    Ok(Plan { is_singular: true, ..plan })
}

fn iterative<T: Scalar>(system: &System<T>, options: &Options<T>, may_assemble: bool) -> Result<Plan<T>> {
    let k = system.operator();
    // On a singular complement, CG is thrown by the rounding that lies outside its range.
    if system.null_space().is_empty()
        && let Some(direct) = by_schur_complement(k, |complement| inner_solve(complement, options))?
    {
        return Ok(Plan::direct(direct));
    }
    if let Some(inverse) = toeplitz::multilevel_preconditioner(k) {
        return Ok(Plan::preconditioned("t-chan", Some(inverse.op)).because(inverse.how));
    }
    if let Some(inverse) = of_structured_part(k)? {
        return Ok(Plan::preconditioned("structured-part", Some(inverse.op)).because(inverse.how));
    }
    if may_assemble && storage::is_small(k) {
        return Ok(factorised(system)?.because("no fast solver fits the structure, and the system is small"));
    }
    let unpreconditioned =
        || Plan::preconditioned("none", None).because("K shows no structure that a preconditioner could use");
    Ok(by_blocks(system, options)?.unwrap_or_else(unpreconditioned))
}

/// The first general splitting whose assumptions hold.
fn by_blocks<T: Scalar>(system: &System<T>, options: &Options<T>) -> Result<Option<Plan<T>>> {
    if system.block_sizes().len() == 1 {
        return Ok(None);
    }
    for method in [Method::BLOCK_TRIANGULAR, Method::GSS] {
        match Plan::splitting(system, method, options) {
            Ok(plan) => {
                return Ok(Some(
                    plan.because("no fast solver fits the whole system, so its blocks are used"),
                ));
            }
            Err(error @ Error::OutOfMemory { .. }) => return Err(error),
            Err(_) => {}
        }
    }
    Ok(None)
}

/// MINRES needs a positive definite M, which the inverse of an indefinite K is not.
fn for_minres<T: Scalar>(system: &System<T>, options: &Options<T>) -> Plan<T> {
    let reason = "MINRES needs a positive definite preconditioner";
    let blockwise =
        (system.block_sizes().len() > 1).then(|| Plan::splitting(system, Method::BLOCK_DIAGONAL, options));
    match blockwise {
        Some(Ok(plan)) => plan.because(reason),
        _ => {
            Plan::preconditioned("none", None).because(format!("{reason}, and none is known for this system"))
        }
    }
}
