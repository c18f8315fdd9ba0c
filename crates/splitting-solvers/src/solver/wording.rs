//! What a report says in words.

use kron_ops::Scalar;

use super::setup::Remarks;
use crate::inverter::{ErrorEstimate, few_digits};
use crate::iterate::{Iteration, Outcome};
use crate::krylov::StopReason;
use crate::plan::Plan;

/// How the blocks were found, what failed, what was used, and how the run went.
pub(super) fn notes(
    on_system: Option<&String>,
    plan: &Plan,
    remarks: &Remarks,
    outcome: &Outcome,
) -> Vec<String> {
    let mut notes = Vec::from_iter(on_system.cloned());
    let failures = plan.declined.iter().filter(|declined| declined.has_failed);
    notes.extend(
        failures.map(|failed| format!("an earlier choice, {}, failed: {}", failed.route, failed.reason)),
    );
    notes.extend(remarks.notes.clone().unwrap_or_else(|| vec![plan.summary()]));
    notes.extend(outcome.notes.iter().chain(&outcome.inner_failure).cloned());
    notes
}

pub(super) fn warnings<T: Scalar>(outcome: &Outcome, estimate: Option<ErrorEstimate>) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Some(exponent) = outcome.overflow {
        warnings
            .push(format!("the solution overflows: its norm is about 1e{exponent:.0}; scale b down or K up"));
    }
    if outcome.reason.is_success() && outcome.has_unexpected_null_space {
        let advice =
            "no digit of its part along the null space is sure; if that is expected, declare the null space";
        warnings.push(format!("K is singular to working precision, so x is one of many solutions: {advice}"));
    }
    if let Some(ErrorEstimate { condition, forward_error }) =
        estimate.filter(|found| found.forward_error > few_digits::<T>())
    {
        let digits = match -forward_error.log10() as usize {
            0 => "no digit of x is sure".into(),
            1 => "only 1 digit of x is sure".into(),
            digits => format!("only {digits} digits of x are sure"),
        };
        warnings.push(format!("{digits}: its error may be {forward_error:.0e} of its size, at a condition number of {condition:.0e}"));
    }
    warnings
}

/// What to try after a run that did not converge.
pub(super) fn advice(outcome: &Outcome, remarks: &Remarks) -> Option<String> {
    use StopReason::*;
    let advice = match outcome.reason {
        Tolerance | WorkingAccuracy | Interrupted => return None,
        Stagnated | MaxIterations if outcome.is_near_floor => {
            "rounding allows little better for this right-hand side: raise the tolerance, or give none"
        }
        Stagnated | Diverged if outcome.iteration == Iteration::Stationary => {
            remarks.stationary_advice.as_deref().unwrap_or("use the splitting as a preconditioner for GMRES")
        }
        Stagnated | Diverged => {
            "try a stronger preconditioner or a longer restart, and check that K is not singular"
        }
        MaxIterations => "allow more steps, or try a stronger preconditioner",
        Singular => {
            "x solves for the part of b in the range; to accept that, give a tolerance above the size of the other part"
        }
        NotPositiveDefinite => "use MINRES or GMRES",
        IndefinitePreconditioner => "use GMRES, or a block diagonal preconditioner",
        Breakdown => "check the scale of the data and of the parameters, or use GMRES",
        InnerSolveFailed => "check that K is not singular, or try another method",
        OutOfMemory { .. } => "restart GMRES sooner, or use BiCGSTAB",
    };
    Some(advice.into())
}
