//! Convergence rates of the splittings of [A Bᵀ; −B 0] that solve with A itself.
//!
//! Their iteration matrices decouple. Each eigenvalue μ of (θQ)⁻¹BA⁻¹Bᵀ gives a pair of eigenvalues, the
//! roots of λ² − trace λ + determinant, and the null space of B gives one more. The largest modulus over a
//! range of μ is reached at one of its ends.

fn largest_root(trace: f64, determinant: f64) -> f64 {
    let discriminant = trace * trace - 4.0 * determinant;
    if discriminant < 0.0 { determinant.sqrt() } else { (trace.abs() + discriminant.sqrt()) / 2.0 }
}

pub(super) fn gsor([omega, tau]: [f64; 2], mu: f64) -> f64 {
    largest_root(2.0 - omega - omega * tau * mu, 1.0 - omega).max((1.0 - omega).abs())
}

/// The splitting holds the Schur complement itself, so μ = 1.
pub(super) fn gpiu(delta: f64, t: f64) -> f64 {
    let lag = delta / (1.0 + delta);
    largest_root(1.0 + t * lag, (1.0 + t) * lag).max(lag)
}

/// PTS is GSOR with its two half-steps swapped.
pub(super) fn pts([omega, tau]: [f64; 2], mu: f64) -> f64 {
    gsor([(1.0 + omega).recip(), (1.0 + tau).recip()], mu)
}

pub(super) fn pahss([omega, tau]: [f64; 2], mu: f64) -> f64 {
    let damping = (omega - 1.0) / (omega + 1.0);
    let cosine = (omega * tau - mu) / (omega * tau + mu);
    largest_root((1.0 + damping) * cosine, damping).max(damping.abs())
}

/// Equation (3.1) of Li and Ma.
pub(super) fn pahss_pts([omega, tau]: [f64; 2], mu: f64) -> f64 {
    let lag = omega / (1.0 + omega);
    let coupling = mu / (1.0 + omega) * (tau.recip() + (1.0 + lag) / (1.0 + tau));
    let determinant = lag * (mu + tau * omega) / (tau * (1.0 + omega));
    largest_root(1.0 + lag * lag - coupling, determinant).max(lag * lag)
}
