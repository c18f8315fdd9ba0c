//! What `log_det` and `eigenvalues` promise. They may have no rule for an operator, but must not be wrong.

use kron_ops::{Complex64, Error, Scalar};
use ndarray::Array2;

use super::case::Case;
use super::draw::Draw;
use super::reference::Reference;
use super::verdict::{Verdict, is_well_conditioned, tolerance};
use crate::model::norm;

pub(super) fn log_det<T: Scalar>(case: &Case<T>, reference: &Reference) -> Verdict {
    let found = match splitting_solvers::log_det(&case.operator(&case.rows, &case.cols)) {
        Ok(found) => found,
        Err(Error::Unsupported { .. }) => return Verdict::Unjudged,
        Err(error) => return Verdict::fault("refused", &error.to_string()),
    };
    if !is_well_conditioned::<T>(reference) {
        return Verdict::Unjudged;
    }
    let ln_scales = || case.rows.iter().chain(&case.cols).map(|scale| scale.ln());
    let ratio = found.sign.to_c64() * (found.ln_abs - ln_scales().sum::<f64>() - reference.ln_det).exp();
    let said = format!("{found:?}");
    if reference.nullity() > 0 {
        // Each missing pivot may be rounding.
        let pivot = (tolerance::<T>(reference) * norm(&case.matrix)).powi(reference.nullity() as i32);
        return Verdict::within(ratio.norm(), pivot, "singular, and not small", &said);
    }
    // A logarithm holds its digits relative to its own size.
    let limit = tolerance::<T>(reference) + 16.0 * f64::EPSILON * ln_scales().map(f64::abs).sum::<f64>();
    Verdict::within((ratio - 1.0).norm(), limit, "wrong", &said)
}

/// The eigenvalues of sC⁻¹AC are s times those of A. If they are those of a matrix near A, then ∏(z − λ) is
/// det(zI − A) as nearly as the condition of zI − A allows, even where single eigenvalues have no digits.
pub(super) fn eigenvalues<T: Scalar>(case: &Case<T>, draw: &mut Draw) -> Verdict {
    let (n, scale) = (case.rows.len(), case.rows[0]);
    let values = match splitting_solvers::eigenvalues(&case.operator(&(scale / &case.cols), &case.cols)) {
        Ok(values) if values.len() == n => values,
        Ok(values) => return Verdict::fault("wrong in number", &values.to_string()),
        Err(Error::Unsupported { .. }) => return Verdict::Unjudged,
        Err(error) => return Verdict::fault("refused", &error.to_string()),
    };
    let radius = norm(&case.matrix) / (n as f64).sqrt() + 1.0;
    let z = Complex64::new(draw.uniform(), draw.uniform()) * radius;
    let resolvent = Reference::new(&(Array2::from_diag_elem(n, z) - &case.matrix));
    let ratio = (values.mapv(|value| (z - value.unscale(scale)).ln()).sum() - resolvent.ln_det).exp();
    let limit = tolerance::<T>(&resolvent) * (1.0 + radius * resolvent.inverse_norm / resolvent.condition);
    Verdict::within(
        (ratio - 1.0).norm(),
        limit,
        "wrong",
        &format!("{:.3}", values.mapv(|value| value.unscale(scale))),
    )
}
