//! The equations for the edge sources.
//!
//! Two families of edge lines run along the two axes. A family's sources are e = W t, where W is the
//! residue and t the trace of the solution on its lines, so with t⁰ the trace of K_c⁻¹b,
//!
//! ```text
//! e_y = W_y (t⁰_y − G_yy e_y − G_yx e_x)
//! e_x = W_x (t⁰_x − G_xy e_y − G_xx e_x).
//! ```
//!
//! W, G_yy and G_xx act mode by mode. So e_y is eliminated exactly, and GMRES finds e_x with
//! I + W_x G_xx as its preconditioner. Terms with a residue on both axes add a corner part to W_x.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use kron_kernels::vector::{axpy, xpay};
use kron_ops::{Complex64, Error, Result, from_fn};

use super::family::Family;
use super::model::Model;
use super::panels::Panels;
use super::per_mode::Packed;
use super::residue::{Corners, residue};
use super::symbol::{Symbol, singular};
use super::{X, Y};
use crate::krylov::{Solved, solve_by_gmres};
use crate::plan::Tally;

/// Far more than definite problems take, which is 10 to 30.
const MAX_STEPS: usize = 500;
/// A run that ends further off than this is of no use even to a refinement.
const USELESS: f64 = 1e-2;

/// For each family, the values on its lines: by mode, then field, then position.
pub(super) type Lines = [Vec<Complex64>; 2];

pub(super) struct EdgeSystem {
    panels: [Panels; 2],
    families: [Family; 2],
    corners: Corners,
    /// (I + W_y G_yy)⁻¹ W_y.
    elimination: Packed,
    /// (I + W_x G_xx)⁻¹.
    preconditioner: Packed,
    /// G_xx.
    parallel: Packed,
    /// W_x, without its corner part.
    residue: Packed,
    reduction: f64,
}

impl EdgeSystem {
    pub(super) fn new(model: &Model, symbol: &Symbol) -> Result<Self> {
        let panels = Panels::for_both(&model.axes, symbol);
        let families = [Family::new(model, symbol, &panels, Y)?, Family::new(model, symbol, &panels, X)?];
        let residues = [Y, X].map(|axis| residue(model, axis));
        let parallel = [Y, X].map(|axis| families[axis].parallel(&families[1 - axis], &panels));
        let inverse = |axis: usize| {
            residues[axis].times(&parallel[axis]).inverse_of_identity_plus().ok_or_else(singular)
        };
        // The edges are p of the p² rows, so an error of ε√p in each of them adds only ε to ‖r‖ / ‖b‖.
        let lines = model.axes[X].len.min(model.axes[Y].len) as f64;
        Ok(Self {
            corners: Corners::new(model),
            elimination: inverse(Y)?.times(&residues[Y]).packed(),
            preconditioner: inverse(X)?.packed(),
            parallel: parallel[X].packed(),
            residue: residues[X].packed(),
            reduction: f64::EPSILON * lines.sqrt().max(2.0),
            panels,
            families,
        })
    }

    /// The sources, given the traces t⁰.
    pub(super) fn solve(self: &Arc<Self>, traces: &Lines, tally: &Tally) -> Result<Lines> {
        let mut rest = self.crossing(X, &self.elimination.apply(&traces[Y]));
        xpay(&traces[X], -Complex64::ONE, &mut rest);
        let along_x = self.preconditioner.apply(&self.iterate(&self.residue_x(&rest), tally)?);

        let mut rest = self.crossing(Y, &along_x);
        xpay(&traces[Y], -Complex64::ONE, &mut rest);
        Ok([self.elimination.apply(&rest), along_x])
    }

    /// G_yx or G_xy.
    fn crossing(&self, target: usize, sources: &[Complex64]) -> Vec<Complex64> {
        self.families[target].crossing(&self.families[1 - target], &self.panels, sources)
    }

    fn residue_x(&self, traces: &[Complex64]) -> Vec<Complex64> {
        let mut sources = self.residue.apply(traces);
        self.corners.add(&self.families[X], traces, &mut sources);
        sources
    }

    /// The equation for e_x, with e_y eliminated, preconditioned on the right.
    fn product(&self, v: &[Complex64], out: &mut [Complex64]) {
        let along_x = self.preconditioner.apply(v);
        let mut traces = self.crossing(X, &self.elimination.apply(&self.crossing(Y, &along_x)));
        xpay(&self.parallel.apply(&along_x), -Complex64::ONE, &mut traces);
        out.copy_from_slice(&along_x);
        axpy(Complex64::ONE, &self.residue_x(&traces), out);
    }

    /// GMRES over the reals, since the couplings conjugate.
    fn iterate(self: &Arc<Self>, rhs: &[Complex64], tally: &Tally) -> Result<Vec<Complex64>> {
        let (b, system): (&[f64], _) = (cast_slice(rhs), Arc::clone(self));
        let operator = from_fn((b.len(), b.len()), move |v: &[f64], out| {
            system.product(cast_slice(v), cast_slice_mut(out))
        })?;
        let Solved { x, steps, residual } = solve_by_gmres(&operator, b, self.reduction, MAX_STEPS)?;
        tally.add_steps(steps);
        // Where the products cancel, as for a nearly incompressible solid, the recomputed residual is their rounding.
        if residual <= USELESS || steps < MAX_STEPS.min(b.len()) {
            return Ok(cast_slice(&x).to_vec());
        }
        let reason = "the system is singular, or far from definite".into();
        Err(Error::NotConverged { what: "the edge iteration".into(), reason, residual })
    }

    #[cfg(test)]
    pub(super) fn nodes(&self) -> [usize; 2] {
        self.panels.each_ref().map(|panels| panels.nodes.len())
    }
}
