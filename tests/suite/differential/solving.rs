//! What `solve` and `inverse` promise. Errors are measured in the units of the well-scaled system.

use kron_ops::{Complex64, Error, Op, Scalar};
use ndarray::{Array1, Zip};
use splitting_solvers::{Options, Solver, StopReason, System, inverse};

use super::case::Case;
use super::draw::Draw;
use super::reference::{Reference, product};
use super::verdict::{Verdict, is_well_conditioned, stalled_tolerance, tolerance};
use crate::model::norm;

type Vector = Array1<Complex64>;

/// A right-hand side with this share of its length outside the range is well outside it.
const WELL_OUTSIDE: f64 = 0.02;
/// How far the x of a singular system may exceed ‖G‖ ‖b‖, since its part in the null space is free.
const ORDINARY: f64 = 1000.0;

/// What came back, in the units of A.
struct Answer {
    x: Option<Vector>,
    claim: Claim,
    said: String,
}

#[derive(PartialEq)]
enum Claim {
    Solved,
    Singular,
    Failed,
}

pub(super) struct Solves<'a, T: Scalar> {
    case: &'a Case<T>,
    reference: &'a Reference,
    k: Op<T>,
    /// A random right-hand side, which is outside the range if A is singular.
    any: Vector,
    in_range: Vector,
}

impl<'a, T: Scalar> Solves<'a, T> {
    pub(super) fn new(case: &'a Case<T>, reference: &'a Reference, draw: &mut Draw) -> Self {
        let [any, x] = [(); 2].map(|()| draw.vector::<T>(case.rows.len()).mapv(T::to_c64));
        let (k, in_range) = (case.operator(&case.rows, &case.cols), product(&case.matrix, &x));
        Self { case, reference, k, any, in_range }
    }

    pub(super) fn solve(&self) -> Verdict {
        self.judge_any(&self.run(&Options::new(), &self.any))
    }

    pub(super) fn solve_in_range(&self) -> Verdict {
        let answer = self.run(&Options::new(), &self.in_range);
        match self.reference.nullity() {
            0 => self.judge_regular(&answer, &self.reference.solve(&self.in_range)),
            _ => self.judge_in_range(&answer),
        }
    }

    /// A named method may fail, but must say so.
    pub(super) fn unpreconditioned(&self) -> Verdict {
        let answer = self.run(&Options::new().unpreconditioned().max_iter(200), &self.any);
        match (&answer.claim, self.reference.nullity()) {
            (Claim::Solved, 0) => {
                judge_error(&answer, &self.reference.solve(&self.any), stalled_tolerance::<T>(self.reference))
            }
            (Claim::Solved, _) => self.judge_outside_range(&answer),
            _ => Verdict::Unjudged,
        }
    }

    pub(super) fn inverse(&self) -> Verdict {
        let x = inverse(&self.k).and_then(|inverse| inverse.dot(&scaled(&self.any, &self.case.rows)));
        self.judge_any(&answer_of(x, &self.case.cols))
    }

    pub(super) fn adjoint(&self) -> Verdict {
        if self.reference.nullity() > 0 {
            return Verdict::Unjudged;
        }
        let x =
            inverse(&self.k).and_then(|inverse| inverse.adjoint().dot(&scaled(&self.any, &self.case.cols)));
        self.judge_regular(&answer_of(x, &self.case.rows), &self.reference.solve_adjoint(&self.any))
    }

    fn run(&self, options: &Options<T>, b: &Vector) -> Answer {
        let solver = System::new(&self.k).and_then(|system| Solver::new(&system, options));
        match solver.and_then(|mut solver| solver.solve(&scaled(b, &self.case.rows))) {
            Err(error) => answer_of::<T>(Err(error), &self.case.cols),
            Ok(solution) => {
                let claim = match solution.report.stop_reason {
                    _ if solution.report.converged() => Claim::Solved,
                    StopReason::Singular => Claim::Singular,
                    _ => Claim::Failed,
                };
                let said = format!("{}\n{}", solution.report, solution.report.notes.join("\n"));
                Answer { claim, said, ..answer_of(Ok(solution.x), &self.case.cols) }
            }
        }
    }

