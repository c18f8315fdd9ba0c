//! Methods that alternate between two splittings: HSS and its descendants, up to PAHSS-PTS of Li and Ma.

use kron_ops::Scalar;

use crate::inverter::InnerBlock;
use crate::precondition::splittings::error::Result;
use crate::precondition::splittings::invertible::{Invertible, times};
use crate::precondition::splittings::parameter::Name::{Alpha, Omega, Tau, Theta};
use crate::precondition::splittings::setup::Setup;
use crate::precondition::splittings::table::Table;
use crate::precondition::splittings::{rates, tuning};

/// Λ = αI.
pub(super) fn hss<T: Scalar>(setup: &mut Setup<T>) -> Result<Invertible<T>> {
    let alpha = setup.parameter(Alpha, tuning::hss_alpha)?;
    let lambda =
        (0..setup.k.count()).map(|i| Ok(setup.identity(i)?.scaled(alpha))).collect::<Result<Vec<_>>>()?;
    hermitian_then_skew(setup, &lambda, None)
}

/// Λ = diag(ωI, τI).
pub(super) fn ahss<T: Scalar>(setup: &mut Setup<T>) -> Result<Invertible<T>> {
    let (p, q) = (setup.identity(0)?, setup.identity(1)?);
    let (omega, tau) = balanced(setup, &p, &q)?;
    hermitian_then_skew(setup, &[p.scaled(omega), q.scaled(tau)], None)
}

/// Λ = diag(ωP, τθQ).
pub(super) fn pahss<T: Scalar>(setup: &mut Setup<T>) -> Result<Invertible<T>> {
    let p = P::new(setup)?;
    let (omega, tau, q) = if p.is_a {
        setup.relaxation(rates::pahss, None)?
    } else {
        let q = setup.q()?.scaled(setup.parameter(Theta, |_| Ok(1.0))?);
        let (omega, tau) = balanced(setup, &p.matrix, &q)?;
        (omega, tau, q)
    };
    let first = p.plus_a(setup, omega)?;
    hermitian_then_skew(setup, &[p.matrix.scaled(omega), q.scaled(tau)], Some(first))
}

/// Λ = α diag(P, θQ).
pub(super) fn phss<T: Scalar>(setup: &mut Setup<T>) -> Result<Invertible<T>> {
    let (p, q) = (P::new(setup)?, setup.q()?);
    let [alpha, theta] = if p.is_a {
        let rate = |[alpha, theta]: [f64; 2], mu: f64| rates::pahss([alpha, alpha], mu / theta);
        setup.fastest([Alpha, Theta], |setup| setup.weighted_schur_range(None, &q), rate)?
    } else {
        let alpha = setup.parameter(Alpha, |setup| tuning::balanced_omega(setup, &p.matrix))?;
        let (alpha_p, alpha_q) = (p.matrix.scaled(alpha), q.scaled(alpha));
        [alpha, setup.parameter(Theta, |setup| tuning::balanced_tau(setup, &alpha_p, &alpha_q))?]
    };
    let first = p.plus_a(setup, alpha)?;
    hermitian_then_skew(setup, &[p.matrix.scaled(alpha), q.scaled(alpha * theta)], Some(first))
}

/// ω and τ for a P other than A, where no formula gives the rate.
fn balanced<T: Scalar>(setup: &mut Setup<T>, p: &Invertible<T>, q: &Invertible<T>) -> Result<(f64, f64)> {
    let omega = setup.parameter(Omega, |setup| tuning::balanced_omega(setup, p))?;
    Ok((omega, setup.parameter(Tau, |setup| tuning::balanced_tau(setup, &p.scaled(omega), q))?))
}

/// M = ½(Λ + H)Λ⁻¹(Λ + S), for a block diagonal Λ. `first` is the first block of Λ + H, if that is at hand.
fn hermitian_then_skew<T: Scalar>(
    setup: &mut Setup<T>,
    lambda: &[Invertible<T>],
    first: Option<Invertible<T>>,
) -> Result<Invertible<T>> {
    let (h, mut s) = setup.k.hermitian_and_skew(&setup.layout)?;
    let lambda_plus_h = plus_hermitian(setup, lambda, h, first)?;
    for (i, block) in lambda.iter().enumerate() {
        s.add(i, i, block.matrix.clone())?;
    }
    let lambda_plus_s = setup.invert_blocks(InnerBlock::SkewHalf, &s)?;
    Ok(lambda_plus_h.times(&Invertible::diagonal(lambda)?.inverted())?.times(&lambda_plus_s)?.scaled(0.5))
}

