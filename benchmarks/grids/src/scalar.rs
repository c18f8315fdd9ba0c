//! Diffusion and convection of one field, by finite differences and finite volumes.

use kron_ops::{Op, Result, diagonal, kron_sum, tridiagonal};

use crate::Problem;
use crate::line::{Ends, Line, Spelling, reciprocals, weighted_sum};

/// Where the widths of the cells go.
#[derive(Clone, Copy)]
pub(crate) enum Form {
    /// K ⊗ M + M ⊗ K.
    Masses,
    /// M⁻¹K ⊕ M⁻¹K.
    Divided,
    /// The first, divided by one vector of all the volumes.
    PerVolume,
}

/// Poisson's equation on cells.
#[derive(Clone, Copy)]
pub(crate) struct Poisson {
    /// For each axis, the slowest first.
    pub(crate) stretched: &'static [bool],
    pub(crate) ends: Ends,
    pub(crate) form: Form,
    pub(crate) spelling: Spelling,
    pub(crate) is_declared: bool,
}

impl Poisson {
    pub(crate) fn dirichlet(stretched: &'static [bool]) -> Self {
        Self {
            stretched,
            ends: Ends::NoSlip,
            form: Form::Masses,
            spelling: Spelling::Bands,
            is_declared: false,
        }
    }

    pub(crate) fn neumann(stretched: &'static [bool]) -> Self {
        Self { ends: Ends::FreeSlip, ..Self::dirichlet(stretched) }
    }

    pub(crate) fn build(&self, n: usize) -> Result<Problem> {
        let lines: Vec<_> =
            self.stretched.iter().map(|&stretched| Line::new(n, self.ends, stretched)).collect();
        let each = |factor: &dyn Fn(&Line) -> Result<Op>| -> Result<Vec<Op>> {
            lines.iter().map(|line| self.spelling.of(&factor(line)?)).collect()
        };
        let integrated = || {
            weighted_sum(&each(&Line::cell_stiffness)?, &each(&|line| diagonal(line.cells.iter().copied()))?)
        };
        let k = match self.form {
            Form::Masses => integrated(),
            Form::Divided => kron_sum(&each(&|line| reciprocals(&line.cells)? * line.cell_stiffness()?)?),
            Form::PerVolume => reciprocals(&volumes(&lines))? * integrated()?,
        }?;
        let floating = (self.ends == Ends::FreeSlip).then(|| 0..k.rows()).into_iter().collect();
        Ok(Problem { k, floating, is_declared: self.is_declared })
    }
}

fn volumes(lines: &[Line]) -> Vec<f64> {
    lines.iter().fold(vec![1.0], |volumes, line| {
        volumes.iter().flat_map(|volume| line.cells.iter().map(move |width| volume * width)).collect()
    })
}

fn second_difference(n: usize) -> Result<Op> {
    Ok(tridiagonal(n, -1.0, 2.0, -1.0)? * ((n + 1) * (n + 1)) as f64)
}

/// n backward Euler steps of the heat equation on a square, over unit time, all at once.
pub(crate) fn heat(n: usize) -> Result<Problem> {
    let (step, t) = (tridiagonal(n, -1.0, 1.0, 0.0)? * n as f64, second_difference(n)?);
    Ok(Problem::regular(kron_sum([&step, &t, &t])?))
}

/// Central differences on a cube, with these cell Péclet numbers along the axes.
pub(crate) fn convection(n: usize, peclet: [f64; 3]) -> Result<Problem> {
    let central = tridiagonal(n, -0.5, 0.0, 0.5)? * ((n + 1) * (n + 1)) as f64;
    let factors = peclet.iter().map(|&peclet| second_difference(n)? + &central * peclet);
    Ok(Problem::regular(kron_sum(&factors.collect::<Result<Vec<_>>>()?)?))
}
