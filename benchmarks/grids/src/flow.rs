//! Stokes and Oseen flow by finite differences and finite volumes.

use kron_ops::{Op, Result, block_diagonal, blocks, diagonal, kron_sum, tridiagonal, vstack};

use crate::Problem;
use crate::line::{Ends, Line, Spelling, along, identities, reciprocals, weighted_sum};

/// The order and the signs of the blocks.
#[derive(Clone, Copy)]
pub(crate) enum Layout {
    /// [A G; Gᵀ 0].
    Symmetric,
    /// [A G; −Gᵀ 0].
    Skew,
    /// [0 Gᵀ; G −A].
    PressureFirst,
}

/// Flow on a staggered grid, with ν = 1.
#[derive(Clone, Copy)]
pub(crate) struct Flow {
    /// For each axis, the slowest first.
    pub(crate) ends: &'static [Ends],
    pub(crate) is_stretched: bool,
    /// Whether each equation is integrated over its control volume, which keeps K symmetric.
    pub(crate) has_masses: bool,
    /// ν dt/h², if there is a time step.
    pub(crate) step: Option<f64>,
    /// The cell Péclet number of a wind along every axis.
    pub(crate) peclet: Option<f64>,
    pub(crate) spelling: Spelling,
    pub(crate) layout: Layout,
    pub(crate) is_declared: bool,
}

impl Flow {
    pub(crate) fn between(ends: &'static [Ends]) -> Self {
        Self {
            ends,
            is_stretched: false,
            has_masses: false,
            step: None,
            peclet: None,
            spelling: Spelling::Bands,
            layout: Layout::Symmetric,
            is_declared: false,
        }
    }

    pub(crate) fn build(&self, n: usize) -> Result<Problem> {
        let lines: Vec<_> = self.ends.iter().map(|&ends| Line::new(n, ends, self.is_stretched)).collect();
        let (mut momenta, mut gradients, mut divergences) = (Vec::new(), Vec::new(), Vec::new());
        for field in (0..lines.len()).rev() {
            let [momentum, gradient, divergence] = self.component(&lines, field)?;
            momenta.push(momentum);
            gradients.push(gradient);
            divergences.push(divergence.t());
        }
        let (mut a, g, b) = (block_diagonal(&momenta)?, vstack(&gradients)?, vstack(&divergences)?.t());
        if let Some(step) = self.step {
            a = a.shifted((n * n) as f64 / step)?;
        }
        let (k, pressure_start, mut start) = match self.layout {
            Layout::Symmetric => (blocks([[Some(&a), Some(&g)], [Some(&b), None]])?, a.rows(), 0),
            Layout::Skew => (blocks([[Some(&a), Some(&g)], [Some(&-&b), None]])?, a.rows(), 0),
            Layout::PressureFirst => (blocks([[None, Some(&b)], [Some(&g), Some(&-&a)]])?, 0, b.rows()),
        };

        let mut floating = Vec::new();
        for (field, momentum) in (0..lines.len()).rev().zip(&momenta) {
            if self.can_drift(field) {
                floating.push(start..start + momentum.rows());
            }
            start += momentum.rows();
        }
        if !self.ends.contains(&Ends::Outflow) {
            floating.push(pressure_start..pressure_start + b.rows());
        }
        Ok(Problem { k, floating, is_declared: self.is_declared })
    }

    /// Whether nothing holds back a uniform flow along an axis.
    fn can_drift(&self, axis: usize) -> bool {
        let is_smooth = |ends: &Ends| matches!(ends, Ends::Periodic | Ends::FreeSlip);
        self.step.is_none() && self.ends[axis] == Ends::Periodic && self.ends.iter().all(is_smooth)
    }

    /// For the velocity across one axis: its block of A, its part of the gradient, and its part of minus the divergence.
    fn component(&self, lines: &[Line], field: usize) -> Result<[Op; 3]> {
        let (mut masses, mut second) = (Vec::new(), Vec::new());
        for (axis, line) in lines.iter().enumerate() {
            let (widths, mut factor) = match axis == field {
                true => (&line.faces, line.face_stiffness()?),
                false => (&line.cells, line.cell_stiffness()?),
            };
            if let Some(peclet) = self.peclet {
                let half_wind = peclet / widths[0] / 2.0;
                factor = (factor + tridiagonal(widths.len(), -half_wind, 0.0, half_wind)?)?;
            }
            if !self.has_masses {
                factor = (reciprocals(widths)? * factor)?;
            }
            second.push(self.spelling.of(&factor)?);
            masses.push(diagonal(widths.iter().copied())?);
        }
        let (line, jump) = (&lines[field], lines[field].jump()?);
        if self.has_masses {
            let gradient = along(field, &self.spelling.of(&jump)?, &masses)?;
            return Ok([weighted_sum(&second, &masses)?, gradient.clone(), gradient.t()]);
        }
        let ones = identities(masses.iter().map(Op::rows))?;
        let gradient = self.spelling.of(&(reciprocals(&line.faces)? * &jump)?)?;
        let divergence = self.spelling.of(&(reciprocals(&line.cells)? * jump.t())?)?;
        Ok([kron_sum(&second)?, along(field, &gradient, &ones)?, along(field, &divergence, &ones)?])
    }
}

/// The collocated form of the papers, on a cube: the command's `stokes3d`.
pub(crate) fn collocated(p: usize) -> Result<Problem> {
    let per_h = (p + 1) as f64;
    let laplacian = kron_sum([&(tridiagonal(p, -1.0, 2.0, -1.0)? * (per_h * per_h)); 3])?;
    let (f, ones) = (tridiagonal(p, -per_h, per_h, 0.0)?, identities([p; 3])?);
    let bt = vstack([&along(2, &f, &ones)?, &along(1, &f, &ones)?, &along(0, &f, &ones)?])?;
    let a = block_diagonal([&laplacian; 3])?;
    Ok(Problem::regular(blocks([[Some(&a), Some(&bt)], [Some(&-bt.t()), None]])?))
}
