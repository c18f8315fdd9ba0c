//! Shift splittings, whose M is K, or nearly K, plus a multiple of the identity on each block.

use kron_ops::Scalar;

use crate::estimate::EigenEstimate;
use crate::inverter::InnerBlock;
use crate::precondition::splittings::error::Result;
use crate::precondition::splittings::invertible::Invertible;
use crate::precondition::splittings::parameter::Name::{Alpha, Beta};
use crate::precondition::splittings::setup::Setup;
use crate::precondition::splittings::tuning::{self, Convection, least_of_both, least_of_schur, small_shift};

/// M = ½(K + diag(0, αI, 0)), equation (2.4) of Izadkhah.
pub(super) fn lss<T: Scalar>(setup: &mut Setup<T>) -> Result<Invertible<T>> {
    let alpha = setup.parameter(Alpha, |setup| small_shift(setup, least_of_schur))?;
    half_shifted(setup, &[0.0, alpha, 0.0])
}

/// M = ½(K + diag(0, αI, αI)).
pub(super) fn rss<T: Scalar>(setup: &mut Setup<T>) -> Result<Invertible<T>> {
    let alpha = setup.parameter(Alpha, |setup| small_shift(setup, least_of_schur))?;
    half_shifted(setup, &[0.0, alpha, alpha])
}

/// M = ½(K + αI).
pub(super) fn ss<T: Scalar>(setup: &mut Setup<T>) -> Result<Invertible<T>> {
    let alpha = setup.parameter(Alpha, tuning::ss_alpha)?;
    half_shifted(setup, &vec![alpha; setup.k.count()])
}

/// M = ½(K + diag(αI, βI)), or ½(K + diag(αI, αI, βI)).
pub(super) fn gss<T: Scalar>(setup: &mut Setup<T>) -> Result<Invertible<T>> {
    let alpha = setup.parameter(Alpha, tuning::gss_alpha)?;
    let beta = setup.parameter(Beta, tuning::gss_beta)?;
    let shifts = [alpha, alpha, beta];
    half_shifted(setup, &shifts[3 - setup.k.count()..])
}

fn half_shifted<T: Scalar>(setup: &mut Setup<T>, shifts: &[f64]) -> Result<Invertible<T>> {
    let shifted = setup.k.shifted(shifts)?;
    Ok(setup.invert_blocks(InnerBlock::M, &shifted)?.scaled(0.5))
}

/// M = [αI + H Bᵀ; −B αI + C], where H is the Hermitian part of A.
pub(super) fn fss<T: Scalar>(setup: &mut Setup<T>) -> Result<Invertible<T>> {
    let alpha = setup.parameter(Alpha, fss_alpha)?;
    fss_at(setup, alpha)
}

fn fss_at<T: Scalar>(setup: &mut Setup<T>, alpha: f64) -> Result<Invertible<T>> {
    let mut m = setup.k.clone();
    m.set(0, 0, setup.parts_of_a()?.0);
    setup.invert_blocks(InnerBlock::M, &m.shifted(&[alpha, alpha])?)
}

/// The safe shift takes no account of the constraint, and is often well above the best one. So a bolder
/// shift is tried first.
fn fss_alpha<T: Scalar>(setup: &mut Setup<T>) -> Result<f64> {
    let convection = if setup.stationary { tuning::convection(setup)? } else { Convection::Weak };
    let Convection::Strong { safe } = convection else { return small_shift(setup, least_of_both) };
    let bold = 0.4 * safe;
    let trial = fss_at(setup, bold)?;
    let trial = EigenEstimate::new(&setup.k.to_op()?).preconditioner(&trial.inverse).layout(&setup.layout);
    // A null space gives the eigenvalue 0, on the very edge of the disc of convergence.
    let radius = 1.0 + T::EPSILON.sqrt();
    let converges = trial.max_steps(30).arnoldi()?.iter().all(|value| (value - 1.0).norm() < radius);
    Ok(if converges { bold } else { safe })
}