/// Λ + H, which is block diagonal for a saddle point system.
fn plus_hermitian<T: Scalar>(
    setup: &mut Setup<T>,
    lambda: &[Invertible<T>],
    h: Table<T>,
    mut first: Option<Invertible<T>>,
) -> Result<Invertible<T>> {
    const BLOCK: InnerBlock = InnerBlock::HermitianHalf;
    let mut sum = h.clone();
    for (i, block) in lambda.iter().enumerate() {
        sum.add(i, i, block.matrix.clone())?;
    }
    if h.positions().any(|(i, j)| i != j && h.get(i, j).is_some()) {
        return setup.invert_blocks(BLOCK, &sum);
    }
    let blocks = lambda.iter().enumerate().map(|(i, block)| match (first.take(), h.get(i, i)) {
        (Some(first), _) => Ok(first),
        (None, Some(_)) => setup.invert(BLOCK, &sum.block(i, i)?),
        (None, None) => Ok(block.clone()),
    });
    Ok(Invertible::diagonal(&blocks.collect::<Result<Vec<_>>>()?)?)
}

/// M = [ωP + A Bᵀ; 0 (1 + τ)θQ], their splitting (2.4).
pub(super) fn pts<T: Scalar>(setup: &mut Setup<T>) -> Result<Invertible<T>> {
    let p = P::new(setup)?;
    let (omega, tau, q) = setup.relaxation(rates::pts, p.unless_a())?;
    Ok(Invertible::upper(&p.plus_a(setup, omega)?, &setup.bt()?, &q.scaled(1.0 + tau))?)
}

/// M = M₁(M₁ + M₂ − K)⁻¹M₂, their splitting (2.6), where M₁ = Λ + H and M₂ is that of PTS.
pub(super) fn pahss_pts<T: Scalar>(setup: &mut Setup<T>) -> Result<Invertible<T>> {
    let p = P::new(setup)?;
    // The optimum leaves the top of the spectrum, where most of a residual lies, as slow as the bottom.
    // Aiming a tenth higher speeds the top up a great deal, and slows the bottom by only that tenth.
    let rate = |values, mu| rates::pahss_pts(values, 1.1 * mu);
    let (omega, tau, q) = setup.relaxation(rate, p.unless_a())?;
    let first = p.plus_a(setup, omega)?;
    let second = match setup.k.get(1, 1).cloned() {
        Some(c) => setup.invert(InnerBlock::HermitianHalf, &(&c + &times(tau, &q.matrix))?)?,
        None => q.scaled(tau),
    };
    let m1 = Invertible::diagonal(&[first.clone(), second])?;
    let m2 = Invertible::upper(&first, &setup.bt()?, &q.scaled(1.0 + tau))?;
    let overlap =
        Invertible::lower(&p.plus_a(setup, 2.0 * omega)?, &-&setup.minus_b()?, &q.scaled(1.0 + 2.0 * tau))?;
    Ok(m1.times(&overlap.inverted())?.times(&m2)?)
}

/// The weight P of the first block: the user's, or A itself.
struct P<T: Scalar> {
    matrix: Invertible<T>,
    is_a: bool,
}

impl<T: Scalar> P<T> {
    fn new(setup: &mut Setup<T>) -> Result<Self> {
        Ok(match setup.supplied.p.clone() {
            Some(p) => Self { matrix: setup.invert(InnerBlock::P, &p)?, is_a: false },
            None => Self { matrix: setup.a()?, is_a: true },
        })
    }

    fn unless_a(&self) -> Option<&Invertible<T>> {
        (!self.is_a).then_some(&self.matrix)
    }

    /// ωP + A, which needs no new solver when P is A.
    fn plus_a(&self, setup: &mut Setup<T>, omega: f64) -> Result<Invertible<T>> {
        if self.is_a {
            return Ok(self.matrix.scaled(1.0 + omega));
        }
        setup.invert(InnerBlock::WeightedA, &(&times(omega, &self.matrix.matrix) + &setup.k.block(0, 0)?)?)
    }
}
