//! A model at a size: its unknowns, its fields and its system.

use std::ops::Range;

use splitting_solvers::System;

use super::banded::{self, LAST_BLOCK};
use super::differences::Differences;
use super::{Model, ProblemError, cavity};

/// Within this range, the squares in a residual norm neither overflow nor vanish at any size.
const VISCOSITIES: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// A model problem at a checked size and viscosity. Nothing is built until [`system`](Self::system).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Problem {
    model: Model,
    size: usize,
    viscosity: f64,
}

/// One physical quantity among the unknowns, such as a component of velocity.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    name: &'static str,
    shape: Vec<usize>,
    start: usize,
}

impl Field {
    /// A short name, such as `u_x` or `p`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The grid, in row-major order: x is the last axis, and runs fastest.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Where the field lies in a solution.
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.shape.iter().product::<usize>()
    }
}

impl Problem {
    /// Describes a problem with viscosity 1.
    ///
    /// # Errors
    /// If the model is not defined at this size, or one of its vectors could not be addressed.
    pub fn new(model: Model, size: usize) -> Result<Self, ProblemError> {
        let (is_defined, expected) = match model {
            Model::Cavity => (size > 0 && size.is_multiple_of(2), "even and at least 2"),
            Model::DoubleBanded => (size > LAST_BLOCK, "more than 50"),
            _ => (size > 0, "at least 1"),
        };
        if !is_defined {
            return Err(ProblemError::InvalidSize { model, size, expected });
        }
        let problem = Self { model, size, viscosity: 1.0 };
        // Counted in floating point, which cannot overflow; once this passes, nor can the exact counts.
        let count = |shape: &[usize]| shape.iter().map(|&length| length as f64).product::<f64>();
        let unknowns: f64 =
            problem.blocks().iter().map(|(names, shape)| names.len() as f64 * count(shape)).sum();
        if unknowns >= (isize::MAX as usize / size_of::<f64>()) as f64 {
            return Err(ProblemError::TooLarge { model, size, unknowns });
        }
        Ok(problem)
    }

    /// Sets the viscosity ν.
    ///
    /// # Errors
    /// If ν is not between 1e-100 and 1e100, or is not 1 for [`Model::DoubleBanded`], which has none.
    pub fn with_viscosity(self, viscosity: f64) -> Result<Self, ProblemError> {
        let (is_allowed, expected) = match self.model {
            Model::DoubleBanded => (viscosity == 1.0, "left out, as the problem has none"),
            _ => (VISCOSITIES.contains(&viscosity), "positive, from 1e-100 to 1e100"),
        };
        if !is_allowed {
            return Err(ProblemError::InvalidViscosity { model: self.model, viscosity, expected });
        }
        Ok(Self { viscosity, ..self })
    }

    /// The model.
    pub fn model(&self) -> Model {
        self.model
    }

    /// The size, whose meaning [`Model`] gives.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The viscosity ν.
    pub fn viscosity(&self) -> f64 {
        self.viscosity
    }

    /// The order of K.
    pub fn unknowns(&self) -> usize {
        self.block_sizes().iter().sum()
    }

    /// The number of rows in each block row of K.
    pub fn block_sizes(&self) -> Vec<usize> {
        self.blocks().iter().map(|(names, shape)| names.len() * shape.iter().product::<usize>()).collect()
    }

    /// The fields, in the order of the unknowns.
    pub fn fields(&self) -> Vec<Field> {
        let mut fields: Vec<Field> = Vec::new();
        for (names, shape) in self.blocks() {
            for name in names {
                let start = fields.last().map_or(0, |field| field.range().end);
                fields.push(Field { name, shape: shape.clone(), start });
            }
        }
        fields
    }

    /// An estimate, on the high side, of the peak memory that [`system`](Self::system) needs.
    ///
    /// It leaves out the vectors of a later solve.
    pub fn build_bytes(&self) -> u64 {
        let values = match self.model {
            Model::Cavity => (self.unknowns() as u64).saturating_mul(cavity::VECTORS_TO_BUILD),
            // The rest hold a few diagonals of one-dimensional factors at most.
            _ => (self.size as u64).saturating_mul(16),
        };
        values.saturating_mul(size_of::<f64>() as u64)
    }

    /// Composes K, with its blocks and any null space declared.
    ///
    /// This is instant, except for the cavity, whose wind takes a few flow solves.
    ///
    /// # Errors
    /// If memory runs out, or the cavity's wind cannot be computed.
    pub fn system(&self) -> Result<System, ProblemError> {
        let differences = |axes| Differences::new(self.size, axes, self.viscosity);
        let k = match self.model {
            Model::Poisson => differences(2)?.laplacian,
            Model::Poisson3d => differences(3)?.laplacian,
            Model::Stokes => differences(2)?.stokes()?,
            Model::Stokes3d => differences(3)?.stokes()?,
            Model::DoubleStokes => differences(2)?.double_stokes()?,
            Model::ThreeByThree => differences(2)?.three_by_three()?,
            Model::DoubleBanded => banded::double_banded(self.size)?,
            Model::Cavity => return cavity::system(self.size, self.viscosity),
        };
        Ok(System::new(&k)?)
    }

    /// For each block row, the names of its fields and the grid that they share.
    fn blocks(&self) -> Vec<(&'static [&'static str], Vec<usize>)> {
        const VELOCITY: &[&str] = &["u_x", "u_y"];
        let n = self.size;
        let (square, cube) = (vec![n; 2], vec![n; 3]);
        match self.model {
            Model::Poisson => vec![(&["u"], square)],
            Model::Poisson3d => vec![(&["u"], cube)],
            Model::Stokes => vec![(VELOCITY, square.clone()), (&["p"], square)],
            Model::Stokes3d => vec![(&["u_x", "u_y", "u_z"], cube.clone()), (&["p"], cube)],
            Model::DoubleStokes | Model::ThreeByThree => {
                vec![(VELOCITY, square.clone()), (&["p"], square.clone()), (&["z"], square)]
            }
            Model::DoubleBanded => {
                vec![(&["x"], vec![n]), (&["y"], vec![n - LAST_BLOCK]), (&["z"], vec![LAST_BLOCK])]
            }
            Model::Cavity => vec![(VELOCITY, vec![n + 1; 2]), (&["p"], square)],
        }
    }
}