    fn judge_any(&self, answer: &Answer) -> Verdict {
        match self.reference.nullity() {
            0 => self.judge_regular(answer, &self.reference.solve(&self.any)),
            _ => self.judge_outside_range(answer),
        }
    }

    fn judge_regular(&self, answer: &Answer, expected: &Vector) -> Verdict {
        match (answer.claim == Claim::Solved, is_well_conditioned::<T>(self.reference)) {
            (true, true) => judge_error(answer, expected, tolerance::<T>(self.reference)),
            (true, false) => judge_error(answer, expected, stalled_tolerance::<T>(self.reference)),
            (false, true) => Verdict::fault("regular, and refused", &answer.said),
            (false, false) => Verdict::Unjudged,
        }
    }

    fn judge_in_range(&self, answer: &Answer) -> Verdict {
        let b = &self.in_range;
        match &answer.x {
            _ if !is_well_conditioned::<T>(self.reference) => Verdict::Unjudged,
            Some(x) if answer.claim == Claim::Solved => self.judge_size(answer, b).and_then(|| {
                // The solver may have added a null vector, whose product is rounded too.
                let size = norm(b).max(norm(&self.case.matrix) * norm(x) / self.reference.condition);
                let residual = norm(&(product(&self.case.matrix, x) - b));
                let limit = tolerance::<T>(self.reference) * size;
                Verdict::within(residual, limit, "in the range, and wrong", &answer.said)
            }),
            _ => Verdict::fault("in the range, and refused", &answer.said),
        }
    }

    fn judge_outside_range(&self, answer: &Answer) -> Verdict {
        let is_clear =
            self.reference.share_outside_range(&self.any) >= WELL_OUTSIDE && self.case.shows_its_row_scales();
        match answer.claim {
            _ if !is_clear || !is_well_conditioned::<T>(self.reference) => Verdict::Unjudged,
            Claim::Solved => Verdict::fault("no solution, and called solved", &answer.said),
            Claim::Failed => Verdict::fault("no solution, and not called singular", &answer.said),
            Claim::Singular => self.judge_size(answer, &self.any),
        }
    }

    fn judge_size(&self, answer: &Answer, b: &Vector) -> Verdict {
        let limit = ORDINARY * self.reference.inverse_norm * norm(b);
        Verdict::within(answer.x.as_ref().map_or(0.0, norm), limit, "singular, and x is huge", &answer.said)
    }
}

/// A backward error η allows a relative error of κη / (1 − κη), and any at all from κη = 1.
fn judge_error(answer: &Answer, expected: &Vector, first_order: f64) -> Verdict {
    let Some(x) = answer.x.as_ref().filter(|_| first_order < 1.0) else { return Verdict::Unjudged };
    let error = norm(&(x - expected)) / norm(expected);
    Verdict::within(error, first_order / (1.0 - first_order), "wrong, and called solved", &answer.said)
}

fn scaled<T: Scalar>(vector: &Vector, scales: &Array1<f64>) -> Array1<T> {
    Zip::from(vector).and(scales).map_collect(|value, scale| T::from_c64(value * scale))
}

fn answer_of<T: Scalar>(x: Result<Array1<T>, Error>, scales: &Array1<f64>) -> Answer {
    match x {
        Ok(x) => {
            Answer { x: Some(scaled(&x.mapv(T::to_c64), scales)), claim: Claim::Solved, said: String::new() }
        }
        Err(error) => {
            let claim = if matches!(error, Error::Singular { .. }) { Claim::Singular } else { Claim::Failed };
            Answer { x: None, claim, said: error.to_string() }
        }
    }
}
