//! The values of parameters that the user left out.
//!
//! Where theory gives the rate of convergence, it is minimised. The other rules take their form from a
//! convergence condition or a scaling argument, and their constants from the papers' problems.

use kron_ops::{Error, Op, Scalar};

use super::error::{Result, SplittingError};
use super::estimates::{Range, THOROUGH};
use super::invertible::{Invertible, times};
use super::minimise::minimise;
use super::parameter::Name;
use super::setup::Setup;
use crate::probe::gain;

/// Lanczos approaches the largest eigenvalue from below, and an iteration tuned to too small a one diverges.
const SAFETY: f64 = 1.01;

impl<T: Scalar> Setup<T> {
    /// The parameters that give the least `rate` over the spectrum `mu`, keeping any that the user gave.
    pub(super) fn fastest<const N: usize>(
        &mut self,
        names: [Name; N],
        mu: impl FnOnce(&mut Self) -> Result<Range>,
        rate: impl Fn([f64; N], f64) -> f64,
    ) -> Result<[f64; N]> {
        let given = names.map(|name| self.method.get(name));
        let mut values = given.map(Option::unwrap_or_default);
        if given.contains(&None) {
            let mu = mu(self)?;
            values = minimise(given, &|values| rate(values, mu.min).max(rate(values, SAFETY * mu.max))).0;
        }
        for (name, value) in names.into_iter().zip(&mut values) {
            *value = self.parameter(name, |_| Ok(*value))?;
        }
        Ok(values)
    }

    /// ω, τ and θQ for a method whose rate is `rate([ω, τ], μ)`, with μ in the spectrum of (θQ)⁻¹BA⁻¹Bᵀ.
    ///
    /// If ω weights a matrix `p` in place of A, it is made to suit both ends of the spectrum of A⁻¹P.
    pub(super) fn relaxation(
        &mut self,
        rate: fn([f64; 2], f64) -> f64,
        p: Option<&Invertible<T>>,
    ) -> Result<(f64, f64, Invertible<T>)> {
        let q = self.q()?;
        let given = [Name::Omega, Name::Tau].map(|name| self.method.get(name).is_some());
        if given.contains(&true) {
            self.parameter(Name::Theta, |_| Ok(1.0))?;
        }
        let mut mu = None;
        let theta = self.parameter(Name::Theta, |setup| {
            // τ can make up for any θ, except that PTS needs (1 + τ)θ to reach the middle of the spectrum.
            Ok(mu.insert(setup.weighted_schur_range(None, &q)?).geometric_mean() / 2.0)
        })?;
        let weight = match p {
            Some(p) if given.contains(&false) => self.relative_range(p)?,
            _ => Range { min: 1.0, max: 1.0 },
        };
        let [omega, tau] = self.fastest(
            [Name::Omega, Name::Tau],
            |setup| mu.map_or_else(|| setup.weighted_schur_range(None, &q), Ok),
            |[omega, tau], mu| {
                let at = |weight: f64| rate([weight * omega, tau], mu / theta);
                at(weight.min).max(at(weight.max))
            },
        )?;
        Ok((omega, tau, q.scaled(theta)))
    }
}

/// Uzawa's method is Richardson's on the Schur complement, whose best step is known.
pub(super) fn uzawa_delta<T: Scalar>(setup: &mut Setup<T>) -> Result<f64> {
    let mu = setup.schur_range()?;
    // A narrow lower end must not take δ to the edge of convergence, μ_max/2.
    Ok((mu.min + SAFETY * mu.max) / 2.0)
}

/// The shift σ of σI + C, where C is the circulant part of A and has `lowest` as its least eigenvalue.
///
/// The stationary iteration converges when σI + C − `bound` is positive definite. A preconditioner needs no
/// more than to be safely invertible, and is best with a shift well below `a_min`, the least eigenvalue of A.
pub(super) fn circulant_shift<T: Scalar>(
    setup: &Setup<T>,
    (circulant, lowest): (&Op<T>, f64),
    bound: &Op<T>,
    a_min: f64,
) -> Result<f64> {
    if !setup.stationary {
        return Ok(0.01 * a_min + 2.0 * (-lowest).max(0.0));
    }
    let threshold = setup.estimate(&(bound - circulant)?, THOROUGH).lanczos()?.max;
    Ok((threshold + 0.05 * threshold.abs() + a_min / 2.0).max(0.01 * a_min))
}

/// A shift that leaves K + shift so close to K that a Krylov method needs two or three steps.
///
/// `least` estimates the least eigenvalue that the shift is added to. It relies on a definite A, which these
/// preconditioners do not; without one, the shift is made small against K as a whole.
pub(super) fn small_shift<T: Scalar>(
    setup: &mut Setup<T>,
    least: fn(&mut Setup<T>) -> Result<f64>,
) -> Result<f64> {
    let small = T::EPSILON.powf(0.25);
    match least(setup) {
        Ok(least) => Ok(small * least),
        Err(SplittingError::Assumption { .. } | SplittingError::Operator(Error::Unsupported { .. })) => {
            setup.note("the shift is set from the norm of K, as A gave no estimates".into());
            Ok(small * small * gain(&setup.k.to_op()?, &setup.layout)?)
        }
        Err(error) => Err(error),
    }
}

pub(super) fn least_of_a<T: Scalar>(setup: &mut Setup<T>) -> Result<f64> {
    Ok(setup.h_range()?.min)
}

pub(super) fn least_of_schur<T: Scalar>(setup: &mut Setup<T>) -> Result<f64> {
    Ok(setup.schur_range()?.min)
}

pub(super) fn least_of_both<T: Scalar>(setup: &mut Setup<T>) -> Result<f64> {
    let a = least_of_a(setup)?;
    if setup.k.count() == 1 { Ok(a) } else { Ok(a.min(least_of_schur(setup)?)) }
}

/// One shift for all of K. The factor (α − λ)/(α + λ) is least over a range of λ at its geometric mean.
pub(super) fn ss_alpha<T: Scalar>(setup: &mut Setup<T>) -> Result<f64> {
    if !setup.stationary {
        return small_shift(setup, least_of_both);
    }
    Ok(Range { min: least_of_both(setup)?, max: setup.h_range()?.max }.geometric_mean())
}

/// With two blocks, α meets the spectrum of A alone. Convection pulls the best value up a little.
pub(super) fn gss_alpha<T: Scalar>(setup: &mut Setup<T>) -> Result<f64> {
    match (setup.k.count(), setup.stationary) {
        (2, true) => Ok(1.12 * setup.h_range()?.geometric_mean()),
        (2, false) => small_shift(setup, least_of_a),
        _ => ss_alpha(setup),
    }
}

/// With two blocks, β meets the spectrum of the Schur complement. A third block is treated as in SS.
pub(super) fn gss_beta<T: Scalar>(setup: &mut Setup<T>) -> Result<f64> {
    match (setup.k.count(), setup.stationary) {
        (2, true) => Ok(setup.schur_range()?.geometric_mean()),
        (2, false) => small_shift(setup, least_of_schur),
        _ => ss_alpha(setup),
    }
}

/// √(λ_min λ_max) is best for a definite K; the zero block of a saddle point system calls for less.
pub(super) fn hss_alpha<T: Scalar>(setup: &mut Setup<T>) -> Result<f64> {
    let share = if setup.k.count() == 1 { 1.0 } else { 0.3 };
    Ok(share * setup.h_range()?.geometric_mean())
}

/// The ω of Λ = diag(ωP, τQ), for a P other than A. It balances the spectrum of P⁻¹A, as α does in HSS.
pub(super) fn balanced_omega<T: Scalar>(setup: &mut Setup<T>, p: &Invertible<T>) -> Result<f64> {
    Ok(setup.relative_range(p)?.geometric_mean().recip())
}

/// The τ that goes with it: that which centres the spectrum of (τQ)⁻¹B(ωP)⁻¹Bᵀ on 1.
pub(super) fn balanced_tau<T: Scalar>(
    setup: &mut Setup<T>,
    omega_p: &Invertible<T>,
    q: &Invertible<T>,
) -> Result<f64> {
    Ok(setup.weighted_schur_range(Some(omega_p), q)?.geometric_mean())
}

/// What the skew part S of A asks of the shift in stationary FSS.
pub(super) enum Convection {
    /// ρ(H⁻¹S) < 1, so every α > 0 converges, and the smaller the faster.
    Weak,
    /// Convergence is assured from `safe` = λ_max(H⁻¹SᵀS)/2 upwards.
    Strong { safe: f64 },
}

pub(super) fn convection<T: Scalar>(setup: &mut Setup<T>) -> Result<Convection> {
    let Some(skew) = setup.parts_of_a()?.1 else { return Ok(Convection::Weak) };
    let (h_inverse, steps) = (setup.h_inverse()?, setup.affordable_steps());
    let squared = times(-1.0, &(&skew * &h_inverse * &skew)?);
    let radius = setup.estimate(&squared, steps).preconditioner(&h_inverse).lanczos()?.max.sqrt();
    setup.note(format!("the skew part S of A has ρ(H⁻¹S) ≈ {radius:.2}"));
    if radius < 0.9 {
        return Ok(Convection::Weak);
    }
    Ok(Convection::Strong { safe: SAFETY * setup.estimate(&squared, steps).lanczos()?.max / 2.0 })
}
